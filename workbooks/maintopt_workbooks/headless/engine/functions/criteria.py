"""COUNTIF, SUMIFS and their kin. IronCalc miscounts empty cells and percentages in them."""

import operator
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import CellError
from maintopt_core.numerics.arrays import Flags
from maintopt_workbooks.headless.engine.columns import EMPTY, NUMBER, Block, Columns
from maintopt_workbooks.headless.engine.functions.declaring import function
from maintopt_workbooks.headless.engine.functions.numbers import iso_date
from maintopt_workbooks.headless.engine.functions.ranges import shape_of
from maintopt_workbooks.headless.engine.functions.totals import total_of
from maintopt_workbooks.headless.engine.line import key_of, wildcard_pattern
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    Argument,
    FaultError,
    Scalar,
    UncomputableError,
    alphabetical,
    as_array,
    failure,
    to_number,
    typed_error,
    unsupported,
)
from maintopt_workbooks.xlsx.model import is_on_sheet, resized

_CRITERION = re.compile(r"(<>|[<>]?=?)(.*)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_WORDS: dict[str, Scalar] = {"TRUE": True, "FALSE": False}
_WORDS |= {error.value: typed_error(error) for error in CellError}


def _cells(scope: Scope, source: Argument) -> tuple[Columns, Block]:
    if isinstance(source, Area):
        columns = scope.cells.require(source).columns
        return columns, columns.block(scope.cells.trimmed(source))
    rows = enumerate(as_array(scope.contents(source)), 1)
    columns = Columns({(row, at): v for row, line in rows for at, v in enumerate(line, 1)})
    return columns, columns.block(Area("", 1, 1, *shape_of(source)))


def _passing(scope: Scope, tested: Argument, criterion: Scalar) -> Flags:
    columns, cells = _cells(scope, tested)
    codes, sign = cells["code"], ""
    wanted: Scalar = 0.0 if criterion is None else criterion
    if isinstance(criterion, str):
        sign, text = _CRITERION.findall(criterion)[0]
        wanted = _operand(scope, text, has_numbers=bool((codes == NUMBER).any()))
    kind, key = key_of(wanted)
    found: Any
    if kind is float and sign in _ORDERS:
        found = (codes == NUMBER) & _ORDERS[sign](cells["number"], key)
    elif kind is float:  # "5" equals 5, and yet differs from it
        numeric = codes == NUMBER if sign == "<>" else cells["is_numeric"]
        found = numeric & (cells["number"] == key)
    elif key == "" and sign not in _ORDERS:
        found = (codes == EMPTY) | (codes == (-1 if sign else columns.codes.get((str, ""), -1)))
    elif sign in _ORDERS or (kind is str and any(mark in key for mark in "*?~")):
        if kind is not str:
            raise UncomputableError("it asks for booleans or errors in order")
        texts = ((text, code) for (own, text), code in columns.codes.items() if own is str)
        found = np.isin(codes, [code for text, code in texts if key and _holds(text, sign, key)])
    else:
        found = codes == columns.codes.get((kind, key), -1)
    return np.asarray(found != (sign == "<>"))


def _holds(text: str, sign: str, wanted: str) -> bool:
    if sign in _ORDERS:
        return bool(_ORDERS[sign](alphabetical(text), alphabetical(wanted)))
    return bool(wildcard_pattern(wanted).fullmatch(text))


def _operand(scope: Scope, text: str, has_numbers: bool) -> Scalar:
    try:
        return to_number(text)
    except FaultError:
        return _WORDS.get(text.upper(), text)
    except UncomputableError:
        return iso_date(scope, text) if has_numbers else text


def _passing_all(scope: Scope, name: str, tests: Sequence[Any], *others: Argument) -> Flags:
    """`tests` are ranges and criteria in turn."""
    ranges = *tests[::2], *others
    if len(set(map(shape_of, ranges))) > 1:
        raise failure(CellError.VALUE, f"{name} needs ranges of one size.")
    if len(tests) % 2 or len({shape_of(_trimmed(scope, each)) for each in ranges}) > 1:
        raise unsupported(name)
    passing = (_passing(scope, *pair) for pair in zip(tests[::2], tests[1::2], strict=True))
    return np.asarray(np.logical_and.reduce(list(passing)))


def _trimmed(scope: Scope, source: Argument) -> Argument:
    return scope.cells.trimmed(source) if isinstance(source, Area) else source


@function("COUNTIF", "rv", scoped=True)
@function("COUNTIFS", "rv*rv", scoped=True)
def _count_where(scope: Scope, *tests: Argument) -> float:
    """The empty end of a whole column counts too, if an empty cell passes the tests."""
    passing, (rows, columns) = _passing_all(scope, "COUNTIFS", tests), shape_of(tests[0])
    return float(np.count_nonzero(passing) + passing[-1] * (rows * columns - len(passing)))


def _total_where(name: str, scope: Scope, used: Argument, *tests: Argument) -> Scalar:
    """An error in a cell that passes the tests is the result."""
    passing = _passing_all(scope, f"{name}IFS", tests, used)
    if not isinstance(used, Area):
        raise unsupported(f"{name}IFS")
    state, width = scope.cells.require(used), shape_of(_trimmed(scope, used))[1]
    for row, column in sorted(state.faults.within(used)):
        if passing[(row - used.top) * width + column - used.left]:
            return state.values[row, column]
    cells = _cells(scope, used)[1]
    return total_of(name, cells["number"][passing & (cells["code"] == NUMBER)])


def _total_if(
    name: str, scope: Scope, tested: Argument, criterion: Scalar, used: Argument = None
) -> Scalar:
    """Only the first cell of the range to add up counts; it takes the size of the other."""
    tested = _trimmed(scope, tested)
    used = resized(used, *shape_of(tested)) if isinstance(used, Area) else used
    if isinstance(used, Area) and not is_on_sheet(used):
        raise UncomputableError("the range that it adds up runs off the sheet")
    return _total_where(name, scope, used or tested, tested, criterion)


function("COUNTBLANK", "r", scoped=True)(lambda scope, source: _count_where(scope, source, ""))
for _name in ("SUM", "AVERAGE", "MAX", "MIN"):
    function(f"{_name}IFS", "rrv*rv", scoped=True)(partial(_total_where, _name))
for _name in ("SUM", "AVERAGE"):
    function(f"{_name}IF", "rv|r", scoped=True)(partial(_total_if, _name))
