"""What a cell of a user's table can hold, and its text."""

import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal

from maintopt_core.cells.values import Cell, CellError
from maintopt_core.numerics.arrays import Floats
from maintopt_core.spelling import exact_text


class Percent(float):
    """A share that its workbook shows as a percentage."""


class Duration(float):
    """Hours that their workbook shows as elapsed time, such as 36:30 in the format [h]:mm."""


class Uncomputed(str):
    """A formula that its workbook stores without a value."""


Entry = Cell | date
"""An empty cell is "" or None. Every cell of a text file is text, as it was typed."""
Cells = Sequence[Entry] | Floats
"""A column of results. In an array, NaN is an empty cell and infinity is `never`."""

_PLACEHOLDERS = frozenset({"-", "--", "–", "—", "n/a", "na", "null", "none"})


def why_unreadable(entry: CellError | Uncomputed) -> str:
    """A sentence that lacks its subject, the cell or its column."""
    if isinstance(entry, CellError):
        return f"holds the error {entry}; mend the cell that it comes from."
    return "is a formula with no stored value; open the workbook in Excel or Calc and save it."


def is_empty(entry: Entry) -> bool:
    return entry is None or (isinstance(entry, str) and not entry.strip())


def is_placeholder(entry: Entry) -> bool:
    return isinstance(entry, str) and entry.strip().lower() in _PLACEHOLDERS


def is_gap(entry: Entry) -> bool:
    return is_empty(entry) or is_placeholder(entry)


def entry_text(entry: Entry) -> str:
    if isinstance(entry, str):
        return entry
    if isinstance(entry, bool):
        return str(entry).upper()
    if isinstance(entry, Percent):
        return f"{Decimal(repr(float(entry))).scaleb(2):f}%"
    if isinstance(entry, Duration):
        return f"{exact_text(entry)} h"
    if isinstance(entry, float):
        return exact_text(entry)
    if isinstance(entry, datetime):
        return str(entry.date() if entry.time() == time() else entry)
    return "" if entry is None else str(entry)


def name_in(entry: Entry) -> str:
    """A cell that names something, as text."""
    return " ".join(entry_text(entry).split())


def folded(entry: Entry) -> str:
    """What is left of a name once case, spacing and the spelling of its accents are ignored."""
    return " ".join(unicodedata.normalize("NFKC", entry_text(entry)).casefold().split())
