"""Timing, the peers' environment, and the reference answers that judge both sides."""

import json
import os
import subprocess
import sys
import time
import venv
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

HERE = Path(__file__).resolve().parent
PEERS = HERE.parent / ".venv" / "peers"
PEER_PYTHON = PEERS / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    work: str
    ours: float
    theirs: float
    """Seconds for the same amount of work."""
    against: str
    target: float | None
    """The least acceptable ratio of their time to ours."""
    our_error: float | None = None
    their_error: float | None = None
    allowed_error: float = 1e-9

    @property
    def is_met(self) -> bool:
        is_right = self.our_error is None or self.our_error <= self.allowed_error
        return is_right and self.theirs / self.ours >= (self.target or 0)


def install_peers() -> None:
    if not PEER_PYTHON.exists():
        venv.create(PEERS, with_pip=True)
    pip = [str(PEER_PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    same_numerics = ["--constraint", str(HERE.parent / "requirements.lock")]
    subprocess.run([*pip, *same_numerics, "--requirement", HERE / "peers.txt"], check=True)


def ask_peer(task: str, cases: Sequence[Sequence[Any]], *flags: str) -> tuple[list[Any], float]:
    """A function of `peer_side`: its answers, and its median seconds once warm."""
    work: Mapping[str, Any] = {task: cases}
    done = subprocess.run(
        [PEER_PYTHON, "-P", HERE / "peer_side.py", *flags],
        input=json.dumps(work),
        capture_output=True,
        text=True,
        check=True,
    )
    reply = json.loads(done.stdout.splitlines()[-1])[task]
    return reply["answers"], reply["seconds"]


def cpu_time() -> float:
    """Of this process and its ended children. Windows does not count those, and gives the clock."""
    return time.perf_counter() if os.name == "nt" else sum(os.times()[:4])


def timed(
    task: Callable[..., T],
    cases: Iterable[Sequence[Any]],
    clock: Callable[[], float] = time.perf_counter,
) -> tuple[list[T], float]:
    """The answers and the median seconds. The first of several cases only warms up."""
    answers, seconds = [], []
    for case in cases:
        start = clock()
        answers.append(task(*case))
        seconds.append(clock() - start)
    return answers, median(seconds[1:] or seconds)


def run(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def maintopt(*arguments: str | Path) -> str:
    return run(sys.executable, "-P", "-m", "maintopt_addin", *arguments)


def mixed_fleet(rows: int, seed: int) -> list[list[float]]:
    """Simulated assets (shape, scale, failure cost), each with a planned cost of 1."""
    rng = np.random.default_rng(seed)
    scale, cost = 10 * 1000 ** rng.random(rows), 2 * 50 ** rng.random(rows)
    return list(np.column_stack([rng.uniform(1.2, 5, rows), scale, cost]).tolist())


def reference_cost_rate(shape: float, scale: float, failure_cost: float) -> float:
    """The least cost rate, from SciPy's bracketed root of the optimality condition."""

    def length(level: float) -> float:
        return float(special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, level))

    def condition(log_level: float) -> float:
        level = float(np.exp(log_level))
        hazard = shape * level ** (1 - 1 / shape)
        return float((hazard * length(level) + np.expm1(-level)) * (failure_cost - 1) - 1)

    level = float(np.exp(optimize.brentq(condition, -40, 40, xtol=1e-14)))
    return float((1 - (failure_cost - 1) * np.expm1(-level)) / length(level) / scale)


def worst_error(found: ArrayLike, expected: ArrayLike) -> float:
    return float(np.abs(np.asarray(found, float) / np.asarray(expected, float) - 1).max())
