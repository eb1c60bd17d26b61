"""LIFE_DATA, and the functions that take a log in place of lives."""

import random
from collections import Counter
from datetime import date, timedelta

import pytest
from pytest import approx

from maintopt_core.cells.values import CellError
from maintopt_core.formulas import evaluate
from tests.calls import call, refusal
from tests.logs.simulated import AS_OF, HEADER, PARTS, WORKED, orders, single

LIVES = [200, "300+", "221+", 400, "299+"]


def ages(log, options=""):
    rows = call("LIFE_DATA", log, f"{AS_OF}; {options}")[1:]
    return [row[2] if row[3] == "failed" else f"{row[2]:g}+" for row in rows]


def with_column(header, cells, log=WORKED):
    return [[*row, cell] for row, cell in zip(log, [header, *cells], strict=True)]


def reworded(**words):
    return [[words.get(cell, cell) for cell in row] for row in WORKED]


def test_the_worked_example():
    assert call("LIFE_DATA", WORKED, AS_OF) == [
        ["unit", "part", "age", "status", "installed", "removed"],
        ["P1", "", 200, "failed", "2024-01-10", "2024-07-28"],
        ["P1", "", 300, "suspended", "2024-07-28", "2025-05-24"],
        ["P1", "", 221, "suspended", "2025-05-24", ""],
        ["P2", "", 400, "failed", "2024-02-01", "2025-03-07"],
        ["P2", "", 299, "suspended", "2025-03-07", ""],
    ]
    assert [row[2] for row in call("LIFE_DATA", WORKED)[1:]] == [200, 300, 0, 400, 78]


def test_every_function_takes_the_log_or_its_lives():
    lives, costs = call("LIFE_DATA", WORKED, AS_OF), "preventive_cost=1; failure_cost=9"
    assert call("FIT_LIFETIME", WORKED, "", AS_OF) == call("FIT_LIFETIME", LIVES)
    assert call("FIT_LIFETIME", lives) == call("FIT_LIFETIME", LIVES)
    assert call("KAPLAN_MEIER", WORKED, AS_OF) == call("KAPLAN_MEIER", LIVES)
    best = call("OPT_FROM_DATA", "age", LIVES, costs, "age")
    assert call("OPT_FROM_DATA", "age", WORKED, f"{costs}; {AS_OF}", "age") == best


@pytest.mark.parametrize(
    "header",
    [
        ["Equipment", "Bas. start date", "Order Type"],
        ["Functional Loc.", "Actual Finish", "MaintActivType"],
        ["EQUNR", "GSTRP", "AUART"],
        ["ASSETNUM", "ACTFINISH", "WORKTYPE"],
        ["Asset", "Reported Date", "Work Type"],
        ["Asset Code", "Date Completed", "Maintenance Type"],
        ["Machine", "Date (y-m-d)", "Event"],
        ["Tag", "DATE", "Type"],
        ["vehicle", "Start date", "Description"],
    ],
    ids=" ".join,
)
def test_headers_of_ordinary_systems(header):
    log = [header, *WORKED[1:]]
    assert ages(log) == LIVES
    assert call("FIT_LIFETIME", log, "", AS_OF) == call("FIT_LIFETIME", LIVES)


def test_options_name_any_columns():
    log = [["a", "b", "c"], *WORKED[1:]]
    assert "unit_column" in refusal("LIFE_DATA", log)
    assert ages(log, "unit_column=a; date_column=2; work_column=C") == LIVES


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Hours", [3, 1, 8, 2, 4, 6, 5]),
        ("Time", ["08:30"] * 7),
        ("End date", [row[1] for row in WORKED[1:]]),
        ("Install date", ["2009-01-01"] * 7),
        ("Failure code", ["", "", "LEAK", "", "", "WEAR", "LEAK"]),
        ("Status", ["CLOSE", "COMP", "TECO CNF", "CLSD", "Closed, Completed", "done", ""]),
        ("Meter", [None] * 6 + [5]),
    ],
)
def test_other_columns_of_an_export_change_nothing(header, cells):
    log = with_column(header, cells)
    assert call("FIT_LIFETIME", log, "", AS_OF) == call("FIT_LIFETIME", LIVES)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("age", [150, 260, 410]),
        ("Running hours", [150, 260, 410]),
        ("installed", ["2023-08-04", "2024-04-16", "2024-11-17"]),
    ],
)
def test_a_table_that_gives_each_life_is_no_log(header, cells):
    rows = [["A", f"{year}-01-01", "breakdown"] for year in (2024, 2025, 2026)]
    rows[1][0], rows[2][0] = "B", "C"
    table = with_column(header, cells, [["unit", "date", "work"], *rows])
    assert call("FIT_LIFETIME", table) == call("FIT_LIFETIME", [150, 260, 410])


@pytest.mark.parametrize(
    "words",
    [
        {"breakdown": "Corrective maintenance", "preventive": "Planned replacement"},
        {"breakdown": "CM", "preventive": "PM", "inspection": "PM - greasing"},
        {"breakdown": "Bearing failure", "preventive": "Scheduled seal change"},
        {"breakdown": " EMERGENCY ", "installed": "Commissioning", "inspection": "Lubrication"},
        {"breakdown": "Ausfall", "preventive": "vorbeugend", "installed": "Einbau"},
    ],
)
def test_plain_words_need_no_options(words):
    assert ages(reworded(**words)) == LIVES


@pytest.mark.parametrize(
    "code",
    ["PM01", "PM 02", "ZM03", "replaced", "no failure found", "emergency lighting",
     "planned shutdown", "inspected and replaced", "failure analysis", 10],
)  # fmt: skip
def test_nothing_else_is_guessed(code):
    log = reworded(preventive=code)
    reason = refusal("FIT_LIFETIME", log)
    assert f'"{code}" (2 rows)' in reason
    assert "preventive_codes" in reason
    assert [str(code), 2, "unknown"] in call("LIFE_DATA", log, "", "codes")
    assert ages(log, f"preventive_codes={code}") == LIVES


def test_codes_overrule_words_and_may_not_clash():
    log = reworded(breakdown="PM01 Call-out", preventive="002", installed="N", inspection="repair")
    codes = "failure_codes=pm01|x; preventive_codes=2; install_codes=n; ignore_codes=repair"
    assert ages(log, codes) == LIVES
    assert "both hold" in refusal("LIFE_DATA", log, "failure_codes=a; ignore_codes=A")


def test_every_row_is_accounted_for():
    log = with_column("status", ["closed"] * 7)
    log = [["Export"], [], *log, log[7], log[0]]
    log += [["P2", "2025-06-01", "XX", status] for status in ("CAN", "TECO DLFL", "WAPPR")]
    log += [["P2", "2026-02-01", "breakdown", "closed"], ["Total", None, 12, None]]
    assert ages(log) == LIVES
    rows = call("LIFE_DATA", log, AS_OF, "rows")[1:]
    assert [row[0] for row in rows] == list(range(4, 18))
    assert Counter(row[1] for row in rows) == {"used": 5, "merged": 1, "left out": 8}
    assert [row[2] for row in rows[7:]] == [
        "a duplicate", "the header again", "cancelled", "cancelled", "not finished",
        "after as_of", "a row of totals",
    ]  # fmt: skip
    assert "Of 14 rows, 5 used, 1 merged and 8 left out" in call("LIFE_DATA", log, AS_OF, "reason")


@pytest.mark.parametrize(
    "row",
    [
        ["P2", "2024-13-45", "breakdown"],
        ["P2", None, "breakdown"],
        ["P2", 2024, "breakdown"],
        ["P2", CellError.NA, "breakdown"],
        [None, "2024-06-01", "breakdown"],
        [CellError.REF, "2024-06-01", "breakdown"],
        ["P2", "2024-06-01", None],
        ["P2", "2024-06-01", CellError.NA],
    ],
)
def test_a_cell_names_a_bad_row_and_skips_it_only_when_told(row):
    for name in ("LIFE_DATA", "FIT_LIFETIME"):
        assert "row 9" in refusal(name, [*WORKED, row])
    assert ages([*WORKED, row], "skip_bad_rows=TRUE") == LIVES


def test_times_of_day_and_zones_leave_the_day_alone():
    times = [" 23:59", "T00:30:00+02:00", " 1:05 PM", " 06:00:00", "T23:30-08:00", "", " 0:00"]
    log = [[u, day + time, w] for (u, day, w), time in zip(WORKED[1:], times, strict=True)]
    assert ages([WORKED[0], *log]) == LIVES


def test_a_doubtful_order_of_day_and_month_is_asked_for():
    log = [WORKED[0], ["A", "01/02/2025", "installed"], ["A", "03/04/2025", "breakdown"]]
    assert "date_order" in refusal("LIFE_DATA", log)
    assert (ages(log, "date_order=dmy")[0], ages(log, "date_order=mdy")[0]) == (61, 61)
    assert (ages(log, "date_order=dmy")[1], ages(log, "date_order=mdy")[1]) == ("272+", "302+")


def test_follow_up_orders_merge_without_chaining():
    days = [date(2025, 1, 1) + timedelta(day) for day in (0, 100, 103, 105, 108, 111)]
    log = [WORKED[0], *(["A", day, "breakdown"] for day in days)]
    assert ages(log, "merge_days=5") == [100, 8, "256+"]


def test_a_start_for_the_first_life():
    log = [*WORKED, ["P3", "2025-01-01", "inspection"]]
    assert ages(log) == LIVES
    assert ages(log, "new_on=2024-01-10") == [*LIVES[:3], 22, *LIVES[3:], "721+"]


def test_a_list_of_failure_dates_is_a_log():
    log = [["Pump", "Failure date"], *(row[:2] for row in WORKED[6:])]
    assert call("FIT_LIFETIME", log, "exponential", AS_OF, "mean") == approx(699)


def test_parts_have_their_own_lives_and_a_new_unit_renews_them_all():
    log = [
        ["unit", "part", "date", "work"],
        ["A", None, "2025-01-01", "installed"],
        ["A", "seal", "2025-01-11", "breakdown"],
        ["a ", "Belt", "2025-01-21", "breakdown"],
    ]
    assert ages(log) == [20, "344+", 10, "354+"]
    assert ages(log, "part=SEAL") == [10, "354+"]
    assert "pools 2 parts" in call("FIT_LIFETIME", log, "", AS_OF, "reason")


@pytest.mark.parametrize("header", ["meter", "Hour meter (h)", "Running hours"])
def test_ages_are_differences_of_the_meter(header):
    log = with_column(header, [0, 510, 2000, 2000, 5000, "1,000.0", 3000])
    assert ages(log) == [2000, "3000+", "2210+", 2000, "1495+"]
    assert call("FIT_LIFETIME", log, "", AS_OF, "failures") == 2
    assert ages(log, f"ignore_columns={header}") == LIVES


def test_a_missing_reading_is_interpolated():
    assert ages(with_column("meter", [0, 510, None, None, 5000, 0, 400]))[:2] == [2000, "3000+"]


def test_a_meter_that_goes_backwards_is_named_and_spoils_only_its_lives():
    log = with_column("meter", [0, 510, 2000, 2000, 30, 1000, 3000])
    assert "row 6" in refusal("LIFE_DATA", log)
    assert "backwards" in refusal("LIFE_DATA", log)
    assert ages(log, "skip_bad_rows=TRUE") == [2000, "2210+", 2000, "1495+"]


def test_the_order_of_rows_changes_nothing():
    rows = orders()
    expected = call("LIFE_DATA", [HEADER, *rows])
    random.Random(0).shuffle(rows)
    assert call("LIFE_DATA", [HEADER, *rows]) == expected


@pytest.mark.parametrize("part", PARTS)
def test_a_simulated_log_gives_its_lifetime_back(part):
    options = f"{AS_OF}; part={part}; confidence=0.99"
    fit = dict(call("FIT_LIFETIME", [HEADER, *orders(60)], "", options, "table"))
    for name, truth in zip(("shape", "scale"), PARTS[part], strict=False):
        assert fit[f"{name}_low"] < truth < fit[f"{name}_high"]


@pytest.mark.parametrize(("change", "word"), [(0.9, "shorter"), (1.1, "longer")])
def test_lives_that_change_get_a_warning(change, word):
    log = [HEADER, *orders(20, single(2.5, 400), yearly_change=change)]
    assert f"getting {word}" in call("FIT_LIFETIME", log, "", "", "reason")
    assert "trend" in call("LIFE_DATA", log, "", "reason")
    assert "trend" in call(
        "OPT_FROM_DATA", "age", log, "preventive_cost=1;failure_cost=5", "reason"
    )


@pytest.mark.parametrize("parts", [single(0.7, 300), single(4, 400, 350)])
def test_steady_lives_seldom_get_one(parts):
    logs = ([HEADER, *orders(5, parts, seed)] for seed in range(100))
    assert sum("trend" in call("LIFE_DATA", log, AS_OF, "reason") for log in logs) <= 4


def test_random_logs_give_lives_or_a_plain_refusal():
    rng = random.Random(1)
    kinds = {
        "unit": ["A", "B", 7.0], "date": ["2024-01-05", "13.4.24", 45500.5, "2025-02-02 10:00"],
        "work": ["breakdown", "preventive", "installed", "check"], "part": ["x", "y", None],
        "meter": [1.0, 50.0, 900.0, None], "cost": ["$5", 7.0], "status": ["CAN", "COMP", "COMP"],
        "Order": [1.0, 2.0], "Actual start": ["2024-03-03"], "site": ["N", "S"],
    }  # fmt: skip
    odd = [None, "", -1.0, 1e300, True, CellError.NA, "{}", "1,500", "Total", "x" * 999]
    options = ["", "", AS_OF, "merge_days=400", "new_on=2020-01-01", "part=x", "as_of=2001-01-01"]
    read = 0
    for _ in range(1200):
        header = [name for at, name in enumerate(kinds) if rng.random() < (0.97 if at < 3 else 0.4)]
        log = [header] + [
            [rng.choice(odd if rng.random() < 0.05 else kinds[name]) for name in header]
            for _ in range(rng.randint(0, 7))
        ]
        output = rng.choice(["lives", "rows", "notes", "codes"])
        answer = evaluate("LIFE_DATA", [log, f"skip_bad_rows=1; {rng.choice(options)}", output])
        for each in (answer, evaluate("FIT_LIFETIME", [log])):
            assert "internal fault" not in each.reason, (log, each.reason)
            assert "too extreme to compute" not in each.reason, log
        read += not answer.failed
    assert read > 400
