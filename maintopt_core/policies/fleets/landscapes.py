"""Each policy's curves: how far their ladders must reach, and what lies beyond."""

import math
from abc import ABC, abstractmethod

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.fleets.assets import Assets
from maintopt_core.policies.fleets.curves import Curves, Points, UnrenewedFailures, ladder
from maintopt_core.policies.fleets.renewals import RenewedFailures
from maintopt_core.policies.fleets.search import Beyond
from maintopt_core.policies.window import WINDOW_SHARE

ATTEMPTS = 3

_LEVELS = np.array([1e-12, 1e-8, 1e-5, 1e-3, 0.03, 0.3, 1.2, 3.5, 9, 20, 45])
_HEAVY_TAIL_LEVELS = np.array([100.0, 220])
_LATE_LEVELS = np.array([150.0, 600])
_FADING = np.array([0.3, 3, 12, 40])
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

    def _end_where_nothing_is_left(self) -> None:
        curves = self.curves
        self.reach = end = curves.ages[:, -1:]
        last = Points(*(each[:, -1:] for each in vars(curves.on_ladder).values()))
        self.beyond = Beyond(last.rate, last.rate, last.rate)
        growth = curves.assets.failure_price * curves.failures.intensity(end) / last.cost
        left = np.where(
            last.preventives > 0, end * last.preventives * (1 / last.length + growth), 0
        )
        self._never_error = curves.error_at(end) + 100 * left


class _Age(Landscapes):
    def __init__(self, assets: Assets, attempt: int) -> None:
        life, peak = assets.life, assets.life.peak()
        levels = _LEVELS if peak is None else np.append(_LEVELS, _HEAVY_TAIL_LEVELS)
        ages = life.age_near_hazard(levels)
        # A heavy tail outlasts the discount factor, whose fall then needs rungs of its own.
        fading = (
            _FADING / assets.discount_rate
            if peak is not None and assets.discount_rate.any()
            else None
        )
        ages = ladder(ages, peak, fading, end=ages[:, -1:], halvings=attempt)
        self.curves = Curves(assets, UnrenewedFailures(assets, np.ones_like(assets.age)), ages)
        self._end_where_nothing_is_left()
        self.mean = self.curves.on_ladder.plain_uptime[:, -1:]
        tail = ages[:, -1:] * np.exp(-life.cumulative_hazard(ages[:, -1:]))
        self._never_error = self._never_error + 100 * tail / self.mean

    def plain_cycle(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        failed, kept = self.curves.failures.count(self._within(age))
        is_planned = age < math.inf
        uptime = self.curves.at(self._within(age)).plain_uptime
        return uptime, np.where(is_planned, kept, 0.0), np.where(is_planned, failed, 1.0)


class _Periodic(Landscapes):
    def __init__(self, assets: Assets, attempt: int) -> None:
        life, rate, is_discounted = assets.life, assets.discount_rate, assets.discount_rate > 0
        end = life.age_near_hazard(_LATE_LEVELS)[:, -1:]
        forgotten, worn_out = _FORGOTTEN / rate, life.age_near_hazard(_LEVELS[-1] / assets.loss)
        # Repairs may multiply faster than discounting shrinks them.
        level = life.cumulative_hazard(forgotten)
        explodes = (assets.loss == 0) & (
            (level == math.inf) | (life.hazard(forgotten) >= rate * level)
        )
        explodes &= is_discounted & (level > _LATE_LEVELS[-1])
        fades = is_discounted & ~explodes
        end = np.where(fades, np.fmin(forgotten, worn_out), end)
        tail = end * _SHARES_OF_THE_END if fades.any() else life.age_near_hazard(_LATE_LEVELS)
        ages = ladder(life.age_near_hazard(_LEVELS), life.peak(), tail, end=end, halvings=attempt)
        self.curves = curves = Curves(assets, UnrenewedFailures(assets, assets.loss), ages)
        self._end_where_nothing_is_left()
        self._never_error = np.where(fades, self._never_error, 0.0)

        self.endless_failure_rate = assets.limiting_hazard
        last = self.beyond.never
        endless = assets.failure_price / (1 / assets.limiting_hazard + assets.failure_time)
        never = np.where(fades, last, endless)
        rises = curves.slope(ages, curves.on_ladder)[:, -1:] > 0
        wears = ~fades & (assets.limiting_hazard > life.hazard(end) * (1 + 1e-9))
        lowest = np.where(wears & ~rises, 0.0, np.minimum(last, never))
        highest = np.where(~fades & rises & (never < last), math.inf, np.maximum(last, never))
        self.beyond = Beyond(never, lowest, highest)

    def plain_cycle(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        return age, np.ones_like(age), self.curves.assets.life.cumulative_hazard(self._within(age))


class _Block(Landscapes):
    def __init__(self, assets: Assets, attempt: int, reach: Floats) -> None:
        life, unplanned = assets.life, _Age(assets, attempt)
        never, self._never_error = unplanned.beyond.never, unplanned._never_error
        self.endless_failure_rate = 1 / unplanned.mean
        if not attempt:  # most optima are early, where a short horizon keeps the digits
            level = np.clip(20 * assets.preventive_cost / assets.failure_price, 1e-6, 1.5)
            reach = life.age_near_hazard(level)
        held = np.where(assets.age < math.inf, assets.age, 0.0)
        horizon = np.maximum(np.minimum(reach, assets.limit), held)
        self._size = size = _RENEWAL_NODES[attempt]
        self._renewals = RenewedFailures(assets, assets.loss, horizon, size)
        even = horizon * np.linspace(0, 1, size // 4 + 1)[1:]
        ages = ladder(life.age_near_hazard(_LEVELS[:-2]), life.peak(), even, end=horizon)
        self.curves = Curves(assets, self._renewals, ages)

        # What a planned replacement adds to the cost of never acting settles in damped waves.
        points = self.curves.on_ladder
        extra = (points.cost - never * points.length) / points.preventives
        late = np.where(ages >= 0.6 * horizon, extra, extra[:, -1:])
        swing = np.where(
            horizon >= 2 * unplanned.mean, np.ptp(late, axis=1, keepdims=True), math.inf
        )
        weight = (points.preventives / points.length)[:, -1:]
        least, most = np.minimum(extra[:, -1:] - swing, 0), np.maximum(extra[:, -1:] + swing, 0)
        self.beyond = Beyond(never, never + least * weight, never + most * weight)
        near_never = 1.5 * most / (WINDOW_SHARE * never) if attempt else 0 * most
        rate = assets.discount_rate
        near_never = np.where(rate > 0, np.log1p(rate * near_never) / rate, near_never)
        self.reach = np.fmax(np.maximum(4 * unplanned.mean, 2 * horizon), near_never)

    def plain_cycle(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        assets, renewals, within = self.curves.assets, self._renewals, self._within(age)
        if assets.loss.any():
            horizon = np.where(age < math.inf, within, self.curves.ages[:, -1:])
            renewals = RenewedFailures(assets, 0 * assets.loss, horizon, self._size)
        return age, np.ones_like(age), renewals.count(within)[0]

    def _finite_error(self, age: Floats) -> Floats:
        in_count = 0.1 * self._renewals.error / self._renewals.count(age)[0]
        return np.asarray(self.curves.error_at(age) + in_count)


def landscapes(assets: Assets, attempt: int, reach: Floats) -> Landscapes:
    if assets.kind.name == "block":
        return _Block(assets, attempt, reach)
    return (_Age if assets.kind.name == "age" else _Periodic)(assets, attempt)
