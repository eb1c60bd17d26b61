"""Times `maintopt plan` from start to finish on simulated registers or logs of growing size.

python benchmarks/plan_scaling.py [--rows 10000 100000 1000000] [--lifetime-text | --log] [--xlsx]
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np


def register_rows(count: int, as_text: bool) -> Iterator[list[str]]:
    """Every asset differs, and about a fifth are best run to failure."""
    draw = np.random.default_rng(1).uniform
    lifetime = ["lifetime"] if as_text else ["shape", "scale"]
    yield ["id", "description", *lifetime, "preventive_cost", "failure_cost"]
    for number in range(count):
        shape, scale, cost, ratio = draw(0.6, 4), draw(200, 2e4), draw(50, 5e3), draw(0.8, 20)
        life = [f"{shape:.4f}", f"{scale:.1f}"]
        life = [f"weibull({life[0]}, {life[1]})"] if as_text else life
        yield [f"{number:08d}", f"Pump {number}", *life, f"{cost:.2f}", f"{cost * ratio:.2f}"]


def log_rows(count: int) -> Iterator[list[str]]:
    """Twenty orders for each position, of fifty parts, shuffled and written as SAP writes them."""
    rng, positions = np.random.default_rng(1), count // 20
    part = np.arange(positions) % 50
    lives = rng.uniform(100, 400, 50)[part, None] * rng.weibull(2.5, (positions, 20))
    failed = lives < np.quantile(lives, 0.6)
    days = np.cumsum(np.minimum(lives, np.quantile(lives, 0.6)) + 1, axis=1)
    days += rng.uniform(0, 100, (positions, 1)) - days[:, -1:] - 100
    yield ["Order", "Equipment", "Assembly", "Description", "Actual finish", "Order Type",
           "System status", "Total act.costs"]  # fmt: skip
    for order in rng.permutation(positions * 20).tolist():
        at, turn = divmod(order, 20)
        moment = datetime(2025, 12, 31) + timedelta(days[at, turn])
        work, cost = ("breakdown", 9000) if failed[at, turn] else ("preventive", 1000)
        price = f"${cost * (0.5 + rng.random()):,.2f}"
        yield [f"4{order:08d}", f"P-{at // 5:06d}", f"Part {part[at]}", f"Job {order}, as reported",
               f"{moment:%d.%m.%Y %H:%M}", work, "TECO CNF", price]  # fmt: skip


def measure(register: Path, plan: Path) -> tuple[float, float, float]:
    """Wall seconds, processor seconds and peak megabytes; Windows reports only the first."""
    command = [sys.executable, "-m", "maintopt_addin", "plan", str(register), "--out", str(plan)]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        processor = peak = float("nan")
        if sys.platform != "win32":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            processor = usage.ru_utime + usage.ru_stime
            peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if process.returncode:
        raise SystemExit(f"maintopt plan ended with status {process.returncode}.")
    return time.perf_counter() - start, processor, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--lifetime-text", action="store_true", help="not shape and scale")
    parser.add_argument("--log", action="store_true", help="work orders, not a register")
    parser.add_argument("--xlsx", action="store_true", help="write a workbook, not CSV")
    settings = parser.parse_args()
    print(f"{'rows':>10} {'wall s':>8} {'cpu s':>8} {'cpu us/row':>11} {'peak MB':>8}")
    with tempfile.TemporaryDirectory() as folder:
        register = Path(folder, "assets.csv")
        plan = Path(folder, "plan.xlsx" if settings.xlsx else "plan.csv")
        for count in settings.rows:
            with register.open("w", newline="") as file:
                as_text = settings.lifetime_text
                rows = log_rows(count) if settings.log else register_rows(count, as_text)
                csv.writer(file).writerows(rows)
            wall, processor, peak = measure(register, plan)
            per_row = 1e6 * processor / count
            print(f"{count:>10,} {wall:>8.2f} {processor:>8.2f} {per_row:>11.1f} {peak:>8.0f}")


if __name__ == "__main__":
    main()
