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
    # Fractions are cut off, and a flag may be text.
    "ROUND(_xlfn.F.DIST(2,2.9,2.9,TRUE),12)": round(2 / 3, 12),
    "_xlfn.CONFIDENCE.NORM(0.05,1,9.9)=_xlfn.CONFIDENCE.NORM(0.05,1,9)": True,
    'NORMDIST(0,0,1,"TRUE")': 0.5,
    # Paid in advance, a loan is still repaid in full; and a period may pass the last by a part.
    "ROUND(CUMPRINC(0.05,10,1000,1,10,1),8)": -1000,
    "ROUND(CUMIPMT(0.05,10,1000,2,3,1)-IPMT(0.05,2,10,1000,0,1)-IPMT(0.05,3,10,1000,0,1),8)": 0,
    "ISNUMBER(IPMT(0.05,7,6.5,1000))": True,
    "PMT(-1,10,100)": "#NUM!",
    "TIME(0,0,-1)": "#NUM!",
    "DATE(10000,1,1)": "#NUM!",
    'YEAR(C1)&"-"&MONTH(C1)&"-"&DAY(C1)': "1900-1-0",
    'WEEKDAY(C1)&" "&_xlfn.DAYS(45000,C1)&" "&NETWORKDAYS(C1,70,A6:A7)': "7 45000 50",
    'TEXT(2958465,"yyyy-mm-dd")': "9999-12-31",
    "ADDRESS(3,7,1,FALSE)": "R3C7",
    'AVERAGE(1,"x")': "#VALUE!",
    'PRODUCT("x")': "#VALUE!",
    'AVERAGE(1,"5",TRUE,1)': 2,
    'SEARCH("~?","a?")': 2,
    # "5" equals 5, and yet differs from it. An error is a criterion like any other.
    'COUNTIF(C1:C3,5)&COUNTIF(C1:C3,"<>5")': "13",
    'COUNTIF(E1:E3,E2)&COUNTIF(E1:E3,"#N/A")&COUNTIF(E1:E3,"<>#N/A")': "112",
    'COUNTIF(A1:B5,">"&C1)&COUNTIF(F1:F3,"=")&COUNTIF(F1:F3,"")': "012",
    'COUNTIF({45000,45400},">2024-01-01")': 1,
    'SUMIF({1,2,4},">1")': 6,
    "COUNTBLANK(A1:A900000)+SUM(A1:G900000 A1:D900000)": 900_000 - 5 + 31 + 159.5,
    "MATCH(C1,C1:C3,0)": "#N/A",
    "_xlfn.XMATCH(5,A1:A5,1,2)": 4,
    # An empty cell stays one, and 0 stays 0, while a function moves them.
    "AVERAGE(_xlfn._xlws.FILTER(A4:A6,{1;1;1}))&COUNT(TRANSPOSE({0,1}))": "122",
    'ROUND(CONVERT(0,"K","C"),9)': -273.15,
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


def test_long_ranges_give_what_short_ones_do():
    cells = {f"A{row}": row if row % 7 else "x" for row in range(1, 41)}
    for row in range(1, 41):
        cells[f"B{row}"] = f"=SUM(A$1:A{row})"
        cells[f"C{row}"] = f'=SUMIF(A$1:A{row},">9",B$1:B{row})+COUNT(B$1:B{row})'
    values, problems = computed(build(cells))
    sums = {row: sum(each for each in range(1, row + 1) if each % 7) for row in range(1, 41)}
    assert problems == {}
    assert [values[f"B{row}"] for row in sums] == list(sums.values())
    assert values["C40"] == 40 + sum(sums[row] for row in range(10, 41) if row % 7)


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
        "_xlfn.XMATCH(3,{1,5,2,9,3},0,2)",
        '_xlfn.XMATCH("a+",{"aa"},3)',
        '_xlfn.XMATCH(9,{1,"a"},1)',
        "MROUND(TRUE,1)",
        "MROUND(,1)",
        "EDATE(31,1)",
        'TEXT(2,"ddd")',
        'CONVERT(1,"mK","C")',
        'SORT({"é";"f"})',
        'SORT({"a-c";"ab"})',
        'DSUM({"k","v";"a",1;"ab",2},"v",{"k";"=a"})',
        'LEN("🙂")',
        "FACT(2E+9)",
        "SEQUENCE(1E+6,1E+4)",
        "MATCH(3,{1,5,2,9,0})",
        'VLOOKUP("age",{"status",1;"reason",2;"age",3;"cost_rate",4},2)',
    ],
)
def test_what_cannot_be_told_is_refused_even_under_iferror(formula):
    answer = evaluate_formula(f"IFERROR({formula}, 0)")
    assert answer.failed
    assert isinstance(answer.value, CellError)
