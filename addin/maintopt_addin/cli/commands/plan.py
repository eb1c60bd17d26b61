"""`maintopt plan`: one recommendation for each row of an asset register."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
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
from maintopt_core.formulas.planning.planning import (
    load_register,
    make_plan,
    read_plan_options,
    type_headers,
)
from maintopt_core.formulas.planning.recommendation import Recommendation
from maintopt_core.formulas.planning.register import wanted_register
from maintopt_core.formulas.planning.result import Plan
from maintopt_core.outcomes import MaintoptError, Status, quoted, suggest
from maintopt_core.spelling import counted
from maintopt_core.tables.records import wanted_records
from maintopt_workbooks.plan.writing import SUFFIXES, check_room, write_plan
from maintopt_workbooks.tables.reading import Source, read_sheet

MAX_LISTED_ROWS = 1_000  # the plan itself has every reason


def command(
    assets: Annotated[Path, typer.Argument(help="The register: CSV, xlsx, xlsm, xls or ods.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The plan to write: .xlsx or .csv.")],
    records: Annotated[
        Path | None,
        typer.Option(metavar="DATA", help="Failure records, to fit a lifetime to each type."),
    ] = None,
    family: shared.Family = None,
    options: shared.FitOptions = None,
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
    """Plan every asset in a register, and cost the plan against running to failure.

    Columns: lifetime (or shape and scale, or type with --records), preventive_cost, failure_cost.

    A column policy (default age, or redundancy) and that policy's other inputs are optional.

    Example: maintopt plan assets.csv --records records.csv --out plan.xlsx
    """
    inputs = [assets, records] if records else [assets]
    shared.check_call(inputs, encoding, family, options)
    _check_out(out, inputs, semicolons)
    if not records and (family or options or records_sheet):
        _refuse("--family, --options and --records-sheet say how to fit; add --records.")
    choices = Choices(_named_columns(column or ()), keep or ())
    with console.failing_plainly(console.ExitStatus.WRONG_CALL):
        settings = read_plan_options([[options], [family and f"family={family}"]], "--options")

    def solve(rows: Sequence[Asset]) -> Iterable[tuple[Asset, Recommendation]]:
        answers = solve_all(rows, jobs or default_workers())
        return console.with_progress(answers, len(rows), "Assets")

    try:
        cells = read_sheet(Source(assets, sheet, encoding, decimal), wanted_register(choices))
        history = None
        if records:
            source = Source(records, records_sheet, encoding, decimal, "--records-sheet")
            history = read_sheet(source, wanted_records(settings, type_headers(choices)))
        register = load_register(cells, history, settings, choices)
        check_room(register.table, out)
        plan = make_plan(register, solve)
        write_plan(plan, out, semicolons)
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
    table, answers = plan.register.table, plan.answers
    for note in plan.notes:
        shared.warn(f"Note: {note}")
    for problem in plan.problems[:MAX_LISTED_ROWS]:
        shared.warn(problem)
    if (unlisted := len(plan.problems) - MAX_LISTED_ROWS) > 0:
        console.warn(f"And {counted(unlisted, 'more row')}; see the plan.")
    counts = Counter(answers.status.tolist())
    tally = ", ".join(f"{counts[status]:,} {status}" for status in Status if counts[status])
    console.say(f"Wrote {out}: {counted(len(table), 'asset')} ({tally}).")
    console.note_if_open(out)
    console.say(plan.headline)
    if plan.problems:
        raise typer.Exit(console.ExitStatus.PROBLEMS)
