"""A policy's cost over its decisions, and the best point along any line through them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.numerics.arrays import Flags, Floats, Ints, thinned
from maintopt_core.numerics.mesh import log_middle
from maintopt_core.outcomes import NEGLIGIBLE_SAVING
from maintopt_core.policies.contract import Policy
from maintopt_core.policies.search.lines import Curves, Scan, lowest_points

TIE = 1e-10  # a more elaborate plan must save this share of a simpler one's cost

_STEP = 0.22  # in log age
_MOST_STEPS_IN_A_GAP = 10
_MOST_SEARCH_AGES = 1000
_STRIDES = np.array([0.2, 0.45, 0.75, 1.1, 1.5, 2, 3, 4.5, 7, 10, 15, 22, 33, 50, 90, 160])
_FAR_STRIDES = np.array([300.0, 690.0])
_GAPS = np.array([1e-6, 1e-4, 1e-3, 0.004, 0.012, 0.03, 0.06, 0.1, 0.15, 0.22, 0.3, 0.4, 0.5])
_FLOOR_SAG = 0.97  # how far a floor may sink between two ages of a grid
_SAME_AGE = 1e-7
_KINKS_AT_ONCE = {False: 20_000, True: 150}  # by whether there is a second decision


@dataclass(frozen=True)
class Point:
    age: float
    second: float
    rate: float


def simplest_best(points: Sequence[Point]) -> Point:
    """The cheapest of points that are listed simplest first, unless it saves next to nothing."""
    best = points[0]
    for point in points[1:]:
        margin = NEGLIGIBLE_SAVING if best.age == math.inf else TIE
        if point.rate < best.rate * (1 - margin):
            best = point
    return best


class Landscape:
    """Callers turn NumPy's warnings off."""

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.kinks: Floats = np.unique(np.array(policy.kinks, dtype=float))
        self._kinks_at_once = _KINKS_AT_ONCE[policy.second is not None]

    def rates(self, age: ArrayLike, second: ArrayLike) -> Floats:
        rates = self.policy.cost_rate(age, second)
        return np.where(np.isnan(rates), np.inf, rates)

    def screened(self, age: Floats, second: Floats, level: float) -> Floats:
        """As `rates` where they may equal the level; estimates elsewhere."""
        if not (estimate := self.policy.estimate(age, second)):
            return self.rates(age, second)
        rates, errors = estimate
        return self._priced(age, second, rates, ~(np.abs(rates - level) > errors))

    def _scanned(self, age: Floats, second: Floats, curve: Ints) -> Floats:
        """As `rates` where they may be their curve's lowest; estimates elsewhere."""
        if not (estimate := self.policy.estimate(age, second)):
            return self.rates(age, second)
        rates, errors = estimate
        reached = np.full(curve.max() + 1, np.inf)
        np.fmin.at(reached, curve, rates + errors)
        least = np.fmax(rates - errors, self.floors(age, second) if self.policy.is_sketched else 0)
        is_open = ~(least > reached[curve]) | np.isnan(rates)
        return self._priced(age, second, np.fmax(rates, least), is_open)

    def _priced(self, age: Floats, second: Floats, rates: Floats, is_open: Flags) -> Floats:
        if is_open.any():
            rates[is_open] = self.rates(age[is_open], second[is_open])
        return rates

    def floors(self, age: Floats, second: Floats) -> Floats:
        """What the cost is not below at, or between, these plans. It is 0 if nothing is known."""
        floors = self.policy.cost_floor(age, second)
        return np.zeros_like(age) if floors is None else _FLOOR_SAG * np.fmax(floors, 0.0)

    def points(self, age: ArrayLike, second: ArrayLike) -> list[Point]:
        ages, seconds = np.broadcast_arrays(np.array(age, float, ndmin=1), np.array(second, float))
        return _points(ages, seconds, self.rates(ages, seconds))

    @cached_property
    def smooth_ages(self) -> Floats:
        """A grid from far below the policy's time scales to far above them, without its kinks."""
        marks = np.concatenate([self.policy.search_ages, thinned(self.kinks, 2)])
        marks = np.unique(np.clip(marks[np.isfinite(marks)], 1e-300, self.policy.farthest_age))
        marks = thinned(marks, _MOST_SEARCH_AGES)
        gaps = np.log(marks[1:]) - np.log(marks[:-1])
        steps = np.clip(np.ceil(gaps / _STEP - 1e-6), 1, _MOST_STEPS_IN_A_GAP)[:, None]
        shares = np.minimum(np.arange(_MOST_STEPS_IN_A_GAP), steps - 1) / steps
        ages = np.concatenate(
            [
                marks[0] * np.exp(-_STRIDES),
                (marks[:-1, None] * np.exp(shares * gaps[:, None])).ravel(),
                marks[-1] * np.exp([0, *_STRIDES, *_FAR_STRIDES]),
            ]
        )
        return np.unique(np.clip(ages, 1e-300, self.policy.farthest_age))

    def grid(self, low: float = 0.0, high: float = math.inf, more: ArrayLike = ()) -> Floats:
        """Ages from `low` to `high`, with each of them that is positive and finite."""
        kinks = self.kinks[(self.kinks > low) & (self.kinks < high)]
        ends = [end for end in (low, high) if 0 < end < math.inf]
        fixed = np.union1d(thinned(kinks, self._kinks_at_once), ends)
        halfway = log_middle(fixed[:-1], fixed[1:]) if len(kinks) <= self._kinks_at_once else fixed
        loose = np.unique(np.concatenate([self.smooth_ages, halfway, np.asarray(more)]))
        loose = loose[(loose > low) & (loose < high)]
        # Between points that all but coincide, rounding would pass for a slope.
        is_apart = np.diff(loose, prepend=0.0) > _SAME_AGE * loose
        is_apart &= np.searchsorted(fixed, loose * (1 - _SAME_AGE)) == np.searchsorted(
            fixed, loose * (1 + _SAME_AGE)
        )
        return np.union1d(fixed, loose[is_apart])

    def age_grid(self, second: float) -> Floats:
        if self.policy.earliest_age(second):
            return self.grid(second, more=second / (1 - _GAPS))
        return self._whole_grid

    @cached_property
    def _whole_grid(self) -> Floats:
        limit = self.policy.age_limit
        return self.grid(high=limit, more=limit * np.exp(-_STRIDES))

    def best_ages(self, seconds: Sequence[float]) -> list[Point]:
        """The best finite age for each value of the second decision."""
        held = np.array(seconds, dtype=float)
        grids = [self.age_grid(each) for each in seconds]
        ends = map(np.searchsorted, grids, map(self.policy.last_dip, seconds))
        grids = self._hopeful(
            [grid[: end + 2] for grid, end in zip(grids, ends, strict=True)], held
        )
        scan = Scan.of(lambda age, curve: self._scanned(age, held[curve], curve), grids)
        ages, rates = self._lowest(lambda age, curve: self.rates(age, held[curve]), scan)
        return _points(ages, held, rates)

    def best_switch_ages(self, ages: Sequence[float]) -> list[Point]:
        """The best positive, finite switch age for each age."""
        if not ages:
            return []
        held, shares = np.array(ages, dtype=float), np.concatenate([_GAPS, 1 - _GAPS])
        grids = [self.grid(high=age, more=age * shares) for age in ages]
        # Earlier, what a switch gains at a failure hardly depends on when that comes.
        soonest = _GAPS[0] * np.minimum(held, self._shortest_scale)
        grids = [grid[grid >= low] for grid, low in zip(grids, soonest, strict=True)]
        scan = Scan.of(lambda at, curve: self._scanned(held[curve], at, curve), grids)
        return _points(held, *self._lowest(lambda at, curve: self.rates(held[curve], at), scan))

    @cached_property
    def _shortest_scale(self) -> float:
        scales: list[float] = self.kinks[:1].tolist()
        return min(scales + [life.typical_age for life in self.policy.lifetimes])

    def _hopeful(self, grids: list[Floats], seconds: Floats) -> list[Floats]:
        """Cuts off each grid's ends where the cost's floor is above a cost that is reached."""
        sizes = [len(grid) for grid in grids]
        floors = self.floors(np.concatenate(grids), seconds.repeat(sizes))
        if not floors.any():
            return grids
        by_grid = np.split(floors, np.cumsum(sizes)[:-1])
        trials = np.array([grid[each.argmin()] for grid, each in zip(grids, by_grid, strict=True)])
        estimate = self.policy.estimate(trials, seconds) if self.policy.is_sketched else None
        costs = np.fmin(np.add(*estimate), np.inf) if estimate else self.rates(trials, seconds)
        kept = []
        for grid, floor, reached in zip(grids, by_grid, costs, strict=True):
            hopeful = np.flatnonzero(floor <= max(reached, floor.min()))
            kept.append(grid[max(hopeful[0] - 1, 0) : hopeful[-1] + 2])
        return kept

    def _lowest(self, curves: Curves, scan: Scan) -> tuple[Floats, Floats]:
        """Kinks too many for one scan are brought in where they lie beside a dip."""
        while len(self.kinks) > self._kinks_at_once:
            spans = scan.promising_spans()
            firsts = np.searchsorted(self.kinks, spans.low, side="right")
            lasts = np.searchsorted(self.kinks, spans.high)
            if (firsts >= lasts).all():
                break
            more = [thinned(self.kinks[a:b], 32) for a, b in zip(firsts, lasts, strict=True)]
            scan = scan.extended(
                curves, np.concatenate(more), spans.curve.repeat([*map(len, more)])
            )
        return lowest_points(curves, scan)


class Sketch(Landscape):
    """The policy's estimates in place of its costs."""

    def rates(self, age: ArrayLike, second: ArrayLike) -> Floats:
        ages, seconds = np.broadcast_arrays(np.asarray(age, float), np.asarray(second, float))
        if not (estimate := self.policy.estimate(ages.ravel(), seconds.ravel())):
            return super().rates(age, second)
        return np.asarray(np.fmin(estimate[0], np.inf).reshape(ages.shape))

    def _scanned(self, age: Floats, second: Floats, curve: Ints) -> Floats:
        return self.rates(age, second)

    def may_be_near_best(self, points: Sequence[Point], factor: float) -> Flags:
        """Which of the points may truly cost at most this factor more than the best of them."""
        ages, seconds, rates = np.array([(at.age, at.second, at.rate) for at in points]).T
        rates, errors = self.policy.estimate(ages, seconds) or (rates, np.full_like(rates, np.inf))
        return np.asarray(~(rates - errors > factor * np.fmin.reduce(rates + errors)))


landscape_of = lru_cache(maxsize=8)(Landscape)


def _points(ages: Floats, seconds: Floats, rates: Floats) -> list[Point]:
    return list(map(Point, ages.tolist(), seconds.tolist(), rates.tolist()))
