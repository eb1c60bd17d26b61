"""Columns of numbers, with whichever decimal mark, separators and signs the file uses."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice
from typing import NamedTuple, cast

import numpy as np

from maintopt_core.cells.values import CellError
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import quoted
from maintopt_core.tables.entries import (
    Duration,
    Entry,
    Percent,
    Uncomputed,
    entry_text,
    why_unreadable,
)
from maintopt_core.tables.units import HOURS, NO_UNIT, Unit, plain_unit


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


_LONGEST_NUMBER = 100
_CLUES_WEIGHED = 2_000
_CLEAR_MAJORITY = 5
_TO_ASCII = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | str.maketrans(
    "−–\u00a0\u202f\u2009\u3000’", "--    '"
)
_DRESSED = re.compile(
    r"(?P<sign>[+-]?) ?(?P<before>[^-+0-9.,() ]*) ?(?P<inner>[+-]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?:[eE](?P<power>[+-]?[0-9]{1,4}))?"
    r" ?(?P<after>[^-+0-9() ]*)(?P<last>-?)"
)
_FORMS = {
    DecimalMark.POINT: re.compile(
        r"([0-9]*|[1-9][0-9]{0,2}(?:[, '][0-9]{3})+|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"
        r"(?:\.([0-9]*))?"
    ),
    DecimalMark.COMMA: re.compile(r"([0-9]*|[1-9][0-9]{0,2}(?:[. '][0-9]{3})+)(?:,([0-9]*))?"),
}
_AROUND_DIGITS = re.compile(r"([^0-9.,\n]{0,5})[0-9][0-9.,]{0,30}([^0-9.,\n]{0,5})")
_SURELY_POINT = re.compile(r"[0-9]{1,30}\.(?:[0-9]{4,30}|[0-9]{1,2})")  # a short cut
_UNGROUP = str.maketrans("", "", ".,' ")
_NOT_PLAIN = re.compile(r"[^0-9.eE+-]")


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where the cell is empty or is no number."""
    words: Mapping[int, str]
    """By row, the text that is no number, such as `never`."""
    faults: Mapping[int, str]
    """By row, why the cell cannot be read. The sentence lacks its subject, the column's name."""
    unit: Unit


class _Marks(NamedTuple):
    """The decimal mark, where it is known, of a number without a comma and of one with."""

    without_comma: DecimalMark | None
    with_comma: DecimalMark | None
    can_be_given: bool = True
    """Whether the table is a text file, which only a command reads."""


class _Unreadable(Exception):
    pass


def read_numbers(
    columns: Sequence[tuple[Sequence[Entry], Unit]], separator: str | None, mark: DecimalMark | None
) -> list[Numbers]:
    """Reads a table's numeric columns together, as each may settle what 1,234 means in another.

    `separator` is the sheet's. In a function's argument a point always marks decimals.
    """
    if separator is None:
        commas = (_majority(_clues(c for c in cells if "," in str(c))) for cells, _ in columns)
        return [
            _read_column(cells, unit, _Marks(DecimalMark.POINT, comma, can_be_given=False))
            for (cells, unit), comma in zip(columns, commas, strict=True)
        ]
    clues = [_clues(cells) for cells, _ in columns]
    shared = sum(clues, Counter[DecimalMark]())
    # Between commas and with no clue, 1.234 is what it seems, but a quoted 1,234 stays in doubt.
    only_points = separator == "," and not mark and not shared
    if separator == ",":
        shared[DecimalMark.POINT] += 1
    marks = (mark or _likeliest(own, shared) for own in clues)
    return [
        _read_column(cells, unit, _Marks(each, None if only_points else each, bool(separator)))
        for (cells, unit), each in zip(columns, marks, strict=True)
    ]


def is_amount(entry: Entry) -> bool:
    """Whether the cell is a number, with or without a unit or a currency."""
    return type(entry) is float or not read_numbers([([entry], NO_UNIT)], "", None)[0].words


def _likeliest(own: Counter[DecimalMark], shared: Counter[DecimalMark]) -> DecimalMark | None:
    """The mark that the file clearly uses, unless the column itself speaks against it."""
    in_file, in_column = _majority(shared), _majority(own)
    if in_column and (in_column == in_file or own.total() > 1):
        return in_column
    return None if in_column else in_file


def _majority(clues: Counter[DecimalMark]) -> DecimalMark | None:
    for mark, count in clues.most_common(1):
        if count >= _CLEAR_MAJORITY * (clues.total() - count):
            return mark
    return None


def _clues(cells: Iterable[Entry]) -> Counter[DecimalMark]:
    """How many cells make sense with only one of the marks."""
    marked = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    return Counter(islice(filter(None, map(_clue, marked)), _CLUES_WEIGHED))


def _clue(text: str) -> DecimalMark | None:
    if _SURELY_POINT.fullmatch(text):
        return DecimalMark.POINT
    readings = _readings(parts["digits"]) if (parts := _parts(text)) else {}
    return next(iter(readings)) if len(readings) == 1 else None


def _parts(text: str) -> re.Match[str] | None:
    text = text.strip()[: _LONGEST_NUMBER + 1].translate(_TO_ASCII)
    if text.startswith("(") and text.endswith(")"):  # as accountants write a negative
        text = f"-{text[1:-1]}"
    return _DRESSED.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None


def _readings(digits: str) -> dict[DecimalMark, str]:
    return {
        mark: f"{match[1].translate(_UNGROUP)}.{match[2] or ''}"
        for mark, form in _FORMS.items()
        if (match := form.fullmatch(digits))
    }


def _read_column(cells: Sequence[Entry], unit: Unit, marks: _Marks) -> Numbers:
    if not unit.percent and (plain := _plain_numbers(cells, marks)) is not None:
        return Numbers(plain, {}, {}, unit)
    if not unit.percent and (alike := _numbers_dressed_alike(cells, unit, marks)):
        return alike
    values = np.full(len(cells), math.nan)
    words, faults, units = {}, {}, {}
    seen: dict[str, tuple[float, Unit] | None] = {}
    for at, cell in enumerate(cells):
        try:
            if type(cell) is not str:
                read = _read_stored(cell, unit)
            elif cell in seen:
                read = seen[cell]
            else:
                read = seen[cell] = _read_text(cell, unit, marks)
        except _Unreadable as error:
            faults[at] = str(error)
            continue
        if read is None:
            if text := entry_text(cell).strip():
                words[at] = text
            continue
        values[at] = read[0]
        if read[1] is not NO_UNIT:
            units[at] = read[1]
    for usual, _ in Counter(units.values()).most_common(1):
        unit |= usual
    for at, own in units.items():
        if own.contradicts(unit):
            values[at] = math.nan
            faults[at] = (
                f"is {quoted(cells[at])}, but its column is in {unit.money or unit.time}; "
                "use one unit throughout."
            )
    return Numbers(values, words, faults, unit)


def _plain_numbers(cells: Sequence[Entry], marks: _Marks) -> Floats | None:
    """The usual column, of bare numbers and empty cells, read at full speed."""
    kinds = set(map(type, cells))
    if kinds == {float}:
        return np.array(cells)
    if kinds != {str}:
        return None
    texts = cast(Sequence[str], cells)
    joined = "".join(texts)
    if "." in joined and marks.without_comma != DecimalMark.POINT:
        return None
    if marks.with_comma == DecimalMark.COMMA:
        texts, joined = [text.replace(",", ".") for text in texts], joined.replace(",", ".")
    if _NOT_PLAIN.search(joined):
        return None
    try:
        values = np.array([text or "nan" for text in texts] if "" in texts else texts, float)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _numbers_dressed_alike(cells: Sequence[Entry], unit: Unit, marks: _Marks) -> Numbers | None:
    """A column like $1,200.50 or 1.200,50 EUR, read ten times as fast as cell by cell."""
    mark = marks.with_comma
    if mark is None or mark != marks.without_comma or set(map(type, cells)) != {str}:
        return None
    texts = cast(Sequence[str], cells)
    first = _AROUND_DIGITS.fullmatch(next(filter(None, texts), ""))
    own = first and plain_unit((first[1] + first[2]).strip())
    if not first or own is None or own.time or own.contradicts(unit):
        return None
    form = re.compile(f"|{re.escape(first[1])}(?=[0-9]){_FORMS[mark].pattern}{re.escape(first[2])}")
    if (not own and first[1] + first[2]) or not all(map(form.fullmatch, texts)):
        return None
    bare = re.sub(
        r"[^0-9,\n]+" if mark == DecimalMark.COMMA else r"[^0-9.\n]+", "", "\n".join(texts)
    )
    values = np.array(
        [float(text) if text else math.nan for text in bare.replace(",", ".").split("\n")]
    )
    return None if np.isinf(values).any() else Numbers(values, {}, {}, unit | own)


def _read_stored(cell: Entry, unit: Unit) -> tuple[float, Unit] | None:
    if isinstance(cell, CellError | Uncomputed):
        raise _Unreadable(why_unreadable(cell))
    if isinstance(cell, bool) or not isinstance(cell, float | int):
        return None
    if isinstance(cell, Duration):
        return float(cell), HOURS
    return (cell / 100 if unit.percent and not isinstance(cell, Percent) else float(cell)), NO_UNIT


def _read_text(text: str, column_unit: Unit, marks: _Marks) -> tuple[float, Unit] | None:
    parts = _parts(text)
    readings = _readings(parts["digits"]) if parts else None
    if not parts or not readings:
        return None
    signs = parts["sign"] + parts["inner"] + parts["last"]
    dress = parts["before"] + parts["after"]
    unit = plain_unit(dress) if dress not in ("", "%") else NO_UNIT
    if len(signs) > 1 or (dress not in ("", "%") and not unit) or (unit.time and parts["before"]):
        return None
    mark = marks.with_comma if "," in text else marks.without_comma
    if len(set(readings.values())) > 1 and mark is None:
        mend = f"write {readings[DecimalMark.COMMA]} or {readings[DecimalMark.POINT][:-1]}"
        if marks.can_be_given:
            mend = "give --decimal point or --decimal comma"
        raise _Unreadable(
            f"is {quoted(text)}, where the mark could set off decimals or thousands; {mend}."
        )
    digits = readings[mark] if mark in readings and mark else next(iter(readings.values()))
    power = int(parts["power"] or 0) - 2 * bool(dress == "%" or column_unit.percent)
    value = float(f"{signs}{digits}e{power}")
    if math.isinf(value):
        raise _Unreadable(f"is {quoted(text)}, which is too large; use a larger unit.")
    return value, unit
