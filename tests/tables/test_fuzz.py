"""Damaged files give a table or a message, never another exception."""

import random
from pathlib import Path

import pytest

from maintopt_core.outcomes import MaintoptError
from maintopt_core.tables.numbers import read_numbers
from maintopt_core.tables.units import split_header
from tests.archives import unzipped, zipped
from tests.tables.files import read

SAVED = Path(__file__).parent / "saved"
TEXT = 'sep=;\nTitle\nid;age (h);cost\n-;h;€\n"a;b";1.234,5;(3)\nZoë;12 h;5%\nTotal;1;2\n'.encode()
PIECES = [bytes([code]) for code in b'\x00\xff\xfe"\r\n,;\t()<>/=-e.90 '] + [b"99999999", b""]


def damage(data, chance):
    damaged = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(damaged))
        damaged[at : at + chance.choice([0, 1, 1, 1, 9])] = chance.choice(PIECES)
    return bytes(damaged)


def damage_part(data, chance):
    parts = unzipped(data)
    name = chance.choice([name for name in parts if "sheet1" in name or name == "content.xml"])
    head, mark, cells = parts[name].partition(b"row ")
    return zipped(parts | {name: head + mark + damage(cells, chance)})


@pytest.mark.parametrize(
    ("data", "spoil", "runs"),
    [
        (TEXT, damage, 600),
        (TEXT.decode().encode("utf-16"), damage, 100),
        ((SAVED / "things.xlsx").read_bytes(), damage_part, 100),
        ((SAVED / "things.ods").read_bytes(), damage_part, 100),
        ((SAVED / "things.xls").read_bytes(), damage, 100),
    ],
    ids=["csv", "utf-16", "xlsx", "ods", "xls"],
)
def test_damaged_files(tmp_path, data, spoil, runs):
    chance = random.Random(5)
    for _ in range(runs):
        try:
            table = read(tmp_path, spoil(data, chance))
        except MaintoptError as error:
            assert str(error).startswith("things.dat")
            continue
        pairs = [(list(column.cells), split_header(column.header)[1]) for column in table.columns]
        for numbers in read_numbers(pairs, table.separator, None):
            assert len(numbers.values) == len(table)
