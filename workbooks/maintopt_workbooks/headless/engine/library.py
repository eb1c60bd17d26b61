"""Calls one of formualizer's Excel functions on values and ranges that are already computed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import formualizer as fz

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless.engine.cell_index import CellIndex
from maintopt_workbooks.headless.engine.sheet_state import Cells
from maintopt_workbooks.headless.engine.values import (
    Data,
    Fault,
    Operand,
    Scalar,
    UncomputableError,
    as_array,
    finite,
)

_KINDS = {
    CellError.NULL: "Null", CellError.DIV0: "Div", CellError.VALUE: "Value", CellError.REF: "Ref",
    CellError.NAME: "Name", CellError.NUM: "Num", CellError.NA: "Na", CellError.SPILL: "Spill",
    CellError.CALC: "Calc",
}  # fmt: skip
_ERRORS = {kind: error for error, kind in _KINDS.items()}
_MEANINGS = {
    CellError.DIV0: "divides by zero, or has too few numbers",
    CellError.VALUE: "has an argument of the wrong kind or size",
    CellError.REF: "points outside its range",
    CellError.NUM: "has a number outside the range that it allows",
    CellError.NA: "finds no match",
    CellError.CALC: "has an empty result",
}
_SCRATCH = "Scratch"
_MAX_COPY_EXTENT = 100_000_000  # the engine takes memory for every cell above and left of one


class Omitted:
    """Stands for an argument that was skipped."""


Argument = Operand | Omitted


@dataclass
class _Copy:
    """A sheet of the engine, which receives a sheet's cells as they are needed."""

    name: str
    uncopied: CellIndex
    rows: int = 0
    columns: int = 0


class Library:
    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self._copies: dict[str, _Copy] = {}
        self._arguments: list[Argument] = []
        self._results: list[Any] = []

    def call(self, name: str, arguments: Sequence[Argument], trusted: bool = True) -> Data:
        """Only a `trusted` function's errors are taken to be the ones that Excel would give."""
        self._arguments = list(arguments)
        texts = [self._text(index, argument) for index, argument in enumerate(arguments)]
        self._results.clear()
        try:
            self._engine.set_formula(_SCRATCH, 1, 1, f"=KEEP_({name}({','.join(texts)}))")
            outcome = self._engine.evaluate_cell(_SCRATCH, 1, 1)
        except (fz.ExcelEvaluationError, fz.ParserError, RuntimeError):
            raise _unsupported(name) from None
        faults: dict[str, Fault] = {}

        def received(raw: Any) -> Scalar:
            if isinstance(raw, dict):
                if raw["kind"] not in faults:
                    faults[raw["kind"]] = self._fault(name, raw["kind"], trusted)
                return faults[raw["kind"]]
            return raw if isinstance(raw, str | bool | None) else finite(float(raw))

        result = self._results[-1] if self._results else outcome
        if not isinstance(result, list):
            return received(result)
        if not (result and result[0]):
            return self._fault(name, "Calc", trusted)
        return [[received(raw) for raw in row] for row in result]

    @cached_property
    def _engine(self) -> fz.Workbook:
        settings = fz.EvaluationConfig()
        settings.enable_parallel = False
        settings.date_system = "1904" if self._cells.workbook.date1904 else "1900"
        engine = fz.Workbook(config=fz.WorkbookConfig(eval_config=settings, enable_changelog=False))
        engine.add_sheet(_SCRATCH)
        engine.set_temporal_egress("serial")
        engine.register_function("KEEP_", self._results.append)
        engine.register_function("ARGUMENT_", lambda index: _sent(self._arguments[int(index)]))
        return engine

    def _text(self, index: int, argument: Argument) -> str:
        if isinstance(argument, Omitted):
            return ""
        if isinstance(argument, Area):
            area = self._cells.trimmed(argument)
            if copy := self._copied(area):
                return f"{copy.name}!{area.address}"
            self._arguments[index] = self._cells.array(area)
        return f"ARGUMENT_({index})"

    def _copied(self, area: Area) -> _Copy | None:
        """Sends the area's cells to the engine, unless they lie too far apart for it."""
        state = self._cells.require(area)
        if area.sheet not in self._copies:
            cells = CellIndex(state.values.keys() | state.owners.keys())
            self._copies[area.sheet] = _Copy(f"Copy_{len(self._copies)}", cells)
            self._engine.add_sheet(self._copies[area.sheet].name)
        copy = self._copies[area.sheet]
        rows, columns = max(copy.rows, area.bottom), max(copy.columns, area.right)
        if rows * columns > _MAX_COPY_EXTENT:
            return None
        if (rows, columns) != (copy.rows, copy.columns):
            copy.rows, copy.columns = rows, columns
            # COUNTIFS overlooks the empty cells beyond the last one that was written.
            self._engine.set_values_batch(copy.name, rows, columns, [[None]])
        for at in copy.uncopied.take(area):
            self._engine.set_values_batch(copy.name, *at, [[_sent(state.values.get(at))]])
        return copy

    def _fault(self, name: str, kind: str, trusted: bool) -> Fault:
        """The error among the arguments that came through, or else the function's own."""
        error = _ERRORS.get(kind)
        if given := next((each for each in self._given_faults() if each.error is error), None):
            return given
        if error not in _MEANINGS or not trusted:
            raise _unsupported(name)
        return Fault(error, f"{name} {_MEANINGS[error]}.")

    def _given_faults(self) -> Iterator[Fault]:
        for argument in self._arguments:
            values: Iterator[Scalar] = iter(())
            if isinstance(argument, Area):
                state = self._cells.state(argument.sheet)
                values = map(state.values.get, state.faults.within(argument))
            elif not isinstance(argument, Omitted):
                values = (value for row in as_array(argument) for value in row)
            yield from (value for value in values if isinstance(value, Fault))


def _unsupported(name: str) -> UncomputableError:
    return UncomputableError(f"{name} is not supported with these arguments")


def _sent(value: Argument) -> Any:
    if isinstance(value, list):
        return [[_sent(each) for each in row] for row in value]
    if type(value) is int:
        return float(value)
    return {"type": "Error", "kind": _KINDS[value.error]} if isinstance(value, Fault) else value
