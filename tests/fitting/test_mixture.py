"""Mixed populations: the lifetime, its fit, and the decisions that rest on it."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from maintopt_core.cells.values import CellError
from maintopt_core.fitting.mixture_likelihood import MixtureLikelihood
from maintopt_core.fitting.observations import Observations
from maintopt_core.formulas import evaluate
from tests.calls import call, refusal
from tests.fitting.samples import (
    as_table,
    fit,
    highest,
    mixed_log_likelihood,
    mixed_records,
    records_of,
)

GROUPS = ["weibull(0.8, 50)", "lognormal(0.3, 900)"]
NAMES = ("share_1", "shape_1", "scale_1", "shape_2", "scale_2")
TRUTH = [0.25, 1.3, 90, 4, 1000]


def sample(size, kind="complete", seed=0):
    rng = np.random.default_rng(seed)
    lives = np.where(
        rng.random(size) < 0.25, 90 * rng.weibull(1.3, size), 1000 * rng.weibull(4, size)
    )
    records = records_of(lives, np.inf if kind == "complete" else rng.uniform(100, 2500, size))
    if kind == "late":
        records[::3, 2] = 20 * (records[::3, 0] > 20)
    if kind == "inspected":
        records[:, 0], records[:, 1] = records[:, 0] // 40 * 40, np.ceil(records[:, 1] / 40) * 40
    return records


def height(records):
    return lambda x: mixed_log_likelihood([(x[0], *x[1:3], 0), (1 - x[0], *x[3:], 0)], records)


def test_it_is_the_weighted_sum_of_its_groups():
    life = call("MIXTURE", GROUPS, [0.2, 0.8])
    parts = stats.weibull_min(0.8, scale=50), stats.lognorm(0.3, scale=900)
    for age in (1e-3, 70, 900, 9000):
        working = 0.2 * parts[0].sf(age) + 0.8 * parts[1].sf(age)
        assert call("RELIABILITY", age, life) == approx(working, rel=1e-12, abs=0)
        density = 0.2 * parts[0].pdf(age) + 0.8 * parts[1].pdf(age)
        assert call("HAZARD_RATE", age, life) == approx(density / working, rel=1e-11, abs=0)
    assert call("MTBF", life) == approx(0.2 * parts[0].mean() + 0.8 * parts[1].mean())


def test_the_renewals_of_two_exponentials_have_a_closed_form():
    p, a, b = 0.3, 1 / 2, 1 / 500
    life = call("MIXTURE", ["exponential(2)", "exponential(500)"], p)
    mean, decay = p / a + (1 - p) / b, (1 - p) * a + p * b
    for age in (1, 40, 3000):
        expected = age / mean - (p * a + (1 - p) * b - 1 / mean) * np.expm1(-decay * age) / decay
        assert call("RENEWALS", age, life) == approx(expected, rel=1e-8)


def test_ways_to_write_one():
    life = call("MIXTURE", GROUPS, [0.25, 0.75])
    first, second = GROUPS
    for text in (
        f"mixture({first}, {second}, 0.25)",
        f"Mixture({first}; 0,25; {second}; 0,75)",
        f"mixture({first}, {second}, share_2=0.75, share_1=0.25)",
    ):
        assert call("MIXTURE", text, 1) == life
    assert call("MIXTURE", [[first], [second]], [["25%"], ["75%"]]) == life
    assert call("MIXTURE", GROUPS, [0, 1]) == call("LIFETIME", "lognormal", 0.3, 900)
    assert call("MTBF", call("MIXTURE", ["exponential(3)"] * 3, [0.333] * 3)) == approx(3)


@pytest.mark.parametrize(
    ("shares", "words"),
    [
        ([0.3, 0.6], "add up to 0.9"),
        ([0.2, 0.3, 0.5], "3 values for 2"),
        ([30, 70], "shares"),
        ([-1, 2], "shares"),
    ],
)
def test_wrong_shares_are_refused(shares, words):
    assert words in refusal("MIXTURE", GROUPS, shares)


def test_the_derivatives_of_the_likelihood():
    records = mixed_records(1)
    likelihood = MixtureLikelihood(Observations.of(*records.T).past(0, 800))
    place, steps = np.array([-0.4, 0.3, -0.5, 1.2, 0.2]), 1e-6 * np.eye(5)
    here, ahead, behind = (
        likelihood.around(place + each) for each in (steps[:1] * 0, steps, -steps)
    )
    assert here.slope[0] == approx((ahead.height - behind.height) / 2e-6, rel=1e-6)
    assert here.bend[0] == approx((ahead.slope - behind.slope) / 2e-6, rel=1e-5)


@pytest.mark.parametrize(
    ("size", "kind"),
    [(40, "complete"), (200, "running"), (2000, "running"), (200, "late"), (400, "inspected")],
)
def test_the_fit_is_the_maximum_near_the_truth(size, kind):
    records = sample(size, kind)
    result, (top, place) = fit(as_table(records), "mixture"), highest(height(records), TRUTH)
    assert [result[name] for name in NAMES] == approx(place, rel=1e-4)
    assert result["log_likelihood"] == approx(top, abs=1e-7)
    assert result["share_1"] + result["share_2"] == approx(1)


def test_neither_units_nor_the_order_of_rows_matter():
    ages = sample(60)[:, 0]
    life = call("FIT_LIFETIME", ages.tolist(), "mixture")
    assert call("FIT_LIFETIME", ages[::-1].tolist(), "mixture") == life
    scaled = call("FIT_LIFETIME", (ages * 1e-8).tolist(), "mixture")
    assert call("LIFE_AT", 0.3, scaled) * 1e8 == approx(call("LIFE_AT", 0.3, life), rel=1e-8)


def test_the_bounds_are_those_of_the_profiles():
    records = sample(100, "running")
    result = fit(as_table(records), "mixture")
    for index, label in enumerate(("share_low_1", "shape_high_1", "scale_high_1", "shape_low_2")):
        others = np.delete([result[each] for each in NAMES], index)
        top, _ = highest(
            lambda x, i=index, v=result[label]: height(records)(np.insert(x, i, v)), others
        )
        assert 2 * (result["log_likelihood"] - top) == approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    assert result["share_high_2"] == approx(1 - result["share_low_1"])


@pytest.mark.parametrize("seed", range(12))
def test_no_group_closes_in_on_a_few_failures(seed):
    ages = (1000 * np.random.default_rng(seed).weibull(2, 25)).tolist()
    ages += [ages[0], ages[0], ages[1] * (1 + 1e-7), 9000][: seed % 5]
    answer = evaluate("FIT_LIFETIME", [ages, "mixture", "", "log_likelihood"])
    if answer.value is CellError.NUM:
        assert "use weibull" in answer.reason
    else:
        assert max(call("FIT_LIFETIME", ages, "mixture", "", f"shape_{at}") for at in (1, 2)) < 110
        assert answer.value > call("FIT_LIFETIME", ages, "weibull", "", "log_likelihood")


def test_one_population_is_not_passed_off_as_two():
    ages = stats.weibull_min(2, scale=1000).ppf(special.expit(np.linspace(-3, 3, 30))).tolist()
    assert "not proven" in call("FIT_LIFETIME", ages, "mixture", "", "reason")


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([1, 2, 3, 4, "9+"], "", "5 different ages"),
        (list(range(1, 9)), "shape=2", "cannot be held"),
        (list(range(1, 9)), "repairable=TRUE", "has repairs"),
    ],
)
def test_refusals(data, options, words):
    assert words in refusal("FIT_LIFETIME", data, "mixture", options)


def test_a_decision_from_a_mixture():
    data, inputs = (
        as_table(sample(200, "running")),
        "preventive_cost=1; failure_cost=8; family=mixture",
    )
    result = dict(call("OPT_FROM_DATA", "age", data, inputs))
    assert result["age"] == call("OPT_AGE", result["lifetime"], 1, 8, "", "age")
    truth = call("OPT_AGE", "mixture(weibull(1.3, 90), weibull(4, 1000), 0.25)", 1, 8, "", "age")
    assert 0.8 * truth < result["age_low"] < truth < result["age_high"] < 1.25 * truth
    assert 0 < result["expected_regret"] < 0.01 * result["cost_rate"]
    assert "bounds are rough" in result["reason"]
    assert "two parameters" in refusal("OPT_FROM_DATA", "age", data, inputs, "probability_never")
