"""Text with any separator, split into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from maintopt_core.outcomes import InputError
from maintopt_core.tables.layout import SEARCHED_ROWS, Sheet, Wanted, find_header
from maintopt_workbooks.tables.sheet import MAX_ROWS, check_size

_USUAL_SEPARATORS = ",;\t|"
_RARE_SEPARATORS = " :~^"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"\w])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_LENGTH = 200_000
_ROWS_SHARING_TEXT = 10_000  # an export repeats itself, and each copy would take memory


def split_text(text: str, wanted: Wanted) -> Sheet:
    if declared := _SEPARATOR_LINE.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        sample = text[:_SAMPLE_LENGTH]
        absent = [mark for mark in _USUAL_SEPARATORS if mark not in sample][:1]  # all fare alike
        marks = (m for m in _USUAL_SEPARATORS + _RARE_SEPARATORS if m in sample or m in absent)
        separator = max(marks, key=lambda mark: _merit(sample, mark, wanted))
    rows = _rows(text, separator)
    check_size(len(rows), max(map(len, rows), default=0))
    return Sheet("", rows, separator)


def _merit(sample: str, separator: str, wanted: Wanted) -> tuple[int, bool, int]:
    """How well a separator brings out known headers, and rows as wide as them."""
    try:
        rows = list(islice(_reader(sample, separator, strict=False), 2 * SEARCHED_ROWS))
    except csv.Error:
        return -1, False, 0
    header = find_header(rows, wanted)
    body = [row for row in rows[header.row :] if any(row)]
    if not body:
        return -1, False, 0
    width = len(body[0])
    regular = sum(len(row) == width or (len(row) > width and not any(row[width:])) for row in body)
    if separator in _RARE_SEPARATORS and (len(header.labels) < 2 or regular < len(body)):
        return -1, False, 0
    # Of two separators that both make columns, the comma is likelier to be a decimal mark.
    rank = 1 if separator in _RARE_SEPARATORS else 2 if separator == "," else 3
    return len(header.labels), regular > 0.9 * len(body), (width > 1) * rank


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    sample = text[:_SAMPLE_LENGTH]
    is_padded = (
        separator == " "
        or f'{separator} "' in sample
        or sample.count(f"{separator} ") > 0.8 * sample.count(separator)
    )
    # StringIO would take four bytes for every character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=is_padded, strict=strict)


def _rows(text: str, separator: str) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    try:
        for row in islice(_reader(text, separator, strict=True), MAX_ROWS + 1):
            if not len(rows) % _ROWS_SHARING_TEXT:
                shared = dict[str, str]().setdefault
            rows.append(tuple(row if len(rows) < _ROWS_SHARING_TEXT else map(shared, row, row)))
    except csv.Error:
        return _rows_with_loose_quotes(text, separator, first_loose=len(rows))
    return rows


def _rows_with_loose_quotes(text: str, separator: str, first_loose: int) -> list[tuple[str, ...]]:
    """A name like `"2" valve` does no harm; a quotation mark that swallows rows does."""
    rows: list[tuple[str, ...]] = []
    try:
        for row in islice(_reader(text, separator, strict=False), MAX_ROWS + 1):
            if len(rows) >= first_loose and any("\n" in cell or "\r" in cell for cell in row):
                break
            rows.append(tuple(row))
        else:
            return rows
    except csv.Error:
        pass
    raise InputError(
        f"row {len(rows) + 1} has a quotation mark that is not closed, or a cell of over "
        f"{csv.field_size_limit():,} characters; mend that row."
    )
