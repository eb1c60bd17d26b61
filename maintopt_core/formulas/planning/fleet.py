"""Worksheet functions for parts in service: what waiting costs, a forecast, and a budget."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Annotated

import numpy as np

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.readers import (
    choice_reader,
    read_age,
    read_non_negative,
    read_positive,
    read_positive_age,
    whole_reader,
)
from maintopt_core.cells.reports import Outputs, Report, Scalar
from maintopt_core.cells.values import Value
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.formulas.lifetimes.each import EachLifetime
from maintopt_core.formulas.lifetimes.readers import read_lifetime
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError, MaintoptError, Status
from maintopt_core.planning.budget import choose
from maintopt_core.planning.deferral import deferral_costs
from maintopt_core.planning.forecast import Fleet, TooManyLivesError, forecast
from maintopt_core.tables.headed import HeadedTable, read_headed

GROUP = "Planning"
MAX_ASSETS, MAX_PERIODS, MAX_QUANTITY = 100_000, 1200, 1_000_000
CURVE_STEPS = 20

_COLUMNS = ("lifetime", "preventive_cost", "failure_cost", "current_age")
_read_quantity = whole_reader(0, MAX_QUANTITY)
_read_age_policy = choice_reader({"age": "age"})


def _read_assets(value: Value, name: str) -> HeadedTable:
    optional = ("quantity", "replace_age", "policy", "delay")
    table = read_headed(value, name, _COLUMNS, optional, MAX_ASSETS)
    table.read_optional("policy", _read_age_policy, None)
    return table


Assets = Annotated[
    HeadedTable,
    Argument(
        "A range under the header lifetime, preventive_cost, failure_cost, current_age, "
        "and perhaps quantity and replace_age.",
        _read_assets,
    ),
]
_DELAY = 'How long a replacement would wait, or "never".'
_EXAMPLE = (
    '{"lifetime","preventive_cost","failure_cost","current_age";'
    '"weibull(2.5, 1000)",1000,5000,700;"weibull(3, 600)",2500,20000,400}'
)


@worksheet_function(GROUP, '=DEFERRAL_COST("weibull(2.5, 1000)", 1000, 5000, 700, 90)', 248.324)
def deferral_cost(
    lifetime: EachLifetime,
    preventive_cost: Annotated[
        list[float], Argument("The cost of one planned replacement.", read_non_negative, each=True)
    ],
    failure_cost: Annotated[
        list[float], Argument("The whole cost of a failure.", read_non_negative, each=True)
    ],
    current_age: Annotated[
        list[float], Argument("The working part's present age.", read_non_negative, each=True)
    ],
    delay: Annotated[list[float], Argument(_DELAY, read_age, each=True)],
) -> list[Scalar]:
    """The expected cost of replacing after a delay rather than now; below 0, waiting pays."""
    rates = _optima(lifetime, preventive_cost, failure_cost, "cost_rate")
    costs = deferral_costs(
        lifetime,
        np.subtract(failure_cost, preventive_cost),
        np.array([math.nan if isinstance(rate, MaintoptError) else rate for rate in rates]),
        np.array(current_age),
        np.array(delay),
    )
    return [
        rate if isinstance(rate, MaintoptError) else _unreached(life, age, "current_age") or cost
        for life, age, rate, cost in zip(lifetime, current_age, rates, costs.tolist(), strict=True)
    ]


_FORECAST = Outputs(
    {
        "failures": "A column: the expected failures in each period.",
        "preventives": "A column: the expected planned replacements.",
        "cost": "A column: the expected cost of both.",
        "period": "A column: 1, 2, 3...",
        "forecast": "Those four columns under their header.",
        "total_failures": "The expected failures over all the periods.",
        "total_preventives": "The expected planned replacements over all the periods.",
        "total_cost": "The expected cost over all the periods.",
    },
    on_failure=("total_cost",),
    default="forecast",
)


@worksheet_function(GROUP, f'=FLEET_FORECAST({_EXAMPLE}, 365, 5, "total_cost")', 35337.3, _FORECAST)
def fleet_forecast(
    assets: Assets,
    period_length: Annotated[float, Argument("The length of one period.", read_positive)],
    periods: Annotated[int, Argument("How many periods.", whole_reader(1, MAX_PERIODS))],
) -> Report:
    """The failures, planned replacements and cost to expect in each period, from today's ages."""
    lives, preventive, failure, ages, quantity = _columns(assets)
    replace_age = np.array(assets.read_optional("replace_age", read_positive_age, math.nan))
    unset = np.flatnonzero(np.isnan(replace_age)).tolist()
    replace_age[unset] = _optima_of_rows(assets, unset, lives, preventive, failure, "age")
    _check_ages(assets, lives, np.where(ages < replace_age, ages, 0.0))
    fleet = Fleet(lives, preventive, failure, ages, quantity, replace_age)
    numbers = np.arange(1.0, periods + 1)
    try:
        expected = forecast(fleet, period_length * numbers)
    except TooManyLivesError as error:
        raise InputError(f"assets (row {assets.places[error.row]}): {error}") from None
    columns = {"period": numbers, **vars(expected)}
    overdue = int(quantity[ages >= replace_age].sum())
    reason = f"Of {int(quantity.sum()):,} parts, {overdue:,} are due now and count in period 1."
    return Report(
        Status.OPTIMAL,
        reason,
        {f"total_{label}": math.fsum(column) for label, column in vars(expected).items()},
        {label: column[:, None].tolist() for label, column in columns.items()}
        | {"forecast": [list(columns), *np.column_stack(list(columns.values())).tolist()]},
    )


_BUDGET = Outputs(
    {
        "replace": "A column: how many to replace now in each row of assets.",
        "spend": "The preventive cost of those replacements.",
        "avoided_cost": "The sum of their deferral costs.",
        "replaced": "How many parts that is in all.",
        "full_spend": "The budget that would replace every part for which waiting costs more.",
        "full_avoided_cost": "The cost that this full budget would avoid.",
        "curve": f"The budget, spend and avoided_cost at {CURVE_STEPS + 1} budgets, from 0 to "
        "full_spend.",
    },
    on_failure=("spend", "avoided_cost"),
)


@worksheet_function(GROUP, f'=OPT_BUDGET({_EXAMPLE}, 3000, 180, "avoided_cost")', 5842.08, _BUDGET)
def opt_budget(
    assets: Assets,
    budget: Annotated[float, Argument('The most to spend now; "never" for no limit.', read_age)],
    delay: Annotated[
        float, Argument(f"{_DELAY} A column delay in assets overrules it for a row.", read_age)
    ],
) -> Report:
    """The parts to replace now, within a budget, so that waiting with the rest costs least."""
    lives, preventive, failure, ages, quantity = _columns(assets)
    _check_ages(assets, lives, ages)
    rates = _optima_of_rows(assets, range(len(assets)), lives, preventive, failure, "cost_rate")
    delays = np.array(assets.read_optional("delay", read_age, delay))
    costs = deferral_costs(lives, failure - preventive, rates, ages, delays)
    within = partial(choose, preventive, costs, quantity.astype(int))
    best, full = within(budget), within(math.inf)
    replaced, worthwhile = int(best.counts.sum()), int(full.counts.sum())
    if not worthwhile:
        reason = "Replace nothing now: for every part, waiting is cheaper."
    elif replaced == worthwhile:
        reason = f"The budget covers all {replaced:,} of the parts that are worth replacing now."
    else:
        reason = f"The budget covers {replaced:,} of the {worthwhile:,} parts worth replacing now."
    chosen = np.flatnonzero(best.counts).tolist()
    unworn = np.isinf(_optima_of_rows(assets, chosen, lives, preventive, failure, "age"))
    if unworn.any():
        reason = (
            f"{reason[:-1]}; but row {assets.places[chosen[unworn.argmax()]]} is best run to "
            "failure, so leave out such rows unless they must be replaced anyway."
        )
    if best.shortfall:
        reason = (
            f"{reason[:-1]}; the search reached its limit, and another choice may avoid up to "
            f"{best.shortfall:.3g} more."
        )
    rows = {
        "spend": best.spend,
        "avoided_cost": best.value,
        "replaced": replaced,
        "full_spend": full.spend,
        "full_avoided_cost": full.value,
    }
    status = Status.AT_LIMIT if best.shortfall else Status.OPTIMAL

    def curve() -> list[list[Scalar]]:
        budgets = np.linspace(0, full.spend, CURVE_STEPS + 1).tolist()
        points = zip(budgets, map(within, budgets), strict=True)
        return [["budget", "spend", "avoided_cost"], *([at, c.spend, c.value] for at, c in points)]

    replace = assets.beside(best.counts.tolist())
    return Report(status, reason, rows, {"replace": replace, "curve": curve})


def _columns(assets: HeadedTable) -> tuple[list[Lifetime], Floats, Floats, Floats, Floats]:
    lives = assets.read("lifetime", read_lifetime)
    preventive, failure, ages = (
        np.array(assets.read(at, read_non_negative)) for at in _COLUMNS[1:]
    )
    quantity = np.array(assets.read_optional("quantity", _read_quantity, 1), dtype=float)
    return lives, preventive, failure, ages, quantity


def _unreached(life: Lifetime, age: float, name: str) -> InputError | None:
    if age < life.max_age:
        return None
    return InputError(
        f"{name} is {age:g}, but its lifetime says that every unit has failed by "
        f"{life.max_age:g}; check the age and its unit of time."
    )


def _check_ages(assets: HeadedTable, lives: Sequence[Lifetime], ages: Floats) -> None:
    for row, (life, age) in enumerate(zip(lives, ages.tolist(), strict=True)):
        if error := _unreached(life, age, assets.cell_name("current_age", row)):
            raise error


def _optima(
    lives: Sequence[Lifetime], preventive: Sequence[float], failure: Sequence[float], output: str
) -> list[float | MaintoptError]:
    """An output of OPT_AGE for each row, with equal rows solved once."""
    keys = list(zip(lives, preventive, failure, strict=True))
    distinct = list(dict.fromkeys(keys))
    reports = catalogue()["OPT_AGE"].body(*zip(*distinct, strict=True)) if keys else []
    found = {
        key: report if isinstance(report, MaintoptError) else report.output(output)
        for key, report in zip(distinct, reports, strict=True)
    }
    return [found[key] for key in keys]


def _optima_of_rows(
    assets: HeadedTable,
    rows: Sequence[int],
    lives: Sequence[Lifetime],
    preventive: Floats,
    failure: Floats,
    output: str,
) -> Floats:
    costs = (each[list(rows)].tolist() for each in (preventive, failure))
    optima = _optima([lives[row] for row in rows], next(costs), next(costs), output)
    for row, optimum in zip(rows, optima, strict=True):
        if isinstance(optimum, MaintoptError):
            raise InputError(f"assets (row {assets.places[row]}): {optimum}")
    return np.array(optima, dtype=float)
