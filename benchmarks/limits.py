"""Tries the stated limits under a cap on memory and time, and measures growth below them.

    python benchmarks/limits.py

Each case runs in a process of its own. It needs Linux or macOS, for the caps.
"""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

MEMORY_CAP, SECONDS_CAP = 2 * 2**30, 60
WARM_UP_SIZE = 3
LIFE = "weibull(2.5, 1000)"
COSTS = "preventive_cost=1; failure_cost=5; age=500"

Call = tuple[object, ...]


def nested(depth: int) -> str:
    return "k_out_of_n(" * depth + LIFE + ", k=2, n=3)" * depth


def ages(count: int) -> list[list[float]]:
    return [[1 + 999 * row / count] for row in range(count)]


def table(points: int) -> list[list[float]]:
    return [[age, 1 - age / 1001] for (age,) in ages(points)]


def redundancy(options: str, k: int = 1) -> Call:
    return "OPT_REDUNDANCY", LIFE, 15, 1, 60, k, 0, options, "cost_rate"


def parts(count: int) -> Call:
    rows = ([f"weibull({2 + row % 7 / 4}, {500 + row})", 1, 8] for row in range(count))
    return "OPT_SHUTDOWN", [["lifetime", "preventive_cost", "failure_cost"], *rows], count / 10


def stages(count: int) -> Call:
    rows = (
        [row // 3, 0.8 + 0.19 * (row * 0.618 % 1), 1 + row * 0.618 % 1 + row * 0.414 % 1]
        for row in range(3 * count)
    )
    return "OPT_ALLOCATION", [["stage", "reliability", "cost"], *rows], f"cost={7 * count}"


# What grows, its usual size, a size past the limit (if there is one), and the call at that size.
CASES: Mapping[str, tuple[int, int | None, Callable[[int], Call]]] = {
    "Units that must work, k": (20, 10**6, lambda k: redundancy("scale_step=0.05", k)),
    "Intervals, m": (50, 10**6, lambda m: redundancy(f"m={m}; scale_ratio=0.999")),
    "Nesting": (1, 1000, lambda depth: ("MTBF", nested(depth))),
    "Text length": (3000, 10**8, lambda length: ("MTBF", LIFE + " " * length)),
    "Table points": (10_000, 10**6, lambda points: ("MTBF", table(points))),
    "Simulated events": (
        200_000,
        10**12,
        lambda events: ("SIMULATE_POLICY", "age", LIFE, f"{COSTS}; runs=1000", events / 2),
    ),
    "Ages in SPARES": (2000, 10**6, lambda count: ("SPARES", LIFE, ages(count), 2000)),
    "Parts in a shutdown": (200, 10**5, parts),
    "Stages in an allocation": (50, 10**5, stages),
    "Units in standby": (10, 10**6, lambda n: ("OPT_AGE", f"standby({LIFE}, {n}, 0.99)", 1, 5)),
    "Records in a fit": (100_000, None, lambda rows: ("FIT_LIFETIME", ages(rows))),
    "Assets in OPT_AGE": (10_000, None, lambda rows: ("OPT_AGE", LIFE, 0.01, ages(rows))),
}


def measure(case: str, size: int) -> tuple[bool, float, float]:
    """Whether the call was refused, its CPU seconds, and the megabytes that it added."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP, SECONDS_CAP))
    from maintopt_core.formulas import evaluate

    name, *arguments = CASES[case][2](WARM_UP_SIZE)
    evaluate(str(name), arguments)  # loads the function, which is no part of its growth
    name, *arguments = CASES[case][2](size)
    peak, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    answer = evaluate(str(name), arguments)
    seconds = time.process_time() - start
    if "internal fault" in answer.reason:
        raise MemoryError(answer.reason)
    added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak
    return answer.failed, seconds, added / (2**20 if sys.platform == "darwin" else 2**10)


def outcome(case: str, size: int, is_past_limit: bool) -> str:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            refused, seconds, megabytes = pool.submit(measure, case, size).result()
        except (BrokenExecutor, MemoryError):
            return f"{size:,}: FAILED, over a cap"
    if refused != is_past_limit:
        return f"{size:,}: FAILED, {'refused' if refused else 'accepted'}"
    return f"{size:,}: {1000 * seconds:,.0f} ms, {megabytes:.0f} MB"


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print("| What grows | Usual size | Ten times that | Refused |\n|---|---|---|---|")
    for title, (usual, too_many, _) in CASES.items():
        cells = [outcome(title, size, False) for size in (usual, 10 * usual)]
        cells.append(outcome(title, too_many, True) if too_many else "")
        print("|", " | ".join([title, *cells]), "|", flush=True)
