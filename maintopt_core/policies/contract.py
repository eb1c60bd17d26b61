"""The contract that every policy meets: it describes one cycle, and the rest follows.

A policy is a frozen dataclass in a file of its own in `models/`. It derives from `Policy` (or from
`BasicPolicy`, to take discounting, stop times and the cap) and sets `name`. Its fields are
`lifetime` and its inputs, under their labels (see `inputs.py`); a field without a default is a
required input. docs/extending.md has a whole example.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Set
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.policies.play import Failure, Player, Replacing, Response


class Second(StrEnum):
    """The decision that a policy may have besides `age`."""

    SWITCH_AGE = "switch_age"  # from 0 to `age`
    MAX_FAILURES = "max_failures"  # 1, 2, ... or infinity


class Kind(Enum):
    PREVENTIVE = auto()
    FAILURE = auto()  # whether it is met by a replacement or by a repair
    OTHER = auto()  # priced, but neither: a survived shock, an hour of downtime


@dataclass(frozen=True)
class Event:
    kind: Kind
    price: Floats | float
    """The whole cost of one, or its mean where that depends on the decisions."""
    count: Floats
    """The expected number in a cycle. It may be infinite, and is unread where the length is."""
    endless_rate: Floats | float = 0.0
    """The long-run number per time, read only where the cycle's length is infinite."""


@dataclass(frozen=True)
class Cycle:
    """From one renewal of the asset to the next, for each element of the decisions."""

    length: Floats
    events: tuple[Event, ...]

    def frequency(self, event: Event) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(self.length == math.inf, event.endless_rate, event.count / self.length)

    def per_time(self, kind: Kind) -> Floats:
        rates = (self.frequency(event) for event in self.events if event.kind is kind)
        return sum(rates, np.zeros_like(self.length))

    @property
    @np.errstate(all="ignore")
    def cost_rate(self) -> Floats:
        """A free event costs nothing, even infinitely often."""
        rate = np.asarray(sum(event.price * (event.count / self.length) for event in self.events))
        if np.isfinite(rate + self.length).all():
            return rate
        costs = (
            np.where(event.price == 0, 0.0, event.price * self.frequency(event))
            for event in self.events
        )
        return sum(costs, np.zeros_like(self.length))


class Policy(ABC):
    """A rule for one asset with its prices: immutable, hashable, and cheap to make.

    Anything slow belongs in a `cached_property`, or in a cache keyed by the lifetime. Methods run
    with NumPy's warnings off. They, or `__post_init__`, may raise InputError for inputs that cannot
    be honoured, and NoAnswerError(reason, Status.UNBOUNDED) where no decision has a finite cost.
    """

    name: ClassVar[str]
    aliases: ClassVar[tuple[str, ...]] = ()
    second: ClassVar[Second | None] = None
    per_unit: ClassVar[tuple[str, ...]] = ()
    """Inputs that arrive as a tuple with a value for each unit; `lifetime` is then a `Group`."""
    action: ClassVar[str] = "replacement"
    """What happens at `age`, for the sentence that explains an answer."""
    switches_without_age: ClassVar[bool] = True
    """Whether, with no planned age, a finite switch age can beat both 0 and never."""
    planned_labels: ClassVar[str] = "preventive_cost and any preventive_time"
    """The inputs that price that action, for the sentence that says that it is too cheap."""
    meant_by: ClassVar[str | None] = None
    """An input that shows that the user means this policy, where a comparison can price none."""
    stands_alone: ClassVar[bool] = False
    """Its `lifetime` is no unit's life, so a comparison given `meant_by` leaves out the rest."""

    @abstractmethod
    def cycle(self, age: Floats, second: Floats) -> Cycle:
        """The cycle under each pair of decisions, limits included.

        The arrays are flat and equally long. `age` is above 0, and may be tiny, huge or infinite;
        `second` is within its range, infinity included, or 0 if the policy has no such decision.
        An element's result must not depend on the other elements.
        """

    def on_failure(self, failure: Failure) -> Response:
        """For simulation: how a failure before the age is met, unless `player` is replaced."""
        raise InputError(f"{self.name} cannot be simulated; COST_RATE gives its long-run cost.")

    def player(self, age: float, second: float, runs: int) -> Player:
        """For simulation. Replace it where failures are not seen at once."""
        story = Replacing(self.lifetimes, self.on_failure, self.planned_cost, self.stop_times)
        return story.player(age, second, runs)

    @property
    def planned_cost(self) -> float:
        """The whole cost of the action at `age`."""
        return float(getattr(self, "preventive_cost"))  # noqa: B009

    @property
    def stop_times(self) -> tuple[float, float]:
        """How long a planned stop takes, and one for a failure."""
        return 0.0, 0.0

    @classmethod
    def repeats_another(cls, units: int, given: Set[str]) -> bool:
        """Whether, with these labels given, a comparison should leave this policy out."""
        return False

    def age_slope(self, age: Floats, second: Floats, rate: Floats) -> Floats | None:
        """Any positive multiple of d(cycle cost)/d(age) - rate * d(cycle length)/d(age).

        `rate` is the cost rate there, and `age` is finite. Optional: without it an optimum is
        located to about 1e-7, from values alone, and with it to rounding.
        """
        return None

    def switch_slope(self, age: Floats, switch_age: Floats, rate: Floats) -> Floats | None:
        """As `age_slope`, by the switch age, which is finite; `age` need not be."""
        return None

    @property
    def mean_system_life(self) -> float | None:
        """For a policy that takes several units."""
        return None

    @property
    def lifetimes(self) -> tuple[Lifetime, ...]:
        """Every lifetime that runs on the cycle's clock."""
        return (getattr(self, "lifetime"),)  # noqa: B009

    @property
    def search_ages(self) -> Floats:
        """Positive ages, in any order, that resolve the cost's dips along either time axis.

        The optimiser fills the gaps between them in steps of about 25%, and looks beyond both ends
        in growing strides. Add ages only where the cost has narrower features, such as the waves
        of a renewal function.
        """
        return np.concatenate([resolving_ages(life) for life in dict.fromkeys(self.lifetimes)])

    @property
    def kinks(self) -> tuple[float, ...]:
        """Ages, in any order, at which the cost may have a corner."""
        return tuple(kink for life in self.lifetimes for kink in life.kinks)

    @property
    def farthest_age(self) -> float:
        """No dip lies beyond this finite age, so the optimiser goes from here to `never`."""
        return 1e300

    def last_dip(self, second: float) -> float:
        """As `farthest_age`, where a value of the second decision brings it nearer."""
        return math.inf

    def cost_floor(self, age: Floats, second: Floats) -> Floats | None:
        """Optional, where `cycle` is slow: a quick lower bound on the cost rate at finite ages.

        It spares the optimiser the ages that cannot win.
        """
        return None

    def estimate(self, age: Floats, second: Floats) -> tuple[Floats, Floats] | None:
        """Optional: quick cost rates, and bounds on their errors.

        Only the plans that it leaves in question are then priced in full.
        """
        return None

    @property
    def is_sketched(self) -> bool:
        """Whether `estimate` is close enough, at any plan, to choose where a search starts."""
        return False

    @property
    def most_failures(self) -> int:
        """The largest finite `max_failures` that the optimiser may try."""
        return 1_000_000

    @property
    def age_limit(self) -> float:
        """The largest `age` that the constraints allow; only for a policy with one decision."""
        return math.inf

    @property
    def to_minimise(self) -> "Policy":
        """The policy whose cost rate is this one's objective."""
        return self

    @property
    def extremes_suffice(self) -> bool:
        """Optional: whether, with the age free, no second decision can beat both `extremes`."""
        return False

    @property
    def yardstick(self) -> "Policy | None":
        """Optional: a quick policy with one decision, whose best is no dearer than this one's.

        With no planned age the two must cost the same at best. Where the yardstick plans nothing,
        this policy is then not searched.
        """
        return None

    @property
    def extremes(self) -> list[float]:
        """The least and the greatest value of the second decision."""
        return [float(self.second is Second.MAX_FAILURES), math.inf] if self.second else [0.0]

    def doubt(self, ages: Floats) -> float:
        """Optional, where it may pass 1e-7: the worst relative error of the cost at these ages."""
        return 0.0

    def why_never(self) -> str | None:
        """One sentence on why never acting is best, if there is more to say than that it is."""
        return None

    def earliest_age(self, second: float) -> float:
        """A finite switch age leaves no room for an age before it."""
        return second if self.second is Second.SWITCH_AGE and second < math.inf else 0.0

    def cycle_at(self, age: ArrayLike, second: ArrayLike = 0.0) -> Cycle:
        """`cycle` for callers: the decisions are broadcast and flattened.

        A switch that would come after the age never comes.
        """
        ages = np.asarray(age, float) + np.zeros(np.shape(second))
        seconds = np.asarray(second, float) + np.zeros(ages.shape)
        if self.second is Second.SWITCH_AGE:
            seconds = np.minimum(seconds, ages)
        with np.errstate(all="ignore"):
            return self.cycle(ages.flatten(), seconds.flatten())

    def cost_rate(self, age: ArrayLike, second: ArrayLike = 0.0) -> Floats:
        """The long-run cost per time, in the shape of the decisions."""
        return self.cycle_at(age, second).cost_rate.reshape(np.broadcast(age, second).shape)


_HAZARD_LADDER = np.array(
    [1e-6, 1e-4, 1e-3, 0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 3, 5, 8, 14, 24, 40]
)


@lru_cache(maxsize=64)
def resolving_ages(life: Lifetime) -> Floats:
    """Ages from where one unit in a million has failed to where all have."""
    return life.age_at_hazard(_HAZARD_LADDER)


ENDLESS_REPAIR = (
    "The hazard rate falls to 0 with age, so repairing for ever costs nothing in the long run; "
    "if old units do not really improve, choose a lifetime that wears out."
)
"""The `why_never` of a policy that can repair minimally for ever, if `limiting_hazard` is 0."""
