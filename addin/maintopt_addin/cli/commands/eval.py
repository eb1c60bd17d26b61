"""`maintopt eval`."""

import json
from typing import Annotated

import typer

from maintopt_addin.cli import console
from maintopt_core.cells.values import Cell, CellError, Value, as_grid
from maintopt_workbooks.headless import evaluate_formula

SETTINGS = {"ignore_unknown_options": True}  # a formula may begin with a minus sign

_LARGEST_EXACT_WHOLE = 2.0**53


def command(
    formula: Annotated[str, typer.Argument(help="A formula as in a cell, with or without its =.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print a JSON value, or a list of rows.")
    ] = False,
) -> None:
    """Print one formula's value.

    Example: maintopt eval 'OPT_AGE("weibull(2.5, 1000)", 100, 1000)'
    """
    with console.failing_plainly(console.ExitStatus.WRONG_CALL):
        answer = evaluate_formula(formula)
    if as_json:
        console.say(json.dumps(_plain(answer.value)))
    else:
        console.say_table([[_shown(cell) for cell in row] for row in as_grid(answer.value)])
    if answer.failed:
        console.fail(answer.reason)


def _plain(value: Value) -> object:
    if isinstance(value, list):
        return [[_plain(cell) for cell in row] for row in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_EXACT_WHOLE:
        return int(value)
    return str(value) if isinstance(value, CellError) else value


def _shown(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell or "")
