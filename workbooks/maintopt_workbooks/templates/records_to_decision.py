"""The template that goes from pasted failure records to a replacement age and its interval."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace

from maintopt_core.fitting.plot import MAX_POINTS
from maintopt_core.fitting.recipe import FIT_FAMILIES
from maintopt_core.fitting.regression import Method
from maintopt_core.lifetimes.families import FAMILIES
from maintopt_core.lifetimes.family import TIME_PARAMETERS
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.charts import Series
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, spoken, when
from maintopt_workbooks.layout.options import OptionsSheet, optional
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result
from maintopt_workbooks.layout.policy import Problem
from maintopt_workbooks.layout.style import NOTHING
from maintopt_workbooks.templates import _policy as policy
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._inputs import Check, Units, unit_inputs
from maintopt_workbooks.templates._probability_plot import copied, probability_plot
from maintopt_workbooks.templates._verdict import keep

MAX_RECORDS, MAX_COLUMNS = 2_000, 8
_SHOWN_PARAMETERS = 9
_WATCHED_MARGIN = 50  # rows and columns beyond the pasting area in which nothing may lie
_READING = {
    "failed_value": "Status of a failure",
    "as_of": "Records end on",
    "date_order": "Order in dates",
}
_SUMMARY = "From failure records to a replacement age, and how sure it is."
_GUIDE = {
    "How to use it": [
        "On the sheet Records, clear the simulated records (select them and press Delete), and "
        "paste your own with their header row. Include the parts that have not failed: without "
        "them the fitted life is too short.",
        "Give each part's age and its status (failed, running, preventive), or the dates on "
        "which it was installed and removed. Dates give ages in days. Columns for a count or an "
        "entry age are read too, and others are passed over. A message counts the header as row 1.",
        "On the sheet Plan, fill in the yellow cells. Check that the numbers of failures and "
        "suspensions are those that you expect, and that the points follow the line.",
        verdict.STATUS_HELP,
        verdict.OWN_PLAN_HELP,
    ],
    "How to read it": [
        "The interval holds the best ages of all the lives that the records do not reject. If "
        "it reaches never, they do not yet prove that planned replacement pays. It is corrected "
        "for few failures, but always assumes that the distribution is the right one.",
        "The cost of not knowing is what this plan is expected to lose against one made with the "
        "true life. It is the most that more records could be worth.",
        f"The plot shows up to {MAX_POINTS} failures at their median ranks (or, with intervals or "
        "entry ages, the Kaplan–Meier estimate), on the paper of the chosen distribution. The "
        "dashed lines bound the age by which each share fails. The words under it say whether the "
        "points bend by more than chance, and what to try. An AICc gap below 2 is no real "
        "difference.",
        "Keep the method mle for decisions. Use rrx or rry to compare with a program that defaults "
        "to rank regression. weibull3 adds a failure-free period; mixture fits two populations.",
        "A failed part is replaced at once, all parts are alike, and each cost is a full price.",
    ],
}


@dataclass(frozen=True)
class _Fit:
    data: Ref
    family: Ref
    options: Ref

    def output(self, label: Content) -> Formula:
        return call("FIT_LIFETIME", self.data, self.family, self.options, label)

    def shown(self, label: Content, is_fitted: Ref | Formula) -> Formula:
        return when(is_fitted, call("IFERROR", self.output(label), NOTHING), NOTHING)


def _lay_out(book: Book) -> None:
    plan = book.sheet("Plan", verdict.PLAN_WIDTHS, book.title, _SUMMARY)
    data, fits_the_area = _records(book)
    workings, options = verdict.workings_panel(book, 8), OptionsSheet(book)
    inputs = plan.panel(verdict.INPUTS, verdict.BODY_ROW)
    inputs.heading("Your part")
    units = unit_inputs(inputs, "days", "EUR", 365)
    costs = policy.part_costs(inputs, units, 900, 6_500)
    family, confidence, fitting, reading = _fit_inputs(inputs)
    fit = _Fit(data, family, options.add("Fitting", fitting | reading))
    lifetime = keep(
        workings, "Lifetime", call("IFERROR", fit.output("lifetime"), NOTHING), spill=True
    )
    is_fitted = Formula(f'AND({lifetime}<>"{NOTHING}",{fits_the_area[0]})')
    fitted = keep(workings, "There is a fit", is_fitted)
    everything = options.add(
        "Deciding", {**costs, "family": optional(family), **fitting, **reading}
    )
    answer = verdict.Verdict(
        workings,
        units,
        lambda label: call("OPT_FROM_DATA", "age", data, everything, label),
        [fits_the_area, *_checks(workings, fit, units)],
        {**policy.PART_LABELS, **_READING, "data": "Records"},
    )
    age, low, high = map(answer.output, ("age", "age_low", "age_high"))
    percent = joined(Formula(f"ROUND(100*IF(N({confidence})>0,{confidence},0.95),4)"), "%")
    level = joined(percent, " interval")

    answer.announce(plan, _action(units, age, low, high, level))
    ends = (when(f"ISNUMBER({end})", spoken(end), end) for end in (low, high))
    interval = answer.shown(when(f"{low}={high}", low, joined(next(ends), " to ", next(ends))))
    decisions = [
        Result("Replace at", age, note=units.time),
        Result(level, interval, note=units.time),
    ]
    tables, charts = answer.headline(plan, decisions)
    problem = Problem("age", lifetime, options.add("Costs", costs))
    _show_doubt(tables, answer, problem)
    tables.take()
    answer.own_plan(tables, [policy.own_age("You replace at", units)], problem.price)
    tables.take()
    _show_fit(tables, workings, fit, fitted, units)
    inputs.take()
    _show_ranking(inputs, workings, fit, fitted)
    curve = policy.Curve(answer, age, call("LIFE_AT", 0.6, lifetime), "Planned age")
    band = _interval_line(answer, curve.ages, (low, high), level)
    cost_chart = curve.cost_chart(curve.rates(problem.price(curve.ages)), "Cost for each age", band)
    charts.chart(probability_plot(workings, fit.output, fitted, units.time, percent), rows=15)
    charts.text(fit.shown("plot_advice", fitted), length=190)
    charts.chart(cost_chart, rows=13)
    book.guide(_SUMMARY, _GUIDE, place=2)


def _records(book: Book) -> tuple[Ref, Check]:
    """The pasting area with its header, and the check that nothing lies beyond it."""
    subtitle = (
        f"Paste up to {MAX_RECORDS:,} rows and {MAX_COLUMNS} columns here, with their header. "
        "The records that it opens with are simulated."
    )
    sheet = book.sheet("Records", [13] * MAX_COLUMNS, "Failure records", subtitle, False)
    sheet.grows = True
    top = sheet.panel().take()
    area = replace(top, height=1 + MAX_RECORDS)
    sheet.paint(top, replace(style.INPUT, bold=True, align="center"))
    rows: list[tuple[Content, ...]] = [("Tag", "Age", "Status", "Source"), *_simulated()]
    for down, row in enumerate(rows):
        for cell, value in zip(top.offset(down), row, strict=False):
            sheet.put(cell, value, replace(style.INPUT, bold=not down, align="center"))
    sheet.highlight(area, "TRUE", (style.INPUT.colour, style.PALE_YELLOW))
    sheet.freeze(sheet.at(top.row + 1, 1))
    below = replace(top.offset(area.height), height=_WATCHED_MARGIN)
    beside = replace(top.offset(across=MAX_COLUMNS), height=_WATCHED_MARGIN, width=_WATCHED_MARGIN)
    margin = replace(area.offset(across=-1), width=1)
    message = (
        "Some records lie outside the yellow area of the sheet Records. Paste fewer columns, or "
        "insert rows inside the area to make it longer."
    )
    return area, (f"COUNTA({below},{beside},{margin},{top.offset(-1)})=0", message)


def _simulated() -> Iterator[tuple[str, int, str, str]]:
    """Bearings with a Weibull life of shape 2.3 and scale 1,400 days, watched for a while."""
    draw = random.Random(1).random  # the one method whose sequence Python keeps fixed
    for number in range(1, 61):
        life, watched = 1400 * (-math.log1p(-draw())) ** (1 / 2.3), 300 + 2000 * draw()
        status = "failed" if life <= watched else "running"
        yield f"B-{number:03d}", math.ceil(min(life, watched)), status, "simulated"


def _fit_inputs(panel: Panel) -> tuple[Ref, Ref, dict[str, Content], dict[str, Content]]:
    panel.heading("Fitting the sheet Records")
    shape_help = "With very few failures, take the shape from similar parts."
    method_help = "mle is maximum likelihood; rrx and rry draw a line through the plot's points."
    status_help = "Only if it is not plain, such as 1 or leak. Other rows are then suspensions."
    family, method, modes, confidence, shape, *reading = panel.inputs(
        Input("Distribution", "weibull", rules.one_of(*FIT_FAMILIES), "or best"),
        Input("Method", "mle", rules.one_of(*map(str, Method)), "or rrx, rry", help=method_help),
        Input("Fit each mode", "no", rules.one_of("no", "yes"), "needs a column Mode"),
        Input("Confidence", 0.95, rules.between(0.5, 0.999), format=style.PERCENT),
        Input("Known shape", None, rules.POSITIVE, "if any", help=shape_help),
        Input(_READING["failed_value"], None, rules.ANY, "if not plain", help=status_help),
        Input(_READING["as_of"], None, rules.POSITIVE, "for dated records", "yyyy-mm-dd"),
        Input(_READING["date_order"], None, rules.one_of("dmy", "mdy", "ymd"), "for dates as text"),
    ).values
    fitting: dict[str, Content] = {
        "method": optional(method),
        "modes": optional(modes),
        "confidence": optional(confidence),
        "shape": optional(shape),
    }
    return family, confidence, fitting, policy.as_options(_READING, reading[0].to(reading[-1]))


def _checks(workings: Panel, fit: _Fit, units: Units) -> list[Check]:
    said = keep(
        workings, "What the fit says", call("IFERROR", fit.output("reason"), ""), spill=True
    )
    dated = "with ages in "
    is_in = f'ISERROR(FIND("{dated}",{said}))'
    agrees = f'ISNUMBER(FIND("{dated}"&LOWER(LEFT(TRIM({units.time})&"?",1)),{said}))'
    return [
        (
            f"SUMPRODUCT(--ISERROR({fit.data}))=0",
            "A cell on the sheet Records holds an error; mend it or clear its row.",
        ),
        (
            f"OR({is_in},{agrees})",
            joined(said, " Set “Unit of time” and “Use per year” to match."),
        ),
    ]


def _action(units: Units, age: Ref, low: Ref, high: Ref, level: Formula) -> Formula:
    doubt = joined(
        " (", level, " ", spoken(low), " to ", when(f"ISNUMBER({high})", spoken(high), high), ")"
    )
    planned = joined(
        "Replace the part at an age of ", units.said(age), when(f"ISNUMBER({low})", doubt)
    )
    open_end = when(
        f"ISNUMBER({low})",
        joined(" (the records also allow a best age from ", units.said(low), ")"),
    )
    return when(
        f"ISNUMBER({age})", planned, joined("Replace the part only when it fails", open_end)
    )


def _show_fit(panel: Panel, workings: Panel, fit: _Fit, is_fitted: Ref, units: Units) -> None:
    family = keep(workings, "Family", fit.shown("family", is_fitted))
    source = when(f'COUNTIF({fit.data},"simulated")>0', ", from simulated records")
    panel.heading(when(is_fitted, joined("The fitted life: ", family, source), "There is no fit"))
    for label, output in (("Failures", "failures"), ("Suspensions (not failed)", "suspensions")):
        verdict.figure(panel, Result(label, fit.shown(output, is_fitted), style.WHOLE, "read"))
    headers = ("Parameter", "Its estimate", "From", "To")
    count, found = copied(
        workings, fit.output("estimates"), is_fitted, headers, _SHOWN_PARAMETERS, 0
    )
    rows: list[list[Content]] = []
    for number, name in enumerate(found[1], 1):
        cells: list[Content] = [
            _label(name, units),
            *name.offset(across=1).to(name.offset(across=3)),
        ]
        if number == _SHOWN_PARAMETERS:
            more = ("And more: see the output estimates", "", "", "")
            cells = [when(f"N({count})>{number}", a, b) for a, b in zip(more, cells, strict=True)]
        rows.append([when(f"N({count})>={number}", cell) for cell in cells])
    label_look, look = (replace(each, line=None) for each in (style.LABEL, style.VALUE))
    figures = (Column(header, look=look) for header in ("Estimate", "Low", "High"))
    panel.table([Column(None, look=label_look, span=3), *figures], rows)


def _label(name: Ref, units: Units) -> Formula:
    """A parameter's name in words, with its unit."""
    times = sorted({*TIME_PARAMETERS, "location"})
    is_time = ",".join(f'ISNUMBER(FIND("{each}",RIGHT({name},{len(each) + 2})))' for each in times)
    grouped = when(f'LEFT(RIGHT({name},2))="_"', call("SUBSTITUTE", name, "_", " of group "), name)
    words = when(f'{name}="sd"', "standard deviation", grouped)
    unit = when(f"OR({is_time})", joined(", ", units.time))
    return joined(call("UPPER", call("LEFT", words)), call("MID", words, 2, 99), unit)


def _show_doubt(panel: Panel, answer: verdict.Verdict, problem: Problem) -> None:
    units, never = answer.units, answer.output("probability_never", style.PERCENT)
    regret = answer.a_year(answer.output("expected_regret"))
    verdict.figures(
        panel,
        "How sure it is, and what to expect",
        Result("Chance that run to failure is best", never, style.PERCENT),
        Result("Cost of not knowing the life", regret, note=units.money_a_year),
        policy.window(answer),
        *policy.events(problem, answer, "Failures per part", "Planned replacements per part"),
    )


def _show_ranking(panel: Panel, workings: Panel, fit: _Fit, is_fitted: Ref) -> None:
    workings.take()
    workings.heading("The families, ranked")
    block = replace(workings.take(1 + len(FAMILIES)), width=5)
    workings.canvas.put_array(block, fit.shown("ranking", is_fitted))
    workings.take()
    lowest = block[0].offset(1, 1)
    rows: list[list[Content]] = []
    for down in range(1, block.height):
        name = block[0].offset(down)
        aicc = name.offset(across=1)
        rows.append([name, when(f"ISNUMBER({aicc})", Formula(f"{aicc}-{lowest}"), NOTHING), None])
    panel.heading("Which distribution fits best")
    columns = [Column("Family", look=style.LABEL), Column("AICc gap", "0.0"), Column(None)]
    panel.table(columns, rows)


def _interval_line(
    answer: verdict.Verdict, ages: Ref, ends: tuple[Ref, Ref], level: Formula
) -> Series:
    """The interval at the height of the lowest cost, cut at the right end of the chart."""
    table = answer.workings.table(
        [Column("End of the interval"), Column("Cost")],
        [[answer.shown(call("MIN", end, ages[-1])), answer.yearly] for end in ends],
    )
    name = answer.keep("Its legend", level)
    return Series(name, table[0], table[1], "line+points", style.TEAL)


WORKBOOK = Design("records-to-decision", "From records to a decision", _SUMMARY, _lay_out)
