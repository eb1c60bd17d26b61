"""Inspection for defects, after Christer: each becomes a failure unless it is found first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.quadrature import RunningIntegral
from maintopt_core.policies.contract import Cycle, Event, Kind, Policy
from maintopt_core.policies.inputs import Input, Role, Takes
from maintopt_core.policies.play import Player, Step

_SAME_TIME = 1e-9  # of the horizon: an inspection on its last day counts despite rounding
_NO_CHANCE = 1e-40  # the integral does not chase the digits of chances below this


@dataclass(frozen=True, kw_only=True)
class DelayTime(Policy):
    """Inspect at a fixed interval and mend every defect; the lifetime is the P-F interval."""

    name = "delay_time"
    action = "inspection"
    planned_labels = "inspection_cost"
    meant_by = "defect_rate"
    stands_alone = True

    lifetime: Lifetime
    defect_rate: Annotated[
        float, Input("How many defects arise per unit of time.", Role.SETTING, Takes.POSITIVE)
    ]
    inspection_cost: Annotated[
        float, Input("One inspection for defects, whatever it finds.", Role.SETTING)
    ]
    preventive_cost: float
    """Mending one defect that an inspection finds."""
    failure_cost: float

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        rate = self.defect_rate
        return Cycle(
            age,
            (
                Event(Kind.OTHER, self.inspection_cost, np.ones_like(age)),
                Event(Kind.PREVENTIVE, self.preventive_cost, rate * self.lifetime.mtgo(age)),
                Event(Kind.FAILURE, self.failure_cost, rate * self._time_failed(age), rate),
            ),
        )

    def age_slope(self, age: Floats, second: Floats, rate: Floats) -> Floats:
        """By parts, so that the cost of mending every defect does not swamp the rest."""
        life, failed = self.lifetime, self.lifetime.failure_probability(age)
        early = age * failed - self._time_failed(age)
        moment = np.where(failed < 0.5, early, life.mtgo(age) - age * life.reliability(age))
        excess = self.defect_rate * (self.failure_cost - self.preventive_cost)
        return np.asarray((excess * moment - self.inspection_cost) / age)

    def why_never(self) -> str:
        return "An inspection costs more than the failures that it prevents, so never inspect."

    def player(self, age: float, second: float, runs: int) -> Player:
        clocks = np.zeros(runs)

        def until_next_defect(going: np.ndarray, left: Floats, rng: np.random.Generator) -> Step:
            now = clocks[going]
            wait = rng.exponential(1 / self.defect_rate, len(going))
            clocks[going] = arises = now + wait
            end = (now + left) * (1 + _SAME_TIME)
            visits = np.floor(np.minimum(arises, end) / age) - np.floor(now / age)
            fails = arises + self.lifetime.next_failure(np.zeros(len(going)), rng)
            found = (np.floor(arises / age) + 1) * age
            cost = np.where(fails < found, self.failure_cost, self.preventive_cost)
            is_due = np.minimum(fails, found) <= end
            return Step(wait, cost * is_due, loss=self.inspection_cost * visits)

        return until_next_defect

    @cached_property
    def _time_failed(self) -> Callable[[Floats], Floats]:
        """The integral of the chance of failure; age less `mtgo` loses a small one's digits."""
        life, marks = self.lifetime, self.lifetime.landmarks
        middle = float(life.quantile(0.5))
        edges = np.concatenate([[max(marks[0] * 1e-6, 1e-305)], marks[marks < middle], [middle]])
        early = RunningIntegral(lambda age: life.failure_probability(age) + _NO_CHANCE, edges)
        return lambda age: np.where(age < middle, early(age), age - life.mtgo(age))
