"""Where each asset of a register stands today: its age, and how fast it ages."""

import math
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.reports import attempt
from maintopt_core.formulas.planning.register import Register
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import counted
from maintopt_core.tables.days import Days, date_of, day_of, option_day, read_days
from maintopt_core.tables.service import RECENT
from maintopt_core.tables.units import DAYS_IN, Unit, differ

ROUND_THE_CLOCK = "The dates assume that assets run 24 hours a day"


@dataclass
class Situation:
    """Times are in the register's one unit, and NaN where they are not known."""

    register: Register
    options: Labelled
    today: date | None
    faults: dict[int, str] = field(default_factory=dict)
    """Rows that keep their plan, but lack a date or a baseline."""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        register, log = self.register, self.register.fits.log
        self.as_of = log.as_of if log else option_day(self.options, "as_of")
        if math.isnan(self.as_of) and self.today:
            self.as_of = day_of(self.today)
        self._has_use = self._read_use()
        self.current_interval = self._times("current_interval", least=math.ulp(0))
        self.current_age = self._times("current_age", least=0.0)
        lacks = ~register.gives(("current_age",))
        since = self._last_replaced()
        if log:
            at = register.positions
            is_logged = lacks & (at >= 0) & ~(since > log.present.start[at])
            is_logged &= log.has_rows[at] | np.isnan(since) | register.gives(("current_meter",))
            self.current_age[is_logged] = log.present.age[at[is_logged]]
            lacks &= ~is_logged
        self.current_age[lacks] = ((self.as_of - since) * self.use_per_day)[lacks]
        self._note_use(np.isfinite(since) & lacks)

    @property
    def knows_ages(self) -> bool:
        return bool(np.isfinite(self.current_age).any())

    def _read_use(self) -> Flags:
        """Sets the use per day, and tells where it is known and not just the calendar's."""
        register, log = self.register, self.register.fits.log
        calendar = 1 / DAYS_IN.get(register.unit.time or "day", math.nan)
        use = self._numbers("use_per_day", math.ulp(0), calendar if calendar > 0 else math.inf)
        records, is_fitted = register.fits.records, np.array(register.fit_keys) != ""
        is_by_date = records and (not log.meters if log else records.is_dated)
        if is_by_date and (np.abs(use / calendar - 1) > 1e-9)[is_fitted].any():
            raise InputError(
                "use_per_day is given, but the lives are counted by the calendar, as "
                f"{register.fits.source} has no meter; leave use_per_day out."
            )
        if log and log.meters:
            rates, at = log.meters.use_per_day, register.positions
            use = np.where(np.isnan(use), np.where(at >= 0, rates[at], rates.mean()), use)
        self.use_per_day = np.where(np.isnan(use), calendar, use)
        return np.asarray(~np.isnan(use))

    def _note_use(self, by_date: Flags) -> None:
        unit = self.register.unit.time
        if not ((np.isfinite(self.current_age) | by_date) & ~self._has_use).any():
            return
        mend = "give use_per_day, as a column or an option"
        if unit and unit not in DAYS_IN:
            self.notes.append(f"Ages in {Unit(time=unit)} give no dates; {mend}.")
        elif DAYS_IN[unit or "day"] < 1:
            self.notes.append(f"{ROUND_THE_CLOCK}; if not, {mend}.")

    def _numbers(self, label: str, least: float, most: float = math.inf) -> Floats:
        read = self.register.fields.get((label, None))
        if read is None:
            return np.full(len(self.register.table), math.nan)
        values = read.numbers.copy()
        if label == "current_interval":
            words = {"never", "none", "run to failure", "rtf"}
            values[[text.lower() in words for text in read.texts]] = math.inf
        is_wrong = read.is_given & ~((values >= least) & (values <= most))
        wanted = ("above 0" if least else "from 0 up") + f" and at most {most:g}" * (
            most < math.inf
        )
        for row in np.flatnonzero(is_wrong).tolist():
            why = read.faults.get(row, f"must be a number {wanted}.")
            self.faults[row] = f"{read.heading.column.header.strip()} {why}"
        return np.where(is_wrong, math.nan, values)

    def _times(self, label: str, least: float) -> Floats:
        values, ours = self._numbers(label, least), self.register.unit.time
        read = self.register.fields.get((label, None))
        if read is None or not differ(read.unit.time, ours):
            return values
        # Days become weeks, but hours of operation are no fixed part of a day.
        is_plain = DAYS_IN.get(ours, 0) >= 1 or self._has_use[np.isfinite(values)].all()
        if DAYS_IN.get(read.unit.time, 0) < 1 or not is_plain:
            raise InputError(
                f"column {read.heading.title} is in {Unit(time=read.unit.time)}, and the lifetimes "
                f"in {Unit(time=ours)}, which depends on how much each asset runs; give both in "
                "one unit."
            )
        self.notes.append(f"Column {read.heading.title} was converted to {Unit(time=ours)}.")
        return values * DAYS_IN[read.unit.time] * self.use_per_day

    def _last_replaced(self) -> Floats:
        days, complaint = last_replaced(self.register, self.options, self.as_of)
        if complaint:
            self.notes.append(complaint)
        return days


def last_replaced(register: Register, options: Labelled, as_of: float) -> tuple[Floats, str]:
    """The day for each row, with a note on those that are of no use. The plan stands without."""
    read, unknown = (
        register.fields.get(("last_replaced", None)),
        np.full(len(register.table), math.nan),
    )
    if read is None:
        return unknown, ""
    column = read.heading.column
    found = attempt(read_days, [column], options)
    if not isinstance(found, Days):
        return unknown, f"{register.table.reworded(found)} Until then the plan has no dates."
    days = found.days[0]
    if math.isnan(as_of):
        return days, f"Column {read.heading.title} gives ages only with the option as_of."
    wrong = np.flatnonzero((days < RECENT / 2) | (days > as_of))
    if not len(wrong):
        return days, ""
    days[wrong] = math.nan
    first = column.complaint(wrong[0], f"is {{}}, which is no date up to {date_of(as_of)}.")
    return (
        days,
        f"{register.table.reworded(first)} No age is known in {counted(len(wrong), 'such row')}.",
    )
