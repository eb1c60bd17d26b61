"""SciPy's special functions, loaded in a tenth of the time that `import scipy.special` takes."""

import sys
import threading
from contextlib import suppress
from importlib import import_module, util
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["special"]

_PACKAGE = "scipy.special"


def _load_special() -> ModuleType:
    """The compiled functions alone, as the package's own import loads most of NumPy to write its
    documentation. Any other name, or a SciPy that is laid out otherwise, brings in the package."""
    functions = ModuleType(_PACKAGE)
    vars(functions)["__getattr__"] = lambda name: getattr(import_module(_PACKAGE), name)
    # Another thread must not meet the empty package that stands in meanwhile.
    is_safe = _PACKAGE not in sys.modules and threading.active_count() == 1
    if not is_safe or not (spec := util.find_spec(_PACKAGE)):
        return import_module(_PACKAGE)
    sys.modules[_PACKAGE] = util.module_from_spec(spec)
    try:
        with suppress(ImportError, AttributeError):
            compiled = import_module(f"{_PACKAGE}._ufuncs")
            vars(functions).update({name: getattr(compiled, name) for name in compiled.__all__})
    finally:
        del sys.modules[_PACKAGE]
    return functions


if TYPE_CHECKING:
    from scipy import special
else:
    special = _load_special()
