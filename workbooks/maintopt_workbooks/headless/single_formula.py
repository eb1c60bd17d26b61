"""One formula on its own, outside any workbook."""

from typing import NoReturn

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import Answer, CellError
from maintopt_core.outcomes import InputError
from maintopt_workbooks.headless.engine.functions.dispatch import call
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.sheet_state import Cells
from maintopt_workbooks.headless.engine.syntax import UnreadableFormulaError, parse
from maintopt_workbooks.headless.engine.values import Fault, UncomputableError, elements, to_cells
from maintopt_workbooks.xlsx.model import Sheet, Workbook

_PLACE = Place("formula", 1, 1)


class _NoCells(Cells):
    def require(self, area: Area) -> NoReturn:
        raise UncomputableError(
            "there are no cells to refer to; write the values themselves, and a range as {1;2;3}",
            CellError.REF,
        )


def evaluate_formula(text: str) -> Answer:
    """The value of a formula, with or without its `=`. Raises InputError if it is not one."""
    try:
        tree = parse(text)
    except UnreadableFormulaError as error:
        raise InputError(
            f"The formula cannot be read: {error}; pair its brackets and double quotes, and put "
            "commas between arguments."
        ) from None
    cells = _NoCells(Workbook({_PLACE.sheet: Sheet(_PLACE.sheet)}), {})
    scope = Scope(cells, call, _PLACE, arrays=True)
    try:
        result = scope.result(tree)
    except UncomputableError as error:
        return Answer(error.error, f"The formula cannot be computed: {error}.", failed=True)
    faults = (value for value in elements(result) if isinstance(value, Fault))
    reasons = [fault.reason for fault in faults if not fault.deliberate] + scope.failures
    value = 0.0 if result is None else to_cells(result)
    return Answer(value, reasons[0], failed=True) if reasons else Answer(value)
