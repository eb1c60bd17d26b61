"""Numeric functions in which formualizer differs from Excel."""

import random
from datetime import datetime
from decimal import (
    ROUND_CEILING,
    ROUND_DOWN,
    ROUND_FLOOR,
    ROUND_HALF_UP,
    ROUND_UP,
    Context,
    Decimal,
)
from math import ceil, floor, log2, log10

import numpy as np

from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import quoted
from maintopt_workbooks.headless.engine.functions.declaring import function
from maintopt_workbooks.headless.engine.operators import power
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    SIGNIFICANT_DIGITS,
    Array,
    Operand,
    Scalar,
    UncomputableError,
    as_array,
    check_size,
    checked,
    failure,
    finite,
    first,
    to_decimal,
    to_number,
)
from maintopt_workbooks.xlsx.dates import to_serial

_MAX_PLACES = 330  # beyond the range of any float
_EXACT = Context(prec=2 * _MAX_PLACES)


def rounded(number: Decimal, places: float, rounding: str = ROUND_HALF_UP) -> Decimal:
    step = Decimal(1).scaleb(-max(-_MAX_PLACES, min(int(places), _MAX_PLACES)))
    return number.quantize(step, rounding, _EXACT)


def _declare_rounding(name: str, signature: str, rounding: str) -> None:
    @function(name, signature)
    def run(number: float, places: float = 0) -> Scalar:
        """In decimals, so that 2.675 is the half that it looks like."""
        return finite(float(rounded(to_decimal(number), places, rounding)))


_declare_rounding("ROUND", "nn", ROUND_HALF_UP)
_declare_rounding("ROUNDUP", "nn", ROUND_UP)
_declare_rounding("ROUNDDOWN", "nn", ROUND_DOWN)
_declare_rounding("TRUNC", "n|n", ROUND_DOWN)
_declare_rounding("INT", "n", ROUND_FLOOR)
function("POWER", "nn")(power)


def _multiple(number: float, step: float, rounding: str) -> Scalar:
    if step == 0:
        return 0.0
    steps = Context(SIGNIFICANT_DIGITS).divide(to_decimal(number), to_decimal(step))
    return finite(float(rounded(steps, 0, rounding) * to_decimal(step)))


def _declare_multiple(name: str, rounding: str, mirrored: str) -> None:
    @function(name, "nn")
    def signed(number: float, step: float) -> Scalar:
        if step < 0 < number:
            raise failure(CellError.NUM, f"{name} of a number above 0 needs a step above 0.")
        if number and not step and rounding == ROUND_FLOOR:
            raise failure(CellError.DIV0, f"{name} needs a step that is not 0.")
        return _multiple(number, step, rounding)

    @function(f"{name}.MATH", "n|vn")
    @function(f"{name}.PRECISE", "n|v")
    def unsigned(number: float, step: Scalar = None, mirror: float = 0) -> Scalar:
        size = 1.0 if step is None else abs(to_number(step))
        return _multiple(number, size, mirrored if mirror else rounding)


_declare_multiple("CEILING", ROUND_CEILING, ROUND_UP)
_declare_multiple("FLOOR", ROUND_FLOOR, ROUND_DOWN)


@function("MROUND", "nn")
def _nearest_multiple(number: float, step: float) -> Scalar:
    if number * step < 0:
        raise failure(CellError.NUM, "MROUND needs a number and a step of the same sign.")
    return _multiple(number, step, ROUND_HALF_UP)


@function("LOG", "n|n")
def _log(number: float, base: float = 10) -> Scalar:
    if min(number, base) <= 0 or base == 1:
        error = CellError.DIV0 if number > 0 and base == 1 else CellError.NUM
        raise failure(error, "LOG needs a number and a base above 0, and a base other than 1.")
    return log2(number) if base == 2 else log10(number) / log10(base)


@function("IPMT", "nnnn|nn", scoped=True)
def _interest(scope: Scope, rate: float, period: float, periods: float, *sums: float) -> Scalar:
    present, future, in_advance = (*sums, 0.0, 0.0)[:3]
    if not 1 <= period <= periods:
        raise failure(CellError.NUM, "IPMT and PPMT need a period from 1 to the last.")
    payment = _borrowed(scope, "PMT", rate, periods, present, future, in_advance)
    if not in_advance:
        return finite(rate * _borrowed(scope, "FV", rate, period - 1, payment, present))
    if period == 1:
        return 0.0
    return finite(rate * (_borrowed(scope, "FV", rate, period - 2, payment, present, 1) - payment))


@function("PPMT", "nnnn|nn", scoped=True)
def _principal(scope: Scope, rate: float, period: float, *terms: float) -> Scalar:
    interest = to_number(_interest(scope, rate, period, *terms))
    return finite(_borrowed(scope, "PMT", rate, *terms) - interest)


def _borrowed(scope: Scope, name: str, *numbers: float) -> float:
    return to_number(first(scope.library.call(name, numbers)))


@function("MMULT", "aa", scoped=True)
def _matrix_product(scope: Scope, left: Operand, right: Operand) -> Array:
    rows, others = as_array(scope.contents(left)), as_array(scope.contents(right))
    numbers = all(type(checked(value)) is float for row in (*rows, *others) for value in row)
    if not numbers or len(rows[0]) != len(others):
        raise failure(CellError.VALUE, "MMULT needs numbers, with a row for each column before.")
    check_size(len(rows), len(others[0]))
    with np.errstate(all="ignore"):
        product = np.array(rows, float) @ np.array(others, float)
    return [[finite(value) for value in row] for row in product.tolist()]


@function("SEQUENCE", "v|vvv")
def _sequence(*given: Scalar) -> Array:
    numbers = [1.0 if each is None else to_number(each) for each in (*given, None, None, None)]
    rows, columns, start, step = int(numbers[0]), int(numbers[1]), numbers[2], numbers[3]
    if min(rows, columns) < 1:
        raise failure(CellError.CALC, "SEQUENCE needs at least one row and one column.")
    check_size(rows, columns)
    return [
        [finite(start + step * (row * columns + column)) for column in range(columns)]
        for row in range(rows)
    ]


@function("DATEVALUE", "t", scoped=True)
def _date_value(scope: Scope, text: str) -> float:
    try:
        day = datetime.strptime(text.strip(), "%Y-%m-%d")
    except ValueError:
        raise UncomputableError(f"the date in {quoted(text)} depends on the region") from None
    return to_serial(day, scope.cells.workbook.date1904)


@function("NOW", "", scoped=True)
def _now(scope: Scope) -> float:
    return to_serial(datetime.now(), scope.cells.workbook.date1904)


@function("TODAY", "", scoped=True)
def _today(scope: Scope) -> float:
    return float(floor(_now(scope)))


@function("RAND", "", scoped=True)
def _rand(scope: Scope) -> float:
    """Seeded by its place, so that a second run changes nothing."""
    return random.Random(f"{scope.place} {next(scope.draws)}").random()


@function("RANDBETWEEN", "nn", scoped=True)
def _rand_between(scope: Scope, low: float, high: float) -> float:
    if low > high:
        raise failure(CellError.NUM, "RANDBETWEEN has its limits the wrong way round.")
    return float(ceil(low) + floor(_rand(scope) * (floor(high) - ceil(low) + 1.0)))
