"""Finds the banners in which a template says that it has no plan, or has left rows out.

A template catches every error and explains it in words, so no cell of it shows an error value.
"""

import io
import re
from zipfile import ZipFile

from maintopt_core.cells.areas import Place

# Saved workbooks hold these words, so they cannot change.
_REFUSAL = re.compile(r"No plan\. .*|.* This leaves out \d+ rows?; see below\.", re.DOTALL)
_TEXT_RESULT = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*t="str")[^>]*?\br="(\w+)"[^>]*(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL
)


def refusals(data: bytes) -> dict[Place, str]:
    """For a workbook whose stored values are up to date. Typed text does not count."""
    with ZipFile(io.BytesIO(data)) as archive:
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        addresses = {
            address.decode()
            for part in filter(_has_the_words, parts)
            for address, cell in _TEXT_RESULT.findall(part)
            if _has_the_words(cell)
        }
    return _located(data, addresses) if addresses else {}


def _has_the_words(markup: bytes) -> bool:
    return b">No plan. " in markup or b" This leaves out " in markup


def _located(data: bytes, addresses: set[str]) -> dict[Place, str]:
    from openpyxl.utils.cell import coordinate_to_tuple  # slow to load, and seldom needed
    from python_calamine import CalamineWorkbook

    suspects = set(map(coordinate_to_tuple, addresses))
    workbook, found = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for sheet in workbook.sheet_names:
        rows = workbook.get_sheet_by_name(sheet).to_python(False, max(suspects)[0])
        for row, column in sorted(suspects):
            cells = rows[row - 1][column - 1 : column] if row <= len(rows) else []
            if cells and _REFUSAL.fullmatch(text := str(cells[0])):
                found[Place(sheet, row, column)] = text
    return found
