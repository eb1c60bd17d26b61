"""Nakagawa's model 6."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.exposure import Exposure
from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import Cycle, Event, Kind, Policy
from maintopt_core.policies.inputs import Input, Role, Takes
from maintopt_core.policies.play import AS_OLD, Failure, Response


@dataclass(frozen=True, kw_only=True)
class MinorAndMajorUnits(Policy):
    """Repair the minor part; replace everything when the vital part fails or at the age."""

    name = "minor_and_major_units"
    aliases = ("model6",)

    lifetime: Lifetime
    preventive_cost: float
    failure_cost: float
    repair_cost: float
    minor_lifetime: Annotated[
        Lifetime, Input("The lifetime of the minor part.", Role.SETTING, Takes.LIFETIME)
    ]

    @property
    def lifetimes(self) -> tuple[Lifetime, ...]:
        return self.lifetime, self.minor_lifetime

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        vital = self.lifetime
        _, repairs = self._exposure.between(np.zeros_like(age), age)
        return Cycle(
            vital.mtgo(age),
            (
                Event(Kind.PREVENTIVE, self.preventive_cost, vital.reliability(age)),
                Event(Kind.FAILURE, self.failure_cost, vital.failure_probability(age)),
                Event(Kind.FAILURE, self.repair_cost, repairs, self.minor_lifetime.limiting_hazard),
            ),
        )

    def age_slope(self, age: Floats, second: Floats, rate: Floats) -> Floats:
        vital = (self.failure_cost - self.preventive_cost) * self.lifetime.hazard(age)
        return vital + self.repair_cost * self.minor_lifetime.hazard(age) - rate

    def on_failure(self, failure: Failure) -> Response:
        return Response(self.repair_cost, AS_OLD).unless(failure.unit == 0, self.failure_cost)

    @cached_property
    def _exposure(self) -> Exposure:
        return Exposure(self.lifetime, {self.minor_lifetime: [1.0]})
