"""What the Windows installer and the Start menu run in the installed Python."""

import sys
from pathlib import Path

RUNTIME = "maintopt-runtime"
"""The installed Python's folder, inside the one that the user chooses."""


def mend_for_damage(with_pip: str) -> str:
    """The installer's Python has no pip."""
    from_installer = Path(sys.prefix).name.startswith(RUNTIME)
    return "Close Excel and run the maintopt installer again." if from_installer else with_pip
