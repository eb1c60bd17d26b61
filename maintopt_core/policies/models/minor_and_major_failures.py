"""Nakagawa's model 5."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.scaled_hazard import ScaledHazard
from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import (
    ENDLESS_REPAIR,
    Cycle,
    Event,
    Kind,
    Policy,
    resolving_ages,
)
from maintopt_core.policies.inputs import Input, Role, Takes
from maintopt_core.policies.play import AS_OLD, Failure, Response


@dataclass(frozen=True, kw_only=True)
class MinorAndMajorFailures(Policy):
    """Repair minor failures; replace at a major failure or at the age."""

    name = "minor_and_major_failures"
    aliases = ("model5",)

    lifetime: Lifetime
    preventive_cost: float
    failure_cost: float
    repair_cost: float
    minor_probability: Annotated[
        float, Input("The chance that a failure is minor.", Role.SETTING, Takes.SHARE)
    ]

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        minor, major = self.minor_probability, self._until_major
        if major is None:
            length, planned = age, np.ones_like(age)
            failures = self.lifetime.cumulative_hazard(age)
        else:
            length, planned = major.mtgo(age), major.reliability(age)
            failures = major.failure_probability(age) / (1 - minor)
        price = minor * self.repair_cost + (1 - minor) * self.failure_cost
        endless_rate = self.lifetime.limiting_hazard if major is None else 0.0
        return Cycle(
            length,
            (
                Event(Kind.PREVENTIVE, self.preventive_cost, planned),
                Event(Kind.FAILURE, price, failures, endless_rate),
            ),
        )

    def age_slope(self, age: Floats, second: Floats, rate: Floats) -> Floats:
        minor = self.minor_probability
        extra = minor * self.repair_cost + (1 - minor) * (self.failure_cost - self.preventive_cost)
        return extra * self.lifetime.hazard(age) - rate

    def on_failure(self, failure: Failure) -> Response:
        is_major = failure.rng.random(len(failure.time)) >= self.minor_probability
        return Response(self.repair_cost, AS_OLD).unless(is_major, self.failure_cost)

    @property
    def search_ages(self) -> Floats:
        return np.append(super().search_ages, resolving_ages(self._until_major or self.lifetime))

    def why_never(self) -> str | None:
        is_endless = self._until_major is None or self._until_major.mean == math.inf
        return ENDLESS_REPAIR if is_endless and self.lifetime.limiting_hazard == 0 else None

    @cached_property
    def _until_major(self) -> Lifetime | None:
        """None if no failure is major."""
        share = 1 - self.minor_probability
        return ScaledHazard(self.lifetime, share) if share else None
