"""Adds maintopt to a LibreOffice profile, removes it, and checks it."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from html import unescape
from pathlib import Path

import maintopt_addin
from maintopt_addin.findings import Finding
from maintopt_addin.libreoffice import basic, menu, trial
from maintopt_addin.libreoffice.profile import SETTINGS, ensure_closed, ensure_exists, user_folder
from maintopt_addin.store_python import refuse_store_python
from maintopt_core.outcomes import InputError
from maintopt_workbooks.files import read_bytes, write_atomically

_MODULE = Path("basic", "Standard", f"{basic.MODULE}.xba")
_INDEX = _MODULE.with_name("script.xlb")
_BRIDGE = Path("Scripts", "python", basic.BRIDGE_FILE)
_ENTRY = f' <library:element library:name="{basic.MODULE}"/>\n'
_ANY_ENTRY = re.compile(rf'[ \t]*<library:element\s+library:name="{basic.MODULE}"\s*/>\r?\n?')
_INDEX_END = "</library:library>"
_BRIDGE_SCRIPT = """\
# Written by maintopt install --libreoffice, which replaces any change made here.
import sys

sys.path.insert(0, {folder!a})
try:
    import maintopt_addin
finally:
    del sys.path[0]  # the other packages there are for another Python
from maintopt_addin.libreoffice import bridge

bridge.INTERPRETER = {interpreter!a}


def ask(request, details):
    return bridge.ask(request, details)
"""
_REINSTALL = "Close LibreOffice and run: maintopt install --libreoffice"


def install(profile: Path | None = None) -> list[str]:
    refuse_store_python()
    user = user_folder(profile)
    ensure_closed(user)
    ensure_exists(user)
    if _has_namesake(user):
        raise InputError(
            f"Your Standard library has its own module {basic.MODULE}; rename it first."
        )
    write_atomically(user / _BRIDGE, _bridge_file())
    write_atomically(user / _MODULE, basic.module_file())
    _edit(user / _INDEX, _with_entry)
    _edit(user / SETTINGS, menu.with_menu)
    done = [f"Installed the functions and the maintopt menu in LibreOffice ({user.parent})."]
    scripting = trial.python_scripting()
    return done if scripting.passed else [*done, scripting.mend]


def uninstall(profile: Path | None = None) -> list[str]:
    user = user_folder(profile)
    if not _is_installed(user):
        return []
    ensure_closed(user)
    _edit(user / SETTINGS, menu.without_menu)
    if not _has_namesake(user):
        _edit(user / _INDEX, lambda index: _ANY_ENTRY.sub("", index))
        (user / _MODULE).unlink(missing_ok=True)
    (user / _BRIDGE).unlink(missing_ok=True)
    for folder in _BRIDGE.parents[:2]:
        with suppress(OSError):  # it stays if it holds the user's own scripts
            (user / folder).rmdir()
    return [f"Removed maintopt from LibreOffice ({user.parent})."]


def diagnose(profile: Path | None = None) -> list[Finding]:
    user = user_folder(profile)
    if not _is_installed(user):
        return []
    is_listed = bool(_ANY_ENTRY.search(_text(user / _INDEX)))
    # LibreOffice may save the module again in its own spelling of XML.
    is_current = basic.module_source().strip() in unescape(_text(user / _MODULE)).replace("\r", "")
    mend = f'{_REINSTALL} --profile "{profile}"' if profile else _REINSTALL
    checks = {
        "functions": (is_listed and is_current, "match this version", "are missing or out of date"),
        "bridge": (
            _text(user / _BRIDGE) == _bridge_file().decode(),
            "uses this Python",
            "is missing, out of date, or uses another Python",
        ),
        "menu": (menu.has_menu(_text(user / SETTINGS)), "is in place", "is missing"),
    }
    findings = [
        Finding(f"LibreOffice {name}", ok, good if ok else bad, "" if ok else mend)
        for name, (ok, good, bad) in checks.items()
    ]
    findings.append(trial.python_scripting())
    if all(finding.passed for finding in findings):
        findings.append(trial.calculate_a_cell(user))
    return findings


def is_installed() -> bool:
    return _is_installed(user_folder(None))


def _is_ours(user: Path) -> bool:
    return basic.BRIDGE_FILE in _text(user / _MODULE)


def _has_namesake(user: Path) -> bool:
    return (user / _MODULE).exists() and not _is_ours(user)


def _is_installed(user: Path) -> bool:
    return _is_ours(user) or (user / _BRIDGE).exists() or menu.has_menu(_text(user / SETTINGS))


def _bridge_file() -> bytes:
    folder = str(Path(maintopt_addin.__file__).absolute().parents[1])
    return _BRIDGE_SCRIPT.format(folder=folder, interpreter=sys.executable).encode()


def _with_entry(index: str) -> str:
    if _ANY_ENTRY.search(index):
        return index
    if _INDEX_END not in index:  # a library without modules is one empty element
        index = re.sub(r"/>\s*$", f">\n{_INDEX_END}", index)
    if _INDEX_END not in index:
        raise InputError("LibreOffice's Standard macro library is damaged; reset its profile.")
    return index.replace(_INDEX_END, _ENTRY + _INDEX_END)


def _text(path: Path) -> str:
    return read_bytes(path).decode(errors="surrogateescape") if path.exists() else ""


def _edit(path: Path, change: Callable[[str], str]) -> None:
    before = _text(path)
    if (after := change(before)) != before:
        write_atomically(path, after.encode(errors="surrogateescape"))
