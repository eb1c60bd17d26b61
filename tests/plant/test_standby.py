import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from maintopt_core.lifetimes.table import Table
from maintopt_core.lifetimes.text import parse_lifetime
from tests.calls import call, refusal

WEIBULL = "weibull(2.5, 1000)"


@pytest.mark.parametrize(
    ("arguments", "age", "expected"),
    [
        ((WEIBULL, 2), 1500, 0.6804175),
        ((WEIBULL, 3, 0.95), 1500, 0.9095919),
        (([["weibull(0.7, 1000)"], [None], ["lognormal(0.5, 400)"]], None, 0.9), 900, 0.5658808),
    ],
)
def test_worked_examples(arguments, age, expected):
    assert call("RELIABILITY", age, call("STANDBY", *arguments)) == pytest.approx(
        expected, abs=6e-8
    )


@pytest.mark.parametrize(
    ("shape", "n"), [(1, 2), (1, 3), (1, 7), (1, 100), (0.5, 2), (0.1, 3), (0.3, 20), (400, 5)]
)
def test_gammas_add_up_to_a_gamma(shape, n):
    system = parse_lifetime(f"standby(gamma({shape}, 30), n={n})")
    gamma = parse_lifetime(f"gamma({shape * n}, 30)")
    ages = gamma.age_at_hazard(np.geomspace(1e-14, 600, 300))
    assert_allclose(system.reliability(ages), gamma.reliability(ages), rtol=0, atol=1e-10)
    assert_allclose(system.cumulative_hazard(ages), gamma.cumulative_hazard(ages), rtol=1e-7)
    assert_allclose(system.hazard(ages), gamma.hazard(ages), rtol=1e-6)
    assert system.hazard(0) == pytest.approx(gamma.hazard(0), rel=1e-6)
    assert system.hazard(1e200) == pytest.approx(1 / 30)


def by_quadrature(first, second, age, p):
    """Over the first unit's chance of failure, in which its density does not appear."""
    shares = np.array([1e-12, 1e-6, 0.01, 0.2, 0.5, 0.8, 0.99, 1 - 1e-6, 1 - 1e-12])
    ages = [0, age, *first.kinks, *first.quantile(shares)]
    ages += [age - each for each in (*second.kinks, *second.quantile(shares))]
    cuts = np.unique(first.failure_probability(np.clip(ages, 0, age)))
    pieces = integrate.tanhsinh(
        lambda share: second.reliability(age - first.quantile(share)),
        cuts[:-1],
        cuts[1:],
        atol=1e-13,
    )
    return first.reliability(age) + p * np.nansum(pieces.integral)


UNITS = [
    "weibull(0.2, 50)",
    "weibull(60, 100)",
    "weibull(0.5, 100, location=30)",
    "exponential(1e-4)",
    "lognormal(3, 1e5)",
    "loglogistic(0.6, 80)",
    "normal(100, 0.01)",
    "gompertz(0.01, 12)",
    "table(10: 1, 20: 0.7, 30: 0.7, 50: 0)",
    "table(10: 0.9, 40: 0.5, 40.001: 0.3, 60: 0.2)",
    "k_out_of_n(weibull(0.4, 20, location=10), weibull(3, 70), k=2)",
    "standby(weibull(3, 40), n=2, switch_reliability=0.7)",
]


@pytest.mark.parametrize("place", range(len(UNITS)))
@pytest.mark.parametrize("step", [0, 1, 5])
def test_any_two_units_against_quadrature(place, step):
    texts = UNITS[place], UNITS[(place + step) % len(UNITS)]
    system = parse_lifetime(call("STANDBY", [list(texts)], None, 0.9))
    for age in system.quantile([1e-4, 0.13, 0.4, 0.71, 0.95, 0.9999]):
        expected = by_quadrature(*map(parse_lifetime, texts), age, 0.9)
        assert system.reliability(age) == pytest.approx(expected, abs=2e-8)


@pytest.mark.parametrize(("last", "other"), [(0.3, None), (0, None), (0.3, "weibull(0.5, 80)")])
def test_a_long_uneven_table(last, other):
    ages = np.sort(np.random.default_rng(1).weibull(2, 60)) * 100
    table = Table.from_points(zip(ages.tolist(), np.linspace(0.99, last, 60).tolist(), strict=True))
    second = parse_lifetime(other) if other else table
    system = parse_lifetime(f"standby({table.text}, {second.text})")
    for age in system.quantile([1e-6, 0.02, 0.3, 0.55, 0.8, 0.97, 1 - 1e-6]):
        expected = by_quadrature(table, second, age, 1)
        assert system.reliability(age) == pytest.approx(expected, abs=5e-8)


def test_three_long_tables():
    ages = np.sort(np.random.default_rng(2).weibull(2, 12)) * 100
    text = Table.from_points(
        zip(ages.tolist(), np.linspace(0.95, 0.2, 12).tolist(), strict=True)
    ).text
    two, three = (parse_lifetime(f"standby({text}, n={n})") for n in (2, 3))
    for age in 120, 260, 500:
        expected = by_quadrature(parse_lifetime(text), two, age, 1)
        assert three.reliability(age) == pytest.approx(expected, abs=5e-8)


def test_against_simulation():
    random, runs = np.random.default_rng(4), 400_000
    lives = [
        700 * random.weibull(0.6, runs),
        random.gamma(3, 100, runs),
        500 * random.weibull(4, runs),
    ]
    starts = np.cumprod(random.random((2, runs)) < 0.85, axis=0)
    total = lives[0] + starts[0] * lives[1] + starts[1] * lives[2]
    system = call("STANDBY", [["weibull(0.6, 700)", "gamma(3, 100)", "weibull(4, 500)"]], 0, 0.85)
    for age in 50, 600, 1200, 4000:
        assert call("RELIABILITY", age, system) == pytest.approx((total > age).mean(), abs=0.003)
    assert call("MTBF", system) == pytest.approx(total.mean(), rel=0.01)


@pytest.mark.parametrize("policy", ["OPT_AGE", "OPT_BLOCK", "OPT_PERIODIC"])
def test_policies_see_a_gamma_in_any_unit(policy):
    expected = dict(call(policy, "gamma(4, 1)", 1, 9))
    for unit in 1, 3e-7, 8760:
        found = dict(call(policy, call("STANDBY", f"exponential({unit})", 4), 1, 9))
        assert found["age"] / unit == pytest.approx(expected["age"], rel=1e-7)
        assert found["cost_rate"] * unit == pytest.approx(expected["cost_rate"], rel=1e-9)


def test_a_switch_that_never_works_leaves_the_first_unit():
    system = parse_lifetime(f"standby({WEIBULL}, loglogistic(0.5, 9), switch_reliability=0)")
    assert system.mean == parse_lifetime(WEIBULL).mean
    assert system.reliability(1000) == pytest.approx(math.exp(-1))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((WEIBULL,), "give n"),
        ((WEIBULL, 101), "from 1 to 100"),
        ((WEIBULL, 2, 95), "switch_reliability must be from 0 to 1"),
        (([[WEIBULL], [WEIBULL]], 3), "2 lifetimes are listed"),
        (([[WEIBULL], ["weibul(2, 3)"]],), "cell 2"),
        (([[WEIBULL] * 2] * 2,), "one row or one column"),
        (([[age, 1 - age / 4000] for age in range(1, 3000)], 2), "2,000 table points"),
    ],
)
def test_refusals(arguments, words):
    assert words in refusal("STANDBY", *arguments)


def life_cycle_rate(system, n, age, acquisition=40, preventive=3, hazard=900, holding=0.02):
    failed = 1 - call("RELIABILITY", age, system)
    cost = n * (acquisition + preventive) + hazard * failed
    return cost / call("MTGO", age, system) + n * holding


@pytest.mark.parametrize("unit", [WEIBULL, "weibull(0.7, 900, location=50)", "loglogistic(2, 900)"])
@pytest.mark.parametrize("p", [1, 0.9, 0])
def test_the_life_cycle_model_takes_the_standby_reliability(unit, p):
    options = f"standby=TRUE; switch_reliability={p}; holding_cost=0.02"
    best = dict(call("OPT_REDUNDANCY", unit, 40, 3, 900, 1, 0, options))
    rates = []
    for n in range(1, 8):
        system = f"standby({unit}, n={n}, switch_reliability={p})"
        for age in 700, 2900, "never":
            found = call("PHI_M", n, age, unit, 40, 3, 900, 1, 0, options)
            assert found == pytest.approx(life_cycle_rate(system, n, age), rel=1e-8)
        rates.append(call("OPT_AGE", system, 43 * n, 43 * n + 900, None, "cost_rate") + 0.02 * n)
    assert best["n"] == 1 + np.argmin(rates)
    assert best["cost_rate"] == pytest.approx(min(rates), rel=1e-8)


def test_units_that_differ_start_in_the_order_of_the_table():
    table = [["lifetime", "acquisition_cost"], ["weibull(0.7, 1000)", None], [WEIBULL, None]]
    options = "standby=TRUE; switch_reliability=0.9; holding_cost=0.02"
    system = call("STANDBY", [table[1][0], WEIBULL, WEIBULL], None, 0.9)
    found = call("PHI_M", 3, 1800, table, 40, 3, 900, 1, 0, options)
    assert found == pytest.approx(life_cycle_rate(system, 3, 1800), rel=1e-9)


def test_a_schedule_in_standby_scales_with_its_units():
    def solved(time, money):
        options = "standby=TRUE; switch_reliability=0.97; scale_step=0.1; max_n=5"
        costs = 40 * money, 3 * money, 900 * money
        return dict(call("OPT_REDUNDANCY", f"weibull(2.5, {time})", *costs, 1, 0, options))

    plain, scaled = solved(1, 1), solved(3e6, 1e-4)
    assert (scaled["n"], scaled["m"]) == (plain["n"], plain["m"])
    assert scaled["age_2"] == pytest.approx(3e6 * plain["age_2"], rel=1e-8)
    assert scaled["cost_rate"] * 3e10 == pytest.approx(plain["cost_rate"], rel=1e-10)


def test_free_and_sure_spares_have_no_best_number():
    found = dict(call("OPT_REDUNDANCY", WEIBULL, 40, 3, 900, 1, 0, "standby=TRUE"))
    assert (found["status"], found["n"]) == ("at_limit", 20)
    assert "give holding_cost" in found["reason"]


@pytest.mark.parametrize(
    ("k", "beta", "options", "words"),
    [
        (2, 0, "standby=TRUE", "not defined for k = 2"),
        (1, 0.1, "standby=TRUE", "not defined with ccf_beta"),
        (1, 0, "switch_reliability=0.9", "add standby=TRUE"),
        (1, 0, "standby=TRUE; n=101", "at most 100"),
    ],
)
def test_where_standby_is_not_defined(k, beta, options, words):
    assert words in refusal("OPT_REDUNDANCY", WEIBULL, 40, 3, 900, k, beta, options)
