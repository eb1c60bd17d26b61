"""Seeded damage and nonsense: the outcome is a refusal or a stable file, never a crash."""

import random
import re
from xml.etree import ElementTree

from maintopt_core.cells.values import CellError, flatten
from maintopt_core.outcomes import InputError
from maintopt_workbooks.files import FileError
from maintopt_workbooks.headless import evaluate_formula, optimize, recalculate
from maintopt_workbooks.headless.engine.functions.dispatch import excel_functions
from tests.archives import unzipped, zipped
from tests.headless.books import SHEET, build, from_rows, stored, with_shared_strings

ROUNDS = 300
SOUND = from_rows(
    '<row r="1"><c r="A1"><v>2</v></c><c r="B1" t="s"><v>0</v></c>'
    '<c r="C1"><f t="shared" si="0" ref="C1:C2">A1*rate&amp;B1</f><v>1</v></c>'
    '<c r="D1" cm="1"><f t="array" ref="D1:D2">_xlfn.SEQUENCE(A1+1)</f></c></row>'
    '<row r="2"><c r="A2" t="inlineStr"><is><t>3</t></is></c><c r="C2"><f t="shared" si="0"/></c>'
    '<c r="E2"><f t="array" ref="E2:F3">MTGO(D1:D2,"weibull(2,9)")</f></c></row>',
    before='<dimension ref="A1:E2"/><cols><col min="1" max="9" style="0"/></cols>',
    after='<mergeCells><mergeCell ref="H1:H2"/></mergeCells>',
    base=with_shared_strings(build({}, {"rate": "S!$A$1"}), "<t>text</t>"),
)
ATOMS = (
    "0", "1", "-1", "2.5", "1E+300", '""', '"a"', '"5"', '"0.0%"', '"é*"', "TRUE", "#N/A", "",
    "{1,2}", '{1;"a";3}', "A1", "A2", "B9", "A1:B3", "A:A", "2:2", "A1#", "rate", "nameless",
)  # fmt: skip
OPERATORS = ("+", "-", "*", "/", "^", "&", "=", "<", ":", " ")
NAMES = (*sorted(excel_functions().keys() - {"NOW", "TODAY"}), "MTGO", "MTBF", "GCD", "UNKNOWN")


def refused_or_stable(data, job=recalculate):
    try:
        once = job(data).data
    except FileError as error:
        assert len(str(error)) <= 255
        return True
    assert job(once).data == once
    if once != data and unzipped(once)[SHEET] != unzipped(data)[SHEET]:
        ElementTree.fromstring(re.sub(rb"(?<=\w):(?=\w)", b"_", unzipped(once)[SHEET]))
    return False


def formula(chance, depth=2):
    if depth == 0 or chance.random() < 0.3:
        return chance.choice(ATOMS)
    if chance.random() < 0.2:
        return chance.choice(OPERATORS).join(formula(chance, depth - 1) for _ in "ab")
    arguments = (formula(chance, depth - 1) for _ in range(chance.choice((0, 1, 1, 2, 2, 3, 3, 4))))
    return f"{chance.choice(NAMES)}({','.join(arguments)})"


def test_damaged_bytes():
    chance, refusals = random.Random(1), 0
    for _ in range(ROUNDS):
        data = bytearray(SOUND)
        for _ in range(chance.randint(1, 3)):
            data[-chance.randint(1, chance.choice((800, len(data))))] = chance.randrange(256)
        refusals += refused_or_stable(bytes(data))
    assert 0 < refusals < ROUNDS


def test_damaged_xml():
    chance, refusals = random.Random(2), 0
    sound = unzipped(SOUND)
    words = ("", "0", "1", "-1", "A1", "D2", "B2:A1", "XFE1", "9" * 30, "s", "e", "d", "array", "é")
    for _ in range(ROUNDS):
        name = chance.choice([SHEET] * 6 + ["xl/workbook.xml"] * 2 + sorted(sound))
        xml = sound[name].decode()
        for _ in range(chance.randint(1, 2)):
            spot = chance.choice(
                [*re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+| \w+="[^"]*"|<(\w+)\b[^>]*>.*?</\1>', xml)]
                or [re.match("", xml)]
            )
            xml = xml[: spot.start()] + chance.choice((*words, spot[0] * 2)) + xml[spot.end() :]
        refusals += refused_or_stable(zipped(sound | {name: xml.encode()}), optimize)
    assert 0 < refusals < ROUNDS


def test_nonsense_formulas_in_a_sheet():
    chance = random.Random(3)
    cells = {"A1": 2, "A2": "a", "A3": "=1/0", "B1": True}
    for row in range(4, 10 * ROUNDS):
        cells[chance.choice((f"D{row}", f"D{row}:E{row}"))] = f"={formula(chance) or 1}"
    assert not refused_or_stable(build(cells, {"rate": "S!$A$1"}))


def test_nonsense_formulas_on_their_own():
    chance = random.Random(4)
    for _ in range(10 * ROUNDS):
        text = formula(chance)
        try:
            answer = evaluate_formula(text)
        except InputError:
            continue
        for cell in flatten(answer.value):
            assert isinstance(cell, float | str | bool | CellError), text
            assert cell not in (float("inf"), float("-inf")), text


def test_blocks_land_in_any_sparse_sheet():
    chance = random.Random(5)
    for _ in range(ROUNDS // 10):
        rows, expected = "", {}
        for row in range(1, 7):
            columns = [at for at in "ABCDEF" if chance.random() < 0.4 or (at, row) == ("B", 2)]
            block = '<f t="array" ref="B2:E5">ROW()+COLUMN()/10</f>'
            cells = (
                f'<c r="{at}{row}">{block * ((at, row) == ("B", 2))}<v>9</v></c>' for at in columns
            )
            if columns or chance.random() < 0.5:
                rows += f'<row r="{row}">{"".join(cells)}</row>'
            expected |= {f"{at}{row}": 9 for at in columns}
        for row in range(2, 6):
            expected |= {f"{at}{row}": row + n / 10 for n, at in enumerate("BCDE", 2)}
        data = recalculate(from_rows(rows)).data
        assert stored(data) == expected
        assert re.findall(r'<c r="(\w+)"', unzipped(data)[SHEET].decode()) == list(stored(data))
