"""A finished plan as the source of the pages: values, and formulas only for the budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from maintopt_core.formulas.planning.briefing import Briefing, Rows
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.formulas import Content, Ref
from maintopt_workbooks.layout.panel import Table
from maintopt_workbooks.plan.pages import Pages


@dataclass(frozen=True)
class Stored:
    briefing: Briefing
    _tables: dict[str, Rows] = field(default_factory=dict)

    @property
    def has_other_policies(self) -> bool:
        return bool(self.briefing.outlook and self.briefing.outlook.by_month[-1].any())

    def value(self, label: str) -> Content:
        return {**self.briefing.figures, **self.briefing.sentences}[label]

    def rows(self, label: str) -> Sequence[Sequence[Content]]:
        if label not in self._tables:
            self._tables[label] = getattr(self.briefing, label)()[1:]
        return self._tables[label]

    def limit(self, warning: Ref, label: str, table: Table) -> None:
        table.canvas.make_room(warning.row, 4)

    def add_budget(self, book: Book) -> Content:
        """Gives a sentence on it. The budget starts as enough for every part."""
        briefing = self.briefing
        _, *rows = briefing.candidates()
        if not rows:
            cheaper = "For no part does waiting cost more than replacing it now."
            return f"{cheaper} {briefing.budget_scope}".rstrip() if briefing.outlook else None
        need = math.fsum(float(parts) * float(price) for _, parts, _, price, *_ in rows)
        step = 10.0 ** (math.floor(math.log10(need or 1)) - 2)
        return Pages(self).budget(book, math.ceil(need / step) * step, briefing.budget_scope)
