"""A sheet of small label/value ranges, for formulas that each need their own `options`.

Numbers joined into text would depend on the reader's decimal mark; ranges do not.
"""

from collections.abc import Mapping
from dataclasses import replace

from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import FIRST_ROW, Book
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, when
from maintopt_workbooks.layout.panel import Panel, Result

_ACROSS = 5
_TITLE = replace(style.HEADER, align="left", wrap=False, shrink=True)


def optional(cell: Ref, value: Content = None) -> Formula:
    """Empty while the input cell is; a plain reference would read as 0."""
    return when(f'{cell}=""', "", cell if value is None else value)


class OptionsSheet:
    def __init__(self, book: Book, name: str = "Options") -> None:
        subtitle = "The labelled ranges that the other sheets' formulas read. Nothing to fill in."
        self._sheet = book.sheet(name, [23, 10, 2] * (_ACROSS - 1) + [23, 10], name, subtitle)
        self._sheet.prints_one_page = True
        self._known: dict[tuple[tuple[str, Content], ...], Ref] = {}
        self._top = self._next_top = FIRST_ROW

    def add(self, title: Content, options: Mapping[str, Content]) -> Ref:
        """The two-column range that holds these options. Equal options share one range."""
        key = tuple(options.items())
        if key not in self._known:
            across = len(self._known) % _ACROSS
            if across == 0:
                self._top = self._next_top
            panel = Panel(self._sheet, self._sheet.panel().column + 3 * across, 2, self._top)
            self._sheet.section_starts.add(self._top)
            self._sheet.put(panel.take(), title, _TITLE)
            rows = (Result(label, value, style.GENERAL) for label, value in key)
            self._known[key] = panel.results(*rows).range
            self._next_top = max(self._next_top, panel.row + 1)
        return self._known[key]
