"""Explain: why a cell gives its answer or its error. An error value carries no message itself."""

from collections.abc import Iterator

from maintopt_core.cells.areas import Place
from maintopt_core.cells.readers import shown
from maintopt_core.cells.values import CellError, flatten, to_value
from maintopt_core.formulas.catalogue import evaluate
from maintopt_core.formulas.optimize.book import Book
from maintopt_core.formulas.optimize.calls import Call, calls_in

_MAX_STEPS_BACK = 10


def explain(book: Book, place: Place) -> str:
    """A few sentences for a message box; an error is followed back to the cell where it began."""
    calls = _calls_at(book, place)
    if not calls:
        return f"{place} holds no maintopt function; select a cell that does."
    faults = list(_faults(book, calls, _MAX_STEPS_BACK))
    if faults:
        return "\n\n".join(faults)
    if book.read(place.area)[0][0] is CellError.NAME:
        return (
            "The maintopt function in this cell has an answer, but the formula shows #NAME?. Press "
            "Repair, check the other names in it, and see that no cell is named like a function."
        )
    call = calls[0]
    answer = evaluate(call.function.name, call.values(book))
    result = "" if isinstance(answer.value, list) else f"It gives {_in_full(answer.value)}. "
    return f"{call.function.signature}\n{call.function.help}\n\n{result}{answer.reason}".strip()


def _in_full(cell: float | str | CellError | None) -> str:
    return f'"{cell[:200]}"' if isinstance(cell, str) else shown(cell)


def _calls_at(book: Book, place: Place) -> list[Call]:
    formulas = book.formulas(place.sheet)
    same = (at for at in formulas if (at.row, at.column) == (place.row, place.column))
    if own := next(same, None):
        return calls_in(formulas[own], own)
    if not book.is_computed(place):
        return []
    # Inside an array result: its formula is the nearest one above and to the left.
    corners = [at for at in formulas if at.row <= place.row and at.column <= place.column]
    corners.sort(key=lambda at: at.row + at.column, reverse=True)
    for at in corners:
        edge = Place(place.sheet, at.row, place.column), Place(place.sheet, place.row, at.column)
        if all(corner == at or corner not in formulas for corner in edge):
            return calls_in(formulas[at], at)
    return []


def _faults(book: Book, calls: list[Call], steps_left: int) -> Iterator[str]:
    for call in reversed(calls):  # an inner call's error is the cause of an outer one's
        answer = evaluate(call.function.name, call.values(book))
        if answer.failed:
            yield f"{call.function.name} in {call.place}: {answer.reason}"
            source = _first_error(book, call)
            if source and steps_left:
                earlier = list(_faults(book, _calls_at(book, source), steps_left - 1))
                yield from earlier or [f"The error begins in or before {source}."]
            return


def _first_error(book: Book, call: Call) -> Place | None:
    for area in call.areas(book).values():
        for index, cell in enumerate(flatten(to_value(book.read(area)))):
            if isinstance(cell, CellError):
                down, across = divmod(index, area.right - area.left + 1)
                return Place(area.sheet, area.top + down, area.left + across)
    return None
