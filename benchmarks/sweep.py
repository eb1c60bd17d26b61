"""The slowest cell: times every function and policy on every kind of lifetime.

    python benchmarks/sweep.py [--quick] [--draws N] [--only PATTERN]

Times are CPU times, as multiples of RePyability's time for one optimal age in the same run.
"""

import argparse
import os
import re
import sys
import time
import zlib
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from harness import ask_peer, install_peers, mixed_fleet
from sweep_cases import Case, cases

from maintopt_core.formulas import evaluate
from maintopt_core.formulas.catalogue import catalogue
from maintopt_workbooks.headless import evaluate_formula

GOALS = {"median": 1, "99th percentile": 20, "worst": 100}
_QUICK_SHARE = 6
_CALLS_PER_TURN = 400


class Timing(NamedTuple):
    """Without the call's tables, which would slow the garbage collector in later calls."""

    work: str
    kind: str
    seconds: float
    failed: bool
    reason: str


def timed(case: Case) -> Timing:
    start = time.process_time()
    if case.arguments is None:
        answer = evaluate_formula(case.function.example)
    else:
        answer = evaluate(case.function.name, case.arguments)
    seconds = time.process_time() - start
    return Timing(case.work, case.kind, seconds, answer.failed, answer.reason)


def peer_seconds() -> float:
    return ask_peer("repyability_optimum", mixed_fleet(60, seed=0), "--cpu")[1]


def figures(timings: Sequence[Timing], peer: float) -> list[float]:
    return list(np.percentile([each.seconds / peer for each in timings], [50, 99, 100]).tolist())


def print_table(title: str, groups: dict[str, list[Timing]], peer: float) -> None:
    print(f"\n| {title} | Calls | Errors | Median | 99th percentile | Worst |\n|---{'|--:' * 5}|")
    for name, timings in groups.items():
        errors = sum(each.failed for each in timings)
        ratios = " | ".join(f"{ratio:.2f}" for ratio in figures(timings, peer))
        print(f"| {name} | {len(timings)} | {errors} | {ratios} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one draw of a sixth of the pairs")
    parser.add_argument("--draws", type=int, default=3, help="for each work and kind of lifetime")
    parser.add_argument("--only", default="", help='a regular expression, for "work, kind"')
    asked = parser.parse_args()

    def wanted(work: str, kind: str) -> bool:
        name = f"{work}, {kind}"
        is_sampled = not asked.quick or zlib.crc32(name.encode()) % _QUICK_SHARE == 0
        return is_sampled and bool(re.search(asked.only, name))

    install_peers()
    for function in catalogue().values():  # imports are start-up, and are measured as that
        evaluate_formula(function.example)
    peers, timings = [], []
    for number, case in enumerate(cases(1 if asked.quick else asked.draws, wanted)):
        if not number % _CALLS_PER_TURN:  # the machine's speed drifts, so the sides take turns
            peers.append(peer_seconds())
        timings.append(timed(case))
    peer = float(np.median([*peers, peer_seconds()]))

    by_work, by_kind = defaultdict(list), defaultdict(list)
    for each in timings:
        by_work[each.work].append(each)
        by_kind[each.kind].append(each)
    print_table("Work", by_work, peer)
    print_table("Lifetime", by_kind, peer)
    print(f"\n{len(timings):,} calls. RePyability's optimum takes {1000 * peer:.1f} ms. Slowest:")
    for work, kind, seconds, *_ in sorted(timings, key=lambda each: -each.seconds)[:10]:
        print(f"{seconds / peer:8.1f}  {work}, {kind}")
    faults = [each for each in timings if "internal fault" in each.reason]
    for work, kind, *_, reason in faults:
        print(f"FAULT in {work}, {kind}: {reason}")
    results = list(zip(GOALS.items(), figures(timings, peer), strict=True))
    for (name, goal), ratio in results:
        print(f"The {name}: {ratio:.2f} (goal {goal}, {'met' if ratio <= goal else 'MISSED'})")
    return int(bool(faults) or any(ratio > goal for (_, goal), ratio in results))


if __name__ == "__main__":
    sys.exit(main())
