"""Fit and Plan in a real LibreOffice."""

from datetime import datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from maintopt_addin.buttons.questions import SHEET as QUESTIONS
from maintopt_workbooks import results
from tests.excel.work_orders import HEADER, export, orders
from tests.libreoffice.office import run_steps
from tests.plan.running import run
from tests.workbooks.built import values

SHEET, OWN = "Orders 泵", {"orders.xlsx": [True, False]}
WHOLE = f"{SHEET}!B3:F{len(orders()) + 4}"


def test_the_result_is_a_new_workbook_and_the_users_is_untouched(profile, tmp_path):
    path = export(tmp_path / "orders.xlsx", orders())
    book = openpyxl.load_workbook(path)
    book.epoch = CALENDAR_MAC_1904  # whose serial numbers are four years off
    book.save(path)
    steps = [
        ["open", path],
        ["press", "Fit", SHEET, "H5"],
        ["press", "Fit", SHEET, "D6"],
        ["turn_to", path.name],
        ["press", "Plan", SHEET, "F20"],
        ["titles"],
        ["turn_to", "Plan"],
        ["save_copy", tmp_path / "shown.xlsx"],
    ]
    _, refusal, fit, _, plan, titles, _, _ = run_steps(profile, tmp_path, steps)

    rows, direct = [HEADER, *orders()], tmp_path / "direct.xlsx"
    assert "Select any cell of a table" in refusal
    assert fit == f"From {WHOLE}. {results.fit_workbook(rows, direct).headline}"
    assert plan == f"From {WHOLE}. {results.plan_workbook(rows, direct).headline}"
    assert titles == OWN | {"Fit": [False, True], "Plan": [False, True]}
    shown, wanted = (values(each.read_bytes()) for each in (tmp_path / "shown.xlsx", direct))
    assert list(shown) == list(wanted)
    assert dates(shown) == dates(wanted) != []


def dates(sheets):
    cells = (cell for rows in sheets.values() for row in rows for cell in row)
    return [str(cell)[:10] for cell in cells if hasattr(cell, "year")]


def test_unknown_codes_are_asked_for_in_a_table(profile, tmp_path):
    steps = [
        ["open", export(tmp_path / "orders.xlsx", orders("ZM01", "ZM02"))],
        ["press", "Plan", SHEET, "D6"],
        ["turn_to", "Questions"],
        ["answer", QUESTIONS, {"ZM01": "failure"}],
        ["press", "Plan", QUESTIONS, "B2"],
        ["answer", QUESTIONS, {"ZM02": "preventive"}],
        ["press", "Plan", QUESTIONS, "B2"],
        ["titles"],
    ]
    _, asked, _, _, again, _, plan, titles = run_steps(profile, tmp_path, steps)

    assert "2 work codes" in asked
    assert "Choose a meaning for ZM02" in again
    assert plan.endswith(results.plan_workbook([HEADER, *orders()], tmp_path / "p.xlsx").headline)
    assert titles == OWN | {"Questions": [False, True], "Plan": [False, True]}


def test_long_work_shows_its_stage_and_can_be_cancelled(profile, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["lifetime", "policy", "preventive_cost", "failure_cost", "repair_cost"])
    for number in range(400):
        book.active.append([f"weibull({2 + number / 400}, 1000)", "model7", 1, 9, 4])
    book.active["H1"] = '=MTBF("exponential(5)")'
    book.save(tmp_path / "orders.xlsx")
    steps = [
        ["open", tmp_path / "orders.xlsx"],
        ["press_and_cancel", "Plan", "Sheet", "A2"],
        ["titles"],
        ["press", "Plan", "Sheet", "A1:E3"],
        ["read", "Sheet", "H1"],
    ]
    _, (stage, message), titles, next_time, cell = run_steps(profile, tmp_path, steps)

    assert stage in ("Reading the table", "Planning")
    assert (message, titles) == ("Cancelled; nothing was written.", OWN)
    assert next_time.startswith("From Sheet!A1:E3. ")
    assert cell == [[5]]


def test_cells_mean_what_their_formats_and_merges_say(profile, tmp_path):
    """The button's plan repeats the register's own columns, as the command's does."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["asset", "lifetime", "preventive_cost", "failure_cost", "a", "b", "c", "d", "e"])
    extras = [datetime(2024, 2, 29, 6, 30), timedelta(hours=36.5), time(8, 15), True, "#DIV/0!"]
    sheet.append([7, "weibull(2, 100)", 1, 9, *extras])
    sheet.append([8, None, 1, 5])
    sheet["A2"].number_format = "0000"
    sheet.merge_cells("B2:B3")
    book.save(path := tmp_path / "orders.xlsx")
    steps = [["open", path], ["press", "Plan", "Sheet", "A1"], ["turn_to", "Plan"]]
    run_steps(profile, tmp_path, [*steps, ["save_copy", tmp_path / "shown.xlsx"]])
    assert run("plan", path, "--out", tmp_path / "direct.xlsx").exit_code == 0

    shown, wanted = (
        values((tmp_path / f"{n}.xlsx").read_bytes())["Plan"] for n in ("shown", "direct")
    )
    assert [row[0] for row in shown[1:]] == ["0007", 8]
    for row, expected in zip(shown, wanted, strict=True):
        assert row == [pytest.approx(x) if isinstance(x, float) else x for x in expected]
