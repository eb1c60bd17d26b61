"""One worksheet: cells, highlights, validation and print set-up."""

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import groupby, islice
from typing import Any

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.formatting.rule import Rule as Highlight
from openpyxl.styles import Font
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from maintopt_core.spelling import NEVER
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, as_written_on, sheet_prefix
from maintopt_workbooks.layout.rules import Rule
from maintopt_workbooks.layout.style import Look

FIRST_COLUMN = 2  # column A is a margin
_FIRST_BAND_ID = 300  # above the ids that openpyxl gives to the cells' own formats
_ESCAPE_LOOKALIKE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_NOT_XML = re.compile(ILLEGAL_CHARACTERS_RE.pattern + "|[\ud800-\udfff\ufffe\uffff]")
_A4_POINTS = (595 - 72, 842 - 72)  # less the side margins
_HEAD_AND_FOOT_POINTS = 30
_POINTS_PER_CHARACTER = 5.4
_MAX_PAGE_BREAKS = 1000  # Excel allows 1,026


class Canvas:
    """The cells of a worksheet. `worksheet` is openpyxl's own, for whatever the kit lacks."""

    def __init__(self, worksheet: Worksheet, widths: Sequence[float], landscape: bool) -> None:
        self.worksheet = worksheet
        self.name = worksheet.title
        self.last_column = FIRST_COLUMN + len(widths) - 1
        self.last_row = 1
        self.section_starts: set[int] = set()
        """The rows above which a printed page should end, if it must end near them."""
        self.second_page = 0
        """The row that starts it, where the first page must stand alone."""
        self.last_printed_row = 0
        """Where the paper ends, if that is above a block of spare rows."""
        self.prints_one_page = False
        """For a sheet that nobody reads on paper: the rest would bury the pages that matter."""
        self.is_bare = False
        """For pasting into: it has gridlines, and no margin."""
        self.grows = False
        """Whether the user adds rows, which a fixed print area would leave out."""
        self._unbroken: list[Ref] = []
        self._widths = [2.0, *widths]
        self._landscape = landscape
        self._heights: dict[int, float] = {}
        self._styles: dict[Look, Any] = {}
        self._amount_rows: dict[int, set[int]] = defaultdict(set)

    def add_unprinted_columns(self, widths: Sequence[float]) -> None:
        """Columns to the right of the title bar and of the print area."""
        self._widths += widths

    def at(self, row: int, column: int, height: int = 1, width: int = 1) -> Ref:
        return Ref(self.name, row, column, height, width)

    def put(
        self, place: Ref, content: Content, look: Look = style.VALUE, rule: Rule | None = None
    ) -> Ref:
        """Writes one cell and returns it. A larger place is merged into one cell."""
        if len(place) > 1:
            self.worksheet.merge_cells(place.address)
            self.keep_together(place)
        self.paint(place, look)
        cell: Any = self.worksheet.cell(place.row, place.column)
        if isinstance(content, Formula | Ref):
            cell.value = "=" + as_written_on(self.name, content)
        elif isinstance(content, str):
            _write_text(cell, content)
        else:
            cell.value = NEVER if content == math.inf else content
        if rule:
            self.validate(place[0], rule)
        return place[0]

    def put_array(self, place: Ref, formula: Formula, look: Look = style.VALUE) -> Ref:
        """Enters one formula over a block that has exactly the size of its result."""
        self.paint(place, look)
        text = "=" + as_written_on(self.name, formula)
        self.worksheet[place[0].address] = ArrayFormula(place.address, text)
        return place

    def paint(self, place: Ref, look: Look) -> None:
        for each in place:
            cell: Any = self.worksheet.cell(each.row, each.column)
            if look in self._styles:
                # openpyxl's public setters hash every part of the style again, for each cell.
                cell._style = copy(self._styles[look])
            else:
                cell.font, cell.fill, cell.border = look.font(), look.pattern(), look.border()
                cell.alignment, cell.number_format = look.alignment(), look.format
                self._styles[look] = copy(cell._style)
            if look.format == style.AMOUNT:
                self._amount_rows[each.column].add(each.row)
        self.last_row = max(self.last_row, place.row + place.height - 1)

    def validate(self, place: Ref, rule: Rule, prompt: str = "") -> None:
        validation = rule.validation(place[0].address, prompt)
        validation.add(place.address)
        self.worksheet.add_data_validation(validation)

    def highlight(self, place: Ref, condition: str, colours: tuple[str, str] = style.GOOD) -> None:
        """Colours the cells for which the condition holds. `{cell}` in it stands for each."""
        text = as_written_on(self.name, condition.replace("{cell}", place[0].address))
        look = DifferentialStyle(Font(color="FF" + colours[0]), fill=style.solid(colours[1]))
        rule = Highlight("expression", dxf=look, formula=[text])
        self.worksheet.conditional_formatting.add(place.address, rule)

    def link(self, cell: Ref, sheet: str) -> None:
        target = sheet_prefix(sheet) + "A1"
        self.worksheet[cell.address].hyperlink = Hyperlink(cell.address, location=target)

    def name_objective(self, cell: Ref) -> None:
        """Marks the formula that the Optimize button minimises on this sheet."""
        self.worksheet.defined_names["Objective"] = DefinedName("Objective", attr_text=str(cell))

    @property
    def has_objective(self) -> bool:
        return "Objective" in self.worksheet.defined_names

    def print_only_used(self, entries: Ref) -> None:
        """Ends the printed area, in Excel, with the last row of `entries` that holds anything."""
        last = f"MAX({entries.row},SUMPRODUCT(MAX((1-ISBLANK({entries}))*ROW({entries}))))"
        area = f"OFFSET({self.at(1, 1)},0,0,{last},{self.last_column})"
        names = {"rows_in_use": area, "_xlnm.Print_Area": sheet_prefix(self.name) + "rows_in_use"}
        for name, meaning in names.items():
            self.worksheet.defined_names[name] = DefinedName(name, attr_text=meaning)
        self.grows = True

    def freeze(self, corner: Ref) -> None:
        """Keeps what is above and left of this cell in view, and those rows on every page."""
        self.worksheet.freeze_panes = corner.address
        self.worksheet.print_title_rows = f"1:{corner.row - 1}"

    def lines_needed(self, text: str, place: Ref, look: Look) -> int:
        width = sum(self._widths[place.column - 1 : place.column - 1 + place.width])
        characters = (width - 2 * look.indent) * (11.2 if look.bold else 11.9) / look.size
        room = max(1, int(characters))
        return sum(len(textwrap.wrap(line, room)) or 1 for line in text.split("\n"))

    def keep_together(self, place: Ref) -> None:
        """Keeps these rows on one printed page, if they fit on one."""
        self._unbroken.append(place)
        self.last_row = max(self.last_row, place.row + place.height - 1)

    def make_room(self, row: int, height: float) -> None:
        self._heights[row] = max(height, self._heights.get(row, 0))

    def finish(self, footer: str) -> None:
        sheet = self.worksheet
        sheet.sheet_view.showGridLines = self.is_bare
        sheet.sheet_format.defaultRowHeight = style.ROW_HEIGHT
        sheet.sheet_format.customHeight = True
        for column, width in enumerate(self._widths[self.is_bare :], 1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        for row, height in self._heights.items():
            sheet.row_dimensions[row].height = height
        self._add_amount_bands()
        self._set_up_printing(footer)

    def _add_amount_bands(self) -> None:
        places = " ".join(place.address for place in self._amount_places())
        for number, (low, high, code) in enumerate(style.AMOUNT_BANDS if places else ()):
            look = DifferentialStyle(numFmt=NumberFormat(_FIRST_BAND_ID + number, code))
            bounds = [f"{low:G}", f"{high:G}"]
            rule = Highlight("cellIs", operator="between", dxf=look, formula=bounds)
            self.worksheet.conditional_formatting.add(places, rule)

    def _amount_places(self) -> Iterator[Ref]:
        for column, rows in sorted(self._amount_rows.items()):
            for _, run in groupby(enumerate(sorted(rows)), lambda pair: pair[1] - pair[0]):
                pairs = list(run)
                yield self.at(pairs[0][1], column, len(pairs))

    def _set_up_printing(self, footer: str) -> None:
        sheet: Any = self.worksheet
        page = self._page_height()
        self.last_row = self.last_printed_row or self.last_row
        if self.prints_one_page:
            self.last_row = next(self._page_starts(page), self.last_row + 1) - 1
        if not self.grows:
            sheet.print_area = self.at(1, 1, self.last_row, self.last_column).address
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.orientation = "landscape" if self._landscape else "portrait"
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
        sheet.print_options.horizontalCentered = True
        margins = sheet.page_margins
        margins.left = margins.right = margins.top = 0.5
        margins.bottom, margins.footer = 0.7, 0.35
        sheet.oddFooter.left.text = footer.replace("&", "&&")
        sheet.oddFooter.right.text = "&A, page &P of &N"
        sheet.oddFooter.left.size = sheet.oddFooter.right.size = 8
        is_short = not self.grows and self._height(1, self.last_row + 1) < 1.5 * page
        is_short &= not self.second_page
        sheet.page_setup.fitToHeight = 1 if is_short else 0
        if not (is_short or sheet.print_title_rows or self.grows):  # a long list breaks anywhere
            for row in islice(self._page_starts(page), _MAX_PAGE_BREAKS):
                sheet.row_breaks.append(Break(row - 1))

    def _page_height(self) -> float:
        """In the sheet's own points, once the sheet has been shrunk to the paper's width."""
        across, down = _A4_POINTS[::-1] if self._landscape else _A4_POINTS
        shrunk = max(1, sum(self._widths[: self.last_column]) * _POINTS_PER_CHARACTER / across)
        return (down - _HEAD_AND_FOOT_POINTS) * shrunk

    def _page_starts(self, page: float) -> Iterator[int]:
        inside = {
            row
            for place in self._unbroken
            if place.height * style.ROW_HEIGHT < 0.8 * page
            for row in range(place.row + 1, place.row + place.height)
        }
        top, used = 1, 0.0
        for row in range(1, self.last_row + 1):
            used += self._height(row, row + 1)
            if row == self.second_page:
                top, used = row, self._height(row, row + 1)
                yield top
            elif used > page:
                free = [each for each in range((top + row) // 2, row + 1) if each not in inside]
                top = max(self.section_starts.intersection(free) or free or [row])
                used = self._height(top, row + 1)
                yield top

    def _height(self, start: int, end: int) -> float:
        return sum(self._heights.get(row, style.ROW_HEIGHT) for row in range(start, end))


def _write_text(cell: Any, text: str) -> None:
    cell.value = _ESCAPE_LOOKALIKE.sub("_x005F_", _NOT_XML.sub("\ufffd", text)) or None
    if text:
        cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # stays text even after the user edits the cell
