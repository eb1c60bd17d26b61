"""What has been released keeps working. The files beside this one are never regenerated."""

import io
import json
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

from maintopt_workbooks.headless import optimize, recalculate
from tests.calls import call
from tests.promises.surface import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "released.json").read_text("utf-8"))
LIFETIMES = json.loads((HERE / "lifetimes.json").read_text("utf-8"))
# Saved results that were wrong. This age_low, from five failures, came from too narrow an interval.
CORRECTED = {("Functions", "B13"): pytest.approx(176.819, rel=1e-5)}


def test_released_names_remain_and_new_ones_are_recorded():
    today = surface()
    for topic, words in RELEASED.items():
        if topic.endswith("order"):
            assert today[topic] == words, "only add at the end, here and in released.json"
        else:
            assert set(today[topic].split()) == set(words.split()), topic
    assert today.keys() == RELEASED.keys()


@pytest.mark.parametrize("text", LIFETIMES)
def test_saved_lifetime_text(text):
    found = [call("MTBF", text), call("RELIABILITY", 60, text), call("LIFE_AT", 0.1, text)]
    assert found == pytest.approx(LIFETIMES[text], rel=1e-11)


def values(data):
    book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    return {
        (sheet.title, cell.coordinate): cell.value
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
    }


@pytest.mark.parametrize("press", [recalculate, optimize])
def test_saved_workbook(press):
    saved = (HERE / "saved.xlsx").read_bytes()
    bare = io.BytesIO()
    openpyxl.load_workbook(io.BytesIO(saved)).save(bare)  # this drops the stored values
    result = press(bare.getvalue())
    assert not result.problems
    assert (
        values(result.data)
        == {
            place: pytest.approx(value, rel=1e-7) if isinstance(value, int | float) else value
            for place, value in values(saved).items()
        }
        | CORRECTED
    )


@pytest.mark.parametrize("path", sorted(HERE.glob("format_1/*.xlsx")), ids=lambda path: path.stem)
def test_a_template_of_format_1_opens_whole(path):
    saved = path.read_bytes()
    result = recalculate(saved)
    assert not result.problems
    assert ZipFile(io.BytesIO(result.data)).namelist() == ZipFile(path).namelist()
    assert values(result.data) == {
        place: pytest.approx(value, rel=1e-7) if isinstance(value, int | float) else value
        for place, value in values(saved).items()
    }
