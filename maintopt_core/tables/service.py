"""Ages in days, from the dates on which units were installed and removed."""

import math
import re

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.readers import shown
from maintopt_core.cells.values import Cell
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.outcomes import InputError
from maintopt_core.tables.columns import Column
from maintopt_core.tables.dates import DateOrder, is_date_text, possible_orders, read_date
from maintopt_core.tables.entries import is_gap
from maintopt_core.tables.headers import unit_of
from maintopt_core.tables.statuses import says_failed

OPEN_END = 2_958_100  # maintenance systems write the year 9999 for "not yet"
_YEARS = (1850, 2200)
RECENT = 18_000  # a serial number from about 1950 on
_DATE_PATTERN = re.compile(  # the y in "installed (m/d/y)" is no unit of age
    r"\b(?:(?:day|month|year|mo|yr|d+|m+|y+)\b[/. -]*){2,}", re.IGNORECASE
)
ORDER_MEND = "add the option date_order=dmy (day first) or date_order=mdy (month first)."
MIXED_ORDERS = (
    "data has dates with the day first and dates with the month first; write them one way, and say "
    "which with the option date_order (dmy or mdy) to find the others."
)


def holds_dates(column: Column) -> bool:
    first = column.sample[:20]
    return 2 * sum(map(is_date_text, first)) > len(first)


def settle_orders(installed: Column, removed: Column, options: Labelled) -> list[DateOrder]:
    """The orders that the table leaves open; all of them read its dates alike."""
    if order := options.get("date_order"):
        return [order]
    texts = [cell for each in (installed, removed) for cell in each.distinct if type(cell) is str]
    orders = possible_orders(texts)
    if not orders:
        raise InputError(MIXED_ORDERS)
    if len(orders) != 2:
        return orders
    readings = {order: (_dates(installed, order), _dates(removed, order)) for order in orders}
    forward = [order for order, (start, end) in readings.items() if not (end < start).any()]
    if len(forward) == 1:
        return forward
    for column, one, other in zip((installed, removed), *readings.values(), strict=False):
        differs = (one != other) & ~np.isnan(one)
        column.refuse(differs, f"is {{}}, and no date shows which part is the day; {ORDER_MEND}")
    return orders


def read_service(
    installed: Column, removed: Column, orders: list[DateOrder], options: Labelled
) -> tuple[Floats, Floats, Flags]:
    """Ages, entry ages, and which units were removed."""
    start, end = _dates(installed, orders[0]), _dates(removed, orders[0])
    installed.refuse(~np.isfinite(start), "is {}, which is not a date; write it like 2025-04-30.")
    removed.refuse(
        np.isinf(end), "is {}, which is not a date; write it like 2025-04-30, or clear it."
    )
    is_removed = end < OPEN_END
    as_of, since = (option_date(options, name, orders) for name in ("as_of", "observed_from"))
    if math.isnan(as_of):
        removed.refuse(
            ~is_removed,
            "has no date, so the unit is still running; give the date on which the records end "
            "in the option as_of, such as as_of=2025-12-31.",
        )
    end = np.where(is_removed, end, as_of)
    _refuse_mixed_years(installed, start, np.append(end, [as_of, since]))
    day_after = np.floor(as_of) + 1
    for column, dates in ((installed, start), (removed, end)):
        column.refuse(dates >= day_after, "is {}, which is after as_of; mend one of the two.")
    removed.refuse(
        is_removed & (end < start), "is {}, which is before the unit was installed; mend the dates."
    )
    removed.refuse(end < since, "is {}, which is before observed_from; mend one of the two.")
    return np.maximum(end - start, 0.0), np.fmax(since - start, 0.0), is_removed


def unit_of_dates(installed: Column) -> str:
    """Days, unless the columns hold bare years or the readings of a meter."""
    known = installed.cells[installed.is_number].astype(float)
    are_years = len(known) and _YEARS[0] <= known.min() and known.max() <= _YEARS[1]
    stated = unit_of(_DATE_PATTERN.sub("", installed.header[:200])) if len(known) else None
    return stated or ("years" if are_years else "days")


def _dates(column: Column, order: DateOrder) -> Floats:
    """NaN where there is no date yet, and minus infinity where the cell is something else."""

    def read(cell: Cell) -> float:
        if is_gap(cell):
            return math.nan
        date = read_date(cell, order)
        if date is None:
            return math.nan if says_failed(cell) is False else -math.inf
        return date

    return column.each(read)


def option_date(options: Labelled, name: str, orders: list[DateOrder]) -> float:
    cell = options.get(name)
    if cell is None:
        return math.nan
    own = possible_orders([cell])
    dates = {read_date(cell, order) for order in [o for o in own if o in orders] or own}
    if len(dates) > 1:
        raise InputError(f"{name} is {shown(cell)}, which could be two dates; {ORDER_MEND}")
    date = dates.pop() if dates else None
    if date is None:
        raise InputError(f"{name} must be a date such as 2025-12-31, not {shown(cell)}.")
    return date


def _refuse_mixed_years(installed: Column, start: Floats, others: Floats) -> None:
    """A bare year among dates would be read as a day in 1905."""
    dates = np.append(start, others[~np.isnan(others)])
    is_year = (_YEARS[0] <= dates) & (dates <= _YEARS[1])
    is_year &= np.append(installed.is_number, np.ones(len(dates) - len(start), bool))
    if is_year.any() and dates.max() > RECENT:
        complaint = "is a bare year among full dates; write every date in full, like 2025-04-30."
        installed.refuse(is_year[: len(start)], complaint)
        raise InputError(f"A removal date, as_of or observed_from {complaint}")
