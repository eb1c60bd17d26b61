"""An argument that is a table under a header row of our own labels, such as `assets` or `parts`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import combinations
from typing import TypeVar

from maintopt_core.cells.readers import Reader
from maintopt_core.cells.values import Cell, CellError, Value, is_blank
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.spelling import name_key
from maintopt_core.tables.units import split_header

T = TypeVar("T")
D = TypeVar("D")

_REMARK = re.compile(r"[(\[][^()\[\]]*[)\]]\s*$")
_SYNONYMS = {"qty": "quantity", "count": "quantity", "units": "quantity"}
_SLIP = 0.85  # how alike a header and a label are, from 0 to 1, when one misspells the other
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
    """Title rows and empty rows are passed over, and so is a unit in brackets after a label."""
    wanted = f"a header row with {', '.join(required)}"
    if not isinstance(value, list):
        cause = f"holds the error {value}" if isinstance(value, CellError) else "is one value"
        raise InputError(f"{name} {cause}; give a range that starts at {wanted}.")
    labels = {name_key(label): label for label in (*required, *optional)}
    labels = {word: label for word, label in _SYNONYMS.items() if label in optional} | labels
    rows = [(at, row) for at, row in enumerate(value, 1) if not all(map(is_blank, row))]
    matches = [sum(_key(cell) in labels for cell in row) for _, row in rows[:_MOST_TITLE_ROWS]]
    if not any(matches):
        raise InputError(f"{name} has no header; start the range at {wanted}.")
    (header_place, header), *body = rows[matches.index(max(matches)) :]

    _check_units(name, [str(cell) for cell in header if _key(cell) in labels])
    columns: dict[str, list[Cell]] = {}
    for at, cell in enumerate(header):
        if isinstance(cell, CellError):
            raise InputError(f"{name} has the error {cell} in its header; mend that cell.")
        label = labels.get(_key(cell), str(cell).strip())
        if label in columns:
            raise InputError(f"{name} has two columns headed {quoted(label)}; keep one.")
        if not is_blank(cell):
            columns[label] = [row[at] for _, row in body]
    others = tuple(each for each in columns if each not in labels.values())
    missing = [key for key, label in labels.items() if label not in columns]
    for other in others:
        if slip := get_close_matches(_key(other), missing, n=1, cutoff=_SLIP):
            raise InputError(
                f'{name} has a column {quoted(other)}; did you mean "{labels[slip[0]]}"? '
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
    return name_key(_REMARK.sub("", cell[:200])) if isinstance(cell, str) else ""
