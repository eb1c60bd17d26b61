"""Puts a folder on the user's PATH, and takes it off. NSIS would cut a long PATH short."""

import os
import sys
from collections.abc import Callable
from pathlib import PureWindowsPath


def add(folder: PureWindowsPath) -> None:
    _edit(lambda path, expands: with_folder(path, folder, _home() if expands else None))


def remove(folder: PureWindowsPath) -> None:
    _edit(lambda path, _: without_folder(path, folder, _home()))


def with_folder(path: str, folder: PureWindowsPath, home: PureWindowsPath | None) -> str:
    entry, others = _entry(folder, home), without_folder(path, folder, home)
    # First, ahead of a maintopt that pip installed, unless a stray % would spoil later entries.
    is_stray = "%" in entry.removeprefix("%USERPROFILE%")
    return ";".join(filter(None, (others, entry) if is_stray else (entry, others)))


def without_folder(path: str, folder: PureWindowsPath, home: PureWindowsPath | None) -> str:
    padded = f";{path};"
    for entry in (_entry(folder, home), _entry(folder, None)):
        padded = padded.replace(f";{entry};", ";")
    return padded[1:-1]


def _entry(folder: PureWindowsPath, home: PureWindowsPath | None) -> str:
    is_in_home = home is not None and home in folder.parents
    entry = f"%USERPROFILE%\\{folder.relative_to(home)}" if home and is_in_home else str(folder)
    return f'"{entry}"' if ";" in str(folder) else entry


def _home() -> PureWindowsPath | None:
    return PureWindowsPath(home) if (home := os.environ.get("USERPROFILE")) else None


def _edit(change: Callable[[str, bool], str]) -> None:
    """`change` gets the value, and whether Windows expands variables in it."""
    if sys.platform == "win32":
        import winreg

        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
            try:
                before, kind = winreg.QueryValueEx(key, "Path")
            except FileNotFoundError:
                before, kind = "", winreg.REG_EXPAND_SZ
            if after := change(before, kind == winreg.REG_EXPAND_SZ):
                winreg.SetValueEx(key, "Path", 0, kind, after)
            elif before:
                winreg.DeleteValue(key, "Path")
