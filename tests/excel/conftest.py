import sys

import pytest

from maintopt_addin.excel import places
from tests.excel.stand_in import Excel


@pytest.fixture
def excel(monkeypatch):
    return Excel(monkeypatch)


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    """A user's folder with an awkward name, so that no test meets a real installation."""
    folder = tmp_path / "Zoë O'Neil & 日本"
    for variable in ("APPDATA", "HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(variable, str(folder / "Roaming"))
    return folder


@pytest.fixture
def windows(monkeypatch, home):
    """Windows, with a Python that has xlwings' DLLs."""
    (home / "python").mkdir(parents=True)
    for name in places.DLL_NAMES:
        (home / "python" / name).touch()
    monkeypatch.setattr(places, "on_windows", lambda: True)
    monkeypatch.setattr(sys, "prefix", str(home / "python"))
    return home
