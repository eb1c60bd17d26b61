"""An Excel workbook as the buttons' `Book`, over the COM objects that xlwings passes in."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

from maintopt_addin.excel.names import BRACKETED, QUOTED, TEXT, Names
from maintopt_addin.excel.values import from_excel
from maintopt_core.cells.areas import Area, Place, parse_area
from maintopt_core.cells.values import Cell, CellError, Grid, Value, as_grid, flatten
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.spelling import NEVER

MAX_USED_CELLS = 10_000_000
MAX_EVALUATED_LENGTH = 255  # Worksheet.Evaluate gives #VALUE! for a longer formula or result
_MANUAL = -4135  # xlCalculationManual

# Worksheet.Evaluate belongs to no cell, so these must be settled first. Text, sheet names and
# other table references are passed over.
_RELATIVE = re.compile(
    rf"{TEXT}|{QUOTED}"
    r"|(?<![\w.])(?P<axis>ROW|COLUMN)\(\)"
    rf"|(?P<table>[\w.]*)\[(?:@|\[#This Row\],\s*)(?P<columns>{BRACKETED})\]"
    rf"|\[{BRACKETED}\]"
    rf"|@(?P<crossed>(?:{QUOTED}!)?[\w.$:!\\]++(?:\[{BRACKETED}\])?+)(?!\()",
    re.IGNORECASE,
)


class ExcelBook:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._names = Names(workbook)
        self._sheets: dict[str, Any] = {}  # each question to Excel crosses between processes

    def range(self, area: Area) -> Any:
        if area.sheet not in self._sheets:
            self._sheets[area.sheet] = self.workbook.Worksheets(area.sheet)
        return self._sheets[area.sheet].Range(area.address)

    @cached_property
    def formula_property(self) -> str:
        """An Excel with dynamic arrays reports a formula faithfully only through Formula2."""
        corner = self.workbook.Worksheets(1).Range("A1")
        return "Formula" if optional(corner, "Formula2") is None else "Formula2"

    def formulas(self, sheet: str) -> Mapping[Place, str]:
        used = self.workbook.Worksheets(sheet).UsedRange
        area = area_of(used)
        if area.size > MAX_USED_CELLS and used.HasFormula is not False:
            raise InputError(
                f"{sheet} uses over {MAX_USED_CELLS:,} cells; delete its empty rows and columns."
            )
        found = self._formulas_in(area)
        return {at: text for at, text in found.items() if not self._continues_array(at, found)}

    def _formulas_in(self, area: Area) -> dict[Place, str]:
        cells = self.range(area)
        if cells.HasFormula is False:  # None means that some cells have one
            return {}
        try:
            texts = as_grid(from_excel(getattr(cells, self.formula_property)))
        except Exception:  # one text of over 8,221 characters spoils the whole read
            if area.size == 1:
                raise
            first, second = map(self._formulas_in, halves(area))
            return first | second
        return {
            Place(area.sheet, area.top + down, area.left + across): text
            for down, rows in enumerate(zip(texts, self.read(area), strict=True))
            for across, (text, value) in enumerate(zip(*rows, strict=True))
            # Text that merely starts with = is its own value.
            if isinstance(text, str) and text.startswith("=") and text != value
        }

    def _continues_array(self, at: Place, found: Mapping[Place, str]) -> bool:
        before = Place(at.sheet, at.row - 1, at.column), Place(at.sheet, at.row, at.column - 1)
        if found[at] not in map(found.get, before):
            return False
        cell = self.range(at.area)
        if not cell.HasArray:
            return False
        return (cell.CurrentArray.Row, cell.CurrentArray.Column) != (at.row, at.column)

    def is_computed(self, place: Place) -> bool:
        cell = self.range(place.area)
        return bool(cell.HasFormula or cell.HasArray or optional(cell, "HasSpill"))

    def read(self, area: Area) -> Grid:
        return as_grid(from_excel(self.range(area).Value2))

    def is_locked(self, place: Place) -> bool:
        cell = self.range(place.area)
        return bool(
            self._sheets[place.sheet].ProtectContents and cell.Locked and not cell.AllowEdit
        )

    def write(self, cells: Mapping[Place, Cell]) -> None:
        if locked := next(filter(self.is_locked, cells), None):
            raise InputError(f"{locked} is locked; unprotect the sheet first.")
        with self.calculation_paused():
            for place, value in cells.items():
                _store(self.range(place.area), value)

    @contextmanager
    def calculation_paused(self) -> Iterator[None]:
        application = self.workbook.Application
        mode = application.Calculation
        application.Calculation = _MANUAL
        try:
            yield
        finally:
            application.Calculation = mode

    def recalculate(self) -> None:
        self.workbook.Application.Calculate()

    def locate(self, name: str, sheet: str, *, local_only: bool = False) -> Area | None:
        if local_only and not self._names.has_local(name, sheet):
            return None
        if any(match.lastgroup for match in _RELATIVE.finditer(name)):
            return None
        self._names.refuse_relative(name, sheet)
        found = self.workbook.Worksheets(sheet).Evaluate(name)
        if not _is_range(found) or found.Areas.Count > 1:
            return None
        return area_of(found) if found.Worksheet.Parent.Name == self.workbook.Name else None

    def evaluate(self, expression: str, place: Place) -> Value:
        self._names.refuse_relative(expression, place.sheet)
        settled = _RELATIVE.sub(lambda match: self._settle(match, place), expression)
        worksheet = self.workbook.Worksheets(place.sheet)
        if len(settled) <= MAX_EVALUATED_LENGTH:
            result = worksheet.Evaluate(settled)
            if _is_range(result):
                return _range_value(result)
            if CellError.VALUE not in flatten(value := from_excel(result)):
                return value
            longest = from_excel(worksheet.Evaluate(f"MAX(IFERROR(LEN({settled}),0))"))
            if isinstance(longest, float) and longest <= MAX_EVALUATED_LENGTH:
                return value
        raise InputError(
            f"An argument in {place}, {quoted(expression)}, or its result, is too long for Excel "
            "to work out by itself; give it a cell of its own."
        )

    def _settle(self, match: re.Match[str], place: Place) -> str:
        if match["axis"]:
            return str(place.row if match["axis"].upper() == "ROW" else place.column)
        if reference := match["crossed"]:
            area = parse_area(reference, place.sheet) or self.locate(reference, place.sheet)
            return _crossing(area, place) if area else reference
        if match["columns"] is None:
            return match[0]
        table = match["table"] or self.range(place.area).ListObject.Name
        columns = self.locate(f"{table}[{match['columns'] or '#Data'}]", place.sheet)
        if columns is None or not columns.top <= place.row <= columns.bottom:
            return CellError.VALUE.value
        return _reference(Area(columns.sheet, place.row, columns.left, place.row, columns.right))


def optional(owner: Any, member: str) -> Any:
    """None where this Excel lacks the member. Excel 2016 and 2019 list some, and then refuse."""
    try:
        return getattr(owner, member)
    except Exception:
        return None


def halves(area: Area) -> tuple[Area, Area]:
    if area.top < area.bottom:
        middle = (area.top + area.bottom) // 2
        return replace(area, bottom=middle), replace(area, top=middle + 1)
    middle = (area.left + area.right) // 2
    return replace(area, right=middle), replace(area, left=middle + 1)


def _crossing(area: Area, place: Place) -> str:
    cell = area.in_line_with(place)
    return _reference(cell) if cell else CellError.VALUE.value


def _reference(area: Area) -> str:
    return "'{}'!{}".format(area.sheet.replace("'", "''"), area.address)


def _is_range(result: object) -> bool:
    return hasattr(result, "Areas")


def area_of(cells: Any) -> Area:
    top, left = cells.Row, cells.Column
    bottom, right = top + cells.Rows.Count - 1, left + cells.Columns.Count - 1
    return Area(cells.Worksheet.Name, top, left, bottom, right)


def _range_value(cells: Any) -> Value:
    """What `MaintoptValue` in the VBA makes of the same range."""
    if cells.Areas.Count > 1:
        return CellError.REF
    sheet, area = cells.Worksheet, area_of(cells)
    if area.bottom - area.top + 1 == sheet.Rows.Count:
        used = Area(area.sheet, 1, area.left, area_of(sheet.UsedRange).bottom, area.right)
        cells = sheet.Range(used.address)
    return from_excel(cells.Value2)


def _store(cell: Any, value: Cell) -> None:
    if value is None:
        cell.MergeArea.ClearContents()
    elif isinstance(value, CellError):
        cell.Formula = value.value
    elif isinstance(value, str) and value != NEVER:
        cell.Value2 = f"'{value}"  # or Excel would read it as if it were typed
    else:
        cell.Value2 = value
