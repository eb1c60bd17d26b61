import mpmath as mp
import numpy as np
import pytest

from maintopt_core.policies.fleets.weibull_age import solve_weibull_age, weibull_age_cost_rate


def exact_optimum(shape, failure_cost, near):
    """Scale 1 and planned cost 1, from the first-order condition at 40 digits."""
    with mp.workdps(40):
        shape, surcharge = mp.mpf(shape), mp.mpf(failure_cost) - 1

        def condition(log_age):
            age = mp.exp(log_age)
            length = mp.gammainc(1 / shape, 0, age**shape) / shape
            return (shape * age ** (shape - 1) * length + mp.expm1(-(age**shape))) * surcharge - 1

        age = mp.exp(mp.findroot(condition, (mp.log(near) - 0.01, mp.log(near) + 0.01), "anderson"))
        return float(age), float(surcharge * shape * age ** (shape - 1))


@pytest.fixture(scope="module")
def fleet():
    rng = np.random.default_rng(1)
    shape = 1 + np.exp(rng.uniform(np.log(0.002), np.log(50), 5000))
    failure_cost = 1 + np.exp(rng.uniform(np.log(0.01), np.log(1e9), 5000))
    return shape, failure_cost, solve_weibull_age(shape, 1, 1, failure_cost)


def test_ages_and_rates_match_mpmath(fleet):
    shape, failure_cost, optima = fleet
    assert optima.solved.all()
    for row in np.flatnonzero(np.isfinite(optima.age))[::60]:
        age, rate = exact_optimum(shape[row], failure_cost[row], optima.age[row])
        assert optima.age[row] == pytest.approx(age, rel=1e-11, abs=0)
        assert optima.cost_rate[row] == pytest.approx(rate, rel=1e-12, abs=0)


def test_no_age_on_a_wide_grid_beats_the_answer(fleet):
    shape, failure_cost, optima = fleet
    ages = np.geomspace(1e-9, 30, 150)[:, None]
    best_on_grid = weibull_age_cost_rate(ages, shape, 1, 1, failure_cost).min(axis=0)
    assert (optima.cost_rate <= best_on_grid * (1 + 1.001e-9)).all()
    priced = weibull_age_cost_rate(optima.age, shape, 1, 1, failure_cost)
    np.testing.assert_allclose(priced, optima.cost_rate, rtol=1e-12)


def test_a_row_gives_the_same_digits_alone_as_in_a_fleet(fleet):
    shape, failure_cost, optima = fleet
    for row in range(0, 5000, 50):
        alone = solve_weibull_age(shape[row], 1, 1, failure_cost[row])
        assert (alone.age[0], alone.cost_rate[0]) == (optima.age[row], optima.cost_rate[row])


def test_rows_without_an_optimum_spoil_no_other():
    optima = solve_weibull_age(
        [2.2, 0.9, 3.1, 2, np.nan], [40, 40, 55, 1, 1], [3, 3, 8, 0, 1], [20, 20, 8, 5, 5]
    )
    assert optima.solved.tolist() == [True, True, True, False, False]
    assert optima.age[:3] == pytest.approx([16.912457, np.inf, np.inf], rel=1e-7)
    assert optima.cost_rate[:3].sum() == pytest.approx(0.97065086, rel=1e-8)
