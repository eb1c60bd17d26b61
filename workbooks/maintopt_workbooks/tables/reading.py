"""Reads the sheet in a file, whose kind is told from its content and not its name."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol
from zipfile import ZipFile

from maintopt_core.outcomes import InputError, MaintoptError, quoted, suggest
from maintopt_core.tables.entries import folded
from maintopt_core.tables.layout import Sheet, Wanted, find_header
from maintopt_core.tables.numbers import DecimalMark
from maintopt_workbooks.files import FileError, check_unpacked_size, read_bytes
from maintopt_workbooks.tables.decoding import decode
from maintopt_workbooks.tables.delimited import split_text

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_MARKUP = ("<html", "<!doctype", "<?xml", "<table", "<meta", "mime-version")
_SAVE_AGAIN = "open it in a spreadsheet program and save it as xlsx or CSV."


@dataclass(frozen=True)
class Source:
    """A file, with the options that settle what it leaves open."""

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet_option: str = "--sheet"


class _Book(Protocol):
    @property
    def is_visible(self) -> Mapping[str, bool]:
        """For each worksheet by name."""

    def sheet(self, name: str) -> Sheet: ...


def read_sheet(source: Source, wanted: Wanted) -> Sheet:
    """The sheet that holds the wanted table. A FileError names the file."""
    name = source.path.name
    data = read_bytes(source.path)
    try:
        if data.startswith((_ZIP, _COMPOUND_FILE)):
            with _blaming_the_file():
                book = _open_book(data)
            sheet, notes = _choose_sheet(book, source, wanted), list[str]()
            name += f" [{sheet.name}]" * (len(book.is_visible) > 1)
        else:
            sheet, notes = _read_text(data, source, wanted)
    except MaintoptError as error:
        raise FileError(f"{name}: {error}") from None
    return replace(sheet, name=name, decimal=source.decimal, notes=notes)


def _read_text(data: bytes, source: Source, wanted: Wanted) -> tuple[Sheet, list[str]]:
    if source.sheet:
        raise InputError(f"it is a text file, which has no sheets; drop {source.sheet_option}.")
    text, notes = decode(data, source.encoding)
    if text[:200].lstrip().lower().startswith(_MARKUP):
        raise InputError(f"it is a web page or XML; {_SAVE_AGAIN}")
    return split_text(text, wanted), notes


@contextmanager
def _blaming_the_file() -> Iterator[None]:
    try:
        yield
    except (MaintoptError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # parsers raise anything, and a panic in Rust is no Exception
        raise InputError(
            f"it is damaged, or is no workbook ({quoted(error, 60)}); {_SAVE_AGAIN}"
        ) from None


def _open_book(data: bytes) -> _Book:
    # Each format's library is loaded only when needed, so that CSV starts quickly.
    if data.startswith(_COMPOUND_FILE):
        if _ENCRYPTED in data:
            raise InputError("it is protected by a password; save a copy without one.")
        from maintopt_workbooks.tables.xls import XlsBook

        return XlsBook(data)
    check_unpacked_size(data)
    names = ZipFile(io.BytesIO(data)).namelist()
    if "content.xml" in names:
        from maintopt_workbooks.tables.ods import OdsBook

        return OdsBook(data)
    if "xl/workbook.xml" not in names:
        raise InputError(f"it is not an xlsx, xlsm, xls or ods workbook; {_SAVE_AGAIN}")
    from maintopt_workbooks.tables.xlsx import XlsxBook

    return XlsxBook(data)


def _choose_sheet(book: _Book, source: Source, wanted: Wanted) -> Sheet:
    names = [name for name, is_visible in book.is_visible.items() if is_visible]
    if source.sheet:
        names = [name for name in book.is_visible if folded(name) == folded(source.sheet)]
        if not names:
            hint = suggest(source.sheet, book.is_visible)
            raise InputError(f"it has no sheet {quoted(source.sheet)}; {hint}")
    with _blaming_the_file():
        sheets = [book.sheet(name) for name in names]
    found = [(sheet, find_header(sheet.rows, wanted)) for sheet in sheets]
    filled = [(sheet, header) for sheet, header in found if header.row < len(sheet.rows)]
    best = max((wanted.suffices(header.labels) for _, header in filled), default=0)
    likely = [pair for pair in filled if wanted.suffices(pair[1].labels) == best]
    if len(likely) > 1:
        listed = ", ".join(quoted(sheet.name) for sheet, _ in likely[:4])
        raise InputError(
            f"several sheets could hold the {wanted.name} ({listed}); "
            f"name one with {source.sheet_option}."
        )
    return likely[0][0] if likely else Sheet("", [])
