"""Binds a workbook's formulas to the add-in on this machine.

Excel saves a call with the add-in's path, and does not look for the add-in anywhere else. A file
that we or LibreOffice wrote has bare names, which Excel may not bind until they are entered again.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any

from maintopt_addin.excel.book import ExcelBook
from maintopt_addin.excel.places import FILE_NAME
from maintopt_core.cells.areas import Place
from maintopt_core.cells.values import CellError
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.formulas.optimize.calls import calls_in
from maintopt_core.outcomes import InputError

MAX_ARRAY_FORMULA_LENGTH = 255  # of Range.FormulaArray
_EXCEL_LINKS = 1  # xlExcelLinks and xlLinkTypeExcelLinks
_TEXT_FORMAT = "@"
_PROBLEMS_SHOWN = 5

_FILE = re.escape(FILE_NAME)
_TEXT_OR_PREFIX = re.compile(
    rf"""("(?:[^"]|"")*")|(?:'(?:(?:[^']|'')*[\\/])?{_FILE}'|(?<![\w.]){_FILE})!"""
    r"|('(?:[^']|'')*')|(?<![\w.])_(?:xludf|xll)\.(?=(\w+)\()",
    re.IGNORECASE,
)


@dataclass
class Repaired:
    links: int = 0
    formulas: int = 0
    problems: list[str] = field(default_factory=list)
    called: set[str] = field(default_factory=set)

    @property
    def message(self) -> str:
        if self.links or self.formulas:
            done = f"Links mended: {self.links}. Formulas entered again: {self.formulas}."
        else:
            done = "" if self.problems else "This workbook has no maintopt formula to repair."
        problems = list(dict.fromkeys(self.problems))
        more = len(problems) - _PROBLEMS_SHOWN
        lines = [done, *problems[:_PROBLEMS_SHOWN], f"And {more} more." if more > 0 else ""]
        return "\n".join(filter(None, lines))


def mend_quietly(workbook: Any, addin: Any) -> str:
    """Speaks only of what it could not mend, and gives Excel no reason to ask about saving."""
    was_saved = workbook.Saved
    outcome = repair(workbook, addin, asked=False)
    workbook.Saved = was_saved
    return outcome.message if outcome.problems else ""


def repair(workbook: Any, addin: Any, *, asked: bool = True) -> Repaired:
    """Unless the user `asked`, it touches as little as it can."""
    book, outcome, addin_path = ExcelBook(workbook), Repaired(), addin.FullName
    links = workbook.LinkSources(_EXCEL_LINKS) or ()
    stale = [each for each in links if _is_ours(each) and each.lower() != addin_path.lower()]
    if stale:
        with _undisturbed(book):
            for link in stale:
                _relink(workbook, link, addin_path, outcome)
    if asked or not outcome.links:
        # Entering a call of somebody else's MTBF again could bind it to ours.
        only_unbound = not asked and _may_have_namesakes(workbook, links)
        if formulas := _our_formulas(book, outcome, only_unbound):
            with _undisturbed(book):
                for place, formula in formulas.items():
                    problem = _enter(book, addin, place, formula)
                    outcome.problems += [problem] if problem else []
                    outcome.formulas += not problem
    outcome.problems.extend(_hiding_names(workbook, outcome.called))
    return outcome


def with_bare_names(formula: str) -> str:
    """The formula without the add-in's path, or a file's marker, before our functions."""

    def bare(match: re.Match[str]) -> str:
        is_foreign = match[3] and match[3].upper() not in catalogue()
        return match[0] if match[1] or match[2] or is_foreign else ""

    return _TEXT_OR_PREFIX.sub(bare, formula)


@contextmanager
def _undisturbed(book: ExcelBook) -> Iterator[None]:
    """Calculates once, at the end, and keeps the workbook's macros from taking this for typing."""
    application = book.workbook.Application
    events = application.EnableEvents
    application.EnableEvents = False
    try:
        with book.calculation_paused():
            yield
    finally:
        application.EnableEvents = events
    # Application.Calculate would calculate every open workbook, in manual mode too.
    for sheet in book.workbook.Worksheets:
        sheet.Calculate()


def _is_ours(link: str) -> bool:
    return PureWindowsPath(link).name.lower() == FILE_NAME


def _may_have_namesakes(workbook: Any, links: Iterable[str]) -> bool:
    """Whether macros, another add-in or a LAMBDA could define a function named like ours."""
    return (
        workbook.HasVBProject
        or any(each.lower().endswith((".xla", ".xlam")) and not _is_ours(each) for each in links)
        or any(
            _bare(name) in catalogue() and "LAMBDA(" in name.RefersTo.upper()
            for name in workbook.Names
        )
    )


def _relink(workbook: Any, link: str, addin_path: str, outcome: Repaired) -> None:
    try:
        workbook.ChangeLink(link, addin_path, _EXCEL_LINKS)
    except Exception:  # COM has one type for every refusal
        outcome.problems.append(
            f"Excel would not change the link to {link}; unprotect every sheet, then press Repair."
        )
    else:
        outcome.links += 1


def _our_formulas(book: ExcelBook, outcome: Repaired, only_unbound: bool) -> dict[Place, str]:
    found = {}
    for sheet in book.workbook.Worksheets:
        try:
            formulas = book.formulas(sheet.Name)
        except Exception as error:  # one sheet's refusal must not leave the rest unbound
            unread = f"Excel would not give the formulas of {sheet.Name}; enter them yourself."
            outcome.problems.append(str(error) if isinstance(error, InputError) else unread)
            continue
        for place, formula in formulas.items():
            calls = calls_in(formula, place)
            if calls and (not only_unbound or book.read(place.area) == [[CellError.NAME]]):
                outcome.called.update(call.function.name for call in calls)
                found[place] = formula
    return found


def _enter(book: ExcelBook, addin: Any, place: Place, formula: str) -> str:
    """Enters the formula again, or says why not."""
    with suppress(Exception):  # one cell's refusal must not leave the rest unbound
        cell = book.range(place.area)
        if book.is_locked(place):
            return f"{place.sheet} is protected; unprotect it, then press Repair."
        if cell.NumberFormat == _TEXT_FORMAT:  # where the formula would turn into text
            return f"{place} is formatted as Text; make it General and press Repair."
        if not cell.HasArray:
            setattr(cell, book.formula_property, with_bare_names(formula))
            return ""
        # Through COM, FormulaArray is in the user's language; in VBA it is always in English.
        macro = f"'{addin.Name}'!MaintoptBridge.MaintoptArrayFormula"
        bare = with_bare_names(addin.Application.Run(macro, cell))
        if len(bare) > MAX_ARRAY_FORMULA_LENGTH:
            return f"Select {place}, then press F2 and Ctrl+Shift+Enter."
        if addin.Application.Run(macro, cell, bare):
            return ""
    return f"Excel would not take the formula in {place}; enter it yourself."


def _bare(name: Any) -> str:
    """A defined name without its sheet, in capitals."""
    return str(name.Name).rpartition("!")[2].upper()


def _hiding_names(workbook: Any, called: set[str]) -> list[str]:
    """Only those that spoil a formula: `lifetime` is a natural name, and often harmless."""
    names = set(map(_bare, workbook.Names))
    return [
        f"The name {name.lower()} hides the function {name}; rename it in the Name Manager."
        for name in sorted(names & called)
    ]
