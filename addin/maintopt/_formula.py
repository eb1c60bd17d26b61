"""Calls a worksheet function with Python's values, and gives Python's values back."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from maintopt._cells import cells_of, is_many, labelled_cells
from maintopt._results import Result, Solved, plain, stacked
from maintopt_core.cells.declaration import Function
from maintopt_core.cells.evaluation import name_arguments, solve
from maintopt_core.cells.labelled import LabelReader
from maintopt_core.cells.reports import Report
from maintopt_core.cells.values import to_value
from maintopt_core.formulas.catalogue import function_named
from maintopt_core.outcomes import InputError, MaintoptError, suggest


def formula(name: str, /, *arguments: object, **keywords: object) -> Any:
    """Any worksheet function. A keyword is an argument's name, or a label of its options.

    A function with several outputs gives a `Result`, or with `output` that one.
    """
    function = function_named(name)
    if len(arguments) > len(function.arguments):
        raise InputError(f"There are too many arguments; write {function.signature}.")
    given = dict(zip((each.name for each in function.arguments), arguments, strict=False))
    if twice := given.keys() & keywords.keys():
        raise InputError(f"{twice.pop()} is given twice; keep one.")
    given |= keywords
    output = given.pop("output", None) if function.outputs else None
    found = solved(function, given)
    if function.outputs is None:
        return stacked([plain(each) for each in found.results], found.shape)
    result = Result(found, function.outputs)
    return result if output is None else result[str(output)]


def solved(function: Function, given: Mapping[str, Any]) -> Solved:
    """Raises the first error, unless there are many answers that each have a status."""
    named = _by_argument(function, given)
    spread = {
        each.name: named[each.name]
        for each in function.arguments
        if each.each
        and is_many(named.get(each.name))
        and not (each.is_single and each.is_single(to_value(cells_of(named[each.name]))))
    }
    columns, shape = broadcast(spread)
    cells = [cells_of((named | columns).get(each.name)) for each in function.arguments]
    with np.errstate(all="ignore"):
        results = solve(function, name_arguments(function, cells))[0] if math.prod(shape) else []
    errors = [each for each in results if isinstance(each, MaintoptError)]
    if errors and (not shape or not any(isinstance(each, Report) for each in results)):
        raise errors[0]
    return Solved(results, shape)


def broadcast(arrays: Mapping[str, Any]) -> tuple[dict[str, list[Any]], tuple[int, ...]]:
    """Flat lists of equal length, by NumPy's rules, and the shape that they came from."""
    grids = [
        np.array(each if hasattr(each, "shape") else list(each), object) for each in arrays.values()
    ]
    try:
        shape = np.broadcast_shapes(*(grid.shape for grid in grids))
    except ValueError:
        sizes = " and ".join(f"{name} {g.shape}" for name, g in zip(arrays, grids, strict=True))
        raise InputError(f"The shapes of {sizes} do not match; give arrays of one size.") from None
    return {
        name: [math.nan if item is None else item for item in np.broadcast_to(grid, shape).flat]
        for name, grid in zip(arrays, grids, strict=True)
    }, shape


def _by_argument(function: Function, given: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords that name no argument are gathered into the one that takes labels."""
    names = [each.name for each in function.arguments]
    named = {name: value for name, value in given.items() if name in names}
    labels = {name: value for name, value in given.items() if name not in names}
    takers = [each.name for each in function.arguments if isinstance(each.read, LabelReader)]
    if not takers:
        if labels:
            unknown = next(iter(labels))
            raise InputError(f"{function.name} has no {unknown}; {suggest(unknown, names)}")
        return named
    own = named.get(takers[0], {})
    if isinstance(own, Mapping):
        named[takers[0]] = (labelled_cells(own) or []) + (labelled_cells(labels) or [])
    elif labels:
        raise InputError(f"Give {takers[0]} either as text or as keywords, not as both.")
    return named
