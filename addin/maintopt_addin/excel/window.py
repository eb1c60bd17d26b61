"""The workbook in front in Excel, as the shared buttons' `Window`."""

import ctypes
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from maintopt_addin.excel.book import ExcelBook, area_of, optional
from maintopt_addin.excel.entries import read_entries
from maintopt_addin.excel.repair import mend_quietly
from maintopt_core.cells.areas import Area, Place
from maintopt_core.outcomes import InputError
from maintopt_core.tables.entries import Entry

_SECONDS_BETWEEN_REPORTS = 0.2
_ESCAPE, _IS_DOWN = 0x1B, 0x8000


class ExcelWindow(ExcelBook):
    def __init__(self, workbook: Any, addin: Any, undo_record: str) -> None:
        super().__init__(workbook)
        self.undo_record = undo_record
        self._addin, self._application = addin, addin.Application
        self._escaped = threading.Event()
        self._stage, self._shown_at = "", 0.0

    def active(self) -> Place:
        sheet = self.workbook.ActiveSheet.Name
        if sheet not in (each.Name for each in self.workbook.Worksheets):
            raise InputError("This is a chart sheet; select a cell on a worksheet first.")
        # There is no active cell while an embedded chart is being edited.
        cell = optional(self._application, "ActiveCell")
        if cell is None:
            raise InputError("Select a cell first.")
        return Place(sheet, cell.Row, cell.Column)

    def selection(self) -> Area | None:
        selected = self._application.Selection
        areas = optional(selected, "Areas")  # a shape has none
        if areas is None or areas.Count > 1:
            return None
        cell = self._application.ActiveCell
        if area_of(selected) != area_of(cell.MergeArea):
            return area_of(selected)
        return None if cell.ListObject is None else area_of(cell.ListObject.Range)

    def used(self, sheet: str) -> Area:
        return area_of(self.workbook.Worksheets(sheet).UsedRange)

    def entries(self, area: Area) -> Sequence[Sequence[Entry]]:
        return read_entries(self, area, self._go_on)

    def _go_on(self) -> None:
        if not self.progress("Reading the table", 0.0):
            raise InputError("Cancelled; nothing was written.")

    def open_new(self, path: Path) -> str:
        return open_new(path, self._addin)

    def progress(self, stage: str, share: float) -> bool:
        if stage != self._stage or time.monotonic() - self._shown_at > _SECONDS_BETWEEN_REPORTS:
            self._stage, self._shown_at = stage, time.monotonic()
            self._application.StatusBar = f"maintopt: {stage}, {share:.0%}. Press Esc to cancel."
        return not self._escaped.is_set()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Excel reads no keys while it waits for Python, so a thread here watches for Esc."""
        done, frame = threading.Event(), self._application.Hwnd

        def watch() -> None:
            while not done.wait(0.02):
                if escape_is_down(frame):
                    self._escaped.set()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
            if self._stage:
                with suppress(Exception):  # the work's own outcome is the one to report
                    self._application.StatusBar = False


def open_new(path: Path, addin: Any) -> str:
    # Add, unlike Open, gives a workbook without a file, so that Save asks where to put it.
    return mend_quietly(addin.Application.Workbooks.Add(str(path)), addin)


def escape_is_down(frame: int) -> bool:
    """Only in Excel's own window, or in the copy that Windows shows while it is not responding."""
    if sys.platform == "win32":
        user = ctypes.windll.user32
        if user.GetAsyncKeyState(_ESCAPE) & _IS_DOWN:
            front, kind = user.GetForegroundWindow(), ctypes.create_unicode_buffer(8)
            user.GetClassNameW(front, kind, len(kind))
            return bool(front == frame or kind.value == "Ghost")
    return False
