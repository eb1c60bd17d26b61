"""What holds for every template and example."""

import io
import re
from functools import cache
from itertools import combinations

import openpyxl
import pytest
from openpyxl.utils import range_boundaries

from maintopt_core.formulas.catalogue import catalogue
from maintopt_workbooks import build
from maintopt_workbooks.examples import EXAMPLES
from maintopt_workbooks.layout import marks
from maintopt_workbooks.layout.package import pack, unpack
from maintopt_workbooks.sameness import says_the_same
from tests.workbooks.built import COMMITTED, find, fresh, values

every_workbook = pytest.mark.parametrize("name", build.DESIGNS)

# All are in Excel 2016 and LibreOffice, and need no prefix in the file.
CLASSIC = set(
    """ABS AND AVERAGE CEILING CHOOSE COLUMN COLUMNS COUNT COUNTA COUNTBLANK COUNTIF COUNTIFS EXP
    FIND FIXED FLOOR HLOOKUP IF IFERROR INDEX INT ISBLANK ISERROR ISNA ISNUMBER ISTEXT LARGE LEFT
    LEN LN LOG LOG10 LOOKUP LOWER MATCH MAX MEDIAN MID MIN MOD N NA NOT OFFSET OR POWER PRODUCT
    RANK REPT RIGHT ROUND ROUNDDOWN ROUNDUP ROW ROWS SMALL SQRT SUBSTITUTE SUM SUMIF SUMIFS
    SUMPRODUCT TRIM UPPER VLOOKUP NORMSINV PROPER""".split()  # noqa: SIM905
)


@cache
def opened(name):
    return openpyxl.load_workbook(io.BytesIO(fresh(name)))


@pytest.mark.parametrize("file", build.products())
def test_the_committed_file_is_not_stale(file):
    name = file.removesuffix(".xlsx")
    data = fresh(name) if name in build.DESIGNS else build.products()[file]()
    assert says_the_same((COMMITTED / file).read_bytes(), data), "Run: maintopt build"


def test_no_committed_workbook_has_lost_its_design():
    assert {path.stem for path in COMMITTED.glob("[!~]*.xlsx")} <= set(build.DESIGNS)


@pytest.mark.parametrize(
    ("old", "new", "is_stale"),
    [
        (rb"(<v>\d+\.\d{10})\d+", rb"\g<1>77", False),
        (rb"(<v>\d+\.\d{9,})", rb"\g<1>e1", True),
        (rb"<v>2400</v>", rb"<v>2400.0001</v>", True),
        (rb"<sheetData>", rb"<sheetData\r\n>", False),
        (rb"</sheetData>", rb"", True),
        (rb"Best age", rb"Best Age", True),
        (rb"<f>IF\(", rb"<f>if(", True),
        (rb'width="25"', rb'width="26"', True),
    ],
)
def test_staleness_overlooks_only_rounding(old, new, is_stale):
    parts, sheet = unpack(fresh("redundancy")), "xl/worksheets/sheet1.xml"
    changed, count = re.subn(old, new, parts[sheet], count=1)
    assert count and changed != parts[sheet]
    assert says_the_same(pack(parts | {sheet: changed}), fresh("redundancy")) != is_stale


def test_a_second_build_gives_the_same_bytes():
    assert fresh("redundancy") == build.workbook_bytes("redundancy")


@every_workbook
def test_every_formula_has_a_stored_value_and_none_is_an_error(name):
    for part, content in unpack(fresh(name)).items():
        if part.startswith("xl/worksheets/sheet"):
            assert b't="e"' not in content
            assert not re.search(rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|</c>)', content)


@every_workbook
def test_formulas_suit_every_host(name):
    book, called = opened(name), set()
    for sheet in book:
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            formula = getattr(cell.value, "text", cell.value)
            assert len(formula) <= 8192
            bare = re.sub(r""""(?:[^"]|"")*"|'[^']*'""", "", formula)
            called.update(re.findall(r"([\w.]+)\(", bare))
        for validation in sheet.data_validations.dataValidation:
            texts = validation.prompt, validation.error, validation.formula1
            assert all(len(text or "") <= 255 for text in texts)
        assert not {each.upper() for each in sheet.defined_names} & set(catalogue())
    assert called & set(catalogue())
    assert called - set(catalogue()) <= CLASSIC


@every_workbook
def test_it_has_a_guide_and_charts_that_carry_their_points(name):
    assert "Guide" in opened(name).sheetnames
    charts = [text for part, text in unpack(fresh(name)).items() if "charts/chart" in part]
    assert charts
    for chart in charts:
        assert chart.count(b"</f>") == chart.count(b"<ptCount")
        assert re.search(rb"<numCache>.*<pt idx", chart)


@every_workbook
def test_charts_cover_neither_each_other_nor_a_cell(name):
    for sheet in opened(name):
        corners = [(chart.anchor._from, chart.anchor.to) for chart in sheet._charts]
        areas = [
            {(r + 1, c + 1) for r in range(start.row, end.row) for c in range(start.col, end.col)}
            for start, end in corners
        ]
        cells = (cell for row in sheet.iter_rows() for cell in row if cell.value is not None)
        filled = {(cell.row, cell.column) for cell in cells}
        assert not any(one & other for one, other in combinations([filled, *areas], 2)), sheet.title


@pytest.mark.parametrize("name", EXAMPLES)
def test_no_printed_value_differs_unexplained(name):
    sheets = values(fresh(name))
    row, _ = find(sheets["Guide"], "Printed values")
    agree, *_, differ = (cell for cell in sheets["Guide"][row] if isinstance(cell, float))
    assert agree > 0
    assert differ == 0
    assert not [title for title, rows in sheets.items() if any(marks.DIFFERS in r for r in rows)]


@every_workbook
def test_no_title_bar_overruns_the_print_area(name):
    for sheet in opened(name):
        if sheet.print_area and sheet.title != "Log":  # which is bare
            title = next(area for area in sheet.merged_cells.ranges if "B1" in area)
            assert title.max_col == range_boundaries(sheet.print_area.split("!")[1])[2]
