"""The template for one part: the age, or the calendar interval, at which to replace it."""

from dataclasses import replace

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, when
from maintopt_workbooks.layout.options import optional
from maintopt_workbooks.layout.panel import Input, Panel, Result
from maintopt_workbooks.layout.policy import Problem
from maintopt_workbooks.templates import _policy as policy
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._inputs import (
    Check,
    Units,
    if_any,
    lifetime_check,
    lifetime_inputs,
    share_check,
    unit_inputs,
)

_SUMMARY = "The age at which replacing a part costs least, or whether to run it to failure."
_LABELS = {
    **policy.PART_LABELS,
    "max_failure_probability": "Highest failure chance",
    "discount_rate": "Discount rate",
    "preventive_time": "A planned stop takes",
    "failure_time": "A failure stop takes",
}
_GUIDE = {
    "How to use it": [
        "On the sheet Plan, replace the yellow cells with your own figures. Those that it opens "
        "with are made up: the mechanical seal of a process pump. If you have failure records "
        "and no distribution yet, start from the template records-to-decision.",
        verdict.STATUS_HELP,
        "The cost is flat near its lowest point, so choose a convenient age within the 1% range.",
        verdict.OWN_PLAN_HELP,
    ],
    "What it assumes": [
        "A failed part is replaced at once, and every new part is alike. By age, the count "
        "restarts with each new part. By calendar, the planned change comes at fixed intervals, "
        "however young the part is.",
        "Each cost is a full price, lost output included. Stop times only give "
        'the availability and lengthen the cycle; "Use per year" then includes the stops.',
        "With a discount rate, a cost a year is the steady payment that has the same present "
        "value, starting from a new part.",
    ],
}


def _lay_out(book: Book) -> None:
    plan, inputs, workings, options = verdict.plan_sheets(book, _SUMMARY)
    inputs.heading("Your part")
    units = unit_inputs(inputs, "hours", "EUR", 8000)
    rule = inputs.inputs(
        Input("Replace by", "age", rules.one_of("age", "calendar"), "age or calendar")
    ).values
    inputs.heading("Its life")
    life = lifetime_inputs(inputs, units.time, 2.5, 12_000)
    lifetime = verdict.keep(workings, "Lifetime", life, spill=True)
    costs = policy.part_costs(inputs, units, 1_400, 11_000)
    terms, is_a_share = _terms(inputs, units)
    terms = costs | terms
    limit = _limit(inputs)
    name = verdict.keep(workings, "Policy", when(f'{rule}="calendar"', "block", "age"))
    problem = Problem(name, lifetime, options.add("The recommendation", terms | limit))
    is_known = (f'OR({rule}="age",{rule}="calendar")', "“Replace by” must be age or calendar.")
    checks = [lifetime_check(lifetime), is_known, is_a_share]
    answer = verdict.Verdict(workings, units, problem.best, checks, _LABELS)
    age = answer.output("age")

    answer.announce(plan, _action(rule, age, units))
    risk = answer.shown(Formula(f"1-{call('RELIABILITY', age, lifetime)}"))
    decisions = [
        Result(when(f'{rule}="calendar"', "Replace every", "Replace at"), age, note=units.time),
        Result("Failure risk", risk, style.PERCENT, "for a new part, by then"),
    ]
    tables, charts = answer.headline(plan, decisions)
    answer.own_plan(tables, [policy.own_age("You replace at", units)], problem.price)
    tables.take()
    _expectations(tables, problem, answer)
    tables.take()
    unlimited = replace(problem, inputs=options.add("Without the limit", terms))
    curve = policy.Curve(answer, age, call("LIFE_AT", 0.6, lifetime), "Planned age")
    rates = curve.rates(unlimited.price(curve.ages))
    charts.chart(curve.cost_chart(rates, "Cost for each age"), rows=13)
    charts.chart(curve.risk_chart(lifetime, "Chance that a new part fails first"), rows=10)
    curve.tabulate(tables, "Earlier or later", ("Planned age", "Failure risk"))
    book.guide(_SUMMARY, _GUIDE, place=1)


def _terms(panel: Panel, units: Units) -> tuple[dict[str, Content], Check]:
    panel.heading("If they matter")
    discount, planned, failure = panel.inputs(
        Input("Discount rate", None, rules.SHARE, "a year", style.PERCENT),
        Input("A planned stop takes", None, rules.NON_NEGATIVE, if_any(units.time), style.TYPED),
        Input("A failure stop takes", None, rules.NON_NEGATIVE, if_any(units.time), style.TYPED),
    ).values
    # What cannot be converted is passed on as it is, so that the function names the fault.
    continuous = call("IFERROR", Formula(f"LN(1+{discount})/{units.per_year}"), discount)
    terms: dict[str, Content] = {
        "discount_rate": optional(discount, continuous),
        "preventive_time": optional(planned),
        "failure_time": optional(failure),
    }
    return terms, share_check("Discount rate", discount)


def _limit(panel: Panel) -> dict[str, Content]:
    help_text = "The highest chance that a new part fails before its planned replacement."
    cap = Input("Highest failure chance", None, rules.SHARE, "a limit, if any", "0.0#%", help_text)
    return {"max_failure_probability": optional(panel.inputs(cap).values)}


def _action(rule: Ref, age: Ref, units: Units) -> Formula:
    by_calendar = joined("Replace the part every ", units.said(age), " and whenever it fails")
    by_age = joined("Replace the part at an age of ", units.said(age), ", or when it fails")
    planned = when(f'{rule}="calendar"', by_calendar, by_age)
    return when(f"ISNUMBER({age})", planned, "Replace the part only when it fails")


def _expectations(panel: Panel, problem: Problem, answer: verdict.Verdict) -> None:
    mean = answer.shown(call("MTBF", problem.lifetime))
    verdict.figures(
        panel,
        "What to expect",
        policy.window(answer),
        *policy.events(problem, answer, "Failures", "Planned replacements"),
        Result("Mean life without planned stops", mean, note=answer.units.time),
        Result(
            "Availability",
            answer.shown(problem.best("availability")),
            "0.000%",
            "if stops take time",
        ),
    )


WORKBOOK = Design("replace-a-part", "When to replace a part", _SUMMARY, _lay_out)
