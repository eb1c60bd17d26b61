"""A table of failure records: its layout is settled once, and any of its rows can then be read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.values import Value
from maintopt_core.fitting.observations import Observations
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import label_key
from maintopt_core.tables.arrangements import arrange, with_open_ends, without_summaries
from maintopt_core.tables.columns import Column, mark_of
from maintopt_core.tables.dates import DateOrder
from maintopt_core.tables.headers import STATUS_ROLES, Role, role_of, unit_of, words_of
from maintopt_core.tables.layout import Sheet, Wanted, is_numeral
from maintopt_core.tables.log import Log, read_orders
from maintopt_core.tables.log_columns import or_a_log
from maintopt_core.tables.measures import with_numbers
from maintopt_core.tables.modes import mode_column, names_a_failure, rows_by_mode, wanted_modes
from maintopt_core.tables.repairs import repair_histories
from maintopt_core.tables.roles import Roles, assign_roles, find_column
from maintopt_core.tables.service import read_service, settle_orders, unit_of_dates
from maintopt_core.tables.statuses import read_failed, rows_saying
from maintopt_core.tables.table import Table, cut_table

MAX_COUNT = 1e12
AGE_LIMITS = (1e-60, 1e60)
_NO_RECORDS = "data has no records under its header; add a row for each unit."


def wanted_records(options: Labelled, groups: Collection[str] = ()) -> Wanted:
    """`groups` are headers of a column that sorts the rows into kinds."""
    given = {str(role): options.get(f"{role}_column") for role in Role}
    named = {label_key(header): role for role, header in given.items() if header}
    named |= {label_key(header): header for header in groups}

    def meaning(header: str) -> str | None:
        found = role_of(header)
        return named.get(label_key(header)) or (str(found[0]) if found else None)

    def suffices(labels: Collection[str]) -> bool:
        pairs = ({Role.INSTALLED, Role.REMOVED}, {Role.FAILED, Role.CENSORED})
        return Role.AGE in labels or any(pair <= set(labels) for pair in pairs)

    return or_a_log(Wanted("failure records", meaning, suffices), options)


def cut_records(sheet: Sheet, options: Labelled, groups: Collection[str] = ()) -> Table:
    if len(sheet.rows) == 1 and any(map(is_numeral, sheet.rows[0])):
        sheet = replace(sheet, rows=[[cell] for cell in sheet.rows[0]])
    return cut_table(sheet, wanted_records(options, groups))


@dataclass(frozen=True)
class RecordTable:
    roles: Roles
    options: Labelled
    date_orders: list[DateOrder]
    group: Column | None
    log: Log | None = None
    """Where the rows are the lives in a log of work orders."""
    mode: Column | None = None
    """Where the options ask for a fit by modes."""
    has_modes: bool = False
    remarks: Sequence[str] = ()
    """Phrases on how the table was read."""

    @classmethod
    def read(cls, data: Value, options: Labelled) -> "RecordTable":
        records = cls.of(cut_records(Sheet.of(data), options), options)
        if records.log and (refusal := records.log.refusal):
            raise refusal
        return records

    @classmethod
    def of_log(cls, log: Log, group: Column | None) -> "RecordTable":
        """`group` has a cell for each life."""
        statuses = np.where(log.lives.failed, "failed", "suspended").tolist()
        roles = {
            Role.AGE: log.life_column("age", log.lives.age.tolist()),
            Role.STATUS: log.life_column("status", statuses),
        }
        columns, options = log.orders.table.columns, log.orders.options
        if mode := wanted_modes(columns, options):
            mode = log.life_column(mode.header, mode.cells[log.life_rows(at_end=True)].tolist())
        return cls(roles, options, [], group, log, mode, bool(mode_column(columns)))

    @classmethod
    def of(cls, table: Table, options: Labelled, group: Column | None = None) -> "RecordTable":
        """`group` is the table's column that sorts the rows into kinds."""
        if work_orders := read_orders(table, options):
            log = Log(work_orders)
            return cls.of_log(log, log.by_life(group) if group else None)
        for at, fault in table.faults.items():
            raise InputError(f"row {table.row_numbers[at]}: {fault}")
        if not table:
            raise InputError(_NO_RECORDS)
        machine = options.get("unit_column")
        machines = find_column(table.columns, machine, "unit_column") if machine else None
        mode = wanted_modes(table.columns, options)
        places = [table.columns.index(each) if each else None for each in (group, mode)]
        faults = with_numbers(table, [each for each in (group, machines, mode) if each])
        typed, summaries = without_summaries(list(faults))
        naming = [typed[at] for at in places if at is not None]
        columns, settled, spent, remark = arrange(typed, naming, options)
        group, mode = (None if at is None else columns[at] for at in places)
        spare = [each for each in columns if each not in (group, mode, *spent)]
        roles = assign_roles(spare, options, settled)
        for column, fault in zip(columns, faults.values(), strict=True):
            if fault and column in (group, *roles.values(), *spent):
                raise InputError(fault)
        dated = Role.AGE not in roles
        orders = settle_orders(roles[Role.INSTALLED], roles[Role.REMOVED], options) if dated else []
        remarks = [*filter(None, [remark]), *(f"less the summary in row {at}" for at in summaries)]
        has_modes = bool(mode_column(table.columns))
        return cls(with_open_ends(roles), options, orders, group, None, mode, has_modes, remarks)

    @property
    def time_unit(self) -> str:
        """In the singular, and empty if the records state none."""
        if self.log:
            return self.log.time_unit
        unit = self.dated_unit if self.is_dated else unit_of(self.roles[Role.AGE].header) or ""
        return unit.removesuffix("s")

    @property
    def is_dated(self) -> bool:
        return Role.AGE not in self.roles

    @cached_property
    def dated_unit(self) -> str:
        return unit_of_dates(self.roles[Role.INSTALLED])

    @property
    def filled(self) -> Ints:
        """The rows that have anything in a column that is read."""
        blanks = [each.blank for role, each in self.roles.items() if role is not Role.UNIT]
        return np.flatnonzero(~np.logical_and.reduce(blanks))

    def observations(self, rows: Ints | None = None) -> Observations:
        """Of the whole table, or of some of its `filled` rows."""
        chosen = self.filled if rows is None else rows
        if not len(chosen):
            raise InputError(_NO_RECORDS)
        roles = {role: column.take(chosen) for role, column in self.roles.items()}
        return replace(self, roles=roles, mode=self.mode and self.mode.take(chosen))._read()

    def modes(self, rows: Ints) -> dict[str, Ints]:
        """These rows by their mode, if the options ask for that."""
        places = rows_by_mode(self.mode.take(rows)) if self.mode else {}
        return {name: rows[chosen] for name, chosen in places.items()}

    def _read(self) -> Observations:
        roles = self.roles
        where = roles[Role.REMOVED if self.is_dated else Role.AGE]
        ages, marks, entry = self._ages()
        count = self._counts(Role.COUNT) if Role.COUNT in roles else np.ones(len(ages))
        if self._has_tallies:
            where.refuse(marks > 0, "is {}, but that row's units are counted; leave the mark out.")
            failing, running = (count * each for each in self._tallies())
            upper = ages
        else:
            failed = self._failed(where, marks)
            failed, upper = self._upper_ages(ages, marks, failed)
            failing, running = count * failed, count * ~failed
        is_found = self._is_found(marks, upper == ages)
        # A unit under observation was sound when it entered, whenever its interval opens.
        ages = np.where((failing > 0) & (ages < entry) & (entry < upper), entry, ages)
        lower = np.where(is_found, entry, ages)
        where.refuse(
            ages < entry, "is {}, which is below that row's entry age; count both from new."
        )
        where.refuse(
            (upper == 0) & (failing > 0),
            "gives a failure at age 0, which no lifetime allows; give the age by which it had "
            "failed, like <1, or leave out units that never worked.",
        )
        if self.options.get("repairable"):
            self._check_repairable(where, (lower < upper) & (failing > 0))
            unit = roles.get(Role.UNIT)
            return repair_histories(where, unit, ages, failing > 0, entry, failing + running)
        if not self._has_tallies:
            return Observations.of(lower, np.where(failing > 0, upper, np.inf), entry, count)
        return Observations.of(
            np.append(lower, ages),
            np.append(upper, np.full(len(ages), np.inf)),
            np.append(entry, entry),
            np.append(failing, running),
        )

    def _ages(self) -> tuple[Floats, Floats, Floats]:
        """Ages, their marks (1 for still running, -1 for failed before) and entry ages."""
        roles = self.roles
        entry = np.zeros(len(next(iter(roles.values())).rows))
        if Role.ENTRY_AGE in roles:
            entry = np.nan_to_num(roles[Role.ENTRY_AGE].numbers(optional=True).values)
        if self.is_dated:
            dates = roles[Role.INSTALLED], roles[Role.REMOVED]
            ages, since, is_removed = read_service(*dates, self.date_orders, self.options)
            return ages, np.where(is_removed, 0.0, 1.0), np.maximum(entry, since)
        column = roles[Role.AGE]
        ages, marks = column.numbers(marked=True, optional=Role.AGE_UPPER in roles)
        if Role.AGE_UPPER in roles:  # found failed at the first look
            ages = np.where(np.isnan(ages) & ~roles[Role.AGE_UPPER].blank, entry, ages)
        column.refuse(np.isnan(ages), "is {}; give the age, or clear the row.")
        _check_size(column, ages)
        return ages, marks, entry

    def _failed(self, where: Column, marks: Floats) -> Flags | None:
        """What the status columns say, if there are any."""
        failed = None
        for role in (role for role in STATUS_ROLES if role in self.roles):
            column = self.roles[role]
            said = marks <= 0
            # A mark, or the lack of a removal date, stands in for an empty status.
            told = np.flatnonzero(~(column.blank & (marks != 0)))
            said[told] = read_failed(column.take(told), role, self.options)
            if failed is not None:
                column.refuse(
                    said != failed,
                    "is {}, which another column contradicts; choose one with status_column.",
                )
            failed = said
        if failed is None and self.mode:
            # An empty mode is a suspension, unless suspensions are told in another way.
            is_marked = self.is_dated or bool((where.whole.others(mark_of) > 0).any())
            return names_a_failure(self.mode, is_marked) & (marks <= 0)
        if failed is not None:
            where.refuse(
                np.where(failed, marks > 0, marks < 0),
                "is {}, which contradicts that row's status; mend one of the two.",
            )
        return failed

    def _upper_ages(
        self, ages: Floats, marks: Floats, failed: Flags | None
    ) -> tuple[Flags, Floats]:
        """Which rows failed, and the age by which they had."""
        column = self.roles.get(Role.AGE_UPPER)
        if column is None:
            return (marks <= 0 if failed is None else failed), ages
        upper = column.numbers(optional=True).values
        is_given = np.isfinite(upper)
        _check_size(column, np.where(is_given, upper, 0.0))
        column.refuse(upper < ages, "is {}, which is below that row's age; swap or mend them.")
        if failed is None:
            failed = (is_given & (marks <= 0)) | (marks < 0)
        column.refuse(
            np.where(failed, np.isinf(upper), is_given & (upper > ages)),
            "is {}, which contradicts that row's status; leave it empty for a running unit.",
        )
        return failed, np.where(is_given, upper, ages)

    def _is_found(self, marks: Floats, has_one_age: Flags) -> Flags:
        """Whether a failure on each row came at some time before the row's age."""
        is_found = (marks < 0) | self._is_one_inspection
        for column in (self.roles[role] for role in STATUS_ROLES if role in self.roles):
            column.refuse(
                rows_saying(column, "intervalcensored") & has_one_age,
                "is {}, but that row has one age; give the interval's end under age_upper.",
            )
            is_found |= rows_saying(column, "leftcensored") & has_one_age
        return is_found

    @property
    def _has_tallies(self) -> bool:
        """Whether rows count failed and sound units side by side."""
        both = [self.roles.get(role) for role in (Role.FAILED, Role.CENSORED)]
        return Role.INSPECTED in self.roles or all(
            each is not None and (each.is_number | each.blank).all() for each in both
        )

    @property
    def _is_one_inspection(self) -> bool:
        """Whether each unit was seen once, so that a failure came at some time before its age."""
        if Role.AGE_UPPER in self.roles or self.is_dated:
            return False
        words = words_of(self.roles[Role.AGE].header)
        return Role.INSPECTED in self.roles or ("inspection" in words and "last" not in words)

    def _tallies(self) -> tuple[Floats, Floats]:
        extra = self.roles.keys() & {Role.STATUS, Role.AGE_UPPER}
        if Role.FAILED not in self.roles or extra or self.options.get("repairable"):
            raise InputError(
                "data counts units by age, which takes the number failed (failed_column) and the "
                "number inspected or suspended, with no status, age_upper or repairable; mend "
                "that, or use ignore_columns."
            )
        failing = self._counts(Role.FAILED, empty=0.0)
        if Role.INSPECTED not in self.roles:
            return failing, self._counts(Role.CENSORED, empty=0.0)
        sound = self._counts(Role.INSPECTED) - failing
        self.roles[Role.FAILED].refuse(sound < 0, "is {}, more than were inspected; mend the row.")
        return failing, sound

    def _counts(self, role: Role, empty: float = np.nan) -> Floats:
        column = self.roles[role]
        counts = column.numbers().values
        counts[np.isnan(counts)] = empty
        column.refuse(
            (counts != np.floor(counts)) | (counts > MAX_COUNT),
            "is {}; give a whole number of units, up to a million million.",
        )
        return counts

    def _check_repairable(self, where: Column, is_span: Flags) -> None:
        where.refuse(is_span, "is a failure between two ages; repairable=TRUE needs exact ages.")
        if {"between", "tbf"}.intersection(words_of(where.header)):
            raise InputError(
                f"data's {where.title} holds times between failures; with repairable=TRUE give "
                "each machine's age since new, which is their running total."
            )


def _check_size(column: Column, ages: Floats) -> None:
    column.refuse(
        (ages > AGE_LIMITS[1]) | ((ages > 0) & (ages < AGE_LIMITS[0])),
        "is {}, which is too extreme for an age; mend it, or use another unit.",
    )
