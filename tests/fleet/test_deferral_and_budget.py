"""What waiting costs, against mpmath; and the budget, against brute force."""

import itertools

import mpmath
import numpy as np
import pytest
from pytest import approx

from maintopt_core.formulas import CellError, evaluate
from maintopt_core.planning import budget
from tests.calls import call, refusal

WEIBULL = "weibull(2.5, 1000)"
HEADER = ["lifetime", "preventive_cost", "failure_cost", "current_age"]
ASSETS = [
    HEADER,
    [WEIBULL, 1000, 5000, 700],
    ["weibull(3, 600)", 2500, 20000, 400],
    ["weibull(1.8, 2000)", 400, 3000, 1500],
    ["weibull(4, 900)", 3000, 9000, 850],
    [WEIBULL, 1000, 5000, 200],
]
RELIABILITIES = {
    WEIBULL: lambda t: mpmath.exp(-((t / 1000) ** 2.5)),
    "weibull(0.6, 1000)": lambda t: mpmath.exp(-((t / 1000) ** 0.6)),
    "lognormal(0.3, 800)": lambda t: mpmath.ncdf(-mpmath.log(t / 800) / 0.3),
    "loglogistic(4, 900)": lambda t: 1 / (1 + (t / 900) ** 4),
    "k_out_of_n(exponential(500), k=1, n=2)": lambda t: (
        mpmath.exp(-t / 500) * (2 - mpmath.exp(-t / 500))
    ),
}


@pytest.mark.parametrize("life", RELIABILITIES)
@pytest.mark.parametrize(
    ("age", "delay"),
    [(0, 300), (700, 90), (700, 0.01), (3000, 2000), (40_000, 90), (9000, "never")],
)
def test_deferral_cost_agrees_with_quadrature(life, age, delay):
    with mpmath.workdps(25):
        start, end = mpmath.mpf(age), mpmath.inf if delay == "never" else mpmath.mpf(age) + delay
        ratio = lambda t: RELIABILITIES[life](t) / RELIABILITIES[life](start)  # noqa: E731
        splits = [start + step for step in (0, 1, 30, 1e3, 1e4, 1e5) if start + step < end]
        served = mpmath.quad(ratio, [*splits, end])
        risk = 1 if delay == "never" else 1 - ratio(end)
    rate = call("OPT_AGE", life, 1000, 5000, None, "cost_rate")
    expected = float(4000 * risk - rate * served)
    assert call("DEFERRAL_COST", life, 1000, 5000, age, delay) == approx(expected, rel=1e-8)


def test_a_new_part_left_to_its_best_age_gains_its_own_price():
    best = call("OPT_AGE", WEIBULL, 1000, 5000, None, "age")
    assert call("DEFERRAL_COST", WEIBULL, 1000, 5000, 0, best) == approx(-1000, rel=1e-12)


def test_a_part_far_past_its_life_costs_a_certain_failure():
    for life in (WEIBULL, "gompertz(0.1, 100)"):
        assert call("DEFERRAL_COST", life, 1000, 5000, 1e12, 90) == approx(4000)
        assert call("DEFERRAL_COST", life, 1000, 5000, 1e12, 0) == 0


def test_one_bad_element_spoils_only_itself():
    ages = [[700], [-1], [200], [1600]]
    lives = [[WEIBULL]] * 3 + [["table(400: 0.9, 1500: 0)"]]
    answer = evaluate("DEFERRAL_COST", [lives, 1000, 5000, ages, 90])
    first, bad, third, unreached = (row[0] for row in answer.value)
    assert (first, third) == approx((248.3244, -199.6240), abs=1e-4)
    assert bad is unreached is CellError.VALUE


@pytest.mark.parametrize(
    ("money", "avoided", "replace"),
    [
        (0, 0, [0, 0, 0, 0, 0]),
        (3000, 5977.502, [0, 1, 1, 0, 0]),
        (4000, 6523.682, [1, 1, 1, 0, 0]),
        (10_000, 9266.829, [1, 1, 1, 1, 0]),
    ],
)
def test_a_worked_budget(money, avoided, replace):
    assert call("OPT_BUDGET", ASSETS, money, 180, "avoided_cost") == approx(avoided, abs=1e-3)
    assert call("OPT_BUDGET", ASSETS, money, 180, "replace") == [[each] for each in replace]


def test_choosing_a_part_that_is_best_run_to_failure_is_remarked_on():
    assets = [*ASSETS[:2], ["weibull(0.5, 1000)", 1000, 5000, 1]]
    assert "row 3 is best run to failure" in call("OPT_BUDGET", assets, 5000, 180, "reason")
    assert "run to failure" not in call("OPT_BUDGET", ASSETS, 5000, 180, "reason")


def test_quantities_count_and_the_column_lines_up_with_the_range():
    assets = [[*HEADER, "quantity"], [*ASSETS[1], 5], [None] * 5, [*ASSETS[2], None], [None] * 5]
    assert call("OPT_BUDGET", assets, 5600, 180, "replace") == [[3], [""], [1]]
    assert call("OPT_BUDGET", assets, 5600, 180, "spend") == 5500


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ([WEIBULL, 1000, 5000, None, None], "the current_age in row 2"),
        (["weibul(2, 3)", 1000, 5000, 1, None], "the lifetime in row 2"),
        ([WEIBULL, 1000, 5000, 1, "block"], "the policy in row 2"),
        (["table(400: 0.9, 1500: 0)", 1, 5, 1600, None], "every unit has failed by 1500"),
    ],
)
def test_a_bad_row_is_named(row, words):
    assert words in refusal("OPT_BUDGET", [[*HEADER, "policy"], row], 1000, 90)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("hard_from", [2, 1024])
def test_the_choice_is_that_of_brute_force(seed, hard_from, monkeypatch):
    monkeypatch.setattr(budget, "_PAIR_FROM", hard_from)  # so that small cases take both paths
    random = np.random.default_rng(seed)
    price = [
        random.uniform(0, 10, 7),
        random.integers(0, 5, 7) * 0.1,
        10 ** random.uniform(-6, 6, 7),
    ][seed % 3]
    value = [random.normal(3, 3, 7), price * 2, price + 1, np.ones(7)][seed % 4]
    quantity = random.integers(0, 4, 7)
    every = np.array(list(itertools.product(*(range(each + 1) for each in quantity))))
    for money in (random.uniform(0, price @ quantity), price @ random.choice(every)):
        chosen = budget.choose(price, value, quantity, money)
        best = (every @ value)[every @ price <= money * (1 + 1e-12)].max()
        assert chosen.value == approx(best, rel=2e-10)
        assert chosen.spend <= money * (1 + 2e-12)
        assert (chosen.counts <= quantity).all()


@pytest.mark.parametrize("count", [26, 2000])
def test_an_exact_fit_is_found_where_every_part_is_equally_good_value(count):
    random = np.random.default_rng(count)
    price = random.uniform(100, 5000, count)
    money = price[random.random(count) < 0.4].sum()
    chosen = budget.choose(price, 3 * price, np.ones(count, dtype=int), money)
    assert chosen.spend == approx(money, rel=2e-10)
    assert chosen.shortfall == 0


@pytest.mark.parametrize(("extra", "power"), [(20, 1), (-15, 1), (30, 1.05), (30, 0.95)])
def test_a_large_choice_is_that_of_dynamic_programming(extra, power):
    random = np.random.default_rng(1)
    price = random.integers(20, 400, 400)
    value = price**power + extra + 0.01 * random.random(400)
    best = np.zeros(15_001)
    for cost, worth in zip(price, value, strict=True):
        best[cost:] = np.maximum(best[cost:], best[:-cost] + worth)
    chosen = budget.choose(price / 100, value, np.ones(400, dtype=int), 150.004)
    assert chosen.value == approx(best[-1], rel=1e-10)


def test_a_search_cut_short_says_how_much_it_may_have_missed(monkeypatch):
    random = np.random.default_rng(2)
    price = random.uniform(100, 5000, 20)
    problem = price, price + 300, np.ones(20, dtype=int), price.sum() / 2
    exact = budget.choose(*problem)
    monkeypatch.setattr(budget, "_MOST_STATES", 2)
    cut = budget.choose(*problem)
    assert cut.shortfall > 0
    assert cut.value <= exact.value <= cut.value + cut.shortfall
