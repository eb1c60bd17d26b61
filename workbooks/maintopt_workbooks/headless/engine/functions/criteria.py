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
from maintopt_workbooks.headless.engine.functions.ranges import index, shape_of
from maintopt_workbooks.headless.engine.functions.totals import total_of
from maintopt_workbooks.headless.engine.line import key_of, wildcard_pattern
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    Argument,
    Fault,
    FaultError,
    Scalar,
    UncomputableError,
    alphabetical,
    as_array,
    failure,
    first,
    to_number,
    typed_error,
    unsupported,
)
from maintopt_workbooks.xlsx.model import Position

_CRITERION = re.compile(r"(<>|[<>]?=?)(.*)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_WORDS: dict[str, Scalar] = {"TRUE": True, "FALSE": False}
_WORDS |= {error.value: typed_error(error) for error in CellError}


def _cells(scope: Scope, source: Argument, size: Position) -> tuple[Columns, Block]:
    if isinstance(source, Area):
        columns = scope.cells.require(source).columns
        return columns, columns.block(source.resized(*size))
    rows = enumerate(as_array(scope.contents(source)), 1)
    columns = Columns({(row, at): v for row, line in rows for at, v in enumerate(line, 1)})
    return columns, columns.block(Area("", 1, 1, *size))


def _passing(scope: Scope, columns: Columns, cells: Block, criterion: Scalar) -> Flags:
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
    """`tests` are ranges and criteria in turn. The result leaves out the ranges' empty end."""
    ranges = *tests[::2], *others
    if len(set(map(shape_of, ranges))) > 1:
        raise failure(CellError.VALUE, f"{name} needs ranges of one size.")
    if len(tests) % 2:
        raise unsupported(name)
    sizes = (shape_of(scope.cells.filled(r) if isinstance(r, Area) else r) for r in ranges)
    rows, columns = map(max, zip(*sizes, strict=True))
    passing = np.ones(1, bool)
    for tested, criterion in zip(tests[::2], tests[1::2], strict=True):
        passing = passing & _passing(scope, *_cells(scope, tested, (rows, columns)), criterion)
    return passing.reshape(rows, columns)


@function("COUNTIF", "rv", scoped=True)
@function("COUNTIFS", "rv*rv", scoped=True)
def _count_where(scope: Scope, *tests: Argument) -> float:
    """The empty end of a whole column counts too, if an empty cell passes the tests."""
    passing, (rows, columns) = _passing_all(scope, "COUNTIFS", tests), shape_of(tests[0])
    return float(np.count_nonzero(passing) + passing[-1, -1] * (rows * columns - passing.size))


def _total_where(name: str, scope: Scope, used: Argument, *tests: Argument) -> Scalar:
    """An error in a cell that passes the tests is the result."""
    passing = _passing_all(scope, f"{name}IFS", tests, used)
    columns, cells = _cells(scope, used, (len(passing), len(passing[0])))
    codes = cells["code"].reshape(passing.shape) * passing
    errors = [columns.codes.get((Fault, error), -1) for error in CellError]
    if max(errors) > 0 and (faulty := np.argwhere(np.isin(codes, errors)).tolist()):
        row, column = faulty[0]
        return first(scope.contents(index(used, row + 1, column + 1)))
    return total_of(name, cells["number"][codes.ravel() == NUMBER])


def _total_if(
    name: str, scope: Scope, tested: Argument, criterion: Scalar, used: Argument = None
) -> Scalar:
    """Only the first cell of the range to add up counts; it takes the size of the other."""
    used = used.resized(*shape_of(tested)) if isinstance(used, Area) else used
    return _total_where(name, scope, used or tested, tested, criterion)


function("COUNTBLANK", "r", scoped=True)(lambda scope, source: _count_where(scope, source, ""))
for _name in ("SUM", "AVERAGE", "MAX", "MIN"):
    function(f"{_name}IFS", "rrv*rv", scoped=True)(partial(_total_where, _name))
for _name in ("SUM", "AVERAGE"):
    function(f"{_name}IF", "rv|r", scoped=True)(partial(_total_if, _name))
