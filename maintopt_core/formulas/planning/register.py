"""An asset register, read: its inputs by label, and each row as an asset."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from maintopt_core.cells.reports import attempt
from maintopt_core.cells.values import Cell
from maintopt_core.formulas.fitting.fits import Fitted, read_family
from maintopt_core.formulas.fitting.groups import Fits, fit_key
from maintopt_core.formulas.planning.asset import Asset, Key
from maintopt_core.formulas.planning.earlier import without_earlier_results
from maintopt_core.formulas.planning.fields import (
    Field,
    common_unit,
    read_fields,
    text_field,
    with_defaults,
)
from maintopt_core.formulas.planning.headings import Choices, Heading, read_headings
from maintopt_core.formulas.planning.labels import (
    DEFAULT_POLICY,
    FOR_THE_FLEET,
    LABELS,
    LIFETIME_LABELS,
    REDUNDANCY,
    is_demand,
    is_read,
    may_demand,
    read_policy_name,
    spelt,
)
from maintopt_core.formulas.planning.options import MIN_FAILURES
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.outcomes import InputError, NoAnswerError, quoted, suggest
from maintopt_core.spelling import counted, label_key
from maintopt_core.tables.entries import folded, is_empty
from maintopt_core.tables.table import Table
from maintopt_core.tables.units import Unit

TYPE: Key = ("type", None)
POLICY: Key = ("policy", None)
FAMILY: Key = ("family", None)
PRICES = ("preventive_cost", "failure_cost")
_TIMES = ("age", "current_age", "current_interval", "scale", "preventive_time", "failure_time")
_TERMS = ("discount_rate", "preventive_time", "failure_time", "objective")


@dataclass(frozen=True)
class Register:
    table: Table
    headings: Sequence[Heading]
    """One for each column."""
    fields: Mapping[Key, Field]
    fits: Fits
    unit: Unit
    positions: Ints
    """Where each row's asset is in the log, or -1."""
    too_few: Mapping[int, str] = field(default_factory=dict)
    """Why the log allows a row no plan yet."""
    is_from_log: bool = False

    @cached_property
    def policies(self) -> Sequence[str]:
        """Empty for a row whose policy is unknown."""
        if POLICY not in self.fields:
            return [DEFAULT_POLICY] * len(self.table)
        texts = self.fields[POLICY].texts
        names = {text: attempt(read_policy_name, folded(text), "") for text in set(texts)}
        known = {text: name if isinstance(name, str) else "" for text, name in names.items()}
        return list(map(known.__getitem__, texts))

    def has_policy(self, name: str) -> Flags:
        return np.fromiter(map(name.__eq__, self.policies), bool, len(self.table))

    def numbers(self, label: str) -> Floats:
        read = self.fields.get((label, None))
        return read.numbers if read else np.full(len(self.table), math.nan)

    @cached_property
    def quantity(self) -> Floats:
        return np.nan_to_num(self.numbers("quantity"), nan=1.0)

    @cached_property
    def prices(self) -> tuple[Floats, Floats]:
        """The preventive and the failure cost, from their columns or a row's options."""
        found = [self.numbers(label).copy() for label in PRICES]
        for row, cells in self._options.items():
            for costs, label in zip(found, PRICES, strict=True):
                cost = attempt(LABELS[label].read, cells.get((label, None)), label)
                costs[row] = cost if isinstance(cost, float) else math.nan
        return found[0], found[1]

    @cached_property
    def is_plainly_costed(self) -> Flags:
        """Whether a row's cost rate is just its two prices times how often they are paid."""
        is_plain = np.isfinite(np.add(*self.prices)) & ~self.has_policy(REDUNDANCY)
        for label in _TERMS:
            if read := self.fields.get((label, None)):
                rows = np.flatnonzero(read.is_given).tolist()
                is_plain[[row for row in rows if is_demand(label, read.cell(row))]] = False
        for row, cells in self._options.items():
            is_plain[row] &= not any(is_demand(k[0], v) for k, v in cells.items() if k[0] in _TERMS)
        return np.asarray(is_plain)

    @cached_property
    def _options(self) -> Mapping[int, Mapping[Key, Cell]]:
        """Every input of the rows that have options and no fault."""
        rows = np.flatnonzero(self.gives(("options",))).tolist()
        found = {row: attempt(lambda at: self.asset(at).cells, row) for row in rows}
        return {row: cells for row, cells in found.items() if isinstance(cells, dict)}

    @cached_property
    def lacks_failures(self) -> Flags:
        """Whether a row has no plan because its type's records show too little."""
        records = self.fits.records
        unfitted = {
            key
            for key, fit in self.fits.by_type.items()
            if records
            and isinstance(fit.result, NoAnswerError)
            and records.observations(fit.rows).failures < MIN_FAILURES
        }
        lacks = np.array([key in unfitted for key in self.fit_keys])
        lacks[list(self.too_few)] = True
        return lacks

    def gives(self, labels: Collection[str]) -> Flags:
        """Which rows have a value under any of these labels."""
        given = (read.is_given for key, read in self.fields.items() if key[0] in labels)
        return np.asarray(np.logical_or.reduce([np.zeros(len(self.table), bool), *given]))

    @cached_property
    def fitted(self) -> Sequence[str]:
        """The lifetime from the records, for each row that has none of its own."""
        lifetimes = {key: fit.lifetime for key, fit in self.fits.by_type.items()}
        return [
            "" if row in self.too_few else lifetimes.get(key, "")
            for row, key in enumerate(self.fit_keys)
        ]

    @cached_property
    def fit_keys(self) -> Sequence[str]:
        if not self.fits.by_type:
            return [""] * len(self.table)
        keys = {each: fit_key(*each) for each in set(self.wanted_fits)}
        return list(map(keys.__getitem__, self.wanted_fits))

    @cached_property
    def wanted_fits(self) -> Sequence[tuple[str, str]]:
        """Each row's type, and its family if it gives one. Empty if it has its own lifetime."""
        types = self.fields[TYPE].texts
        families = self.fields[FAMILY].texts if FAMILY in self.fields else [""] * len(types)
        return [
            ("", "") if own else (name, family.lower())
            for name, family, own in zip(types, families, self._has_own, strict=True)
        ]

    @cached_property
    def faults(self) -> Mapping[int, str]:
        """Why a row cannot be planned at all. The most basic cause is entered last, and wins."""
        faults = {}
        for (label, _), read in self.fields.items():
            for row, why in read.faults.items():
                if self._needs(row, label):
                    faults[row] = f"{read.heading.column.header.strip()} {why}"
        if count := self.fields.get(("quantity", None)):
            is_wrong = count.is_given & ~((count.numbers >= 0) & (count.numbers % 1 == 0))
            reason = f"{count.heading.column.header.strip()} must be a whole number from 0 up."
            faults |= dict.fromkeys(np.flatnonzero(is_wrong).tolist(), reason)
        for heading in (each for each in self.headings if each.slip):
            reason = (
                f"Column {heading.title} looks like a misspelling of {heading.slip}; correct it, "
                f"or rename {heading.title} if it is only your own."
            )
            cells = heading.column.cells
            faults |= {row: reason for row, cell in enumerate(cells) if not is_empty(cell)}
        return faults | dict(self.table.faults)

    def asset(self, row: int) -> Asset:
        """Raises an InputError if the row has a fault."""
        if row in self.faults:
            raise InputError(self.faults[row])
        policy = self.policies[row] or read_policy_name(self.fields[POLICY].texts[row], "policy")
        given: list[tuple[Key, Cell]] = [
            (key, read.cell(row))
            for key, read in self.fields.items()
            if read.is_given[row] and key not in (TYPE, POLICY) and self._needs(row, key[0])
        ]
        if self.fits.by_type and not self._has_own[row]:
            given.append((("lifetime", None), self.fitted[row] or self._refuse_type(row)))
        return Asset(policy, tuple(given))

    def naming_headers(self, reason: str) -> str:
        """The reason, with the user's header beside each label that goes by another name."""
        for label, title in self._renamed.items():
            if found := re.search(rf"\b{label}\b", reason):
                reason = f"{reason[: found.end()]} ({title}){reason[found.end() :]}"
        return reason

    @cached_property
    def notes(self) -> Sequence[str]:
        kinds = {policy == REDUNDANCY for policy in set(self.policies)}
        notes = [f"{self.table.source}: {note}" for note in self.table.notes]
        for each in self.headings:
            if each.remark and (not each.about or any(is_read(each.about, k) for k in kinds)):
                notes.append(f"Column {each.title} {each.remark}")
        is_redundancy = self.has_policy(REDUNDANCY)
        for rows, kind in ((is_redundancy, True), (~is_redundancy, False)):
            if unused := [
                read.heading.title
                for (label, _), read in self.fields.items()
                if not (is_read(label, kind) or may_demand(label) or label in FOR_THE_FLEET)
                and read.is_given[rows].any()
            ]:
                policy = "the policy redundancy" if kind else "a policy other than redundancy"
                notes.append(f"Rows with {policy} do not use {', '.join(unused[:10])}.")
        return notes + (self._notes_on_fits() if self.fits.by_type else [])

    def _notes_on_fits(self) -> list[str]:
        notes = list(self.fits.notes)
        for fit in self.fits.by_type.values():
            if isinstance(fit.result, Fitted):
                notes.extend(f"For {fit.name}, {clause}." for clause in fit.result.cautions)
        if self.unit.time and not self.fits.time_unit:
            unit = Unit(time=self.unit.time)
            notes.append(
                f"{self.fits.source} states no unit of time, and is taken to be in {unit}."
            )
        times = (
            read for key, read in self.fields.items() if key[0] in _TIMES and read.is_given.any()
        )
        silent = [read.heading.title for read in times if not read.unit.time]
        if silent and self.fits.time_unit and ("time_unit", None) not in self.fields:
            unit = Unit(time=self.fits.time_unit)
            notes.append(f"Like the records, {', '.join(silent)} is taken to be in {unit}.")
        log, at = self.fits.log, self.positions
        if log and (absent := int(((at < 0) | ~log.has_rows[at]).sum())):
            running = int(((at >= 0) & ~log.has_rows[at] & np.isin(at, log.lives.position)).sum())
            notes.append(
                f"{self.fits.source} has no replacement for {counted(absent, 'row')} of the "
                "register, by the names of unit and part."
                + f" The fits count {running:,} of them as still running."
                * bool(running)
            )
        if own := sum(self._has_own):
            notes.append(
                f"The register's own lifetime, not a fit, is used in {counted(own, 'row')}."
            )
        # A record with a misspelt type is lost from its fit.
        types = set(map(folded, set(self.fields[TYPE].texts)))
        names = (fit.name for fit in self.fits.by_type.values())
        if spare := [quoted(name) for name in names if folded(name) not in types]:
            notes.append(
                f"No asset has {counted(len(spare), 'type')} in {self.fits.source}, whose records "
                f"are not used: {', '.join(spare[:8])}{', ...' if spare[8:] else '.'}"
            )
        return notes

    @cached_property
    def _has_own(self) -> Sequence[bool]:
        return list(self.gives(LIFETIME_LABELS).tolist())

    @cached_property
    def _renamed(self) -> Mapping[str, str]:
        return {
            spelt(*key): f"column {read.heading.title}"
            for key, read in self.fields.items()
            if not label_key(read.heading.column.header).startswith(label_key(spelt(*key)))
        }

    def _needs(self, row: int, label: str) -> bool:
        if label == "type":
            return bool(self.fits.by_type) and not self._has_own[row]
        return is_read(label, self.policies[row] == REDUNDANCY) or may_demand(label)

    def _refuse_type(self, row: int) -> str:
        name, family = self.wanted_fits[row]
        if not name:
            raise InputError("type is empty; give a type that the records have, or a lifetime.")
        if family:
            read_family(family, "family")
        if fit := self.fits.by_type.get(fit_key(name, family)):
            raise InputError(f"type {quoted(name)} has no fit. {fit.reason}")
        hint = suggest(name, (each.name for each in self.fits.by_type.values()))
        raise InputError(f"type {quoted(name)} has no records in {self.fits.source}; {hint}")


def read_register(
    table: Table, choices: Choices, defaults: Mapping[Key, Cell], types: Sequence[str] | None = None
) -> Register:
    """Without fits; `with_fits` adds them. `types` stand in for a column of them."""
    table = without_earlier_results(table, not choices.has_records)
    with table.naming_errors():
        if not table:
            raise InputError("it has a header but no rows; give a table of assets.")
        headings = read_headings(table.columns, choices)
        fields = with_defaults(read_fields(headings, table), defaults, len(table))
        if types is None:
            _check_lifetimes(headings, {label for label, _ in fields}, choices.has_records)
        else:
            fields[TYPE] = text_field(TYPE, types)
        unit = common_unit(fields, "")
        return Register(table, headings, fields, Fits(), unit, np.full(len(table), -1))


def with_fits(register: Register, fits: Fits) -> Register:
    with register.table.naming_errors():
        return replace(register, fits=fits, unit=common_unit(register.fields, fits.time_unit))


def _check_lifetimes(headings: Sequence[Heading], labels: set[str], has_records: bool) -> None:
    if has_records and "type" not in labels:
        raise InputError(
            'it has no column "type" to match with the records; add one, or head the column '
            'that both tables have "type".'
        )
    is_misspelt = any(each.slip.startswith(LIFETIME_LABELS) for each in headings)
    if not (has_records or is_misspelt or labels.intersection(LIFETIME_LABELS)):
        raise InputError(
            "it has no column lifetime, and no shape and scale; add them, or head yours so. "
            "Lifetimes can also be fitted to records first. A log of work orders needs columns "
            "for the unit, the date and the work."
        )
