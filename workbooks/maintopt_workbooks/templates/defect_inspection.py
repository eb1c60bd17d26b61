"""The template for defects that give warning: how often to inspect, given the P-F interval."""

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, when
from maintopt_workbooks.layout.panel import Input, Panel, Result
from maintopt_workbooks.layout.policy import Problem
from maintopt_workbooks.templates import _policy as policy
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._inputs import (
    Units,
    cost,
    lifetime_check,
    lifetime_inputs,
    unit_inputs,
)

_COSTS = {
    "inspection_cost": "Inspection",
    "preventive_cost": "Mending a defect",
    "failure_cost": "Failure",
}
_SUMMARY = "How often to look for defects that give warning before they fail (the P-F interval)."
_GUIDE = {
    "How to use it": [
        "On the sheet Plan, replace the yellow cells with your own figures. Those that it opens "
        "with are made up: a vibration round of the bearings on a conveyor.",
        "The P-F interval runs from when an inspection could first find a defect to the failure. "
        "It differs from defect to defect, so it is a distribution. If you know only its mean, "
        "choose exponential, which errs towards short warnings.",
        "For “Defects arising”, add up a year’s failures and defects found.",
        verdict.STATUS_HELP,
        verdict.OWN_PLAN_HELP,
    ],
    "What it assumes": [
        "Defects arise at random, at a steady rate. An inspection takes no time and finds every "
        "defect present, which is mended at once. A failure is seen and mended at once. This is "
        "Christer’s delay-time model.",
        "For failures that stay hidden until someone looks, use the template inspection.",
    ],
}


def _lay_out(book: Book) -> None:
    plan, inputs, workings, options = verdict.plan_sheets(book, _SUMMARY)
    inputs.heading("Your equipment")
    units = unit_inputs(inputs, "days", "EUR", 365)
    defects = inputs.input(Input("Defects arising", 7.3, rules.POSITIVE, "a year", style.TYPED))
    inputs.heading("From defect to failure (P-F interval)")
    life = lifetime_inputs(inputs, units.time, 1.5, 30)
    delay = verdict.keep(workings, "P-F interval", life, spill=True)
    rate = call("IFERROR", Formula(f"{defects}/{units.per_year}"), "")
    terms = {"defect_rate": rate, **_costs(inputs, units)}
    problem = Problem("delay_time", delay, options.add("Inputs", terms))
    has_defects = (f"N({defects})>0", "“Defects arising” must be a number above 0.")
    checks = [lifetime_check(delay), has_defects]
    answer = verdict.Verdict(workings, units, problem.best, checks, _COSTS)
    age = answer.output("age")

    action = when(f"ISNUMBER({age})", joined("Inspect every ", units.said(age)), "Do not inspect")
    answer.announce(plan, action, "never inspecting")
    caught = answer.shown(when(f"ISNUMBER({age})", _caught(age, delay), 0))
    decisions = [
        Result("Inspect every", age, note=units.time),
        Result("Caught in time", caught, style.PERCENT, "of defects"),
    ]
    tables, charts = answer.headline(plan, decisions, "Never inspecting")
    answer.own_plan(tables, [policy.own_age("You inspect every", units)], problem.price)
    tables.take()
    visits = answer.shown(when(f"ISNUMBER({age})", Formula(f"{units.per_year}/{age}"), 0))
    verdict.figures(
        tables,
        "What to expect",
        policy.window(answer),
        Result("Inspections", visits, note="a year"),
        *policy.events(problem, answer, "Failures", "Defects mended"),
        Result("Mean P-F interval", answer.shown(call("MTBF", delay)), note=units.time),
    )
    tables.take()
    curve = policy.Curve(answer, age, call("LIFE_AT", 0.6, delay), "Interval")
    rates = curve.rates(problem.price(curve.ages))
    charts.chart(curve.cost_chart(rates, "Cost for each interval", passive=False), rows=13)
    risks = curve.chance_chart(_caught(curve.ages, delay), "Chance that a defect becomes a failure")
    charts.chart(risks, rows=10)
    curve.tabulate(tables, "More or less often", ("Interval", "Defects that fail"))
    book.guide(_SUMMARY, _GUIDE, place=1)


def _costs(panel: Panel, units: Units) -> dict[str, Content]:
    panel.heading("Costs")
    each = joined(units.money, " each time")
    cells = panel.inputs(
        cost("Inspection", 50, each, "One round, whatever it finds."),
        cost("Mending a defect", 400, each, "A planned repair of one defect that was found."),
        cost("Failure", 6_000, each, "The whole cost: the repair, damage and lost output."),
    ).values
    return policy.as_options(_COSTS, cells)


def _caught(interval: Ref, delay: Ref) -> Formula:
    return Formula(f"{call('MTGO', interval, delay)}/{interval}")


WORKBOOK = Design("defect-inspection", "Inspecting for defects", _SUMMARY, _lay_out)
