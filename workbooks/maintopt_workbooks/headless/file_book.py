"""A workbook read from a file, presented as the `Book` that Optimize works on."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TypeVar

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import Cell, Grid, Value, as_grid
from maintopt_core.outcomes import InputError, quoted
from maintopt_workbooks.headless.engine.calculation import Calculation, calculate
from maintopt_workbooks.headless.engine.syntax import parse, shifted
from maintopt_workbooks.headless.engine.values import UncomputableError, to_cells
from maintopt_workbooks.xlsx.model import Kind, Sheet, Workbook

T = TypeVar("T")


class FileBook:
    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._originals: dict[Place, Cell] = {}
        self._disputed: set[Place] = set()

    @cached_property
    def calculation(self) -> Calculation:
        return calculate(self._workbook, self._disputed)

    @property
    def written(self) -> dict[Place, Cell]:
        """The constants that now differ from the file's."""
        edited = ((sheet, at) for sheet in self._workbook.sheets.values() for at in sheet.edited)
        return {Place(sheet.name, *at): sheet.values.get(at) for sheet, at in edited}

    def formulas(self, sheet: str) -> Mapping[Place, str]:
        own = self._sheet(sheet)
        return {
            Place(own.name, *at): "=" + (shifted(f.text, f.shift) if any(f.shift) else f.text)
            for at, f in own.formulas.items()
        }

    def is_computed(self, place: Place) -> bool:
        state = self.calculation.cells.state(self._sheet(place.sheet).name)
        return (place.row, place.column) in state.owners

    def read(self, area: Area) -> Grid:
        own = Area(self._sheet(area.sheet).name, area.top, area.left, area.bottom, area.right)
        return as_grid(self._surely(lambda: to_cells(self.calculation.cells.array(own))))

    def write(self, cells: Mapping[Place, Cell]) -> None:
        for place, cell in cells.items():
            sheet, at = self._sheet(place.sheet), (place.row, place.column)
            old = self._originals.setdefault(Place(sheet.name, *at), sheet.values.pop(at, None))
            (sheet.edited.discard if repr(cell) == repr(old) else sheet.edited.add)(at)
            if cell is not None:
                sheet.values[at] = cell
        if cells and (stale := vars(self).pop("calculation", None)):
            self._disputed = stale.disputed

    def recalculate(self) -> None:
        """Nothing to do: after a write, each cell is computed anew when it is read."""

    def locate(self, name: str, sheet: str, *, local_only: bool = False) -> Area | None:
        own = self._sheet(sheet)
        if local_only and name.casefold() not in own.names:
            return None

        def seen_from(row: int) -> object:
            scope = self.calculation.scope(Place(own.name, row, row), arrays=True)
            return scope.operand(parse(name))

        try:
            # Where a reference depends on the cell that uses it, only `evaluate` can tell.
            area, other = self._surely(lambda: (seen_from(1), seen_from(2)))
        except InputError:
            return None
        return area if isinstance(area, Area) and area == other else None

    def evaluate(self, expression: str, place: Place) -> Value:
        sheet, at = self._sheet(place.sheet), (place.row, place.column)
        arrays = at in sheet.formulas and sheet.formulas[at].kind is not Kind.PLAIN

        def compute() -> Value:
            scope = self.calculation.scope(Place(sheet.name, *at), arrays)
            return to_cells(scope.contents(scope.operand(parse(expression))))

        return self._surely(compute)

    def _sheet(self, name: str) -> Sheet:
        if name.casefold() not in self._workbook.sheets:
            raise InputError(f"There is no sheet {quoted(name)}; mend the formula that names it.")
        return self._workbook.sheet(name)

    def _surely(self, compute: Callable[[], T]) -> T:
        """Decisions are not overwritten on the strength of a value that may be out of date."""
        try:
            result = self.calculation.when_ready(compute)
        except (UncomputableError, RecursionError) as error:
            cause = str(error)
        else:
            if (doubt := self.calculation.cells.doubt) is None:
                return result
            cause = f"it depends on {doubt}, which has only a stored value"
        raise InputError(f"The cost cannot be computed here: {cause}; press Optimize in Excel.")
