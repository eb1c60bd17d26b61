"""Reads a sheet's cells, and notes where each stands in the XML."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from maintopt_core.cells.areas import LAST_COLUMN, LAST_ROW, Area, column_number
from maintopt_core.cells.values import Cell, CellError, error_named
from maintopt_workbooks.files import FileError
from maintopt_workbooks.xlsx.addresses import area_at
from maintopt_workbooks.xlsx.dates import to_serial
from maintopt_workbooks.xlsx.markup import decode_text, is_true, scan
from maintopt_workbooks.xlsx.model import Formula, Kind, Position, Sheet

MAX_CELLS = 5_000_000  # in a whole workbook, counting every cell of an array formula


@dataclass
class Layout:
    """A sheet's XML, with the offsets of its elements."""

    part: str
    xml: bytes
    cells: dict[Position, int] = field(default_factory=dict)
    rows: dict[int, int] = field(default_factory=dict)
    sheet_data: int = 0
    dimension: tuple[int, str] | None = None
    row_styles: dict[int, int] = field(default_factory=dict)
    column_styles: list[tuple[range, int]] = field(default_factory=list)


class SheetReader:
    def __init__(self, name: str, strings: Mapping[int, str], date1904: bool, room: int) -> None:
        self.sheet = Sheet(name)
        self.room = room
        """How many more cells the workbook may have."""
        self._strings, self._date1904 = strings, date1904
        self._row = self._column = 0
        self._in_data = self._in_phonetic = False
        self._cell: dict[str, str] | None = None
        self._formula: dict[str, str] = {}
        self._text: str | None = None
        self._masters: dict[str, tuple[str, Position]] = {}
        self._copies: dict[Position, str] = {}

    def read(self, xml: bytes, part: str) -> Layout:
        self._layout = Layout(part, xml)
        scan(xml, part, self._start, self._end)
        return self._layout

    def _start(self, name: str, attributes: dict[str, str], offset: int) -> None:
        if self._cell is not None:
            if name == "f":
                self._formula = attributes
            elif name == "rPh":
                self._in_phonetic = True
        elif not self._in_data:
            self._start_other(name, attributes, offset)
        elif name == "c":
            self._start_cell(attributes, offset)
        elif name == "row":
            self._start_row(attributes, offset)

    def _end(self, name: str, text: str) -> None:
        if self._cell is None:
            if name == "sheetData":
                self._in_data = False
                self._share_formulas()
        elif name == "v":
            self._text = text
        elif name == "c":
            if self._text is not None:
                self._store(self._cell.get("t", "n"), self._text)
            self._cell = self._text = None
        elif name == "f":
            self._end_formula(decode_text(text), is_dynamic="cm" in self._cell)
        elif name == "t" and not self._in_phonetic:
            self._text = (self._text or "") + text
        elif name == "rPh":
            self._in_phonetic = False

    def _start_other(self, name: str, attributes: dict[str, str], offset: int) -> None:
        if name == "sheetData":
            self._in_data, self._layout.sheet_data = True, offset
        elif name == "dimension":
            self._layout.dimension = offset, attributes.get("ref", "")
        elif name == "col" and "style" in attributes:
            columns = range(int(attributes["min"]), int(attributes["max"]) + 1)
            self._layout.column_styles.append((columns, int(attributes["style"])))
        elif name == "mergeCell":
            self.sheet.merged.append(self._area(attributes["ref"]))

    def _start_row(self, attributes: dict[str, str], offset: int) -> None:
        self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        if not 1 <= self._row <= LAST_ROW or self._row in self._layout.rows:
            raise ValueError
        self._layout.rows[self._row] = offset
        if is_true(attributes.get("hidden")):
            self.sheet.hidden_rows.add(self._row)
        if is_true(attributes.get("customFormat")):
            self._layout.row_styles[self._row] = int(attributes.get("s", 0))

    def _start_cell(self, attributes: dict[str, str], offset: int) -> None:
        if address := attributes.get("r"):
            letters = address.rstrip("0123456789")
            if not (letters.isalpha() and len(letters) <= 3):
                raise ValueError
            if (row := int(address[len(letters) :])) != self._row:
                self._renumber_row(row)
            self._column = column_number(letters)
        else:
            self._column += 1
        position = self._row, self._column
        if not self._row or self._column > LAST_COLUMN or position in self._layout.cells:
            raise ValueError
        self._layout.cells[position] = offset
        self._cell = attributes
        self._take_room(1)

    def _renumber_row(self, row: int) -> None:
        """A row without a number takes that of its first cell."""
        if self._column or not 1 <= row <= LAST_ROW or row in self._layout.rows:
            raise ValueError
        self._layout.rows[row] = self._layout.rows.pop(self._row)
        self._row = row

    def _end_formula(self, text: str, is_dynamic: bool) -> None:
        position, form = (self._row, self._column), self._formula.get("t")
        if form == "shared" and not text:
            self._copies[position] = self._formula["si"]
        elif form == "dataTable" or (form == "array" and text):
            own = Area(self.sheet.name, *position, *position)
            area = self._area(self._formula["ref"]) if "ref" in self._formula else own
            if (area.top, area.left) != position:
                raise ValueError
            self._take_room(area.size - 1)
            array_kind = Kind.SPILL if is_dynamic else Kind.BLOCK
            kind = array_kind if form == "array" else Kind.DATA_TABLE
            self.sheet.formulas[position] = Formula(text, kind, area)
        elif text:
            self.sheet.formulas[position] = Formula(text)
            if form == "shared":
                self._masters[self._formula["si"]] = text, position

    def _share_formulas(self) -> None:
        for (row, column), index in self._copies.items():
            text, (top, left) = self._masters.get(index, ("", (row, column)))
            self.sheet.formulas[row, column] = Formula(text, shift=(row - top, column - left))

    def _store(self, kind: str, text: str) -> None:
        value: Cell
        if kind in ("str", "inlineStr"):
            value = decode_text(text)
        elif not text.strip():
            return
        elif kind == "s":
            value = self._strings[int(text)]
        elif kind == "b":
            value = is_true(text.strip().lower())
        elif kind == "e":
            value = error_named(text)
        elif kind == "d":
            dated = text if "-" in text[:5] else f"1899-12-30T{text.lstrip('T')}"
            value = to_serial(datetime.fromisoformat(dated), self._date1904 and dated == text)
        else:
            value = number if math.isfinite(number := float(text)) else CellError.NUM
        self.sheet.values[self._row, self._column] = value

    def _area(self, text: str) -> Area:
        area = area_at(text, self.sheet.name)
        if area is None:
            raise ValueError
        return area

    def _take_room(self, cells: int) -> None:
        self.room -= cells
        if self.room < 0:
            raise FileError(f"The workbook has over {MAX_CELLS:,} cells; split it.")
