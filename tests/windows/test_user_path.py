from pathlib import PureWindowsPath

import pytest

from maintopt_addin.windows.user_path import with_folder, without_folder

HOME = PureWindowsPath(r"C:\Users\100% Zoë")


@pytest.mark.parametrize(
    ("folder", "home", "expected"),
    [
        (HOME / "bin", HOME, r"%USERPROFILE%\bin;%OTHER%"),
        (HOME / "bin", None, r"%OTHER%;C:\Users\100% Zoë\bin"),
        (r"D:\R&D\bin", HOME, r"D:\R&D\bin;%OTHER%"),
        (r"D:\a;b\bin", HOME, r'"D:\a;b\bin";%OTHER%'),
    ],
)
def test_the_entry_spoils_no_other(folder, home, expected):
    assert with_folder("%OTHER%", PureWindowsPath(folder), home) == expected


@pytest.mark.parametrize("path", ["", "a", "a;", ";a;;b", r"D:\5%\bin2;X:\D:\5%\bin"])
@pytest.mark.parametrize("folder", [HOME / "bin", PureWindowsPath(r"D:\5%\bin")], ids=str)
def test_adding_twice_and_removing_gives_back_the_users_text(path, folder):
    once = with_folder(path, folder, HOME)
    assert with_folder(once, folder, HOME) == once
    assert without_folder(once, folder, HOME) == path
