"""An asset register, read: its inputs by label, and each row as an asset."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maintopt_core.cells.reports import attempt
from maintopt_core.cells.values import Cell
from maintopt_core.formulas.fitting.fits import read_family
from maintopt_core.formulas.fitting.groups import Fits, fit_key
from maintopt_core.formulas.planning.asset import Asset, Key
from maintopt_core.formulas.planning.earlier import without_earlier_results
from maintopt_core.formulas.planning.fields import Field, common_unit, read_fields
from maintopt_core.formulas.planning.headings import Choices, Heading, label_of, read_headings
from maintopt_core.formulas.planning.labels import (
    DEFAULT_POLICY,
    LIFETIME_LABELS,
    REDUNDANCY,
    is_read,
    may_demand,
    read_policy_name,
    spelt,
)
from maintopt_core.numerics.arrays import Flags
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.spelling import counted, label_key
from maintopt_core.tables.entries import folded, is_empty
from maintopt_core.tables.layout import Wanted
from maintopt_core.tables.table import Table
from maintopt_core.tables.units import Unit

TYPE: Key = ("type", None)
POLICY: Key = ("policy", None)
FAMILY: Key = ("family", None)


@dataclass(frozen=True)
class Register:
    table: Table
    headings: Sequence[Heading]
    """One for each column."""
    fields: Mapping[Key, Field]
    fits: Fits
    unit: Unit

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

    def gives(self, labels: Collection[str]) -> Flags:
        """Which rows have a value under any of these labels."""
        given = (field.is_given for key, field in self.fields.items() if key[0] in labels)
        return np.asarray(np.logical_or.reduce([np.zeros(len(self.table), bool), *given]))

    @cached_property
    def fitted(self) -> Sequence[str]:
        """The lifetime from the records, for each row that has none of its own."""
        if not self.fits.by_type:
            return [""] * len(self.table)
        fits = {each: self.fits.by_type.get(fit_key(*each)) for each in set(self.wanted_fits)}
        lifetimes = {each: fit.lifetime if fit else "" for each, fit in fits.items()}
        return list(map(lifetimes.__getitem__, self.wanted_fits))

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
        for (label, _), field in self.fields.items():
            for row, why in field.faults.items():
                if self._needs(row, label):
                    faults[row] = f"{field.heading.column.header.strip()} {why}"
        for heading in (each for each in self.headings if each.slip):
            reason = (
                f"Column {heading.title} looks like a misspelling of {heading.slip}; correct it, "
                f"or give --keep {heading.title} if it is only your own."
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
            (key, field.cell(row))
            for key, field in self.fields.items()
            if field.is_given[row] and key not in (TYPE, POLICY) and self._needs(row, key[0])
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
                field.heading.title
                for (label, _), field in self.fields.items()
                if not is_read(label, kind) and not may_demand(label) and field.is_given[rows].any()
            ]:
                policy = "the policy redundancy" if kind else "a policy other than redundancy"
                notes.append(f"Rows with {policy} do not use {', '.join(unused[:10])}.")
        return notes + (self._notes_on_fits() if self.fits.by_type else [])

    def _notes_on_fits(self) -> list[str]:
        notes = list(self.fits.notes)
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
            spelt(*key): f"column {field.heading.title}"
            for key, field in self.fields.items()
            if not label_key(field.heading.column.header).startswith(label_key(spelt(*key)))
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


def wanted_register(choices: Choices) -> Wanted:
    return Wanted(
        "assets",
        lambda header: label_of(header, choices),
        lambda labels: any(label.endswith("_cost") or label == "options" for label in labels),
    )


def read_register(table: Table, choices: Choices) -> Register:
    """Without fits; `with_fits` adds them."""
    table = without_earlier_results(table, not choices.has_records)
    with table.naming_errors():
        if not table:
            raise InputError("it has a header but no rows; give a table of assets.")
        headings = read_headings(table.columns, choices)
        fields = read_fields(headings, table)
        _check_lifetimes(headings, {label for label, _ in fields}, choices.has_records)
        return Register(table, headings, fields, Fits(), common_unit(fields, ""))


def with_fits(register: Register, fits: Fits) -> Register:
    with register.table.naming_errors():
        return replace(register, fits=fits, unit=common_unit(register.fields, fits.time_unit))


def _check_lifetimes(headings: Sequence[Heading], labels: set[str], has_records: bool) -> None:
    if has_records and "type" not in labels:
        raise InputError(
            'it has no column "type" to match with the records; add one, or name the column '
            'that both files have, as in --column "type=Equipment class".'
        )
    is_misspelt = any(each.slip.startswith(LIFETIME_LABELS) for each in headings)
    if not (has_records or is_misspelt or labels.intersection(LIFETIME_LABELS)):
        raise InputError(
            "it has no column lifetime, and no shape and scale; add them, name yours as in "
            '--column "scale=Life", or give --records to fit lifetimes by type.'
        )
