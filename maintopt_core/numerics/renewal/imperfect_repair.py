"""The expected failures of a unit whose age each repair multiplies by a factor.

They come from their transform wherever that serves, and otherwise from the generator of the age.
"""

import math
from functools import cached_property

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.quadrature import gauss_panels
from maintopt_core.numerics.renewal.convolution import second_failure
from maintopt_core.numerics.renewal.lattice import read_octaves
from maintopt_core.numerics.renewal.life import Life, resolving_edges
from maintopt_core.numerics.renewal.repair_octaves import RepairOctaves
from maintopt_core.numerics.renewal.squaring import SquaringSolver, check_doubt

_SETTLING = 8
# A chance of a first failure that leaves a third negligible, by whether repairs add age.
_NO_THIRD = {False: 1e-4, True: 1e-6}


class RepairSolver:
    """The second and later failures, for a factor with which they stay finite in number."""

    def __init__(self, life: Life, factor: float) -> None:
        self._life, self._factor, self._unit = life, factor, life.typical_age
        self._breaks = resolving_edges(life)
        self._octaves = RepairOctaves.of(life, factor, self._breaks)

    @property
    def valid_until(self) -> float:
        """`later` serves every age up to this one."""
        return self._squaring.valid_until

    @cached_property
    def last_dip(self) -> float:
        """From here on the rate of failures no longer rises, but in ever smaller waves.

        Units settle among their ages in about the time that they take to reach the oldest, and
        those that get past the hazard's last rise only slow down.
        """
        if not self._octaves:
            return math.inf
        ages = np.union1d(self._breaks, self._unit * np.geomspace(1, 1e9, 90))
        ages = ages[: np.searchsorted(ages, self._octaves.oldest) + 2]
        hazards = self._life.hazard(ages)
        rising = ages[1:][~(hazards[1:] <= hazards[:-1] * (1 + 1e-12))]
        return float(_SETTLING * max(rising[-1], self._unit) if rising.size else 0.0)

    @cached_property
    def long_run_rate(self) -> float:
        """Failures per time, for a factor below 1 and a tail that gives them a mean gap."""
        if self._octaves and self._octaves.oldest < math.inf:
            return self._octaves.long_run_rate
        return self._squaring.long_run_rate

    @cached_property
    def longest_mean_wait(self) -> float:
        """For the next failure, over the ages that a unit may reach."""
        life, oldest = self._life, self._octaves.oldest if self._octaves else math.inf
        ages = np.append(0.0, self._breaks[life.reliability(self._breaks) > 1e-9])
        beyond = np.append(np.geomspace(ages[-1], min(oldest, 1e100 * self._unit), 50), oldest)
        last = life.reliability(ages[-1]) / np.fmin.reduce(life.hazard(beyond))
        areas = np.append(gauss_panels(life.reliability, ages[:-1], ages[1:], 4), last)
        return float((areas[::-1].cumsum()[::-1] / life.reliability(ages)).max())

    def later(self, ages: Floats, *, roughly: bool = False) -> Floats:
        """At flat, finite ages. `roughly` is far quicker, and good to a few parts in a thousand."""
        if not self._octaves:
            return self._squaring.later(ages, roughly=roughly)
        settled = self._octaves.settled_by(math.frexp(min(ages.max() / self._unit, 1e300))[1])
        end = math.ldexp(self._unit * (1 - 1e-15), settled or self._octaves.last)
        counts, is_far = np.zeros_like(ages), ages > end
        is_early = self._life.failure_probability(ages) < _NO_THIRD[self._factor > 1]
        if is_early.any():
            counts[is_early] = self._second(ages[is_early])
        if (is_read := ~is_early & (~is_far | bool(settled))).any():
            counts[is_read] = self._inverted(self._octaves, np.minimum(ages[is_read], end), roughly)
        if settled:
            first = self._life.reliability(end) - self._life.reliability(ages[is_far])
            counts[is_far] += self.long_run_rate * (ages[is_far] - end) - first
        elif is_far.any():
            counts[is_far] = self._squaring.later(ages[is_far], roughly=roughly)
        return counts

    def _second(self, ages: Floats) -> Floats:
        distinct, places = np.unique(ages, return_inverse=True)
        return np.asarray(second_failure(self._life, self._breaks, self._factor, distinct)[places])

    def _inverted(self, octaves: RepairOctaves, ages: Floats, roughly: bool) -> Floats:
        def samples_of(octave: int) -> Floats:
            if roughly:
                return octaves.rough(octave).samples
            solved = octaves.exact(octave)
            check_doubt(solved.doubt(octaves.exact_rows), self._life)
            return solved.samples

        second, later = read_octaves(samples_of, ages / self._unit, 2)
        if self._life.kinks and not roughly:
            second = self._second(ages)
        return np.asarray(np.maximum(second + later, 0.0))

    @cached_property
    def _squaring(self) -> SquaringSolver:
        return SquaringSolver(self._life, self._factor, self._breaks)
