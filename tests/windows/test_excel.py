"""The installed add-in's VBA, interpreted, with xlwings' DLL, COM and Windows Python all real."""

import re
import time
from datetime import date
from pathlib import Path

import pytest
from pyopenvba.exceptions import VBARuntimeError

from maintopt_addin.excel import trial_books
from maintopt_core.cells.areas import Place
from maintopt_core.cells.values import as_grid, flatten
from maintopt_core.formulas import CellError, evaluate
from maintopt_core.formulas.catalogue import catalogue
from maintopt_workbooks.results import plan_workbook
from tests.excel.stand_in import Excel
from tests.excel.test_buttons import AGE_SHEET, best_age
from tests.excel.work_orders import HEADER, answer, export, orders, texts
from tests.formulas.test_every_function import example_arguments
from tests.hosts.cases import CASES
from tests.hosts.test_same_values import headless, workbook_file
from tests.windows.real_com import real_com

MEAN = '=MTBF("exponential(5)")'
AWKWARD = [None, CellError.NA, date(2024, 2, 29), "泵 Ωμέγα 𠮷"]


@pytest.fixture(scope="module")
def installed(windows):
    """The add-in, as a Python in a folder with an awkward name builds it."""
    folder = windows.home / "Python $(CLSID)"
    folder.symlink_to(windows.python_folder)
    windows.run(folder / "python.exe", "-m", "maintopt_addin", "install")
    [addin] = windows.home.rglob("XLSTART/maintopt.xlam")
    return addin.read_bytes()


@pytest.fixture(scope="module")
def com(windows):
    with real_com(windows) as com:
        yield com


@pytest.fixture
def excel(com, installed, monkeypatch):
    yield Excel(monkeypatch, com, installed)
    assert [com.objects[key] for key in com.order("still_held")] == []  # or Excel could not close


def refuse(member):
    raise VBARuntimeError(1004, "Excel is busy")


def close(cell):
    """Two builds of NumPy differ in the last digits, and a flat optimum in a few more."""
    if isinstance(cell, str):
        parts = re.split(r"(\d+\.\d+(?:e[-+]?\d+)?)", cell)
        return [close(float(part)) if at % 2 else part for at, part in enumerate(parts)]
    return pytest.approx(cell, rel=1e-7) if isinstance(cell, float) else cell


def same_as_headless(excel, path, name, arguments, shape):
    cells = f"A1:{Place('', min(len(shape), 10), len(shape[0])).address}"
    path.write_bytes(workbook_file(name, arguments, cells))
    excel.application.EnableEvents, excel.binds_on_load = False, True
    book = excel.open(path)
    value = excel.value(cells)
    book.Close(False)
    for got, wanted in zip(flatten(value), flatten(headless(path, cells)), strict=True):
        if isinstance(got, str):
            parts = re.split(r"(\d+\.\d+(?:e[-+]?\d+)?)", got)
            got = [float(part) if at % 2 else part for at, part in enumerate(parts)]
        assert got == close(wanted), arguments
    return value


@pytest.mark.parametrize("name", catalogue())
def test_every_function_gives_the_headless_value(excel, tmp_path, name):
    given = example_arguments(catalogue()[name])
    path, shape = tmp_path / "case.xlsx", as_grid(evaluate(name, given).value)
    value = same_as_headless(excel, path, name, given, shape)
    assert not isinstance(flatten(value)[0], CellError)
    for at, awkward in enumerate(AWKWARD):
        at %= len(given)
        same_as_headless(excel, path, name, [*given[:at], awkward, *given[at + 1 :]], [[None]])


@pytest.mark.parametrize(("name", "arguments", "expected"), CASES.values(), ids=CASES)
def test_every_kind_of_argument_arrives(excel, tmp_path, name, arguments, expected):
    same_as_headless(excel, tmp_path / "case.xlsx", name, arguments, as_grid(expected))


def test_text_in_any_script_comes_back(excel):
    excel.new_book({"A1": "泵Ωμέγα𠮷", "B1": '=OPT_AGE(A1,1,5,,"reason")'})
    assert "泵Ωμέγα𠮷".lower() in excel.value("B1").lower()


def test_the_server_starts_on_opening_and_again_after_its_death(
    windows, installed, monkeypatch, tmp_path
):
    def kill():
        com.order("kill", int(com.server.shows("__import__('os').getpid()")))

    with real_com(windows) as com:
        excel = Excel(monkeypatch, com, installed)
        excel.application.EnableEvents, excel.binds_on_load = False, True
        book = excel.open(trial_books.write_sample(tmp_path / "linked.xlsx"))
        excel.links[book.model] = [excel.application.ThisWorkbook.FullName]
        assert com.commands == []
        excel.vba.run("ThisWorkbook.Workbook_Open")
        assert len(com.commands) == 1
        assert (excel.value("A1"), len(com.commands)) == (500.0, 1)
        kill()
        excel.application.CalculateFull()
        assert (excel.value("A1"), len(com.commands)) == (500.0, 2)
        kill()
        assert "It gives 500" in excel.click("explain")
        assert len(com.commands) == 3


def test_the_server_has_no_console_and_excels_folder_is_put_back(excel, com, windows):
    before = com.order("get_folder")
    excel.new_book({"A1": MEAN})
    assert excel.value("A1") == 5.0
    program = com.server.shows("__import__('sys').executable")
    assert program == windows.windows_path(windows.home / "Python $(CLSID)" / "pythonw.exe")
    assert com.order("get_folder") == before


def test_xlwings_does_not_close_idle_excels_when_python_ends(windows):
    code = (
        "import xlwings._xlwindows as engine; engine.Apps.cleanup = lambda: print('swept'); import "
    )
    assert "swept" in windows.python("-c", code + "sys").stdout
    assert "swept" not in windows.python("-c", code + "maintopt_addin.excel.udfs").stdout


@pytest.mark.parametrize("has_dynamic_arrays", [True, False])
def test_optimize_explain_and_undo(excel, has_dynamic_arrays):
    excel.new_book(AGE_SHEET | {"D2": "=2+3", "F1": "a" * 8222})
    excel.quirks.has_dynamic_arrays = has_dynamic_arrays
    assert "went from" in excel.click("optimize")
    assert excel.value("A2") == best_age()
    assert "It gives" in excel.click("explain")
    assert excel.click("undo") == "Restored 1 cell."
    assert excel.value("A2") == 100.0


def test_a_refusal_comes_back_in_excels_words(excel):
    excel.new_book({"A1": MEAN})
    excel.quirks.through_com = refuse
    assert excel.click("repair").startswith("That did not work: Excel is busy.")


def test_workbooks_are_mended_on_opening(excel, tmp_path):
    excel.open(trial_books.write_inputs(tmp_path / "array.xlsx"))
    assert excel.value("G2") == pytest.approx(trial_books.ARRAY_VALUE)
    excel.open(trial_books.write_sample(tmp_path / "theirs.xlsx", linked_elsewhere=True))
    assert excel.value("A1") == trial_books.SAMPLE_VALUE
    assert excel.vba.dialogs == []


def test_new_and_help_find_the_users_folders(excel, windows):
    assert excel.click("help") == ""
    [page] = map(Path, excel.followed)
    assert page.is_relative_to(windows.home)
    assert "MTBF" in page.read_text(encoding="utf-8")
    assert excel.click("new inspection") == ""
    assert CellError.NAME not in flatten(excel.value(excel.range("A1:L30").Address))


def test_fit_and_plan_ask_for_codes_and_open_new_workbooks(excel, tmp_path):
    own = excel.open(export(tmp_path / "orders.xlsx", orders("ZM01", "ZM02")))
    excel.range("F5:F9").NumberFormat = "$#,##0.00"
    excel.range("D6").Select()
    before = own.ActiveSheet.UsedRange.Value2
    assert "2 work codes" in excel.click("plan")
    questions = excel.application.ActiveWorkbook
    answer(excel, {"ZM01": "failure", "ZM02": "preventive"})
    assert excel.click("plan").endswith(plan_workbook([HEADER, *orders()], tmp_path / "p").headline)
    assert "泵-3" in texts(excel.application.ActiveWorkbook)
    questions.Activate()
    assert "weibull" in excel.click("fit").lower()
    assert excel.application.Workbooks.Count == 4
    assert own.ActiveSheet.UsedRange.Value2 == before
    assert excel.statuses[-1] is False


def test_the_escape_key_cancels(excel, com, tmp_path):
    def press_escape(status):
        if status and "Writing" in status:
            com.order("escape", True)
            time.sleep(0.5)
            com.order("escape", False)

    excel.open(export(tmp_path / "orders.xlsx", orders()))
    excel.range("D6").Select()
    excel.frame, excel.show_status = com.order("show_window"), press_escape
    assert excel.click("fit") == "Cancelled; nothing was written."
    assert excel.application.Workbooks.Count == 1
