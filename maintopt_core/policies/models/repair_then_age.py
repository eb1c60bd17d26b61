"""Nakagawa's model 4."""

from dataclasses import dataclass
from functools import cached_property

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.policies.cycles.repair_first import Line, RepairFirst, ends_dearly
from maintopt_core.policies.play import AS_OLD, Failure, Response


@dataclass(frozen=True, kw_only=True)
class RepairThenAge(RepairFirst):
    """Repair failures until the switch age, then replace at the next one or at the age."""

    name = "repair_then_age"
    aliases = ("model4",)

    lifetime: Lifetime
    preventive_cost: float
    failure_cost: float
    repair_cost: float

    @cached_property
    def line(self) -> Line:
        endings = {self.lifetime: [self.failure_cost]}
        return Line(self.lifetime, self.repair_cost, self.preventive_cost, endings)

    @property
    def extremes_suffice(self) -> bool:
        return ends_dearly(self.preventive_cost, self.failure_cost, self.repair_cost)

    def on_failure(self, failure: Failure) -> Response:
        is_late = failure.time > failure.decision
        return Response(self.repair_cost, AS_OLD).unless(is_late, self.failure_cost)
