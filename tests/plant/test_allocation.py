import csv
import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from maintopt_core.cells.values import CellError
from maintopt_core.formulas import evaluate
from maintopt_core.numerics import knapsack
from tests.calls import call, refusal


def published(name):
    with (Path(__file__).parents[1] / "published" / name).open() as file:
        header, *rows = csv.reader(file)
    return [header, *([float(cell) for cell in row] for row in rows)]


FYFFE = published("fyffe_choices.csv")
SMALL = [
    ["stage", "name", "reliability", "cost", "Weight (kg)", "notes"],
    ["pump", "A", 0.9, 4, 1, "spare in store"],
    ["Pump ", "B", 0.8, 2, 3, None],
    [None] * 6,
    ["valve", "C", 0.95, 1, 1, None],
]


def column(*arguments):
    value = call("OPT_ALLOCATION", *arguments)
    return [row[0] for row in value] if isinstance(value, list) else [value]


@pytest.mark.parametrize(("cost", "weight", "mixed", "unmixed"), published("fyffe_optima.csv")[1:])
def test_fyffe(cost, weight, mixed, unmixed):
    for mix, expected in (True, mixed), (False, unmixed):
        found = dict(call("OPT_ALLOCATION", FYFFE, f"cost={cost}; weight={weight}; mix={mix}"))
        assert found["reliability"] == pytest.approx(expected, abs=6e-11)
        assert found["cost"] <= cost
        assert found["weight"] <= weight
        assert list(found) == ["status", "reason", "reliability", "cost", "weight"]


def exactly(rows, counts):
    """A design's reliability, cost and weight, in fractions."""
    reliability = Fraction(1)
    for stage, needed in {row[0]: row[-1] for row in rows}.items():
        working = [Fraction(1)]
        for (own, share, *_), count in zip(rows, counts, strict=True):
            for _ in range(count if own == stage else 0):
                pairs = zip([*working, 0], [0, *working], strict=True)
                working = [same * (1 - share) + fewer * share for same, fewer in pairs]
        reliability *= sum(working[needed:])
    return reliability, *(
        sum(n * r[at] for r, n in zip(rows, counts, strict=True)) for at in (2, 3)
    )


def every_design(rows, max_n, mix):
    by_stage = []
    for _, group in itertools.groupby(rows, key=lambda row: row[0]):
        own = list(group)
        by_stage.append(
            [
                exactly(own, counts)
                for counts in itertools.product(range(max_n + 1), repeat=len(own))
                if own[0][-1] <= sum(counts) <= max_n and (mix or max(counts) == sum(counts))
            ]
        )
    for parts in itertools.product(*by_stage):
        shares, costs, weights = zip(*parts, strict=True)
        yield math.prod(shares), sum(costs), sum(weights)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("widths", [knapsack._WIDTHS, (1, 500)])
def test_against_every_design(seed, widths, monkeypatch):
    """Few distinct values make ties, and a cap is met exactly by some design."""
    monkeypatch.setattr(knapsack, "_WIDTHS", widths)
    random = np.random.default_rng(seed)

    def one_of(*texts):
        return Fraction(str(random.choice(texts)))

    shares = [("0.9", "0.99", "0.5"), ("0.9999", "0.99999", "0.999"), ("0.01", "0.3", "1")][
        seed % 3
    ]
    costs = [("0.1", "0.2", "0.3"), ("1e9", "0.01", "0.03", "0"), ("1e-9", "2.5e-9")][seed // 3 % 3]
    rows = [
        (stage, one_of(*shares), one_of(*costs), one_of("1", "2", "3.5"), k)
        for stage, k in enumerate(random.choice([1, 1, 2], 3).tolist())
        for _ in range(random.integers(1, 4))
    ]
    mix = seed % 5 > 0
    designs = list(every_design(rows, 3, mix))
    floor, cost, _ = designs[random.integers(len(designs))]
    weight = designs[random.integers(len(designs))][2]
    floor = min(floor, Fraction("0.999999"))
    table = [["stage", "reliability", "cost", "weight", "k"], *([*map(float, r)] for r in rows)]
    for limit, allowed, merit in (
        (["cost", float(cost)], lambda d: d[1] <= cost, lambda d: (-d[0], d[1])),
        (["reliability", float(floor)], lambda d: d[0] >= floor, lambda d: (d[1], -d[0])),
    ):
        limits = [limit, ["weight", float(weight)], ["max_n", 3], ["mix", mix]]
        limits += [["mission_time", len(widths)]]  # unused, but no answer is then remembered
        best = min((d for d in designs if allowed(d) and d[2] <= weight), key=merit, default=None)
        if best is None:
            assert call("OPT_ALLOCATION", table, limits, "status") == "infeasible"
            continue
        counts = [int(count) for count in column(table, limits, "counts")]
        found = exactly(rows, counts)
        assert found[2] <= weight
        assert float(1 - found[0]) == pytest.approx(float(1 - best[0]), rel=1e-9, abs=1e-300)
        assert found[1] == best[1]
        assert column(table, limits, "reliability") == pytest.approx([float(best[0])], rel=1e-12)


@pytest.mark.parametrize("unit", [1e-9, 0.1, 1 / 3, 7e11])
def test_units_move_nothing_even_among_ties(unit):
    rows = [[stage, *choice] for stage in range(9) for choice in ([0.9, 1, 2], [0.99, 2, 4])]
    for table, cost, weight in (
        ([["stage", "reliability", "cost", "weight"], *rows], 22, 99),
        (FYFFE, 110, 175),
    ):
        scaled = [table[0], *([*row[:-2], row[-2] * unit, row[-1] / unit] for row in table[1:])]
        limits = [["cost", cost * unit], ["weight", weight / unit]]
        assert column(scaled, limits, "counts") == column(
            table, f"cost={cost}; weight={weight}", "counts"
        )


def test_a_table_as_people_keep_it():
    assert column(SMALL, "Budget=10; weight (kg)=5", "counts") == [2, 0, "", 2]
    assert column(SMALL, "cost=10; weight=5", "WEIGHT") == [4]
    assert column(SMALL, "cost=10; weight=5", "stage_reliabilities")[:2] == pytest.approx(
        [0.99] * 2
    )


@pytest.mark.parametrize(
    ("one", "other", "stages"),
    [("Kühler", "ku\u0308hler.\u200b", 1), (1, "1", 1), (1.1, 11, 2), (1e11 + 1, 1e11 + 2, 2)],
)
def test_which_rows_share_a_stage(one, other, stages):
    table = [["stage", "reliability", "cost"], [one, 0.9, 1], [other, 0.8, 1]]
    assert f" in {stages} stage" in call("OPT_ALLOCATION", table, "cost=4", "reason")


def test_a_floor_that_is_met_exactly():
    table = [["stage", "reliability", "cost"], [1, 0.9, 1]]
    for units, floor in enumerate([0.9, 0.99, 0.999, 0.9999, 0.99999, 0.999999, 0.9999999], 1):
        assert column(table, [["reliability", floor]], "cost") == [units]


def test_lifetimes_give_their_reliability_at_the_mission_time():
    table = [["stage", "lifetime", "cost"], [1, "exponential(1000)", 1]]
    found = column(table, "cost=2; mission_time=100", "reliability")
    assert found == pytest.approx([1 - math.expm1(-0.1) ** 2])
    assert "row 2; give mission_time" in refusal("OPT_ALLOCATION", table, "cost=2")


def test_the_curve_is_the_optimum_at_each_budget():
    _, *points = call("OPT_ALLOCATION", SMALL, "cost=10", "curve")
    assert points[0] == pytest.approx([3, 0.76])
    for budget, reliability in points:
        assert column(SMALL, [["cost", budget]], "reliability") == [reliability]


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ("cost=2.5; weight=99", "limit on cost, 2.5, is below the 3"),
        ("cost=99; weight=1", "limit on Weight, 1, is below the 2"),
        ("cost=3; weight=2", "cost (3) and Weight (2) together"),
        ("reliability=0.999; cost=5; weight=99", "limit on cost (5) allows 0.912"),
        ("reliability=0.999; max_n=1", "max_n allows 0.855"),
        ("reliability=1", "cannot be reached"),
    ],
)
def test_no_design_names_the_limit(limits, words):
    found = dict(evaluate("OPT_ALLOCATION", [SMALL, limits]).value)
    assert (found["status"], found["reliability"]) == ("infeasible", CellError.NUM)
    assert words in found["reason"]


def changed(row, place, cell):
    table = [list(each) for each in SMALL]
    table[row - 1][place] = cell
    return table


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((changed(3, 2, 80), "cost=9"), "the reliability in row 3) must be from 0 to 1"),
        ((changed(3, 2, None), "cost=9"), "neither a reliability nor a lifetime in row 3"),
        ((changed(5, 2, 0), "cost=9"), 'Stage "valve" has no chance'),
        ((changed(5, 3, -1), "cost=9"), "the cost in row 5"),
        ((changed(5, 0, None), "cost=9"), "the stage in row 5) is empty"),
        ((changed(2, 4, None), "weight=9"), "in row 2) is empty"),
        ((changed(2, 4, CellError.NA), "cost=9", "weight"), "in row 2) holds the error"),
        ((changed(1, 4, "k"), "cost=9"), "the k in row 3) is 3, but row 2"),
        ((changed(1, 4, "max_n"), "cost=9"), "move it to limits"),
        ((SMALL, "wieght=9"), 'did you mean "Weight"'),
        ((SMALL, "cost=9", "wieght"), 'did you mean "Weight"'),
        ((SMALL, None), "sets no limit"),
        ((SMALL, "cost=9; max_n=101"), "from 1 to 100"),
        (([SMALL[0], *([n, "", 0.9, 1, 1, ""] for n in range(501))], "cost=9"), "at most 500"),
    ],
)
def test_refusals(arguments, words):
    assert words in refusal("OPT_ALLOCATION", *arguments)
