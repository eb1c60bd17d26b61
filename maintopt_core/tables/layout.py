"""A sheet of cells, and the header row in it, below any title or export details."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import islice

from maintopt_core.cells.values import Value, as_grid
from maintopt_core.tables.dates import is_date_text
from maintopt_core.tables.entries import Entry, is_empty
from maintopt_core.tables.numbers import DecimalMark
from maintopt_core.tables.units import LONGEST_HEADER, is_unit

SEARCHED_ROWS = 100
RANGE = "data"

Row = Sequence[Entry]

_NONE = (False, 0, 0)
_NUMERAL = re.compile(r"[\W_]*[0-9][0-9\W]*(?:[eE][+-]?[0-9]+)?")
_MISTYPED_NUMBER = re.compile(r"\W*[0-9][0-9.,]*\s*\S{0,6}")


@dataclass(frozen=True)
class Sheet:
    name: str
    """As messages name it."""
    rows: Sequence[Row]
    """From row 1, empty ones included. They may differ in length."""
    separator: str | None = ""
    """Empty for a workbook, and None for a function's argument."""
    decimal: DecimalMark | None = None
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, value: Value) -> "Sheet":
        return cls(RANGE, as_grid(value), None)

    @classmethod
    def of_rows(cls, name: str, rows: Sequence[Row], first_row: int = 1) -> "Sheet":
        """A host's rows, with the numbers that the user sees."""
        cells = [[float(cell) if type(cell) is int else cell for cell in row] for row in rows]
        return cls(name, [*[()] * (first_row - 1), *cells])


@dataclass(frozen=True)
class Wanted:
    """How to know a kind of table."""

    name: str
    meaning: Callable[[str], str | None]
    """The label that a header stands for, if any."""
    suffices: Callable[[Collection[str]], int]
    """Whether a sheet with these labels is such a table. Among sheets, the highest counts."""


@dataclass(frozen=True)
class Header:
    row: int
    """The index of the header or, where the table has none, of its first row."""
    labels: frozenset[str] = frozenset()
    exists: bool = True


def find_header(rows: Sequence[Row], wanted: Wanted) -> Header:
    filled = ((at, [cell for cell in row if not is_empty(cell)]) for at, row in enumerate(rows))
    top = dict(islice(((at, cells) for at, cells in filled if cells), SEARCHED_ROWS))
    if not top:
        return Header(len(rows), exists=False)
    valued = [at for at, cells in top.items() if any(map(_is_value, cells))]
    # A line of export details, like "Printed 2025-01-02", starts with a word.
    begun = next((at for at in valued if _is_value(top[at][0], surely=True)), len(rows))
    bare = next((at for at in valued if _is_bare_record(rows[at], top[at])), len(rows))
    usual = Counter(map(len, top.values())).most_common(1)[0][0]
    # A header that is repeated on each page counts where it first stands.
    worded = [at for at in reversed(top) if not all(map(is_numeral, top[at]))] or list(top)
    places = {tuple(map(str, top[at])): at for at in worded}.values()
    headers = [Header(at, _labels(top[at], wanted)) for at in sorted(places)]

    def merit(header: Header) -> tuple[bool, int, int]:
        at, known = header.row, len(header.labels)
        # One known word among the records is a stray, which must not hide the rows above it.
        is_stray = known == 1 and (at > bare or (at > begun and len(top[at]) < usual))
        suffices = bool(wanted.suffices(header.labels))
        return (suffices, known, len(top[at])) if known + suffices > 1 and not is_stray else _NONE

    best = max(map(merit, headers))
    rivals = [each for each in headers if merit(each) == best]
    if best == _NONE and not valued:  # a list of names, in which no value marks the first record
        return max(headers, key=lambda each: (len(top[each.row]) >= usual, bool(each.labels)))
    start = rivals[0].row if best != _NONE else -1
    end = next((at for at in valued if at > start), len(rows))
    above = [each for each in rivals if each.row < end]
    if not above:
        return Header(end, exists=False)
    is_under = len(above) > 1 and above[-1].row == above[-2].row + 1
    return above[-2] if is_under and is_units_row(top[above[-1].row]) else above[-1]


def is_numeral(entry: Entry) -> bool:
    """Whether the cell is a number, a date or the like, however it is spelt."""
    return not isinstance(entry, str) or bool(_NUMERAL.fullmatch(entry[:LONGEST_HEADER]))


def is_units_row(row: Row) -> bool:
    return all(is_empty(cell) or (isinstance(cell, str) and is_unit(cell)) for cell in row)


def _is_value(entry: Entry, surely: bool = False) -> bool:
    if is_numeral(entry) or (not surely and _MISTYPED_NUMBER.fullmatch(str(entry)[:40])):
        return True
    return is_date_text(entry)


def _is_bare_record(row: Row, filled: Row) -> bool:
    return all(map(is_numeral, filled)) and (len(row) == 1 or len(filled) > 1)


def _labels(cells: Row, wanted: Wanted) -> frozenset[str]:
    texts = [str(cell) for cell in cells if not is_numeral(cell)]
    labels = frozenset(filter(None, (wanted.meaning(t) for t in texts if len(t) <= LONGEST_HEADER)))
    # A row of data may hold words like "failed" and "hours", which are also headers.
    return frozenset() if len(labels) < 3 and len(texts) < len(cells) else labels
