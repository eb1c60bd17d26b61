"""Columns of calendar days, as serial numbers. The time of day and its zone are set aside."""

import math
import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.tables.columns import Column
from maintopt_core.tables.dates import DateOrder, possible_orders, read_date
from maintopt_core.tables.entries import Entry, is_gap
from maintopt_core.tables.service import MIXED_ORDERS, OPEN_END, ORDER_MEND, RECENT, option_date

NO_DATE = "is {}, which is not a date; write it like 2025-04-30."

_EPOCH = date(1899, 12, 30)
_TIME = re.compile(r"[\sTt,]+(?:at )?[0-9]{1,2}:[0-9]{2}.*|(?<=^[0-9]{5})[.,][0-9]+$")
_NOT_YET = re.compile(r"[0./ -]+")  # SAP's 00.00.0000


class Days(NamedTuple):
    days: list[Floats]
    """For each column: NaN where there is no date, and minus infinity for anything else."""
    orders: list[DateOrder]


def read_days(columns: Sequence[Column], options: Labelled) -> Days:
    """It raises if the order of day and month stays in doubt."""
    numbered = [each.numbered(_without_time) for each in columns]
    given = options.get("date_order")
    orders = [given] if given else possible_orders(c for _, cells in numbered for c in cells)
    if not orders:
        raise InputError(MIXED_ORDERS)
    days = []
    for column, (numbers, cells) in zip(columns, numbered, strict=True):
        first, *others = (
            np.array([_day(cell, order) for cell in cells], float)[numbers]
            for order in orders[: 1 + (len(orders) == 2)]
        )
        for other in others:
            complaint = f"is {{}}, and no date shows which part is the day; {ORDER_MEND}"
            column.refuse((first != other) & ~np.isnan(first), complaint)
        if (first > RECENT).sum() > (first <= RECENT).sum():  # a bare year would fall in 1905
            first[first <= RECENT / 2] = -math.inf
        days.append(first)
    return Days(days, orders)


def option_day(options: Labelled, name: str, orders: Sequence[DateOrder] = ()) -> float:
    """NaN if the option is not given."""
    given = options.get("date_order")
    return float(np.floor(option_date(options, name, [given] if given else list(orders))))


def date_of(day: float) -> date:
    return _EPOCH + timedelta(day)


def day_of(moment: date) -> float:
    return float(moment.toordinal() - _EPOCH.toordinal())


def _without_time(cell: Entry) -> Entry:
    if isinstance(cell, str):
        return _TIME.sub("", cell.strip()[:80])
    return day_of(cell) if isinstance(cell, date) else cell


def _day(cell: Entry, order: DateOrder) -> float:
    if is_gap(cell) or cell == 0 or (isinstance(cell, str) and _NOT_YET.fullmatch(cell)):
        return math.nan
    day = read_date(cell, order)
    return -math.inf if day is None else math.nan if day >= OPEN_END else math.floor(day)
