"""What the commands print, and how they end."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import NoReturn, TextIO, TypeVar

import typer

from maintopt_core.outcomes import MaintoptError

Item = TypeVar("Item")

# A cell's text must not be able to move the cursor or recolour the terminal.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class ExitStatus(IntEnum):
    OK = 0
    PROBLEMS = 1
    WRONG_CALL = 2


def say(text: str = "") -> None:
    """Prints a result, as it is, on standard output."""
    _write(text, sys.stdout)


def warn(text: str) -> None:
    _write(text, sys.stderr)


def say_table(rows: Sequence[Sequence[str]]) -> None:
    """Prints rows of equal length in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(map(str.ljust, row, widths)).rstrip())


def note_if_open(path: Path) -> None:
    """LibreOffice does not stop us from replacing a file that it has open, as Excel does."""
    if os.path.lexists(path.parent / f".~lock.{path.name}#"):
        say("  LibreOffice seems to have it open. Choose File > Reload there before you save.")


def fail(reason: str, status: ExitStatus = ExitStatus.PROBLEMS) -> NoReturn:
    warn(reason)
    raise typer.Exit(status)


@contextmanager
def failing_plainly(status: ExitStatus = ExitStatus.PROBLEMS) -> Iterator[None]:
    """Ends the command with the message of an error of ours, in place of a traceback."""
    try:
        yield
    except MaintoptError as error:
        fail(str(error), status)


def with_progress(items: Iterable[Item], total: int, description: str) -> Iterator[Item]:
    """Yields the items under a progress bar, which shows on a terminal only and then vanishes."""
    if total < 2 or not sys.stderr.isatty():
        yield from items
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        yield from progress.track(items, total, description=description)


def _write(text: str, stream: TextIO) -> None:
    shown = _CONTROL_CHARACTERS.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
