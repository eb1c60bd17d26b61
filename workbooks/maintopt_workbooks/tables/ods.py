"""Reads OpenDocument spreadsheets. The libraries for it read error cells as empty."""

import io
import re
from datetime import datetime
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from maintopt_core.cells.values import error_named
from maintopt_core.tables.entries import Duration, Entry, Percent, Uncomputed
from maintopt_core.tables.layout import Sheet
from maintopt_workbooks.tables.sheet import MAX_COLUMNS, check_size, fill_merged

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_WRAPS = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}truncate-on-overflow"
_FORMAT = f"{_STYLE}data-style-name"
_LEADING_ZEROS = re.compile(r"0[0-9]+")
_TIME = re.compile(r"(-?)PT([0-9]+)H([0-9]+)M([0-9.]+)S")
_MOST_SPACES = 1_000


class OdsBook:
    def __init__(self, data: bytes) -> None:
        self.is_visible: dict[str, bool] = {}
        self._sheets: dict[str, Sheet] = {}
        hidden_styles = set()
        elapsed: set[str | None] = set()  # formats such as [h]:mm, and the styles that use them
        builder = _SheetBuilder(elapsed)
        archive = ZipFile(io.BytesIO(data))
        for part in filter(archive.namelist().__contains__, ("styles.xml", "content.xml")):
            for _, element in iterparse(archive.open(part)):
                if element.tag == f"{_TABLE}table-row":
                    builder.add(element)
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    name = element.get(f"{_TABLE}name", "")
                    self.is_visible[name] = element.get(f"{_TABLE}style-name") not in hidden_styles
                    self._sheets[name], builder = builder.sheet(name), _SheetBuilder(elapsed)
                elif element.tag == f"{_TABLE}table-column":
                    repeats = min(_count(element, "number-columns-repeated"), MAX_COLUMNS)
                    builder.styles += [element.get(f"{_TABLE}default-cell-style-name")] * repeats
                    del builder.styles[MAX_COLUMNS:]
                elif element.get(_WRAPS) == "false" or element.get(_FORMAT) in elapsed:
                    elapsed.add(element.get(f"{_STYLE}name", ""))
                elif element.tag == f"{_STYLE}style" and any(
                    part.get(f"{_TABLE}display") == "false" for part in element
                ):
                    hidden_styles.add(element.get(f"{_STYLE}name"))

    def sheet(self, name: str) -> Sheet:
        return self._sheets[name]


class _SheetBuilder:
    """Empty rows and cells repeat to the edge of the sheet, so they are added only when needed."""

    def __init__(self, elapsed: set[str | None]) -> None:
        self.styles: list[str | None] = []
        """Of each column."""
        self._elapsed = elapsed
        self._rows: list[list[Entry]] = []
        self._merged: list[tuple[int, int, int]] = []
        self._height = self._width = 0

    def add(self, row: Element) -> None:
        cells: list[Entry] = []
        column = 0
        for cell in row:
            entry, repeats = _entry(cell), _count(cell, "number-columns-repeated")
            if time := _TIME.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
                of_column = self.styles[column] if column < len(self.styles) else None
                if cell.get(f"{_TABLE}style-name", of_column) in self._elapsed:
                    hours = int(time[2]) + int(time[3]) / 60 + float(time[4]) / 3600
                    entry = Duration(-hours if time[1] else hours)
            if entry != "":
                check_size(1, column + repeats)
                cells += [""] * (column - len(cells)) + [entry] * repeats
                if (span := _count(cell, "number-rows-spanned")) > 1:
                    self._merged.append((self._height, self._height + span - 1, column))
            column += repeats
        repeats = _count(row, "number-rows-repeated")
        if cells:
            self._width = max(self._width, len(cells))
            check_size(self._height + repeats, self._width)
            self._rows.extend([] for _ in range(self._height - len(self._rows)))
            self._rows.extend(list(cells) for _ in range(repeats))
        self._height += repeats

    def sheet(self, name: str) -> Sheet:
        fill_merged(self._rows, self._merged)
        return Sheet(name, self._rows)


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(_TABLE + attribute, 1)))


def _entry(cell: Element) -> Entry:
    text = "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    if cell.get(_CALC_TYPE) == "error":
        return error_named(text)
    if kind in ("float", "currency", "percentage"):
        number = float(cell.attrib[f"{_OFFICE}value"])
        if _LEADING_ZEROS.fullmatch(text) and float(text) == number:
            return text
        return Percent(number) if kind == "percentage" else number
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]).replace(tzinfo=None)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if formula and kind is None and cell.find(f"{_TEXT}p") is None:
        return Uncomputed(formula.removeprefix("of:"))
    return text or cell.get(f"{_OFFICE}string-value", "")


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(part) + (part.tail or "") for part in element)
