"""What the sheets of both papers share: their inputs, and the sheet for the Optimize button."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from maintopt_workbooks.examples._printed import PrintedTable, data_file
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book, Sheet
from maintopt_workbooks.layout.comparison import PAIR_WIDTHS, Comparison
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, weibull
from maintopt_workbooks.layout.options import OptionsSheet
from maintopt_workbooks.layout.panel import Panel, Result
from maintopt_workbooks.layout.redundancy import UNITS, Problem, ages_chart, decision_cells

AUTHORS = "J. Siopa, J. Garção and J. Silva"
_INTERVALS = rules.whole(1, 100)
CHANCE = "0.00%"
HOW_TO_READ = (
    "Each table has a sheet. Live values are maintopt formulas on the yellow input cells; the "
    "paper's value stands beside each, with a mark for their agreement. Change an input and the "
    "live values, the marks and the charts follow. Times are in units of the Weibull scale, and "
    "costs in units of one preventive repair."
)
_DECISION_ROWS = 15

INPUTS = {
    "shape": ("Weibull shape", rules.POSITIVE),
    "scale": ("Weibull scale", rules.POSITIVE),
    "k": ("Units that must work, k", UNITS),
    "n": ("Units, n", UNITS),
    "m": ("Intervals, m", _INTERVALS),
    "min_m": ("Fewest intervals", _INTERVALS),
    "acquisition_cost": ("Acquisition cost, per unit", rules.NON_NEGATIVE),
    "preventive_cost": ("Preventive cost, per unit", rules.NON_NEGATIVE),
    "hazard_cost": ("Hazard cost", rules.NON_NEGATIVE),
    "failure_cost": ("Failure cost", rules.NON_NEGATIVE),
    "resale_value": ("Resale value, per unit", rules.NON_NEGATIVE),
    "installed": ("Units owned", UNITS),
    "ccf_beta": ("Common-cause share, β", rules.SHARE),
    "scale_step": ("Scale step", rules.SHARE),
    "preventive_cost_step": ("Preventive cost step", rules.NON_NEGATIVE),
    "hazard_cost_step": ("Hazard cost step", rules.NON_NEGATIVE),
    "scale_ratio": ("Scale ratio", rules.POSITIVE),
    "preventive_cost_ratio": ("Preventive cost ratio", rules.POSITIVE),
    "min_mtbf_fraction_1": ("Least age 1, as share of MTBF", rules.NON_NEGATIVE),
    "min_mtbf_fraction_2": ("Least age 2, as share of MTBF", rules.NON_NEGATIVE),
}
_ARGUMENTS = ("shape", "scale", "k", "acquisition_cost", "preventive_cost", "ccf_beta")
_FAILURE_COSTS = ("hazard_cost", "failure_cost")

Cells = Mapping[str, Content]
"""A problem's inputs and options, by the names that the worksheet functions use."""


def printed_table(paper: str, table: int | str, erratum: str = "") -> PrintedTable:
    return PrintedTable(data_file(f"_siopa/{paper}.toml")[str(table)], erratum)


@dataclass(frozen=True)
class Paper:
    book: Book
    options: OptionsSheet

    def table_sheet(
        self,
        name: str,
        title: str,
        subtitle: str,
        cases: int,
        labels: Sequence[float] = (30,),
        landscape: bool = True,
    ) -> Sheet:
        widths = [*labels, *PAIR_WIDTHS * cases]
        return self.book.sheet(name, widths, f"{name}. {title}", subtitle, landscape, title)

    def problems(self, title: str, cases: Sequence[Cells], **more: Content) -> list[Problem]:
        """`{}` in the title stands for each case's number."""
        return [self.problem(title.format(i), {**case, **more}) for i, case in enumerate(cases, 1)]

    def problem(self, title: str, cells: Cells) -> Problem:
        """Everything that is no argument of the functions goes into a range of options."""
        options = {
            name: cell for name, cell in cells.items() if name not in _ARGUMENTS + _FAILURE_COSTS
        }
        if "failure_cost" in cells:
            options["hazard_includes_repair"] = True
        return replace(_arguments(cells), options=self.options.add(title, options))


def _arguments(cells: Cells) -> Problem:
    return Problem(
        weibull(cells["shape"], cells["scale"]),
        cells["acquisition_cost"],
        cells["preventive_cost"],
        cells.get("hazard_cost", cells.get("failure_cost")),
        cells.get("k", 1),
        cells.get("ccf_beta", 0),
    )


def outputs(problems: Sequence[Problem], label: str) -> list[Formula]:
    return [problem.best(label) for problem in problems]


def without(cells: Cells, *names: str) -> Cells:
    return {name: cell for name, cell in cells.items() if name not in names}


class Results(Comparison):
    """A printed table beside the live values, under a heading. Cases without names are None."""

    def __init__(
        self,
        sheet: Sheet,
        panel: Panel,
        printed: PrintedTable,
        heading: str,
        cases: Sequence[Content],
        labels: Sequence[str] = ("",),
    ) -> None:
        super().__init__(sheet, panel, cases, labels)
        self.printed = printed
        panel.heading(heading)
        if any(cases):
            self.case_header()

    def cases(self, shared: Cells, values: Mapping[str, Sequence[float | None]]) -> list[Cells]:
        """Rows of inputs that differ by case. Returns each case's cells, with the shared ones."""
        rows = [
            self.input_row(INPUTS[name][0], row, INPUTS[name][1]) for name, row in values.items()
        ]
        return [
            {**shared, **dict(zip(values, case, strict=True))} for case in zip(*rows, strict=True)
        ]

    def printed_cases(self, shared: Cells, *names: str) -> list[Cells]:
        """The cases as the paper has them, and the header that follows."""
        cases = self.cases(shared, {name: self.printed.numbers(name) for name in names})
        self.pair_header()
        return cases

    def show(
        self, label: str, row: str, live: Sequence[Content], other_format: str = "0.0000"
    ) -> list[Ref]:
        return self.row([label], self.printed.pairs(row, live, other_format))

    def summary(self, problems: Sequence[Problem], skip: str = "") -> dict[str, list[Ref]]:
        """The optimum's main outputs, and their cells by label."""
        return {
            output: self.show(label, output, outputs(problems, output), shown)
            for output, label, shown in (
                ("n", "Best number of units, n", style.WHOLE),
                ("m", "Best number of intervals, m", style.WHOLE),
                ("cost_rate", "Cost rate", "0.0000"),
                ("cycle_cost", "Cost of the cycle", "0.0000"),
            )
            if output != skip
        }


def input_cells(panel: Panel, values: Mapping[str, float], label_span: int = 1) -> dict[str, Ref]:
    panel.heading("Inputs")
    cells = {}
    for name, value in values.items():
        label, rule = INPUTS[name]
        look = style.INPUT.showing(style.GENERAL if value == round(value, 4) else "0.0000")
        cells[name] = panel.labelled(label, value, look, label_span, rule)
    panel.take()
    return cells


def optimize_sheet(paper: Paper, source: str, values: Mapping[str, float]) -> None:
    """The papers' own way of working, with the Optimize button in the place of Solver."""
    subtitle = (
        f"The problem of {source} as the authors worked: decision cells, PHI_M, and a button."
    )
    widths = [28, 11, 3, 12, 12, 3, 30, 12, 30]
    sheet = paper.book.sheet("Optimize", widths, "Try it: press Optimize", subtitle)
    left, middle, right = sheet.panel("B:C"), sheet.panel("E:F"), sheet.panel("H:J")
    problem = paper.problem("Optimize", input_cells(left, values))
    left.note(
        "Type any n and ages into the blue cells, or change an input, and the cost rate follows. "
        "Then press Optimize: it finds n, the number of intervals and every age together, "
        'whatever the cells held. The command "maintopt optimize" does the same to the file.'
    )
    middle.heading("Decisions")
    _, table, price = decision_cells(middle, problem, _DECISION_ROWS, (3, 0.5), "0.0000")
    right.heading("Objective")
    rate = right.result(
        Result("Cost rate of these decisions", price, "0.000", "PHI_M", style.KEY_VALUE)
    )
    sheet.name_objective(rate)
    right.results(
        Result("Intervals, m", Formula(f"COUNTA({table[1]})"), style.WHOLE),
        Result("The lowest possible", problem.best("cost_rate"), "0.000", "OPT_REDUNDANCY"),
    )
    right.take()
    right.chart(ages_chart(table[0], {"Age": table[1]}, "Age"), rows=13)
