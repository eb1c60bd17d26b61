"""A register's present ages, quantities, unit of time and present intervals."""

import math
from datetime import date, timedelta

import openpyxl
import pytest
from pytest import approx

import maintopt
from tests.calls import call
from tests.plan.running import BEST_AGE, PLAIN, as_csv, plan, run, saved
from tests.plan.test_columns import renamed
from tests.plan.test_records import COSTS, DAY_FIRST, RECORDS

AS_OF = ("--options", "as_of=2025-12-31")
DEAR = PLAIN | {"preventive_cost": 1000, "failure_cost": 5000}


def said(folder, register, *options):
    return run(
        "plan", saved(folder / "a.csv", register), "--out", folder / "p.csv", *options
    ).stdout


@pytest.mark.parametrize(
    "life", [{}, {"options": "discount_rate=0"}, {"family": "weibull", "current_interval": 300}]
)
def test_present_ages_give_dates_and_the_cost_of_waiting(tmp_path, life):
    rows = (DEAR | life | {"current_age": age} for age in (700, 200, ""))
    result = plan(tmp_path, as_csv(*rows), *AS_OF)
    assert (result.status, result.texts("current_age")) == (0, ["700", "200", ""])
    assert result.numbers("deferral_cost")[:2] == approx([248.3244, -199.6240], abs=5e-5)
    assert result.numbers("due_in")[:2] == approx([BEST_AGE - 700, BEST_AGE - 200], abs=5e-4)
    assert result.texts("due_date") == ["2025-06-07", "2026-10-20", ""]
    assert result.texts("action")[:2] == ["overdue", "replace on 2026-10-20"]
    assert "unknown" in result.texts("action")[2]


def test_any_family_and_delay(tmp_path):
    row = DEAR | {"family": "gamma", "current_age": 900}
    result = plan(tmp_path, as_csv(row), "--options", "delay=30")
    expected = call("DEFERRAL_COST", "gamma(2.5, 1000)", 1000, 5000, 900, 30)
    assert result.numbers("deferral_cost") == approx([expected])


@pytest.mark.parametrize(
    ("header", "cell"),
    [("installed", "2025-06-14"), ("Install date", "14.06.2025"), ("last_replaced", 45822)],
)
def test_a_date_gives_the_present_age(tmp_path, header, cell):
    assert plan(tmp_path, as_csv(PLAIN | {header: cell}), *AS_OF).numbers("current_age") == [200]


def test_without_as_of_it_is_today(tmp_path):
    result = plan(tmp_path, as_csv(PLAIN | {"installed": date.today() - timedelta(9)}))
    assert result.numbers("current_age")[0] in (9, 10)


def test_a_bad_age_is_named_and_loses_only_the_date(tmp_path):
    result = plan(tmp_path, as_csv(PLAIN | {"current_age": 5}, PLAIN | {"current_age": -5}))
    assert (result.status, result.texts("status")) == (1, ["optimal"] * 2)
    assert "row 3: current_age must be" in result.errors
    late = plan(tmp_path, as_csv(PLAIN | {"installed": "2031-01-01"}), *AS_OF)
    assert 'row 2, column "installed"' in late.errors


def test_other_policies_say_what_to_do(tmp_path):
    inputs = PLAIN | {"current_age": 100, "repair_cost": 2, "downtime_rate": 1}
    rows = (inputs | {"policy": each} for each in ("periodic", "block", "inspection_series"))
    result = plan(tmp_path, as_csv(*rows, inputs | {"shape": 1}), *AS_OF)
    words = [" ".join(action.split()[:2]) for action in result.texts("action")]
    assert words == ["replace on", "replacement every", "inspection every", "run to"]
    assert [math.isnan(cost) for cost in result.numbers("deferral_cost")] == [1, 1, 1, 0]


def test_hours_become_dates_by_the_use_per_day(tmp_path):
    row = renamed(scale="scale (h)") | {"current_age": 393}
    result = plan(tmp_path, as_csv(row | {"use_per_day": 10}, row), *AS_OF)
    assert result.texts("due_date") == ["2026-01-10", "2026-01-04"]
    assert "24 hours a day" in result.errors
    far = plan(tmp_path, as_csv(renamed(scale="scale (km)") | {"current_age": 393}), *AS_OF)
    assert (far.texts("due_date"), far.texts("action")) == ([""], ["replace in 100.0 km"])


@pytest.mark.parametrize(
    "column", [{"current_age (h)": 9}, {"time_unit": "hours"}, {"Unit": "hrs"}]
)
def test_a_register_in_hours_is_refused_beside_records_in_days(tmp_path, column):
    records = "type,installed,removed,status\n" + "".join(f"a,{r}\n" for r in DAY_FIRST.split())
    result = plan(tmp_path, as_csv({"type": "a"} | COSTS | column), records=records)
    assert (result.status, result.rows) == (1, None)
    assert "hours" in result.errors
    assert "days" in result.errors


def test_calendar_units_are_converted_and_a_silent_one_is_said(tmp_path):
    result = plan(tmp_path, as_csv(renamed(scale="scale (days)") | {"current_age (weeks)": 3}))
    assert (result.numbers("current_age"), "converted to days" in result.errors) == ([21], True)
    register = as_csv({"type": "Pump", "current_age": 9} | COSTS)
    assert "taken to be in hours" in plan(tmp_path, register, *AS_OF, records=RECORDS).errors


def test_a_quantity_counts_like_so_many_rows(tmp_path):
    one, other = DEAR | {"current_age": 700, "age": 300}, PLAIN | {"current_age": 450}
    counted = said(tmp_path, as_csv(one | {"Qty": 3}, other, other | {"Qty": 0}))
    repeated = said(tmp_path, as_csv(one, one, one, other))
    assert counted.split("(present")[0] == repeated.split("(present")[0]
    assert counted.splitlines()[-1] == repeated.splitlines()[-1]
    result = plan(tmp_path, as_csv(*(PLAIN | {"quantity": each} for each in (2, -1, 1.5, "x"))))
    assert result.texts("status") == ["optimal", *["invalid"] * 3]


def test_the_saving_is_against_the_present_interval(tmp_path):
    rows = [PLAIN | {"PM interval": interval} for interval in (300, "never", "")]
    result = plan(tmp_path, as_csv(*rows))
    today = call("COST_RATE", "age", "weibull(2.5, 1000)", list(COSTS.items()), 300)
    never = result.numbers("run_to_failure_rate")[0]
    assert result.numbers("baseline_rate") == approx([today, never, never])
    assert result.texts("baseline") == ["present interval", "present interval", "run to failure"]
    assert "against 0.004031 for today's intervals: 14.1% less" in said(tmp_path, as_csv(rows[0]))
    assert "14.1% less than today's" in said(tmp_path, as_csv(PLAIN | {"age": 300}))
    assert "for running to failure" in said(tmp_path, as_csv(PLAIN))


def test_options_fill_what_a_row_leaves_empty(tmp_path):
    register = as_csv(PLAIN | {"failure_cost": ""}, PLAIN)
    result = plan(tmp_path, register, "--options", "failure_cost=1; policy=age")
    assert result.texts("status") == ["never", "optimal"]


def test_a_dated_plan_can_be_planned_again(tmp_path):
    rows = DEAR | {"current_age": 9, "current_interval": 99}, DEAR | {"installed": "2025-01-01"}
    first = plan(tmp_path, as_csv(*rows), *AS_OF)
    assert plan(tmp_path, (tmp_path / "plan.csv").read_bytes(), *AS_OF).rows == first.rows


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_out_replaces_only_a_plan_of_ours(tmp_path, suffix):
    register, out = (
        saved(tmp_path / "a.csv", as_csv(PLAIN | {"status": 1})),
        tmp_path / f"p{suffix}",
    )
    assert [run("plan", register, "--out", out).exit_code for _ in "ab"] == [0, 0]
    if suffix == ".xlsx":
        book = openpyxl.load_workbook(out)
        book["Plan"]["A2"] = "my own remark"
        book.save(out)
    else:
        saved(out, "status,reason\nmy,own\n")
    before, refused = out.read_bytes(), run("plan", register, "--out", out)
    assert (refused.exit_code, out.read_bytes(), "--force" in refused.stderr) == (2, before, True)
    assert run("plan", register, "--out", out, "--force").exit_code == 0
    assert run("plan", register, "--out", register, "--force").exit_code == 2


def test_a_script_goes_on_replacing_a_csv_plan_that_was_copied(tmp_path):
    register, out = saved(tmp_path / "a.csv", as_csv(PLAIN)), tmp_path / "p.csv"
    run("plan", register, "--out", out)
    copy = saved(tmp_path / "copy.csv", out.read_bytes())
    assert run("plan", register, "--out", copy).exit_code == 0


def test_assets_that_run_different_hours_are_totalled_by_the_day():
    # A unit that does not wear costs failure_cost / scale = 5 for each hour or km.
    row = DEAR | {"shape": 1, "time_unit": "hours"}
    uneven = [row | {"use_per_day": 2, "quantity": 3}, row | {"use_per_day": 20}]
    assert "costs 130.0 per calendar day" in maintopt.plan(uneven).headline
    assert "costs 10.00 per hour" in maintopt.plan([row, row]).headline
    unknown = maintopt.plan([row | {"time_unit": "km", "use_per_day": use} for use in (2, None)])
    assert "costs 10.00 per km" in unknown.headline
    assert any("equally much" in note for note in unknown.notes)


def test_a_family_that_does_not_fit_is_not_blamed_on_few_failures():
    ages = [100 * (-math.log(1 - at / 31)) ** 2 for at in range(1, 31)]  # a shape of 0.5
    records = [{"type": "A", "age": age, "status": "failed"} for age in ages]
    records += [{"type": "B", "age": 50, "status": "suspended"}]
    rows = [{"type": t, "preventive_cost": 1, "failure_cost": 5, "current_age": 1} for t in "AB"]
    found = maintopt.plan(rows, records, family="weibull3")
    assert found["action"].tolist() == ["no plan", "too few failures to say"]
    assert "no interior maximum" in found["reason"][0]
