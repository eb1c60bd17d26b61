"""What one part costs per unit of time if it can be replaced only when the plant stops."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.numerics.arrays import Floats, filled_in, thinned
from maintopt_core.numerics.interpolant import Interpolant
from maintopt_core.outcomes import NEGLIGIBLE_SAVING

_MOST_WAVES = 48  # of renewals, among which a dip in cost is sought
_MOST_DIPS = 64
_MOST_KINKS = 2000
_LOG_STEP = 0.04
_LATER_HALF = np.geomspace(0.5, 1, 24)
_ZOOM = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Part:
    """Methods take arrays of positive, finite ages; callers turn NumPy's warnings off."""

    lifetime: Lifetime
    preventive_cost: float
    failure_cost: float
    is_patched: bool
    """A failure is repaired minimally. Otherwise it brings a new part."""

    @cached_property
    def never_rate(self) -> float:
        life = self.lifetime
        failures = life.limiting_hazard if self.is_patched else 1 / life.mean
        return self.failure_cost * failures if self.failure_cost else 0.0

    def exact_rate(self, age: Floats) -> Floats:
        """The cost rate if the part is replaced at this spacing."""
        count = self.lifetime.cumulative_hazard if self.is_patched else self._renewals.count
        return (self.preventive_cost + self.failure_cost * count(age)) / age

    def lowest_at(self, interval: Floats) -> Floats:
        """For each interval between stops, the lowest rate. The part must have a dip."""
        lowest = self._candidates(interval)[1].min(axis=0)
        return np.where(lowest < self._worth_it, lowest, self.never_rate)

    def best_at(self, interval: float) -> tuple[float, float]:
        """That rate, and the count of stops from one replacement to the next that gives it."""
        every, rates = self._candidates(np.array([interval]))
        if not rates.min() < self._worth_it:
            return self.never_rate, math.inf
        count = every[rates == rates.min()].min(keepdims=True)
        rate = self.exact_rate(count * interval) if self.lifetime.kinks else rates.min()
        return rate.item(), count.item()

    def _candidates(self, interval: Floats) -> tuple[Floats, Floats]:
        """The rate falls into each dip and then rises, so only the stops beside a dip can win."""
        ages, floors = self.dips
        every, rates = self._beside(ages[:1], interval)
        rivals = ages[1:][floors[1:] <= rates.min(axis=0).max()]
        if not len(rivals):
            return every, rates
        more, more_rates = self._beside(rivals, interval)
        return np.concatenate([every, more]), np.concatenate([rates, more_rates])

    def _beside(self, dips: Floats, interval: Floats) -> tuple[Floats, Floats]:
        below = np.floor(np.divide.outer(dips, interval))
        every = np.concatenate([np.maximum(below, 1.0), below + 1])
        ages = every * interval
        # A stop before the span seldom wins, and its first failures alone can show that it loses.
        is_early = ages < self.span[0]
        rates = self._rate(np.maximum(ages, self.span[0]))
        if is_early.any():
            rates[is_early] = math.inf
            first_failures = self.failure_cost * self.lifetime.failure_probability(ages)
            is_early &= self.preventive_cost + first_failures < rates.min(axis=0) * ages
            rates[is_early] = self._rate(ages[is_early])
        return every, rates

    def lowest_dip_between(self, low: Floats, high: Floats) -> Floats:
        """The lowest rate in a dip on which a stop falls for some interval in each range."""
        ages, rates = self.dips
        is_hit = np.floor(np.divide.outer(ages, low)) >= np.divide.outer(ages, high)
        return np.asarray(np.where(is_hit, rates[:, None, None], math.inf).min(axis=0))

    @cached_property
    def dips(self) -> tuple[Floats, Floats]:
        """The ages and rates of the local minima that beat never replacing, the lowest first."""
        cannot_pay = not self.is_patched and self.preventive_cost >= self.failure_cost
        if cannot_pay or not self.never_rate:
            return np.zeros(0), np.zeros(0)
        ages = self._grid
        rates = np.concatenate([[math.inf], self._rate(ages), [math.inf]])
        is_dip = (rates[1:-1] < rates[:-2]) & (rates[1:-1] <= rates[2:])
        # A dip may reach a little lower between the ages than at them.
        (at,) = np.nonzero(is_dip & (rates[1:-1] < 1.05 * self.never_rate))
        at = at[np.argsort(rates[at + 1])[:_MOST_DIPS]]
        low, high = ages[np.maximum(at - 1, 0)], ages[np.minimum(at + 1, len(ages) - 1)]
        rows = np.arange(len(at))
        for _ in range(5 if self.lifetime.kinks else 3):
            tried = low[:, None] + (high - low)[:, None] * _ZOOM
            rates = self._rate(tried)
            best = rates.argmin(axis=1)
            low, high = (tried[rows, np.clip(best + by, 0, len(_ZOOM) - 1)] for by in (-1, 1))
        ages, rates = tried[rows, best], rates[rows, best]
        order = np.argsort(rates)[: np.count_nonzero(rates < self._worth_it)]
        return ages[order], rates[order]

    @cached_property
    def span(self) -> tuple[float, float]:
        """The ages between which every dip lies."""
        life, ratio = self.lifetime, self.preventive_cost / self.failure_cost
        if self.is_patched:
            last = min(float(life.age_at_hazard(1e9 * (1 + ratio))), 1e40 * life.typical_age)
        else:
            last = self._waves_end()
        # The rate cannot turn upwards before age times hazard reaches the ratio of the costs.
        first, common = np.maximum(life.age_at_hazard([1e-12, 0.3]), 1e-30 * life.typical_age)
        kinks = np.array(life.kinks)
        ages = np.union1d(np.geomspace(first, common, 300), kinks[kinks < common])
        may_turn = np.append(ages[1:] * life.hazard(ages[1:]) >= ratio, True)
        return float(min(ages[may_turn.argmax()], last)) / 1.05, float(last)

    def _waves_end(self) -> float:
        """Waves of renewals fade as exp(-2 pi^2 scatter^2) a life, and must outweigh the trend."""
        mean, ages = self.lifetime.mean, self.lifetime.age_at_hazard([0.174, 0.693, 1.83, 5, 14])
        early, middle, late, *ends = (ages / mean).tolist()
        scatter = max((late - early) / (2 * middle), 1e-3)
        soon, surely = (
            min(max(0.5 + fading / scatter**2, end), _MOST_WAVES)
            for fading, end in zip((0.3, 1.0), ends, strict=True)
        )
        trend = soon * abs(self.exact_rate(np.array([soon * mean]))[0] / self.never_rate - 1)
        end = soon if trend > 0.02 + 0.01 * soon else surely
        # Sharp humps in a widely scattered life make waves that last longer.
        while end < _MOST_WAVES:
            lives = end * _LATER_HALF
            trends = lives * (self.exact_rate(lives * mean) / self.never_rate - 1)
            if np.ptp(trends) < max(np.abs(trends).min(), NEGLIGIBLE_SAVING * end):
                break
            end = min(2 * end, _MOST_WAVES)
        return mean * end

    @property
    def _worth_it(self) -> float:
        return self.never_rate * (1 - NEGLIGIBLE_SAVING)

    @property
    def _grid(self) -> Floats:
        life, (first, last) = self.lifetime, self.span
        marks = [np.array(self.span), thinned(np.array(life.kinks), _MOST_KINKS)]
        marks.append(life.age_at_hazard(np.geomspace(1e-4, 8, 24)))
        if not self.is_patched:
            marks.append(np.arange(life.mean, last, life.mean / 24))
        ages = filled_in(np.unique(np.clip(np.concatenate(marks), first, last)), _LOG_STEP)
        return np.asarray(ages[np.diff(ages, prepend=0.0) > 1e-9 * ages])

    def _rate(self, age: Floats) -> Floats:
        """`exact_rate`, made quick for the search."""
        if self.is_patched or not age.size:
            return self.exact_rate(age)
        if self.lifetime.kinks:
            failures = self._renewals.smoothed_count(age)
            return (self.preventive_cost + self.failure_cost * failures) / age
        first, last = self.span
        rates = self.never_rate * np.exp(self._log_rates(np.log(age / first)))
        is_outside = (age < first) | (age > last * (1 + 1e-12))
        if is_outside.any():
            rates[is_outside] = self.exact_rate(age[is_outside])
        return rates

    @cached_property
    def _log_rates(self) -> Interpolant:
        first, last = self.span
        width = math.log(last / first)
        return Interpolant.of(
            lambda x: np.log(self.exact_rate(first * np.exp(x)) / self.never_rate),
            np.linspace(0, width, math.ceil(width / 0.15) + 1),
            lambda _: 1e-10,
            most_panels=2000,
        )

    @cached_property
    def _renewals(self) -> Renewals:
        return Renewals(self.lifetime)
