"""The forecast, the spares and the budget of a dated plan."""

import io
from datetime import date
from itertools import product

import numpy as np
import openpyxl
import pytest
from pytest import approx

from maintopt_core.formulas.planning import briefing, outlook
from maintopt_core.formulas.planning.planning import plan_table
from maintopt_core.tables.layout import Sheet
from maintopt_workbooks import headless
from maintopt_workbooks.plan.workbook import write_workbook
from tests.calls import call
from tests.logs import simulated
from tests.workbooks.built import beside, find, values

HEADER = [
    "tag", "part", "shape", "scale", "preventive_cost", "failure_cost", "current_age (h)",
    "use_per_day", "quantity",
]  # fmt: skip
ASSETS = [
    ["A", "Seal", 2.5, 12000, 1400, 11000, 9000, 24, 2],
    ["B", "Seal", 2.5, 12000, 1400, 15000, 3900, 16, 1],
    ["C", "Belt", 3.5, 3000, 350, 3200, 2500, 8, 3],
    ["D", "Gear", 2.0, 30000, 3000, 26000, 20000, 24, 1],
    ["E", "Gauge", 0.7, 9000, 450, 1300, 10, 24, 4],
]


def planned(rows=ASSETS, header=HEADER, options=None, today=date(2025, 12, 31)):
    cells = [[float(cell) if type(cell) is int else cell for cell in row] for row in rows]
    return plan_table(Sheet("assets", [header, *cells]), options=options, today=today)


def workbook(plan):
    file = io.BytesIO()
    write_workbook(plan, file)
    return file.getvalue()


def simulated_year(row, best_age, rng, runs=100_000):
    """The failures and planned replacements of one part in each run of 365 days."""
    _, _, shape, scale, _, _, age, use, _ = row
    counts, now, age = np.zeros((2, runs)), np.zeros(runs), np.full(runs, min(age, best_age), float)
    while (now <= 365).any():
        life = scale * ((age / scale) ** shape + rng.exponential(size=runs)) ** (1 / shape)
        now += (np.minimum(life, best_age) - age) / use
        counts += (now <= 365) * np.stack([life < best_age, life >= best_age])
        age[:] = 0
    return counts


def test_next_years_cost_and_spares_agree_with_a_simulation_in_hours():
    plan, rng, cost, needs = planned(), np.random.default_rng(1), 0, {}
    for row, best_age in zip(ASSETS, plan.outputs["age"], strict=True):
        counts = sum(simulated_year(row, best_age, rng) for _ in range(row[-1]))
        cost += counts.mean(axis=1) @ [row[5], row[4]]
        needs[row[1]] = needs.get(row[1], 0) + counts.sum(axis=0)
    ahead = outlook.outlook_of(plan)
    assert plan.time_unit == "hour"
    assert ahead.by_year[2:, 0].sum() == approx(cost, rel=0.005)
    assert {each.name: each.stock for each in ahead.spares(9)[0]} == {
        name: np.quantile(need, 0.95, method="higher") for name, need in needs.items()
    }
    hourly = plan.outputs["run_to_failure_rate"] - plan.outputs["cost_rate"]
    savings = hourly @ [row[7] * row[8] for row in ASSETS]
    assert plan.costs.total_saving == approx(savings)
    assert ahead.yearly_saving == approx(365 * savings)


def test_the_simulation_of_many_kinds_agrees_with_the_exact_forecast(monkeypatch):
    exact = outlook.outlook_of(planned())
    monkeypatch.setattr(outlook, "EXACT_KINDS", 1)
    sampled = outlook.outlook_of(planned())
    assert "4 rows of lesser cost are simulated" in sampled.coverage
    assert sampled.by_year == approx(exact.by_year, rel=0.03)
    assert sampled.by_month[1] == approx(exact.by_month[1], abs=0.02)
    for rough, right in zip(sampled.spares(9)[0], exact.spares(9)[0], strict=True):
        assert (rough.failures, rough.planned) == approx((right.failures, right.planned), abs=0.03)


def test_other_rows_count_at_long_run_rates_or_are_named_as_left_out():
    header = ["policy", "lifetime", "preventive_cost", "failure_cost", "current_age", "use_per_day"]
    life = "weibull(2.5, 50000)"
    rows = [
        ["age", life, 1, 5, 100, 200],
        ["block", life, 1, 5, 100, 300],
        ["age", life, 1, 5, None, 400],
        ["age", life, 1, 5, 100, None],
        ["age", "weibull(0, 1)", 1, 5, 100, 200],
    ]
    plan, alone = (planned(some, header, "time_unit=km") for some in (rows, rows[:1]))
    ahead, rates = outlook.outlook_of(plan), plan.outputs["cost_rate"]
    extra = ahead.by_year[2:, 0].sum() - outlook.outlook_of(alone).by_year[2:, 0].sum()
    assert extra == approx(365 * (300 * rates[1] + 400 * rates[2]))
    assert "1 asset from the present ages, and 2 assets at long-run rates" in ahead.coverage
    assert "too low by the cost of 1 asset with no plan, and 1 asset with no use" in ahead.coverage
    undated = values(workbook(planned(rows[3:4], header, "time_unit=km")))
    assert list(undated) == ["Summary", "Plan"]
    assert "give use_per_day" in beside(undated["Summary"], "Forecast")


@pytest.mark.parametrize(
    ("today", "first", "last"),
    [
        (date(2025, 2, 28), "Mar 2025", "Feb 2026"),
        (date(2026, 1, 30), "to 28 Feb 2026", "to 30 Jan 2027"),
    ],
)
def test_months_follow_the_calendar(today, first, last):
    plan = planned(today=today)
    months = briefing.Briefing(plan, plan.schedule).months()
    assert (months[1][0], months[-1][0]) == (first, last)


def test_page_one_says_what_is_due_and_what_the_year_costs():
    sheets = values(workbook(planned()))
    summary = sheets["Summary"]
    assert list(sheets) == ["Summary", "Plan", "Forecast", "Budget"]
    assert beside(summary, "To replace within 90 days", 0, 1) == 7
    assert beside(summary, "Replacing them costs", 0, 1) == 3 * 1400 + 3 * 350 + 3000
    assert beside(summary, "The next 12 months cost", 0, 1) == approx(
        beside(sheets["Forecast"], "Planned cost", 2, 13)
    )
    assert find(summary, "Approval") < find(summary, "All assets")


@pytest.mark.parametrize("budget", [0, 2000, 4900, None])
def test_a_changed_budget_gives_the_best_choice_after_recalculation(budget):
    data = workbook(planned())
    book, (row, column) = (
        openpyxl.load_workbook(io.BytesIO(data)),
        find(values(data)["Budget"], "To spend now"),
    )
    book["Budget"].cell(row + 1, column + 2).value = budget
    book.save(edited := io.BytesIO())
    result = headless.recalculate(edited.getvalue())
    sheet, worn = values(result.data)["Budget"], ASSETS[:4]
    gains = [
        call("DEFERRAL_COST", f"weibull({shape}, {scale})", planned_cost, failure, age, 90 * use)
        for _, _, shape, scale, planned_cost, failure, age, use, _ in worn
    ]
    choices = [
        each
        for each in product(*(range(asset[-1] + 1) for asset in worn))
        if budget is None or np.dot(each, [asset[4] for asset in worn]) <= budget
    ]
    best = max(choices, key=lambda each: np.dot(each, gains))
    assert not result.problems
    assert beside(sheet[6:], "Cost avoided", 0, 1) == approx(np.dot(best, gains))
    for asset, count in zip(worn, best, strict=True):
        some = "Replace now" if asset[-1] == 1 else f"Replace {count} now"
        assert beside(sheet, asset[0], -1) == (some if count else "Wait")
    assert not any("E" in cells for cells in sheet)  # young, and as good as a new one


def test_a_budget_says_which_rows_it_leaves_out(monkeypatch):
    monkeypatch.setattr(briefing, "MOST_CANDIDATES", 2)
    rows = [[*row, 0.01 if row[0] == "D" else None] for row in ASSETS]
    plan = planned(rows, [*HEADER, "max_failure_probability"])
    scope = briefing.Briefing(plan, plan.schedule).budget_scope
    assert "1 asset whose age is set by a limit" in scope
    assert "1 more are worth replacing" in scope


def test_a_name_in_the_budget_stays_text():
    data = workbook(planned([["=1+1", *ASSETS[0][1:]]]))
    sheets = openpyxl.load_workbook(io.BytesIO(data))
    named = [c for s in sheets for row in s.iter_rows() for c in row if "1+1" in str(c.value)]
    assert len(named) > 2
    assert {cell.data_type for cell in named} == {"s"}


def test_page_one_warns_of_assumed_hours_and_of_changing_lives():
    hours = planned([row[:7] for row in ASSETS], HEADER[:7])
    assert "24 hours a day" in briefing.Briefing(hours, hours.schedule).sentences["coverage"]
    worsening = planned(simulated.orders(yearly_change=0.85), simulated.HEADER)
    assert "changing" in briefing.Briefing(worsening, worsening.schedule).sentences["backtest"]


@pytest.mark.parametrize(
    ("rows", "header"),
    [
        (simulated.WORKED[1:], simulated.WORKED[0]),
        ([[*ASSETS[0][:-1], 0]], HEADER),
        ([["new", "Seal", 2.5, 90000, 1, 5, 0, 8, 1]], HEADER),
        ([["brief", "Seal", 2.5, 3, 1, 5, 2, 24, 900000]], HEADER),
        ([["ancient", "Seal", 9, 3000, 1, 1, 1e7, 24, 1], ASSETS[0]], HEADER),
        ([["free", "Seal", 2.5, 3000, 0, 5, 2000, 24, 1], ASSETS[0]], HEADER),
    ],
)
def test_an_odd_plan_still_gives_a_sound_workbook(rows, header):
    data = workbook(planned(rows, header, "preventive_cost=1; failure_cost=5"))
    cells = [str(cell) for sheet in values(data).values() for row in sheet for cell in row]
    assert not [cell for cell in cells if "nan" in cell.split() or "add-in" in cell]
    assert not headless.recalculate(data).problems
