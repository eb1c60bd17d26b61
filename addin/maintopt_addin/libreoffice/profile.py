"""Finds and runs LibreOffice, and finds or makes its user profile."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from maintopt_core.outcomes import InputError

SETTINGS = "registrymodifications.xcu"
_RUN_SECONDS = 180


def find_program() -> Path | None:
    usual = (
        Path(os.environ.get("PROGRAMFILES", "C:/Program Files"), "LibreOffice/program/soffice.exe"),
        Path("/Applications/LibreOffice.app/Contents/MacOS/soffice"),
    )
    found = shutil.which("soffice") or shutil.which("libreoffice")
    return Path(found) if found else next((path for path in usual if path.is_file()), None)


def carries_python() -> bool:
    """The builds of libreoffice.org do; those of Linux distributions use the system's."""
    program = find_program()
    is_elsewhere = sys.platform in ("win32", "darwin")
    return is_elsewhere or bool(program and any(program.resolve().parent.glob("python-core-*")))


@cache
def find_uno_python() -> Path | None:
    """The system's Python that can talk to a distribution's LibreOffice. PATH has no say."""
    for folder in ("/usr/bin", "/usr/local/bin"):
        for python in sorted(Path(folder).glob("python3*")):
            if python.name.removeprefix("python").replace(".", "").isdecimal():
                with suppress(OSError, subprocess.SubprocessError):
                    trial = [str(python), "-I", "-c", "import uno"]
                    subprocess.run(trial, capture_output=True, timeout=_RUN_SECONDS, check=True)
                    return python
    return None


def run_unseen(profile: Path, *arguments: str | Path, seconds: float = _RUN_SECONDS) -> bool:
    """Runs LibreOffice without a window, and tells whether it ended well and in time."""
    program = find_program()
    if program is None:
        raise InputError(
            "LibreOffice was not found; install it from libreoffice.org and try again."
        )
    options = [f"-env:UserInstallation={profile.as_uri()}", "--headless", "--norestore"]
    try:
        process = subprocess.Popen(
            [program, *options, *arguments],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError:
        return False
    try:
        return process.wait(seconds) == 0
    except subprocess.TimeoutExpired:
        return False
    finally:
        if process.poll() is None:
            if sys.platform != "win32":  # the program is a script, which starts the real one
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def user_folder(profile: Path | None) -> Path:
    """The profile's `user` folder; either it or its parent may be given."""
    if profile is None:
        return _default_profile() / "user"
    profile = profile.absolute()
    return profile if (profile / SETTINGS).is_file() else profile / "user"


def ensure_exists(user: Path) -> None:
    """LibreOffice's first start overwrites the Basic library's index, so it has to come first."""
    if (user / SETTINGS).is_file() and (user / "basic" / "script.xlc").is_file():
        return
    if not run_unseen(user.parent, "--terminate_after_init"):
        raise InputError(
            f"LibreOffice could not make its profile in {user.parent}; "
            "start it once, close it, and try again."
        )


def ensure_closed(user: Path) -> None:
    """A running LibreOffice would write its own copy of the settings over ours."""
    lock = user.parent / ".lock"
    if lock.exists():
        raise InputError(
            f"LibreOffice is open; close it and try again (if it is not, delete {lock})."
        )


def _default_profile() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming", "LibreOffice/4")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/LibreOffice/4"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice/4")
