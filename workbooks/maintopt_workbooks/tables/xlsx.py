"""A sheet of an xlsx or xlsm file as a grid.

Calamine reads the plain cells, five times as fast as our own reader. Ours reads the rest: errors,
formulas, and numbers whose format changes their meaning.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from maintopt_core.cells.areas import column_number
from maintopt_core.cells.values import CellError
from maintopt_core.tables.entries import Duration, Entry, Uncomputed
from maintopt_core.tables.layout import Sheet
from maintopt_workbooks.files import MAX_UNPACKED_BYTES
from maintopt_workbooks.tables.sheet import (
    MAX_CELLS,
    as_shown,
    changes_meaning,
    check_size,
    fill_merged,
)
from maintopt_workbooks.xlsx.document import Document
from maintopt_workbooks.xlsx.markup import is_true
from maintopt_workbooks.xlsx.sheet_reader import SheetReader

_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|f>|f/>|<f |:f """)
_STYLE = re.compile(rb"""\ss=["']([0-9]+)""")
_FILLED_COLUMN = re.compile(rb"""r=["']([A-Za-z]+)[0-9]+["'][^>/]*>\s*<[^/]""")
_FILLED_ROW = re.compile(rb"""r=["'][A-Za-z]+([0-9]+)["'][^>/]*>\s*<[^/]""")
_UNADDRESSED_CELL = re.compile(rb"<c(?! r=)[\s>/]")


class XlsxBook:
    def __init__(self, data: bytes, is_computed: bool = False) -> None:
        self._data, self._is_computed = data, is_computed
        self._document = Document(data, MAX_UNPACKED_BYTES)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.is_visible = {
            each.name: each.visible == SheetVisibleEnum.Visible
            for each in self._book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        }

    def sheet(self, name: str) -> Sheet:
        xml = self._document.package.xml(self._document.sheet_parts[name])
        # Calamine allocates the whole rectangle, and ends the process if it cannot.
        check_size(
            max(map(int, _FILLED_ROW.findall(xml)), default=0),
            max(
                (column_number(n[:8].decode()) for n in set(_FILLED_COLUMN.findall(xml))), default=0
            ),
        )
        source = self._book.get_sheet_by_name(name)
        rows: list[list[Entry]] = [
            [cell if isinstance(cell, str | float | bool | date) else _other(cell) for cell in row]
            for row in source.to_python(skip_empty_area=False)
        ]
        codes = enumerate(self._document.number_formats())
        formats = {b"%d" % style: code for style, code in codes if changes_meaning(code)}
        if _ERROR_OR_FORMULA.search(xml) or (formats and formats.keys() & set(_STYLE.findall(xml))):
            self._restore(rows, _without_plain_cells(xml, formats), formats)
            if any(Uncomputed in map(type, row) for row in rows) and self._computed:
                return self._computed.sheet(name)
        merged = source.merged_cell_ranges or ()
        fill_merged(rows, ((top, bottom, column) for (top, column), (bottom, _) in merged))
        return Sheet(name, rows)

    @cached_property
    def _computed(self) -> "XlsxBook | None":
        """A script's workbook stores no results. Ours stand in if every formula has one."""
        # Only such a workbook waits for the engine to load.
        from maintopt_workbooks.headless.recalculation import fully_recalculated

        data = None if self._is_computed else fully_recalculated(self._data)
        return XlsxBook(data, is_computed=True) if data else None

    def _restore(self, rows: list[list[Entry]], xml: bytes, formats: dict[bytes, str]) -> None:
        reader = SheetReader("", defaultdict(str), date1904=False, room=MAX_CELLS)
        offsets = reader.read(xml, "").cells
        values, formulas = reader.sheet.values, reader.sheet.formulas
        for at, value in values.items():
            if isinstance(value, CellError):
                _put(rows, *at, value)
            elif formats and isinstance(value, float):
                style = _STYLE.search(xml, offsets[at], xml.index(b">", offsets[at]))
                if style and style[1] in formats:
                    _put(rows, *at, as_shown(value, formats[style[1]]))
        # Some libraries store 0 for every formula, and ask the next program to calculate.
        is_asked = is_true(self._document.settings.get("fullCalcOnLoad")) and not self._is_computed
        are_zeros = is_asked and all(repr(values.get(at, 0.0)) == "0.0" for at in formulas)
        for at, formula in formulas.items():
            if are_zeros or at not in values:
                _put(rows, *at, Uncomputed(f"={formula.text}"))


def _other(cell: object) -> Entry:
    """A whole number, a time of day or a duration."""
    if isinstance(cell, timedelta):
        return Duration(cell / timedelta(hours=1))
    return float(cell) if isinstance(cell, int) else str(cell)


def _without_plain_cells(xml: bytes, styles: Iterable[bytes]) -> bytes:
    if _UNADDRESSED_CELL.search(xml):  # its place follows from its neighbours
        return xml
    style = b"|".join(styles)
    return re.sub(
        rb'<c r="\w+"(?: s="(?!(?:' + style + rb')")\d+")?(?: t="(?:s|n|inlineStr)")?'
        rb"(?:/>|><v>[^<]*</v></c>|><is><t>[^<]*</t></is></c>)",
        b"",
        xml,
    )


def _put(rows: list[list[Entry]], row: int, column: int, entry: Entry) -> None:
    check_size(row, column)
    rows.extend([] for _ in range(row - len(rows)))
    rows[row - 1].extend([""] * (column - len(rows[row - 1])))
    rows[row - 1][column - 1] = entry
