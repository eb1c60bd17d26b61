"""The template for machines in series: how long to patch them, and when to service the line."""

from collections.abc import Mapping
from dataclasses import replace

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, when
from maintopt_workbooks.layout.options import OptionsSheet, optional
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result
from maintopt_workbooks.layout.policy import Problem
from maintopt_workbooks.templates import _policy as policy
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._equipment import PLAN_WIDTHS, Price, equipment
from maintopt_workbooks.templates._inputs import Units, cost, if_any, unit_inputs

MAX_MACHINES = 10
_MACHINES = (
    ("Filler", "weibull", 2.4, 5_200, 5_500, 2_400),
    ("Capper", "weibull", 2.0, 6_500, 3_600, 1_500),
    ("Labeller", "weibull", 2.8, 4_400, 3_100, 1_200),
    ("Case packer", "weibull", 1.9, 8_000, 4_400, 1_900),
)
_PRICES = (Price("failure_cost", "Full repair"), Price("preventive_cost", "Early service"))
_LABELS = {
    "repair_cost": "Quick repair",
    "group_cost": "Planned line service",
    "repair_downtime_cost": "During a quick repair",
    "failure_downtime_cost": "During a full repair",
    "preventive_downtime_cost": "During a planned service",
}
_FREE = (
    "Quick repairs for ever come out as free, since they cost nothing or these lives' failure "
    "rates fall to 0. Use lives that wear out, or give a fixed service interval."
)
_SUMMARY = "How long to patch the machines of a line, and when to service them all together."
_GUIDE = {
    "How to use it": [
        "On the sheet Plan, replace the yellow cells with your own figures. Those that it opens "
        f"with are made up: a bottling line. The table takes up to {MAX_MACHINES} machines; "
        "clear a row to leave one out.",
        verdict.STATUS_HELP,
        "If the service interval is not yours to choose, such as a yearly shutdown, enter it as "
        "the fixed service interval. The plan then says only how long to go on with quick repairs.",
        verdict.OWN_PLAN_HELP,
    ],
    "What it assumes": [
        "Any machine stops the line, and machines fail independently. Times count from the last "
        "service of the line, which leaves every machine as new.",
        "At first a failure gets a quick repair, which leaves the machine as old as it was. After "
        "the switch, a machine that fails is overhauled, and the stop is used to service the "
        "rest. Without a failure, the planned service renews the line.",
        "Running to failure means no planned service: every failure brings the full repair, or "
        "else a quick one if that is cheaper in the long run.",
        "This is the hybrid minimal repair of Nursanti, Ma'ruf, Simatupang and Iskandar.",
    ],
}


def _lay_out(book: Book) -> None:
    plan, inputs, workings, options = verdict.plan_sheets(book, _SUMMARY, PLAN_WIDTHS)
    units, terms = _inputs(inputs)
    tables = plan.panel(verdict.TABLES, verdict.TABLES_ROW)
    tables.heading(joined("Your machines, in ", units.time, " and ", units.money))
    line = equipment(tables, workings, "Machine", _PRICES, _MACHINES, MAX_MACHINES)
    terms |= line.prices
    problem = Problem("hybrid", line.lifetimes, options.add("The recommendation", terms))
    is_priced = (f"IFERROR({problem.best('cost_rate')}<>0,TRUE)", _FREE)
    has_service = (f'{terms["group_cost"]}<>""', "Give the cost of a planned line service.")
    checks = [*line.checks, has_service, is_priced]
    answer = verdict.Verdict(workings, units, problem.best, checks, _LABELS)
    age, switch = answer.output("age"), answer.output("switch_age")

    answer.announce(plan, _action(age, switch, units))
    decisions = [
        Result("Quick repairs until", switch, note=units.time),
        Result("Planned service at", age, note=units.time),
    ]
    _, charts = answer.headline(plan, decisions)
    own = [
        policy.own_age("Your planned service at", units),
        policy.own_age("Your quick repairs until", units, rules.SWITCH_AGE),
    ]
    tables.take()
    answer.own_plan(tables, own, problem.price)
    inputs.take()
    first_failure = answer.output("mean_system_life")
    verdict.figures(
        inputs,
        "What to expect",
        *policy.events(problem, answer, "Failures", "Planned services"),
        Result("Mean time between services", answer.cycle_length, note=units.time),
        Result("Mean time to a first failure", first_failure, note=units.time),
    )
    typical = Formula(f"2*MAX({first_failure},{switch})")
    curve = policy.Curve(answer, age, typical, "Planned service at")
    rates = curve.rates(problem.price(curve.ages, curve.switch_ages(switch)))
    charts.chart(curve.cost_chart(rates, "Cost for each service interval"), rows=13)
    charts.chart(_simpler_plans(problem, answer, options, terms, line.count), rows=10)
    book.guide(_SUMMARY, _GUIDE, place=1)


def _inputs(panel: Panel) -> tuple[Units, dict[str, Content]]:
    panel.heading("Your line")
    units = unit_inputs(panel, "hours", "EUR", 6000)
    held = Input("Fixed service interval", None, rules.POSITIVE, if_any(units.time), style.TYPED)
    age = panel.inputs(held).values
    panel.heading("Cost of the work")
    each = joined(units.money, " each time")
    work = panel.inputs(
        cost("Quick repair", 4_500, each, "Gets any machine going again, as old as it was."),
        cost("Planned line service", 7_500, each, "All the machines together."),
    ).values
    panel.heading("Lost production")
    lost = panel.inputs(
        cost("During a quick repair", 12_000, each, "The output lost while the line stands."),
        cost("During a full repair", 15_000, each, "The other machines are serviced meanwhile."),
        cost("During a planned service", 2_000, each, "Often little, if it is done off shift."),
    ).values
    cells = zip(_LABELS, (*work, *lost), strict=True)
    return units, {"age": optional(age), **{name: optional(cell) for name, cell in cells}}


def _action(age: Ref, switch: Ref, units: Units) -> Formula:
    is_planned = f"ISNUMBER({age})"
    latest = when(is_planned, joined(", or at ", units.said(age), " at the latest"))
    both = joined(
        "Make quick repairs for ",
        units.said(switch),
        ", then service the line at the next failure",
        latest,
    )
    planned = when(
        is_planned, joined("service the line every ", units.said(age)), "plan no service"
    )
    never_switches = f"IF(ISNUMBER({switch}),AND({is_planned},{switch}>=N({age})*(1-1E-9)),TRUE)"
    at_once = joined("Service the line at its first failure", latest)
    patching = joined("Meet each failure with a quick repair, and ", planned)
    return when(never_switches, patching, when(f"{switch}=0", at_once, both))


def _simpler_plans(
    problem: Problem,
    answer: verdict.Verdict,
    options: OptionsSheet,
    terms: Mapping[str, Content],
    machines: Ref,
) -> Chart:
    rows: list[list[Content]] = [["The best plan", answer.yearly]]
    in_series = call("K_OUT_OF_N", problem.lifetime, machines)
    periodic = {
        "age": terms["age"],
        "preventive_cost": _together(terms["group_cost"], terms["preventive_downtime_cost"]),
        "repair_cost": _together(terms["repair_cost"], terms["repair_downtime_cost"]),
    }
    for name, simpler, inputs in (
        ("Only quick repairs", replace(problem, policy="periodic", lifetime=in_series), periodic),
        ("No quick repairs", problem, {**terms, "switch_age": 0}),
    ):
        rate = replace(simpler, inputs=options.add(name, inputs)).best("cost_rate")
        rows.append([name, answer.a_year(rate)])
    rows.append(["Run to failure", answer.passive_yearly])
    answer.workings.take()
    table = answer.workings.table([Column("Plan", look=style.LABEL), Column("Cost a year")], rows)
    series = [Series("Cost", table[0], table[1])]
    title = "Simpler plans, each at its best"
    return Chart("horizontal", title, "Plan", answer.cost_axis, series, y_range=(0, None))


def _together(work: Content, lost: Content) -> Formula:
    return Formula(f"IFERROR(0+{work},0)+IFERROR(0+{lost},0)")


WORKBOOK = Design("production-line", "Servicing a production line", _SUMMARY, _lay_out)
