"""Worksheet functions for the number of redundant units and their repair schedule."""

import math
from collections.abc import Sequence
from typing import Annotated

from maintopt_core.cells.declaration import Argument, Objective, worksheet_function
from maintopt_core.cells.labelled import NO_LABELS, Labelled
from maintopt_core.cells.readers import list_reader, read_age, read_share
from maintopt_core.cells.reports import Output, Outputs, Report, Scalar, attempt
from maintopt_core.formulas.redundancy.decisions import decide
from maintopt_core.formulas.redundancy.inputs import (
    OPTIONS,
    UnitTable,
    read_hazard_costs,
    read_optional_cost,
    read_optional_costs,
    read_unit_count,
    read_units,
    redundancy_problem,
)
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.outcomes import Status
from maintopt_core.redundancy.grid import Grid, cost_grid
from maintopt_core.redundancy.optimum import optimise
from maintopt_core.redundancy.schedule import Schedule, price

GROUP = "Redundancy"

_BY_INTERVAL = "One value, or a range with one for each interval."
_Units = Annotated[
    Sequence[Lifetime] | UnitTable,
    Argument(
        "One unit's lifetime; a range with one for each interval; or, for units that differ, a "
        "table headed lifetime, acquisition_cost, preventive_cost.",
        read_units,
    ),
]
_Acquisition = Annotated[float | None, Argument("The price of one unit.", read_optional_cost)]
_Preventive = Annotated[
    Sequence[float] | None,
    Argument(f"The cost of repairing one unit. {_BY_INTERVAL}", read_optional_costs),
]
_Hazard = Annotated[
    Sequence[float],
    Argument(f"The cost of a system failure, besides repairs. {_BY_INTERVAL}", read_hazard_costs),
]
_K = Annotated[int, Argument("How many units must work. Default 1.", read_unit_count)]
_CcfBeta = Annotated[
    Sequence[float],
    Argument(
        f"The share of failures with a common cause. Default 0. {_BY_INTERVAL}",
        list_reader(read_share),
    ),
]
_Options = Annotated[
    Labelled,
    Argument(
        'Trends, limits and more: a range (label, value) or text like "scale_step=0.1; max_n=8".',
        OPTIONS,
    ),
]

OUTPUTS = Outputs(
    {
        "n": "The number of units.",
        "m": 'The number of intervals; "never" if putting off replacement always pays.',
        "cost_rate": "The expected cost per unit of time.",
        "cycle_cost": "The expected cost of one life cycle.",
        "cycle_length": "The expected length of one life cycle.",
        "run_to_failure_rate": 'The cost rate with the same n and m, and every age "never".',
        "saving": "The share of run_to_failure_rate that is saved.",
        "age_1": "The planned age of that interval, counted from the interval's start.",
        "ages": "Every planned age, in a column.",
        "grid": "A table under headers: the lowest cost rate by n (down) and m (across).",
    },
    on_failure=("n", "m", "cost_rate"),
)


@worksheet_function(
    GROUP,
    '=PHI_M(3, 0.5, "weibull(2, 1)", 10, 1, 120)',
    68.7129,
    objective=Objective(("n", "ages"), decide),
)
def phi_m(
    n: Annotated[int, Argument("The number of units.", read_unit_count)],
    ages: Annotated[
        Sequence[float],
        Argument(
            'The planned age of each interval, or "never". Empty cells at the end are ignored.',
            list_reader(read_age),
        ),
    ],
    lifetime: _Units,
    acquisition_cost: _Acquisition,
    preventive_cost: _Preventive,
    hazard_cost: _Hazard,
    k: _K = 1,
    ccf_beta: _CcfBeta = (0.0,),
    options: _Options = NO_LABELS,
) -> float:
    """The cost per unit of time of n redundant units that are repaired at these ages and then
    replaced. Optimize can minimise it."""
    problem = redundancy_problem(
        lifetime, acquisition_cost, preventive_cost, hazard_cost, k, ccf_beta, options
    )
    return price(problem, n, ages).cost_rate


@worksheet_function(
    GROUP,
    '=OPT_REDUNDANCY("weibull(0.9, 1)", 15, 1, 60, 2, 0, '
    '"scale_step=0.1; preventive_cost_step=0.05; hazard_cost_step=0.1", "cost_rate")',
    50.901,
    outputs=OUTPUTS,
)
def opt_redundancy(
    lifetime: _Units,
    acquisition_cost: _Acquisition,
    preventive_cost: _Preventive,
    hazard_cost: _Hazard,
    k: _K = 1,
    ccf_beta: _CcfBeta = (0.0,),
    options: _Options = NO_LABELS,
) -> Report:
    """The number of units, the number of repairs before replacement, and the repair ages that
    together cost least per unit of time."""
    problem = redundancy_problem(
        lifetime, acquisition_cost, preventive_cost, hazard_cost, k, ccf_beta, options
    )
    best = optimise(problem)
    ages = {f"age_{number}": age for number, age in enumerate(best.schedule.ages, 1)}
    listed = list(ages.items())[: _listed(best.schedule)]
    rows: dict[str, Output] = {
        "n": best.schedule.n,
        "m": best.m,
        "cost_rate": best.price.cost_rate,
        "cycle_cost": best.price.cycle_cost,
        "cycle_length": best.price.cycle_length,
        "run_to_failure_rate": best.run_to_failure_rate,
        "saving": attempt(lambda: best.saving),
    }
    extras: dict[str, Output] = {
        "ages": [[age] for _, age in listed],
        "grid": lambda: _with_headers(cost_grid(problem, best.schedule)),
    }
    return Report(best.status, best.reason, rows | dict(listed), extras | ages)


def _listed(schedule: Schedule) -> int:
    """How many ages to list: of an endless cycle, up to the one that then repeats."""
    ages, count = schedule.ages, len(schedule.ages)
    while schedule.goes_on and count > 1 and math.isclose(ages[count - 2], ages[-1]):
        count -= 1
    return count


def _with_headers(grid: Grid) -> list[list[Scalar]]:
    words = {math.inf: Status.INFEASIBLE.value, -math.inf: Status.UNBOUNDED.value}
    body = zip(grid.n, grid.cost_rates.tolist(), strict=True)
    return [["n \\ m", *grid.m], *([n, *(words.get(x, x) for x in rates)] for n, rates in body)]
