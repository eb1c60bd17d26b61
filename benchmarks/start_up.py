"""How long Excel's first formula waits for Python: `python benchmarks/start_up.py [REVISION...]`.

xlwings' DLL starts the installer's Windows Python under Wine, with its bytecode compiled. This
checkout takes turns with each git revision, and each time is the median of five.
"""

import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("maintopt_core", "addin/maintopt_addin", "workbooks/maintopt_workbooks")
UDFS = "maintopt_addin.excel.udfs"
ROUNDS = 5
LAUNCH = (
    f"import sys, {UDFS} as udfs; udfs.OPT_AGE('weibull(2, 9)', 1.0, 5.0); "  # this compiles
    "from maintopt_addin.excel.loader import Launch; "
    "print(Launch(sys.executable, '').command)"
)

sys.path.insert(0, str(ROOT))
fixtures, real_com = (import_module(f"tests.windows.{name}") for name in ("conftest", "real_com"))


def install(machine: Any, python: Path, revision: str) -> Path:
    folder: Path = machine.drive_c / f"python-{revision}"
    fixtures.share(python, folder)
    source = ROOT
    if revision:
        source = machine.drive_c / f"source-{revision}"
        archive = subprocess.check_output(["git", "archive", revision, *PACKAGES], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(source)
    for package in map(Path, PACKAGES):
        shutil.copytree(source / package, folder / "Lib/site-packages" / package.name)
    return folder


def waits(machine: Any, folder: Path, command: str, reading: float) -> tuple[float, float, int]:
    """For the server, and then for a cell; and the modules loaded. `reading` passes between."""
    with real_com.real_com(machine) as com:
        for name in ("TEMP", "TMP"):  # the first release cannot start if they are in another script
            com.order("set_variable", name, "C:\\")
        [dll] = folder.glob("xlwings64-*.dll")
        com.order("load_library", machine.windows_path(dll))
        com.order("set_folder", machine.windows_path(folder))
        start = time.perf_counter()
        if com.Activate(command, 1).items[0]:
            com.relay.stdin.close()
            sys.exit(f"{com.server}\n{com.relay.stderr.read()}")
        if reading:
            com.server.CallUDF(UDFS, "prepare", real_com.to_variant(["OPT_AGE"]))
        started = time.perf_counter() - start
        time.sleep(reading)
        start = time.perf_counter()
        arguments = real_com.to_variant(["weibull(2.5, 1000)", 1.0, 5.0, None, "age"])
        assert round(com.server.CallUDF(UDFS, "OPT_AGE", arguments).items[2]) == 493
        answered = time.perf_counter() - start
        return started, answered, int(com.server.shows("len(sys.modules)"))


def main(revisions: list[str]) -> None:
    with tempfile.TemporaryDirectory() as work, fixtures.clean_machine(Path(work, "wine")) as wine:
        machine = fixtures.Windows(wine.prefix, wine.display)
        python = fixtures._python_with_libraries(machine, fixtures.wheels.our_wheel(Path(work)))
        fixtures.share(python, machine.python_folder)  # for the caller of the DLL
        runs = {}
        for revision in ["", *revisions]:
            folder = install(machine, python, revision)
            command = machine.run(folder / "python.exe", "-c", LAUNCH).stdout.strip()
            slowest = sum(waits(machine, folder, command, 0)[:2])
            runs[revision or "this checkout"] = machine, folder, command, 0.0
            if not revision:
                runs["this checkout, after opening"] = machine, folder, command, slowest
        rounds = [[waits(*run) for run in runs.values()] for _ in range(ROUNDS)]
    print(f"{'':30}{'server, s':>12}{'first cell, s':>15}{'modules':>10}")
    for name, results in zip(runs, zip(*rounds, strict=True), strict=True):
        server, cell, modules = map(median, zip(*results, strict=True))
        print(f"{name:30}{server:12.2f}{cell:15.3f}{modules:10}")


if __name__ == "__main__":
    main(sys.argv[1:])
