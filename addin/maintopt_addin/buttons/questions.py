"""The sheet on which Fit and Plan ask what a table does not say: work codes, and options."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from maintopt_core.cells.areas import Area
from maintopt_core.cells.values import CellError, Grid
from maintopt_core.formulas.planning.options import read_plan_options
from maintopt_core.tables.entries import entry_text, folded, is_empty
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.canvas import FIRST_COLUMN
from maintopt_workbooks.layout.panel import Column
from maintopt_workbooks.layout.rules import one_of
from maintopt_workbooks.results import WORK_KINDS

SHEET = "maintopt questions"
OPTIONS_NAME = "maintopt_options"

_CODES, _OPTIONS = ["Work code", "It means"], ["Option", "Its value"]
_SPARE_ROWS = 4
_MEANINGS = (
    "failure: the part failed and was renewed. preventive: it was renewed before it failed. "
    "install: it was first fitted. ignore: the work renewed nothing."
)
_NEXT_TIME = (
    f"To answer once and for all, name a range {OPTIONS_NAME} in your own workbook, and put "
    "options and their values in its two columns, such as failure_codes and ZM01|ZM04."
)
_TYPED = replace(style.INPUT, align="left")
_HELP = replace(style.REMARK, shrink=False, wrap=True)


@dataclass(frozen=True)
class Answers:
    options: Grid
    codes: Mapping[str, str] = field(default_factory=dict)
    """Each code's kind of work, or empty text."""
    counts: Mapping[str, int] = field(default_factory=dict)

    def asking(self, counts: Mapping[str, int]) -> "Answers":
        return Answers(self.options, dict.fromkeys(counts, "") | dict(self.codes), counts)


def sheet_of_questions(button: str, subtitle: str, reason: str, answers: Answers) -> bytes:
    book = Book("Questions")
    title = f"{button} needs to know more"
    panel = book.sheet(SHEET, [30, 20, 52], title, subtitle, landscape=False).panel()
    panel.text(f"{reason} Fill in the yellow cells, then press {button} here.", style.BANNER)
    panel.note(_NEXT_TIME)
    panel.take()
    if answers.codes:
        panel.note(_MEANINGS)
        columns = [
            Column(_CODES[0], style.GENERAL, style.LABEL),
            Column(_CODES[1], style.GENERAL, _TYPED, one_of(*WORK_KINDS)),
            Column("Rows", style.WHOLE, replace(style.LABEL, indent=1)),
        ]
        rows = [(c, kind or None, answers.counts.get(c)) for c, kind in answers.codes.items()]
        panel.table(columns, rows)
        panel.take()
    helps = {label.name: label.help for label in read_plan_options.labels}
    named = [word for word in re.findall(r"\b[a-z]+_\w+|(?<=option )\w+", reason) if word in helps]
    given = dict.fromkeys(named) | {str(label): cell for label, cell in answers.options}
    table = panel.table(
        [*(Column(h, style.GENERAL, _TYPED) for h in _OPTIONS), Column("", style.GENERAL, _HELP)],
        [
            (label, str(cell) if isinstance(cell, CellError) else cell, helps.get(label))
            for label, cell in given.items()
        ]
        + [(None, None, None)] * _SPARE_ROWS,
    )
    for cell, label in zip(table[2], given, strict=False):
        lines = panel.canvas.lines_needed(helps.get(label, ""), cell, _HELP)
        panel.canvas.make_room(cell.row, 5 + 13 * lines)
    return book.to_bytes()


def area(used: Area) -> Area:
    """The cells that `read` takes."""
    return Area(used.sheet, 2, FIRST_COLUMN, max(used.bottom, 2), FIRST_COLUMN + 1)


def read(rows: Grid) -> tuple[str, Answers]:
    """The subtitle and the answers, which are found by their headers: rows may have been added."""
    codes: Grid = []
    options: Grid = []
    below: Grid = []
    for row in rows:
        if row in (_CODES, _OPTIONS):
            below = codes if row == _CODES else options
        elif not all(map(is_empty, row)):
            below.append(row)
    kinds = {entry_text(code): folded(kind) for code, kind in codes}
    return entry_text(rows[0][0]), Answers(options, kinds)
