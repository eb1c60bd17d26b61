"""`maintopt fit`: a lifetime from a file of failure records."""

import json
from pathlib import Path
from typing import Annotated

import typer

from maintopt_addin.cli import table_options as shared
from maintopt_addin.cli.console import ExitStatus, say, say_table
from maintopt_core.fitting.recipe import BEST
from maintopt_core.formulas.fitting.fits import (
    DEFAULT_CONFIDENCE,
    read_family,
    read_fit_options,
)
from maintopt_core.formulas.fitting.groups import Fits, TypeFit, fit_table
from maintopt_core.outcomes import MaintoptError
from maintopt_core.tables.records import cut_records, wanted_records
from maintopt_workbooks.tables.reading import Source, read_sheet

_COUNTS = ("failures", "suspensions")


def command(
    data: Annotated[Path, typer.Argument(help="Records or a log: CSV, xlsx, xlsm, xls or ods.")],
    family: shared.Family = None,
    options: shared.FitOptions = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="One fit for each value of this column.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the outputs by label.")] = False,
    sheet: shared.SheetName = None,
    encoding: shared.Encoding = None,
    decimal: shared.Decimal = None,
) -> None:
    """Fit a lifetime to failure records, with units still running counted.

    The records have a column age (or dates, installed and removed) and a column status.
    A log of work orders, with unit, date and work, will do too.

    Example: maintopt fit workbooks/samples/records.csv --by type
    """
    shared.check_call([data], encoding, family, options)
    source = Source(data, sheet, encoding, decimal)
    chosen, settings = read_family(family or "weibull", ""), read_fit_options(options, "")
    groups = [by] if by else []
    try:
        cells = read_sheet(source, wanted_records(settings, groups))
        fits = fit_table(cut_records(cells, settings, groups), chosen, settings, groups)
    except MaintoptError as error:
        fits, by = Fits(by_type={"": TypeFit("", error, str(error))}), None
    for note in fits.notes:
        shared.warn(f"Note: {note}")
    shared.list_problems(fits.problems)
    each_fit = fits.by_type.values()
    if as_json:
        outputs = {fit.name: _outputs(fit) for fit in each_fit}
        say(json.dumps(outputs if by else outputs[""], indent=2))
    for fit in each_fit:
        if not fit.lifetime:
            shared.warn(f"{fit.name}: {fit.reason}" if by else fit.reason)
        elif not as_json:
            confidence = settings.get("confidence", DEFAULT_CONFIDENCE)
            _describe(fit, confidence, with_ranking=chosen == BEST and not settings.get("modes"))
    if fits.problems or not all(fit.lifetime for fit in each_fit):
        raise typer.Exit(ExitStatus.PROBLEMS)


def _outputs(fit: TypeFit) -> dict[str, object]:
    outputs = {
        label: fit.output(label) for label in (*fit.report.rows, *["lifetime"] * bool(fit.lifetime))
    }
    reason = shared.for_a_command(fit.reason)
    counts = {label: int(outputs[label] or 0) for label in _COUNTS if label in outputs}
    return {"status": str(fit.report.status), "reason": reason, **outputs, **counts}


def _describe(fit: TypeFit, confidence: float, with_ranking: bool) -> None:
    say(f"{fit.name}: {fit.reason}" if fit.name else fit.reason)
    say(f"Lifetime: {fit.lifetime}")
    say()
    rows = [["", "estimate", f"{100 * confidence:g}% low", "high"]]
    figures = {name: [fit.output(name), "", ""] for name in ("r_squared", "log_likelihood", "aicc")}
    shown = (fit.estimates | figures).items()
    rows += [[name, *map(_shown, values)] for name, values in shown if values[0] is not None]
    say_table(rows)
    say()
    if with_ranking:
        say_table([[_shown(cell) for cell in (row[0], row[1], row[-1])] for row in fit.ranking])
        say()


def _shown(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value or "")
