"""A finished plan: the user's own table, and what we add to it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from maintopt_core.formulas.fitting.fits import Fitted
from maintopt_core.formulas.fitting.wording import FEW_FAILURES
from maintopt_core.formulas.planning.answers import BASELINE, Answers
from maintopt_core.formulas.planning.earlier import CLASH_PREFIX
from maintopt_core.formulas.planning.from_log import Backtests
from maintopt_core.formulas.planning.register import TYPE, Register
from maintopt_core.formulas.planning.schedule import Schedule
from maintopt_core.formulas.planning.situation import Situation
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.outcomes import Status
from maintopt_core.planning.deferral import rows_by_key
from maintopt_core.planning.totals import FleetCosts
from maintopt_core.spelling import amount, counted, label_key
from maintopt_core.tables.columns import Column
from maintopt_core.tables.entries import Cells, entry_text
from maintopt_core.tables.units import Unit

WITHOUT_PLAN = (Status.INVALID, Status.INFEASIBLE, Status.UNBOUNDED)

_NAMING_HEADER = re.compile(r"asset|tag|name|descr|equipment|item|machine|(?:\b|_)id\b", re.I)
_FEW_ROWS = 10


class Baseline(StrEnum):
    INTERVAL = "present interval"
    HISTORY = "log history"
    RUN_TO_FAILURE = "run to failure"


_AGAINST = {
    Baseline.INTERVAL: "today's intervals",
    Baseline.HISTORY: "today's practice as the log's history shows it",
    Baseline.RUN_TO_FAILURE: "running to failure",
}


@dataclass(frozen=True)
class Plan:
    register: Register
    answers: Answers
    held_rows: int
    """How many have a plan at an age that the register gives."""
    situation: Situation
    baselines: Sequence[str]
    """For each row with a plan, the Baseline that its saving is measured against."""
    baseline_rates: Floats
    backtests: Backtests | None

    @cached_property
    def schedule(self) -> Schedule | None:
        """None if no asset's present age is known."""
        is_dated = self.situation.knows_ages
        return Schedule(self.register, self.answers, self.situation) if is_dated else None

    @property
    def order(self) -> Sequence[int]:
        """The rows, the most urgent first."""
        return self.schedule.urgency if self.schedule else range(len(self.register.table))

    @property
    def time_unit(self) -> str:
        """In the singular. Dates need one, so a dated plan that states none is in days."""
        return self.register.unit.time or ("day" if self.schedule else "")

    @cached_property
    def outputs(self) -> Mapping[str, Cells]:
        """By label, in the order in which they are written."""
        figures = self.answers.columns()
        outputs = {"status": figures["status"]} | (self.schedule.columns() if self.schedule else {})
        own = self.register.fields.get(("current_age", None))
        is_same = own and np.array_equal(own.numbers, self.situation.current_age, equal_nan=True)
        if own and is_same and label_key(own.heading.column.header) == "currentage":
            outputs.pop("current_age", None)  # the user's column says it all
        for label, cells in figures.items():
            outputs[label] = cells
            if label == "saving" and set(self.baselines) - {"", Baseline.RUN_TO_FAILURE}:
                rates = self.baseline_rates
                with np.errstate(all="ignore"):
                    saving = np.where(
                        rates > 0, 1 - self.answers.numbers["cost_rate"] / rates, np.nan
                    )
                outputs |= zip(
                    BASELINE, (list(map(str, self.baselines)), rates, saving), strict=True
                )
        if self.register.fits.by_type:
            outputs["lifetime"] = self.register.fitted
        return outputs

    @cached_property
    def headers(self) -> Mapping[str, str]:
        """Each output's header: its label, unless one of the user's columns has that name."""
        taken = {label_key(column.header) for column in self.register.table.columns}
        headers = {}
        for label in self.outputs:
            header = label
            while label_key(header) in taken:
                header = CLASH_PREFIX + header
            headers[label] = header
        return headers

    @cached_property
    def notes(self) -> Sequence[str]:
        notes = [*self.register.notes, *self.situation.notes]
        if thin := sorted({self.register.fields[TYPE].texts[row] for row in self.register.too_few}):
            notes.append(
                f"There are too few failures to say for {_listed(thin)}; the option min_failures "
                "sets how many are needed."
            )
        notes += self._cautions_on_fits() if self.register.fits.log else []
        if len(self._uses) > 1 and not self._is_by_day:
            notes.append(
                "The totals take all assets to run equally much; give every row its use_per_day."
            )
        if swapped := self._rows_with_cheap_failures():
            notes.append(
                f"In {counted(swapped, 'row')} a failure costs less than a planned replacement; "
                "check that the two costs are not swapped, and that each is its event's whole cost."
            )
        if moved := {label: header for label, header in self.headers.items() if header != label}:
            notes.append(
                f"The register has its own {', '.join(moved)}, so the plan's results are headed "
                f"{', '.join(moved.values())}."
            )
        return notes

    def _cautions_on_fits(self) -> list[str]:
        """A site that replaces early never sees the ages that a plan may recommend."""
        rough, beyond, ages = [], [], self.answers.numbers["age"]
        for key, rows in rows_by_key(self.register.fit_keys).items():
            fit = self.register.fits.by_type.get(key)
            if fit and isinstance(fit.result, Fitted) and rows[0] not in self.register.too_few:
                rough += [fit.name] * (fit.result.data.failures < FEW_FAILURES)
                oldest = fit.result.data.last_survival
                is_cut_short = fit.result.data.suspensions > fit.result.data.failures
                if ((ages[rows] > oldest) & (is_cut_short | np.isfinite(ages[rows]))).any():
                    beyond.append(f"{fit.name} (oldest: {amount(oldest)})")
        notes = {
            f"With under {FEW_FAILURES} failures the plan is rough; mind the bounds of": rough,
            "The plan goes past the oldest age in the log, so lengthen it in steps for": beyond,
        }
        return [f"{note} {_listed(names)}." for note, names in notes.items() if names]

    def _rows_with_cheap_failures(self) -> int:
        """Among those whose plan is to run to failure, which would pass for sound advice."""
        planned, failure = self.register.prices
        is_never = self.answers.status == Status.NEVER.value
        return int((is_never & (failure < planned)).sum())

    @cached_property
    def costs(self) -> FleetCosts:
        """Of every asset that the rows stand for, in the `rate_unit`."""
        return self.daily_costs if self._is_by_day else self._costs(self.register.quantity)

    @cached_property
    def daily_costs(self) -> FleetCosts:
        return self._costs(self.register.quantity * self.situation.use_per_day)

    def _costs(self, weight: Floats) -> FleetCosts:
        with np.errstate(invalid="ignore"):
            baseline = np.where(weight > 0, self.baseline_rates * weight, 0.0)
            return FleetCosts(self.answers.numbers["cost_rate"] * weight, baseline)

    @cached_property
    def _uses(self) -> Floats:
        """The different uses per day among the rows with a plan; NaN comes last."""
        return np.unique(self.situation.use_per_day[np.isfinite(self.answers.numbers["cost_rate"])])

    @property
    def _is_by_day(self) -> bool:
        """Costs per hour of operation do not add up where the assets run different hours."""
        return len(self._uses) > 1 and not np.isnan(self._uses[-1])

    def assets_in(self, rows: Sequence[int] | Flags | None = None) -> int:
        quantity = np.maximum(self.register.quantity, 0)
        return round(float((quantity if rows is None else quantity[rows]).sum()))

    @property
    def baseline(self) -> str:
        """What the saving is measured against, in words."""
        kinds = [kind for kind in Baseline if kind in set(self.baselines)]
        if len(kinds) < 2:
            return _AGAINST[kinds[0] if kinds else Baseline.RUN_TO_FAILURE]
        counts = (f"{kind} in {counted(self.baselines.count(kind), 'row')}" for kind in kinds)
        return f"today's practice ({', '.join(counts)})"

    def rate_unit(self) -> str:
        unit, time = self.register.unit, "calendar day" if self._is_by_day else self.time_unit
        return f"{unit.multiple} {unit.money} per {time or 'unit of time'}".strip()

    @property
    def headline(self) -> str:
        costs, left_out = self.costs, len(self.answers.rows_with(WITHOUT_PLAN))
        if not costs.is_costed.any():
            return "No asset could be costed; each row's reason says why."
        sentence = f"The plan costs {amount(costs.total)} {self.rate_unit()}"
        if costs.total_saving and costs.total_baseline:
            against = f"{amount(costs.total_baseline)} for {self.baseline}"
            sentence += f", against {against}: {_change(costs)}"
        elif not costs.lacks_baseline.any():
            sentence += f", the same as {self.baseline}"
        sentence += "."
        if self.held_rows:
            weight = self.register.quantity * (self.situation.use_per_day if self._is_by_day else 1)
            free = replace(costs, planned=self.answers.numbers["best_cost_rate"] * weight)
            sentence += (
                f" It holds the age as given in {counted(self.held_rows, 'row')}; at the best ages "
                f"it would cost {amount(free.total)}."
            )
            if free.total_saving and free.total_baseline:
                sentence += f" That is {_change(free)} than {self.baseline}."
        if left_out:
            sentence += f" This leaves out {counted(left_out, 'row')} with no plan."
        return sentence

    @property
    def findings(self) -> list[str]:
        """The sentences that follow the headline: what is due, and how the fits have fared."""
        sentences = []
        if schedule := self.schedule:
            overdue, soon = schedule.due_in < 0, schedule.due_within(schedule.delay_days)
            assumed = ", as no unit is stated" * (not self.register.unit.time)
            due = (
                f"{counted(self.assets_in(overdue), 'asset')} overdue, and "
                f"{self.assets_in(soon):,} more due within {schedule.delay_days:g} days"
            )
            if np.isnan(schedule.days_left).all() and not overdue.any():
                due = "no asset has a due date"
            when = f"On {schedule.as_of}" if schedule.as_of else "Now"
            sentences.append(f"{when}: {due}. Ages are in {Unit(time=self.time_unit)}{assumed}.")
        return sentences + ([self.backtests.sentence] if self.backtests else [])

    def columns(self) -> dict[str, Cells]:
        """The user's columns and the results, by header. A repeated header gains a number."""
        columns: dict[str, Cells] = {}
        for at, each in enumerate(self.register.table.columns, 1):
            columns[f"{each.header} {at}" if each.header in columns else each.header] = (
                each.cells.tolist()
            )
        return columns | {self.headers[label]: cells for label, cells in self.outputs.items()}

    @cached_property
    def problems(self) -> Sequence[str]:
        """Each faulty row, with its place."""
        register, reasons, log = self.register, self.answers.reason, self.register.fits.log
        table, numbers = register.table, register.table.row_numbers
        found = log.problems(with_costs=register.is_from_log) if log else []
        rows = [at for at in self.answers.rows_with(WITHOUT_PLAN) if at not in register.too_few]
        if register.is_from_log:  # the positions of a part share their fate
            names = register.fields[TYPE].texts
            return [
                *found,
                *dict.fromkeys(f"{table.source}: {names[at]}: {reasons[at]}" for at in rows),
            ]
        if len(rows) == len(table) > _FEW_ROWS and len(set(reasons)) == 1:  # a missing column
            return [
                *found,
                f"{table.source}: every row, {numbers[0]} to {numbers[-1]}: {reasons[0]}",
            ]
        faults = self.situation.faults | {row: reasons[row] for row in rows}
        return found + [f"{table.source}: row {numbers[at]}: {faults[at]}" for at in sorted(faults)]

    def asset_name(self, row: int) -> str:
        texts = (entry_text(column.cells[row]).strip() for column in self._naming_columns)
        between = ", " if self.register.is_from_log else " "
        return between.join(filter(None, texts)) or f"Row {self.register.table.row_numbers[row]}"

    @cached_property
    def _naming_columns(self) -> Sequence[Column]:
        if self.register.is_from_log:
            return self.register.table.columns[:2]
        own = [each.column for each in self.register.headings if not each.key]
        return [column for column in own if _NAMING_HEADER.search(column.header)][:2] or own[:1]


def _change(costs: FleetCosts) -> str:
    share = costs.total_saving / costs.total_baseline
    return f"{abs(share):.1%} {'less' if share > 0 else 'more'}"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + f" and {len(names) - 8:,} more" * (len(names) > 8)
