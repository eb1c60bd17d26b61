"""Dates in place of ages."""

from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from maintopt_core.tables.dates import DateOrder, read_date
from tests.calls import call, refusal
from tests.fitting.samples import fit, fitted

START = datetime(2021, 3, 4)
DAYS = [150, 260, 410]
EXPECTED = [*DAYS, "530+"]
AS_OF = f"as_of={START + timedelta(530):%Y-%m-%d}"
SPELLINGS = [
    "%Y-%m-%d", "%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y",
    "%d.%m.%Y", "%d.%m.%y", "%d-%m-%y", "%m/%d/%y %I:%M %p", "%d-%b-%y", "%d %B %Y", "%b %d, %Y",
    "%A, %B %d, %Y", "%d%b%Y",
]  # fmt: skip


def records(write, header=("installed", "removed")):
    rows = [[write(START), write(START + timedelta(days))] for days in DAYS]
    return [list(header), *rows, [write(START), None]]


def serial(moment):
    return float((moment - datetime(1899, 12, 30)).days)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_same_fit(spelling):
    assert fitted(records(lambda day: day.strftime(spelling)), AS_OF) == fitted(EXPECTED)


@given(st.dates(date(1950, 1, 1), date(2049, 12, 31)), st.sampled_from(SPELLINGS))
def test_every_date_reads_back(day, spelling):
    order = DateOrder.MDY if spelling.startswith("%m") else DateOrder.DMY
    assert read_date(day.strftime(spelling), order) == (day - date(1899, 12, 30)).days


@pytest.mark.parametrize(
    "header",
    [("Install date", "Failure date"), ("In service", "Failed"), ("Start date", "End date")],
)
@pytest.mark.parametrize("write", [serial, datetime.isoformat])
def test_serial_numbers_and_other_headers(header, write):
    assert fitted(records(write, header), AS_OF) == fitted(EXPECTED)
    assert "days" in fit(records(write, header), options=AS_OF)["reason"]


@pytest.mark.parametrize(
    ("text", "part"),
    [("4/3/2021 6:00 PM", 0.75), ("4 Mar 2021 06:00:00", 0.25), ("2021-03-04T08:00+02:00", 0.25)],
)
def test_times_of_day(text, part):
    assert read_date(text, DateOrder.DMY) == serial(START) + part


def test_an_open_order_is_refused_until_something_settles_it():
    rows = [["installed", "removed"], ["03/04/2020", "05/06/2021"], ["01/02/2020", "07/09/2022"]]
    assert "date_order" in refusal("FIT_LIFETIME", rows)
    assert fitted(rows, "date_order=dmy") == fitted([428, 949])
    assert fitted(rows, "date_order=MM/DD/YYYY") == fitted([428, 919])
    assert fitted([*rows, ["05/01/2020", "01/02/2020"]]) == fitted([428, 949, 27])


def test_a_status_says_which_removals_were_failures():
    rows = [
        [*row, status]
        for row, status in zip(records(serial), ["status", *"FSF", None], strict=True)
    ]
    assert fitted(rows, AS_OF) == fitted([150, "260+", 410, "530+"])


def test_bare_years_give_ages_in_years():
    rows = [["Year installed", "Year removed"], [1980, 2011], [1972, 2019], [1990, None]]
    assert fitted(rows, "as_of=2024") == fitted([31, 47, "34+"])
    assert "years" in fit(rows, options="as_of=2024")["reason"]


def test_observed_from_is_late_entry():
    since = f"{AS_OF}; observed_from={START + timedelta(50):%Y-%m-%d}"
    late = [["age", "entry_age"], *([age, 50] for age in EXPECTED)]
    assert fitted(records(serial), since) == fitted(late)


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        (["2021-03-04", "9999-12-31"], "", "as_of"),
        (["2021-03-04", None], "", "as_of"),
        (["2021-03-04", "2020-01-01"], AS_OF, "before the unit was installed"),
        (["2021-03-04", "2030-01-01"], AS_OF, "after as_of"),
        (["2021-02-30", "2022-01-01"], AS_OF, 'row 2, column "installed"'),
        ([2019, "2022-01-01"], AS_OF, "bare year"),
        (["13/01/2021", "01/13/2022"], AS_OF, "day first and dates with the month first"),
        (["2021-03-04", None], "as_of=03/04/2025", "date_order"),
        (["2021-03-04", None], "as_of=today", "as_of must be a date"),
    ],
)
def test_refusals(row, options, words):
    rows = [["installed", "removed"], row, ["2021-01-01", "2021-06-01"]]
    assert words in refusal("FIT_LIFETIME", rows, "", options)


@pytest.mark.parametrize(
    ("remark", "unit"),
    [("m/d/y", "days"), ("day-month-year", "days"), ("M/Y", "days"), ("hours", "hours")],
)
def test_a_date_pattern_in_a_header_is_no_unit_of_age(remark, unit):
    data = [[f"Installed ({remark})", "Removed"], [44000, 44150], [44000, 44260], [44000, 44410]]
    assert f"with ages in {unit}" in call("FIT_LIFETIME", data, "", "", "reason")
