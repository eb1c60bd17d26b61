"""The cost rate of many assets against the age, each on a ladder of ages of its own.

All three policies are one formula. With Φ the expected failures by an age, each discounted by the
stops before it, the value left is G = exp(-rate age) (1 - loss Φ). A cycle runs for ∫G, and ends
in G planned replacements after ∫exp(-rate age) dΦ failures. Age replacement has loss = 1.
Ages count from the end of any failure-free period, in which these are closed forms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.polynomial import legendre, polynomial

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.quadrature import gauss_rule
from maintopt_core.numerics.roots import find_roots
from maintopt_core.policies.fleets.assets import Assets

_NODES, _WEIGHTS = gauss_rule(12)
# A panel's two highest Legendre coefficients. The rule's error is about their square.
_TAIL = legendre.legvander(2 * _NODES - 1, 11)[:, -2:] * _WEIGHTS[:, None]
_TO_SERIES = np.linalg.inv(polynomial.polyvander(2 * _NODES - 1, 11))
# From a panel's values to the power series, on [-1, 1], of their interpolant's integral.
_TO_INTEGRAL = polynomial.polyint(_TO_SERIES, lbnd=-1) / 2
_ENDS = np.array([0.0, 1.0])
_TO_ENDS = polynomial.polyval(2 * _ENDS - 1, _TO_SERIES)
_NUDGE = 1e-6


class Failures(Protocol):
    @property
    def loss(self) -> Floats: ...

    def count(self, age: Floats) -> tuple[Floats, Floats]:
        """Φ, and 1 - loss Φ."""

    def intensity(self, age: Floats) -> Floats:
        """The slope of Φ, over 1 - loss Φ."""

    def first_count(self, age: Floats) -> tuple[Floats, Floats]:
        """As `count`, of the first unit alone. This is smooth between rungs."""

    def later_area(self, age: Floats) -> Floats | float:
        """The discounted integral of the rest of Φ."""


@dataclass(frozen=True)
class UnrenewedFailures:
    """Of a unit whose age no failure sets back."""

    assets: Assets
    loss: Floats

    def count(self, age: Floats) -> tuple[Floats, Floats]:
        loss = np.maximum(self.loss, 1e-100)
        lost = -loss * self.assets.life.cumulative_hazard(age)
        return np.expm1(lost) / -loss, np.exp(lost)

    def intensity(self, age: Floats) -> Floats:
        return self.assets.life.hazard(age)

    def first_count(self, age: Floats) -> tuple[Floats, Floats]:
        return self.count(age)

    def later_area(self, age: Floats) -> float:
        return 0.0


@dataclass(frozen=True)
class Points:
    """A cycle's discounted totals, at some ages of each asset."""

    cost: Floats
    length: Floats
    preventives: Floats
    plain_uptime: Floats
    """Without discounting."""

    @property
    def rate(self) -> Floats:
        return self.cost / self.length


class Curves:
    def __init__(self, assets: Assets, failures: Failures, ages: Floats) -> None:
        """The ages rise along each row, from one by which next to nothing has failed."""
        self.assets, self.failures, self.ages = assets, failures, ages
        self._needs_integrals = bool(assets.discount_rate.any() or failures.loss.any())
        if self._needs_integrals:
            first = ages[:, :1]
            start = self._without_failures(first)
            rungs = ages.T[..., None]  # a panel at a time stays in the processor's cache
            self._values = np.array([self._integrands(*pair) for pair in pairwise(rungs)])
            areas = np.moveaxis(self._values @ _WEIGHTS, 0, -1)
            tails = np.moveaxis(np.abs(self._values @ _TAIL) @ np.ones(2), 0, -1)
            self._totals = np.cumsum(np.concatenate([start, areas], axis=2), axis=2)
            errors = np.where(areas > 0, 3 * tails * tails / areas, 0.0)
            if assets.life.parts and assets.kind.name == "periodic":
                # H has a corner where another part takes over, perhaps beyond the outer nodes.
                ends = np.array([self._integrands(*pair, _ENDS) for pair in pairwise(rungs)])
                misses = np.abs(self._values @ _TO_ENDS - ends).sum(axis=-1)
                errors += 0.01 * (tails + np.moveaxis(misses, 0, -1))
            count = failures.first_count(first)[0]  # taken as 0 below the ladder
            left_out = np.where(count > 0, first * count, 0.0)
            errors = np.cumsum(
                np.concatenate([[0 * first, left_out, 0 * first], errors], axis=2), axis=2
            )
        else:
            self._totals = self._without_failures(ages)
            errors = np.zeros_like(self._totals)
        self.on_ladder = points = self._points(ages, self._totals)
        in_cost = assets.failure_price * assets.discount_rate * errors[1] / points.cost
        self._errors = errors[0] / points.length + in_cost
        self.plain_errors: Floats = errors[2] / points.plain_uptime

    def at(self, age: Floats) -> Points:
        """At a column of ages up to the ladder's end."""
        totals = self._without_failures(age)
        if self._needs_integrals:
            below = self._rung_below(age)
            start = np.take_along_axis(self.ages, below, axis=1)
            added = self._integrands(start, np.maximum(age, start)) @ _WEIGHTS[:, None]
            whole = np.take_along_axis(self._totals, below[None], axis=2) + added
            totals = np.where(age < start, totals, whole)
        return self._points(age, totals)

    def root(self, excess: Callable[[Floats, Points], Floats], low: Floats, high: Floats) -> Floats:
        """Between two ages within one panel. It is sought on the interpolated integrals, which
        cost little, and then corrected by the exact ones; NaN if they disagree."""
        rung = np.minimum(self._rung_below(low), self.ages.shape[1] - 2)
        start, end = (np.take_along_axis(self.ages, rung + each, axis=1) for each in (0, 1))
        width = np.maximum(np.log(end / start), 1e-300)
        if self._needs_integrals:
            values = self._values[rung[:, 0], :, np.arange(len(rung))]
            series = np.tensordot(_TO_INTEGRAL, values.T, 1)[..., None]
            series[0] += np.take_along_axis(self._totals, rung[None], axis=2)

        def rough(log_age: Floats) -> Floats:
            age = start * np.exp(log_age)
            if not self._needs_integrals:
                return excess(age, self.at(age))
            place, totals = 2 * log_age / width - 1, series[-1].copy()
            for coefficient in series[-2::-1]:  # in place, this is thrice as quick as polyval
                totals *= place
                totals += coefficient
            return excess(age, self._points(age, totals))

        ends = np.log(low / start), np.log(high / start)
        found = find_roots(rough, *ends, tolerance=1e-8, close_enough=3e-8)
        age = start * np.exp(found)
        slope = (rough(found) - rough(found - _NUDGE)) / _NUDGE
        step = np.where(low < high, excess(age, self.at(age)) / slope, 0.0)
        return np.where(np.abs(step) < 1e-5, age * np.exp(-step), math.nan)

    def error_at(self, age: Floats, with_plain: bool = False) -> Floats:
        """A generous estimate of the integrals' relative error up to a column of ages."""
        above = np.minimum(self._rung_below(age) + 1, self.ages.shape[1] - 1)
        errors = self._errors + self.plain_errors if with_plain else self._errors
        return np.take_along_axis(errors, above, axis=1)

    def slope(self, age: Floats, points: Points) -> Floats:
        """Has the sign of the cost rate's slope, and lies between -1 and 1."""
        assets, loss, (planned, failed) = self.assets, self.failures.loss, self.assets.stops
        rate, cost = points.rate, assets.preventive_cost
        by_failure = assets.failure_price - cost * loss - rate * (failed - planned * loss)
        rising = self.failures.intensity(age) * by_failure
        falling = cost * assets.discount_rate + rate * (1 - planned * assets.discount_rate)
        return np.asarray((rising - falling) / (np.abs(rising) + falling))

    def _rung_below(self, age: Floats) -> Ints:
        return np.asarray(np.maximum((self.ages <= age).sum(axis=1, keepdims=True) - 1, 0))

    def _without_failures(self, age: Floats) -> Floats:
        time, rate = self.assets.location + age, self.assets.discount_rate
        return np.array([np.where(rate > 0, -np.expm1(-rate * time) / rate, time), 0 * time, time])

    def _points(self, age: Floats, totals: Floats) -> Points:
        assets, (planned, failed) = self.assets, self.assets.stops
        count, kept = self.failures.count(np.maximum(age, 0.0))
        later, fading = self.failures.later_area(age), self._fading(age)
        preventives = fading * kept
        failures = fading * count + assets.discount_rate * (totals[1] + later)
        return Points(
            assets.preventive_cost * preventives + assets.failure_price * failures,
            totals[0] - self.failures.loss * later + planned * preventives + failed * failures,
            preventives,
            totals[2],
        )

    def _fading(self, age: Floats) -> Floats:
        return np.exp(-self.assets.discount_rate * (self.assets.location + age))

    def _integrands(self, low: Floats, high: Floats, nodes: Floats = _NODES) -> Floats:
        """Of the three totals, at the nodes of one panel in log age for each asset."""
        width = np.log(high / low)
        age = low * np.exp(width * nodes)
        weight = width * age
        count, kept = self.failures.first_count(age)
        values = np.empty((3, *age.shape))
        np.multiply(weight, kept, out=values[2])
        fading = self._fading(age)
        np.multiply(fading, values[2], out=values[0])
        np.multiply(fading * weight, count, out=values[1])
        return values


def ladder(*parts: Floats | None, end: Floats | float = math.inf, halvings: int = 0) -> Floats:
    """The parts' ages in order, between the first part's first and the end."""
    ages = np.hstack([part for part in parts if part is not None])
    ages = np.sort(np.minimum(np.maximum(ages, ages[:, :1]), end), axis=1)
    for _ in range(halvings):
        ages = np.sort(np.hstack([ages, np.sqrt(ages[:, 1:]) * np.sqrt(ages[:, :-1])]), axis=1)
    return ages
