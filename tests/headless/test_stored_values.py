"""When a stored value stands, and when ours takes its place."""

import io
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pytest

from maintopt_workbooks.headless import optimize, recalculate
from tests.archives import unzipped
from tests.headless.books import SHEET, computed, edited, from_rows, stored

WORKBOOK = "xl/workbook.xml"
MEAN = 'MTBF("exponential(100)")'


def saved_by_excel(*cells, settings=""):
    """One row of constants, and of formulas with their stored values, packed as Excel packs."""
    row = "".join(
        "<c><f>{}</f><v>{}</v></c>".format(*cell) if isinstance(cell, tuple) else cell
        for cell in cells
    )
    return packed_by_excel(from_rows(f"<row>{row}</row>"), settings)


def packed_by_excel(data, settings):
    buffer, parts = io.BytesIO(), unzipped(edited(data, 'fullCalcOnLoad="1"', settings, WORKBOOK))
    with ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            info = ZipInfo(name)
            info.compress_type = ZIP_DEFLATED
            with archive.open(info, "w") as file:
                info.flag_bits |= 0b110
                file.write(content)
    return buffer.getvalue()


def edited_in_place(data, old, new):
    """As a careful script would, with each part's own name, date and compression."""
    buffer = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as source, ZipFile(buffer, "w") as target:
        for info in source.infolist():
            content = source.read(info)
            target.writestr(info, content.replace(old, new) if info.filename == SHEET else content)
    return buffer.getvalue()


def test_excels_value_stands_and_ours_is_reported():
    data = saved_by_excel("<c><v>4</v></c>", ("SQRT(A1)", 3), ("B1*10", 30))
    result = recalculate(data)
    assert result.data == data
    assert [(each.place, each.reason) for each in result.problems] == [
        ("S!B1", "Excel's value is kept, but here the formula gives 2, not 3.")
    ]


def test_last_digits_and_random_numbers_are_kept_without_a_word():
    cells = ("1/3", 0.333333333), ("RAND()", 0.25), ("B1*2", 0.5), (MEAN, 100 + 1e-13)
    data = saved_by_excel(*cells, ("SIN(PI())", 1.2251e-16))
    result = recalculate(data)
    assert (result.data, result.problems, result.notes) == (data, [], [])


def test_an_error_or_an_array_of_another_size_is_kept_too():
    spill = '<c cm="1"><f t="array" ref="B1">_xlfn.SEQUENCE(2)</f><v>1</v></c>'
    data = saved_by_excel('<c t="e"><f>SQRT(4)</f><v>#NUM!</v></c>', spill, ("SUM(B1:B2)", 1))
    result = recalculate(data)
    assert result.data == data
    assert [each.place for each in result.problems] == ["S!A1", "S!B1"]


def test_what_follows_from_our_functions_or_the_clock_is_updated_and_the_rest_still_stands():
    cells = (MEAN, 7), ("SUM(A1:A40)", 7), ("SQRT(4)", 3), ("B1+C1", 10), ("TODAY()", 5)
    values, problems = computed(saved_by_excel(*cells, ("MIN(E1,40000)", 5)))
    assert [values[f"{at}1"] for at in "ABCDF"] == pytest.approx([100, 100, 3, 103, 40000])
    assert list(problems) == ["S!C1"]


def test_what_follows_from_a_missing_value_is_updated():
    values, problems = computed(saved_by_excel("<c><f>2+2</f></c>", ("A1*2", 1)))
    assert (values, problems) == ({"A1": 4, "B1": 8}, {})


def test_an_input_changed_in_the_xml_comes_through_with_a_note():
    cells = "<c><v>4</v></c>", ("SQRT(A1)", 2), ("B1*10", 20), ("1/3", 0.333333333333333)
    result = recalculate(edited_in_place(saved_by_excel(*cells), b"<v>4</v>", b"<v>9</v>"))
    assert stored(result.data) == {"A1": 9, "B1": 3, "C1": 30, "D1": 0.333333333333333}
    assert result.problems == []
    assert result.notes[0].endswith("out of date: S!B1 is 3, not 2.")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ('fullCalcOnLoad="1"', 2),
        ('calcCompleted="0"', 2),
        ('calcMode="manual" calcOnSave="0"', 2),
        ('calcMode="manual"', 3),
    ],
)
def test_a_file_may_say_that_it_was_not_calculated(settings, expected):
    assert computed(saved_by_excel(("SQRT(4)", 3), settings=settings))[0] == {"A1": expected}


COST = 'COST_RATE("age","weibull(2.5,1000)","preventive_cost=100; failure_cost=1000",A1)', 0


def test_optimize_updates_what_reads_a_decision_and_nothing_else():
    result = optimize(saved_by_excel("<c><v>900</v></c>", COST, ("A1*2", 1800), ("SQRT(4)", 3)))
    values = stored(result.data)
    assert values["A1"] < 500
    assert (values["C1"], values["D1"]) == (2 * values["A1"], 3)
    assert [each.place for each in result.problems] == ["S!D1"]
    assert recalculate(result.data).data == result.data


def test_a_formula_on_which_we_differ_from_excel_is_not_trusted_with_new_inputs():
    cost = f"{COST[0]}+0*C1", 0
    result = optimize(saved_by_excel("<c><v>900</v></c>", cost, ("SQRT(A1)", 31)))
    assert stored(result.data)["C1"] == 31
    assert "S!C1" in [each.place for each in result.problems]
