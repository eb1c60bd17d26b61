"""What a dated plan brings by the calendar: five years of work and cost, and a year's spares."""

import calendar
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from maintopt_core.cells.reports import attempt
from maintopt_core.formulas.fitting.groups import type_column
from maintopt_core.formulas.planning.labels import DEFAULT_POLICY
from maintopt_core.formulas.planning.register import TYPE
from maintopt_core.formulas.planning.result import Plan
from maintopt_core.formulas.planning.schedule import Schedule
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.planning.deferral import rows_by_key
from maintopt_core.planning.forecast import Fleet, forecast
from maintopt_core.planning.sampled_forecast import sampled_forecast
from maintopt_core.planning.spares import Demand, fleet_demand
from maintopt_core.spelling import counted
from maintopt_core.tables.entries import entry_text, folded
from maintopt_core.tables.log_columns import headed

YEAR, YEARS = 12, 5
SERVICE_LEVEL = 0.95
EXACT_KINDS = 300

_MOST_LIVES = 120  # in five years. A part that is renewed so often soon forgets its present age.
_MOST_STOCKED = 20_000  # positions of one part, for an exact stock
_EXACT_STOCKS = 60  # kinds, each of which takes some 25 ms


@dataclass(frozen=True)
class Spares:
    """One kind of part in the next twelve months."""

    name: str
    positions: float
    failures: float
    planned: float
    stock: int
    is_exact: bool


class Outlook:
    """A row is forecast from its present age if it can be, and else at its long-run rates."""

    def __init__(self, plan: Plan, schedule: Schedule, as_of: date) -> None:
        self._plan, self._parts = plan, schedule.parts
        self.month_ends = [_months_on(as_of, months) for months in range(1, YEAR * YEARS + 1)]
        self._ends = np.array([float((end - as_of).days) for end in self.month_ends])
        register, parts = plan.register, self._parts
        self._use = plan.situation.use_per_day
        self.is_covered: Flags = plan.daily_costs.is_costed
        self._is_renewed = (
            self.is_covered & register.has_policy(DEFAULT_POLICY) & register.is_plainly_costed
        )
        self.by_month = np.zeros((5, len(self._ends)))
        """Failures, planned replacements, the cost of each, and the cost of other policies."""
        self._first_year = np.zeros((2, len(register.table)))
        cycle = plan.answers.numbers["cycle_length"][parts.rows]
        is_aged = self._ends[-1] * parts.use_per_day <= _MOST_LIVES * cycle
        self._place = np.full(len(register.table), -1)  # among the parts that are forecast by age
        self._place[parts.rows[is_aged]] = np.flatnonzero(is_aged)
        self._sampled = 0
        self._add_from_ages(np.flatnonzero(is_aged).tolist())
        self._add_long_run()

    @property
    def by_year(self) -> Floats:
        return np.asarray(self.by_month.reshape(-1, YEARS, YEAR).sum(axis=2))

    @property
    def yearly_saving(self) -> float:
        """Against the baseline, at long-run rates."""
        daily = self._plan.daily_costs.savings[self.is_covered]
        return math.fsum(daily.tolist()) * float(self._ends[YEAR - 1])

    @property
    def coverage(self) -> str:
        plan, is_aged = self._plan, self._place >= 0
        is_costed = plan.costs.is_costed

        def said(*groups: tuple[Flags, str]) -> str:
            counts = ((plan.assets_in(rows), words) for rows, words in groups)
            return ", and ".join(f"{counted(n, 'asset')} {words}" for n, words in counts if n)

        covered = said(
            (is_aged, "from the present ages"),
            (
                self.is_covered & ~is_aged,
                "at long-run rates (another policy, an unknown age or a very short life)",
            ),
        )
        left_out = said(
            (~is_costed, "with no plan"), (is_costed & ~self.is_covered, "with no use_per_day")
        )
        return (
            f"The forecast covers {covered or 'no asset'}."
            + f" It is too low by the cost of {left_out}." * bool(left_out)
            + f" For speed, {counted(self._sampled, 'row')} of lesser cost are simulated."
            * bool(self._sampled)
        )

    def spares(self, most: int) -> tuple[list[Spares], int]:
        """The parts that are needed most, and how many kinds of part there are."""
        needs = self._first_year.sum(axis=0).tolist()
        groups = rows_by_key(self._part_keys)
        groups.pop(None, None)
        ranked = sorted(groups.values(), key=lambda rows: -sum(needs[row] for row in rows))
        found, room = [], _EXACT_STOCKS
        for rows in ranked[:most]:
            kinds = self._kinds(self._place[rows].tolist()) if self._place[rows].min() >= 0 else []
            positions = float(self._plan.register.quantity[rows].sum())
            stock = None
            if 0 < len(kinds) <= room and 0 < positions <= _MOST_STOCKED:
                room -= len(kinds)
                stock = attempt(self._exact_stock, kinds)
            failures, planned = self._first_year[:, rows].sum(axis=1).tolist()
            is_exact = isinstance(stock, int)
            if not isinstance(stock, int):
                need = failures + planned
                stock = math.ceil(special.pdtrik(SERVICE_LEVEL, need)) if need > 1e-3 else 0
            name = self._part_names[rows[0]] or (
                self._plan.asset_name(rows[0]) + f" and {len(rows) - 1:,} more" * (len(rows) > 1)
            )
            found.append(Spares(name, positions, failures, planned, stock, is_exact))
        return found, len(ranked)

    @cached_property
    def _part_names(self) -> Sequence[str]:
        register = self._plan.register
        if TYPE in register.fields:
            return register.fields[TYPE].texts
        column = next(iter(headed(register.table.columns, "part")), type_column(register.table))
        if column is None:
            return [""] * len(register.table)
        return [entry_text(cell).strip() for cell in column.cells]

    @cached_property
    def _part_keys(self) -> Sequence[object]:
        """Rows that name no part share one if they share a lifetime and a price."""
        keys: list[object] = [folded(name) or row for row, name in enumerate(self._part_names)]
        parts = self._parts
        for row, *alike in zip(
            parts.rows.tolist(), parts.lifetimes, parts.preventive_cost.tolist(), strict=True
        ):
            if not self._part_names[row]:
                keys[row] = tuple(alike)
        return [key if counts else None for key, counts in zip(keys, self._is_renewed, strict=True)]

    def _kinds(self, places: Sequence[int]) -> list[list[int]]:
        """Parts that differ only in their age and their number."""
        parts = self._parts
        columns = (parts.replace_age, parts.use_per_day, parts.preventive_cost, parts.failure_cost)
        keys = zip(
            (self._part_keys[row] for row in parts.rows[places].tolist()),
            (parts.lifetimes[at] for at in places),
            *(column[places].tolist() for column in columns),
            strict=True,
        )
        return [[places[at] for at in same] for same in rows_by_key(keys).values()]

    def _fleet(self, places: Sequence[int]) -> Fleet:
        parts = self._parts
        columns = (parts.preventive_cost, parts.failure_cost, parts.current_age, parts.quantity)
        lives = [parts.lifetimes[at] for at in places]
        return Fleet(lives, *(column[places] for column in (*columns, parts.replace_age)))

    def _add_from_ages(self, places: Sequence[int]) -> None:
        parts = self._parts
        daily = self._plan.daily_costs.planned[parts.rows].tolist()
        kinds = sorted(self._kinds(places), key=lambda kind: -sum(daily[at] for at in kind))
        lesser: list[tuple[int, float, float]] = []
        for rank, kind in enumerate(kinds):
            first, life = kind[0], parts.lifetimes[kind[0]]
            if rank >= EXACT_KINDS and type(life) is Weibull:
                lesser += [(at, life.shape, life.scale) for at in kind]
                continue
            expected = forecast(self._fleet(kind), self._ends * parts.use_per_day[first])
            counts = np.stack([expected.failures, expected.preventives])
            prices = np.array([[parts.failure_cost[first]], [parts.preventive_cost[first]]])
            self.by_month[:4] += np.vstack([counts, counts * prices])
            self._first_year[:, parts.rows[first]] = counts[:, :YEAR].sum(axis=1)
        if lesser:
            rest = [at for at, _, _ in lesser]
            _, shape, scale = np.array(lesser).T
            by_month, self._first_year[:, parts.rows[rest]] = sampled_forecast(
                self._fleet(rest), shape, scale, parts.use_per_day[rest], self._ends, YEAR
            )
            self.by_month[:4] += by_month
            self._sampled = len(rest)

    def _add_long_run(self) -> None:
        plan, days = self._plan, np.diff(self._ends, prepend=0.0)
        rows = np.flatnonzero(self._is_renewed & (self._place < 0))
        rates = [plan.answers.numbers[f"{each}_per_time"] for each in ("failures", "preventives")]
        daily = np.nan_to_num(np.stack(rates) * self._use * plan.register.quantity)[:, rows]
        prices = np.stack(plan.register.prices[::-1])[:, rows]
        other = plan.daily_costs.planned[self.is_covered & ~self._is_renewed].sum()
        self.by_month += np.outer([*daily.sum(axis=1), *(daily * prices).sum(axis=1), other], days)
        self._first_year[:, rows] = daily * self._ends[YEAR - 1]

    def _exact_stock(self, kinds: Sequence[Sequence[int]]) -> int:
        parts, total = self._parts, Demand(0.0, 0.0, 0, np.ones(1))
        for kind in kinds:
            first, ages = kind[0], parts.current_age[kind].repeat(parts.quantity[kind].astype(int))
            if len(ages):
                horizon = self._ends[YEAR - 1] * parts.use_per_day[first]
                with np.errstate(all="ignore"):
                    total += fleet_demand(
                        parts.lifetimes[first], ages, horizon, parts.replace_age[first]
                    )
        return total.stock_for(SERVICE_LEVEL)[0]


def outlook_of(plan: Plan) -> Outlook | None:
    """None where no asset has a plan that a calendar can date."""
    schedule, is_dated = plan.schedule, np.isfinite(plan.situation.use_per_day)
    if not (schedule and schedule.as_of and (plan.costs.is_costed & is_dated).any()):
        return None
    return Outlook(plan, schedule, schedule.as_of) if schedule.as_of.year < 9990 else None


def _months_on(day: date, months: int) -> date:
    """The last day of a month stays the last."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    is_last = day.day == calendar.monthrange(day.year, day.month)[1]
    return date(year, month + 1, last if is_last else min(day.day, last))
