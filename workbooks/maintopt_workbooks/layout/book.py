"""A workbook: titled sheets, a guide, and bytes that never depend on the day or the machine."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from zipfile import ZipFile

from openpyxl import Workbook
from openpyxl.utils import column_index_from_string
from openpyxl.workbook.properties import CalcProperties
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from maintopt_workbooks.layout import marks, style
from maintopt_workbooks.layout.canvas import FIRST_COLUMN, Canvas
from maintopt_workbooks.layout.formulas import Content, Formula, Ref
from maintopt_workbooks.layout.package import pack, unpack
from maintopt_workbooks.layout.panel import Column, Panel

FIRST_ROW = 4  # below the title and the subtitle
FILE_DATE = datetime(2026, 1, 1)
# Excel recalculates on opening a file from an older engine, which would turn the stored values
# into #NAME? for a reader without the add-in.
_CURRENT_CALCULATION_ENGINE = 191029
_ADD_IN = (
    "The values are stored, so this workbook reads correctly in any viewer. To recalculate it, "
    'set the add-in up once, with the installer or "maintopt install" (add --libreoffice for '
    'Calc). Without it, run "maintopt recalc" on the saved file. #NAME? in a cell means that '
    "the add-in is not loaded."
)
_CELLS = (
    ("Input", style.INPUT, "Yours to change. Every result and chart follows."),
    ("Decision", style.DECISION, "Type your own, or let the Optimize button fill it."),
    ("Result", style.VALUE, "A formula. Select it and press Explain to see its reason."),
)


class Sheet(Canvas):
    def __init__(self, worksheet: Worksheet, widths: Sequence[float], landscape: bool) -> None:
        super().__init__(worksheet, widths, landscape)
        self.purpose = ""
        """What the guide says about this sheet."""
        self.compared: list[Ref] = []
        """The blocks that hold agreement marks."""

    def panel(self, columns: str | None = None, row: int = FIRST_ROW) -> Panel:
        """A panel over columns like `"B:D"`; by default over all. The first column is B."""
        if columns is None:
            return Panel(self, FIRST_COLUMN, self.last_column - FIRST_COLUMN + 1, row)
        first, last = map(column_index_from_string, columns.split(":"))
        return Panel(self, first, last - first + 1, row)


class Book:
    def __init__(self, title: str) -> None:
        self.title = title
        self.workbook = Workbook()
        self.workbook.remove(self.workbook.worksheets[0])
        self.sheets: list[Sheet] = []

    def sheet(
        self,
        name: str,
        widths: Sequence[float],
        title: Content,
        subtitle: str = "",
        landscape: bool = True,
        purpose: str = "",
    ) -> Sheet:
        """A sheet whose columns, from B on, have these widths. The guide lists its purpose."""
        sheet = Sheet(self.workbook.create_sheet(name), widths, landscape)
        sheet.purpose = purpose or subtitle
        top = sheet.panel(row=1)
        sheet.put(top.take(), title, style.TITLE)
        place = top.take()
        sheet.put(place, subtitle, style.SUBTITLE)
        sheet.make_room(1, 32)
        sheet.make_room(2, 6 + 14 * sheet.lines_needed(subtitle, place, style.SUBTITLE))
        sheet.make_room(3, 9)
        self.sheets.append(sheet)
        return sheet

    def move_to_end(self, *names: str) -> None:
        """For sheets that had to exist early, but that a reader needs last."""
        for name in names:
            self.workbook.move_sheet(name, len(self.sheets))
        self.sheets.sort(key=lambda sheet: self.workbook.index(sheet.worksheet))

    def guide(self, summary: str, sections: Mapping[str, Sequence[str]], place: int = 0) -> None:
        """Adds the guide as the tab at `place`. Call it last: it lists the other sheets."""
        others = list(self.sheets)
        sheet = self.sheet("Guide", [19, 54, 8, 8, 8, 8], self.title, summary, landscape=False)
        self.workbook.move_sheet("Guide", place - len(others))
        panel = sheet.panel()
        for heading, paragraphs in sections.items():
            panel.heading(heading)
            for paragraph in paragraphs:
                _paragraph(panel, paragraph)
            panel.take()
        _list_sheets(panel, others)
        panel.heading("Cells")
        has_decisions = any(each.has_objective for each in others)
        for word, look, meaning in _CELLS:
            if look is style.DECISION and not has_decisions:
                continue
            line = panel.take()
            sheet.put(line[0], word, replace(look, align="center"))
            sheet.put(line[1].to(line), meaning, replace(style.LABEL, indent=1))
        _paragraph(panel, _ADD_IN, style.NOTE)

    def to_bytes(self) -> bytes:
        """The file, without stored values. Call it once."""
        for sheet in self.sheets:
            sheet.finish(self.title)
        properties = self.workbook.properties
        properties.title, properties.creator = self.title, "maintopt"
        properties.created = properties.modified = FILE_DATE
        self.workbook.calculation = CalcProperties(_CURRENT_CALCULATION_ENGINE, fullCalcOnLoad=None)
        buffer = io.BytesIO()
        ExcelWriter(self.workbook, ZipFile(buffer, "w")).save()
        return pack(unpack(buffer.getvalue()))


def _paragraph(panel: Panel, text: str, look: style.Look = style.TEXT) -> None:
    """Text in one row of just its height, which suits a sheet with nothing beside it."""
    place = panel.take()
    panel.canvas.put(place, text, replace(look, top=False))
    panel.canvas.make_room(place.row, 5 + 14 * panel.canvas.lines_needed(text, place, look))


def _list_sheets(panel: Panel, sheets: Sequence[Sheet]) -> None:
    tallied = tuple(marks.NAMES) if any(sheet.compared for sheet in sheets) else ()
    wrapped = replace(style.LABEL, wrap=True)
    columns = [
        Column("Sheet", style.GENERAL, style.LINK),
        Column("What it holds", style.GENERAL, wrapped, span=5 - len(tallied)),
        *(Column(f"{mark} {marks.NAMES[mark]}", style.WHOLE) for mark in tallied),
    ]
    rows = [[s.name, s.purpose, *(_count(s, mark) for mark in tallied)] for s in sheets]
    panel.heading("Sheets")
    table = panel.table(columns, rows)
    for cell, sheet in zip(table[0], sheets, strict=True):
        panel.canvas.link(cell, sheet.name)
        beside = replace(cell.offset(across=1), width=columns[1].span)
        lines = panel.canvas.lines_needed(sheet.purpose, beside, wrapped)
        panel.canvas.make_room(cell.row, 4 + 14 * lines)
    if tallied:
        totals = [Formula(f"SUM({table[2 + index]})") for index in range(len(tallied))]
        for cell, total in zip(panel.take(), ["Printed values", None, *totals], strict=True):
            look = replace(style.HEADER, align="left") if isinstance(total, str) else style.HEADER
            panel.canvas.put(cell, total, look.showing(style.WHOLE))
        _paragraph(panel, marks.LEGEND, style.NOTE)
    panel.take()


def _count(sheet: Sheet, mark: str) -> Formula | None:
    counts = "+".join(f'COUNTIF({block},"{mark}")' for block in sheet.compared)
    return Formula(counts) if counts else None
