"""An argument that is a table under a header row of our own labels, such as `assets` or `parts`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TypeVar

from maintopt_core.cells.readers import Reader
from maintopt_core.cells.values import Cell, CellError, Value, is_blank
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.spelling import name_key
from maintopt_core.tables.headers import plain_words
from maintopt_core.tables.matching import QUANTITY_SYNONYMS, header_key, likeness
from maintopt_core.tables.units import split_header

T = TypeVar("T")
D = TypeVar("D")

_SLIP = 0.85  # stricter than in a plan, which has notes for its doubts
_MOST_TITLE_ROWS = 10


@dataclass(frozen=True)
class HeadedTable:
    name: str
    columns: Mapping[str, list[Cell]]
    """The cells of the filled rows: by label, or else by the user's own header."""
    others: tuple[str, ...]
    """The headers that are none of our labels."""
    places: list[int]
    """Each filled row's number in the range, whose first row is 1."""
    header_place: int

    def __len__(self) -> int:
        return len(self.places)

    def cell_name(self, label: str, row: int) -> str:
        return f"{self.name} (the {label} in row {self.places[row]})"

    def read(self, label: str, read: Reader[T]) -> list[T]:
        return [
            read(cell, self.cell_name(label, row)) for row, cell in enumerate(self.columns[label])
        ]

    def read_optional(self, label: str, read: Reader[T], default: D) -> list[T | D]:
        """The default stands for an empty cell, and for every cell of a missing column."""
        return [
            default if is_blank(cell) else read(cell, self.cell_name(label, row))
            for row, cell in enumerate(self.columns.get(label, [None] * len(self)))
        ]

    def beside(self, results: Sequence[T]) -> list[list[T | str]]:
        """One result for each filled row, as a column that lines up with the rows of the range."""
        by_place = dict(zip(self.places, results, strict=True))
        return [[by_place.get(at, "")] for at in range(self.header_place + 1, self.places[-1] + 1)]


def read_headed(
    value: Value, name: str, required: Sequence[str], optional: Sequence[str], most_rows: int
) -> HeadedTable:
    """Title rows and empty rows are passed over, and so is a unit after a label."""
    wanted = f"a header row with {', '.join(required)}"
    if not isinstance(value, list):
        cause = f"holds the error {value}" if isinstance(value, CellError) else "is one value"
        raise InputError(f"{name} {cause}; give a range that starts at {wanted}.")
    labels = {name_key(label): label for label in (*required, *optional)}
    if "quantity" in optional:
        labels |= dict.fromkeys(map(name_key, QUANTITY_SYNONYMS), "quantity")
    rows = [(at, row) for at, row in enumerate(value, 1) if not all(map(is_blank, row))]
    matches = [sum(_key(cell) in labels for cell in row) for _, row in rows[:_MOST_TITLE_ROWS]]
    if not any(matches):
        raise InputError(f"{name} has no header; start the range at {wanted}.")
    (header_place, header), *body = rows[matches.index(max(matches)) :]

    # Beside "cost" or "cost (EUR)", a column "cost_usd" is the user's own.
    sure = {labels.get(_key(cell)) for cell in header if _names_only(cell)}
    ours = {
        cell: label
        for cell in header
        if (label := labels.get(_key(cell))) and (_names_only(cell) or label not in sure)
    }
    _check_units(name, list(map(str, ours)))
    columns: dict[str, list[Cell]] = {}
    for at, cell in enumerate(header):
        if isinstance(cell, CellError):
            raise InputError(f"{name} has the error {cell} in its header; mend that cell.")
        label = ours.get(cell, str(cell).strip())
        if label in columns:
            raise InputError(f"{name} has two columns headed {quoted(label)}; keep one.")
        if not is_blank(cell):
            columns[label] = [row[at] for _, row in body]
    others = tuple(each for each in columns if each not in labels.values())
    missing = [key for key, label in labels.items() if label not in columns]
    for other in others:
        alike, slip = max(((likeness(_key(other), key), key) for key in missing), default=(0, ""))
        if alike >= _SLIP:
            raise InputError(
                f'{name} has a column {quoted(other)}; did you mean "{labels[slip]}"? '
                "If not, give it a clearly different name."
            )
    if absent := [label for label in required if label not in columns]:
        raise InputError(f"{name} has no column {absent[0]}; it needs {wanted}.")
    if not 1 <= len(body) <= most_rows:
        raise InputError(f"{name} must have 1 to {most_rows:,} rows under its header.")
    return HeadedTable(name, columns, others, [at for at, _ in body], header_place)


def _check_units(name: str, headers: Sequence[str]) -> None:
    units = {header: split_header(header)[1] for header in headers}
    for (one, first), (other, second) in combinations(units.items(), 2):
        are_costs = _key(one).endswith("cost") and _key(other).endswith("cost")
        if first.contradicts(second) or (
            are_costs and first and second and first.multiple != second.multiple
        ):
            raise InputError(
                f"{name} has columns {quoted(one)} and {quoted(other)}; maintopt converts no "
                "units, so give every time in one unit and every cost in one."
            )


def _key(cell: Cell) -> str:
    return header_key(cell) if isinstance(cell, str) else ""


def _names_only(cell: Cell) -> bool:
    """Whether any unit stands in brackets."""
    return isinstance(cell, str) and name_key(" ".join(plain_words(cell))) == _key(cell)
