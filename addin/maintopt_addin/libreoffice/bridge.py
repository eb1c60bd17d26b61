"""Passes Basic's requests to workers in maintopt's Python, as JSON lines.

It runs in LibreOffice's Python, or in the launcher's, so it imports only `document` and `progress`.
While a worker handles a button it asks about the document, and recalculating the document calls the
worker in turn, so requests nest.
"""

from __future__ import annotations

import json
import os
import struct
import subprocess
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from maintopt_addin.libreoffice import WORKER_ARGUMENTS
from maintopt_addin.libreoffice.document import ERROR_CODES, Document
from maintopt_addin.libreoffice.progress import Progress

INTERPRETER = ""  # the script in the profile sets it

_TABLE_BUTTONS = ("Fit", "Plan")
_SECONDS_BETWEEN_DRAWS, _SECONDS_TO_STOP = 0.1, 2.0

_lock = threading.RLock()
_workers: dict[str, subprocess.Popen[bytes]] = {}


def ask(request: str, details: Any) -> Any:
    """The one entry point that Basic calls. Basic turns an exception into #N/A or a message."""
    if request == "press":
        return _press(*details)
    name, arguments = details
    with _lock:
        reply = _exchange(_worker("formulas"), {"function": name, "arguments": arguments})
    return _for_calc(reply["value"])


def _press(button: str, book: Any, services: Any) -> str:
    document = Document(book, services)
    request = {"button": button, "document": book.RuntimeUID, **document.cursor()}
    if button in _TABLE_BUTTONS:
        return _work_on_table(request, document, Progress(services, book, f"maintopt: {button}"))

    def answer(question: str, details: Any) -> Any:
        return getattr(document, question)(*details)

    book.calculate()  # AutoCalculate may be off
    history = book.getUndoManager()
    history.enterUndoContext(button)
    try:
        with _lock:
            return str(_exchange(_worker("formulas"), request, answer)["message"])
    finally:
        history.leaveUndoContext()


def _work_on_table(request: dict[str, Any], document: Document, progress: Progress) -> str:
    """In a worker of its own: Calc goes on calling formulas meanwhile, and Cancel may kill it."""
    worker, is_cancelled = _worker("tables"), False

    def answer(question: str, details: Any) -> Any:
        if question == "progress":
            return progress.report(*details)
        if question == "open_new":
            progress.close()
        return getattr(document, question)(*details)

    def patiently(read: Callable[[], bytes]) -> bytes:
        nonlocal is_cancelled
        line, wanted_at = reader.submit(read), time.monotonic()
        while not wait([line], _SECONDS_BETWEEN_DRAWS).done:
            if progress.keep_alive():
                wanted_at = time.monotonic()
            elif time.monotonic() - wanted_at > _SECONDS_TO_STOP:
                is_cancelled = True
                worker.kill()
        return line.result()

    reader = ThreadPoolExecutor(1)
    try:
        return str(_exchange(worker, request, answer, patiently)["message"])
    except Exception:
        worker.kill()  # it is in the middle of a request
        worker.wait()
        if is_cancelled:
            return "Cancelled; nothing was written."
        raise
    finally:
        reader.shutdown()
        progress.close()


def _exchange(
    worker: subprocess.Popen[bytes],
    message: dict[str, Any],
    answer: Callable[[str, Any], Any] = lambda *_: None,
    receive: Callable[[Callable[[], bytes]], bytes] = lambda read: read(),
) -> dict[str, Any]:
    assert worker.stdin and worker.stdout
    while True:
        worker.stdin.write(json.dumps(message).encode() + b"\n")
        worker.stdin.flush()
        line = receive(worker.stdout.readline)
        if not line:
            worker.wait()
            raise OSError("The worker has ended.")
        reply: dict[str, Any] = json.loads(line)
        if "question" not in reply:
            return reply
        try:
            message = {"answer": answer(reply["question"], reply["details"])}
        except Exception as error:
            message = {"failure": str(error) or type(error).__name__}


def _worker(job: str) -> subprocess.Popen[bytes]:
    if job not in _workers or _workers[job].poll() is not None:
        # LibreOffice points these at its own Python and libraries.
        foreign = ("PYTHON", "LD_LIBRARY_PATH", "DYLD_")
        _workers[job] = subprocess.Popen(
            [INTERPRETER, *WORKER_ARGUMENTS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=Path(INTERPRETER).parent,
            env={key: text for key, text in os.environ.items() if not key.startswith(foreign)},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    return _workers[job]


def _for_calc(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_for_calc, value))
    if isinstance(value, dict):  # Calc reads an error code out of a NaN's low bits
        bits = 0x7FF8000000000000 | ERROR_CODES.get(value["error"], ERROR_CODES["#VALUE!"])
        return struct.unpack("<d", struct.pack("<Q", bits))[0]
    return value
