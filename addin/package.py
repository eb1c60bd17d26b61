"""Builds the Windows installer, on any system: `python addin/package.py --out DIR`.

It needs Python and NSIS's `makensis`. The first run installs its other tools into `.venv`.
"""

import argparse
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

NO_MAKENSIS = """\
makensis, the compiler of NSIS 3, is not installed or not on PATH. Install it, and try again:
  Debian, Ubuntu   sudo apt-get install nsis
  macOS            brew install makensis
  Windows          winget install NSIS.NSIS"""


def find_makensis() -> str | None:
    # Its Windows installer leaves PATH alone.
    usual = Path(os.environ.get("PROGRAMFILES(X86)", "/"), "NSIS")
    return shutil.which("makensis") or shutil.which("makensis", path=usual)


def main() -> int | str:
    parser = argparse.ArgumentParser(description="Build maintopt-VERSION-setup.exe.")
    parser.add_argument(
        "--out", metavar="DIR", default="dist", help="where to put it (default: %(default)s)"
    )
    out = parser.parse_args().out
    if (makensis := find_makensis()) is None:
        return NO_MAKENSIS
    launcher = runpy.run_path(str(Path(__file__).resolve().with_name("run.py")))
    launcher["prepare"]("dev")
    return subprocess.call([launcher["PYTHON"], "-P", "-m", "windows_setup.build", makensis, out])


if __name__ == "__main__":
    sys.exit(main())
