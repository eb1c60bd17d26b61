"""Searches and ranks, for which a column of formulas prepares its range once."""

from bisect import bisect_left, bisect_right
from functools import partial
from math import ceil, floor

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import quoted
from maintopt_workbooks.headless.engine.functions.declaring import function
from maintopt_workbooks.headless.engine.functions.ranges import index, shape_of
from maintopt_workbooks.headless.engine.library import borrow
from maintopt_workbooks.headless.engine.line import Line
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    Argument,
    Data,
    FaultError,
    Omitted,
    Operand,
    Scalar,
    checked,
    elements,
    failure,
    finite,
    to_flag,
    to_text,
    unsupported,
)

_WILDCARDS = 2


def _line(scope: Scope, source: Operand) -> Line:
    if isinstance(source, Area):
        return scope.cells.line(source)
    return Line(list(elements(scope.contents(source))))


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
    if wanted is None:  # an empty cell matches no other, but may be taken for 0 or ""
        if any(line.exact(each, wildcards=False) is not None for each in (0.0, "")) or (
            order and line.in_order(0.0, descending=order < 0) is not None
        ):
            raise unsupported("a search for an empty cell")
        return _position(None, wanted)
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
    line, last = _line(scope, source), way == -1
    can_halve = abs(way) == 2 and mode != _WILDCARDS and line.is_strictly_sorted(way < 0)
    is_known = -1 <= mode <= _WILDCARDS and (abs(way) == 1 or can_halve)
    if not is_known or min(shape_of(source)) > 1 or (mode and wanted is None):
        raise unsupported("the search")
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


def _ranked(name: str, scope: Scope, source: Operand, rank: float) -> Data:
    line = _line(scope, source)
    checked(line.fault)
    numbers = line.ordered(float)
    if not isinstance(source, Area | list) and not numbers:
        raise unsupported(name)
    last = len(numbers) - 1
    places = {"SMALL": rank - 1, "LARGE": last + 1 - rank, "QUARTILE": rank / 4 * last}
    place = places.get(name, rank * last)
    if last < 1 or not 0 <= place <= last or (name in places and not rank.is_integer()):
        return borrow(name, ([[each] for each in numbers or [None]], rank))
    low, high = numbers[floor(place)], numbers[ceil(place)]
    return finite(low + place % 1 * (high - low))


for _name in ("SMALL", "LARGE", "PERCENTILE", "PERCENTILE.INC", "QUARTILE", "QUARTILE.INC"):
    function(_name, "rx", scoped=True)(partial(_ranked, _name.removesuffix(".INC")))


def _declare_rank(name: str, averages_ties: bool) -> None:
    @function(name, "xr|n", scoped=True)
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
