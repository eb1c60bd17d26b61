"""What `doctor` tries in LibreOffice itself."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from maintopt_addin.findings import Finding
from maintopt_addin.libreoffice import WORKER_ARGUMENTS, profile
from maintopt_addin.windows import mend_for_damage

_CHECK = "LibreOffice calculates"
_LIFETIME, _MEAN = "exponential(500)", 500
_SECONDS = 120


def python_scripting() -> Finding:
    check = "LibreOffice Python scripting"
    if profile.find_program() is None:
        return Finding(check, False, "LibreOffice was not found", "Install LibreOffice.")
    if profile.carries_python() or profile.find_uno_python():
        return Finding(check, True, "is installed")
    mend = "Install the system package python3-uno, or libreoffice-pyuno."
    return Finding(check, False, "is not installed", mend)


def calculate_a_cell(user: Path) -> Finding:
    """It works in a copy of the profile, since the user's LibreOffice may be open."""
    from openpyxl import Workbook

    formula = f'=MTBF("{_LIFETIME}")'
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        for part in ("basic", "Scripts"):
            shutil.copytree(user / part, folder / "user" / part)
        shutil.copy(user / profile.SETTINGS, folder / "user")
        book, result = Workbook(), folder / "trial.csv"
        book.worksheets[0]["A1"] = formula
        book.save(source := result.with_suffix(".xlsx"))
        arguments = "--convert-to", "csv", "--outdir", folder, source
        has_ended = profile.run_unseen(folder, *arguments, seconds=_SECONDS)
        shown = result.read_text(errors="replace").strip() if result.exists() else ""
    detail = f"{formula} shows {shown or 'nothing'}"
    if has_ended and shown == str(_MEAN):
        return Finding(_CHECK, True, detail)
    if fault := _worker_fault():
        mend = mend_for_damage(
            "Install maintopt into this Python with pip; PYTHONPATH is not used."
        )
        return Finding(_CHECK, False, f"{detail}: {fault}", mend)
    mend = (
        "Let LibreOffice run macros, and mend any of your own in its Standard library that does "
        "not compile. A Snap or Flatpak LibreOffice cannot run maintopt."
    )
    return Finding(_CHECK, False, detail if has_ended else "it crashed or did not end", mend)


def _worker_fault() -> str:
    reply = subprocess.run(
        [sys.executable, *WORKER_ARGUMENTS],
        input=json.dumps({"function": "MTBF", "arguments": [_LIFETIME]}),
        capture_output=True,
        text=True,
        errors="replace",
    )
    if reply.stdout.strip() == json.dumps({"value": float(_MEAN)}):
        return ""
    return (reply.stderr.strip().splitlines() or ["the worker gave no answer"])[-1]
