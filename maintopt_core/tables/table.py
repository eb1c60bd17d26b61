"""A table in columns, cut out of the rows around it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, compress

import numpy as np

from maintopt_core.outcomes import InputError
from maintopt_core.tables.columns import Column
from maintopt_core.tables.entries import entry_text, folded, is_empty
from maintopt_core.tables.layout import (
    RANGE,
    Row,
    Sheet,
    Wanted,
    find_header,
    is_numeral,
    is_units_row,
)
from maintopt_core.tables.numbers import DecimalMark

_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|totale?|totaal|suma|somme):?")
_REMARK = re.compile(r"\s*(?:```|# )")


@dataclass(frozen=True)
class Table:
    source: str
    """The file, and the sheet if it has several, as messages name them."""
    columns: Sequence[Column]
    row_numbers: Sequence[int]
    """Where each row stands in its sheet, from 1."""
    separator: str | None = ""
    decimal: DecimalMark | None = None
    faults: Mapping[int, str] = field(default_factory=dict)
    """Why the cells of a row, by its index, cannot be trusted to be in their columns."""
    notes: Sequence[str] = ()
    passed_over: Mapping[int, str] = field(default_factory=dict)
    """By row number, what each filled row under the header is, if it holds no data."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def reworded(self, reason: object) -> str:
        """A reason that speaks of `data`, with the table's own name in its place."""
        text = str(reason)
        if self.source == RANGE or text.startswith(f"{self.source}:"):
            return text
        return self.source + (text[len(RANGE) :] if re.match(rf"{RANGE}\b", text) else f": {text}")

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.args = (self.reworded(error),)
            raise


def cut_table(sheet: Sheet, wanted: Wanted) -> Table:
    """The columns that have a header or any cell. There may be no row."""
    header = find_header(sheet.rows, wanted)
    if header.row == len(sheet.rows):
        raise InputError(f"{sheet.name} is empty; give a table of {wanted.name}.")
    names = sheet.rows[header.row] if header.exists else ()
    first = header.row + header.exists
    rows, notes = list(sheet.rows[first:]), list(sheet.notes)
    numbers = list(range(first + 1, first + 1 + len(rows)))
    others = _rows_without_data(rows, names)
    passed_over = {numbers[at]: kind for at, kind in others.items() if kind}
    if others:
        keep = [at not in others for at in range(len(rows))]
        rows, numbers = list(compress(rows, keep)), list(compress(numbers, keep))
    units: Row = ()
    if names and rows and is_units_row(rows[0]):
        units, passed_over[numbers.pop(0)] = rows.pop(0), "a row of units"
    # A function has no place for a note, so it leaves nothing out that could be a record.
    if sheet.separator is not None and len(rows) > 1 and is_total_row(rows[-1]):
        notes.append(f"Row {numbers[-1]} is a row of totals and was left out.")
        _, passed_over[numbers.pop()] = rows.pop(), "a row of totals"
    faults = _mend_long_rows(rows, len(names), sheet.separator) if names and sheet.separator else {}
    if sheet.separator and (short := _first_short_row(rows, names)) is not None:
        taken = "has fewer cells than the header; in such rows the last ones are taken as empty"
        notes.append(f"Row {numbers[short]} {taken}.")
    columns = _columns(rows, numbers, names, units, as_they_stand=sheet.separator is None)
    return Table(
        sheet.name, columns, numbers, sheet.separator, sheet.decimal, faults, notes, passed_over
    )


def _rows_without_data(rows: list[Row], names: Row) -> dict[int, str]:
    """What each is, by its index. An empty row is nothing."""
    found, head = {}, names[0] if names else None
    for at, row in enumerate(rows):
        cell = row[0] if row else None
        if type(cell) is float or (type(cell) is str and cell[:1].isalnum() and cell != head):
            continue
        if all(map(is_empty, row)):
            found[at] = ""
        elif row == names:
            found[at] = "the header again"
        elif isinstance(cell, str) and _REMARK.match(cell) and all(map(is_empty, row[1:])):
            found[at] = "a remark"
    return found


def is_total_row(row: Row) -> bool:
    first, *others = (cell for cell in row if not is_empty(cell))
    return bool(_TOTAL.fullmatch(folded(first))) and all(map(is_numeral, others))


def _mend_long_rows(rows: list[Row], width: int, separator: str) -> dict[int, str]:
    """Rejoins lifetime text that lacks its quotation marks, and reports what is still too long."""
    lengths = Counter(map(len, rows))
    if max(lengths, default=0) <= width:
        return {}
    rows[:] = [_rejoined(row, separator) if len(row) > width else row for row in rows]
    usual = max(width, Counter(map(len, rows)).most_common(1)[0][0])
    # Where the last column may be empty, even an empty cell too many can hide a shift.
    may_end_empty = any(len(row) == width and is_empty(row[-1]) for row in rows)
    return {
        at: f"The row has {len(row)} cells under {width} headers, so its values may be in the "
        "wrong columns; put quotation marks round any value that holds the separator."
        for at, row in enumerate(rows)
        if not all(map(is_empty, row[width:])) or (may_end_empty and len(row) > usual)
    }


def _first_short_row(rows: list[Row], names: Row) -> int | None:
    width = max((at for at, name in enumerate(names, 1) if not is_empty(name)), default=0)
    return next((at for at, length in enumerate(map(len, rows)) if length < width), None)


def _rejoined(row: Row, separator: str) -> Row:
    cells: list[str] = []
    depth = 0
    for cell in map(entry_text, row):
        if depth > 0:
            cells[-1] += separator + cell
        else:
            cells.append(cell)
        depth = max(0, depth + cell.count("(") - cell.count(")"))
    return row if depth else tuple(cells)


def _columns(
    rows: list[Row], numbers: list[int], names: Row, units: Row, as_they_stand: bool
) -> list[Column]:
    """A range's columns are numbered as they stand, and a file's without the empty ones."""
    lengths = set(map(len, rows))
    width = max(len(names), len(units), *lengths)

    def padded(row: Row) -> Row:
        return row if len(row) == width else (*row, *[""] * (width - len(row)))

    whole = rows if lengths == {width} else map(padded, rows)
    cells = np.fromiter(chain.from_iterable(whole), object, len(rows) * width)
    is_unbroken = numbers and numbers[-1] - numbers[0] == len(numbers) - 1
    places = np.arange(numbers[0], numbers[-1] + 1) if is_unbroken else np.array(numbers, int)
    found = [
        (at, entry_text(name), cells[at::width], entry_text(unit))
        for at, (name, unit) in enumerate(zip(padded(names), padded(units), strict=True))
        if not is_empty(name) or not all(map(is_empty, cells[at::width]))
    ]
    return [
        Column(header, (1 + (at if as_they_stand else count)) * (width > 1), own, places, unit)
        for count, (at, header, own, unit) in enumerate(found)
    ]
