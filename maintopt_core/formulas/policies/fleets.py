"""The reports of many assets under one basic policy, from solves in arrays."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from maintopt_core.cells.reports import Output, Report, attempt
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.stacks import by_form, described
from maintopt_core.policies.cycles.basic import BasicPolicy, Goal
from maintopt_core.policies.fleets.assets import TERMS, Assets
from maintopt_core.policies.fleets.solver import WINDOW, Table, solve
from maintopt_core.policies.fleets.verdicts import verdicts
from maintopt_core.policies.optimiser import NOTHING_HELD, optimise
from maintopt_core.policies.window import window

_ORDER = (
    "age", "cost_rate", "run_to_failure_rate", "saving", "cycle_length", "failures_per_time",
    "preventives_per_time", "availability", *WINDOW,
)  # fmt: skip


def fleet_reports(
    kind: type[BasicPolicy],
    lifetimes: Sequence[Lifetime],
    preventive_cost: Sequence[float],
    failure_price: Sequence[float],
    options: Mapping[str, Any],
) -> list[Report | None]:
    """None stands where `reports.report` must be used. The options are `TERMS` and `objective`."""
    terms = ([options.get(label, default)] * len(lifetimes) for label, default in TERMS.items())
    columns = np.array([preventive_cost, failure_price, *terms])
    has_stops = bool(options.get("preventive_time") or options.get("failure_time"))
    labels = [label for label in _ORDER if has_stops or label != "availability"]
    reports: list[Report | None] = [None] * len(lifetimes)
    goal = options.get("objective", Goal.COST)
    for form, rows, numbers in by_form(map(described, lifetimes)):
        assets = Assets(kind, form, goal, numbers, *columns[:, rows, None])
        solved = _Solved(assets, labels)
        for at, (row, verdict) in enumerate(
            zip(rows.tolist(), verdicts(assets, solved.table), strict=True)
        ):
            reports[row] = verdict and Report(*verdict, _Row(solved, at))
    return reports


class _Solved:
    def __init__(self, assets: Assets, labels: Sequence[str]) -> None:
        self._assets, self.labels = assets, labels
        self.table = solve(assets, with_window=False)

    def output(self, label: str, row: int) -> Any:
        if label not in WINDOW:
            return self.table[label].item(row)
        if not math.isnan(self._with_window["cost_rate"].item(row)):
            return self._with_window[label].item(row)
        policy = self._assets.policy(row)
        return attempt(lambda: window(policy, NOTHING_HELD, optimise(policy))[WINDOW.index(label)])

    @cached_property
    def _with_window(self) -> Table:
        return solve(self._assets, with_window=True)


class _Row(Mapping[str, Output]):
    """One asset's outputs, read from its fleet's columns only when they are asked for."""

    __slots__ = ("_row", "_solved")

    def __init__(self, solved: _Solved, row: int) -> None:
        self._solved, self._row = solved, row

    def __getitem__(self, label: str) -> Any:
        if label not in self:
            raise KeyError(label)
        return self._solved.output(label, self._row)

    def __contains__(self, label: object) -> bool:
        return label in self._solved.labels

    def __iter__(self) -> Iterator[str]:
        return iter(self._solved.labels)

    def __len__(self) -> int:
        return len(self._solved.labels)
