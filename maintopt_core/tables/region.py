"""The table that a cell lies in, on a sheet that may hold others.

A spreadsheet's own "current region" ends at the first empty row, and exports are full of those.
"""

from collections.abc import Sequence

import numpy as np

from maintopt_core.numerics.arrays import Flags
from maintopt_core.tables.dates import is_date_text
from maintopt_core.tables.entries import is_empty
from maintopt_core.tables.layout import Row, is_numeral


def table_around(rows: Sequence[Row], row: int, column: int) -> tuple[slice, slice] | None:
    """Its rows and columns, counted from 0. An empty column ends it, and so does a new header."""
    filled = np.array([[not is_empty(cell) for cell in each] for each in rows], dtype=bool)
    down, across = slice(0, len(rows)), slice(0, filled.shape[1])
    while True:
        columns = _runs(filled[down, across].T, across.start)
        if (at := _holding(columns, column)) is None:
            return None
        blocks = _runs(filled[down, columns[at]], down.start)
        if (own := _holding(blocks, row)) is None:
            return None
        tables = _table_of_each([_header(rows[block], columns[at]) for block in blocks])
        same = [block for block, table in zip(blocks, tables, strict=True) if table == tables[own]]
        found = slice(same[0].start, same[-1].stop), columns[at]
        if found == (down, across):
            return found
        down, across = found


def _runs(lines: Flags, start: int) -> list[slice]:
    """The stretches of lines that are not empty."""
    flags = lines.any(axis=1)
    edges = (np.flatnonzero(np.diff(flags, prepend=False, append=False)) + start).tolist()
    return list(map(slice, edges[::2], edges[1::2]))


def _holding(runs: Sequence[slice], index: int) -> int | None:
    return next((at for at, run in enumerate(runs) if run.start <= index < run.stop), None)


def _table_of_each(headers: Sequence[Row | None]) -> list[int]:
    """A block with no header, or with the same one, as on each page of a print, goes on a table."""
    tables, table, current = [], 0, None
    for header in headers:
        if header not in (None, current):
            table, current = table + 1, header
        tables.append(table)
    return tables


def _header(block: Sequence[Row], across: slice) -> Row | None:
    """The block's first row that is more than a title, if it holds only words."""
    lines = ([cell for cell in row[across] if not is_empty(cell)] for row in block)
    least = min(2, across.stop - across.start)
    for cells in (cells for cells in lines if len(cells) >= least):
        return None if any(is_numeral(cell) or is_date_text(cell) for cell in cells) else cells
    return None
