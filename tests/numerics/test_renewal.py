import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from maintopt_core.lifetimes.processes.later_failures import later_failures
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.lifetimes.text import parse_lifetime
from maintopt_core.numerics.renewal.series import Row, Series
from maintopt_core.numerics.renewal.store import ArrayStore
from tests.calls import call, refusal
from tests.numerics.renewal_references import (
    gamma_density,
    gamma_sums,
    simulated_table,
    uniform_renewals,
    weibull_renewals,
)

GAMMAS = [(0.2, 0), (0.5, 0), (1, 0), (3, 0), (20, 0), (400, 0), (0.5, 1), (1, 3), (2.5, 0.01)]


def renewals(text):
    return Renewals(parse_lifetime(text))


@pytest.mark.parametrize(
    ("shape", "oldest"), [(0.5, 30), (0.7, 10), (1.5, 4), (2.5, 3), (6, 1.6), (20, 1.15)]
)
def test_weibull_matches_its_power_series(shape, oldest):
    ages = np.append(np.geomspace(1e-12, oldest, 15), np.linspace(0.3, oldest, 15))
    counts = renewals(f"weibull({shape}, 1)").count(ages)
    assert_allclose(counts, weibull_renewals(shape, ages), rtol=1e-10)


@pytest.mark.parametrize(("shape", "location"), GAMMAS)
def test_gamma_matches_its_closed_form(shape, location):
    ages = (shape + location) * np.geomspace(1e-9, 700, 120)
    count, density = renewals(f"gamma({shape}, 1, location={location})").endless(ages, rows=2)
    assert_allclose(count, gamma_sums(shape, ages, 1500, location).sum(axis=0), rtol=1e-10)
    exact = gamma_density(shape, ages, 1500, location)
    is_close = np.abs(density - exact) <= 1e-10 * (exact + count / ages) + 1e-300
    assert is_close[ages < 2e4].all()  # further out the reference's logarithms lose these digits


def test_exact_on_and_beside_the_multiples_of_a_failure_free_period():
    ages = np.outer(np.arange(1, 20), [1 - 1e-9, 1, 1 + 1e-6, 1.01]).ravel() * 128
    counts = renewals("gamma(0.5, 2, location=128)").count(ages)
    assert_allclose(counts, gamma_sums(0.5, ages / 2, 30, 64).sum(axis=0), rtol=1e-10)


@pytest.mark.parametrize(("shape", "location"), GAMMAS)
@pytest.mark.parametrize("last", [1, 2, 7, 300])
def test_a_run_that_ends_at_a_given_failure(shape, location, last):
    ages = (shape + location) * np.geomspace(1e-3, 700, 60)
    totals = renewals(f"gamma({shape}, 1, location={location})").totals(Series(last - 1), ages)
    sums, running = gamma_sums(shape, ages, last, location), np.maximum(ages - last * location, 0)
    length = ages - running * sums[-1] + last * shape * special.gammainc(last * shape + 1, running)
    assert_allclose(totals[Row.SURVIVED], sums[:-1].sum(axis=0), rtol=1e-10)
    assert_allclose(totals[Row.ENDED], sums[-1], atol=1e-11)
    assert_allclose(totals[Row.LENGTH], length, rtol=1e-10)


@pytest.mark.parametrize(("shape", "location"), GAMMAS)
@pytest.mark.parametrize("lives", [0.01, 3, 900])
def test_chances_of_staying_below_a_limit(shape, location, lives):
    limit = lives * (shape + location)
    series = renewals(f"gamma({shape}, 1, location={location})").staying_below(limit, 5000)
    exact = gamma_sums(shape, limit, 1600, location)[:, 0]
    assert_allclose([series.outlasts(j) for j in range(1, 1601)], exact, atol=2e-11)


@pytest.mark.parametrize("points", [1, 7, 400])
def test_a_uniform_table_matches_its_closed_form(points):
    table = ", ".join(f"{(k + 1) / points}: {1 - (k + 1) / points}" for k in range(points))
    ages = np.append(np.linspace(0.01, 8, 60), [1, 2, 3])
    counts = renewals(f"table({table})").count(ages)
    assert_allclose(counts, [uniform_renewals(age) for age in ages], rtol=1e-9)


def test_a_table_that_starts_flat_is_a_failure_free_period():
    ages = np.linspace(0.1, 9, 90)
    flat = renewals("table(1: 1, 1.5: 0.8, 2: 0)").count(ages)
    assert_allclose(flat, renewals("table(0.5: 0.8, 1: 0, location=1)").count(ages), rtol=1e-9)


@pytest.mark.parametrize(("points", "tolerance"), [(20, 1e-9), (100, 3e-8), (2000, 1e-8)])
def test_a_rough_table_satisfies_the_renewal_equation(points, tolerance):
    life = simulated_table(points)
    counts = Renewals(life)
    for age in (0.7, 1.3, 2.2):
        edges = np.concatenate([life.ages, age - np.array(life.ages), np.linspace(0, age, 4000)])
        edges = np.unique(np.clip(edges, 0, age))
        middles, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2 / math.sqrt(3)
        later = counts.smoothed_count(age - np.stack([middles - half, middles + half])).mean(axis=0)
        total = life.failure_probability(age) + later @ np.diff(life.failure_probability(edges))
        assert counts.count(age) == pytest.approx(total, rel=tolerance)


def test_a_system_of_exponential_units():
    # Two units in parallel last for two stages, with rates 2 and 1.
    ages = np.geomspace(0.01, 1e4, 30)
    counts = renewals("k_out_of_n(exponential(1), k=1, n=2)").count(ages)
    assert_allclose(counts, 2 * ages / 3 + 2 / 9 * np.expm1(-3 * ages), rtol=1e-10)


@pytest.mark.parametrize("age", [3, 1e4, 1e12])
def test_an_infinite_mean_matches_an_inverted_transform(age):
    def transform(s):  # of loglogistic(1, 1), whose reliability is 1 / (1 + t)
        return (1 / (s * mpmath.exp(s) * mpmath.e1(s)) - 1) / s

    exact = float(mpmath.invertlaplace(transform, age, method="dehoog"))
    assert call("RENEWALS", float(age), "loglogistic(1, 1)") == pytest.approx(exact, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "second_moment"),
    [
        ("weibull(20, 1)", math.gamma(1.1)),
        ("weibull(0.5, 1)", 24),
        ("lognormal(0.5, 1)", math.exp(0.5)),
        ("table(1: 0)", 1 / 3),
    ],
)
def test_far_ages_reach_the_asymptote(text, second_moment):
    life, ages = parse_lifetime(text), np.array([3e3, 1e6, 1e15, 1e29, 1e31, 1e300])
    line = ages / life.mean + second_moment / life.mean**2 / 2 - 1
    assert_allclose(Renewals(life).count(ages), line, rtol=1e-11)


@pytest.mark.parametrize("text", ["weibull(9, 1)", "gamma(0.5, 1, location=1)", "table(1: 0.5)"])
def test_no_digit_depends_on_other_ages_or_earlier_calls(text):
    ages = np.geomspace(0.01, 500, 25)
    later_failures.cache_clear()
    together = renewals(text).count(ages)
    later_failures.cache_clear()
    assert_array_equal([renewals(text).count(age) for age in ages[::-1]], together[::-1])


@pytest.mark.parametrize(
    "pattern",
    [
        "weibull(2, {0})",
        "normal({0}, {0})",
        "lognormal(1, {0}, location={0})",
        "k_out_of_n(gamma(2, {0}, location={0}), exponential({0}, location={0}), k=1)",
    ],
)
def test_scales_share_one_shape(pattern):
    life = parse_lifetime(pattern.format(700))
    shape, unit = life.apart_from_unit
    assert shape == parse_lifetime(pattern.format(1e-3)).apart_from_unit[0]
    ages = np.array([800.0, 3000.0])
    assert_allclose(shape.reliability(ages / unit), life.reliability(ages), rtol=1e-13)


@settings(max_examples=25)
@given(st.floats(0.5, 20), st.floats(-9, 9), st.floats(-6, 6))
def test_the_count_keeps_within_its_bounds_at_any_scale(shape, log_scale, log_age):
    scale, age = 10**log_scale, 10**log_age
    life = parse_lifetime(f"weibull({shape}, 1)")
    count = call("RENEWALS", age * scale, f"weibull({shape}, {scale})")
    assert count == pytest.approx(call("RENEWALS", age, life.text), rel=1e-11)
    lives = age / life.mtgo(age)
    assert lives * (1 - 1e-11) - 1 <= count <= 2 * lives * (1 + 1e-11) - 1


def test_the_worksheet_function():
    counts = call("RENEWALS", [[0.0], [1.0], [10.0], ["never"]], "weibull(0.7, 1)")
    one, ten = (pytest.approx(each, rel=1e-12) for each in (1.158974001219, 8.462791145627))
    assert counts == [[0.0], [one], [ten], ["never"]]
    assert "age" in refusal("RENEWALS", -1.0, "weibull(2, 1)")


def test_failures_at_single_ages_are_refused_rather_than_blurred():
    steps = "table(1: 1, 1.000000001: 0.5, 1.7: 0.5, 1.700000001: 0)"
    assert call("RENEWALS", 1.5, steps) == pytest.approx(0.5)
    assert "bunch" in refusal("RENEWALS", 3.0, steps)


def test_the_store_forgets_what_was_used_least_recently():
    store, made = ArrayStore(max_bytes=20_000), []
    for key in "abacab":
        store.get(key, lambda key=key: made.append(key) or np.zeros(1000))
    assert made == list("abcb")
