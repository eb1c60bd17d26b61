"""The interval between a plant's stops, and at which stops each part is replaced.

The cost has a local minimum for each pattern of replacements. Over a range of intervals, no part
can cost less than it does at the range's ends or in a dip that the range reaches. Ranges are cut
finer for as long as the sum of those bounds leaves them a chance, so the minimum is the global one.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from maintopt_core.numerics.arrays import Floats, thinned
from maintopt_core.outcomes import NEGLIGIBLE_SAVING, NoAnswerError, Status
from maintopt_core.planning.shutdown_parts import Part

MAX_PARTS = 2000

_CUTS = np.linspace(0, 1, 12)
_OCTAVE = 2.0 ** np.linspace(0, 1, 65)
_STENCIL = np.exp(1e-4 * np.arange(-2, 3))
_FINEST = 1e-5  # the share of an interval to which ranges are cut
_MOST_RANGES = 3000
_MOST_STOPS = 1000  # in the shortest of the parts' own best spacings
_MOST_FINALISTS = 12
_TIE = 1e-11


@dataclass(frozen=True)
class Shutdown:
    interval: float
    every: list[float]
    """For each part, the count of stops from one replacement to the next; infinite for never."""
    part_rates: list[float]
    """For all of each part's quantity."""
    cost_rate: float
    never_rate: float
    is_proved: bool = True
    """False if stops are so cheap that the search reached its limits."""


class Plant:
    def __init__(self, parts: Sequence[Part], quantities: Sequence[int], setup_cost: float) -> None:
        self._rows, self._setup = list(zip(parts, quantities, strict=True)), setup_cost
        kinds = Counter[Part]()
        for part, quantity in self._rows:
            kinds[part] += quantity
        self._kinds = +kinds
        self._paying = {part: n for part, n in self._kinds.items() if len(part.dips[0])}
        rates = {part: n * part.never_rate for part, n in self._kinds.items()}
        self._never = math.fsum(rates.values())
        self._others = math.fsum(rate for part, rate in rates.items() if part not in self._paying)

    def at(self, interval: float) -> Shutdown:
        """The best pattern of replacements for this interval."""
        chosen = {part: (part.never_rate, math.inf) for part in self._kinds}
        if interval < math.inf:
            chosen |= {part: part.best_at(interval) for part in self._paying}
        rates = [n * chosen[part][0] if n else 0.0 for part, n in self._rows]
        counts = [chosen[part][1] if n else math.inf for part, n in self._rows]
        total = math.fsum([self._setup / interval, *rates])
        return Shutdown(interval, counts, rates, total, self._never)

    def best(self) -> Shutdown:
        if not self._paying:
            return self.at(math.inf)
        if not self._setup and len(self._paying) > 1:
            raise NoAnswerError(
                "With a setup_cost of 0, more stops never cost more, so no interval is best; "
                "give the cost of one stop, or hold the interval.",
                Status.UNBOUNDED,
            )
        search = _Search(self._paying, self._setup, self._others, self._never)
        found = self.at(search.best_interval())
        if not found.cost_rate < self._never * (1 - NEGLIGIBLE_SAVING):
            found = self.at(math.inf)
        return replace(found, is_proved=search.is_proved)


class _Search:
    def __init__(self, parts: dict[Part, int], setup: float, others: float, never: float) -> None:
        self._parts, self._setup, self._others = parts, setup, others
        self._lowest, self._at = never * (1 - NEGLIGIBLE_SAVING), math.inf
        self.is_proved = True

    def best_interval(self) -> float:
        ends, rates, bounds = self._survey()
        while True:
            low, high, bounds = ends[:, :-1].ravel(), ends[:, 1:].ravel(), bounds.ravel()
            (open_,) = np.nonzero(bounds <= self._lowest * (1 + _TIE))
            if len(open_) > _MOST_RANGES:
                self.is_proved &= bool(bounds.min() > self._lowest * (1 - NEGLIGIBLE_SAVING))
                at_ends = np.minimum(rates[:, :-1], rates[:, 1:]).ravel()
                open_ = np.sort(open_[np.argsort((at_ends + bounds)[open_])[:_MOST_RANGES]])
            if not len(open_) or high[0] < low[0] * (1 + _FINEST):
                break
            ends = low[open_, None] * (high / low)[open_, None] ** _CUTS
            rates, bounds, _ = self._price(ends)
        if self._at == math.inf:
            return math.inf
        # Each run of neighbouring ranges holds one local minimum.
        starts = rates[:, :-1].ravel()
        runs = np.split(open_, np.flatnonzero(low[open_[1:]] > high[open_[:-1]] * (1 + _TIE)) + 1)
        bests = sorted((run[starts[run].argmin()] for run in runs if len(run)), key=starts.item)
        return self._polished(np.append(low[bests[:_MOST_FINALISTS]], self._at))

    def _survey(self) -> tuple[Floats, Floats, Floats]:
        """Prices octaves of intervals, up and then down, until no further one could win."""
        own_best = np.sort([part.dips[0][0] for part in self._parts])
        self._price(thinned(own_best, 16)[:, None])
        start, octaves = float(own_best[len(own_best) // 4]), []
        # Past their spans, renewed parts' rates only creep towards those of never replacing.
        last = max(math.inf if part.is_patched else part.span[1] for part in self._parts)
        low, beyond = start, 0.0
        while low < min(last, 1e290) and beyond < self._lowest * (1 - _TIE):
            rates, bounds, beyond = self._price(low * _OCTAVE[None])
            octaves.append((low * _OCTAVE[None], rates, bounds))
            low *= 2
        least = self._others + sum(n * part.dips[1][0] for part, n in self._parts.items())
        low = start
        while self._setup / low + least < self._lowest * (1 - NEGLIGIBLE_SAVING):
            if low < own_best[0] / _MOST_STOPS:
                self.is_proved = False
                break
            low /= 2
            octaves.insert(0, (low * _OCTAVE[None], *self._price(low * _OCTAVE[None])[:2]))
        ends, rates, bounds = map(np.concatenate, zip(*octaves, strict=True))
        return ends, rates, bounds

    def _price(self, ends: Floats) -> tuple[Floats, Floats, float]:
        """The rates at rows of rising intervals, bounds between them, and one past the last."""
        low, high = ends[:, :-1], ends[:, 1:]
        rates, bounds = self._others + self._setup / ends, self._others + self._setup / high
        beyond = self._others
        for part, quantity in self._parts.items():
            own = part.lowest_at(ends)
            at_ends = np.minimum(own[:, :-1], own[:, 1:])
            rates += quantity * own
            bounds += quantity * np.minimum(at_ends, part.lowest_dip_between(low, high))
            ages, dips = part.dips
            beyond += quantity * dips[ages >= ends[-1, -1]].min(initial=own[-1, -1])
        if rates.min() < self._lowest:
            self._lowest, self._at = float(rates.min()), float(ends.flat[rates.argmin()])
        return rates, bounds, beyond

    def _polished(self, intervals: Floats) -> float:
        """The best of the minima beside these intervals; of equal ones, the longest."""
        # Rates cannot tell apart the intervals near a smooth minimum, but their slope can.
        far_left, left, middle, right, far_right = self._price(intervals[:, None] * _STENCIL)[0].T
        bend, slope = left - 2 * middle + right, (8 * (right - left) - (far_right - far_left)) / 12
        is_smooth = np.abs(far_left - 2 * middle + far_right - 4 * bend) < 1e-3 * bend
        if (is_smooth & (np.abs(slope) < bend)).all():
            intervals = intervals * _STENCIL[3] ** (-slope / bend)
            lowest = middle - slope**2 / (2 * bend)
        else:
            rows = np.arange(len(intervals))
            for reach in 2 * _FINEST / 40.0 ** np.arange(4):
                tried = intervals[:, None] * (1 + reach * np.linspace(-1, 1, 81))
                rates = self._price(tried)[0]
                intervals, lowest = tried[rows, rates.argmin(axis=1)], rates.min(axis=1)
        return float(intervals[lowest <= lowest.min() * (1 + _TIE)].max())
