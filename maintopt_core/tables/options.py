"""The options that say how to read records."""

import re

from maintopt_core.cells.labelled import Label
from maintopt_core.cells.readers import (
    choice_reader,
    read_cell,
    read_flag,
    read_non_negative,
    read_text,
)
from maintopt_core.cells.values import Value
from maintopt_core.spelling import exact_text
from maintopt_core.tables.dates import DateOrder
from maintopt_core.tables.headers import Role
from maintopt_core.tables.statuses import status_key
from maintopt_core.tables.work import code_key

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


def read_name(value: Value, name: str) -> str:
    cell = read_cell(value, name)
    return exact_text(cell) if isinstance(cell, float) else str(cell).strip()


def _read_names(value: Value, name: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split(r"[,|]", read_name(value, name)))))


def _read_statuses(value: Value, name: str) -> tuple[str, ...]:
    return tuple(map(status_key, _read_names(value, name)))


def _read_date_order(value: Value, name: str) -> DateOrder:
    letters = re.sub(r"(.)\1+", r"\1", re.sub(r"[/. -]", "", read_text(value, name).lower()))
    return _read_order(letters or value, name)


def _read_codes(value: Value, name: str) -> tuple[str, ...]:
    """A code may hold a comma, and a comma may be typed between codes."""
    codes = read_name(value, name).split("|")
    pieces = (piece for code in codes if "," in code for piece in code.split(","))
    return tuple(code_key(code) for code in (*codes, *pieces) if code.strip())


def _codes(kind: str, meaning: str) -> Label:
    return Label(f"{kind}_codes", f"A log's {meaning}, with | between them.", _read_codes)


LOG_COLUMNS = {
    "date": "date",
    "work": "kind of work",
    "part": "part",
    "cost": "cost",
    "meter": "meter reading",
    "order_status": "status",
    "order": "number",
}
_LOG_LABELS = (
    *(
        Label(f"{role}_column", f"In a log, the column with each order's {holds}.", read_name)
        for role, holds in LOG_COLUMNS.items()
    ),
    _codes("failure", "codes for a replacement at failure"),
    _codes("preventive", "codes for a planned replacement"),
    _codes("install", "codes for an installation"),
    _codes("ignore", "codes for work that renews nothing"),
    _codes("cancelled", "statuses of orders that were not carried out"),
    _codes("done", "statuses of orders that were carried out"),
    Label(
        "merge_days", "Orders up to so many days after a replacement join it.", read_non_negative
    ),
    Label("new_on", "The date when every part in a log was new.", read_cell),
    Label("part", "The one part of a log to read.", read_name),
    Label("skip_bad_rows", "TRUE: a log's faulty rows are left out, not refused.", read_flag),
)
_LIFE_LABELS = (
    *(
        Label(f"{role}_column", f"The header or number of the column with {holds}.", read_name)
        for role, holds in _HOLDS.items()
    ),
    Label("meter_start_column", "The column with a meter's reading at installation.", read_name),
    Label("meter_end_column", "The column with its reading at removal, or now.", read_name),
    Label("ignore_columns", "Headers or numbers of columns to leave out.", _read_names),
    Label("failed_value", "The status values that mean failure; others do not.", _read_statuses),
    Label("suspended_value", "The status values that mean a suspension.", _read_statuses),
    Label("date_order", "dmy, mdy or ymd, for dates such as 03/04/2025.", _read_date_order),
    Label("as_of", "The date up to which units with no removal date have run.", read_cell),
    Label("observed_from", "The date before which failures were not recorded.", read_cell),
    Label("repairable", "TRUE: rows are successive minimal repairs of each unit.", read_flag),
)
RECORD_LABELS = (*_LIFE_LABELS, *_LOG_LABELS)

_SHARED = ("unit_column", "ignore_columns", "date_order", "as_of")
LOG_LABELS = (*(label for label in _LIFE_LABELS if label.name in _SHARED), *_LOG_LABELS)
LOG_ONLY = frozenset(label.name for label in _LOG_LABELS)
RECORDS_ONLY = frozenset(label.name for label in _LIFE_LABELS).difference(_SHARED)
