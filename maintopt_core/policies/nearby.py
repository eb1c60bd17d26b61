"""The optimum under a lifetime that lies between others whose optima are known.

Where those are plans of one kind, the optimum is taken to move smoothly between them, and only that
stretch is searched.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.outcomes import NEGLIGIBLE_SAVING, Status
from maintopt_core.policies.contract import Policy, Second
from maintopt_core.policies.optimiser import Held, optimise
from maintopt_core.policies.search.landscape import (
    TIE,
    Landscape,
    Point,
    landscape_of,
    simplest_best,
)
from maintopt_core.policies.search.lines import Spans, only_minima
from maintopt_core.policies.search.switch_age import descend

_MARGIN, _WIDEST = 0.15, 1.7  # in log age: beyond the known ages, and of the whole stretch
_PROBE = 2e-3
_MOST_COUNTS = 4
_STRIDES = np.array([0.02, 0.06, 0.13, 0.25, 0.5, 1, 2])  # in log age
_MOVES = np.concatenate([-_STRIDES, [0.0], _STRIDES])
_OTHER_SHARES = np.array([0.01, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95, 0.995])
_OTHER_COUNTS = (2.0, 3.0, 5.0, 10.0)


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

    @property
    def pays(self) -> bool:
        return self.status is Status.OPTIMAL and self.age < math.inf

    def stretch_to(self, policy: Policy) -> float:
        return policy.lifetimes[0].typical_age / self.policy.lifetimes[0].typical_age

    def is_idle_like(self, other: "Plan") -> bool:
        return self.status is other.status is Status.NEVER and self.second == other.second

    def is_like(self, other: "Plan") -> bool:
        """Whether both have a best age, and use their second decision in the same way."""
        if not (self.pays and other.pays):
            return False
        if self.policy.second is Second.SWITCH_AGE:
            return len({(each.second == 0, each.second >= each.age) for each in (self, other)}) == 1
        return self.second == other.second or abs(self.second - other.second) < _MOST_COUNTS


def best_among(policy: Policy, held: Held, known: Sequence[Plan]) -> Plan:
    """For a policy that lies among those of the known plans.

    Where the plans are alike, and the cost has a single dip near their ages, no other is searched.
    """
    with np.errstate(all="ignore"):
        landscape = landscape_of(policy.to_minimise)
        point = _dip(landscape, held, known) if all(map(known[0].is_like, known)) else None
    if point is None:
        return best_like(policy, held, known)
    return Plan(policy, point.age, point.second, Status.OPTIMAL)


def age_beside(policy: Policy, held: Held, known: Plan) -> float:
    """The best age for a policy that differs very slightly from the plan's: enough for a slope."""
    is_free_switch = held.frees_switch_age(policy)
    second = math.inf if is_free_switch and known.second >= known.age else known.second
    if known.pays and not policy.kinks:
        if is_free_switch and 0 < second < math.inf:
            with np.errstate(all="ignore"):
                landscape = landscape_of(policy.to_minimise)
                return descend(landscape, landscape.points(known.age, second), math.inf, 2)[0].age
        ages = known.age * np.exp([-_PROBE, 0.0, _PROBE])
        left, middle, right = policy.to_minimise.cost_rate(ages, second).tolist()
        fall, bend = (left - right) / 2, left - 2 * middle + right
        if abs(fall) < 10 * bend > 1e-11 * middle:
            return known.age * math.exp(_PROBE * fall / bend)
    return best_among(policy, held, [known]).age


def best_like(policy: Policy, held: Held, known: Sequence[Plan]) -> Plan:
    """Searches every age, but a second decision only at its extremes and as in these plans.

    The whole search is made if, at the age found, some other second decision does better.
    """
    paying = [each for each in known if each.pays]
    if policy.second is None or held.second is not None or not paying:
        return Plan.best(policy, held)
    with np.errstate(all="ignore"):
        landscape = landscape_of(policy.to_minimise)
        if policy.second is Second.SWITCH_AGE:
            best = _best_switching(landscape, paying)
            others = best.age * _OTHER_SHARES
        else:
            best = _best_counting(landscape, paying)
            beside = [max(best.second - 1, 1), best.second + 1] if best.second < math.inf else []
            others = np.unique(np.minimum([*_OTHER_COUNTS, *beside], policy.most_failures))
        is_inside = landscape.smooth_ages[1] < best.age < landscape.smooth_ages[-1]
        if is_inside and landscape.rates(best.age, others).min() >= best.rate * (1 - TIE):
            return Plan(policy, best.age, best.second, Status.OPTIMAL)
    return Plan.best(policy, held)


def _best_switching(landscape: Landscape, known: list[Plan]) -> Point:
    at_once, unswitched = landscape.best_ages([0.0, math.inf])
    points = landscape.points(math.inf, [0.0, math.inf])
    points += [at_once, replace(unswitched, second=unswitched.age)]
    if inside := [each for each in known if 0 < each.second < each.age]:
        pairs = [np.multiply([at.age, at.second], at.stretch_to(landscape.policy)) for at in inside]
        points += _valley_floors(landscape, landscape.points(*np.transpose(pairs)))
    return simplest_best(points)


def _best_counting(landscape: Landscape, known: list[Plan]) -> Point:
    counts = list(dict.fromkeys([1.0, math.inf, *sorted(each.second for each in known)]))
    return simplest_best([*landscape.points(math.inf, counts), *landscape.best_ages(counts)])


def _valley_floors(landscape: Landscape, starts: list[Point]) -> list[Point]:
    """Each comes after its twin with no age, which is simpler and may do as well."""
    ends = descend(landscape, starts, math.inf)
    floors = [at for at in ends if 1e-4 < at.second / at.age < 1 - 1e-4]
    return [*landscape.points(math.inf, [at.second for at in floors]), *floors] if floors else []


def paying_near(policy: Policy, held: Held, known: Plan) -> Plan | None:
    """Some plan near another policy's that beats running to failure. None proves nothing."""
    stretch = known.stretch_to(policy)
    age, second = known.age * stretch, known.second
    if held.frees_switch_age(policy):
        second = math.inf if second >= known.age else second * stretch
    with np.errstate(all="ignore"):
        landscape = landscape_of(policy.to_minimise)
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
            shares = special.expit(special.logit(second / age) + np.log(factors[3:-3:4]))
            return ages.repeat(len(shares)), np.outer(ages, shares).ravel()
        seconds = np.minimum(second * factors, policy.farthest_age)
    return ages.repeat(len(seconds)), np.tile(seconds, len(ages))


def _likely_ages(policy: Policy, known: Sequence[Plan]) -> Floats:
    """The plans' ages: as they are, or in typical lives, or at equal risks, as they agree best."""
    ages, life = np.array([each.age for each in known]), policy.lifetimes[0]
    guesses = [ages * [each.stretch_to(policy) for each in known], ages]
    if min(np.ptp(np.log(guesses), axis=1)) > _MARGIN:
        risks = [each.policy.lifetimes[0].cumulative_hazard(each.age) for each in known]
        guesses.append(life.age_at_hazard(risks))
    return min(guesses, key=lambda guess: np.nan_to_num(np.ptp(np.log(guess)), nan=np.inf))


def _dip(landscape: Landscape, held: Held, known: Sequence[Plan]) -> Point | None:
    policy, first, ages = landscape.policy, known[0], _likely_ages(landscape.policy, known)
    low, high = (
        ages.min() / math.exp(_MARGIN),
        min(ages.max() * math.exp(_MARGIN), policy.age_limit),
    )
    if not low < high < low * math.exp(_WIDEST) or policy.earliest_age(held.second or 0.0):
        return None
    seconds = np.array([each.second for each in known])
    is_free_switch = held.frees_switch_age(policy)
    if is_free_switch and 0 < first.second < first.age:
        starts = landscape.points(ages.mean(), np.mean(ages * seconds / [at.age for at in known]))
        dips = _valley_floors(landscape, starts)
    else:
        if is_free_switch:
            seconds = np.array([math.inf if first.second else 0.0])
        elif seconds.min() < seconds.max():
            seconds = np.arange(seconds.min(), seconds.max() + 1)
        seconds = np.unique(seconds)
        spans = Spans(
            np.full_like(seconds, low), np.full_like(seconds, high), np.arange(len(seconds))
        )
        found, curve = only_minima(lambda age, curve: landscape.rates(age, seconds[curve]), spans)
        if len(np.unique(curve)) < len(seconds):
            return None
        chosen = np.minimum(seconds[curve], found) if is_free_switch else seconds[curve]
        dips = landscape.points(found, chosen)
    never = landscape.points(math.inf, policy.extremes if held.second is None else held.second)
    best = simplest_best([*never, *dips])
    return best if best.age < math.inf else None
