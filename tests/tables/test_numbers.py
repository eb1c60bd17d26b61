import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from maintopt_addin.cli.table_options import for_a_command
from maintopt_core.cells.values import CellError
from maintopt_core.tables.entries import Percent, Uncomputed
from maintopt_core.tables.numbers import DecimalMark, read_numbers
from maintopt_core.tables.units import NO_UNIT, Unit, split_header


def first(*columns, separator=";", mark=None, unit=NO_UNIT):
    return read_numbers([(cells, unit) for cells in columns], separator, mark)[0]


SPELLINGS = {
    "12,5": 12.5, "1.234,5": 1234.5, "1,234.5": 1234.5, "1\u00a0234,5": 1234.5, "1'234.5": 1234.5,
    "1,234,567": 1234567, "1.234.567": 1234567, "12,34,567": 1234567, "0,125": 0.125,
    "1,5E+03": 1500, "$1,200.50": 1200.5, "1 200 €": 1200, "EUR 15": 15, "-$5": -5, "$-5": -5,
    "(12.5)": -12.5, "12.5-": -12.5, "−3": -3, "7.3%": 0.073, "7,3 %": 0.073, "120 h": 120,
    "\uff11\uff12": 12, " 12 ": 12, ".5": 0.5, "5.": 5,
}  # fmt: skip


@pytest.mark.parametrize("text", SPELLINGS)
def test_spellings(text):
    assert first([text]).values[0] == SPELLINGS[text]


@pytest.mark.parametrize(
    "text", ["nan", "about 5", "5k", "1_000", "1.2.3", "1 2", "10²", "--5", "3-5", "1e", "h5", "-"]
)
def test_what_is_no_number_stays_text(text):
    read = first([text, "1"])
    assert math.isnan(read.values[0])
    assert read.words == {0: text}


@pytest.mark.parametrize(
    ("columns", "separator", "value"),
    [
        ([["1.234"]], ",", 1.234),
        ([["1.234"], ["2.5"]], ";", 1.234),
        ([["1.234"], ["2,5"]], ";", 1234),
        ([["1,234"], ["2,5"]], ";", 1.234),
        ([["1,234"], ["2.5"]], ",", 1234),
        ([["1.234", "1.5", "2.5"], ["2,5"]], ",", 1.234),
    ],
)
def test_other_cells_settle_a_doubtful_mark(columns, separator, value):
    assert first(*columns, separator=separator).values[0] == value


@pytest.mark.parametrize(
    ("columns", "separator"),
    [
        ([["1.234"]], ";"),
        ([["1,234"]], ","),
        ([["1,234"]], ""),
        ([["1.234"], ["2,5"]], ","),
        ([["1.234", "2.5", "2,5"]], ";"),
    ],
)
def test_a_mark_that_stays_in_doubt_names_the_option(columns, separator):
    fault = first(*columns, separator=separator).faults[0]
    assert "--decimal" in for_a_command(fault)
    assert ("--decimal" in fault) == bool(separator)  # a button reads sheets too, and has no flags
    readings = {first(*columns, separator=separator, mark=mark).values[0] for mark in DecimalMark}
    assert readings == {1.234, 1234}


@pytest.mark.parametrize(
    "dress", ["{}", "${}", "{} €", "EUR {}", "-{}", "({})", "{}%", "{} k", "${} €"]
)
@pytest.mark.parametrize("mark", DecimalMark)
def test_a_column_dressed_alike_reads_as_it_does_cell_by_cell(dress, mark):
    swap = str.maketrans(",.", ".," if mark == DecimalMark.COMMA else ",.")
    texts = [dress.format(text.translate(swap)) for text in ("1,200.50", "7", "1,234", "0.5")]
    whole, slowly = (first([*texts, last], mark=mark) for last in ("", None))
    assert (repr(whole.values), whole.words, whole.unit) == (
        repr(slowly.values),
        slowly.words,
        slowly.unit,
    )


def test_a_percent_header_divides_once():
    read = first(["5", "5%", 5.0, Percent(0.05)], unit=Unit(percent="%"))
    assert read.values.tolist() == [0.05] * 4


def test_errors_uncomputed_formulas_and_overflow_are_faults():
    read = first([CellError.NA, Uncomputed("=A1"), "1e999", "", 2.0])
    assert list(read.faults) == [0, 1, 2]
    assert not read.words


def test_a_cell_in_another_unit_is_a_fault():
    read = first(["5 h", "6 hours", "7", "2 years"])
    assert read.unit.time == "hour"
    assert list(read.faults) == [3]


@given(st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=8), st.booleans())
def test_numbers_come_back_to_the_last_digit_with_either_mark(numbers, grouped):
    texts = [f"{number:,}" if grouped else repr(number) for number in numbers]
    assert first(texts, mark=DecimalMark.POINT).values.tolist() == numbers
    swapped = [text.translate(str.maketrans(",.", ".,")) for text in texts]
    assert first(swapped, mark=DecimalMark.COMMA).values.tolist() == numbers


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("scale (operating hours)", "scale", Unit(time="hour")),
        ("Failure cost [k€]", "Failure cost", Unit("EUR", multiple="thousand")),
        ("failure_cost_usd", "failure_cost", Unit("USD")),
        ("scale in days", "scale", Unit(time="day")),
        ("scale/h", "scale", Unit(time="hour")),
        ("Discount rate, % per year", "Discount rate", Unit(time="year", percent="%")),
        ("max_m", "max_m", NO_UNIT),
        ("failure_cost_2", "failure_cost_2", NO_UNIT),
    ],
)
def test_units_in_headers(header, name, unit):
    assert split_header(header) == (name, unit)
