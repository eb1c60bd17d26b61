"""Players advance many simulated runs of one policy by an event at a time.

They and the rules that they follow read only a policy's inputs, never its cost formulas, so that
each checks the other.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats

NEW, AS_OLD = 0.0, 1.0


@dataclass(frozen=True)
class Step:
    wait: Floats
    """The time until the event."""
    cost: Floats
    """Due at the event."""
    stop: Floats | float = 0.0
    """How long the event takes."""
    loss: Floats | float = 0.0
    """Run up while waiting, within the time that was left."""


Player = Callable[[np.ndarray, Floats, "np.random.Generator"], Step]
"""From the numbers of the runs that go on, and the time left in each, to their next events."""


@dataclass(frozen=True)
class Failure:
    """One failure, or shock, in each run."""

    time: Floats
    """Running time since the cycle began."""
    number: Floats
    """1 for the cycle's first."""
    unit: np.ndarray
    """Its place in the policy's `lifetimes`."""
    tally: Floats
    """That of the cycle's last response, or 0."""
    decision: float
    """The switch age, or the number of the failure that ends a cycle."""
    rng: "np.random.Generator"


@dataclass(frozen=True)
class Response:
    cost: ArrayLike
    age_kept: Floats | float
    """The share of its age that the unit keeps, from NEW to AS_OLD."""
    ends_cycle: ArrayLike = False
    tally: ArrayLike = 0.0
    """Anything that the rule must remember, such as the damage so far."""

    def unless(self, ends_cycle: np.ndarray, cost: ArrayLike) -> "Response":
        """This response, but where the failure ends the cycle at that cost."""
        return Response(
            np.where(ends_cycle, cost, self.cost), self.age_kept, ends_cycle, self.tally
        )


@dataclass(frozen=True)
class Replacing:
    """The player of any policy under which failures are seen at once."""

    units: tuple[Lifetime, ...]
    rule: Callable[[Failure], Response]
    planned_cost: float
    stop_times: tuple[float, float]
    """Of a planned stop, and of one for a failure."""

    def player(self, planned_age: float, decision: float, runs: int) -> Player:
        # Every unit on a line has one age, since only minimal repairs leave a cycle running there.
        states, held = np.zeros((4, runs)), np.arange(runs)

        def step(going: np.ndarray, time_left: Floats, rng: "np.random.Generator") -> Step:
            nonlocal states, held
            if len(going) < len(held):
                goes_on = np.zeros(runs, dtype=bool)
                goes_on[going] = True
                states, held = states.compress(goes_on[held], axis=1), going
            time, age, number, tally = states
            end, unit = self.units[0].next_failure(age, rng), np.zeros(len(age), dtype=int)
            for place, life in enumerate(self.units[1:], 1):
                own_end = life.next_failure(age, rng)
                end, unit = np.minimum(end, own_end), np.maximum(unit, place * (own_end < end))
            unplanned, left = np.maximum(end - age, 0.0), planned_age - time
            planned, wait = time + unplanned >= planned_age, np.minimum(unplanned, left)
            time += wait
            number += 1
            response = self.rule(Failure(time, number, unit, tally, decision, rng))
            age[:], tally[:] = (age + wait) * response.age_kept, response.tally
            states *= ~(planned | np.asarray(response.ends_cycle))
            stop = np.where(planned, *self.stop_times) if any(self.stop_times) else 0.0
            return Step(wait, np.where(planned, self.planned_cost, response.cost), stop)

        return step
