"""The worksheet function SPARES."""

import math
from typing import Annotated

import numpy as np

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.readers import (
    number_reader,
    read_non_negative,
    read_positive,
    read_positive_age,
    set_reader,
)
from maintopt_core.cells.reports import Outputs, Report
from maintopt_core.cells.values import Value, flatten, is_blank
from maintopt_core.formulas.lifetimes.readers import read_lifetime
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError, Status
from maintopt_core.planning.spares import fleet_demand

OUTPUTS = Outputs(
    {
        "failures": "The expected number of failures within the horizon.",
        "preventives": "The expected number of planned replacements.",
        "stock": "The fewest spares that cover both, at the service level.",
        "service_level": "The chance that this stock suffices.",
    },
    on_failure=("failures", "preventives", "stock", "service_level"),
)

_read_service_level = number_reader(lambda x: 0 < x <= 0.999999, "above 0 and at most 0.999999")


def _read_ages(value: Value, name: str) -> Floats:
    if all(map(is_blank, flatten(value))):
        raise InputError(f"{name} is empty; give one age for each unit, 0 for a new one.")
    return np.array(set_reader(read_non_negative)(value, name))


@worksheet_function(
    "From records",
    '=SPARES("weibull(2.5, 1000)", {100,400,450}, 2000, 500, 0.95, "stock")',
    14,
    OUTPUTS,
)
def spares(
    lifetime: Annotated[Lifetime, Argument("The lifetime of a new unit.", read_lifetime)],
    current_ages: Annotated[
        Floats, Argument("The present age of each unit in service; 0 is new.", _read_ages)
    ],
    horizon: Annotated[float, Argument("The time to plan for.", read_positive)],
    replace_age: Annotated[
        float, Argument('The age of planned replacement. Default "never".', read_positive_age)
    ] = math.inf,
    service_level: Annotated[
        float,
        Argument("The chance that the stock must suffice. Default 0.95.", _read_service_level),
    ] = 0.95,
) -> Report:
    """The failures and planned replacements that a fleet can expect, and the stock to hold."""
    demand = fleet_demand(lifetime, current_ages, horizon, replace_age)
    stock, covered = demand.stock_for(service_level)
    reason = f"A stock of {stock:,} covers every replacement with a chance of {covered:.2%}"
    if min(current_ages.max() + horizon, replace_age) > lifetime.extrapolated_from:
        reason += f", if the table's last failure rate holds past {lifetime.extrapolated_from:g}"
    results = (demand.failures, demand.preventives, stock, covered)
    return Report(Status.OPTIMAL, f"{reason}.", dict(zip(OUTPUTS.labels, results, strict=True)))
