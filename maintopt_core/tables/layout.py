"""Finds a table's header, and cuts the rows under it into columns."""

import re
from collections.abc import Collection
from itertools import islice

import numpy as np

from maintopt_core.cells.values import Cell, CellError, Grid, flatten, is_blank
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import exact_text, label_key
from maintopt_core.tables.columns import Column, spells_number
from maintopt_core.tables.dates import is_date_text
from maintopt_core.tables.headers import Role, role_of

MAX_TITLE_ROWS = 100
_TIMES = (Role.AGE, Role.AGE_UPPER, Role.INSTALLED)
_MISTYPED_NUMBER = re.compile(r"\W*[0-9][0-9.,]*\s*\S{0,6}")
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|average|mean)\s*:?", re.IGNORECASE)


def split_columns(grid: Grid, named: Collection[str]) -> list[Column]:
    """The columns that have a header or any cell. `named` holds headers that options mention."""
    if len(grid) == 1:
        grid = [[cell] for cell in grid[0]]
    filled = (index for index, row in enumerate(grid) if not all(map(is_blank, row)))
    top = list(islice(filled, MAX_TITLE_ROWS))
    if not top:
        raise InputError("data is empty; give a column of ages, or a table of records.")
    header = _known_header(grid, top, set(map(label_key, named)))
    if header is None:
        header = _unknown_header(grid, top)
    first = 0 if header is None else header + 1
    width, cells = len(grid[0]), flatten(grid)
    body = np.fromiter(cells, object, len(cells)).reshape(len(grid), width)[first:]
    rows = np.arange(first + 1, len(grid) + 1)
    titles = [None] * width if header is None else grid[header]
    columns = [
        Column(_header_text(title), place + 1 if width > 1 else 0, body[:, place], rows)
        for place, title in enumerate(titles)
    ]
    _refuse_summary(columns)
    return [each for each in columns if each.header or not all(map(is_blank, each.cells))]


def _known_header(grid: Grid, top: list[int], named: set[str]) -> int | None:
    """The row that names most of the columns that we read."""
    best, most = None, 0.0
    for index in top:
        row = grid[index]
        texts = [cell for cell in row if isinstance(cell, str) and not spells_number(cell)]
        roles = {found[0] for found in map(role_of, texts) if found}
        mentioned = len(named.intersection(map(label_key, texts)))
        values = sum(map(_is_value, row))
        if (mentioned or roles.intersection(_TIMES)) and (not values or len(roles) > 1 + values):
            score = len(roles) + 2 * mentioned + len(texts) / 1000
            if score >= most:
                best, most = index, score
        elif values and values == sum(not is_blank(cell) for cell in row):
            if best is not None or len(row) == 1 or values > 1:
                break  # the records have begun, and no header may hide them
        elif values and best is not None and most >= 2:
            break
    return best


def _unknown_header(grid: Grid, top: list[int]) -> int | None:
    """The last row of plain text above the first value."""
    header = None
    for index in top:
        cells = [cell for cell in grid[index] if not is_blank(cell)]
        if any(_is_value(cell) or _MISTYPED_NUMBER.fullmatch(str(cell)[:40]) for cell in cells):
            break
        header = index
    return header


def _is_value(cell: Cell) -> bool:
    return isinstance(cell, bool | CellError) or spells_number(cell) or is_date_text(cell)


def _header_text(cell: Cell) -> str:
    return exact_text(cell) if isinstance(cell, float) else " ".join(str(cell or "").split())


def _refuse_summary(columns: list[Column]) -> None:
    """A closing row of totals would pass for one more, very old, unit."""
    for place, column in enumerate(columns):
        last = (index for index in range(len(column.rows))[::-1] if column.cells[index])
        for index in islice(last, 1):
            cell = column.cells[index]
            leads = all(is_blank(each.cells[index]) for each in columns[:place])
            if leads and isinstance(cell, str) and _SUMMARY.fullmatch(cell.strip()):
                raise InputError(
                    f'{column.place(index)} is "{cell.strip()[:20]}", so that row is a summary and '
                    "not a record; leave it out."
                )
