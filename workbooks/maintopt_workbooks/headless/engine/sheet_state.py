"""The values of a workbook's cells while it is being calculated."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from maintopt_core.cells.areas import LAST_COLUMN, LAST_ROW, Area, Place
from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless.engine.cell_index import CellIndex
from maintopt_workbooks.headless.engine.columns import Columns
from maintopt_workbooks.headless.engine.line import Line
from maintopt_workbooks.headless.engine.values import (
    Array,
    Fault,
    Scalar,
    UncomputableError,
    check_size,
    typed_error,
)
from maintopt_workbooks.xlsx.model import Position, Sheet, Workbook, positions

_MAX_LINES = 32


class NotReadyError(Exception):
    """Formulas in this area must be computed first."""

    def __init__(self, area: Area) -> None:
        self.area = area


class SheetState:
    def __init__(self, sheet: Sheet, spills: Mapping[Place, Area]) -> None:
        self.sheet = sheet
        self.areas = {
            at: spills.get(Place(sheet.name, *at), formula.area)
            for at, formula in sheet.formulas.items()
            if formula.area
        }
        """The cells that each array formula fills."""
        self.owners = {at: at for at in sheet.formulas}
        """For each computed cell, the cell of its formula."""
        for anchor, area in self.areas.items():
            for at in positions(area):
                self.owners.setdefault(at, anchor)
        self.values: dict[Position, Scalar] = {}
        self.unsettled = CellIndex(self.owners)
        self.faults = CellIndex()
        self.doubtful = CellIndex()
        """Cells that keep a stored value, or are computed from one that does."""
        self.lost = CellIndex()
        """Cells that could not be computed and have no stored value either."""
        self.sources: dict[Position, Place] = {}
        """For each doubtful or lost cell, the cell where the trouble began."""
        formulas = sheet.formulas.values()
        results = {at for each in formulas if each.area for at in positions(each.area)}
        self.changed = CellIndex(sheet.edited | (results - self.owners.keys()))
        """Cells whose value is no longer the stored one."""
        for at, cell in sheet.values.items():
            if at in self.owners or at in results:
                continue
            if isinstance(cell, CellError):
                self.put(at, typed_error(cell, Place(sheet.name, *at)))
            else:
                self.values[at] = cell

    def put(self, position: Position, value: Scalar) -> None:
        self.values[position] = value
        if isinstance(value, Fault):
            self.faults.add(position)
        if "columns" in vars(self):
            self.columns.put(position, value)

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.values, self.owners)

    def cells_of(self, anchor: Position) -> list[Position]:
        if anchor not in self.areas:
            return [anchor]
        return [at for at in positions(self.areas[anchor]) if self.owners[at] == anchor]

    @cached_property
    def subtotals(self) -> CellIndex:
        texts = ((at, formula.text.upper()) for at, formula in self.sheet.formulas.items())
        return CellIndex(at for at, text in texts if "SUBTOTAL(" in text or "AGGREGATE(" in text)


class LostInputError(UncomputableError):
    def __init__(self, source: Place) -> None:
        super().__init__(f"it depends on {source}, which could not be computed")
        self.source = source


@dataclass
class Cells:
    """Hands out values, and notes when one is in doubt or has changed."""

    workbook: Workbook
    spills: Mapping[Place, Area]
    """Where dynamic arrays are known to differ from their stored extent."""
    doubt: Place | None = None
    saw_change: bool = False
    known: dict[str, Scalar] = field(default_factory=dict)
    """Results of calls on ranges, which never change once they can be read."""
    _states: dict[str, SheetState] = field(default_factory=dict)
    _lines: dict[Area, Line] = field(default_factory=dict)

    def state(self, sheet: str) -> SheetState:
        if sheet not in self._states:
            self._states[sheet] = SheetState(self.workbook.sheet(sheet), self.spills)
        return self._states[sheet]

    def require(self, area: Area) -> SheetState:
        """The state of the area's sheet, once the area's values can be used."""
        state = self.state(area.sheet)
        self.saw_change = self.saw_change or state.changed.first(area) is not None
        if area.size == 1 and (at := (area.top, area.left)) in state.values:
            self.doubt = self.doubt or state.sources.get(at)
            return state
        if state.unsettled.first(area):
            raise NotReadyError(area)
        if lost := state.lost.first(area):
            raise LostInputError(state.sources[lost])
        if self.doubt is None and (doubtful := state.doubtful.first(area)):
            self.doubt = state.sources[doubtful]
        return state

    def value(self, area: Area) -> Scalar:
        """Of an area of one cell."""
        return self.require(area).values.get((area.top, area.left))

    def array(self, area: Area) -> Array:
        area = self.trimmed(area)
        check_size(*area.shape)
        value_at, columns = self.require(area).values.get, range(area.left, area.right + 1)
        return [[value_at((row, at)) for at in columns] for row in range(area.top, area.bottom + 1)]

    def line(self, area: Area) -> Line:
        """The values row by row. A column of lookups into one table reads that table once."""
        self.require(area)
        line = self._lines.pop(area, None) or Line([v for row in self.array(area) for v in row])
        self._lines[area] = line
        if len(self._lines) > _MAX_LINES:
            del self._lines[next(iter(self._lines))]
        return line

    def trimmed(self, area: Area) -> Area:
        """Whole columns and rows end where the workbook's contents do, alike on every sheet."""
        if area.bottom < LAST_ROW and area.right < LAST_COLUMN:
            return area
        filled = self.filled(area)
        bottom = filled.bottom if area.bottom == LAST_ROW else area.bottom
        right = filled.right if area.right == LAST_COLUMN else area.right
        return Area(area.sheet, area.top, area.left, bottom, right)

    def filled(self, area: Area) -> Area:
        """Without the empty end of any range."""
        rows, columns = max(self._used[0], area.top), max(self._used[1], area.left)
        return replace(area, bottom=min(area.bottom, rows), right=min(area.right, columns))

    @cached_property
    def _used(self) -> Position:
        """Reaches one row and column further, so that a search for an empty cell finds one."""
        states = [self.state(sheet.name) for sheet in self.workbook.sheets.values()]
        used = [(0, 0), *(at for each in states for at in (*each.values, *each.owners))]
        rows, columns = zip(*used, strict=True)
        return min(max(rows) + 1, LAST_ROW), min(max(columns) + 1, LAST_COLUMN)
