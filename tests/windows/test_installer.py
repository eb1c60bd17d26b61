"""The installer's life on one machine. The tests run in order, each where the last left off.

The machine already has a Python with maintopt in it, as a user of `maintopt install` has.
"""

import csv
import json
import re
import shutil
import stat
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

import openpyxl
import pytest

from maintopt_addin.windows import TEMPLATE_FOLDER
from maintopt_workbooks.headless import evaluate_formula
from maintopt_workbooks.templates import TEMPLATES
from tests.windows.wine import require

ROOT = Path(__file__).parents[2]
PROBE = Path(__file__).with_name("probe.py")
VERSION = metadata.version("maintopt")
APPS_KEY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\maintopt"
FAILED, IN_USE = 2, 3
# Longer than any text that NSIS can hold.
USERS_PATH = ";".join(rf"%USERPROFILE%\工具\{number:03}" for number in range(100)) + ";"
FORMULA = '=OPT_AGE("weibull(2.5, 1000)", 1, 5, , "age")'


class Machine:
    def __init__(self, windows, installer):
        self.windows, self.installer = windows, installer
        self.folder = windows.home / "AppData/Local/Programs/maintopt"
        self.runtime = self.folder / "maintopt-runtime"
        self.addin = windows.home / "AppData/Roaming/Microsoft/Excel/XLSTART/maintopt.xlam"
        self.menu = windows.home / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/maintopt"
        self.work = windows.home / "Documents" / "R&D 50% 泵"
        self.work.mkdir()
        # Another Python's settings, which would stop ours from starting if it heeded them.
        decoy = windows.drive_c / "decoy"
        decoy.mkdir()
        (decoy / "numpy.py").write_text("raise SystemExit('the wrong NumPy')")
        self.decoys = dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE"), r"C:\decoy")

    def probe(self, *arguments, **options):
        return self.windows.python(PROBE, *arguments, **options)

    def values(self, key):
        return json.loads(self.probe("values", key).stdout)

    def install(self, folder=None, status=0):
        where = f" /D={self.windows.windows_path(folder)}" if folder else ""
        line = f'"{self.windows.windows_path(self.installer)}" /S{where}'
        return self.probe("run", line, status=status, env=self.decoys).stderr

    def uninstall_and_wait(self, status=0):
        apps = self.values(APPS_KEY)
        line = f"{apps['QuietUninstallString']} _?={apps['InstallLocation']}"
        return self.probe("run", line, status=status).stderr

    def maintopt(self, *arguments, **options):
        command = self.folder / "bin" / "maintopt.exe"
        return self.windows.run(command, *arguments, cwd=self.work, env=self.decoys, **options)

    def click(self, entry, **options):
        """Wine 8 stores a shortcut's target in the code page, and so cannot follow these itself."""
        link = (self.menu / f"{entry}.lnk").read_bytes()
        target = re.findall(rb"C:\\[^\0]+\.exe", link)[-1].decode("cp1252").replace("?", "泵")
        start = link.index("-m ".encode("utf-16-le"))
        length = int.from_bytes(link[start - 2 : start], "little")
        arguments = link[start : start + 2 * length].decode("utf-16-le").rstrip("\0")
        return self.windows.run(target, *arguments.split(), **options)

    def files(self):
        """All of the user's files and ours, but for those that come and go."""
        return {
            path: (path.stat().st_size, path.stat().st_mtime_ns)
            for path in self.windows.home.rglob("*")
            if path.is_file() and not {"Temp", "__pycache__"} & set(path.parts)
        }

    @contextmanager
    def holding(self, path):
        python = self.windows.python_folder / "python.exe"
        with self.windows.start(python, PROBE, "hold", path) as holder:
            assert holder.stdout.readline().strip() == "held"
            yield


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


@pytest.fixture(scope="module")
def installer(tmp_path_factory):
    require("makensis")
    out = tmp_path_factory.mktemp("out") / "new $folder & 泵"
    command = [sys.executable, ROOT / "addin" / "package.py", "--out", out]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr
    yield out / f"maintopt-{VERSION}-setup.exe"
    shutil.rmtree(out)


@pytest.fixture(scope="module")
def machine(own_windows, installer):
    machine = Machine(own_windows, installer)
    own_windows.maintopt("install")
    machine.addin.with_name("PERSONAL.XLSB").write_bytes(b"the user's own macros")
    machine.probe("set_value", "Environment", "Path", USERS_PATH)
    machine.install()
    return machine


def test_the_installer_is_64_bit_and_small(installer):
    data = installer.read_bytes()
    assert data[data.index(b"PE\0\0") + 4 :][:2] == b"\x64\x86"
    assert len(data) < 100e6


def test_it_takes_over_from_maintopt_install_and_doctor_passes(machine):
    report = machine.maintopt("doctor").stdout
    assert "FAIL" not in report
    assert "pass  Excel add-in" in report
    assert machine.windows.windows_path(machine.runtime) in report


def test_it_is_in_apps_and_features_and_on_path(machine):
    apps = machine.values(APPS_KEY)
    assert (apps["DisplayName"], apps["DisplayVersion"]) == ("maintopt", VERSION)
    assert apps["InstallLocation"] == machine.windows.windows_path(machine.folder)
    ours = r"%USERPROFILE%\AppData\Local\Programs\maintopt\bin"
    assert machine.values("Environment")["Path"] == f"{ours};{USERS_PATH}"
    assert machine.windows.run("cmd", "/c", "maintopt --version").stdout.split()[-1] == VERSION


def test_it_has_its_bytecode_and_licences_and_nothing_that_may_not_be_passed_on(machine):
    packages = machine.runtime / "Lib" / "site-packages"
    for module in ("scipy/special/_basic", "maintopt_core/outcomes", "openpyxl/cell/cell"):
        assert any(packages.glob("{}/__pycache__/{}.*.pyc".format(*module.rsplit("/", 1))))
    licences = (machine.runtime / "licences.txt").read_text("utf-8-sig")
    for library in metadata.distributions(path=[str(packages)]):
        assert library.name == "maintopt" or f"\n{library.name} {library.version}\n" in licences
    assert "PYTHON SOFTWARE FOUNDATION LICENSE" in licences
    for pattern in ("xlwings/pro", "xlwings/*.pyd", "adodbapi"):
        assert not any(packages.glob(pattern))
    assert len(list(machine.runtime.glob("xlwings[36][24]-*.dll"))) == 2


def test_eval_fit_and_plan(machine):
    printed = machine.maintopt("eval", FORMULA, "--json").stdout
    assert json.loads(printed) == pytest.approx(evaluate_formula(FORMULA).value, rel=1e-9)

    (machine.work / "寿命 & %PATH%.csv").write_text("age\n100\n200\n600\n")
    fitted = machine.maintopt("fit", "寿命 & %PATH%.csv", "--family", "exponential", "--json")
    assert json.loads(fitted.stdout)["mean"] == pytest.approx(300)

    register = "name,shape,scale,preventive_cost,failure_cost\n泵,2.5,1000,1,5\n"
    (machine.work / "assets.csv").write_text(register, "utf-8")
    assert "泵.csv" in machine.maintopt("plan", "assets.csv", "--out", "泵.csv").stdout
    (row,) = csv.DictReader((machine.work / "泵.csv").read_text("utf-8-sig").splitlines())
    assert (row["name"], float(row["age"])) == ("泵", pytest.approx(493.047, abs=1e-3))


def test_recalc_and_optimize(machine):
    book = openpyxl.Workbook()
    book.active.append([100, '=COST_RATE("age", "weibull(2.5, 1000)", C1, A1)'])
    book.active["C1"], book.active["D1"] = "preventive_cost=1; failure_cost=5", FORMULA
    names = ("泵.xlsx", "other.xlsx")
    for name in names:
        book.save(machine.work / name)

    def first_row(name):
        return next(openpyxl.load_workbook(machine.work / name, data_only=True).active.values)

    assert "泵.xlsx" in machine.maintopt("recalc", "泵.xlsx").stdout
    assert first_row("泵.xlsx")[::3] == pytest.approx((100, 493.047), abs=1e-3)
    machine.maintopt("optimize", *names, "--jobs", "2")
    assert [first_row(name)[0] for name in names] == pytest.approx([493.047] * 2, abs=1e-3)


@pytest.mark.parametrize(
    "command",
    [("optimize", "泵.xlsx"), ("plan", "assets.csv", "--out", "泵.xlsx", "--force")],
    ids=str,
)
def test_a_workbook_that_excel_holds_gets_a_plain_message_and_loses_nothing(machine, command):
    book = openpyxl.load_workbook(machine.work / "泵.xlsx")
    book.active["A1"] = 100
    book.save(machine.work / "泵.xlsx")
    before = {path: path.read_bytes() for path in machine.work.iterdir()}
    with machine.holding(machine.work / "泵.xlsx"):
        told = machine.maintopt(*command, status=1).stderr
    assert "泵.xlsx" in told
    assert "open in Excel" in told
    assert "Traceback" not in told
    assert {path: path.read_bytes() for path in machine.work.iterdir()} == before


def test_the_start_menu_opens_a_copy_of_a_template(machine):
    entries = {link.stem for link in machine.menu.iterdir()}
    assert len(entries) == len(TEMPLATES) + 2
    assert "Check maintopt (doctor)" in entries
    opened = machine.windows.drive_c / "opened.txt"
    machine.probe("stand_in_for_excel", opened)
    theirs = machine.windows.home / "Documents" / "maintopt" / "replace-a-part.xlsx"
    theirs.parent.mkdir()
    theirs.write_bytes(b"the user's work")

    machine.click("New workbook - When to replace a part")  # as the manual names it
    wait_for(lambda: opened.exists() and opened.stat().st_size)
    fresh = theirs.with_stem("replace-a-part 2")
    assert opened.read_text("utf-8") == machine.windows.windows_path(fresh)
    assert openpyxl.load_workbook(fresh).sheetnames
    finished = {path.stem: path for path in (machine.runtime / TEMPLATE_FOLDER).iterdir()}
    assert set(finished) == set(TEMPLATES)
    assert fresh.read_bytes() == finished["replace-a-part"].read_bytes()
    assert theirs.read_bytes() == b"the user's work"


def test_the_start_menus_doctor_waits_to_be_read(machine):
    shown = machine.click("Check maintopt (doctor)", input="\n").stdout
    assert "pass  Excel add-in" in shown
    assert shown.rstrip().endswith("Press Enter to close this window.")


@pytest.mark.parametrize("held", ["the add-in", "the DLL of 32-bit Excel", "Python"])
def test_while_files_are_open_nothing_is_changed(machine, held):
    python = machine.runtime / "python.exe"
    holder = {
        "the add-in": lambda: machine.holding(machine.addin),
        "the DLL of 32-bit Excel": lambda: machine.holding(*machine.runtime.glob("xlwings32*")),
        "Python": lambda: running(machine.windows, python),
    }[held]
    before = machine.files()
    with holder():
        assert "Close Excel" in machine.install(status=IN_USE)
        assert "Close Excel" in machine.uninstall_and_wait(status=IN_USE)
    assert machine.files() == before
    assert "Close Excel" in next(machine.windows.home.rglob("maintopt-setup.log")).read_text(
        "utf-16"
    )


@contextmanager
def running(windows, python):
    with windows.start(python, "-c", "import sys; print(flush=True); sys.stdin.read()") as process:
        process.stdout.readline()
        yield


def test_a_second_copy_elsewhere_is_refused(machine):
    elsewhere = machine.windows.drive_c / "elsewhere"
    assert "uninstall it first" in machine.install(elsewhere, status=FAILED)
    assert not elsewhere.exists()


def test_an_upgrade_that_fails_at_its_last_step_leaves_the_old_copy_working(machine):
    (machine.runtime / "Lib" / "of_the_old_version.py").touch()
    machine.addin.write_bytes(b"the old version's add-in")
    machine.addin.chmod(stat.S_IREAD)
    before = machine.files()
    told = machine.install(status=FAILED)
    assert "was not installed" in told
    assert "read-only" in told
    changed = {path.name for path, _ in machine.files().items() ^ before.items()}
    assert changed <= {"maintopt.exe", "uninstall-maintopt.exe"}  # these suit any version
    assert machine.maintopt("eval", FORMULA).stdout.startswith("493.04")


def test_an_upgrade_replaces_all_of_ours_and_none_of_the_users(machine):
    machine.addin.chmod(stat.S_IREAD | stat.S_IWRITE)
    (machine.folder / "my notes.txt").write_text("mine")
    (machine.menu / "New workbook - A template that is gone.lnk").touch()
    path = machine.values("Environment")["Path"]
    machine.install()
    assert not (machine.runtime / "Lib" / "of_the_old_version.py").exists()
    kept = {"bin", "maintopt-runtime", "uninstall-maintopt.exe", "my notes.txt"}
    assert {each.name for each in machine.folder.iterdir()} == kept
    assert len(list(machine.menu.iterdir())) == len(TEMPLATES) + 2
    assert machine.values("Environment")["Path"] == path
    assert "pass  Excel add-in" in machine.maintopt("doctor").stdout


def test_uninstalling_removes_all_of_ours_and_none_of_the_users(machine):
    help_page = machine.windows.home / "AppData/Roaming/maintopt/help.html"
    help_page.parent.mkdir()
    help_page.touch()
    users = {
        path: facts
        for path, facts in machine.files().items()
        if "Documents" in path.parts or path.name in ("PERSONAL.XLSB", "my notes.txt")
    }
    # As Apps & features runs it: it goes on in a copy of itself, so that it can delete itself.
    machine.probe("run", machine.values(APPS_KEY)["QuietUninstallString"])
    wait_for(lambda: not (machine.folder / "bin").exists())
    assert machine.files() == users
    assert [each.name for each in machine.folder.iterdir()] == ["my notes.txt"]
    assert not machine.menu.exists()
    assert not help_page.parent.exists()
    assert machine.values(APPS_KEY) == {}
    assert machine.values("Environment")["Path"] == USERS_PATH


def test_a_folder_of_the_users_choice_and_a_damaged_copy(machine):
    machine.folder = machine.windows.drive_c / "R&D 工具 100% $(x)"
    theirs = machine.folder / "bin" / "tool.exe"
    theirs.parent.mkdir(parents=True)
    theirs.touch()
    machine.install(machine.folder)
    assert "pass  Excel add-in" in machine.maintopt("doctor").stdout

    shutil.rmtree(machine.folder / "maintopt-runtime" / "Lib" / "site-packages" / "numpy")
    machine.uninstall_and_wait()
    left = {path for path in machine.folder.rglob("*") if path.is_file()}
    assert left == {theirs, machine.folder / "uninstall-maintopt.exe"}  # it was still running
    assert not machine.addin.exists()
    assert machine.values("Environment")["Path"] == USERS_PATH
