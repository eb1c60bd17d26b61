"""The Weibull with a fitted location."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

from maintopt_core.cells.values import CellError
from maintopt_core.formulas import evaluate
from tests.calls import call
from tests.fitting.samples import as_table, fit, highest, mixed_log_likelihood, records_of

NAMES = ("shape", "scale", "location")


def sample(size, kind="complete", shape=2.2, seed=0):
    rng = np.random.default_rng(seed)
    lives = 400 + 600 * rng.weibull(shape, size)
    records = records_of(lives, np.inf if kind == "complete" else rng.uniform(100, 2000, size))
    if kind == "late":
        records[::3, 2] = 0.7 * records[::3, 0]
    if kind == "inspected":
        records[:, 0], records[:, 1] = records[:, 0] // 60 * 60, np.ceil(records[:, 1] / 60) * 60
    return records


def height(records):
    return lambda x: mixed_log_likelihood([(1, *x)], records)


@pytest.mark.parametrize(
    ("size", "kind"),
    [(30, "complete"), (80, "running"), (3000, "running"), (80, "late"), (150, "inspected")],
)
def test_it_is_the_interior_maximum(size, kind):
    records = sample(size, kind)
    result, (top, place) = (
        fit(as_table(records), "weibull3"),
        highest(height(records), [2.2, 600, 380]),
    )
    assert [result[name] for name in NAMES] == approx(place, rel=2e-5)
    assert result["log_likelihood"] == approx(top, abs=1e-7)
    assert call("RELIABILITY", result["location"], result["lifetime"]) == 1


def test_the_bounds_are_those_of_the_profiles():
    records = sample(120, "running")
    result = fit(as_table(records), "weibull3")
    for index, name in enumerate(NAMES):
        for end in ("_low", "_high"):
            others = np.delete([result[each] for each in NAMES], index)
            top, _ = highest(
                lambda x, i=index, v=result[name + end]: height(records)(np.insert(x, i, v)), others
            )
            assert 2 * (result["log_likelihood"] - top) == approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_a_scan_of_the_profile_on_whether_there_is_a_peak(seed):
    ages = sample(12, shape=(0.8, 1.5, 4, 12)[seed % 4], seed=seed)[:, 0]

    def profile(location):
        x = (ages - location) / (ages - location).max()
        b = optimize.brentq(
            lambda b: 1 / b + np.log(x).mean() - np.average(np.log(x), weights=x**b), 0.01, 500
        )
        return np.log(b / np.mean(x**b) * x**b / (ages - location)).sum()

    heights = np.array([profile(ages.min() * (1 - gap)) for gap in np.geomspace(1, 1e-7, 120)])
    has_peak = ((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])).any()
    answer = evaluate("FIT_LIFETIME", [ages.tolist(), "weibull3", "", "location"])
    if has_peak:
        assert 0 < answer.value < ages.min() * (1 - 1e-7)
    else:
        assert answer.value is CellError.NUM
        assert "no interior maximum" in answer.reason


def test_held_parameters_and_units():
    records = sample(40)
    plain = fit(as_table(records), "weibull3")
    small = fit((records[:, 0] * 1e-9).tolist(), "Weibull 3P")
    assert (small["shape"], small["location"] * 1e9) == approx((plain["shape"], plain["location"]))
    held = fit(as_table(records), "weibull3", "shape=2")
    _, place = highest(lambda x: height(records)([2, *x]), [600, 380])
    assert [held[name] for name in NAMES] == approx([2, *place], rel=1e-5)
    both = [fit(as_table(records), family, "location=100") for family in ("weibull", "weibull3")]
    assert both[0] == both[1]


def test_best_keeps_its_candidates():
    ranking = call("FIT_LIFETIME", as_table(sample(200)), "best", "", "ranking")
    assert not {"weibull3", "mixture"} & {row[0] for row in ranking}


def test_the_interval_of_the_best_age_spans_the_contour():
    records, costs = sample(150), "preventive_cost=1; failure_cost=3"
    result = dict(call("OPT_FROM_DATA", "age", as_table(records), f"{costs}; family=weibull3"))
    found = fit(as_table(records), "weibull3")

    def height_where_best(age, shape, location):
        """The scale follows from the condition for an optimum: hazard × area - failed = 1/2."""

        def condition(scale):
            level = ((age - location) / scale) ** shape
            area = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, level)
            return shape * level / (age - location) * (location + area) + np.expm1(-level) - 0.5

        return height(records)([shape, optimize.brentq(condition, 50, 1e4), location])

    for age in (result["age_low"], result["age_high"]):
        start = [found["shape"], found["location"]]
        top, _ = highest(lambda x, age=age: height_where_best(age, *x), start)
        assert 2 * (found["log_likelihood"] - top) == approx(stats.chi2.ppf(0.95, 1), abs=0.02)
    assert 0 < result["expected_regret"] < 0.01 * result["cost_rate"]
