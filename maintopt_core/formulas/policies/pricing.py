"""The cost of given decisions, and the decisions that Optimize writes in their place."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from maintopt_core.cells.declaration import Decided
from maintopt_core.cells.readers import read_age, read_positive_age
from maintopt_core.cells.reports import Qualified, Scalar, attempt
from maintopt_core.cells.values import Cell, Value, means_default
from maintopt_core.formulas.policies.inputs import (
    Problem,
    pose,
    read_asset,
    read_inputs,
    read_max_failures,
    read_policy,
)
from maintopt_core.outcomes import InputError, MaintoptError
from maintopt_core.policies.contract import Policy, Second
from maintopt_core.policies.optimiser import Held, check_order, infinite_cost, optimise
from maintopt_core.policies.wording import inexactness

_READERS = {"age": read_positive_age, "switch_age": read_age, "max_failures": read_max_failures}
DECISIONS = tuple(_READERS)
_LEFT_OUT = {None: 0.0, Second.SWITCH_AGE: 0.0, Second.MAX_FAILURES: math.inf}


def price_each(
    problem: Problem, ages: Sequence[float], given: Mapping[Second, Sequence[float | None]]
) -> list[Scalar]:
    """A cost rate or an error for each plan. None is a second decision that is blank or 0."""
    policy = problem.policy
    seconds = given[policy.second] if policy.second else [None] * len(ages)
    # Beside other switch ages, a 0 is one of them and cannot be a skipped argument.
    is_sweep = policy.second is Second.SWITCH_AGE and any(seconds)
    default = 0.0 if is_sweep else _default(problem)
    plans = np.array([ages, [default if each is None else each for each in seconds]])
    results: list[Scalar] = [0.0] * len(ages)
    if policy.second is Second.SWITCH_AGE:
        results = [attempt(check_order, *plan) or 0.0 for plan in plans.T.tolist()]
    for decision, values in given.items():
        for at, (age, value) in enumerate(zip(ages, values, strict=True)):
            if value and decision is not policy.second:
                results[at] = results[at] or attempt(_check_idle, policy, decision, value, age)
    rates = attempt(policy.cost_rate, *plans)
    if isinstance(rates, MaintoptError):  # find out which plans are at fault
        rates = [attempt(policy.cost_rate, *plan) for plan in plans.T]
    results = [refusal or _as_result(rate) for refusal, rate in zip(results, rates, strict=True)]
    priced = {at: each for at, each in enumerate(results) if isinstance(each, float)}
    if shortfall := inexactness(policy, plans[0, list(priced)]):
        first = min(priced)
        results[first] = qualified = Qualified(priced[first])
        qualified.reason = f"With this lifetime and these inputs {shortfall}."
    return results


def decide(given: Mapping[str, Value], free: Mapping[str, Sequence[bool]]) -> Decided:
    """A free cell for a decision that the policy lacks is cleared."""
    inputs = read_inputs(given["inputs"], "inputs")
    kind = read_policy(given["policy"], "policy")
    problem = pose(kind, read_asset(given["lifetime"], "lifetime"), inputs)
    for name in DECISIONS:
        if isinstance(given[name], list):
            raise InputError(f"{name} is a range; Optimize needs one cell for each decision.")
    names = _decisions_of(problem.policy)
    if not any(name in free for name in names):
        raise InputError(
            f"{kind.name} has nothing to change; point {' or '.join(names)} at cells "
            "that hold no formula."
        )

    def held_value(name: str) -> float | None:
        if name in free:
            return inputs.values.get(name)
        if name != "age" and means_default(given[name]):
            return _default(problem)
        return _READERS[name](given[name], name)

    optimum = optimise(problem.policy, Held(*map(held_value, names)))
    values = zip(names, (optimum.age, optimum.second), strict=False)
    cells: dict[str, list[Cell]] = {name: [value] for name, value in values if name in free}
    for decision in Second:
        if decision is problem.policy.second or means_default(given[decision]):
            continue
        if decision in free:
            cells[decision.value] = [None]
        else:
            value = _READERS[decision](given[decision], decision)
            _check_idle(problem.policy, decision, value, optimum.age)
    return Decided(cells, optimum.cost_rate, optimum.status, optimum.reason)


def _decisions_of(policy: Policy) -> tuple[str, ...]:
    return ("age", policy.second.value) if policy.second else ("age",)


def _check_idle(policy: Policy, decision: Second, value: float, age: float) -> None:
    """A decision that the policy lacks may be given only so that it never comes into play."""
    if value < (age if decision is Second.SWITCH_AGE else math.inf):
        raise InputError(f"{policy.name} has no {decision}; leave that argument empty.")


def _default(problem: Problem) -> float:
    held = problem.held.second
    return _LEFT_OUT[problem.policy.second] if held is None else held


def _as_result(rate: float | MaintoptError) -> Scalar:
    if isinstance(rate, MaintoptError):
        return rate
    return float(rate) if math.isfinite(rate) else infinite_cost(rate)
