"""Small files for the readers' tests."""

import openpyxl

from maintopt_core.tables.layout import Wanted
from maintopt_core.tables.table import cut_table
from maintopt_workbooks.tables.reading import Source, read_sheet
from tests.archives import saved

LABELS = ("id", "age", "cost")
WANTED = Wanted(
    "things",
    lambda header: next((label for label in LABELS if label == header.strip().lower()), None),
    lambda labels: "age" in labels,
)


def read(folder, data, **options):
    path = folder / "things.dat"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return cut_table(read_sheet(Source(path, **options), WANTED), WANTED)


def columns(table):
    return {column.header.strip(): list(column.cells) for column in table.columns}


def xlsx(dress=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if dress:
        dress(book)
    return saved(book)
