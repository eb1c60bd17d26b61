"""Finds calls of our functions in a formula, and gives their arguments' cells and values."""

import re
from dataclasses import dataclass

from maintopt_core.cells.areas import Area, Place, parse_area
from maintopt_core.cells.declaration import Function
from maintopt_core.cells.values import Value, to_value
from maintopt_core.formulas.catalogue import catalogue, evaluate
from maintopt_core.formulas.optimize.book import Book

# Text, quoted sheet names and table columns, in which brackets and commas mean nothing.
_OPAQUE = re.compile(r""""(?:[^"]|"")*+"|'(?:[^']|'')*+'|\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]""")
# Excel may write the add-in's file or a marker before a function's name.
_CALL = re.compile(r"(?<![\w.])(?:[\w.]++!)?(?:_xludf\.|_xll\.)?(\w++)\(", re.IGNORECASE)
_OFFSET = "OFFSET("
_TEXT = re.compile(r'"((?:[^"]|"")*+)"')
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_NAME = re.compile(r"(?:[\w.]+!)?[\w.\\]+")
_WRAPPED = re.compile(r"(?:_xlfn\.SINGLE)?\((.*)\)|[@+](.*)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Call:
    function: Function
    arguments: tuple[str, ...]
    place: Place
    span: tuple[int, int]

    def values(self, book: Book) -> list[Value]:
        return [_value(book, text, self.place) for text in self.arguments]

    def areas(self, book: Book) -> dict[str, Area]:
        """The cells of each argument that is a plain reference, by argument name."""
        named = zip(self.function.arguments, self.arguments, strict=False)
        found = {each.name: _area(book, text, self.place) for each, text in named}
        return {name: area for name, area in found.items() if area}


def calls_in(formula: str, place: Place) -> list[Call]:
    """Outer calls come before the calls inside them."""
    masked = _masked(formula)
    calls = []
    for match in _CALL.finditer(masked):
        function = catalogue().get(match[1].upper())
        if function and (cuts := _cuts(masked, match.end())):
            texts = _between(formula, match.end(), cuts)
            calls.append(Call(function, texts, place, (match.start(), cuts[-1] + 1)))
    return calls


def _masked(formula: str) -> str:
    return _OPAQUE.sub(lambda match: "_" * len(match[0]), formula)


def _cuts(masked: str, start: int) -> list[int] | None:
    """The positions of a call's own commas and of its closing bracket."""
    depth = 0
    cuts: list[int] = []
    for at in range(start, len(masked)):
        depth += (masked[at] in "({") - (masked[at] in ")}")
        if depth < 0:
            return [*cuts, at]
        if depth == 0 and masked[at] == ",":
            cuts.append(at)
    return None


def _between(formula: str, start: int, cuts: list[int]) -> tuple[str, ...]:
    starts = [start, *(cut + 1 for cut in cuts[:-1])]
    return tuple(formula[left:right].strip() for left, right in zip(starts, cuts, strict=True))


def _offset(book: Book, text: str, place: Place) -> Area | None:
    """OFFSET(first, 0, 0, m) is how a Solver sheet often gives its ages."""
    cuts = _cuts(_masked(text), len(_OFFSET))
    if not cuts or cuts[-1] != len(text) - 1:
        return None
    anchor, *rest = _between(text, len(_OFFSET), cuts)
    start = _area(book, anchor, place)
    if start is None:
        return None
    numbers = [0, 0, *start.shape]
    for index, given in enumerate(rest[:4]):
        value = _value(book, given, place) if given else float(numbers[index])
        if not isinstance(value, float):
            return None
        numbers[index] = int(value)
    down, across, height, width = numbers
    area = start.resized(height, width, down, across)
    return area if min(area.top, area.left, height, width) > 0 else None


def _area(book: Book, text: str, place: Place) -> Area | None:
    if text.upper().startswith(_OFFSET):
        return _offset(book, text, place)
    if wrapped := _WRAPPED.fullmatch(text):
        inner = _area(book, (wrapped[1] or wrapped[2] or "").strip(), place)
        # Intersection picks one cell of a range, which only the host can tell.
        return inner if inner and (inner.size == 1 or text[0] in "(+") else None
    if area := parse_area(text, place.sheet):
        return area
    is_name = _NAME.fullmatch(_masked(text)) and _literal(text) is None
    return book.locate(text, place.sheet) if is_name else None


def _literal(text: str) -> Value:
    if match := _TEXT.fullmatch(text):
        return match[1].replace('""', '"')
    if _NUMBER.fullmatch(text):
        return float(text)
    return {"TRUE": True, "FALSE": False}.get(text.upper())


def _value(book: Book, text: str, place: Place) -> Value:
    if not text or _literal(text) is not None:
        return _literal(text)
    if area := _area(book, text, place):
        return to_value(book.read(area))
    calls = calls_in(text, place)
    if calls and calls[0].span == (0, len(text)):
        return evaluate(calls[0].function.name, calls[0].values(book)).value
    return to_value(book.evaluate(text, place))
