"""The template for stages in series: how many units of which make to put in each."""

from dataclasses import replace

from maintopt_core.redundancy.allocation import MAX_UNITS, USUAL_UNITS
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import (
    Formula,
    Ref,
    call,
    counted,
    joined,
    spoken,
    when,
)
from maintopt_workbooks.layout.options import optional
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result, Table
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._equipment import NAME
from maintopt_workbooks.templates._listing import (
    Listing,
    listing,
    looked_up,
    nth,
    point_to_rest,
    rows_in_use,
)

ROOM, _POINTS = 60, 21
_WIDTHS = (25, 11, 19, 2, 17, 17, 8, 10, 9, 17, 2, 30, 30)
_CHANCE = "0.00##%"
_CHOICES = (
    ("Intake screen", "Bar screen", 0.93, 6_000, 900, None),
    ("Intake screen", "Drum screen", 0.97, 11_000, 1_400, None),
    ("Pumps", "Standard", 0.88, 9_000, 600, 2),
    ("Pumps", "Heavy duty", 0.95, 15_000, 950, 2),
    ("Filter", "Sand", 0.92, 7_000, 2_600, None),
    ("Filter", "Cartridge", 0.85, 4_000, 300, None),
    ("Filter", "Membrane", 0.97, 16_000, 700, None),
    ("Dosing", "Diaphragm", 0.9, 2_000, 60, None),
    ("Dosing", "Peristaltic", 0.95, 3_500, 40, None),
    ("Controller", "Basic", 0.96, 3_000, 20, None),
    ("Controller", "Hardened", 0.99, 8_000, 30, None),
)
_STAGE, _NAME, _COST, _WEIGHT = 0, 1, 3, 4
_CHART_ROWS, _ON_PLAN = 17, 15
_LABELS = {
    "max_n": "Most units in a stage",
    "mission_time": "Mission time",
    " in limits": "",
    "choices (": "The sheet Choices (",
    "The limit on cost": "The budget",
}
_SUMMARY = "How many units of which make to put in each stage, for the money."
_GUIDE = {
    "How to use it": [
        f"On the sheet Choices, list up to {ROOM} makes of unit, each with the stage that it can "
        "serve. Those that it opens with are made up: a water-treatment skid. For a longer list "
        "or more resources, point OPT_ALLOCATION at a table of your own.",
        "A reliability is the chance of working throughout the mission, such as the run between "
        "two overhauls. Or leave it empty, give lifetime text, and fill in “Mission time”. Under "
        "k, say how many units the stage needs at once, if more than 1.",
        "On the sheet Plan, a budget gives the most reliable design within it. “Reliability "
        "needed” gives the cheapest design that reaches it instead; clear the budget to "
        "see its price.",
        "Weight can stand for any second resource, such as floor space or power.",
        "The recommendation is green for the best design, and red where none meets the limits.",
    ],
    "What it assumes": [
        "The system works while every stage does. All units run, fail independently, and are not "
        "repaired during the mission. A common cause of failure would make every design worse, "
        "and mixed makes less so.",
        "The design is the exact best, and so is each point of the chart.",
    ],
}


def _lay_out(book: Book) -> None:
    plan = book.sheet("Plan", _WIDTHS, book.title, _SUMMARY)
    choices = _choices(book)
    workings = verdict.workings_panel(book)
    money, given = _inputs(plan.panel(verdict.INPUTS, verdict.BODY_ROW))
    limits = workings.results(
        *(Result(label, optional(cell), style.GENERAL) for label, cell in given.items())
    )

    def best(output: str) -> Formula:
        return call("OPT_ALLOCATION", choices.range, limits.range, output)

    goals = ",".join(str(given[label]) for label in ("cost", "reliability", "weight"))
    checks = [
        (f"COUNTA({choices.table.body})>0", "List a make of unit on the sheet Choices."),
        (f"COUNTA({goals})>0", "Give a budget, or the reliability needed."),
    ]
    answer = verdict.Outcome(workings, best, checks, _LABELS)
    reliability, spent = answer.output("reliability", _CHANCE), answer.output("cost")
    weight = answer.output("weight")
    workings.take()
    found = workings.table([Column("Count", style.WHOLE), Column("Its stage", _CHANCE)], ROOM)
    outputs, rows = ("counts", "stage_reliabilities"), range(1, ROOM + 1)
    found.fill_all((nth(best(output), row) for row in rows) for output in outputs)
    units = answer.keep("Units", answer.shown(call("SUM", found[0])))

    places = Formula(f"MIN(9,1-INT(LOG10(MAX(100*(1-{reliability}),1E-9))))")
    percent = joined(call("FIXED", Formula(f"100*{reliability}"), call("MAX", 1, places)), "%")
    advice = joined(
        *("Install the ", counted(units, "unit"), " listed below: a reliability of ", percent),
        *(" for ", spoken(spent), " ", money),
        when(
            f'{given["reliability"]}=""',
            ", the most that the limits allow.",
            ", the cheapest that is enough.",
        ),
    )
    answer.declare(plan, advice)
    results = plan.panel(verdict.RESULTS, verdict.BODY_ROW)
    results.heading("The best design")
    tiles = [
        Result("Reliability", reliability, _CHANCE, "for the mission"),
        Result("Cost", spent, note=money),
        Result("Weight", weight),
        Result("Units", units, style.WHOLE),
    ]
    results.tiles(tiles, (2, 4, 2, 1))
    in_use = rows_in_use(workings, [f"N({cell})>0" for cell in found[0]], ROOM)
    first = plan.panel(verdict.TABLES, verdict.TABLES_ROW)
    _bill(first, choices, found, replace(in_use, height=_ON_PLAN))
    point_to_rest(first, in_use, _ON_PLAN, "Design")
    subtitle = "Every make of unit in the best design."
    design = book.sheet("Design", [26, 26, 10, 14, 14, 20], "The design", subtitle, False)
    _bill(design.panel(), choices, found, in_use)
    chart = _chart(answer, best("curve"), money, spent, reliability)
    plan.panel(verdict.CHARTS, verdict.TABLES_ROW).chart(chart, rows=_CHART_ROWS)
    book.move_to_end("Workings")
    book.guide(_SUMMARY, _GUIDE, place=3)


def _choices(book: Book) -> Listing:
    columns = [
        (Column("Stage", style.GENERAL, NAME), 22),
        (Column("Name", style.GENERAL, NAME), 24),
        (Column("Reliability", _CHANCE, style.INPUT, rules.SHARE), 12),
        (Column("Cost", style.TYPED, style.INPUT, rules.NON_NEGATIVE), 12),
        (Column("Weight", style.TYPED, style.INPUT, rules.NON_NEGATIVE), 12),
        (Column("k", style.TYPED, style.INPUT, rules.whole(1, MAX_UNITS)), 8),
        (Column("Lifetime", style.GENERAL, replace(NAME, indent=1)), 36),
    ]
    subtitle = "One row for each make of unit. Give a reliability or lifetime text, not both."
    return listing(book, "Choices", subtitle, columns, [(*row, None) for row in _CHOICES], ROOM)


def _inputs(panel: Panel) -> tuple[Ref, dict[str, Ref]]:
    panel.heading("Your limits")
    money = panel.input(Input("Currency", "EUR"))
    floor_help = "If given, the answer is the cheapest design that reaches it."
    inputs = {
        "cost": Input("Budget", 72_000, rules.NON_NEGATIVE, money, style.TYPED),
        "reliability": Input(
            "Reliability needed", None, rules.SHARE, "if any", _CHANCE, floor_help
        ),
        "weight": Input("Highest weight", 8_000, rules.NON_NEGATIVE, "if any", style.TYPED),
        "max_n": Input(
            "Most units in a stage", 5, rules.whole(1, MAX_UNITS), f"{USUAL_UNITS} if empty"
        ),
        "mix": Input("Mix makes in a stage", "yes", rules.one_of("yes", "no"), "yes or no"),
        "mission_time": Input(
            "Mission time", None, rules.POSITIVE, "for lifetime text", style.TYPED
        ),
    }
    return money, dict(zip(inputs, panel.inputs(*inputs.values()).values, strict=True))


def _bill(panel: Panel, choices: Listing, found: Table, places: Ref) -> None:
    panel.heading("What to install")
    plain, name = replace(style.VALUE, line=None), replace(style.LABEL, line=None, shrink=True)
    columns = [
        Column("Stage", style.GENERAL, name),
        Column("Make", style.GENERAL, name),
        Column("Units", style.WHOLE, replace(style.KEY_VALUE, line=None)),
        Column("Cost", look=plain),
        Column("Weight", style.TYPED, plain),
        Column("Stage’s reliability", _CHANCE, plain),
    ]
    table, listed = panel.table(columns, len(places)), choices.table
    for index, cells in (0, listed[_STAGE]), (1, listed[_NAME]), (2, found[0]), (5, found[1]):
        table.fill(index, (looked_up(cells, at) for at in places))
    for index, cells in (3, listed[_COST]), (4, listed[_WEIGHT]):
        totals = (f"{n}*{looked_up(cells, at)}" for n, at in zip(table[2], places, strict=True))
        table.fill(index, (call("IFERROR", Formula(each), "") for each in totals))
    is_shaded = f'AND(${table[2][0].address}<>"",MOD(ROW(),2)=1)'
    panel.canvas.highlight(table.body, is_shaded, (style.INK, style.MIST))


def _chart(answer: verdict.Outcome, curve: Formula, money: Ref, spent: Ref, best: Ref) -> Chart:
    answer.workings.take()
    points = answer.workings.table([Column("Budget"), Column("Reliability", _CHANCE)], _POINTS)
    rows = range(2, _POINTS + 2)
    points.fill_all((answer.shown(call("INDEX", curve, row, at)) for row in rows) for at in (1, 2))
    axis = answer.keep("Budget axis", joined("Budget, ", money), spill=True)
    series = [
        Series("The best for that budget", points[0], points[1]),
        Series("This design", spent, best, "points", style.ORANGE),
    ]
    title = "Reliability for each budget"
    return Chart("scatter", title, axis, "Reliability", series, y_format="0.0#%", y_range=(None, 1))


WORKBOOK = Design("allocation", "Redundancy across stages", _SUMMARY, _lay_out)
