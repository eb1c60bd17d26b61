"""Formulas and buttons in a real LibreOffice."""

import os
import shutil
import sys
import venv

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from maintopt_addin.libreoffice import basic, installer
from maintopt_addin.libreoffice.profile import find_uno_python
from maintopt_core.formulas.catalogue import catalogue
from maintopt_workbooks.headless import evaluate_formula
from tests.libreoffice.office import run_office, run_steps

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux shares its Python")
SHEET = "Pump's, A"
FORMULAS = {
    '=MTBF("nonsense")': "#VALUE!",
    '=HAZARD_RATE(0,"weibull(0.5, 1)")': "#NUM!",
    '=IFERROR(MTBF("nonsense"),"caught")': "caught",
    '=MTBF("exponential(5)",3)': "#VALUE!",
    '=MTGO(Z99,"exponential(5)")': "#VALUE!",
    '=LIFETIME("exponential",2,,Z99)': "exponential(mean=2)",
    '=MTGO("∞",{0,1;10,0})': 5,
    '=INDEX(OPT_AGE("weibull(0.8, 700)",2,9),1,2)': "never",
}


def saved(book, folder):
    book.save(folder / "book.xlsx")
    return ["open", folder / "book.xlsx"]


def test_every_function_is_a_formula(profile, tmp_path):
    book = openpyxl.Workbook()
    examples = [function.example for function in catalogue().values()]
    for formula in [*FORMULAS, *examples]:
        book.active.append([formula])
    book.active["C1"] = ArrayFormula("C1:C3", '=MTGO({0;-1;"never"},"exponential(5)")')
    reads = [["read", "Sheet", f"A1:A{len(FORMULAS) + len(examples)}"], ["read", "Sheet", "C1:C3"]]
    _, column, block, menus = run_steps(
        profile, tmp_path, [saved(book, tmp_path), *reads, ["menu"]]
    )

    values = (evaluate_formula(formula).value for formula in examples)
    expected = [value[0][0] if isinstance(value, list) else value for value in values]
    assert [cell for (cell,) in column] == [*FORMULAS.values(), *expected]
    assert block == [[0], ["#VALUE!"], [5]]
    assert list(menus["maintopt"]) == [
        "Optimize",
        "Undo Optimize",
        "Explain",
        "Fit",
        "Plan",
        "Repair",
    ]


def shown(profile, folder):
    book = openpyxl.Workbook()
    book.active.append(['=MTBF("exponential(5)")', '=IFERROR(MTBF("exponential(6)"),"caught")'])
    _, file = saved(book, folder)
    run_office(profile, "--convert-to", "csv", "--outdir", folder, file)
    return (folder / "book.csv").read_text("utf-8").strip()


@pytest.mark.parametrize("stranger", ["virtual environment", "installation", "PYTHONHOME"])
def test_another_python_does_no_harm(profile, tmp_path, monkeypatch, stranger):
    if stranger == "virtual environment":
        venv.create(tmp_path, symlinks=os.name != "nt")
    else:  # enough to be taken for a Python, and no more
        library = tmp_path / "lib" / "python{}.{}".format(*sys.version_info)
        for file in (tmp_path / "bin/python3", library / "os.py", library / "lib-dynload/x"):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.touch(0o755)
    if stranger == "PYTHONHOME":
        monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    assert shown(profile, tmp_path) == "5,6"


@on_linux
def test_the_bridge_also_runs_inside_a_libreoffice_that_carries_its_python(
    profile, tmp_path, monkeypatch
):
    if basic.carries_python():
        pytest.skip("every other test does this here")
    monkeypatch.setattr(basic, "carries_python", lambda: True)
    installer.install(copy := shutil.copytree(profile, tmp_path / "profile"))
    monkeypatch.setenv("PYTHONHOME", str(find_uno_python().parents[1]))  # as such a build does
    book = openpyxl.Workbook()
    for cell in ("age", 30, 50, 60, '=MTBF("exponential(90)")'):
        book.active.append([cell])
    steps = [saved(book, tmp_path), ["read", "Sheet", "A5"], ["press", "Fit", "Sheet", "A2"]]
    _, cell, message, titles = run_steps(copy, tmp_path, [*steps, ["titles"]])
    assert (cell, "Fit" in titles) == ([[90]], True), message


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("Scripts/python/maintopt_bridge.py", "import bridge", "import gone"),
        ("Scripts/python/maintopt_bridge.py", "INTERPRETER = '", "INTERPRETER = '/gone"),
        (
            "Scripts/python/maintopt_bridge.py",
            "\n\ndef",
            'bridge.WORKER_ARGUMENTS = ["-m", "gone"]\ndef',
        ),
        (
            "Scripts/python/maintopt_bridge.py",
            "\n\ndef",
            'bridge.WORKER_ARGUMENTS = ["-c", "print(0); input()"]\ndef',
        ),
        pytest.param(
            "basic/Standard/Maintopt.xba", 'N = "file://', 'N = "file:///gone', marks=on_linux
        ),
    ],
)
def test_a_broken_bridge_shows_an_error_value(profile, tmp_path, part, old, new):
    copy = shutil.copytree(profile, tmp_path / "profile")
    text = (copy / "user" / part).read_text("utf-8")
    assert old in text
    (copy / "user" / part).write_text(text.replace(old, new), "utf-8")
    assert shown(copy, tmp_path) == "#N/A,caught"


@on_linux
def test_a_process_that_has_died_is_started_again(profile, tmp_path):
    steps = [saved(openpyxl.Workbook(), tmp_path)]
    for mean, program in enumerate(["worker", "bridge", "bridge"], 1):
        formula = f'=MTBF("exponential({mean})")'
        steps += [["enter", "Sheet", "A1", formula], ["read", "Sheet", "A1"], ["kill", program]]
    assert run_steps(profile, tmp_path, steps)[2::3] == [[[1]], [[2]], [[3]]]


def test_optimize_undo_and_explain(profile, tmp_path):
    book = openpyxl.Workbook()
    inputs, sheet = book.active, book.create_sheet(SHEET)
    for row in (["scale_step", 0.1], ["preventive_cost_step", 0.05], ["hazard_cost_step", 0.1]):
        inputs.append(row)
    book.defined_names["in_units"] = DefinedName("in_units", attr_text="Sheet!$D$1")
    inputs["D1"], sheet["B1"], sheet["C1"], sheet["C9"] = 3, 30, 1, "007"
    sheet["A1"] = (
        '=PHI_M(in_units,C1:C9,LIFETIME("weibull",0.9,1),B1/2,1,SUM(B1,29,ROW()),2,,Sheet!A1:B3)'
    )
    cells = ["read", SHEET, "A1:C9"]
    steps = [
        saved(book, tmp_path),
        ["press", "Explain", SHEET, "A1"],
        ["press", "Optimize", SHEET, "E5"],
        cells,
        ["read", "Sheet", "D1"],
        ["press", "Undo", SHEET, "E5"],
        cells,
        ["protect", "Sheet"],
        ["press", "Optimize", SHEET, "A1"],
        cells,
    ]
    _, why, report, best, n, _, undone, _, refusal, after = run_steps(profile, tmp_path, steps)

    assert "ages (cell 2) is empty" in why
    assert "is now 50.9008" in report
    assert n == [[11]]
    assert best[0][0] == pytest.approx(50.901, abs=5e-4)
    assert [row[2] != "" for row in best] == [True] * 7 + [False] * 2
    assert [row[2] for row in undone] == [1, *[""] * 7, "007"]
    assert "protected" in refusal
    assert after == undone
