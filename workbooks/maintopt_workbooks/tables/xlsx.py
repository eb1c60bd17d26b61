"""Reads xlsx and xlsm. Calamine is fast, but reads errors and uncomputed formulas as empty and
knows no number formats, so those are looked up in the sheet's XML where it has any."""

import io
import posixpath
import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from maintopt_core.cells.areas import column_number
from maintopt_core.cells.values import error_named
from maintopt_core.tables.entries import Entry, Uncomputed
from maintopt_core.tables.layout import Sheet
from maintopt_workbooks.tables.sheet import (
    as_shown,
    changes_meaning,
    check_size,
    fill_merged,
)

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|f>|f/>|<f |:f """)
_STYLE = re.compile(rb"""\ss=["']([0-9]+)""")
_FILLED_COLUMN = re.compile(rb"""r=["']([A-Za-z]+)[0-9]+["'][^>/]*>\s*<[^/]""")
_FILLED_ROW = re.compile(rb"""r=["'][A-Za-z]+([0-9]+)["'][^>/]*>\s*<[^/]""")
_UNADDRESSED_CELL = re.compile(rb"<c(?! r=)[\s>/]")
_REFERENCE = re.compile(r"([A-Za-z]+)([0-9]+)")


class XlsxBook:
    def __init__(self, data: bytes, is_computed: bool = False) -> None:
        self._data, self._is_computed = data, is_computed
        self._archive = ZipFile(io.BytesIO(data))
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.is_visible = {
            each.name: each.visible == SheetVisibleEnum.Visible
            for each in self._book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        }

    def sheet(self, name: str) -> Sheet:
        xml = self._archive.read(self._part_of(name))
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
        formats = self._meaningful_formats()
        styles = {style.decode() for style in set(_STYLE.findall(xml))} if formats else set()
        if _ERROR_OR_FORMULA.search(xml) or styles & formats.keys():
            self._restore(rows, xml, formats)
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

    def _restore(self, rows: list[list[Entry]], xml: bytes, formats: dict[str, str]) -> None:
        formulas: dict[tuple[int, int], Uncomputed] = {}
        has_results = self._is_computed
        for row, column, cell in _cells(_without_plain_cells(xml, formats)):
            parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
            kind, value = cell.get("t", "n"), parts.get("v")
            if kind == "e":
                _put(rows, row, column, error_named(value or ""))
            elif kind == "n" and value and cell.get("s") in formats:
                _put(rows, row, column, as_shown(float(value), formats[cell.attrib["s"]]))
            if "f" in parts and "is" not in parts:
                formula = Uncomputed(f"={parts['f']}")
                if value is None or (not value and kind != "str"):
                    _put(rows, row, column, formula)
                elif value == "0":
                    formulas[row, column] = formula
                else:
                    has_results = True
        # Some libraries store 0 for every formula, and ask the next program to calculate.
        if not has_results and self._workbook().find("{*}calcPr[@fullCalcOnLoad='1']") is not None:
            for (row, column), formula in formulas.items():
                _put(rows, row, column, formula)

    def _workbook(self) -> ElementTree.Element:
        return self._parsed("xl/workbook.xml")

    def _parsed(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(part))

    def _part_of(self, name: str) -> str:
        sheet = next(s for s in self._workbook().iterfind(".//{*}sheet") if s.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = self._parsed("xl/_rels/workbook.xml.rels")
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        return posixpath.normpath(posixpath.join("/xl", target))[1:]

    def _meaningful_formats(self) -> dict[str, str]:
        """By style number."""
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        styles = self._parsed("xl/styles.xml")
        codes = _BUILT_IN_FORMATS | {
            each.attrib["numFmtId"]: each.get("formatCode", "")
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        used = (codes.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/*"))
        return {str(number): code for number, code in enumerate(used) if changes_meaning(code)}


def _other(cell: object) -> Entry:
    """A whole number, a time of day or a duration."""
    return float(cell) if isinstance(cell, int) else str(cell)


def _without_plain_cells(xml: bytes, styles: Iterable[str]) -> bytes:
    """Drops what Calamine reads rightly, as parsing every cell again takes five times as long."""
    if _UNADDRESSED_CELL.search(xml):  # its place follows from its neighbours
        return xml
    style = "|".join(styles).encode()
    return re.sub(
        rb'<c r="\w+"(?: s="(?!(?:' + style + rb')")\d+")?(?: t="(?:s|n|inlineStr)")?'
        rb"(?:/>|><v>[^<]*</v></c>|><is><t>[^<]*</t></is></c>)",
        b"",
        xml,
    )


def _cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Each cell with its row and column from 0. Both may be left to follow from the order."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                place = _REFERENCE.fullmatch(cell.get("r", ""))
                column = column_number(place[1][:8]) - 1 if place else column + 1
                yield row, column, cell
            element.clear()


def _put(rows: list[list[Entry]], row: int, column: int, entry: Entry) -> None:
    check_size(row + 1, column + 1)
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = entry
