"""Cells on their way between COM and our own form."""

from collections.abc import Sequence

from maintopt_core.cells.values import CellError, Value, as_grid, flatten, to_value
from maintopt_core.formulas import evaluate

ERROR_NUMBERS = {
    CellError.NULL: 2000,
    CellError.DIV0: 2007,
    CellError.VALUE: 2015,
    CellError.REF: 2023,
    CellError.NAME: 2029,
    CellError.NUM: 2036,
    CellError.NA: 2042,
    CellError.SPILL: 2045,
    CellError.CALC: 2050,
}
_ERRORS = {number: error for error, number in ERROR_NUMBERS.items()}

# An error cell crosses COM as this negative integer plus its number; a number, as a float.
COM_ERROR_BASE = 0x800A0000 - 2**32


def from_excel(raw: object) -> Value:
    """An argument or a `Value2`, with blanks, empty text and errors kept apart."""
    if not isinstance(raw, tuple):
        return to_value(_cell(raw))
    # Excel hands over a one-row array, such as {1,2,3}, with one dimension.
    rows = raw if raw and isinstance(raw[0], tuple) else (raw,)
    return to_value([[_cell(item) for item in row] for row in rows])


def _cell(raw: object) -> object:
    if type(raw) is int and 0 <= raw - COM_ERROR_BASE < 2**16:
        # Newer errors, such as #BUSY!, must stay errors too.
        return _ERRORS.get(raw - COM_ERROR_BASE, CellError.NA)
    return raw


def to_excel(value: Value) -> list[object]:
    """Height, width, then the cells row by row, with each error as its number, an integer.

    xlwings reshapes a result that has one row, and pywin32 takes a tuple for several results.
    A flat list passes through both unchanged, and `Unpacked` in the VBA restores the shape.
    """
    grid = as_grid(value)
    cells = (ERROR_NUMBERS[c] if isinstance(c, CellError) else c for c in flatten(grid))
    return [len(grid), len(grid[0]), *cells]


def call(name: str, arguments: Sequence[object]) -> list[object]:
    """One worksheet function, from COM to COM."""
    return to_excel(evaluate(name, [from_excel(each) for each in arguments]).value)
