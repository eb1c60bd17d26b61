"""Fit and Plan: the selected table in, a new workbook out. The user's own is only read."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from maintopt_addin.buttons import questions
from maintopt_addin.buttons.questions import OPTIONS_NAME, Answers
from maintopt_addin.buttons.window import Window
from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.labelled import labelled_pairs
from maintopt_core.cells.values import to_value
from maintopt_core.outcomes import InputError, MaintoptError
from maintopt_core.spelling import counted
from maintopt_core.tables.entries import Entry
from maintopt_core.tables.region import table_around
from maintopt_workbooks import results

MAX_CELLS = 20_000_000
_MOST_WAITING = 4
_PROBLEMS_SHOWN = 3


@dataclass(frozen=True)
class _Table:
    area: Area
    rows: Sequence[Sequence[Entry]]

    def __str__(self) -> str:
        return f"{self.area.sheet}!{self.area.address}"


_waiting: dict[str, _Table] = {}  # for the answers on a sheet of questions, by its subtitle


def work_on_table(action: str, window: Window) -> str:
    place = window.active()
    is_answering = place.sheet == questions.SHEET
    if is_answering:
        subtitle, answers = questions.read(window.read(questions.area(window.used(place.sheet))))
        if subtitle not in _waiting:
            raise InputError("These questions are out of date; press the button on the table.")
        table = _waiting[subtitle]
    else:
        table, answers = _selected_table(window, place), _named_options(window, place.sheet)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, f"{action.title()}.xlsx")
        try:
            lines = _report(table, _write(action, table, answers, path, window))
        except results.Cancelled:
            raise
        except MaintoptError as error:
            counts = error.counts if isinstance(error, results.UnknownCodes) else {}
            can_ask = "option" in str(error) and not is_answering
            if not (can_ask or counts.keys() - answers.codes.keys()):
                unanswered = f"Choose a meaning for {', '.join(counts)}; no code is guessed."
                return unanswered if counts else f"{table}: {error}"
            path = path.with_stem("Questions")
            lines = [_ask(action, table, error, answers.asking(counts), path)]
        return "\n\n".join(filter(None, [*lines, window.open_new(path)]))


def _selected_table(window: Window, place: Place) -> _Table:
    """Several selected cells are the table. One stands for the table that it lies in."""
    used, selected = window.used(place.sheet), window.selection()
    is_whole = selected is not None and selected.top < selected.bottom
    area = selected.overlap(used) if selected and is_whole else used
    if area and area.size > MAX_CELLS:
        raise InputError(f"That is over {MAX_CELLS:,} cells; select just the table.")
    rows = window.entries(area) if area else []
    if area and is_whole:
        return _Table(area, rows)
    found = area and table_around(rows, place.row - area.top, place.column - area.left)
    if not area or not found:
        raise InputError("Select any cell of a table, then press the button again.")
    down, across = found
    own = area.resized(down.stop - down.start, across.stop - across.start, down.start, across.start)
    return _Table(own, [row[across] for row in rows[down]])


def _named_options(window: Window, sheet: str) -> Answers:
    area = window.locate(OPTIONS_NAME, sheet)
    cells = to_value(window.read(area)) if area else None
    return Answers([[*pair] for pair in labelled_pairs(cells, OPTIONS_NAME)])


def _write(
    action: str, table: _Table, answers: Answers, path: Path, window: Window
) -> results.Written:
    job = results.fit_workbook if action == "fit" else results.plan_workbook
    return job(
        table.rows,
        path,
        answers.options or None,
        name=table.area.sheet,
        first_row=table.area.top,
        codes={code: kind for code, kind in answers.codes.items() if kind},
        progress=window.progress,
    )


def _report(table: _Table, written: results.Written) -> list[str]:
    problems = [*written.problems[:_PROBLEMS_SHOWN]]
    if more := len(written.problems) - len(problems):
        problems.append(f"The new workbook lists {more:,} more.")
    return [f"From {table}. {written.headline}", "\n".join(problems)]


def _ask(action: str, table: _Table, error: MaintoptError, answers: Answers, path: Path) -> str:
    subtitle = f"About {table}, as it was at {datetime.now():%H:%M:%S on %Y-%m-%d}."
    _waiting[subtitle] = table
    for stale in list(_waiting)[:-_MOST_WAITING]:
        del _waiting[stale]
    reason = str(error)
    if isinstance(error, results.UnknownCodes):
        reason = f"The log has {counted(len(error.counts), 'work code')} that only you can explain."
    path.write_bytes(questions.sheet_of_questions(action.title(), subtitle, reason, answers))
    return f"{reason}\n\nFill in the new workbook's yellow cells; press {action.title()} there."
