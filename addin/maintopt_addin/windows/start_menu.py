"""What the Start menu's entries run: `new TEMPLATE`, or `doctor` with its options."""

import ctypes
import os
import sys
import traceback
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from maintopt_addin.windows import template_bytes
from maintopt_core.outcomes import MaintoptError
from maintopt_workbooks import files

_DOCUMENTS = 5  # CSIDL_PERSONAL
_WARNING_SIGN = 0x30


def new_workbook(template: str, folder: Path) -> Path:
    """A fresh copy of a template, which never takes the place of a file that the user has."""
    data = template_bytes(template)
    stems = chain([template], (f"{template} {number}" for number in count(2)))
    paths = (folder / f"{stem}.xlsx" for stem in stems)
    path = next(path for path in paths if not os.path.lexists(path))
    files.write_atomically(path, data)
    return path


def _open_new_workbook(template: str) -> None:
    if sys.platform == "win32":
        # Documents is often moved, to OneDrive or a server.
        documents = ctypes.create_unicode_buffer(260)
        ctypes.windll.shell32.SHGetFolderPathW(None, _DOCUMENTS, None, 0, documents)
        folder = Path(documents.value or Path.home(), "maintopt")
        try:
            path = new_workbook(template, folder)
            os.chdir(folder)  # Excel would inherit, and hold, the folder that we start in
            os.startfile(path)
        except MaintoptError as error:
            _show(str(error))
        except OSError:
            _show(f"The workbook is in {folder}, but no program here opens .xlsx files.")


def _show(text: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, "maintopt", _WARNING_SIGN)


def _run_in_window_that_stays() -> None:
    from maintopt_addin.cli.main import main

    try:
        main()
    except Exception:
        traceback.print_exc()
        sys.exit(1)
    finally:
        with suppress(EOFError, KeyboardInterrupt):
            input("\nPress Enter to close this window.")


if __name__ == "__main__":
    if sys.argv[1] == "new":
        _open_new_workbook(sys.argv[2])
    else:
        _run_in_window_that_stays()
