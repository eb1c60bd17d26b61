from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.windows.wine import Wine, clean_machine, fingerprint, share
from windows_setup import conda, payload, wheels
from windows_setup.cache import cached

LARGE_LIBRARIES = "scipy.optimize, openpyxl, pyopenvba, typer, rich.progress, xlwings"


@dataclass(frozen=True)
class Windows(Wine):
    """A machine that has the installer's Python, with this checkout's wheel in it."""

    @property
    def python_folder(self):
        return self.drive_c / "maintopt"

    def python(self, *arguments, **options):
        return self.run(self.python_folder / "python.exe", *arguments, **options)

    def maintopt(self, *arguments, **options):
        return self.python("-m", "maintopt_addin", *arguments, **options)


@pytest.fixture(scope="session")
def windows(tmp_path_factory):
    yield from _machine_with_python(tmp_path_factory)


@pytest.fixture(scope="module")
def own_windows(tmp_path_factory):
    """For a module whose tests change the machine."""
    yield from _machine_with_python(tmp_path_factory)


def _machine_with_python(tmp_path_factory):
    with clean_machine(tmp_path_factory.mktemp("windows")) as wine:
        machine = Windows(wine.prefix, wine.display)
        ours = wheels.our_wheel(tmp_path_factory.mktemp("wheel"))
        share(_python_with_libraries(machine, ours), machine.python_folder)
        payload.add_wheels(machine.python_folder, [ours])
        yield machine


def _python_with_libraries(machine, ours):
    """Kept from run to run, since compiling the libraries' bytecode is most of the work."""
    libraries = wheels.needed_by(ours)

    def fill(draft):
        payload.add_python(draft)
        payload.add_wheels(draft, libraries)
        machine.run(draft / "python.exe", "-c", f"import {LARGE_LIBRARIES}")

    recipe = repr((libraries, conda.interpreter_packages())).encode()
    return cached(f"python-{fingerprint(recipe, Path(payload.__file__).read_bytes())}", fill)
