import re
from datetime import date
from pathlib import Path

import pytest

from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import MaintoptError
from maintopt_core.tables.entries import Duration, Uncomputed, entry_text
from maintopt_core.tables.measures import with_numbers
from maintopt_workbooks.files import FileError
from tests.archives import unzipped, zipped
from tests.libreoffice.office import convert, require_libreoffice
from tests.tables.files import columns, read, xlsx

SAVED = Path(__file__).parent / "saved"  # one workbook, saved three ways by LibreOffice
ROWS = [["id", "age"], ["a", 1], ["b", 2]]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_every_format_keeps_errors_zeros_percentages_dates_and_merged_cells(tmp_path, kind):
    table = read(tmp_path, (SAVED / f"things.{kind}").read_bytes())
    found = columns(table)
    assert found["id"] == ["00007", "008", "Zoë"]
    assert found["age"] == [12.5, CellError.DIV0, CellError.NA]
    assert found["cost"] == [0.05, 6.0, ""]
    assert entry_text(found["cost"][0]) == "5%"
    assert list(map(entry_text, found["fitted"])) == ["2024-03-01", "2024-03-01 06:30:00", ""]
    assert found["site"] == ["North  bay", "North  bay", "South"]
    assert list(table.row_numbers) == [4, 5, 6]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_hidden_sheet_is_read_only_when_named(tmp_path, kind):
    table = read(tmp_path, (SAVED / f"things.{kind}").read_bytes(), sheet="OLD")
    assert columns(table) == {"id": ["x"], "age": [1.0]}


def test_a_formula_without_a_value_is_not_empty_even_outside_the_stored_range(tmp_path):
    assert columns(read(tmp_path, xlsx(A=[*ROWS, [None, "=B2+B3"]])))["age"] == [1, 2, 3]
    cells = columns(read(tmp_path, xlsx(A=[*ROWS, [None, "=MACRO(B2)"]])))["age"]
    assert cells == [1, 2, "=MACRO(B2)"]
    assert isinstance(cells[2], Uncomputed)


@pytest.mark.parametrize(
    ("formula", "expected"), [("=B2+B3", 3), ("=B2-1", 0), ("=MACRO(B2)", "=MACRO(B2)")]
)
def test_the_zeros_that_a_library_stores_for_formulas_are_not_values(tmp_path, formula, expected):
    parts = unzipped(xlsx(A=[*ROWS, ["c", formula]]))
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>")
    assert b"<v>0</v>" in parts[sheet]
    assert columns(read(tmp_path, zipped(parts)))["age"][2] == expected


def test_cells_without_addresses(tmp_path):
    parts = unzipped(xlsx(A=[*ROWS, ["c", "#N/A"]]))
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(rb' r="B[0-9]"', b"", parts[sheet])
    assert columns(read(tmp_path, zipped(parts)))["age"] == [1, 2, CellError.NA]


def test_the_table_is_found_behind_a_sheet_of_notes(tmp_path):
    table = read(tmp_path, xlsx(Notes=[["Exported", date(2025, 1, 2)]], Data=ROWS))
    assert table.source == "things.dat [Data]"
    assert columns(table)["age"] == [1, 2]


def test_two_likely_sheets_need_the_option(tmp_path):
    data = xlsx(North=ROWS, South=[["age"], [9]])
    with pytest.raises(FileError, match=r'"North", "South".*--sheet'):
        read(tmp_path, data)
    with pytest.raises(FileError, match='did you mean "South"'):
        read(tmp_path, data, sheet="Suoth")
    assert columns(read(tmp_path, data, sheet="south")) == {"age": [9]}


def test_a_cell_in_the_far_corner_is_refused_before_memory_is_taken(tmp_path):
    with pytest.raises(FileError, match="delete stray cells"):
        read(tmp_path, xlsx(lambda book: book["A"].cell(1_048_576, 16_384, 1), A=ROWS))


def test_mere_formatting_in_the_far_corner_does_no_harm(tmp_path):
    def dress(book):
        book["A"].cell(1_048_576, 16_384).number_format = "0.0"

    assert len(read(tmp_path, xlsx(dress, A=ROWS))) == 2


def test_repeated_cells_cannot_make_a_small_ods_file_huge(tmp_path):
    parts = unzipped((SAVED / "things.ods").read_bytes())
    row = b"<table:table-row "
    parts["content.xml"] = parts["content.xml"].replace(
        row, row + b'table:number-rows-repeated="999999999" ', 1
    )
    with pytest.raises(FileError, match="over the limit"):
        read(tmp_path, zipped(parts))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (xlsx(A=ROWS)[:900], "damaged"),
        (zipped({"word/document.xml": "<a/>"}), "not an xlsx"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"<html><table><tr><td>age</td></tr></table></html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "neither text nor a workbook"),
        (xlsx(A=[]), "is empty"),
    ],
    ids=["cut", "docx", "encrypted", "html", "png", "empty"],
)
def test_what_is_no_table_is_refused_in_words(tmp_path, data, words):
    with pytest.raises(MaintoptError, match=words):
        read(tmp_path, data)


def timed(*formats, header="age"):
    def dress(book):
        for row, code in enumerate(formats, 2):
            book["A"].cell(row, 2).number_format = code

    hours = (36.5, 0.25, 2400, 6)
    return xlsx(dress, A=[["id", header], *([f"P{each}", each / 24] for each in hours)])


def test_elapsed_time_is_a_duration_in_every_format(tmp_path):
    require_libreoffice()
    data = timed("[h]:mm", "[mm]:ss", "[h]:mm:ss", "0.00")
    files = [data]
    for kind in ("xls", "ods"):
        out = convert(tmp_path / "profile", tmp_path, {"in": data}, kind)
        files.append((out / f"in.{kind}").read_bytes())
    for each in files:
        cells = columns(read(tmp_path, each))["age"]
        assert cells == [36.5, 0.25, 2400, 0.25]
        assert list(map(type, cells)) == [Duration, Duration, Duration, float]


def test_durations_are_ages_in_hours(tmp_path):
    def typed(header):
        table = read(tmp_path, timed(*["[h]:mm"] * 4, header=header))
        return list(with_numbers(table, ()).items())[1]

    column, fault = typed("age")
    assert (column.header, list(column.cells), fault) == ("age (hours)", [36.5, 0.25, 2400, 6], "")
    assert "is in hours, but its column is in day" in typed("age (days)")[1]
