"""Nakagawa's models 1 and 3."""

import math
from dataclasses import dataclass
from functools import cached_property

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.series import Series
from maintopt_core.policies.contract import ENDLESS_REPAIR, Kind, Second
from maintopt_core.policies.cycles.counted_failures import MOST_WAVES, CountedFailures
from maintopt_core.policies.cycles.renewal_ages import (
    settled_age,
    wave_ages,
)
from maintopt_core.policies.cycles.renewing import RenewsEveryFailure
from maintopt_core.policies.cycles.repair_first import ends_dearly
from maintopt_core.policies.play import Failure, Response


@dataclass(frozen=True, kw_only=True)
class UntilNthFailure(CountedFailures):
    second = Second.MAX_FAILURES
    outlasted_kind = Kind.FAILURE

    def series(self, second: float) -> Series:
        return Series(second - 1)

    def on_failure(self, failure: Failure) -> Response:
        return self.outlasted.unless(failure.number >= failure.decision, self.failure_cost)

    @property
    def search_ages(self) -> Floats:
        if self.renews:
            return wave_ages(self.lifetime, MOST_WAVES)
        return super().search_ages

    def why_never(self) -> str | None:
        return None if self.renews or self.lifetime.limiting_hazard else ENDLESS_REPAIR


@dataclass(frozen=True, kw_only=True)
class BlockUntilNthFailure(RenewsEveryFailure, UntilNthFailure):
    """Failed units are renewed, until the age or the last allowed failure ends the cycle."""

    name = "block_until_nth_failure"
    aliases = ("model1",)
    renews = True

    interim_cost: float

    @property
    def outlasted_cost(self) -> float:
        return self.interim_cost

    @property
    def farthest_age(self) -> float:
        return min(self._settled_age * self.most_failures, 1e300)

    def last_dip(self, second: float) -> float:
        """By then the last failure has all but surely come."""
        if second == math.inf or self.lifetime.mean == math.inf:
            return math.inf
        return second * self.lifetime.mean + math.sqrt(second) * self._settled_age

    @cached_property
    def _settled_age(self) -> float:
        return settled_age(self.lifetime)


@dataclass(frozen=True, kw_only=True)
class RepairUntilNthFailure(UntilNthFailure):
    """Repair failures minimally, and replace at the age or at the last allowed failure."""

    name = "repair_until_nth_failure"
    aliases = ("model3",)
    renews = False

    repair_cost: float

    @property
    def outlasted_cost(self) -> float:
        return self.repair_cost

    @property
    def extremes_suffice(self) -> bool:
        return ends_dearly(self.preventive_cost, self.failure_cost, self.repair_cost)
