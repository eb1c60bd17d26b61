"""Each button, clicked: through the VBA, into Python, and back into the stand-in's cells."""

from html.parser import HTMLParser
from pathlib import Path

import pytest

from maintopt_addin import buttons
from maintopt_addin.excel.buttons import MAX_MESSAGE_LENGTH
from maintopt_core.cells.values import flatten
from maintopt_core.formulas import CellError
from maintopt_core.formulas.catalogue import catalogue
from tests.calls import call

LIFE = "weibull(2.5, 1000)"
AGE_SHEET = {
    "A1": f'=COST_RATE("age","{LIFE}",C1:D2,A2)',
    "A2": 100.0,
    "C1": "preventive_cost",
    "D1": 1.0,
    "C2": "failure_cost",
    "D2": 5.0,
}
SCHEDULE_SHEET = {
    "A1": '=PHI_M(B1,C1:C12,"weibull(0.9, 1)",15,1,60,2,0,'
    '"scale_step=0.1; preventive_cost_step=0.05; hazard_cost_step=0.1")',
    "B1": 3.0,
    "C1": 0.5,
    "C2": "'=1+1",
    "C12": "#N/A",
}


def best_age():
    return pytest.approx(call("OPT_AGE", LIFE, 1, 5, None, "age"))


def test_optimize_then_undo(excel):
    excel.new_book(AGE_SHEET)
    assert "went from" in excel.click("optimize")
    assert excel.value("A2") == best_age()
    assert "already the lowest" in excel.click("optimize")
    assert excel.click("undo") == "Restored 1 cell."
    assert excel.value("A2") == 100.0
    assert "nothing to undo" in excel.click("undo")


def test_each_workbook_has_its_own_undo_which_outlives_a_new_name(excel, tmp_path):
    first = excel.new_book(AGE_SHEET)
    excel.click("optimize")
    excel.new_book({**AGE_SHEET, "A2": 50.0})
    assert "nothing to undo" in excel.click("undo")
    excel.click("optimize")
    first.Activate()
    first.model.name = "renamed.xlsx"
    excel.click("undo")
    assert excel.value("A2") == 100.0
    assert (first.Names.Count, first.Worksheets.Count) == (0, 1)


def test_undo_refuses_to_overwrite_what_was_typed_since(excel):
    excel.new_book(AGE_SHEET)
    excel.click("optimize")
    excel.range("A2").Value2 = 7.0
    assert "has been changed" in excel.click("undo")
    assert excel.value("A2") == 7.0


def test_optimize_works_with_manual_calculation_and_leaves_it_manual(excel):
    excel.new_book(AGE_SHEET)
    excel.range("D2").Formula2 = "=5+E2"
    assert excel.value("D2") == 5.0
    excel.application.Calculation = -4135
    excel.range("E2").Value2 = 4.0
    assert "went from" in excel.click("optimize")
    assert excel.value("A1") == pytest.approx(call("OPT_AGE", LIFE, 1, 9, None, "cost_rate"))
    assert excel.application.Calculation == -4135


@pytest.mark.parametrize("python_starts", [True, False])
def test_alerts_are_off_only_while_a_button_works(excel, python_starts):
    excel.windows.python_starts = python_starts
    excel.new_book(AGE_SHEET)
    alerts = []
    excel.on_write = lambda *_: alerts.append(excel.application.DisplayAlerts)
    excel.click("optimize")
    assert alerts == [False] * python_starts
    assert excel.application.DisplayAlerts is True


def test_optimize_fills_a_schedule_and_undo_restores_text_as_text(excel):
    excel.new_book(SCHEDULE_SHEET)
    before = excel.value("B1:C12")
    excel.click("optimize")
    assert excel.value("A1") == pytest.approx(50.901, abs=1e-3)
    excel.click("undo")
    assert excel.value("B1:C12") == before
    assert excel.value("C2") == "=1+1"


def test_cells_are_restored_when_the_sheet_disagrees_with_the_optimiser(excel):
    excel.new_book({**AGE_SHEET, "D1": "=1+A2/1000"})
    assert "Every cell has been put back" in excel.click("optimize")
    assert excel.value("A2") == 100.0
    assert "nothing to undo" in excel.click("undo")


def test_cells_are_restored_when_excel_refuses_a_write_half_way(excel):
    excel.new_book(SCHEDULE_SHEET)
    before, written = excel.value("B1:C12"), []

    def refuse_the_third(address, value):
        written.append(address)
        if len(written) == 3:
            raise OSError("Excel is busy")

    excel.on_write = refuse_the_third
    assert "Every cell has been put back" in excel.click("optimize")
    assert len(written) > 3
    assert excel.value("B1:C12") == before
    assert excel.application.Calculation == -4105


def test_a_locked_cell_is_named_and_an_unlocked_one_is_written(excel):
    sheet = excel.new_book(AGE_SHEET).ActiveSheet
    sheet.Protect()
    assert "Sheet1!A2 is locked" in excel.click("optimize")
    sheet.Unprotect()
    excel.range("A2").Locked = False
    sheet.Protect()
    excel.click("optimize")
    assert excel.value("A2") == best_age()


def test_a_locked_cell_in_an_allow_edit_range_is_written(excel):
    excel.new_book(AGE_SHEET).ActiveSheet.Protect()
    excel.quirks.editable = {"A2"}
    assert "went from" in excel.click("optimize")
    assert excel.value("A2") == best_age()


def test_the_buttons_work_in_an_excel_without_dynamic_arrays(excel):
    excel.new_book(AGE_SHEET)
    excel.quirks.has_dynamic_arrays = False
    assert "went from" in excel.click("optimize")
    assert "It gives" in excel.click("explain")
    assert "entered again: 1" in excel.click("repair")
    assert excel.click("undo") == "Restored 1 cell."


def test_the_selection_and_the_objective_name_choose_among_formulas(excel):
    second = {"B1": AGE_SHEET["A1"].replace("A2", "B2"), "B2": 100.0}
    sheet = excel.new_book(AGE_SHEET | second).ActiveSheet
    excel.range("F9").Select()
    assert "select the one" in excel.click("optimize")
    sheet.Names.Add("Objective", "=Sheet1!$B$1")
    excel.click("optimize")
    assert excel.value("A2:B2") == [[100.0, best_age()]]
    excel.range("A1").Select()
    excel.click("optimize")
    assert excel.value("A2") == best_age()


def test_explain_gives_the_reason_for_an_error_and_for_an_answer(excel):
    excel.new_book({"A1": '=MTBF("weibul(2, 10)")', "A2": "=MTGO(B1*2,B2)"})
    excel.range("B1").Value2, excel.range("B2").Value2 = 5.0, "exponential(10)"
    assert 'did you mean "weibull"' in excel.click("explain")
    excel.range("A2").Select()
    assert "It gives 6.32" in excel.click("explain")


@pytest.mark.parametrize("tag", ["optimize", "undo", "explain", "repair", "fit", "plan"])
@pytest.mark.parametrize("protected_windows", [0, 1])
def test_buttons_ask_for_a_workbook_when_none_is_open(excel, tag, protected_windows):
    excel.protected_view.count = protected_windows
    assert excel.click(tag).startswith("Open a workbook first")


def test_an_unexpected_refusal_is_a_sentence_not_a_traceback(excel, monkeypatch):
    class ComError(Exception):
        excepinfo = (0, "Microsoft Excel", "Too " + "very " * 300 + "busy", None, 0, 0)

    def refuse(*_):
        raise ComError

    monkeypatch.setattr(buttons, "explain", refuse)
    excel.new_book()
    message = excel.click("explain")
    assert message.startswith("That did not work: Too very")
    assert len(message) == MAX_MESSAGE_LENGTH


def test_new_opens_an_unsaved_template_that_computes(excel):
    assert excel.click("new redundancy") == ""
    book = excel.application.ActiveWorkbook
    assert (book.Path, book.Saved) == ("", True)
    assert any(name in catalogue() for name, _ in excel.windows.calls)
    used = excel.value(book.ActiveSheet.UsedRange.Address)
    assert CellError.NAME not in flatten(used)


def test_help_opens_a_local_page_with_every_function(excel):
    assert excel.click("help") == ""
    [path] = excel.followed
    attributes = []

    class Collector(HTMLParser):
        def handle_starttag(self, tag, pairs):
            attributes.extend(pairs)

    Collector().feed(Path(path).read_text(encoding="utf-8"))
    assert {value for key, value in attributes if key == "id"} == set(catalogue())
    links = {value for key, value in attributes if key in ("href", "src")}
    assert links == {f"#{name}" for name in catalogue()}
