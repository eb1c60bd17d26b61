"""What the buttons need of a workbook."""

from collections.abc import Mapping
from typing import Protocol

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import Cell, Grid, Value


class Book(Protocol):
    """A host's open workbook. Formulas are in English A1 notation, with commas between arguments.

    A sheet's name may arrive in any letter case.
    """

    def formulas(self, sheet: str) -> Mapping[Place, str]:
        """The text of every formula on the sheet; an array formula counts once."""

    def is_computed(self, place: Place) -> bool:
        """Whether the cell holds a formula, or lies in an array formula's block or spill."""

    def read(self, area: Area) -> Grid:
        """Current values, with dates as serial numbers."""

    def write(self, cells: Mapping[Place, Cell]) -> None:
        """Stores constants. None clears a cell, and text stays text whatever it looks like."""

    def recalculate(self) -> None: ...

    def locate(self, name: str, sheet: str, *, local_only: bool = False) -> Area | None:
        """The cells that a defined name or a table reference means on this sheet, if any.

        With `local_only`, only a name defined at the level of this sheet counts.
        """

    def evaluate(self, expression: str, place: Place) -> Value:
        """The value of part of the formula in this cell, arrays included.

        Literals, plain references and calls of our own functions never come here.
        """
