"""One option from each group, for the lowest total within caps: the multiple-choice knapsack.

The groups are joined one at a time. A partial choice is dropped when another betters it in every
column, or when a Lagrangian bound shows that it cannot match the best whole choice known. Neither
test has an absolute tolerance, as a general solver's has, so the columns may be of any size.
"""

import math
from collections.abc import Sequence

import numpy as np

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.pareto import distinct, ranks, undominated

_EPSILON = float(np.finfo(float).eps)
_WIDTHS = (
    40,
    400,
    3000,
    20_000,
    100_000,
)  # partial choices kept; a narrow pass finds a total to beat
_NARROW = 400
_PAIRS_PER_WIDTH = 10
_MOST_COMPARED = 4000  # among more partial choices, only equal ones are sought
_MOST_WORK = 25_000_000  # partial choices tried, times their columns
_BOUND_ROUNDING = 1e-12
_PRICE_FACTORS = (0.0, 0.3, 0.6, 0.85, 1.2, 1.7, 3.0, 10.0)


class TooManyChoicesError(Exception):
    """The best choice cannot be proved within the limits of the search."""


def rounding(groups: int) -> float:
    """The share by which totals over this many groups may differ and still be equal."""
    return (groups + 32) * _EPSILON


def best_choice(groups: Sequence[Floats], caps: Floats) -> Ints | None:
    """The row to take from each group, or None if no choice keeps within the caps.

    A group has a row of numbers from 0 up for each option. The first column's total is minimised,
    and ties go to the next column, and at last to the earliest rows. A cap may be infinite.
    """
    tie = rounding(len(groups))
    caps = caps * (1 + tie)
    if not all(map(len, groups)):
        return None
    least = np.array([group.min(axis=0) for group in groups])
    others = least.sum(axis=0) - least
    rows = [
        np.flatnonzero((group + rest <= caps * (1 + tie)).all(axis=1))
        for group, rest in zip(groups, others, strict=True)
    ]
    if not all(map(len, rows)):
        return None
    search = _Search([group[each] for group, each in zip(groups, rows, strict=True)], caps, tie)
    for width in _WIDTHS:
        picks, is_proved = search.run(width)
        if is_proved:
            return None if picks is None else np.array(list(map(np.take, rows, picks)))
    raise TooManyChoicesError


class _Search:
    def __init__(self, groups: list[Floats], caps: Floats, tie: float) -> None:
        self._groups, self._caps, self._tie = groups, caps, tie
        most = np.sum([group.max(axis=0) for group in groups], axis=0)
        self._to_beat, self._work = float(most[0]), 0.0
        binding = 1 + np.flatnonzero(most[1:] > caps[1:])
        prices = _Dual(groups, caps, binding).prices()
        # The best prices for the whole are not the best once some groups are settled.
        scales = [np.ones(len(binding))]
        for moved in np.unique(np.vstack([np.eye(len(binding)), scales]), axis=0):
            scales += [1 + moved * (factor - 1) for factor in _PRICE_FACTORS]
        self._weights = np.zeros((len(caps), len(scales)))
        self._weights[0], self._weights[binding] = 1.0, (prices * np.array(scales)).T
        paid = caps[binding] @ self._weights[binding]
        self._paid = paid * (1 + _BOUND_ROUNDING)
        priced = [group @ self._weights[:, 0] for group in groups]
        self._regrets = [each - each.min() for each in priced]
        self._bound = math.fsum(each.min() for each in priced) - self._paid[0]

    def run(self, width: int) -> tuple[list[int] | None, bool]:
        """The best choice that a pass of this width finds, and whether none can be better."""
        rows = [np.flatnonzero(each <= self._ceiling - self._bound) for each in self._regrets]
        if not all(map(len, rows)):
            return None, True
        order = np.arange(len(rows))
        if width > _NARROW:
            # Groups with a clear favourite go first, so that partial choices multiply late.
            doubts = [np.partition(np.append(each, math.inf), 1)[1] for each in self._regrets]
            order = np.argsort(np.negative(doubts), kind="stable")
        picks, is_proved = self._join([self._groups[at][rows[at]] for at in order], width)
        if picks is None:
            return None, is_proved
        return [rows[at][picks[place]] for at, place in enumerate(np.argsort(order))], is_proved

    def _join(self, groups: list[Floats], width: int) -> tuple[list[int] | None, bool]:
        lowest = [(group @ self._weights).min(axis=0) for group in groups]
        rest_bound = _sums_after(lowest) - self._paid
        rest_least = _sums_after([group.min(axis=0) for group in groups])
        totals, trail = np.zeros((1, len(self._caps))), []
        passed_over = math.inf  # the lowest bound of what there was no room for
        for place, group in enumerate(groups):
            starts = totals @ self._weights[:, 0] + rest_bound[place, 0]
            before, option, cut = self._pairs(starts, group, width * _PAIRS_PER_WIDTH)
            totals = totals[before] + group[option]
            bounds = (totals @ self._weights + rest_bound[place]).max(axis=1)
            slack = 1 + self._tie * (place + 1 < len(groups))
            fits = (totals + rest_least[place] <= self._caps * slack).all(axis=1)
            kept = np.flatnonzero(fits & (bounds <= self._ceiling))
            kept, crowded = _lowest(kept, bounds, 4 * width)
            self._work += totals.size
            if self._work > _MOST_WORK:
                raise TooManyChoicesError
            if len(kept) <= _MOST_COMPARED or len(self._caps) <= 2:
                kept = kept[undominated(totals[kept], self._tie)]
            else:
                kept = kept[distinct(totals[kept], self._tie)]
            kept, full = _lowest(kept, bounds, width)
            passed_over = min(passed_over, cut, crowded, full)
            if not len(kept):
                return None, passed_over > self._ceiling
            totals = totals[kept]
            trail.append((before[kept], option[kept]))
        best = int(np.lexsort(ranks(totals, self._tie).T[::-1])[0])
        self._to_beat = float(totals[best, 0])
        picks = []
        for before, option in reversed(trail):
            picks.append(int(option[best]))
            best = before[best]
        return picks[::-1], passed_over > self._ceiling

    @property
    def _ceiling(self) -> float:
        return self._to_beat * (1 + _BOUND_ROUNDING)

    def _pairs(self, start: Floats, group: Floats, most: int) -> tuple[Ints, Ints, float]:
        """The partial choices and options worth joining, and the lowest bound that was left out."""
        priced = group @ self._weights[:, 0]
        order = np.argsort(priced)
        priced = priced[order]
        counts = np.searchsorted(priced, self._ceiling - start, side="right")
        cut = math.inf
        if counts.sum() > max(most, len(priced)):
            # Each partial choice keeps as many of its best options as there is room for.
            sizes = np.sort(counts)
            taken = np.cumsum(sizes) + sizes * np.arange(len(sizes))[::-1]
            room = max(sizes[taken <= most].max(initial=0), most // len(sizes))
            if (counts > room).any():
                cut = float(start[counts > room].min() + priced[room])
                counts = np.minimum(counts, room)
        before = np.repeat(np.arange(len(start)), counts)
        option = order[np.arange(len(before)) - np.repeat(np.cumsum(counts) - counts, counts)]
        return before, option[np.lexsort((option, before))], cut


def _lowest(rows: Ints, bounds: Floats, most: int) -> tuple[Ints, float]:
    """At most this many of the rows, in order, and the lowest bound among the others."""
    if len(rows) <= most:
        return rows, math.inf
    order = rows[np.argpartition(bounds[rows], most)]
    return np.sort(order[:most]), float(bounds[order[most]])


def _sums_after(rows: list[Floats]) -> Floats:
    return np.asarray(np.cumsum([np.zeros_like(rows[0]), *rows[:0:-1]], axis=0)[::-1])


class _Dual:
    """The Lagrangian bound as a function of the caps' prices. Any prices from 0 up are sound."""

    def __init__(self, groups: list[Floats], caps: Floats, binding: Ints) -> None:
        options = np.concatenate(groups)
        self._sizes = np.array(list(map(len, groups)))
        self._starts = np.cumsum(self._sizes) - self._sizes
        least = np.minimum.reduceat(options[:, binding], self._starts)
        room = caps[binding] - least.sum(axis=0)
        self._unit = np.maximum(room, 1e-9 * caps[binding]) + 1e-200
        self._objective = np.ascontiguousarray(options[:, 0])
        self._use = (options[:, binding] - np.repeat(least, self._sizes, axis=0)) / self._unit
        self._room = room / self._unit

    def prices(self) -> Floats:
        size, top = len(self._unit), float(self._objective.max())
        if not size or not top:
            return np.zeros(size)
        low, high = math.log(top) - 200, math.log(top) + 20
        for _ in range(10 if size > 1 else 24):
            middle = (low + high) / 2
            is_rising = self._at(np.full(size, math.exp(middle)))[1].sum() > 0
            low, high = (middle, high) if is_rising else (low, middle)
        best = np.full(size, math.exp(high))
        for _ in range(12 if size > 1 else 0):
            radius = 4 * math.sqrt(size) * best.max()
            start, best = best, self._best_within(best, radius)
            if np.linalg.norm((best - start) / radius) < 0.7:
                break
        return np.asarray(best / self._unit)

    def _best_within(self, start: Floats, radius: float) -> Floats:
        """The ellipsoid method: each slope halves the region in which the highest bound lies."""
        size, centre = len(start), start
        axes, best, highest = np.eye(size), start, -math.inf
        for _ in range(min(14 * size * size + 10, 600)):
            if centre.min() < 0:
                slope = np.eye(size)[centre.argmin()]
            else:
                bound, slope = self._at(centre)
                if bound > highest:
                    best, highest = centre, bound
            along = slope @ axes
            length = math.sqrt(along @ along)
            if not 0 < length < math.inf:
                break
            step = axes @ along / length
            centre = centre + radius * step / (size + 1)
            shrink = 1 - math.sqrt((size - 1) / (size + 1))
            axes = (axes - shrink * np.outer(step, along / length)) * size / math.sqrt(size**2 - 1)
        return best

    def _at(self, prices: Floats) -> tuple[float, Floats]:
        priced = self._objective + self._use @ prices
        lowest = np.minimum.reduceat(priced, self._starts)
        best = np.flatnonzero(priced == np.repeat(lowest, self._sizes))
        taken = best[np.searchsorted(best, self._starts)]
        return float(lowest.sum() - prices @ self._room), self._use[taken].sum(axis=0) - self._room
