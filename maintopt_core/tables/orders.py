"""The rows of a log, read as work orders. Each one that is no replacement is given its reason."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.values import CellError
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.planning.history import Work
from maintopt_core.tables.columns import Column
from maintopt_core.tables.dates import DateOrder
from maintopt_core.tables.days import NO_DATE, option_day, read_days
from maintopt_core.tables.entries import (
    Entry,
    Uncomputed,
    entry_text,
    folded,
    is_gap,
    is_placeholder,
    name_in,
)
from maintopt_core.tables.headers import unit_of
from maintopt_core.tables.log_columns import LogColumns
from maintopt_core.tables.numbers import DecimalMark, Numbers, read_numbers
from maintopt_core.tables.table import Table
from maintopt_core.tables.units import METER_UNIT, NO_UNIT, Unit, plain_unit, split_header, unit_in
from maintopt_core.tables.work import (
    BLANK,
    CANCELLED,
    OPEN,
    code_key,
    given_codes,
    progress_of,
    work_of,
)

_MANY_ORDERS = 50
_FEW_FAULTS = 10
_OF_A_JOB = ("date", "work")
_NUMERAL = re.compile(r"[0-9](?:[0-9.,]*[0-9])?")
_TOTAL = re.compile(
    r"\s*(?:\*+|(?:.{0,40} )?(?:sub)?totals?:?"
    r"|(?:sub-?|grand )?total\b.{0,40}|sum|summe|gesamt\w*)\s*",
    re.IGNORECASE,
)


class Fate(IntEnum):
    USED = 0
    MERGED = 1
    DUPLICATE = 2
    OTHER_WORK = 3
    CANCELLED = 4
    NOT_FINISHED = 5
    AFTER_AS_OF = 6
    OTHER_PART = 7
    TOTAL = 8
    FAULTY = 9


@dataclass(frozen=True)
class Names:
    """A column of names, numbered in alphabetical order so that the order of rows is no matter."""

    number: Ints
    """For each row; 0 where it has no name."""
    names: list[str]

    @classmethod
    def of(cls, column: Column | None, rows: int) -> "Names":
        if column is None:
            return cls(np.zeros(rows, int), [""])
        numbers, spellings = column.numbered(_name)
        keys = [folded(spelling).removesuffix(".") for spelling in spellings]
        uses = np.bincount(numbers)
        ranked = sorted(zip(keys, -uses, spellings, strict=True), reverse=True)
        usual = {"": ""} | {key: spelling for key, _, spelling in ranked}
        places = {key: at for at, key in enumerate(sorted(usual))}
        return cls(np.array([places[key] for key in keys])[numbers], [usual[key] for key in places])


def _mark_of_whole_money(columns: Sequence[tuple[Sequence[Entry], Unit]]) -> DecimalMark | None:
    """Money seldom has three decimals, and then every cell has them: 8,000 beside 950 is 8000."""
    texts = {str(cell) for cells, _ in columns for cell in cells if isinstance(cell, str)}
    numerals = [found[0] for text in texts if (found := _NUMERAL.search(text))]
    marks = {mark for numeral in numerals for mark in numeral if mark in ".,"}
    if len(marks) != 1 or not any(map(str.isdigit, numerals)):
        return None
    if any(unit.multiple for _, unit in columns):
        return None
    return DecimalMark.POINT if marks == {","} else DecimalMark.COMMA


@dataclass
class Orders:
    """Arrays with one entry for each row of the table."""

    table: Table
    columns: LogColumns
    options: Labelled
    faults: dict[int, str] = field(default_factory=dict)
    """By row, what is wrong with it. A row with only a bad reading is in use all the same."""
    cost_faults: dict[int, str] = field(default_factory=dict)
    """These matter only to a plan."""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        rows = len(self.table)
        self.fate = np.full(rows, Fate.USED, np.int8)
        self.unit, self.part, self.type = (
            Names.of(self.column(role), rows) for role in ("unit", "part", "type")
        )
        for at, fault in self.table.faults.items():
            self.fate[at], self.faults[at] = Fate.FAULTY, f"data (row {self._row(at)}): {fault}"
        is_done = self._read_progress()
        self.day, self.date_orders = self._read_dates(is_done)
        self._leave_out_totals()
        self.as_of = self._as_of()
        self._leave_out(self.day > self.as_of, Fate.AFTER_AS_OF)
        self._choose_part()
        self.codes: dict[str, tuple[int, Work | None]] = {}
        """Each kind of work as it is written, with its number of rows and its meaning."""
        self.work = self._read_work()
        self._leave_out(self.work == Work.IGNORE, Fate.OTHER_WORK)
        self._fault("unit", self.unit.number == 0, "is {}; name the unit that was worked on.")
        self._fault("date", ~np.isfinite(self.day), NO_DATE)
        has_parts = np.isin(
            self.unit.number, self.unit.number[self.is_used & (self.part.number > 0)]
        )
        lacks_part = has_parts & (self.part.number == 0) & (self.work > Work.INSTALL)
        self._fault("part", lacks_part, "is {}, but other orders of that unit name a part.")
        faulty = np.flatnonzero(self.fate == Fate.FAULTY)
        if len(faulty) > max(_FEW_FAULTS, self.is_used.sum()):
            raise InputError(f"{self.faults[faulty[0]]} Most orders have such a fault.")
        self.cost, self.money = self._read_costs()
        self.meter, self.time_unit = self._read_meter()
        self._leave_out_duplicates()

    def column(self, role: str) -> Column | None:
        return next(iter(self.columns[role]), None)

    @property
    def is_used(self) -> Flags:
        return np.asarray(self.fate == Fate.USED)

    def _row(self, at: int) -> int:
        return self.table.row_numbers[at]

    def _leave_out(self, chosen: Flags, fate: Fate) -> None:
        self.fate[chosen & self.is_used] = fate

    def _fault(self, role: str, wrong: Flags, complaint: str) -> None:
        for at in np.flatnonzero(wrong & self.is_used).tolist():
            self.fate[at] = Fate.FAULTY
            self.faults[at] = self.columns[role][0].complaint(at, complaint)

    def _read_progress(self) -> Flags:
        """Whether a status says that the order is done. Any status column can cancel it."""
        said = []
        for column in self.columns["order_status"]:
            numbers, words = column.numbered(lambda cell: progress_of(cell, self.options))
            said.append(np.array(words)[numbers])
            self._leave_out(said[-1] == CANCELLED, Fate.CANCELLED)
        if not said:
            return np.zeros(len(self.table), bool)
        self._leave_out(said[0] == OPEN, Fate.NOT_FINISHED)
        column = self.columns["order_status"][0]
        broken = column.others(lambda cell: isinstance(cell, CellError | Uncomputed)) > 0
        self._fault("order_status", broken, "")
        unknown = Counter(
            map(name_in, column.cells[(said[0] == "") & ~column.blank & self.is_used])
        )
        if unknown:
            listed = ", ".join(f"{quoted(word)} ({n:,})" for word, n in unknown.most_common(10))
            self.notes.append(
                f"Orders with the status {listed} count as done; list any that were not in the "
                "option cancelled_codes."
            )
        return np.asarray(said[0] != "")

    def _read_dates(self, is_done: Flags) -> tuple[Floats, list[DateOrder]]:
        columns = self.columns["date"]
        (day, *others), orders = read_days(columns, self.options)
        is_finish = any(word in columns[0].header.lower() for word in ("fin", "compl", "clos"))
        for other in others:
            lacks = np.isnan(day) & np.isfinite(other)
            self._leave_out(lacks & ~is_done & is_finish, Fate.NOT_FINISHED)
            day[lacks] = other[lacks]
        return day, orders

    def _leave_out_totals(self) -> None:
        """Subtotals too: SAP marks them with stars, or gives nothing but the sums."""
        is_bare = np.logical_and.reduce(
            [c.blank for role in _OF_A_JOB for c in self.columns[role][:1]]
        )
        for at in np.flatnonzero(~np.isfinite(self.day)).tolist():
            texts = (entry_text(each.cells[at]) for each in self.table.columns)
            if (is_bare[at] and (self.columns["work"] or not self.unit.number[at])) or any(
                map(_TOTAL.fullmatch, texts)
            ):
                self.fate[at] = Fate.TOTAL
                self.faults.pop(at, None)

    def _as_of(self) -> float:
        """The option, or else the last date. A mistyped year must not stretch a life by decades."""
        as_of = option_day(self.options, "as_of", self.date_orders)
        days = np.sort(self.day[self.is_used & np.isfinite(self.day)])
        if len(days) > _MANY_ORDERS:
            strays = 1 + len(days) // (2 * _MANY_ORDERS)
            margin = max(2 * 365, (days[-1 - strays] - days[strays]) / 2)
            gaps = np.flatnonzero(np.diff(days) > margin)
            if (gaps < strays).any():
                early = int(np.flatnonzero(self.is_used & (self.day == days[0]))[0])
                first = self.columns["date"][0].complaint(early, "is {}, long before the others.")
                self.notes.append(f"Check the first date: {first.removeprefix('data ')}")
            if math.isnan(as_of) and len(late := gaps[gaps >= len(days) - 1 - strays]):
                days = days[: late[0] + 1]
                complaint = "is {}, long after the other orders; mend it, or give the option as_of."
                self._fault("date", self.day > days[-1], complaint)
        return float(days[-1]) if math.isnan(as_of) and len(days) else as_of

    def _choose_part(self) -> None:
        if (wanted := self.options.get("part")) is not None:
            keys = list(map(folded, self.part.names))
            if folded(wanted) not in keys:
                hint = suggest(wanted, self.part.names[1:]) if keys[1:] else "it names no parts."
                raise InputError(f"data has no part {quoted(wanted)}; {hint}")
            self._leave_out(
                ~np.isin(self.part.number, (0, keys.index(folded(wanted)))), Fate.OTHER_PART
            )

    def _read_work(self) -> Ints:
        """-1 where it is unknown."""
        column, given = self.column("work"), given_codes(self.options)
        if column is None:
            return np.full(len(self.table), Work.FAILURE)
        names = Names.of(column, len(self.table))
        meanings = [work_of(name, given) for name in names.names]
        if BLANK not in given:
            self._fault("work", names.number == 0, "is {}; say what work was done.")
        counts = np.bincount(names.number[self.is_used], minlength=len(meanings)).tolist()
        self.codes = {
            name or BLANK: (count, meaning)
            for name, count, meaning in zip(names.names, counts, meanings, strict=True)
            if count
        }
        return np.array([-1 if each is None else each for each in meanings])[names.number]

    def _numbers(self, role: str, counted: Flags, faults: dict[int, str]) -> list[Numbers]:
        columns = self.columns[role] if role == "cost" else self.columns[role][:1]
        pairs = [(c.cells.tolist(), split_header(c.header)[1] | unit_in(c.unit)) for c in columns]
        read = read_numbers(pairs, self.table.separator, self.table.decimal)
        is_open = role == "cost" and not self.table.decimal and any(each.faults for each in read)
        if is_open and (mark := _mark_of_whole_money(pairs)):
            again = read_numbers(pairs, self.table.separator, mark)
            if sum(len(each.faults) for each in again) < sum(len(each.faults) for each in read):
                read, example = again, "1,234" if mark is DecimalMark.POINT else "1.234"
                self.notes.append(f"A cost such as {example} is read as 1234.")
        for column, numbers in zip(columns, read, strict=True):
            words = (at for at, word in numbers.words.items() if not is_placeholder(word))
            wrong = dict.fromkeys(words, "is {}, which is no number.") | dict(numbers.faults)
            faults |= {at: column.complaint(at, why) for at, why in wrong.items() if counted[at]}
        return read

    def _read_costs(self) -> tuple[Floats, Unit]:
        read = self._numbers("cost", self.is_used & (self.work > Work.INSTALL), self.cost_faults)
        money = NO_UNIT
        if read and (column := self.column("currency")):
            names = Names.of(column, len(self.table))
            is_priced = self.is_used & (self.work > Work.INSTALL) & (names.number > 0)
            usual = np.bincount(names.number[is_priced], minlength=1).argmax()
            money = plain_unit(names.names[usual]) or Unit(names.names[usual])
            complaint = f"is {{}}, but most costs are in {money}; give them all in one currency."
            for at in np.flatnonzero(is_priced & (names.number != usual)).tolist():
                self.cost_faults[at] = column.complaint(at, complaint)
        for each in read:
            money |= each.unit
        cost = sum((np.nan_to_num(each.values) for each in read), np.zeros(len(self.table)))
        cost[list(self.cost_faults)] = 0.0
        return cost, Unit(money.money, multiple=money.multiple)

    def _read_meter(self) -> tuple[Floats | None, str]:
        """NaN where there is no reading; with the unit of ages, in the singular."""
        column = self.column("meter")
        if column is None:
            return None, "day"
        if column.blank[self.is_used].sum() > self.is_used.sum() / 2 and not self.options.get(
            "meter_column"
        ):
            self.notes.append(
                f"Most replacements have no reading in {column.title}, so ages are in days; the "
                "option meter_column uses it all the same."
            )
            return None, "day"
        (numbers,) = self._numbers(
            "meter", self.is_used | (self.fate == Fate.OTHER_WORK), self.faults
        )
        unit = (unit_of(column.header) or "").removesuffix("s") or numbers.unit.time
        return numbers.values, unit or ("hour" if "stunden" in column.header else METER_UNIT)

    def _leave_out_duplicates(self) -> None:
        """An order that was exported twice must not double its event's cost."""
        keys = np.array([self.unit.number, self.part.number, self.day, self.work, self.cost])
        rows = np.flatnonzero(self.is_used)
        rows = rows[np.lexsort(keys[:, rows])]
        is_like_last = np.append(False, (np.diff(keys[:, rows]) == 0).all(axis=0))[: len(rows)]
        numbers, seen = self.column("order"), set[str]()
        for at in np.flatnonzero(is_like_last | np.roll(is_like_last, -1)).tolist():
            seen = seen if is_like_last[at] else set()
            number = code_key(numbers.cells[rows[at]]) if numbers else ""
            if number in seen:
                self.fate[rows[at]] = Fate.DUPLICATE
            seen.add(number)


def _name(cell: Entry) -> str:
    return "" if is_gap(cell) or isinstance(cell, CellError | Uncomputed) else name_in(cell)
