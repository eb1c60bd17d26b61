"""A Windows machine under Wine: a prefix of its own, with one user and nothing installed."""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import pytest

from windows_setup import conda
from windows_setup.cache import cached

USER = "Zoë & 泵 100%"
COMPILER = "x86_64-w64-mingw32-gcc"
PROGRAMS = ("wine", "wineserver", "Xvfb", COMPILER)

# Windows 10 has the next two. NumPy needs more of the C runtime than Wine 8's own has,
C_RUNTIME = conda.Package(
    "ucrt",
    "10.0.26100.0-h57928b3_0",
    "3005729dce6f3d3f5ec91dfc49fc75a0095f9cd23bab49efb899657297ac91a5",
)
# and wheels written in Rust need this source of random bytes.
BCRYPTPRIMITIVES = """
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return SystemFunction036(data, size);
}
"""
SETTINGS = r"""REGEDIT4

[HKEY_CURRENT_USER\Software\Wine\DllOverrides]
"ucrtbase"="builtin"

[HKEY_CURRENT_USER\Software\Wine\AppDefaults\python.exe\DllOverrides]
"ucrtbase"="native"

[HKEY_CURRENT_USER\Software\Wine\AppDefaults\pythonw.exe\DllOverrides]
"ucrtbase"="native"
"""


def require(*programs):
    """Skips where a program is missing, except in CI."""
    missing = [program for program in programs if not shutil.which(program)]
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        pytest.skip("The tests on Windows Python run under Wine, on x86-64 Linux only.")
    if missing:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"The tests on Windows Python need {', '.join(missing)}; .ci/run installs them.")


@dataclass(frozen=True)
class Wine:
    prefix: Path
    display: str

    @property
    def drive_c(self):
        return self.prefix / "drive_c"

    @property
    def home(self):
        return self.drive_c / "users" / USER

    @property
    def environment(self):
        return {
            "PATH": os.environ["PATH"],
            "HOME": str(self.prefix),
            "USER": USER,
            "LC_ALL": "C.UTF-8",
            "DISPLAY": self.display,
            "WINEPREFIX": str(self.prefix),
            "WINEDEBUG": "-all",
            # No offer of Mono or Gecko, no debugger's window, no entries in the Linux menus.
            "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe,winemenubuilder.exe=",
        }

    def windows_path(self, path):
        path = Path(path).absolute()
        if path.is_relative_to(self.drive_c):
            return str(PureWindowsPath("C:/", path.relative_to(self.drive_c)))
        return str(PureWindowsPath("Z:/", path.relative_to("/")))

    def start(self, *command, cwd=None, env=None, **streams):
        """A running program, with pipes for its streams. A Path is spelt as Windows spells it."""
        words = [self.windows_path(word) if isinstance(word, Path) else word for word in command]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen(
            ["wine", *words],
            cwd=cwd or self.prefix,
            env=self.environment | (env or {}),
            encoding="utf-8",
            errors="replace",
            **pipes | streams,
        )

    def run(self, *command, input="", status=0, timeout=600, **options):
        """Runs a program to its end. `status` is the exit status to insist on, or None."""
        with self.start(*command, **options) as process:
            try:
                out, err = process.communicate(input, timeout)
            except subprocess.TimeoutExpired:
                self.shut_down()
                raise
        assert status in (None, process.returncode), f"{process.returncode}: {out}\n{err}"
        return subprocess.CompletedProcess(command, process.returncode, out, err)

    def boot(self):
        """Wine's services and desktop start on demand, and would hold the caller's pipes open.

        So they are started here, and Notepad keeps the desktop in use.
        """
        subprocess.run(["wineserver", "--persistent"], env=self.environment, check=True)
        silent = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
        self.run("wineboot", **silent)
        self.run("start", "/min", "notepad", **silent)
        self.run("net", "start", "rpcss", status=None, **silent)

    def shut_down(self):
        for flag in ("--kill", "--wait"):
            subprocess.run(["wineserver", flag], env=self.environment, check=False)


@contextmanager
def virtual_display():
    """COM needs one."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1024x768x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


@contextmanager
def clean_machine(prefix):
    require(*PROGRAMS)
    version = subprocess.run(["wine", "--version"], capture_output=True).stdout
    with virtual_display() as display:
        blank = cached(
            f"wine-{fingerprint(version, Path(__file__).read_bytes())}",
            lambda draft: _set_up(Wine(draft, display)),
        )
        # No test writes to the system's 700 MB, so they are shared.
        share(blank, prefix, lambda file: file.is_relative_to(blank / "drive_c/windows"))
        wine = Wine(prefix, display)
        try:
            wine.boot()
            yield wine
        finally:
            wine.shut_down()
            shutil.rmtree(prefix)


def fingerprint(*parts):
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def share(source, target, is_constant=lambda file: True):
    """Copies a folder, by hard links where it can."""

    def copy(old, new):
        if is_constant(Path(old)):
            try:
                return os.link(old, new)
            except OSError:  # another file system
                pass
        return shutil.copy2(old, new)

    shutil.copytree(source, target, symlinks=True, copy_function=copy, dirs_exist_ok=True)


def _set_up(wine):
    try:
        wine.boot()
        wine.run("winecfg", "-v", "win10")
        (wine.drive_c / "settings.reg").write_text(SETTINGS)
        wine.run("regedit", "/S", wine.drive_c / "settings.reg")
    finally:
        wine.shut_down()
    for link in [path for path in wine.home.iterdir() if path.is_symlink()]:
        link.unlink()  # Wine points Documents and the like at the Linux user's home
        link.mkdir()
    system = wine.drive_c / "windows" / "system32"
    (system / "ucrtbase.dll").unlink()
    shutil.copyfile(C_RUNTIME.unpacked() / "ucrtbase.dll", system / "ucrtbase.dll")
    if not (library := system / "bcryptprimitives.dll").exists():
        command = [COMPILER, "-shared", "-o", library, "-x", "c", "-", "-ladvapi32"]
        subprocess.run(command, input=BCRYPTPRIMITIVES, text=True, check=True)
