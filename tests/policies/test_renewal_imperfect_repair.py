import math
from dataclasses import replace
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from maintopt_core.formulas import evaluate
from maintopt_core.lifetimes.processes.imperfect_repairs import ImperfectRepairs
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.lifetimes.text import parse_lifetime
from maintopt_core.numerics.renewal.convolution import second_failure
from maintopt_core.numerics.renewal.life import resolving_edges
from maintopt_core.outcomes import NoAnswerError, Status
from maintopt_core.policies.models.imperfect_repair import ImperfectRepair
from maintopt_core.policies.optimiser import optimise
from tests.numerics.renewal_references import simulated_table


@pytest.fixture(autouse=True)
def _warnings_off():
    with np.errstate(all="ignore"):
        yield


def rule(life, factor):
    life = parse_lifetime(life)
    return ImperfectRepair(lifetime=life, preventive_cost=1, repair_cost=3, age_factor=factor)


def linear_hazard_series(factor, age, terms=130):
    """With hazard 2v, each Taylor coefficient in time is a polynomial in the effective age v."""
    with mpmath.workdps(60):
        polynomial, total = {1: mpmath.mpf(2)}, 0
        for order in range(2, terms):
            following = dict.fromkeys(range(order + 1), mpmath.mpf(0))
            for power, value in polynomial.items():
                following[max(power - 1, 0)] += power * value / order
                following[power + 1] += 2 * (mpmath.mpf(factor) ** power - 1) * value / order
            polynomial = following
            total += polynomial[0] * mpmath.mpf(age) ** order
        return float(total)


@pytest.mark.parametrize("factor", [0.5, 0.95])
def test_matches_an_exact_power_series(factor):
    ages = np.array([0.003, 0.4, 2.0])
    counts = ImperfectRepairs(parse_lifetime("weibull(2, 100)"), factor).count(100 * ages)
    assert_allclose(counts, [linear_hazard_series(factor, age) for age in ages], rtol=1e-8)


@pytest.mark.parametrize(
    ("life", "tolerance"),
    [
        (parse_lifetime("weibull(0.5, 1)"), 1e-8),
        (parse_lifetime("weibull(20, 1)"), 1e-8),
        (parse_lifetime("lognormal(1, 1)"), 1e-8),
        (parse_lifetime("weibull(2.5, 1, location=1)"), 1e-8),
        (parse_lifetime("table(0.3: 0.95, 0.7: 0.7, 1.1: 0.2, 1.6: 0)"), 1e-7),
        (simulated_table(20), 1e-7),
        (simulated_table(2000), 1e-7),
    ],
    ids=lambda each: getattr(each, "text", "")[:24],
)
def test_a_nearly_perfect_repair_is_a_renewal(life, tolerance):
    repairs, ages = ImperfectRepairs(life, 1e-30), np.geomspace(0.01, 1e6, 60)
    assert_allclose(repairs.count(ages), Renewals(life).count(ages), rtol=tolerance)
    assert repairs.long_run_rate == pytest.approx(1 / life.mean, rel=tolerance)


def test_beside_the_sums_of_a_singular_corner():
    life = parse_lifetime("weibull(0.5, 1, location=0.25)")
    ages = np.add.outer([0.5, 0.75], [-1e-3, -1e-5, 0, 1e-7, 1e-5, 1e-4, 1e-3]).ravel()
    assert_allclose(ImperfectRepairs(life, 1e-30).count(ages), Renewals(life).count(ages), 1e-7)


def test_the_second_failure_near_the_end_of_a_table():
    # With a uniform life, the chance is the integral of (t - y) / (1 - a y) over y up to t.
    life, factor, age = parse_lifetime("table(1: 0)"), 0.99, 0.98
    expected = (age + (1 / factor - age) * math.log1p(-factor * age)) / factor
    found = second_failure(life, resolving_edges(life), factor, np.array([age]))
    assert found == pytest.approx([expected], rel=1e-10)


def ticking_counts(life, factor, tick, ticks):
    """Failures by each tick, if they are met only at ticks. The error is a series in the tick.

    A factor above 1 needs a hazard that is level from the last tick's age on.
    """
    ages = tick * np.arange(ticks + 1)
    failing = -np.expm1(np.fmax(-np.diff(life.cumulative_hazard(ages)), -np.inf))
    to_come, counts = np.zeros(ages.size), [0.0]
    for _ in range(ticks):
        repaired = np.interp(factor * ages[1:], ages, to_come)
        to_come[:-1] = to_come[1:] + failing * (1 + repaired - to_come[1:])
        to_come[-1] = to_come[-2]
        counts.append(to_come[0])
    return np.array(counts)


def extrapolated_counts(life, factor, tick, ticks, halvings=3):
    rows = [
        ticking_counts(life, factor, tick / 2**k, ticks * 2**k)[:: 2**k]
        for k in range(halvings + 1)
    ]
    for order in range(1, halvings + 1):
        rows = [fine + (fine - coarse) / (2**order - 1) for coarse, fine in pairwise(rows)]
    return rows[0]


STEPS = "table(0.25: 0.9, 0.5: 0.9, 0.625: 0.6, 1: 0.5, 1.125: 0.25, 1.5: 0.2)"
NARROW_GROUP = "mixture(weibull(25, 0.4), weibull(1.5, 3), 0.04)"


@pytest.mark.parametrize(
    ("life", "factor"),
    [
        (STEPS, 0.5),
        (STEPS, 0.8),
        (STEPS, 1.25),
        (STEPS, 2),
        ("table(0.2: 0.8, 0.4: 0.7, 1.8: 0.7, 1.9: 0.4)", 4),
        (NARROW_GROUP, 0.5),
        ("mixture(weibull(12, 0.8), exponential(1), 0.5)", 1.25),
        ("weibull(2, 0.5, location=0.5)", 0.5),
    ],
)
def test_matches_a_clock_that_ticks_ever_faster(life, factor):
    life, tick, ticks = parse_lifetime(life), 1 / 320, 640  # every corner falls on a tick
    expected = extrapolated_counts(life, factor, tick, ticks)[::10]
    counts = ImperfectRepairs(life, factor).count(tick * np.arange(0, ticks + 1, 10))
    assert_allclose(counts, expected, rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("factor", [0.2, 0.9, 0.999, 1.3, 50])
def test_a_constant_hazard_feels_no_repair(factor):
    repairs, ages = (
        ImperfectRepairs(parse_lifetime("exponential(2)"), factor),
        np.logspace(-9, 8, 35),
    )
    assert_allclose(repairs.count(ages), ages / 2, rtol=1e-8)
    assert repairs.long_run_rate == pytest.approx(0.5, rel=1e-9)


@pytest.mark.parametrize(
    "life", [STEPS, NARROW_GROUP, "weibull(8, 1)", "lognormal(0.6, 1)", "weibull(0.6, 1)"]
)
@pytest.mark.parametrize(("factor", "repair_cost"), [(0.3, 2.5), (0.9, 0.4)])
def test_the_search_skips_no_cheaper_age(life, factor, repair_cost):
    policy = replace(rule(life, factor), repair_cost=repair_cost)
    ages = np.geomspace(0.05, 3000, 300)
    rates = policy.cost_rate(ages)
    assert (policy.cost_floor(ages, np.zeros_like(ages)) <= rates * (1 + 1e-14)).all()
    assert optimise(policy).cost_rate <= rates.min() * (1 + 1e-7)


@pytest.mark.parametrize("factor", [0.4, 0.9, 1.5])
def test_a_rough_count_is_within_its_error(factor):
    repairs, ages = ImperfectRepairs(parse_lifetime(STEPS), factor), np.linspace(0.01, 4, 400)
    counts, errors = repairs.roughly(ages)
    assert (np.abs(counts - repairs.count(ages)) <= errors).all()
    assert (errors < 0.03 * counts).all()


@pytest.mark.parametrize(
    ("life", "falls_short"), [("table(1: 0.5, 1.001: 0.1, 1.3: 0)", True), (STEPS, False)]
)
def test_the_reason_owns_up_to_a_less_exact_cost(life, falls_short):
    inputs = "preventive_cost=1; repair_cost=3; age_factor=0.99"
    for answer in (
        evaluate("COST_RATE", ["imperfect_repair", life, inputs, [[0.5], [1.4]]]),
        evaluate("OPT_POLICY", ["imperfect_repair", life, f"{inputs}; age=1.4"]),
    ):
        assert not answer.failed
        assert ("the cost may be off by" in answer.reason) == falls_short


def settled_gap(life, factor, steps, oldest):
    """The mean time between failures, on a grid of log ages with so many steps in a repair."""
    step = -math.log(factor) / steps
    edges = np.exp(np.arange(-20, math.log(oldest), step))
    ages, surviving = edges * math.exp(step / 2), life.reliability(edges)
    reached = life.reliability(factor * ages)
    chances = -np.diff(surviving, append=0)
    for _ in range(400):
        younger = np.cumsum(chances / reached)[steps - 1 : -1]
        older = chances[::-1].cumsum()[::-1][steps:]
        lasting = np.append(surviving[:-steps] * younger + older, np.zeros(steps))
        chances = -np.diff(lasting / lasting[0], append=0)
    return (1 - factor) * chances @ ages


@pytest.mark.parametrize(
    ("life", "factor", "oldest"),
    [
        ("loglogistic(3, 1)", 0.5, 1e12),
        ("lognormal(2, 1)", 0.6, 1e12),
        ("mixture(weibull(5, 1), weibull(0.6, 3), 0.9)", 0.5, 1e4),
    ],
)
def test_the_long_run_rate_matches_the_settled_chain_of_ages(life, factor, oldest):
    life = parse_lifetime(life)
    coarse, fine = (settled_gap(life, factor, steps, oldest) for steps in (150, 300))
    expected = 3 / (4 * fine - coarse)
    assert ImperfectRepairs(life, factor).long_run_rate == pytest.approx(expected, rel=1e-7)


def test_a_slight_repair_holds_a_lognormal_unit_where_it_takes_off_one_wait():
    life = parse_lifetime("lognormal(0.1, 1)")
    age = brentq(lambda age: 0.001 * age * life.hazard(age) - 1, 2, 1e9)
    rate = ImperfectRepairs(life, 0.999).long_run_rate
    assert rate == pytest.approx(life.hazard(age), rel=0.02)


def test_the_long_run_rate_of_a_uniform_life():
    # The mean age y at failure solves y = (1 + factor * y) / 2, and each gap is (1 - factor) y.
    repairs = ImperfectRepairs(parse_lifetime("table(1: 0)"), 0.3)
    assert repairs.long_run_rate == pytest.approx(1.7 / 0.7, rel=1e-8)


def test_the_long_run_rate_of_a_slowly_settling_power_tail():
    # The mean gap is finite only while 3 * (1 - factor) > 1, and has a simple pole there.
    life = parse_lifetime("loglogistic(3, 1)")
    rates = [ImperfectRepairs(life, factor).long_run_rate for factor in (0.66, 0.6633333333, 0.67)]
    assert rates[2] == 0
    assert rates[1] / rates[0] == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize(
    "life",
    [
        "weibull(1.01, 1)",
        "normal(5, 1)",
        "gompertz(0.1, 1)",
        "table(1: 0.5, 2: 0)",
        "k_out_of_n(weibull(2, 1), exponential(1), k=2)",
    ],
)
def test_a_runaway_is_recognised_from_the_inputs(life):
    with pytest.raises(NoAnswerError, match="age_factor above 1") as caught:
        rule(life, 1.0001).cost_rate(1e-3)
    assert caught.value.status is Status.UNBOUNDED


def test_a_runaway_waits_for_the_failure_free_period():
    delayed = rule("weibull(2, 1, location=4)", 1.5)
    assert delayed.cost_rate([2, 4, 4.0001, math.inf]).tolist() == [0.5, 0.25, math.inf, math.inf]
    assert optimise(delayed).age == 4


@pytest.mark.parametrize(
    ("life", "rate"),
    [
        ("gamma(3, 2)", 0.5),
        ("lognormal(1, 1)", 0),
        ("k_out_of_n(weibull(2, 1), exponential(4), k=1)", 0.25),
    ],
)
def test_a_bounded_hazard_stays_finite(life, rate):
    ageing = rule(life, 1.5)
    assert ageing.cost_rate(math.inf) == pytest.approx(3 * rate)
    near, far = np.abs(ageing.cost_rate([100.0, 1000.0]) - 3 * rate)
    assert far < near / 4
