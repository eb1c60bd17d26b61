"""What the add-in's VBA calls: an xlwings UDF for each worksheet function, `prepare` and `press`.

Only the process that Excel starts imports this module, and with it xlwings.
"""

import atexit
import sys
from collections.abc import Callable
from typing import Any

from maintopt_addin.excel import values

# isort: split
import xlwings as xw

# When Python exits, xlwings would kill every Excel that shows no workbook, unsaved work and all.
# It is imported last, so that no failed import can end Python before this has run.
if _windows_engine := sys.modules.get("xlwings._xlwindows"):
    atexit.unregister(_windows_engine.cleanup)

Body = Callable[..., list[object]]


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
