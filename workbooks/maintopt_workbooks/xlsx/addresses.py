"""References in a file's formulas, which may be whole rows or columns and move when copied."""

import re
from functools import lru_cache

from maintopt_core.cells.areas import LAST_COLUMN, LAST_ROW, Area, column_number
from maintopt_workbooks.xlsx.model import Position

_CELL = re.compile(r"\$?([A-Z]{1,2})\$?([1-9][0-9]{0,5})")
_CORNER = re.compile(r"(?:(\$?)([A-Za-z]{1,3}))?(?:(\$?)([0-9]{1,7}))?")

_Edge = tuple[int, bool]  # a row or a column, and whether it moves when the formula is copied
_Span = tuple[_Edge, _Edge]


def area_at(text: str, sheet: str, shift: Position = (0, 0)) -> Area | None:
    if shift == (0, 0) and (cell := _CELL.fullmatch(text)):  # most references, so worth a short cut
        row, column = int(cell[2]), column_number(cell[1])
        return Area(sheet, row, column, row, column)
    if (spans := _parse(text)) is None:
        return None
    (top, bottom), (left, right) = map(_moved, spans, shift, (LAST_ROW, LAST_COLUMN))
    return Area(sheet, top, left, bottom, right)


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[_Span, _Span] | None:
    """The rows and columns of a cell, a range, whole rows or whole columns."""
    first, colon, last = text.partition(":")
    start = _CORNER.fullmatch(first)
    end = _CORNER.fullmatch(last) if colon else start
    if not (start and end and first) or (not start[2], not start[4]) != (not end[2], not end[4]):
        return None
    if not (colon or (start[2] and start[4])):
        return None
    rows, columns = ((1, False), (LAST_ROW, False)), ((1, False), (LAST_COLUMN, False))
    if start[4]:
        rows = (int(start[4]), not start[3]), (int(end[4]), not end[3])
    if start[2]:
        columns = (column_number(start[2]), not start[1]), (column_number(end[2]), not end[1])
    if min(rows)[0] < 1 or max(rows)[0] > LAST_ROW or max(columns)[0] > LAST_COLUMN:
        return None
    return rows, columns


def _moved(edges: _Span, shift: int, last: int) -> tuple[int, int]:
    (one, one_moves), (other, other_moves) = edges
    if shift:  # the references of a defined name wrap round the edge of the sheet
        one = (one + shift * one_moves - 1) % last + 1
        other = (other + shift * other_moves - 1) % last + 1
    return (one, other) if one <= other else (other, one)
