"""A plan for a register or a work-order log."""

import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from maintopt._cells import Days, cells_of, is_many, labelled_cells
from maintopt_core.cells.values import to_value
from maintopt_core.formulas.planning import result
from maintopt_core.formulas.planning.planning import plan_table
from maintopt_core.outcomes import InputError
from maintopt_core.tables.layout import Sheet


class Plan:
    """One recommendation for each row or position. `plan["age"]` is a column."""

    def __init__(self, made: result.Plan) -> None:
        self._made = made
        self.headline: str = made.headline
        self.notes: Sequence[str] = made.notes
        self.problems: Sequence[str] = made.problems
        """The rows that have no plan, each with its place and reason."""

    def to_dict(self) -> dict[str, Any]:
        """Every column by its header, as `pandas.DataFrame` takes them."""
        return {
            header: cells if isinstance(cells, np.ndarray) else np.array(cells, dtype=object)
            for header, cells in self._made.columns().items()
        }

    def __getitem__(self, header: str) -> Any:
        return self.to_dict()[header]

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Writes the workbook or the CSV file that `maintopt plan` would.

        Without `force`, it replaces no file but an earlier plan as maintopt wrote it.
        """
        from maintopt_workbooks.plan.writing import check_room, may_replace, write_plan

        if Path(path).suffix.lower() not in (".xlsx", ".csv"):
            raise InputError(f"{Path(path).name} must end in .xlsx or .csv.")
        if not (force or may_replace(Path(path))):
            raise InputError(
                f"{Path(path).name} exists, and is not a plan as maintopt wrote it; choose another "
                "name, or give force=True to replace it."
            )
        check_room(self._made.register.table, Path(path))
        write_plan(self._made, Path(path))

    def __repr__(self) -> str:
        return f"<Plan: {self.headline}>"


def plan(table: object, records: object = None, **options: object) -> Plan:
    """Plans a register, perhaps with lifetimes fitted to `records`, or a work-order log."""
    fitted_to = None if records is None else _sheet(records, "records")
    settings = to_value(labelled_cells(options))
    made = plan_table(_sheet(table, "table"), fitted_to, settings, date.today())
    for each in made.register.fields.values() if made.time_unit not in ("", "day") else ():
        if any(isinstance(cell, Days) for cell in each.heading.column.cells):
            raise InputError(
                f"Column {each.heading.title} holds timedeltas, which count in days, but the plan "
                "has another unit of time; give numbers in that unit."
            )
    return Plan(made)


def _sheet(table: object, name: str) -> Sheet:
    if not is_many(table):
        raise InputError(f"{name} must be a data frame, a dict of columns, or rows under a header.")
    return Sheet.of_rows(name, cells_of(table))
