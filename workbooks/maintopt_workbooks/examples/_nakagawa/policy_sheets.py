"""A sheet for each policy, and the overview of them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from maintopt_workbooks.examples._nakagawa.cases import Case, case_inputs
from maintopt_workbooks.examples._policies.curves import Curves, capped
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book, Sheet
from maintopt_workbooks.layout.charts import Chart
from maintopt_workbooks.layout.formulas import (
    Content,
    Formula,
    Ref,
    call,
    joined,
    number_or,
    spoken,
    spoken_percent,
    when,
)
from maintopt_workbooks.layout.panel import Column, Panel, Result
from maintopt_workbooks.layout.policy import Problem, saving
from maintopt_workbooks.layout.style import NOTHING

_SECONDS = {
    "switch_age": ("Switch age T0", style.AMOUNT, "hours"),
    "max_failures": ("Failure N", style.WHOLE, "starts a new cycle"),
}
_WORDS = replace(style.LABEL, wrap=True)
_RIVAL_COLOURS = {"age": style.ORANGE, "block": style.TEAL, "periodic": style.PURPLE}


@dataclass(frozen=True)
class Answer:
    """The cells of a worked case's optimum."""

    case: Case
    age: Ref
    second: Ref | None
    rate: Ref
    saving: Ref


@dataclass(frozen=True)
class _Baseline:
    name: str
    rate: Ref


def policy_sheet(book: Book, curves: Curves, case: Case) -> Answer:
    tile_widths = [21] * 4 if case.second else [28] * 3
    widths = [21, 26, 34, 3, *tile_widths]
    sheet = book.sheet(
        case.name, widths, f"{case.name}. {case.title}", case.rule, purpose=case.title
    )
    top = sheet.panel()
    left = sheet.panel("B:D", top.row + 3)
    right = sheet.panel("F:I" if case.second else "F:H", left.row)
    left.heading("When to use it")
    left.text(case.advice)
    left.heading(f"Worked case: {case.asset}")
    lifetime, inputs = case_inputs(left, case)
    left.take()
    problem = Problem(case.policy, lifetime, inputs.range)
    tiles = replace(right)
    right.take(5)
    status = _details(left, problem)
    left.take()
    # The comparison refers to the tiles, and the last tile to the comparison.
    answer = _tiles(tiles, case, problem)
    baseline = _alternatives(left, answer, problem)
    sheet.put(
        answer.saving, saving(answer.rate, baseline.rate), style.TILE_VALUE.showing(style.PERCENT)
    )
    sheet.put(answer.saving.offset(2), f"against {baseline.name.lower()}", style.TILE_LABEL)
    top.banner(_sentence(answer, problem, status, baseline), status, length=230)
    right.chart(_chart(curves, answer, problem, baseline), rows=max(16, left.row - right.row))
    return answer


def _details(panel: Panel, problem: Problem) -> Ref:
    """Returns the status cell."""
    panel.heading("The best plan")
    failures = Formula(f"1000*{problem.best('failures_per_time')}")
    return panel.results(
        Result("Policy", problem.policy, style.GENERAL, "its name in OPT_POLICY and COST_RATE"),
        Result("Status", problem.best("status"), style.GENERAL),
        Result("Earliest good T", problem.best("window_low"), note="between these two, the cost"),
        Result("Latest good T", problem.best("window_high"), note="stays within 1% of the best"),
        Result("Failures", failures, note="in 1,000 hours"),
    )["Status"]


def _tiles(panel: Panel, case: Case, problem: Problem) -> Answer:
    tiles = [Result("Best T", problem.best("age"), note="hours")]
    if case.second:
        label, shown, note = _SECONDS[case.second]
        tiles.append(Result(label, problem.best(case.second), shown, note))
    tiles += [Result("Cost rate", problem.best("cost_rate"), note="per hour")]
    tiles += [Result("Saving", None, style.PERCENT)]
    age, *second, rate, saved = panel.tiles(tiles, [1] * len(tiles))
    return Answer(case, age, second[0] if second else None, rate, saved)


def _alternatives(panel: Panel, answer: Answer, problem: Problem) -> _Baseline:
    panel.heading("Against the alternatives")
    name, passive = "No planned action", problem
    if problem.policy == "periodic":  # repairs alone would cost without bound
        name, passive = "Running to failure", replace(problem, policy="age")
    rates = {name: passive.best("run_to_failure_rate")}
    for rival in answer.case.rivals:
        rates[f"Best {rival} policy"] = replace(problem, policy=rival).best("cost_rate")
    columns = [
        Column("Alternative", style.GENERAL, style.LABEL),
        Column("Its cost rate"),
        Column("This policy saves", "0.00%"),
    ]
    table = panel.table(columns, len(rates))
    table.fill(0, rates)
    table.fill(2, (saving(answer.rate, rate) for rate in table.fill(1, rates.values())))
    return _Baseline(name, table[1][0])


def _sentence(answer: Answer, problem: Problem, status: Ref, baseline: _Baseline) -> Formula:
    share = joined(", ", spoken_percent(answer.saving), f" less than {baseline.name.lower()}")
    cost = joined(
        " That costs ", spoken(answer.rate), " an hour", when(f"N({answer.saving})>0", share), "."
    )
    plan = joined(
        "Plan the replacement at ", spoken(answer.age), " hours", _also(answer), ".", cost
    )
    reason = problem.best("reason")
    return when(f'{status}="optimal"', when(f"ISNUMBER({answer.age})", plan, reason), reason)


def _also(answer: Answer) -> Content:
    second = answer.second
    if second is None:
        return ""
    if answer.case.second == "max_failures":
        return when(f"ISNUMBER({second})", joined(", or at failure ", second, " if sooner"))
    start = when(f"{second}=0", "the start", joined(spoken(second), " hours on"))
    switch = joined(". From ", start, f", {answer.case.switch}")
    return when(f"{second}<{answer.age}", switch)


def _chart(curves: Curves, answer: Answer, problem: Problem, baseline: _Baseline) -> Chart:
    case = answer.case
    plot = curves.plot(case.name)
    usual_cycle = number_or(problem.best("cycle_length"), call("MTBF", problem.lifetime))
    # A combined policy parts from its rivals by a few per cent, which only a close view shows.
    reach = (0.7, 1.25) if case.second else (0.45, 1.9)
    ages = plot.around("T", number_or(answer.age, usual_cycle), *reach)
    own = problem.price(ages, None, answer.second)
    if answer.second and case.second == "switch_age":
        own = problem.price(ages, capped(answer.second, ages))
    for rival in case.rivals:
        rates = replace(problem, policy=rival).price(ages)
        plot.curve(f"{rival.capitalize()} policy", rates, _RIVAL_COLOURS[rival])
    plot.curve("This policy", own, style.BLUE)
    if not case.second:
        name = when(f"ISNUMBER({baseline.rate})", baseline.name, "Lowest cost")
        plot.level(name, number_or(baseline.rate, answer.rate))
    plot.point("Best", answer.age, answer.rate)
    title = "The cost rate against T"
    if case.second:
        title += f", with {_SECONDS[case.second][0].split()[-1]} as in the best plan"
    return Chart("scatter", title, "Planned replacement T, hours", "Cost per hour", plot.series)


def overview_sheet(book: Book) -> Sheet:
    subtitle = "Find the line that describes your asset, and open its sheet."
    return book.sheet("Overview", [10, 37, 52, 24, 10, 10, 10, 10], "Which policy?", subtitle)


def fill_overview(sheet: Sheet, answers: Sequence[Answer]) -> None:
    panel = sheet.panel()
    columns = [
        Column("Sheet", style.GENERAL, style.LINK),
        Column("Policy", style.GENERAL, _WORDS),
        Column("Use it when", style.GENERAL, _WORDS),
        Column("Worked case", style.GENERAL, replace(_WORDS, indent=1)),
        Column("Best T, hours"),
        Column("T0 or N", style.WHOLE),
        Column("Cost per hour"),
        Column("Saving", style.PERCENT, style.KEY_VALUE),
    ]
    rows = [
        [
            *(each.case.name, each.case.title, each.case.suits, each.case.asset.capitalize()),
            *(each.age, each.second or NOTHING, each.rate, each.saving),
        ]
        for each in answers
    ]
    for cell, each in zip(panel.table(columns, rows)[0], answers, strict=True):
        sheet.link(cell, each.case.name)
        sheet.make_room(cell.row, 32)
    panel.take()
    panel.note(
        "Each worked case is a different, invented asset, so the lines do not rank the policies. "
        "To rank them for one asset of your own, use COMPARE_POLICIES. The saving is against no "
        "planned action; for Periodic, against a replacement at every failure."
    )
