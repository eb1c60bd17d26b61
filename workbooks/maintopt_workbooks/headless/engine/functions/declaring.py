"""How a function takes its arguments.

A signature has one letter for each argument:

    n  a number    i  a whole number    b  a flag    t  text    v  any single value
    x  a number, where Excel may refuse a boolean or a skipped argument    d  the same, as a date
    r  a range or an array    a  the same, computed as in an array formula
    m  as `a`, of values that are only moved
    p  as `a`, and one of a pair    h  as `a`, of dates    o  as `a`, and 1 if skipped

Those for single values apply to an array element by element.
Letters after `|` are optional, and letters after `*` repeat.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain, cycle
from typing import Any, TypeVar

from maintopt_core.cells.areas import Area
from maintopt_workbooks.headless.engine.references import on_each_sheet
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.syntax import Node, is_omitted
from maintopt_workbooks.headless.engine.values import (
    Omitted,
    Operand,
    Scalar,
    UncomputableError,
    elementwise,
    to_flag,
    to_number,
    to_text,
)

Form = Callable[[Scope, Sequence[Node]], Operand]
"""A function that evaluates its arguments itself."""
T = TypeVar("T")
Body = TypeVar("Body", bound=Callable[..., Any])

FORMS: dict[str, Form] = {}


def _strict_number(value: Scalar) -> float:
    if isinstance(value, bool):
        raise UncomputableError("it has a boolean where a number belongs")
    return to_number(value)


_CONVERSIONS: dict[str, Callable[[Scalar], Scalar]] = {
    "n": to_number,
    "i": lambda value: int(_strict_number(value)),
    "x": _strict_number,
    "d": _strict_number,
    "b": to_flag,
    "t": to_text,
    "v": lambda value: value,
}


def by_name(table: Mapping[str, T]) -> dict[str, T]:
    """For a table whose keys list several functions each."""
    return {name: value for names, value in table.items() for name in names.split()}


def form(name: str, least: int, most: int = 255) -> Callable[[Body], Body]:
    """Declares a function that receives the scope and the trees of its arguments."""

    def declare(body: Body) -> Body:
        def run(scope: Scope, nodes: Sequence[Node]) -> Any:
            if not least <= len(nodes) <= most:
                raise UncomputableError(f"{name} has the wrong number of arguments")
            return body(scope, *nodes)

        FORMS[name] = run
        return body

    return declare


def function(name: str, signature: str, *, scoped: bool = False) -> Callable[[Body], Body]:
    """Declares a function that receives values, after the scope if it is `scoped`.

    A skipped argument is Omitted for a range, and what an empty cell would be otherwise.
    """
    fixed, _, repeated = signature.partition("*")
    required, _, optional = fixed.partition("|")

    def declare(body: Body) -> Body:
        @form(name, len(required), 255 if repeated else len(required + optional))
        def run(scope: Scope, *nodes: Node) -> Any:
            if repeated == "r":  # any number of ranges may follow
                start = required.index("r")
                ranges = (each for node in nodes[start:] for each in _ranges_in(scope, node))
                nodes = (*nodes[:start], *ranges)
            kinds = chain(required, optional, cycle(repeated))
            return _apply(scope, body, list(zip(kinds, nodes, strict=False)), scoped)

        return body

    return declare


def _ranges_in(scope: Scope, node: Node) -> list[Node]:
    """The parts of a union such as (A1,C1), or of a range across sheets such as Jan:Mar!A1."""
    if node["node_type"] == "BinaryOp" and node["operator"] == ",":
        return _ranges_in(scope, node["left"]) + _ranges_in(scope, node["right"])
    if node["node_type"] != "Reference":
        return [node]
    texts = on_each_sheet(scope.cells.workbook, node["reference"])
    return [node | {"reference": text} for text in texts]


def _apply(scope: Scope, body: Body, given: list[tuple[str, Node]], scoped: bool) -> Any:
    arguments = [_argument(scope, kind, node) for kind, node in given]
    singles = [index for index, (kind, _) in enumerate(given) if kind in _CONVERSIONS]
    leading = (scope,) if scoped else ()
    values = [arguments[index] for index in singles]
    has_arrays = any(isinstance(value, list) for value in values)

    def compute(*elements: Scalar) -> Any:
        for index, value in zip(singles, elements, strict=True):
            arguments[index] = _CONVERSIONS[given[index][0]](value)
        result = body(*leading, *arguments)
        return scope.contents(result) if has_arrays and isinstance(result, Area) else result

    return elementwise(compute, values)


def _argument(scope: Scope, kind: str, node: Node) -> Any:
    if kind in "xd" and is_omitted(node):
        raise UncomputableError("it skips an argument that needs a number")
    if kind in _CONVERSIONS:
        return scope.data(node)
    if is_omitted(node):
        return Omitted.ARGUMENT
    return (scope if kind == "r" else scope.with_arrays).operand(node)
