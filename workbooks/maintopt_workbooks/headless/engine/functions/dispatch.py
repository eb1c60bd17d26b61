"""Finds the function that a call means, and calls it."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import cache

from maintopt_core.cells.values import Cell, CellError
from maintopt_core.discovery import modules_of
from maintopt_core.formulas.catalogue import catalogue, evaluate
from maintopt_core.outcomes import quoted
from maintopt_workbooks.headless.engine import functions
from maintopt_workbooks.headless.engine.functions.declaring import FORMS, Form
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.syntax import Node, function_name
from maintopt_workbooks.headless.engine.values import (
    Data,
    Fault,
    Operand,
    Scalar,
    UncomputableError,
    elements,
    to_cells,
)

_OUR_ADD_IN = re.compile(r"maintopt[^\\/]*$|^\[[0-9]+\]$", re.IGNORECASE)


def call(scope: Scope, spelling: str, nodes: Sequence[Node]) -> Operand:
    file, name = function_name(spelling)
    if file and not (name in catalogue() and _is_our_add_in(scope, file)):
        raise UncomputableError(f"{quoted(name)} belongs to another file", CellError.NAME)
    if name in catalogue():
        return _call_ours(scope, name, nodes)
    if listed := excel_functions().get(name):
        return listed(scope, nodes)
    nearest = get_close_matches(name[:60], catalogue(), n=1, cutoff=0.7)
    hint = f" (did you mean {nearest[0]}?)" if nearest else ""
    raise UncomputableError(f"the function {name[:60]} is not known{hint}", CellError.NAME)


@cache
def excel_functions() -> Mapping[str, Form]:
    """Those that this package declares. A formula of maintopt calls alone never loads them."""
    modules_of(functions.__name__)
    return FORMS


def _is_our_add_in(scope: Scope, file: str) -> bool:
    """Excel saves a call as `[1]!MTGO(...)`, with the add-in's path in the list of links."""
    return bool(_OUR_ADD_IN.search(scope.cells.workbook.links.get(file, file)))


def _call_ours(scope: Scope, name: str, nodes: Sequence[Node]) -> Data:
    arguments = [scope.contents(scope.operand(node)) for node in nodes]
    answer = evaluate(name, [to_cells(argument) for argument in arguments])
    scope.calls.append(name)
    reason, origin = f"{name}: {answer.reason}", None
    if answer.failed:
        given = (value for each in arguments for value in elements(each))
        faults = (value for value in given if isinstance(value, Fault) and not value.deliberate)
        if cause := next(faults, None):
            reason, origin = cause.reason, cause.origin
        scope.failures.append(reason)

    def received(cell: Cell) -> Scalar:
        return Fault(cell, reason, origin=origin) if isinstance(cell, CellError) else cell

    if isinstance(answer.value, list):
        return [[received(cell) for cell in row] for row in answer.value]
    return received(answer.value)
