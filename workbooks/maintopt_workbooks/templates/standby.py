"""The template for spare units: run them all, or keep the spares cold."""

from collections.abc import Mapping
from dataclasses import replace

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book, Sheet
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, counted, joined, when
from maintopt_workbooks.layout.options import OptionsSheet, optional
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result
from maintopt_workbooks.layout.redundancy import Problem
from maintopt_workbooks.templates import _redundant_system as shared
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._inputs import share_check
from maintopt_workbooks.templates._redundant_system import Answer, System

_PUMPS = shared.Sample(2.2, 20_000, None, 0.05, 6_000, 1_200, 60_000, holding_cost=2_000)
_MOST_UNITS = 6
_SUMMARY = "Whether to run every unit or keep the spares cold, how many, and when to renew them."
_GUIDE = {
    "How to use it": [
        "On the sheet Plan, replace the yellow cells with your own figures. Those that it opens "
        "with are made up: a feed pump, of which one is enough.",
        f"The table and the chart price up to {_MOST_UNITS} units both ways, each at its own best "
        "age. The recommendation is the cheapest of them.",
        verdict.STATUS_HELP,
        verdict.OWN_PLAN_HELP,
    ],
    "What it assumes": [
        "One working unit is enough. Running, all units age together, and the common-cause share "
        "of failures stops them all. In standby, one unit runs and the spares do not age; if a "
        "spare does not start, the system has failed.",
        "A failed unit waits for the next stop. If you mend it while the others carry on, both "
        "ways do better than this. The system stops at the planned age, or when it fails, and "
        "restarts as new. Either stop pays the repair of every unit.",
        "A spare that always starts and costs nothing to hold gives a full life for its price, so "
        "one more would always pay. Give a true chance of starting, and a cost of holding.",
        'With "Intervals per purchase" at 1, every stop also buys new units. If a repair makes '
        "them as good as new and they last for ten intervals, enter 10.",
    ],
}


class _Ways:
    """The same system with its spares running or cold."""

    def __init__(self, system: System, starts: Ref, options: OptionsSheet) -> None:
        self._system, self._starts, self._options = system, starts, options

    def problem(self, title: str, is_cold: bool | Ref, more: Mapping[str, Content]) -> Problem:
        given, beta = self._system.problem, self._system.problem.ccf_beta
        cold = {"standby": is_cold, "switch_reliability": optional(self._starts), "m": 1}
        options = self._options.add(title, {**self._system.options, **cold, **more})
        if is_cold is not False:
            beta = 0 if is_cold is True else when(is_cold, 0, beta)
        return replace(given, ccf_beta=beta, options=options)


def _lay_out(book: Book) -> None:
    plan, inputs, workings, options = verdict.plan_sheets(book, _SUMMARY)
    system, check = shared.spread_inputs(inputs, workings, _PUMPS)
    starts, limit = _standby_inputs(inputs)
    ways, most = _Ways(system, starts, options), {"max_n": when(f'{limit}=""', _MOST_UNITS, limit)}
    running, cold = (
        ways.problem(title, is_cold, most).best("cost_rate")
        for title, is_cold in (("All running", False), ("In standby", True))
    )
    # Where either way has no answer, that way gives the reason.
    is_cheaper = call("IFERROR", Formula(f"{cold}<{running}*(1-1E-9)"), call("ISNUMBER", running))
    is_cold = verdict.keep(workings, "Standby is cheaper", is_cheaper)
    has_switch = (f"ISNUMBER({starts})", "“A spare starts” must be from 0% to 100%.")
    checks = [check, has_switch, share_check("A spare starts", starts)]
    answer = Answer(
        workings, ways.problem("The recommendation", is_cold, most), system.units, checks
    )
    age, units = answer.output("age_1"), system.units

    spares = joined("Run 1 unit and keep ", Formula(f"({answer.n}-1)"), " in standby")
    all_run = when(
        f"{answer.n}=1",
        "Run 1 unit with no spare",
        joined("Run ", counted(answer.n, "unit"), " together"),
    )
    renew = when(
        f"ISNUMBER({age})", joined("every ", units.said(age)), "only when the system fails"
    )
    answer.announce(plan, joined(when(is_cold, spares, all_run), ", and renew ", renew))
    way = answer.shown(when(is_cold, "units, one running", "units, all running"))
    decisions = [
        Result("Install", answer.n, style.WHOLE, way),
        Result("Renew at", age, note=units.time),
    ]
    tables, charts = answer.headline(plan, decisions)
    charts.chart(_both_ways(plan, tables, answer, ways), rows=18)
    tables.take()
    _own_plan(tables, answer, ways)
    book.move_to_end("Workings", "Options")
    book.guide(_SUMMARY, _GUIDE, place=1)


def _standby_inputs(panel: Panel) -> Ref:
    panel.heading("Standby")
    help_text = "The chance that the switch works and the waiting unit starts."
    most = rules.whole(1, _MOST_UNITS)
    return panel.inputs(
        Input("A spare starts", 0.97, rules.SHARE, "of the times", style.PERCENT, help_text),
        Input("At most this many units", None, most, f"{_MOST_UNITS} if empty"),
    ).values


def _both_ways(plan: Sheet, panel: Panel, answer: Answer, ways: _Ways) -> Chart:
    panel.heading(answer.units.titled("Both ways"))
    headers = (
        "Running: best age",
        "Running: cost a year",
        "Standby: best age",
        "Standby: cost a year",
    )
    columns = [Column("Units", style.WHOLE), *map(Column, headers), Column("Standby saves")]
    table, counts = panel.table(columns, _MOST_UNITS), range(1, _MOST_UNITS + 1)
    table.fill(0, counts)
    for first, name, is_cold in (1, "running", False), (3, "in standby", True):
        problems = [ways.problem(f"{n} {name}", is_cold, {"n": n}) for n in counts]
        table.fill(first, (answer.shown(each.best_age(1)) for each in problems))
        costs = table.fill(first + 1, (answer.a_year(each.best("cost_rate")) for each in problems))
        plan.highlight(costs, f"IFERROR(ABS({{cell}}/{answer.yearly}-1)<1E-9,FALSE)")
    pairs = zip(table[2], table[4], strict=True)
    table.fill(5, (answer.shown(verdict.extra_over(one, other, 0)) for one, other in pairs))
    series = [
        Series("All running", table[0], table[2]),
        Series("Spares in standby", table[0], table[4], colour=style.TEAL),
    ]
    return Chart("bar", "Cost for each number of units", "Units", answer.cost_axis, series)


def _own_plan(panel: Panel, answer: Answer, ways: _Ways) -> None:
    panel.heading("Your own plan: type it, or press Optimize")
    choice = Input(
        "Your spares are", "running", rules.one_of("running", "standby"), "running or standby"
    )
    way = panel.input(choice, panel.width // 2)
    said = when(f'{way}="standby"', True, when(f'{way}="running"', False, "?"))
    problem = ways.problem(
        "Your own plan", answer.keep("Your spares are cold", said), {"max_n": _MOST_UNITS}
    )
    n = verdict.decision(panel, Input("Units, n", 2, rules.whole(1, _MOST_UNITS)))
    age = Input("Renew them at", 10_000, rules.AGE, answer.units.time, style.AMOUNT)
    answer.price_own_plan(panel, problem.price(n, verdict.decision(panel, age)))


WORKBOOK = Design("standby", "Run both, or keep one cold", _SUMMARY, _lay_out)
