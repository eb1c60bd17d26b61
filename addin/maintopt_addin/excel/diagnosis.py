"""The checks of the Excel add-in that need no Excel."""

import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from maintopt_addin.excel import places
from maintopt_addin.excel.addin_file import LOADER, addin_bytes, read_modules
from maintopt_addin.excel.loader import (
    DLL_NAMES,
    PYTHON_FLAGS,
    REINSTALL_XLWINGS,
    XLWINGS_VERSION,
)
from maintopt_addin.excel.server import UDF_MODULE
from maintopt_addin.findings import Finding
from maintopt_addin.windows import mend_for_damage
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.outcomes import MaintoptError
from maintopt_workbooks.layout.package import unpack

INSTALL_AGAIN = "Close Excel and run: maintopt install"
START_SECONDS = 120  # as long as xlwings waits

# xlwings has a COM server only if pywin32 loaded.
_REHEARSAL = (
    f"from {UDF_MODULE} import MTBF; import sys, xlwings; "
    "assert sys.platform != 'win32' or xlwings.has_pywin32, 'pywin32 does not load'; "
    "print(MTBF('exponential(500)')[2])"
)


def diagnose() -> list[Finding]:
    return [_xlwings_version(), _dlls(), _python_starts(), *_addin_file(places.addin_path())]


def _xlwings_version() -> Finding:
    try:
        version = metadata.version("xlwings")
    except metadata.PackageNotFoundError:
        version = "none"
    detail = f"{version} is installed; the add-in needs {XLWINGS_VERSION}."
    passed = version == XLWINGS_VERSION
    return Finding("xlwings", passed, version if passed else detail, REINSTALL_XLWINGS)


def _dlls() -> Finding:
    folder = places.dll_folder()
    detail = str(folder or f"{' and '.join(DLL_NAMES)} are not in {sys.prefix}.")
    return Finding("xlwings' DLLs", folder is not None, detail, REINSTALL_XLWINGS)


def _python_starts() -> Finding:
    """In a new process with the add-in's flags, which finds less than this one may have."""
    check = "Python starts as Excel starts it"
    mend = mend_for_damage("Install maintopt into this Python with pip; PYTHONPATH is not used.")
    command = [sys.executable, *PYTHON_FLAGS, "-c", _REHEARSAL]
    try:
        run = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=START_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return Finding(check, False, str(error), mend)
    if run.stdout.strip() == "500.0":
        return Finding(check, True, sys.executable)
    last_line = (run.stderr or run.stdout).strip().rpartition("\n")[2]
    return Finding(check, False, last_line or "It printed nothing.", mend)


def _addin_file(path: Path) -> list[Finding]:
    check = "Excel add-in"
    if not path.is_file():
        return [Finding(check, False, f"{path} does not exist.", "Run: maintopt install")]
    try:
        fault = _difference(path, addin_bytes(places.this_launch()))
    except MaintoptError as error:
        return [Finding(check, False, "It cannot be built here.", str(error))]
    sound = f"{path} has all {len(catalogue())} functions."
    return [Finding(check, not fault, fault or sound, INSTALL_AGAIN), _not_downloaded(path)]


def _difference(path: Path, fresh: bytes) -> str:
    with tempfile.TemporaryDirectory() as folder:
        fresh_path = Path(folder, places.FILE_NAME)
        fresh_path.write_bytes(fresh)
        wanted = read_modules(fresh_path)
    try:
        installed, parts = read_modules(path), _xml_parts(path.read_bytes())
    except Exception:  # a damaged file can fail in any layer of its format
        return f"{path} cannot be read."
    code = "".join(installed.values())
    if missing := [name for name in catalogue() if f"Function {name}(" not in code]:
        return f"It lacks {', '.join(missing)}."
    if installed.get(LOADER) != wanted[LOADER]:
        return f"It starts another Python or xlwings than {sys.executable}."
    if installed != wanted or parts != _xml_parts(fresh):
        return "It was built by another version of maintopt, or changed since."
    return ""


def _xml_parts(data: bytes) -> dict[str, bytes]:
    return {name: part for name, part in unpack(data).items() if name.endswith(".xml")}


def _not_downloaded(path: Path) -> Finding:
    marked = Path(f"{path}:Zone.Identifier").exists()
    detail = "Windows marks it as downloaded, so Excel may block it." if marked else "None."
    return Finding("Mark of the Web", not marked, detail, "Run maintopt uninstall, then install.")
