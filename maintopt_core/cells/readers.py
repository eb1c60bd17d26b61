"""Readers turn an argument's cells into a typed value, or say what is wrong with them.

Each takes the value and the name by which the user knows it.
"""

import math
from collections.abc import Callable, Mapping
from typing import TypeVar

from maintopt_core.cells.values import (
    Cell,
    CellError,
    Value,
    flatten,
    is_blank,
    without_trailing_blanks,
)
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.spelling import label_key, parse_number

T = TypeVar("T")
Reader = Callable[[Value, str], T]

_FLAGS = dict.fromkeys(("true", "yes", "1"), True) | dict.fromkeys(("false", "no", "0"), False)


def read_cell(value: Value, name: str) -> float | str | bool:
    """One cell that is neither blank nor an error."""
    if isinstance(value, list):
        raise InputError(f"{name} takes one value, not a range; point it at a single cell.")
    if isinstance(value, CellError):
        raise InputError(f"{name} holds the error {value}; mend the cell that it comes from.")
    if value is None or is_blank(value):
        raise InputError(f"{name} is empty; give it a value.")
    return value


def read_text(value: Value, name: str) -> str:
    cell = read_cell(value, name)
    if not isinstance(cell, str):
        raise InputError(f"{name} must be text, not {shown(cell)}.")
    return cell.strip()


def read_number_or_never(value: Value, name: str) -> float:
    if type(value) is float:
        return value
    cell = read_cell(value, name)
    number = parse_number(cell, name) if isinstance(cell, str) else None
    if number is None:
        raise InputError(f"{name} must be a number, not {shown(cell)}.")
    return number


def number_reader(is_allowed: Callable[[float], bool], wanted: str) -> Reader[float]:
    """A reader of numbers that pass a test, which `wanted` puts in words."""

    def read(value: Value, name: str) -> float:
        number = read_number_or_never(value, name)
        if not is_allowed(number):
            raise InputError(f"{name} must be {wanted}, not {shown(number)}.")
        return number + 0.0

    return read


read_number = number_reader(math.isfinite, "a finite number")
read_positive = number_reader(lambda x: 0 < x < math.inf, "a number above 0")
read_non_negative = number_reader(lambda x: 0 <= x < math.inf, "a number from 0 up")
read_share = number_reader(lambda x: 0 <= x <= 1, "from 0 to 1")
read_age = number_reader(lambda x: x >= 0, 'a number from 0 up, or "never"')
read_positive_age = number_reader(lambda x: x > 0, 'a number above 0, or "never"')


def whole_reader(low: int, high: int) -> Reader[int]:
    read = number_reader(
        lambda x: low <= x <= high and x.is_integer(), f"a whole number from {low:,} to {high:,}"
    )
    return lambda value, name: int(read(value, name))


def read_flag(value: Value, name: str) -> bool:
    cell = read_cell(value, name)
    key = f"{cell:g}" if isinstance(cell, float) else str(cell).strip().lower()
    if key not in _FLAGS:
        raise InputError(f"{name} must be TRUE or FALSE, not {shown(cell)}.")
    return _FLAGS[key]


def choice_reader(choices: Mapping[str, T]) -> Reader[T]:
    """A reader of one word among several; case, spaces and underscores do not matter."""
    by_key = {label_key(word): choice for word, choice in choices.items()}

    def read(value: Value, name: str) -> T:
        cell = read_cell(value, name)
        if label_key(str(cell)) not in by_key:
            raise InputError(f"{name} cannot be {shown(cell)}; {suggest(str(cell), choices)}")
        return by_key[label_key(str(cell))]

    return read


def list_reader(read_one: Reader[T]) -> Reader[list[T]]:
    """A reader of one value, or a row or column of them up to its last filled cell."""

    def read(value: Value, name: str) -> list[T]:
        if not isinstance(value, list):
            return [read_one(value, name)]
        cells = enumerate(line_of(value, name) or [None], 1)
        return [read_one(cell, f"{name} (cell {place})") for place, cell in cells]

    return read


def set_reader(read_one: Reader[T]) -> Reader[list[T]]:
    """A reader of items whose order is of no account: any shape of range, less its empty cells."""

    def read(value: Value, name: str) -> list[T]:
        cells = enumerate(flatten(value), 1) if isinstance(value, list) else ()
        filled = [read_one(cell, f"{name} (cell {at})") for at, cell in cells if not is_blank(cell)]
        return filled or [read_one(None if isinstance(value, list) else value, name)]

    return read


def line_of(value: Value, name: str) -> list[Cell]:
    """The cells of a row or a column, less the empty ones at its end."""
    if isinstance(value, list) and len(value) > 1 and len(value[0]) > 1:
        raise InputError(f"{name} has several rows and columns; give one row or one column.")
    return without_trailing_blanks(flatten(value))


def shown(cell: Cell) -> str:
    """A cell as a message shows it."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return '"never"' if cell == math.inf else f"{cell:.10g}"
    return quoted(cell)
