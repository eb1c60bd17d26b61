"""A file of failure records, as the range that FIT_LIFETIME takes."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.values import Cell, Grid
from maintopt_core.outcomes import MaintoptError, quoted
from maintopt_core.spelling import exact_text, label_key
from maintopt_core.tables.headers import Role, role_of, unit_of
from maintopt_core.tables.table import RecordTable
from maintopt_workbooks.files import FileError
from maintopt_workbooks.tables.cells import (
    Entry,
    Uncomputed,
    entry_text,
    is_empty,
    why_unreadable,
)
from maintopt_workbooks.tables.headers import Wanted
from maintopt_workbooks.tables.numbers import Numbers, read_numbers
from maintopt_workbooks.tables.reading import Source, read_table
from maintopt_workbooks.tables.table import Column, Table
from maintopt_workbooks.tables.units import NO_UNIT, unit_in

_MEASURES = (Role.AGE, Role.AGE_UPPER, Role.ENTRY_AGE, Role.COUNT, Role.INSPECTED)


@dataclass(frozen=True)
class Records:
    table: Table
    grid: Grid
    """Its rows have the numbers that they have in the file, so messages point at the right one."""
    time_unit: str

    def reworded(self, reason: object) -> str:
        """A worksheet function's reason, in the terms of a file and a command."""
        return _reworded(reason, self.table.source)


def read_record_table(
    source: Source, options: Labelled, also_wanted: Collection[str] = ()
) -> Table:
    given = {str(role): options.get(f"{role}_column") for role in Role}
    named = {label_key(header): role for role, header in given.items() if header}
    named |= {label_key(header): header for header in also_wanted}

    def meaning(header: str) -> str | None:
        found = role_of(header)
        return named.get(label_key(header)) or (str(found[0]) if found else None)

    def suffices(labels: Collection[str]) -> bool:
        return Role.AGE in labels or {Role.INSTALLED, Role.REMOVED} <= set(labels)

    table = read_table(source, Wanted("failure records", meaning, suffices))
    for at, fault in table.faults.items():
        raise FileError(f"{table.source}: row {table.row_numbers[at]}: {fault}")
    return table


def as_records(
    table: Table, source: Source, options: Labelled, group: int | None = None
) -> Records:
    """`group` is the place of a column whose values sort the records into kinds."""
    numbers = _numbers(table, source, options, group)
    headers = [_header(each, numbers.get(at)) for at, each in enumerate(table.columns)]
    columns = [_cells(each.cells, numbers.get(at)) for at, each in enumerate(table.columns)]
    grid: Grid = [[None] * len(columns)] * table.row_numbers[-1]
    if table.has_header:
        grid[table.row_numbers[0] - 2] = list(headers)
    for number, row in zip(table.row_numbers, zip(*columns, strict=True), strict=True):
        grid[number - 1] = list(row)
    layout = _layout(table, grid, options, group)
    roles = {role: max(column.number - 1, 0) for role, column in layout.roles.items()}
    for at in range(len(columns)):
        if at == group or at in roles.values():
            _refuse_doubts(table, at, numbers.get(at))
    unit = layout.dated_unit if layout.is_dated else unit_of(headers[roles[Role.AGE]]) or ""
    return Records(table, grid, unit_in(unit).time or unit.removesuffix("s"))


def _reworded(reason: object, source: str) -> str:
    text = re.sub(r"\b[Tt]he option ", "--options ", str(reason))
    return source + text[4:] if re.match(r"data\b", text) else f"{source}: {text}"


def _layout(table: Table, grid: Grid, options: Labelled, group: int | None) -> RecordTable:
    """The records as the fit will read them."""
    try:
        return RecordTable.read(grid, options, None if group is None else str(group + 1))
    except MaintoptError as error:
        raise FileError(_reworded(error, table.source)) from None


def _numbers(
    table: Table, source: Source, options: Labelled, group: int | None
) -> dict[int, Numbers]:
    """The columns that hold numbers. Only those that seem to be ages and counts share clues."""
    machine = label_key(options.get("unit_column", ""))
    measures, others = [], []
    for at, column in enumerate(table.columns):
        role = (role_of(column.header) or (None,))[0]
        names_things = role is Role.UNIT or machine in (
            label_key(column.header) or " ",
            str(at + 1),
        )
        if role in _MEASURES and at != group:
            measures.append(at)
        elif not names_things and at != group and _may_hold_numbers(column.cells):
            others.append(at)
    numbers: dict[int, Numbers] = {}
    for places, kept in ((measures + others, others), (measures, measures)):
        if kept:
            pairs = [(_unmarked(table.columns[at].cells), NO_UNIT) for at in places]
            read = zip(places, read_numbers(pairs, table.separator, source.decimal), strict=True)
            numbers |= {at: each for at, each in read if at in kept}
    return numbers


def _may_hold_numbers(cells: Sequence[Entry]) -> bool:
    sample = _unmarked(list(islice((cell for cell in cells if not is_empty(cell)), 50)))
    return 2 * len(read_numbers([(sample, NO_UNIT)], "", None)[0].words) < len(sample)


def _unmarked(cells: Sequence[Entry]) -> Sequence[Entry]:
    """Without the marks of `410+` and `<410`."""
    return [
        cell.strip().lstrip("<>").removesuffix("+") if type(cell) is str else cell for cell in cells
    ]


def _header(column: Column, numbers: Numbers | None) -> str:
    unit = unit_in(column.unit).time or (numbers.unit.time if numbers else "")
    is_silent = column.header.strip() and not unit_of(column.header)
    return f"{column.header} ({unit})" if unit and is_silent else column.header


def _cells(entries: Sequence[Entry], numbers: Numbers | None) -> list[Cell]:
    values = numbers.values.tolist() if numbers else [math.nan] * len(entries)
    return list(map(_cell, entries, values))


def _cell(entry: Entry, number: float) -> Cell:
    if not isinstance(entry, str):
        if isinstance(entry, date):
            return entry_text(entry)
        return float(entry) if isinstance(entry, float) else entry
    if math.isnan(number) or "%" in entry:
        return str(entry) or None
    text = entry.strip()
    before, after = text[0] * (text[0] in "<>"), "+" * text.endswith("+")
    return f"{before}{exact_text(number)}{after}" if before or after else number


def _refuse_doubts(table: Table, place: int, numbers: Numbers | None) -> None:
    """What the fit could not know to be wrong, since it sees only the cells that we give it."""
    column = table.columns[place]
    faults = {at: why_unreadable(c) for at, c in enumerate(column.cells) if type(c) is Uncomputed}
    if numbers:
        faults |= {at: why for at, why in numbers.faults.items() if type(column.cells[at]) is str}
    if faults:
        at = min(faults)
        name = quoted(column.header) if column.header else place + 1
        raise FileError(f"{table.source} (row {table.row_numbers[at]}, column {name}) {faults[at]}")
