"""The Fit button's workbook: each fit with its bounds, drawn against the records."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from maintopt_core.cells.reports import attempt
from maintopt_core.fitting.kaplan_meier import survival_curve
from maintopt_core.formulas.fitting.fits import Fitted
from maintopt_core.formulas.fitting.groups import Fits, TypeFit
from maintopt_core.numerics.arrays import thinned
from maintopt_core.outcomes import MaintoptError
from maintopt_core.spelling import counted
from maintopt_core.tables.units import Unit
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.package import with_chart_points
from maintopt_workbooks.layout.panel import Column, Panel
from maintopt_workbooks.plan.long_sheet import write_book
from maintopt_workbooks.plan.workbook import fits_sheet, log_sheets

_DRAWN = 12
_POINTS = 60


def fits_headline(fits: Fits) -> str:
    fitted = [fit for fit in fits.by_type.values() if fit.lifetime]
    if len(fits.by_type) == 1:
        return f"{fitted[0].reason} The lifetime is {fitted[0].described}."
    return f"Lifetimes were fitted for {len(fitted):,} of {counted(len(fits.by_type), 'type')}."


def write_fit_book(fits: Fits, file: BinaryIO) -> None:
    book, unit = Book("Fitted lifetimes"), str(Unit(time=fits.time_unit))
    subtitle = f"From {fits.source}.{f' Ages are in {unit}.' * bool(unit)}"
    panel = book.sheet("Summary", [22] * 4, book.title, subtitle, landscape=False).panel()
    sheets = [fits_sheet(book, fits), *log_sheets(book, fits)]
    points = book.sheet("Curves", [16] * 4, "The points of the charts", landscape=False).panel()
    panel.text(fits_headline(fits), style.BANNER)
    for note in (*fits.notes, *fits.problems[:_DRAWN]):
        panel.note(note)
    for fit in list(fits.by_type.values())[:_DRAWN]:
        panel.take()
        panel.heading(fit.name or "All records")
        panel.text(fit.reason)
        if isinstance(fit.result, Fitted):
            _parameters(panel, fit, fit.result.confidence)
            _chart(panel, points, fit.name, fit.result, unit)
    if len(fits.by_type) > _DRAWN:
        panel.note(f"The Fits sheet has all {len(fits.by_type):,} types.")
    write_book(file, with_chart_points(book.to_bytes()), sheets)


def _parameters(panel: Panel, fit: TypeFit, confidence: float) -> None:
    headers = ("Estimate", f"Low, at {100 * confidence:g}%", "High")
    rows = [[name, *values] for name, values in fit.estimates.items()]
    panel.table([Column("Parameter", style.GENERAL, style.LABEL), *map(Column, headers)], rows)
    panel.note("The lifetime text, for any maintopt function:")
    panel.text(fit.lifetime, replace(style.TEXT, bold=True))


def _chart(panel: Panel, points: Panel, name: str, fitted: Fitted, unit: str) -> None:
    curve = attempt(survival_curve, fitted.data)
    if isinstance(curve, MaintoptError):
        return
    ages, shares = (thinned(each, _POINTS) for each in curve)
    grid = np.linspace(0, 1.1 * ages[-1], _POINTS)
    series = []
    for title, x, y, draw in (
        ("The records (Kaplan-Meier)", ages, shares, "points"),
        ("The fit", grid, fitted.fit.lifetime.reliability(grid), "line"),
    ):
        points.heading(f"{name}: {title}" if name else title)
        columns = [Column("Age"), Column("Still working", style.PERCENT)]
        table = points.table(columns, np.column_stack([x, y]).tolist())
        series.append(Series(title, table[0], table[1], "line" if draw == "line" else "points"))
    age = f"Age, {unit}" if unit else "Age"
    chart = Chart("scatter", "Share still working", age, "Share", series, y_format="0%")
    panel.chart(replace(chart, x_range=(0, None), y_range=(0, 1)))
