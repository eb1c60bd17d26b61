"""Cells and rectangles of cells on a sheet, and their A1 addresses."""

import re
from dataclasses import dataclass
from functools import lru_cache

LAST_ROW = 1_048_576
LAST_COLUMN = 16_384

_CORNER = r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})"
_REFERENCE = re.compile(rf"(?:(?:'((?:[^'\[\]]|'')+)'|([\w.]+))!)?{_CORNER}(?::{_CORNER})?")


@dataclass(frozen=True, order=True)
class Place:
    """A cell. Rows and columns count from 1."""

    sheet: str
    row: int
    column: int

    @property
    def address(self) -> str:
        return f"{column_letters(self.column)}{self.row}"

    @property
    def area(self) -> "Area":
        return Area(self.sheet, self.row, self.column, self.row, self.column)

    def __str__(self) -> str:
        return f"{self.sheet}!{self.address}"


@dataclass(frozen=True)
class Area:
    """A rectangle of cells, its last row and column included."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def address(self) -> str:
        first = f"{column_letters(self.left)}{self.top}"
        return first if self.size == 1 else f"{first}:{column_letters(self.right)}{self.bottom}"

    def resized(self, rows: int, columns: int, down: int = 0, across: int = 0) -> "Area":
        """From this area's first cell, or from the one so far down and across."""
        top, left = self.top + down, self.left + across
        return Area(self.sheet, top, left, top + rows - 1, left + columns - 1)

    def overlap(self, other: "Area") -> "Area | None":
        top, bottom = max(self.top, other.top), min(self.bottom, other.bottom)
        left, right = max(self.left, other.left), min(self.right, other.right)
        if self.sheet != other.sheet or top > bottom or left > right:
            return None
        return Area(self.sheet, top, left, bottom, right)

    def in_line_with(self, place: Place) -> "Area | None":
        """What `@` makes of the range: its cell in the formula's own row or column, if any."""
        row = self.top if self.top == self.bottom else place.row
        column = self.left if self.left == self.right else place.column
        is_inside = self.top <= row <= self.bottom and self.left <= column <= self.right
        return Area(self.sheet, row, column, row, column) if is_inside else None

    def places(self) -> list[Place]:
        """Row by row."""
        rows, columns = range(self.top, self.bottom + 1), range(self.left, self.right + 1)
        return [Place(self.sheet, row, column) for row in rows for column in columns]


def parse_area(reference: str, sheet: str) -> Area | None:
    """The area that an A1 reference means on this sheet, or None if the text is anything else."""
    match = _REFERENCE.fullmatch(reference)
    if match is None:
        return None
    rows = int(match[4]), int(match[6] or match[4])
    columns = column_number(match[3]), column_number(match[5] or match[3])
    if min(rows) < 1 or max(columns) > LAST_COLUMN:
        return None
    sheet = match[1].replace("''", "'") if match[1] else match[2] or sheet
    return Area(sheet, min(rows), min(columns), max(rows), max(columns))


@lru_cache(maxsize=LAST_COLUMN)
def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


@lru_cache(maxsize=LAST_COLUMN)
def column_number(letters: str) -> int:
    return sum((int(letter, 36) - 9) * 26**power for power, letter in enumerate(letters[::-1]))
