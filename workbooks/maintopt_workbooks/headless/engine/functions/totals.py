"""Sums, counts and other totals, which a sheet often takes anew in every row."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import CellError
from maintopt_core.numerics.arrays import Floats
from maintopt_workbooks.headless.engine.columns import NUMBER
from maintopt_workbooks.headless.engine.functions.declaring import by_name, function
from maintopt_workbooks.headless.engine.functions.ranges import shape_of, single
from maintopt_workbooks.headless.engine.library import borrow, own_fault
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    Argument,
    Array,
    Data,
    Fault,
    FaultError,
    Operand,
    Scalar,
    UncomputableError,
    as_array,
    checked,
    elements,
    failure,
    finite,
    first,
    to_number,
    unsupported,
)

_SUBTOTALS = (
    "AVERAGE", "COUNT", "COUNTA", "MAX", "MIN", "PRODUCT", "STDEV", "STDEVP", "SUM", "VAR", "VARP",
    "MEDIAN", "MODE.SNGL", "LARGE", "SMALL", "PERCENTILE.INC", "QUARTILE.INC", "PERCENTILE.EXC",
    "QUARTILE.EXC",
)  # fmt: skip
_LAST_SUBTOTAL = 11
_WITHOUT_HIDDEN = 100
_SHORT = 16  # cells that are read quicker one by one than as a block

# How many numbers each needs. Like Excel, `cumsum` adds them in order.
_TOTALS: dict[str, tuple[int, Callable[[Floats], Any]]] = by_name({
    "SUM": (0, lambda x: x.cumsum()[-1]),
    "PRODUCT": (0, np.prod),
    "MIN": (0, np.min),
    "MAX": (0, np.max),
    "AVERAGE": (1, lambda x: x.cumsum()[-1] / len(x)),
    "STDEV STDEV.S": (2, lambda x: np.std(x - x[0], ddof=1)),
    "STDEVP STDEV.P": (1, lambda x: np.std(x - x[0])),
    "VAR VAR.S": (2, lambda x: np.var(x - x[0], ddof=1)),
    "VARP VAR.P": (1, lambda x: np.var(x - x[0])),
})  # fmt: skip


def total_of(name: str, numbers: Floats) -> Scalar:
    least, total = _TOTALS[name]
    if len(numbers) < least:
        return own_fault(name, CellError.DIV0)
    with np.errstate(all="ignore"):
        return finite(float(total(numbers))) if len(numbers) else 0.0


def _numbers(scope: Scope, source: Argument) -> Any:
    """Text and booleans count only where they are written into the formula."""
    if isinstance(source, Area) and source.size > _SHORT:
        state = scope.cells.require(source)
        if faults := list(state.faults.within(source)):
            checked(state.values[min(faults)])
        block = state.columns.block(scope.cells.filled(source))
        return block["number"][block["code"] == NUMBER]
    if isinstance(source, Area | list):
        return [each for each in elements(scope.contents(source)) if type(checked(each)) is float]
    return [to_number(first(scope.contents(source)))]


def _total(name: str, scope: Scope, *sources: Argument) -> Scalar:
    if name in _TOTALS:
        parts = [_numbers(scope, source) for source in sources]
        return total_of(name, np.concatenate(parts))
    return float(sum(_count(scope, source, name == "COUNTA") for source in sources))


def _count(scope: Scope, source: Argument, everything: bool) -> int:
    if isinstance(source, Area) and source.size > _SHORT:
        codes = scope.cells.require(source).columns.block(scope.cells.filled(source))["code"]
        return int(np.count_nonzero(codes if everything else codes == NUMBER))
    if isinstance(source, Area | list):
        values = elements(scope.contents(source))
        return sum(each is not None if everything else type(each) is float for each in values)
    try:
        return everything or len(_numbers(scope, source))
    except FaultError:
        return 0


_OWN = (*_TOTALS, "COUNT", "COUNTA")
for _name in _OWN:
    function(_name, "r*r", scoped=True)(partial(_total, _name))


def numbers_in_step(scope: Scope, sources: Sequence[Argument]) -> Iterator[tuple[Any, ...]]:
    """Where all the sources hold numbers. Text such as "4", and TRUE, are none."""
    lines = [list(map(checked, elements(scope.contents(source)))) for source in sources]
    if len(set(map(len, lines))) > 1:
        raise failure(CellError.NA, "The ranges must be of one size.")
    return (each for each in zip(*lines, strict=True) if set(map(type, each)) == {float})


@function("SUMPRODUCT", "a*a", scoped=True)
def _sum_product(scope: Scope, *sources: Argument) -> Scalar:
    arrays = [scope.contents(source) for source in sources]
    if len(set(map(shape_of, arrays))) > 1:
        raise failure(CellError.VALUE, "SUMPRODUCT needs ranges of one size.")
    if any(isinstance(each, str) for each in sources):
        raise unsupported("SUMPRODUCT")
    return finite(sum(map(math.prod, numbers_in_step(scope, arrays)), 0.0))


@function("SUBTOTAL", "nr*r", scoped=True)
def _subtotal(scope: Scope, number: float, *sources: Operand) -> Data:
    hides, code = divmod(int(number), _WITHOUT_HIDDEN)
    if hides not in (0, 1) or not 1 <= code <= _LAST_SUBTOTAL:
        raise failure(CellError.VALUE, "SUBTOTAL has no function of that number.")
    values = [_visible(scope, source, bool(hides), skip_totals=True) for source in sources]
    return _total(_SUBTOTALS[code - 1], scope, *values)


@function("AGGREGATE", "nna*a", scoped=True)
def _aggregate(scope: Scope, number: float, option: float, *sources: Operand) -> Data:
    code, flags = int(number), int(option)
    if not (1 <= code <= len(_SUBTOTALS) and 0 <= flags <= 7):
        raise failure(CellError.VALUE, "AGGREGATE has no function or option of that number.")
    name, count = _SUBTOTALS[code - 1], 1 if code > _SUBTOTALS.index("LARGE") else len(sources)
    arrays = [_visible(scope, each, bool(flags & 1), flags < 4) for each in sources[:count]]
    if flags & 2:
        arrays = [[[None if isinstance(v, Fault) else v for v in row] for row in a] for a in arrays]
    ranks = [to_number(single(scope.contents(each), "AGGREGATE")) for each in sources[count:]]
    return _total(name, scope, *arrays) if name in _OWN else borrow(name, (*arrays, *ranks))


def _visible(scope: Scope, source: Operand, skip_hidden: bool, skip_totals: bool) -> Array:
    if not isinstance(source, Area):
        return as_array(scope.contents(source))
    state, array = scope.cells.state(source.sheet), scope.cells.array(source)
    for row, column in state.subtotals.within(source) if skip_totals else ():
        array[row - source.top][column - source.left] = None
    shown = [
        line for row, line in enumerate(array, source.top) if row not in state.sheet.hidden_rows
    ]
    if len(shown) < len(array) and not skip_hidden:
        raise UncomputableError(
            "the file does not say whether a filter hides the rows that it adds"
        )
    return shown or [[None]]
