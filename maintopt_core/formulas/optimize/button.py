"""Optimize: finds a sheet's objective, writes the best decisions, and checks the result."""

import json
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.declaration import Decided
from maintopt_core.cells.evaluation import name_arguments
from maintopt_core.cells.readers import shown
from maintopt_core.cells.values import Cell
from maintopt_core.cells.wire import from_wire, to_wire
from maintopt_core.formulas.optimize.book import Book
from maintopt_core.formulas.optimize.calls import Call, calls_in
from maintopt_core.outcomes import InputError, MaintoptError
from maintopt_core.spelling import NEVER

OBJECTIVE_NAME = "Objective"
MAX_DECISION_CELLS = 10_000
_LEFT_OUT = ("", "0", '""')
_AGREEMENT = 1e-7  # the accuracy of the least exact cost rate


class NoObjectiveError(InputError):
    """The sheet has nothing to optimise, which a batch passes over."""


@dataclass(frozen=True)
class Optimized:
    objective: Place
    cost_before: Cell
    decided: Decided
    written: Mapping[Place, Cell]
    """Only the cells whose value changed."""
    previous: Mapping[Place, Cell]
    held: tuple[str, ...]
    """The decision arguments that are given but have no free cell."""

    @property
    def message(self) -> str:
        before, after = self.cost_before, self.decided.cost_rate
        if not self.written:
            change = f"is already the lowest, {after:.6g}"
        elif isinstance(before, float):
            change = f"went from {before:.6g} to {after:.6g}"
        else:
            change = f"had no value before and is now {after:.6g}"
        message = f"The cost rate in {self.objective} {change}. {self.decided.reason}"
        if self.held:
            names = " and ".join(self.held)
            message += f" It held {names}; to free a decision, point it at cells without formulas."
        return message

    @property
    def undo_record(self) -> str:
        """JSON text that `undo` takes, so that a host can keep it between presses."""
        return json.dumps(
            [
                [at.sheet, at.row, at.column, to_wire(self.previous[at]), to_wire(cell)]
                for at, cell in self.written.items()
            ]
        )


def optimize(book: Book, sheet: str, selected: Place | None = None) -> Optimized:
    """Presses the button. On a MaintoptError every cell is as it was."""
    proposal = propose(book, sheet, selected)
    try:
        book.write(proposal.written)
        book.recalculate()
        _check(proposal, _read(book, proposal.objective))
    except BaseException as error:
        _restore(book, proposal.previous)
        if not isinstance(error, Exception):
            raise
        cause = error if isinstance(error, MaintoptError) else f"Writing the cells failed: {error}."
        raise InputError(f"{cause} Every cell has been put back.") from error
    return proposal


def propose(book: Book, sheet: str, selected: Place | None = None) -> Optimized:
    """What Optimize would write. It changes nothing."""
    call = _find_objective(book, sheet, selected)
    objective = call.function.objective
    assert objective is not None
    places = _decision_places(book, call, objective.decisions)
    free = {name: [not book.is_computed(at) for at in cells] for name, cells in places.items()}
    free = {name: flags for name, flags in free.items() if any(flags)}
    if not free:
        raise NoObjectiveError(
            f"The formula in {call.place} has nothing to change; point "
            f"{' or '.join(objective.decisions)} at cells that hold no formula."
        )
    with np.errstate(all="ignore"):
        decided = objective.decide(name_arguments(call.function, call.values(book)), free)
    wanted: dict[Place, Cell] = {}
    for name, flags in free.items():
        for at, is_free, cell in zip(
            places[name], flags, decided.cells.get(name, ()), strict=False
        ):
            if is_free:
                wanted[at] = _as_cell(cell)
    before = {at: _read(book, at) for at in wanted}
    written = {at: cell for at, cell in wanted.items() if not _same(cell, before[at])}
    previous = {at: before[at] for at in written}
    given = zip(call.function.arguments, call.arguments, strict=False)
    held = tuple(
        each.name
        for each, text in given
        if each.name in objective.decisions and each.name not in free and text not in _LEFT_OUT
    )
    return Optimized(call.place, _read(book, call.place), decided, written, previous, held)


def undo(book: Book, undo_record: str) -> str:
    """Restores the cells that Optimize wrote, and says what it did."""
    previous: dict[Place, Cell] = {}
    for sheet, row, column, before, after in json.loads(undo_record):
        at = Place(sheet, row, column)
        if book.is_computed(at) or not _same(_read(book, at), from_wire(after)):
            raise InputError(
                f"{at} has been changed or moved since Optimize ran, so nothing was undone."
            )
        previous[at] = from_wire(before)
    if not previous:
        return "Optimize changed no cell, so there is nothing to undo."
    book.write(previous)
    book.recalculate()
    return f"Restored {len(previous)} cell{'s' if len(previous) > 1 else ''}."


def _find_objective(book: Book, sheet: str, selected: Place | None) -> Call:
    found = {
        at: calls
        for at, formula in book.formulas(sheet).items()
        if (calls := [call for call in calls_in(formula, at) if call.function.objective])
    }
    if selected in found:
        place = selected
    elif area := book.locate(OBJECTIVE_NAME, sheet, local_only=True):
        if not (named := _within(area, found)):
            raise InputError(
                f"The name {OBJECTIVE_NAME} on {sheet} must point at one cell of that sheet "
                "that holds PHI_M or COST_RATE; mend it in the Name Manager."
            )
        place = named[0]
    elif len(found) == 1:
        [place] = found
    elif found and (named := _within(book.locate(OBJECTIVE_NAME, sheet), found)):
        place = named[0]  # Excel's Name Box makes the name for the whole workbook
    elif found:
        raise NoObjectiveError(
            f"{sheet} has {len(found)} cells with PHI_M or COST_RATE; select the one to minimise, "
            f"or give it the sheet-level name {OBJECTIVE_NAME}."
        )
    else:
        raise NoObjectiveError(f"{sheet} has no PHI_M or COST_RATE formula to minimise; add one.")
    if len(found[place]) > 1:
        raise InputError(f"{place} holds several cost formulas; give one a cell of its own.")
    return found[place][0]


def _within(area: Area | None, places: Iterable[Place]) -> list[Place]:
    """The place that a one-cell area means, if it is among these."""
    if area is None or area.size > 1:
        return []
    wanted = area.sheet.lower(), area.top, area.left
    return [at for at in places if (at.sheet.lower(), at.row, at.column) == wanted]


def _decision_places(book: Book, call: Call, names: tuple[str, ...]) -> dict[str, list[Place]]:
    areas = {name: area for name, area in call.areas(book).items() if name in names}
    for name, area in areas.items():
        if area.size > MAX_DECISION_CELLS:
            raise InputError(
                f"{name} covers over {MAX_DECISION_CELLS:,} cells; use a smaller range."
            )
    return {name: area.places() for name, area in areas.items()}


def _check(proposal: Optimized, cost: Cell) -> None:
    expected = proposal.decided.cost_rate
    if not (isinstance(cost, float) and math.isclose(cost, expected, rel_tol=_AGREEMENT)):
        raise InputError(
            f"{proposal.objective} shows {shown(cost)} where the optimiser found {expected:.10g}; "
            "the cell must hold the cost formula alone, and no other input may depend on the "
            "decision cells."
        )


def _restore(book: Book, previous: Mapping[Place, Cell]) -> None:
    """Cell by cell, because the one that refused the new value may refuse the old one too."""
    lost = []
    for at, cell in previous.items():
        try:
            if not _same(_read(book, at), cell):
                book.write({at: cell})
        except Exception:
            lost.append(f"{at} (it was {'empty' if cell is None else shown(cell)})")
    if lost:
        raise InputError(f"Optimize failed and could not put back {', '.join(lost)}.")
    with suppress(Exception):  # the cells are back, and the first failure is the one to report
        book.recalculate()


def _read(book: Book, place: Place) -> Cell:
    return book.read(place.area)[0][0]


def _as_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return cell
    return NEVER if cell == math.inf else float(cell)


def _same(one: Cell, other: Cell) -> bool:
    """Equal, but for the last digit or two that a host drops when it saves."""
    if type(one) is float and type(other) is float:
        return math.isclose(one, other, rel_tol=1e-14)
    return one == other and type(one) is type(other)
