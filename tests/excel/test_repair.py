import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from maintopt_addin.excel.book import ExcelBook
from maintopt_addin.excel.repair import with_bare_names
from maintopt_addin.excel.trial_books import write_sample
from maintopt_core.formulas import CellError
from tests.excel.quirks import refusal

MEAN = '=MTBF("exponential(5)")'


@pytest.fixture
def saved(tmp_path):
    def save(cells, protected=False):
        workbook = openpyxl.Workbook()
        for address, value in cells.items():
            workbook.active[address] = value
        workbook.active.protection.sheet = protected
        workbook.save(tmp_path / "received.xlsx")
        return tmp_path / "received.xlsx"

    return save


def test_a_workbook_with_bare_names_computes_on_opening_and_in_silence(excel, saved):
    block = ArrayFormula("B1:B2", '=RELIABILITY({0;0},"exponential(5)")')
    book = excel.open(saved({"A1": MEAN.lower(), "A2": f"=IFERROR({MEAN[1:]},0)", "B1": block}))
    assert excel.value("A1:B2") == [[5.0, 1.0], [5.0, 1.0]]
    assert excel.range("B2").HasArray
    assert book.Saved
    assert excel.vba.dialogs == []
    assert excel.application.Calculation == -4105


def test_a_workbook_that_leaves_protected_view_is_mended_once_it_is_active(excel, saved):
    excel.enable_editing(saved({"A1": MEAN}))
    assert excel.value("A1") == 5.0
    assert excel.vba.dialogs == []


def test_a_workbooks_own_macros_do_not_see_the_mending(excel, saved):
    events = []
    excel.on_write = lambda *_: events.append(excel.application.EnableEvents)
    excel.open(saved({"A1": MEAN}))
    assert events == [False]
    assert excel.application.EnableEvents


def test_a_lookalike_on_opening_recalculates_nothing(excel, saved, monkeypatch):
    monkeypatch.delattr(ExcelBook, "calculation_paused")
    excel.open(saved({"A1": '="MTBF("&B1&")"'}))
    assert [name for name, _ in excel.windows.calls] == ["press"]
    assert excel.vba.dialogs == excel.quirks.calculated == []


def test_opening_calculates_no_other_workbook(excel, saved):
    excel.new_book({"A1": "=1+1"})
    excel.application.Calculation = -4135
    book = excel.open(saved({"A1": MEAN}))
    assert excel.quirks.calculated == [book.model]
    assert excel.value("A1") == 5.0


def test_a_very_long_text_does_not_stop_the_mending(excel, saved):
    excel.open(saved({"A1": "a" * 8222, "A2": MEAN}))
    assert excel.value("A2") == 5.0


def test_a_sheet_that_cannot_be_read_is_named_and_the_others_are_mended(excel, monkeypatch):
    excel.new_book({"A1": MEAN}).Worksheets.Add().Name = "Odd"
    formulas = ExcelBook.formulas

    def refuse_one(book, sheet):
        return 1 / 0 if sheet == "Odd" else formulas(book, sheet)

    monkeypatch.setattr(ExcelBook, "formulas", refuse_one)
    assert "again: 1.\nExcel would not give the formulas of Odd" in excel.click("repair")


@pytest.mark.parametrize("owner", ["macros", "add-in", "lambda"])
def test_opening_leaves_alone_calls_that_may_be_of_a_namesake(excel, owner):
    book = excel.new_book({"A1": '=RELIABILITY(0,"exponential(5)")', "A2": "=unknown+MTGO(1,2)"})
    if owner == "macros":
        excel.has_macros = True
    elif owner == "add-in":
        excel.links[book.model] = ["C:\\tools\\Weibull.XLAM"]
    else:
        book.Names.Add("Mtbf", "=LAMBDA(hours,failures,hours/failures)")
    written = []
    excel.on_write = lambda address, _: written.append(address)
    excel.vba.run("ThisWorkbook.Workbook_Open")
    assert written == ["A2"]
    excel.click("repair")
    assert written == ["A2", "A1", "A2"]


@pytest.mark.parametrize("first", [MEAN, ArrayFormula("A1", MEAN)])
def test_a_cell_that_excel_refuses_does_not_stop_the_others(excel, saved, first):
    def refuse_the_first(address, _):
        if address == "A1":
            raise refusal()

    excel.on_write = refuse_the_first
    excel.open(saved({"A1": first, "A2": MEAN}))
    assert excel.value("A2") == 5.0
    assert "would not take the formula in Sheet!A1" in excel.vba.dialogs[-1][1]


def test_a_link_to_a_colleagues_addin_is_changed_on_opening(excel, tmp_path):
    book = excel.open(write_sample(tmp_path / "theirs.xlsx", linked_elsewhere=True))
    assert book.LinkSources(1) == (excel.application.ThisWorkbook.FullName,)
    assert excel.value("A1") == 500.0


def test_other_links_are_left_alone(excel):
    book = excel.new_book({"A1": MEAN})
    others = ["C:\\data\\prices.xlsx", "C:\\not-maintopt.xlam"]
    excel.links[book.model] = [*others, "\\\\server\\Zoë\\MAINTOPT.XLAM"]
    assert excel.click("repair") == "Links mended: 1. Formulas entered again: 1."
    assert excel.links[book.model] == [*others, excel.application.ThisWorkbook.FullName]


def test_python_is_not_started_for_other_workbooks(excel, saved):
    excel.open(saved({"A1": "=SUM(1,2)", "A2": "MTBF(hours)", "A3": "a" * 8222}))
    assert excel.windows.commands == []
    assert "no maintopt formula" in excel.click("repair")


@pytest.mark.parametrize("python_starts", [True, False])
def test_a_linked_workbook_starts_python_in_silence_and_is_not_touched(excel, saved, python_starts):
    excel.application.EnableEvents, excel.windows.python_starts = False, python_starts
    linked = excel.open(saved({"A1": MEAN, "A2": "=MTGO(1,A1)+MTBF(A1)"}))
    excel.links[linked.model] = [excel.application.ThisWorkbook.FullName.upper()]
    excel.vba.run("ThisWorkbook.Workbook_Open")
    assert len(excel.windows.commands) == 1
    assert excel.windows.calls == [("prepare", ("MTBF MTGO ",))] * python_starts
    assert excel.vba.dialogs == []


def test_a_workbook_that_opened_before_the_addin_is_mended_too(excel, saved):
    excel.application.EnableEvents = False
    excel.open(saved({"A1": MEAN}))
    excel.vba.run("ThisWorkbook.Workbook_Open")
    assert excel.value("A1") == 5.0


def test_repair_reaches_formulas_beyond_the_glance_on_opening(excel, saved):
    excel.open(saved({"A1": 1, "A900": MEAN}))
    excel.application.CalculateFull()
    assert excel.value("A900") is CellError.NAME
    excel.click("repair")
    assert excel.value("A900") == 5.0


def test_text_that_looks_like_a_formula_stays_text(excel):
    excel.new_book({"A1": f"'{MEAN}"})
    excel.click("repair")
    assert excel.value("A1") == MEAN


def test_what_cannot_be_mended_is_reported_with_its_mend(excel, saved):
    excel.open(saved({"A1": MEAN, "A2": MEAN}, protected=True))
    assert excel.vba.dialogs[-1][1] == "Sheet is protected; unprotect it, then press Repair."
    excel.links[excel.application.ActiveWorkbook.model] = ["C:\\old\\maintopt.xlam"]
    assert "would not change the link" in excel.click("repair")


def test_long_arrays_and_text_formats_are_reported_and_left_intact(excel, saved):
    excel.application.EnableEvents = False
    excel.open(saved({"A1": MEAN, "B1": ArrayFormula("B1:B2", MEAN + "+0" * 130)}))
    excel.range("A1").NumberFormat = "@"
    message = excel.click("repair")
    assert "Sheet!A1 is formatted as Text" in message
    assert "Select Sheet!B1, then press F2" in message
    assert excel.range("A1").HasFormula


def test_a_name_that_hides_a_function_in_use_is_reported(excel):
    book = excel.new_book({"A1": MEAN})
    for name in ("mtbf", "lifetime"):
        book.Names.Add(name, "=Sheet1!$B$1")
    message = excel.click("repair")
    assert "The name mtbf hides the function MTBF" in message
    assert "lifetime" not in message


@pytest.mark.parametrize(
    ("formula", "bare"),
    [
        ("='C:\\O''Neil\\XLSTART\\maintopt.xlam'!MTBF(A1)", "=MTBF(A1)"),
        ("=1+MAINTOPT.XLAM!MTBF(_xludf.LIFETIME(A1))", "=1+MTBF(LIFETIME(A1))"),
        ("=_xll.MTBF('my sheet'!A1)+'maintopt.xlam'!MTBF(A1)", "=MTBF('my sheet'!A1)+MTBF(A1)"),
        ('=MTBF("maintopt.xlam!_xll.MTBF(")', None),
        ("='C:\\notmaintopt.xlam'!MTBF(A1)+_xll.OTHER(1)+my_maintopt.xlam!MTBF(A1)", None),
    ],
)
def test_only_our_own_prefixes_are_dropped(formula, bare):
    assert with_bare_names(formula) == (bare or formula)
