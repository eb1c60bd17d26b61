"""Tables 1 to 6 of the paper on age maintenance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from maintopt_core.spelling import NEVER
from maintopt_workbooks.examples._siopa.common import (
    CHANCE,
    Cells,
    Paper,
    Results,
    input_cells,
    outputs,
    printed_table,
    without,
)
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.formulas import Formula, Ref, call, when
from maintopt_workbooks.layout.panel import Panel
from maintopt_workbooks.layout.redundancy import Interval, Problem

_GREEDY = (
    "The paper chooses one age at a time and keeps it (method = greedy). The sheet Joint optimum "
    "shows what choosing them together saves."
)
_LAST_NEVER = "Cost rate if the last age is never"


@dataclass(frozen=True)
class GreedyCase:
    name: str
    cells: Cells
    """The inputs, n included."""
    printed_rate: float


def _eight_cases(
    paper: Paper, number: int, title: str, subtitle: str, inputs: Mapping[str, float]
) -> tuple[Panel, Results, list[Cells]]:
    sheet = paper.table_sheet(f"Table {number}", title, subtitle, 8)
    panel = sheet.panel()
    shared = input_cells(panel, inputs)
    table = Results(sheet, panel, printed_table("age", number), "Results", [None] * 8)
    return panel, table, table.printed_cases(shared, "failure_cost", "n")


def one_interval(paper: Paper, number: int, title: str, inputs: Mapping[str, float]) -> None:
    """Tables 1 to 3."""
    subtitle = "One repair age for a given number of units in parallel (equation 9)."
    _, table, cases = _eight_cases(paper, number, title, subtitle, inputs)
    problems = paper.problems(f"Table {number}, case {{}}", cases)
    ages = table.show("Best age", "age", [p.best_age(1) for p in problems])
    failed = [
        Interval(p.lifetime, age).failure_chance for p, age in zip(problems, ages, strict=True)
    ]
    table.show("Cost rate", "cost_rate", outputs(problems, "cost_rate"))
    passive = outputs(problems, "run_to_failure_rate")
    table.show("Cost rate of running to failure", "run_to_failure", passive)
    table.show("Units failed by that age", "failed", failed)
    table.show("Mean time of good operation", "cycle_length", outputs(problems, "cycle_length"))
    free = [paper.problem("Any n", without(case, "n")) for case in cases]
    table.show("Best n for this failure cost", "", outputs(free, "n"), style.WHOLE)
    table.finish()


def step_by_step(
    paper: Paper, number: int, title: str, inputs: Mapping[str, float], erratum: str = ""
) -> GreedyCase:
    """Tables 4 and 6, which add one interval in each column."""
    printed = printed_table("age", number)
    count = len(printed.rows["age"].split())
    subtitle = "A greedy schedule, one interval more in each column (equation 10)."
    sheet = paper.table_sheet(f"Table {number}", title, subtitle, count)
    panel = sheet.panel()
    shared = input_cells(panel, inputs)
    numbers = range(1, count + 1)
    table = Results(sheet, panel, printed, "Results", [f"Interval {m}" for m in numbers])
    table.pair_header()
    problems = [
        paper.problem(f"Table {number}, m = {m}", {**shared, "m": m, "method": "greedy"})
        for m in numbers
    ]
    live = [problem.best_age(m) for m, problem in enumerate(problems, 1)]
    ages = table.show("Best age", "age", live)
    sums = ["+".join(age.address for age in ages[:m]) for m in numbers]
    totals = [call("IFERROR", Formula(total), NEVER) for total in sums]
    table.show("Sum of the ages so far", "total_age", totals)
    _last_interval_rows(table, [shared] * count, problems, numbers, ages)
    table.finish()
    panel.note(_GREEDY)
    if erratum:
        panel.text(erratum, replace(style.NOTE, colour=style.AMBER))
    return GreedyCase(f"Table {number}", shared, min(printed.numbers("cost_rate")))


def best_greedy(paper: Paper, inputs: Mapping[str, float]) -> list[GreedyCase]:
    """Table 5."""
    subtitle = "Greedy schedules that stop before the cost rate first rises."
    title = "Rising repair costs, by number of units"
    panel, table, cases = _eight_cases(paper, 5, title, subtitle, inputs)
    problems = paper.problems("Table 5, case {}", cases, method="greedy")
    counts = table.show("Replace after interval", "m", outputs(problems, "m"))
    live = list(map(_last_age, problems, counts))
    ages = table.show("Last age", "age", live)
    _last_interval_rows(table, cases, problems, counts, ages)
    table.finish()
    panel.note(_GREEDY)
    panel.note(
        "In the last case every further interval lowers the cost rate, towards the failure cost "
        "over the MTBF, so the unit is never replaced. Its values are those limits."
    )
    finite = zip(cases, table.printed.numbers("cost_rate", len(cases) - 1), strict=False)
    return [GreedyCase(f"Table 5, case {i}", *each) for i, each in enumerate(finite, 1)]


def _last_age(problem: Problem, m: Ref) -> Formula:
    """Of an endless cycle, the age that repeats."""
    ages = problem.best("ages")
    return when(f"ISNUMBER({m})", problem.best_age(m), call("INDEX", ages, call("ROWS", ages), 1))


def _last_interval_rows(
    table: Results,
    cases: Sequence[Cells],
    problems: Sequence[Problem],
    counts: Sequence[int | Ref],
    ages: Sequence[Ref],
) -> None:
    table.show("Cost rate", "cost_rate", outputs(problems, "cost_rate"))
    passive, failed = [], []
    for cells, problem, m, age in zip(cases, problems, counts, ages, strict=True):
        share = Formula(f"{cells['scale_ratio']}^({m}-1)")
        failed.append(Interval(problem.lifetime, age, share).failure_chance)
        # The last interval runs on from its age: it lasts longer, and always ends in a failure.
        last = Interval(problem.system(cells["n"]), age, share)
        repair = f"{cells['preventive_cost']}*{cells['preventive_cost_ratio']}^({m}-1)"
        extra_cost = f"({cells['failure_cost']}-{repair})*{last.survival_chance}"
        cost = f"{problem.best('cycle_cost')}+{extra_cost}"
        length = f"{problem.best('cycle_length')}+{last.mtbf}-{last.mean_run}"
        rate = Formula(f"({cost})/({length})")
        passive.append(when(f"ISNUMBER({age})", rate, problem.best("cost_rate")))
    table.show(_LAST_NEVER, "run_to_failure", passive)
    table.show("Units failed by the last age", "failed", failed, CHANCE)
    lengths = outputs(problems, "cycle_length")
    table.show("Mean length of the cycle", "cycle_length", lengths)
