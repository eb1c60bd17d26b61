"""A Calc document as a `Book`, reached by questions to the bridge."""

from collections.abc import Callable, Mapping
from dataclasses import astuple
from typing import Any

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import Cell, Grid, Value
from maintopt_core.cells.wire import from_wire, to_wire


class RemoteBook:
    def __init__(self, ask: Callable[..., Any]) -> None:
        self._ask = ask

    def formulas(self, sheet: str) -> Mapping[Place, str]:
        found = self._ask("formulas", sheet)
        return {Place(sheet, row, column): formula for row, column, formula in found}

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
