"""Periodic replacement with minimal repair."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import ENDLESS_REPAIR
from maintopt_core.policies.cycles.basic import BasicPolicy, Run
from maintopt_core.policies.cycles.discounting import discounted_run
from maintopt_core.policies.play import AS_OLD, Failure, Response


@dataclass(frozen=True, kw_only=True)
class Periodic(BasicPolicy):
    """Replace the unit at a fixed interval, and repair it minimally in between."""

    name = "periodic"
    failure_label = "repair_cost"

    repair_cost: float

    def run(self, age: Floats) -> Run:
        life = self.lifetime
        if self.discount_rate:
            return self._discounted_run(age)
        return Run(age, np.ones_like(age), life.cumulative_hazard(age), life.limiting_hazard)

    def run_slope(self, age: Floats) -> Run:
        hazard = self.lifetime.hazard(age)
        return Run(np.ones_like(age), -self.discount_rate - self.failure_loss * hazard, hazard)

    def on_failure(self, failure: Failure) -> Response:
        return Response(self.repair_cost, AS_OLD)

    def why_never(self) -> str | None:
        if self.lifetime.limiting_hazard == 0 and not self.discount_rate:
            return ENDLESS_REPAIR
        if self.lifetime.limiting_hazard == math.inf and self.failure_time:
            return (
                "A worn-out unit that is always under repair costs least per time; "
                "put the cost of downtime into repair_cost, or set objective=availability."
            )
        return None

    @cached_property
    def _discounted_run(self) -> Callable[[Floats], Run]:
        return discounted_run(self.lifetime, self.discount_rate, self.failure_loss)
