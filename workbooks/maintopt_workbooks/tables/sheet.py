"""What the readers of every format share."""

import re
from collections.abc import Iterable
from functools import lru_cache

from maintopt_core.cells.areas import LAST_COLUMN
from maintopt_core.outcomes import InputError
from maintopt_core.tables.entries import Duration, Entry, Percent

MAX_ROWS = 5_000_000
MAX_COLUMNS = LAST_COLUMN
MAX_CELLS = 60_000_000

_FORMAT_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[[^\]]*\]')
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]", re.IGNORECASE)
_ZERO_PADDING = re.compile(r"0{2,30}")


def check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"the table reaches row {rows:,} and column {columns:,}, over the limit of "
            f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; "
            "delete stray cells, or split it."
        )


@lru_cache
def changes_meaning(number_format: str) -> bool:
    """Whether a number in this format is a code with leading zeros, or a percentage."""
    is_percentage = "%" in _FORMAT_LITERALS.sub("", number_format)
    return is_percentage or bool(_ZERO_PADDING.fullmatch(number_format))


def is_elapsed(number_format: str) -> bool:
    return bool(_ELAPSED.search(number_format))


def as_shown(number: float, number_format: str) -> Entry:
    """The entry for a number whose format changes its meaning."""
    if is_elapsed(number_format):
        return Duration(round(number * 24, 9))
    if "%" in number_format:
        return Percent(number)
    digits = f"{number:0{len(number_format)}.0f}"
    return digits if number.is_integer() and digits.startswith("0") else number


def fill_merged(rows: list[list[Entry]], spans: Iterable[tuple[int, int, int]]) -> None:
    """Gives a cell that is merged downwards (top, bottom, column) to each row that it covers."""
    for top, bottom, column in spans:
        if top < len(rows) and column < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row.extend([""] * (column + 1 - len(row)))
                row[column] = rows[top][column]
