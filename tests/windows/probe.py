"""Runs in Windows Python, and does for the installer's tests what only a Windows program can."""

import json
import subprocess
import sys
import winreg
from pathlib import Path

import win32file


def run(line):
    """Exactly this command line: NSIS wants no quotes round a folder, and Wine would add them."""
    sys.exit(subprocess.call(line, stdin=sys.stdin, stdout=sys.stdout, stderr=sys.stderr))


def hold(path):
    """As Excel holds a file that it has open: others may read it, and no more."""
    sharing = win32file.FILE_SHARE_READ
    handle = win32file.CreateFile(
        path, win32file.GENERIC_READ, sharing, None, win32file.OPEN_EXISTING, 0, None
    )
    print("held", flush=True)
    sys.stdin.read()
    handle.Close()


def values(key):
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
            rows = [winreg.EnumValue(opened, i) for i in range(winreg.QueryInfoKey(opened)[1])]
    except FileNotFoundError:
        rows = []
    print(json.dumps({name: value for name, value, _ in rows}))


def set_value(key, name, value):
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as opened:
        winreg.SetValueEx(opened, name, 0, winreg.REG_EXPAND_SZ, value)


def stand_in_for_excel(record):
    """From now on, opening a workbook writes its path to the file `record`."""
    winreg.SetValue(winreg.HKEY_CLASSES_ROOT, ".xlsx", winreg.REG_SZ, "Workbook")
    line = f'"{sys.executable}" "{__file__}" note "{record}" "%1"'
    winreg.SetValue(winreg.HKEY_CLASSES_ROOT, r"Workbook\shell\open\command", winreg.REG_SZ, line)


def note(record, text):
    Path(record).write_text(text, "utf-8")


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
