"""Excel's operators on single values."""

import math
import operator
from collections.abc import Callable

from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless.engine.values import (
    TOO_LARGE,
    Fault,
    Scalar,
    alphabetical,
    check_length,
    checked,
    finite,
    to_decimal,
    to_number,
    to_text,
)

Operator = Callable[[Scalar, Scalar], Scalar]

_CANCELLATION = 2.0**-49
_RANKS = {float: 0, str: 1, bool: 2}  # any text is greater than any number
_BY_ZERO = Fault(CellError.DIV0, "The formula divides by zero or by an empty cell.")
_NO_POWER = Fault(CellError.NUM, "The power has no real value; check its base and exponent.")


def compare(left: Scalar, right: Scalar) -> int:
    """-1, 0 or 1. Letter case and digits beyond the fifteenth do not count."""
    one, other = checked(left), checked(right)
    if one is None:
        one = 0.0 if other is None else type(other)()
    if other is None:
        other = type(one)()
    if isinstance(one, str) and isinstance(other, str):
        keys = alphabetical(one), alphabetical(other)
        return (keys[0] > keys[1]) - (keys[0] < keys[1])
    if isinstance(one, str) or isinstance(other, str) or type(one) is not type(other):
        return 1 if _RANKS[type(one)] > _RANKS[type(other)] else -1
    if math.isclose(one, other) and to_decimal(one) == to_decimal(other):
        return 0
    return 1 if one > other else -1


def power(base: float, exponent: float) -> Scalar:
    if base == 0 and exponent <= 0:
        return _BY_ZERO if exponent else _NO_POWER
    try:
        if base < 0 and 0 < abs(exponent) < 1 and (1 / exponent) % 2 == 1:
            return -math.pow(-base, exponent)  # an odd root
        return math.pow(base, exponent)
    except OverflowError:
        return TOO_LARGE
    except ValueError:
        return _NO_POWER


def _divide(top: float, bottom: float) -> Scalar:
    return finite(top / bottom) if bottom else _BY_ZERO


def _last_sum(one: float, other: float) -> Scalar:
    total = one + other
    return 0.0 if abs(total) < _CANCELLATION * abs(one) else finite(total)


def _join(left: Scalar, right: Scalar) -> str:
    text = to_text(left) + to_text(right)
    check_length(len(text))
    return text


def _on_numbers(compute: Callable[[float, float], Scalar]) -> Operator:
    return lambda left, right: compute(to_number(left), to_number(right))


def _comparison(holds: Callable[[int, int], bool]) -> Operator:
    return lambda left, right: holds(compare(left, right), 0)


UNARY: dict[str, Callable[[Scalar], Scalar]] = {
    "+": lambda value: value,
    "-": lambda value: 0.0 - to_number(value),
    "%": lambda value: to_number(value) / 100,
}
BINARY: dict[str, Operator] = {
    "+": _on_numbers(lambda one, other: finite(one + other)),
    "-": _on_numbers(lambda one, other: finite(one - other)),
    "*": _on_numbers(lambda one, other: finite(one * other)),
    "/": _on_numbers(_divide),
    "^": _on_numbers(power),
    "&": _join,
    "=": _comparison(operator.eq),
    "<>": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
}
# As a formula's last step, Excel takes a sum that is mere rounding noise for zero.
LAST_BINARY = BINARY | {
    "+": _on_numbers(_last_sum),
    "-": _on_numbers(lambda one, other: _last_sum(one, -other)),
}
