"""The template plan-from-work-orders, with a user's export pasted over its log."""

import io

import openpyxl
import pytest
from pytest import approx

from maintopt_core.formulas.planning.planning import plan_table
from maintopt_core.tables.layout import Sheet
from maintopt_workbooks import headless
from maintopt_workbooks.plan.workbook import write_workbook
from tests.calls import call
from tests.logs import simulated
from tests.workbooks.built import as_built, beside, find, fresh, values

NAME = "plan-from-work-orders"
TILES = ("Replacing them costs", "The next 12 months cost", "Saving in 12 months")
LOG = [simulated.HEADER, *([u, p, str(d), w, float(c)] for u, p, d, w, c in simulated.orders(5))]
CODED = [[{"breakdown": "PM01", "preventive": "PM02"}.get(c, c) for c in row] for row in LOG]


def pasted(rows, clear=True, **typed):
    """`typed` gives rows for the tables on Inputs, by their first header."""
    book = openpyxl.load_workbook(io.BytesIO(fresh(NAME)))
    if clear:
        book["Log"].delete_rows(1, book["Log"].max_row)
    blocks = [(book["Log"], 0, 0, rows)]
    for header, entries in typed.items():
        row, column = find(as_built(NAME)["Inputs"], header)
        blocks.append((book["Inputs"], row + 1, column, entries))
    for sheet, top, left, entries in blocks:
        for row, cells in enumerate(entries, top + 1):
            for column, cell in enumerate(cells, left + 1):
                sheet.cell(row, column).value = cell
    book.save(file := io.BytesIO())
    return file.getvalue()


def recalculated(data):
    result = headless.recalculate(data)
    assert not result.problems
    return values(result.data), [each.reason for each in result.refusals]


def test_a_pasted_export_with_its_codes_explained_gives_the_plan_of_the_command():
    export = [["Orders of plant 7"], [], *([*row, *["x"] * 5] for row in CODED)]
    sheets, refused = recalculated(pasted(export, Code=[["PM02", "preventive"]]))
    assert "1 work code that only you can explain" in refused[0]
    assert beside(sheets["Inputs"], "Taken for", -2, 1) == "PM01"
    codes = [["PM02", "preventive"], ["PM01", "failure"]]
    sheets, refused = recalculated(pasted(export, Code=codes))
    plan = plan_table(Sheet("log", LOG))
    write_workbook(plan, file := io.BytesIO())
    stored = values(file.getvalue())
    assert (sheets["Summary"][3][1], refused) == (plan.headline, [])
    assert "simulated" not in sheets["Summary"][1][1]
    for label in TILES:
        assert beside(sheets["Summary"], label, 0, 1) == approx(
            beside(stored["Summary"], label, 0, 1)
        )
    assert beside(sheets["Budget"][6:], "Cost avoided", 0, 1) == approx(
        beside(stored["Budget"][6:], "Cost avoided", 0, 1)
    )
    assert beside(sheets["Plan"], "Asset", 0, 1) == plan.asset_name(plan.order[0])


@pytest.mark.parametrize(
    ("rows", "clear", "words"),
    [
        (LOG, False, "Some of the simulated log is left"),
        ([], True, "Log is empty"),
        ([row[:4] for row in LOG], True, "gives no costs"),
        ([*LOG, ["P001", "Seal", "soon", "breakdown", 1]], True, "Checks names 1 fault."),
        (
            [row for row in LOG if (row[1], row[3]) != ("Seal", "preventive")],
            True,
            "with no plan. Type the missing costs on the sheet Inputs. The sheet Checks names 1 ",
        ),
    ],
)
def test_the_banner_tells_of_a_bad_paste(rows, clear, words):
    assert words in recalculated(pasted(rows, clear))[1][0]


def test_the_template_says_that_its_log_is_simulated():
    assert "simulated" in as_built(NAME)["Summary"][1][1]


def test_costs_by_part_overrule_the_options_and_the_log():
    def ages(*arguments):
        return {row[0][-4:]: row[4] for row in call("PLAN_FROM_LOG", LOG, *arguments)[1:]}

    dearer = ages("failure_cost=2000", [["seal", "", 30000.0]])
    assert dearer["Seal"] == ages("failure_cost=30000")["Seal"]
    assert dearer["Belt"] == ages("failure_cost=2000")["Belt"] != ages()["Belt"]
    assert 'did you mean "Seal"' in call("PLAN_FROM_LOG", LOG, "", [["Seel", 1.0, 2.0]], "reason")
