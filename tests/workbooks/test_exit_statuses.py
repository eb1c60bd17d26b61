"""Every command ends with 0, 1 for a cell, row or file in error, or 2 for a wrong call."""

import io
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from maintopt_addin.cli.main import create_app, main
from tests.headless.books import build
from tests.workbooks.built import Paste, edited, fresh


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(create_app(arguments[:1]), arguments)


@pytest.mark.parametrize(
    "call",
    [
        "recalc gone.xlsx",
        "optimize gone.xlsx",
        "fit gone.csv",
        "plan gone.csv --out plan.csv",
        "plan here.csv --records gone.csv --out plan.csv",
    ],
)
def test_a_missing_file_is_1_and_an_unknown_flag_is_2(call):
    Path("here.csv").write_text("type,preventive_cost,failure_cost\nseal,1,5\n")
    result = run(*call.split())
    assert (result.exit_code, "gone." in result.stderr) == (1, True)
    assert run(*call.split(), "--no-such-flag").exit_code == 2


@pytest.mark.parametrize("command", ["recalc", "optimize"])
@pytest.mark.parametrize(
    ("template", "sheet", "changes", "words"),
    [
        ("replace-a-part", "Plan", {"Use per year": 0}, "Plan!B4: No plan. “Use per year”"),
        ("redundancy", "Plan", {"Units that must work": None}, "Plan!B4: No plan. Say how many"),
        ("fleet-plan", "Register", {"Shape": Paste([[-1]])}, "This leaves out 1 row"),
    ],
)
def test_a_template_without_a_whole_plan_is_1(command, template, sheet, changes, words):
    Path("mine.xlsx").write_bytes(edited(template, sheet, changes))
    for _ in ("brought up to date", "already up to date"):
        result = run(command, "mine.xlsx")
        assert (result.exit_code, words in result.stderr) == (1, True)


def test_a_sound_template_and_a_typed_remark_are_0():
    Path("sound.xlsx").write_bytes(fresh("replace-a-part"))
    Path("remark.xlsx").write_bytes(build({"A1": "No plan. Ask the foreman.", "A2": "=1+1"}))
    assert run("recalc", "sound.xlsx").exit_code == run("recalc", "remark.xlsx").exit_code == 0


def test_a_file_name_in_any_script_survives_a_pipe_on_windows(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(sys, "stderr", stream)
        patch.setattr(sys, "argv", ["maintopt", "recalc", "泵.xlsx"])
        patch.setattr("maintopt_addin.cli.main._IS_WINDOWS", True)
        patch.delenv("PYTHONIOENCODING", raising=False)
        main()
    assert "泵.xlsx" in stream.buffer.getvalue().decode("utf-8")
