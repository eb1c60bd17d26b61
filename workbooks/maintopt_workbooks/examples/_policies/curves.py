"""A sheet that holds the points of the other sheets' charts.

Each curve is one block formula, which is far quicker than a formula for each point. LibreOffice
computes blocks afresh on opening a file, and gets #NAME? without the add-in. So the blocks lie in
hidden columns, and the charts read plain references to them, which keep their stored values.
"""

from collections.abc import Iterable
from dataclasses import replace

from openpyxl.utils import get_column_letter

from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import FIRST_ROW, Book, Sheet
from maintopt_workbooks.layout.charts import Series
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, joined, number_or, when

_STEPS = 25
_COLUMNS = 5
_ACROSS = 3
_TO_HIDDEN = (_COLUMNS + 1) * _ACROSS
_ROWS = _STEPS + 8  # title, header, the points, and a few marks under them
_NUMBER = style.VALUE.showing(style.AMOUNT)
_SMALL_LABEL = replace(style.LABEL, shrink=True)


class Plot:
    """The cells of one chart. Its first column holds the x values."""

    def __init__(self, sheet: Sheet, corner: Ref) -> None:
        self.series: list[Series] = []
        self._sheet = sheet
        self._header = corner
        self._x = replace(corner.offset(1), height=_STEPS + 1)
        self._mark = self._x[-1].offset(1)

    def evenly(self, name: str, end: Content) -> Ref:
        """The x values, from 0."""
        return self._column(name, (Formula(f"{end}*{step / _STEPS}") for step in range(_STEPS + 1)))

    def around(self, name: str, centre: Content, low: float, high: float) -> Ref:
        """The x values, between multiples of a centre; closer together where costs fall steeply."""
        middle = self._marked("Drawn around", centre, None)
        factors = (low * (high / low) ** (step / _STEPS) for step in range(_STEPS + 1))
        return self._column(name, (Formula(f"{middle}*{factor:.4g}") for factor in factors))

    def curve(self, name: Content, formula: Formula, colour: str | None = None) -> None:
        block = replace(self._x, column=self._header.column + _TO_HIDDEN)
        cells = self._column(name, self._sheet.put_array(block, formula))
        self.series.append(Series(cells[0].offset(-1), self._x, cells, colour=colour))

    def point(self, name: str, x: Ref | Formula, y: Content, colour: str = style.RED) -> None:
        """A point whose x is `never` stands at the right edge, and its name says so."""
        label = joined(name, when(f"ISNUMBER({x})", "", " (never; drawn at the edge)"))
        cell = self._marked(label, number_or(x, self._x[-1]), y)
        self.series.append(Series(_name_of(cell), cell, cell.offset(across=1), "points", colour))

    def level(self, name: Content, y: Content) -> None:
        ends = self._marked(name, self._x[0], y).to(self._marked(None, self._x[-1], y))
        self.series.append(
            Series(_name_of(ends[0]), ends, ends.offset(across=1), "dashed", style.GREY)
        )

    def _column(self, name: Content, values: Iterable[Content]) -> Ref:
        cells = replace(self._x, column=self._header.column)
        self._sheet.put(self._header, name, style.HEADER)
        self._header = self._header.offset(across=1)
        for cell, value in zip(cells, values, strict=True):
            self._sheet.put(cell, value, _NUMBER)
        return cells

    def _marked(self, name: Content, x: Content, y: Content) -> Ref:
        """Writes a named point under the columns, and returns its x cell."""
        line, self._mark = self._mark, self._mark.offset(1)
        self._sheet.put(replace(line, width=_COLUMNS - 2), name, _SMALL_LABEL)
        self._sheet.put(line.offset(across=_COLUMNS - 1), y, _NUMBER)
        return self._sheet.put(line.offset(across=_COLUMNS - 2), x, _NUMBER)


def capped(switch_age: Ref, ages: Ref) -> Formula:
    """For a curve: the switch age, or each age that is sooner. Any number is less than `never`."""
    return when(f"{ages}<{switch_age}", ages, switch_age)


def _name_of(x: Ref) -> Ref:
    return x.offset(across=2 - _COLUMNS)


class Curves:
    NAME = "Curves"

    def __init__(self, book: Book) -> None:
        widths = [*[13] * _COLUMNS, 2] * _ACROSS
        subtitle = (
            "The points that the charts draw. Nothing to fill in. Each curve repeats a COST_RATE "
            "block formula in the hidden columns to the right."
        )
        purpose = "The points that the charts draw"
        self._sheet = book.sheet(self.NAME, widths[:-1], self.NAME, subtitle, False, purpose)
        self._sheet.prints_one_page = True
        first = self._sheet.panel().column + _TO_HIDDEN
        hidden = self._sheet.worksheet.column_dimensions[get_column_letter(first)]
        hidden.min, hidden.max, hidden.hidden = first, first + _TO_HIDDEN, True
        self._count = 0

    def plot(self, title: str) -> Plot:
        down, across = divmod(self._count, _ACROSS)
        self._count += 1
        panel = self._sheet.panel(row=FIRST_ROW + _ROWS * down)
        panel = replace(panel, column=panel.column + (_COLUMNS + 1) * across, width=_COLUMNS)
        panel.heading(title)
        return Plot(self._sheet, panel.take()[0])
