"""What the Windows installer and the Start menu run in the installed Python."""

import sys
from pathlib import Path

RUNTIME = "maintopt-runtime"
"""The installed Python's folder, inside the one that the user chooses."""
TEMPLATE_FOLDER = "maintopt-templates"
"""Inside it. A template takes seconds to build, in which a click would seem to do nothing."""


def template_bytes(name: str) -> bytes:
    """The installer's finished copy of a template, or else a fresh build."""
    finished = Path(sys.prefix, TEMPLATE_FOLDER, f"{name}.xlsx")
    if finished.is_file():
        return finished.read_bytes()
    from maintopt_workbooks.build import workbook_bytes  # slow to import

    return workbook_bytes(name)


def mend_for_damage(with_pip: str) -> str:
    """The installer's Python has no pip."""
    from_installer = Path(sys.prefix).name.startswith(RUNTIME)
    return "Close Excel and run the maintopt installer again." if from_installer else with_pip
