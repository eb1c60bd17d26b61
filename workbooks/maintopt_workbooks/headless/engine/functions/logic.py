"""Functions that choose between their arguments, or test them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import CellError, error_named
from maintopt_workbooks.headless.engine.functions.declaring import form, function
from maintopt_workbooks.headless.engine.operators import compare
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.syntax import ERROR_LITERAL, Node, is_omitted
from maintopt_workbooks.headless.engine.values import (
    GAP,
    Data,
    Fault,
    Operand,
    Scalar,
    UncomputableError,
    checked,
    elementwise,
    failure,
    to_flag,
    to_number,
    typed_error,
)

_FALSE: Node = {"node_type": "Literal", "value": False}
_ERROR_TYPES = {error: float(number) for number, error in enumerate(CellError, 1)} | {
    CellError.SPILL: 9.0,
    CellError.CALC: 14.0,
}


def _select(scope: Scope, key: Data, pick: Callable[[Scalar], int], nodes: Sequence[Node]) -> Any:
    """For a single key, only the argument that it picks is computed."""
    if not isinstance(key, list):
        node = nodes[pick(key)]
        return 0.0 if is_omitted(node) else scope.operand(node)
    failures = len(scope.failures)
    options = [0.0 if is_omitted(node) else scope.data(node) for node in nodes]
    del scope.failures[failures:]  # the elements that failed may be the ones not picked
    return elementwise(lambda one, *values: values[pick(one)], (key, *options))


def _tested(scope: Scope, node: Node) -> Data:
    """The value of an argument in which the formula expects errors."""
    failures = len(scope.failures)
    value = scope.data(node)
    del scope.failures[failures:]
    return value


@form("IF", 2, 3)
def _if(scope: Scope, test: Node, then: Node, otherwise: Node = _FALSE) -> Any:
    return _select(scope, scope.data(test), to_flag, (otherwise, then))


@form("CHOOSE", 2)
def _choose(scope: Scope, index: Node, *options: Node) -> Any:
    def pick(value: Scalar) -> int:
        if not 1 <= (number := int(to_number(value))) <= len(options):
            raise failure(CellError.VALUE, f"CHOOSE has no choice number {number}.")
        return number - 1

    return _select(scope, scope.data(index), pick, options)


@form("IFS", 2)
def _ifs(scope: Scope, *nodes: Node) -> Any:
    return _first_that_holds(scope, nodes, lambda value: value, "IFS")


@form("SWITCH", 3)
def _switch(scope: Scope, subject: Node, *nodes: Node) -> Any:
    key = scope.data(subject)

    def matches(case: Data) -> Any:
        return elementwise(lambda one, other: compare(one, other) == 0, (key, case))

    return _first_that_holds(scope, nodes, matches, "SWITCH")


def _first_that_holds(
    scope: Scope, nodes: Sequence[Node], test: Callable[[Data], Data], name: str
) -> Any:
    if len(nodes) < 2:
        none = Fault(CellError.NA, f"{name} has no case that applies.")
        return scope.operand(nodes[0]) if nodes else none
    holds = test(scope.data(nodes[0]))
    if not isinstance(holds, list) and to_flag(holds):
        return scope.operand(nodes[1])
    rest = _first_that_holds(scope, nodes[2:], test, name)
    if not isinstance(holds, list):
        return rest
    options = holds, scope.data(nodes[1]), scope.contents(rest)
    return elementwise(lambda one, then, otherwise: then if to_flag(one) else otherwise, options)


@form("LET", 3)
def _let(scope: Scope, *nodes: Node) -> Operand:
    variables = dict(scope.variables)
    inner = replace(scope, arrays=True, variables=variables)
    if len(nodes) % 2 == 0 or any(name["node_type"] != "Reference" for name in nodes[:-1:2]):
        raise UncomputableError("LET needs pairs of a name and a value, and then a result")
    failures = len(scope.failures)
    for name, value in zip(nodes[:-1:2], nodes[1::2], strict=True):
        variables[name["reference"].casefold()] = inner.operand(value)
    del scope.failures[failures:]  # the result may test them
    return inner.operand(nodes[-1])


def _is_error(value: Scalar) -> bool:
    return isinstance(value, Fault)


def _is_na(value: Scalar) -> bool:
    return isinstance(value, Fault) and value.error is CellError.NA


def _declare_catcher(name: str, catches: Callable[[Scalar], bool]) -> None:
    @form(name, 2, 2)
    def run(scope: Scope, tried: Node, fallback: Node) -> Any:
        value = _tested(scope, tried)
        if isinstance(value, list):
            both = value, scope.data(fallback)
            return elementwise(lambda one, other: other if catches(one) else one, both)
        return scope.data(fallback) if catches(value) else value


def _declare_test(name: str, test: Callable[[Scalar], Scalar]) -> None:
    form(name, 1, 1)(lambda scope, node: elementwise(test, (_tested(scope, node),)))


_declare_catcher("IFERROR", _is_error)
_declare_catcher("IFNA", _is_na)
_declare_test("ISERROR", _is_error)
_declare_test("ISNA", _is_na)
_declare_test("ISERR", lambda value: _is_error(value) and not _is_na(value))
_declare_test("ISNUMBER", lambda value: isinstance(value, float))
_declare_test("ISTEXT", lambda value: isinstance(value, str))
_declare_test("ISNONTEXT", lambda value: not isinstance(value, str))
_declare_test("ISLOGICAL", lambda value: isinstance(value, bool))
_declare_test("ISBLANK", lambda value: value is None)
_declare_test(
    "ERROR.TYPE", lambda value: _ERROR_TYPES[value.error] if isinstance(value, Fault) else GAP
)

function("NA", "")(lambda: GAP)
function("TRUE", "")(lambda: True)
function("FALSE", "")(lambda: False)
function("NOT", "v")(lambda value: not to_flag(value))
function(ERROR_LITERAL, "t")(lambda text: typed_error(error_named(text)))
form("ISREF", 1, 1)(lambda scope, node: isinstance(scope.operand(node), Area))


@function("N", "v")
def _n(value: Scalar) -> float:
    return 0.0 if isinstance(value, str) else to_number(value)


@function("T", "v")
def _t(value: Scalar) -> str:
    return plain if isinstance(plain := checked(value), str) else ""


@form("TYPE", 1, 1)
def _type(scope: Scope, node: Node) -> float:
    value = _tested(scope, node)
    return {str: 2.0, bool: 4.0, Fault: 16.0, list: 64.0}.get(type(value), 1.0)
