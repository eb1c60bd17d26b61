"""Short ways to pose policy problems through the worksheet functions."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pytest import approx

from tests.calls import call

WEIBULL = "weibull(2.5, 1000)"
NEVER = "never"

AWKWARD_LIFETIMES = {
    "table": "table(200: 0.97, 500: 0.9, 700: 0.9, 900: 0.4, 1400: 0.15)",
    "table that ends": "table(400: 0.98, 900: 0.7, 1200: 0.2, 1500: 0)",
    "failure-free period": "weibull(0.6, 700, location=300)",
    "nested system": "k_out_of_n(k_out_of_n(gamma(2, 400), k=1, n=2), weibull(0.7, 9000), k=2)",
    "no mean": "loglogistic(0.9, 1000)",
}


class Case(NamedTuple):
    simulated: str
    """Inputs besides the usual prices, for a lifetime whose scale is 1."""
    decisions: tuple
    """The age, switch_age and max_failures that are simulated."""
    optimised: Callable = lambda time, money: {}
    """Inputs besides the usual prices, for a scale of 1000 * time and prices of about money."""


TERMS = "preventive_time=0.1; failure_time=0.4"
_DAMAGE = "damage=lognormal(0.6, 2); damage_limit=5"


def _damage(time, money):
    return {"damage": "gamma(2, 1)", "damage_limit": 5}


# A row here puts a policy through test_every_policy.py and tests/simulation.
POLICY_CASES = {
    "age": Case(TERMS, (1.1,)),
    "block": Case(TERMS, (2.3,)),
    "periodic": Case(TERMS, (1.3,)),
    "block_until_nth_failure": Case("", (2.6, None, 3)),
    "block_then_age": Case("", (2.2, 1.4)),
    "repair_until_nth_failure": Case("", (1.8, None, 3)),
    "repair_then_age": Case("", (1.6, 0.9)),
    "minor_and_major_failures": Case(
        "minor_probability=0.7", (1.5,), lambda time, money: {"minor_probability": 0.6}
    ),
    "minor_and_major_units": Case(
        "minor_lifetime=weibull(0.8, 0.5)",
        (1.2,),
        lambda time, money: {"minor_lifetime": f"weibull(1.5, {2000 * time})"},
    ),
    "block_then_repair": Case("", (2.0, 1.3)),
    "imperfect_repair": Case("age_factor=0.5", (2.0,), lambda time, money: {"age_factor": 0.5}),
    "damage_renewal": Case(_DAMAGE, (3.0,), _damage),
    "damage_poisson": Case(_DAMAGE, (1.8,), _damage),
    "hybrid": Case("failure_cost_2=20; preventive_cost_1=5; failure_downtime_cost=2", (1.3, 0.6)),
    "inspection_series": Case("failure_cost_2=20; downtime_rate_1=30", (0.9,)),
    "inspection_parallel": Case("failure_cost_2=20", (2.1,)),
    "delay_time": Case(
        "defect_rate=1.5; inspection_cost=0.7",
        (0.8,),
        lambda time, money: {"defect_rate": 0.004 / time, "inspection_cost": 0.3 * money},
    ),
}


def text(inputs):
    return "; ".join(f"{label}={value}" for label, value in inputs.items())


def column(lifetimes):
    return [[each] for each in lifetimes] if isinstance(lifetimes, tuple) else lifetimes


def number(cell):
    return math.inf if cell == NEVER else cell


def best(policy, lifetime, output, **inputs):
    return number(call("OPT_POLICY", policy, column(lifetime), text(inputs), output))


def cost(policy, lifetime, age, switch_age=None, max_failures=None, **inputs):
    return call("COST_RATE", policy, column(lifetime), text(inputs), age, switch_age, max_failures)


def close(expected, rel=1e-10):
    return approx(float(expected), rel=rel, abs=0)
