"""What the buttons need of a host."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from maintopt_core.cells.areas import Area, Place
from maintopt_core.formulas.optimize.book import Book
from maintopt_core.tables.entries import Entry


class Window(Book, Protocol):
    """The workbook in front of the user."""

    undo_record: str
    """The host keeps it for this workbook from one press to the next."""

    def active(self) -> Place:
        """The cursor's cell. Where there is none, an InputError says what to select."""

    def selection(self) -> Area | None:
        """The selected cells, if they are one rectangle."""

    def used(self, sheet: str) -> Area:
        """A rectangle that holds every filled cell."""

    def entries(self, area: Area) -> Sequence[Sequence[Entry]]:
        """As `read`, but with dates as dates where the host can tell."""

    def open_new(self, path: Path) -> str | None:
        """Opens a copy of the file, which is then deleted, and gives anything to tell the user."""

    def progress(self, stage: str, share: float) -> bool:
        """Shows how far the work is. False cancels it."""
