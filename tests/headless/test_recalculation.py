"""What a recalculation computes, and what it reports."""

import datetime
import math

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.table import Table

from maintopt_workbooks.headless import recalculate
from tests.archives import saved, unzipped, zipped
from tests.headless.books import RELATIONSHIPS, SHEET, build, computed, edited, from_rows, workbook

LIFE = '"exponential(100)"'


def test_our_functions_and_ordinary_ones_feed_each_other_in_any_order():
    cells = {"A1": "=ROUND(MTBF(T!A1),3)", "B1": 2}
    other = {"A1": '=LIFETIME("weibull",S!B1,A2)', "A2": "=SUM(A3:A4)", "A3": "=500*2"}
    values, problems = computed(build(cells, T=other))
    assert values["A1"] == round(1000 * math.gamma(1.5), 3)
    assert problems == {}


def test_a_long_chain_that_points_forwards():
    cells = {f"A{row}": f"=A{row + 1}+1" for row in range(1, 3000)}
    assert computed(build(cells))[0]["A1"] == 2999


@pytest.mark.parametrize(
    "call",
    [
        "mtbf",
        "[1]!MTBF",
        "_xludf.MTBF",
        "_xll.MTBF",
        "[1]!_xludf.MTBF",
        "maintopt.xlam!MTBF",
        r"'C:\Users\O''Neil (2)\XLSTART\maintopt.xlam'!MTBF",
    ],
)
def test_spellings_of_add_in_calls(call):
    values, problems = computed(build({"A1": f"=_xlfn.SINGLE({call}({LIFE}))"}))
    assert (values, problems) == ({"A1": pytest.approx(100)}, {})


@pytest.mark.parametrize(("target", "is_ours"), [("maintopt.xlam", True), ("other.xlam", False)])
def test_a_link_must_lead_to_our_add_in(target, is_ours):
    link = '<Relationship Id="x" Type="{}/{}" Target="{}"{}/>'.format
    data = build({"A1": f"=[1]!MTBF({LIFE})"})
    listed = f'<externalReferences><externalReference xmlns:r="{RELATIONSHIPS}" r:id="x"/>'
    data = edited(data, "</sheets>", f"</sheets>{listed}</externalReferences>", "xl/workbook.xml")
    to_part = link(RELATIONSHIPS, "externalLink", "links/1.xml", "")
    data = edited(data, "</Rel", f"{to_part}</Rel", "xl/_rels/workbook.xml.rels")
    to_file = link(
        RELATIONSHIPS, "externalLinkPath", f"file:///C:/{target}", ' TargetMode="External"'
    )
    listing = {"xl/links/_rels/1.xml.rels": f"<Relationships>{to_file}</Relationships>"}
    assert (recalculate(zipped(unzipped(data) | listing)).problems == []) is is_ours


def test_an_error_is_listed_with_its_reason_and_followed_to_its_source():
    values, problems = computed(
        build({"A1": f"=MTGO(-1,{LIFE})", "A2": "=SUM(A1:B1)", "A3": "=1/0"})
    )
    assert values == {"A1": "#VALUE!", "A2": "#VALUE!", "A3": "#DIV/0!"}
    assert problems["S!A1"].startswith("#VALUE! MTGO: age")
    assert problems["S!A2"].startswith("#VALUE! comes from S!A1: MTGO: age")
    assert "divides by zero" in problems["S!A3"]


def test_errors_that_the_formula_expects_are_not_problems():
    bad = f"MTGO(-1,{LIFE})"
    cells = {
        "A1": f'=IFERROR({bad},"")',
        "A2": f"=IF(ISNUMBER({bad}),{bad},NA())",
        "A3": "=A2*2",
        "A4": "=MAX(A2:A3)",
        "B1:B3": "={1;2}",
    }
    values, problems = computed(build(cells))
    assert problems == {}
    assert [values[at] for at in ("A1", "A2", "A3", "A4", "B3")] == ["", *["#N/A"] * 4]


def test_a_failed_lookup_is_a_problem():
    assert "no match" in computed(build({"A1": "=MATCH(3,{1,2},0)"}))[1]["S!A1"]


def test_a_failed_call_is_listed_though_its_cell_shows_only_the_status():
    values, problems = computed(build({"A1": '=FIT_LIFETIME(-5,,,"status")'}))
    assert values["A1"] == "invalid"
    assert list(problems) == ["S!A1"]


@pytest.mark.parametrize(
    "formula",
    [
        "<f>OTHER_ADD_IN(1)</f>",
        "<f>IFERROR(OTHER_ADD_IN(1),0)</f>",
        "<f>[1]Prices!A1</f>",
        "<f>[1]!price</f>",
        "<f>ROWS((D1,D2))</f>",
        "<f>SUM(S:T!D1)</f>",
        "<f>IFERROR(undefined_name,0)</f>",
        "<f>A1+1</f>",
        "<f>1+</f>",
        '<f t="dataTable" ref="A1" r1="D1"/>',
        '<f t="shared" si="9"/>',
    ],
)
def test_an_uncomputable_formula_keeps_its_value_and_its_dependents_are_reported(formula):
    rest = '<c r="B1"><f>IFERROR(A1*2,0)</f></c><c r="C1"><f>SUM(B1:B2)</f></c>'
    values, problems = computed(from_rows(f'<row><c r="A1">{formula}<v>21</v></c>{rest}</row>'))
    assert values == {"A1": 21, "B1": 42, "C1": 42}
    assert "keeps its stored value" in problems["S!A1"]
    assert all("stored value of S!A1" in problems[at] for at in ("S!B1", "S!C1"))


@pytest.mark.parametrize("first", ["><f>X(1)</f>", ' t="e"><f>X(1)</f><v>#NAME?</v>'])
def test_without_a_usable_stored_value_the_dependents_keep_theirs(first):
    data = from_rows(
        f'<row><c r="A1"{first}</c><c r="B1"><f>IFERROR(1/A1,0)</f><v>7</v></c>'
        '<c r="C1"><f>COUNT(INDIRECT("A1:A2"))</f><v>8</v></c></row>'
    )
    result = recalculate(data)
    assert result.data == data
    assert [each.place for each in result.problems] == ["S!A1", "S!B1", "S!C1"]


def test_a_placeholder_value_does_not_turn_a_dependent_into_an_error():
    data = from_rows("<row><c><f>X(1)</f><v>0</v></c><c><f>1/A1</f><v>7</v></c></row>")
    assert computed(data)[0]["B1"] == 7


def test_a_circle_keeps_its_values_and_a_branch_not_taken_does_no_harm():
    row = "<c><f>B1+1</f><v>1</v></c><c><f>SUM(A1:A2)</f><v>2</v></c><c><f>IF(1,5,C1+X())</f></c>"
    values, problems = computed(from_rows(f"<row>{row}</row>"))
    assert values == {"A1": 1, "B1": 2, "C1": 5}
    assert list(problems) == ["S!A1", "S!B1"]


def test_shared_formulas():
    rows = "".join(
        f"<row><c><v>{row}</v></c><c><f t='shared' si='0'{text}</c></row>"
        for row, text in enumerate([' ref="B1:B3">SUM($A$1:A1)&amp;"A1"</f>', "/>", "/>"], 1)
    )
    values, _ = computed(from_rows(rows))
    assert [values[f"B{row}"] for row in (1, 2, 3)] == ["1A1", "3A1", "6A1"]


def test_defined_names():
    names = {
        "rate": "S!$A$1",
        "T!rate": "T!$A$1",
        "ages": "{1;2;3}",
        "mean_life": f"MTBF({LIFE})",
        "above": "S!A1048576",
        "grown": "OFFSET(S!$A$1,0,0,COUNT(S!$A$1:$A$9))",
        "loop": "loop+1",
    }
    formulas = ["RATE", "T!rate", "SUM(ages)", "mean_life", "above+1", "SUM(grown)", "loop"]
    cells = {"A1": 2, "A2": "=5"} | {f"B{row}": f"={f}" for row, f in enumerate(formulas, 1)}
    data = build(cells, names, T={"A1": 30, "B1": "=rate+[0]!rate"})
    values, problems = computed(data)
    assert [values[f"B{row}"] for row in range(1, 7)] == pytest.approx([2, 30, 6, 100, 101, 7])
    assert list(problems) == ["S!B7"]
    assert computed(data, "T")[0]["B1"] == 32


def test_tables():
    cells = {"A1": "n", "B1": "cost [#]", "C1": "total", "A2": 2, "B2": 10, "A3": 3, "B3": 20}
    cells |= {"C2": "=Parts[[#This Row],[n]]*Parts[[#This Row],[cost '['#']]]", "C3": "=[@n]*B3"}
    cells |= {"C4": "=SUBTOTAL(109,Parts[total])", "E1": "=SUM(Parts)", "E2": "=Parts[n]"}
    cells |= {"E3": "=Parts[[#Totals],[total]]", "E4": "=ROWS(Parts[#All])&COLUMNS(Parts[])"}
    cells |= {"E5": "=COUNTA(Parts[[#Headers],[#Data],[n]:[total]])", "E6": "=SUBTOTAL(9,C2:C4)"}
    book = workbook(cells)
    book["S"].add_table(Table(displayName="Parts", ref="A1:C4", totalsRowCount=1))
    values, problems = computed(saved(book))
    assert [values[f"E{row}"] for row in range(1, 7)] == [115, 2, 80, "43", 9, 80]
    assert problems == {}


@pytest.mark.parametrize(
    "reference",
    [
        "[[#This Row],unit cost]",
        "[[#This Row],[unit cost]]",
        "Parts[[#This Row],unit cost]",
        "Parts[@[unit cost]]",
        "SUM(Parts[[#This Row],[n]:[unit cost]])-2",
        "[unit cost]",
    ],
)
def test_spellings_of_a_tables_own_row(reference):
    cells = {"A1": "n", "B1": "unit cost", "C1": "total", "A2": 2, "B2": 10, "B3": 20}
    book = workbook(cells | {"C2": f"={reference}"})
    book["S"].add_table(Table(displayName="Parts", ref="A1:C3"))
    assert computed(saved(book))[0].get("C2") == 10


def test_a_cell_in_the_far_corner_takes_little_memory():
    far = '<row r="1048576"><c r="XFD1048576"><v>3</v></c></row>'
    data = from_rows(f"<row><c><f>SUM(XFC1048570:XFD1048576)</f></c></row>{far}")
    assert b"</f><v>3</v>" in unzipped(recalculate(data).data)[SHEET]


def test_hidden_rows_in_subtotals():
    book = workbook({"A1": 1, "A2": 2, "B1": "=SUBTOTAL(109,A1:A2)", "C1": "=SUBTOTAL(9,A1:A2)"})
    book["S"].row_dimensions[2].hidden = True
    values, problems = computed(saved(book))
    assert (values["B1"], list(problems)) == (1, ["S!C1"])


@pytest.mark.parametrize("iso", [False, True])
@pytest.mark.parametrize("is_1904", [False, True])
def test_dates(is_1904, iso):
    formula = '=TEXT(A1,"yyyy-mm-dd ")&YEAR(A1)&" "&A1-DATE(2024,1,1)'
    formula += '&TEXT(WORKDAY(EOMONTH(A1,0),1,DATE(2024,4,1))," d mmm ")&WEEKDAY(A1)'
    book = workbook({"A1": datetime.date(2024, 3, 1), "B1": formula})
    book.iso_dates = iso
    if is_1904:
        book.epoch = CALENDAR_MAC_1904
    assert computed(saved(book))[0]["B1"] == "2024-03-01 2024 60 2 Apr 6"


@pytest.mark.parametrize("name", ["It's a!b", "2024", "A1", "Données & <co>", "a.b", "S (2)"])
def test_unusual_sheet_names(name):
    quoted = "'{}'".format(name.upper().replace("'", "''"))
    data = build({"A1": f"=SUM({quoted}!A1:A2)+{quoted}!A1"}, **{name: {"A1": 1, "A2": "=A1+1"}})
    assert computed(data) == ({"A1": 4}, {})


def test_a_block_is_cut_repeated_or_padded_and_ignores_its_old_values():
    cells = {"A1:A2": "={1;2;3}", "B1:C2": "={4;5}", "D1:D3": "={6;7}", "A2": 99, "E1": "=A2"}
    values, _ = computed(build(cells))
    expected = {"A1": 1, "A2": 2, "B1": 4, "C1": 4, "B2": 5, "C2": 5, "D1": 6, "D2": 7, "E1": 2}
    assert values == expected | {"D3": "#N/A"}


def test_a_plain_cell_takes_the_first_of_an_array_and_the_cell_in_line_of_a_range():
    cells = {"A1": 1, "A2": 2, "B2": "=A1:A2*10", "C2": f"=RELIABILITY(A1:A2,{LIFE})"}
    values, _ = computed(build(cells))
    assert values == {"A1": 1, "A2": 2, "B2": 20, "C2": pytest.approx(math.exp(-0.01))}


def spilling(size, below=""):
    return from_rows(
        f'<row r="1"><c r="A1"><f>SUM(C1:C9)</f></c><c r="B1"><v>{size}</v></c>'
        '<c r="C1" cm="1"><f t="array" ref="C1:C2">_xlfn.SEQUENCE(B1)</f><v>1</v></c>'
        '<c r="D1" cm="1"><f t="array" ref="D1">_xlfn.ANCHORARRAY(C1)*10</f></c></row>'
        f'<row r="2"><c r="C2"><v>2</v></c></row>{below}'
    )


@pytest.mark.parametrize(("size", "extent"), [(1, "C1"), (2, "C1:C2"), (4, "C1:C4")])
def test_a_spill_takes_its_new_size(size, extent):
    values, problems = computed(spilling(size))
    rows = range(1, size + 1)
    spilled = {f"C{row}": row for row in rows} | {f"D{row}": 10 * row for row in rows}
    assert (values, problems) == ({"A1": sum(rows), "B1": size} | spilled, {})
    assert f'ref="{extent}"'.encode() in unzipped(recalculate(spilling(size)).data)[SHEET]


def test_a_blocked_spill_overwrites_nothing():
    values, problems = computed(spilling(4, '<row r="4"><c r="C4"><v>77</v></c></row>'))
    assert (values["C4"], values["C1"]) == (77, "#VALUE!")
    assert "C2" not in values
    assert problems["S!C1"].startswith("#SPILL!")
