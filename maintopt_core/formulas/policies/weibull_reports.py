"""The reports of plain age replacement for many Weibull units, from one array solve."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial

import numpy as np

from maintopt_core.cells.reports import Output, Report
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.outcomes import Status
from maintopt_core.policies.models.age import FAILURE_IS_CHEAP, LITTLE_WEAR, Age
from maintopt_core.policies.weibull_age import solve_weibull_age
from maintopt_core.policies.window import weibull_age_windows
from maintopt_core.policies.wording import best_age


def weibull_age_reports(
    lifetimes: Sequence[Weibull], preventive_cost: Sequence[float], failure_cost: Sequence[float]
) -> list[Report | None]:
    """None stands where the general `reports.report` must be used."""
    inputs = np.array(
        [[w.shape for w in lifetimes], [w.scale for w in lifetimes], preventive_cost, failure_cost]
    )
    optima = solve_weibull_age(*inputs)
    windows = cache(partial(weibull_age_windows, optima, inputs))
    with np.errstate(all="ignore"):
        columns = {
            "age": optima.age,
            "cost_rate": optima.cost_rate,
            "run_to_failure_rate": optima.run_to_failure_rate,
            "saving": np.nan_to_num(1 - optima.cost_rate / optima.run_to_failure_rate),
            "cycle_length": optima.cycle_length,
            "failures_per_time": optima.failure_probability / optima.cycle_length,
            "preventives_per_time": (
                np.exp(-((optima.age / inputs[1]) ** inputs[0])) / optima.cycle_length
            ),
        }
    readers: dict[str, Callable[[int], float]] = {
        **{label: column.item for label, column in columns.items()},
        "window_low": lambda row: windows()[0].item(row),
        "window_high": lambda row: windows()[1].item(row),
    }

    def report_of(row: int, age: float) -> Report:
        if age < math.inf:
            return Report(Status.OPTIMAL, best_age(Age.action, age), _Row(readers, row))
        is_cheap = failure_cost[row] <= preventive_cost[row]
        return Report(
            Status.NEVER, FAILURE_IS_CHEAP if is_cheap else LITTLE_WEAR, _Row(readers, row)
        )

    results = zip(optima.solved.tolist(), optima.age.tolist(), strict=True)
    return [report_of(row, age) if solved else None for row, (solved, age) in enumerate(results)]


class _Row(Mapping[str, Output]):
    """One asset's outputs, read from its fleet's columns only when they are asked for."""

    __slots__ = ("_readers", "_row")

    def __init__(self, readers: Mapping[str, Callable[[int], float]], row: int) -> None:
        self._readers, self._row = readers, row

    def __getitem__(self, label: str) -> float:
        return self._readers[label](self._row)

    def __contains__(self, label: object) -> bool:
        return label in self._readers

    def __iter__(self) -> Iterator[str]:
        return iter(self._readers)

    def __len__(self) -> int:
        return len(self._readers)
