"""The one form that values take between every host and the functions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum
from functools import reduce
from numbers import Real
from operator import eq, iadd
from typing import Any, cast

import numpy as np


class CellError(Enum):
    """A spreadsheet's error values. We return only VALUE and NUM; any may arrive."""

    NULL = "#NULL!"
    DIV0 = "#DIV/0!"
    VALUE = "#VALUE!"
    REF = "#REF!"
    NAME = "#NAME?"
    NUM = "#NUM!"
    NA = "#N/A"
    SPILL = "#SPILL!"
    CALC = "#CALC!"

    def __str__(self) -> str:
        return self.value


Cell = float | str | bool | CellError | None  # None is a blank cell
Grid = list[list[Cell]]
Value = Cell | Grid

_AS_THEY_ARE = {str, bool, CellError, type(None)}
_CELL_TYPES = {float, *_AS_THEY_ARE}
_ERRORS = {error.value: error for error in CellError}


@dataclass(frozen=True)
class Answer:
    """A function's value, and the sentence that explains it."""

    value: Value
    """A cell or a rectangle of cells. It holds no None, NaN or infinity."""
    reason: str = ""
    """Why the first error arose or, for an optimiser, why this is the answer."""
    failed: bool = False
    """The input, or an element of it, was bad or had no answer."""


def to_value(raw: object) -> Value:
    """Any host's or caller's argument in our form. A 1x1 range becomes its cell."""
    if isinstance(raw, np.ndarray):
        raw = raw.tolist()
    if not isinstance(raw, list | tuple):
        return _to_cell(raw)
    if len(raw) > 1 and _is_clean(raw):
        return cast(Grid, raw)
    rows = [row if isinstance(row, list | tuple) else (row,) for row in raw]
    width = max(map(len, rows), default=0)
    if width == 0:
        return None
    grid = [[_to_cell(item) for item in row] for row in rows]
    for row in grid:
        row.extend([None] * (width - len(row)))
    return grid[0][0] if len(grid) == width == 1 else grid


def _is_clean(rows: Sequence[Any]) -> bool:
    """Whether a large range can pass as it is. These loops run at C speed."""
    if type(rows) is not list or set(map(type, rows)) != {list} or len(set(map(len, rows))) > 1:
        return False
    cells = flatten(rows)
    types = set(map(type, cells))
    return bool(cells) and types <= _CELL_TYPES and all(map(eq, cells, cells))  # NaN != NaN


def _to_cell(raw: object) -> Cell:
    if type(raw) is float:
        return CellError.NUM if math.isnan(raw) else raw
    if type(raw) in _AS_THEY_ARE:
        return cast(Cell, raw)
    if type(raw) is int or isinstance(raw, Real):  # the first test is much the faster
        return _to_cell(float(raw))
    if isinstance(raw, np.bool_):
        return bool(raw)
    if isinstance(raw, date):
        return raw.isoformat()
    # Anything else, such as a SciPy distribution, is left for the argument's reader to judge.
    return cast(Cell, raw)


def error_named(text: str) -> CellError:
    """An error that we do not know, such as #BUSY!, must stay an error."""
    return _ERRORS.get(text, CellError.VALUE)


def as_grid(value: Value) -> Grid:
    return value if isinstance(value, list) else [[value]]


def flatten(value: Value) -> list[Cell]:
    """Row by row."""
    return reduce(iadd, as_grid(value), [])  # twice as fast as a chain, over short rows


def is_blank(cell: Value) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def means_default(value: Value) -> bool:
    """0 counts too: it is what some hosts send for an argument that was left out."""
    if isinstance(value, list):
        return all(is_blank(cell) for row in value for cell in row)
    return is_blank(value) or value == 0


def without_trailing_blanks(cells: Sequence[Cell]) -> list[Cell]:
    end = len(cells)
    while end and is_blank(cells[end - 1]):
        end -= 1
    return list(cells[:end])
