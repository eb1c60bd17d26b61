"""Runs one job on many workbooks. A file that fails is reported, and the rest are done."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from maintopt_addin.cli import console
from maintopt_addin.cli.workers import default_workers, in_workers
from maintopt_core.outcomes import MaintoptError, internal_fault
from maintopt_workbooks.files import FileError, read_bytes, write_atomically
from maintopt_workbooks.headless import Recalculated

SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xltm")

Paths = Annotated[
    list[Path],
    typer.Argument(metavar="PATH...", help="Workbooks, or folders of them.", readable=False),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write to this folder, and leave the originals as they are."),
]
Jobs = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Workbooks to work on at once. Default: one per core."),
]
Job = Callable[[bytes], Recalculated]

# Excel's lock files, and the resource forks that macOS leaves on shared drives.
_NOT_WORKBOOKS = ("~$", "._")
_OTHER_FORMATS = (".xls", ".xlsb", ".ods")


@dataclass(frozen=True)
class _Done:
    result: Recalculated
    changed: bool


def run_batch(job: Job, paths: list[Path], out: Path | None, jobs: int | None) -> None:
    targets, problems = _plan(paths, out)
    for problem in problems:
        console.warn(problem)
    troubled = len(problems)
    workers = jobs or default_workers()
    with closing(in_workers(partial(_work, job), list(targets), workers)) as outcomes:
        for source, outcome in console.with_progress(outcomes, len(targets), "Workbooks"):
            troubled += not _conclude(source, targets[source], outcome)
    if troubled:
        raise typer.Exit(console.ExitStatus.PROBLEMS)


def _work(job: Job, source: Path) -> _Done | str:
    """The result, or the reason why there is none."""
    try:
        data = read_bytes(source)
        result = job(data)
    except MaintoptError as error:
        return str(error)
    except MemoryError:
        return "There is not enough memory for this workbook; try --jobs 1, or split it."
    except Exception as error:  # a fault of ours must not cost the rest of the batch
        return internal_fault(error)
    return _Done(result, result.data != data)


def _conclude(source: Path, target: Path, outcome: _Done | str | None) -> bool:
    """Writes and reports one file, and tells whether all was well.

    Workers never write, so one that is killed leaves nothing half done.
    """
    if not isinstance(outcome, _Done):
        killed = "The process working on it was stopped, perhaps for lack of memory; try --jobs 1."
        console.warn(f"{source}: {outcome or killed}")
        return False
    in_place = _identity(target) == _identity(source)
    try:
        if outcome.changed or not in_place:
            write_atomically(target, outcome.result.data)
    except FileError as error:
        console.warn(f"{source}: {error}")
        return False
    done = "updated" if outcome.changed else "already up to date"
    console.say(f"{source}: {done if in_place else f'written to {target}'}")
    if outcome.changed or not in_place:
        console.note_if_open(target)
    for note in outcome.result.notes:
        console.say(f"  {note}")
    problems = outcome.result.problems + outcome.result.refusals
    for problem in problems:
        console.warn(f"{source}: {problem.place}: {problem.reason}")
    return not problems


def _plan(paths: list[Path], out: Path | None) -> tuple[dict[Path, Path], list[str]]:
    """Where each workbook goes, and the paths that lead to none."""
    if out and os.path.isfile(out):  # noqa: PTH113 (it never raises)
        console.fail(f"--out must be a folder, and {out} is a file.", console.ExitStatus.WRONG_CALL)
    found: dict[str, tuple[Path, Path]] = {}
    problems: list[str] = []
    for path in paths:
        is_folder = os.path.isdir(path)  # noqa: PTH112 (it never raises)
        sources = list(_in_folder(path, out, problems)) if is_folder else [path]
        if not sources:
            problems.append(f"{path}: The folder holds no .xlsx or .xlsm workbook.")
        for source in sources:
            if not source.name.startswith(_NOT_WORKBOOKS):
                relative = source.relative_to(path) if is_folder else source.name
                found.setdefault(_identity(source), (source, out / relative if out else source))
    if out:
        _refuse_collisions(found)
    return dict(found.values()), problems


def _in_folder(folder: Path, out: Path | None, problems: list[str]) -> Iterator[Path]:
    def unreadable(error: OSError) -> None:
        problems.append(f"{error.filename}: The folder cannot be read; check its permissions.")

    results = _identity(out) if out else None
    for parent, folders, names in os.walk(folder, onerror=unreadable):
        folders[:] = sorted(name for name in folders if _identity(Path(parent, name)) != results)
        for path in (Path(parent, name) for name in sorted(names)):
            if path.name.startswith(_NOT_WORKBOOKS):
                continue
            if path.suffix.lower() in SUFFIXES:
                yield path
            elif path.suffix.lower() in _OTHER_FORMATS:
                console.say(f"{path}: passed over; save it as .xlsx to have it done")


def _refuse_collisions(found: dict[str, tuple[Path, Path]]) -> None:
    writers: dict[str, Path] = {}
    for own, (source, target) in found.items():
        written = _identity(target)
        # Names that differ only in case are one file on Windows and macOS.
        other = writers.setdefault(written.casefold(), source)
        if other == source and written != own and written in found:
            other = found[written][0]
        if other != source:
            console.fail(
                f"{source} and {other} would both end up as {target}; name the folder that holds "
                "them both, or use another --out.",
                console.ExitStatus.WRONG_CALL,
            )


def _identity(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))
