"""Every row's answer, kept in columns."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from maintopt_core.formulas.planning.recommendation import (
    DECISIONS,
    DETAILS,
    FIGURES,
    Recommendation,
)
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import Status
from maintopt_core.spelling import NEVER, exact_text
from maintopt_core.tables.entries import Cells

MAX_AGE_COLUMNS = 30  # `ages` holds them all

UNHELD = {"best_age": "age", "best_cost_rate": "cost_rate"}
"""Outputs that stand beside a held age, and what they are when the age is left free."""
MAIN_NUMBERS = (*DECISIONS, *FIGURES, *UNHELD)
DATED = ("current_age", "due_in", "due_date", "action", "deferral_cost")
BASELINE = ("baseline", "baseline_rate", "baseline_saving")

_ALWAYS = ("age", "cost_rate", "run_to_failure_rate", "saving")
_AGES = tuple(f"age_{number}" for number in range(1, MAX_AGE_COLUMNS + 1))


class Answers:
    def __init__(self, rows: int) -> None:
        self.status = np.full(rows, "", dtype=object)
        self.reason = np.full(rows, "", dtype=object)
        self.numbers: dict[str, Floats] = {label: np.full(rows, math.nan) for label in _ALWAYS}
        self._ages = np.full(rows, "", dtype=object)

    def column(self, label: str) -> Floats:
        """A plan has only the columns that some row fills."""
        if label not in self.numbers:
            self.numbers[label] = np.full(len(self.status), math.nan)
        return self.numbers[label]

    def record(self, rows: Sequence[int], answer: Recommendation) -> None:
        self.status[rows], self.reason[rows] = answer.status.value, answer.reason
        for label, value in (*answer.numbers.items(), *zip(_AGES, answer.ages, strict=False)):
            self.column(label)[rows] = value
        if answer.ages:
            texts = (NEVER if age == math.inf else exact_text(age) for age in answer.ages)
            self._ages[rows] = "; ".join(texts)

    def rows_with(self, statuses: Collection[Status]) -> list[int]:
        matches = np.logical_or.reduce([self.status == status.value for status in statuses])
        return list(np.flatnonzero(matches).tolist())

    def decisions_of(self, row: int) -> list[str]:
        labels = (label for label in (*DECISIONS, *_AGES) if label in self.numbers)
        return [label for label in labels if not math.isnan(self.numbers[label][row])]

    def columns(self) -> dict[str, Cells]:
        """Long text comes last, so that it pushes no figure out of sight."""
        columns: dict[str, Cells] = {"status": self.status.tolist()}
        for label in (*MAIN_NUMBERS, *_AGES, *DETAILS):
            if label in self.numbers:
                columns[label] = self.numbers[label]
        columns["reason"] = self.reason.tolist()
        return columns | ({"ages": self._ages.tolist()} if _AGES[0] in self.numbers else {})
