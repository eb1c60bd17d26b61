"""The options that `fit` and `plan` share."""

import codecs
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from maintopt_addin.cli import console
from maintopt_addin.cli.console import ExitStatus, fail, failing_plainly
from maintopt_core.fitting.recipe import FIT_FAMILIES
from maintopt_core.formulas.fitting.fits import read_family, read_fit_options
from maintopt_core.outcomes import quoted
from maintopt_core.spelling import counted
from maintopt_core.tables.numbers import DecimalMark

MAX_LISTED_ROWS = 1_000
# A message gives a mend that suits a button, a cell and Python too. A command has flags for more.
_FLAGS = {
    r"\b[Tt]he option ": "--options ",
    r'\brename (".*?")': r"give --keep \1",
    r"rename a column that is only your own|if it is not, rename it": r"\g<0>, or give --keep",
    r'\bhead "(.*?)" as (\w+)': r'give --column "\2=\1"',
    r"\bhead (?:it|the right one) so": r"\g<0> or give --column",
    r'both tables have "type"': r'\g<0>, or name it as in --column "type=Equipment class"',
    r"head yours so": 'name yours as in --column "scale=Life"',
    r"Lifetimes can also be fitted to records first": "--records fits lifetimes by type",
    r"has no records; leave it out": "has no records; add --records",
    r'\bfit each (".*?") on its own': r"--by \1 fits each on its own",
    r"thousands; write [^ ]+ or [^ ]+(?=\.)": r"\g<0>, or give --decimal point or --decimal comma",
    r"or write CSV": "or end --out with .csv",
}

Family = Annotated[
    str | None,
    typer.Option(
        metavar="F",
        help=f"The family to fit: {', '.join(FIT_FAMILIES)}. Left out: weibull.",
    ),
]
FitOptions = Annotated[
    str | None,
    typer.Option(metavar="TEXT", help='As in FIT_LIFETIME, such as "shape=2; as_of=2025-12-31".'),
]
SheetName = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet to read.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of text that is not UTF-8.")
]
Decimal = Annotated[
    DecimalMark | None, typer.Option(metavar="point|comma", help="The decimal mark.")
]


def check_call(
    files: list[Path], encoding: str | None, family: str | None, options: str | None
) -> None:
    """Ends a wrong call, or one with a missing file, before any file is read."""
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        reason = f"--encoding cannot be {quoted(encoding)}; give a name like cp1252 or gbk."
        fail(reason, ExitStatus.WRONG_CALL)
    with failing_plainly(ExitStatus.WRONG_CALL):
        read_family(family or "weibull", "--family")
        read_fit_options(options, "--options")
    for path in files:
        if not os.path.isfile(path):  # noqa: PTH113  (pathlib raises on some bad names)
            fail(f"There is no file {quoted(path, 200)}; check the path.")


def for_a_command(text: str) -> str:
    for mend, with_flags in _FLAGS.items():
        text = re.sub(mend, with_flags, text)
    return text


def warn(text: str) -> None:
    console.warn(for_a_command(text))


def list_problems(problems: Sequence[str]) -> None:
    for problem in problems[:MAX_LISTED_ROWS]:
        warn(problem)
    if len(problems) > MAX_LISTED_ROWS:
        warn(
            f"And {counted(len(problems) - MAX_LISTED_ROWS, 'more row')}; a plan workbook has all."
        )
