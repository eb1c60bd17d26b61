"""A set of cells that tells quickly which of them lie in a range."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator

from maintopt_core.cells.areas import Area
from maintopt_workbooks.xlsx.model import Position


class CellIndex:
    def __init__(self, cells: Iterable[Position] = ()) -> None:
        # Each column's rows, negated and sorted: cells mostly leave from the top, and a list is
        # quickest to shorten at its end.
        self._columns: dict[int, list[int]] = {}
        for row, column in cells:
            self._columns.setdefault(column, []).append(-row)
        for rows in self._columns.values():
            rows.sort()

    def add(self, position: Position) -> None:
        insort(self._columns.setdefault(position[1], []), -position[0])

    def remove(self, position: Position) -> None:
        rows = self._columns[position[1]]
        del rows[bisect_left(rows, -position[0])]
        if not rows:
            del self._columns[position[1]]

    def first(self, area: Area) -> Position | None:
        return next(self.within(area), None) if self._columns else None

    def within(self, area: Area) -> Iterator[Position]:
        """Column by column, from the top."""
        wanted = range(area.left, area.right + 1)
        for column in wanted if len(wanted) <= len(self._columns) else sorted(self._columns):
            if column in wanted and (rows := self._columns.get(column)):
                start, stop = bisect_left(rows, -area.bottom), bisect_right(rows, -area.top)
                for index in reversed(range(start, stop)):
                    yield -rows[index], column
