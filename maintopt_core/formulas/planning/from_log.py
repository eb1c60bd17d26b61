"""What a log gives a plan: a register of its positions, today's practice, and a backtest."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.reports import attempt
from maintopt_core.formulas.fitting.fits import Fitted, fit_rows
from maintopt_core.formulas.fitting.groups import Fits, fit_key
from maintopt_core.formulas.planning.options import MIN_FAILURES
from maintopt_core.formulas.planning.register import PRICES, TYPE, Register
from maintopt_core.formulas.planning.situation import last_replaced
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.planning.history import Backtest, Work, known_at
from maintopt_core.spelling import amount, counted
from maintopt_core.tables.columns import Column
from maintopt_core.tables.days import date_of, option_day
from maintopt_core.tables.entries import Entry, folded
from maintopt_core.tables.log import Known, Log, Place
from maintopt_core.tables.log_columns import headed
from maintopt_core.tables.orders import Orders
from maintopt_core.tables.table import Table
from maintopt_core.tables.units import Unit

EVERY_UNIT = "all units"
_BACKTEST_SHARE = 0.25
_MOST_EXPECTED = 1e9

PartCosts = Mapping[str, Mapping[str, float]]
"""The user's own prices, by part and label."""


def kinds_of(log: Log) -> list[str]:
    return [kind or EVERY_UNIT for kind in log.kinds]


def register_table(log: Log, part_costs: PartCosts) -> Table:
    """One row for each position, as a user could have typed it."""
    source, rows = log.orders.table, len(log.units)
    cells: dict[str, Sequence[Entry]] = {"unit": log.units, "part": log.parts}
    if log.kinds != log.parts:
        cells["type"] = log.kinds
    cells["last_replaced"] = list(map(date_of, log.present.start.tolist()))
    # An option must be left to fill these, so that it is either used or refused.
    named = log.orders.options.names
    if "time_unit" not in named:
        cells["time_unit"] = [str(Unit(time=log.time_unit))] * rows
    if log.meters and "use_per_day" not in named:
        cells["use_per_day"] = [rate or None for rate in log.meters.use_per_day.tolist()]
    numbers = np.asarray(source.row_numbers)[log.last_rows]
    columns = [
        Column(header, at, np.fromiter(own, object, rows), numbers)
        for at, (header, own) in enumerate(cells.items(), 1)
    ]
    money, kinds = log.orders.money, kinds_of(log)
    known = {fit_key(kind): kind for kind in set(kinds)}
    if strange := [part for part in part_costs if fit_key(part) not in known]:
        hint = suggest(strange[0], sorted(known.values()))
        raise InputError(f"costs names {quoted(strange[0])}, which is no part in the log; {hint}")
    for label, costs in mean_costs(log, kinds).items():
        given = log.orders.options.get(label)
        prices = dict(costs) if given is None else dict.fromkeys(known, given)
        prices |= {fit_key(part): own[label] for part, own in part_costs.items() if label in own}
        own = (prices.get(fit_key(kind)) for kind in kinds)
        unit = f"{money.multiple} {money.money}"
        columns.append(
            Column(label, len(columns) + 1, np.fromiter(own, object, rows), numbers, unit)
        )
    return Table(source.source, columns, numbers.tolist())


def mean_costs(log: Log, kinds: Sequence[str]) -> dict[str, dict[str, float]]:
    """By label and kind. A cost of 0 has not been booked yet, and is passed over."""
    events, means = log.events, dict[str, dict[str, float]]()
    keys, numbers = np.unique(list(map(fit_key, kinds)), return_inverse=True)
    for label, work in zip(PRICES, (Work.PREVENTIVE, Work.FAILURE), strict=True):
        counts = (events.work == work) & (events.cost > 0)
        kind = numbers[events.position[counts]]
        totals, sizes = (np.bincount(kind, w, len(keys)) for w in (events.cost[counts], None))
        found = zip(keys.tolist(), totals.tolist(), sizes.tolist(), strict=True)
        means[label] = {key: total / size for key, total, size in found if size}
    return means


def places_in(register: Register, orders: Orders) -> list[Place]:
    """What each row of a register is called in the log. Empty if it has no column of units."""
    table = register.table
    known = set(map(folded, orders.unit.names[1:]))
    own = [each.column for each in register.headings if not each.key and each.column.sample]
    candidates = [*headed(own, "unit"), *own[:2]]
    units = max(candidates, key=lambda c: len(known & set(map(folded, c.distinct))), default=None)
    if units is None or known.isdisjoint(map(folded, units.distinct)):
        return []
    parts: Sequence[Entry] = [""] * len(table)
    if orders.part.names[1:] and TYPE in register.fields:
        parts = register.fields[TYPE].texts
    return list(zip(map(folded, units.cells), map(folded, parts), strict=True))


def known_from(register: Register, places: Sequence[Place], orders: Orders) -> Known:
    def by_place(values: Floats) -> dict[Place, float]:
        return {p: v for p, v in zip(places, values.tolist(), strict=False) if v >= 0}

    new_on = last_replaced(register, orders.options, orders.as_of)[0]
    new_on[np.isnan(new_on)] = option_day(orders.options, "new_on", orders.date_orders)
    return Known(by_place(new_on), by_place(register.numbers("current_meter")))


def too_few_failures(fits: Fits, options: Labelled) -> Mapping[str, str]:
    """Why each type with too few failures in the log has no plan, by its key."""
    assert fits.log
    least = options.get("min_failures", 2 if "shape" in options.names else MIN_FAILURES)
    failures = {
        key: int(fits.log.lives.failed[fit.rows].sum()) for key, fit in fits.by_type.items()
    }
    return {
        key: f"The log has {counted(count, 'failure')} of this kind, too few to say; a plan needs "
        f"{least} (the option min_failures)."
        for key, count in failures.items()
        if count < least
    }


def history_rates(register: Register) -> Floats:
    """What the log's replacements of each row's type came to per time, at the row's own prices."""
    log, rates = register.fits.log, {}
    assert log
    for key, fit in register.fits.by_type.items():
        lives = log.lives.take(fit.rows)
        if (served := math.fsum(lives.age.tolist())) > 0:
            rates[key] = (
                (lives.ended_by == Work.PREVENTIVE).sum() / served,
                lives.failed.sum() / served,
            )
    planned, failed = np.array([rates.get(key, (math.nan,) * 2) for key in register.fit_keys]).T
    preventive_cost, failure_cost = register.prices
    return np.asarray(planned * preventive_cost + failed * failure_cost)


@dataclass(frozen=True)
class Backtests:
    cut: date
    by_type: Sequence[Backtest]
    """Of the types with enough failures before the cut."""

    @property
    def total(self) -> Backtest:
        expected = math.fsum(each.expected for each in self.by_type)
        return Backtest("All", expected, sum(each.seen for each in self.by_type))

    @property
    def sentence(self) -> str:
        if not self.by_type:
            return f"There is no backtest, as too few failures came before {self.cut}."
        total, (low, high) = self.total, self.total.range
        odd = [each.name for each in self.by_type if not each.agrees and self.by_type[1:]]
        return (
            f"Backtest: fits to the log up to {self.cut} predicted {amount(total.expected)} "
            "failures "
            f"since ({low:,} to {high:,}), and {total.seen:,} were seen"
            + ("" if total.agrees else ", which is outside that range")
            + f". Outside their own range: {', '.join(odd[:5])}{' and others' * bool(odd[5:])}"
            * bool(odd)
            + "."
        )


def backtests(fits: Fits, options: Labelled) -> Backtests:
    """By default the last quarter of the log's replacements is held back."""
    log = fits.log
    assert log and fits.records
    first = float(log.lives.start.min(initial=log.as_of))
    cut = option_day(options, "cut_date", log.orders.date_orders)
    if math.isnan(cut):
        ends = np.append(log.lives.end[~log.lives.is_open], first)
        cut = float(np.quantile(ends, 1 - _BACKTEST_SHARE, method="lower"))
    elif not first < cut < log.as_of:
        raise InputError(f"cut_date must lie between {date_of(first)} and {date_of(log.as_of)}.")
    found = []
    for fit in fits.by_type.values():
        lives = log.lives.take(fit.rows)
        ages = log.ages_on(cut, lives)
        data = known_at(lives, cut, ages)
        if data.failures < options.get("min_failures", MIN_FAILURES):
            continue
        with np.errstate(all="ignore"):
            by_mode = (
                (name, log.lives.take(own)) for name, own in fits.records.modes(fit.rows).items()
            )
            modes = {name: known_at(own, cut, log.ages_on(cut, own)) for name, own in by_mode}
            early = attempt(fit_rows, fits.records, data, fit.family, modes)
            if isinstance(early, Fitted):
                hazard, later = early.fit.lifetime.cumulative_hazard, lives.end > cut
                expected = float((hazard(lives.age[later]) - hazard(ages[later])).sum())
                if expected < _MOST_EXPECTED:
                    found.append(Backtest(fit.name, expected, int(lives.failed[later].sum())))
    return Backtests(date_of(cut), found)
