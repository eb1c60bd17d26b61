"""What the add-in's VBA calls: an xlwings UDF for each worksheet function, `prepare` and `press`.

Only the process that Excel starts imports this module, and with it xlwings.
"""

import atexit
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from maintopt_addin.excel import values

# isort: split
import xlwings as xw

# When Python exits, xlwings would kill every Excel that shows no workbook, unsaved work and all.
# It is imported last, so that no failed import can end Python before this has run.
if _windows_engine := sys.modules.get("xlwings._xlwindows"):
    atexit.unregister(_windows_engine.cleanup)

_FOLDERS = ("APPDATA", "LOCALAPPDATA", "TEMP", "TMP", "USERPROFILE")

Body = Callable[..., list[object]]


def serve(class_id: str) -> None:
    from xlwings import com_server  # only Windows has it

    _mend_environment()
    com_server.serve(class_id)  # type: ignore[no-untyped-call]


def _mend_environment() -> None:
    """The DLL hands it on in the system's code page, which spoils a user's name in another."""
    if spoilt := [name for name in _FOLDERS if not Path(os.environ.get(name, "?")).is_dir()]:
        import win32profile
        import win32security

        token = win32security.OpenProcessToken(-1, win32security.TOKEN_ALL_ACCESS)  # this process
        whole = win32profile.CreateEnvironmentBlock(token, False)
        os.environ.update({k: text for k, text in whole.items() if k.upper() in spoilt})


def _exposed(body: Body) -> Body:
    def udf(*args: Any) -> list[object]:
        return body(*args)

    # xlwings' own conversion would read error cells and empty text as blanks.
    exposed: Body = xw.func(xw.arg("*args", "raw")(xw.ret("raw")(udf)))
    return exposed


@_exposed
def prepare(names: str) -> list[object]:
    return [1, 1, True]


@_exposed
def press(*arguments: Any) -> list[object]:
    from maintopt_addin.excel import buttons  # formulas should not wait for its imports

    return list(buttons.press(*arguments))


def __getattr__(name: str) -> Body:
    if not name.isupper():
        raise AttributeError(name)
    globals()[name] = udf = _exposed(lambda *arguments: values.call(name, arguments))
    return udf
