"""Stages the installer's files and compiles them with NSIS."""

import io
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib import resources
from pathlib import Path

from packaging.version import Version

from maintopt_addin.windows import RUNTIME, TEMPLATE_FOLDER
from maintopt_core.outcomes import MaintoptError
from maintopt_workbooks.build import workbook_bytes
from maintopt_workbooks.files import write_atomically
from maintopt_workbooks.templates import TEMPLATES
from windows_setup import BuildError, notices, payload, wheels

SOURCES = Path(__file__).with_name("nsis")
MAX_PATH = 259


def build(makensis: str, out: Path) -> Path:
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        version = stage(Path(scratch))
        installer = out / f"maintopt-{version}-setup.exe"
        write_atomically(installer, compile_staged(makensis, Path(scratch)).read_bytes())
    return installer


def stage(folder: Path) -> Version:
    ours = wheels.our_wheel(folder)
    version = Version(wheels.metadata(ours)["Version"])
    runtime = folder / RUNTIME
    payload.add_python(runtime)
    payload.add_wheels(runtime, [*wheels.needed_by(ours), ours])
    (runtime / TEMPLATE_FOLDER).mkdir()
    for name in TEMPLATES:
        (runtime / TEMPLATE_FOLDER / f"{name}.xlsx").write_bytes(workbook_bytes(name))
    shutil.copytree(SOURCES, folder, dirs_exist_ok=True)
    shutil.copy(SOURCES / "maintopt.ico", runtime)
    (folder / "maintopt.exe").write_bytes(_command())
    for path, text in {
        runtime / notices.FILE_NAME: notices.full_text(runtime),
        # The page that shows it does its own wrapping.
        folder / "licence.txt": re.sub(r"(?<=.)\n(?=.)", " ", notices.summary()),
        folder / "facts.nsh": _facts(version, runtime),
    }.items():
        path.write_text(text, "utf-8-sig", newline="\r\n")
    return version


def compile_staged(makensis: str, folder: Path) -> Path:
    command = [makensis, "-V2", "-INPUTCHARSET", "UTF8", "setup.nsi"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BuildError(
            f"makensis failed; it must be NSIS 3.08 or later.\n{done.stdout}{done.stderr}"
        )
    print(done.stdout, done.stderr, sep="", end="", file=sys.stderr)  # any warnings
    return folder / "installer.exe"


def _command() -> bytes:
    """`maintopt.exe`, made as pip makes one. A batch file would garble `&` and `%` in arguments."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        code = "from maintopt_addin.cli.main import main\nif __name__ == '__main__':\n    main()\n"
        archive.writestr(zipfile.ZipInfo("__main__.py"), code)
    python = f"#!<launcher_dir>\\..\\{RUNTIME}\\python.exe\r\n".encode()
    return (resources.files("distlib") / "t64.exe").read_bytes() + python + script.getvalue()


def _facts(version: Version, runtime: Path) -> str:
    """What the script needs to know of this build."""
    files = [file for file in runtime.rglob("*") if file.is_file()]
    longest = max(len(str(file.relative_to(runtime.parent))) for file in files)
    # Python writes bytecode under a temporary name, in a folder of its own.
    room = MAX_PATH - longest - len("/.new/__pycache__/.cpython-312c.1234567890123")
    defines = {
        "VERSION": version,
        "NUMERIC_VERSION": ".".join(map(str, (*version.release, 0, 0, 0)[:4])),
        "RUNTIME": RUNTIME,
        "KILOBYTES": sum(file.stat().st_size for file in files) // 1024,
        "LONGEST_FOLDER": room,
    }
    lines = [f'!define {name} "{value}"' for name, value in defines.items()]
    lines.append("!macro EachTemplate action")
    for template in TEMPLATES.values():
        title = re.sub(r'[\\/:*?"<>|$]', "", template.title)
        summary = template.summary.replace("$", "$$").replace('"', "'")
        lines.append(f'  !insertmacro ${{action}} "{template.name}" "{title}" "{summary}"')
    return "\n".join([*lines, "!macroend\n"])


if __name__ == "__main__":
    print("Building the installer; this takes about a minute.", file=sys.stderr)
    try:
        print(build(sys.argv[1], Path(sys.argv[2])))
    except (BuildError, MaintoptError, OSError) as error:
        sys.exit(str(error))
