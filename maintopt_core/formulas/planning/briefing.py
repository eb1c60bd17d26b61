"""A dated plan in the sentences, figures and tables that a manager reads.

The plan workbook stores them, and PLAN_FROM_LOG gives the same to a template's formulas.
"""

import calendar
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from maintopt_core.formulas.planning.fleet import MAX_QUANTITY
from maintopt_core.formulas.planning.outlook import YEAR, Outlook, outlook_of
from maintopt_core.formulas.planning.result import Plan
from maintopt_core.formulas.planning.schedule import Schedule
from maintopt_core.formulas.planning.situation import ROUND_THE_CLOCK
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.outcomes import Status
from maintopt_core.spelling import amount, counted
from maintopt_core.tables.log import TREND_TEST
from maintopt_core.tables.units import Unit

MOST_SPARES, MOST_CANDIDATES = 100, 5_000
FIGURES = (
    "as_of", "time_unit", "currency", "delay", "rows", "due_rows", "due_parts", "due_cost",
    "year_cost", "year_saving", "faults", "without_plan",
)  # fmt: skip
FORECAST = ("failures", "preventives", "failure_cost", "preventive_cost", "other_cost", "cost")
CANDIDATES = (
    "asset", "quantity", "current_age", "preventive_cost", "deferral_cost", "failure_cost",
    "delay", "lifetime",
)  # fmt: skip

Rows = list[list[str | float]]


@dataclass(frozen=True)
class Briefing:
    """Each table has a header. A figure that does not exist is empty text."""

    plan: Plan
    schedule: Schedule

    @cached_property
    def outlook(self) -> Outlook | None:
        return outlook_of(self.plan)

    @cached_property
    def figures(self) -> Mapping[str, str | float]:
        plan, outlook, due = self.plan, self.outlook, self._is_due
        unit, prices = plan.register.unit, plan.register.prices[0] * plan.register.quantity
        return {
            "as_of": str(self.schedule.as_of or ""),
            "time_unit": str(Unit(time=plan.time_unit)),
            "currency": f"{unit.multiple} {unit.money}".strip(),
            "delay": self.schedule.delay_days,
            "rows": len(plan.register.table),
            "due_rows": int(due.sum()),
            "due_parts": plan.assets_in(due),
            "due_cost": float(np.nansum(prices[due])),
            "year_cost": float(outlook.by_year[2:, 0].sum()) if outlook else "",
            "year_saving": outlook.yearly_saving if outlook else "",
            "faults": len(plan.problems),
            "without_plan": int((~plan.costs.is_costed).sum()),
        }

    @cached_property
    def sentences(self) -> Mapping[str, str]:
        plan, log = self.plan, self.plan.register.fits.log
        coverage = "There is no forecast, as no asset's plan has a date; give use_per_day."
        if self.outlook:
            assumed = (note for note in plan.situation.notes if note.startswith(ROUND_THE_CLOCK))
            coverage = " ".join([self.outlook.coverage, *assumed])
        backtest = plan.backtests.sentence if plan.backtests else ""
        if any(TREND_TEST in note for note in plan.notes):
            backtest += " Some lives are changing over the years; see the notes."
        return {
            "due": plan.findings[0],
            "baseline": f"The saving is a long-run average, against {plan.baseline}.",
            "backtest": backtest,
            "coverage": coverage,
            "account": f"{log.summary} {log.extent}" if log else "",
        }

    def positions(self, most: int | None = None) -> Rows:
        """The most urgent first."""
        plan, schedule, rows = self.plan, self.schedule, self.plan.order[:most]
        quantity = plan.register.quantity
        columns = {
            "quantity": quantity,
            "current_age": plan.situation.current_age,
            "age": plan.answers.numbers["age"],
            "cost": plan.register.prices[0] * quantity,
            "deferral_cost": schedule.deferral_cost * quantity,
        }
        numbers = np.column_stack([column[rows] for column in columns.values()]).tolist()
        header: Rows = [["asset", "action", *columns]]
        return header + [
            [plan.asset_name(row), schedule.actions[row], *map(_or_empty, own)]
            for row, own in zip(rows, numbers, strict=True)
        ]

    def months(self) -> Rows:
        if not self.outlook:
            return [["month", *FORECAST]]
        ends = self.outlook.month_ends[:YEAR]
        is_whole = all(end.day == calendar.monthrange(end.year, end.month)[1] for end in ends)
        names = [f"{end:%b %Y}" if is_whole else _up_to(end) for end in ends]
        return _forecast("month", names, self.outlook.by_month[:, :YEAR])

    def years(self) -> Rows:
        if not self.outlook:
            return [["year", *FORECAST]]
        ends = self.outlook.month_ends[YEAR - 1 :: YEAR]
        names = [f"{end:%Y}" if f"{end:%m%d}" == "1231" else _up_to(end) for end in ends]
        return _forecast("year", names, self.outlook.by_year)

    def spares(self) -> Rows:
        found, kinds = self.outlook.spares(MOST_SPARES) if self.outlook else ([], 0)
        rows: Rows = [["part", "positions", "failures", "preventives", "stock", "method"]]
        for each in found:
            counts = (each.positions, each.failures, each.planned, each.stock)
            rows.append([each.name, *counts, "exact" if each.is_exact else "Poisson"])
        if kinds > len(found):
            rows.append([f"And {kinds - len(found):,} parts needed less", "", "", "", "", ""])
        return rows

    def candidates(self) -> Rows:
        """OPT_BUDGET's assets: the parts for which waiting costs more, best value first."""
        parts, chosen = self.schedule.parts, self._worth_replacing[:MOST_CANDIDATES]
        delay = self.schedule.delay_days * parts.use_per_day
        gains = self.schedule.deferral_cost[parts.rows]
        columns = (parts.quantity, parts.current_age, parts.preventive_cost, gains)
        numbers = np.column_stack([*columns, parts.failure_cost, delay])[chosen].tolist()
        return [list(CANDIDATES)] + [
            [self.plan.asset_name(int(parts.rows[at])), *own, parts.lifetimes[at].text]
            for at, own in zip(chosen, numbers, strict=True)
        ]

    @property
    def budget_scope(self) -> str:
        """What the budget does not weigh."""
        plan, parts, rest = self.plan, self.schedule.parts, self._worth_replacing[MOST_CANDIDATES:]
        cost = float(parts.preventive_cost[rest] @ parts.quantity[rest])
        unpriced = plan.assets_in(np.isnan(self.schedule.deferral_cost))
        limited = plan.assets_in(self._is_limited & ~np.isnan(self.schedule.deferral_cost))
        sentences = {
            f"It leaves out {counted(unpriced, 'asset')} with no cost of waiting, which needs a "
            "date and plain replacement by age.": unpriced,
            f"It leaves out {counted(limited, 'asset')} whose age is set by a limit, and not by "
            "cost.": limited,
            f"It weighs the {MOST_CANDIDATES:,} rows with the best value for money; "
            f"{len(rest):,} more are worth replacing, for {amount(cost)}.": len(rest),
        }
        return " ".join(sentence for sentence, count in sentences.items() if count)

    def parts(self) -> Rows:
        """Each fit, with its backtest."""
        tested = self.plan.backtests.by_type if self.plan.backtests else []
        tests = {each.name: [each.expected, *each.range, each.seen] for each in tested}
        header: Rows = [["part", "lifetime", "failures", "predicted", "low", "high", "seen"]]
        return header + [
            [fit.name, fit.described, fit.output("failures") or "", *tests.get(fit.name, [""] * 4)]
            for fit in self.plan.register.fits.by_type.values()
        ]

    @cached_property
    def _is_due(self) -> Flags:
        schedule = self.schedule
        return np.asarray((schedule.due_in < 0) | schedule.due_within(schedule.delay_days))

    @property
    def _is_limited(self) -> Flags:
        return np.asarray(self.plan.answers.status == Status.AT_LIMIT.value)

    @cached_property
    def _worth_replacing(self) -> list[int]:
        parts = self.schedule.parts
        gains = self.schedule.deferral_cost[parts.rows]
        is_counted = (parts.quantity > 0) & (parts.quantity <= MAX_QUANTITY)
        is_counted &= ~self._is_limited[parts.rows]
        # Waiting also costs more for a young part in its infancy, but a new one would be no better.
        numbers = self.plan.answers.numbers
        best_age = numbers.get("best_age", numbers["age"])[parts.rows]
        is_counted &= parts.current_age + self.schedule.delay_days * parts.use_per_day > best_age
        places = np.flatnonzero((gains > 0) & (gains < math.inf) & is_counted)
        with np.errstate(divide="ignore"):
            order = np.argsort(-gains[places] / parts.preventive_cost[places], kind="stable")
        ages = parts.current_age
        return [at for at in places[order].tolist() if ages[at] < parts.lifetimes[at].max_age]


def _forecast(period: str, names: Sequence[str], figures: Floats) -> Rows:
    rows = np.vstack([figures, figures[2:].sum(axis=0)]).T.tolist()
    return [[period, *FORECAST], *([name, *row] for name, row in zip(names, rows, strict=True))]


def _up_to(end: date) -> str:
    return f"to {end.day} {end:%b %Y}"


def _or_empty(value: float) -> str | float:
    return "" if math.isnan(value) else value
