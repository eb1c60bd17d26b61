"""The built add-in's VBA, run."""

import math
from datetime import datetime, timedelta

import pytest

from maintopt_addin.excel.values import COM_ERROR_BASE, from_excel
from maintopt_core.cells.values import flatten
from maintopt_core.formulas import CellError, evaluate
from maintopt_core.formulas.catalogue import catalogue
from maintopt_workbooks.headless import evaluate_formula
from tests.excel.stand_in import LAUNCH

LIFE = '"exponential(100)"'


def received(excel, formula, cells=None):
    """The arguments that reach Python."""
    excel.new_book({**(cells or {}), "H9": formula})
    excel.value("H9")
    return [from_excel(each) for each in excel.windows.calls[-1][1]]


@pytest.mark.parametrize("function", catalogue().values(), ids=catalogue())
def test_each_example_runs_through_its_wrapper(excel, function):
    excel.new_book({"A1": function.example})
    assert excel.value("A1") == flatten(evaluate_formula(function.example).value)[0]
    assert function.name in (name for name, _ in excel.windows.calls)


def test_blank_empty_text_error_and_zero_stay_apart(excel):
    cells = {"A2": '=""', "A3": "=1/0", "A4": 0.0, "A5": True}
    ages, _ = received(excel, f"=MTGO(A1:A5,{LIFE})", cells)
    assert ages == [[None], [""], [CellError.DIV0], [0.0], [True]]
    assert [type(cell) for [cell] in ages[3:]] == [float, bool]


def test_skipped_and_missing_arguments_arrive_blank(excel):
    assert received(excel, f"=K_OUT_OF_N({LIFE},1,,0.1)")[1:] == [1.0, None, 0.1, None]


@pytest.mark.parametrize(
    ("argument", "expected"),
    [
        ("A1:B1", [[1.0, 2.0]]),
        ("A1:A2", [[1.0], [3.0]]),
        ("A1:B2", [[1.0, 2.0], [3.0, None]]),
        ("A1:A1", 1.0),
        ("{1,2}", [[1.0, 2.0]]),
        ("{1;2}", [[1.0], [2.0]]),
        ("NA()", CellError.NA),
        ("(A1,B1)", CellError.REF),
        ("B:B", [[2.0]] + [[None]] * 8),
    ],
)
def test_shapes_arrive_whole(excel, argument, expected):
    cells = {"A1": 1.0, "B1": 2.0, "A2": 3.0}
    assert received(excel, f"=SUM(MTGO({argument},{LIFE}))", cells)[0] == expected


def test_dates_and_currency_arrive_as_full_numbers(excel):
    excel.new_book({"A1": 45292.25, "A2": 1.23456789, "C1": f"=MTGO(A1:A2,{LIFE})"})
    excel.range("A1").NumberFormat = "yyyy-mm-dd"
    excel.range("A2").NumberFormat = "$#,##0.00"
    excel.application.CalculateFull()
    assert excel.windows.calls[-1][1][0] == ((45292.25,), (1.23456789,))


def test_an_array_keeps_its_shape_and_its_one_real_error(excel):
    excel.new_book({"A1": f"=RELIABILITY({{0,100,-1;200,300,400}},{LIFE})"})
    exp = [pytest.approx(math.exp(-age)) for age in range(5)]
    assert excel.value("A1:C2") == [[exp[0], exp[1], CellError.VALUE], exp[2:]]


def test_a_row_comes_back_as_a_row_and_a_column_as_a_column(excel):
    excel.new_book({"A1": f"=RELIABILITY({{0,0}},{LIFE})", "C1": f"=RELIABILITY({{0;0}},{LIFE})"})
    assert excel.value("A1:D2") == [[1.0, 1.0, 1.0, None], [None, None, 1.0, None]]


def test_errors_are_real_and_iferror_catches_them(excel):
    assert evaluate("HAZARD_RATE", [0, "weibull(0.5, 1)"]).value is CellError.NUM
    cells = {"A1": "=MTBF(3)", "A2": '=HAZARD_RATE(0,"weibull(0.5, 1)")', "A3": "=IFERROR(A1,7)"}
    excel.new_book(cells)
    assert excel.value("A1:A3") == [[CellError.VALUE], [CellError.NUM], [7.0]]


def test_a_number_or_text_that_looks_like_an_error_is_not_one(excel):
    excel.new_book({"A1": '=MTBF("exponential(2015)")'})
    assert excel.value("A1") == 2015.0
    assert from_excel(float(COM_ERROR_BASE + 2042)) == -2146826246.0
    assert from_excel("#N/A") == "#N/A"


@pytest.mark.parametrize("number", range(2043, 2056))
def test_newer_errors_are_never_read_as_numbers(number):
    assert isinstance(from_excel(COM_ERROR_BASE + number), CellError)


def test_python_starts_from_the_installed_paths_whatever_their_letters(excel):
    excel.new_book({"A1": f"=MTBF({LIFE})", "A2": f"=MTBF({LIFE})"})
    assert excel.value("A1:A2") == [[100.0], [100.0]]
    assert excel.windows.commands == [("C:\\Users\\Zoë O'Neil\\日本 & 100%", f"{LAUNCH.command} 0")]
    assert LAUNCH.command.isascii()
    assert excel.windows.folder == "C:\\received"
    [library] = excel.windows.libraries
    assert library == f"{LAUNCH.dll_folder}\\xlwings64-0.37.8.dll"


def test_a_python_that_will_not_start_gives_na_and_is_tried_again_only_later(excel):
    noon = datetime(2030, 1, 1, 12)
    excel.vba.freeze_clock(noon)
    excel.windows.python_starts = False
    excel.new_book({f"A{row}": f"=MTBF({LIFE})" for row in (1, 2, 3)})
    assert excel.value("A1:A3") == [[CellError.NA]] * 3
    assert len(excel.windows.commands) == 1
    assert "maintopt doctor" in excel.click("explain")

    excel.windows.python_starts = True
    excel.vba.freeze_clock(noon + timedelta(seconds=11))
    excel.application.CalculateFull()
    assert excel.value("A1:A3") == [[100.0]] * 3


def test_the_call_after_pythons_death_starts_another(excel):
    excel.new_book({"A1": f"=MTBF({LIFE})"})
    assert excel.value("A1") == 100.0
    excel.windows.server.is_alive = False
    excel.application.CalculateFull()
    assert excel.value("A1") == 100.0
    excel.windows.server.is_alive = False
    assert "It gives 100" in excel.click("explain")
    assert len(excel.windows.commands) == 3


@pytest.mark.parametrize("cells", ["A1", "A1:A2"])
def test_an_input_that_is_still_to_be_calculated_does_not_reach_python(excel, cells):
    excel.quirks.uncalculated = {cells}
    excel.new_book({"A1": "=100", "A2": 0.0, "C1": f"=RELIABILITY({cells},{LIFE})"})
    assert excel.value("C1") is CellError.NA
    assert excel.windows.calls == []
    excel.quirks.uncalculated = set()
    excel.application.CalculateFull()
    assert excel.value("C1") == pytest.approx(math.exp(-1))


def test_the_function_wizard_does_not_wait_for_python_but_other_cells_do(excel):
    excel.quirks.toolbar.in_dialog = True
    excel.new_book({"A1": f"=MTBF({LIFE})", "A2": f"=MTBF({LIFE})"})
    assert excel.value("A1:A2") == [["Press OK to calculate."], [100.0]]
    assert len(excel.windows.calls) == 1
