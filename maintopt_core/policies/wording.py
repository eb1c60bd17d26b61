"""The sentence that explains a policy's answer."""

import math

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import Status
from maintopt_core.policies.contract import Policy, Second
from maintopt_core.policies.cycles.basic import BasicPolicy, Goal

Given = tuple[bool, bool]
"""Whether the age, and whether the second decision, was held."""

_PROMISED_ERROR = 1e-7

WITHOUT_SHARES = {
    0.0: "under this policy never acting would cost 0",
    math.inf: "repairing for ever would cost without bound",
}
"""Remarks on the rates of never acting against which `saving` is no true share."""


def best_age(action: str, age: float) -> str:
    return f"Planned {action} at age {age:.6g} is best."


def most_available(action: str, age: float) -> str:
    return f"Planned {action} at age {age:.6g} gives the highest availability."


def capped_at(age: float) -> str:
    return f"max_failure_probability binds, and allows no age above {age:.6g}."


def explain(policy: Policy, age: float, second: float, status: Status, given: Given) -> str:
    sentence = _verdict(policy, age, second, status, given).removesuffix(".")
    known_until = min(life.extrapolated_from for life in policy.lifetimes)
    if age > known_until:
        sentence += f"; this relies on extending the table past age {known_until:.6g}"
    if shortfall := inexactness(policy, np.array([age])):
        sentence += f"; {shortfall}"
    return sentence + "."


def inexactness(policy: Policy, ages: Floats) -> str:
    """A remark, if the cost at any of these ages is less exact than the manual says."""
    doubt = policy.doubt(ages)
    return f"the cost may be off by {doubt:.0e} of itself" if doubt > _PROMISED_ERROR else ""


def _verdict(policy: Policy, age: float, second: float, status: Status, given: Given) -> str:
    age_is_given, second_is_given = given
    if age_is_given and second_is_given:
        return "Every decision is given, so this is their cost and nothing was optimised"
    if status is Status.NEVER and not age_is_given:
        return policy.why_never() or f"No planned {policy.action} pays for itself"
    if status is Status.AT_LIMIT:
        if age == policy.age_limit < math.inf:
            return capped_at(age)
        return "The cost still falls at the end of the search, so this is only the best found"
    if isinstance(policy, BasicPolicy) and policy.objective is Goal.AVAILABILITY:
        return most_available(policy.action, age)
    if policy.second is None:
        return best_age(policy.action, age)
    planned = f"no planned {policy.action}"
    if age < math.inf:
        planned = f"planned {policy.action} at age {age:.6g}"
    given_part = "age" if age_is_given else policy.second if second_is_given else None
    opening = f"With {given_part} as given, the" if given_part else "The"
    return f"{opening} best plan has {planned} and {_second_decision(policy.second, age, second)}"


def _second_decision(decision: Second, age: float, value: float) -> str:
    if decision is Second.MAX_FAILURES:
        if value == math.inf:
            return "no limit on the number of failures"
        return f"a fresh start at failure number {value:.0f}"
    if value == 0:
        return "switches from the start, so its first phase is not used"
    if value >= age:
        return "never switches, so its second phase is not used"
    return f"switches at age {value:.6g}"
