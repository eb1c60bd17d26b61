"""Tables 10 and 11 and section 3.3 of the life-cycle paper: a system that is already running."""

from collections.abc import Mapping, Sequence

from maintopt_workbooks.examples._siopa.common import (
    Cells,
    Paper,
    Results,
    input_cells,
    outputs,
    printed_table,
    without,
)
from maintopt_workbooks.layout.formulas import Formula, Ref, when
from maintopt_workbooks.layout.redundancy import Interval, Problem

_LEAST_AGES = ("min_mtbf_fraction_1", "min_mtbf_fraction_2")
_UNBOUNDED = (
    "There is no best n. With few enough units left, their sale brings in more than both repairs "
    "cost, so the cost rate falls without end as the ages shrink. The paper gives the best n among "
    "those that have a lowest cost rate."
)
_LABELS = (36,)
_AGES_IN_TEXT = 12


def next_repairs(paper: Paper, number: int, title: str, inputs: Mapping[str, float]) -> None:
    printed, name = printed_table("life_cycle", number, _UNBOUNDED), f"Table {number}"
    subtitle = "Whether to buy or sell units before the next two repairs (equation 10)."
    sheet = paper.table_sheet(name, title, subtitle, 4, _LABELS, landscape=False)
    panel = sheet.panel()
    shared = input_cells(panel, inputs)
    table = Results(sheet, panel, printed, "With the least ages", [None] * 4)
    cases = table.printed_cases({**shared, "m": 2}, "installed")
    problems = paper.problems(f"{name}, case {{}}", cases)
    counts = table.summary(problems, skip="m")["n"]
    for r in (1, 2):
        share = Formula(f"(1-{shared['scale_step']}*{r - 1})")
        _interval_rows(table, problems, counts, r, share)
    table.finish(legend=False)
    panel.take()
    table = Results(sheet, panel, printed, "Without them", [None] * 4)
    _unconstrained(paper, name, table, [without(case, *_LEAST_AGES) for case in cases])
    table.finish()


def _interval_rows(
    table: Results,
    problems: Sequence[Problem],
    counts: Sequence[Ref],
    r: int,
    share: Formula,
) -> None:
    ages = table.show(f"Age {r}", f"age_{r}", outputs(problems, f"age_{r}"))
    runs = [Interval(p.system(n), a, share) for p, n, a in zip(problems, counts, ages, strict=True)]
    for label, row, live in (
        ("Mean life (MTBF)", "mtbf", [run.mtbf for run in runs]),
        ("Age when 99% have failed", "life_99", [run.life_99 for run in runs]),
        ("Chance of system failure", "failed", [run.failure_chance for run in runs]),
    ):
        table.show(f"{label}, interval {r}", f"{row}_{r}", live)


def _unconstrained(paper: Paper, name: str, table: Results, cases: Sequence[Cells]) -> None:
    table.pair_header()
    free = paper.problems(f"{name}, case {{}}, any age", cases)
    best = [_unless_unbounded(problem, "n") for problem in free]
    table.show("Best number of units, n", "free_n", best)
    chosen = table.cases({}, {"n": table.printed.numbers("free_n")})
    given = [{**case, **n} for case, n in zip(cases, chosen, strict=True)]
    held = paper.problems(f"{name}, case {{}}, given n", given)
    for label, output in (
        ("Cost rate with that n", "cost_rate"),
        ("Cost of the cycle", "cycle_cost"),
        ("Age 1", "age_1"),
        ("Age 2", "age_2"),
    ):
        live = [_unless_unbounded(problem, output) for problem in held]
        table.show(label, f"free_{output}", live)


def _unless_unbounded(problem: Problem, output: str) -> Formula:
    return when(f'{problem.best("status")}="unbounded"', "unbounded", problem.best(output))


def longer_horizons(paper: Paper, inputs: Mapping[str, float]) -> None:
    """The results in the text between Tables 10 and 11."""
    printed, name = printed_table("life_cycle", "text"), "Section 3.3"
    subtitle = (
        "The system of Table 10 over a whole life cycle: bought new, or with ten units owned."
    )
    sheet = paper.table_sheet(name, "Any number of repairs", subtitle, 4, _LABELS, landscape=False)
    panel = sheet.panel()
    shared = input_cells(panel, inputs)
    table = Results(
        sheet, panel, printed, "Results", ["New, any ages", "Owned, any n", *["Owned, given n"] * 2]
    )
    varied = {"installed": [None, 10, 10, 10], "min_m": [None, 2, 2, 2], "n": [None, None, 10, 11]}
    new, any_n, *given = table.cases(shared, varied)
    cases = [without(new, *varied, *_LEAST_AGES, "resale_value"), without(any_n, "n"), *given]
    problems = paper.problems(f"{name}, case {{}}", cases)
    table.pair_header()
    lengths = table.summary(problems)["m"]
    for r in range(1, _AGES_IN_TEXT + 1):
        live = [when(f"{r}<={m}", p.best_age(r)) for p, m in zip(problems, lengths, strict=True)]
        table.show(f"Age {r}", f"age_{r}", live)
    table.finish()
