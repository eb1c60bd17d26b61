"""Age and periodic replacement, with their options, against closed forms and mpmath."""

import math

import mpmath as mp
import pytest
from pytest import approx

from maintopt_core.cells.values import CellError
from maintopt_core.formulas import evaluate
from tests.calls import call, refusal
from tests.policies.cases import NEVER, WEIBULL, best, close, cost


def level(t):
    return (t / 1000) ** mp.mpf(2.5)


def hazard(t):
    return 2.5 * level(t) / t


def test_one_asset_without_an_optimum_spoils_no_other():
    lifetimes = [["weibull(2.2, 40)"], ["weibull(0.9, 40)"], ["weibull(3.1, 55)"]]
    ages, rates, statuses = zip(
        *call("OPT_AGE", lifetimes, [[3], [3], [8]], [[20], [20], [8]]), strict=True
    )
    assert ages == (approx(16.912457, abs=1e-6), NEVER, NEVER)
    assert sum(rates) == approx(0.97065086, abs=1e-8)
    assert statuses == ("optimal", "never", "never")


def test_infinity_reaches_a_cell_as_a_word():
    table = dict(call("OPT_AGE", "weibull(0.8, 700)", 2, 9))
    assert (table["status"], table["age"], table["saving"]) == ("never", NEVER, 0)
    assert table["cost_rate"] == table["run_to_failure_rate"] == approx(0.011347844, abs=1e-9)


@pytest.mark.parametrize(
    ("lifetime", "failure_cost", "age"),
    [
        ("weibull(2.5, 0.001)", 5, approx(0.000493046958, abs=1e-12)),
        (WEIBULL, 1e6, approx(3.38504, abs=1e-5)),
        ("weibull(1.1, 1000)", 5, approx(5130.8, abs=0.05)),
        ("weibull(1, 1000)", 5, NEVER),
    ],
)
def test_inputs_that_broke_other_tools(lifetime, failure_cost, age):
    assert call("OPT_AGE", lifetime, 1, failure_cost, "", "age") == age


@pytest.mark.parametrize("shape", [0.5, 1, 1.1, 1.5, 4, 20])
@pytest.mark.parametrize("failure_cost", [0.5, 1.3, 5, 1e9])
def test_the_array_solver_and_the_general_optimiser_agree(shape, failure_cost):
    quick = dict(call("OPT_AGE", f"weibull({shape}, 70)", 1, failure_cost))
    general = dict(call("OPT_AGE", f"k_out_of_n(weibull({shape}, 70), k=1)", 1, failure_cost))
    assert list(quick) == list(general)
    for label, value in general.items():
        assert quick[label] == (value if isinstance(value, str) else approx(value, 1e-9, 1e-15))


@pytest.mark.parametrize("shape", [1.001, 1.2, 2, 7, 20])
@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("ratio", [1e-8, 0.4, 1e5])
def test_periodic_weibull_closed_form(shape, scale, ratio):
    age = scale * (ratio / (shape - 1)) ** (1 / shape)
    table = dict(call("OPT_PERIODIC", f"weibull({shape}, {scale})", ratio, 1))
    assert table["age"] == close(age)
    assert table["cost_rate"] == close(ratio * shape / (shape - 1) / age)
    assert (table["run_to_failure_rate"], table["saving"]) == (NEVER, 1)


@pytest.mark.parametrize(
    ("lifetime", "survival"),
    [
        ("gamma(3, 200)", lambda t: mp.gammainc(3, t / 200, regularized=True)),
        ("lognormal(0.5, 800)", lambda t: mp.ncdf(-mp.log(t / 800) / 0.5)),
        ("loglogistic(4, 900)", lambda t: 1 / (1 + (t / 900) ** 4)),
    ],
)
def test_age_optimum_against_mpmath(lifetime, survival):
    def rate(t):
        return (9 - 8 * survival(t)) / mp.quad(survival, [0, t])

    with mp.workdps(20):
        age = mp.findroot(lambda t: rate(t) + 8 * mp.diff(survival, t) / survival(t), (250, 350))
        assert call("OPT_AGE", lifetime, 1, 9, "", "age") == close(age)
        assert call("OPT_AGE", lifetime, 1, 9, "", "cost_rate") == close(rate(age))


@pytest.mark.parametrize(("shape", "status"), [(1.9, "never"), (2, "never"), (2.6, "optimal")])
def test_gamma_needs_a_shape_above_one_plus_the_cost_ratio(shape, status):
    assert call("OPT_AGE", f"gamma({shape}, 1)", 1, 2, "", "status") == status


@pytest.mark.parametrize(("planned_stop", "failure_stop"), [(0, 0), (8, 60)])
def test_discounted_age_replacement(planned_stop, failure_stop):
    discount = mp.mpf("4e-4")

    def rate(age):  # the present value of an endless chain of cycles, as an annuity
        failed = mp.quad(lambda t: hazard(t) * mp.exp(-level(t) - discount * t), [0, age])
        kept = mp.exp(-level(age) - discount * age)
        restart = failed * mp.exp(-discount * failure_stop) + kept * mp.exp(
            -discount * planned_stop
        )
        return discount * (5 * failed + kept) / (1 - restart)

    options = f"discount_rate=4e-4; preventive_time={planned_stop}; failure_time={failure_stop}"
    table = dict(call("OPT_AGE", WEIBULL, 1, 5, options))
    with mp.workdps(20):
        age = mp.findroot(lambda t: rate(t + 1e-3) - rate(t - 1e-3), (500, 550), tol=1e-26)
        assert table["age"] == close(age, 1e-9)
        assert table["cost_rate"] == close(rate(age))
        assert table["run_to_failure_rate"] == close(rate(mp.mpf(6000)))
    plain = cost("age", WEIBULL, table["age"], preventive_cost=1, failure_cost=5)
    if not failure_stop:  # counts and lengths are never discounted
        assert table["preventives_per_time"] + 5 * table["failures_per_time"] == close(plain)


@pytest.mark.parametrize("failure_stop", [0, 40])
def test_discounted_periodic_replacement(failure_stop):
    discount = mp.mpf("4e-4")
    loss = 1 - mp.exp(-discount * failure_stop)

    def worth(t):
        return mp.exp(-discount * t - loss * level(t))

    def rate(age):
        repairs = mp.quad(lambda t: hazard(t) * worth(t), mp.linspace(0, age, 6))
        return discount * (2 * repairs + 5 * worth(age)) / (1 - worth(age) * mp.exp(-discount * 10))

    inputs = {"preventive_cost": 5, "repair_cost": 2, "discount_rate": 4e-4}
    inputs |= {"preventive_time": 10, "failure_time": failure_stop}
    assert cost("periodic", WEIBULL, 900, **inputs) == close(rate(900))
    assert cost("periodic", WEIBULL, NEVER, **inputs) == close(rate(150_000))
    age = best("periodic", WEIBULL, "age", **inputs)
    assert rate(age * (1 + 1e-5)) - rate(age * (1 - 1e-5)) == approx(0, abs=1e-16)


def test_discounting_cannot_tame_repairs_that_grow_faster():
    inputs = {"preventive_cost": 5, "repair_cost": 2}
    fast = cost("periodic", "gompertz(0.1, 100)", NEVER, discount_rate=0.03, **inputs)
    assert fast == close(0.03 * 2 * 0.001 / (0.03 - 0.01))
    for lifetime in ("gompertz(0.1, 100)", "table(100: 0.5, 200: 0)"):
        inputs = "preventive_cost=5; repair_cost=2; discount_rate=0.001"
        assert "no bound" in refusal("COST_RATE", "periodic", lifetime, inputs, NEVER)


def test_availability_is_age_replacement_priced_in_hours():
    options = "preventive_time=2; failure_time=10; objective=availability"
    table = dict(call("OPT_AGE", WEIBULL, 7, 7, options))
    stopped_per_uptime = call("OPT_AGE", WEIBULL, 2, 10, "", "cost_rate")
    assert table["age"] == close(call("OPT_AGE", WEIBULL, 2, 10, "", "age"))
    assert table["availability"] == close(1 / (1 + stopped_per_uptime))
    assert table["cost_rate"] == close(7 / table["cycle_length"])
    assert "availability" in table["reason"]
    assert "preventive_time" in refusal("OPT_AGE", WEIBULL, 1, 5, "objective=availability")
    fleet = [[WEIBULL]] * 40
    assert "preventive_time" in refusal("OPT_AGE", fleet, 1, 5, "objective=availability")


def test_periodic_stop_times_lengthen_the_cycle():
    inputs = {"preventive_cost": 5, "repair_cost": 2, "preventive_time": 30, "failure_time": 10}
    assert cost("periodic", "weibull(2, 100)", 200, **inputs) == close(13 / 270)
    assert best("periodic", "weibull(2, 100)", "availability", age=200, **inputs) == close(20 / 27)


@pytest.mark.parametrize("function", ["OPT_AGE", "OPT_BLOCK", "OPT_PERIODIC"])
@pytest.mark.parametrize("lifetime", [WEIBULL, "exponential(500)"])
def test_a_binding_cap_sets_the_age(function, lifetime):
    table = dict(call(function, lifetime, 1, 5, "max_failure_probability=2%"))
    assert table["status"] == "at_limit"
    assert table["age"] == table["window_high"] == close(call("LIFE_AT", 0.02, lifetime))


def test_a_cap_that_is_slack_or_impossible():
    slack = dict(call("OPT_AGE", WEIBULL, 1, 5, "max_failure_probability=0.5"))
    assert (slack["status"], slack["age"]) == ("optimal", close(493.04695759))
    for options in ("max_failure_probability=0", "max_failure_probability=0.01; age=900"):
        assert call("OPT_AGE", WEIBULL, 1, 5, options, "status") == "infeasible"
        assert evaluate("OPT_AGE", [WEIBULL, 1, 5, options, "age"]).value is CellError.NUM


def test_a_cap_holds_to_the_end_of_a_stretch_without_failures():
    table = "table(100: 0.9, 400: 0.9, 500: 0.1)"
    assert call("OPT_AGE", table, 1, 2, "max_failure_probability=0.1", "age") == 400
    delayed = "weibull(2, 100, location=50)"
    assert call("OPT_AGE", delayed, 1, 2, "max_failure_probability=0", "age") == 50


@pytest.mark.parametrize("lifetime", [WEIBULL, "gamma(3, 200)", "weibull(1.3, 10)"])
def test_the_window_ends_cost_one_percent_more(lifetime):
    table = dict(call("OPT_AGE", lifetime, 1, 5))
    ceiling = 1.01 * table["cost_rate"]
    assert table["window_low"] < table["age"]
    assert (table["window_high"] == NEVER) == (table["run_to_failure_rate"] <= ceiling)
    for end in {table["window_low"], table["window_high"]} - {NEVER}:
        assert cost("age", lifetime, end, preventive_cost=1, failure_cost=5) == close(ceiling)


def test_free_replacement_has_no_best_age_unless_failures_wait():
    assert call("OPT_AGE", WEIBULL, 0, 5, "", "status") == "unbounded"
    assert call("OPT_AGE", "weibull(2, 100, location=40)", 0, 5, "", "age") == 40
    assert call("OPT_AGE", "exponential(100)", 0, 5, "", "age") == NEVER


def test_heavy_tails_say_why_never_is_free():
    for function, lifetime, words in (
        ("OPT_AGE", "loglogistic(0.9, 10)", "mean life is infinite"),
        ("OPT_PERIODIC", "lognormal(0.2, 10)", "falls to 0"),
    ):
        table = dict(call(function, lifetime, 1, 50))
        assert (table["status"], table["cost_rate"]) == ("never", 0)
        assert words in table["reason"]


def test_the_best_of_a_long_tables_corners_is_found():
    ages = [5.0 * row + 2 * math.sin(row) for row in range(1, 400)]
    table = [[age, math.exp(-((row / 200) ** 2.5))] for row, age in enumerate(ages, 1)]
    rates = cost("age", table, [[age] for age in ages], preventive_cost=1, failure_cost=5)
    assert call("OPT_AGE", table, 1, 5, "", "age") == ages[rates.index(min(rates))]


def test_the_reason_owns_up_to_extending_a_table():
    table = "table(100: 0.99, 200: 0.9, 300: 0.5)"
    assert "extending" not in call("OPT_AGE", table, 1, 20, "", "reason")
    assert "extending the table past age 300" in call("OPT_AGE", table, 1, 1.1, "", "reason")


def test_a_steep_rise_that_heavy_discounting_hides_is_still_resolved():
    start, shape, scale, rate = 4.9, 1.5e-9, 0.05, 3.4

    def discounted_density(x):
        return shape * mp.exp(x - shape * mp.expm1(x) - rate * (start + scale * x))

    factor = mp.quad(discounted_density, mp.linspace(0, 26, 27))
    life = f"gompertz({shape}, {scale}, location={start})"
    found = call("OPT_AGE", life, 1, 5, f"discount_rate={rate}", "run_to_failure_rate")
    assert found == approx(float(5 * rate * factor / (1 - factor)), rel=1e-9, abs=0)
