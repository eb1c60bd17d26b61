"""Nakagawa's models 9 and 10."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.series import Series
from maintopt_core.outcomes import InputError
from maintopt_core.policies.contract import ENDLESS_REPAIR, Kind
from maintopt_core.policies.cycles.counted_failures import MOST_WAVES, CountedFailures
from maintopt_core.policies.cycles.renewal_ages import settled_age, wave_ages
from maintopt_core.policies.inputs import Input, Role, Takes
from maintopt_core.policies.play import Failure, Response

MAX_SHOCKS = 20_000


@dataclass(frozen=True, kw_only=True)
class UntilDamageLimit(CountedFailures):
    """`lifetime` gives the shocks, and the shock that takes the total past the limit is fatal."""

    outlasted_kind = Kind.OTHER

    damage: Annotated[
        Lifetime,
        Input("The damage done by one shock, as lifetime text.", Role.SETTING, Takes.LIFETIME),
    ]
    damage_limit: Annotated[
        float, Input("The total damage that the unit survives.", Role.SETTING, Takes.LIMIT)
    ]
    shock_cost: Annotated[
        float, Input("One shock that the unit survives. Default 0.", assumed="0")
    ] = 0.0

    @property
    def outlasted_cost(self) -> float:
        return self.shock_cost

    def series(self, second: float) -> Series:
        return self._survived_shocks

    def on_failure(self, failure: Failure) -> Response:
        total = failure.tally + self.damage.next_failure(np.zeros_like(failure.time), failure.rng)
        survived = replace(self.outlasted, tally=total)
        return survived.unless(total > self.damage_limit, self.failure_cost)

    @property
    def search_ages(self) -> Floats:
        """Also those at which the fatal shock tends to come."""
        series, life = self._survived_shocks, self.lifetime
        first = wave_ages(life, MOST_WAVES) if self.renews else super().search_ages
        if series.is_endless or series.last == 1:
            return first
        shocks = np.linspace(max(series.certain - 5 * series.certain**0.5, 1), series.last, 24)
        if self.renews:
            return np.append(first, shocks * min(life.mean, settled_age(life)))
        return np.append(first, life.age_at_hazard(shocks))

    @cached_property
    def _survived_shocks(self) -> Series:
        series = Renewals(self.damage).staying_below(self.damage_limit, MAX_SHOCKS)
        if series is None:
            raise InputError(
                f"damage_limit takes over {MAX_SHOCKS:,} shocks to reach; count shocks in "
                'batches, check its unit against that of damage, or give "never".'
            )
        return series


@dataclass(frozen=True, kw_only=True)
class DamageRenewal(UntilDamageLimit):
    """Replace at the age or when damage passes its limit; shocks come one lifetime apart."""

    name = "damage_renewal"
    aliases = ("model9",)
    renews = True

    @property
    def farthest_age(self) -> float:
        series = self.series(0.0)
        shocks = 1 if series.is_endless else series.last
        return min(settled_age(self.lifetime) * max(shocks / 8, 1), 1e300)

    def last_dip(self, second: float) -> float:
        """By then the fatal shock has come, even if every gap was a very long one."""
        return self._survived_shocks.last * float(self.lifetime.age_at_hazard(40.0))

    def cost_floor(self, age: Floats, second: Floats) -> Floats:
        """A cycle is no longer than one with no age; Markov's inequality bounds its lasting."""
        longest = self.lifetime.mean * (1 + self._survived_shocks.mean_survived)
        surcharge = max(self.failure_cost - self.preventive_cost, 0.0)
        ended = np.fmax(1 - longest / age, 0.0)
        cost = min(self.preventive_cost, self.failure_cost) + surcharge * ended
        return np.asarray(cost / np.minimum(age, longest))


@dataclass(frozen=True, kw_only=True)
class DamagePoisson(UntilDamageLimit):
    """Replace at the age or when damage passes its limit; shocks come at the hazard rate."""

    name = "damage_poisson"
    aliases = ("model10",)
    renews = False

    def why_never(self) -> str | None:
        is_endless = self.damage_limit == math.inf and self.lifetime.limiting_hazard == 0
        return ENDLESS_REPAIR if is_endless else None
