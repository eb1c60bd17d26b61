"""The search's bounds for a policy that puts in a new unit at every failure."""

import math
from functools import cached_property

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats, filled_in, thinned
from maintopt_core.policies.contract import Policy
from maintopt_core.policies.cycles.renewal_ages import renewing_floor, settled_age, wave_ages
from maintopt_core.policies.cycles.sketch import rough_count
from maintopt_core.policies.models.age import Age

_WAVES, _STEP, _MOST_AGES = 4, 0.2, 200  # the step is in log age
_MARGIN = 1.25  # for what lies between the ages
_SHORT = 0.1


class RenewsEveryFailure:
    """Stands first among a policy's bases; the policy has these fields."""

    lifetime: Lifetime
    preventive_cost: float
    failure_cost: float
    interim_cost: float

    @property
    def yardstick(self) -> Policy:
        """Every unit is in effect replaced at an age."""
        failure = min(self.interim_cost, self.failure_cost)
        return Age(
            lifetime=self.lifetime, preventive_cost=self.preventive_cost, failure_cost=failure
        )

    def cost_floor(self, age: Floats, second: Floats) -> Floats:
        failure = min(self.interim_cost, self.failure_cost)
        return renewing_floor(self.lifetime, age, self.preventive_cost, failure)

    @cached_property
    def extremes_suffice(self) -> bool:
        """If ending a cycle costs no more than going on, age replacement is best.

        Otherwise let E(t) be a block cycle's cost less t times the best block rate. Against a
        block of length T, ending at a failure at time t saves E(T - t) and costs the surcharge.
        So no rule beats the best block unless E somewhere falls by more than the surcharge.
        """
        life, surcharge = self.lifetime, self.failure_cost - self.interim_cost
        if surcharge <= 0:
            return True
        ages = np.append(wave_ages(life, _WAVES), settled_age(life))
        ages = np.unique(ages[(ages > 0) & (ages < math.inf)])
        ages = thinned(filled_in(ages, _STEP), _MOST_AGES)
        floors = self.cost_floor(ages, ages)
        trial = ages[floors.argmin()]
        reached = (
            self.preventive_cost + self.interim_cost * np.add(*rough_count(life, trial))
        ) / trial
        rate = min(float(reached), self.interim_cost / life.mean)
        hopeful = np.flatnonzero(floors <= max(float(reached), floors.min()) * _MARGIN)
        ages = ages[: hopeful[-1] + 2]
        # E falls no faster than the rate, so a short start need not be looked into.
        if rate * ages[-1] < surcharge:
            return True
        ages = ages[max(np.searchsorted(ages, _SHORT * surcharge / rate) - 1, 0) :]
        counts, errors = rough_count(life, ages)
        costs = self.preventive_cost + self.interim_cost * (counts + errors)
        excess = costs - min((costs / ages).min(), rate) * ages
        peaks = np.maximum.accumulate(np.fmax(excess, costs[0]))
        return bool(_MARGIN * (peaks - excess + self.interim_cost * errors).max() < surcharge)
