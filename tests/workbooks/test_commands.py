"""`maintopt build` and `maintopt new`."""

import re
from pathlib import Path
from zipfile import ZipFile

import pytest
from typer.testing import CliRunner

from maintopt_addin.cli.main import create_app
from maintopt_workbooks import build
from maintopt_workbooks.layout.package import unpack
from maintopt_workbooks.templates import TEMPLATES
from tests.workbooks.built import edited, fresh


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(build, "workbook_bytes", fresh)


def run(*arguments):
    return CliRunner().invoke(create_app(("build", "new")), arguments)


def test_build_writes_every_workbook_and_a_second_build_changes_nothing():
    def written():
        return {p.as_posix(): p.read_bytes() for p in Path("workbooks").rglob("*") if p.is_file()}

    assert run("build").exit_code == 0
    first = written()
    assert set(first) == {f"workbooks/{name}" for name in build.products()}
    assert all(first[f"workbooks/{name}.xlsx"] == fresh(name) for name in build.DESIGNS)
    assert run("build").exit_code == 0
    assert written() == first


def test_build_leaves_what_another_machine_built_and_replaces_what_is_damaged():
    with ZipFile("redundancy.xlsx", "w") as archive:  # not compressed, and with other last digits
        for name, part in unpack(fresh("redundancy")).items():
            archive.writestr(name, re.sub(rb"(<v>\d+\.\d{12})\d+", rb"\g<1>77", part))
    Path("samples").mkdir()
    register = build.products()["samples/assets.csv"]()
    Path("samples/assets.csv").write_bytes(register.replace(b"\n", b"\r\n"))
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    Path("life-cycle.xlsx").write_bytes(fresh("life-cycle")[:5000])
    assert "redundancy.xlsx is up to date" in run("build", ".").stdout
    assert {path: path.read_bytes() for path in before} == before
    assert Path("life-cycle.xlsx").read_bytes() == fresh("life-cycle")


def test_build_keeps_a_workbook_that_the_user_has_saved():
    mine = edited("redundancy", "Plan", {"Purchase": 1})
    Path("redundancy.xlsx").write_bytes(mine)
    Path("redundancy-yours-1.xlsx").write_bytes(b"earlier")
    Path("life-cycle.xlsx").write_bytes(fresh("redundancy"))  # stands for an older build
    result = run("build", ".")
    assert "redundancy-yours-2.xlsx" in result.stdout
    kept = {path.name: path.read_bytes() for path in Path().glob("*yours*")}
    assert kept == {"redundancy-yours-1.xlsx": b"earlier", "redundancy-yours-2.xlsx": mine}
    assert Path("redundancy.xlsx").read_bytes() == fresh("redundancy")


def test_build_reports_a_file_that_it_cannot_write_and_writes_the_rest():
    Path("out/life-cycle.xlsx").mkdir(parents=True)
    result = run("build", "out")
    assert result.exit_code == 1
    assert "life-cycle.xlsx" in result.stderr
    assert Path("out/redundancy.xlsx").is_file()


def test_build_refuses_a_file_for_a_folder():
    Path("out").write_text("mine")
    assert run("build", "out").exit_code == 2


def test_new_lists_the_templates():
    result = run("new")
    assert result.exit_code == 0
    assert all(name in result.stdout for name in TEMPLATES)


@pytest.mark.parametrize(
    ("arguments", "written"),
    [
        (["life-cycle"], "life-cycle.xlsx"),
        (["Life_Cycle.xlsx", "pumps"], "pumps.xlsx"),
        (["lifecycle", "site/pumps v1.2"], "site/pumps v1.2.xlsx"),
        (["life-cycle", "site/"], "site/life-cycle.xlsx"),
        (["life-cycle", "PUMPS.XLSX"], "PUMPS.XLSX"),
    ],
)
def test_new_copies_a_template(arguments, written):
    assert run("new", *arguments).exit_code == 0
    assert Path(written).read_bytes() == fresh("life-cycle")


def test_new_replaces_a_file_only_when_forced():
    Path("pumps.xlsx").write_bytes(b"mine")
    result = run("new", "redundancy", "pumps.xlsx")
    assert (result.exit_code, Path("pumps.xlsx").read_bytes()) == (1, b"mine")
    assert "--force" in result.stderr
    assert run("new", "redundancy", "pumps.xlsx", "--force").exit_code == 0
    assert Path("pumps.xlsx").read_bytes() == fresh("redundancy")


@pytest.mark.parametrize(
    ("arguments", "words"), [(["redundncy"], '"redundancy"'), (["redundancy", "a.csv"], ".xlsx")]
)
def test_new_explains_a_wrong_call(arguments, words):
    result = run("new", *arguments)
    assert result.exit_code == 2
    assert words in result.stderr
    assert not list(Path().iterdir())
