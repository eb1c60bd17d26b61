import codecs

import pytest

from maintopt_workbooks.files import FileError
from tests.plan.running import plan
from tests.tables.files import columns, read

CLEAN = "id,age,cost\n007,12,3\nZoë,15,4\n"
EXPECTED = {"id": ["007", "Zoë"], "age": ["12", "15"], "cost": ["3", "4"]}
SAVED_OTHERWISE = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252": CLEAN.encode("cp1252"),
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in ";\t| ~"},
    "padded": CLEAN.replace(",", ", "),
    "sep line": "sep=!\r\n" + CLEAN.replace(",", "!"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "title": "Pumps; by age, cost\n# Exported: 2025-01-02\n\n" + CLEAN,
    "groups": "Thing,Values,\n" + CLEAN,
    "empty rows": CLEAN.replace("3\n", "3\n\n   \n,,\n") + ",,\n",
    "empty columns": ",id,,age,cost,\n,007,,12,3,\n,Zoë,,15,4,\n",
    "trailing separator on rows only": "id,age,cost\n007,12,3,\nZoë,15,4,\n",
    "units row": CLEAN.replace("cost\n", "cost\n-,[h],k€\n"),
    "header on each page": CLEAN.replace("3\n", "3\nid,age,cost\n"),
    "totals": CLEAN + "Total,27,7\n",
    "fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("kind", SAVED_OTHERWISE)
def test_files_as_people_save_them_give_the_same_table(tmp_path, kind):
    table = read(tmp_path, SAVED_OTHERWISE[kind])
    assert columns(table) == EXPECTED
    assert not table.faults


def test_rows_keep_their_numbers_in_the_file(tmp_path):
    assert read(tmp_path, "sep=;\nTitle\n\nid;age\na;1\n\nb;2\n").row_numbers == [5, 7]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Двигатель", "cp1251"), ("ポンプ", "cp932"), ("水泵", "gbk"), ("Koło zębate", "cp1250")],
)
def test_another_code_page_is_never_garbled_but_asked_for(tmp_path, name, encoding):
    data = f"id,age\n{name},1\n".encode(encoding)
    with pytest.raises(FileError, match=r"line 2 .*--encoding"):
        read(tmp_path, data)
    assert columns(read(tmp_path, data, encoding=encoding))["id"] == [name]


def test_an_assumed_encoding_is_noted(tmp_path):
    table = read(tmp_path, "id,age\nÅäö,1\n".encode() + "Zoë,2\n".encode("cp1252"))
    assert columns(table)["id"] == ["Åäö", "Zoë"]
    assert "--encoding" in table.notes[0]


def test_one_column_with_decimal_commas_is_not_split(tmp_path):
    assert columns(read(tmp_path, "age\n12,5\n13,25\n")) == {"age": ["12,5", "13,25"]}


def test_a_table_may_lack_its_header(tmp_path):
    table = read(tmp_path, "12,5;1\n13,5;0\n")
    assert not any(column.header for column in table.columns)
    assert [list(column.cells) for column in table.columns] == [["12,5", "13,5"], ["1", "0"]]


def test_lifetime_text_without_quotation_marks_is_rejoined(tmp_path):
    table = read(tmp_path, "id,age,cost\na,k(w(2, 9), 1),3\n")
    assert columns(table)["age"] == ["k(w(2, 9), 1)"]
    assert not table.faults


@pytest.mark.parametrize("shifted", ["b,1,5,3,x", "b,1,5,3,"])
def test_a_row_with_too_many_cells_is_marked(tmp_path, shifted):
    table = read(tmp_path, f"id,age,cost,note\na,1,2,\n{shifted}\nc,1,2,\n")
    assert list(table.faults) == [1]


def test_a_row_with_too_few_cells_is_noted(tmp_path):
    table = read(tmp_path, "id,age,cost\na,1,2\nb,1\n")
    assert columns(table)["cost"] == ["2", ""]
    assert "Row 3 has fewer cells" in table.notes[0]


def test_a_stray_word_does_not_hide_the_rows_above_it(tmp_path):
    assert read(tmp_path, "150\n260\nage\n410\n").row_numbers == [1, 2, 3, 4]


def test_a_stray_zero_byte_spoils_only_its_cell(tmp_path):
    table = read(tmp_path, CLEAN + "a,1\x002,3\n" + "b,1,2\n" * 9)
    assert columns(table)["age"][2] == "1\ufffd2"


def test_quotation_marks(tmp_path):
    table = read(tmp_path, 'id,age\n"two\nlines",1\n2" pipe,2\n"3" valve,3\n')
    assert columns(table)["id"] == ["two\nlines", '2" pipe', "3 valve"]
    with pytest.raises(FileError, match="row 3 has a quotation mark"):
        read(tmp_path, 'id,age\na,1\n"b,2\nc,3\n4" pipe,4\n')


@pytest.mark.parametrize(("text", "words"), [("", "is empty"), ("id,age\n", "no rows")])
def test_no_rows(tmp_path, text, words):
    assert words in plan(tmp_path, text).errors
