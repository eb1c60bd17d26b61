"""What must hold for every registered policy, whatever it is."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from maintopt_core.formulas.policies.inputs import pose, read_asset, read_inputs
from maintopt_core.policies.contract import Second
from maintopt_core.policies.registry import policies
from tests.calls import call
from tests.policies.cases import AWKWARD_LIFETIMES, NEVER, POLICY_CASES, best, cost, text

each_policy = pytest.mark.parametrize("name", policies())


def inputs_for(name, failure=5.0, repair=4.3, time=1.0, money=1.0):
    prices = {"preventive_cost": 1, "failure_cost": failure, "repair_cost": repair}
    prices |= {"interim_cost": failure - 0.4, "shock_cost": 0.05, "group_cost": 1.2}
    prices["downtime_rate"] = 0.4 / time
    own = POLICY_CASES[name].optimised(time, money) if name in POLICY_CASES else {}
    return {label: price * money for label, price in prices.items()} | own


def decisions_of(name, lifetime, inputs):
    labels = ["age", *filter(None, [policies()[name].second])]
    return {str(label): best(name, lifetime, str(label), **inputs) for label in labels}


def as_cells(decisions):
    return {label: NEVER if value == math.inf else value for label, value in decisions.items()}


def assert_is_global_optimum(name, lifetime, inputs):
    found, rate = decisions_of(name, lifetime, inputs), best(name, lifetime, "cost_rate", **inputs)
    assert cost(name, lifetime, **as_cells(found), **inputs) == approx(rate, rel=1e-12, abs=0)
    policy = pose(policies()[name], read_asset(lifetime, ""), read_inputs(text(inputs), "")).policy
    nudges = np.array([0.8, 0.99, 0.9999, 1, 1.0001, 1.01, 1.25])
    ages = np.concatenate([found["age"] * nudges, np.geomspace(50, 8000, 12), [math.inf]])[:, None]
    seconds = np.zeros(1)
    if policy.second is Second.MAX_FAILURES:
        seconds = np.unique(np.maximum(1, [2, 5, math.inf, *found["max_failures"] + np.r_[-1:2]]))
    elif policy.second is Second.SWITCH_AGE:
        seconds = np.minimum(ages, [0, 150, 400, 900, math.inf, *found["switch_age"] * nudges])
    assert policy.cost_rate(ages, seconds).min() >= rate * (1 - 1.1e-9)


def test_all_seventeen_are_registered():
    assert len(policies()) >= 17
    assert list(policies())[:4] == ["age", "block", "periodic", "block_until_nth_failure"]


@each_policy
@settings(max_examples=2)
@given(
    st.sampled_from(["weibull({}, 1000)", "gamma({}, 300)"]),
    st.sampled_from([2.5, 0.7, 1.4, 6]),
    st.floats(1.5, 20),
    st.floats(0.02, 1.2),
)
def test_no_other_plan_beats_the_optimum(name, family, shape, failure, repair_share):
    inputs = inputs_for(name, failure, failure * repair_share)
    assert_is_global_optimum(name, family.format(shape), inputs)


@each_policy
@pytest.mark.parametrize("lifetime", AWKWARD_LIFETIMES.values(), ids=AWKWARD_LIFETIMES)
def test_every_policy_takes_every_lifetime(name, lifetime):
    if name == "imperfect_repair":  # each of its many time scales takes a solution of its own
        inputs = inputs_for(name) | {"age": 800}
        rate = best(name, lifetime, "cost_rate", **inputs)
        assert rate * 800 > 1 + 4.3 * (1 - call("RELIABILITY", 800, lifetime))
    else:
        assert_is_global_optimum(name, lifetime, inputs_for(name))


@each_policy
@pytest.mark.parametrize(("time", "money"), [(1e-6, 1e3), (1e6, 1e-7)])
def test_units_of_time_and_money_only_scale_the_answer(name, time, money):
    plain, inputs = "weibull(2.5, 1000)", inputs_for(name)
    scaled, rescaled = f"weibull(2.5, {1000 * time})", inputs_for(name, time=time, money=money)
    rate = best(name, plain, "cost_rate", **inputs) * money / time
    assert best(name, scaled, "cost_rate", **rescaled) == approx(rate, rel=1e-9, abs=0)
    expected = {
        label: value if label == "max_failures" else value * time
        for label, value in decisions_of(name, plain, inputs).items()
    }
    assert decisions_of(name, scaled, rescaled) == approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", [name for name, kind in policies().items() if kind.second])
def test_holding_one_decision_at_its_optimum_finds_the_other(name):
    lifetime, inputs = "weibull(2.5, 1000)", inputs_for(name)
    found = decisions_of(name, lifetime, inputs)
    for label, value in found.items():
        assert decisions_of(name, lifetime, inputs | {label: value}) == approx(found, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "contained"),
    [
        ("model1", ["age", "block"]),
        ("model2", ["age", "block"]),
        ("model3", ["age", "periodic"]),
        ("model4", ["age", "periodic"]),
        ("model7", ["block", "periodic"]),
    ],
)
def test_a_combined_policy_costs_no_more_than_those_it_contains(name, contained):
    lifetime, inputs = "weibull(2.5, 1000)", inputs_for(name)
    simpler = min(best(each, lifetime, "cost_rate", **inputs) for each in contained)
    assert best(name, lifetime, "cost_rate", **inputs) <= simpler * (1 + 1e-10)


@pytest.mark.parametrize("name", ["inspection_series", "repair_then_age"])
def test_a_dip_against_a_wall_is_found(name):
    lifetime, inputs = "normal(1000, 0.001)", inputs_for(name)
    ages = [[1000 - step / 10_000] for step in range(20, 80)]
    (least,) = min(cost(name, lifetime, ages, **inputs))
    assert best(name, lifetime, "cost_rate", **inputs) <= least
    if name == "repair_then_age":  # no failure comes early enough for repair to matter
        assert best(name, lifetime, "switch_age", **inputs) == 0
