"""When each asset is due, what to do about it, and what waiting costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property

import numpy as np

from maintopt_core.formulas.planning.answers import DATED, Answers
from maintopt_core.formulas.planning.arrays import lifetime_groups
from maintopt_core.formulas.planning.labels import DEFAULT_POLICY
from maintopt_core.formulas.planning.options import DELAY_DAYS
from maintopt_core.formulas.planning.register import Register
from maintopt_core.formulas.planning.situation import Situation
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.stacks import lifetime_of
from maintopt_core.lifetimes.text import parse_lifetime
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.planning.deferral import deferral_costs
from maintopt_core.policies.registry import policies
from maintopt_core.spelling import amount
from maintopt_core.tables.days import date_of
from maintopt_core.tables.entries import Cells
from maintopt_core.tables.service import OPEN_END, RECENT
from maintopt_core.tables.units import Unit

OVERDUE, RUN_TO_FAILURE, TOO_FEW = "overdue", "run to failure", "too few failures to say"


@dataclass(frozen=True)
class Parts:
    """The rows of plain age replacement whose age is known: what forecasts and budgets take."""

    rows: Ints
    lifetimes: Sequence[Lifetime]
    preventive_cost: Floats
    failure_cost: Floats
    replace_age: Floats
    best_rate: Floats
    current_age: Floats
    use_per_day: Floats
    quantity: Floats


@dataclass(frozen=True)
class Schedule:
    register: Register
    answers: Answers
    situation: Situation

    @property
    def as_of(self) -> date | None:
        return None if math.isnan(self.situation.as_of) else date_of(self.situation.as_of)

    @property
    def delay_days(self) -> float:
        return float(self.situation.options.get("delay", DELAY_DAYS))

    @cached_property
    def due_in(self) -> Floats:
        """Below 0 for a part that is overdue."""
        age = self.answers.numbers["age"]
        left = np.where(self._counts_from_new, age - self.situation.current_age, math.nan)
        return np.where(age == math.inf, age, left)

    @cached_property
    def days_left(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.due_in / self.situation.use_per_day

    @cached_property
    def due_dates(self) -> list[date | None]:
        """The last day on which the part is not yet past its age."""
        days = self.situation.as_of + np.floor(self.days_left + 1e-9)
        days = np.where((days > RECENT / 2) & (days < OPEN_END), days, 0).tolist()
        dates = {day: date_of(day) if day else None for day in set(days)}
        return list(map(dates.__getitem__, days))

    @cached_property
    def actions(self) -> list[str]:
        numbers, unit = self.answers.numbers, Unit(time=self.register.unit.time)
        seconds = [numbers[label] for label in ("switch_age", "max_failures") if label in numbers]
        has_more = sum(map(np.isfinite, seconds), np.zeros(len(self.due_in)))

        def action(row: int, age: float, left: float, day: date | None) -> str:
            if math.isnan(numbers["cost_rate"][row]):
                return TOO_FEW if self.register.lacks_failures[row] else "no plan"
            if math.isnan(age) or (age == math.inf and has_more[row]):
                return "see the reason"
            if age == math.inf:
                return RUN_TO_FAILURE
            if left < 0:
                return OVERDUE
            if day or left >= 0:
                return f"replace on {day}" if day else f"replace in {amount(left)} {unit}".strip()
            if self._counts_from_new[row]:
                return f"replace at age {amount(age)}; the present age is unknown"
            task = policies()[self.register.policies[row]].action
            return f"{task} every {amount(age)} {unit}".strip()

        rows = range(len(self.due_in))
        return list(
            map(action, rows, numbers["age"].tolist(), self.due_in.tolist(), self.due_dates)
        )

    @cached_property
    def parts(self) -> Parts:
        register, numbers, now = self.register, self.answers.numbers, self.situation
        is_known = np.isfinite(now.current_age + numbers["cost_rate"])
        rows = np.flatnonzero(
            is_known & register.has_policy(DEFAULT_POLICY) & register.is_plainly_costed
        )
        build = cache(lifetime_of)  # equal rows share one object, and so its integrals
        known = {
            row: build(group.form, tuple(values))
            for group in lifetime_groups(register)
            for row, values in zip(group.rows.tolist(), group.numbers.tolist(), strict=True)
        }
        read = cache(parse_lifetime)
        lives = [known.get(at) or read(register.asset(at).lifetimes()[0]) for at in rows.tolist()]
        best = numbers.get("best_cost_rate", numbers["cost_rate"])
        columns = (*register.prices, numbers["age"], best, now.current_age, now.use_per_day)
        return Parts(rows, lives, *(c[rows] for c in (*columns, register.quantity)))

    @cached_property
    def deferral_cost(self) -> Floats:
        """For one part of the row."""
        parts, costs = self.parts, np.full(len(self.due_in), math.nan)
        delay = self.delay_days * parts.use_per_day
        surcharge = parts.failure_cost - parts.preventive_cost
        found = deferral_costs(
            parts.lifetimes, surcharge, parts.best_rate, parts.current_age, np.nan_to_num(delay)
        )
        costs[parts.rows] = np.where(np.isnan(delay), math.nan, found)
        return costs

    @property
    def urgency(self) -> list[int]:
        """The rows: the overdue by what waiting costs, then the others by date."""
        left = np.where(np.isnan(self.days_left), self.due_in, self.days_left)
        loss = np.nan_to_num(self.deferral_cost * self.register.quantity, nan=-math.inf)
        return list(np.lexsort((-loss, np.maximum(left, -1e-9))).tolist())

    def due_within(self, days: float) -> Flags:
        """Without the overdue."""
        return np.asarray((self.days_left >= 0) & (self.days_left <= days))

    def columns(self) -> dict[str, Cells]:
        dates = [day or "" for day in self.due_dates]
        cells = (self.situation.current_age, self.due_in, dates, self.actions, self.deferral_cost)
        return dict(zip(DATED, cells, strict=True))

    @cached_property
    def _counts_from_new(self) -> Flags:
        """A block replacement or an inspection keeps its own rhythm, whatever the part's age."""
        names = {
            name
            for name, kind in policies().items()
            if kind.action == "replacement" and not name.startswith("block")
        }
        return np.array([name in names for name in self.register.policies])
