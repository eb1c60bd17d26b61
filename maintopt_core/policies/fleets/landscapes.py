"""Each policy's curves: how far their ladders must reach, and what lies beyond."""

import math
from abc import ABC, abstractmethod
from itertools import combinations

import numpy as np

from maintopt_core.lifetimes.stacks import Stack
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.roots import find_roots
from maintopt_core.policies.fleets.assets import Assets
from maintopt_core.policies.fleets.curves import Curves, Points, UnrenewedFailures, ladder
from maintopt_core.policies.fleets.renewals import RenewedFailures
from maintopt_core.policies.fleets.search import Beyond
from maintopt_core.policies.window import WINDOW_SHARE

ATTEMPTS = 3

_LEVELS = np.array([1e-12, 1e-8, 1e-5, 1e-3, 0.03, 0.3, 1.2, 3.5, 9, 20, 45])
_REPAIR_LEVELS = np.append(_LEVELS[:7], 6)  # repairs go on, so later ones mark nothing
_JUST_AFTER = np.array([1e-17, 1e-8, 1e-3])  # a failure-free period, as shares of the age
_HEAVY_TAIL_LEVELS = np.array([100.0, 220])
_LATE_LEVELS = np.array([150.0, 600])
_CORNER_LEVELS = np.array([-24.0, -8, -3, 0, 3, 8, 24])
_FADING = np.array([0.3, 3, 12, 40])
_FARTHEST = 1e280
_FORGOTTEN = 100.0  # discount_rate times age
_SHARES_OF_THE_END = np.array([0.002, 0.02, 0.07, 0.16, 0.3, 0.5, 0.7, 1])
_RENEWAL_NODES = (32, 72, 160)


class Landscapes(ABC):
    curves: Curves
    beyond: Beyond
    endless_failure_rate: Floats | float = 0.0
    reach: Floats
    """How far another attempt should look."""
    _never_error: Floats | float = 0.0

    @abstractmethod
    def plain_cycle(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        """The uptime, the planned replacements and the failures, without discounting."""

    def error_at(self, age: Floats) -> Floats:
        """Relative, in the cost rate there and in that of never acting."""
        error = np.where(age == math.inf, 0.0, self._finite_error(self._within(age)))
        return np.where(np.isnan(age), math.nan, error + self._never_error)

    def _finite_error(self, age: Floats) -> Floats:
        return self.curves.error_at(age)

    def _within(self, age: Floats) -> Floats:
        return np.minimum(age, self.curves.ages[:, -1:])

    def _running(self, age: Floats) -> Floats:
        """For how long the unit can have failed."""
        return np.maximum(self._within(age), 0.0)

    def _end_where_nothing_is_left(self) -> None:
        curves = self.curves
        self.reach = end = curves.ages[:, -1:]
        last = Points(*(each[:, -1:] for each in vars(curves.on_ladder).values()))
        self.beyond = Beyond(last.rate, last.rate, last.rate)
        growth = curves.assets.failure_price * curves.failures.intensity(end) / last.cost
        left = end * last.preventives * (1 / last.length + growth)
        left = np.where(last.preventives > 0, left, 0)
        self._never_error = curves.error_at(end) + 100 * left


class _Age(Landscapes):
    def __init__(self, assets: Assets, attempt: int, rung: Floats | None = None) -> None:
        life, rate = assets.life, assets.discount_rate
        peaks = _peaks(life)
        is_heavy = peaks is not None
        ages = _rungs(assets, np.append(_LEVELS, _HEAVY_TAIL_LEVELS) if is_heavy else _LEVELS)
        # A heavy tail outlasts the discount factor, whose fall then needs rungs of its own.
        fading = _FADING / rate if (is_heavy or attempt) and rate.any() else None
        end = np.maximum(ages[:, -1:], _held(assets))
        reached = end if (end > ages[:, -1:]).any() else None
        ages = ladder(ages, peaks, fading, reached, rung, end=end, halvings=attempt)
        self.curves = curves = Curves(assets, UnrenewedFailures(assets, np.ones_like(rate)), ages)
        self._end_where_nothing_is_left()

        # So far out, a tail that falls as a power has a known area.
        is_power = life.tail_index < math.inf
        tail = end * np.exp(-life.cumulative_hazard(end))
        area = np.where(is_power, tail / np.maximum(life.tail_index - 1, 0), 0.0)
        self.mean = curves.on_ladder.plain_uptime[:, -1:] + area
        is_exact = np.abs(end * life.hazard(end) / life.tail_index - 1) < 1e-12
        error = curves.plain_errors[:, -1:] + np.where(
            is_exact, 0.0, 100 * (tail + area) / self.mean
        )
        error = np.where(self.mean < math.inf, error, 0.0)
        self._never_error = error + np.where(rate > 0, self._never_error, 0.0)
        last = self.beyond.never
        never = np.where(rate > 0, last, assets.failure_price / (self.mean + assets.failure_time))
        self.beyond = Beyond(never, never, np.maximum(last, never))

    def plain_cycle(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        failed, kept = self.curves.failures.count(self._running(age))
        is_planned = age < math.inf
        uptime = np.where(is_planned, self.curves.at(self._within(age)).plain_uptime, self.mean)
        return uptime, np.where(is_planned, kept, 0.0), np.where(is_planned, failed, 1.0)

    def lowest_from(self, rung: Floats) -> Floats:
        """A bound on the cost rate at this age and all later ones."""
        curves, points, assets = self.curves, self.curves.on_ladder, self.curves.assets
        rising, lost = curves.slope(curves.ages, points) > 0, -np.diff(points.preventives)
        in_dip = (points.cost[:, :-1] - assets.preventive_cost * lost) / (
            points.length[:, 1:] + assets.stops[0] * lost
        )
        lowest = np.where(rising[:, 1:] & ~rising[:, :-1], in_dip, points.rate[:, :-1])
        lowest = np.where(curves.ages[:, :-1] >= rung, lowest, math.inf).min(axis=1, keepdims=True)
        return np.asarray(np.minimum(lowest, np.minimum(points.rate[:, -1:], self.beyond.never)))

    def _finite_error(self, age: Floats) -> Floats:
        return self.curves.error_at(age, with_plain=True)


class _Periodic(Landscapes):
    def __init__(self, assets: Assets, attempt: int) -> None:
        life, rate, is_discounted = assets.life, assets.discount_rate, assets.discount_rate > 0
        late = life.age_near_hazard(_LATE_LEVELS)
        stopped = life.age_near_hazard(_LEVELS[-len(_SHARES_OF_THE_END) :] / assets.loss)
        forgotten, worn_out = _FORGOTTEN / rate, stopped[:, -1:]
        # Repairs may multiply faster than discounting shrinks them.
        level = life.cumulative_hazard(forgotten)
        explodes = (assets.loss == 0) & (
            (level == math.inf) | (life.hazard(forgotten) >= rate * level)
        )
        explodes &= is_discounted & (level > _LATE_LEVELS[-1])
        fades = is_discounted & ~explodes
        end = np.where(fades, np.fmin(forgotten, worn_out), np.minimum(late[:, -1:], _FARTHEST))
        end = np.maximum(end, _held(assets))
        tail = np.where((end == worn_out) & (attempt == 0), stopped, end * _SHARES_OF_THE_END)
        tail = tail if fades.any() else np.hstack([late[:, :1], end])
        levels = _LEVELS if attempt or life.parts else _REPAIR_LEVELS
        ages = ladder(_rungs(assets, levels), _peaks(life), tail, end=end)
        corners = (_round_a_corner(*pair, ages) for pair in combinations(life.parts, 2))
        ages = ladder(ages, *corners, end=end, halvings=attempt)
        self.curves = curves = Curves(assets, UnrenewedFailures(assets, assets.loss), ages)
        self._end_where_nothing_is_left()
        self._never_error = np.where(fades, self._never_error, 0.0)

        self.endless_failure_rate = life.limiting_hazard
        last = self.beyond.never
        endless = assets.failure_price / (1 / life.limiting_hazard + assets.failure_time)
        never = np.where(fades, last, endless)
        rises = curves.slope(ages, curves.on_ladder)[:, -1:] > 0
        wears = ~fades & (life.limiting_hazard > life.hazard(end) * (1 + 1e-9))
        lowest = np.where(wears & ~rises, 0.0, np.minimum(last, never))
        highest = np.where(~fades & rises & (never < last), math.inf, np.maximum(last, never))
        self.beyond = Beyond(never, lowest, highest)

    def plain_cycle(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        assets = self.curves.assets
        failures = assets.life.cumulative_hazard(self._running(age))
        return assets.location + age, np.ones_like(age), failures


class _Block(Landscapes):
    def __init__(self, assets: Assets, attempt: int, reach: Floats) -> None:
        life = assets.life
        if not attempt:  # most optima are early, where a short horizon keeps the digits
            level = np.clip(20 * assets.preventive_cost / assets.failure_price, 1e-6, 1.5)
            reach = life.age_near_hazard(level)
        held = _held(assets)
        horizon = np.where(held > 0, held, np.minimum(reach, assets.limit))
        unplanned = _Age(assets, attempt, horizon if life.parts else None)
        never, self._never_error = unplanned.beyond.never, unplanned._never_error
        self.endless_failure_rate = 1 / unplanned.mean
        self._size = size = _RENEWAL_NODES[attempt]
        self._renewals = RenewedFailures(assets, assets.loss, horizon, size)
        even = horizon * np.linspace(0, 1, size // 4 + 1)[1:]
        ages = ladder(
            _rungs(assets, _LEVELS[:-2]), _peaks(life), even, end=horizon, halvings=min(attempt, 1)
        )
        self.curves = Curves(assets, self._renewals, ages)

        # What a planned replacement adds to the cost of never acting settles in damped waves.
        points = self.curves.on_ladder
        extra = (points.cost - never * points.length) / points.preventives
        time = assets.location + ages
        late = np.where(time >= 0.6 * time[:, -1:], extra, extra[:, -1:])
        swing = np.where(
            time[:, -1:] >= 2 * unplanned.mean, np.ptp(late, axis=1, keepdims=True), math.inf
        )
        weight = (points.preventives / points.length)[:, -1:]
        least, most = np.minimum(extra[:, -1:] - swing, 0), np.maximum(extra[:, -1:] + swing, 0)
        # A block is a cycle of age replacement and, after a failure, a shorter block. So none past
        # the horizon costs less than both the best before it and age replacement past it.
        by_age = unplanned.lowest_from(horizon) if life.parts else 0.0
        self.beyond = Beyond(never, np.fmax(never + least * weight, by_age), never + most * weight)
        near_never = 1.5 * most / (WINDOW_SHARE * never) if attempt else 0 * most
        rate = assets.discount_rate
        near_never = np.where(rate > 0, np.log1p(rate * near_never) / rate, near_never)
        self.reach = np.fmax(np.maximum(4 * unplanned.mean, 2 * horizon), near_never)

    def plain_cycle(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        assets, renewals, within = self.curves.assets, self._renewals, self._running(age)
        if assets.loss.any():
            horizon = np.where((age > 0) & (age < math.inf), within, self.curves.ages[:, -1:])
            renewals = RenewedFailures(assets, 0 * assets.loss, horizon, self._size)
        return assets.location + age, np.ones_like(age), renewals.count(within)[0]

    def _finite_error(self, age: Floats) -> Floats:
        error, count = self._renewals.error_at(age), self._renewals.count(self._running(age))[0]
        in_count = np.where(error == 0, 0.0, 0.3 * error / count)
        return np.asarray(self.curves.error_at(age) + in_count)


def _rungs(assets: Assets, levels: Floats) -> Floats:
    """Rising ages, from one at which even a dear failure counts for nothing, to the last level."""
    life, rows = assets.life, np.zeros_like(assets.age) + levels
    lower = np.minimum(10 * assets.preventive_cost / assets.failure_price, 1.0)
    rows[:, :2] *= np.hstack([lower, np.sqrt(lower)])
    ages = life.age_near_hazard(rows)
    if assets.location.any():
        first = ages[:, :1]
        shares = np.where(assets.location > 0, _JUST_AFTER, 1.0)
        ages = np.hstack([np.minimum((assets.location + first) * shares, first), ages])
    parts = (part.age_near_hazard(levels) for part in life.parts)
    ages = ladder(ages, *parts, end=ages[:, -1:])
    return ladder(ages, _sampled_peaks(life, ages)) if life.parts else ages


def _sampled_peaks(life: Stack, ages: Floats) -> Floats:
    """Of a system's hazard. Without a rung there, a dip in the cost could lie between two."""
    fine = ladder(ages, halvings=3)
    rates = life.hazard(fine)
    rises = rates[:, 1:] > rates[:, :-1] * (1 + 1e-12)
    is_peak = rises[:, :-1] & ~rises[:, 1:]
    places = np.argsort(~is_peak, axis=1, kind="stable")[:, : is_peak.sum(axis=1).max()]
    return np.take_along_axis(fine, places + 1, axis=1)


def _round_a_corner(one: Stack, other: Stack, ages: Floats) -> Floats:
    """Rungs where one group of a mixture last overtakes another, and H turns sharply."""

    def lead(log_age: Floats) -> Floats:
        return np.log(
            one.cumulative_hazard(np.exp(log_age)) / other.cumulative_hazard(np.exp(log_age))
        )

    logs = np.log(ages)
    turns = np.diff(lead(logs) > 0)
    last = turns.shape[1] - 1 - turns[:, ::-1].argmax(axis=1, keepdims=True)
    ends = (np.take_along_axis(logs, last + side, axis=1) for side in (0, 1))
    corner = np.exp(find_roots(lead, *ends, tolerance=1e-6))
    rungs = corner + _CORNER_LEVELS / np.abs(one.hazard(corner) - other.hazard(corner))
    return np.where(turns.any(axis=1, keepdims=True) & (rungs > 0), rungs, ages[:, :1])


def _held(assets: Assets) -> Floats:
    """0 where no finite age is held."""
    return np.where(assets.age < math.inf, assets.age - assets.location, 0.0)


def _peaks(life: Stack) -> Floats | None:
    peaks = [peak for each in (life, *life.parts) if (peak := each.peak()) is not None]
    return np.hstack(peaks) if peaks else None


def landscapes(assets: Assets, attempt: int, reach: Floats) -> Landscapes:
    if assets.kind.name == "block":
        return _Block(assets, attempt, reach)
    return (_Age if assets.kind.name == "age" else _Periodic)(assets, attempt)
