"""The process that xlwings' DLL starts, and that serves Excel until it closes."""

import os
from importlib import import_module
from pathlib import Path

UDF_MODULE = "maintopt_addin.excel.udfs"
_FOLDERS = ("APPDATA", "LOCALAPPDATA", "TEMP", "TMP", "USERPROFILE")
_THIS_PROCESS = -1


def serve(class_id: str) -> None:
    _mend_environment()  # first, as pywin32 cannot load without a temporary folder
    import_module(UDF_MODULE).xw.serve(class_id)


def _mend_environment() -> None:
    """The DLL hands it on in the system's code page, which spoils a user's name in another."""
    if spoilt := [name for name in _FOLDERS if not Path(os.environ.get(name, "?")).is_dir()]:
        import win32profile
        import win32security as security

        rights = security.TOKEN_QUERY | security.TOKEN_DUPLICATE
        token = security.OpenProcessToken(_THIS_PROCESS, rights)
        whole = win32profile.CreateEnvironmentBlock(token, False)
        os.environ.update({name: text for name, text in whole.items() if name.upper() in spoilt})
