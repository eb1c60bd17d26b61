"""Prints our speed as ratios to the peers': `python benchmarks/compare.py [TRIAL...]`."""

import compileall
import os
import runpy
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-6:.3g} µs"


def main(wanted: list[str]) -> int:
    from harness import install_peers
    from plant_trials import PLANT_TRIALS
    from trials import TRIALS

    install_peers()
    for package in ("maintopt_core", "addin", "workbooks"):  # as pip has compiled the peers
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    print("| Work | Ours | Against | Theirs | Ratio | Target | Our error | Their error |")
    print("|---" * 8 + "|")
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        for trial in (
            each for each in (*TRIALS, *PLANT_TRIALS) if each.__name__ in wanted or not wanted
        ):
            for row in trial(Path(folder)):
                ratio = row.theirs / row.ours
                target = (
                    f"{row.target:,g}, {'met' if row.is_met else 'MISSED'}" if row.target else ""
                )
                errors = ("" if e is None else f"{e:.0e}" for e in (row.our_error, row.their_error))
                cells = (row.work, duration(row.ours), row.against, duration(row.theirs))
                shown = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"
                print("|", " | ".join([*cells, shown, target, *errors]), "|", flush=True)
                all_met &= row.is_met
    return 0 if all_met else 1


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    if find_spec("maintopt_core") and find_spec("mpmath"):
        sys.exit(main(sys.argv[1:]))
    launcher = runpy.run_path(str(Path(__file__).resolve().parent.parent / "addin" / "run.py"))
    launcher["prepare"]("dev")
    sys.exit(subprocess.call([launcher["PYTHON"], __file__, *sys.argv[1:]]))
