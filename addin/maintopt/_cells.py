"""Python's values as the cells that a sheet would hold. pandas is recognised, never imported."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from itertools import zip_longest
from typing import Any

import numpy as np

from maintopt_core.lifetimes.base import Lifetime as Model
from maintopt_core.outcomes import InputError


class HasModel:
    """The base of `Lifetime`, whose model passes through a cell as it is."""

    _model: Model


class Days(float):
    """A `timedelta`, as a number."""


def is_many(given: object) -> bool:
    has_axes = getattr(given, "ndim", 1) != 0
    return has_axes and isinstance(given, Iterable) and not isinstance(given, str)


def cells_of(given: Any) -> Any:
    """One cell or rows of cells. A frame, a dict of columns or a list of dicts gains a header."""
    if not is_many(given):
        return _cell(given)
    names = getattr(getattr(given, "dtype", None), "names", None)
    if hasattr(given, "reset_index") and hasattr(given, "columns"):
        frame = given.reset_index() if _has_own_index(given) else given
        return _table(frame.columns, (column for _, column in frame.items()))
    if isinstance(given, Mapping) or names or hasattr(given, "columns"):
        header = list(names or getattr(given, "columns", given))
        return _table(header, (given[name] for name in header))
    items = _items(given)
    if items and all(isinstance(item, Mapping) for item in items):
        header = list(dict.fromkeys(name for item in items for name in item))
        return _table(header, ([item.get(name) for item in items] for name in header))
    return [list(map(_cell, _items(item))) if is_many(item) else [_cell(item)] for item in items]


def labelled_cells(labels: Mapping[str, object]) -> list[list[Any]] | None:
    """A sequence gives one value for each machine or interval, or a list of codes."""
    rows: list[list[Any]] = []
    for label, given in labels.items():
        if not is_many(given):
            rows.append([label, _cell(given)])
        elif label.endswith("_codes"):
            rows.append([label, "|".join(map(str, _items(given)))])
        else:
            rows += [[f"{label}_{at}", _cell(item)] for at, item in enumerate(_items(given), 1)]
    return rows or None


def _has_own_index(frame: Any) -> bool:
    return any(name is not None and name not in frame.columns for name in frame.index.names)


def _table(header: Iterable[object], columns: Iterable[Any]) -> list[list[Any]]:
    """In a table, as in a CSV file, a missing value is an empty cell."""
    names, filled = list(header), []
    for name, column in zip(names, columns, strict=True):
        if not is_many(column):
            raise InputError(f"The column {name} is one value; give a value for each row.")
        filled.append([None if _is_missing(item) else _cell(item) for item in _items(column)])
    rows = list(map(list, zip_longest(*filled)))
    return rows if names == list(range(len(names))) else [list(map(str, names)), *rows]


def _items(given: Any) -> list[Any]:
    if isinstance(given, np.ndarray) and given.dtype.kind in "mM":
        given = given.astype(f"{given.dtype.kind}8[us]")  # nanoseconds would come out as integers
    return list(given.tolist() if hasattr(given, "tolist") else given)


def _is_missing(item: object) -> bool:
    return type(item).__name__ in ("NAType", "NaTType") or bool(item != item)


def _cell(given: Any) -> Any:
    if type(given) is float or type(given) is str:
        return given
    if isinstance(given, HasModel):
        return given._model
    if isinstance(given, np.generic | np.ndarray):
        given = _items(np.reshape(given, 1))[0]
    if type(given).__name__ in ("NAType", "NaTType"):
        return np.nan
    return Days(given / timedelta(days=1)) if isinstance(given, timedelta) else given
