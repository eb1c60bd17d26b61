"""The values that formulas work on, and Excel's conversions between them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from typing import Any

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import Cell, CellError, Value
from maintopt_core.outcomes import quoted
from maintopt_core.spelling import MAX_TEXT_LENGTH

MAX_ARRAY_CELLS = 5_000_000
SIGNIFICANT_DIGITS = 15
_MAX_PLAIN_LENGTH = 20  # a number that would be longer as text takes an exponent

_NUMBER = re.compile(r" *([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?) *(%?) *")
_REGIONAL = re.compile(
    r"(?=.*[0-9])(?:[0-9\s.,:/()%$€£¥+-]|[ap]m|(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)"
    r"[a-z]*+)+",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Fault:
    """An error value that knows why it arose."""

    error: CellError
    reason: str
    deliberate: bool = False
    """Made with NA() or the like, as for a gap in a chart."""
    origin: Place | None = None
    """The first cell that held it."""


class Omitted(Enum):
    """Stands for an argument that was skipped."""

    ARGUMENT = auto()

    def __bool__(self) -> bool:
        return False


Scalar = float | str | bool | Fault | None
Array = list[list[Scalar]]
Data = Scalar | Array
Operand = Data | Area
Argument = Operand | Omitted

GAP = Fault(CellError.NA, "The value is marked as not available.", deliberate=True)
TOO_LARGE = Fault(CellError.NUM, "The result is too large for a cell; check the inputs.")


class FaultError(Exception):
    """Ends a function or an operator with an error value."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


class UncomputableError(Exception):
    """Excel would have a value here, and we cannot tell which. No IFERROR catches this."""

    def __init__(self, cause: str, error: CellError = CellError.VALUE) -> None:
        super().__init__(cause)
        self.error = error


def failure(error: CellError, reason: str) -> FaultError:
    return FaultError(Fault(error, reason))


def unsupported(name: str) -> UncomputableError:
    return UncomputableError(f"{name} is not supported with these arguments")


def typed_error(error: CellError, origin: Place | None = None) -> Fault:
    """An error that stands as a constant in a cell or a formula."""
    reason = f"The error {error} is written there; replace it with a value or a reference."
    return Fault(error, reason, error is CellError.NA, origin)


def to_cell(value: Scalar) -> Cell:
    return value.error if isinstance(value, Fault) else value


def to_cells(data: Data) -> Value:
    if isinstance(data, list):
        return [[to_cell(value) for value in row] for row in data]
    return to_cell(data)


def as_array(data: Data) -> Array:
    return data if isinstance(data, list) else [[data]]


def elements(data: Data) -> Iterator[Scalar]:
    return (value for row in as_array(data) for value in row)


def first(data: Data) -> Scalar:
    return data[0][0] if isinstance(data, list) else data


def checked(value: Scalar) -> float | str | bool | None:
    if isinstance(value, Fault):
        raise FaultError(value)
    return value


def finite(number: float) -> float | Fault:
    return number + 0.0 if math.isfinite(number) else TOO_LARGE


def to_number(value: Scalar) -> float:
    if type(value) is float:
        return value
    plain = checked(value)
    if not isinstance(plain, str):
        return float(plain or 0)
    if (found := _NUMBER.fullmatch(plain)) and math.isfinite(number := float(found[1])):
        return number / 100 if found[2] else number
    if _REGIONAL.fullmatch(plain):
        raise UncomputableError(f"the number in the text {quoted(plain)} depends on the region")
    raise failure(CellError.VALUE, f"The text {quoted(plain)} stands where a number is needed.")


def to_flag(value: Scalar) -> bool:
    plain = checked(value)
    if not isinstance(plain, str):
        return bool(plain)
    if plain.upper() not in ("TRUE", "FALSE"):
        raise failure(CellError.VALUE, f"The text {quoted(plain)} stands where a test is needed.")
    return plain.upper() == "TRUE"


def to_text(value: Scalar) -> str:
    plain = checked(value)
    if isinstance(plain, bool):
        return str(plain).upper()
    if not isinstance(plain, float):
        return plain or ""
    number = to_decimal(plain).normalize()
    text = f"{abs(number):f}"
    if len(text) > _MAX_PLAIN_LENGTH:
        text = f"{abs(number).scaleb(-number.adjusted()):f}E{number.adjusted():+03d}"
    return f"-{text}" if plain < 0 else text


def alphabetical(text: str) -> tuple[str, str]:
    """A key to sort by: an accented letter stands beside the plain one, and case does not count."""
    lower = text.lower()
    if lower.isascii():
        return lower, lower
    letters = unicodedata.normalize("NFD", text.casefold())
    return "".join(each for each in letters if not unicodedata.combining(each)), lower


def to_decimal(number: float) -> Decimal:
    """The digits that Excel believes in."""
    return Decimal(f"{number:.{SIGNIFICANT_DIGITS}g}")


def check_length(length: float) -> None:
    if length > MAX_TEXT_LENGTH:
        raise failure(CellError.VALUE, f"The text is over {MAX_TEXT_LENGTH:,} characters long.")


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_ARRAY_CELLS:
        raise UncomputableError(f"it works on an array of over {MAX_ARRAY_CELLS:,} cells")


def stretched(data: Data, rows: int, columns: int) -> Array:
    """Cut, repeated or padded with #N/A to a size, as in an array formula's block."""
    array = as_array(data)
    lines = [
        line * columns if len(line) == 1 else line[:columns] + [GAP] * (columns - len(line))
        for line in array[:rows]
    ]
    missing = rows - len(lines)
    return lines + [lines[0] if len(array) == 1 else [GAP] * columns] * missing


def elementwise(compute: Callable[..., Any], arguments: Sequence[Data]) -> Any:
    """Applies a function of single values to every element of its array arguments."""
    arrays = [argument for argument in arguments if isinstance(argument, list)]
    if not arrays:
        return _attempt(compute, arguments)
    rows, columns = max(map(len, arrays)), max(len(array[0]) for array in arrays)
    check_size(rows, columns)
    full = [stretched(argument, rows, columns) for argument in arguments]
    return [
        [first(_attempt(compute, each)) for each in zip(*lines, strict=True)]
        for lines in zip(*full, strict=True)
    ]


def _attempt(compute: Callable[..., Any], arguments: Sequence[Data]) -> Any:
    try:
        return compute(*arguments)
    except FaultError as error:
        return error.fault
