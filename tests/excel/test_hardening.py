"""A received workbook, or a file beside it, cannot choose the interpreter or the code."""

import os
import shlex
import subprocess
import sys

import pyopenvba
import pytest

from maintopt_addin.excel.addin_file import LOADER, blank_addin
from maintopt_addin.excel.loader import Launch
from maintopt_addin.excel.values import from_excel
from maintopt_core.formulas import CellError
from tests.excel.stand_in import LAUNCH, built_modules, to_python


@pytest.fixture(scope="module")
def shipped():
    with pyopenvba.ExcelFile(blank_addin()) as addin:
        return addin.get_module("xlwings").replace("\r\n", "\n")


@pytest.mark.parametrize(
    "unsafe",
    [
        "GetConfig",
        ".conf",
        "PROJECT_NAME",
        "ADD_WORKBOOK_TO_PYTHONPATH",
        "prepare_sys_path",
        "uses_embedded_code",
        '".py"',
        "RunPython",
        "--wb=",
        "cmd.exe",
        "WScript",
        "libc.dylib",
    ],
)
def test_an_unsafe_default_is_gone(shipped, unsafe):
    assert unsafe in shipped
    assert unsafe not in "".join(built_modules().values())


def test_dll_calls_are_private_and_in_a_class_that_formulas_cannot_call():
    declaring = [name for name, source in built_modules().items() if "Declare " in source]
    assert declaring == [LOADER]
    source = built_modules()[LOADER]
    assert "Attribute VB_PredeclaredId = False" in source
    assert source.count("Declare ") == source.count("Private Declare ")
    assert "Workbook" not in source


def test_settings_sheets_and_code_sheets_are_ignored(excel):
    book = excel.new_book({"A1": '=MTBF("exponential(5)")'})
    for name in ("maintopt.conf", "myaddin.conf", "xlwings.conf", "udfs.py"):
        sheet = book.Worksheets.Add()
        sheet.Name = name
        sheet.Range("A1").Value2, sheet.Range("B1").Value2 = "INTERPRETER_WIN", "other.exe"
    excel.application.CalculateFull()
    excel.click("repair")
    # The stand-in's CallUDF has no parameter for a workbook, in which xlwings would seek code.
    assert {name for name, _ in excel.windows.calls} == {"MTBF", "prepare", "press"}
    assert [command for _, command in excel.windows.commands] == [f"{LAUNCH.command} 0"]


def test_a_formula_can_reach_only_worksheet_functions(excel):
    excel.new_book()
    reply = excel.vba.interpreter.run("MaintoptCall", ["press", "help"])
    assert from_excel(to_python(reply)) is CellError.NA
    excel.caller = excel.range("A1").model
    assert excel.vba.run("MaintoptRibbon.MaintoptPress", "help") == ""
    assert excel.windows.calls == []


def test_the_launch_line_imports_nothing_from_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", f"elsewhere{os.pathsep}")  # an empty entry is that folder
    for module in ("xlwings", "maintopt_addin", "numpy", "json"):
        (tmp_path / f"{module}.py").write_text("raise SystemExit('imported from the folder')")
    line = Launch(sys.executable, "").command.replace(
        "serve('$(CLSID)')", "import xlwings; exit('imported')"
    )
    command = [sys.executable, *shlex.split(line)[1:]]

    def last_words(arguments):
        run = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
        return run.stderr.splitlines()[-1]

    assert last_words(command) == "imported"
    for flag in ("-E", "-P"):
        assert last_words([each for each in command if each != flag]) == "imported from the folder"
