"""Readers of lifetimes: text in a cell, or a two-column range (age, reliability)."""

import re
from itertools import islice

from maintopt_core.cells.readers import (
    choice_reader,
    list_reader,
    read_cell,
    read_number,
    shown,
)
from maintopt_core.cells.values import Cell, Grid, Value, is_blank
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.scipy_frozen import ScipyLifetime, is_frozen_distribution
from maintopt_core.lifetimes.systems import CcfForm
from maintopt_core.lifetimes.table import MAX_TABLE_POINTS, Table
from maintopt_core.lifetimes.text import parse_lifetime
from maintopt_core.outcomes import InputError

_NUMBER_START = re.compile(r"\s*[+-]?[.,]?[0-9]")

read_ccf_form = choice_reader({form.value: form for form in CcfForm})


def is_lifetime_table(value: Value) -> bool:
    """Whether a range is one lifetime (age, reliability) and not a list of lifetimes."""
    return (
        isinstance(value, list)
        and len(value[0]) == 2
        and any(_is_number(age) and _is_number(share) for age, share in value)
    )


def _is_number(cell: Cell) -> bool:
    """Or text that is meant as one, as pasted numbers often are."""
    return type(cell) is float or (isinstance(cell, str) and bool(_NUMBER_START.match(cell)))


def read_lifetime(value: Value, name: str) -> Lifetime:
    if isinstance(value, Lifetime):  # from a caller in Python
        return value
    if isinstance(value, list) and is_lifetime_table(value):
        source: list[tuple[float, float]] | Cell = _read_points(value, name)
    else:
        source = read_cell(value, name)
    try:
        if isinstance(source, str):
            return parse_lifetime(source)
        if isinstance(source, list):
            return Table.from_points(source)
        if is_frozen_distribution(source):
            return ScipyLifetime(source)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    raise InputError(
        f"{name} must be text like weibull(shape=2.5, scale=1000) or a two-column range "
        f"(age, reliability), not {shown(source)}."
    )


def read_lifetimes(value: Value, name: str) -> list[Lifetime]:
    """One lifetime, or a row or column of lifetime texts."""
    if is_lifetime_table(value):
        return [read_lifetime(value, name)]
    return list_reader(read_lifetime)(value, name)


def _read_points(grid: Grid, name: str) -> list[tuple[float, float]]:
    filled = ((place, row) for place, row in enumerate(grid, 1) if not all(map(is_blank, row)))
    rows = list(islice(filled, MAX_TABLE_POINTS + 2))  # a header, and one too many
    if all(isinstance(cell, str) and cell.strip()[:1].isalpha() for cell in rows[0][1]):
        del rows[0]  # a header
    if len(rows) > MAX_TABLE_POINTS:
        raise InputError(f"{name} has over {MAX_TABLE_POINTS:,} points; keep fewer rows.")
    return [
        (
            read_number(age, f"{name} (the age in row {place})"),
            read_number(share, f"{name} (the reliability in row {place})"),
        )
        for place, (age, share) in rows
    ]
