"""Tables of records as people keep them."""

import random
from datetime import date, datetime, timedelta

import pytest

from maintopt_core.cells.labelled import NO_LABELS
from maintopt_core.cells.values import CellError
from maintopt_core.formulas import evaluate
from maintopt_core.formulas.fitting.groups import fit_table
from maintopt_core.tables.headers import Role
from maintopt_core.tables.layout import Sheet
from maintopt_core.tables.records import cut_records
from tests.calls import call, refusal
from tests.fitting.samples import fit, fitted

AGES = [150, 260, 410, 530]
PLAIN = [150, 260, 410, "530+"]


def table(header, *columns):
    return [header, *map(list, zip(*columns, strict=True))]


def with_status(header, failed, suspended):
    return table(["age", header], AGES, [failed] * 3 + [suspended])


@pytest.mark.parametrize(
    ("header", "failed", "suspended", "options"),
    [
        ("Status", "F", "s", ""),
        ("STATE", " Failed ", "Still running", ""),
        ("status", "failed.", "Susp.", ""),
        ("status", "Failed (bearing)", "Running - OK", ""),
        ("Befund", "Failure: seal leak", "Pass", ""),
        ("Status", "Yes", "no", ""),
        ("code", -1, 1, "failed_value=-1"),
        ("code", "1", "-1", "failed_value=1"),
        ("failed", "1,0", "0.00", ""),
        ("status", "failed", "removed", "suspended_value=removed"),
        ("mode", "Failed (seal)", "Failed (shaft)", "status_column=2; failed_value=failed (seal)"),
        ("failed", 1, 0, ""),
        ("Failed?", "Yes", "no", ""),
        ("is_failure", True, False, ""),
        ("Failed (Y/N)", "Y", "N", ""),
        ("failed", "x", None, ""),
        ("Event", 1, 0, ""),
        ("censored", 0, 1, ""),
        ("RightCensored", "FALSE", "TRUE", ""),
        ("In service", "no", "yes", ""),
        ("Status (1 = failed, 0 = running)", 1, 0, ""),
        ("Status (1=censored)", 0, 1, ""),
        ("Zustand", "failed", "running", ""),
        ("status", 1, 0, "failed_value=1"),
        ("status", 0, 1, "suspended_value=1"),
        ("code", 2, 1, "failed_value=2"),
        ("code", 1, 0, "failed_column=code"),
        ("code", 0, 1, "censored_column=2"),
        ("mode", "leak", None, "status_column=mode; failed_value=leak, crack"),
    ],
)
def test_statuses(header, failed, suspended, options):
    assert fitted(with_status(header, failed, suspended), options) == fitted(PLAIN)


@pytest.mark.parametrize(
    "header",
    ["AGE", "Age (h)", "age_hours", "Hours", "Running hours", "Time to failure [days]", "TTF",
     "distance_km", "Cycles", "OperatingHours", "Hours in service", "Life, years"],
)  # fmt: skip
def test_headers_of_ages(header):
    data = table(["Tag", header, "Cost"], "ABCD", PLAIN, [9.5, 3, 8, 1])
    assert fitted(data) == fitted(PLAIN)


@pytest.mark.parametrize(
    "data",
    [
        [PLAIN],
        ["150", " 260 ", "410,0", "530 +"],
        ["Standzeit", *PLAIN],
        ["2024 pump failures", None, "Age", *PLAIN, None],
        ["Failures", *PLAIN],
        ["Lifetimes", "Age", *PLAIN],
        table(["age", "Wear"], PLAIN, ["light", "heavy", "light", "average"]),
        [[None, age, ""] for age in PLAIN],
        table([None, None], AGES, "FFFS")[1:],
        [["Pump report", None], ["Printed", 45000], [], *with_status("status", "F", "S"), []],
        table(["No.", "age", "Failure mode"], [1, 2, 3, 4], PLAIN, ["leak", "wear", "leak", "-"]),
        table(["age", "age_upper"], AGES, [150, 260, 410, None]),
        table(["age", "age_upper", "status"], AGES, [None] * 4, "FFFS"),
        table(["age", "failures", "suspensions"], AGES, [1, 1, 1, 0], [0, None, 0, 1]),
        table(["age", "status", "qty"], [*AGES, 99], "FFFSF", [1, 1, 1, 1, 0]),
        table(["age", "status", "failed"], AGES, "FFFS", [1, 1, 1, 0]),
        table(["#", "age", "Weight", "Amount"], [3, 1, 4, 2], PLAIN, [8, 8, 9, 8], [1, 1, 2.5, 7]),
        table(["age", "Max hours", "Repair time (h)"], PLAIN, [900] * 4, [2, 3, 1, None]),
        table(["age", "Starts", "Installation time (h)"], PLAIN, [9, 20, 31, 44], [2, 3, 1, 2]),
        table(["age", "km"], PLAIN, [3000, None, 8000, 9000]),
    ],
)
def test_layouts(data):
    assert fitted(data) == fitted(PLAIN)


def test_a_column_settles_what_its_commas_mean():
    assert fitted(["1,500", "2,25", "3,125+"]) == fitted([1.5, 2.25, "3.125+"])
    assert fitted(["1,500", "2,250.5", "3 125+"]) == fitted([1500, 2250.5, "3125+"])
    assert "1.500 or 1500" in refusal("FIT_LIFETIME", ["1,500", "2,250"])


def test_inspection_layouts_agree():
    spans = table(
        ["last_seen_sound_days", "found_cracked_days", "count"],
        [None, 100, 0, 200],
        [100, None, 200, "never"],
        [2, 8, 7, 3],
    )
    counted = table(["inspection_age_hours", "inspected", "cracked"], [100, 200], [10, 10], [2, 7])
    marked = table(["age", "count"], ["<100", "100+", "<200", ">200"], [2, 8, 7, 3])
    kinds = ["Left censored", "right-censored"] * 2
    worded = table(["age", "censoring", "count"], [100, 100, 200, 200], kinds, [2, 8, 7, 3])
    assert fitted(spans) == fitted(counted) == fitted(marked) == fitted(worded)
    assert call("RELIABILITY", 200, fitted(counted)) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (with_status("status", 1, 0), "failed_value=1"),
        (with_status("censor", "yes", "no"), "failed_value=yes"),
        (with_status("replaced", 1, 0), "failed_value=1"),
        (with_status("xyz", 1, 0), "status_column=xyz"),
        (with_status("Failure mode", "leak", None), "status_column=Failure mode"),
        (with_status("Failure mode", "leak", "none"), "status_column=Failure mode"),
        (with_status("End date", "2024-01-31", None), "add a status column"),
        (with_status("Number of failures", 3, 0), "count_column"),
        (table(["age", "result", "was_cens"], AGES, "FFFS", [0, 0, 1, 1]), "was_cens"),
        (with_status("Remarks", "seized", "running"), "ignore_columns=Remarks"),
        (with_status("status", True, False), "failed_value=1"),
        (with_status("status", "F", "Failed?"), "row 5"),
        (with_status("status", "F", "Failure (not confirmed)"), "row 5"),
        (with_status("status", "F", "Repair - preventive"), "row 5"),
        (with_status("status", "F", "Censored (left)"), "row 5"),
        (with_status("status", "F", "Interval censored"), "age_upper"),
        (with_status("failed", "0", "-1"), "row 5"),
        (with_status("#", 1, 40), "count_column=#"),
        (with_status("Weight", 1, 40), "count_column=Weight"),
        (with_status("Hours at start", 0, 200), "entry_age_column=Hours at start"),
        (with_status("Late entry", 0, 1), "entry_age_column=Late entry"),
        (table(["Entry", "age"], [1, 2, 3, 4], AGES), "ignore_columns=Entry"),
        (table(["Min age", "Max age"], AGES, [200, 300, 500, None]), "age_upper_column=Max age"),
        (table(["Last OK", "Seen again"], AGES, [200, 300, 500, 600]), "age_upper_column"),
        (table(["Failure age", "Running hours"], AGES, [700, 800, None, None]), "other units"),
        (table(["age", "Running hours"], [150, 260, None], [None, None, 800]), "other units"),
        (with_status("status", "F", None), 'row 5, column "status"'),
        (with_status("status", "F", "lost"), 'row 5, column "status"'),
        (with_status("status", "F", CellError.REF), "#REF!"),
        (with_status("failed", 1, 2), 'row 5, column "failed"'),
        (with_status("Pump count", 1, 40), "count_column=Pump count"),
        (with_status("count", 1, 2.5), "whole number"),
        (with_status("count", 1, None), 'row 5, column "count"'),
        (with_status("entry_age", 0, 600), "below that row's entry age"),
        (with_status("age_upper", 500, 520), 'row 5, column "age_upper"'),
        (with_status("Life", 1, 2), "age_column"),
        (table(["age", "status"], PLAIN, "FFFF"), "contradicts"),
        (table(["age", "status", "failed"], AGES, "FFFS", [1, 1, 1, 1]), "contradicts"),
        (table(["age", "status"], [1, None, 3], "FFS"), 'row 3, column "age"'),
        (table(["Age (h)", "Entry age (days)"], AGES, [0, 1, 2, 3]), "days and hours"),
        (table(["Tag", "age"], ["A", "B", "C", "Total"], AGES), "summary"),
        (table(["a", "b"], AGES, AGES), "age_column"),
        (table([None, None], AGES, [1, 1, 1, 0])[1:], "failed_value=1"),
        ([CellError.NA, *AGES], "row 1"),
        (["15O", *AGES], "row 1"),
        ([100, 200, "age", 300, 400], "row 3"),
        (["age", None], "no records"),
        ([None, ""], "empty"),
    ],
)
def test_refusals(data, words):
    assert words in refusal("FIT_LIFETIME", data)


def test_naming_one_kind_of_failure_makes_no_suspension_of_a_plain_failure():
    data = table(["age", "status"], AGES, ["seized", "failed", "seized", "running"])
    assert "row 3" in refusal("FIT_LIFETIME", data, "", "failed_value=seized")
    assert fitted(data, "failed_value=seized, failed") == fitted(PLAIN)


@pytest.mark.parametrize(
    "header",
    [["Last good", "First bad", "Observed from"], ["Interval start", "Interval end", "Entry"]],
)
def test_headers_of_intervals_and_entry(header):
    columns = AGES, [200, 300, 500, None], [0, 100, 50, 0]
    assert fitted(table(header, *columns)) == fitted(
        table(["age", "age_upper", "entry_age"], *columns)
    )


def test_statuses_that_name_the_kind_of_censoring():
    kinds = ["exact", "interval censored", "left censored", "left censored", "right censored"]
    lower, upper = [150, 260, None, 300, 530], [None, 400, 410, None, None]
    worded = table(["age", "age_upper", "status"], lower, upper, kinds)
    plain = table(["age", "age_upper"], [150, 260, 0, 0, 530], [150, 400, 410, 300, None])
    assert fitted(worded) == fitted(plain)


def test_a_callers_own_dates_are_dates():
    ends = [date(2020, 1, 1) + timedelta(days) for days in AGES]
    data = table(["installed", "removed", "status"], [datetime(2020, 1, 1)] * 4, ends, "FFFS")
    assert fitted(data) == fitted(PLAIN)


@pytest.mark.parametrize("note", ["", CellError.NA])
def test_remembered_fits_tell_true_from_one(note):
    def data(first):
        return table(["age", "note"], [first, 2.0, 3.0], [note] * 3)

    assert fitted(data(1.0)) == fitted([1, 2, 3])
    assert "TRUE" in refusal("FIT_LIFETIME", data(True), "weibull", "")


def test_options_name_or_dismiss_columns():
    data = table(["a", "b", "c"], [9, 9, 9, 9], PLAIN, [0, 1, 1, 0])
    assert fitted(data, "age_column=B; ignore_columns=c") == fitted(PLAIN)
    assert call("FIT_LIFETIME", data, "", "age_column=2; ignore_columns=3", "columns") == [
        ["age", "b"]
    ]
    assert "no such column" in refusal("FIT_LIFETIME", data, "", "age_column=z")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (table(["unit", "age", "status"], "AAA", [5, 9, 12], "FSF"), "row 4"),
        (table(["unit", "age"], ["A", None, "A"], [5, 9, 12]), "name the machine"),
        (table(["Aggregat", "age"], "ABA", [5, 9, 12]), "unit_column=Aggregat"),
        (table(["unit", "tbf"], "AAA", [5, 9, 12]), "running total"),
        (table(["unit", "age"], "AAA", [5, "<9", 12]), "exact ages"),
    ],
)
def test_repair_histories_that_cannot_be_read(data, words):
    assert words in refusal("FIT_LIFETIME", data, "", "repairable=TRUE")


def fit_by_group(data, header):
    fits = fit_table(cut_records(Sheet.of(data), NO_LABELS), "weibull", NO_LABELS, [header])
    return {fit.name: fit.lifetime or fit.reason for fit in fits.by_type.values()}


def test_groups_share_the_layout_and_keep_their_own_errors():
    data = [
        ["Fleet records"],
        ["Type", "Installed", "Removed"],
        ["Pump", "01/02/2020", "03/02/2020"],
        ["Fan", "25/02/2020", "01/02/2020"],
        ["pump ", "01/02/2020", "08/02/2020"],
        [7.0, "01/02/2020", "08/02/2020"],
    ]
    fits = fit_by_group(data, "type")
    assert list(fits) == ["7", "Fan", "Pump"]
    assert fits["Pump"] == fitted([2, 7])
    assert "row 4" in str(fits["Fan"])
    assert "hold the shape" in str(fits["7"])


def test_the_whole_column_says_what_an_empty_status_means():
    def second_group(marks):
        return fit_by_group(
            table(["type", "age", "failed"], "AABB", map(float, AGES), marks), "type"
        )["B"]

    assert "no failures" in str(second_group(["x", "x", None, None]))
    assert "row 5" in str(second_group([1.0, 0.0, 1.0, None]))


def test_counts_equal_repeated_rows():
    counted = fit(table(["age", "count"], PLAIN, [2, 1, 3, 4]))
    assert counted == fit([150, 150, 260, 410, 410, 410, *["530+"] * 4])


def test_random_tables_give_a_fit_or_a_plain_refusal():
    rng = random.Random(0)
    headers = [*map(str, Role), "age", "Age (h)", "note", "", "date", "start"]
    kinds = [
        [3.0, 7.5, 12.0, 40.0, "55+"], [0.0, 1.0], ["F", "S"], [1.0, 2.0, None],
        ["2020-01-05", "3/4/2021", 44000.0], ["2023-01-05", "13.4.22", None],
    ]  # fmt: skip
    odd = [None, "", -1.0, 1e300, 1e-300, True, CellError.NA, "{}", "1,500", "<2", "²", "x" * 999]
    options = ["", "", "repairable=1", "as_of=2024-01-01", "failed_value=1", "age_column=1"]
    fits = 0
    for _ in range(1500):
        columns = rng.choices(kinds, k=rng.randint(1, 4))
        data = [rng.choices(headers, k=len(columns))] * rng.randint(0, 1) + [
            [rng.choice(odd if rng.random() < 0.04 else kind) for kind in columns]
            for _ in range(rng.randint(1, 7))
        ]
        answer = evaluate("FIT_LIFETIME", [data, "weibull", rng.choice(options)])
        assert "internal fault" not in answer.reason, data
        assert len(answer.reason) <= 255
        assert answer.reason.endswith((".", "?"))
        fits += not answer.failed
    assert fits > 30
