"""Table I and Figures 4 to 11, which vary one cost at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from maintopt_workbooks.examples._nursanti.line import COSTS, Line
from maintopt_workbooks.examples._policies.curves import Curves
from maintopt_workbooks.examples._printed import data_file, printed
from maintopt_workbooks.layout import marks, rules, style
from maintopt_workbooks.layout.book import FIRST_ROW, Book, Sheet
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.comparison import PAIR_WIDTHS, Comparison, Pair
from maintopt_workbooks.layout.formulas import Ref, joined
from maintopt_workbooks.layout.panel import Panel
from maintopt_workbooks.layout.policy import Problem

ERRATUM = (
    "The printed Z is right, but this cost rate does not follow from it. The other three in its "
    "column do."
)
AXES = (
    "The plots are missing from our copy of the paper, so the axes are our reading of its text: "
    "the cost rate against Z, with one curve for each value in Table I."
)
_FIRST_FIGURE = 4
_BLOCK = (8, *PAIR_WIDTHS * 2, 3)
_ACROSS = 3


@dataclass(frozen=True)
class Sweep:
    values: Sequence[Ref]
    problems: Sequence[Problem]
    best_switch_ages: Ref
    best_rates: Ref


def table(book: Book, line: Line) -> dict[str, Sweep]:
    """Returns the cases of each cost, by its symbol."""
    subtitle = "The best Z and its cost rate as one cost changes. The others are those of Inputs."
    sheet = book.sheet("Table I", (_BLOCK * _ACROSS)[:-1], "Table I. One cost at a time", subtitle)
    sweeps, top, bottom = {}, FIRST_ROW, FIRST_ROW
    for index, (symbol, rows) in enumerate(data_file("_nursanti/printed.toml").items()):
        if index and index % _ACROSS == 0:
            top = bottom + 1
        panel = sheet.panel(row=top)
        column = panel.column + len(_BLOCK) * (index % _ACROSS)
        panel = replace(panel, column=column, width=len(_BLOCK) - 1)
        sweeps[symbol] = _sweep(sheet, panel, line, symbol, rows)
        bottom = max(bottom, panel.row)
    sheet.panel(row=bottom + 1).note(marks.LEGEND)
    return sweeps


def _sweep(sheet: Sheet, panel: Panel, line: Line, symbol: str, rows: Sequence[str]) -> Sweep:
    panel.heading(f"{COSTS[symbol].meaning}, {symbol}")
    comparison = Comparison(sheet, panel, ["Best Z", "Cost rate"])
    comparison.case_header()
    comparison.pair_header()
    sheet.put(sheet.at(panel.row - 1, panel.column), symbol, style.HEADER)
    values, problems, live = [], [], []
    for number, row in enumerate(rows, 1):
        value, switch_age, rate = row.split()
        cell = sheet.at(panel.row, panel.column)
        problem = line.problem(f"Table I, {symbol}, row {number}", {symbol: cell})
        pairs = [
            Pair(problem.best("switch_age"), printed(switch_age, ERRATUM)),
            Pair(problem.best("cost_rate"), printed(rate, ERRATUM)),
        ]
        live.append(comparison.row([], pairs))
        values.append(sheet.put(cell, float(value), style.NUMBER_INPUT, rules.NON_NEGATIVE))
        problems.append(problem)
    comparison.finish(legend=False)
    return Sweep(values, problems, live[0][0].to(live[-1][0]), live[0][1].to(live[-1][1]))


def figures(book: Book, curves: Curves, line: Line, sweeps: Mapping[str, Sweep]) -> None:
    title = "Figures 4 to 11. The cost rate against Z"
    purpose = "The cost rate against Z, for each value of each cost"
    sheet = book.sheet("Figures 4-11", [68, 2, 68], title, AXES, False, purpose)
    panels = sheet.panel("B:B"), sheet.panel("D:D")
    for index, (symbol, sweep) in enumerate(sweeps.items()):
        name = f"Figure {_FIRST_FIGURE + index}"
        plot = curves.plot(name)
        switch_ages = plot.evenly("Z", line.planned_age)
        for value, problem in zip(sweep.values, sweep.problems, strict=True):
            plot.curve(joined(f"{symbol} = ", value), problem.price(line.planned_age, switch_ages))
        best = Series("Best Z", sweep.best_switch_ages, sweep.best_rates, "points", style.NAVY)
        title = f"{name}. {COSTS[symbol].meaning}, {symbol}"
        panel = panels[index % 2]
        panel.chart(Chart("scatter", title, "Switch age Z", "Cost rate", [*plot.series, best]), 14)
        panel.take()
    sheet.panel(row=panels[0].row).note(
        "With the paper's inputs the four curves of Figure 11 part only near Z = U. From an "
        "earlier Z a failure nearly always ends the cycle before U, so the stop for the group "
        "service is hardly ever paid."
    )
