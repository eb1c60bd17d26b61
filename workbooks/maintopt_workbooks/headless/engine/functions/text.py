"""Text functions in which IronCalc differs from Excel."""

from collections.abc import Iterator, Sequence

from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless.engine.functions.declaring import function
from maintopt_workbooks.headless.engine.functions.number_formats import formatted
from maintopt_workbooks.headless.engine.functions.numbers import rounded
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    Argument,
    Scalar,
    check_length,
    checked,
    elements,
    failure,
    to_decimal,
    to_flag,
    to_number,
    to_text,
)

_MAX_FIXED_PLACES = 127


@function("TEXT", "vt", scoped=True)
def _text(scope: Scope, value: Scalar, code: str) -> str:
    return formatted(checked(value), code, scope.cells.workbook.date1904)


@function("FIXED", "n|nv")
def _fixed(number: float, places: float = 2, without_commas: Scalar = False) -> str:
    if places > _MAX_FIXED_PLACES:
        raise failure(CellError.VALUE, f"FIXED shows at most {_MAX_FIXED_PLACES} decimals.")
    return format(rounded(to_decimal(number), places), "zf" if to_flag(without_commas) else "z,f")


@function("VALUE", "v")
def _value(value: Scalar) -> float:
    return to_number(to_text(value) if isinstance(value, bool) else value)


function("UPPER", "t")(lambda text: "".join(c if c == "ß" else c.upper() for c in text))
function("HYPERLINK", "v|v")(lambda *texts: list(map(checked, texts))[-1])


@function("SUBSTITUTE", "ttt|i")
def _substitute(text: str, old: str, new: str, which: int | None = None) -> str:
    pieces = text.split(old) if old else [text]
    if which is None:
        check_length(len(text) + (len(pieces) - 1) * (len(new) - len(old)))
        return new.join(pieces)
    if which < 1:
        raise failure(CellError.VALUE, "SUBSTITUTE counts occurrences from 1.")
    if which >= len(pieces):
        return text
    return _concatenate(old.join(pieces[:which]), new, old.join(pieces[which:]))


@function("REPT", "tn")
def _repeat(text: str, times: float) -> str:
    if times < 0:
        raise failure(CellError.VALUE, "REPT cannot repeat text a negative number of times.")
    check_length(len(text) * int(times))
    return text and text * int(times)


@function("CONCATENATE", "t*t")
def _concatenate(*texts: str) -> str:
    check_length(sum(map(len, texts)))
    return "".join(texts)


@function("CONCAT", "a*a", scoped=True)
def _concat(scope: Scope, *sources: Argument) -> str:
    return _concatenate(*_texts(scope, sources))


@function("TEXTJOIN", "ava*a", scoped=True)
def _join(scope: Scope, between: Argument, skip_empty: Scalar, *sources: Argument) -> str:
    separators = list(_texts(scope, [between]))
    skips = skip_empty is None or to_flag(skip_empty)
    pieces: list[str] = []
    for index, text in enumerate(each for each in _texts(scope, sources) if each or not skips):
        pieces += separators[(index - 1) % len(separators)] if index else "", text
    return _concatenate(*pieces)


def _texts(scope: Scope, sources: Sequence[Argument]) -> Iterator[str]:
    return (to_text(value) for source in sources for value in elements(scope.contents(source)))
