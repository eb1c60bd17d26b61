"""Excel's own functions and operators, against LibreOffice where the two programs agree."""

import re
from pathlib import Path

import pytest

from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless import evaluate_formula
from maintopt_workbooks.headless.engine.functions.dispatch import excel_functions
from tests.archives import saved
from tests.headless.books import build, computed, stored, workbook
from tests.libreoffice.office import convert, require_libreoffice

LINES = Path(__file__).with_name("ordinary_formulas.txt").read_text("utf-8").splitlines()
FORMULAS = [formula for line in LINES for formula in line.split(" ¦ ")]
COLUMNS = {
    "A": [1, 2, 4, 8, 16],
    "B": ["pump", "fan", "valve", "Pump", "seal"],
    "C": [None, True, "5"],
    "D": [10, 7.5, 30, 22, 90],
    "E": [1, "=NA()", 3],
    "F": ['=""', "x"],
    "G": [1e-13, 2e-13, 3e-13],
}
DATA = {f"{c}{row}": value for c, values in COLUMNS.items() for row, value in enumerate(values, 1)}
FIRST_ROW = 20

# Where LibreOffice differs from Excel's documented result, or lacks the function.
KNOWN_RESULTS = {
    "SUM(A1:C5)": 31,
    "INDEX(A1:A5,9)": "#REF!",
    "OFFSET(A1,-1,0)": "#REF!",
    'COUNTIF(A1:B5,"*")': 5,
    'MATCH("~*",{"a","*"},0)': 2,
    "SMALL(A1:A5,9)": "#NUM!",
    'COUNTIF(B:B,"<>pump")-COUNTBLANK(B:B)': 3,
    "COUNTBLANK(A:B)": 2 * 2**20 - 10,
    'LEN(SUBSTITUTE(REPT("a",30000),"a",REPT("b",30000)))': "#VALUE!",
    "SQRT(-1)": "#NUM!",
    "0^0": "#NUM!",
    '1E+20&" "&1E-7&" "&1/3E+10': "1E+20 0.0000001 3.33333333333333E-11",
    'C2&""': "TRUE",
    "_xlfn.LET(_xlpm.x,2,_xlpm.y,_xlpm.x*3,_xlpm.x+_xlpm.y)": 8,
    "_xlfn.XLOOKUP(3,A1:A5,B1:B5,,1)": "valve",
    "_xlfn.XLOOKUP(25,D1:D5,B1:B5,,-1)": "Pump",
    '_xlfn.XLOOKUP(3,A1:A5,B1:B5,"none")': "none",
    "SUM(_xlfn.XLOOKUP(2,A1:A5,A1:D5))": 9.5,
    '_xlfn.XMATCH("p*",B1:B5,2,-1)': 4,
    "INDEX(_xlfn._xlws.SORT(D1:D5,,-1),2)": 30,
    "SUM(_xlfn._xlws.FILTER(D1:D5,A1:A5>4))": 112,
    "ROWS(_xlfn.UNIQUE(B1:B5))": 4,
    "SUM(_xlfn.SEQUENCE(2,3,1,2))": 36,
    "SUM(_xlfn.VSTACK(A1:A2,D1:D2))": 20.5,
    "SUMPRODUCT(A1:A5>2)": 0,
    "SUMPRODUCT(A1:A3,C1:C3)": 0,
    "SUMXMY2(A4:A6,D3:D5)": 22**2 + 6**2,
    "ROUND(_xlfn.BINOM.DIST.RANGE(3,0.5,1,2),12)": 0.75,
    "SUM(_xlfn.HSTACK(A1:A2,D1:D2))": 20.5,
    "SUM(_xlfn.TAKE(A1:D5,5,1))": 31,
    "SUM(_xlfn.DROP(A1:A5,2))": 28,
    "SUM(_xlfn.CHOOSECOLS(A1:D2,4),_xlfn.CHOOSEROWS(A1:A5,-1))": 33.5,
    "INDEX(_xlfn.TOCOL({1,2;3,4}),2)&INDEX(_xlfn.TOROW({1,2;3,4},0,TRUE),2)": "23",
    "INDEX(_xlfn.SORTBY(B1:B5,D1:D5,-1),2)": "valve",
    '_xlfn.TEXTBEFORE("a-b-c","-",2)&_xlfn.TEXTAFTER("a-b-c","-",-1)': "a-bc",
    'INDEX(_xlfn.TEXTSPLIT("a-b","-"),2)': "b",
    "_xlfn.MODE.SNGL(1,2,2,1,3)": 1,
    "AND(NOW()-TODAY()<1.001,YEAR(TODAY())>2020)": True,
    "AND(RAND()<1,RAND()<>RAND(),RANDBETWEEN(3,3)=3)": True,
}


def test_formulas_agree_with_libreoffice(tmp_path):
    require_libreoffice()
    cells = dict(DATA)
    for row, formula in enumerate(FORMULAS, FIRST_ROW):
        is_array = formula.startswith("{=")
        cells[f"J{row}:J{row}" if is_array else f"J{row}"] = (
            formula[1:] if is_array else f"={formula}"
        )
    book = workbook(cells)
    for cell in book["S"]["J"]:
        cell.number_format = "0.0"  # or a date would come back as one
    out = convert(tmp_path / "profile", tmp_path, {"in": saved(book)}, "xlsx")
    converted = (out / "in.xlsx").read_bytes()

    def by_formula(values):
        return {text: values.get(f"J{row}") for row, text in enumerate(FORMULAS, FIRST_ROW)}

    expected = {
        text: pytest.approx(value, rel=1e-12, abs=0) if type(value) in (int, float) else value
        for text, value in by_formula(stored(converted)).items()
    }
    assert by_formula(computed(saved(book))[0]) == expected
    assert by_formula(computed(converted)[0]) == expected


@pytest.mark.parametrize(("formula", "expected"), KNOWN_RESULTS.items())
def test_known_results(formula, expected):
    assert computed(build(DATA | {"J1": f"={formula}"}))[0]["J1"] == expected


def test_a_range_across_sheets_is_added_up():
    book = workbook({"A1": "=SUM('Jan:Mar ''25'!B1:B2,1)", "A2": "=AVERAGE(Jan:Feb!$B$1)"})
    for name, value in (("Jan", 10), ("Feb", "=Jan!B1*2"), ("Mar '25", 40), ("Apr", 80)):
        book.create_sheet(name)["B1"] = value
    assert computed(saved(book))[0] == {"A1": 71, "A2": 15}


def test_every_listed_function_is_tried():
    tried = re.findall(r"(?:_xl\w+\.)*([A-Z][A-Z0-9.]*)\(", " ".join([*FORMULAS, *KNOWN_RESULTS]))
    assert excel_functions().keys() - tried == {
        "_ERROR",
        "ANCHORARRAY",
        "SINGLE",
    }  # tried with references


@pytest.mark.parametrize(
    "formula",
    [
        'TEXT(0.5,"# ?/?")',
        'TEXT(1,"[>5]0;0.0")',
        '"1,5"+1',
        'CELL("row")',
        "LAMBDA(x,x)(1)",
        "DB(1000,100,5,6,7)",
        "DDB(1,0,1E+12,1E+11)",
        "CUMIPMT(0.01,1E+12,1,1,1E+12,0)",
        'DATEVALUE("3/4/2024")',
        'COUNTIF({45000,45400},">3/1/2024")',
        "MATCH(3,{1,5,2,9,0})",
        'VLOOKUP("age",{"status",1;"reason",2;"age",3;"cost_rate",4},2)',
    ],
)
def test_what_cannot_be_told_is_refused_even_under_iferror(formula):
    answer = evaluate_formula(f"IFERROR({formula}, 0)")
    assert answer.failed
    assert isinstance(answer.value, CellError)
