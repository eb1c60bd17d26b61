"""Gathers the licences of all that the installer carries into one text."""

import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from windows_setup import BuildError, conda
from windows_setup.payload import PACKAGES
from windows_setup.wheels import ROOT

FILE_NAME = "licences.txt"
_NOTICE = re.compile(r"(.*[-_])?(licen[cs]e|copying|notice|authors)(?!.*\.(pyc?|rtf|docx)$)", re.I)
_OTHERS = f"""\
maintopt comes with Python, NumPy, SciPy, xlwings and other open-source software, each under its \
own licence, and with Microsoft's Visual C++ runtime, under Microsoft's terms. All of them are in \
{FILE_NAME}, which is installed with the program.
"""


def summary() -> str:
    return f"{(ROOT / 'LICENSE').read_text('utf-8')}\n{_OTHERS}"


def full_text(runtime: Path) -> str:
    sections = [summary()]
    for title, files in _components(runtime):
        notices = sorted(file for file in files if _NOTICE.match(file.name) and file.is_file())
        if not notices:
            raise BuildError(f"{title} comes with no licence, so it cannot be passed on.")
        texts = dict.fromkeys(file.read_text("utf-8", "replace").strip() for file in notices)
        sections += [f"{'=' * 78}\n{title}\n{'=' * 78}", *texts]
    return "\n\n".join(sections) + "\n"


def _components(runtime: Path) -> Iterator[tuple[str, list[Path]]]:
    for package in conda.interpreter_packages():
        yield f"{package.name} {package.version}", [*package.unpacked().glob("info/licenses/*")]
    libraries = metadata.distributions(path=[str(runtime / PACKAGES)])
    # maintopt.exe is distlib's launcher.
    for each in sorted(
        [*libraries, metadata.distribution("distlib")], key=lambda d: d.name.lower()
    ):
        if each.name != "maintopt":
            # A wheel built on Windows may list its files with backslashes.
            names = (str(file).replace("\\", "/") for file in each.files or ())
            yield f"{each.name} {each.version}", [Path(str(each.locate_file(n))) for n in names]
