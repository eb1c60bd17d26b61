"""Nakagawa's model 8."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.imperfect_repairs import ImperfectRepairs
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import NoAnswerError, Status
from maintopt_core.policies.contract import ENDLESS_REPAIR, Cycle, Event, Kind, Policy
from maintopt_core.policies.cycles.renewal_ages import settled_age, wave_ages
from maintopt_core.policies.inputs import Input, Role
from maintopt_core.policies.play import Failure, Response

_MOSTLY_FIRST = 0.2  # a chance of a first failure below which the later ones add little


@dataclass(frozen=True, kw_only=True)
class ImperfectRepair(Policy):
    """Replace at a fixed interval; until then, a repair scales the age by `age_factor`."""

    name = "imperfect_repair"
    aliases = ("model8",)

    lifetime: Lifetime
    preventive_cost: float
    repair_cost: float
    age_factor: Annotated[
        float, Input("What each repair multiplies the unit's age by.", Role.SETTING)
    ]

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        repairs, is_finite = self._repairs, age < math.inf
        if repairs.runs_away and not repairs.surely_endless_after and self.repair_cost:
            raise NoAnswerError(
                "With age_factor above 1 and a hazard that rises without bound, repairs can come "
                "ever faster, so the cost is infinite at every age; use an age_factor up to 1.",
                Status.UNBOUNDED,
            )
        count = np.zeros_like(age)
        count[is_finite] = repairs.count(age[is_finite])
        endless_rate = 0.0 if is_finite.all() else repairs.long_run_rate
        planned = Event(Kind.PREVENTIVE, self.preventive_cost, np.ones_like(age))
        return Cycle(age, (planned, Event(Kind.FAILURE, self.repair_cost, count, endless_rate)))

    def on_failure(self, failure: Failure) -> Response:
        return Response(self.repair_cost, self.age_factor)

    @property
    def search_ages(self) -> Floats:
        return wave_ages(self.lifetime, most_waves=4)

    @property
    def farthest_age(self) -> float:
        if self.age_factor == 0:
            return settled_age(self.lifetime)
        if self._repairs.runs_away:
            return 1e300
        if self._repairs.long_run_rate == 0:  # nothing beats never
            return min(self.lifetime.typical_age, self._repairs.countable_until)
        # Where never is best, the window looks up to a thousand times further.
        return self._repairs.countable_until / (1000 if self.age_factor < 1 else 1)

    def last_dip(self, second: float) -> float:
        if not self._repairs.is_solved_for:
            return math.inf
        return self._repairs.last_dip if self._repairs.long_run_rate else 0.0

    def cost_floor(self, age: Floats, second: Floats) -> Floats | None:
        def rate(count: Floats) -> Floats:
            return (self.preventive_cost + self.repair_cost * count) / age

        repairs = self._repairs
        if not repairs.is_solved_for:
            return None
        fewest, most = repairs.fewest(age), np.expm1(self.lifetime.cumulative_hazard(age))
        reached = np.fmin.reduce(rate(most), initial=self.repair_cost * repairs.long_run_rate)
        has_more = self.lifetime.failure_probability(age) > _MOSTLY_FIRST
        # The failures of the first few lives may rule out later ages, which are slower to count.
        for limit in self.lifetime.typical_age * np.array([4, math.inf]):
            if (is_open := has_more & (age <= limit) & (rate(fewest) < 1.1 * reached)).any():
                counts, errors = repairs.roughly(age[is_open])
                fewest[is_open] = np.maximum(fewest[is_open], counts - errors)
                fewest[age > limit] = np.maximum(fewest[age > limit], (counts - errors).max())
                costs = self.preventive_cost + self.repair_cost * (counts + errors)
                reached = min(reached, (costs / age[is_open]).min())
            has_more &= age > limit
        return rate(fewest)

    def estimate(self, age: Floats, second: Floats) -> tuple[Floats, Floats] | None:
        if not (self._repairs.is_solved_for and self.lifetime.kinks):
            return None
        count, error = np.full((2, age.size), np.nan)  # which leaves never in question
        count[age < math.inf], error[age < math.inf] = self._repairs.roughly(age[age < math.inf])
        return (
            self.preventive_cost + self.repair_cost * count
        ) / age, self.repair_cost * error / age

    @np.errstate(all="ignore")
    def doubt(self, ages: Floats) -> float:
        if not self._repairs.is_solved_for:
            return 0.0
        count, doubts = self._repairs.with_doubts(ages[ages < math.inf])
        spent = self.repair_cost * count
        worst = np.fmax.reduce(doubts * spent / (self.preventive_cost + spent), initial=0.0)
        if count.size < ages.size:
            worst = max(worst, self._repairs.long_run_doubt)
        return 2 * float(worst)  # errors have been found at up to twice the solver's own doubt

    def why_never(self) -> str | None:
        return ENDLESS_REPAIR if self._repairs.long_run_rate == 0 else None

    @cached_property
    def _repairs(self) -> ImperfectRepairs:
        return ImperfectRepairs(self.lifetime, self.age_factor)
