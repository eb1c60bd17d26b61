"""Fit and Plan, clicked."""

import time
from datetime import datetime

import pytest

from maintopt_addin.buttons import tables
from maintopt_addin.excel import entries, window
from maintopt_addin.excel.book import ExcelBook
from maintopt_core.cells.areas import Area
from maintopt_core.tables.entries import Duration, Percent
from maintopt_workbooks import results
from tests.excel.work_orders import HEADER, answer, export, orders, texts

JOBS = {"fit": results.fit_workbook, "plan": results.plan_workbook}
WHOLE = f"Orders 泵!B3:F{len(orders()) + 4}"


@pytest.fixture
def opened(excel, tmp_path):
    def open_at_a_cell(*table, cell="D6"):
        book = excel.open(export(tmp_path / "orders.xlsx", *table))
        excel.range(cell).Select()
        return book

    return open_at_a_cell


@pytest.fixture
def headline(tmp_path):
    return lambda tag, rows: JOBS[tag]([HEADER, *rows], tmp_path / "direct.xlsx").headline


@pytest.mark.parametrize("tag", JOBS)
def test_the_result_is_a_new_workbook_and_the_users_is_untouched(excel, opened, headline, tag):
    own = opened(orders())
    before, changed = own.ActiveSheet.UsedRange.Value2, []
    excel.on_write = lambda *_: changed.append(excel.application.ActiveWorkbook.model)
    assert excel.click(tag) == f"From {WHOLE}. {headline(tag, orders())}"
    result = excel.application.ActiveWorkbook
    assert result.model is not own.model
    assert (result.Path, result.Saved) == ("", True)
    assert any("seal" in text for text in texts(result))
    assert own.model not in changed
    assert (own.ActiveSheet.UsedRange.Value2, own.Saved) == (before, True)
    assert excel.statuses[0] == "maintopt: Reading the table, 0%. Press Esc to cancel."
    assert any("Writing the workbook" in text for text in excel.statuses[:-1])
    assert excel.statuses[-1] is False


@pytest.mark.parametrize(
    ("cells", "table"), [("B3:F13", "B3:F13"), ("B:F", "B1:F"), ("B3:C3", "B3:F"), ("F20", "B3:F")]
)
def test_several_selected_rows_are_the_table(excel, opened, cells, table):
    opened(orders(), cell=cells)
    assert f"From Orders 泵!{table}" in excel.click("fit")


def test_an_excel_table_is_taken_whole_and_alone(excel, opened):
    sheet = opened(orders()).ActiveSheet
    sheet.ListObjects.Add(1, excel.range("B3:F13"), None, 1)
    assert "From Orders 泵!B3:F13." in excel.click("fit")


def test_a_large_table_is_read_in_pieces_with_its_dates(excel, opened, headline, monkeypatch):
    monkeypatch.setattr(entries, "_CELLS_PER_READ", 70)
    opened(orders())
    assert headline("fit", orders()) in excel.click("fit")


@pytest.mark.parametrize("cell", ["H5", "A1", "Z900", "Y1:Z9"])
def test_a_cell_outside_every_table_is_refused(excel, opened, cell):
    opened(orders(), cell=cell)
    assert excel.click("plan").startswith("Select any cell of a table")
    assert excel.application.Workbooks.Count == 1


@pytest.mark.parametrize("stage", ["Reading the table", "Writing the workbook"])
def test_escape_cancels_and_opens_nothing(excel, opened, monkeypatch, stage):
    opened(orders())
    monkeypatch.setattr(window, "escape_is_down", lambda _: stage in str(excel.statuses))
    excel.show_status = lambda text: (excel.statuses.append(text), time.sleep(0.1))
    assert excel.click("plan") == "Cancelled; nothing was written."
    assert excel.application.Workbooks.Count == 1
    assert excel.statuses[-1] is False


def test_unknown_codes_are_offered_as_a_table_to_fill_in(excel, opened, headline):
    rows = orders("ZM01", "=ZM02")
    for row in rows:
        row[3] = row[3].replace("=ZM02", "+ZM02")
    opened(rows)
    assert "2 work codes" in excel.click("plan")
    offered = {code: (kind, count) for code, kind, count in excel.value("B1:D30")}
    for code in ("ZM01", "+ZM02"):
        assert offered[code] == (None, sum(row[3] == code for row in rows))

    answer(excel, {"ZM01": "Failure"})
    assert excel.click("plan") == "Choose a meaning for +ZM02; no code is guessed."
    answer(excel, {"+ZM02": "broken"})
    assert 'cannot be "broken"' in excel.click("plan")
    assert excel.application.Workbooks.Count == 2

    answer(excel, {"+ZM02": "preventive"})
    questions = excel.application.ActiveWorkbook
    for tag in JOBS:
        questions.Activate()
        assert excel.click(tag) == f"From {WHOLE}. {headline(tag, orders())}"


def test_a_missing_option_is_asked_for(excel, opened):
    opened([row[:4] for row in orders()], HEADER[:4])
    assert "press Plan there" in excel.click("plan")
    answer(excel, {"preventive_cost": 800.0, "failure_cost": 9000.0})
    assert excel.click("plan").startswith("From Orders 泵!B3:E")


def test_a_named_range_answers_once_and_for_all(excel, opened, headline):
    book = opened(orders("ZM01", "ZM02"))
    excel.range("M1").Value2 = "failure_codes=ZM01; preventive_codes=ZM02"
    book.Names.Add("maintopt_options", "='Orders 泵'!$M$1")
    assert headline("fit", orders()) in excel.click("fit")


def test_questions_that_outlived_their_python_say_so(excel, opened):
    opened(orders("ZM01"))
    excel.click("fit")
    tables._waiting.clear()
    assert "out of date" in excel.click("fit")


def test_formats_and_merged_cells_mean_what_they_mean_in_a_file(excel):
    shown = {
        "A1": (1.5, "[h]:mm", Duration(36.0)),
        "A2": (1.5, "0.00", 1.5),
        "A3": (400.25, "[h]:mm:ss", Duration(9606.0)),
        "B1": (0.05, "0%", Percent(0.05)),
        "B2": (7.0, "000", "007"),
        "B3": (1.23456789, "$#,##0.00", 1.23456789),
        "C1": (45292.75, "yyyy-mm-dd hh:mm", datetime(2024, 1, 1, 18)),
        "C2": ("pump", "General", "pump"),
    }
    book = excel.new_book({address: value for address, (value, _, _) in shown.items()})
    for address, (_, code, _) in shown.items():
        excel.range(address).NumberFormat = code
    excel.range("C2:C3").Merge()
    rows = entries.read_entries(ExcelBook(book), Area("Sheet1", 1, 1, 4, 3), lambda: None)
    cells = [row[column] for column in range(3) for row in rows[:3]]
    expected = [*(entry for _, _, entry in shown.values()), "pump"]
    assert [(type(cell), cell) for cell in cells] == [(type(cell), cell) for cell in expected]
    assert rows[3] == [None] * 3
