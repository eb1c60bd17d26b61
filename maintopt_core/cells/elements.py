"""Pairs up, element by element, the ranges given to a function's `each` arguments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from maintopt_core.cells.declaration import Argument
from maintopt_core.cells.reports import attempt
from maintopt_core.cells.values import (
    Cell,
    Value,
    flatten,
    means_default,
    without_trailing_blanks,
)
from maintopt_core.outcomes import InputError, MaintoptError


@dataclass(frozen=True)
class Elements:
    ranges: Mapping[str, list[Cell]]
    count: int
    width: int | None
    """The columns of the result, or None where no argument is a range."""

    @classmethod
    def of(cls, arguments: Sequence[Argument], given: Mapping[str, Value]) -> "Elements":
        grids = {
            each.name: value
            for each in arguments
            if isinstance(value := given[each.name], list)
            and not (each.is_single and each.is_single(value))
        }
        if not grids:
            return cls({}, 1, None)
        ranges = {name: flatten(grid) for name, grid in grids.items()}
        shapes = {name: (len(grid), len(grid[0])) for name, grid in grids.items()}
        first, (height, width) = next(iter(shapes.items()))
        are_lines = all(1 in shape for shape in shapes.values())
        for name, shape in shapes.items():
            if len(ranges[name]) != height * width or not (are_lines or shape == (height, width)):
                raise InputError(
                    f"{first} is {height} by {width} cells and {name} is {shape[0]} by {shape[1]}; "
                    "give ranges of one size, or a single value."
                )
        if not are_lines:
            return cls(ranges, height * width, width)
        count = max(1, *(len(without_trailing_blanks(cells)) for cells in ranges.values()))
        return cls(ranges, count, count if height == 1 else 1)

    def compute(
        self,
        arguments: Sequence[Argument],
        given: Mapping[str, Value],
        body: Callable[[dict[str, list[Any]]], Sequence[Any]],
    ) -> list[Any]:
        """A result or an error for each element; the body sees the sound ones together."""
        columns = {each.name: self._read(each, given[each.name]) for each in arguments}
        results: list[Any] = [None] * self.count
        for column in reversed(columns.values()):
            for place, entry in enumerate(column):
                if isinstance(entry, MaintoptError):
                    results[place] = entry
        sound = [place for place, result in enumerate(results) if result is None]
        if sound:
            computed = attempt(
                body, {name: [column[at] for at in sound] for name, column in columns.items()}
            )
            if isinstance(computed, MaintoptError):
                computed = [computed] * len(sound)
            for place, result in zip(sound, computed, strict=True):
                results[place] = result
        return results

    def _read(self, argument: Argument, value: Value) -> list[Any]:
        if argument.name not in self.ranges:
            return [_read_one(argument, value, argument.name)] * self.count
        cells = self.ranges[argument.name][: self.count]
        entries = [_read_one(argument, cell, argument.name) for cell in cells]
        for place, entry in enumerate(entries):
            if isinstance(entry, MaintoptError):  # only a bad cell is worth the time to name it
                name = f"{argument.name} (cell {place + 1})"
                entries[place] = _read_one(argument, cells[place], name)
        return entries


def _read_one(argument: Argument, cell: Value, name: str) -> Any:
    if argument.optional and means_default(cell):
        return None
    return attempt(argument.read, cell, name)
