"""Allocation, shutdowns and standby. `python benchmarks/plant_trials.py` runs these alone."""

import csv
from collections.abc import Iterator
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any

import numpy as np
from harness import HERE, Row, timed, worst_error
from scipy import optimize

from maintopt_core.formulas import evaluate


def _value(name: str, *arguments: Any) -> Any:
    answer = evaluate(name, arguments)
    if answer.failed:
        raise RuntimeError(answer.reason)
    return answer.value


def _published(name: str) -> list[list[Any]]:
    with (HERE.parent / "tests" / "published" / name).open() as file:
        header, *rows = csv.reader(file)
    return [header, *([float(cell) for cell in row] for row in rows)]


def _by_milp(choices: list[list[Any]], cost: float, weight: float) -> float:
    """One 0/1 variable for each design of each stage."""
    rows, designs = np.array(choices[1:]), []
    for stage in np.unique(rows[:, 0]):
        own = rows[rows[:, 0] == stage, 2:].tolist()
        for n in range(1, 9):
            for units in combinations_with_replacement(own, n):
                shares, costs, weights = np.transpose(units)
                designs.append((stage, np.log1p(-np.prod(1 - shares)), sum(costs), sum(weights)))
    stages, logs, *use = np.transpose(designs)
    one_each = optimize.LinearConstraint(stages == np.unique(stages)[:, None], 1, 1)
    found = optimize.milp(
        -1e6 * logs,  # the solver's tolerances are absolute
        constraints=[one_each, optimize.LinearConstraint(use, ub=[cost, weight])],
        integrality=np.ones(len(logs), dtype=int),
        bounds=optimize.Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return float(np.exp(-(found.fun or 0) / 1e6))


def allocation(_: Path) -> Iterator[Row]:
    choices, (_header, *optima) = map(_published, ("fyffe_choices.csv", "fyffe_optima.csv"))
    cases = [(choices, f"cost={row[0]}; weight={row[1]}", "reliability") for row in optima]
    runs = [timed(_value, [("OPT_ALLOCATION", *case)]) for case in cases]
    seconds, expected = [each for _found, each in runs], [row[2] for row in optima]
    error = worst_error([found[0] for found, _each in runs], expected)
    one = float(np.median(seconds))
    yield Row("OPT_ALLOCATION, one Fyffe case", one, 0.1, "the limit", 1, error)
    best, theirs = timed(_by_milp, [(choices, *row[:2]) for row in optima[::8]])
    their_error = worst_error(best, expected[::8])
    yield Row("The same", one, theirs, "scipy.optimize.milp", None, error, their_error)
    yield Row("OPT_ALLOCATION, all 33", sum(seconds), 2, "the limit", 1, error)


def shutdown(_: Path) -> Iterator[Row]:
    """Simulated parts that all differ in shape and are renewed at failure: the slowest kind."""
    rng = np.random.default_rng(5)

    def parts() -> list[list[Any]]:
        lives = zip(rng.uniform(1.2, 4, 200), 10 ** rng.uniform(2.5, 3.7, 200), strict=True)
        rows = (
            [f"weibull({shape}, {scale})", price, price * rng.uniform(2, 15)]
            for (shape, scale), price in zip(lives, rng.uniform(100, 3000, 200), strict=True)
        )
        return [["lifetime", "preventive_cost", "failure_cost"], *rows]

    seconds = timed(_value, [("OPT_SHUTDOWN", parts(), setup) for setup in (1e3, 1e3, 1e4, 1e5)])[1]
    yield Row("OPT_SHUTDOWN, 200 parts", seconds, 2, "the limit", 1)


def standby(_: Path) -> Iterator[Row]:
    """Each call has a shape of its own, so it includes tabulating the system."""
    shapes = iter(np.random.default_rng(6).uniform(1.5, 4, 20))
    for n in 2, 3:
        systems = [_value("STANDBY", f"weibull({next(shapes)}, 1000)", n, 0.95) for _n in range(10)]
        seconds = timed(_value, [("OPT_AGE", system, 1, 9) for system in systems])[1]
        yield Row(f"OPT_AGE on {n} units in standby", seconds, 0.05, "the limit", 1)


PLANT_TRIALS = (allocation, shutdown, standby)

if __name__ == "__main__":
    for trial in PLANT_TRIALS:
        for row in trial(HERE):
            print(row, flush=True)
