"""Assembles the folder that the installer carries: a private Windows Python with maintopt in it."""

import re
import shutil
import zipfile
from collections.abc import Iterable
from fnmatch import translate
from pathlib import Path, PurePosixPath

from windows_setup import conda

PACKAGES = "Lib/site-packages"


def _under(folder: str, names: str) -> list[str]:
    return [f"{folder}/{name}" for name in names.split()]


# These may not be passed on under our terms: the first two are commercial, the last is LGPL.
NOT_OURS_TO_SHIP = _under(PACKAGES, "xlwings/pro/* xlwings/xlwingslib.* adodbapi/*")
UNUSED = [
    # No network, database or window. The query of WMI in `platform` can take seconds.
    *_under("DLLs", "_ssl.* _hashlib.* _sqlite3.* _tkinter.* _msi.* _wmi.* *_test* xx* winsound.*"),
    *_under("Lib", "test/* idlelib/* tkinter/* turtle* lib2to3/* ensurepip/* venv/* sqlite3/*"),
    *_under("Lib", "msilib/* curses/* dbm/* pydoc_data/* wsgiref/* xmlrpc/*"),
    *_under(PACKAGES, "*/tests/* *.pyi *.pxd *.pyx *.lib *.a *.h *.chm *.whl *.pth"),
    *_under(f"{PACKAGES}/scipy", "cluster/* datasets/* fftpack/* io/* misc/* ndimage/* odr/*"),
    *_under(f"{PACKAGES}/scipy", "signal/* stats/*"),
    *_under(PACKAGES, "isapi/* pythonwin/* win32comext/* win32/Demos/* win32/test/* win32/*.exe"),
    *_under(PACKAGES, "win32/scripts/* win32com/demos/* win32com/test/* win32com/HTML/*"),
    *_under(f"{PACKAGES}/xlwings", "addin/* html/* js/* rest/*"),
    *_under(f"{PACKAGES}/*.dist-info/licenses", "LICENSE_PRO.txt adodbapi/* isapi/* pythonwin/*"),
]
# Where Windows looks for a DLL, and xlwings' VBA for its own, is beside python.exe.
_BESIDE_PYTHON = re.compile(r"[^/]+\.data/data/|pywin32_system32/(?=.*\.dll$)")


def add_python(folder: Path) -> None:
    left_out = _matcher([*UNUSED, "*/__pycache__/*"])
    for package in conda.interpreter_packages():
        unpacked = package.unpacked()
        for place, names in package.files.items():
            for source in (unpacked / name for name in names):
                for file in source.rglob("*") if source.is_dir() else [source]:
                    path = PurePosixPath(place, file.relative_to(source.parent).as_posix())
                    if file.is_file() and not left_out.match(str(path)):
                        shutil.copyfile(file, _with_folder(folder / path))
    # With this file Python ignores the registry, PYTHON* variables and the user's own packages.
    search_path = ["DLLs", "Lib", PACKAGES, f"{PACKAGES}/win32", f"{PACKAGES}/win32/lib"]
    (library,) = folder.glob("python3?*.dll")
    library.with_suffix("._pth").write_text("\n".join(search_path).replace("/", "\\") + "\n")


def add_wheels(folder: Path, wheels: Iterable[Path], unused: Iterable[str] = UNUSED) -> None:
    left_out = _matcher([*NOT_OURS_TO_SHIP, *unused])
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            for name in archive.namelist():
                if moved := _BESIDE_PYTHON.match(name):
                    path = name[moved.end() :]
                else:
                    path = f"{PACKAGES}/{name}"
                is_script = name.partition("/")[0].endswith(".data") and not moved
                if not (name.endswith("/") or is_script or left_out.match(path)):
                    _with_folder(folder / path).write_bytes(archive.read(name))


def _matcher(patterns: Iterable[str]) -> re.Pattern[str]:
    return re.compile("|".join(map(translate, patterns)))


def _with_folder(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
