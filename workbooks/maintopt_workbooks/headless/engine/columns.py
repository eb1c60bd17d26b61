"""A sheet's values as arrays, so that a total down a long column takes no loop in Python."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from maintopt_core.cells.areas import Area
from maintopt_workbooks.headless.engine.line import key_of
from maintopt_workbooks.headless.engine.values import (
    FaultError,
    Scalar,
    UncomputableError,
    check_size,
    to_number,
)
from maintopt_workbooks.xlsx.model import Position

EMPTY, NUMBER = 0, 1
_CELL = np.dtype([("code", int), ("number", float), ("is_numeric", bool)])

Block = np.ndarray[Any, np.dtype[np.void]]
"""For each cell its `code`, and the `number` that it holds or spells if it `is_numeric`."""


class Columns:
    def __init__(self, values: Mapping[Position, Scalar], later: Iterable[Position] = ()) -> None:
        heights = {column: row for row, column in sorted((*values, *later))}
        self._columns = {column: np.zeros(height, _CELL) for column, height in heights.items()}
        self.codes: dict[tuple[type, Any], int] = {}
        """For each text, boolean and error, by its `key_of`."""
        for at, value in values.items():
            self.put(at, value)

    def put(self, at: Position, value: Scalar) -> None:
        if isinstance(value, float):
            self._columns[at[1]][at[0] - 1] = NUMBER, value, True
        elif value is not None:
            cell = self.codes.setdefault(key_of(value), NUMBER + 1 + len(self.codes)), 0.0, False
            with suppress(FaultError, UncomputableError):
                cell = (cell[0], to_number(value), True) if isinstance(value, str) else cell
            self._columns[at[1]][at[0] - 1] = cell

    def block(self, area: Area) -> Block:
        """Row by row."""
        check_size(*area.shape)
        block = np.zeros(area.shape, _CELL)
        for column in filter(self._columns.__contains__, range(area.left, area.right + 1)):
            cells = self._columns[column][area.top - 1 : area.bottom]
            block[: len(cells), column - area.left] = cells
        return block.ravel()
