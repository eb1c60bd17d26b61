"""What survives in a file, and which files are refused."""

import io
import re

import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import Font

from maintopt_workbooks.files import FileError
from maintopt_workbooks.headless import recalculate
from maintopt_workbooks.xlsx import document
from tests.archives import saved, unzipped, zipped
from tests.headless.books import (
    MAIN,
    SHEET,
    build,
    computed,
    edited,
    from_rows,
    stored,
    with_shared_strings,
    workbook,
)

CHART = "xl/charts/chart1.xml"


def decorated():
    book = workbook({"A1": 2, "A2": "=A1*2", "A3": "=NA()", "B1": "note"})
    sheet = book["S"]
    sheet["A2"].font, sheet["A2"].comment = Font(bold=True), Comment("Check", "Planner")
    chart = LineChart()
    chart.add_data(Reference(sheet, 1, 1, 1, 3))
    sheet.add_chart(chart, "D1")
    return zipped(unzipped(saved(book)) | {"xl/vbaProject.bin": bytes(range(256))})


def test_nothing_but_stored_values_changes():
    data = decorated()
    before, after = unzipped(data), unzipped(recalculate(data).data)
    assert list(before) == list(after)
    assert [name for name in before if before[name] != after[name]] == [SHEET]
    values = re.compile(rb'<v ?/>|<v></v>|<v>4</v>|<v>#N/A</v>| t="e"')
    assert values.sub(b"", before[SHEET]) == values.sub(b"", after[SHEET])


def test_a_charts_copy_of_its_points_follows_the_cells():
    old = '<ptCount val="1"/><pt idx="0"><v>9</v></pt>'
    cache = f"</f><numCache><formatCode>0.0</formatCode>{old}</numCache>"
    data = edited(decorated(), "</f>", cache, CHART)
    points = (f'<pt idx="{at}"><v>{text}</v></pt>' for at, text in enumerate(["2", "4", "#N/A"]))
    expected = edited(data, old, '<ptCount val="3"/>' + "".join(points), CHART)
    assert unzipped(recalculate(data).data)[CHART] == unzipped(expected)[CHART]


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_prefixes_quotes_comments_and_encodings(encoding):
    xml = f"""<?xml version="1.0" encoding="{encoding}"?><x:worksheet xmlns:x="{MAIN}">
      <x:sheetData><x:row><x:c t='inlineStr'><x:is><x:r><x:t>é</x:t></x:r><x:r><x:t>b</x:t></x:r>
        <x:rPh sb="0" eb="1"><x:t>sound</x:t></x:rPh></x:is></x:c>
        <x:c t = 'n' ><!-- </x:c> --><x:f><![CDATA[A1&"</x:c>"]]></x:f>
          <x:v>1</x:v></x:c >
        <x:c><x:f t="array" ref="C1:D2">{{1,2;3,4}}</x:f></x:c>
      </x:row></x:sheetData></x:worksheet>"""
    values, _ = computed(zipped(unzipped(build({})) | {SHEET: xml.encode(encoding)}))
    assert values == {"A1": "éb", "B1": "éb</x:c>", "C1": 1, "D1": 2, "C2": 3, "D2": 4}


def test_text_that_xml_cannot_hold_round_trips():
    text = '"&lt; "&amp;CHAR(1)&amp;CHAR(13)&amp;"_x"&amp;"0041_ "'
    data = recalculate(from_rows(f"<row><c><f>{text}</f></c></row>")).data
    assert b"&lt; _x0001__x000D__x005F_x0041_ </v>" in unzipped(data)[SHEET]
    assert recalculate(data).data == data


def test_shared_strings_with_runs_and_escapes():
    rich = "<r><t>a</t></r><r><t>_x0062_</t></r><rPh><t>sound</t></rPh>"
    data = from_rows('<row><c t="s"><v>1</v></c><c><f>A1</f></c></row>')
    assert (
        b"<v>ab</v>" in unzipped(recalculate(with_shared_strings(data, "<t/>", rich)).data)[SHEET]
    )


def test_text_in_a_block_stays_text():
    data = recalculate(build({"A1:A2": '={"a";"=1+1"}'})).data
    cell = openpyxl.load_workbook(io.BytesIO(data))["S"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_new_cells_stand_in_order_and_keep_the_look_of_their_column():
    rows = (
        '<row r="1" spans="1:1"><c r="A1"><f t="array" ref="A1:C5">ROW()*10+COLUMN()</f></c></row>'
        '<row r="3"/><row r="4"><c r="B4" s="1"/><c r="E4"><v>5</v></c></row>'
    )
    before = '<dimension ref="A1"/><cols><col min="3" max="3" style="1"/></cols>'
    data = recalculate(from_rows(rows, before, base=decorated())).data
    block = {f"{c}{row}": row * 10 + at for row in range(1, 6) for at, c in enumerate("ABC", 1)}
    xml = unzipped(data)[SHEET].decode()
    assert stored(data) == block | {"E4": 5}
    assert re.findall(r'<c r="(\w+)"', xml) == list(stored(data))
    assert re.findall(r'<c r="(\w+)" s="1"', xml) == ["C1", "C2", "C3", "B4", "C4", "C5"]
    assert "spans" not in xml
    assert '<dimension ref="A1:C5"/>' in xml


BROKEN = {
    "empty": (b"", "not an Excel workbook"),
    "cut short": (build({})[:-200], "damaged"),
    "encrypted": (bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600), "password"),
    "another zip": (zipped({"a.txt": b"a"}), "not an .xlsx"),
    "bad XML": (from_rows("<row>"), "sheet1.xml"),
    "bad number": (from_rows("<row><c><v>x</v></c></row>"), "damaged"),
    "missing string": (from_rows('<row><c t="s"><v>9</v></c></row>'), "damaged"),
    "entities": (edited(build({}), "<worksheet", "<!DOCTYPE a []><worksheet"), "document type"),
    "vast block": (build({"A1:XFD1048576": "=1"}), "cells; split it"),
    "rounded values": (
        edited(build({}), "<calcPr", '<calcPr fullPrecision="0"', "xl/workbook.xml"),
        "precision as displayed",
    ),
}


@pytest.mark.parametrize("kind", BROKEN)
def test_a_broken_file_is_refused(kind):
    data, words = BROKEN[kind]
    with pytest.raises(FileError, match=words):
        recalculate(data)


def test_a_file_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(document, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(FileError, match="unpacks to over 1 MB"):
        recalculate(zipped(unzipped(build({})) | {"padding": bytes(2**20)}))
