"""The options that say how to read records."""

import re

from maintopt_core.cells.labelled import Label
from maintopt_core.cells.readers import choice_reader, read_cell, read_flag, read_text
from maintopt_core.cells.values import Value
from maintopt_core.spelling import exact_text
from maintopt_core.tables.dates import DateOrder
from maintopt_core.tables.headers import Role
from maintopt_core.tables.statuses import status_key

_HOLDS = {
    Role.AGE: "the age at failure, or reached so far",
    Role.STATUS: "failed or suspended",
    Role.FAILED: "1 or yes for a failure, or the number that failed",
    Role.CENSORED: "1 or yes for a suspension, or the number suspended",
    Role.COUNT: "the number of units on each row",
    Role.ENTRY_AGE: "the age from which a unit was observed",
    Role.AGE_UPPER: "the age by which a unit was found failed",
    Role.INSPECTED: "the number of units inspected at that age",
    Role.INSTALLED: "the date of installation",
    Role.REMOVED: "the date of failure or removal",
    Role.UNIT: "the machine that a repair belongs to",
}
_read_order = choice_reader({order.value: order for order in DateOrder})


def _read_name(value: Value, name: str) -> str:
    cell = read_cell(value, name)
    return exact_text(cell) if isinstance(cell, float) else str(cell).strip()


def _read_names(value: Value, name: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split(r"[,|]", _read_name(value, name)))))


def _read_statuses(value: Value, name: str) -> tuple[str, ...]:
    return tuple(map(status_key, _read_names(value, name)))


def _read_date_order(value: Value, name: str) -> DateOrder:
    letters = re.sub(r"(.)\1+", r"\1", re.sub(r"[/. -]", "", read_text(value, name).lower()))
    return _read_order(letters or value, name)


RECORD_LABELS = (
    *(
        Label(f"{role}_column", f"The header or number of the column with {holds}.", _read_name)
        for role, holds in _HOLDS.items()
    ),
    Label("ignore_columns", "Headers or numbers of columns to leave out.", _read_names),
    Label("failed_value", "The status values that mean failure; others do not.", _read_statuses),
    Label("suspended_value", "The status values that mean a suspension.", _read_statuses),
    Label("date_order", "dmy, mdy or ymd, for dates such as 03/04/2025.", _read_date_order),
    Label("as_of", "The date up to which units with no removal date have run.", read_cell),
    Label("observed_from", "The date before which failures were not recorded.", read_cell),
    Label("repairable", "TRUE: rows are successive minimal repairs of each unit.", read_flag),
)
