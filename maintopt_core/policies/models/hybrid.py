"""Hybrid minimal repair for machines in series, after Nursanti, Ma'ruf, Simatupang and Iskandar."""

import math
from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.groups import Independent
from maintopt_core.outcomes import InputError
from maintopt_core.policies.cycles.repair_first import Line, RepairFirst
from maintopt_core.policies.inputs import SHARED_PRICES, Input, Role, inputs_of
from maintopt_core.policies.play import AS_OLD, Failure, Response


def _lost_to(stop: str) -> Input:
    mend = "only hybrid takes it, so add it to the cost of its event"
    return Input(f"The production lost {stop} (hybrid).", Role.TERM, mend=mend)


_GROUP_COST = Input(
    "A line's planned service (hybrid). Default: every preventive_cost.",
    assumed="the sum of preventive_cost",
)


@dataclass(frozen=True, kw_only=True)
class Hybrid(RepairFirst):
    """Repair any machine until the switch age, then overhaul the line at the next failure or at the
    age."""

    name = "hybrid"
    per_unit = ("failure_cost", "preventive_cost")
    action = "group service"
    planned_labels = "group_cost and preventive_downtime_cost"

    lifetime: Independent
    failure_cost: tuple[float, ...]
    repair_cost: float
    group_cost: Annotated[float | None, _GROUP_COST] = None
    preventive_cost: tuple[float, ...] = ()
    """Paid for each machine that is serviced early because another has failed."""
    repair_downtime_cost: Annotated[float, _lost_to("to one repair")] = 0.0
    failure_downtime_cost: Annotated[float, _lost_to("when a failure ends a cycle")] = 0.0
    preventive_downtime_cost: Annotated[float, _lost_to("to one group service")] = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.lifetime, Independent):
            raise InputError("hybrid takes independent machines; give a lifetime for each one.")
        if len(self.lifetimes) > 1 and not self.preventive_cost:
            raise InputError(
                "hybrid needs preventive_cost, the cost of servicing a machine early; "
                "add it to inputs."
            )
        if self.group_cost is None and not self.preventive_cost:
            raise InputError("hybrid needs group_cost or preventive_cost; add one to inputs.")

    @classmethod
    def repeats_another(cls, units: int, given: Set[str]) -> bool:
        """For one machine it is repair_then_age, unless it has inputs of its own."""
        return units == 1 and not given & (inputs_of(cls).keys() - SHARED_PRICES.keys())

    @property
    def planned_cost(self) -> float:
        work = math.fsum(self.preventive_cost) if self.group_cost is None else self.group_cost
        return work + self.preventive_downtime_cost

    @property
    def lifetimes(self) -> tuple[Lifetime, ...]:
        return self.lifetime.units

    @property
    def mean_system_life(self) -> float:
        return self.lifetime.mean_first_failure

    def on_failure(self, failure: Failure) -> Response:
        services = np.array(self.preventive_cost or [0.0] * len(self.failure_cost))
        overhauls = self.failure_cost + (services.sum() - services) + self.failure_downtime_cost
        repair = Response(self.repair_cost + self.repair_downtime_cost, AS_OLD)
        return repair.unless(failure.time > failure.decision, overhauls[failure.unit])

    @cached_property
    def line(self) -> Line:
        endings: dict[Lifetime, list[float]] = {}
        for at, life in enumerate(self.lifetimes):
            others = math.fsum(self.preventive_cost[:at] + self.preventive_cost[at + 1 :])
            price = self.failure_cost[at] + others + self.failure_downtime_cost
            endings.setdefault(life, []).append(price)
        return Line(
            self.lifetime.in_series,
            self.repair_cost + self.repair_downtime_cost,
            self.planned_cost,
            endings,
        )
