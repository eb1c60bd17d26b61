"""Decisions from records, and their uncertainty."""

from math import isclose

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from scipy import stats

from maintopt_core.fitting.estimation import fit_family
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.region import Region
from maintopt_core.fitting.small_samples import Correction
from maintopt_core.lifetimes.families import Gamma, Gompertz, Lognormal, Normal, Weibull
from maintopt_core.policies.fleets.weibull_age import solve_weibull_age, weibull_age_cost_rate
from tests.calls import call, refusal
from tests.fitting.samples import FAMILIES, fit

COSTS = "preventive_cost=1; failure_cost=5"


def lives(shape, size, seed=0):
    return 1000 * np.random.default_rng(seed).weibull(shape, size)


def decide(ages, inputs=COSTS, policy="age"):
    return dict(call("OPT_FROM_DATA", policy, list(ages), inputs))


def region_of(ages, family, **options):
    """An age that ends in + is that of a unit still running."""
    seen = np.array([float(each.rstrip("+")) for each in ages])
    ends = np.where([each.endswith("+") for each in ages], np.inf, seen)
    return Region(fit_family(Observations.of(seen, ends), family, **options))


def grid_of(ages, reach):
    """Weibull parameters around the fit, with their deviance and their optimum."""
    result = fit(list(ages))
    steps = np.exp(np.linspace(-reach, reach, 201))
    shape, scale = np.meshgrid(result["shape"] * steps, result["scale"] * steps)
    heights = sum(
        np.log(shape / age) + shape * np.log(age / scale) - (age / scale) ** shape for age in ages
    )
    optima = solve_weibull_age(shape[0], 1, 1, 5)
    deviance = 2 * (result["log_likelihood"] - heights)
    return shape, scale, deviance, optima.age * scale, optima.cost_rate / scale


def test_the_decision_is_opt_policy_on_the_fit():
    ages = lives(2.5, 30).tolist()
    result, life = decide(ages), call("FIT_LIFETIME", ages)
    assert result.items() >= dict(call("OPT_POLICY", "age", life, COSTS)).items()
    assert (result["lifetime"], result["failures"]) == (life, 30)
    assert call("OPT_FROM_DATA", "age", ages, COSTS, "shape_low") == fit(ages)["shape_low"]


def test_with_many_failures_the_interval_spans_the_optima_within_the_likelihood_contour():
    ages = lives(2.5, 300)
    _, _, deviance, best, _ = grid_of(ages, 0.11)
    inside = best[deviance <= stats.chi2.ppf(0.95, 1)]
    result = decide(ages)
    assert [result["age_low"], result["age_high"]] == pytest.approx(
        [inside.min(), inside.max()], rel=3e-3
    )


@pytest.mark.parametrize("size", [2, 3, 8])
def test_the_corrected_scores_give_the_exact_interval_of_a_normal_sd(size):
    ages = lives(3, size)
    found = fit_family(Observations.of(ages, ages), Lognormal)
    for score in (-1.96, 1.96):
        root = float(Correction.of(found).form_root(score))
        exact = np.log(ages).std() * np.sqrt(size / stats.chi2.ppf(stats.norm.cdf(score), size - 1))
        reached = Region(found).lifetime(-root, 0.0).sigma
        assert reached == pytest.approx(min(exact, 50), rel=1e-7)


@pytest.mark.parametrize("ages", [[1258, 1257, 684], [297, 378, 1276]])
def test_the_search_finds_a_lowest_age_that_lies_close_to_never(ages):
    region = Region(fit_family(Observations.of(ages, ages), Weibull))

    def age_at(first, second):
        life = region.lifetime(first, second)
        return solve_weibull_age(life.shape, life.scale, 1, 5).age[0]

    least = min(map(region.contour(age_at, -1, 1.959964), np.linspace(np.pi, 2 * np.pi, 100)))
    assert decide(ages)["age_low"] == pytest.approx(least, rel=2e-3)


def test_the_interval_keeps_its_promise_with_three_failures():
    """Uncorrected, it covers 88% of such samples."""
    rng, truth = np.random.default_rng(5), solve_weibull_age(4, 1000, 1, 10).age[0]
    covered = []
    for ages in 1000 * rng.weibull(4, (250, 3)):
        region = Region(fit_family(Observations.of(ages, ages), Weibull))

        def age_at(first, second, region=region):
            life = region.lifetime(first, second)
            return solve_weibull_age(life.shape, life.scale, 1, 10).age[0]

        side = 1 if truth > age_at(0, 0) else -1
        covered.append(side * (region.extreme(age_at, side, 0.95) - truth) >= 0)
    assert 0.92 < np.mean(covered) < 0.98


def test_regret_is_near_the_mean_under_a_flat_prior():
    ages = lives(2.5, 200)
    shape, scale, deviance, _, least = grid_of(ages, 0.3)
    result = decide(ages)
    excess = weibull_age_cost_rate(result["age"], shape, scale, 1, 5) - least
    expected = np.average(excess, weights=np.exp(-deviance / 2))
    assert result["expected_regret"] == pytest.approx(expected, rel=0.05)


def test_probability_never_is_the_confidence_that_the_shape_is_too_low_to_pay():
    ages = lives(1.2, 25, seed=2).tolist()
    shapes = np.linspace(1, 1.3, 3001)
    threshold = shapes[np.isinf(solve_weibull_age(shapes, 1, 1, 5).age)][-1]
    free, held = fit(ages), fit(ages, options=f"shape={threshold}")
    root = np.sqrt(2 * (free["log_likelihood"] - held["log_likelihood"]))
    expected = stats.norm.cdf(root * np.sign(threshold - free["shape"]))
    result = decide(ages)
    assert 0.05 < expected < 0.95
    assert result["probability_never"] == pytest.approx(expected, abs=1e-3)
    assert result["age_high"] == "never"


def test_a_held_shape_leaves_only_the_scales_uncertainty():
    ages = lives(2.5, 8).tolist()
    result, bounds = decide(ages, f"{COSTS}; shape=2.5"), fit(ages, options="shape=2.5")
    for side in ("low", "high"):
        assert result[f"age_{side}"] == pytest.approx(0.4930469576 * bounds[f"scale_{side}"])
    assert result["probability_never"] == 0
    assert "under 20 failures" in result["reason"]


def test_a_known_lifetime_leaves_no_doubt():
    result = decide([100, 300], f"{COSTS}; shape=2.5; scale=1000")
    assert [result["age_low"], result["age_high"]] == pytest.approx([493.0469576] * 2)
    assert result["expected_regret"] == pytest.approx(0, abs=1e-15)


def test_without_wear_running_to_failure_is_certain():
    result = decide(lives(1, 30), f"{COSTS}; family=exponential")
    assert [result[label] for label in ("status", "age_low", "age_high")] == ["never"] * 3
    assert (result["probability_never"], result["expected_regret"]) == (1, 0)


@pytest.mark.parametrize("family", [each for each in FAMILIES if each != "exponential"])
def test_neither_units_nor_the_order_of_rows_matter(family):
    ages = lives(5, 25)
    plain = decide(ages, f"{COSTS}; family={family}")
    other = decide(ages[::-1] / 1e4, f"preventive_cost=20; failure_cost=100; family={family}")
    assert plain["age_low"] < plain["age"] < plain["age_high"]
    factors = {"age_low": 1e-4, "age_high": 1e-4, "probability_never": 1, "expected_regret": 2e5}
    for label, factor in factors.items():
        assert other[label] == pytest.approx(plain[label] * factor, rel=1e-6)


@pytest.mark.parametrize(
    ("policy", "inputs"),
    [
        ("block", "preventive_cost=1; failure_cost=10"),
        ("periodic", "preventive_cost=5; repair_cost=2"),
        ("model4", "preventive_cost=5; failure_cost=7; repair_cost=4"),
        ("age", f"{COSTS}; discount_rate=0.0005; location=20"),
        ("age", f"{COSTS}; preventive_time=2; failure_time=30; objective=availability"),
    ],
)
def test_other_policies_and_terms(policy, inputs):
    result = decide(lives(3, 40), inputs, policy)
    assert result["age_low"] < result["age"] < result["age_high"]
    assert result["expected_regret"] > 0


def test_best_does_not_take_unproven_wear_for_none():
    ages = [150, 260, "410+", 530, "600+", 720]
    best, weibull = decide(ages, f"{COSTS}; family=best"), decide(ages)
    assert (best["lifetime"], best["age"]) == ("exponential(mean=667.5)", "never")
    for label in ("age_low", "age_high", "probability_never"):
        assert best[label] == weibull[label]
    assert best["probability_never"] < 0.5
    assert best["expected_regret"] > weibull["expected_regret"]
    unknown = ["410+", "520+", "880+", 950]
    assert "hold" in refusal("OPT_FROM_DATA", "age", unknown, f"{COSTS}; family=best", "age_low")


@pytest.mark.parametrize(
    ("policy", "inputs"),
    [
        ("age", f"{COSTS}; family=lognormal; max_failure_probability=0.1"),
        ("age", f"{COSTS}; family=gompertz; age=700"),
        ("age", f"{COSTS}; scale=900"),
        ("model3", "preventive_cost=5; failure_cost=7; repair_cost=4; max_failures=3"),
        ("model4", "preventive_cost=5; failure_cost=7; repair_cost=4"),
    ],
)
def test_stretching_one_optimum_equals_optimising_every_lifetime(policy, inputs):
    ages = lives(3, 25)
    # An input with a unit of time, even a neutral one, has every lifetime optimised afresh.
    stretched, afresh = (decide(ages, inputs + more, policy) for more in ("", "; discount_rate=0"))
    for label in ("age_low", "age_high", "probability_never", "expected_regret"):
        assert stretched[label] == afresh[label] or isclose(
            stretched[label], afresh[label], rel_tol=1e-6
        )


def test_a_held_age_is_judged_against_the_best():
    ages = lives(3, 40)
    free, held = decide(ages), decide(ages, f"{COSTS}; age=1500")
    assert (held["age"], held["age_high"]) == (1500, free["age_high"])
    assert held["expected_regret"] == pytest.approx(held["cost_rate"] - free["cost_rate"], rel=0.1)


def test_refusals_of_the_fit_and_of_the_policy_come_through():
    assert "hold the shape" in refusal("OPT_FROM_DATA", "age", ["410+", 950], COSTS)
    assert "failure_cost" in refusal("OPT_FROM_DATA", "age", [1, 2, 3], "preventive_cost=1")


@pytest.mark.parametrize(
    ("policy", "family", "records", "inputs"),
    [
        (
            "inspection_series",
            Weibull,
            "109 456 462 599 718 890+ 913 936 1048+",
            "failure_cost=106213; downtime_rate=113",
        ),
        (
            "inspection_parallel",
            Lognormal,
            "208 393 489 559 1035 1191+ 1279+ 1280+ 1477+ 1524+ 1563+ 1633 1644 2128 2182 2255+ "
            "3629 4804",
            "failure_cost=708892; downtime_rate=504",
        ),
    ],
)
def test_a_best_age_that_jumps_to_another_dip_is_followed(policy, family, records, inputs):
    """The records are simulated. The reference makes the whole search for every lifetime."""
    ages, inputs = records.split(), f"preventive_cost=1; {inputs}"
    region = region_of(ages, family)
    result = decide(ages, f"{inputs}; family={family.__name__}", policy)

    def best(first, second):
        life = region.lifetime(first, second).text
        found = dict(call("OPT_POLICY", policy, life, inputs))
        taken = call("COST_RATE", policy, life, inputs, result["age"])
        return np.inf if found["age"] == "never" else found["age"], taken - found["cost_rate"]

    age_at = region.contour(lambda *scores: best(*scores)[0], -1, 1.959964)
    angle = min(np.linspace(0, 2 * np.pi, 32), key=age_at)
    least = min(map(age_at, angle + np.linspace(-0.2, 0.2, 41)))
    assert result["age_low"] == pytest.approx(least, rel=3e-3)
    firsts, seconds = (np.transpose(hermegauss(size)).tolist() for size in (7, 3))
    regret = sum(a * b * best(first, second)[1] for first, a in firsts for second, b in seconds)
    assert result["expected_regret"] == pytest.approx(regret / (2 * np.pi), rel=1e-6)


def test_a_plan_that_pays_only_in_a_narrow_band_of_shapes_is_found():
    """Simulated. With less wear repairing for ever is best, and with more, replacing at failure."""
    ages = ["31", "54", "116", "131", "156", "170+", "206+", "221", "253+", "307+", "402+", "473+"]
    inputs = "preventive_cost=1; interim_cost=1.162; repair_cost=0.569"
    result, free = decide(ages, inputs, "block_then_repair"), fit(ages)
    near = fit(ages, options="shape=1.45; scale=250")
    assert 2 * (free["log_likelihood"] - near["log_likelihood"]) < stats.chi2.ppf(0.95, 1)
    soon = call("OPT_POLICY", "block_then_repair", near["lifetime"], inputs, "age")
    assert result["age_low"] < soon < result["age"] / 10


@pytest.mark.parametrize(
    ("family", "records", "location", "inputs", "side"),
    [
        (Gamma, "152 202 162 370 152 173 160 155 269 272", 133, "interim_cost=2.054", 1),
        (Gamma, "79 184 153 151 129 106", 31.6, "interim_cost=4.3", 1),
        (
            Gamma,
            "157.4 157.5 129.8",
            51.6,
            "interim_cost=3.08; discount_rate=0.0027; failure_time=0.62; preventive_time=1.43",
            1,
        ),
        (
            Normal,
            "39 106 58 113 99 81 123 51 142 93 98+ 67+ 78+ 80+ 18+ 75+ 25+ 11+ 47+ 64+",
            0,
            "interim_cost=1.633",
            -1,
        ),
    ],
)
def test_an_edge_of_never_that_only_grazes_the_contour_is_found(
    family, records, location, inputs, side
):
    """The records are simulated. The reference makes the whole search all round the contour."""
    ages, inputs = records.split(), f"preventive_cost=1; {inputs}"
    region = region_of(ages, family, location=location)

    def number(age):
        return np.inf if age == "never" else age

    def best(*scores):
        return number(call("OPT_POLICY", "block", region.lifetime(*scores).text, inputs, "age"))

    ring = list(map(region.contour(best, side, 1.959964), np.linspace(0, 2 * np.pi, 49)))
    result = decide(ages, f"{inputs}; family={family.__name__}; location={location}", "block")
    found, expected = (
        (result["age_high"], max(ring)) if side > 0 else (result["age_low"], min(ring))
    )
    assert number(found) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("size", [3, 400])
@pytest.mark.parametrize("family", [Gamma, Gompertz, Lognormal, Normal])
def test_a_places_scores_add_up_to_its_deviance(family, size):
    ages = lives(4, size)
    found = fit_family(Observations.of(ages, ages), family)
    for first, second in (-1.1, 0.0), (0.4, -1.5), (1.5, 0.0):
        height = found.likelihood(*Region(found).place(first, second))
        assert 2 * (found.height - height) == pytest.approx(first**2 + second**2, rel=1e-7)
        log_form, _ = Region(found).place(first, second)
        assert log_form == pytest.approx(found.place_at(found.model.form, first), abs=1e-7)
