import pytest

from maintopt_addin.excel import book as book_module
from maintopt_addin.excel.book import ExcelBook
from maintopt_core.cells.areas import Area, Place, parse_area
from maintopt_core.formulas import CellError
from maintopt_core.outcomes import InputError


def at(address):
    return parse_area(address, "Sheet1").places()[0]


def test_formulas_count_an_array_once_and_pass_over_text(excel):
    cells = {"A1": "=1+1", "A2": "=1+1", "A3": "'=1+1", "B1": 5.0, "E1": "={1;2}"}
    book = ExcelBook(excel.new_book(cells))
    excel.range("C1:D2").model.vba_set("FormulaArray", "=B1*2")
    found = {place.address: text for place, text in book.formulas("sheet1").items()}
    assert found == {"A1": "=1+1", "A2": "=1+1", "C1": "=B1*2", "E1": "={1;2}"}
    computed = [cell for cell in ("A1", "A3", "B1", "D2", "E2", "F9") if book.is_computed(at(cell))]
    assert computed == ["A1", "D2", "E2"]


def test_an_excel_without_dynamic_arrays_is_served(excel):
    book = ExcelBook(excel.new_book({"B2": "=1+1"}))
    excel.quirks.has_dynamic_arrays = False
    assert book.formulas("Sheet1") == {at("B2"): "=1+1"}
    assert not book.is_computed(at("A1"))


def test_a_sheet_too_large_to_read_is_refused(excel, monkeypatch):
    monkeypatch.setattr(book_module, "MAX_USED_CELLS", 5)
    with pytest.raises(InputError, match="delete its empty rows"):
        ExcelBook(excel.new_book({"A1": "=1", "C3": 1.0})).formulas("Sheet1")


@pytest.mark.parametrize(
    "cell",
    [None, 0.1 + 0.2, True, "never", "=1+1", "12", "1/2", "TRUE", "'a", "#N/A", CellError.DIV0],
)
def test_a_cell_reads_back_as_it_was_written(excel, cell):
    book = ExcelBook(excel.new_book({"A1": 9.0}))
    book.write({at("A1"): cell})
    assert book.read(at("A1").area) == [[cell]]
    assert not book.is_computed(at("A1"))


def test_names_are_located_only_when_they_are_one_area(excel):
    workbook = excel.new_book()
    for name, target in {"ages": "$B$2:$C$4", "both": "$A$1,Sheet1!$C$3"}.items():
        workbook.Names.Add(name, f"=Sheet1!{target}")
    workbook.Names.Add("rate", "=0.05")
    book = ExcelBook(workbook)
    assert book.locate("AGES", "Sheet1") == Area("Sheet1", 2, 2, 4, 3)
    assert book.locate("ages", "Sheet1", local_only=True) is None
    assert [book.locate(name, "Sheet1") for name in ("both", "rate", "unknown")] == [None] * 3


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("A2:A3*2", [[2.0], [4.0]]),
        ("INDEX(A2:A3,2)", 2.0),
        ("A:A", [["age"], [1.0], [2.0]]),
        ("1/0", CellError.DIV0),
        ("(A2,B3)", CellError.REF),
        ('"ROW()"&ROW()+COLUMN()', "ROW()5"),
        ("[@age]*10", 20.0),
        ("Fleet[@[unit cost]]", 8.0),
        ("Fleet[[#This Row],[age]]", 2.0),
        ("Fleet[@[age]:[unit cost]]", [[2.0, 8.0]]),
        ("Fleet[age]", [[1.0], [2.0]]),
        ("@A2:A3*10", 20.0),
        ("@$A$2:$B$2+@Sheet1!A2", 8.0),
        ("@'Sheet1'!A:A", 2.0),
        ("@Fleet[age]", 2.0),
        ("@A1:A2", CellError.VALUE),
        ('"@A2:A3"&@A2', "@A2:A31"),
    ],
)
def test_an_argument_is_worked_out_as_in_its_own_cell(excel, expression, expected):
    cells = {"A1": "age", "B1": "unit cost", "A2": 1.0, "A3": 2.0, "B2": 7.0, "B3": 8.0}
    workbook = excel.new_book(cells)
    workbook.ActiveSheet.ListObjects.Add(1, excel.range("A1:B3"), None, 1).Name = "Fleet"
    assert ExcelBook(workbook).evaluate(expression, Place("Sheet1", 3, 2)) == expected


def test_an_argument_too_long_for_evaluate_is_refused_not_misread(excel):
    with pytest.raises(InputError, match="a cell of its own"):
        ExcelBook(excel.new_book()).evaluate("1+" * 200 + "1", at("A1"))


@pytest.mark.parametrize("expression", ['REPT("a",256)', 'REPT("a",{1;300})', "A1&A1"])
def test_a_result_too_long_for_evaluate_is_refused_not_read_as_an_error(excel, expression):
    book = ExcelBook(excel.new_book({"A1": "a" * 200}))
    with pytest.raises(InputError, match="a cell of its own"):
        book.evaluate(expression, at("B1"))
    assert book.evaluate('REPT("a",255)', at("B1")) == "a" * 255
    assert book.evaluate("A1+1", at("B1")) is CellError.VALUE


def test_a_very_long_text_hides_no_formula(excel):
    cells = {"A1": "=1", "B2": "a" * 8222, "C2": "=2", "B3": "=3", "A9": "b" * 9000}
    found = ExcelBook(excel.new_book(cells)).formulas("Sheet1")
    assert found == {at("A1"): "=1", at("C2"): "=2", at("B3"): "=3"}


@pytest.mark.parametrize(
    "meaning",
    ["Sheet1!B1", "Sheet1!$B1", "Sheet1!B$1*2", "Sheet1!$B$1:B4", "SUM(Sheet1!B:B)",
     "SUM(Sheet1!2:$3)", "inner+1", "ROW()"],
)  # fmt: skip
def test_a_name_that_moves_with_its_cell_is_refused(excel, meaning):
    workbook = excel.new_book()
    workbook.Names.Add("inner", "=Sheet1!C3")
    workbook.Names.Add("left_of", f"={meaning}")
    book = ExcelBook(workbook)
    with pytest.raises(InputError, match="The name LEFT_OF means other cells"):
        book.locate("LEFT_OF", "Sheet1")
    with pytest.raises(InputError, match="The name left_of means other cells"):
        book.evaluate("2*left_of", at("D4"))
    assert book.evaluate('"left_of"', at("D4")) == "left_of"


@pytest.mark.parametrize(
    "meaning", ["SUM(Sheet1!$B:$B)", "SUM(Sheet1!$1:$2)", 'LEN("A1")+1', "LOG10(1000)", "3E0"]
)
def test_a_fixed_name_is_worked_out_though_another_sheet_has_a_moving_namesake(excel, meaning):
    workbook = excel.new_book({"B1": 3.0})
    workbook.Names.Add("fixed", f"={meaning}")
    workbook.Worksheets.Add().Names.Add("fixed", "=Sheet1!B1")
    assert ExcelBook(workbook).evaluate("fixed*2", at("D4")) == 6.0
