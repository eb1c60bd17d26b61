"""The simulator and the cost rates share no formula, so each checks the other."""

import math

import pytest
from scipy import stats

from maintopt_core.policies.registry import policies
from tests.calls import call, refusal
from tests.policies.cases import POLICY_CASES, TERMS

PRICES = (
    "preventive_cost=2; failure_cost=9; interim_cost=6; repair_cost=3; shock_cost=0.5; "
    "group_cost=3; downtime_rate=4"
)
SECOND = "gamma(2, 0.8)"
CASES = {name: (case.simulated, *case.decisions) for name, case in POLICY_CASES.items()}
LIVES = [
    "weibull(2.5, 1)",
    "weibull(0.7, 1, location=0.2)",
    "table(0.5: 0.9, 1: 0.4, 1.5: 0.3)",
]


def simulate(policy, life, inputs, horizon, *decisions):
    names = ("age", "switch_age", "max_failures")
    held = [f"{name}={value}" for name, value in zip(names, decisions, strict=False) if value]
    return dict(call("SIMULATE_POLICY", policy, life, "; ".join([inputs, *held]), horizon))


def assert_agrees(policy, life, extra, *decisions):
    """Both histories start new, so the longer one's extra cost is free of the start's effect."""
    inputs = f"{PRICES}; {extra}"
    short, long = (
        simulate(
            policy, life, f"{inputs}; runs={runs}; seed={runs}", span * decisions[0], *decisions
        )
        for span, runs in ((40, 1001), (200, 1000))
    )
    expected = 160 * decisions[0] * call("COST_RATE", policy, life, inputs, *decisions)
    error = math.hypot(short["standard_error"], long["standard_error"])
    assert error < 0.005 * expected
    assert abs(long["cost_mean"] - short["cost_mean"] - expected) < 4 * error


def test_every_policy_is_covered():
    assert set(CASES) == set(policies())


@pytest.mark.parametrize("life", LIVES)
@pytest.mark.parametrize("policy", CASES)
def test_cost_rates_agree_with_simulation(policy, life):
    assert_agrees(policy, [life, SECOND] if policies()[policy].per_unit else life, *CASES[policy])


@pytest.mark.parametrize("policy", ["inspection_series", "inspection_parallel"])
@pytest.mark.parametrize("pair", ["gumbel_pair(1, 2, 1.9)", "marshall_olkin_pair(1, 0.2, 0.5)"])
def test_dependent_pairs(policy, pair):
    assert_agrees(policy, pair, *CASES[policy])


def test_a_system_as_the_lifetime():
    assert_agrees("block", "k_out_of_n(weibull(1.5, 1), k=2, n=3, ccf_beta=0.2)", "", 0.7)


@pytest.mark.parametrize("policy", ["age", "block", "periodic"])
def test_discounted_costs(policy):
    inputs = f"{PRICES}; {TERMS}; discount_rate=0.3"
    found = simulate(policy, LIVES[0], inputs, 60, 1.4)
    expected = call("COST_RATE", policy, LIVES[0], inputs, 1.4)
    assert abs(found["cost_rate"] - expected) < 4 * 0.3 * found["standard_error"]


def test_percentiles_and_repeatability():
    inputs = "preventive_cost=1; failure_cost=3"
    found = simulate("age", "exponential(2)", inputs, 20, "never")
    assert [found["cost_p10"], found["cost_p90"]] == list(3 * stats.poisson(10).ppf([0.1, 0.9]))
    rescaled = simulate("age", "exponential(2e6)", inputs, 2e7, "never")
    reseeded = simulate("age", "exponential(2)", f"{inputs}; seed=2", 20, "never")
    assert found["cost_mean"] == rescaled["cost_mean"] != reseeded["cost_mean"]


def test_refusals():
    assert "lacks age" in refusal("SIMULATE_POLICY", "age", LIVES[0], PRICES, 10)
    assert "switch_age" in refusal("SIMULATE_POLICY", "model4", LIVES[0], f"{PRICES}; age=1", 10)
    assert "events" in refusal("SIMULATE_POLICY", "age", LIVES[0], f"{PRICES}; age=1", 1e12)
