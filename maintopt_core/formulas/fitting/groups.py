"""Lifetimes fitted to a table of records: one to them all, or one to each type of asset."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.reports import CellWriter, Report, attempt
from maintopt_core.cells.values import Grid, as_grid, to_value
from maintopt_core.formulas.fitting.fits import PARAMETERS, Fitted, fit_rows
from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Ints
from maintopt_core.outcomes import InputError, MaintoptError, quoted, suggest
from maintopt_core.spelling import NEVER, amount, counted, label_key
from maintopt_core.tables.columns import Column
from maintopt_core.tables.entries import Cells, folded, name_in
from maintopt_core.tables.records import RecordTable
from maintopt_core.tables.table import Table

TYPE_HEADERS = ("type", "asset_type", "equipment_type", "component_type", "part_type", "item_type")


@dataclass(frozen=True)
class TypeFit:
    name: str
    result: Fitted | MaintoptError
    reason: str

    @property
    def report(self) -> Report:
        if isinstance(self.result, Fitted):
            return self.result.report
        return Report(self.result.status, self.reason, {})

    def output(self, label: str) -> float | str | None:
        """None where there is no such output."""
        if label not in self.report.rows:
            return None
        with np.errstate(all="ignore"):
            value = CellWriter().value(self.report.output(label))
        return value if isinstance(value, float | str) else None

    @cached_property
    def lifetime(self) -> str:
        """Empty if the records allow no fit."""
        return str(self.output("lifetime") or "")

    @property
    def ranking(self) -> Grid:
        with np.errstate(all="ignore"):
            return as_grid(to_value(self.report.output("ranking")))

    @property
    def described(self) -> str:
        values = {name: self.output(name) for name in (*PARAMETERS, "location")}
        parts = [f"{name} {amount(v)}" for name, v in values.items() if isinstance(v, float)]
        return f"{self.output('family')}: {', '.join(parts)}" if parts else self.reason


@dataclass(frozen=True)
class Fits:
    source: str = ""
    by_type: Mapping[str, TypeFit] = field(default_factory=dict)
    """Under each type's `fit_key`."""
    time_unit: str = ""
    notes: Sequence[str] = ()

    def columns(self) -> dict[str, Cells]:
        fits = list(self.by_type.values())
        columns: dict[str, Cells] = {"type": [fit.name for fit in fits]}
        columns["family"] = [str(fit.output("family") or "") for fit in fits]
        bounded = (f"{name}{end}" for name in PARAMETERS for end in ("", "_low", "_high"))
        labels = ("failures", "suspensions", *bounded, "location", "log_likelihood", "aicc")
        for label in dict.fromkeys(labels):
            values = [fit.output(label) for fit in fits]
            if any(value is not None for value in values):
                columns[label] = np.array([math.inf if v == NEVER else v for v in values], float)
        columns["reason"] = [fit.reason for fit in fits]
        return columns | {"lifetime": [fit.lifetime for fit in fits]}


def fit_key(type_name: str, family: str = "") -> str:
    """`family` is given for a row that asks for its own, and not for that of the whole plan."""
    return f"{folded(type_name)}\n{family}".removesuffix("\n")


def type_column(table: Table, headers: Sequence[str] = TYPE_HEADERS) -> Column | None:
    """The first of these that the table has."""
    columns = {label_key(folded(each.header)): each for each in reversed(table.columns)}
    return next(filter(None, (columns.get(label_key(folded(each))) for each in headers)), None)


def fit_table(
    table: Table, family: type[Family] | None, options: Labelled, by: Sequence[str] = ()
) -> Fits:
    """One fit for each value of the first column in `by`, or else one under the empty name.

    It raises where the table as a whole cannot be read; a type that cannot be fitted has a reason.
    """
    types = type_column(table, by or TYPE_HEADERS)
    if by and types is None:
        hint = suggest(by[0], (column.header for column in table.columns))
        raise InputError(f"{table.source} has no column {quoted(by[0])} to group by; {hint}")
    notes = [f"{table.source}: {note}" for note in table.notes]
    with table.naming_errors(), np.errstate(all="ignore"):
        records = RecordTable.of(table, options, types if by else None)
    groups = _groups(records)
    if by and (untyped := groups.pop("", None)) is not None:
        notes.append(
            f"{table.source}: No fit uses the {counted(len(untyped), 'row')} without a type."
        )
    if not groups:
        raise InputError(f"{table.source} has no records with a type; fill that column in.")
    if types and not by and (count := len(set(map(folded, types.distinct)) - {""})) > 1:
        name = quoted(types.header)
        notes.append(f"This fit pools {count:,} types; --by {name} fits each on its own.")

    def fit(name: str, rows: Ints) -> TypeFit:
        with np.errstate(all="ignore"):
            result = attempt(lambda: fit_rows(records, records.observations(rows), family))
        reason = result.report.reason if isinstance(result, Fitted) else table.reworded(result)
        return TypeFit(name, result, reason)

    fits = {fit_key(name): fit(name, rows) for name, rows in groups.items()}
    return Fits(table.source, dict(sorted(fits.items())), records.time_unit, notes)


def _groups(records: RecordTable) -> dict[str, Ints]:
    """The rows of each type, under its first spelling."""
    filled = records.filled
    if records.group is None:
        return {"": filled}
    groups: dict[str, tuple[int, str]] = {}
    numbers = records.group.take(filled).each(
        lambda cell: groups.setdefault(folded(cell), (len(groups), name_in(cell)))[0]
    )
    order = np.argsort(numbers, kind="stable")
    members = np.split(filled[order], np.flatnonzero(np.diff(numbers[order])) + 1)
    return {name: rows for (_, name), rows in zip(groups.values(), members, strict=False)}
