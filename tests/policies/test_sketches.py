"""A sketch must keep within its margin, and must not change the optimiser's answer."""

import numpy as np
import pytest
from pytest import approx

from maintopt_core.formulas.policies.inputs import pose, read_inputs
from maintopt_core.lifetimes.table import Table
from maintopt_core.policies.contract import Second
from maintopt_core.policies.cycles import sketch
from maintopt_core.policies.optimiser import optimise
from maintopt_core.policies.registry import policies
from maintopt_core.policies.search.landscape import landscape_of

PRICES = "preventive_cost=1; failure_cost=2.1; interim_cost=1.8; repair_cost=1.5"
DEAR = "preventive_cost=1; failure_cost=6000; interim_cost=0.1; repair_cost=4000"
POLICIES = [
    ("block", PRICES),
    ("block", f"{PRICES}; discount_rate=0.5; failure_time=0.1"),
    ("block_until_nth_failure", PRICES),
    *((name, each) for name in ("block_then_age", "block_then_repair") for each in (PRICES, DEAR)),
    ("damage_renewal", "preventive_cost=1; failure_cost=50; damage=gamma(2, 1); damage_limit=8"),
]


def simulated_table(failures, shape):
    ages = np.sort(np.random.default_rng(failures).weibull(shape, failures))
    return Table((0.0, *ages), tuple(1 - np.arange(failures + 1) / (1.05 * failures)))


def posed(name, life, inputs):
    return pose(policies()[name], life, read_inputs(inputs, "")).policy


@pytest.mark.parametrize(("failures", "shape"), [(25, 3.0), (150, 0.8), (400, 4.0)])
@pytest.mark.parametrize(("name", "inputs"), POLICIES)
def test_a_sketch_keeps_within_half_its_margin(name, inputs, failures, shape):
    policy = posed(name, simulated_table(failures, shape), inputs)
    ages = np.geomspace(0.2, 4, 24)
    seconds = np.resize([2, 3, 7, np.inf] if policy.second else [0.0], ages.size)
    if policy.second is Second.SWITCH_AGE:
        seconds = ages * np.resize([0, 0.02, 0.3, 0.8, 0.999, 1], ages.size)
    rates, errors = policy.estimate(ages, seconds)
    assert (np.abs(rates - policy.cost_rate(ages, seconds)) <= errors / 2).all()


@pytest.mark.parametrize(("name", "inputs"), POLICIES)
def test_sketching_leaves_the_optimum_as_it_is(name, inputs, monkeypatch):
    life = simulated_table(120, 3.0)
    assert sketch.can_be_sketched(life)
    quick = optimise(posed(name, life, inputs))
    monkeypatch.setattr(sketch, "can_be_sketched", lambda life: False)
    landscape_of.cache_clear()
    full = optimise(posed(name, life, inputs))
    landscape_of.cache_clear()
    assert quick.cost_rate == approx(full.cost_rate, rel=1e-9)
    assert (quick.age, quick.second) == approx((full.age, full.second), rel=1e-5)


def test_a_staircase_is_not_sketched():
    ages = np.add.outer(np.arange(1, 51), [0, 0.2]).ravel()
    stairs = Table((0.0, *ages), tuple(np.linspace(1, 0.04, 51).repeat(2)[:-1]))
    assert posed("block", stairs, PRICES).estimate(np.ones(1), np.zeros(1)) is None


@pytest.mark.parametrize("failures", [20, 200, 600])
def test_over_a_long_cycle_repairs_come_at_the_rate_of_a_tables_tail(failures):
    life = simulated_table(failures, 0.5)
    policy = posed("block_then_repair", life, PRICES)
    switch_ages = np.array([0.1, 1, 10])
    far = policy.cost_rate(1e15, switch_ages)
    assert far == approx(1.5 * life.limiting_hazard, rel=1e-11)
    rates, errors = policy.estimate(np.full(3, 1e6), switch_ages)
    assert (np.abs(rates - policy.cost_rate(1e6, switch_ages)) <= errors / 2).all()
