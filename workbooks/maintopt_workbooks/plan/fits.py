"""Lifetimes fitted to failure records, one for each type of asset."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from maintopt_core.cells.reports import CellWriter, Report, attempt
from maintopt_core.cells.values import Grid, as_grid, to_value
from maintopt_core.formulas.fitting.fits import (
    PARAMETERS,
    fit_by_group,
    fit_records,
    read_family,
    read_fit_options,
)
from maintopt_core.outcomes import MaintoptError, quoted, suggest
from maintopt_core.spelling import NEVER, label_key
from maintopt_workbooks.files import FileError
from maintopt_workbooks.plan.figures import amount, counted
from maintopt_workbooks.tables.cells import folded
from maintopt_workbooks.tables.csv_writer import Cells
from maintopt_workbooks.tables.reading import Source
from maintopt_workbooks.tables.records import Records, as_records, read_record_table
from maintopt_workbooks.tables.table import Table

TYPE_HEADERS = ("type", "asset_type", "equipment_type", "component_type", "part_type", "item_type")


@dataclass(frozen=True)
class TypeFit:
    name: str
    result: Report | MaintoptError
    reason: str

    def output(self, label: str) -> float | str | None:
        """None where there is no such output."""
        if isinstance(self.result, MaintoptError) or label not in self.result.rows:
            return None
        with np.errstate(all="ignore"):
            value = CellWriter().value(self.result.output(label))
        return value if isinstance(value, float | str) else None

    @property
    def lifetime(self) -> str:
        """Empty if the records allow no fit."""
        return str(self.output("lifetime") or "")

    @property
    def ranking(self) -> Grid:
        assert isinstance(self.result, Report)
        with np.errstate(all="ignore"):
            rows = self.result.output("ranking")
        return as_grid(to_value(rows))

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
        for label in ("failures", "suspensions", *bounded, "location", "log_likelihood", "aicc"):
            values = [fit.output(label) for fit in fits]
            if any(value is not None for value in values):
                columns[label] = np.array([math.inf if v == NEVER else v for v in values], float)
        columns["reason"] = [fit.reason for fit in fits]
        return columns | {"lifetime": [fit.lifetime for fit in fits]}


def fit_key(type_name: str, family: str = "") -> str:
    """`family` is given for a row that asks for its own, and not for that of the whole plan."""
    return f"{folded(type_name)}\n{family}".removesuffix("\n")


def fit_all(source: Source, family: str, options: str) -> Fits:
    """One fit to every record, under the empty name."""
    settings = read_fit_options(options, "--options")
    table = read_record_table(source, settings)
    records = as_records(table, source, settings)
    with np.errstate(all="ignore"):
        chosen = read_family(family, "--family")
        result = attempt(lambda: fit_records(records.grid, chosen, settings).report)
    notes = [f"{table.source}: {note}" for note in table.notes]
    if (place := _place_of(TYPE_HEADERS, table)) is not None:
        types = table.columns[place]
        if (count := len(set(map(folded, set(types.cells))) - {""})) > 1:
            name = quoted(types.header)
            notes.append(f"This fit pools {count:,} types; --by {name} fits each on its own.")
    return Fits(table.source, {"": _type_fit("", result, records)}, records.time_unit, notes)


def fit_types(source: Source, family: str, options: str, headers: Sequence[str]) -> Fits:
    """The column of types is the first of `headers` that the records have."""
    settings = read_fit_options(options, "--options")
    table = read_record_table(source, settings, headers)
    place = _place_of(headers, table)
    if place is None:
        hint = suggest(headers[0], (column.header for column in table.columns))
        raise FileError(f"{table.source} has no column {quoted(headers[0])} to group by; {hint}")
    records = as_records(table, source, settings, place)
    results = fit_by_group(records.grid, str(place + 1), family, options, key=folded)
    notes = [f"{table.source}: {note}" for note in table.notes]
    if results.pop("", None) is not None:
        untyped = sum(not folded(cell) for cell in table.columns[place].cells)
        notes.append(f"{table.source}: No fit uses the {counted(untyped, 'row')} without a type.")
    if not results:
        raise FileError(f"{table.source} has no records with a type; fill that column in.")
    fits = {folded(name): _type_fit(name, each, records) for name, each in results.items()}
    return Fits(table.source, dict(sorted(fits.items())), records.time_unit, notes)


def _place_of(headers: Sequence[str], table: Table) -> int | None:
    keys = [label_key(folded(column.header)) for column in table.columns]
    wanted = (label_key(folded(header)) for header in headers)
    return next((keys.index(key) for key in wanted if key in keys), None)


def _type_fit(name: str, result: Report | MaintoptError, records: Records) -> TypeFit:
    reason = result.reason if isinstance(result, Report) else records.reworded(result)
    return TypeFit(name, result, reason)
