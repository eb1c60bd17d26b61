"""The optimum under a lifetime that lies between others whose optima are known.

Where those are plans of one kind, the optimum is taken to move smoothly between them, and only that
stretch is searched.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt_core.outcomes import Status
from maintopt_core.policies.contract import Policy, Second
from maintopt_core.policies.optimiser import Held, optimise
from maintopt_core.policies.search.landscape import Landscape, Point, simplest_best
from maintopt_core.policies.search.lines import Spans, minima_inside
from maintopt_core.policies.search.switch_age import descend

_MARGIN = 0.15  # in log age
_BEND = 1.2  # how far from a straight line the log age may run, over its whole change
_MOST_COUNTS = 4


class Plan(NamedTuple):
    """The best decisions under a policy."""

    policy: Policy
    age: float
    second: float
    status: Status

    @classmethod
    def best(cls, policy: Policy, held: Held) -> "Plan":
        found = optimise(policy, held)
        return cls(policy, found.age, found.second, found.status)

    def is_idle_like(self, other: "Plan") -> bool:
        return self.status is other.status is Status.NEVER and self.second == other.second

    def is_like(self, other: "Plan") -> bool:
        """Whether both have a best age, and use their second decision in the same way."""
        if not all(each.status is Status.OPTIMAL and each.age < math.inf for each in (self, other)):
            return False
        if self.policy.second is Second.SWITCH_AGE:
            return len({(each.second == 0, each.second >= each.age) for each in (self, other)}) == 1
        return self.second == other.second or abs(self.second - other.second) < _MOST_COUNTS


def best_between(policy: Policy, held: Held, one: Plan, other: Plan, share: float) -> Plan:
    """For a policy this share of the way from one plan's to the other's.

    The whole search is made unless the plans are alike, and an optimum lies near theirs.
    """
    with np.errstate(all="ignore"):
        landscape = Landscape(policy.to_minimise)
        point = _dip(landscape, held, (one, other), share) if one.is_like(other) else None
    if point is None:
        return Plan.best(policy, held)
    return Plan(policy, point.age, point.second, Status.OPTIMAL)


def _dip(landscape: Landscape, held: Held, known: tuple[Plan, Plan], share: float) -> Point | None:
    policy, first, weights = landscape.policy, known[0], np.array([1 - share, share])
    scale = policy.lifetimes[0].typical_age
    logs = np.log([each.age * scale / each.policy.lifetimes[0].typical_age for each in known])
    age = float(np.exp(weights @ logs))
    reach = np.exp(_MARGIN + _BEND * weights.prod() * np.ptp(logs))
    low, high = age / reach, min(age * reach, policy.age_limit)
    if not low < high < math.inf or policy.earliest_age(held.second or 0.0):
        return None
    seconds = np.array([each.second for each in known])
    is_free_switch = policy.second is Second.SWITCH_AGE and held.second is None
    if is_free_switch and 0 < first.second < first.age:
        starts = landscape.points(age, age * weights @ (seconds / [each.age for each in known]))
        dips = [
            at
            for at in descend(landscape, starts, math.inf)
            if 1e-4 < at.second / at.age < 1 - 1e-4
        ]
    else:
        if is_free_switch:
            seconds = np.array([math.inf if first.second else 0.0])
        elif seconds.min() < seconds.max():
            seconds = np.arange(seconds.min(), seconds.max() + 1)
        seconds = np.unique(seconds)
        spans = Spans(
            np.full_like(seconds, low), np.full_like(seconds, high), np.arange(len(seconds))
        )
        found, curve = minima_inside(lambda age, curve: landscape.rates(age, seconds[curve]), spans)
        if len(np.unique(curve)) < len(seconds):
            return None
        chosen = np.minimum(seconds[curve], found) if is_free_switch else seconds[curve]
        dips = landscape.points(found, chosen)
    never = landscape.points(math.inf, policy.extremes if held.second is None else held.second)
    best = simplest_best([*never, *dips])
    return best if best.age < math.inf else None
