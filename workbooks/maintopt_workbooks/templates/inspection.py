"""The template for failures that stay hidden: how often to inspect."""

from maintopt_workbooks.layout import rules
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, when
from maintopt_workbooks.layout.panel import Input, Panel, Result
from maintopt_workbooks.layout.policy import Problem
from maintopt_workbooks.templates import _policy as policy
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._equipment import PLAN_WIDTHS, Price, equipment
from maintopt_workbooks.templates._inputs import Units, cost, unit_inputs

MAX_UNITS = 6
_UNITS = (
    ("Diesel pump", "weibull", 1.6, 900, 4_800, None),
    ("Electric pump", "weibull", 1.3, 1_500, 3_200, None),
)
_PRICES = (Price("failure_cost", "Found failed"), Price("downtime_rate", "Own loss", False))
_LABELS = {"preventive_cost": "Inspection", "downtime_rate": "Loss while failed"}
_SUMMARY = "How often to inspect equipment whose failures stay hidden until someone looks."
_GUIDE = {
    "How to use it": [
        "On the sheet Plan, replace the yellow cells with your own figures. Those that it opens "
        "with are made up: two fire-water pumps, of which one is enough. The table takes up to "
        f"{MAX_UNITS} units; clear a row to leave one out.",
        "Choose parallel if one sound unit is enough: the loss runs only while all have failed. "
        'Choose series if each is needed: every failed unit adds the loss, or its "Own loss" if '
        "the table gives one.",
        "For protective equipment, the loss per unit of time is how often it is called on, times "
        "the extra damage if it does not work.",
        verdict.STATUS_HELP,
        verdict.OWN_PLAN_HELP,
    ],
    "What it assumes": [
        "An inspection takes no time, misses nothing, and leaves every unit as new, failed or "
        "not. If yours only tests a unit and leaves it as old as it was, that holds for an "
        "exponential life alone.",
        '"Inspection" is paid for a visit that finds nothing. Otherwise each failed unit costs '
        'its "Found failed", so include the visit in that.',
        "Units fail independently. Never inspecting means that in the end all lie failed for "
        "good. The model is that of Badía, Berrade and Campos; their example workbook also has "
        "pairs of units that depend on each other.",
    ],
}


def _lay_out(book: Book) -> None:
    plan, inputs, workings, options = verdict.plan_sheets(book, _SUMMARY, PLAN_WIDTHS)
    units, arrangement, terms = _inputs(inputs)
    tables = plan.panel(verdict.TABLES, verdict.TABLES_ROW)
    tables.heading(joined("Your units, in ", units.time, " and ", units.money))
    group = equipment(tables, workings, "Unit", _PRICES, _UNITS, MAX_UNITS)
    name = verdict.keep(workings, "Policy", joined("inspection_", arrangement), spill=True)
    problem = Problem(name, group.lifetimes, options.add("Inputs", terms | {**group.prices}))
    in_series = f'{arrangement}="series"'
    checks = [
        *group.checks,
        (f'OR({in_series},{arrangement}="parallel")', "Units work in series or in parallel."),
        (
            f"OR({in_series},COUNTA({group.table[5]})=0)",
            "Units in parallel share one loss; clear “Own loss”, or choose series.",
        ),
    ]
    answer = verdict.Verdict(workings, units, problem.best, checks, _LABELS)
    age = answer.output("age")
    system = call("K_OUT_OF_N", group.lifetimes, when(in_series, group.count, 1))
    lifetime = answer.keep("Lifetime of the system", answer.shown(system), spill=True)

    action = when(f"ISNUMBER({age})", joined("Inspect every ", units.said(age)), "Do not inspect")
    answer.announce(plan, action, "never inspecting")
    hidden = when(f"ISNUMBER({age})", Formula(f"1-{call('MTGO', age, lifetime)}/{age}"), 1)
    decisions = [
        Result("Inspect every", age, note=units.time),
        Result("Failed unseen", answer.shown(hidden), "0.00%", "of the time"),
    ]
    _, charts = answer.headline(plan, decisions, "Never inspecting")
    inputs.take()
    answer.own_plan(inputs, [policy.own_age("You inspect every", units)], problem.price)
    inputs.take()
    _expectations(inputs, problem, answer)
    curve = policy.Curve(answer, age, call("LIFE_AT", 0.6, lifetime), "Interval")
    rates = curve.rates(problem.price(curve.ages))
    charts.chart(curve.cost_chart(rates, "Cost for each interval", passive=False), rows=12)
    charts.chart(curve.risk_chart(lifetime, "Chance of finding the system failed"), rows=10)
    tables.take()
    curve.tabulate(tables, "More or less often", ("Interval", "System found failed"))
    book.guide(_SUMMARY, _GUIDE, place=1)


def _inputs(panel: Panel) -> tuple[Units, Ref, dict[str, Content]]:
    panel.heading("Your system")
    units = unit_inputs(panel, "days", "EUR", 365)
    help_text = "Parallel: one sound unit is enough. Series: every unit is needed."
    choices = rules.one_of("parallel", "series")
    choice = Input("Units work in", "parallel", choices, "parallel or series", help=help_text)
    arrangement = panel.inputs(choice).values
    panel.heading("Costs")
    loss_help = "The expected loss for each unit of time in which a failure lies unseen."
    cells = panel.inputs(
        cost(
            "Inspection", 650, joined(units.money, " each time"), "A visit that finds no failure."
        ),
        cost("Loss while failed", 900, units.money_per_time, loss_help),
    ).values
    return units, arrangement, policy.as_options(_LABELS, cells)


def _expectations(panel: Panel, problem: Problem, answer: verdict.Verdict) -> None:
    verdict.figures(
        panel,
        "What to expect",
        policy.window(answer),
        *policy.events(problem, answer, "Units found failed", "Visits that find nothing"),
        Result(
            "Mean life of the system", answer.output("mean_system_life"), note=answer.units.time
        ),
    )


WORKBOOK = Design("inspection", "How often to inspect", _SUMMARY, _lay_out)
