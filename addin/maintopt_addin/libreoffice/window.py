"""A Calc document as the buttons' `Window`, reached by questions to the bridge."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import Cell, Grid, Value
from maintopt_core.cells.wire import from_wire, to_wire
from maintopt_core.outcomes import InputError
from maintopt_core.tables.entries import Entry
from maintopt_workbooks.tables.sheet import as_shown, changes_meaning, fill_merged, is_elapsed

_CELLS_PER_READ = 20_000  # Calc does not respond during one
_DATE, _TIME, _LOGICAL = 2, 4, 1024  # com.sun.star.util.NumberFormat


class CalcWindow:
    def __init__(
        self, ask: Callable[..., Any], cursor: Mapping[str, Any], undo_record: str
    ) -> None:
        self._ask, self._cursor = ask, cursor
        self.undo_record = undo_record
        self._shown = ("", 0)

    def active(self) -> Place:
        if not self._cursor["cell"]:
            raise InputError("Select one cell, or one block of cells, first.")
        return Place(self._cursor["sheet"], *self._cursor["cell"])

    def selection(self) -> Area | None:
        corners = self._cursor["selection"]
        return Area(self._cursor["sheet"], *corners) if corners else None

    def used(self, sheet: str) -> Area:
        return Area(sheet, *self._ask("used", sheet))

    def entries(self, area: Area) -> Sequence[Sequence[Entry]]:
        """The cells as the readers of files give them."""
        rows: list[list[Entry]] = []
        step = max(1, _CELLS_PER_READ // (area.right - area.left + 1))
        for top in range(area.top, area.bottom + 1, step):
            if not self.progress(
                "Reading the sheet", (top - area.top) / (area.bottom - area.top + 1)
            ):
                raise InputError("Cancelled; nothing was written.")
            piece = replace(area, top=top, bottom=min(top + step - 1, area.bottom))
            rows += map(list, self.read(piece))
        day_zero = datetime(*self._ask("day_zero"))
        for kind, code, height, places in self._ask("formats", *astuple(area)):
            if height > 1 or kind & (_DATE | _TIME | _LOGICAL) or changes_meaning(code):
                cells = [
                    (row - area.top, column - area.left)
                    for top, left, bottom, right in places
                    for row in range(top, bottom + 1)
                    for column in range(left, right + 1)
                ]
                for r, c in cells:
                    if type(number := rows[r][c]) is float:
                        rows[r][c] = _entry(number, kind, code, day_zero)
                fill_merged(rows, ((r, r + height - 1, c) for r, c in cells if height > 1))
        return rows

    def open_new(self, path: Path) -> None:
        self._ask("open_new", str(path))

    def progress(self, stage: str, share: float) -> bool:
        """The bridge stops a worker that is cancelled and does not ask for long."""
        before, self._shown = self._shown, (stage, int(100 * share))
        return before == self._shown or bool(self._ask("progress", *self._shown))

    def formulas(self, sheet: str) -> Mapping[Place, str]:
        found = self._ask("formulas", sheet)
        return _Formulas(
            self._ask, {Place(sheet, row, column): text for row, column, text in found}
        )

    def is_computed(self, place: Place) -> bool:
        return bool(self._ask("is_computed", *astuple(place)))

    def read(self, area: Area) -> Grid:
        return list(from_wire(self._ask("read", *astuple(area))))

    def write(self, cells: Mapping[Place, Cell]) -> None:
        for place, cell in cells.items():
            self._ask("write", *astuple(place), to_wire(cell))

    def recalculate(self) -> None:
        self._ask("recalculate")

    def locate(self, name: str, sheet: str, *, local_only: bool = False) -> Area | None:
        found = self._ask("locate", name, sheet, local_only)
        return Area(*found) if found else None

    def evaluate(self, expression: str, place: Place) -> Value:
        return list(from_wire(self._ask("evaluate", expression, *astuple(place))))


class _Formulas(Mapping[Place, str]):
    """Has Calc respell a formula only when it is wanted: Explain needs one of thousands."""

    def __init__(self, ask: Callable[..., Any], in_calcs_spelling: Mapping[Place, str]) -> None:
        self._ask, self._texts = ask, in_calcs_spelling

    def __getitem__(self, place: Place) -> str:
        return str(self._ask("in_excels_spelling", self._texts[place], *astuple(place)))

    def __iter__(self) -> Iterator[Place]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)


def _entry(number: float, kind: int, code: str, day_zero: datetime) -> Entry:
    if changes_meaning(code) or is_elapsed(code):
        return as_shown(number, code)
    if kind & _LOGICAL:
        return bool(number)
    if kind & (_DATE | _TIME):
        try:
            moment = day_zero + timedelta(seconds=round(number * 86_400))
        except OverflowError:
            return number
        return str(moment.time()) if 0 <= number < 1 and not kind & _DATE else moment
    return number
