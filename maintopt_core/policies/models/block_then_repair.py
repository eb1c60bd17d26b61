"""Nakagawa's model 7."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.lifetimes.processes.unit_in_service import shared_repairs
from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import ENDLESS_REPAIR, Cycle, Event, Kind
from maintopt_core.policies.cycles.block_first import BlockFirst
from maintopt_core.policies.cycles.renewal_ages import fewest_failures
from maintopt_core.policies.play import AS_OLD, NEW, Failure, Response

_HOPELESS_REPAIRS = 1e12  # no cycle with more than this many is a dip worth finding
_ROUNDING = 1e-13


@dataclass(frozen=True, kw_only=True)
class BlockThenRepair(BlockFirst):
    """Replace at a fixed interval; fit a new unit at each failure until the switch age, and repair
    later ones minimally."""

    name = "block_then_repair"
    aliases = ("model7",)

    repair_cost: float

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        life, interim = self.lifetime, self.interim(second)
        repairs = np.where(second < age, life.cumulative_hazard(age), 0.0)
        mixed = (second > 0) & (second < age) & (age < math.inf)
        # A unit that can be kept going into its certain failure needs repairs without end.
        mixed &= age < life.max_age
        if mixed.any():
            repairs[mixed] = self.in_service.repairs(
                second[mixed], age[mixed], interim.count[mixed]
            )
        endless_rate = np.where(second < math.inf, life.limiting_hazard, 0.0)
        events = (
            Event(Kind.PREVENTIVE, self.preventive_cost, np.ones_like(age)),
            Event(Kind.FAILURE, self.repair_cost, repairs, endless_rate),
            interim,
        )
        return Cycle(age, events)

    def cost_floor(self, age: Floats, second: Floats) -> Floats:
        """The failures before the switch, and the repairs of a first unit that outlasts it."""
        life, switch = self.lifetime, np.minimum(second, age)
        renewed = np.where(switch > 0, fewest_failures(life, switch)[0], 0.0)
        before, by_age = life.cumulative_hazard([switch, age])
        repaired = np.where(switch < age, np.exp(-before) * (by_age - before), 0.0)
        cost = self.preventive_cost + self.interim_cost * renewed + self.repair_cost * repaired
        return np.asarray(cost / age)

    def sketch_errors(
        self, age: Floats, second: Floats, rates: Floats, one_of_each: Floats
    ) -> Floats:
        """The repairs that all units share are not sketched."""
        life = self.lifetime
        shared = shared_repairs(life, age - np.minimum(second, age))
        exact = self.repair_cost * (shared - life.limiting_hazard * life.kinks[-1]) / age
        sketched = np.abs(rates - np.fmax(exact, 0.0))
        return super().sketch_errors(age, second, sketched, one_of_each) + _ROUNDING * rates

    def on_failure(self, failure: Failure) -> Response:
        is_late = failure.time > failure.decision
        return Response(
            np.where(is_late, self.repair_cost, self.interim_cost), np.where(is_late, AS_OLD, NEW)
        )

    @property
    def farthest_age(self) -> float:
        worn_out = float(self.lifetime.age_at_hazard(_HOPELESS_REPAIRS))
        return min(max(super().farthest_age, worn_out), 1e300)

    def last_dip(self, second: float) -> float:
        return super().farthest_age if second == math.inf else math.inf

    def why_never(self) -> str | None:
        return None if self.lifetime.limiting_hazard else ENDLESS_REPAIR
