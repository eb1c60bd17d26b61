"""A finished plan: the user's own table, and what we add to it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from maintopt_core.outcomes import Status
from maintopt_core.planning.totals import FleetCosts
from maintopt_core.spelling import label_key
from maintopt_workbooks.plan.answers import Answers
from maintopt_workbooks.plan.earlier import CLASH_PREFIX
from maintopt_workbooks.plan.figures import counted
from maintopt_workbooks.plan.register import Register
from maintopt_workbooks.tables.cells import entry_text
from maintopt_workbooks.tables.csv_writer import Cells
from maintopt_workbooks.tables.table import Column

WITHOUT_PLAN = (Status.INVALID, Status.INFEASIBLE, Status.UNBOUNDED)

_NAMING_HEADER = re.compile(r"asset|tag|name|descr|equipment|item|machine|(?:\b|_)id\b", re.I)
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

    def asset_name(self, row: int) -> str:
        texts = (entry_text(column.cells[row]).strip() for column in self._naming_columns)
        return " ".join(filter(None, texts)) or f"Row {self.register.table.row_numbers[row]}"

    @cached_property
    def _naming_columns(self) -> Sequence[Column]:
        own = [each.column for each in self.register.headings if not each.key]
        return [column for column in own if _NAMING_HEADER.search(column.header)][:2] or own[:1]
