"""Tables 1 to 9 of the life-cycle paper, which design a new system."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from maintopt_workbooks.examples._printed import PrintedTable
from maintopt_workbooks.examples._siopa.common import (
    CHANCE,
    INPUTS,
    Cells,
    Paper,
    Results,
    input_cells,
    outputs,
    printed_table,
)
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Sheet
from maintopt_workbooks.layout.comparison import Comparison, Pair
from maintopt_workbooks.layout.formulas import Formula, Ref, joined, when
from maintopt_workbooks.layout.panel import Panel
from maintopt_workbooks.layout.redundancy import Interval, Problem, ages_chart
from maintopt_workbooks.layout.style import NOTHING

_ERRATA = {
    2: "One digit is misprinted; the cost rate with three units is 29.73.",
    3: "The last digit is a stray one; the chance is 23.660%.",
    6: "The ages and the cost rate printed in this row give a cycle cost of 353.90.",
    7: "Two digits are swapped; the mean life is 1.043, half that of the first interval.",
}
_NEGLIGIBLE_SAVING = "1E-6"
_PRINTED_INTERVALS = 8
_INTERVAL_NUMBERS = range(1, _PRINTED_INTERVALS + 1)
_VARIED = ("shape", "hazard_cost", "n", "m")
_PER_INTERVAL = {
    "age": "Best age",
    "scaled_age": "Age over scale",
    "mtbr": "Mean run (MTBR)",
    "life_99": "Age when 99% have failed",
    "mtbf": "Mean life (MTBF)",
    "failed": "Chance of system failure",
}


def _printed(number: int) -> PrintedTable:
    return printed_table("life_cycle", number, _ERRATA.get(number, ""))


def one_interval(paper: Paper, number: int, title: str, inputs: Mapping[str, float]) -> None:
    """Tables 1 to 3."""
    printed, name = _printed(number), f"Table {number}"
    subtitle = "The best number of units in parallel, and one repair age (equation 23)."
    sheet = paper.table_sheet(name, title, subtitle, 9)
    panel = sheet.panel()
    shared = input_cells(panel, inputs)
    table = Results(sheet, panel, printed, "Results", [None] * 9)
    cases = table.printed_cases({**shared, "m": 1}, "shape", "hazard_cost")
    problems = paper.problems("One interval", cases)
    counts = table.show("Best number of units, n", "n", outputs(problems, "n"))
    best_ages = printed.pairs("age", outputs(problems, "age_1"))
    ages = table.row(["Best age"], list(map(_close_if_no_saving, best_ages, problems)))
    fewer, more = [], []
    for place, (case, n) in enumerate(zip(cases, counts, strict=True), 1):
        below = paper.problem(f"{name}, case {place}, n − 1", {**case, "n": Formula(f"{n}-1")})
        above = paper.problem(f"{name}, case {place}, n + 1", {**case, "n": Formula(f"{n}+1")})
        fewer.append(when(f"{n}>{case['k']}", below.best("cost_rate"), NOTHING))
        more.append(above.best("cost_rate"))
    runs = [Interval(p.system(n), age) for p, n, age in zip(problems, counts, ages, strict=True)]
    table.show("Cost rate with one unit fewer", "one_fewer", fewer)
    table.show("Cost rate", "cost_rate", outputs(problems, "cost_rate"))
    table.show("Cost rate with one unit more", "one_more", more)
    passive = outputs(problems, "run_to_failure_rate")
    table.show("Cost rate of running to failure", "run_to_failure", passive)
    table.show(_PER_INTERVAL["failed"], "failed", [run.failure_chance for run in runs])
    table.show(_PER_INTERVAL["mtbr"], "mtbr", [run.mean_run for run in runs])
    table.show(_PER_INTERVAL["mtbf"], "mtbf", [run.mtbf for run in runs])
    table.finish()


def _close_if_no_saving(pair: Pair, problem: Problem) -> Pair:
    """A printed infinity is close to a finite age that saves next to nothing."""
    if pair.printed and pair.printed.flat:
        return replace(pair, close_if=f"{problem.best('saving')}<{_NEGLIGIBLE_SAVING}")
    return pair


def schedule(paper: Paper, number: int, title: str, inputs: Mapping[str, float]) -> None:
    """Tables 4, 5, 7 and 8."""
    printed, name = _printed(number), f"Table {number}"
    subtitle = "The best units, intervals and ages when repairs are imperfect (equation 7)."
    sheet = paper.table_sheet(name, title, subtitle, len(_PER_INTERVAL), landscape=False)
    top = sheet.panel("B:H")
    shared = input_cells(top, inputs)
    summary = Results(sheet, top, printed, "The optimum", ["Case 1", "Case 2"])
    problems = paper.problems(name, summary.printed_cases(shared, "shape"))
    best = summary.summary(problems)
    summary.finish(legend=False)
    panel, ages = sheet.panel(row=top.row + 1), {}
    scales = _trends(sheet, panel, printed, shared)
    for case, problem, n, m in zip((1, 2), problems, best["n"], best["m"], strict=True):
        panel.take()
        table = _interval_table(sheet, panel, f"The schedule of case {case}", _PER_INTERVAL)
        cells = ages[f"Case {case}"] = replace(table.places()[0], height=_PRINTED_INTERVALS)
        rows = [
            _interval_row(problem, r, m, Interval(problem.system(n), age, share), scale)
            for r, age, scale in zip(_INTERVAL_NUMBERS, cells, scales, strict=True)
            for share in [Formula(f"({scale}/{shared['scale']})")]
        ]
        columns = [
            printed.pairs(f"{row}_case_{case}", live, CHANCE if row == "failed" else "0.0000")
            for row, live in zip(_PER_INTERVAL, zip(*rows, strict=True), strict=True)
        ]
        _fill_intervals(table, columns)
        more = joined("The best plan has ", m, " intervals; these are its first.")
        panel.note(when(f"{m}>{_PRINTED_INTERVALS}", more), length=60)
        table.finish(legend=case == 2)
    right = sheet.panel("J:T")
    right.chart(ages_chart(scales.offset(across=-1), ages, "Age"), top.row - right.row)


def _trends(sheet: Sheet, panel: Panel, printed: PrintedTable, cells: Cells) -> Ref:
    """Writes each interval's scale and costs, and returns the scales."""
    names = {"scale": "Scale", "preventive_cost": "Preventive cost", "hazard_cost": "Hazard cost"}
    table = _interval_table(sheet, panel, "How each repair changes the system", names)
    scales = replace(table.places()[0], height=_PRINTED_INTERVALS)
    columns = []
    for name, sign in zip(names, "-++", strict=True):
        first, step = cells[name], cells[f"{name}_step"]
        live = [Formula(f"{first}*(1{sign}{step}*{r - 1})") for r in _INTERVAL_NUMBERS]
        columns.append([replace(pair, format="0.00") for pair in printed.pairs(name, live)])
    _fill_intervals(table, columns)
    table.finish(legend=False)
    return scales


def _interval_table(
    sheet: Sheet, panel: Panel, heading: str, names: Mapping[str, str]
) -> Comparison:
    panel.heading(heading)
    table = Comparison(sheet, panel, list(names.values()), ["Interval"])
    table.case_header()
    table.pair_header()
    return table


def _fill_intervals(table: Comparison, columns: Sequence[Sequence[Pair]]) -> None:
    for r, pairs in enumerate(zip(*columns, strict=True), 1):
        table.row([r], pairs)


def _interval_row(problem: Problem, r: int, m: Ref, run: Interval, scale: Ref) -> list[Formula]:
    """In the order of the table's columns. A life has its figures even past the last interval."""
    planned, alive = f"{r}<={m}", f"{scale}>0"
    return [
        when(planned, problem.best_age(r)),
        when(planned, Interval(run.lifetime, run.age, scale).scaled_age),
        when(planned, run.mean_run),
        when(alive, run.life_99),
        when(alive, run.mtbf),
        when(planned, run.failure_chance),
    ]


def alternatives(paper: Paper, number: int, title: str, inputs: Mapping[str, float]) -> None:
    """Tables 6 and 9."""
    printed, name = _printed(number), f"Table {number}"
    subtitle = "The best ages for given numbers of units and intervals, beside the optimum's."
    headers = ["Cost rate", "Cost of the cycle", *(f"Age {r}" for r in _INTERVAL_NUMBERS)]
    sheet = paper.table_sheet(name, title, subtitle, len(headers), labels=(8, 8, 6, 6))
    panel = sheet.panel()
    shared = input_cells(panel, inputs, label_span=4)
    table = Results(sheet, panel, printed, "Results", headers, ["Shape", "Hazard cost", "n", "m"])
    table.pair_header()
    for place, row in enumerate(printed.rows, 1):
        cells = sheet.at(panel.row, panel.column, 1, len(_VARIED))
        problem = paper.problem(
            f"{name}, row {place}", shared | dict(zip(_VARIED, cells, strict=True))
        )
        ages = [when(f"{r}<={cells[-1]}", problem.best_age(r)) for r in _INTERVAL_NUMBERS]
        live = [problem.best("cost_rate"), problem.best("cycle_cost"), *ages]
        table.row([], printed.pairs(row, [*cells, *live])[len(cells) :])
        values = printed.numbers(row, len(cells))
        for cell, value, varied in zip(cells, values, _VARIED, strict=True):
            sheet.put(cell, value, style.INPUT, INPUTS[varied][1])
    table.finish()
