"""What the add-in's VBA calls: an xlwings UDF for each worksheet function, `prepare` and `press`.

Only the process that Excel starts imports this module, and with it xlwings. Excel waits for that,
so all else is imported later.
"""

import atexit
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

# xlwings loads each of these that is installed, for conversions that we do not use.
_hidden = {"numpy", "pandas", "polars", "matplotlib", "plotly", "PIL"} - set(sys.modules)
sys.modules.update(dict.fromkeys(_hidden))  # type: ignore[arg-type]
try:
    import xlwings as xw
finally:
    for _name in _hidden:
        del sys.modules[_name]

# When Python exits, xlwings would kill every Excel that shows no workbook, unsaved work and all.
if _windows_engine := sys.modules.get("xlwings._xlwindows"):
    atexit.unregister(_windows_engine.cleanup)

Body = Callable[..., list[object]]

_background = ThreadPoolExecutor(1)
_loading: list[Any] = []


def _exposed(body: Body) -> Body:
    def udf(*args: Any) -> list[object]:
        return body(*args)

    # xlwings' own conversion would read error cells and empty text as blanks.
    exposed: Body = xw.func(xw.arg("*args", "raw")(xw.ret("raw")(udf)))
    return exposed


@_exposed
def prepare(names: str) -> list[object]:
    """Answers at once, and loads these functions while the user reads the sheet."""

    def load() -> None:
        from maintopt_core.formulas.catalogue import catalogue

        for name in names.split():
            catalogue().get(name)

    if names:
        _loading[:] = [_background.submit(load)]
    return [1, 1, True]


@_exposed
def press(*arguments: Any) -> list[object]:
    wait(_loading)  # two threads that import packages at once can each see half of one
    from maintopt_addin.excel import buttons

    return list(buttons.press(*arguments))


def __getattr__(name: str) -> Body:
    def call(*arguments: Any) -> list[object]:
        wait(_loading)
        from maintopt_addin.excel import values

        return values.call(name, arguments)

    if not name.isupper():
        raise AttributeError(name)
    globals()[name] = udf = _exposed(call)
    return udf
