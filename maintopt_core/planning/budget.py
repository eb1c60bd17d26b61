"""Which parts to replace within a budget: an exact bounded knapsack, for any real prices.

The search starts from the best-value-for-money filling and reconsiders the lots nearest to its
edge first, as in Pisinger's expanding core. It keeps only the undominated (spend, value) pairs
that could still beat the best found, so it usually ends after a few dozen lots.
"""

import math
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats, Ints

_FITS = 1 + 1e-12  # a spend over the budget by rounding alone
_SAME_VALUE = 1e-10
_MOST_STATES, _MOST_STATES_IN_ALL = 2**20, 8_000_000
_PAIR_FROM = 1024  # states


@dataclass(frozen=True)
class Choice:
    counts: Ints
    spend: float
    value: float
    shortfall: float
    """The most by which a better choice could exceed `value`: 0 unless the search was cut short."""


def choose(price: Floats, value: Floats, quantity: Ints, budget: float) -> Choice:
    """How many of each row to take, so that the value is greatest and the spend fits."""
    counts = np.where((value > 0) & (price <= budget * _FITS), quantity, 0)
    shortfall = 0.0
    if price @ counts > budget * _FITS:
        rows = np.flatnonzero((counts > 0) & (price > 0))
        # Equal rows are one kind, whose lots of 1, 2, 4... make up any number.
        kinds, kind_of = np.unique(
            np.stack([price[rows], value[rows]]), axis=1, return_inverse=True
        )
        stocks = np.bincount(kind_of, counts[rows]).astype(int).tolist()
        kind, size = np.array([(at, n) for at, stock in enumerate(stocks) for n in _lots(stock)]).T
        prices, room = _in_whole_steps(kinds[0], budget)
        taken, shortfall = _Search(prices[kind] * size, kinds[1][kind] * size, room).run()
        left = np.bincount(kind, size * taken).astype(int)
        for row, own in zip(rows, kind_of, strict=True):
            counts[row] = min(counts[row], left[own])
            left[own] -= counts[row]
    return Choice(counts, math.fsum(price * counts), math.fsum(value * counts), shortfall)


def _lots(stock: int) -> list[int]:
    doublings = [2**power for power in range((stock + 1).bit_length() - 1)]
    return [*doublings, rest] if (rest := stock - sum(doublings)) else doublings


def _in_whole_steps(price: Floats, budget: float) -> tuple[Floats, float]:
    """Prices such as whole cents become integers, so that equal sums are seen to be equal."""
    for digits in range(1, 11):
        unit = 10.0 ** (math.floor(math.log10(price.max())) + 1 - digits)
        whole = np.round(price / unit)
        if np.allclose(whole * unit, price, rtol=1e-14, atol=0):
            step = np.gcd.reduce(whole.astype(np.int64))
            return whole / step, math.floor(budget / unit * _FITS / step)
    return price, budget * _FITS


class _Search:
    """The 0/1 problem. A state is the greedy filling with some of the lots seen so far flipped."""

    def __init__(self, price: Floats, value: Floats, room: float) -> None:
        usable = np.flatnonzero(price <= room)
        self._order = usable[np.argsort(-value[usable] / price[usable], kind="stable")]
        self._size, self._room = len(price), room
        price, value = price[self._order], value[self._order]
        self._edge = edge = int(np.searchsorted(np.cumsum(price), room, side="right"))
        self._yields = value / price
        sign = np.where(np.arange(len(price)) < edge, -1.0, 1.0)
        self._flips = np.stack([sign * price, sign * value])
        self._states = np.array([[price[:edge].sum()], [value[:edge].sum()]])
        self._steps: list[tuple[int, int, Ints]] = []
        self._best = float(self._states[1, 0])
        self._best_at: tuple[int, int, list[int]] = (0, 0, [])

    def run(self) -> tuple[Flags, float]:
        """The lots taken, and the shortfall."""
        edge, count = self._edge, len(self._yields)
        shortfall = self._explore() if edge < count else 0.0
        steps, state, flipped = self._best_at
        for lot, width, sources in reversed(self._steps[:steps]):
            is_flipped, state = divmod(int(sources[state]), width)
            flipped += [lot] * is_flipped
        taken = np.zeros(self._size, dtype=bool)
        taken[self._order[:edge]] = True
        taken[self._order[flipped]] ^= True
        return taken, shortfall

    def _explore(self) -> float:
        edge = self._edge
        pairs = zip_longest(range(edge, len(self._yields)), reversed(range(edge)))
        waiting = np.array([lot for pair in pairs for lot in pair if lot is not None])
        ceilings = self._relaxed(0.0, 0)[1]
        pair_at, in_all = _PAIR_FROM, 0
        while True:
            enough = self._best * (1 + _SAME_VALUE)
            waiting = waiting[ceilings[waiting] > enough]
            if not waiting.size:
                return 0.0
            bounds = self._bounds(waiting)
            alive = np.flatnonzero(bounds > enough)
            if not alive.size:
                return 0.0
            if alive.size >= pair_at:
                if pair_at == _PAIR_FROM:
                    ceilings = np.minimum(ceilings, self._ceilings_by_count())
                pair_at, partners = 2 * alive.size, alive.size.bit_length()
                self._pair_with(waiting[:partners])
                if partners >= len(waiting):
                    return 0.0
                self._pair_with(waiting[:: len(waiting) // partners][:partners])
                continue
            in_all += alive.size
            if alive.size > _MOST_STATES or in_all > _MOST_STATES_IN_ALL:
                return float(min(bounds.max(), ceilings[waiting].max())) - self._best
            self._flip(int(waiting[0]), alive)
            waiting = waiting[1:]
            if best := self._improve(np.hstack([np.zeros((2, 1)), self._flips[:, waiting]])):
                self._best_at[2].append(int(waiting[best - 1]))

    def _relaxed(self, fee: float, lots: int) -> tuple[float, Floats]:
        """With parts of lots allowed, and a fee for each lot over so many: the number taken, and
        a ceiling on any choice that flips each lot."""
        price, value = np.abs(self._flips)
        yields = (value - fee) / price
        order = np.argsort(-yields)[: np.count_nonzero(yields > 0)]
        taken = int(np.searchsorted(np.cumsum(price[order]), self._room, side="right"))
        rate = yields[order[taken]] if taken < len(order) else 0.0
        profit = value - fee - rate * price
        ceiling = fee * lots + rate * self._room + profit[profit > 0].sum()
        losses = np.maximum(-np.sign(self._flips[0]) * profit, 0.0)
        return taken + 0.5 * bool(rate), ceiling - losses

    def _ceilings_by_count(self) -> Floats:
        """A choice has at most as many lots as the greedy filling, or more. Bounding the two
        apart is much tighter where value goes with price, as with a fixed cost of downtime."""
        most, ceilings = np.abs(self._flips[1]).sum(), []
        for lots, low, high in ((self._edge, 0.0, most), (self._edge + 1, -most, 0.0)):
            for _ in range(50):
                fee = (low + high) / 2
                taken, found = self._relaxed(fee, lots)
                low, high = (fee, high) if taken > lots else (low, fee)
            ceilings.append(found)
        return np.asarray(np.max(ceilings, axis=0))

    def _bounds(self, waiting: Ints) -> Floats:
        """Money left earns at most the best waiting yield; money over costs at least the worst."""
        spare, yields = self._room - self._states[0], self._yields[waiting]
        gain = yields[waiting >= self._edge].max(initial=0.0)
        loss = yields[waiting < self._edge].min(initial=math.inf)
        return np.asarray(self._states[1] + spare * np.where(spare >= 0, gain, loss))

    def _flip(self, lot: int, alive: Ints) -> None:
        width, kept = self._states.shape[1], self._states[:, alive]
        both = np.hstack([kept, kept + self._flips[:, lot, None]])
        order = np.argsort(both[0], kind="stable")
        values = both[1, order]
        order = order[np.append(True, values[1:] > np.maximum.accumulate(values)[:-1])]
        order = order[np.append(np.diff(both[0, order]) > 0, True)]
        self._states = both[:, order]
        self._steps.append((lot, width, np.append(alive, alive + width)[order]))

    def _pair_with(self, lots: Ints) -> None:
        """Tries every state with every set of these lots, by meeting in the middle."""
        sets = np.zeros((2, 1))
        for lot in lots:
            sets = np.hstack([sets, sets + self._flips[:, lot, None]])
        if (best := self._improve(sets)) is not None:
            self._best_at[2].extend(int(lot) for bit, lot in enumerate(lots) if best >> bit & 1)

    def _improve(self, changes: Floats) -> int | None:
        """Which change, made to the state that suits it, beats the best so far."""
        states = np.searchsorted(self._states[0], self._room - changes[0], side="right") - 1
        values = np.where(states >= 0, self._states[1, states] + changes[1], -math.inf)
        if values[best := int(values.argmax())] <= self._best:
            return None
        self._best, self._best_at = float(values[best]), (len(self._steps), int(states[best]), [])
        return best
