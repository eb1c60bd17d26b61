"""The template for a whole life cycle: units, overhauls, their ages, and the replacement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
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
from maintopt_workbooks.layout.options import optional
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result, Table
from maintopt_workbooks.layout.redundancy import Interval, decision_cells
from maintopt_workbooks.layout.style import NOTHING
from maintopt_workbooks.templates import _redundant_system as shared
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._inputs import Check, Units, share_check
from maintopt_workbooks.templates._life_cycle_neighbours import neighbours
from maintopt_workbooks.templates._redundant_system import Answer

MAX_INTERVALS = 50  # the rows of the schedule
_INTERVALS_ON_PLAN = 10
_PUMPS = shared.Sample(2.0, 24_000, 2, 0.03, 38_000, 3_500, 150_000)
_SUMMARY = "How many units to install, when to overhaul them, and when to replace them."
_WEAR = (
    ("Life is shorter by", 0.08, 0.99),
    ("A repair costs more by", 0.1, 10),
    ("A failure costs more by", 0.05, 10),
)
"""Each input's label, its first value and its highest."""
_GUIDE = {
    "How to use it": [
        "On the sheet Plan, replace the yellow cells with your own figures. Those that it opens "
        "with are made up: a cooling-water station that needs two of its pumps.",
        verdict.STATUS_HELP,
        "The table of neighbours shows how much more a year other numbers of units and intervals "
        "would cost, each with its own best ages. Where that is little, choose on other grounds.",
        "On the sheet Own plan, type the plan that you run today or have in mind, and see what it "
        "costs beside the recommendation. The Optimize button, on either sheet, fills those cells "
        "with the best plan.",
    ],
    "What it assumes": [
        "All units run, and the system works while enough of them do. A life cycle is a purchase "
        "and a number of intervals. Each interval starts at age 0, and ends at its planned age or "
        "when the system fails. After the last one the units are replaced.",
        "A planned stop pays the repair of every unit. A failure pays the system failure, and the "
        "repair of the units whose loss caused it. The last stop is charged like the others.",
        "Each overhaul may shorten the life and raise the costs. A linear trend adds the same "
        "share of the first value each time; a compound trend applies it to the latest value. "
        "With no trend at all, every further interval is cheaper, so say how many there are; "
        "otherwise the plan has one.",
        "Units that you own already are free and count as new. Those that the plan does not need "
        "are sold. The plan then covers their remaining life, without the price of their "
        "successors, so say how many intervals you want to plan for.",
    ],
}


@dataclass(frozen=True)
class _Wear:
    trend: Ref
    life_lost: Ref
    options: Mapping[str, Content]
    checks: Sequence[Check]

    def life_share(self, interval: Ref) -> Formula:
        linear = Formula(f"1-{self.life_lost}*({interval}-1)")
        return when(
            f'{self.trend}="linear"', linear, Formula(f"(1-{self.life_lost})^({interval}-1)")
        )


def _lay_out(book: Book) -> None:
    plan, inputs, workings, options = verdict.plan_sheets(book, _SUMMARY)
    system = shared.system_inputs(inputs, workings, _PUMPS)
    units, wear = system.units, _wear_inputs(inputs)
    limits, held = shared.limit_inputs(inputs, units)
    m, max_m, budget = _cycle_limits(inputs, units)
    owned = _owned_inputs(inputs, units)
    common = {**system.options, **wear.options, **owned, **limits, "budget": optional(budget)}
    held |= {"m": optional(m), "max_m": when(f'{max_m}=""', MAX_INTERVALS, max_m)}
    problem = system.problem.using(options.add("The recommendation", common | held))
    checks = [
        *wear.checks,
        (f"MAX({m},{max_m})<={MAX_INTERVALS}", f"Ask for at most {MAX_INTERVALS} intervals."),
    ]
    answer = Answer(workings, problem, units, checks)
    intervals = answer.output("m", style.WHOLE)
    schedule = _schedule(book, answer, intervals, wear)

    answer.announce(plan, _action(answer, intervals, schedule[1], owned["installed"]))
    decisions = [
        Result("Install", answer.n, style.WHOLE, "units"),
        Result("Replace after", intervals, style.WHOLE, "intervals"),
    ]
    tables, charts = answer.headline(plan, decisions)
    _first_intervals(tables, answer, intervals, schedule)
    tables.take()
    charts.chart(_lengths_chart(workings, answer, intervals, schedule), tables.row - charts.row - 1)
    charts.take()
    charts.chart(neighbours(tables, workings, answer, intervals, options, common), rows=14)

    _own_plan(book, answer, tables)
    book.move_to_end("Workings", "Options")
    book.guide(_SUMMARY, _GUIDE, place=1)


def _own_plan(book: Book, answer: Answer, on_plan: Panel) -> None:
    """The ages need a sheet of their own; both sheets price them, so Optimize works on either."""
    subtitle = "Type a plan into the blue cells and see what it costs, or press Optimize."
    sheet = book.sheet("Own plan", [14, 13, 3, 30, 14, 16], "Your own plan", subtitle, False)
    left, right = sheet.panel("B:C"), sheet.panel("E:G")
    left.heading("Decisions")
    _, _, price = decision_cells(left, answer.problem, MAX_INTERVALS, (3, 10_000))
    right.heading("What it costs")
    answer.price_own_plan(right, price)
    right.take()
    right.note(
        "An age is the time from one stop to the next planned one, or the word never. The inputs "
        "are those of the sheet Plan. If the cost rate is a dash, select it and press Explain."
    )
    on_plan.heading("Your own plan: type it on Own plan, or press Optimize")
    answer.price_own_plan(on_plan, price)


def _wear_inputs(panel: Panel) -> _Wear:
    panel.heading("After each overhaul")
    block = panel.inputs(
        Input("Trend", "linear", rules.one_of("linear", "compound"), "linear or compound"),
        *(
            Input(label, value, rules.between(0, most), format=style.PERCENT)
            for label, value, most in _WEAR
        ),
    )
    trend, life_lost, repair, failure = block.values
    checks = [
        (f'OR({trend}="linear",{trend}="compound")', "Trend must be linear or compound."),
        *(share_check(label, block[label], most) for label, _, most in _WEAR),
    ]
    options: dict[str, Content] = {}
    for name, cell, sign in (
        ("scale", life_lost, "-"),
        ("preventive_cost", repair, "+"),
        ("hazard_cost", failure, "+"),
    ):
        options[f"{name}_step"] = when(f'{trend}="linear"', optional(cell), "")
        options[f"{name}_ratio"] = when(f'{trend}="linear"', "", Formula(f"1{sign}{cell}"))
    return _Wear(trend, life_lost, options, checks)


def _cycle_limits(panel: Panel, units: Units) -> Ref:
    count, budget_help = rules.whole(1, MAX_INTERVALS), "A cap on the mean cost of a life cycle."
    return panel.inputs(
        Input("Exactly this many intervals", None, count, "m"),
        Input("At most this many intervals", None, count, f"up to {MAX_INTERVALS}"),
        Input("Life-cycle budget", None, rules.POSITIVE, units.money, style.TYPED, budget_help),
    ).values


def _owned_inputs(panel: Panel, units: Units) -> dict[str, Content]:
    panel.heading("If you own units already")
    each = joined(units.money, " per unit")
    installed, resale = panel.inputs(
        Input("Units owned", None, rules.whole(0, 1000)),
        Input("Resale value", None, rules.NON_NEGATIVE, each, style.TYPED),
    ).values
    return {"installed": optional(installed), "resale_value": optional(resale)}


def _action(answer: Answer, m: Ref, ages: Ref, owned: Content) -> Formula:
    time = answer.units.time
    them = when(f"{answer.n}=1", "it", "them")
    once = joined(" and replace ", them, " after ", spoken(ages[0]), " ", time)
    overhauled = joined(
        joined(", overhaul ", them, " "),
        when(f"{m}=2", "once", joined(Formula(f"({m}-1)"), " times")),
        joined(" as scheduled below, and replace ", them, " after about "),
        spoken(answer.cycle_length),
        " ",
        time,
    )
    failure = when(f"{m}=1", "when the system fails", joined("at system failure number ", m))
    passive = joined(", run ", them, " to failure, and replace ", them, " ", failure)
    plan = when(f"COUNT({ages})=0", passive, when(f"{m}=1", once, overhauled))
    sell = joined("Sell ", counted(Formula(f"({owned}-{answer.n})"), "unit"), ", keep ", answer.n)
    install = joined(when(f"N({owned})>0", "Run ", "Install "), counted(answer.n, "unit"))
    return joined(when(f"N({owned})>{answer.n}", sell, install), plan)


_SCHEDULE_COLUMNS = (
    Column("Interval", style.WHOLE),
    Column("Planned age", look=style.KEY_VALUE),
    Column("Failure risk", "0.00%"),
    Column("Mean run"),
    Column("Mean total"),
    Column("Then", style.GENERAL),
    Column("Life, of new", style.PERCENT),
    Column("Mean life"),
)


def _schedule(book: Book, answer: Answer, m: Ref, wear: _Wear) -> Table:
    subtitle = "Every interval of the recommended plan. An age counts from the stop before."
    sheet = book.sheet("Schedule", [9, *[13] * 7], "Schedule", subtitle, landscape=False)
    panel = sheet.panel()
    panel.note(joined("Times are in ", answer.units.time, "."), length=40)
    table = panel.table(_SCHEDULE_COLUMNS, MAX_INTERVALS)
    numbers = table.fill(0, (when(f"{r}<=N({m})", r) for r in range(1, MAX_INTERVALS + 1)))
    intervals = [Interval(answer.system, *cells) for cells in zip(table[1], table[6], strict=True)]
    for column, values in {
        1: map(answer.problem.best_age, range(1, MAX_INTERVALS + 1)),
        2: (each.failure_chance for each in intervals),
        3: (each.mean_run for each in intervals),
        4: (_total(table[3][0].to(run)) for run in table[3]),
        5: (when(f"{number}={m}", "replace", "overhaul") for number in numbers),
        6: map(wear.life_share, numbers),
        7: (each.mtbf for each in intervals),
    }.items():
        rows = zip(numbers, values, strict=True)
        table.fill(column, (when(f'{r}=""', "", answer.shown(value)) for r, value in rows))
    return table


def _total(runs: Ref) -> Formula:
    return when(f"COUNT({runs})={len(runs)}", Formula(f"SUM({runs})"), NOTHING)


def _first_intervals(panel: Panel, answer: Answer, m: Ref, schedule: Table) -> None:
    panel.heading(joined("Schedule, in ", answer.units.time))
    shown = _SCHEDULE_COLUMNS[: panel.width]
    panel.table(
        shown, [[schedule[c][r] for c in range(len(shown))] for r in range(_INTERVALS_ON_PLAN)]
    )
    more = joined("The sheet Schedule has all ", m, " intervals.")
    cycle = joined("A life cycle costs ", spoken(answer.cycle_cost), " ", answer.units.money, ". ")
    panel.note(
        when(
            f"ISNUMBER({answer.cycle_cost})", joined(cycle, when(f"{m}>{_INTERVALS_ON_PLAN}", more))
        ),
        60,
    )


def _lengths_chart(workings: Panel, answer: Answer, m: Ref, schedule: Table) -> Chart:
    workings.take()
    workings.note(
        "Rows past the last interval repeat it, so that the chart ends where the plan does."
    )
    columns = [Column("Interval", style.WHOLE), Column("Mean run"), Column("Mean life")]
    table = workings.table(columns, MAX_INTERVALS)
    table.fill(0, (answer.shown(Formula(f"MIN({r},{m})")) for r in range(1, MAX_INTERVALS + 1)))
    for column, source in ((1, schedule[3]), (2, schedule[7])):
        table.fill(column, (answer.shown(Formula(f"INDEX({source},{r})")) for r in table[0]))
    series = [
        Series("With the plan", table[0], table[1], "line+points"),
        Series("Run to failure", table[0], table[2], "dashed", style.GREY),
    ]
    title, time = "Mean length of each interval", answer.units.time
    return Chart(
        "scatter", title, "Interval", time, series, x_range=(1, None), y_range=(0, None), x_step=1
    )


WORKBOOK = Design("life-cycle", "Life-cycle plan", _SUMMARY, _lay_out)
