"""A mixture's hazard rises and falls, so its cost has several dips. The deepest must be found."""

import math

import numpy as np
import pytest

from maintopt_core.formulas.policies.inputs import pose, read_asset, read_inputs
from maintopt_core.policies.contract import Second
from maintopt_core.policies.registry import policies
from tests.policies.cases import best, text
from tests.policies.test_every_policy import inputs_for

# Each with a failure cost. In the first two the dips are nearly level, and the winner differs.
MIXTURES = {
    "early dip": ("mixture(weibull(6, 300), weibull(5, 1500), 0.25)", 16),
    "late dip": ("mixture(weibull(6, 300), weibull(5, 1500), 0.25)", 12),
    "bathtub": ("mixture(weibull(0.7, 60), weibull(4, 1200), 0.15)", 10),
    "tight small group": ("mixture(weibull(25, 400), weibull(1.5, 3000), 0.04)", 60),
}


@pytest.mark.parametrize("name", policies())
@pytest.mark.parametrize(("lifetime", "failure"), MIXTURES.values(), ids=MIXTURES)
def test_no_plan_on_a_fine_grid_beats_the_optimum(name, lifetime, failure):
    inputs = inputs_for(name, failure, 0.6 * failure)
    rate = best(name, lifetime, "cost_rate", **inputs)
    policy = pose(policies()[name], read_asset(lifetime, ""), read_inputs(text(inputs), "")).policy
    ages, seconds = np.append(np.geomspace(20, 6000, 240), math.inf)[:, None], np.zeros(1)
    if policy.second is Second.MAX_FAILURES:
        seconds = np.array([1, 2, 3, 5, math.inf])
    elif policy.second is Second.SWITCH_AGE:
        ages = ages[::4]
        seconds = ages[:-1] * np.array([0, 0.15, 0.4, 0.6, 0.8, 0.93, 1])
        ages = ages[:-1]
    assert policy.cost_rate(ages, seconds).min() >= rate * (1 - 1e-7)


def test_the_deeper_of_two_dips_wins():
    found = [
        best("age", lifetime, "age", preventive_cost=1, failure_cost=failure)
        for lifetime, failure in (MIXTURES["early dip"], MIXTURES["late dip"])
    ]
    assert found[0] < 300 < 800 < found[1]
