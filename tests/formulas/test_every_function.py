"""Whatever arrives in whichever argument, a function returns cells or a reasoned error."""

import math

import pytest

from maintopt_core.cells.areas import Place
from maintopt_core.cells.values import as_grid
from maintopt_core.formulas import CellError, evaluate
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.formulas.optimize.calls import calls_in
from maintopt_workbooks.headless import evaluate_formula

AWKWARD = [
    *(None, "", 0.0, -1.0, 0.5, 1e-300, 1e300, "never", "x", True),
    *([[1.0, None], ["a", 2.0]], [[None], [None]], "weibull(0.01, 1)", "weibull(500, 1e-200)"),
    *("loglogistic(0.7, 5)", "table(1: 1, 2: 0)", "lognormal(30, 1)"),
]


def example_arguments(function):
    calls = calls_in(function.example, Place("Sheet", 1, 1))
    call = next(call for call in calls if call.function is function)
    given = [evaluate_formula(text).value if text else None for text in call.arguments]
    return given + [None] * (len(function.arguments) - len(given))


def with_each_argument_replaced(function, value):
    given = example_arguments(function)
    return ([*given[:at], value, *given[at + 1 :]] for at in range(len(given)))


@pytest.mark.parametrize("name", catalogue())
def test_awkward_arguments(name):
    for awkward in AWKWARD:
        for arguments in with_each_argument_replaced(catalogue()[name], awkward):
            answer = evaluate(name, arguments)
            rows = as_grid(answer.value)
            cells = [cell for row in rows for cell in row]
            assert len({len(row) for row in rows}) == 1, arguments
            assert all(type(cell) in (float, str, CellError) for cell in cells), arguments
            assert all(math.isfinite(cell) for cell in cells if type(cell) is float), arguments
            assert answer.failed or not any(isinstance(cell, CellError) for cell in cells)
            assert answer.reason or not answer.failed, arguments
            assert "internal fault" not in answer.reason, arguments


@pytest.mark.parametrize("name", catalogue())
def test_an_error_in_any_argument_is_never_read_as_empty(name):
    function = catalogue()[name]
    changed = with_each_argument_replaced(function, CellError.NA)
    for argument, arguments in zip(function.arguments, changed, strict=True):
        answer = evaluate(name, arguments)
        assert answer.failed
        assert argument.name in answer.reason
        assert "#N/A" in answer.reason
