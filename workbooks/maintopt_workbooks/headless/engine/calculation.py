"""Computes formulas in the order in which they need each other."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import Cell, CellError
from maintopt_workbooks.headless.engine.functions.dispatch import call
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.sheet_state import (
    Cells,
    LostInputError,
    NotReadyError,
    SheetState,
)
from maintopt_workbooks.headless.engine.stored import (
    NEGLIGIBLE,
    NOISE,
    ROUNDING,
    difference,
    stored_in,
)
from maintopt_workbooks.headless.engine.syntax import parse
from maintopt_workbooks.headless.engine.values import (
    Array,
    Data,
    Fault,
    Scalar,
    UncomputableError,
    as_array,
    elements,
    first,
    stretched,
)
from maintopt_workbooks.xlsx.model import Kind, Position, Workbook, is_on_sheet, positions

T = TypeVar("T")

MAX_SPILL_ROUNDS = 30  # a round settles one more link in a chain of spills that change size

_BLOCKED = Fault(CellError.SPILL, "The result has no room; clear the cells that it spills into.")


def calculate(workbook: Workbook, disputed: Iterable[Place] = ()) -> "Calculation":
    """Finds the size of every dynamic array; other formulas are computed when asked for."""
    anchors = [
        Place(sheet.name, *at)
        for sheet in workbook.sheets.values()
        for at, formula in sheet.formulas.items()
        if formula.kind is Kind.SPILL
    ]
    spills: dict[Place, Area] = {}
    for _ in range(MAX_SPILL_ROUNDS):
        calculation = Calculation(workbook, spills, set(disputed))
        for anchor in anchors:
            calculation.settle(anchor.area)
        if not calculation.resized:
            break
        spills = spills | calculation.resized
    return calculation


class Calculation:
    def __init__(
        self, workbook: Workbook, spills: Mapping[Place, Area], disputed: set[Place]
    ) -> None:
        self.cells = Cells(workbook, spills)
        self.problems: dict[Place, str] = {}
        self.kept: set[Place] = set()
        """Formulas that could not be computed."""
        self.disputed = disputed
        """Formulas for which Excel got something else from the same inputs."""
        self.replaced: dict[Place, str] = {}
        """Ordinary formulas whose stored result was taken to be out of date, and the difference."""
        self.resized: dict[Place, Area] = {}
        """Dynamic arrays whose result does not have the size that was assumed."""
        self._claimed: set[tuple[str, Position]] = set()

    def scope(self, place: Place, arrays: bool, shift: Position = (0, 0)) -> Scope:
        self.cells.doubt, self.cells.saw_change = None, False
        return Scope(self.cells, call, place, arrays, shift)

    def when_ready(self, compute: Callable[[], T]) -> T:
        """Runs something that reads cells, having computed those that it turns out to need."""
        while True:
            self.cells.doubt = None
            try:
                return compute()
            except NotReadyError as error:
                self.settle(error.area)

    def settle_all(self) -> None:
        for sheet in self.cells.workbook.sheets.values():
            for at in sorted(sheet.formulas):
                self.settle(Area(sheet.name, *at, *at))

    def settle(self, area: Area) -> None:
        """Computes the area's formulas, without recursion: a chain may be a million cells long."""
        waiting: dict[Place, Area] = {}  # each formula waits for an area that holds the next
        while True:
            place = self._unsettled_in(next(reversed(waiting.values()), area))
            if place is None:
                if not waiting:
                    return
                place = waiting.popitem()[0]
            if place in waiting:
                while place in waiting:
                    self._keep(waiting.popitem()[0], UncomputableError("it depends on itself"))
                continue
            try:
                self._compute(place)
            except NotReadyError as error:
                waiting[place] = error.area
            except UncomputableError as error:
                self._keep(place, error)

    def _unsettled_in(self, area: Area) -> Place | None:
        state = self.cells.state(area.sheet)
        at = state.unsettled.first(area)
        return Place(area.sheet, *state.owners[at]) if at else None

    def _compute(self, place: Place) -> None:
        state, anchor = self.cells.state(place.sheet), (place.row, place.column)
        formula = state.sheet.formulas[anchor]
        if formula.kind is Kind.DATA_TABLE:
            raise UncomputableError("it is a what-if data table")
        scope = self.scope(place, formula.kind is not Kind.PLAIN, formula.shift)
        result = scope.result(parse(formula.text))
        doubt, fault, area = self.cells.doubt, None, formula.area or place.area
        if doubt and any(isinstance(value, Fault) for value in elements(result)):
            raise LostInputError(doubt)  # the error may be due to the stored value alone
        if self.cells.saw_change and place in self.disputed:
            raise UncomputableError("before its inputs changed, our result was not Excel's")
        array = as_array(result) if formula.kind is Kind.SPILL else stretched(result, *area.shape)
        stored = stored_in(state.sheet, area)
        if stored and not self.cells.saw_change:
            array = self._reconciled(scope, array, stored)
        is_new = bool(difference(array, stored, 0)) if stored else self.cells.workbook.is_current
        if formula.kind is Kind.SPILL:
            array = as_array(self._spill(state, place, array))
        for at, value in _placed(state, anchor, array):
            if isinstance(value, Fault):
                value = value if value.origin else replace(value, origin=place)
                fault = fault or (None if value.deliberate else value)
            state.put(at, 0.0 if value is None else value)
            state.unsettled.remove(at)
            if is_new:
                state.changed.add(at)
            if doubt:
                state.doubtful.add(at)
                state.sources[at] = doubt
        if reason := _problem(place, fault, scope.failures, doubt):
            self.problems.setdefault(place, reason)

    def _reconciled(self, scope: Scope, ours: Array, stored: list[list[Cell]]) -> Array:
        """Our result or the stored one, for a formula whose inputs we have not seen change."""
        workbook, place = self.cells.workbook, scope.place
        if not difference(ours, stored, ROUNDING):
            pairs = (zip(*lines, strict=True) for lines in zip(ours, stored, strict=True))
            return [[old if isinstance(old, float) else new for new, old in row] for row in pairs]
        if scope.calls or workbook.has_placeholders:
            return ours
        is_random, noise = next(scope.draws) > 0, NOISE * workbook.is_current
        words = "" if is_random else difference(ours, stored, NEGLIGIBLE, noise)
        if not workbook.is_current:
            self.replaced |= {place: words} if words else {}
            return ours
        if words:
            self.disputed.add(place)
            self.problems[place] = f"Excel's value is kept, but here the formula gives {words}."
        return [[_as_excel_stored(cell) for cell in line] for line in stored]

    def _spill(self, state: SheetState, place: Place, result: Data) -> Data:
        anchor, array = (place.row, place.column), as_array(result)
        wanted = place.area.resized(len(array), len(array[0]))
        if wanted != state.areas[anchor]:
            if self._is_blocked(state, anchor, wanted):
                wanted, result = place.area, _BLOCKED
            if wanted != state.areas[anchor]:
                self.resized[place] = wanted
                self._claimed.update((place.sheet, at) for at in positions(wanted))
                self.problems[place] = "The size of the result never settles; check its inputs."
        return result

    def _is_blocked(self, state: SheetState, anchor: Position, area: Area) -> bool:
        tables = (table.area for table in self.cells.workbook.tables.values())
        if not is_on_sheet(area):
            return True
        if area.size > 1 and any(area.overlap(each) for each in (*state.sheet.merged, *tables)):
            return True
        return any(
            state.owners[at] != anchor
            if at in state.owners
            else at in state.values or (area.sheet, at) in self._claimed
            for at in positions(area)
        )

    def _keep(self, place: Place, cause: UncomputableError) -> None:
        state, anchor = self.cells.state(place.sheet), (place.row, place.column)
        stored = state.sheet.values
        for at in state.cells_of(anchor):
            state.unsettled.remove(at)
            state.sources[at] = cause.source if isinstance(cause, LostInputError) else place
            value = stored.get(at)
            # A stored error mostly comes from a program that did not know the function either.
            if value is None or isinstance(value, CellError):
                state.lost.add(at)
            else:
                state.put(at, value)
                state.doubtful.add(at)
        outcome = "keeps its stored value" if anchor in stored else "is left without a value"
        self.kept.add(place)
        self.problems[place] = f"The formula cannot be computed here, and {outcome}: {cause}."


def _as_excel_stored(cell: Cell) -> Scalar:
    return Fault(cell, "Excel stored this error.") if isinstance(cell, CellError) else cell


def _placed(state: SheetState, anchor: Position, result: Data) -> Iterator[tuple[Position, Scalar]]:
    area = state.areas.get(anchor)
    if area is None:
        yield anchor, first(result)
        return
    array = stretched(result, *area.shape)
    for row, column in state.cells_of(anchor):
        yield (row, column), array[row - area.top][column - area.left]


def _problem(place: Place, fault: Fault | None, failures: list[str], doubt: Place | None) -> str:
    if doubt:
        return f"The result rests on the stored value of {doubt}, which may be out of date."
    if fault:
        source = "" if fault.origin == place else f" comes from {fault.origin}:"
        return f"{fault.error}{source} {fault.reason}"
    return failures[0] if failures else ""
