"""Where the add-in's files are on this machine."""

import os
import site
import sys
from pathlib import Path

from maintopt_addin.excel.loader import DLL_NAMES, Launch

FILE_NAME = "maintopt.xlam"
NEEDS_WINDOWS = (
    "Excel can run maintopt's formulas only on Windows. Here, use LibreOffice Calc "
    "(maintopt install --libreoffice) or the commands recalc, optimize, eval, fit and plan."
)


def on_windows() -> bool:
    return sys.platform == "win32"


def addin_path() -> Path:
    """Excel opens, and by default trusts, whatever is in XLSTART."""
    return _roaming() / "Microsoft" / "Excel" / "XLSTART" / FILE_NAME


def help_path() -> Path:
    return _roaming() / "maintopt" / "help.html"


def _roaming() -> Path:
    return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")


def dll_folder() -> Path | None:
    """pip puts the DLLs at the root of the environment, or of the user's own packages."""
    python_folder = Path(sys.executable).parent
    for folder in (Path(sys.prefix), python_folder, python_folder.parent, Path(site.getuserbase())):
        if all((folder / name).is_file() for name in DLL_NAMES):
            return folder
    return None


def this_launch() -> Launch:
    """How Excel is to start the Python that is running now: without a console's window."""
    windowless = Path(sys.executable).with_name("pythonw.exe")
    interpreter = str(windowless) if windowless.is_file() else sys.executable
    return Launch(interpreter, str(dll_folder() or sys.prefix))
