"""A log of work orders, turned into lives, with an account of every row."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.numerics.libraries import special
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.planning.history import Events, Lives, Work, merge_orders, trend_score
from maintopt_core.planning.meters import Meters
from maintopt_core.spelling import counted
from maintopt_core.tables.columns import Column
from maintopt_core.tables.days import date_of, option_day
from maintopt_core.tables.entries import folded
from maintopt_core.tables.log_columns import log_columns
from maintopt_core.tables.orders import Fate, Names, Orders
from maintopt_core.tables.table import Table
from maintopt_core.tables.units import Unit
from maintopt_core.tables.work import UnknownCodes

Place = tuple[str, str]
"""A unit and a part, both folded."""

TREND_TEST, TREND_LEVEL = "trend test", 0.01
_SHOWN_ROLES = ("unit", "part", "date", "work", "cost", "meter", "order_status")
_EARLY_DAYS, _EARLY_SHARE = 7, 0.02
_LEFT_OUT: dict[int, str] = {
    Fate.DUPLICATE: "a duplicate",
    Fate.OTHER_WORK: "other work",
    Fate.CANCELLED: "cancelled",
    Fate.NOT_FINISHED: "not finished",
    Fate.AFTER_AS_OF: "after as_of",
    Fate.OTHER_PART: "another part",
    Fate.TOTAL: "a row of totals",
    Fate.FAULTY: "faulty",
}


@dataclass(frozen=True)
class Known:
    """What a register adds to a log."""

    new_on: Mapping[Place, float] = field(default_factory=dict)
    meter_now: Mapping[Place, float] = field(default_factory=dict)


def read_orders(table: Table, options: Labelled) -> Orders | None:
    """None if the table is no log."""
    with table.naming_errors():
        columns = log_columns(table, options)
        return Orders(table, columns, options) if columns else None


class Log:
    def __init__(self, orders: Orders, known: Known | None = None) -> None:
        if unknown := {code: n for code, (n, work) in orders.codes.items() if work is None}:
            raise UnknownCodes(orders.columns["work"][0].title, unknown)
        self.orders, self.as_of, self.time_unit = orders, orders.as_of, orders.time_unit
        self.faults, self._known = dict(orders.faults), known or Known()
        self._new_on = option_day(orders.options, "new_on", orders.date_orders)
        if self._new_on > self.as_of:
            raise InputError("new_on is after as_of; mend one of the two.")
        unlisted = {unit for unit, _ in self._known.new_on} - set(map(folded, orders.unit.names))
        names = [*orders.unit.names, *sorted(unlisted)]
        self._keys = self._find_positions(names)
        units, parts = np.divmod(self._keys, len(orders.part.names))
        self.units = [names[at] for at in units.tolist()]
        self.parts = [orders.part.names[at] for at in parts.tolist()]
        self._rows, self._positions = self._place_rows()
        self.has_rows = np.bincount(self._positions, minlength=len(self._keys)) > 0
        """False for a position that only the register knows."""
        self.fate = orders.fate.copy()
        self.events = self._merge()
        self.meters = None if orders.meter is None else self._read_meters(orders.meter)
        lives = Lives.between(self.events, self.as_of)
        is_sound = np.ones(len(lives.age), bool)
        if self.meters:
            span = lives.position, lives.start, lives.end
            lives = lives._replace(age=self.meters.used(*span))
            is_sound = ~self.meters.is_doubtful(*span) & ((lives.age > 0) | ~lives.failed)
        self.present = lives.take(lives.is_open)
        """The open life of each position."""
        self._unsound = int((~is_sound).sum())
        self.lives = lives.take(is_sound & ~self._is_known_by_surviving(lives))

    @property
    def refusal(self) -> InputError | None:
        """For a cell, which has no other way to tell of a faulty row."""
        if not self.faults or self.orders.options.get("skip_bad_rows"):
            return None
        more = f" Rows with a fault: {len(self.faults):,}." * (len(self.faults) > 1)
        mend = "The option skip_bad_rows=TRUE goes on regardless."
        return InputError(f"{self.faults[min(self.faults)]}{more} {mend}")

    def problems(self, with_costs: bool) -> list[str]:
        faults = (self.orders.cost_faults if with_costs else {}) | self.faults
        return [self.orders.table.reworded(faults[at]) for at in sorted(faults)]

    @cached_property
    def places(self) -> list[Place]:
        return list(zip(map(folded, self.units), map(folded, self.parts), strict=True))

    @cached_property
    def last_rows(self) -> Ints:
        """The index of a row of each position: that of its last replacement, if it has one."""
        rows = np.zeros(len(self._keys), int)
        rows[self._positions] = self._rows
        leaders = self.events.leader[self.present.first_event]
        return np.where(leaders < 0, rows, leaders)

    @cached_property
    def kinds(self) -> list[str]:
        """What shares a lifetime: each position's part, or else its type, or else nothing."""
        types = np.zeros(len(self._keys), int)
        np.maximum.at(types, self._positions, self.orders.type.number[self._rows])
        names = self.orders.type.names
        return [part or names[at] for part, at in zip(self.parts, types.tolist(), strict=True)]

    def life_rows(self, at_end: bool) -> Ints:
        """The index of the row that began each life or, if it has ended, that ended it."""
        lives = self.lives
        leaders = self.events.leader[lives.first_event + (at_end & ~lives.is_open)]
        return np.where(leaders < 0, self.last_rows[lives.position], leaders)

    def life_column(self, header: str, cells: Sequence[object]) -> Column:
        rows = np.asarray(self.orders.table.row_numbers)[self.life_rows(at_end=True)]
        return Column(header, 0, np.fromiter(cells, object, len(cells)), rows)

    def names_of_lives(self, names: Sequence[str]) -> Column:
        """From a name for each position."""
        return self.life_column("part", np.array(names, object)[self.lives.position].tolist())

    def by_life(self, column: Column) -> Column:
        """One of the log's columns, as it stood when each life began."""
        if column is self.orders.column("part") or (
            column is self.orders.column("type") and not any(self.parts)
        ):
            return self.names_of_lives(self.kinds)
        first, last = (self.life_rows(at_end) for at_end in (False, True))
        cells = column.cells[np.where(column.blank[first], last, first)]
        return self.life_column(column.header, cells.tolist())

    def ages_on(self, day: float, lives: Lives) -> Floats:
        days = np.clip(day, lives.start, lives.end)
        return (
            self.meters.used(lives.position, lives.start, days)
            if self.meters
            else days - lives.start
        )

    def cautions(self, chosen: Ints, tests: int = 1) -> list[str]:
        """Clauses on what a fit to these lives hides. `tests` such fits share the trend's level."""
        lives, clauses = self.lives.take(chosen), []
        score = trend_score(lives)
        if (chance := 2 * float(special.ndtr(-abs(score)))) < TREND_LEVEL / tests:
            clauses.append(
                f"lives are getting {'shorter' if score > 0 else 'longer'} ({TREND_TEST}, "
                f"p {f'= {chance:.1g}' if chance >= 1e-4 else '< 0.0001'}), so one lifetime does "
                "not describe them"
            )
        days = (lives.end - lives.start)[lives.failed]
        early = int((days <= min(_EARLY_DAYS, _EARLY_SHARE * days.sum() / max(len(days), 1))).sum())
        if early > max(1, 0.05 * len(days)) and "merge_days" not in self.orders.options.names:
            clauses.append(
                f"{early:,} failures came within days of a replacement, and merge_days joins "
                "follow-up orders"
            )
        if (parts := len({self.parts[at] for at in np.unique(lives.position).tolist()})) > 1:
            clauses.append(f"it pools {parts:,} parts, and the option part chooses one")
        return clauses

    def account(self) -> Iterator[tuple[int, str, str]]:
        """Each filled row under the header: its number; used, merged or left out; and why."""
        orders, numbers = self.orders, self.orders.table.row_numbers
        faults = orders.cost_faults | self.faults
        rows = [(row, "left out", kind) for row, kind in orders.table.passed_over.items()]
        for at, (fate, work) in enumerate(
            zip(self.fate.tolist(), orders.work.tolist(), strict=True)
        ):
            if fate == Fate.USED:
                outcome, why = "used", Work(work).name.lower()
            elif fate == Fate.MERGED:
                outcome, why = "merged", "one event with another order of the same position"
            else:
                outcome, why = "left out", _LEFT_OUT[fate]
            rows.append(
                (
                    numbers[at],
                    outcome,
                    f"{why}: {orders.table.reworded(faults[at])}" if at in faults else why,
                )
            )
        return iter(sorted(rows))

    @property
    def summary(self) -> str:
        counts = np.bincount(self.fate, minlength=len(Fate)).tolist()
        left = Counter({why: counts[fate] for fate, why in _LEFT_OUT.items() if counts[fate]})
        left.update(self.orders.table.passed_over.values())
        reasons = ", ".join(f"{why}: {count:,}" for why, count in left.most_common())
        return (
            f"Of {counted(counts[0] + counts[1] + left.total(), 'row')}, {counts[0]:,} used, "
            f"{counts[1]:,} merged and {left.total():,} left out{f' ({reasons})' * bool(left)}."
        )

    @property
    def extent(self) -> str:
        return (
            f"They give {len(self.lives.age):,} lives of {counted(len(self.units), 'position')}, "
            "in "
            f"{Unit(time=self.time_unit)}, up to {date_of(self.as_of)}."
        )

    @property
    def columns_read(self) -> list[tuple[str, Column]]:
        columns = self.orders.columns
        roles = (role for role in _SHOWN_ROLES if role != "meter" or self.meters)
        return [(r, each) for r in roles for each in columns[r][: None if r == "cost" else 1]]

    @property
    def notes(self) -> list[str]:
        orders = self.orders
        notes = [f"{self.summary} {self.extent}"]
        renamed = [(role, c.header) for role, c in self.columns_read if folded(c.header) != role]
        if renamed:
            notes.append(f"It reads {', '.join(f'{quoted(h)} as {role}' for role, h in renamed)}.")
        if short := [
            f"{code} as {work.name.lower()}"
            for code, (_, work) in orders.codes.items()
            if work and len(code) == 2
        ]:
            notes.append(
                f"It reads {', '.join(short)}; the option ignore_codes is for work that renews "
                "nothing."
            )
        if "as_of" not in orders.options.names:
            notes.append("Ages run to the log's last date; the option as_of gives another.")
        seen = np.unique(
            orders.unit.number[(self.fate == Fate.OTHER_WORK) & (orders.unit.number > 0)]
        )
        if idle := len(np.setdiff1d(seen, self._keys // len(orders.part.names))):
            notes.append(
                f"No age is known for {counted(idle, 'unit')} with only other work; the option "
                "new_on gives the date when every part was new."
            )
        if not self._known.new_on and (sign := self._sign_of_unseen_parts()):
            notes.append(
                f"{sign}. A part that was never replaced is missing from the plan, and without it "
                "a fit of first lives is too short; list every part, with its date, in a register."
            )
        if early := int((self.lives.start < self._first_day - 365).sum()):
            notes.append(
                f"The first life of {counted(early, 'position')} began over a year before the log, "
                "and is too long if the part was replaced in that time."
            )
        if self._unsound:
            notes.append(
                f"The meter fell or stood still in {self._unsound:,} of the lives, which no fit "
                "uses."
            )
        if site := orders.column("site"):
            pairs = np.unique([orders.unit.number, Names.of(site, 0).number], axis=1)
            pairs = pairs[:, pairs.all(axis=0)]
            if shared := pairs.shape[1] - len(np.unique(pairs[0])):
                notes.append(
                    f"Units of one name at several sites ({shared:,}) count as one unit; rename "
                    "any that differ."
                )
        return notes + orders.notes

    def _sign_of_unseen_parts(self) -> str:
        """A unit lacks a part that goes with its others elsewhere, or had only other work on it."""
        orders, width = self.orders, len(self.orders.part.names)
        named = (self.fate == Fate.OTHER_WORK) & (orders.unit.number > 0) & (orders.part.number > 0)
        keys = np.union1d(self._keys, (orders.unit.number * width + orders.part.number)[named])
        parts_of: dict[int, set[int]] = {}
        for key in keys[keys % width > 0].tolist():
            parts_of.setdefault(key // width, set()).add(key % width)
        beside: dict[int, set[int]] = {}
        for parts in set(map(frozenset, parts_of.values())):
            for part in parts:
                beside.setdefault(part, set()).update(parts)
        known = set(self._keys.tolist())
        replaced = {key % width for key in known}
        for unit, own in parts_of.items():
            for part in sorted(replaced.intersection(*map(beside.__getitem__, own))):
                if unit * width + part not in known:
                    names = quoted(orders.part.names[part]), quoted(orders.unit.names[unit])
                    return f"Some units show no replacement of a part, such as {' in '.join(names)}"
        return "" if math.isnan(self._new_on) else "new_on dates only the parts that the log names"

    def _is_known_by_surviving(self, lives: Lives) -> Flags:
        """A register that dates each last replacement shows the start of a life from before the
        log only if that life has not ended. To fit those alone would flatter the part."""
        is_new = self.events.leader[lives.first_event] < 0
        if not (self._known.new_on and is_new.any()):
            return np.zeros(len(is_new), bool)
        is_dated = np.array([place in self._known.new_on for place in self.places])
        replaced = np.unique(lives.position[~is_new])
        if (is_new & ~lives.is_open).sum() * 2 >= is_dated[replaced].sum():
            return np.zeros(len(is_new), bool)
        return np.asarray(is_new & lives.is_open & (lives.start < self._first_day))

    @cached_property
    def _first_day(self) -> float:
        days = self.orders.day[self._rows]
        return float(days[np.isfinite(days)].min(initial=self.as_of))

    def _find_positions(self, units: Sequence[str]) -> Ints:
        """Each as a number made of its unit and its part. One that was never replaced counts if
        its start is known, as a fit to the others alone would be far too short."""
        orders, width = self.orders, len(self.orders.part.names)
        keys = orders.unit.number * width + orders.part.number
        found = np.unique(keys[orders.is_used])
        if not math.isnan(self._new_on):
            is_other = (orders.fate == Fate.OTHER_WORK) & (orders.unit.number > 0)
            found = np.union1d(found, keys[is_other])
        if self._known.new_on:
            firsts = {folded(name): at * width for at, name in enumerate(units) if name}
            parts = {folded(orders.part.names[at]): at for at in np.unique(found % width).tolist()}
            dated = [firsts[u] + parts[p] for u, p in self._known.new_on if u and p in parts]
            found = np.union1d(found, np.array(dated, int))
        has_parts = np.isin(found // width, (found // width)[found % width > 0])
        found = found[(found % width > 0) | ~has_parts]
        if not len(found):
            cause = f" {self.faults[min(self.faults)]}" if self.faults else ""
            raise InputError(
                f"data has no failure, replacement or installation that was carried out.{cause}"
            )
        return found

    def _place_rows(self) -> tuple[Ints, Ints]:
        """Rows, each with a position. A row that names no part is about every part of its unit."""
        orders, width = self.orders, len(self.orders.part.names)
        rows = np.flatnonzero(orders.is_used | (orders.fate == Fate.OTHER_WORK))
        keys = orders.unit.number[rows] * width + orders.part.number[rows]
        first = np.searchsorted(self._keys, keys)
        counts = np.searchsorted(self._keys, keys + np.where(keys % width, 1, width)) - first
        offsets = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.repeat(rows, counts), np.repeat(first, counts) + offsets

    def _merge(self) -> Events:
        orders = self.orders
        is_used = orders.is_used[self._rows]
        rows, positions = self._rows[is_used], self._positions[is_used]
        starts = np.full(len(self._keys), self._new_on)
        if self._known.new_on:
            starts = np.array(
                [self._known.new_on.get(place, self._new_on) for place in self.places]
            )
        earliest = np.full(len(starts), self.as_of + 1)
        np.minimum.at(earliest, positions, orders.day[rows])
        new = np.flatnonzero(starts < earliest)
        events = merge_orders(
            np.append(positions, new),
            np.append(orders.day[rows], starts[new]),
            np.append(orders.work[rows], np.full(len(new), Work.INSTALL)),
            np.append(orders.cost[rows], np.zeros(len(new))),
            orders.options.get("merge_days", 0),
        )
        leaders = np.append(rows, np.full(len(new), -1))[events.leader]
        self.fate[rows] = Fate.MERGED
        self.fate[leaders[leaders >= 0]] = Fate.USED
        return events._replace(leader=leaders)

    def _read_meters(self, readings: Floats) -> Meters:
        orders, column = self.orders, self.orders.columns["meter"][0]
        is_read = np.isfinite((readings + orders.day)[self._rows])
        now = np.array([self._known.meter_now.get(place, math.nan) for place in self.places])
        given = np.flatnonzero(np.isfinite(now))
        rows = np.append(self._rows[is_read], np.full(len(given), -1))
        position = np.append(self._positions[is_read], given)
        day = np.where(rows < 0, self.as_of, orders.day[rows])
        reading = np.append(readings[self._rows[is_read]], now[given])
        # Of one day's readings, that of the replacement counts, and otherwise the highest.
        order = np.lexsort((reading, orders.is_used[rows] & (rows >= 0), day, position))
        is_last = (np.diff(position[order], append=-1) != 0) | (np.diff(day[order], append=-1) != 0)
        kept = order[is_last]
        steps = int((np.diff(position[kept]) == 0).sum())
        meters = (
            Meters(position[kept], day[kept], reading[kept], len(self._keys)) if steps else None
        )
        if meters is None and (unread := [at for at in self.faults if orders.is_used[at]]):
            raise InputError(self.faults[min(unread)])
        if meters is None or meters.falls.sum() > max(2, steps / 4) or not meters.use_per_day.any():
            raise InputError(
                f"data's {column.title} does not rise with the date, as a meter does; mend it, or "
                "name it in the option ignore_columns to count ages in days."
            )
        for at in np.flatnonzero(meters.falls).tolist():
            row, later = rows[kept[at : at + 2]].tolist()
            complaint = f"is {{}}, below the {reading[kept[at]]:.10g} of row {column.rows[row]}"
            if later < 0:
                later, complaint = row, "is {}, above the register's reading"
            self.faults[later] = column.complaint(
                later, f"{complaint}, so the meter goes backwards."
            )
        return meters
