"""What the Fit and Plan buttons do: a table from a host in, a new workbook out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from maintopt_core.cells.values import Value, to_value
from maintopt_core.formulas.fitting.groups import fit_each_kind
from maintopt_core.formulas.planning.asset import Asset
from maintopt_core.formulas.planning.options import read_plan_options
from maintopt_core.formulas.planning.planning import plan_table
from maintopt_core.formulas.planning.recommendation import Recommendation, recommend
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.outcomes import InputError, MaintoptError
from maintopt_core.tables.entries import Entry
from maintopt_core.tables.layout import Sheet
from maintopt_core.tables.records import cut_records
from maintopt_core.tables.work import WORK_KINDS, UnknownCodes, with_codes
from maintopt_workbooks.files import atomic_writer
from maintopt_workbooks.plan.fit_book import fits_headline, write_fit_book
from maintopt_workbooks.plan.workbook import write_workbook
from maintopt_workbooks.plan.writing import check_room

__all__ = ["WORK_KINDS", "Cancelled", "UnknownCodes", "Written", "fit_workbook", "plan_workbook"]

Progress = Callable[[str, float], bool | None]
"""Hears the stage and the share that is done, and returns False to cancel."""


class Cancelled(MaintoptError):
    """Nothing was written."""


@dataclass(frozen=True)
class Written:
    path: Path
    headline: str
    notes: Sequence[str]
    problems: Sequence[str]
    """The rows or types that have no answer, each with its place."""


def fit_workbook(
    rows: Sequence[Sequence[Entry]],
    path: Path,
    options: Value = None,
    *,
    name: str = "Sheet1",
    first_row: int = 1,
    codes: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Written:
    """One fit for each type, if the table has types. `codes` gives work codes their kinds."""
    _tell(progress, "Reading the table", 0.0)
    settings = with_codes(read_plan_options(to_value(options), "options"), codes or {})
    table = cut_records(Sheet.of_rows(name, rows, first_row), settings)
    _tell(progress, "Fitting", 0.3)
    fits = fit_each_kind(table, settings.get("family", Weibull.name), settings)
    unfitted = [fit for fit in fits.by_type.values() if not fit.lifetime]
    if len(unfitted) == len(fits.by_type):
        raise InputError(unfitted[0].reason)
    _tell(progress, "Writing the workbook", 0.7)
    with atomic_writer(path) as file:
        write_fit_book(fits, file)
        _tell(progress, "Writing the workbook", 1.0)
    problems = fits.problems + [f"{fit.name}: {fit.reason}" for fit in unfitted]
    return Written(path, fits_headline(fits), fits.notes, problems)


def plan_workbook(
    rows: Sequence[Sequence[Entry]],
    path: Path,
    options: Value = None,
    *,
    name: str = "Sheet1",
    first_row: int = 1,
    codes: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Written:
    """The table is a register or a work-order log. `codes` gives work codes their kinds."""

    def solve(assets: Sequence[Asset]) -> Iterator[tuple[Asset, Recommendation]]:
        for done, asset in enumerate(assets):
            _tell(progress, "Planning", 0.3 + 0.5 * done / len(assets))
            yield asset, recommend(asset)

    _tell(progress, "Reading the table", 0.0)
    sheet = Sheet.of_rows(name, rows, first_row)
    plan = plan_table(sheet, None, to_value(options), date.today(), solve, codes)
    check_room(plan.register.table, path)
    _tell(progress, "Writing the workbook", 0.8)
    with atomic_writer(path) as file:
        write_workbook(plan, file)
        _tell(progress, "Writing the workbook", 1.0)
    return Written(path, " ".join([plan.headline, *plan.findings]), plan.notes, plan.problems)


def _tell(progress: Progress | None, stage: str, share: float) -> None:
    if progress and progress(stage, share) is False:
        raise Cancelled("Cancelled; nothing was written.")
