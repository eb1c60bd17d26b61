"""Searches. formualizer takes any two numbers within 1e-12 as equal, small probabilities too."""

from bisect import bisect_left, bisect_right
from collections import Counter

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import quoted
from maintopt_workbooks.headless.engine.functions.declaring import function
from maintopt_workbooks.headless.engine.functions.ranges import index, shape_of
from maintopt_workbooks.headless.engine.library import Argument, Omitted
from maintopt_workbooks.headless.engine.line import Line, key_of
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    Array,
    FaultError,
    Operand,
    Scalar,
    as_array,
    checked,
    failure,
    to_flag,
    to_text,
)

_WILDCARDS = 2


def _line(scope: Scope, source: Operand) -> Line:
    if isinstance(source, Area):
        return scope.cells.line(source)
    return Line([value for row in as_array(source) for value in row])


def _one_line(scope: Scope, source: Operand) -> Line:
    if min(shape_of(source)) > 1:
        raise failure(CellError.NA, "The range to search must be one row or one column.")
    return _line(scope, source)


def _position(found: int | None, wanted: Scalar) -> float:
    if found is None:
        raise failure(CellError.NA, f"The search finds no match for {quoted(to_text(wanted))}.")
    return found + 1.0


@function("MATCH", "va|n", scoped=True)
def _match(scope: Scope, wanted: Scalar, source: Operand, order: float = 1) -> float:
    line = _one_line(scope, source)
    if order:
        return _position(line.in_order(checked(wanted), descending=order < 0), wanted)
    return _position(line.exact(checked(wanted), wildcards=True), wanted)


@function("VLOOKUP", "vai|v", scoped=True)
def _down(scope: Scope, wanted: Scalar, table: Operand, at: int, near: Scalar = True) -> Operand:
    row = _match(scope, wanted, index(table, 0, 1), to_flag(near))
    return scope.contents(index(table, row, _from_one(at)))


@function("HLOOKUP", "vai|v", scoped=True)
def _across(scope: Scope, wanted: Scalar, table: Operand, at: int, near: Scalar = True) -> Operand:
    column = _match(scope, wanted, index(table, 1, 0), to_flag(near))
    return scope.contents(index(table, _from_one(at), column))


def _from_one(number: int) -> int:
    if number < 1:
        raise failure(CellError.VALUE, "The row or column that a lookup returns counts from 1.")
    return number


@function("LOOKUP", "va|a", scoped=True)
def _lookup(scope: Scope, wanted: Scalar, source: Operand, results: Argument = None) -> Operand:
    rows, columns = shape_of(source)
    if results is None or isinstance(results, Omitted):
        if columns > rows:
            return _across(scope, wanted, source, rows)
        return _down(scope, wanted, source, columns)
    keys = index(source, 1, 0) if columns > rows else index(source, 0, 1)
    return scope.contents(index(results, _match(scope, wanted, keys)))


@function("XMATCH", "va|ii", scoped=True)
def _xmatch(scope: Scope, wanted: Scalar, source: Operand, mode: int = 0, way: int = 1) -> float:
    if mode not in (-1, 0, 1, _WILDCARDS) or abs(way) > 2 or min(shape_of(source)) > 1:
        raise failure(CellError.VALUE, "The search needs one row or column, and a known mode.")
    line, last = _line(scope, source), way == -1
    if abs(mode) == 1:
        return _position(line.nearest(checked(wanted), above=mode > 0, last=last), wanted)
    return _position(line.exact(checked(wanted), wildcards=mode == _WILDCARDS, last=last), wanted)


@function("XLOOKUP", "vaa|aii", scoped=True)
def _xlookup(
    scope: Scope,
    wanted: Scalar,
    source: Operand,
    results: Operand,
    missing: Argument = None,
    mode: int = 0,
    way: int = 1,
) -> Operand:
    size, results_size = shape_of(source), shape_of(results)
    is_row = size[1] > 1 or size[0] == 1 < results_size[0]
    if size[is_row] != results_size[is_row]:
        raise failure(
            CellError.VALUE, "XLOOKUP needs as many results as there are values to search."
        )
    checked(wanted)
    try:
        at = _xmatch(scope, wanted, source, mode, way)
    except FaultError as error:
        if error.fault.error is not CellError.NA or isinstance(missing, Omitted | None):
            raise
        return missing
    return index(results, 0, at) if is_row else index(results, at, 0)


@function("UNIQUE", "a|vv", scoped=True)
def _unique(scope: Scope, source: Operand, by_column: Scalar = None, once: Scalar = None) -> Array:
    def turned(array: Array) -> Array:
        return [list(line) for line in zip(*array, strict=True)] if to_flag(by_column) else array

    groups: dict[object, Array] = {}
    for line in turned(as_array(scope.contents(source))):
        groups.setdefault(tuple(map(key_of, line)), []).append(line)
    lines = [group[0] for group in groups.values() if len(group) == 1 or not to_flag(once)]
    if not lines:
        raise failure(CellError.CALC, "UNIQUE has an empty result.")
    return turned(lines)


@function("MODE", "a*a", scoped=True)
@function("MODE.SNGL", "a*a", scoped=True)
def _mode(scope: Scope, *sources: Operand) -> float:
    values = (checked(value) for source in sources for value in _line(scope, source).values)
    commonest = Counter(value for value in values if isinstance(value, float)).most_common(1)
    if not commonest or commonest[0][1] < 2:
        raise failure(CellError.NA, "MODE finds no number that occurs twice.")
    return commonest[0][0]


def _declare_rank(name: str, averages_ties: bool) -> None:
    @function(name, "nr|n", scoped=True)
    def run(scope: Scope, number: float, source: Operand, ascending: float = 0) -> float:
        line = _line(scope, source)
        checked(line.fault)
        numbers = line.ordered(float)
        below, up_to = bisect_left(numbers, number), bisect_right(numbers, number)
        rank = _position(
            None if below == up_to else below if ascending else len(numbers) - up_to, number
        )
        return rank + averages_ties * (up_to - below - 1) / 2


_declare_rank("RANK", averages_ties=False)
_declare_rank("RANK.EQ", averages_ties=False)
_declare_rank("RANK.AVG", averages_ties=True)
