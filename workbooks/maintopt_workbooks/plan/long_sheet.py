"""A sheet of one header and very many rows.

openpyxl keeps an object for every cell and rounds to 16 digits. So it writes only the header, the
styles and the page set-up, and the rows are streamed into its file afterwards.
"""

import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import BinaryIO
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel

from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import MAX_TEXT_LENGTH, NEVER
from maintopt_core.tables.entries import Cells, Entry, Percent, entry_text
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.canvas import Canvas
from maintopt_workbooks.layout.formulas import Ref

_ROWS_AT_ONCE = 10_000
_ROWS_MEASURED = 2_000
_FIRST_SHEET_YEAR = 1900
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_PLAIN_TEXT = re.compile(r"[^\x00-\x1f<>&_\ud800-\uffff]*")
_BODY = replace(style.LABEL, indent=1)
_NUMBER = replace(style.VALUE, shrink=False)


@dataclass(frozen=True)
class LongColumn:
    header: str
    cells: Cells
    format: str = style.GENERAL
    is_result: bool = False
    widest: float = 40


@dataclass(frozen=True)
class _Styles:
    """Numbers of the cell formats that a column uses."""

    number: int
    text: int
    guarded_text: int
    percent: int
    day: int
    moment: int


class LongSheet:
    def __init__(
        self, book: Book, name: str, columns: Sequence[LongColumn], printed: int, rows: int = 0
    ) -> None:
        """The first `printed` columns go on paper, and if given, only the first `rows` rows."""
        self._columns, self._height = columns, len(columns[0].cells)
        widths = list(map(_width, columns))
        self.canvas = Canvas(book.workbook.create_sheet(name), widths[1:], landscape=printed > 4)
        self.part = f"xl/worksheets/sheet{len(book.workbook.worksheets)}.xml"
        self._styles = [self._register_styles(column) for column in columns]
        for at, column in enumerate(columns, 1):
            self.canvas.put(self.canvas.at(1, at), column.header, _header_look(column))
        self._whole = self.canvas.at(1, 1, self._height + 1, len(columns))
        self.canvas.last_row = self._height + 1
        self.canvas.make_room(1, 34)
        self.canvas.freeze(self.canvas.at(2, 2))
        self.canvas.finish(book.title)
        worksheet = self.canvas.worksheet
        worksheet.column_dimensions["A"].width = widths[0]
        worksheet.auto_filter.ref = self._whole.address
        height = 1 + min(rows or self._height, self._height)
        worksheet.print_area = replace(self._whole, height=height, width=printed).address

    def body(self, column: int) -> Ref:
        return self.canvas.at(2, column + 1, self._height)

    def filled(self, xml: bytes) -> Iterator[bytes]:
        """The XML that openpyxl wrote for this sheet, with the rows in it."""
        size = f'<dimension ref="{self._whole.address}"'.encode()
        sized = re.sub(rb'<dimension ref="[^"]*"', size, xml, count=1)
        head, end, tail = sized.partition(b"</sheetData>")
        yield head
        for start in range(0, self._height, _ROWS_AT_ONCE):
            numbers = range(start + 2, min(start + _ROWS_AT_ONCE, self._height) + 2)
            cells = [
                _cells(column.cells[start : start + _ROWS_AT_ONCE], at, numbers, styles)
                for at, (column, styles) in enumerate(zip(self._columns, self._styles, strict=True))
            ]
            rows = zip(numbers, map("".join, zip(*cells, strict=True)), strict=True)
            yield "".join([f'<row r="{number}">{row}</row>' for number, row in rows]).encode()
        yield end + tail

    def _register_styles(self, column: LongColumn) -> _Styles:
        def number_of(look: style.Look, sample: str = "") -> int:
            self.canvas.put(self.canvas.at(2, 1), sample, look)
            number = self.canvas.worksheet.cell(2, 1).style_id
            self.canvas.worksheet.delete_rows(2)
            return number

        text = _NUMBER if _holds_numbers(column) else _BODY
        return _Styles(
            number_of(_NUMBER.showing(column.format)),
            number_of(text),
            number_of(text, "="),
            *(number_of(_NUMBER.showing(f)) for f in ("0.0#%", "yyyy-mm-dd", "yyyy-mm-dd hh:mm")),
        )


def write_book(file: BinaryIO, data: bytes, sheets: Sequence[LongSheet]) -> None:
    """Writes the workbook `data` with the rows of its long sheets."""
    long = {sheet.part: sheet for sheet in sheets}
    source = ZipFile(io.BytesIO(data))
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=2) as archive:
        for name in source.namelist():
            content = source.read(name)
            with archive.open(name, "w") as part:
                part.writelines(long[name].filled(content) if name in long else [content])


def _sample(column: LongColumn) -> Cells:
    return column.cells[:: 1 + len(column.cells) // _ROWS_MEASURED]


def _holds_numbers(column: LongColumn) -> bool:
    filled = [cell for cell in _sample(column) if cell not in ("", None)]
    return 2 * sum(isinstance(cell, float | date) for cell in filled) > len(filled)


def _width(column: LongColumn) -> float:
    if isinstance(column.cells, np.ndarray):
        longest = 6 if column.format == style.GENERAL else 11
    else:
        texts = ((entry_text(cell), isinstance(cell, float)) for cell in _sample(column))
        longest = max(min(len(text), 11) if is_number else len(text) for text, is_number in texts)
    word = max(map(len, column.header.split()), default=0)
    header = max(word, len(column.header) * 0.6) + 2  # on two lines, beside the filter's button
    return min(max(longest, header) + 3, column.widest)


def _header_look(column: LongColumn) -> style.Look:
    is_numeric = _holds_numbers(column)
    look = replace(style.HEADER, align="right" if is_numeric else "left", indent=1 - is_numeric)
    look = replace(look, top=True)  # above the filter's button
    return replace(look, colour=style.WHITE, fill=style.NAVY) if column.is_result else look


def _cells(cells: Cells, column: int, rows: range, styles: _Styles) -> list[str]:
    entries = cells.tolist() if isinstance(cells, np.ndarray) else cells
    start, number = f'<c r="{get_column_letter(column + 1)}', styles.number
    texts: dict[str, str] = {}

    def rest(entry: Entry) -> str:
        if not isinstance(entry, str):
            return _content(entry, styles)
        if entry not in texts:
            texts[entry] = _content(entry, styles)
        return texts[entry]

    return [
        f'{start}{row}" s="{number}"><v>{entry!r}</v></c>'
        if type(entry) is float and math.isfinite(entry)
        else f'{start}{row}"{rest(entry)}'
        for row, entry in zip(rows, entries, strict=True)
    ]


def _content(entry: Entry, styles: _Styles) -> str:
    """A cell's XML after its address, for anything but an ordinary number."""
    if isinstance(entry, bool):
        return f' s="{styles.text}" t="b"><v>{entry:d}</v></c>'
    if isinstance(entry, CellError):
        return f' s="{styles.text}" t="e"><v>{entry}</v></c>'
    if isinstance(entry, date) and entry.year >= _FIRST_SHEET_YEAR:
        has_time = isinstance(entry, datetime) and entry.time() != time()
        serial = to_excel(entry)  # type: ignore[no-untyped-call]
        return f' s="{styles.moment if has_time else styles.day}"><v>{serial!r}</v></c>'
    if isinstance(entry, Percent):
        return f' s="{styles.percent}"><v>{entry!r}</v></c>'
    if isinstance(entry, float):
        return _text(NEVER if entry == math.inf else "", styles)
    return _text(entry_text(entry), styles)


def _text(text: str, styles: _Styles) -> str:
    if not text:
        return f' s="{styles.text}"/>'
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(
            f"A cell has over the {MAX_TEXT_LENGTH:,} characters that a workbook holds; "
            "shorten it, or write CSV."
        )
    look = styles.guarded_text if text[0] in "=+-@" else styles.text
    if not _PLAIN_TEXT.fullmatch(text):
        text = escape(_NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    space = "" if text == text.strip() else ' xml:space="preserve"'
    return f' s="{look}" t="inlineStr"><is><t{space}>{text}</t></is></c>'
