"""A bounded memory of solved problems, so that cells asking for several outputs solve once."""

import marshal
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from threading import RLock
from typing import Any

from maintopt_core.cells.values import Value, flatten

_MAX_PROBLEMS = 2048
_MAX_CELLS = 1_000_000


class Memory:
    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._cells = 0
        self._lock = RLock()

    def recall(self, name: str, values: Iterable[Value], solve: Callable[[], Any]) -> Any:
        values = list(values)
        key = (name, *map(_frozen, values))
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
            result = solve()
            cells = sum(len(grid) * len(grid[0]) for grid in values if isinstance(grid, list))
            self._entries[key] = result, cells
            self._cells += cells
            while len(self._entries) > _MAX_PROBLEMS or self._cells > _MAX_CELLS:
                self._cells -= self._entries.popitem(last=False)[1][1]
            return result


def _frozen(value: Value) -> Hashable:
    if not isinstance(value, list):
        return value, value is True or value is False  # TRUE equals 1, but is not a cost
    try:
        # Every cell's type and bits, at C speed. Version 2 takes no account of shared objects.
        return marshal.dumps(value, 2)
    except ValueError:  # an error value, or a caller's own object
        cells = flatten(value)
        return len(value), tuple(cells), tuple(map(type, cells))
