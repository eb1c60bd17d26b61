"""What the ribbon's buttons do. The VBA shows the message and keeps the undo record."""

import tempfile
from pathlib import Path
from typing import Any

from maintopt_addin.excel import places
from maintopt_addin.excel.book import ExcelBook
from maintopt_addin.excel.help_page import help_html
from maintopt_addin.excel.repair import repair
from maintopt_core.cells.areas import Place
from maintopt_core.formulas.optimize.button import optimize, undo
from maintopt_core.formulas.optimize.explain import explain
from maintopt_core.outcomes import InputError, MaintoptError, quoted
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
            return _mend_quietly(addin, workbook), undo_record
        case ["repair"]:
            return repair(workbook, addin.FullName).message, undo_record
        case ["explain"]:
            return explain(ExcelBook(workbook), _selected(workbook)), undo_record
        case ["optimize"]:
            selected = _selected(workbook)
            book = ExcelBook(workbook)
            book.recalculate()  # under manual calculation, the inputs may be stale
            done = optimize(book, selected.sheet, selected)
            # A second press that changes nothing must not cost the user the first one's undo.
            return done.message, done.undo_record if done.written else undo_record
        case ["undo"] if undo_record:
            return undo(ExcelBook(workbook), undo_record), ""
        case ["undo"]:
            return "Optimize has left nothing to undo in this workbook.", ""
    raise InputError(f'There is no button {quoted(request)}; run "maintopt install" again.')


def _selected(workbook: Any) -> Place:
    sheet = workbook.ActiveSheet.Name
    if sheet not in (each.Name for each in workbook.Worksheets):
        raise InputError("This is a chart sheet; select a cell on a worksheet first.")
    # There is no active cell while an embedded chart is being edited.
    cell = workbook.Application.ActiveCell
    if cell is None:
        raise InputError("Select a cell first.")
    return Place(sheet, cell.Row, cell.Column)


def _mend_quietly(addin: Any, workbook: Any) -> str:
    """Speaks only of what it could not mend, and gives Excel no reason to ask about saving."""
    was_saved = workbook.Saved
    outcome = repair(workbook, addin.FullName, asked=False)
    workbook.Saved = was_saved
    return outcome.message if outcome.problems else ""


def _new(addin: Any, template: str) -> str:
    from maintopt_workbooks.build import workbook_bytes  # slow to import, and seldom needed

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        data = workbook_bytes(template)
        path = Path(folder, f"{template}.xlsx")
        path.write_bytes(data)
        # Add, unlike Open, gives a workbook without a file, so that Save asks where to put it.
        workbook = addin.Application.Workbooks.Add(str(path))
    return _mend_quietly(addin, workbook)


def _show_help(addin: Any) -> str:
    write_atomically(places.help_path(), help_html().encode())
    # A browser that Python started would be killed with Python when Excel closes.
    addin.FollowHyperlink(str(places.help_path()))
    return ""


def _in_words(error: Exception) -> str:
    details = getattr(error, "excepinfo", None)  # a COM error holds Excel's own sentence
    return f"{str(details[2] if details and details[2] else repr(error)).rstrip('.')}."
