"""The worksheet function STANDBY."""

from typing import Annotated

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.readers import line_of, read_share, whole_reader
from maintopt_core.cells.values import Value
from maintopt_core.formulas.lifetimes.functions import GROUP, read_units
from maintopt_core.formulas.lifetimes.readers import is_lifetime_table
from maintopt_core.lifetimes import standby as model
from maintopt_core.lifetimes.base import Lifetime


def _read_in_order(value: Value, name: str) -> list[Lifetime]:
    if not is_lifetime_table(value):
        line_of(value, name)  # a block of cells has no one order
    return read_units(value, name)


@worksheet_function(GROUP, '=RELIABILITY(1500, STANDBY("weibull(2.5, 1000)", 2))', 0.6804175)
def standby(
    lifetimes: Annotated[
        list[Lifetime],
        Argument("One unit's lifetime, or a range of them in starting order.", _read_in_order),
    ],
    n: Annotated[
        int | None,
        Argument(
            "How many equal units there are, the running one included. Default: as listed.",
            whole_reader(1, model.MAX_STANDBY_UNITS),
        ),
    ] = None,
    switch_reliability: Annotated[
        float, Argument("The chance that a waiting unit starts. Default (or 0): 1.", read_share)
    ] = 1.0,
) -> str:
    """Lifetime text of a system in which one unit runs, and the next starts when it fails."""
    return model.standby(lifetimes, n, switch_reliability).text
