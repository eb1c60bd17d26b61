"""The VBA class that starts our Python through xlwings' DLL, and nothing else.

xlwings' own VBA is left out. It lets the active workbook, or a file beside it, choose the
interpreter and the code that is imported, and any formula can call its procedures.
"""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import PureWindowsPath

from maintopt_addin.excel import server
from maintopt_addin.excel.vba_text import module_source, text_expression
from maintopt_addin.windows import mend_for_damage

XLWINGS_VERSION = "0.37.8"
DLL_NAMES = tuple(f"xlwings{bits}-{XLWINGS_VERSION}.dll" for bits in (32, 64))
# -P keeps the current folder off sys.path, and -E keeps PYTHONPATH from adding to it.
PYTHON_FLAGS = ("-E", "-P")
_PIP = [sys.executable, "-m", "pip", "install", "--force-reinstall", f"xlwings=={XLWINGS_VERSION}"]
REINSTALL_XLWINGS = mend_for_damage(f"Run: {subprocess.list2cmdline(_PIP)}")


@dataclass(frozen=True)
class Launch:
    """Where the add-in finds Python and xlwings' DLLs."""

    interpreter: str
    dll_folder: str

    @property
    def command(self) -> str:
        """xlwings' DLL fills in `$(CLSID)` and starts this, in Python's folder, with no shell."""
        code = f"from {server.__name__} import serve; serve('$(CLSID)')"
        program = PureWindowsPath(self.interpreter).name
        return f'".\\{program}" {" ".join(PYTHON_FLAGS)} -c "{code}"'

    def class_source(self) -> str:
        return module_source(
            "XlwingsLoader.cls",
            dll32=DLL_NAMES[0],
            dll64=DLL_NAMES[1],
            udf_module=server.UDF_MODULE,
            command=text_expression(self.command),
            dll_folder=text_expression(self.dll_folder),
            python_folder=text_expression(str(PureWindowsPath(self.interpreter).parent)),
        )
