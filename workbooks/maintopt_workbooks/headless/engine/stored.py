"""Compares a formula's result with the one that its file stores."""

import math

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import Cell, CellError
from maintopt_core.outcomes import quoted
from maintopt_workbooks.headless.engine.values import Array, Scalar, elements, to_cell, to_text
from maintopt_workbooks.xlsx.model import Sheet

ROUNDING = 1e-12  # results this close are one and the same
NEGLIGIBLE = 1e-7  # and these are not worth a word: Excel seeks XIRR to no more digits
NOISE = 1e-14  # what is left of SIN(PI()) and the like

# Excel stores its newer errors like this, and tells them apart again when it calculates.
_STORED_AS = {CellError.SPILL: CellError.VALUE, CellError.CALC: CellError.VALUE}


def to_store(value: Scalar) -> Cell:
    cell = 0.0 if value is None else to_cell(value)
    return _STORED_AS.get(cell, cell) if isinstance(cell, CellError) else cell


def stored_in(sheet: Sheet, area: Area) -> list[list[Cell]] | None:
    """None unless every cell has a value."""
    rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
    stored = [[sheet.values.get((row, column)) for column in columns] for row in rows]
    return None if any(None in line for line in stored) else stored


def difference(ours: Array, stored: list[list[Cell]], tolerance: float, noise: float = 0) -> str:
    """The first one in words, if there is any."""
    if (len(ours), len(ours[0])) != (len(stored), len(stored[0])):
        return f"{len(ours)} by {len(ours[0])} cells, not {len(stored)} by {len(stored[0])}"
    olds = (cell for line in stored for cell in line)
    for new, old in zip(map(to_store, elements(ours)), olds, strict=True):
        if isinstance(new, float) and isinstance(old, float):
            if not math.isclose(new, old, rel_tol=tolerance, abs_tol=noise):
                return f"{to_text(new)}, not {to_text(old)}"
        elif type(new) is not type(old) or new != old:
            return f"{quoted(new)}, not {quoted(old)}"
    return ""
