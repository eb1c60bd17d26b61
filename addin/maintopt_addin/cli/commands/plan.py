"""`maintopt plan`: one recommendation for each asset of a register or a log of work orders."""

import os
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from maintopt_addin.cli import console
from maintopt_addin.cli import table_options as shared
from maintopt_addin.cli.plan_workers import solve_all
from maintopt_addin.cli.workers import default_workers
from maintopt_core.formulas.planning.asset import Asset, Key
from maintopt_core.formulas.planning.headings import Choices, read_key
from maintopt_core.formulas.planning.labels import LABELS
from maintopt_core.formulas.planning.loading import load_register, type_headers, wanted_assets
from maintopt_core.formulas.planning.options import NothingToFit, read_plan_options
from maintopt_core.formulas.planning.planning import make_plan
from maintopt_core.formulas.planning.recommendation import Recommendation
from maintopt_core.formulas.planning.result import Plan
from maintopt_core.outcomes import MaintoptError, Status, quoted, suggest
from maintopt_core.spelling import counted
from maintopt_core.tables.records import wanted_records
from maintopt_workbooks.plan.writing import SUFFIXES, check_room, may_replace, write_plan
from maintopt_workbooks.tables.reading import Source, read_sheet


def command(
    assets: Annotated[
        Path, typer.Argument(help="A register or a log: CSV, xlsx, xlsm, xls or ods.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The plan to write: .xlsx or .csv.")],
    records: Annotated[
        Path | None,
        typer.Option(
            metavar="DATA", help="Failure records or a log, to fit a lifetime to each type."
        ),
    ] = None,
    family: shared.Family = None,
    options: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", help='Such as "as_of=2025-12-31; failure_cost=5000; delay=30".'
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace --out even if it is not an earlier plan.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Processes for slow rows. Left out: one per core."),
    ] = None,
    semicolons: Annotated[
        bool, typer.Option("--semicolons", help="Write CSV with semicolons and decimal commas.")
    ] = False,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL=HEADER", help="Read this column as that label."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER", help="This column is only your own, and no input."),
    ] = None,
    sheet: shared.SheetName = None,
    records_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of the records.")
    ] = None,
    encoding: shared.Encoding = None,
    decimal: shared.Decimal = None,
) -> None:
    """Plan every asset in a register or a log of work orders, against what is done today.

    A log has the columns unit, date and work, and perhaps part, cost and meter.

    A register has lifetime (or shape and scale, or type with --records), preventive_cost and
    failure_cost. With current_age or installed, the plan has dates.

    Example: maintopt plan assets.csv --records records.csv --out plan.xlsx
    """
    inputs = [assets, records] if records else [assets]
    shared.check_call(inputs, encoding, family, None)
    _check_out(out, inputs, semicolons)
    if not (force or may_replace(out)):
        _refuse(
            f"{quoted(out.name)} exists, and is not a plan as maintopt wrote it; choose another "
            "name, or give --force to replace it."
        )
    if records_sheet and not records:
        _refuse("--records-sheet names a sheet of the records; add --records.")
    choices = Choices(_named_columns(column or ()), keep or ())
    with console.failing_plainly(console.ExitStatus.WRONG_CALL):
        settings = read_plan_options([[options], [family and f"family={family}"]], "--options")

    def solve(rows: Sequence[Asset]) -> Iterable[tuple[Asset, Recommendation]]:
        answers = solve_all(rows, jobs or default_workers())
        return console.with_progress(answers, len(rows), "Assets")

    try:
        history = None
        if records:
            source = Source(records, records_sheet, encoding, decimal, "--records-sheet")
            history = read_sheet(source, wanted_records(settings, type_headers(choices)))
        source, wanted = Source(assets, sheet, encoding, decimal), wanted_assets(choices, settings)
        register = load_register(read_sheet(source, wanted), history, settings, choices)
        check_room(register.table, out)
        plan = make_plan(register, settings, date.today(), solve)
        write_plan(plan, out, semicolons)
    except NothingToFit as error:
        _refuse(shared.for_a_command(str(error)))
    except MaintoptError as error:
        console.fail(shared.for_a_command(str(error)))
    _report(plan, out)


def _refuse(reason: str) -> NoReturn:
    console.fail(reason, console.ExitStatus.WRONG_CALL)


def _check_out(out: Path, inputs: Sequence[Path], semicolons: bool) -> None:
    if out.suffix.lower() not in SUFFIXES:
        _refuse(f"--out is {quoted(out.name)}; end it with {' or '.join(SUFFIXES)}.")
    if semicolons and out.suffix.lower() != ".csv":
        _refuse("--semicolons is for CSV; leave it out, or end --out with .csv.")
    target = os.path.realpath(out)  # it also sees through a folder that does not exist yet
    if os.path.exists(target) and any(path.samefile(target) for path in inputs):  # noqa: PTH110
        _refuse(f"--out would replace the input {quoted(out.name)}; choose another name.")


def _named_columns(pairs: Sequence[str]) -> dict[Key, str]:
    headers: dict[Key, str] = {}
    for pair in pairs:
        label, _, header = map(str.strip, pair.partition("="))
        if not header:
            _refuse(f'--column is {quoted(pair)}; write it like "failure_cost=Breakdown".')
        key = read_key(label)
        if key is None:
            _refuse(f"--column has no label {quoted(label)}; {suggest(label, LABELS)}")
        if key in headers or header.lower() in map(str.lower, headers.values()):
            _refuse(f"--column gives {quoted(pair)} a second meaning; keep one.")
        headers[key] = header
    return headers


def _report(plan: Plan, out: Path) -> None:
    for note in plan.notes:
        shared.warn(f"Note: {note}")
    shared.list_problems(plan.problems)
    counts = {status: plan.assets_in(plan.answers.status == status.value) for status in Status}
    tally = ", ".join(f"{counts[status]:,} {status}" for status in Status if counts[status])
    console.say(f"Wrote {out}: {counted(plan.assets_in(), 'asset')} ({tally}).")
    console.note_if_open(out)
    for sentence in (plan.headline, *plan.findings):
        console.say(sentence)
    if plan.problems:
        raise typer.Exit(console.ExitStatus.PROBLEMS)
