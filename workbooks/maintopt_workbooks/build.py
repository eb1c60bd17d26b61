"""Turns the templates, examples and samples into finished files."""

import io
import os
from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from maintopt_core.outcomes import InputError, MaintoptError, quoted, suggest
from maintopt_core.spelling import label_key
from maintopt_workbooks import files, headless
from maintopt_workbooks.examples import EXAMPLES
from maintopt_workbooks.layout.book import FILE_DATE, Book
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.package import with_chart_points
from maintopt_workbooks.sameness import says_the_same
from maintopt_workbooks.samples import SAMPLES
from maintopt_workbooks.templates import TEMPLATES

DESIGNS = {**TEMPLATES, **EXAMPLES}
SUFFIX = ".xlsx"


class BuildError(MaintoptError):
    """One of our own workbooks does not compute."""


def design_named(name: str) -> Design:
    """Case, hyphens, underscores and the file's suffix do not matter."""
    by_key = {label_key(known.replace("-", "")): design for known, design in DESIGNS.items()}
    design = by_key.get(label_key(name.lower().removesuffix(SUFFIX).replace("-", "")))
    if design is None:
        advice = suggest(name, DESIGNS, otherwise='"maintopt new" lists them.')
        raise InputError(f"There is no template {quoted(name)}; {advice}")
    return design


def workbook_bytes(name: str) -> bytes:
    """A template or example: laid out, optimised, with its values and chart points stored."""
    design = design_named(name)
    book = Book(design.title)
    design.lay_out(book)
    result = headless.optimize(book.to_bytes())
    if result.problems:
        first = result.problems[0]
        raise BuildError(f"{design.name} does not compute at {first.place}: {first.reason}")
    return with_chart_points(result.data)


def products() -> Mapping[str, Callable[[], bytes]]:
    """Everything that a build writes, by its path within the target folder."""
    workbooks = {name + SUFFIX: partial(workbook_bytes, name) for name in DESIGNS}
    return workbooks | {f"samples/{name}": make for name, make in SAMPLES.items()}


def is_up_to_date(path: Path, built: bytes) -> bool:
    return os.path.isfile(path) and says_the_same(files.read_bytes(path), built)  # noqa: PTH113


def keep_users_copy(path: Path) -> Path | None:
    """Copies a workbook aside if a spreadsheet program has saved it since it was built."""
    if path.suffix != SUFFIX or not os.path.isfile(path):  # noqa: PTH113
        return None
    data = files.read_bytes(path)
    if not _was_saved_by_user(data):
        return None
    names = (path.with_stem(f"{path.stem}-yours-{number}") for number in count(1))
    copy = next(name for name in names if not name.exists())
    files.write_atomically(copy, data)
    return copy


def _was_saved_by_user(data: bytes) -> bool:
    as_built = f"{FILE_DATE.isoformat()}Z</dcterms:modified>".encode()
    try:
        with ZipFile(io.BytesIO(data)) as archive, archive.open("docProps/core.xml") as part:
            return as_built not in part.read(files.MEGABYTE)
    except (BadZipFile, KeyError):
        return bool(data)  # not ours at all; a password makes a workbook look like this
