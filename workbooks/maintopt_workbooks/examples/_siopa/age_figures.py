"""The two figures of the paper on age maintenance, and what its greedy schedules give away."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from maintopt_workbooks.examples._siopa.age_tables import GreedyCase
from maintopt_workbooks.examples._siopa.common import Cells, Paper, input_cells, outputs, without
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Sheet
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.formulas import (
    Content,
    Formula,
    Ref,
    joined,
    spoken,
    spoken_percent,
    when,
)
from maintopt_workbooks.layout.panel import Column, Panel, Table
from maintopt_workbooks.layout.redundancy import Problem, ages_chart

_UNITS = range(1, 6)
_INTERVALS = 12
_AGES_SHOWN = 8
_RATE = "0.000"


def figure(paper: Paper, number: int, title: str, inputs: Mapping[str, float]) -> None:
    name = f"Figure {number}"
    subtitle = "The cost rate of the greedy schedule, by number of intervals, for 1 to 5 units."
    widths = [28, *[10] * len(_UNITS), 3, 75]
    sheet = paper.book.sheet(name, widths, f"{name}. {title}", subtitle, purpose=title)
    panel = sheet.panel("B:G")
    cells = input_cells(panel, inputs)
    rates = _by_units(panel, "Cost rate")
    panel.take()
    ages = _by_units(panel, "Greedy ages")
    priced = paper.problem(name, cells)
    for n in _UNITS:
        held: Cells = {**cells, "n": n, "m": _INTERVALS, "method": "greedy"}
        greedy = paper.problem(f"{name}, n = {n}", held)
        ages.fill(n, map(greedy.best_age, ages[0]))
        rates.fill(n, (priced.price(n, ages[n][0].to(last)) for last in ages[n]))
    series = [Series(rates.header[n], rates[0], rates[n], "line+points") for n in _UNITS]
    right = sheet.panel("I:I")
    right.chart(Chart("line", title, "Intervals before replacement", "Cost rate", series), rows=22)
    right.note("Redrawn from the inputs. The paper prints no numbers for this figure.")


def _by_units(panel: Panel, heading: str) -> Table:
    panel.heading(heading)
    columns = [Column(f"n = {n}", _RATE) for n in _UNITS]
    table = panel.table([Column("Interval", style.WHOLE, style.LABEL), *columns], _INTERVALS)
    table.fill(0, range(1, _INTERVALS + 1))
    return table


def joint_optimum(paper: Paper, cases: Sequence[GreedyCase]) -> None:
    """The first case gets its two schedules side by side."""
    subtitle = "What choosing all ages together saves over the paper's one age at a time."
    sheet = paper.book.sheet("Joint optimum", [18, *[11] * 11], "Joint against greedy", subtitle)
    panel = sheet.panel()
    top = replace(panel)
    panel.take(3)
    panel.heading("Every greedy schedule of Tables 4 to 6, with the inputs of those sheets")
    table = panel.table(_SAVINGS, len(cases))
    greedy = [paper.problem(case.name, {**case.cells, "method": "greedy"}) for case in cases]
    joint = [
        paper.problem(f"{case.name}, joint", {**case.cells, "m": m})
        for case, m in zip(cases, table[3], strict=True)
    ]
    free = [paper.problem(f"{case.name}, any n", without(case.cells, "n")) for case in cases]
    columns: Sequence[Sequence[Content]] = (
        [case.name for case in cases],
        [case.cells["failure_cost"] for case in cases],
        [case.cells["n"] for case in cases],
        outputs(greedy, "m"),
        [case.printed_rate for case in cases],
        outputs(greedy, "cost_rate"),
        outputs(joint, "cost_rate"),
        _saved(table[6], table[5]),
        outputs(free, "n"),
        outputs(free, "m"),
        outputs(free, "cost_rate"),
        _saved(table[10], table[5]),
    )
    table.fill_all(columns)
    panel.note("The paper's greedy cost rates rest on its own slightly different ages.")
    panel.take()
    sentence = joined(
        f"In {cases[0].name} the joint optimum costs ",
        spoken(table[6][0], 5),
        " against the greedy ",
        spoken(table[5][0], 5),
        ": ",
        spoken_percent(table[7][0]),
        " less, with the same units and the same number of repairs.",
    )
    top.banner(sentence, length=200)
    _two_schedules(sheet, panel, cases[0].name, table[3][0], (greedy[0], joint[0]))


_SAVINGS = (
    Column("Case", style.GENERAL, style.LABEL),
    Column("Failure cost", style.TYPED),
    Column("Units, n", style.WHOLE),
    Column("Intervals, m", style.WHOLE),
    Column("Greedy, as printed", "0.00", style.PRINTED),
    Column("Greedy, live", _RATE),
    Column("Joint, same n and m", _RATE, style.KEY_VALUE),
    Column("Saving", style.PERCENT),
    Column("Best n", style.WHOLE),
    Column("Best m", style.WHOLE),
    Column("Joint, best n and m", _RATE, style.KEY_VALUE),
    Column("Saving", style.PERCENT),
)


def _saved(rates: Ref, greedy_rates: Ref) -> list[Formula]:
    return [Formula(f"1-{a}/{b}") for a, b in zip(rates, greedy_rates, strict=True)]


def _two_schedules(sheet: Sheet, panel: Panel, name: str, m: Ref, both: Sequence[Problem]) -> None:
    panel.heading(f"The two schedules of {name}")
    left, right = sheet.panel("B:D", panel.row), sheet.panel("F:M", panel.row)
    columns = [Column("Interval", style.WHOLE, style.LABEL)]
    table = left.table([*columns, Column("Greedy", _RATE), Column("Joint", _RATE)], _AGES_SHOWN)
    table.fill(0, range(1, _AGES_SHOWN + 1))
    for column, problem in enumerate(both, 1):
        table.fill(column, (when(f"{r}<={m}", problem.best_age(r)) for r in table[0]))
    left.take()
    left.note(
        "The first greedy age is chosen as if that interval alone had to pay for the purchase, so "
        "it is too long. The later ages cannot make up for it."
    )
    right.chart(ages_chart(table[0], {"Greedy": table[1], "Joint": table[2]}, "Age"), rows=13)
