"""Recalculates a workbook file, and stores the values that changed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import Cell
from maintopt_workbooks.files import FileError
from maintopt_workbooks.headless.engine.calculation import Calculation, calculate
from maintopt_workbooks.headless.engine.sheet_state import SheetState
from maintopt_workbooks.headless.engine.stored import to_store
from maintopt_workbooks.headless.engine.syntax import parse
from maintopt_workbooks.headless.engine.values import UncomputableError
from maintopt_workbooks.xlsx.document import Document
from maintopt_workbooks.xlsx.model import Changes, positions

MAX_CHART_POINTS = 100_000
_MOST_NAMED = 10
# Saved workbooks hold these words, so they cannot change.
_REFUSAL = re.compile(
    r"No plan\. .*|.* (This leaves out \d+ rows?; see below|The sheet Checks names \d+ faults?)\.",
    re.DOTALL,
)


@dataclass(frozen=True)
class Problem:
    place: str
    reason: str


@dataclass(frozen=True)
class Recalculated:
    data: bytes
    problems: list[Problem]
    notes: list[str] = field(default_factory=list)
    """What Optimize did or passed over, and stored results that were taken to be out of date."""
    refusals: list[Problem] = field(default_factory=list)
    """Banners that say there is no plan, or that rows are left out. Templates show no errors."""


def recalculate(data: bytes) -> Recalculated:
    """The file with every stored value up to date. Raises FileError if it cannot be read."""
    document = Document(data)
    return finish(document, calculate(document.workbook), {})


def fully_recalculated(data: bytes) -> bytes | None:
    """None unless every formula can be computed here."""
    try:
        document = Document(data)
        calculation = calculate(document.workbook)
        done = finish(document, calculation, {})
    except FileError:
        return None
    return None if calculation.kept else done.data


def finish(
    document: Document, calculation: Calculation, constants: Mapping[Place, Cell]
) -> Recalculated:
    """Computes what is still to be computed, and stores it together with the new constants."""
    calculation.settle_all()
    names = [sheet.name for sheet in document.workbook.sheets.values()]
    states = {name: calculation.cells.state(name) for name in names}
    changes = {name: _changes(state, calculation.kept) for name, state in states.items()}
    for place, cell in constants.items():
        changes[place.sheet].values[place.row, place.column] = cell
    data = document.patched(changes, partial(_changed_points, calculation, changes))
    order = {name: index for index, name in enumerate(names)}
    places = sorted(calculation.problems, key=lambda at: (order[at.sheet], at.row, at.column))
    problems = [Problem(str(at), calculation.problems[at]) for at in places]
    refusals = [
        Problem(str(Place(name, *at)), text)
        for name, state in states.items()
        for at in sorted(state.sheet.formulas)
        if isinstance(text := state.values.get(at), str) and _REFUSAL.fullmatch(text)
    ]
    return Recalculated(data, problems, _replacements(calculation.replaced), refusals)


def _changes(state: SheetState, kept: set[Place]) -> Changes:
    sheet, changes = state.sheet, Changes()
    untouched = {(at.row, at.column) for at in kept if at.sheet == sheet.name}
    for anchor, area in state.areas.items():
        before = sheet.formulas[anchor].area
        if before and area != before and anchor not in untouched:
            changes.spills[anchor] = area
            vacated = (at for at in positions(before) if at not in state.owners)
            changes.values.update(dict.fromkeys(vacated))
    for at, anchor in state.owners.items():
        if anchor not in untouched:
            new, old = to_store(state.values[at]), sheet.values.get(at)
            if new != old or type(new) is not type(old) or at in changes.spills:
                changes.values[at] = new
    return changes


def _replacements(replaced: Mapping[Place, str]) -> list[str]:
    named = [f"{at} is {replaced[at]}" for at in sorted(replaced)[:_MOST_NAMED]]
    rest = f"; and {len(replaced) - len(named):,} more" * (len(replaced) > len(named))
    opening = "The file is not as Excel saved it, so these results were taken to be out of date"
    return [f"{opening}: {'; '.join(named)}{rest}."] if named else []


def _changed_points(
    calculation: Calculation, changes: Mapping[str, Changes], reference: str
) -> list[Cell] | None:
    """For a series in one row or column, of which the chart shows every cell."""
    corner = Place(next(iter(changes)), 1, 1)
    try:
        area = calculation.scope(corner, arrays=True).operand(parse(reference))
    except (UncomputableError, RecursionError):
        return None
    if not isinstance(area, Area) or min(area.shape) > 1 or area.size > MAX_CHART_POINTS:
        return None
    sheet, changed = calculation.cells.workbook.sheet(area.sheet), changes[area.sheet].values
    cells = positions(area)
    if changed.keys().isdisjoint(cells) or any(row in sheet.hidden_rows for row, _ in cells):
        return None
    return [changed[at] if at in changed else sheet.values.get(at) for at in cells]
