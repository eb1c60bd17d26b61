"""LibreOffice computes every shipped workbook, from its formulas alone, to the headless values."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from maintopt_workbooks.sameness import same_text
from tests.libreoffice.office import run_office

SHIPPED = sorted((Path(__file__).parents[2] / "workbooks").glob("*.xlsx"))


def computed_cells(path):
    """(sheet, address) of each formula, and of each cell of an array formula's block."""
    for sheet in openpyxl.load_workbook(path):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            block = openpyxl.worksheet.cell_range.CellRange(
                getattr(cell.value, "ref", cell.coordinate)
            )
            yield from ((sheet.title, sheet.cell(*at).coordinate) for at in block.cells)


def without_stored_values(source, target):
    """Saving with openpyxl drops a formula's value; the rest of a block has to be emptied."""
    book = openpyxl.load_workbook(source)
    for sheet, address in computed_cells(source):
        if book[sheet][address].data_type != "f":
            book[sheet][address] = None
    book.save(target)
    with zipfile.ZipFile(target) as archive:
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        assert not any(re.search(rb"</f><v>[^<]", part) for part in parts)


@pytest.fixture(scope="module")
def recomputed(profile, tmp_path_factory):
    bare, done = tmp_path_factory.mktemp("bare"), tmp_path_factory.mktemp("done")
    for path in SHIPPED:
        without_stored_values(path, bare / path.name)
    run_office(profile, "--convert-to", "xlsx", "--outdir", done, *sorted(bare.iterdir()))
    return done


def test_workbooks_are_shipped():
    assert len(SHIPPED) >= 13


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_libreoffice_agrees_with_the_stored_values(recomputed, path):
    ours, theirs = (
        openpyxl.load_workbook(p, data_only=True) for p in (path, recomputed / path.name)
    )
    cells = list(computed_cells(path))
    differences = []
    for sheet, address in cells:
        stored, found = (book[sheet][address].value for book in (ours, theirs))
        stored, found = ("" if value is None else value for value in (stored, found))
        if type(stored) in (int, float):
            # LibreOffice saves 15 digits, and cells that take a difference lose some of those.
            is_same = found == pytest.approx(stored, rel=1e-9, abs=1e-13)
        else:  # a fitted lifetime's text has the last digits of the machine that built the file
            is_same = type(found) is type(stored) and same_text(str(stored), str(found))
        if not is_same:
            differences.append((sheet, address, stored, found))
    assert len(cells) > 10
    assert not differences
