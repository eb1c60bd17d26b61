"""What spares the optimiser work must not change its answer."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from maintopt_core.formulas.policies.inputs import pose, read_inputs
from maintopt_core.lifetimes.processes.table_sums import TableSums
from maintopt_core.lifetimes.text import parse_lifetime
from maintopt_core.numerics.renewal.convolution import sum_of_two
from maintopt_core.numerics.renewal.life import resolving_edges
from maintopt_core.outcomes import NoAnswerError
from maintopt_core.policies.contract import Second
from maintopt_core.policies.nearby import Plan, age_beside, best_among, paying_near
from maintopt_core.policies.optimiser import NOTHING_HELD, optimise
from maintopt_core.policies.registry import policies

TABLES = [
    "table(0.2: 0.97, 0.5: 0.9, 0.7: 0.9, 0.9: 0.4, 1.4: 0.15)",
    "table(0.4: 1, 1: 0.3, 2: 0)",
]
LIVES = ["weibull(4, 1)", "gamma(0.6, 2)", "lognormal(0.8, 1, location=0.3)", *TABLES]
PRICES = "preventive_cost=1; failure_cost=6; interim_cost=5; repair_cost=4"
CHEAP_FAILURE = "preventive_cost=3; failure_cost=2; interim_cost=4; repair_cost=1"
SHOCKS = "preventive_cost=1; failure_cost=6; damage=gamma(2, 1); damage_limit=2"
RENEWING = [
    *((name, PRICES) for name in ("block", "block_until_nth_failure", "block_then_age")),
    *((name, CHEAP_FAILURE) for name in ("block_until_nth_failure", "block_then_age")),
    ("block", f"{PRICES}; discount_rate=0.4"),
    ("block", f"{PRICES}; preventive_time=0.1; failure_time=2"),
]


def posed(name, life, inputs):
    return pose(policies()[name], parse_lifetime(life), read_inputs(inputs, "")).policy


def plans(policy):
    ages = np.geomspace(0.02, 6, 12)
    if policy.second is Second.SWITCH_AGE:
        return ages.repeat(4), np.outer(ages, [0, 0.3, 0.8, 1]).ravel()
    return ages.repeat(4), np.tile([1, 2, 5, math.inf] if policy.second else np.zeros(4), 12)


@pytest.mark.parametrize("life", LIVES[:4])
@pytest.mark.parametrize(
    ("name", "inputs"), [*RENEWING, ("block_then_repair", PRICES), ("damage_renewal", SHOCKS)]
)
def test_no_plan_costs_less_than_its_floor_or_its_yardstick(name, inputs, life):
    policy = posed(name, life, inputs)
    ages, seconds = plans(policy)
    rates = policy.cost_rate(ages, seconds) * (1 + 1e-9)
    with np.errstate(all="ignore"):
        assert (policy.cost_floor(ages, seconds) <= rates).all()
    if yardstick := policy.yardstick:
        assert optimise(yardstick).cost_rate <= rates.min()
        never = policy.cost_rate(math.inf, policy.extremes).min()
        assert never == approx(yardstick.cost_rate(math.inf), rel=1e-10)


@pytest.mark.parametrize("name", ["age", "block", *list(policies())[3:7], "block_then_repair"])
def test_a_search_between_two_optima_finds_what_the_whole_search_does(name):
    policy = posed(
        name, "weibull(3, 1)", "preventive_cost=5; failure_cost=18; interim_cost=15; repair_cost=12"
    )
    ends = (replace(policy, lifetime=parse_lifetime(f"weibull({k}, 7)")) for k in (2.8, 3.4))
    one, other = (Plan.best(each, NOTHING_HELD) for each in ends)
    assert one.is_like(other)
    found, best = best_among(policy, NOTHING_HELD, [one, other]), optimise(policy)
    assert (found.age, found.second) == approx((best.age, best.second), rel=1e-6)


def test_a_search_that_is_pointed_astray_falls_back_on_the_whole_one():
    policy = posed("age", "weibull(3, 1)", PRICES)
    astray = Plan.best(replace(policy, failure_cost=1e4), NOTHING_HELD)
    assert best_among(policy, NOTHING_HELD, [astray]).age == optimise(policy).age


@pytest.mark.parametrize("text", TABLES)
def test_a_tables_closed_sum_agrees_with_quadrature(text):
    life, ages = parse_lifetime(text), np.geomspace(0.013, 30, 40)
    with np.errstate(all="ignore"):
        expected = sum_of_two(life, resolving_edges(life), ages, rows=3)
    assert_allclose(TableSums(life)(ages, 3), expected, rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize(
    "text",
    [
        "gamma(0.5, 3)",
        "normal(5, 1)",
        "gamma(3, 1, location=2)",
        "k_out_of_n(weibull(0.7, 9), weibull(12, 3), table(2: 0.8, 7: 0), k=2)",
    ],
)
def test_tabulated_draws_are_the_exact_ones(text):
    life, ages = parse_lifetime(text), np.append(np.zeros(2000), np.geomspace(1e-9, 4, 2000))
    levels = life.cumulative_hazard(ages) + np.random.default_rng(1).exponential(size=ages.size)
    with np.errstate(all="ignore"):
        drawn = life.next_failure(ages, np.random.default_rng(1))
    assert_allclose(drawn, life.age_at_hazard(levels), rtol=1e-9)


@pytest.mark.parametrize("life", [*LIVES, "mixture(weibull(6, 1), weibull(3, 5), 0.4, 0.6)"])
@pytest.mark.parametrize("name", ["repair_until_nth_failure", "repair_then_age"])
def test_where_extremes_suffice_the_whole_search_finds_nothing_better(name, life, monkeypatch):
    policy = posed(name, life, "preventive_cost=2; failure_cost=3; repair_cost=1")
    assert policy.extremes_suffice
    assert not replace(policy, failure_cost=2.99).extremes_suffice
    quick = optimise(policy)
    monkeypatch.setattr(type(policy), "extremes_suffice", False)
    whole = optimise(policy)
    assert (quick.age, quick.second) == approx((whole.age, whole.second), rel=1e-6)
    assert quick.cost_rate == approx(whole.cost_rate, rel=1e-10)


@pytest.mark.parametrize("name", ["age", "block", *list(policies())[3:7], "block_then_repair"])
def test_a_plan_near_another_is_said_to_pay_only_if_it_does(name):
    known = Plan.best(posed(name, "weibull(3, 1)", PRICES), NOTHING_HELD)
    worn = posed(name, "weibull(2.5, 40)", PRICES)
    found = paying_near(worn, NOTHING_HELD, known)
    assert worn.cost_rate(found.age, found.second) < worn.cost_rate(math.inf, worn.extremes).min()
    assert paying_near(posed(name, "exponential(40)", PRICES), NOTHING_HELD, known) is None


@pytest.mark.parametrize("life", [*LIVES, "mixture(weibull(9, 1), weibull(7, 2.6), 0.4, 0.6)"])
@pytest.mark.parametrize("name", ["block_until_nth_failure", "block_then_age"])
def test_where_a_block_is_proved_best_the_whole_search_finds_nothing_better(
    name, life, monkeypatch
):
    priced = (
        posed(name, life, f"preventive_cost=1; interim_cost=5; failure_cost={failure}")
        for failure in np.geomspace(5.01, 60, 12)
    )
    policy = next(each for each in priced if each.extremes_suffice)
    quick = optimise(policy)
    monkeypatch.setattr(type(policy), "extremes_suffice", False)
    assert quick.cost_rate == approx(optimise(replace(policy)).cost_rate, rel=1e-9)


@pytest.mark.parametrize("life", ["weibull(2, 1)", "table(1: 0.9, 2: 0.8, 3: 0)"])
@pytest.mark.parametrize("name", ["block_then_age", "repair_then_age", "block_then_repair"])
def test_free_replacement_has_no_best_age_whichever_extreme_is_cheaper(name, life):
    policy = posed(name, life, "preventive_cost=0; failure_cost=5; interim_cost=4; repair_cost=3")
    with pytest.raises(NoAnswerError, match="The sooner"):
        optimise(policy)


@pytest.mark.parametrize("name", ["age", "block", *list(policies())[3:7], "block_then_repair"])
def test_one_newton_step_follows_a_slight_change_of_lifetime(name):
    one, other = (posed(name, f"weibull({shape}, 1)", PRICES) for shape in (3, 3.02))
    known = Plan.best(one, NOTHING_HELD)
    before, after = (age_beside(each, NOTHING_HELD, known) for each in (one, other))
    assert after - before == approx(optimise(other).age - known.age, rel=0.01)


def test_on_a_long_table_a_far_age_costs_what_no_age_does():
    """The one is integrated over the unit in service, and the other is a closed form."""
    ages = np.sort(np.random.default_rng(0).weibull(1.5, 1500))
    points = ", ".join(f"{age:.7f}: {1 - at / 1500:.4f}" for at, age in enumerate(ages.tolist(), 1))
    policy = posed("block_then_age", f"table({points})", PRICES)
    switch_ages = np.geomspace(0.2, 8, 30)
    far, endless = (policy.cost_rate(age, switch_ages) for age in (100.0, math.inf))
    assert_allclose(far, endless, rtol=3e-8)
