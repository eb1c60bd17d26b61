"""The process that xlwings' DLL starts, and that serves Excel until it closes."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader
from pathlib import Path

UDF_MODULE = "maintopt_addin.excel.udfs"
_FOLDERS = ("APPDATA", "LOCALAPPDATA", "TEMP", "TMP", "USERPROFILE")
_THIS_PROCESS = -1


def serve(class_id: str) -> None:
    _mend_environment()  # first, as pywin32 cannot load without a temporary folder
    sys.meta_path.insert(0, _Postponer())
    import_module(UDF_MODULE).xw.serve(class_id)


class _Postponer:
    """SciPy asks for all of NumPy. These parts, a tenth of the start-up, load when first used."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if name not in ("numpy.testing", "numpy.f2py"):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


def _mend_environment() -> None:
    """The DLL hands it on in the system's code page, which spoils a user's name in another."""
    if spoilt := [name for name in _FOLDERS if not Path(os.environ.get(name, "?")).is_dir()]:
        import win32profile
        import win32security as security

        rights = security.TOKEN_QUERY | security.TOKEN_DUPLICATE
        token = security.OpenProcessToken(_THIS_PROCESS, rights)
        whole = win32profile.CreateEnvironmentBlock(token, False)
        os.environ.update({name: text for name, text in whole.items() if name.upper() in spoilt})
