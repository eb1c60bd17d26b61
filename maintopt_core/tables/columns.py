"""One column of a table, read as arrays. Errors name the row and the column."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, repeat
from operator import is_
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from maintopt_core.cells.readers import shown
from maintopt_core.cells.reports import attempt
from maintopt_core.cells.values import Cell, CellError, is_blank
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.spelling import parse_number
from maintopt_core.tables.entries import (
    Uncomputed,
    folded,
    is_gap,
    is_placeholder,
    name_in,
    why_unreadable,
)

Key = TypeVar("Key")

_SPACED_THOUSANDS = re.compile(r"(?<=[0-9])[\s'’](?=[0-9]{3}(?![0-9]))")
_SAMPLE = 200
_SHORT_NUMBER = 30


class Marked(NamedTuple):
    values: Floats
    """NaN where the cell is empty."""
    marks: Floats
    """1 for `410+` or `>410`, -1 for `<410`, else 0."""


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    number: int
    """Its place from 1, or 0 if it is the only column."""
    cells: NDArray[np.object_]
    rows: Ints
    """Each cell's row in its sheet, from 1."""
    unit: str = ""
    """From a row of units below the header."""
    source: "Column | None" = None

    @property
    def whole(self) -> "Column":
        """The column that these rows were taken from, which settles how they are read."""
        return self.source or self

    @property
    def title(self) -> str:
        return f"column {quoted(self.header, 28) if self.header else self.number or 1}"

    def place(self, index: int) -> str:
        column = f", {self.title}" if self.header or self.number else ""
        return f"data (row {self.rows[index]}{column})"

    def take(self, chosen: Ints) -> "Column":
        if len(chosen) == len(self.rows):
            return self
        return replace(self, cells=self.cells[chosen], rows=self.rows[chosen], source=self.whole)

    def refuse(self, wrong: Flags, complaint: str) -> None:
        """Raises for the first wrong row; `{}` in the complaint stands for its cell."""
        if wrong.any():
            raise InputError(self.complaint(int(wrong.argmax()), complaint))

    def complaint(self, index: int, complaint: str) -> str:
        cell = self.cells[index]
        if isinstance(cell, CellError | Uncomputed):
            complaint = why_unreadable(cell)
        told = complaint.replace("{}", "empty" if is_blank(cell) else shown(cell))
        return f"{self.place(index)} {told}"

    @cached_property
    def distinct(self) -> list[Cell]:
        """Rising if all are numbers, else as they first appear. TRUE and 1 count as one."""
        if self.is_number.all():
            return list(np.unique(self._floats).tolist())
        return list(dict.fromkeys(self.cells.tolist()))

    @cached_property
    def sample(self) -> list[Cell]:
        """The first cells that hold something."""
        filled = (cell for cell in self.cells if type(cell) is float or not is_gap(cell))
        return list(islice(filled, _SAMPLE))

    @property
    def numbers_the_rows(self) -> bool:
        return len(self.sample) > 2 and self.sample == list(range(1, len(self.sample) + 1))

    @cached_property
    def kinds(self) -> set[type]:
        return set(map(type, self.cells.tolist()))

    @cached_property
    def is_number(self) -> Flags:
        return self._is_a(float)

    def places_of(self, kind: type) -> list[int]:
        return list(np.flatnonzero(self._is_a(kind)).tolist())

    def _is_a(self, kind: type) -> Flags:
        if kind not in self.kinds or len(self.kinds) == 1:
            return np.full(len(self.cells), kind in self.kinds)
        types = map(type, self.cells.tolist())
        return np.fromiter(map(is_, types, repeat(kind)), bool, len(self.cells))

    @cached_property
    def blank(self) -> Flags:
        return self.others(is_blank) > 0

    def each(self, read: Callable[[Cell], float]) -> Floats:
        """`read` of every cell, run once for each distinct one."""
        results = np.array([read(cell) for cell in self.distinct], float)
        if (results == results[:1]).all():
            return results[:1].repeat(len(self.cells))
        if self.is_number.all():
            return results[np.searchsorted(np.array(self.distinct), self._floats)]
        known = dict(zip(self.distinct, results.tolist(), strict=True))
        return np.fromiter(map(known.__getitem__, self.cells.tolist()), float, len(self.cells))

    def numbered(self, key: Callable[[Cell], Key]) -> tuple[Ints, list[Key]]:
        """The distinct keys of the cells, and the place of each cell's among them."""
        places: dict[Key, int] = {}
        numbers = self.each(lambda cell: places.setdefault(key(cell), len(places)))
        return numbers.astype(int), list(places)

    def groups(self) -> dict[str, Ints]:
        """The places of each name, in any letter case, under its first spelling."""
        numbers, keys = self.numbered(folded)
        order = np.argsort(numbers, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)
        return {name_in(self.cells[rows[0]]): rows for rows in members[: len(keys)]}

    def others(self, read: Callable[[Cell], float]) -> Floats:
        """`read` of the cells that are not numbers, and 0 for those that are."""
        if not self.is_number.any():
            return self.each(read)
        results = np.zeros(len(self.cells))
        if not self.is_number.all():
            rest = np.flatnonzero(~self.is_number)
            results[rest] = self.take(rest).each(read)
        return results

    def any_numbers(self) -> Floats:
        """Unchecked, with NaN for every cell that is not a number from 0 up."""
        values = self._values(optional=True)
        return np.where(values >= 0, values, np.nan)

    def numbers(self, *, marked: bool = False, optional: bool = False) -> Marked:
        """Numbers from 0 up. In an `optional` column, a dash or the like is an empty cell."""
        values = self._values(optional)
        self.refuse(values < 0, "must be a number from 0 up, not {}.")
        marks = self.others(mark_of)
        if not marked:
            self.refuse(marks != 0, "must be a plain number, not {}.")
        return Marked(values + 0.0, marks)

    def _values(self, optional: bool) -> Floats:
        values = self.others(lambda cell: _number(cell, optional))
        values[self.is_number] = self._floats
        return values

    @cached_property
    def _floats(self) -> Floats:
        """The cells that are numbers."""
        return (self.cells if self.is_number.all() else self.cells[self.is_number]).astype(float)


def _number(cell: Cell, optional: bool) -> float:
    """-1 for a cell that is no number."""
    if is_blank(cell) or (optional and is_placeholder(cell)):
        return math.nan
    if not isinstance(cell, str) or "%" in cell:
        return -1.0
    if (text := unmarked(cell)).replace(".", "", 1).isdecimal() and len(text) < _SHORT_NUMBER:
        return float(text)
    number = attempt(parse_number, _bare(cell), "")
    return number if isinstance(number, float) else -1.0


def spells_number(cell: Cell) -> bool:
    """Whether a cell is, or is meant for, a number."""
    if isinstance(cell, str):
        return bool(re.fullmatch(r"[+−-]?[.,]?[0-9][0-9.,]*(?:[eE][+-]?[0-9]+)?", _bare(cell)))
    return type(cell) is float


def _bare(text: str) -> str:
    return _SPACED_THOUSANDS.sub("", unmarked(text).strip())


def unmarked(text: str) -> str:
    """Without the mark of `410+` or `<410`."""
    text = text.strip()
    return text[:-1] if text.endswith("+") else text[1:] if text[:1] in ("<", ">") else text


def mark_of(cell: Cell) -> float:
    text = cell.strip() if isinstance(cell, str) else ""
    return 1.0 if text.endswith("+") or text[:1] == ">" else -1.0 if text[:1] == "<" else 0.0
