"""The product works when it is installed away from the checkout."""

import ast
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import openpyxl
import pytest

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run(*command, folder=None):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_the_commands_work_from_a_wheel(wheel, tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment)
    paths = sysconfig.get_paths("venv", {"base": environment, "platbase": environment})
    python = shutil.which("python", path=paths["scripts"])
    run(*PIP, "--python", python, "install", *OFFLINE, wheel)
    # The dependencies are borrowed; the checkout's own path file is not read this way.
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    program = shutil.which("maintopt", path=paths["scripts"])
    home = run(python, "-c", "import maintopt; print(ascii(maintopt.__file__))", folder=tmp_path)
    assert Path(ast.literal_eval(home)).is_relative_to(environment)

    run(program, "build", folder=tmp_path)
    built = tmp_path / "workbooks"
    assert {p.name for p in built.glob("*.xlsx")} == {p.name for p in ROOT.glob("workbooks/*.xlsx")}
    samples = ["samples/assets.csv", "--records", "samples/records.csv"]
    run(program, "plan", *samples, "--out", "plan.xlsx", folder=built)
    assert openpyxl.load_workbook(built / "plan.xlsx").sheetnames[0] == "Summary"
    run(program, "install", "--out", "maintopt.xlam", folder=tmp_path)
    assert "xl/vbaProject.bin" in zipfile.ZipFile(tmp_path / "maintopt.xlam").namelist()


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_gives_the_same_package(wheel, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", ".venv", ".*_cache"))
    git = ["git", "-C", source, "-c", "user.name=test", "-c", f"user.email={os.devnull}"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Copy"]):
        run(*git, *step)
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, f"git+{source.as_uri()}")
    assert zipfile.ZipFile(tmp_path / wheel.name).namelist() == zipfile.ZipFile(wheel).namelist()
