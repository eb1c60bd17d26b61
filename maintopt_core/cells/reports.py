"""Results with several labelled outputs, and their conversion to cells."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from maintopt_core.cells.labelled import Label, LabelReader
from maintopt_core.cells.readers import read_text
from maintopt_core.cells.values import Cell, CellError, Value
from maintopt_core.outcomes import InputError, MaintoptError, NoAnswerError, Status, quoted, suggest
from maintopt_core.spelling import MAX_TEXT_LENGTH, NEVER

MAX_ARRAY_TEXT = 255  # Excel rejects a whole array that holds longer text

Scalar = float | int | str | bool | CellError | MaintoptError
"""Infinity shows as `never`; an error object shows as its error value and gives its reason."""
Result = Scalar | Sequence[Sequence[Scalar]]
Output = Result | Callable[[], Result]
"""A callable is run only if its output is asked for, and at most once."""


class Qualified(float):
    """A bare number with a caveat, which Explain shows."""

    reason = ""


@dataclass(frozen=True)
class Report:
    status: Status
    reason: str
    rows: Mapping[str, Output]
    """The table form, below `status` and `reason`."""
    extras: Mapping[str, Output] = field(default_factory=dict)
    """Outputs that are given only when asked for by label."""
    otherwise: MaintoptError | None = None
    """What any other output gives, where the answer is only a part of the usual one."""
    _computed: dict[str, Result] = field(default_factory=dict, repr=False, compare=False)

    def output(self, label: str) -> Result:
        if label in ("status", "reason"):
            return str(getattr(self, label))
        entry = self.rows.get(label, self.extras.get(label))
        if entry is None:
            return self.otherwise or NoAnswerError(
                f"This answer has no {label}; leave output out to see what it has."
            )
        if not callable(entry):
            return entry
        if label not in self._computed:
            self._computed[label] = attempt(entry)
        return self._computed[label]


@dataclass(frozen=True)
class Outputs:
    """What the `output` argument of a function that returns a Report can ask for."""

    labels: Mapping[str, str]
    """Each label with its help. One that ends in `_1` stands for `_1`, `_2` and so on."""
    on_failure: tuple[str, ...] = ("cost_rate",)
    """The rows that show the error value when the table form has no answer."""
    default: str = "table"
    """What leaving `output` out gives."""
    per_element: tuple[str, ...] = ()
    """The columns of the row that each element of a range gets."""

    def read(self, value: Value, name: str) -> str:
        text = read_text(value, name)
        found = self._finder.find(text)
        if found is None or (
            found[0].numbered and not found[1] and found[0].name not in self.labels
        ):
            raise InputError(f"{name} cannot be {quoted(text)}; {suggest(text, self.labels)}")
        label, number = found
        return f"{label.name}_{number}" if number else label.name

    @cached_property
    def _finder(self) -> LabelReader:
        names = ("status", "reason", "table", *self.labels)
        series = [Label(name[:-2], "", read_text, True) for name in names if name.endswith("_1")]
        return LabelReader((*(Label(name, "", read_text) for name in names), *series))


def attempt(compute: Callable[..., Any], *arguments: Any) -> Any:
    """The result, or the error that stands in its place, so that one element spoils no other."""
    try:
        return compute(*arguments)
    except MaintoptError as error:
        return error.with_traceback(None)
    except (ArithmeticError, np.linalg.LinAlgError):
        return NoAnswerError(_BEYOND_ARITHMETIC)


_BEYOND_ARITHMETIC = "The numbers are too extreme to compute with; check their sizes and units."


class CellWriter:
    """Turns results into cells, and keeps the reason for the first error among them."""

    def __init__(self) -> None:
        self.first_error: MaintoptError | None = None

    def value(self, result: Result) -> Value:
        if not isinstance(result, list | tuple):
            return self._cell(result)
        rows = [[self._cell(item, in_array=True) for item in row] for row in result]
        width = max(map(len, rows))
        return [row + [""] * (width - len(row)) for row in rows]

    def note(self, error: MaintoptError) -> None:
        self.first_error = self.first_error or error

    def _cell(self, result: Any, in_array: bool = False) -> Cell:
        if type(result) is float and math.isfinite(result):
            return result + 0.0
        if isinstance(result, MaintoptError):
            self.note(result)
            return CellError.NUM if isinstance(result, NoAnswerError) else CellError.VALUE
        if isinstance(result, str):
            return self._text(str(result), MAX_ARRAY_TEXT if in_array else MAX_TEXT_LENGTH)
        if isinstance(result, bool | CellError):
            return result
        number = float(result) + 0.0
        if math.isfinite(number):
            return number
        return NEVER if number > 0 else self._cell(NoAnswerError(_BEYOND_ARITHMETIC))

    def _text(self, text: str, limit: int) -> Cell:
        if len(text) <= limit:
            return text
        if text.endswith(")"):  # lifetime text, which is no use in part
            reason = (
                f"The lifetime text is over the {limit:,} characters that fit here; shorten it."
            )
            return self._cell(NoAnswerError(reason))
        return text[: limit - 3] + "..."
