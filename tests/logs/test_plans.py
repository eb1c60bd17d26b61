"""`maintopt plan` and `maintopt fit` on a log."""

import json
import math
import random
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy.stats import poisson

from maintopt_core.formulas.planning.planning import plan_table
from maintopt_core.planning.history import Backtest
from maintopt_core.tables.layout import Sheet
from maintopt_workbooks.results import UnknownCodes, fit_workbook, plan_workbook
from tests.calls import call
from tests.logs.simulated import AS_OF, END, HEADER, PARTS, WORKED, as_text, orders, single
from tests.plan.running import as_csv, plan, run, saved
from tests.tables.files import xlsx

ROWS = orders()
LOG = [HEADER, *ROWS]
RESULTS = ("unit", "part", "current_age", "due_date", "action", "cost_rate", "baseline_rate")


def planned(folder, log, options=""):
    text = log if isinstance(log, str | bytes) else as_text(log)
    return plan(folder, text, "--options", f"{AS_OF}; {options}")


def results(result):
    assert result.rows, result.errors
    return [[row[header] for header in RESULTS] for row in result.rows]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("clean"), LOG)


def test_each_position_gets_what_the_worksheet_functions_give(clean):
    assert (clean.status, len(clean.rows)) == (0, 24)
    for row in clean.rows:
        life = call("FIT_LIFETIME", LOG, "", f"{AS_OF}; part={row['part']}")
        costs = PARTS[row["part"]][3:]
        last = max(
            day for unit, part, day, *_ in ROWS if (unit, part) == (row["unit"], row["part"])
        )
        age, best = (END - last).days, call("OPT_AGE", life, *costs, "", "age")
        due = last + timedelta(math.floor(best))
        assert (row["lifetime"], float(row["age"]), float(row["current_age"])) == (life, best, age)
        assert (float(row["due_in"]), row["due_date"]) == (approx(best - age), str(due))
        assert row["action"] == ("overdue" if age > best else f"replace on {due}")
        assert float(row["deferral_cost"]) == approx(call("DEFERRAL_COST", life, *costs, age, 90))


def test_the_saving_is_against_the_logs_own_history(clean):
    for part in PARTS:
        own = [row for row in ROWS if row[1] == part]
        served = sum((END - row[2]).days for row in own if row[3] == "installed")
        row = next(row for row in clean.rows if row["part"] == part)
        assert row["baseline"] == "log history"
        assert float(row["baseline_rate"]) == approx(sum(row[4] for row in own) / served)


def dressed(header, day, cost=str):
    return [header, *([u, p, day(d), w, cost(c)] for u, p, d, w, c in ROWS)]


def german(cost):
    return f"{cost:,.2f} €".translate(str.maketrans(",.", ".,"))


SAP = ["Equipment", "Assembly", "Bas. start date", "Order Type", "Total act.costs"]
SAVED = {
    "shuffled and doubled": as_text([HEADER, *random.Random(0).sample(ROWS * 2, 2 * len(ROWS))]),
    "german": as_text(dressed(SAP, "{:%d.%m.%Y}".format, german), ";").encode("cp1252"),
    "american": as_text(dressed(HEADER, "{:%m/%d/%y} 2:30 PM".format, "${:,.2f}".format)),
    "unicode": as_text(dressed(HEADER, "{:%d-%b-%Y}".format), "\t").encode("utf-16"),
    "serial": as_text(dressed(HEADER, lambda day: (day - date(1899, 12, 30)).days + 0.25)),
    "title and totals": as_text(
        [["Work orders"], ["Printed", "2026-01-05"], [], *LOG[:9], ["*", "", "", "", 9], *LOG[9:],
         ["", "", "", "Total", 99]]
    ),
    "padded": as_text(LOG).replace(",", ", "),
    "workbook": xlsx(Notes=[["Simulated"]], Orders=[["Plant 7"], *LOG]),
    "list with bars": "".join(
        "-" * 40 + "\n" if row is None else f"| {' | '.join(map(str, row))} |\n"
        for row in [None, SAP, None, *ROWS, None]
    ),
}  # fmt: skip


@pytest.mark.parametrize("way", SAVED)
def test_a_log_as_people_save_it_gives_the_same_plan(tmp_path, clean, way):
    result = planned(tmp_path, SAVED[way])
    assert (result.status, results(result)) == (0, results(clean)), result.errors


def test_a_bad_row_is_named_and_the_rest_is_planned(tmp_path, clean):
    bad = [["P001", "Seal", "soon", "breakdown", 1], ["", "Seal", "2020-01-01", "breakdown", 1]]
    result = planned(tmp_path, [HEADER, *bad, *ROWS])
    assert (result.status, results(result)) == (1, results(clean))
    assert 'assets.csv (row 2, column "date") is "soon"' in result.errors
    assert 'assets.csv (row 3, column "unit") is empty' in result.errors
    fitted = run("fit", tmp_path / "assets.csv", "--by", "part", "--json")
    assert (fitted.exit_code, list(json.loads(fitted.stdout))) == (1, ["Belt", "Seal"])


def test_a_mistyped_year_does_not_become_today(tmp_path):
    typed = [*LOG, ["P001", "Seal", "2205-01-01", "breakdown", 1]]
    result = plan(tmp_path, as_text(typed))
    assert (result.status, results(result)) == (1, results(plan(tmp_path, as_text(LOG))))
    assert f'row {len(typed)}, column "date") is "2205-01-01", long after' in result.errors
    typed[-1][2] = "1985-01-01"
    assert "Check the first date" in plan(tmp_path, as_text(typed)).errors


def test_a_log_that_is_mostly_faulty_gives_no_plan(tmp_path):
    rows = [[row[0] * (row[3] == "installed"), *row[1:]] for row in ROWS]
    result = planned(tmp_path, [HEADER, *rows])
    assert (result.rows, "Most orders" in result.errors) == (None, True)


def test_a_plan_beyond_the_ages_seen_says_so(clean):
    assert "lengthen it in steps for Belt (oldest: 120.0)." in clean.errors


def test_costs_of_one_event_add_and_options_overrule_them(tmp_path):
    halves = [[*row[:4], row[4] / 2, f"{at}{half}"] for at, row in enumerate(ROWS) for half in "ab"]
    result = planned(tmp_path, [[*HEADER, "order"], *halves], "preventive_cost=50")
    assert (result.numbers("preventive_cost")[:2], result.numbers("failure_cost")[:2]) == (
        [50, 50],
        [900, 8000],
    )
    assert "preventive_cost=" in planned(tmp_path, [row[:4] for row in LOG]).errors


def test_a_cost_in_another_currency_is_named_and_not_averaged(tmp_path, clean):
    log = [[*HEADER, "Currency"], *([*row, "EUR"] for row in ROWS)]
    log[2][-2:] = 1e6, "JPY"
    result = planned(tmp_path, log)
    assert (result.status, results(result)) == (1, results(clean))
    assert '(row 3, column "Currency") is "JPY"' in result.errors


def test_few_failures_and_no_wear_are_said_in_words(tmp_path):
    rows = orders(30, single(0.8, 300)) + [["P1", "Fan", *row[1:], 5] for row in WORKED[1:6]]
    result = planned(tmp_path, [HEADER, *rows], "preventive_cost=1000")
    assert result.status == 0
    actions = {(row["part"], row["action"], row["due_date"]) for row in result.rows}
    assert actions == {("Seal", "run to failure", ""), ("Fan", "too few failures to say", "")}
    assert result.rows[-1]["current_age"] == "221"


def test_a_meter_gives_ages_in_hours_and_dates_by_each_units_use(tmp_path, clean):
    hours = [[*row, 10 * (row[2] - date(2014, 1, 1)).days] for row in ROWS]
    result = planned(tmp_path, [[*HEADER, "Meter (h)"], *hours])
    assert result.numbers("current_age") == approx([10 * a for a in clean.numbers("current_age")])
    assert result.numbers("deferral_cost") == approx(clean.numbers("deferral_cost"), rel=1e-5)
    assert result.texts("due_date") == clean.texts("due_date")
    assert set(result.texts("time_unit")) == {"hours"}
    again = planned(tmp_path, (tmp_path / "plan.csv").read_bytes())
    assert again.texts("due_date") == clean.texts("due_date")


def test_a_register_takes_lifetimes_and_ages_from_a_log(tmp_path, clean):
    rows = [{"Tag": "p003", "part": "Seal"}, {"Tag": "new", "part": "Belt"}]
    rows[1]["installed"] = END - timedelta(40)
    result = plan(tmp_path, as_csv(*rows), "--options", AS_OF, records=as_text(LOG))
    assert result.numbers("current_age") == [clean.numbers("current_age")[7], 40]
    with_new = planned(tmp_path, [*LOG, ["new", "Belt", END - timedelta(40), "installed", 0]])
    assert result.texts("age") == [clean.texts("age")[1], with_new.texts("age")[0]]


def test_a_register_gives_the_first_life_and_the_meter_today(tmp_path):
    log = [[*WORKED[0], "meter"], [*WORKED[6], 1000], [*WORKED[7], 3000]]
    row = {"unit": "P2", "installed": "2024-01-02", "meter": 3500, "failure_cost": 5}
    options = "--options", f"{AS_OF}; min_failures=1; preventive_cost=1; family=exponential"
    result = plan(tmp_path, as_csv(row), *options, records=as_text(log))
    first = 30 * 2500 / 699
    assert result.numbers("current_age") == [500]
    assert result.numbers("cost_rate") == approx([5 / ((first + 2500) / 2)])


def test_the_backtest_is_the_hazard_served_since_the_cut():
    cut = date(2022, 6, 30)
    log = [HEADER, *orders(20, single(2.5, 400, 600))]
    (test,) = plan_table(Sheet("log", log), options=f"{AS_OF}; cut_date={cut}").backtests.by_type
    early = dict(call("FIT_LIFETIME", log, "", f"as_of={cut}", "table"))
    expected = 0
    for *_, age, _, start, _ in call("LIFE_DATA", log, AS_OF)[1:]:
        begun = min(age, max(0, (cut - date.fromisoformat(start)).days))
        expected += np.diff((np.array([begun, age]) / early["scale"]) ** early["shape"])[0]
    assert test.expected == approx(expected)
    assert test.seen == sum(row[3] == "breakdown" and row[2] > cut for row in log[1:])
    assert test.agrees


@pytest.mark.parametrize("mean", [0.01, 0.7, 12.3, 40_000])
def test_its_range_is_poissons(mean):
    assert Backtest("", mean, 0).range == poisson.interval(0.95, mean)


def test_lives_that_shorten_fail_the_backtest_and_the_trend_test(tmp_path):
    log = saved(tmp_path / "log.csv", as_text([HEADER, *orders(yearly_change=0.9)]))
    result = run("plan", log, "--out", tmp_path / "plan.csv")
    assert "outside that range" in result.stdout
    assert "For Seal, lives are getting shorter" in result.stderr


def test_the_workbook_has_the_most_urgent_first_and_every_row_of_the_log(tmp_path):
    written = plan_workbook(LOG, tmp_path / "plan.xlsx", AS_OF)
    book = openpyxl.load_workbook(written.path)
    columns = {column[0]: list(column[1:]) for column in zip(*book["Plan"].values, strict=True)}
    overdue = columns["action"].count("overdue")
    assert overdue > 1
    assert columns["deferral_cost"][:overdue] == sorted(columns["deferral_cost"][:overdue])[::-1]
    assert columns["due_date"][overdue:] == sorted(columns["due_date"][overdue:])
    assert columns["due_date"][overdue] >= datetime(2025, 12, 31)
    assert book["Log rows"].max_row == len(LOG)


@pytest.mark.parametrize("press", [plan_workbook, fit_workbook])
def test_a_button_asks_for_unknown_codes_and_takes_the_answers(tmp_path, press):
    codes = {"breakdown": "Z;1", "preventive": "Z|2"}
    log = [[codes.get(cell, cell) for cell in row] for row in LOG]
    with pytest.raises(UnknownCodes) as asked:
        press(log, tmp_path / "out.xlsx")
    works = [row[3] for row in ROWS]
    assert asked.value.counts == {code: works.count(work) for work, code in codes.items()}
    written = press(log, tmp_path / "out.xlsx", codes={"Z;1": "Failure", "Z|2": "preventive"})
    assert written.headline == press(LOG, tmp_path / "same.xlsx").headline


@pytest.mark.parametrize(("separator", "mark"), [(",", ","), (";", ".")])
def test_whole_costs_with_thousands_marks_and_a_stray_full_stop_give_the_same_plan(
    tmp_path, separator, mark
):
    rows = orders(3, single(2.5, 400, 600))
    dressed = [[*row[:4], f"{row[4]:,}".replace(",", mark)] for row in rows]
    dressed[0][1] += "."
    plain, saved_so = (
        plan(tmp_path, as_text([HEADER, *each], separator)) for each in (rows, dressed)
    )
    assert (saved_so.status, saved_so.rows) == (0, plain.rows)
    assert f"1{mark}234 is read as 1234" in saved_so.errors
    always = [[*row[:4], f"8{mark}000"] for row in rows]
    assert "--decimal" in plan(tmp_path, as_text([HEADER, *always], separator)).errors


def test_a_fit_to_one_part_is_not_said_to_pool_several(tmp_path):
    log = str(saved(tmp_path / "log.csv", as_text(LOG)))
    assert "pools 2 types" in run("fit", log).stderr
    assert "pools" not in run("fit", log, "--options", "part=Seal").stderr
