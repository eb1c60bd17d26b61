"""Lifetimes fitted to a table of records: one to them all, or one to each type of asset."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.reports import CellWriter, Report, attempt
from maintopt_core.cells.values import Grid, as_grid, to_value
from maintopt_core.formulas.fitting.fits import Fitted, OnlyABoundError, fit_chosen
from maintopt_core.formulas.fitting.reports import ENDS, estimates_table, parameters_among, with_end
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.numerics.arrays import Ints
from maintopt_core.outcomes import InputError, MaintoptError, quoted, suggest
from maintopt_core.spelling import NEVER, amount, counted, label_key
from maintopt_core.tables.columns import Column
from maintopt_core.tables.entries import Cells, folded
from maintopt_core.tables.log import Log, read_orders
from maintopt_core.tables.records import RecordTable
from maintopt_core.tables.table import Table

TYPE_HEADERS = ("type", "asset_type", "equipment_type", "component_type", "part_type", "item_type")


@dataclass(frozen=True)
class TypeFit:
    name: str
    result: Fitted | MaintoptError
    reason: str
    rows: Ints = field(default_factory=lambda: np.empty(0, int))
    """Its records, or its lives in a log."""
    family: str = Weibull.name

    @property
    def report(self) -> Report:
        if isinstance(self.result, Fitted | OnlyABoundError):
            return self.result.report
        return Report(self.result.status, self.reason, {})

    def output(self, label: str) -> float | str | None:
        """None where there is no such output."""
        if label not in (*self.report.rows, "lifetime"):
            return None
        with np.errstate(all="ignore"):
            value = CellWriter().value(self.report.output(label))
        return value if isinstance(value, float | str) else None

    @cached_property
    def lifetime(self) -> str:
        """Empty if the records allow no fit."""
        return str(self.output("lifetime") or "")

    @property
    def estimates(self) -> dict[str, list[float | str | None]]:
        """Each parameter's value and bounds."""
        with np.errstate(all="ignore"):
            rows = as_grid(CellWriter().value(estimates_table(self.report)))[1:]
        return {
            str(name): [
                cell if isinstance(cell, float) or cell == NEVER else None for cell in cells
            ]
            for name, *cells in rows
        }

    @property
    def ranking(self) -> Grid:
        with np.errstate(all="ignore"):
            return as_grid(to_value(self.report.output("ranking")))

    @property
    def described(self) -> str:
        values = {name: self.output(name) for name in parameters_among(self.report.rows)}
        parts = [f"{name} {amount(v)}" for name, v in values.items() if isinstance(v, float)]
        return f"{self.output('family')}: {', '.join(parts)}" if parts else self.reason


@dataclass(frozen=True)
class Fits:
    source: str = ""
    by_type: Mapping[str, TypeFit] = field(default_factory=dict)
    """Under each type's `fit_key`."""
    time_unit: str = ""
    notes: Sequence[str] = ()
    records: RecordTable | None = None

    @property
    def log(self) -> Log | None:
        return self.records.log if self.records else None

    @property
    def problems(self) -> list[str]:
        """The faulty rows of a log, without which the fits were made."""
        return self.log.problems(with_costs=False) if self.log else []

    def columns(self) -> dict[str, Cells]:
        fits = list(self.by_type.values())
        columns: dict[str, Cells] = {"type": [fit.name for fit in fits]}
        columns["family"] = [str(fit.output("family") or "") for fit in fits]
        labels = dict.fromkeys(label for fit in fits for label in fit.report.rows)
        names = parameters_among(labels)
        bounded = (with_end(name, end) for name in names for end in ENDS)
        modes = [label for label in labels if label.startswith("mode_")]
        columns |= {label: [str(fit.output(label) or "") for fit in fits] for label in modes}
        for label in ("failures", "suspensions", *bounded, "r_squared", "log_likelihood", "aicc"):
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


def fit_table(table: Table, family: str, options: Labelled, by: Sequence[str] = ()) -> Fits:
    """One fit for each value of the first column in `by`, or else one under the empty name.

    It raises where the table as a whole cannot be read; a type that cannot be fitted has a reason.
    """
    fits = fit_groups(read_groups(table, options, by), table, family)
    types = fits.log and (fits.log.orders.column("part") or fits.log.orders.column("type"))
    types = types if fits.log else type_column(table)
    names = fits.log.kinds if fits.log else types.distinct if types else []
    if types and not by and (count := len(set(map(folded, names)) - {""})) > 1:
        note = f"This fit pools {count:,} types; fit each {quoted(types.header)} on its own."
        return replace(fits, notes=[*fits.notes, note])
    return fits


def fit_each_kind(table: Table, family: str, options: Labelled) -> Fits:
    """One fit for each part of a log or each type in records, if the table has such."""
    if orders := read_orders(table, options):
        with table.naming_errors():
            log = Log(orders)
        kinds = log.names_of_lives(log.kinds) if any(log.kinds) else None
        return fit_groups(RecordTable.of_log(log, kinds), table, family)
    return fit_table(table, family, options, TYPE_HEADERS if type_column(table) else ())


def read_groups(table: Table, options: Labelled, by: Sequence[str]) -> RecordTable:
    types = type_column(table, by)
    if by and types is None:
        hint = suggest(by[0], (column.header for column in table.columns))
        raise InputError(f"{table.source} has no column {quoted(by[0])} to group by; {hint}")
    with table.naming_errors(), np.errstate(all="ignore"):
        return RecordTable.of(table, options, types)


def fit_groups(records: RecordTable, table: Table, family: str) -> Fits:
    """`table` is where the records come from."""
    filled, notes = records.filled, [*table.notes, *(records.log.notes if records.log else ())]
    groups = {"": filled}
    if records.group:
        groups = {name: filled[at] for name, at in records.group.take(filled).groups().items()}
        if (untyped := groups.pop("", None)) is not None:
            notes.append(f"No fit uses the {counted(len(untyped), 'row')} without a type.")
    if not groups:
        raise InputError(f"{table.source} has no records with a type; fill that column in.")

    def fit(name: str, rows: Ints) -> TypeFit:
        with np.errstate(all="ignore"):
            result = attempt(fit_chosen, records, rows, family, len(groups))
        reason = result.report.reason if isinstance(result, Fitted) else table.reworded(result)
        return TypeFit(name, result, reason, rows, family)

    fits = dict(sorted((fit_key(name), fit(name, rows)) for name, rows in groups.items()))
    notes = [f"{table.source}: {note}" for note in notes]
    return Fits(table.source, fits, records.time_unit, notes, records)
