"""What a workbook holds, as far as calculation is concerned."""

from dataclasses import dataclass, field
from enum import Enum, auto

from maintopt_core.cells.areas import LAST_COLUMN, LAST_ROW, Area
from maintopt_core.cells.values import Cell

Position = tuple[int, int]
"""A row and a column, or a shift by so many of each."""


class Kind(Enum):
    PLAIN = auto()
    BLOCK = auto()  # entered with Ctrl+Shift+Enter, so of a fixed size
    SPILL = auto()
    DATA_TABLE = auto()


@dataclass(frozen=True, slots=True)
class Formula:
    text: str
    kind: Kind = Kind.PLAIN
    area: Area | None = None
    """The cells that it fills, unless it is plain."""
    shift: Position = (0, 0)
    """How far a shared formula lies from the cell for which `text` was written."""


@dataclass
class Sheet:
    name: str
    values: dict[Position, Cell] = field(default_factory=dict)
    """Constants and stored results. Empty cells are left out."""
    formulas: dict[Position, Formula] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    edited: set[Position] = field(default_factory=set)
    """Constants that have changed since the file was read."""


@dataclass(frozen=True)
class Table:
    area: Area
    columns: tuple[str, ...]
    header_rows: int
    total_rows: int


@dataclass
class Workbook:
    """Sheets, names, tables and tables' columns go by their case-folded names."""

    sheets: dict[str, Sheet] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    links: dict[str, str] = field(default_factory=dict)
    """The file that `[1]` and the like stand for."""
    date1904: bool = False
    is_current: bool = False
    """Excel calculated the stored results from the very inputs that the file holds."""
    has_placeholders: bool = False
    """The file says that its stored results are still to be calculated."""

    def sheet(self, name: str) -> Sheet:
        return self.sheets[name.casefold()]


@dataclass
class Changes:
    """What a sheet's file must be told."""

    values: dict[Position, Cell] = field(default_factory=dict)
    spills: dict[Position, Area] = field(default_factory=dict)


def positions(area: Area) -> list[Position]:
    columns = range(area.left, area.right + 1)
    return [(row, column) for row in range(area.top, area.bottom + 1) for column in columns]


def is_on_sheet(area: Area) -> bool:
    return 1 <= area.top <= area.bottom <= LAST_ROW and 1 <= area.left <= area.right <= LAST_COLUMN
