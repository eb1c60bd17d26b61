"""The rows of a table that no other row betters in every column."""

import numpy as np
from numpy.typing import NDArray

from maintopt_core.numerics.arrays import Flags, Floats, Ints

_BLOCK = 128


def ranks(values: Floats, tie: float) -> Ints:
    """Each column's places from 0 up. Values from 0 up that differ by the share `tie` share one."""
    order = np.argsort(values.T, axis=1)
    rising = np.take_along_axis(values.T, order, axis=1)
    places = np.zeros_like(order)
    steps = np.cumsum(rising[:, 1:] > rising[:, :-1] * (1 + tie), axis=1)
    np.put_along_axis(places, order[:, 1:], steps, axis=1)
    return places.T


def distinct(values: Floats, tie: float) -> Ints:
    """The indices, rising, of the rows that equal no earlier one."""
    columns = ranks(values, tie).T
    rows = np.lexsort(columns)
    return np.sort(rows[np.append(True, np.diff(columns[:, rows]).any(axis=0))])


def undominated(values: Floats, tie: float) -> Ints:
    """Their indices, rising. Less is better, and of equal rows the first stays."""
    columns = ranks(values, tie).T.astype(np.int32)
    rows = np.lexsort(columns[::-1])
    # In this order only an earlier row can better a later one, and the first column is settled.
    rest = np.ascontiguousarray(columns[1:, rows])
    if len(rest) <= 1:
        last = rest.sum(axis=0)
        is_kept = np.ones(len(rows), dtype=bool)
        is_kept[1:] = last[1:] < np.minimum.accumulate(last)[:-1]
        return np.sort(rows[is_kept])
    kept = [rows[:0]]
    while len(rows):
        head, rest = rest[:, :_BLOCK], rest[:, _BLOCK:]
        is_best = ~np.triu(_no_worse(head, head), 1).any(axis=0)
        kept.append(rows[:_BLOCK][is_best])
        is_open = ~_no_worse(head[:, is_best], rest).any(axis=0)
        rows, rest = rows[_BLOCK:][is_open], np.ascontiguousarray(rest[:, is_open])
    return np.sort(np.concatenate(kept))


def _no_worse(these: NDArray[np.int32], those: NDArray[np.int32]) -> Flags:
    flags = these[0][:, None] <= those[0]
    for this, that in zip(these[1:], those[1:], strict=True):
        flags &= this[:, None] <= that
    return np.asarray(flags)
