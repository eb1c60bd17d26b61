"""Sums and counts, with the checks on errors, sizes and hidden rows that formualizer leaves out."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import starmap
from typing import Any

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless.engine.functions.declaring import function
from maintopt_workbooks.headless.engine.functions.ranges import index, shape_of, single
from maintopt_workbooks.headless.engine.library import Argument, Omitted
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    Array,
    Data,
    Fault,
    FaultError,
    Operand,
    Scalar,
    UncomputableError,
    as_array,
    checked,
    failure,
    finite,
    to_number,
)
from maintopt_workbooks.xlsx.model import is_on_sheet, resized

_SUBTOTALS = (
    "AVERAGE", "COUNT", "COUNTA", "MAX", "MIN", "PRODUCT", "STDEV", "STDEVP", "SUM", "VAR", "VARP",
    "MEDIAN", "MODE.SNGL", "LARGE", "SMALL", "PERCENTILE.INC", "QUARTILE.INC", "PERCENTILE.EXC",
    "QUARTILE.EXC",
)  # fmt: skip
_LAST_SUBTOTAL = 11
_WITHOUT_HIDDEN = 100
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def _check_sizes(name: str, sources: Sequence[Argument]) -> None:
    if len(set(map(shape_of, sources))) > 1:
        raise failure(CellError.VALUE, f"{name} needs ranges of one size.")


def _read_tests(
    scope: Scope, name: str, tests: Sequence[Argument], *others: Argument
) -> list[Argument]:
    """`tests` are ranges and criteria in turn."""
    if len(tests) % 2:
        raise UncomputableError(f"{name} has the wrong number of arguments")
    _check_sizes(name, (*tests[::2], *others))
    return [_criterion(scope, tests[at - 1], t) if at % 2 else t for at, t in enumerate(tests)]


def _criterion(scope: Scope, tested: Argument, criterion: Argument) -> Argument:
    """formualizer takes "5%" for text, and guesses at "3/4/2025"."""
    if not isinstance(criterion, str):
        return criterion
    operand = criterion.lstrip("<>=")
    try:
        number = to_number(operand)
    except FaultError:
        return criterion
    except UncomputableError:
        is_text = isinstance(tested, Area) and not scope.cells.line(tested).ordered(float)
        if is_text or _ISO_DATE.fullmatch(operand):
            return criterion
        raise
    return f"{criterion.removesuffix(operand)}{number!r}" if "%" in operand else criterion


@function("COUNT", "r*r", scoped=True)
def _count(scope: Scope, *sources: Argument) -> Data:
    return scope.library.call("COUNT", ["" if isinstance(s, Fault) else s for s in sources])


@function("SUMPRODUCT", "a*a", scoped=True)
def _sum_product(scope: Scope, *sources: Argument) -> Scalar:
    _check_sizes("SUMPRODUCT", [_trimmed(scope, source) for source in sources])
    return finite(sum(map(math.prod, _numbers_in_step(scope, sources)), 0.0))


def _declare_paired(name: str, term: Callable[[float, float], float]) -> None:
    @function(name, "aa", scoped=True)
    def run(scope: Scope, *sources: Argument) -> Scalar:
        if len({math.prod(shape_of(_trimmed(scope, source))) for source in sources}) > 1:
            raise failure(CellError.NA, f"{name} needs ranges of one size.")
        return finite(sum(starmap(term, _numbers_in_step(scope, sources)), 0.0))


_declare_paired("SUMXMY2", lambda x, y: (x - y) * (x - y))
_declare_paired("SUMX2MY2", lambda x, y: x * x - y * y)
_declare_paired("SUMX2PY2", lambda x, y: x * x + y * y)


def _numbers_in_step(scope: Scope, sources: Sequence[Argument]) -> Iterator[tuple[Any, ...]]:
    """Where all the sources hold numbers. Text such as "4", and TRUE, are none."""
    arrays = (as_array(None if isinstance(s, Omitted) else scope.contents(s)) for s in sources)
    lines = [[checked(value) for row in array for value in row] for array in arrays]
    return (each for each in zip(*lines, strict=True) if set(map(type, each)) == {float})


@function("COUNTIF", "rv", scoped=True)
@function("COUNTIFS", "rv*rv", scoped=True)
def _count_where(scope: Scope, *given: Argument) -> Data:
    """The empty end of a whole column counts too, if an empty cell passes the tests."""
    tests = _read_tests(scope, "COUNTIFS", given)
    count = scope.library.call("COUNTIFS", tests)
    if not (isinstance(tests[0], Area) and isinstance(count, float)):
        return count
    used = scope.cells.trimmed(tests[0])
    beyond = tests[0].size - used.size
    return count + beyond if beyond and _passes(scope, tests, *shape_of(used)) else count


@function("COUNTBLANK", "r", scoped=True)
def _count_blank(scope: Scope, source: Argument) -> Data:
    return _count_where(scope, source, "")


def _passes(scope: Scope, tests: Sequence[Argument], row: int, column: int) -> bool:
    own = [each if at % 2 else index(each, row, column) for at, each in enumerate(tests)]
    return bool(scope.library.call("COUNTIFS", own))


def _trimmed(scope: Scope, source: Argument) -> Argument:
    return scope.cells.trimmed(source) if isinstance(source, Area) else source


def _total_where(name: str, scope: Scope, used: Argument, *given: Argument) -> Data:
    """An error in a cell that passes the tests is the result."""
    tests = _read_tests(scope, name, given, used)
    if isinstance(used, Area):
        state = scope.cells.require(used)
        for row, column in state.faults.within(used):
            if _passes(scope, tests, row - used.top + 1, column - used.left + 1):
                return state.values[row, column]
    return scope.library.call(name, (used, *tests))


def _total_if(
    name: str, scope: Scope, tested: Argument, criterion: Scalar, used: Argument = None
) -> Data:
    """Only the first cell of the range to add up counts; it takes the size of the other."""
    tested = _trimmed(scope, tested)
    used = resized(used, *shape_of(tested)) if isinstance(used, Area) else tested
    if isinstance(used, Area) and not is_on_sheet(used):
        raise UncomputableError("the range that it adds up runs off the sheet")
    return _total_where(name, scope, used, tested, criterion)


for _name in ("SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS"):
    function(_name, "rrv*rv", scoped=True)(partial(_total_where, _name))
for _name in ("SUMIF", "AVERAGEIF"):
    function(_name, "rv|r", scoped=True)(partial(_total_if, f"{_name}S"))


@function("SUBTOTAL", "nr*r", scoped=True)
def _subtotal(scope: Scope, number: float, *sources: Operand) -> Data:
    hides, code = divmod(int(number), _WITHOUT_HIDDEN)
    if hides not in (0, 1) or not 1 <= code <= _LAST_SUBTOTAL:
        raise failure(CellError.VALUE, "SUBTOTAL has no function of that number.")
    values = [_visible(scope, source, bool(hides), skip_totals=True) for source in sources]
    return scope.library.call(_SUBTOTALS[code - 1], values)


@function("AGGREGATE", "nna*a", scoped=True)
def _aggregate(scope: Scope, number: float, option: float, *sources: Operand) -> Data:
    code, flags = int(number), int(option)
    if not (1 <= code <= len(_SUBTOTALS) and 0 <= flags <= 7):
        raise failure(CellError.VALUE, "AGGREGATE has no function or option of that number.")
    count = 1 if code > _SUBTOTALS.index("LARGE") else len(sources)
    arrays = [_visible(scope, each, bool(flags & 1), flags < 4) for each in sources[:count]]
    if flags & 2:
        arrays = [[[None if isinstance(v, Fault) else v for v in row] for row in a] for a in arrays]
    ranks = [single(scope.contents(each), "AGGREGATE") for each in sources[count:]]
    return scope.library.call(_SUBTOTALS[code - 1], (*arrays, *ranks))


def _visible(scope: Scope, source: Operand, skip_hidden: bool, skip_totals: bool) -> Array:
    if not isinstance(source, Area):
        return as_array(source)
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
