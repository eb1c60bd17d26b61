"""A range as the readers of files would give it: with dates, hours, codes and merged cells."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime

from maintopt_addin.excel.book import ExcelBook, area_of, halves, optional
from maintopt_core.cells.areas import Area, Place
from maintopt_core.tables.entries import Entry
from maintopt_workbooks.tables.sheet import as_shown, changes_meaning, fill_merged, is_elapsed

_CELLS_PER_READ = 200_000  # 32-bit Excel has no room for a large table in one array

Rows = list[list[Entry]]


def read_entries(book: ExcelBook, area: Area, go_on: Callable[[], None]) -> Rows:
    """`go_on` is called often, and raises if the user has cancelled."""
    rows: Rows = []
    step = max(1, _CELLS_PER_READ // (area.right - area.left + 1))
    for top in range(area.top, area.bottom + 1, step):
        go_on()
        rows += _dated(book, replace(area, top=top, bottom=min(top + step - 1, area.bottom)))
    for at, column in enumerate(range(area.left, area.right + 1)):
        numbers = [down for down, row in enumerate(rows, area.top) if type(row[at]) is float]
        span = numbers and Area(area.sheet, numbers[0], column, numbers[-1], column)
        for run, code in _formats(book, span) if span else ():
            go_on()
            if changes_meaning(code) or is_elapsed(code):
                for row in rows[run.top - area.top : run.bottom - area.top + 1]:
                    row[at] = as_shown(cell, code) if type(cell := row[at]) is float else cell
        if book.range(replace(area, left=column, right=column)).MergeCells is not False:
            for down in range(len(rows) - 1):
                if rows[down][at] is not None and rows[down + 1][at] is None:
                    go_on()
                    merged = book.range(Place(area.sheet, area.top + down, column).area)
                    fill_merged(rows, [(down, area_of(merged.MergeArea).bottom - area.top, at)])
    return rows


def _dated(book: ExcelBook, area: Area) -> Rows:
    """Value2 has every digit, and Value tells the dates; it fails on one that shows ####."""
    plain, typed = book.read(area), optional(book.range(area), "Value")
    return [
        [
            # pywin32 calls the sheet's clock UTC. What falls in 1900 is a length of time.
            datetime(*t.timetuple()[:6]) if isinstance(t, datetime) and t.year > 1900 else p
            for p, t in zip(*pair, strict=True)
        ]
        for pair in zip(plain, typed if isinstance(typed, tuple) else plain, strict=True)
    ]


def _formats(book: ExcelBook, area: Area) -> Iterator[tuple[Area, str]]:
    code = book.range(area).NumberFormat
    if code is None:  # the cells differ
        for half in halves(area):
            yield from _formats(book, half)
    else:
        yield area, code
