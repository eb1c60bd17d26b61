"""The total cost of each of many simulated histories, all starting from a new asset."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.policies.contract import Policy

MAX_EVENTS = 30_000_000  # over all runs, an event counting once for each unit
MAX_RUNS = 1_000_000

_USUAL_EVENTS = 2_000_000
_USUAL_RUNS = (20_000, 10_000, 5000, 2000, 1000, 500, 200, 100)
_FEWEST_RUNS = _USUAL_RUNS[-1]  # fewer are no quicker
_TRIAL_EVENTS = 200
_SAME_TIME = 1e-9  # of the horizon: an event on its last day counts despite rounding


@dataclass(frozen=True)
class Simulation:
    policy: Policy
    age: float
    decision: float
    horizon: float

    def costs(self, seed: int, runs: int | None = None) -> Floats:
        """Present values if the policy discounts. Left out, `runs` suits the events in a run."""
        with np.errstate(all="ignore"):
            events = self._events_per_run()
            runs = runs or next(
                (n for n in _USUAL_RUNS if n * events <= _USUAL_EVENTS), _FEWEST_RUNS
            )
            if max(runs, _FEWEST_RUNS) * events > MAX_EVENTS:
                raise _too_long()
            costs, clocks, _ = self._play(runs, seed, MAX_EVENTS)
        if (clocks < self.horizon).any():
            raise _too_long()
        return costs

    @property
    def discount_rate(self) -> float:
        return float(getattr(self.policy, "discount_rate", 0.0))

    @property
    def weighted_horizon(self) -> float:
        """What turns a total into a cost per time."""
        rate = self.discount_rate
        return -math.expm1(-rate * self.horizon) / rate if rate else self.horizon

    def _events_per_run(self) -> float:
        _, clocks, events = self._play(_FEWEST_RUNS, 0, _FEWEST_RUNS * _TRIAL_EVENTS)
        return float(events / _FEWEST_RUNS / np.minimum(clocks / self.horizon, 1.0).mean())

    def _play(self, runs: int, seed: int, most_events: int) -> tuple[Floats, Floats, int]:
        player = self.policy.player(self.age, self.decision, runs)
        rng = np.random.default_rng(seed)
        costs, clocks = np.zeros(runs), np.zeros(runs)
        going, events, end = np.arange(runs), 0, self.horizon * (1 + _SAME_TIME)
        cost, clock = np.zeros(runs), np.zeros(runs)  # of the runs that go on
        rate, units = self.discount_rate, len(self.policy.lifetimes)
        while going.size and events < most_events:
            step = player(going, self.horizon - clock, rng)
            when = clock + step.wait
            worth = step.cost * np.exp(-rate * when) if rate else step.cost
            cost += step.loss + np.where(when <= end, worth, 0.0)
            clock = when + step.stop
            events += max(going.size, _FEWEST_RUNS) * units
            goes_on = clock <= end
            if not goes_on.all():
                costs[going], clocks[going] = cost, clock
                going, cost, clock = going[goes_on], cost[goes_on], clock[goes_on]
        costs[going], clocks[going] = cost, clock
        return costs, clocks, events


def _too_long() -> InputError:
    return InputError(
        f"The simulation would need over {MAX_EVENTS:,} events; "
        "shorten horizon, check its unit of time, or ask for fewer runs."
    )
