"""Every worksheet function by name. A module under `formulas` joins by declaring one."""

import pkgutil
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path

from maintopt_core.cells.declaration import DECLARED, Function
from maintopt_core.cells.evaluation import call
from maintopt_core.cells.values import Answer, CellError
from maintopt_core.outcomes import InputError, quoted, suggest


@cache
def catalogue() -> Mapping[str, Function]:
    """Every worksheet function by name, in alphabetical order."""
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        if ".optimize" not in module.name:
            import_module(module.name)
    return dict(sorted(DECLARED.items()))


def function_named(name: str) -> Function:
    if name.upper() not in catalogue():
        hint = suggest(name, map(str.lower, catalogue()))
        raise InputError(f"There is no function {quoted(name)}; {hint}")
    return catalogue()[name.upper()]


def evaluate(name: str, arguments: Sequence[object]) -> Answer:
    """The value of the worksheet function `name`. It never raises.

    An argument is a number, text, a bool, None (blank), a CellError, or a list of rows of these.
    """
    try:
        function = function_named(name)
    except InputError as error:
        return Answer(CellError.NAME, str(error), failed=True)
    return call(function, arguments)
