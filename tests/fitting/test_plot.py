"""The probability plot's bounds, and what it says of a bend."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.calls import call
from tests.fitting import test_location, test_modes
from tests.fitting.samples import as_table, fit, highest, log_likelihood, records_of


def advice(data, family="weibull", options=""):
    return call("FIT_LIFETIME", data, family, options, "plot_advice")


def test_the_bounds_are_the_likelihood_ratio_bounds_of_each_age():
    records = records_of(1000 * np.random.default_rng(0).weibull(2, 30), 1100)
    top = fit(as_table(records))["log_likelihood"]
    _, *line = call("FIT_LIFETIME", as_table(records), "", "confidence=0.9", "plot_line")
    for share, age, low, high in line[::20]:
        assert low < age < high
        for end in (low, high):

            def height(shape, end=end, level=-np.log1p(-share)):  # noqa: B008
                return log_likelihood("weibull", [shape[0], end / level ** (1 / shape[0])], records)

            assert 2 * (top - highest(height, [2])[0]) == approx(stats.chi2.ppf(0.9, 1), rel=0.01)


def test_a_location_is_bounded_too():
    records = test_location.sample(40)
    found = fit(as_table(records), "weibull3")
    _, *line = call("FIT_LIFETIME", as_table(records), "weibull3", "", "plot_line")
    assert all(low < age < high for _, age, low, high in line)
    share, _, *ends = line[20]
    for end in ends:

        def height(x, end=end):
            scale = (end - x[1]) / (-np.log1p(-share)) ** (1 / x[0])
            return test_location.height(records)([x[0], scale, x[1]])

        top, _ = highest(height, [found["shape"], found["location"]])
        assert 2 * (found["log_likelihood"] - top) == approx(stats.chi2.ppf(0.95, 1), rel=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_chance_is_not_called_a_bend(seed):
    assert "follow the line" in advice((np.random.default_rng(seed).weibull(2, 40)).tolist())


def test_bends_and_their_remedies():
    delayed = as_table(test_location.sample(100, shape=1.3))
    assert "bend downwards" in advice(delayed)
    assert "weibull3" in advice(delayed)
    modes = [test_modes.TABLE[0], *test_modes.sample(400, (("seal", 0.6, 9e3), ("gear", 5, 1e3)))]
    assert "modes=TRUE" in advice(modes)
    assert "reject the known shape" in advice(
        np.random.default_rng(1).weibull(3, 40).tolist(), options="shape=1"
    )
    assert "chance alone" in advice([1, 2, 3, 4])
