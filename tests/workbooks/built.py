"""Built workbooks, read and edited as a user would. Each is built once for all the tests."""

import io
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path

import openpyxl
from openpyxl.cell import MergedCell
from python_calamine import CalamineWorkbook

from maintopt_workbooks import build, headless

COMMITTED = Path(__file__).parents[2] / "workbooks"

fresh = cache(build.workbook_bytes)


def values(data):
    """Each sheet's stored values, as rows that start at A1."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {
        name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for name in book.sheet_names
    }


@cache
def as_built(name):
    return values(fresh(name))


def find(rows, label):
    """The row and column, from 0, of the first cell that holds this text."""
    return next((r, row.index(label)) for r, row in enumerate(rows) if label in row)


def beside(rows, label, across=1, down=0):
    row, column = find(rows, label)
    return rows[row + down][column + across]


@dataclass(frozen=True)
class Paste:
    """Rows that replace the cells from a label's own cell, or `down` rows below it, onwards."""

    rows: list
    down: int = 1


def edited(name, sheet, changes, **other_sheets):
    """The workbook with new values in the cells beside these labels, not yet recalculated."""
    stored, book = as_built(name), openpyxl.load_workbook(io.BytesIO(fresh(name)))
    for title, edits in {sheet: changes, **other_sheets}.items():
        for label, value in edits.items():
            _write(book[title], *find(stored[title], label), value)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _write(sheet, row, column, value):
    if isinstance(value, Paste):
        for r, cells in enumerate(value.rows, row + 1 + value.down):
            for c, cell in enumerate(cells, column + 1):
                sheet.cell(r, c).value = cell
    else:
        cells = (sheet.cell(row + 1, c) for c in count(column + 2))
        next(cell for cell in cells if not isinstance(cell, MergedCell)).value = value


def recalculated(name, sheet, changes, **other_sheets):
    result = headless.recalculate(edited(name, sheet, changes, **other_sheets))
    return values(result.data), result.problems


class Plan:
    """A template's first sheet after some edits."""

    def __init__(self, name, changes=None, **other_sheets):
        first = next(iter(as_built(name)))
        self.sheets, self.problems = (
            recalculated(name, first, changes or {}, **other_sheets)
            if changes or other_sheets
            else (as_built(name), [])
        )
        self.rows = self.sheets[first]
        self.sentence, self.status, self.reason = self.rows[3][1], *self.rows[6][1:3]

    def tile(self, label):
        return beside(self.rows[7:13], label, 0, 1)

    def figure(self, label):
        row, column = find(self.rows, label)
        return next(cell for cell in self.rows[row][column + 1 :] if cell != "")

    def column(self, header, count, sheet=None):
        rows = self.sheets[sheet] if sheet else self.rows
        return [beside(rows, header, 0, down) for down in range(1, count + 1)]
