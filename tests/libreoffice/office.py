"""Drives a real LibreOffice, in a profile of its own."""

import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from maintopt_addin.libreoffice.profile import find_program, find_uno_python, run_unseen

SCRIPT = Path(__file__).with_name("session_script.py")


def require_libreoffice():
    if find_program() is None:
        report = pytest.fail if os.environ.get("CI") else pytest.skip
        report("LibreOffice is not installed, so nothing was run in it")


def run_office(profile, *arguments):
    assert run_unseen(profile, *arguments, seconds=240), "LibreOffice crashed, or hung"


def convert(profile, folder, files, suffix):
    """Saves workbooks, given as bytes by name, in one start; returns the folder of the results."""
    paths = [folder / f"{name}.xlsx" for name in files]
    for path, data in zip(paths, files.values(), strict=True):
        path.write_bytes(data)
    run_office(profile, "--convert-to", suffix, "--outdir", folder / "out", *paths)
    return folder / "out"


def run_steps(profile, folder, steps):
    """Runs methods of `session_script.Session` on LibreOffice; returns their results."""
    pipe = f"pipe,name=test{os.urandom(6).hex()};urp;"
    own = find_program().resolve().parent
    bundled = [own / "python.exe", own / "python", own.parent / "Resources" / "python"]
    python = next(([each] for each in bundled if each.is_file()), [find_uno_python(), "-I"])
    with ThreadPoolExecutor(1) as pool:
        office = pool.submit(run_office, profile, f"--accept={pipe}")
        session = subprocess.run(
            [*python, SCRIPT, pipe],
            input=json.dumps(steps, default=str),
            capture_output=True,
            text=True,
            timeout=240,
            cwd=folder,
        )
        assert session.returncode == 0, session.stderr
        office.result()
    return json.loads(session.stdout)
