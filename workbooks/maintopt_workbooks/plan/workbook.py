"""The plan workbook: a summary, every row, the forecast, the budget, and the fits."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from maintopt_core.cells.areas import LAST_ROW
from maintopt_core.formulas.fitting.groups import Fits
from maintopt_core.formulas.planning.briefing import Briefing
from maintopt_core.formulas.planning.labels import TEXT_LABELS
from maintopt_core.formulas.planning.recommendation import DETAILS
from maintopt_core.formulas.planning.register import PRICES
from maintopt_core.formulas.planning.result import WITHOUT_PLAN, Plan
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import Status
from maintopt_core.tables.entries import Cells, Entry
from maintopt_workbooks import headless
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.package import with_chart_points
from maintopt_workbooks.plan.long_sheet import LongColumn, LongSheet, write_book
from maintopt_workbooks.plan.pages import Pages
from maintopt_workbooks.plan.stored import Stored
from maintopt_workbooks.plan.summary import add_summary, fill_summary

_LOG_ROWS_PRINTED = 35  # one page; the sheet is for looking up a row
_WIDE_TEXT = 110
# What a spreadsheet shows again exactly as it was typed: no leading or trailing zero is lost.
_SHOWN_AS_TYPED = re.compile(r"|0|-?(?=.{1,11}$)(?:[1-9][0-9]*|0(?=\.))(?:\.[0-9]*[1-9])?")
_BARE_NUMBER = re.compile(r"(?!0[0-9])[-0-9.,' \u00a0eE+]+")
_SHARES = {
    "saving": style.PERCENT,
    "baseline_saving": style.PERCENT,
    "availability": style.decimals(3, percent=True),
}
_COUNTS = ("n", "m", "max_failures", "failures", "suspensions")


def write_workbook(plan: Plan, file: BinaryIO) -> None:
    book = Book("Maintenance plan")
    summary = add_summary(book, plan)
    sheets = [_plan_sheet(book, plan)]
    stored = Stored(Briefing(plan, plan.schedule)) if plan.schedule else None
    chart = Pages(stored).forecast(book) if stored and stored.briefing.outlook else None
    fill_summary(summary, plan, stored, chart, stored.add_budget(book) if stored else None)
    if plan.register.fits.by_type:
        sheets.append(fits_sheet(book, plan.register.fits))
    sheets += log_sheets(book, plan.register.fits)
    data = headless.recalculate(book.to_bytes()).data if stored else book.to_bytes()
    write_book(file, with_chart_points(data), sheets)


def fits_sheet(book: Book, fits: Fits) -> LongSheet:
    columns = [_result(label, label, cells) for label, cells in fits.columns().items()]
    return LongSheet(book, "Fits", columns, printed=len(columns) - 2)


def _plan_sheet(book: Book, plan: Plan) -> LongSheet:
    table = plan.register.table
    own = [LongColumn(each.header, _own_cells(plan, at)) for at, each in enumerate(table.columns)]
    if plan.register.is_from_log:  # its means are ours, and not as anyone typed them
        own = [
            replace(each, format=_format(plan.register.numbers(each.header)))
            if each.header in (*PRICES, "use_per_day")
            else each
            for each in own
        ]
    results = [_result(label, plan.headers[label], cells) for label, cells in plan.outputs.items()]
    unprinted = (*DETAILS, "reason", *["run_to_failure_rate"] * bool(plan.schedule))
    main = next(at for at, label in enumerate(plan.outputs) if label in unprinted)
    columns = own + results
    if plan.schedule:
        order = plan.order
        columns = [replace(each, cells=_in_order(each.cells, order)) for each in columns]
    sheet = LongSheet(book, "Plan", columns, printed=len(own) + main)
    for statuses, colours in (
        ((Status.OPTIMAL,), style.GOOD),
        ((Status.AT_LIMIT,), style.CAUTION),
        (WITHOUT_PLAN, style.BAD),
    ):
        tests = ",".join(f'{{cell}}="{status}"' for status in statuses)
        sheet.canvas.highlight(sheet.body(len(own)), f"OR({tests})", colours)
    return sheet


def _in_order(cells: Cells, order: Sequence[int]) -> Cells:
    return cells[order] if isinstance(cells, np.ndarray) else [cells[at] for at in order]


def log_sheets(book: Book, fits: Fits) -> list[LongSheet]:
    """What became of each row of a log, if a sheet can hold them."""
    if fits.log is None or fits.log.orders.table.row_numbers[-1] >= LAST_ROW:
        return []
    rows, outcomes, reasons = zip(*fits.log.account(), strict=True)
    cells: dict[str, Cells] = {"row": np.array(rows, float), "outcome": outcomes, "why": reasons}
    columns = [LongColumn(name, each, widest=_WIDE_TEXT) for name, each in cells.items()]
    return [LongSheet(book, "Log rows", columns, printed=3, rows=_LOG_ROWS_PRINTED)]


def _own_cells(plan: Plan, place: int) -> Sequence[Entry]:
    """A text file's numbers become number cells, where that changes nothing that the user typed."""
    table = plan.register.table
    cells: list[Entry] = table.columns[place].cells.tolist()
    if not table.separator:
        return cells
    key = plan.register.headings[place].key
    if key and key[0] not in TEXT_LABELS and not plan.register.fields[key].unit.percent:
        numbers = plan.register.fields[key].numbers
        return [
            number if math.isfinite(number) and _BARE_NUMBER.fullmatch(str(text)) else text
            for text, number in zip(cells, numbers.tolist(), strict=True)
        ]
    texts = list(map(str, cells))
    may_have_points = table.separator == "," or not any("." in text for text in texts)
    if may_have_points and all(map(_SHOWN_AS_TYPED.fullmatch, texts)):
        return [float(text) if text else "" for text in texts]
    return cells


def _result(label: str, header: str, cells: Cells) -> LongColumn:
    if not isinstance(cells, np.ndarray):
        return LongColumn(header, cells, is_result=True, widest=_WIDE_TEXT)
    number_format = style.GENERAL if label in _COUNTS else _SHARES.get(label) or _format(cells)
    return LongColumn(header, cells, number_format, is_result=True)


def _format(values: Floats) -> str:
    """One number of decimals for a column, which shows three digits of its small values."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return style.GENERAL
    places = max(0, 2 - math.floor(math.log10(np.quantile(sizes, 0.02, method="lower"))))
    digits = max(1, math.floor(math.log10(sizes.max())) + 1)
    return "0.000E+00" if places + digits * 4 / 3 > 12 else "#,##" + style.decimals(places)
