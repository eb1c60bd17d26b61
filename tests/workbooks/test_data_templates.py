"""The templates into which users paste their own records and assets."""

import io
import math
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest
from scipy import special

from maintopt_workbooks import headless
from maintopt_workbooks.layout.package import unpack
from maintopt_workbooks.templates._register import ROOM
from maintopt_workbooks.templates.records_to_decision import MAX_RECORDS
from tests.calls import call
from tests.excel.commands import maintopt
from tests.fitting import test_mixture, test_modes
from tests.workbooks.built import Paste, Plan, beside, edited, find, fresh, values

COSTS = "preventive_cost=900; failure_cost=6500"
FEW = [["age", "status"], [210, "F"], [340, "F"], [395, "S"], [480, "F"], [620, "F"]]
START = date(2020, 1, 1)
DATED = [["installed", "removed"], *([START, START + timedelta(n)] for n in (300, 420, 510, 700))]


def with_records(rows, changes=None):
    cleared = [[*row, *[None] * 4] for row in (*rows, *[[]] * 61)]
    return Plan("records-to-decision", changes, Records={"Tag": Paste(cleared, 0)})


def weibull_ages(count):
    shares = (np.arange(count) + 0.5) / count
    return [["age"], *([age] for age in (1000 * (-np.log1p(-shares)) ** 0.4).tolist())]


def plotted(plan):
    """The points of the probability plot, as (age, share failed)."""
    columns = (plan.column(header, 100, "Workings") for header in ("Age plotted", "Share failed"))
    return sorted(set(zip(*columns, strict=True)))


def said(plan):
    return " ".join(cell for row in plan.rows for cell in row if isinstance(cell, str))


def test_a_few_records_give_the_age_its_interval_and_their_own_points():
    plan = with_records(FEW)
    best = dict(call("OPT_FROM_DATA", "age", FEW, COSTS))
    assert plan.tile("Replace at") == pytest.approx(best["age"])
    assert f"(95% interval {best['age_low']:.0f} to {best['age_high']})" in plan.sentence
    assert "rough" in plan.reason
    ranks = np.array([1, 2, 10 / 3, 14 / 3])  # the suspension widens the last two steps
    expected = np.column_stack([[210, 340, 480, 620], special.betaincinv(ranks, 6 - ranks, 0.5)])
    assert np.array(plotted(plan)) == pytest.approx(expected)
    assert find(plan.rows, "The fitted life: weibull")
    assert plan.problems == []


def rules_of_age(plan):
    """The label of each, and its place from 0 to 1."""
    rows = plan.sheets["Workings"]
    rules = [rows[at + 1] for at, row in enumerate(rows) if "Age of the next rule" in row]
    return [(float(row[1].replace(",", "")), row[2]) for row in rules if row[1].strip()]


def test_the_plot_is_ruled_at_round_ages():
    assert [age for age, _ in rules_of_age(Plan("records-to-decision"))] == [
        100,
        200,
        500,
        1000,
        2000,
    ]


@pytest.mark.parametrize(("scale", "power"), [(1, 0.02), (1e-6, 1), (1e5, 6)])
def test_each_rule_stands_at_the_age_that_it_names(scale, power):
    ages = [[scale * 1234 * (age / 1000) ** power] for (age,) in weibull_ages(30)[1:]]
    plan = with_records([["age"], *ages])
    left, right = (
        beside(plan.sheets["Workings"], f"{side} of the paper") for side in ("Left", "Right")
    )
    named, places = np.transpose(rules_of_age(plan))
    assert len(set(named)) >= 4
    assert np.log(named) == pytest.approx(left + places * (right - left))


def test_the_method_and_the_family_drive_the_plot():
    plan = with_records(FEW, {"Distribution": "normal", "Method": "rry"})
    _, *line = call("FIT_LIFETIME", FEW, "normal", "method=rry", "plot_line")
    assert plan.column("Fitted age", len(line), "Workings") == pytest.approx([at[1] for at in line])
    up, across = (
        [beside(plan.sheets["Workings"], "Share on the line", at, n) for n in range(1, 42)]
        for at in (4, 5)
    )
    assert np.corrcoef(up, across)[0, 1] > 0.9999
    assert plan.figure("Standard deviation, days") == call(
        "FIT_LIFETIME", FEW, "normal", "method=rry", "sd"
    )


def test_a_bent_plot_says_what_to_try_and_trying_it_works():
    rows = [["age"], *([age] for age in test_mixture.sample(60)[:, 0].tolist())]
    assert "Try the family mixture" in said(with_records(rows))
    plan = with_records(rows, {"Distribution": "mixture"})
    assert (plan.status, plan.problems) == ("optimal", [])
    assert "The points follow the line" in said(plan)
    assert plan.figure("Scale of group 2, days") == pytest.approx(1000, rel=0.1)


def test_each_mode_is_shown():
    plan = with_records(test_modes.TABLE, {"Fit each mode": "yes"})
    assert plan.figure("Bearing: share") + plan.figure("Seal: share") == pytest.approx(1)


def test_a_full_sheet_of_records_is_read_to_its_last_row():
    plan = with_records(weibull_ages(MAX_RECORDS))
    assert plan.figure("Failures") == MAX_RECORDS
    assert plan.figure("Shape") == pytest.approx(2.5, rel=2e-3)
    points = plotted(plan)
    assert len(points) == 100
    assert [p for _, p in points] == pytest.approx(
        [-math.expm1(-((t / 1000) ** 2.5)) for t, _ in points], abs=2e-4
    )


@pytest.mark.parametrize(
    ("rows", "changes", "status", "words", "label"),
    [
        (FEW, {"Distribution": "lognormal"}, "optimal", "at an age of", "Median, days"),
        (FEW, {"Distribution": "exponential"}, "never", "only when it fails: ", "Mean, days"),
        (
            weibull_ages(30),
            {"Distribution": "best", "Confidence": 0.8},
            "optimal",
            "80% int",
            "Shape",
        ),
        ([[20], [90], [400], [1500]], {}, "never", "only when it fails (the records", "Shape"),
        ([[90], [400], [700], [1500]], {}, "optimal", " to never)", "Shape"),
        ([["410+"], ["520+"], [950]], {"Known shape": 2}, "optimal", "at an age of", "Shape"),
        ([["<300"], [400], ["<700"], [650], ["800+"]], {}, "optimal", "at an age of", "Shape"),
        ([*DATED, [START, None]], {"Records end on": date(2022, 1, 1)}, "optimal", "days", "Shape"),
    ],
)
def test_other_records_and_families_keep_the_fit_and_the_plot(rows, changes, status, words, label):
    plan = with_records(rows, changes)
    assert (plan.status, plan.problems) == (status, [])
    assert words in plan.sentence
    assert plan.figure(label) > 0
    for across in (2, 3):
        points = [beside(plan.sheets["Workings"], "Age plotted", across, n) for n in range(1, 101)]
        assert all(0 <= point <= 1 for point in points)


@pytest.mark.parametrize(
    ("rows", "changes", "words"),
    [
        ([["410+"], ["520+"]], {}, "no failures"),
        ([*FEW, [-5, "F"]], {}, "row 7"),
        ([*FEW, ["=1/0", "F"]], {}, "holds an error"),
        (weibull_ages(MAX_RECORDS + 1), {}, "outside the yellow area"),
        ([[*row, *"abcdefg"] for row in FEW], {}, "outside the yellow area"),
        (DATED, {"Unit of time": "hours"}, "with ages in days"),
        ([*DATED, [START, None]], {}, "“Records end on”"),
        (FEW, {"Failure": None}, "“Failure”"),
    ],
)
def test_records_that_give_no_answer_say_why(rows, changes, words):
    plan = with_records(rows, changes)
    assert plan.sentence.startswith("No plan.")
    assert words in plan.sentence
    assert plan.tile("Replace at") == plan.tile("Cost") == plan.figure("Your plan costs") == "–"
    assert not [problem for problem in plan.problems if problem.place.startswith("Plan")]


SEAL = ["00101", "Seal", 3, None, None, 2.5, 1000, 100, 900, None]
BELT = ["00102", "Belt", None, "calendar", "gamma", 4, 100, 10, 200, 100]
LAMP = ["00103", "Lamp", 2, "age", "exponential", None, 730, 5, 50, None]
FAULTS = {
    (5, -1): "needs a distribution",
    (6, "=1/0"): "needs a distribution",
    (7, None): "must both be numbers",
    (7, 0): "sooner",
    (8, -3): "“Failure cost”",
    (2, "two"): "“Quantity”",
    (3, "weekly"): "“Replace by”",
    (9, 0): "use per year",
}


def with_assets(rows):
    cleared = [[*row, *[None] * (11 - len(row))] for row in (*rows, *[[]] * 18)]
    return Plan("fleet-plan", Register={"Asset": Paste(cleared)})


def test_bad_rows_are_counted_and_listed_and_leave_the_totals_whole():
    bad = [[*SEAL[:at], value, *SEAL[at + 1 :]] for at, value in FAULTS]
    gap = [[]] * (ROOM - len(bad) - 4)
    plan = with_assets([SEAL, *bad, SEAL, LAMP, *gap, BELT, SEAL])  # the last is below the end
    seal = call("OPT_AGE", "weibull(2.5, 1000)", 100, 900, None, "cost_rate")
    belt = call("OPT_BLOCK", "gamma(4, 100)", 10, 200, None, "cost_rate")
    assert plan.tile("Cost") == pytest.approx(6 * 365 * seal + 100 * belt + 50)
    passive = 6 * 365 * 900 / (1000 * math.gamma(1.4)) + 100 * 200 / 400 + 50
    assert plan.tile("Running to failure would cost") == pytest.approx(passive)
    assert (plan.tile("Assets planned"), plan.tile("Left out")) == (9, len(bad) + 1)
    assert plan.sentence.endswith("This leaves out 9 rows; see below.")
    assert plan.column("Description", 4) == ["Seal", "Seal", "Belt", ""]
    reasons = plan.column("Reason", 1 + len(bad), "Register")[1:]
    assert all(words in reason for words, reason in zip(FAULTS.values(), reasons, strict=True))
    assert plan.column("Why it is left out", 6) == reasons[:6]
    assert "2 more in red. No formulas stand beside 1 row" in beside(plan.rows, "Row", 0, 7)
    assert not [problem for problem in plan.problems if problem.place.startswith("Summary")]


@pytest.mark.parametrize(
    ("rows", "sentence"),
    [
        ([], "No plan. The register is empty."),
        ([["Pump"]], "No plan. No row of the register is sound; see below."),
        ([LAMP], "Maintain 2 assets as the register says: 50.0 EUR a year."),
    ],
)
def test_a_fleet_with_nothing_to_save_says_so(rows, sentence):
    plan = with_assets(rows)
    assert (plan.sentence, plan.problems) == (sentence, [])


def test_the_plan_command_finds_the_assets_of_the_register_and_no_more(tmp_path):
    (path := tmp_path / "fleet.xlsx").write_bytes(fresh("fleet-plan"))
    status, output = maintopt("plan", path, "--out", tmp_path / "plan.csv")
    assert status == 0, output
    assert f": {beside(Plan('fleet-plan').rows, 'Assets planned', 0, 1):.0f} assets" in output


def test_the_register_shows_and_prints_only_the_rows_in_use():
    sheet = openpyxl.load_workbook(io.BytesIO(fresh("fleet-plan")))["Register"]
    rows = range(6, 6 + ROOM)
    assert [sheet.row_dimensions[r].hidden for r in rows] == [
        not sheet.cell(r, 2).value for r in rows
    ]
    names = unpack(fresh("fleet-plan"))["xl/workbook.xml"]
    assert b"""localSheetId="1">'Register'!rows_in_use<""" in names

    book = openpyxl.load_workbook(
        io.BytesIO(edited("fleet-plan", "Register", {"Asset": Paste([["P"]], 30)}))
    )
    book["Summary"]["A1"] = "=ROWS(Register!rows_in_use)"
    book.save(buffer := io.BytesIO())
    assert values(headless.recalculate(buffer.getvalue()).data)["Summary"][0][0] == 5 + 30
