"""What a register and the options add to a log must be used or refused, never dropped."""

from datetime import date, timedelta

import numpy as np
import pytest

import maintopt

END = 1500
FIRST = np.ceil(3000 * np.random.default_rng(1).weibull(2.5, 100))
BROKE = FIRST < END
COSTS = {"preventive_cost": 1000, "failure_cost": 9000}


def day(number):
    return str(date(2018, 1, 1) + timedelta(int(number)))


LOG = [
    {"unit": f"P{at}", "date": day(FIRST[at]), "work": "breakdown"} for at in np.flatnonzero(BROKE)
]
METERED = [
    {"unit": f"P{at % 3}", "date": day(days), "work": "breakdown", "meter": 10 * days}
    for at, days in enumerate([0, 10, 20, 200, 260, 330, 450, 480, 590, 640, 790, 800])
]


def plan(table, records=None, **options):
    return maintopt.plan(table, records, as_of=day(END), **COSTS, **options)


@pytest.mark.parametrize(
    ("column", "options"), [({"installed": day(0)}, {}), ({}, {"new_on": day(0)})]
)
def test_assets_that_never_had_an_order_count_as_still_running(column, options):
    made = plan([{"unit": f"P{at}", **column} for at in range(100)], LOG, **options)
    running = np.where(BROKE, END - FIRST, END)
    right = maintopt.fit_lifetime(FIRST[BROKE], suspensions=running)
    assert maintopt.Lifetime(made["lifetime"][0]).mtbf == pytest.approx(right.lifetime.mtbf)
    assert made["current_age"].tolist() == running.tolist()
    assert any(f"count {(~BROKE).sum()} of them as still running" in note for note in made.notes)


def test_lives_from_before_the_log_are_not_fitted_if_only_their_survivors_are_known():
    last = {row["unit"]: row["date"] for row in METERED} | {"old": day(-900), "seen": day(-800)}
    log = [{key: row[key] for key in ("unit", "date", "work")} for row in METERED]
    inspected = [*log, {"unit": "seen", "date": day(700), "work": "inspection"}]
    made = plan({"unit": list(last), "last_replaced": list(last.values())}, inspected)
    assert made["lifetime"][0] == plan(log)["lifetime"][0]
    assert made["current_age"][-2:].tolist() == [END + 900, END + 800]


@pytest.mark.parametrize(
    ("options", "cause"), [({"time_unit": "hours"}, "in hours"), ({"use_per_day": 0.5}, "no meter")]
)
def test_a_log_in_days_refuses_options_that_say_otherwise(options, cause):
    with pytest.raises(maintopt.InputError, match=cause):
        plan(LOG, new_on=day(0), **options)


def test_options_name_a_meters_unit_and_set_its_future_use():
    usual, made = plan(METERED), plan(METERED, time_unit="km", use_per_day=5)
    assert "per km" in made.headline
    assert made["current_age"].tolist() == usual["current_age"].tolist()
    waiting = maintopt.formula(
        "DEFERRAL_COST", made["lifetime"][0], *COSTS.values(), made["current_age"], 90 * 5
    )
    assert made["deferral_cost"] == pytest.approx(waiting)


def test_a_timedelta_is_not_taken_for_hours():
    register = [{"lifetime": "weibull(2.5, 1000)", "current_age": timedelta(hours=240)}]
    assert plan(register)["due_in"] == pytest.approx(plan(register)["age"] - 10)
    with pytest.raises(maintopt.InputError, match="timedeltas"):
        plan(register, time_unit="hours")


@pytest.mark.parametrize("rows", [3, 150])
def test_a_register_of_nothing_but_names_keeps_its_first_row_as_the_header(rows):
    register = [["Line 4", None], ["tag", "type"], *([f"P{at}", "pump"] for at in range(rows))]
    made = maintopt.plan(register, {"type": ["pump"] * 3, "age": [90, 120, 200]}, **COSTS)
    assert made["tag"].tolist() == [f"P{at}" for at in range(rows)]


def test_no_part_is_older_than_its_meter():
    register = [{"unit": unit, "installed": day(-50)} for unit in ("P0", "P1", "P2")]
    made = plan([*register, {"unit": "spare", "installed": day(100), "meter": 700}], METERED)
    assert made["current_age"][-1] == 700
    first_lives = maintopt.formula("LIFE_DATA", METERED, new_on=day(-50))["lives"]
    assert first_lives["age"][first_lives["unit"] == "P1"][0] == 100
