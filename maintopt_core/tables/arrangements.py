"""Records that are not laid out as one column of ages, recast so that they are."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.values import Cell
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import exact_text
from maintopt_core.tables.columns import Column, spells_number
from maintopt_core.tables.entries import folded, is_gap
from maintopt_core.tables.headers import Role, hints_at, plain_words, role_of, unit_of
from maintopt_core.tables.roles import Roles, find_column
from maintopt_core.tables.service import holds_dates

METER_OPTIONS = ("meter_start_column", "meter_end_column")

_AGE_ROLES = (Role.AGE, Role.INSTALLED, Role.REMOVED, Role.AGE_UPPER)
_SUMMARY = re.compile(
    r"(?:grand |sub)?(?:totals?|sum|average|mean|summe|gesamt|mittelwert|totale|totaal|suma|soma"
    r"|somme|moyenne|promedio|media|gemiddelde)(?: hours| time| age)?\s*:?"
)
_METER = re.compile(r"\b(?:\w*meter|odo|reading|counter|mileage|smu|smr)\b")
_PUT_ON = re.compile(
    r"\b(?:install\w*|fit|fitted|fitting|fitment|mounted|mounting)\b|(?<=\w )(?:on|in)$"
)
_TAKEN_OFF = re.compile(r"\b(?:remov\w*|replace\w*|fail\w*|change\w*)\b|(?<=\w )(?:off|out)$")
_STARTS = re.compile(r"\b(?:start\w*|begin\w*|initial|from|opening)\b")
_ENDS = re.compile(r"\b(?:end\w*|final|to|stop|closing)\b")
_NOW = re.compile(r"\b(?:current|now|today|latest|present)\b")
_SUSPENSIONS = re.compile(r"\b(?:suspen\w+|censored|surviv\w+|unfailed|not failed|still \w+)\b")
_INTERVALS = (("start", "end"), ("from", "to"), ("begin", "end"), ("start", "stop"), ("l", "r"))
_OPEN = frozenset({"*", "inf", "infinity", "∞", "never"})


class Arranged(NamedTuple):
    columns: list[Column]
    """One for each of the table's, in the same order."""
    roles: Roles
    """Those that the arrangement settles."""
    spent: Collection[Column] = ()
    """The columns that went into others."""
    remark: str = ""


def without_summaries(columns: list[Column]) -> tuple[list[Column], list[int]]:
    """And the numbers of the closing rows that were left out, as they sum up the rows above."""
    end = size = len(columns[0].rows)
    while end > max(size - 4, 1) and _summary_label(columns, end - 1):
        end -= 1
    for row in range(end, size):
        if not any(_sums_up(column, end, row) for column in columns):
            label = _summary_label(columns, row)
            assert label
            if all(is_gap(each.cells[row]) for each in columns[: columns.index(label)]):
                label.refuse(
                    np.arange(size) == row,
                    "is {}, so that row is a summary and not a record; leave it out.",
                )
            return columns, []
    if end == size:
        return columns, []
    kept = [replace(each, cells=each.cells[:end], rows=each.rows[:end]) for each in columns]
    return kept, columns[0].rows[end:].tolist()


def _summary_label(columns: Sequence[Column], row: int) -> Column | None:
    texts = (each for each in columns if isinstance(each.cells[row], str))
    return next((each for each in texts if _SUMMARY.fullmatch(folded(each.cells[row]))), None)


def _sums_up(column: Column, end: int, row: int) -> bool:
    if not column.is_number[row]:
        return False
    above, shown = column.any_numbers()[:end], float(column.cells[row])
    # A spreadsheet's SUM passes over text such as 410+.
    for values in (above[~np.isnan(above)], above[column.is_number[:end]]):
        for figure in (values.sum(), values.mean()) if len(values) else ():
            if math.isclose(shown, figure, rel_tol=1e-3) or shown == round(figure, 0):
                return True
    return False


def arrange(columns: list[Column], naming: Collection[Column], options: Labelled) -> Arranged:
    """`naming` are the columns that hold names, whatever they look like."""
    if options.names.intersection(METER_OPTIONS):
        if not options.names.issuperset(METER_OPTIONS) or "age_column" in options.names:
            raise InputError(f"Give both {' and '.join(METER_OPTIONS)}, and no age_column.")
        start, end = (find_column(columns, options.get(name), name) for name in METER_OPTIONS)
        return _from_meters(columns, start, end)
    given = (options.get(f"{role}_column") for role in Role)
    named = {
        find_column(columns, name, "a column option") for name in given if _is_in(columns, name)
    }
    named |= {find_column(columns, n, "ignore_columns") for n in options.get("ignore_columns", ())}
    free = [
        each
        for each in columns
        if each.header and each not in named and each not in naming and _holds_numbers(each)
    ]
    if not options.names.intersection(f"{role}_column" for role in _AGE_ROLES):
        for find in (_side_by_side, _meters, _interval_ends):
            if found := find(columns, free):
                return found
    return Arranged(columns, {})


def _is_in(columns: Sequence[Column], name: str | None) -> bool:
    try:
        return bool(name and find_column(columns, name, ""))
    except InputError:
        return False  # which is told when roles are assigned


def _holds_numbers(column: Column) -> bool:
    numbers = sum(spells_number(cell) or is_open_end(cell) for cell in column.sample)
    return 2 * numbers >= len(column.sample) and not holds_dates(column)


def is_open_end(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _OPEN


def _role(column: Column) -> Role | None:
    return (role_of(column.header) or (None,))[0]


def _text(column: Column) -> str:
    return " ".join(plain_words(column.header))


def _side_by_side(columns: list[Column], free: list[Column]) -> Arranged | None:
    """Failures in one column and suspensions in another."""
    running = [c for c in free if _role(c) is Role.CENSORED or _SUSPENSIONS.search(_text(c))]
    failed = [
        each
        for each in free
        if each not in running
        and (_role(each) is Role.FAILED or (_role(each) is Role.AGE and _names_failure(each)))
    ]
    others = {_role(each) for each in columns if each not in (*failed, *running)}
    if len(failed) != 1 or len(running) != 1 or others - {None, Role.UNIT}:
        return None
    pair = failed[0], running[0]
    if any(re.search(r"\b(?:number|no|n|num|qty|count)\b", _text(each)) for each in pair):
        return None
    if plain_words(pair[1].header) == ("in", "service"):  # a date as a serial number
        return None
    ages = [each.any_numbers()[~each.blank] for each in pair]
    is_full = not (pair[0].blank | pair[1].blank).any()
    are_flags = len(ages[1]) and (0 in ages[1] or (ages[1] == 1).all())
    # Beside an age on every row, small numbers count the units, as they do beside unknown ages.
    may_count = is_full and ages[1].max() < ages[0].min() and not unit_of(pair[1].header)
    serials = [each for each in free if each not in pair and each.numbers_the_rows]
    has_ages = any(c.sample and not _role(c) for c in free if c not in (*pair, *serials))
    if are_flags or may_count or has_ages:
        return None
    if len({unit_of(each.header) for each in pair} - {None}) > 1:
        raise InputError(f"data's {pair[0].title} and {pair[1].title} differ in unit; use one.")
    pair[0].refuse(
        pair[0].numbers(marked=True, optional=True).marks > 0,
        "is {}, which is no failure; move it.",
    )
    pair[1].numbers(marked=True, optional=True)
    rows = [np.flatnonzero(each.others(is_gap) == 0) for each in pair]
    both = np.concatenate(rows)
    stacked = [replace(each, cells=each.cells[both], rows=each.rows[both]) for each in columns]
    age, status = (columns.index(each) for each in pair)
    cells = np.concatenate([each.cells[own] for each, own in zip(pair, rows, strict=True)])
    stacked[age] = replace(stacked[age], cells=cells)
    words = np.repeat(np.array(["failed", "suspended"], object), [len(own) for own in rows])
    stacked[status] = replace(stacked[status], cells=words)
    spent = [stacked[columns.index(each)] for each in serials]
    return Arranged(stacked, {Role.AGE: stacked[age], Role.STATUS: stacked[status]}, spent)


def _names_failure(column: Column) -> bool:
    return hints_at(column.header, Role.FAILED) or _text(column) == "ttf"


def _is_reading(column: Column, when: re.Pattern[str], loosely: re.Pattern[str]) -> bool:
    """A header like "hours at start" may be an entry age, so it takes a word like "meter" too."""
    text = _text(column)
    is_meter = bool(_METER.search(text))
    is_use = unit_of(column.header) not in (None, "days", "weeks", "months", "years")
    if re.search(r"\b(?:age|date|since)\b", text) or not (is_meter or is_use):
        return False
    return bool(when.search(text) or (is_meter and loosely.search(text)))


def _meters(columns: list[Column], free: list[Column]) -> Arranged | None:
    """A machine's meter when the part went on, and when it came off."""
    starts = [each for each in free if _is_reading(each, _PUT_ON, _STARTS)]
    ends = [each for each in free if _is_reading(each, _TAKEN_OFF, _ENDS) and each not in starts]
    if len(starts) != 1 or len(ends) != 1:
        return None
    others = {_role(c) for c in columns if c not in (*starts, *ends) and not _NOW.search(_text(c))}
    is_dated = others >= {Role.INSTALLED, Role.REMOVED} and _role(ends[0]) is not Role.AGE
    return None if Role.AGE in others or is_dated else _from_meters(columns, starts[0], ends[0])


def _from_meters(columns: list[Column], start: Column, end: Column) -> Arranged:
    nows = [each for each in columns if each is not end and _is_reading(each, _NOW, _NOW)][:1]
    if len({unit_of(each.header) for each in (start, end, *nows)} - {None}) > 1:
        raise InputError(f"data's {start.title} and {end.title} differ in unit; use one.")
    first, (last, marks) = (
        start.numbers(optional=True).values,
        end.numbers(marked=True, optional=True),
    )
    is_on = np.isnan(last)
    for now in nows:
        last = np.where(is_on, now.numbers(optional=True).values, last)
    start.refuse(np.isnan(first) & ~np.isnan(last), "is {}; give the reading at installation.")
    end.refuse(
        np.isnan(last) & ~np.isnan(first),
        "is {}; for a unit still running give the present reading, like 7400+, or a column "
        '"current meter".',
    )
    end.refuse(last < first, "is {}, below that row's first reading; mend it, or give the age.")
    ages = replace(end, cells=_marked(last - first, is_on | (marks > 0), marks < 0))
    remark = f"with ages from the differences of {start.title} and {end.title}"
    swapped = [ages if each is end else each for each in columns]
    return Arranged(swapped, {Role.AGE: ages}, (start, *nows), remark)


def _marked(ages: Floats, is_running: Flags, is_found: Flags) -> np.ndarray:
    cells = np.array([float(f"{age:.13g}") for age in ages.tolist()], object)
    for rows, mark in ((is_running, "{}+"), (is_found, "<{}")):
        cells[rows] = [mark.format(exact_text(age)) if age == age else None for age in cells[rows]]
    cells[np.isnan(ages)] = None
    return cells


def _interval_ends(columns: list[Column], free: list[Column]) -> Arranged | None:
    """Start and End may also be readings or dates, so an open end or a count must bear them out."""
    bare = {
        " ".join(
            w for w in plain_words(each.header) if w not in ("time", "age") and not unit_of(w)
        ): each
        for each in free
    }
    pair = next(((bare[a], bare[b]) for a, b in _INTERVALS if a in bare and b in bare), None)
    roles = {_role(each) for each in columns if pair and each not in pair}
    if pair is None or Role.AGE in roles:
        return None
    is_open = any(each.others(is_open_end).any() for each in pair)
    is_counted = Role.COUNT in roles and 0 in np.nan_to_num(pair[0].any_numbers())
    return (
        Arranged(columns, {Role.AGE: pair[0], Role.AGE_UPPER: pair[1]})
        if is_open or is_counted
        else None
    )


def with_open_ends(roles: Roles) -> Roles:
    """Some programs write * for the missing end of an interval."""

    def opened(column: Column) -> Column:
        cells = column.cells.copy()
        cells[column.others(lambda cell: isinstance(cell, str) and cell.strip() == "*") > 0] = None
        return replace(column, cells=cells)

    ends = (Role.AGE, Role.AGE_UPPER) if Role.AGE_UPPER in roles else ()
    return {role: opened(column) if role in ends else column for role, column in roles.items()}
