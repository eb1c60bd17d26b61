"""Turns the text in a table of records into numbers, before any column is given its role."""

import math
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from maintopt_core.spelling import exact_text
from maintopt_core.tables.columns import Column, mark_of, unmarked
from maintopt_core.tables.entries import Duration, Percent, Uncomputed, name_in, why_unreadable
from maintopt_core.tables.headers import Role, role_of, unit_of
from maintopt_core.tables.numbers import Numbers, is_amount, read_numbers
from maintopt_core.tables.table import Table
from maintopt_core.tables.units import HOURS, NO_UNIT, unit_in

_MEASURES = (Role.AGE, Role.AGE_UPPER, Role.ENTRY_AGE, Role.COUNT, Role.INSPECTED)
_MARKED = {0: "", 1: "{}+", -1: "<{}"}
_HOURS_AND_MINUTES = re.compile(r"([0-9]+)(?::| ?h ?)([0-5][0-9])(?::([0-5][0-9])| ?m| ?min)?")
_NO_NUMBERS = Numbers(np.empty(0), {}, {}, NO_UNIT)


def with_numbers(table: Table, naming: Collection[Column]) -> dict[Column, str]:
    """Each column, with why it cannot be read if so. Those in `naming` hold names, not numbers."""
    columns = [each if each in naming else _with_durations(each) for each in table.columns]
    roles = {each: (role_of(each.header) or (None,))[0] for each in columns}
    free = [
        each
        for each, role in roles.items()
        if each not in naming and (role is not Role.UNIT or len(roles) == 1)
    ]
    free = [each for each in free if str in each.kinds]
    measures = [each for each in free if roles[each] in _MEASURES]
    others = [each for each in free if each not in measures and _may_hold_numbers(each)]
    numbers: dict[Column, Numbers] = {}
    # What only seems to hold numbers must not settle how ages and counts are written.
    for sharing, kept in ((measures + others, others), (measures, measures)):
        if kept:
            texts = [
                (list(map(unmarked, each.cells[each.places_of(str)])), NO_UNIT) for each in sharing
            ]
            read = zip(sharing, read_numbers(texts, table.separator, table.decimal), strict=True)
            numbers |= {each: found for each, found in read if each in kept}
    return dict(_typed(each, numbers.get(each, _NO_NUMBERS)) for each in columns)


def _with_durations(column: Column) -> Column:
    """Text like 1250:30 is hours and minutes, unless the column may hold times of day."""
    if not any(isinstance(cell, str) and _hours_in(cell) is not None for cell in column.sample):
        return column
    found = {at: _hours_in(column.cells[at]) for at in column.places_of(str)}
    hours = {at: value for at, value in found.items() if value is not None}
    is_age = unit_of(column.header) or role_of(column.header) == (Role.AGE, True)
    if not is_age and max(hours.values()) < 24:
        return column
    cells = column.cells.copy()
    for at, value in hours.items():
        marked = _MARKED[int(mark_of(cells[at]))]
        cells[at] = marked.format(f"{exact_text(value)} h") if marked else Duration(value)
    return replace(column, cells=cells)


def _hours_in(text: str) -> float | None:
    parts = _HOURS_AND_MINUTES.fullmatch(unmarked(text[:40]).strip())
    return int(parts[1]) + int(parts[2]) / 60 + int(parts[3] or 0) / 3600 if parts else None


def _may_hold_numbers(column: Column) -> bool:
    sample = [unmarked(cell) if type(cell) is str else cell for cell in column.sample[:50]]
    return 2 * sum(map(is_amount, sample)) > len(sample)


def _typed(column: Column, numbers: Numbers) -> tuple[Column, str]:
    durations = column.places_of(Duration)
    cells, shares = column.cells, column.places_of(Percent) + durations
    places = column.places_of(str) if len(numbers.values) else []
    if places or shares:
        cells = cells.copy()
        cells[shares] = list(map(float, cells[shares]))
        for at, number in zip(places, numbers.values.tolist(), strict=True):
            if not math.isnan(number) and "%" not in cells[at]:
                cells[at] = _MARKED[int(mark_of(cells[at]))].format(exact_text(number)) or number
    faults = {at: why_unreadable(cells[at]) for at in column.places_of(Uncomputed)}
    faults |= {places[at]: why for at, why in numbers.faults.items()}
    header, unit = name_in(column.header), unit_in(column.unit).time or numbers.unit.time
    if durations and (unit := unit_of(header) or unit or "hours") not in ("hours", HOURS.time):
        faults[durations[0]] = f"is in hours, but its column is in {unit}; use one unit."
    if unit and header and not unit_of(header):
        header = f"{header} ({unit})"
    if cells is not column.cells or header != column.header:
        column = replace(column, header=header, cells=cells)
    return column, f"{column.place(min(faults))} {faults[min(faults)]}" if faults else ""
