"""The template for redundancy with one repair age."""

from collections.abc import Mapping

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book, Sheet
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import (
    Content,
    Formula,
    Ref,
    counted,
    joined,
    spoken,
    when,
)
from maintopt_workbooks.layout.options import OptionsSheet
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result
from maintopt_workbooks.layout.redundancy import UNITS, Interval
from maintopt_workbooks.templates import _redundant_system as shared
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._policy import Curve
from maintopt_workbooks.templates._redundant_system import Answer

_FANS = shared.Sample(2.2, 30_000, 2, 0.02, 2_400, 450, 50_000)
_NEIGHBOURS = 7
_SUMMARY = "How many units to install side by side, and at what age to renew them."
_GUIDE = {
    "How to use it": [
        "On the sheet Plan, replace the yellow cells with your own figures. Those that it opens "
        "with are made up: a transformer cooler that needs two of its fans.",
        verdict.STATUS_HELP,
        "The table of neighbours shows what fewer or more units would cost, each at its own best "
        "age. Where the difference is small, choose on other grounds.",
        verdict.OWN_PLAN_HELP,
    ],
    "What it assumes": [
        "All units run, and the system works while enough of them do. A failed unit waits for the "
        "next stop. The system stops at the planned age, or when it fails, and restarts as new.",
        "A planned stop pays the repair of every unit. A failure pays the system failure, and the "
        "repair of the units whose loss caused it.",
        'With "Intervals per purchase" at 1, every stop also buys new units. If a repair makes '
        "them as good as new and they last for ten intervals, enter 10. If each repair leaves "
        "them worse, use the life-cycle template.",
    ],
}


def _lay_out(book: Book) -> None:
    plan, inputs, workings, options = verdict.plan_sheets(book, _SUMMARY)
    system, check = shared.spread_inputs(inputs, workings, _FANS)
    limits, held = shared.limit_inputs(inputs, system.units)
    common = {**system.options, **limits, "m": 1}
    problem = system.problem.using(options.add("The recommendation", common | held))
    answer = Answer(workings, problem, system.units, [check])
    age = answer.output("age_1")

    timed = joined(" and renew them every ", spoken(age), " ", system.units.time)
    action = when(f"ISNUMBER({age})", timed, " and renew them only when the system fails")
    answer.announce(plan, joined("Install ", counted(answer.n, "unit"), action))
    decisions = [
        Result("Install", answer.n, style.WHOLE, "units"),
        Result("Renew at", age, note=system.units.time),
    ]
    tables, charts = answer.headline(plan, decisions)
    own = [
        Input("Units, n", 3, UNITS),
        Input("Renew them at", 10_000, rules.AGE, system.units.time, style.AMOUNT),
    ]
    answer.own_plan(tables, own, problem.price)
    tables.take()
    _expectations(tables, answer, age)
    tables.take()
    by_units = _neighbours(plan, tables, answer, options, common)
    unlimited = problem.using(options.add("Without limits", system.options))
    curve = Curve(answer, age, answer.cycle_length, "Age at renewal")
    rates = (unlimited.price(answer.n, each) for each in curve.ages)
    charts.chart(curve.cost_chart(rates, "Cost for each age"), rows=14)
    charts.take()
    charts.chart(by_units, rows=12)

    book.move_to_end("Workings", "Options")
    book.guide(_SUMMARY, _GUIDE, place=1)


def _expectations(panel: Panel, answer: Answer, age: Ref) -> None:
    interval, units = Interval(answer.system, age), answer.units
    failed, stops = interval.failure_chance, f"{units.per_year}/{answer.cycle_length}"
    rows: list[tuple[str, Content, str, Content]] = [
        ("Chance that the system fails first", failed, "0.00%", "per interval"),
        ("Mean time between stops", answer.cycle_length, style.AMOUNT, units.time),
        ("Mean life without planned stops", interval.mtbf, style.AMOUNT, units.time),
        ("System failures", Formula(f"({failed})*{stops}"), style.AMOUNT, "a year"),
        ("Planned stops", Formula(f"(1-({failed}))*{stops}"), style.AMOUNT, "a year"),
        ("Mean cost of an interval", answer.cycle_cost, style.AMOUNT, units.money),
        ("Saving against running to failure", answer.saving, style.PERCENT, None),
    ]
    shown = (Result(label, answer.shown(value), code, unit) for label, value, code, unit in rows)
    verdict.figures(panel, "What to expect", *shown)


def _neighbours(
    plan: Sheet, panel: Panel, answer: Answer, options: OptionsSheet, common: Mapping[str, Content]
) -> Chart:
    panel.heading("With fewer or more units")
    columns = [
        Column("Units", style.WHOLE),
        Column("Best age"),
        Column("Failure risk", "0.00%"),
        Column("Cost a year"),
        Column("Extra cost"),
        Column("To failure"),
    ]
    table = panel.table(columns, _NEIGHBOURS)
    fewest = f"MAX(1,{answer.problem.k},{answer.n}-{_NEIGHBOURS // 2})"
    table.fill(0, (answer.shown(Formula(f"{fewest}+{step}")) for step in range(_NEIGHBOURS)))
    problems = [
        answer.problem.using(options.add(f"Neighbour {number}", {**common, "n": n}))
        for number, n in enumerate(table[0], 1)
    ]
    table.fill(1, (answer.shown(each.best_age(1)) for each in problems))
    systems = map(answer.problem.system, table[0])
    table.fill(2, (answer.shown(i.failure_chance) for i in map(Interval, systems, table[1])))
    table.fill(3, (answer.a_year(each.best("cost_rate")) for each in problems))
    table.fill(4, (answer.shown(verdict.extra_over(cost, answer.yearly)) for cost in table[3]))
    table.fill(5, (answer.a_year(each.best("run_to_failure_rate")) for each in problems))
    excess = table[4][0].address
    plan.highlight(table.body, f'${excess}="{verdict.BEST}"')
    panel.note(
        "Costs are for a year. The last column is without planned stops. A dash marks a plan that "
        "breaks one of your limits."
    )
    series = [
        Series("At the best age", table[0], table[3]),
        Series("Run to failure", table[0], table[5], colour=style.SILVER),
    ]
    return Chart("bar", "Cost for each number of units", "Units", answer.cost_axis, series)


WORKBOOK = Design("redundancy", "Redundancy and repair age", _SUMMARY, _lay_out)
