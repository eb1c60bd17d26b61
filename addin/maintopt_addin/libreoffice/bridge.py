"""Runs in LibreOffice's Python, or in the launcher's, so it imports nothing of maintopt's.

The installer copies this file into the profile and fills in INTERPRETER. Messages are JSON lines.
While the worker handles a button it asks about the document, and recalculating the document calls
the worker in turn, so requests nest.
"""

from __future__ import annotations

import json
import os
import re
import struct
import subprocess
import threading
from pathlib import Path
from typing import Any

INTERPRETER = ""
WORKER_ARGUMENTS = ("-E", "-P", "-m", "maintopt_addin.libreoffice.worker")

_ERROR_CODES = {
    "#NUM!": 503, "#VALUE!": 519, "#NULL!": 521, "#REF!": 524, "#NAME?": 525, "#DIV/0!": 532,
    "#N/A": 32767,
}  # fmt: skip
_CONTENTS, _FORMULAS = 1 | 2 | 4 | 16, 16  # com.sun.star.sheet.CellFlags
_OOXML_LANGUAGE, _OOXML_ADDRESSES = 5, 3  # FormulaLanguage.OOXML, AddressConvention.XL_OOX
_OWN_PLACE = re.compile(r"""\b(ROW|COLUMN)\(\s*\)|"[^"]*"|'[^']*'!""")
_SCRATCH_ROW, _SCRATCH_COLUMNS = 900_000, 1000

_lock = threading.RLock()
_workers: list[subprocess.Popen[bytes]] = []


def ask(request: str, details: Any) -> Any:
    """The one entry point that Basic calls. Basic turns an exception into #N/A or a message."""
    with _lock:
        if request == "press":
            return _press(*details)
        name, arguments = details
        return _for_calc(_exchange({"function": name, "arguments": arguments})["value"])


g_exportedScripts = (ask,)


def _press(button: str, document: Any) -> str:
    view = document.getCurrentController()
    selection = view.getSelection()
    is_cells = hasattr(selection, "getRangeAddress")
    corner = selection.getRangeAddress() if is_cells else None
    request = {
        "button": button,
        "document": document.RuntimeUID,
        "sheet": view.getActiveSheet().Name,
        "cell": [corner.StartRow + 1, corner.StartColumn + 1] if corner else None,
    }
    document.calculate()  # AutoCalculate may be off
    history = document.getUndoManager()
    history.enterUndoContext(button)
    try:
        return str(_exchange(request, _Document(document))["message"])
    finally:
        history.leaveUndoContext()


def _exchange(message: dict[str, Any], document: _Document | None = None) -> dict[str, Any]:
    worker = _running_worker()
    assert worker.stdin and worker.stdout
    while True:
        worker.stdin.write(json.dumps(message).encode() + b"\n")
        worker.stdin.flush()
        line = worker.stdout.readline()
        if not line:
            worker.wait()
            raise OSError("The worker has ended.")
        reply: dict[str, Any] = json.loads(line)
        if "question" not in reply:
            return reply
        try:
            message = {"answer": getattr(document, reply["question"])(*reply["details"])}
        except Exception as error:
            message = {"failure": str(error) or type(error).__name__}


def _running_worker() -> subprocess.Popen[bytes]:
    if not _workers or _workers[0].poll() is not None:
        # LibreOffice points these at its own Python and libraries.
        foreign = ("PYTHON", "LD_LIBRARY_PATH", "DYLD_")
        _workers[:] = [
            subprocess.Popen(
                [INTERPRETER, *WORKER_ARGUMENTS],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=Path(INTERPRETER).parent,
                env={key: text for key, text in os.environ.items() if not key.startswith(foreign)},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        ]
    return _workers[0]


def _for_calc(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_for_calc, value))
    if isinstance(value, dict):  # Calc reads an error code out of a NaN's low bits
        bits = 0x7FF8000000000000 | _ERROR_CODES.get(value["error"], _ERROR_CODES["#VALUE!"])
        return struct.unpack("<d", struct.pack("<Q", bits))[0]
    return value


class _Document:
    """Answers the worker's questions. Rows and columns count from 1."""

    def __init__(self, document: Any) -> None:
        self._document = document
        self._parser = document.createInstance("com.sun.star.sheet.FormulaParser")
        mapper = document.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
        self._parser.CompileEnglish = True
        self._parser.FormulaConvention = _OOXML_ADDRESSES
        self._parser.OpCodeMap = mapper.getAvailableMappings(_OOXML_LANGUAGE, 0x7FFFFFFF)

    def formulas(self, sheet: str) -> list[list[Any]]:
        found = []
        page = self._sheet(sheet)
        cells = page.queryContentCells(_FORMULAS).getCells().createEnumeration()
        while cells.hasMoreElements():
            cell = cells.nextElement()
            at = cell.CellAddress
            if cell.getArrayFormula():
                block = page.createCursorByRange(cell)
                block.collapseToCurrentArray()
                if (block.RangeAddress.StartRow, block.RangeAddress.StartColumn) != (
                    at.Row,
                    at.Column,
                ):
                    continue
            found.append(
                [at.Row + 1, at.Column + 1, self._parser.printFormula(cell.getTokens(), at)]
            )
        return found

    def is_computed(self, sheet: str, row: int, column: int) -> bool:
        return bool(self._cell(sheet, row, column).Type.value == "FORMULA")

    def read(self, sheet: str, top: int, left: int, bottom: int, right: int) -> list[list[Any]]:
        cells = self._sheet(sheet).getCellRangeByPosition(left - 1, top - 1, right - 1, bottom - 1)
        return self._values(cells)

    def write(self, sheet: str, row: int, column: int, value: Any) -> None:
        cell = self._cell(sheet, row, column)
        if self._sheet(sheet).isProtected() and cell.CellProtection.IsLocked:
            raise PermissionError("the sheet is protected")  # Calc would ignore the write
        if value is None:
            cell.clearContents(_CONTENTS)
        elif isinstance(value, dict):
            cell.setFormula(f"={value['error']}")
        elif isinstance(value, str):
            cell.setString(value)
        else:
            cell.setValue(float(value))

    def recalculate(self) -> None:
        self._document.calculate()

    def locate(self, name: str, sheet: str, local_only: bool) -> list[Any] | None:
        owner, _, name = name.rpartition("!")
        scopes = [self._sheet(owner.strip("'").replace("''", "'") or sheet)]
        for scope in scopes if local_only else [*scopes, self._document]:
            if scope.NamedRanges.hasByName(name):
                cells = scope.NamedRanges.getByName(name).getReferredCells()
                if cells is None:
                    return None
                at = cells.RangeAddress
                corners = at.StartRow, at.StartColumn, at.EndRow, at.EndColumn
                return [cells.Spreadsheet.Name, *(index + 1 for index in corners)]
        return None

    def evaluate(self, expression: str, sheet: str, row: int, column: int) -> list[list[Any]]:
        """Calc evaluates only in cells, so this borrows empty ones far down the sheet."""
        own = {"ROW": row, "COLUMN": column}
        expression = _OWN_PLACE.sub(lambda found: str(own.get(found[1], found[0])), expression)
        ((height,),) = self._in_scratch(f"ROWS(IF(1,{expression}))", sheet, 1, 1)
        ((width,),) = self._in_scratch(f"COLUMNS(IF(1,{expression}))", sheet, 1, 1)
        size = (int(each) if isinstance(each, float) else 1 for each in (height, width))
        return self._in_scratch(expression, sheet, *size)

    def _in_scratch(self, expression: str, sheet: str, height: int, width: int) -> list[list[Any]]:
        left = _SCRATCH_COLUMNS - width
        cells = self._sheet(sheet).getCellRangeByPosition(
            left, _SCRATCH_ROW, left + width - 1, _SCRATCH_ROW + height - 1
        )
        if cells.queryContentCells(_CONTENTS).Count or self._sheet(sheet).isProtected():
            raise PermissionError(f"{expression} cannot be worked out; give it a cell of its own")
        tokens = self._parser.parseFormula(expression, cells.getCellByPosition(0, 0).CellAddress)
        try:
            cells.setArrayTokens(tokens)
            return self._values(cells)
        finally:
            cells.clearContents(_CONTENTS)

    def _values(self, cells: Any) -> list[list[Any]]:
        def exact(row: int, column: int, value: Any) -> Any:
            if value not in (None, ""):
                return value
            cell = cells.getCellByPosition(column, row)
            if code := cell.getError():
                names = (name for name, known in _ERROR_CODES.items() if known == code)
                return {"error": next(names, "#VALUE!")}
            return None if cell.Type.value == "EMPTY" else ""

        rows = enumerate(cells.getDataArray())
        return [[exact(r, c, value) for c, value in enumerate(row)] for r, row in rows]

    def _sheet(self, name: str) -> Any:
        return self._document.Sheets.getByName(name)

    def _cell(self, sheet: str, row: int, column: int) -> Any:
        return self._sheet(sheet).getCellByPosition(column - 1, row - 1)
