"""Tables 1 and 2, each with two charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from maintopt_workbooks.examples._policies.curves import Curves
from maintopt_workbooks.examples._printed import data_file, printed
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book, Sheet
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.comparison import PAIR_WIDTHS, Comparison, Pair
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, number_or
from maintopt_workbooks.layout.options import OptionsSheet
from maintopt_workbooks.layout.panel import Panel
from maintopt_workbooks.layout.policy import Problem

ERRATUM = (
    "The printed intervals are right, but these two cost rates do not follow from them. The live "
    "values are what those intervals cost."
)
_COSTS = {
    "preventive_cost": ("Visit that finds no failure, c1", 10),
    "failure_cost_1": ("Unit 1 found failed, c21", 75),
    "failure_cost_2": ("Unit 2 found failed, c22", 35),
}
_DOWNTIME_RATES = {"A": 400, "B": 200}
_OUTPUTS = ("age", "cost_rate")
_RATE = "0.000E+00"


@dataclass(frozen=True)
class System:
    table: str
    title: str
    policy: str
    pair: str
    description: Sequence[str]
    varied: tuple[str, str]
    """The label and the wording of the downtime rate that has two values."""
    more_costs: Mapping[str, tuple[str, float]]


def pair_text(pair: Content, rates: Sequence[Content]) -> Formula:
    """Semicolons keep the numbers apart whichever decimal mark the reader has."""
    return joined(pair, "(", rates[0], "; ", rates[1], "; ", rates[2], ")")


def table_sheet(book: Book, options: OptionsSheet, curves: Curves, system: System) -> None:
    subtitle = "The best inspection interval T and its cost rate Q, for two downtime rates."
    widths = [8, 12, 12, 12, *PAIR_WIDTHS * 5]
    title = f"{system.table}. {system.title}"
    sheet = book.sheet(system.table, widths, title, subtitle, False, system.title)
    left, right = sheet.panel("B:F"), sheet.panel("I:T")
    left.heading("Costs")
    shared = {
        label: _labelled_cell(left, *cost)
        for label, cost in (_COSTS | {**system.more_costs}).items()
    }
    label, wording = system.varied
    cases = {}
    for case, rate in _DOWNTIME_RATES.items():
        cell = _labelled_cell(left, f"{wording}: case {case}", rate)
        cases[case] = options.add(f"{system.table}, case {case}", {**shared, label: cell})
    right.heading("The system")
    for paragraph in system.description:
        right.text(paragraph)
    panel = sheet.panel(row=max(left.row, right.row) + 1)
    body = _results(sheet, panel, system, cases)
    panel.take()
    _charts(sheet, panel, curves, system, cases, body)


def _labelled_cell(
    panel: Panel, label: str, value: float, rule: rules.Rule = rules.NON_NEGATIVE
) -> Ref:
    return panel.labelled(label, value, style.NUMBER_INPUT, panel.width - 1, rule)


def _results(sheet: Sheet, panel: Panel, system: System, cases: Mapping[str, Ref]) -> list[Ref]:
    """Returns the columns of the three rates and of the five live values."""
    panel.heading("Results")
    headers = [f"{case}: {name}" for case in cases for name in ("best interval", "cost rate")]
    table = Comparison(sheet, panel, ["Mean system life", *headers], ["Row", "", "", ""])
    table.case_header()
    table.pair_header()
    for rate in (1, 2, 3):
        sheet.put(sheet.at(panel.row - 1, panel.column + rate), f"λ{rate}", style.HEADER)
    rows: list[list[Ref]] = []
    for number, text in enumerate(data_file("_badia/printed.toml")[system.table], 1):
        words = text.split()
        rates = [sheet.at(panel.row, panel.column + across) for across in (1, 2, 3)]
        lifetime = pair_text(system.pair, rates)
        problems = [Problem(system.policy, lifetime, inputs) for inputs in cases.values()]
        life, *others = (printed(word, ERRATUM) for word in words[3:])
        live = (problem.best(output) for problem in problems for output in _OUTPUTS)
        first = Pair(problems[0].best("mean_system_life"), replace(life, is_count=False))
        cells = table.row([number], [first, *map(Pair, live, others)])
        for cell, word, rule in zip(rates, words, _rate_rules(system, rates), strict=False):
            sheet.put(cell, float(word), style.INPUT.showing(_RATE), rule)
        rows.append(rates + cells)
    table.finish()
    return [top.to(bottom) for top, bottom in zip(rows[0], rows[-1], strict=True)]


def _rate_rules(system: System, rates: Sequence[Ref]) -> list[rules.Rule]:
    third = rules.NON_NEGATIVE
    if system.pair == "gumbel_pair":
        most = f"{rates[0].address}*{rates[1].address}*1.000000000001"
        third = rules.Rule("a number from 0 to λ1 × λ2", "decimal", "0", most, "between")
    return [rules.POSITIVE, rules.POSITIVE, third]


def _charts(
    sheet: Sheet,
    panel: Panel,
    curves: Curves,
    system: System,
    cases: Mapping[str, Ref],
    columns: Sequence[Ref],
) -> None:
    panel.heading("Charts")
    chooser = replace(panel, width=5)
    row = _labelled_cell(
        chooser, "Row whose cost curve is drawn", 1, rules.whole(1, len(columns[0]))
    )
    chosen = [call("INDEX", column, row) for column in columns]
    plot = curves.plot(system.table)
    ages = plot.around("Interval T", number_or(chosen[4], chosen[3]), 0.3, 3.5)
    lifetime = pair_text(system.pair, chosen[:3])
    colours = dict(zip(cases, style.SERIES_COLOURS, strict=False))
    for case, inputs in cases.items():
        plot.curve(f"Case {case}", Problem(system.policy, lifetime, inputs).price(ages))
    scatter = []
    for case, at in zip(cases, (4, 6), strict=True):
        plot.point(f"Best for {case}", chosen[at], chosen[at + 1], colours[case])
        scatter.append(Series(f"Case {case}", columns[3], columns[at], "points"))
    top = chooser.row + 1
    sheet.panel("B:J", top).chart(
        Chart("scatter", "The cost of that row", "Inspection interval T", "Cost rate", plot.series),
        rows=17,
    )
    title = "The best interval of every row"
    sheet.panel("L:T", top).chart(
        Chart("scatter", title, "Mean system life", "Best interval", scatter, log_x=True), rows=17
    )
