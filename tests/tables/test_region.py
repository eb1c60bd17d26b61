import pytest

from maintopt_core.tables.region import table_around

# A letter is a word, a digit a number, and a dot an empty cell.
SHEETS = {
    "plain": ("ab 12 34", (1, 1), (0, 3, 0, 2)),
    "a title apart": ("t. .. ab 12", (3, 0), (2, 4, 0, 2)),
    "a title on top": ("t. ab 12", (2, 0), (0, 3, 0, 2)),
    "a gap under the header": ("ab .. 12 .. 34", (4, 1), (0, 5, 0, 2)),
    "from the header": ("ab .. 12 .. 34", (0, 0), (0, 5, 0, 2)),
    "a header on each page": ("ab 12 .. 34 .. ab 56", (6, 0), (0, 7, 0, 2)),
    "a page that lacks a column": ("abc 123 ... 4.6", (3, 0), (0, 4, 0, 3)),
    "another table below": ("ab 12 .. cd 34", (1, 0), (0, 2, 0, 2)),
    "another table above": ("ab 12 .. t. cd 34", (5, 0), (3, 6, 0, 2)),
    "another table beside": ("ab.cd 12.34 ...56", (1, 0), (0, 2, 0, 2)),
    "a wider table above": ("abcde 12345 ..... fg.hi 12.34", (4, 4), (3, 5, 3, 5)),
    "an empty cell": ("ab 1. 34", (1, 1), (0, 3, 0, 2)),
    "one column": ("a 1 . 2", (1, 0), (0, 4, 0, 1)),
    "no header": ("12 .. 34", (0, 0), (0, 3, 0, 2)),
    "an empty row": ("ab .. 12", (1, 0), None),
    "outside": ("ab 12", (7, 0), None),
}


@pytest.mark.parametrize(("picture", "cell", "expected"), SHEETS.values(), ids=SHEETS)
def test_the_table_round_a_cell(picture, cell, expected):
    rows = [
        [None if mark == "." else float(mark) if mark.isdigit() else mark for mark in line]
        for line in picture.split()
    ]
    found = table_around(rows, *cell)
    assert (found and tuple(end for part in found for end in (part.start, part.stop))) == expected
