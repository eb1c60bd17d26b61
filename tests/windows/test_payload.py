"""The Python that the installer carries."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.windows.wine import require

OBJDUMP = "x86_64-w64-mingw32-objdump"


def test_every_dll_that_it_loads_is_its_own_or_part_of_windows(windows):
    """Wine supplies Visual C++'s runtime, which a new Windows machine may lack."""
    require(OBJDUMP)
    binaries = [p for p in windows.python_folder.rglob("*") if p.suffix in (".dll", ".pyd", ".exe")]
    listing = subprocess.run([OBJDUMP, "-p", *binaries], capture_output=True, check=True).stdout
    needed = {name.decode().lower() for name in re.findall(rb"DLL Name: (\S+)", listing)}
    of_windows = {
        path.name.lower()
        for path in (windows.drive_c / "windows" / "system32").iterdir()
        if not re.match(r"vcruntime|msvc[pr]\d|vcomp|concrt|mfc|zlib", path.name)
    }
    missing = needed - of_windows - {path.name.lower() for path in binaries}
    assert "python3.dll" in needed
    assert {name for name in missing if not name.startswith("api-ms-win-")} == set()


def test_without_makensis_the_build_says_what_to_install(tmp_path):
    script = Path(__file__).parents[2] / "addin" / "package.py"
    bare = os.environ | {"PATH": str(tmp_path), "PROGRAMFILES(X86)": str(tmp_path)}
    command = [sys.executable, script, "--out", tmp_path / "out"]
    done = subprocess.run(command, env=bare, capture_output=True, text=True)
    assert done.returncode == 1
    assert "apt-get install nsis" in done.stderr
    assert not any(tmp_path.iterdir())
