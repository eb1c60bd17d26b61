"""The column that names each failure's mode."""

from collections.abc import Sequence

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.values import Cell, CellError
from maintopt_core.numerics.arrays import Flags, Ints
from maintopt_core.outcomes import InputError
from maintopt_core.tables.columns import Column
from maintopt_core.tables.entries import Uncomputed, is_gap
from maintopt_core.tables.headers import plain_words
from maintopt_core.tables.roles import find_column
from maintopt_core.tables.statuses import says_failed, status_key

NO_MODE = "(no mode)"

_HEADERS = [
    "mode",
    "modes",
    "failure mode",
    "failure modes",
    "mode of failure",
    "fault mode",
    "failure mode code",
    "mode id",
    "failure mechanism",
    "mechanism",
    "failure cause",
    "cause",
    "cause of failure",
    "root cause",
    "cause code",
    "failure type",
    "type of failure",
    "failure code",
    "damage code",
    "problem code",
    "fault code",
    "subset id",
    "ausfallart",
    "ausfallursache",
    "fehlerart",
    "ursache",
    "mode de defaillance",
    "modo de fallo",
    "modo de falla",
    "modo de falha",
    "modo di guasto",
    "causa",
    "faalwijze",
    "faalmodus",
    "oorzaak",
]


def mode_column(columns: Sequence[Column]) -> Column | None:
    headed = {" ".join(plain_words(each.header)): each for each in reversed(columns)}
    return next((headed[header] for header in _HEADERS if header in headed), None)


def wanted_modes(columns: Sequence[Column], options: Labelled) -> Column | None:
    """None unless the options ask for a fit by modes."""
    name = options.get("mode_column")
    if not options.get("modes", bool(name)):
        return None
    if column := (find_column(columns, name, "mode_column") if name else mode_column(columns)):
        return column
    raise InputError(
        'modes=TRUE needs a column with each failure\'s mode; head it "mode", or give its header '
        "in the option mode_column."
    )


def rows_by_mode(column: Column) -> dict[str, Ints]:
    broken = column.others(lambda cell: isinstance(cell, CellError | Uncomputed))
    column.refuse(broken > 0, "is {}.")
    return {name or NO_MODE: rows for name, rows in column.groups().items()}


def names_a_failure(column: Column, is_blank_a_failure: bool) -> Flags:
    """For records that have no other status."""

    def is_failure(cell: Cell) -> float:
        if is_gap(cell):
            return is_blank_a_failure
        return says_failed(cell) is not False and status_key(cell) != "0"

    return column.each(is_failure) > 0
