"""What the ribbon's buttons do. The VBA shows the message and keeps the undo record."""

import tempfile
from pathlib import Path
from typing import Any

from maintopt_addin import buttons
from maintopt_addin.excel import places
from maintopt_addin.excel.help_page import help_html
from maintopt_addin.excel.repair import mend_quietly, repair
from maintopt_addin.excel.window import ExcelWindow, open_new
from maintopt_addin.windows import template_bytes
from maintopt_core.outcomes import InputError, MaintoptError
from maintopt_workbooks.files import write_atomically

MAX_MESSAGE_LENGTH = 1000  # MsgBox drops what is beyond about 1,024 characters


def press(request: str, addin: Any, workbook: Any, undo_record: str) -> tuple[str, str]:
    """The message for the user, if any, and the workbook's undo record from now on.

    `addin` and `workbook` are Excel's Workbook objects; the second is None when none is open.
    No reference to them may outlive the call, or Excel could not close.
    """
    try:
        message, undo_record = _act(request, addin, workbook, undo_record)
    except MaintoptError as error:
        message = str(error)
    except Exception as error:  # mostly Excel's own refusals, which share one type
        message = f'That did not work: {_in_words(error)} Run "maintopt doctor --excel" to see why.'
    if len(message) > MAX_MESSAGE_LENGTH:
        message = message[: MAX_MESSAGE_LENGTH - 3] + "..."
    return message, undo_record


def _act(request: str, addin: Any, workbook: Any, undo_record: str) -> tuple[str, str]:
    match request.split(" ", 1):
        case ["help"]:
            return _show_help(addin), undo_record
        case ["new", template]:
            return _new(addin, template), undo_record
        case _ if workbook is None:
            raise InputError("Open a workbook first; in Protected View, press Enable Editing.")
        case ["opened"]:
            return mend_quietly(workbook, addin), undo_record
        case ["repair"]:
            return repair(workbook, addin).message, undo_record
    window = ExcelWindow(workbook, addin, undo_record)
    with window.working():
        return buttons.press(request, window), window.undo_record


def _new(addin: Any, template: str) -> str:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        data, path = template_bytes(template), Path(folder, f"{template}.xlsx")
        path.write_bytes(data)
        return open_new(path, addin)


def _show_help(addin: Any) -> str:
    write_atomically(places.help_path(), help_html().encode())
    # A browser that Python started would be killed with Python when Excel closes.
    addin.FollowHyperlink(str(places.help_path()))
    return ""


def _in_words(error: Exception) -> str:
    details = getattr(error, "excepinfo", None)  # a COM error holds Excel's own sentence
    return f"{str(details[2] if details and details[2] else repr(error)).rstrip('.')}."
