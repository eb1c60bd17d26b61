"""One contract, run on every kind of lifetime."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from maintopt_core.lifetimes.families import FAMILIES
from maintopt_core.lifetimes.scipy_frozen import ScipyLifetime
from maintopt_core.lifetimes.text import parse_lifetime

TEXTS = [
    "weibull(2.5, 1000)",
    "weibull(0.5, 1e-3)",
    "weibull(20, 1e6)",
    "exponential(7)",
    "gamma(3, 200)",
    "gamma(0.5, 1)",
    "lognormal(0.5, 800)",
    "lognormal(2.5, 1)",
    "loglogistic(3, 50)",
    "loglogistic(1.2, 50)",
    "normal(100, 10)",
    "normal(1, 5)",
    "gompertz(0.01, 12)",
    "gompertz(40, 12)",
    "weibull(0.7, 100, location=30)",
    "lognormal(1, 5, location=2)",
    "table(10: 1, 20: 0.7, 30: 0.7, 50: 0)",
    "table(1: 0.9, 4: 0.5, 6: 0.5)",
    "k_out_of_n(weibull(0.9, 1), k=2, n=11)",
    "k_out_of_n(weibull(3, 1), k=30, n=400)",
    "k_out_of_n(gamma(2, 5), k=3, n=3)",
    "k_out_of_n(weibull(2, 1), k=2, n=5, ccf_beta=0.1)",
    "k_out_of_n(lognormal(1, 9), k=2, n=5, ccf_beta=0.2, ccf_form=component)",
    "k_out_of_n(loglogistic(0.8, 3), k=2, n=3)",
    "k_out_of_n(table(5: 0.8, 9: 0), k=1, n=2, ccf_beta=0.3)",
    "k_out_of_n(weibull(0.6, 10), gamma(4, 2), table(5: 0.8, 9: 0), normal(8, 3), k=2)",
    "k_out_of_n(weibull(2, 1, location=1), exponential(1000), k=2)",
    "k_out_of_n(weibull(20, 1), weibull(20, 1e4), k=1)",
    "k_out_of_n(k_out_of_n(weibull(2, 9), k=1, n=2), k_out_of_n(exponential(30), k=2, n=3), k=2)",
    "standby(weibull(2.5, 1000), n=2)",
    "standby(weibull(0.4, 3), n=5, switch_reliability=0.9)",
    "standby(weibull(0.7, 100, location=30), lognormal(1, 5), switch_reliability=0.8)",
    "standby(loglogistic(1.5, 3), normal(100, 1), gompertz(0.01, 12))",
    "standby(table(5: 0.8, 9: 0), n=3, switch_reliability=0.5)",
    "k_out_of_n(standby(exponential(7), n=2), k=2, n=3)",
    "mixture(weibull(0.6, 20), weibull(4, 1000), 0.1, 0.9)",
    "mixture(weibull(30, 5), table(5: 0.8, 9: 0), loglogistic(3, 50, location=2), 0.001, 0.5)",
]
LIVES = {text: parse_lifetime(text) for text in TEXTS} | {
    "scipy invgauss": ScipyLifetime(stats.invgauss(0.5, scale=40)),
    "scipy uniform": ScipyLifetime(stats.uniform(2, 6)),
}
SHARES = np.array([0.003, 0.11, 0.37, 0.62, 0.93, 0.9993])


@pytest.fixture(params=LIVES)
def life(request):
    return LIVES[request.param]


def area_under_reliability(life, high):
    """By SciPy's tanh-sinh rule in log age, which shares nothing with our panels."""
    low = min(high, life.typical_age) * 1e-20
    cuts = np.log([low, *(age for age in life.landmarks if low < age < high), high])
    pieces = integrate.tanhsinh(
        lambda u: life.reliability(np.exp(u)) * np.exp(u), cuts[:-1], cuts[1:], minlevel=5
    )
    return np.nansum(pieces.integral)


def test_every_family_is_covered():
    assert {text.partition("(")[0] for text in TEXTS} >= set(FAMILIES)


def test_the_ends(life):
    assert life.reliability([0, math.inf]).tolist() == [1, 0]
    assert life.mtgo([0, math.inf]).tolist() == [0, life.mean]
    assert life.quantile([0, 1]).tolist() == [0, life.max_age]
    assert life.hazard(math.inf) == life.limiting_hazard


def test_it_is_monotone_and_never_nan(life):
    ages = np.append(0, life.typical_age * np.geomspace(1e-200, 1e200, 801))
    levels, areas = life.cumulative_hazard(ages), life.mtgo(ages)
    assert (levels[1:] >= levels[:-1]).all()
    assert (areas[1:] >= areas[:-1] * (1 - 1e-13)).all()
    assert (areas <= np.minimum(ages, life.mean) * (1 + 1e-12)).all()
    assert (life.hazard(ages) >= 0).all()
    assert (life.density(ages) >= 0).all()


def test_results_keep_the_shape_of_the_ages(life):
    for ages in (0.4, [0.4], [[0.1, 0.2], [0.3, 0.4]], []):
        for method in (life.reliability, life.hazard, life.mtgo, life.quantile, life.density):
            assert method(ages).shape == np.shape(ages)


def test_quantile_inverts_failure_probability(life):
    assert_allclose(life.failure_probability(life.quantile(SHARES)), SHARES, rtol=1e-11)


def test_hazard_is_the_slope_of_cumulative_hazard(life):
    ages = life.quantile(SHARES)
    step = 1e-8 * ages
    slope = (life.cumulative_hazard(ages + step) - life.cumulative_hazard(ages - step)) / (2 * step)
    assert_allclose(life.hazard(ages), slope, rtol=2e-6)


def test_mtgo_and_mean_are_the_area_under_reliability(life):
    for age in life.quantile([0.003, 0.62, 0.9993]):
        assert_allclose(life.mtgo(age), area_under_reliability(life, age), rtol=1e-11)
    assert_allclose(life.mean, area_under_reliability(life, 2 * life.landmarks[-1]), rtol=1e-11)


@pytest.mark.parametrize("text", TEXTS)
def test_text_round_trips(text):
    life = parse_lifetime(text)
    assert parse_lifetime(life.text) == life
    assert hash(parse_lifetime(life.text)) == hash(life)
