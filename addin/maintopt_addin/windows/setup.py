"""The installer's steps: `python -m maintopt_addin.windows.setup STEP REPORT`.

A step shows no window. It leaves what the user should read in the file REPORT, as one line.
Imports wait until a step runs, so that one that fails is reported too.
"""

import sys
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from maintopt_addin.windows import user_path
from maintopt_core.outcomes import MaintoptError

BROKEN, REFUSED = 2, 3
COMMAND_FOLDER = PureWindowsPath(sys.prefix).parent / "bin"


def rehearse() -> list[str]:
    from maintopt_addin.windows import rehearsal

    rehearsal.rehearse()
    return []


def register() -> list[str]:
    """Writing the add-in commits the installation, so what follows it only leaves notes."""
    from maintopt_addin.excel import installer as excel
    from maintopt_addin.libreoffice import installer as calc

    excel.install()
    notes = []
    try:
        user_path.add(COMMAND_FOLDER)
    except OSError as error:
        notes.append(f"The maintopt command is in {COMMAND_FOLDER}, but not on PATH: {error}.")
    try:
        if calc.is_installed():
            calc.install()
    except Exception as error:
        notes.append(
            f"maintopt was not updated in LibreOffice. {error} "
            "Afterwards run: maintopt install --libreoffice"
        )
    return notes


def unregister() -> list[str]:
    with suppress(ImportError):  # in a damaged copy, the uninstaller deletes the add-in itself
        from maintopt_addin.excel import installer as excel
        from maintopt_addin.libreoffice import installer as calc

        calc.uninstall()  # first, as it refuses while LibreOffice is open
        excel.uninstall()
    user_path.remove(COMMAND_FOLDER)
    return []


def main(step: str, report: str) -> int:
    steps = {each.__name__: each for each in (rehearse, register, unregister)}
    try:
        status, told = 0, " ".join(steps[step]())
    except MaintoptError as error:
        status, told = REFUSED, str(error)
    except Exception as error:
        status, told = BROKEN, f"Its Python reports {type(error).__name__}: {error}"
    Path(report).write_text(" ".join(told.split()), "utf-16-le", "replace")
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
