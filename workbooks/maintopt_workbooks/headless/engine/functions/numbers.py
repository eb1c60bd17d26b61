"""Functions of numbers and dates that IronCalc lacks or gets wrong, or that read the clock."""

import random
from datetime import datetime
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from functools import partial
from math import ceil, floor

from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import quoted
from maintopt_workbooks.headless.engine.functions.declaring import function
from maintopt_workbooks.headless.engine.library import borrow
from maintopt_workbooks.headless.engine.operators import power
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    Data,
    UncomputableError,
    failure,
    finite,
    to_decimal,
    unsupported,
)
from maintopt_workbooks.xlsx.dates import from_serial, last_serial, to_serial

_OF_DAY_ZERO = {"YEAR": 1900.0, "MONTH": 1.0, "DAY": 0.0}  # as an empty cell is
# Each degree's size, and the reading at which water freezes.
_KELVINS = {"C": (1, 0), "K": (1, 273.15), "F": (5 / 9, 32), "Rank": (5 / 9, 491.67)}
_KELVINS |= {"cel": _KELVINS["C"], "kel": _KELVINS["K"], "fah": _KELVINS["F"]}
_MAX_PLACES = 330  # beyond the range of any float
_EXACT = Context(prec=2 * _MAX_PLACES)


def rounded(number: Decimal, places: float, rounding: str = ROUND_HALF_UP) -> Decimal:
    step = Decimal(1).scaleb(-max(-_MAX_PLACES, min(int(places), _MAX_PLACES)))
    return number.quantize(step, rounding, _EXACT)


function("INT", "n")(lambda number: finite(float(rounded(to_decimal(number), 0, ROUND_FLOOR))))
function("POWER", "nn")(power)


@function("CONVERT", "xtt")
def _convert(number: float, old: str, new: str) -> Data:
    if old in _KELVINS and new in _KELVINS:  # IronCalc has Celsius start at 273.5 K
        (size, zero), (new_size, new_zero) = _KELVINS[old], _KELVINS[new]
        return finite((number - zero) * size / new_size + new_zero)
    if isinstance(borrow("CONVERT", (1.0, old, "K")), float):
        raise unsupported("CONVERT")
    return borrow("CONVERT", (number, old, new), trusted=False)


def _part_of_date(name: str, scope: Scope, serial: float) -> float:
    date1904 = scope.cells.workbook.date1904
    if serial < 0:
        raise failure(CellError.NUM, f"{name} needs a date or a time, and none is below 0.")
    is_of_day = name in _OF_DAY_ZERO
    # Excel has a 29 February 1900, and may count the last half second of a day to the next.
    is_doubtful = is_of_day and (serial // 1 == 60 or serial % 1 > 0.99999)
    if is_doubtful or serial >= last_serial(date1904) + 0.99999:
        raise unsupported(name)
    moment = from_serial(serial if is_of_day else serial % 1, date1904)
    is_day_zero = is_of_day and serial < 1 and not date1904
    return _OF_DAY_ZERO[name] if is_day_zero else float(getattr(moment, name.lower()))


for _name in (*_OF_DAY_ZERO, "HOUR", "MINUTE", "SECOND"):
    function(_name, "n", scoped=True)(partial(_part_of_date, _name))


@function("DATEVALUE", "t", scoped=True)
def iso_date(scope: Scope, text: str) -> float:
    try:
        day = datetime.strptime(text.strip(), "%Y-%m-%d")
    except ValueError:
        raise UncomputableError(f"the date in {quoted(text)} depends on the region") from None
    if day.year < 1904:
        raise unsupported("DATEVALUE")
    return to_serial(day, scope.cells.workbook.date1904)


@function("NOW", "", scoped=True)
def _now(scope: Scope) -> float:
    scope.cells.saw_change = True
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
