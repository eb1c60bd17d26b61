"""A finished plan: the user's own table, and what we add to it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from maintopt_core.formulas.planning.answers import Answers
from maintopt_core.formulas.planning.earlier import CLASH_PREFIX
from maintopt_core.formulas.planning.register import Register
from maintopt_core.outcomes import Status
from maintopt_core.planning.totals import FleetCosts
from maintopt_core.spelling import amount, counted, label_key
from maintopt_core.tables.columns import Column
from maintopt_core.tables.entries import Cells, entry_text

WITHOUT_PLAN = (Status.INVALID, Status.INFEASIBLE, Status.UNBOUNDED)

_NAMING_HEADER = re.compile(r"asset|tag|name|descr|equipment|item|machine|(?:\b|_)id\b", re.I)
_FEW_ROWS = 10
_PRICES = ("preventive_cost", "failure_cost")
_CALENDAR_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12.0}


@dataclass(frozen=True)
class Plan:
    register: Register
    answers: Answers
    held_rows: int
    """How many have a plan at an age that the register gives."""

    @cached_property
    def outputs(self) -> Mapping[str, Cells]:
        """By label, in the order in which they are written."""
        outputs = self.answers.columns()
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
        notes = list(self.register.notes)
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

    def _rows_with_cheap_failures(self) -> int:
        """Among those whose plan is to run to failure, which would pass for sound advice."""
        planned, failure = (self.register.fields.get((label, None)) for label in _PRICES)
        if not (planned and failure):
            return 0
        is_never = self.answers.status == Status.NEVER.value
        return int((is_never & (failure.numbers < planned.numbers)).sum())

    @cached_property
    def costs(self) -> FleetCosts:
        numbers = self.answers.numbers
        return FleetCosts(numbers["cost_rate"], numbers["run_to_failure_rate"])

    @property
    def periods_per_year(self) -> float | None:
        """Hours are usually those of operation, so only calendar units are turned into years."""
        return _CALENDAR_YEAR.get(self.register.unit.time)

    def rate_unit(self, time: str = "") -> str:
        unit = self.register.unit
        money = f"{unit.multiple} {unit.money}".strip()
        return f"{money} per {time or unit.time or 'unit of time'}".strip()

    @property
    def headline(self) -> str:
        costs, left_out = self.costs, len(self.answers.rows_with(WITHOUT_PLAN))
        if not costs.is_costed.any():
            return "No asset could be costed; each row's reason says why."
        saving, baseline = costs.total_saving, costs.total_run_to_failure
        sentence = f"The plan costs {amount(costs.total)} {self.rate_unit()}"
        if saving and baseline:
            sentence += (
                f", against {amount(baseline)} for running to failure: "
                f"{abs(saving) / baseline:.1%} {'less' if saving > 0 else 'more'}"
            )
        elif not costs.lacks_baseline.any():
            sentence += ", the same as running to failure"
        sentence += "."
        if self.held_rows:
            best = replace(costs, planned=self.answers.numbers["best_cost_rate"])
            sentence += (
                f" It holds the age as given in {counted(self.held_rows, 'row')}; at the best ages "
                f"it would cost {amount(best.total)}."
            )
        if left_out:
            sentence += f" This leaves out {counted(left_out, 'row')} with no plan."
        return sentence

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
        """Each row without a plan, with its place."""
        table, reasons = self.register.table, self.answers.reason
        rows, numbers = self.answers.rows_with(WITHOUT_PLAN), table.row_numbers
        if len(rows) == len(table) > _FEW_ROWS and len(set(reasons)) == 1:  # a missing column
            return [f"{table.source}: every row, {numbers[0]} to {numbers[-1]}: {reasons[0]}"]
        return [f"{table.source}: row {numbers[row]}: {reasons[row]}" for row in rows]

    def asset_name(self, row: int) -> str:
        texts = (entry_text(column.cells[row]).strip() for column in self._naming_columns)
        return " ".join(filter(None, texts)) or f"Row {self.register.table.row_numbers[row]}"

    @cached_property
    def _naming_columns(self) -> Sequence[Column]:
        own = [each.column for each in self.register.headings if not each.key]
        return [column for column in own if _NAMING_HEADER.search(column.header)][:2] or own[:1]
