"""Runs the tests with nothing but Python: `python tests/run.py [pytest's arguments]`."""

import runpy
import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    launcher = runpy.run_path(str(Path(__file__).resolve().parent.parent / "addin" / "run.py"))
    launcher["prepare"]("dev")
    pytest = [str(launcher["PYTHON"]), "-m", "pytest", "-q", "-n", "auto", "--dist", "loadfile"]
    pytest += ["--maxprocesses", "4", "--no-loadscope-reorder"]
    sys.exit(subprocess.call([*pytest, *sys.argv[1:]], cwd=launcher["ROOT"]))
