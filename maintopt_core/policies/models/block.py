"""Block replacement."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.series import Row, Series
from maintopt_core.policies.contract import Policy
from maintopt_core.policies.cycles.basic import BasicPolicy, Run
from maintopt_core.policies.cycles.discounting import discounted_run
from maintopt_core.policies.cycles.renewal_ages import fewest_failures, settled_age, wave_ages
from maintopt_core.policies.cycles.sketch import CountsRenewals
from maintopt_core.policies.models.age import Age
from maintopt_core.policies.play import NEW, Failure, Response

_FORGOTTEN = 700.0  # discount_rate * age, past which the discount factor underflows


@dataclass(frozen=True, kw_only=True)
class Block(BasicPolicy, CountsRenewals):
    """Replace the unit at a fixed interval, whatever its age, and also when it fails."""

    name = "block"
    failure_label = "interim_cost"

    interim_cost: float

    def run(self, age: Floats) -> Run:
        rate = self.discount_rate
        if not rate:
            return Run(age, np.ones_like(age), self.renewals.count(age), 1 / self.lifetime.mean)
        is_near = age * rate < _FORGOTTEN
        # With no planned replacement in sight, each life repeats the first at a lower value.
        first = self._first_life(np.array([math.inf]))
        lives = 1 / (rate * first.uptime + self.failure_loss * first.failures)
        totals = np.stack([first.uptime * lives, np.zeros(1), first.failures * lives])
        totals = np.repeat(totals, age.size, axis=1)
        totals[:, is_near] = self._discounted(age[is_near])
        return Run(totals[0], totals[1], totals[2])

    def _discounted(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        rate = self.discount_rate
        later = self.renewals.later(Series(ratio=self.failure_discount, discount=rate), age, 1)
        failures = self._first_life(age).failures + later[Row.SURVIVED]
        fading, lost = np.exp(-rate * age), self.failure_loss * self._weighted(age, 1)[Row.SURVIVED]
        # What discounting takes from the value 1, it takes while running or during the stops.
        taken_running = -np.expm1(-rate * age) + fading * lost - self.failure_loss * failures
        return taken_running / rate, fading * np.maximum(1 - lost, 0.0), failures

    def run_slope(self, age: Floats) -> Run:
        count, density = self._weighted(age, 2)
        kept = 1 - self.failure_loss * count
        return Run(kept, -self.discount_rate * kept - self.failure_loss * density, density)

    @property
    def yardstick(self) -> Policy:
        """Every unit is in effect replaced at an age."""
        terms = {each.name: getattr(self, each.name) for each in fields(BasicPolicy)}
        return Age(failure_cost=self.interim_cost, **terms)

    def cost_floor(self, age: Floats, second: Floats) -> Floats | None:
        failures, run = fewest_failures(self.lifetime, age)
        if rate := self.discount_rate:
            if self.has_stop_times:
                return None
            fading = np.exp(-rate * age)
            steady = np.exp(-rate * run) * -np.expm1(-rate * (age - run)) / (rate * run)
            cost = self.preventive_cost * fading + self.interim_cost * np.fmax(
                fading * failures, steady
            )
            return np.asarray(cost * rate / -np.expm1(-rate * age))
        length = age + self.preventive_time + self.failure_time * failures
        floor = (self.preventive_cost + self.interim_cost * failures) / length
        # More failures move the rate towards that of one stop after another.
        return np.fmin(floor, np.divide(self.interim_cost, self.failure_time))

    def on_failure(self, failure: Failure) -> Response:
        return Response(self.interim_cost, NEW)

    @property
    def search_ages(self) -> Floats:
        return wave_ages(self.lifetime, most_waves=8)

    @property
    def farthest_age(self) -> float:
        return settled_age(self.lifetime)

    def _weighted(self, age: Floats, rows: int) -> Floats:
        """The renewal function and density, each failure discounted by the stops before it."""
        return self.renewals.endless(age, rows, self.failure_discount)

    @cached_property
    def _first_life(self) -> Callable[[Floats], Run]:
        return discounted_run(self.lifetime, self.discount_rate, loss=1.0)
