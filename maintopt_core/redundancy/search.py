"""The search over the number of units and of intervals."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from maintopt_core.numerics.arrays import Flags, Ints
from maintopt_core.outcomes import NoAnswerError, Status
from maintopt_core.redundancy.arrangement import USUAL_UNITS
from maintopt_core.redundancy.budget import Effort, best_affordable
from maintopt_core.redundancy.cycles import Cycles
from maintopt_core.redundancy.greedy import best_greedy, greedy_steps
from maintopt_core.redundancy.joint import best_of_all, best_of_each
from maintopt_core.redundancy.mesh import mesh
from maintopt_core.redundancy.problem import Method, Problem
from maintopt_core.redundancy.ranges import (
    UnitBound,
    interval_counts,
    search_limit,
    unit_counts,
    unit_search_limit,
)
from maintopt_core.redundancy.schedule import TIE, Schedule, cheaper, rate_of
from maintopt_core.redundancy.stopping import AGE

_FIRST_DEPTH = 12
_FIRST_BLOCK, _LARGEST_BLOCK = 16, 64
_STANDBY_BLOCK = 5
_MESH_CELLS_IN_BLOCK = 50_000


class Search:
    """Takes n in blocks until a bound rules out the rest, and m as far as it can pay."""

    def __init__(self, problem: Problem, to_beat: Schedule | None = None) -> None:
        """Given a schedule to beat, the search ends as soon as it has done so."""
        self.problem, self.best, self._to_beat = problem, to_beat, to_beat
        self._counts, self._lengths = unit_counts(problem), interval_counts(problem)
        self.effort = Effort()
        self._unfinished: list[Cycles] = []

    def run(self) -> Schedule | None:
        systems = self.problem.arrangements(self._lengths[-1])[0]
        cells = max(len(mesh(each.units, USUAL_UNITS)[0]) for each in systems)
        largest = max(1, _MESH_CELLS_IN_BLOCK // cells)
        first, size = self._counts.start, min(_FIRST_BLOCK, largest)
        if self.problem.is_standby:  # each further unit takes a table of its own
            size = largest = _STANDBY_BLOCK
        while not self._has_won and first <= (last := self._last_promising()):
            self._search(range(first, min(first + size, last + 1)))
            first, size = first + size, min(_LARGEST_BLOCK, largest)
        if self.best:
            self._check_attained(self.best)
        return self.best

    @property
    def is_cut_short(self) -> bool:
        """Whether an interval at our own limit on m still pays, with any n."""
        return any(each.last_interval_pays(rate_of(self.best)).any() for each in self._unfinished)

    @property
    def leaves_more_units_open(self) -> bool:
        """Whether no bound ended the search for n before our own limit did."""
        limit = unit_search_limit(self.problem)
        return len(self._counts) > 1 and self._last_promising() == limit

    @property
    def _has_won(self) -> bool:
        return self._to_beat is not None and self.best is not self._to_beat

    def _last_promising(self) -> int:
        is_open = self.best is None and self.problem.limits.budget == math.inf
        if is_open or len(self._counts) == 1:
            return self._counts[-1]
        return self._bound.last_promising(rate_of(self.best))

    @cached_property
    def _bound(self) -> UnitBound:
        return UnitBound(self.problem)

    def _search(self, counts: range) -> None:
        problem, most = self.problem, self._lengths[-1]
        singled_out = [number for each in problem.limits.on_ages for number in each.single]
        depth = min(most, max(_FIRST_DEPTH, self._lengths.start + 1, max([0, *singled_out]) + 1))
        is_our_limit = len(self._lengths) > 1 and most == search_limit(problem)
        rows, done = np.arange(len(counts)), 0
        while True:
            cycles = Cycles.of(problem, counts, depth).rows(rows)
            self._check_bounded(cycles)
            self.best, goes_on = self._improved(cycles, done)
            if self._has_won or not goes_on.any() or (depth == most and not is_our_limit):
                return None
            if problem.only_worsens:  # then none pays after the first that does not
                goes_on = goes_on & cycles.last_interval_pays(rate_of(self.best))
            if not goes_on.any():
                return None
            if depth == most:
                return self._go_on_for_ever(cycles.rows(goes_on))
            rows, done, depth = rows[goes_on], depth, min(most, 3 * depth)

    def _improved(self, cycles: Cycles, done: int) -> tuple[Schedule | None, Flags]:
        """Cycles of up to `done` intervals have been searched already."""
        min_m, budget = self._lengths.start, self.problem.limits.budget
        if self.problem.method is Method.GREEDY:
            rows = self._rows_in_reach(cycles)
            best, goes_on = self.best, np.zeros(len(cycles.n), dtype=bool)
            if len(rows):
                best, goes_on[rows] = best_greedy(cycles.rows(rows), min_m, best, budget)
            return best, goes_on
        if budget < math.inf:
            return best_affordable(cycles, max(min_m, done + 1), self.best, budget, self.effort)
        return best_of_all(cycles, min_m, self.best)

    def _rows_in_reach(self, cycles: Cycles) -> Ints:
        """Those in which some schedule may beat the best. One step tells, and spares many."""
        if self.best is None or not self.problem.only_worsens:
            return np.arange(len(cycles.n))
        rate = self.best.cost_rate
        reached = cycles.cost_rates(cycles.best_stops(rate)).min(axis=1)
        return np.flatnonzero((reached <= rate + TIE * abs(rate)) | cycles.last_interval_pays(rate))

    def _go_on_for_ever(self, cycles: Cycles) -> None:
        """If late intervals have stopped changing, the cost rate tends to that of one of them."""
        limits = self.problem.limits
        if limits.budget < math.inf or limits.max_m or not self.problem.only_worsens:
            self._unfinished.append(cycles.columns(slice(-1, None)))
            return
        bare = replace(cycles, acquisition=np.zeros(len(cycles.n)))
        halfway, final = (
            best_of_each(bare.columns(slice(interval, interval + 1)))[1]
            for interval in (cycles.m // 2, cycles.m - 1)
        )
        for row, rate in enumerate(final.tolist()):
            cycle = cycles.rows([row])
            if abs(halfway[row] - rate) > TIE * rate:
                self._unfinished.append(cycle)
                continue
            if self.problem.method is Method.GREEDY:
                stops = greedy_steps(cycle, cycle.m, math.inf)[0]
            else:
                stops = cycle.best_stops(rate * (1 + TIE))
            endless = Schedule(int(cycle.n[0]), tuple(stops[AGE, 0].tolist()), rate, goes_on=True)
            self.best = cheaper(self.best, endless)

    def _shortest(self, cycles: Cycles, m: int) -> Cycles:
        return cycles.columns(slice(1 if self.problem.method is Method.GREEDY else m))

    def _check_bounded(self, cycles: Cycles) -> None:
        min_m = self._lengths.start
        gains = (self._shortest(cycles, min_m).cost_of_no_time() < 0) & cycles.feasible[
            :, min_m - 1
        ]
        if gains.any():
            raise NoAnswerError(
                f"With n = {cycles.n[gains][0]}, resale brings in more than the repairs cost, so "
                "the cost rate falls without end as the ages shrink; "
                "give min_age or min_mtbf_fraction.",
                Status.UNBOUNDED,
            )

    def _check_attained(self, best: Schedule) -> None:
        n = np.array([best.n])
        if self.problem.acquisition(n)[0] > 0:
            return
        m = len(best.ages)
        cycle = self._shortest(Cycles.of(self.problem, range(best.n, best.n + 1), m), m)
        if cycle.lacks_minimum(cycle.stops(np.array([best.ages[: cycle.m]])))[0]:
            raise NoAnswerError(
                f"With n = {best.n} a cycle without failures costs nothing, so shorter ages are "
                "always cheaper and none is best; give a preventive_cost above 0, or min_age.",
                Status.UNBOUNDED,
            )
