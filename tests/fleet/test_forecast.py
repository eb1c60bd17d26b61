"""FLEET_FORECAST against closed forms, SPARES and simulation."""

import numpy as np
import pytest
from pytest import approx

from maintopt_core.lifetimes.text import parse_lifetime
from tests.calls import call, refusal

WEIBULL = "weibull(2.5, 1000)"
HEADER = ["lifetime", "preventive_cost", "failure_cost", "current_age", "replace_age", "quantity"]


def forecast(life, ages, replace_age, length, periods, quantity=None):
    assets = [HEADER, *([life, 1000, 5000, age, replace_age, quantity] for age in ages)]
    header, *rows = call("FLEET_FORECAST", assets, length, periods)
    assert header == ["period", "failures", "preventives", "cost"]
    return np.array(rows).T


def simulated(life, age, replace_age, ends, runs=200_000):
    life, random = parse_lifetime(life), np.random.default_rng(5)
    counts = np.zeros((2, len(ends) + 1))
    time, age = np.zeros(runs), np.full(runs, float(min(age, replace_age)))
    while time.size:
        levels = life.cumulative_hazard(age) + random.exponential(size=time.size)
        end = np.minimum(life.age_at_hazard(levels), replace_age)
        time = time + (end - age)
        period = np.searchsorted(ends + 1e-9, time)
        np.add.at(counts, ((end == replace_age).astype(int), period), 1 / runs)
        time = time[period < len(ends)]
        age = np.zeros(time.size)
    return counts[:, :-1]


@pytest.mark.parametrize(
    ("life", "age", "replace_age"),
    [
        (WEIBULL, 100, 500),
        (WEIBULL, 700, 365),
        (WEIBULL, 6000, np.inf),
        ("weibull(0.5, 900)", 0, np.inf),
        ("weibull(0.7, 400)", 30, 250),
        ("weibull(15, 300)", 280, 310),
        ("weibull(2, 300, location=200)", 150, 5000),
        ("table(200: 0.9, 500: 0.9, 700: 0.2)", 450, 600),
    ],
)
def test_each_period_agrees_with_simulation(life, age, replace_age):
    _, failures, planned, cost = forecast(life, [age], replace_age, 365, 4)
    seen = simulated(life, age, replace_age, 365.0 * np.arange(1, 5))
    assert np.array([failures, planned]) == approx(seen, abs=0.008)
    assert cost == approx(5000 * failures + 1000 * planned)


@pytest.mark.parametrize("life", [WEIBULL, "gamma(0.6, 500)", "lognormal(0.4, 300)"])
@pytest.mark.parametrize("replace_age", [12, 90, 250, 500, 1900, "never"])
def test_the_periods_add_up_to_spares(life, replace_age):
    ages = [0, 100, 400, 700]
    _, failures, planned, _ = forecast(life, ages, replace_age, 125, 16)
    spares = dict(call("SPARES", life, [ages], 2000, replace_age))
    assert failures.sum() == approx(spares["failures"], rel=2e-5, abs=1e-9)
    assert planned.sum() == approx(spares["preventives"], rel=2e-5, abs=1e-9)


def test_closed_forms():
    failures = forecast("exponential(200)", [0, 90, 4000], 130, 30, 60, quantity=7)[1]
    assert failures == approx(21 * 30 / 200, rel=1e-5)
    ends = 50.0 * np.arange(11)
    renewals = ends / 200 - (1 - np.exp(-ends / 50)) / 4
    assert forecast("gamma(2, 100)", [0], "never", 50, 10)[1] == approx(np.diff(renewals), rel=1e-5)


def test_a_replacement_on_a_periods_last_instant_belongs_to_it_in_any_unit():
    for unit in (1, 0.1, 1 / 3, 1e-7, 1e9):
        life = f"weibull(3, {1e6 * unit})"
        planned = forecast(life, [1 * unit, 5 * unit], 3 * unit, unit, 7)[2]
        assert planned == approx([1, 1, 1, 0, 1, 1, 0], abs=1e-9)


def test_the_replacement_age_defaults_to_the_optimum():
    best = call("OPT_AGE", WEIBULL, 1000, 5000, None, "age")
    assert forecast(WEIBULL, [300], None, 90, 8) == approx(forecast(WEIBULL, [300], best, 90, 8))


def test_one_column_comes_without_its_header():
    assets = [HEADER[:5], *([WEIBULL, 1000, 5000, age, 500] for age in (100, 400, 700))]
    cost = call("FLEET_FORECAST", assets, 365, 3, "cost")
    assert np.ravel(cost) == approx([3543, 4358, 3914], rel=1e-3)


def test_a_mistaken_unit_of_time_is_refused_with_the_row():
    assets = [HEADER[:4], [WEIBULL, 1, 5, 0], ["weibull(2, 0.5)", 1, 5, 0]]
    assert "row 3" in refusal("FLEET_FORECAST", assets, 8760, 5)
