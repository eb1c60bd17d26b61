"""Tells the results of an earlier plan from the user's own columns, so a plan can be redone."""

import re
from dataclasses import replace

from maintopt_core.formulas.planning.answers import BASELINE, DATED, MAIN_NUMBERS
from maintopt_core.formulas.planning.recommendation import DETAILS
from maintopt_core.outcomes import Status
from maintopt_core.tables.entries import folded
from maintopt_core.tables.table import Table

CLASH_PREFIX = "plan_"

_NUMBERS = "|".join((*MAIN_NUMBERS, *DETAILS, *DATED, *BASELINE))
_RESULT = re.compile(f"(?:{CLASH_PREFIX})*(status|reason|ages|age_[0-9]+|lifetime|{_NUMBERS})")


def without_earlier_results(table: Table, keep_lifetimes: bool) -> Table:
    """Results start at our status column. `keep_lifetimes` leaves the fitted ones as inputs."""
    labels = [
        found[1] if (found := _RESULT.fullmatch(folded(column.header))) else None
        for column in table.columns
    ]
    starts = [
        at
        for at, label in enumerate(labels)
        if label == "status"
        and {"cost_rate", "reason"} <= set(labels[at:])
        and set(table.columns[at].cells) <= {"", *Status}
    ]
    if not starts:
        return table
    start = starts[-1]
    # A second column of one name, or an input beyond `reason`, is one that the user has added.
    written = (*labels[start : labels.index("reason", start) + 1], "ages", "lifetime")
    ours = {labels.index(label, start) for label in labels[start:] if label and label in written}
    if keep_lifetimes:
        ours = {at for at in ours if folded(table.columns[at].header) != "lifetime"}
    columns = [column for at, column in enumerate(table.columns) if at not in ours]
    note = "It holds the results of an earlier plan, which the new ones replace."
    return replace(table, columns=columns, notes=[*table.notes, note])
