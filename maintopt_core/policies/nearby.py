"""The optimum under a lifetime that lies between others whose optima are known.

Where those are plans of one kind, the optimum is taken to move smoothly between them, and only that
stretch is searched.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.outcomes import NEGLIGIBLE_SAVING, Status
from maintopt_core.policies.contract import Policy, Second
from maintopt_core.policies.optimiser import Held, optimise
from maintopt_core.policies.search.landscape import Landscape, Point, simplest_best
from maintopt_core.policies.search.lines import Spans, minima_inside
from maintopt_core.policies.search.switch_age import descend

_MARGIN = 0.15  # in log age
_BEND = 1.2  # how far from a straight line the log age may run, over its whole change
_MOST_COUNTS = 4
_STRIDES = np.array([0.02, 0.06, 0.13, 0.25, 0.5, 1, 2, 4])  # in log age
_MOVES = np.concatenate([-_STRIDES, [0.0], _STRIDES])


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


def paying_near(policy: Policy, held: Held, known: Plan) -> Plan | None:
    """Some plan near another policy's that beats running to failure. None proves nothing."""
    stretch = policy.lifetimes[0].typical_age / known.policy.lifetimes[0].typical_age
    age, second = known.age * stretch, known.second
    if held.second is None and policy.second is Second.SWITCH_AGE:
        second = math.inf if second >= known.age else second * stretch
    with np.errstate(all="ignore"):
        landscape = Landscape(policy.to_minimise)
        never = landscape.rates(math.inf, policy.extremes if held.second is None else second).min()
        for moves in _MOVES, _MOVES / 16:
            ages, seconds = _plans_round(policy, held, age, second, np.exp(moves))
            best = min(landscape.points(ages, seconds), key=lambda point: point.rate)
            age, second = best.age, best.second
            if best.rate < never * (1 - NEGLIGIBLE_SAVING):
                return Plan(policy, age, second, Status.OPTIMAL)
    return None


def _plans_round(
    policy: Policy, held: Held, age: float, second: float, factors: Floats
) -> tuple[Floats, Floats]:
    ages = np.unique(np.minimum(age * factors, policy.farthest_age if age < math.inf else age))
    seconds = np.array([second])
    if held.second is not None:
        ages = np.maximum(ages, policy.earliest_age(second))
    elif policy.second is Second.MAX_FAILURES and second < math.inf:
        seconds = np.minimum([second, second + 1, 2 * second, 8 * second], policy.most_failures)
    elif policy.second is Second.SWITCH_AGE and 0 < second < math.inf:
        if age < math.inf:
            shares = special.expit(special.logit(second / age) + np.log(factors[4:-4:4]))
            return ages.repeat(len(shares)), np.outer(ages, shares).ravel()
        seconds = np.minimum(second * factors, policy.farthest_age)
    return ages.repeat(len(seconds)), np.tile(seconds, len(ages))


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
