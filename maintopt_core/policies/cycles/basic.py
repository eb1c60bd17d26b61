"""What the three basic policies share: discounting, stop times, availability and the cap.

A stop takes `preventive_time` or `failure_time`. The unit does not age meanwhile, so `age` counts
running time. A cost falls due when its stop begins.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.policies.contract import Cycle, Event, Kind, Policy
from maintopt_core.policies.inputs import Input, Role, Takes


class Goal(StrEnum):
    COST = "cost"
    AVAILABILITY = "availability"


@dataclass(frozen=True)
class Run:
    """A cycle's expected running time and stops, each weighted by its discount factor.

    That factor is exp(-discount_rate * running time so far), times `failure_discount` for each
    earlier failure in the cycle. Without discounting these are the plain expectations.
    """

    uptime: Floats
    preventives: Floats
    failures: Floats
    endless_failure_rate: float = 0.0
    """Failures per running time, read only where `uptime` is infinite."""


def _term(help_text: str, takes: Takes | type[StrEnum] = Takes.NON_NEGATIVE) -> Input:
    return Input(help_text, Role.TERM, takes, mend="remove it, or use age, block or periodic")


@dataclass(frozen=True, kw_only=True)
class BasicPolicy(Policy):
    """A subclass adds the field that `failure_label` names, and gives `run` and `run_slope`."""

    failure_label: ClassVar[str]

    lifetime: Lifetime
    preventive_cost: float
    discount_rate: Annotated[float, _term("Continuous, per unit of time.")] = 0.0
    preventive_time: Annotated[float, _term("How long a planned stop takes.")] = 0.0
    failure_time: Annotated[float, _term("How long a stop for a failure takes.")] = 0.0
    objective: Annotated[Goal, _term("cost (default) or availability.", Goal)] = Goal.COST
    max_failure_probability: Annotated[
        float, _term("A cap on the chance of failing before the age.", Takes.SHARE)
    ] = 1.0

    def __post_init__(self) -> None:
        if self.objective is Goal.AVAILABILITY and not self.has_stop_times:
            raise InputError(
                "objective is availability, but no stop takes any time; "
                "give preventive_time and failure_time."
            )

    @abstractmethod
    def run(self, age: Floats) -> Run:
        """For ages above 0, infinity included."""

    @abstractmethod
    def run_slope(self, age: Floats) -> Run:
        """The derivatives of `run` by age, all three times any one positive factor."""

    @property
    def failure_price(self) -> float:
        return float(getattr(self, self.failure_label))

    @property
    def failure_discount(self) -> float:
        """The discount factor over one stop for a failure."""
        return math.exp(-self.discount_rate * self.failure_time)

    @property
    def failure_loss(self) -> float:
        """The share of present value that such a stop takes from all that follows."""
        return -math.expm1(-self.discount_rate * self.failure_time)

    @property
    def stop_times(self) -> tuple[float, float]:
        return self.preventive_time, self.failure_time

    @property
    def has_stop_times(self) -> bool:
        return bool(self.preventive_time or self.failure_time)

    @property
    def is_plain(self) -> bool:
        """Whether only the two costs matter."""
        return not (self.discount_rate or self.has_stop_times or self.max_failure_probability < 1)

    @property
    def undiscounted(self) -> Self:
        return replace(self, discount_rate=0.0) if self.discount_rate else self

    @property
    def age_limit(self) -> float:
        if self.max_failure_probability == 1:
            return math.inf
        level = -math.log1p(-self.max_failure_probability)
        # Where nothing fails for a while, the cap holds to the end of that stretch.
        level_kinks = [
            kink
            for kink, reached in zip(
                self.kinks, self.lifetime.cumulative_hazard(self.kinks), strict=True
            )
            if reached <= level * (1 + 1e-13)
        ]
        return max([float(self.lifetime.age_at_hazard(level)), *level_kinks])

    @property
    def to_minimise(self) -> Policy:
        if self.objective is Goal.COST:
            return self
        # With each stop priced at its duration, the cost rate is the share of time spent stopped.
        prices: dict[str, Any] = {
            "preventive_cost": self.preventive_time,
            self.failure_label: self.failure_time,
        }
        return replace(self, discount_rate=0.0, objective=Goal.COST, **prices)

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        """With discounting, cost over length is the equivalent cost per time."""
        run = self.run(age)
        # Endless failures within a finite running time leave room for nothing but their stops.
        between = np.where(np.isinf(run.uptime), 1 / np.float64(run.endless_failure_rate), 0.0)
        endless_rate = 1 / (between + self.failure_time)
        return Cycle(
            self._length(run),
            (
                Event(Kind.PREVENTIVE, self.preventive_cost, run.preventives),
                Event(Kind.FAILURE, self.failure_price, run.failures, endless_rate),
            ),
        )

    def age_slope(self, age: Floats, second: Floats, rate: Floats) -> Floats:
        slope = self.run_slope(age)
        cost = self.preventive_cost * slope.preventives + self.failure_price * slope.failures
        return cost - rate * self._length(slope)

    def availability(self, age: float) -> float:
        """The long-run share of time spent running."""
        plain = self.undiscounted
        with np.errstate(all="ignore"):
            run = plain.run(np.array([age]))
            if math.isfinite(run.uptime[0]):
                return float(run.uptime[0] / plain._length(run)[0])
        return 1 / (1 + run.endless_failure_rate * self.failure_time) if self.failure_time else 1.0

    def _length(self, run: Run) -> Floats:
        length = run.uptime
        stops = (self.preventive_time, run.preventives), (self.failure_time, run.failures)
        for duration, count in stops:
            if duration:
                rate = self.discount_rate
                length = length + count * (
                    -math.expm1(-rate * duration) / rate if rate else duration
                )
        return length
