"""Answers with several outputs, as objects whose fields are the sheet's labels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from maintopt_core.cells.reports import Outputs, Report, attempt
from maintopt_core.cells.values import CellError
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError, MaintoptError, NoAnswerError
from maintopt_core.spelling import NEVER

if TYPE_CHECKING:
    from maintopt._lifetime import Lifetime

Number = TypeVar("Number", float, Floats)


@dataclass(frozen=True)
class Solved:
    results: Sequence[Any]
    """An answer or an error for each element."""
    shape: tuple[int, ...]


class Result:
    """The outputs of a worksheet function as fields, each computed when it is first read.

    Over arrays, every field is an array, `status` and `reason` too, with NaN for no answer.
    """

    status: Any
    reason: Any

    def __init__(self, solved: Solved, outputs: Outputs) -> None:
        self._solved, self._outputs = solved, outputs

    def __getitem__(self, label: str) -> Any:
        label = self._outputs.read(label, "output")
        if label == "table":
            return self.to_dict()
        found = [_output(each, label) for each in self._solved.results]
        if label == "status":  # where "never" is a word, and not infinity
            return stacked(found, self._solved.shape)
        if not self._solved.shape:
            return plain(found[0])
        values = [math.nan if isinstance(each, MaintoptError) else plain(each) for each in found]
        return stacked(values, self._solved.shape)

    if not TYPE_CHECKING:  # so that a type checker still catches a misspelt field

        def __getattr__(self, label: str) -> Any:
            if label.startswith("_"):
                raise AttributeError(label)
            try:
                self._outputs.read(label, "The field")
            except InputError as error:
                raise AttributeError(str(error)) from None
            if label not in ("status", "reason", *self._labels(with_extras=True)):
                raise AttributeError(f"This answer has no {label}; print it to see what it has.")
            return self[label]

    def to_dict(self) -> dict[str, Any]:
        """The fields of the sheet's table form, with NaN where one has no answer."""
        found = {label: attempt(self.__getitem__, label) for label in self._labels()}
        return {"status": self["status"], "reason": self["reason"]} | {
            label: math.nan if isinstance(value, MaintoptError) else value
            for label, value in found.items()
        }

    def __dir__(self) -> list[str]:
        return ["reason", "status", "to_dict", *self._labels(with_extras=True)]

    def __repr__(self) -> str:
        with np.printoptions(threshold=6, edgeitems=2, precision=6):
            lines = [f"    {label}={_shown(value)},\n" for label, value in self.to_dict().items()]
        return f"{type(self).__name__}(\n{''.join(lines)})"

    def _labels(self, with_extras: bool = False) -> list[str]:
        reports = [each for each in self._solved.results if isinstance(each, Report)]
        parts: list[Mapping[str, Any]] = [each.rows for each in reports[:1]]
        parts += [each.extras for each in reports[:1] if with_extras]
        labels = [label for part in parts for label in part]
        return labels if reports else list(self._outputs.on_failure)


class Optimum(Result, Generic[Number]):
    """A policy's best decisions. An `age` of infinity is the sheet's `never`."""

    age: Number
    switch_age: Number
    max_failures: Number
    cost_rate: Number
    run_to_failure_rate: Number
    saving: Number
    cycle_length: Number
    failures_per_time: Number
    preventives_per_time: Number
    availability: Number
    mean_system_life: Number
    window_low: Number
    window_high: Number


class Design(Result):
    """How many units to install, and when to repair them."""

    n: int
    m: float
    ages: Floats
    cost_rate: float
    cycle_cost: float
    cycle_length: float
    run_to_failure_rate: float
    saving: float


class Fit(Result):
    """A fitted lifetime, with its parameters and their bounds."""

    shape: float
    shape_low: float
    shape_high: float
    scale: float
    scale_low: float
    scale_high: float
    log_likelihood: float
    aicc: float
    failures: float
    suspensions: float

    @property
    def lifetime(self) -> "Lifetime":
        from maintopt._lifetime import Lifetime  # which itself needs results

        return Lifetime(self["lifetime"])


def plain(result: Any) -> Any:
    """A column is an array, and a table under a header a dict of columns."""
    if isinstance(result, MaintoptError):
        raise result
    if isinstance(result, CellError):
        raise NoAnswerError(f"This has no answer; a sheet shows {result}.")
    if not isinstance(result, list | tuple):
        return math.inf if result == NEVER else np.asarray(result).item()
    first, *rest = result
    if len(first) > 1 and all(isinstance(cell, str) for cell in first):
        return {name: _column([row[at] for row in rest]) for at, name in enumerate(first)}
    columns = [_column(column) for column in zip(*result, strict=True)]
    return columns[0] if len(columns) == 1 else np.column_stack(columns)


def stacked(values: Sequence[Any], shape: tuple[int, ...]) -> Any:
    return np.array(values).reshape(shape) if shape else values[0]


def _column(cells: Sequence[Any]) -> Any:
    numbers = [
        math.inf if cell == NEVER else math.nan if _is_void(cell) else cell for cell in cells
    ]
    if not any(isinstance(cell, str) for cell in numbers):
        return np.array(numbers)
    return np.array(["" if _is_void(cell) else cell for cell in cells], dtype=object)


def _is_void(cell: object) -> bool:
    return cell == "" or isinstance(cell, MaintoptError | CellError)


def _output(report: Report | MaintoptError, label: str) -> Any:
    if isinstance(report, Report):
        return report.output(label)
    return {"status": str(report.status), "reason": str(report)}.get(label, report)


def _shown(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else repr(value)
