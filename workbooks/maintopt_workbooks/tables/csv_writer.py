"""Writes CSV in which no text can become a formula."""

import codecs
import re
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from maintopt_core.spelling import NEVER
from maintopt_core.tables.entries import Cells, entry_text

_ROWS_AT_ONCE = 20_000
_STARTS_LIKE_FORMULA = re.compile(r"\x00(?:[\t\r]|\s*[=+@-])")
_HARMLESS = re.compile(r"\s*(?:[+-]?[$€£¥]?[0-9.,' \u00a0]*(?:[eE][+-]?[0-9]+)? ?[%$€£¥]?|-+)\s*")
_LONGEST_HARMLESS = 60
_NOT_FINITE = {"inf": NEVER, "-inf": "", "nan": ""}


def csv_parts(
    headers: Sequence[str], columns: Sequence[Cells], decimal_comma: bool = False
) -> Iterator[bytes]:
    """UTF-8, with the byte-order mark that Excel needs if there is more than ASCII.

    With `decimal_comma`, cells are separated by semicolons.
    """
    texts = (each for each in (headers, *columns) if not isinstance(each, np.ndarray))
    if not all(all(map(str.isascii, map(str, each))) for each in texts):
        yield codecs.BOM_UTF8
    for block in _blocks(headers, columns, decimal_comma):
        yield block.encode(errors="replace")


def _blocks(headers: Sequence[str], columns: Sequence[Cells], decimal_comma: bool) -> Iterator[str]:
    separator = ";" if decimal_comma else ","

    def lines(texts: Sequence[Sequence[str]]) -> str:
        rows = zip(*(_quoted(each, separator) for each in texts), strict=True)
        return "".join([(separator.join(row) or '""') + "\r\n" for row in rows])

    yield lines([[header] for header in _guarded(headers)])
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        yield lines(
            [_texts(each[start : start + _ROWS_AT_ONCE], decimal_comma) for each in columns]
        )


def _quoted(texts: Sequence[str], separator: str) -> Sequence[str]:
    """As `csv` does, which is slow because it searches every number too."""
    whole, marks = "".join(texts), f'{separator}"\r\n'
    if not any(mark in whole for mark in marks):
        return texts
    needs_quotes = re.compile(f"[{marks}]").search
    return ['"' + text.replace('"', '""') + '"' if needs_quotes(text) else text for text in texts]


def _texts(cells: Cells, decimal_comma: bool) -> Sequence[str]:
    if isinstance(cells, np.ndarray):
        texts = list(map(repr, cells.tolist()))
        for at in np.flatnonzero(np.isnan(cells) | (cells == np.trunc(cells))).tolist():
            texts[at] = _NOT_FINITE.get(texts[at], texts[at].removesuffix(".0"))
        return [text.replace(".", ",") for text in texts] if decimal_comma else texts
    if set(map(type, cells)) == {str}:
        return _guarded(cast(Sequence[str], cells))
    return _guarded(
        [
            text.replace(".", ",") if decimal_comma and isinstance(cell, float) else text
            for cell, text in zip(cells, map(entry_text, cells), strict=True)
        ]
    )


def _guarded(texts: Sequence[str]) -> Sequence[str]:
    if not _STARTS_LIKE_FORMULA.search("\x00" + "\x00".join(texts)):
        return texts
    return [f"'{text}" if _could_be_formula(text) else text for text in texts]


def _could_be_formula(text: str) -> bool:
    if not _STARTS_LIKE_FORMULA.match(f"\x00{text}"):
        return False
    return len(text) > _LONGEST_HARMLESS or not _HARMLESS.fullmatch(text)
