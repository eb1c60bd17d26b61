import math

import numpy as np
import pytest

from maintopt_core.cells.values import CellError
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.lifetimes.text import parse_lifetime
from tests.calls import call, refusal

HEADER = ["lifetime", "preventive_cost", "failure_cost", "repair_cost", "quantity"]


def plant(time=1.0, money=1.0):
    rows = [
        (2.5, 1000, 1000, 8000),
        (3, 400, 300, 4000),
        (2, 3000, 2500, -1500),
        (1.1, 800, 500, 900),
    ]
    return [
        HEADER,
        *(
            row(f"weibull({shape}, {scale * time!r})", planned * money, failure * money)
            for shape, scale, planned, failure in rows
        ),
    ]


def row(lifetime, planned, failure, quantity=1):
    """A failure cost below 0 stands for a repair cost."""
    return [lifetime, planned, *((failure, None) if failure >= 0 else (None, -failure)), quantity]


def solve(parts, setup, options=None):
    found = dict(call("OPT_SHUTDOWN", parts, setup, options))
    every = call("OPT_SHUTDOWN", parts, setup, options, "every")
    return found | {"every": [each for (each,) in every]}


def test_the_worked_example():
    best, yearly = solve(plant(), 2000), solve(plant(), 2000, "interval=365")
    assert best["interval"] == pytest.approx(348.68, abs=0.005)
    assert best["cost_rate"] == pytest.approx(19.29538, abs=5e-6)
    assert best["every"] == [1, 1, 11, "never"]
    assert yearly["cost_rate"] == pytest.approx(19.30703, abs=5e-6)
    shares = np.sum(call("OPT_SHUTDOWN", plant(), 2000, "interval=365", "part_cost_rates"))
    assert shares + 2000 / 365 == pytest.approx(yearly["cost_rate"])


@pytest.mark.parametrize(("time", "money"), [(24, 1), (1e-7, 1e9), (3.1e7, 1e-6)])
def test_units_move_nothing(time, money):
    plain, scaled = solve(plant(), 2000), solve(plant(time, money), 2000 * money)
    assert scaled["every"] == plain["every"]
    assert scaled["interval"] / time == pytest.approx(plain["interval"], rel=1e-9)
    assert scaled["cost_rate"] * time / money == pytest.approx(plain["cost_rate"], rel=1e-11)


def brute_force(parts, setup, intervals, most=60):
    total = setup / intervals
    for text, planned, renewed, patched, quantity in parts[1:]:
        life, ages = parse_lifetime(text), intervals * np.arange(1, most + 1)[:, None]
        if patched:
            rates = (planned + patched * life.cumulative_hazard(ages)) / ages
            never = patched * life.limiting_hazard
        else:
            rates = (planned + renewed * Renewals(life).count(ages)) / ages
            never = renewed / life.mean
        total = total + quantity * np.minimum(rates.min(axis=0), never)
    return total


def random_plant(seed):
    random, rows = np.random.default_rng(seed), []
    for _ in range(random.integers(1, 6)):
        shape, scale = random.choice([0.8, 1.3, 2, 3.5, 9]), 10 ** random.uniform(2, 3.3)
        lifetime = random.choice(
            [f"weibull({shape}, {scale})"] * 4
            + [f"lognormal({1 / shape}, {scale})", f"gamma({shape * 2}, {scale / shape})"]
            + [f"weibull(2, {scale}, location={scale / 2})"]
        )
        planned = 10 ** random.uniform(0, 2 if seed % 4 else 8)
        failure = planned * 10 ** random.uniform(0, 1.5) * random.choice([1, 1, -0.2])
        rows.append(row(str(lifetime), planned, failure, int(random.integers(1, 4))))
    rows += rows[: seed % 2]  # equal rows tie
    return [HEADER, *rows], max(each[1] for each in rows) * 10 ** random.uniform(-2.5, 1)


@pytest.mark.parametrize("seed", range(24))
def test_no_interval_and_pattern_costs_less(seed):
    parts, setup = random_plant(seed)
    best, intervals = solve(parts, setup), np.geomspace(5, 2e4, 700)
    tried = brute_force(parts, setup, intervals, most=30)
    assert best["cost_rate"] <= tried.min() * (1 + 1e-9)
    if best["status"] == "never":
        assert best["cost_rate"] == best["run_to_failure_rate"]
    for found in best, solve(parts, setup, "interval=777"):
        if found["interval"] != "never":
            most = int(max([60, *(each for each in found["every"] if each != "never")]))
            again = brute_force(parts, setup, np.array([found["interval"]]), most)
            assert found["cost_rate"] == pytest.approx(again[0], rel=2e-9)


@pytest.mark.parametrize(
    "lifetime",
    [
        "weibull(2.5, 1000)",
        "weibull(30, 1000)",
        "weibull(1.02, 1000)",
        "lognormal(0.4, 700)",
        "exponential(500, location=300)",
        "table(100: 0.98, 300: 0.9, 500: 0.4, 800: 0)",
        "k_out_of_n(weibull(0.8, 400), k=1, n=3)",
    ],
)
@pytest.mark.parametrize(("planned", "setup"), [(100, 400), (500, 0), (0, 500)])
def test_one_part_is_block_or_periodic_replacement(lifetime, planned, setup):
    for function, failure in ("OPT_BLOCK", 6000), ("OPT_PERIODIC", -700):
        alone = dict(call(function, lifetime, 500, abs(failure)))
        found = dict(call("OPT_SHUTDOWN", [HEADER, row(lifetime, planned, failure)], setup))
        assert found["status"] == alone["status"]
        assert found["cost_rate"] == pytest.approx(alone["cost_rate"], rel=1e-8)
        if alone["status"] != "never":
            assert found["interval"] == pytest.approx(alone["age"], rel=1e-5)


def test_a_dear_stop_is_never_made_unless_it_is_held():
    parts = plant()[:3]
    free, held = solve(parts, 1e5), solve(parts, 1e5, "interval=365")
    never = 8 / math.gamma(1.4) + 10 / math.gamma(4 / 3)
    assert (free["status"], free["interval"], free["every"]) == ("never", "never", ["never"] * 2)
    assert free["cost_rate"] == pytest.approx(never)
    assert held["every"] == [1, 1]
    assert "never stopping would cost less" in held["reason"]


def test_a_quantity_is_so_many_rows():
    one, other = row("weibull(3, 400)", 300, 4000), row("weibull(2, 900)", 300, -400)
    listed = solve([HEADER, one, one, [None] * 5, one, other], 900)
    counted = solve([HEADER, [*one[:4], 3], other, row("weibull(2, 9)", 1, -9, 0)], 900)
    assert listed["cost_rate"] == pytest.approx(counted["cost_rate"], rel=1e-13)
    assert listed["every"][2] == ""


def test_free_stops_have_no_best_interval():
    assert call("OPT_SHUTDOWN", plant(), 0, None, "status") == "unbounded"
    assert solve(plant(), 0, "interval=365")["every"] == [1, 1, 11, "never"]


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (["weibull(2, 9)", 1, 5, 5, 1], "both a failure_cost and a repair_cost in row 6"),
        (["weibull(2, 9)", 1, None, "", 1], "neither a failure_cost nor a repair_cost in row 6"),
        (["weibul(2, 9)", 1, 5, None, 1], "the lifetime in row 6"),
        (["weibull(2, 9)", -1, 5, None, 1], "the preventive_cost in row 6"),
        (["weibull(2, 9)", 1, CellError.NA, 5, 1], "the failure_cost in row 6) holds the error"),
        (["weibull(2, 9)", 1, 5, None, 1.5], "the quantity in row 6"),
        (["table(9: 0.5, 20: 0)", 1, None, 5, 1], "row 6 of parts cannot be patched"),
    ],
)
def test_refusals_name_the_row(bad, words):
    assert words in refusal("OPT_SHUTDOWN", [*plant(), bad], 100, "interval=365", "cost_rate")


def test_too_many_parts():
    assert "1 to 2,000 rows" in refusal("OPT_SHUTDOWN", [HEADER, *plant()[1:] * 501], 100)


@pytest.mark.parametrize(
    ("lifetime", "failure", "interval"),
    [
        ("mixture(weibull(21, 1), weibull(23, 12.7), 0.28, 0.72)", 5.4, 17.8),
        ("mixture(weibull(14, 1), weibull(37, 2.96), 0.63, 0.37)", 2.75, 3.3),
        ("table(0.35: 0.68, 1.7: 0.66, 1.74: 0)", 6.2, 7.84),
    ],
)
def test_sharp_humps_make_dips_many_lives_out(lifetime, failure, interval):
    parts = [HEADER, row(lifetime, 1, failure)]
    found = solve(parts, 1, f"interval={interval}")
    assert 1 < found["every"][0] < math.inf
    assert found["cost_rate"] == pytest.approx(brute_force(parts, 1, np.array([interval]), 8)[0])
