"""The one optimiser: the best decisions of any policy, with a status and a reason."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.outcomes import NEGLIGIBLE_SAVING, InputError, NoAnswerError, Status
from maintopt_core.policies.contract import Policy, Second
from maintopt_core.policies.search.landscape import (
    TIE,
    Landscape,
    Point,
    landscape_of,
    simplest_best,
)
from maintopt_core.policies.search.max_failures import best_count
from maintopt_core.policies.search.slopes import sharpened
from maintopt_core.policies.search.switch_age import best_pair, best_switch_age
from maintopt_core.policies.wording import explain


@dataclass(frozen=True)
class Held:
    """The decisions that are given; None leaves one to the optimiser."""

    age: float | None = None
    second: float | None = None

    def frees_switch_age(self, policy: Policy) -> bool:
        return policy.second is Second.SWITCH_AGE and self.second is None


NOTHING_HELD = Held()


@dataclass(frozen=True)
class Optimum:
    age: float
    second: float
    """0 if the policy has no second decision."""
    cost_rate: float
    status: Status
    reason: str


def optimise(policy: Policy, held: Held = NOTHING_HELD) -> Optimum:
    """The global optimum. Raises NoAnswerError where there is none."""
    held = Held(held.age, 0.0) if policy.second is None else held
    _check(policy, held)
    with np.errstate(all="ignore"):
        landscape = landscape_of(policy.to_minimise)
        point = _search(landscape, held)
        if held.age is None:
            point = _unless_ever_sooner(landscape, point, held)
        point = sharpened(landscape, point, held.age is None, held.second is None)
        status = _status(landscape, point, held)
    cost_rate = price(policy, point.age, point.second)
    given = held.age is not None, held.second is not None
    reason = explain(policy, point.age, point.second, status, given)
    return Optimum(point.age, point.second, cost_rate, status, reason)


def price(policy: Policy, age: float, second: float) -> float:
    """The cost rate of these decisions, if it is finite."""
    rate = float(policy.cost_rate(age, second))
    if not math.isfinite(rate):
        raise infinite_cost(rate)
    return rate


def infinite_cost(rate: float) -> NoAnswerError:
    if math.isnan(rate):
        return NoAnswerError("The numbers are too extreme to compute with; check their sizes.")
    return NoAnswerError(
        "Repairs come ever faster as the unit ages, so this plan's cost has no bound; "
        "replace at an earlier age.",
        Status.UNBOUNDED,
    )


def run_to_failure_rate(policy: Policy, held: Held, optimum: Optimum) -> float:
    """The cost with no planned action: a second decision is as held, or at its cheaper extreme.

    An extreme that is free gives no measure of a plan that is not, so the other one then serves.
    """
    rates = policy.cost_rate(math.inf, policy.extremes if held.second is None else [held.second])
    telling = rates[(rates > 0) & (rates < math.inf)]
    return float(telling.min() if optimum.cost_rate and telling.size else np.fmin.reduce(rates))


def check_order(age: float, switch_age: float) -> None:
    """A host may round the last digits of one and not of the other. `never` suits every age."""
    if math.inf > switch_age > age * (1 + 1e-12):
        raise InputError(
            f"switch_age ({switch_age:.10g}) lies after age ({age:.10g}); "
            'make it at most the age, or "never".'
        )


def _check(policy: Policy, held: Held) -> None:
    if policy.second is Second.SWITCH_AGE and held.age is not None and held.second is not None:
        check_order(held.age, held.second)
    limit = policy.age_limit
    if limit == 0:
        raise NoAnswerError("No age keeps within max_failure_probability; raise it above 0.")
    if held.age is not None and held.age > limit * (1 + 1e-12):
        raise NoAnswerError(
            f"max_failure_probability allows an age of at most {limit:.6g}; "
            "lower the age that is given, or leave it out."
        )


def _search(landscape: Landscape, held: Held) -> Point:
    policy = landscape.policy
    is_free = held.age is None and (held.second is None or policy.second is None)
    if is_free and policy.age_limit == math.inf and _plans_nothing(policy.yardstick):
        return simplest_best(landscape.points(math.inf, policy.extremes))
    if held.second is None:
        if policy.second is Second.MAX_FAILURES:
            return best_count(landscape, held.age)
        return best_pair(landscape) if held.age is None else best_switch_age(landscape, held.age)
    if held.age is not None:
        return landscape.points(held.age, held.second)[0]
    simple_ages = [policy.age_limit]
    if earliest := policy.earliest_age(held.second):
        simple_ages.append(earliest)
    simple = landscape.points(simple_ages, held.second)
    return simplest_best([*simple, *landscape.best_ages([held.second])])


def _plans_nothing(policy: Policy | None) -> bool:
    if policy is None:
        return False
    landscape = landscape_of(policy)
    *rates, never = landscape.rates(np.append(policy.search_ages, math.inf), 0.0).tolist()
    if min(rates) < never * (1 - NEGLIGIBLE_SAVING):
        return False
    return _search(landscape, Held(second=0.0)).age == math.inf


def _unless_ever_sooner(landscape: Landscape, point: Point, held: Held) -> Point:
    """Refuses an optimum that is only the near end of the search."""
    policy = landscape.policy
    is_free_switch = held.frees_switch_age(policy)
    seconds = policy.extremes if is_free_switch else [point.second]
    if point.age >= policy.age_limit or math.isinf(point.rate) or policy.earliest_age(seconds[0]):
        return point
    soonest = min(landscape.smooth_ages[0], point.age)
    if landscape.rates(soonest, seconds).min() > point.rate * (1 + TIE):
        return point
    # Free replacement within a failure-free period is best done at that period's end.
    kinks = landscape.kinks[landscape.kinks <= policy.age_limit]
    ties = [at for at in landscape.points(kinks, seconds[0]) if at.rate <= point.rate * (1 + TIE)]
    if ties:
        return ties[-1]
    raise NoAnswerError(
        f"The sooner the {policy.action} the better, without end, because a planned stop costs "
        f"too little; check {policy.planned_labels}.",
        Status.UNBOUNDED,
    )


def _status(landscape: Landscape, point: Point, held: Held) -> Status:
    policy = landscape.policy
    if held.second is None:
        if policy.second is Second.MAX_FAILURES:
            is_last = point.second == policy.most_failures
        else:
            is_last = point.age == math.inf > point.second >= landscape.smooth_ages[-1]
        if is_last:
            return Status.AT_LIMIT
    if point.age == math.inf:
        is_plain = held.second is not None or point.second in policy.extremes
        return Status.NEVER if is_plain else Status.OPTIMAL
    if held.age is None and point.age >= landscape.age_grid(held.second or 0.0)[-1]:
        return Status.AT_LIMIT
    return Status.OPTIMAL
