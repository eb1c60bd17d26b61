"""Cells in a form that JSON can hold: an error is {"error": its text}, so it is never text."""

from typing import Any

from maintopt_core.cells.values import CellError, Value


def to_wire(value: Value) -> Any:
    if isinstance(value, list):
        return [[to_wire(cell) for cell in row] for row in value]
    return {"error": value.value} if isinstance(value, CellError) else value


def from_wire(value: Any) -> Any:
    if isinstance(value, list):
        return [from_wire(item) for item in value]
    return CellError(value["error"]) if isinstance(value, dict) else value
