"""Our wheel, and the locked Windows wheels that it needs.

pip reads environment markers for the machine that it runs on, so they are followed here.
"""

import subprocess
import sys
import zipfile
from collections.abc import Iterable
from importlib.metadata import PackageMetadata, PathDistribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from windows_setup import BuildError
from windows_setup.cache import cached
from windows_setup.conda import python_version

ROOT = Path(__file__).resolve().parents[2]
LOCK = ROOT / "requirements.lock"


def our_wheel(folder: Path) -> Path:
    _pip("wheel", "--no-deps", "--no-index", "--no-build-isolation", "-w", folder, ROOT)
    return next(folder.glob("maintopt-*.whl"))


def metadata(wheel: Path) -> PackageMetadata:
    with zipfile.ZipFile(wheel) as archive:
        (info,) = (p for p in zipfile.Path(archive).iterdir() if p.name.endswith(".dist-info"))
        return PathDistribution(info).metadata


def needed_by(wheel: Path) -> list[Path]:
    return locked_wheels(metadata(wheel).get_all("Requires-Dist", []))


def locked_wheels(requirements: Iterable[str]) -> list[Path]:
    """The wheels of these requirements and of all that they require, at the locked versions."""
    lines = [line for line in LOCK.read_text("utf-8").splitlines() if line[:1].isalnum()]
    pins = {canonicalize_name(pin.name): pin for pin in _for_windows(lines)}
    found: dict[tuple[str, str], Path] = {}
    waiting = _for_windows(requirements)
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        if name not in pins:
            raise BuildError(f"{LOCK.name} has no Windows version of {name}; compile it again.")
        for extra in ("", *requirement.extras):
            if (name, extra) not in found:
                wheel = found[name, extra] = _download(f"{name}{pins[name].specifier}")
                waiting += _for_windows(metadata(wheel).get_all("Requires-Dist", []), extra)
    return sorted(set(found.values()))


def _for_windows(requirements: Iterable[str], extra: str = "") -> list[Requirement]:
    windows = {
        "os_name": "nt",
        "sys_platform": "win32",
        "platform_system": "Windows",
        "platform_machine": "AMD64",
        "implementation_name": "cpython",
        "platform_python_implementation": "CPython",
        "python_version": python_version().rpartition(".")[0],
        "python_full_version": python_version(),
        "extra": extra,
    }
    parsed = map(Requirement, requirements)
    return [each for each in parsed if not each.marker or each.marker.evaluate(windows)]


def _download(pin: str) -> Path:
    target = ["--platform", "win_amd64", "--python-version", python_version()]
    folder = cached(
        f"wheels-{python_version()}/{pin}",
        lambda draft: _pip(
            "download", "--no-deps", "--only-binary=:all:", *target, "-d", draft, pin
        ),
    )
    return next(folder.glob("*.whl"))


def _pip(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BuildError(f"pip {arguments[0]} {arguments[-1]} failed:\n{done.stderr.strip()}")
