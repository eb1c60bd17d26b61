"""The one declaration of each worksheet function, from which every host's wrappers are made."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from maintopt_core.cells.readers import Reader
from maintopt_core.cells.reports import Outputs
from maintopt_core.cells.values import Cell, Value
from maintopt_core.outcomes import Status

Body = TypeVar("Body", bound=Callable[..., Any])


@dataclass(frozen=True)
class Argument:
    """Stands in a parameter's `Annotated[...]`; the signature supplies `name` and `optional`."""

    help: str
    read: Reader[Any]
    each: bool = False
    """Works element by element over a range. The body receives a list, one entry per element,
    and returns a list with a result or an error for each."""
    is_single: Callable[[Value], bool] | None = None
    """Recognises a range that is one element, such as a lifetime table."""
    name: str = ""
    optional: bool = False


@dataclass(frozen=True)
class Decided:
    """What Optimize should write."""

    cells: Mapping[str, Sequence[Cell]]
    """For each free argument, an entry per cell in row order. None clears a cell, and the entries
    of cells that are not free are ignored."""
    cost_rate: float
    status: Status
    reason: str


@dataclass(frozen=True)
class Objective:
    """Marks a function that the Optimize button can minimise."""

    decisions: tuple[str, ...]
    decide: Callable[[Mapping[str, Value], Mapping[str, Sequence[bool]]], Decided]
    """Takes every argument's cells by name and, for each decision argument with a free cell, which
    of its cells are free. It ignores what free cells hold, and may raise a MaintoptError."""


@dataclass(frozen=True)
class Function:
    name: str
    help: str
    group: str
    arguments: tuple[Argument, ...]
    example: str
    example_value: float | str
    """The example's value (its first cell), to the digits given."""
    body: Callable[..., Any]
    outputs: Outputs | None
    objective: Objective | None

    @property
    def signature(self) -> str:
        names = (f"[{each.name}]" if each.optional else each.name for each in self.arguments)
        return f"{self.name}({', '.join(names)})"


DECLARED: dict[str, Function] = {}


def worksheet_function(
    group: str,
    example: str,
    gives: float | str,
    outputs: Outputs | None = None,
    objective: Objective | None = None,
) -> Callable[[Body], Body]:
    """Declares the function under its name in capitals, with its docstring as help.

    A parameter with a default is optional; an optional `each` element that is left out is None.
    With `outputs`, the body returns a Report and the function gains a last argument, `output`.
    """

    def declare(body: Body) -> Body:
        arguments = [
            replace(
                parameter.annotation.__metadata__[0],
                name=name,
                optional=parameter.default is not parameter.empty,
            )
            for name, parameter in inspect.signature(body).parameters.items()
        ]
        if outputs:
            first = ", ".join(list(outputs.labels)[:4])
            left_out = "a table of them all" if outputs.default == "table" else outputs.default
            help_text = f"The one result wanted: {first}, status, reason... Left out: {left_out}."
            arguments.append(Argument(help_text, outputs.read, name="output", optional=True))
        name, help_text = body.__name__.upper(), " ".join((body.__doc__ or "").split())
        DECLARED[name] = Function(
            name, help_text, group, tuple(arguments), example, gives, body, outputs, objective
        )
        return body

    return declare
