"""Age replacement."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.cycles.basic import BasicPolicy, Goal, Run
from maintopt_core.policies.cycles.discounting import discounted_run
from maintopt_core.policies.play import NEW, Failure, Response

FAILURE_IS_CHEAP = (
    "A failure costs no more than a planned replacement, so running to failure is best."
)
LITTLE_WEAR = "The unit wears out too little, if at all, for planned replacement to pay."


@dataclass(frozen=True, kw_only=True)
class Age(BasicPolicy):
    """A new unit goes in at a failure or at the planned age, whichever comes first."""

    name = "age"
    failure_label = "failure_cost"

    failure_cost: float

    def run(self, age: Floats) -> Run:
        life = self.lifetime
        if self.discount_rate:
            return self._discounted_run(age)
        return Run(life.mtgo(age), life.reliability(age), life.failure_probability(age))

    def run_slope(self, age: Floats) -> Run:
        hazard = self.lifetime.hazard(age)
        return Run(np.ones_like(age), -hazard - self.discount_rate, hazard)

    def on_failure(self, failure: Failure) -> Response:
        return Response(self.failure_cost, NEW, ends_cycle=True)

    def why_never(self) -> str:
        if self.objective is Goal.AVAILABILITY:
            return "No planned replacement raises availability, so running to failure is best."
        if self.failure_cost <= self.preventive_cost:
            return FAILURE_IS_CHEAP
        if not self.discount_rate and self.lifetime.mean == math.inf:
            return (
                "The mean life is infinite, so running to failure costs nothing in the long run; "
                "if no unit really lasts so long, choose a lifetime with a lighter tail."
            )
        return LITTLE_WEAR

    @cached_property
    def _discounted_run(self) -> Callable[[Floats], Run]:
        return discounted_run(self.lifetime, self.discount_rate, loss=1.0)
