"""Rank regression, modes, weibull3 and mixtures, against SurPyval and reliability.

    python benchmarks/fits.py [--samples N] [--fits rrx,rry] [--peers PYTHON] [FILE.csv ...]

The samples are simulated and seeded. A file has ages in its first column, `failed` (1 or 0), and
perhaps `count` and `failure_mode`. The exit status is 1 unless every fit is five times as fast as
the faster peer, and no peer has a higher log-likelihood.
"""

import argparse
import csv
import json
import math
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from harness import HERE, PEER_PYTHON, install_peers

from maintopt_core.fitting.modes import fit_modes
from maintopt_core.fitting.observations import Observations, Tally
from maintopt_core.fitting.recipe import Recipe
from maintopt_core.fitting.regression import Method
from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.outcomes import NoAnswerError

KINDS, RANKED, TARGET = ("rrx", "rry", "modes", "weibull3", "mixture"), ("rrx", "rry"), 5


class Job(NamedTuple):
    records: str
    kind: str
    ages: Floats
    modes: Ints
    """0 for a suspension."""


def simulated(kind: str, size: int, seed: int) -> Job:
    rng = np.random.default_rng([seed, size])
    first, second = 1500 * rng.weibull(1.2, size), 1000 * rng.weibull(3.5, size)
    lives = {
        "modes": np.minimum(first, second),
        "weibull3": 400 + 600 * rng.weibull(2, size),
        "mixture": np.where(rng.random(size) < 0.3, first / 10, second),
    }.get(kind, second)
    ends = rng.uniform(100, 3000, size)
    modes = (1 + (second < first)) * (lives <= ends)
    return Job(f"{size:,} simulated", kind, np.minimum(lives, ends), modes)


def from_file(path: Path) -> list[Job]:
    with path.open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) for _ in range(int(row.get("count", 1)))]
    ages = np.array([float(next(iter(row.values()))) for row in rows])
    names = sorted({row.get("failure_mode", "") for row in rows if row["failed"] == "1"})
    modes = [names.index(r.get("failure_mode", "")) + 1 if r["failed"] == "1" else 0 for r in rows]
    kinds = (kind for kind in KINDS if kind != "modes" or len(names) == 2)
    return [Job(path.stem, kind, ages, np.array(modes)) for kind in kinds]


def ours(job: Job) -> tuple[float, float]:
    """The shape or the log-likelihood, or NaN for a refusal, and the CPU time from arrays."""
    start = time.process_time()
    data = Observations.of(job.ages, np.where(job.modes > 0, job.ages, np.inf))
    try:
        if job.kind in RANKED:
            answer = Recipe(method=Method(job.kind)).fit(data).parameters["shape"]
        elif job.kind == "modes":
            ages = {str(mode): job.ages[job.modes == mode] for mode in (1, 2)}
            failures = {name: Tally.of(own, np.ones(len(own))) for name, own in ages.items()}
            answer = fit_modes(data, failures, Recipe().fit).log_likelihood
        else:
            answer = Recipe(job.kind).fit(data).log_likelihood
    except NoAnswerError:
        answer = math.nan
    return answer, time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--samples", type=int, default=3, help="of each kind and size")
    parser.add_argument("--peers", type=Path, help="a Python that has both peers")
    parser.add_argument("--fits", default=",".join(KINDS), help="separated by commas")
    chosen = parser.parse_args()
    if not chosen.peers:
        install_peers()
    seeds, kinds = range(chosen.samples), chosen.fits.split(",")
    jobs = [simulated(kind, size, seed) for kind in kinds for size in (50, 1000) for seed in seeds]
    jobs += [job for path in chosen.files for job in from_file(path) if job.kind in kinds]
    warm_up = [simulated(kind, 40, 0) for kind in kinds]
    work = [[job.kind, job.ages.tolist(), job.modes.tolist()] for job in (*warm_up, *jobs)]
    command = [chosen.peers or PEER_PYTHON, "-P", HERE / "fits_peer_side.py"]
    done = subprocess.run(
        command, input=json.dumps(work), capture_output=True, text=True, check=True
    )
    theirs = np.reshape(json.loads(done.stdout.splitlines()[-1]), (-1, 2, 2))[len(warm_up) :]
    with np.errstate(all="ignore"):
        found = np.array([ours(job) for job in (*warm_up, *jobs)][len(warm_up) :])
    print(
        "| Fit | Records | Ours | SurPyval | reliability | Ratio | Answers |\n" + "|---" * 7 + "|"
    )
    is_met = True
    for kind, records in dict.fromkeys((job.kind, job.records) for job in jobs):
        own = [(job.kind, job.records) == (kind, records) for job in jobs]
        times = [median(each) for each in (found[own, 1], *theirs[own, :, 1].T)]
        ratio, answers = min(times[1:]) / times[0], found[own, 0]
        if kind in RANKED:
            gap = np.abs(answers / theirs[own, 1, 0] - 1).max()
            verdict = f"shape within {gap:.1%} of reliability's"
        else:
            leads = (answers - np.nanmax(theirs[own, :, 0], axis=1))[~np.isnan(answers)]
            is_met &= bool((leads > -1e-6).all())
            notes = [f"least lead {leads.min():.1g}"] if len(leads) else []
            refused = len(answers) - len(leads)
            verdict = "; ".join(notes + [f"{refused} with no interior maximum"] * bool(refused))
        is_met &= ratio >= TARGET
        shown = (f"{1000 * each:.3g} ms" if each < 1 else f"{each:.2f} s" for each in times)
        print("|", " | ".join([kind, records, *shown, f"{ratio:.0f}", verdict]), "|")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
