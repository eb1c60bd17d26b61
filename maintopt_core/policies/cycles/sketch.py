"""Quick estimates for a policy that counts renewals, where many corners make that slow."""

from contextlib import suppress
from copy import copy
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.solver import SKETCH_DOUBT
from maintopt_core.outcomes import NoAnswerError
from maintopt_core.policies.contract import Policy

_FEW_KINKS = 8
_COUNT_ERROR = 8 * SKETCH_DOUBT  # twice the worst seen, on the steepest stairs that are sketched
_STEEP, _MOST_STEEP_SHARE = 2.5, 0.45  # a quarter of a Kaplan-Meier table's failures are so steep


@lru_cache(maxsize=64)
def can_be_sketched(life: Lifetime) -> bool:
    """Not a staircase, whose steps can coincide in waves too short for a sketch to see."""
    if len(life.kinks) <= _FEW_KINKS:
        return False
    ages = np.union1d(0.0, life.kinks)
    chances, widths = np.diff(life.failure_probability(ages)), np.diff(ages)
    chances_near, widths_near = (
        np.convolve(each, np.ones(3), "same") for each in (chances, widths)
    )
    is_steep = chances * widths_near > _STEEP * chances_near * widths
    return bool(chances[is_steep].sum() < _MOST_STEEP_SHARE * chances.sum())


def rough_count(life: Lifetime, ages: Floats) -> tuple[Floats, Floats]:
    """The renewal function, sketched if it can be, and bounds on what that has changed."""
    if can_be_sketched(life):
        with suppress(NoAnswerError):
            counts = Renewals(life, sketched=True).count(ages)
            return counts, _COUNT_ERROR * (counts + life.failure_probability(2 * ages))
    return Renewals(life).count(ages), np.zeros_like(ages)


class CountsRenewals(Policy):
    """Its estimate is its own cycle, with the renewals only sketched."""

    lifetime: Lifetime

    @cached_property
    def renewals(self) -> Renewals:
        return Renewals(self.lifetime)

    @property
    def is_sketched(self) -> bool:
        return can_be_sketched(self.lifetime)

    def estimate(self, age: Floats, second: Floats) -> tuple[Floats, Floats] | None:
        if not self.is_sketched:
            return None
        try:
            cycle = self._sketch.cycle_at(age, second)
        except NoAnswerError:  # failures bunch too tightly for a coarse lattice
            return None
        rates = cycle.cost_rate
        one_of_each = np.asarray(sum(np.abs(event.price) for event in cycle.events) / cycle.length)
        return rates, self.sketch_errors(age, second, rates, one_of_each)

    def sketch_errors(
        self, age: Floats, second: Floats, rates: Floats, one_of_each: Floats
    ) -> Floats:
        """`one_of_each` is the cost rate of a cycle in which each event happens once."""
        # A count's doubt is a share of itself and of the first failures, at its octave's end.
        return _COUNT_ERROR * (rates + one_of_each * self.lifetime.failure_probability(2 * age))

    @cached_property
    def _sketch(self) -> Self:
        twin = copy(self)
        vars(twin)["renewals"] = Renewals(self.lifetime, sketched=True)
        return twin
