"""Calls one of IronCalc's Excel functions on values that are already computed."""

from collections.abc import Sequence

import ironcalc

from maintopt_core.cells.areas import LAST_COLUMN, Area
from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless.engine.values import (
    Data,
    Fault,
    Omitted,
    Scalar,
    as_array,
    elements,
    finite,
    unsupported,
)

_MEANINGS = {
    CellError.DIV0: "divides by zero, or has too few numbers",
    CellError.VALUE: "has an argument of the wrong kind or size",
    CellError.NUM: "has a number outside the range that it allows",
    CellError.NA: "finds no match",
    CellError.CALC: "has an empty result",
}
_RESULT, _GIVEN = 0, 1  # the model's two sheets


def own_fault(name: str, error: CellError) -> Fault:
    return Fault(error, f"{name} {_MEANINGS[error]}.")


def borrow(name: str, arguments: Sequence[Data | Omitted], trusted: bool = True) -> Data:
    """Only a `trusted` function's own errors are taken to be the ones that Excel would give."""
    model = ironcalc.create("call", "en", "UTC", "en")
    model.add_sheet("Given")
    texts, left = [], 1
    for argument in arguments:
        if isinstance(argument, Omitted):
            texts.append("")
            continue
        array = as_array(argument)
        if left + len(array[0]) > LAST_COLUMN:
            raise unsupported(name)
        for row, line in enumerate(array, 1):
            for column, value in enumerate(line, left):
                _write(model, row, column, value)
        ends = [(1, left), (len(array), left + len(array[0]) - 1)][: 1 + (array is argument)]
        texts.append("Given!" + ":".join(Area("", *end, *end).address for end in ends))
        left += len(array[0])
    model.update_cell_with_formula(_RESULT, 1, 1, f"={name}({','.join(texts)})")
    try:
        model.evaluate()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in Rust is no Exception
        raise unsupported(name) from None
    given = (v for each in arguments if not isinstance(each, Omitted) for v in elements(each))
    faults: dict[str, Fault] = {}

    def read(row: int, column: int) -> Scalar:
        value = model.get_cell_value(_RESULT, row, column)
        if model.get_cell_type(_RESULT, row, column) != ironcalc.CellType.ErrorValue:
            return finite(value) if isinstance(value, float) else value
        if not faults:  # an error among the arguments came through, or else it is the function's
            faults.update((error.value, own_fault(name, error)) for error in _MEANINGS if trusted)
            faults.update((each.error.value, each) for each in given if isinstance(each, Fault))
        if value not in faults:
            raise unsupported(name)
        return faults[str(value)]

    _, rows, _, columns = model.get_sheet_dimensions(_RESULT)
    result = [[read(row + 1, column + 1) for column in range(columns)] for row in range(rows)]
    return result if rows * columns > 1 else result[0][0]


def _write(model: ironcalc.Model, row: int, column: int, value: Scalar) -> None:
    if isinstance(value, bool):
        model.update_cell_with_bool(_GIVEN, row, column, value)
    elif isinstance(value, str):
        model.update_cell_with_text(_GIVEN, row, column, value)
    elif isinstance(value, Fault):
        model.set_user_input(_GIVEN, row, column, value.error.value)
    elif value is not None:
        model.update_cell_with_number(_GIVEN, row, column, value)
