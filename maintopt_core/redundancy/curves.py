"""Systems of consecutive sizes, tabulated on their mesh and exact between its ages."""

import math
from functools import cached_property, lru_cache

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.numerics.quadrature import gauss_panels
from maintopt_core.numerics.roots import find_roots
from maintopt_core.outcomes import InputError
from maintopt_core.redundancy.arrangement import Arrangement, units_to_tabulate
from maintopt_core.redundancy.mesh import NODES, mesh

_ALL_BUT_FAILED = 1e-25
_BESIDE = 1e-13


class Curves:
    """Arrays have a row for each n in `counts`. Methods take a row for each age that they take."""

    def __init__(self, system: Arrangement, counts: range) -> None:
        self.system, self.counts = system, counts
        self.ages, self.kinks = mesh(system.to_resolve(counts[-1]), units_to_tabulate(counts[-1]))
        self._at_mesh = system.chances(counts, self.ages)
        self.working = self._at_mesh.working

        def working(ages: Floats) -> Floats:
            return system.chances(counts, ages.ravel()).working.reshape(-1, *ages.shape)

        self.mtgo = np.zeros_like(self.working)
        areas = gauss_panels(working, self.ages[:-1], self.ages[1:], NODES)
        np.cumsum(areas, axis=1, out=self.mtgo[:, 1:])
        tail_index, beyond = system.tail_indices(counts), self.ages[-1] * self.working[:, -1]
        if np.any((tail_index == math.inf) & (beyond > 1e-12 * self.mtgo[:, -1])):
            raise InputError("lifetime is too widely spread to compute with; check its parameters.")
        self.is_endless: Flags = tail_index <= 1
        finite = self.mtgo[:, -1] + beyond / (tail_index - 1)
        self.mtbf = np.where(self.is_endless, system.endless_life, finite)
        np.minimum(self.mtgo, self.mtbf[:, None], out=self.mtgo)

    @property
    def failed(self) -> Floats:
        return self._at_mesh.failed

    @cached_property
    def kink_places(self) -> Ints:
        return np.searchsorted(self.ages, self.kinks)

    @cached_property
    def at_kinks(self) -> tuple[Floats, ...]:
        """The ages, reliabilities, failure probabilities and running times, latest first."""
        tables = self.ages, self.working, self.failed, self.mtgo
        return tuple(each.take(self.kink_places[::-1], axis=-1) for each in tables)

    @cached_property
    def cell_hazards(self) -> tuple[Floats, Floats]:
        """The hazard just inside the start and the end of each cell; NaN where it cannot matter."""
        starts, ends = self._at_mesh.hazard, self._at_mesh.hazard
        if len(self.kinks):
            for hazards, side in (starts, 1 + _BESIDE), (ends, 1 - _BESIDE):
                beside = self.system.chances(self.counts, self.kinks * side)
                hazards[:, self.kink_places] = beside.hazard
        ends[np.isnan(ends)] = math.inf
        matters = (self.working[:, :-1] > _ALL_BUT_FAILED) & (self.ages[:-1] > 0)
        return np.where(matters, starts[:, :-1], np.nan), np.where(matters, ends[:, 1:], np.nan)

    @cached_property
    def hazard_ranges(self) -> tuple[Floats, Floats]:
        """The least and the greatest of `cell_hazards` in each cell."""
        starts, ends = self.cell_hazards
        least = np.fmin.reduce(
            np.where(np.isnan(starts) > np.isnan(ends), -math.inf, np.fmin(starts, ends))
        )
        return least, np.fmax.reduce(np.fmax(starts, ends))

    def at(self, row: Ints, age: Floats) -> tuple[Floats, Floats, Floats]:
        """Reliability, failure probability and mean time of good operation."""
        n = self.counts.start + row
        inside = np.minimum(age, self.ages[-1])
        cell = np.searchsorted(self.ages, inside, side="right") - 1
        rest = gauss_panels(
            lambda ages: self.system.chances(n, ages.T).working.T, self.ages[cell], inside, NODES
        )
        mtgo = np.where(age == math.inf, age, self.mtgo[row, cell] + rest)
        chances = self.system.chances(n, age)
        return chances.working, chances.failed, np.minimum(mtgo, self.mtbf[row])

    def hazard(self, row: Ints, age: Floats) -> Floats:
        return self.system.chances(self.counts.start + row, age).hazard

    def age_at_hazard(self, row: Ints, cell: Ints, hazard: Floats, *, roughly: bool) -> Floats:
        """Where the hazard passes a value that it is known to pass within the cell."""
        start, span = self.ages[cell], np.log(self.ages[cell + 1] / self.ages[cell])
        first, last = (np.log(ends[row, cell] / hazard) for ends in self.cell_hazards)
        if roughly:
            share = first / (first - last)
            return np.asarray(start * np.exp(span * np.where(np.isfinite(share), share, 0.5)))
        share = find_roots(
            lambda share: np.log(self.hazard(row, start * np.exp(span * share)) / hazard),
            np.zeros_like(span),
            np.ones_like(span),
            tolerance=1e-10,
            close_enough=1e-15,
            at_ends=(first, last),
        )
        return np.asarray(start * np.exp(span * share))

    def last_age_within(
        self,
        row: Ints,
        allowed: Floats,
        per_failure: Floats | float,
        per_time: Floats | float,
        after: float = 0.0,
    ) -> Floats:
        """The age from which failure probability and time, so weighted, exceed what is allowed."""

        def excess(age: Floats) -> Floats:
            _, failed, mtgo = self.at(row, age)
            return np.asarray(per_failure * failed + per_time * mtgo - allowed)

        at_mesh = (per_failure * self.failed[row].T + per_time * self.mtgo[row].T - allowed).T
        rounding = 1e-14 * np.abs(allowed)
        over = (at_mesh > rounding[:, None]) & (self.ages > after)
        end = np.where(over.any(axis=1), over.argmax(axis=1), len(self.ages) - 1)
        start = np.maximum(self.ages[end - 1], after)
        age = find_roots(excess, start, self.ages[end], tolerance=0.0)
        # Just past a failure-free period, the last digit of an age can count.
        earlier = np.maximum(age * (1 - 2e-15), start)
        return np.where(excess(age) > 100 * rounding, earlier, age)


@lru_cache(maxsize=32)
def curves(system: Arrangement, counts: range) -> Curves:
    return Curves(system, counts)
