"""A Calc document, as the bridge reaches it. Like the bridge, it runs in LibreOffice's Python."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, product
from pathlib import Path
from typing import Any

import uno

ERROR_CODES = {
    "#NUM!": 503, "#VALUE!": 519, "#NULL!": 521, "#REF!": 524, "#NAME?": 525, "#DIV/0!": 532,
    "#N/A": 32767,
}  # fmt: skip
_CONTENTS, _FORMULAS = 1 | 2 | 4 | 16, 16  # com.sun.star.sheet.CellFlags
_OOXML_LANGUAGE, _OOXML_ADDRESSES = 5, 3  # FormulaLanguage.OOXML, AddressConvention.XL_OOX
_API_LANGUAGE, _API_ADDRESSES = 6, 0  # FormulaLanguage.API, AddressConvention.OOO
_OWN_PLACE = re.compile(r"""\b(ROW|COLUMN)\(\s*\)|"[^"]*"|'[^']*'!""")
_SCRATCH_ROW, _SCRATCH_COLUMNS = 900_000, 1000


class Document:
    """Answers the worker's questions. Rows and columns count from 1.

    Each object that crosses the launcher's pipe costs milliseconds, so it works on whole ranges.
    """

    def __init__(self, document: Any, services: Any) -> None:
        self._document, self._services = document, services
        self._sheet = lru_cache(None)(document.Sheets.getByName)
        self._parser = _parser(document, _OOXML_LANGUAGE, _OOXML_ADDRESSES)
        self._api_parser = _parser(document, _API_LANGUAGE, _API_ADDRESSES)

    def cursor(self) -> dict[str, Any]:
        """The sheet in front, and on it the cursor's cell and the selected rectangle, if any."""
        view = self._document.getCurrentController()
        selection, sheet = view.getSelection(), view.getActiveSheet()
        if not hasattr(selection, "getRangeAddress"):
            return {"sheet": sheet.Name, "cell": None, "selection": None}
        corners = _corners(selection.getRangeAddress())
        first = sheet.createCursorByRange(selection.getCellByPosition(0, 0))
        first.collapseToMergedArea()
        is_one_cell = _corners(first.RangeAddress) == corners
        return {
            "sheet": sheet.Name,
            "cell": corners[:2],
            "selection": None if is_one_cell else corners,
        }

    def used(self, sheet: str) -> list[int]:
        cursor = self._sheet(sheet).createCursor()
        cursor.gotoStartOfUsedArea(False)
        cursor.gotoEndOfUsedArea(True)
        return _corners(cursor.RangeAddress)

    def day_zero(self) -> list[int]:
        day = self._document.NullDate
        return [day.Year, day.Month, day.Day]

    def formats(self, sheet: str, *corners: int) -> list[list[Any]]:
        """For cells that look alike: their format's type and code, merged height and rectangles."""
        found = []
        groups = self._range(sheet, *corners).getUniqueCellFormatRanges()
        for group in map(groups.getByIndex, range(groups.Count)):
            form = self._document.NumberFormats.getByKey(group.NumberFormat)
            first = self._sheet(sheet).createCursorByRange(
                group.getByIndex(0).getCellByPosition(0, 0)
            )
            if first.getIsMerged():
                first.collapseToMergedArea()
            places = list(map(_corners, group.RangeAddresses))
            found.append([form.Type, form.FormatString, first.Rows.Count, places])
        return found

    def open_new(self, path: str) -> None:
        """As a template, so that the new document has no file and Save asks for a name."""
        as_template = _struct("beans.PropertyValue")
        as_template.Name, as_template.Value = "AsTemplate", True
        desktop = self._services.createInstance("com.sun.star.frame.Desktop")
        opened = desktop.loadComponentFromURL(Path(path).as_uri(), "_blank", 0, (as_template,))
        opened.setTitle(Path(path).stem)
        opened.setModified(True)  # closing it unsaved must ask first

    def formulas(self, sheet: str) -> list[list[Any]]:
        """The row, column and text, as Calc spells it, of each. An array formula counts once."""
        page, found = self._sheet(sheet), []
        places = sorted(map(_corners, page.queryContentCells(_FORMULAS).RangeAddresses))
        covered: set[tuple[int, int]] = set()
        for corners in places:
            rows = self._range(sheet, *corners).getFormulaArray()
            for (row, column), text in zip(_positions(*corners), chain(*rows)):  # noqa: B905
                if (row, column) in covered:
                    continue
                if text.startswith("{"):
                    block = page.createCursorByRange(self._cell(sheet, row, column))
                    block.collapseToCurrentArray()
                    inside = list(_positions(*_corners(block.RangeAddress)))
                    covered.update(inside)
                    (row, column), text = inside[0], text[1:-1]
                found.append([row, column, text])
        return found

    def in_excels_spelling(self, text: str, sheet: str, row: int, column: int) -> str:
        at = _struct(
            "table.CellAddress", self._sheet(sheet).RangeAddress.Sheet, column - 1, row - 1
        )
        return str(self._parser.printFormula(self._api_parser.parseFormula(text, at), at))

    def is_computed(self, sheet: str, row: int, column: int) -> bool:
        return bool(self._cell(sheet, row, column).Type.value == "FORMULA")

    def read(self, sheet: str, top: int, left: int, bottom: int, right: int) -> list[list[Any]]:
        return self._values(self._range(sheet, top, left, bottom, right))

    def write(self, sheet: str, row: int, column: int, value: Any) -> None:
        cell = self._cell(sheet, row, column)
        if self._sheet(sheet).isProtected() and cell.CellProtection.IsLocked:
            raise PermissionError("the sheet is protected")  # Calc would ignore the write
        if value is None:
            cell.clearContents(_CONTENTS)
        elif isinstance(value, dict):
            cell.setFormula(f"={value['error']}")
        elif isinstance(value, str):
            cell.setString(value)
        else:
            cell.setValue(float(value))

    def recalculate(self) -> None:
        self._document.calculate()

    def locate(self, name: str, sheet: str, local_only: bool) -> list[Any] | None:
        owner, _, name = name.rpartition("!")
        scopes = [self._sheet(owner.strip("'").replace("''", "'") or sheet)]
        for scope in scopes if local_only else [*scopes, self._document]:
            if scope.NamedRanges.hasByName(name):
                cells = scope.NamedRanges.getByName(name).getReferredCells()
                if cells is None:
                    return None
                return [cells.Spreadsheet.Name, *_corners(cells.RangeAddress)]
        return None

    def evaluate(self, expression: str, sheet: str, row: int, column: int) -> list[list[Any]]:
        """Calc evaluates only in cells, so this borrows empty ones far down the sheet."""
        own = {"ROW": row, "COLUMN": column}
        expression = _OWN_PLACE.sub(lambda found: str(own.get(found[1], found[0])), expression)
        ((height,),) = self._in_scratch(f"ROWS(IF(1,{expression}))", sheet, 1, 1)
        ((width,),) = self._in_scratch(f"COLUMNS(IF(1,{expression}))", sheet, 1, 1)
        size = (int(each) if isinstance(each, float) else 1 for each in (height, width))
        return self._in_scratch(expression, sheet, *size)

    def _in_scratch(self, expression: str, sheet: str, height: int, width: int) -> list[list[Any]]:
        left = _SCRATCH_COLUMNS - width
        cells = self._sheet(sheet).getCellRangeByPosition(
            left, _SCRATCH_ROW, left + width - 1, _SCRATCH_ROW + height - 1
        )
        if cells.queryContentCells(_CONTENTS).Count or self._sheet(sheet).isProtected():
            raise PermissionError(f"{expression} cannot be worked out; give it a cell of its own")
        tokens = self._parser.parseFormula(expression, cells.getCellByPosition(0, 0).CellAddress)
        try:
            cells.setArrayTokens(tokens)
            return self._values(cells)
        finally:
            cells.clearContents(_CONTENTS)

    def _values(self, cells: Any) -> list[list[Any]]:
        """Calc gives None for an error, and "" both for empty text and for an empty cell."""
        rows, at = list(map(list, cells.getDataArray())), cells.RangeAddress
        for r, row in enumerate(rows):
            for c in (c for c, value in enumerate(row) if value is None):
                code = cells.getCellByPosition(c, r).getError()
                names = (name for name, known in ERROR_CODES.items() if known == code)
                row[c] = {"error": next(names, "#VALUE!")}
        has_gaps = any("" in row for row in rows)
        for gap in cells.queryEmptyCells().RangeAddresses if has_gaps else ():
            left, width = gap.StartColumn - at.StartColumn, gap.EndColumn - gap.StartColumn + 1
            for row in rows[gap.StartRow - at.StartRow : gap.EndRow - at.StartRow + 1]:
                row[left : left + width] = [None] * width
        return rows

    def _range(self, sheet: str, *corners: int) -> Any:
        top, left, bottom, right = (index - 1 for index in corners)
        return self._sheet(sheet).getCellRangeByPosition(left, top, right, bottom)

    def _cell(self, sheet: str, row: int, column: int) -> Any:
        return self._sheet(sheet).getCellByPosition(column - 1, row - 1)


def _corners(at: Any) -> list[int]:
    return [at.StartRow + 1, at.StartColumn + 1, at.EndRow + 1, at.EndColumn + 1]


def _positions(top: int, left: int, bottom: int, right: int) -> Iterator[tuple[int, int]]:
    return product(range(top, bottom + 1), range(left, right + 1))


def _parser(document: Any, language: int, addresses: int) -> Any:
    parser = document.createInstance("com.sun.star.sheet.FormulaParser")
    mapper = document.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
    parser.CompileEnglish, parser.FormulaConvention = True, addresses
    parser.OpCodeMap = mapper.getAvailableMappings(language, 0x7FFFFFFF)
    return parser


def _struct(name: str, *members: Any) -> Any:
    return uno.createUnoStruct(f"com.sun.star.{name}", *members)
