import subprocess
import sys
from pathlib import Path

import pytest

from maintopt_addin.excel import places
from maintopt_addin.excel.addin_file import read_modules
from maintopt_addin.libreoffice import installer as calc
from tests.excel.commands import maintopt


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def not_windows(monkeypatch):
    monkeypatch.setattr(places, "on_windows", lambda: False)


def test_install_twice_then_uninstall_leaves_only_what_was_there(windows, excel):
    start = windows / "Roaming" / "Microsoft" / "Excel" / "XLSTART"
    start.mkdir(parents=True)
    (start / "PERSONAL.XLSB").write_bytes(b"the user's own macros")
    before = files(windows)

    status, output = maintopt("install")
    assert (status, "Restart Excel" in output) == (0, True)
    installed = files(windows)
    assert set(installed) - set(before) == {start / "maintopt.xlam"}
    assert "already up to date" in maintopt("install")[1]
    assert files(windows) == installed

    excel.click("help")
    assert maintopt("uninstall")[0] == 0
    assert files(windows) == before
    assert not places.help_path().parent.exists()
    assert maintopt("uninstall") == (0, "There was nothing to remove.\n")


def test_install_replaces_an_older_addin(windows):
    places.addin_path().parent.mkdir(parents=True)
    places.addin_path().write_bytes(b"old")
    assert maintopt("install")[0] == 0
    assert "MaintoptFunctions" in read_modules(places.addin_path())


def test_an_addin_that_excel_holds_is_left_whole(windows, monkeypatch):
    places.addin_path().parent.mkdir(parents=True)
    places.addin_path().write_bytes(b"old")
    before = files(windows)

    def held(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "replace", held)
    status, output = maintopt("install")
    assert (status, "open in Excel" in output) == (1, True)
    assert files(windows) == before

    monkeypatch.setattr(Path, "unlink", held)
    monkeypatch.setattr(calc, "uninstall", lambda profile: ["Removed from Calc."])
    status, output = maintopt("uninstall")
    assert status == 1
    assert "close Excel" in output
    assert "Removed from Calc." in output


def test_install_refuses_a_python_without_the_dlls(windows, monkeypatch):
    monkeypatch.setattr(places, "DLL_NAMES", ("absent.dll",))
    status, output = maintopt("install")
    assert (status, "--force-reinstall xlwings" in output) == (1, True)
    assert not places.addin_path().exists()


@pytest.mark.parametrize("options", [(), ("--libreoffice",)])
def test_install_refuses_the_microsoft_stores_python(windows, monkeypatch, options):
    package = "PythonSoftwareFoundation.Python.3.12_3.12.2800.0_x64__qbz5n2kfra8p0"
    monkeypatch.setattr(sys, "base_prefix", f"C:\\Program Files\\WindowsApps\\{package}")
    status, output = maintopt("install", *options)
    assert (status, "python.org" in output) == (1, True)
    assert not (windows / "Roaming").exists()


def test_elsewhere_install_says_what_does_work(not_windows, home):
    status, output = maintopt("install")
    assert status == 1
    assert "only on Windows" in output
    assert "maintopt install --libreoffice" in output
    assert not home.exists()


def test_out_writes_the_file_on_any_system_without_importing_xlwings(home):
    path = home / "new folder" / "maintopt.xlam"
    script = (
        "import atexit, sys; from maintopt_addin.cli.main import main; "
        "atexit.register(lambda: print('xlwings' in sys.modules)); main()"
    )
    command = [sys.executable, "-c", script, "install", "--out", path]
    assert subprocess.run(command, capture_output=True, check=True).stdout.split()[-1] == b"False"
    assert "MaintoptFunctions" in read_modules(path)


@pytest.mark.parametrize(
    "options",
    [("--out", "a.xlsx"), ("--out", "a.xlam", "--libreoffice"), ("--profile", "somewhere")],
)
def test_options_that_cannot_be_honoured_are_a_wrong_call(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert maintopt("install", *options)[0] == 2
    assert files(tmp_path) == {}


def test_libreoffice_options_reach_its_installer_and_spare_excel(windows, monkeypatch):
    maintopt("install")
    monkeypatch.setattr(calc, "install", lambda profile: [f"in {profile}"])
    monkeypatch.setattr(calc, "uninstall", lambda profile: [f"out of {profile}"])
    assert maintopt("install", "--libreoffice", "--profile", "p") == (0, "in p\n")
    assert maintopt("uninstall", "--libreoffice", "--profile", "p") == (0, "out of p\n")
    assert places.addin_path().exists()


def test_python_is_started_without_a_console_and_without_its_path(monkeypatch, tmp_path):
    folder = tmp_path / "日本 a$(b)"
    folder.mkdir()
    (folder / "pythonw.exe").touch()
    monkeypatch.setattr(sys, "executable", str(folder / "python.exe"))
    assert places.this_launch().command.startswith('".\\pythonw.exe" -E ')
