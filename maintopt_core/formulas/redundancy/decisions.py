"""What the Optimize button writes into the cells behind PHI_M."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from maintopt_core.cells.declaration import DECLARED, Decided
from maintopt_core.cells.evaluation import read_arguments
from maintopt_core.cells.readers import line_of, read_age
from maintopt_core.cells.values import Cell, Value, flatten, is_blank
from maintopt_core.formulas.redundancy.inputs import read_unit_count, redundancy_problem
from maintopt_core.outcomes import InputError
from maintopt_core.redundancy.optimum import optimise
from maintopt_core.redundancy.problem import Problem
from maintopt_core.spelling import NEVER

_CELLS = "the number of cells in ages"


def decide(given: Mapping[str, Value], free: Mapping[str, Sequence[bool]]) -> Decided:
    problem = redundancy_problem(**read_arguments(DECLARED["PHI_M"], given, {"n", "ages"}))
    if "n" not in free:
        problem = _holding_n(problem, read_unit_count(given["n"], "n"))
    elif isinstance(given["n"], list):
        raise InputError("n takes one value, not a range; point it at a single cell.")
    line_of(given["ages"], "ages")
    cells = flatten(given["ages"])
    problem, m_limit_name = _within_cells(problem, cells, free.get("ages", [False] * len(cells)))
    best = optimise(problem, m_limit_name)
    ages: list[Cell] = [NEVER if age == math.inf else age for age in best.schedule.ages]
    written: dict[str, list[Cell]] = {
        "n": [float(best.schedule.n)],
        "ages": ages + [None] * (len(cells) - len(ages)),
    }
    return Decided(
        {name: written[name] for name in free}, best.price.cost_rate, best.status, best.reason
    )


def _holding_n(problem: Problem, n: int) -> Problem:
    if problem.held.n not in (None, n):
        raise InputError(
            f"options holds n at {problem.held.n}, but the n argument is {n} and cannot be "
            "changed; point it at a cell without a formula, or drop the option."
        )
    return replace(problem, held=replace(problem.held, n=n))


def _within_cells(
    problem: Problem, cells: Sequence[Cell], free: Sequence[bool]
) -> tuple[Problem, str]:
    """The problem with the ages that are not free held, and the name of what caps m."""
    held = {place: cell for place, cell in enumerate(cells, 1) if not free[place - 1]}
    last = max((place for place, cell in held.items() if not is_blank(cell)), default=0)
    ages = {
        place: read_age(cell, f"ages (cell {place})")
        for place, cell in held.items()
        if place <= last
    }
    room = min((place - 1 for place in held if place > last), default=len(cells))
    if room == 0:
        raise InputError("ages (cell 1) is empty and cannot be changed; clear its formula.")
    m, limits = problem.held.m, problem.limits
    for name, needed in ("m", m or 1), ("min_m", limits.min_m):
        if needed > room:
            raise InputError(
                f"{name} is {needed}, but ages has room for {room}; give it more cells."
            )
    if room == last:
        m = m or last
    name = "max_m" if limits.max_m and limits.max_m <= room else _CELLS
    if name == _CELLS and problem.changes and not m:
        limits = replace(limits, max_m=room)
    return replace(problem, held=replace(problem.held, m=m, ages=ages), limits=limits), name
