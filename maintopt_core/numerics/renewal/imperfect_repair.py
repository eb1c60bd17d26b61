"""The expected failures of a unit whose age each repair multiplies by a factor.

Narrow panels of age count them for as long as units stay young enough, then wide ones, and once
failures come at their long-run rate, that carries the count on.
"""

import math
from functools import cached_property

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.quadrature import gauss_panels
from maintopt_core.numerics.renewal.age_mesh import AgeMesh
from maintopt_core.numerics.renewal.convolution import second_failure
from maintopt_core.numerics.renewal.failure_ages import FailureAges
from maintopt_core.numerics.renewal.life import Life, resolving_edges
from maintopt_core.numerics.renewal.octave import sample_steps
from maintopt_core.numerics.renewal.repair_octaves import (
    MOST_HAZARD,
    NarrowOctaves,
    Octaves,
    WideOctaves,
)
from maintopt_core.numerics.renewal.smooth_ages import SmoothAges
from maintopt_core.outcomes import NoAnswerError

# In typical lives. The shorter one is for repairs that drive a falling hazard ever lower.
_HORIZON, _SHORT_HORIZON = 2.0**30, 2.0**10
# Rounding on narrow panels grows with the number of failures, and with the oldest age.
_LAST_NARROW_OCTAVE = {False: 20, True: 14}  # by whether that is past a thousand typical lives
_NARROW_REACH = 1e7  # typical lives, for the long-run rate
_FIRST_STEADY_OCTAVE = 3
_STEEP = 3.5  # a power of age, at which the hazard changes
_STRAIGHT = 1e-9
_SETTLING = 8
_UNREACHED = 36.0  # minus the log of a chance
_NO_THIRD = 1e-4  # a chance of each failure that leaves a third negligible
_WORST_DOUBT = {False: 1e-6, True: 5e-4}  # by whether the life has kinks
_ENDLESS_GAP = 1e10  # typical lives between failures, from which their rate counts as 0


class RepairSolver:
    """The second and later failures, for a factor with which they stay finite in number."""

    def __init__(self, life: Life, factor: float) -> None:
        self._life, self._factor, self._unit = life, factor, life.typical_age
        self._breaks = resolving_edges(life)
        horizon = _SHORT_HORIZON if factor > 1 and not life.limiting_hazard else _HORIZON
        self._mesh = AgeMesh(life, factor, self._breaks, horizon * self._unit)
        self._oldest, self._last = _rejuvenated(life, factor) if factor < 1 else (math.inf, 99)
        """No unit passes this age, and the first panels serve up to this octave."""
        self._early: Octaves
        self._late: Octaves = WideOctaves(self._mesh)
        if factor < 1:
            self._early = NarrowOctaves(self._mesh, self._oldest)
        elif (oldest := _smooth_from(life, self._mesh.start)) > self._mesh.start:
            self._early = self._late = NarrowOctaves(self._mesh, oldest)
        else:
            self._early = self._late

    @property
    def valid_until(self) -> float:
        """`later` serves every age up to this one, and any other once the rate has settled."""
        return self._mesh.valid_until

    @cached_property
    def last_dip(self) -> float:
        """From here on the rate of failures no longer rises, but in ever smaller waves.

        Units settle among their ages in about the time that they take to reach the oldest, and
        those that get past the hazard's last rise only slow down.
        """
        ages = np.union1d(self._breaks, self._unit * np.geomspace(1, 1e9, 90))
        ages = ages[: np.searchsorted(ages, self._oldest) + 2]
        hazards = self._life.hazard(ages)
        rising = ages[1:][~(hazards[1:] <= hazards[:-1] * (1 + 1e-12))]
        return float(_SETTLING * max(rising[-1], self._unit) if rising.size else 0.0)

    @cached_property
    def long_run(self) -> tuple[float, float]:
        """Failures per time, and the relative doubt of that."""
        if self._factor > 1:
            return self._life.limiting_hazard, 0.0
        # With such a tail, the age at one failure is on average no less than at the one before.
        if self._life.tail_index * (1 - self._factor) <= 1:
            return 0.0, 0.0
        if self._oldest < _NARROW_REACH * self._unit and self._life.tail_index == math.inf:
            bulk = 8 if not self._life.kinks else 96 if len(self._life.kinks) < 100 else 256
            return FailureAges(self._mesh, self._oldest, 0.0, bulk, None).long_run_rate(), 0.0
        return self._far_rate()

    @cached_property
    def longest_mean_wait(self) -> float:
        """For the next failure, over the ages that a unit may reach."""
        life, oldest = self._life, self._oldest
        ages = np.append(0.0, self._breaks[life.reliability(self._breaks) > 1e-9])
        beyond = np.append(np.geomspace(ages[-1], min(oldest, 1e100 * self._unit), 50), oldest)
        last = life.reliability(ages[-1]) / np.fmin.reduce(life.hazard(beyond))
        areas = np.append(gauss_panels(life.reliability, ages[:-1], ages[1:], 4), last)
        return float((areas[::-1].cumsum()[::-1] / life.reliability(ages)).max())

    def later(self, ages: Floats, *, roughly: bool) -> tuple[Floats, Floats]:
        """At flat, finite ages, with their relative doubts. `roughly` is far quicker."""
        steady_from = self._steady_from(float(ages.max()))
        handover = min(self._end_of(self._last, self._early), steady_from)
        counts, doubts = self._read(self._early, np.minimum(ages, handover), roughly)
        if (is_late := ages > handover).any():
            late = np.append(np.minimum(ages[is_late], steady_from), handover)
            if handover < steady_from:
                more, late_doubts = self._read(self._late, late, roughly)
                counts[is_late] += more[:-1] - more[-1]
                doubts[is_late] = np.maximum(doubts[is_late], late_doubts[:-1])
            if steady_from < math.inf:
                counts[is_late] += self.long_run[0] * (ages[is_late] - late[:-1])
            first = self._life.reliability(handover) - self._life.reliability(ages[is_late])
            counts[is_late] -= first
        if not (roughly or doubts.max() <= _WORST_DOUBT[bool(self._life.kinks)]):
            raise NoAnswerError(
                "With this age_factor the lifetime's failures bunch too tightly to be counted "
                "exactly; use a lower age, or a smooth lifetime with more scatter."
            )
        return counts, doubts

    def _read(self, octaves: Octaves, ages: Floats, roughly: bool) -> tuple[Floats, Floats]:
        counts, doubts = np.zeros((2, ages.size))
        is_read = self._life.failure_probability(ages * max(self._factor, 1) ** 2) >= _NO_THIRD
        if is_read.any():
            read = octaves.roughly if roughly else octaves.exactly
            counts[is_read], doubts[is_read] = read(ages[is_read])
        if (lacks := ~is_read | (octaves.has_kinks and not roughly)).any():
            distinct, places = np.unique(ages[lacks], return_inverse=True)
            seconds = second_failure(self._life, self._breaks, self._factor, distinct)
            counts[lacks] += seconds[places]
        return np.maximum(counts, 0.0), doubts

    def _end_of(self, octave: int, octaves: Octaves) -> float:
        return (octaves.origin + math.ldexp(self._unit, octave)) * (1 - 1e-15)

    def _steady_from(self, age: float) -> float:
        """The end of the first octave before the age in which failures come at a steady rate."""
        for octave in range(_FIRST_STEADY_OCTAVE, 99):
            octaves = self._early if octave <= self._last else self._late
            if (end := self._end_of(octave, octaves)) >= age or end > 2 * self.valid_until:
                break
            if self.long_run[0] and self._is_steady(octaves, octave):
                return end
        if age > self.valid_until:
            raise NoAnswerError(
                "The failure rate under imperfect repair is still changing this far out; "
                f'use an age below {self.valid_until / self._unit:.3g} typical lives, or "never".'
            )
        return math.inf

    def _is_steady(self, octaves: Octaves, octave: int) -> bool:
        solved = octaves.rough(octave)
        total, steps = solved.total, sample_steps(solved.cut)
        rate = (total[-1] - total[0]) / (total.size - 1) * steps / math.ldexp(self._unit, octave)
        bend = np.abs(total - np.linspace(total[0], total[-1], total.size)).max()
        is_straight = max(bend / total[-1], solved.unseen) < _STRAIGHT
        return bool(total[0] > 2 and is_straight and abs(rate / self.long_run[0] - 1) < 1e-5)

    def _far_rate(self) -> tuple[float, float]:
        """`long_run`, from wide panels that reach ever further."""
        horizons = self._unit * np.array([1e20, 1e40, 1e60])
        meshes = [AgeMesh(self._life, self._factor, self._breaks, each) for each in horizons]

        def gap(reach: int, fineness: float) -> float:
            s = np.array([1e-20 / horizons[reach] + 0j])
            return float(1 / (s * SmoothAges(meshes[reach], fineness).from_start(s)).real[0])

        gaps = [gap(0, 0.7)]
        for fineness in 1.0, 1.7, 3.0, 5.0, 9.0:
            coarse, gaps = gaps[0], [gap(0, fineness)]
            if (doubt := abs(coarse / gaps[0] - 1)) < 1e-9:
                break
        if not meshes[0].is_cut_short:
            return 1 / gaps[0], doubt
        gaps += [gap(1, fineness), gap(2, fineness)]
        first, second = np.diff(gaps).tolist()
        if abs(second) <= 1e-8 * gaps[-1]:
            return 1 / gaps[-1], doubt
        if first > second > 0:  # a power tail leaves a geometric remainder
            return 1 / (gaps[-1] + second**2 / (first - second)), doubt
        if abs(gaps[-1]) > _ENDLESS_GAP * self._unit:
            return 0.0, 0.0
        raise NoAnswerError(
            "With this age_factor the lifetime's long tail leaves the long-run failure rate "
            "uncertain; use a lower age_factor, or a lifetime that wears out."
        )


def _smooth_from(life: Life, start: float) -> float:
    """The age from which wide panels serve: past the kinks, and past any bunch of failures."""
    ages = life.age_at_hazard(np.geomspace(1e-4, 20, 100))
    powers = np.diff(np.log(life.hazard(ages))) / np.diff(np.log(ages - start))
    powers *= np.diff(np.searchsorted(life.kinks, ages)) == 0
    bunched = ages[-1] if (np.abs(powers) > _STEEP).any() else 0.0
    return float(min(max((bunched, *life.kinks)), life.age_at_hazard(MOST_HAZARD / 2)))


def _rejuvenated(life: Life, factor: float) -> tuple[float, int]:
    """The age that no unit passes, if it is within reach of panels, and the last octave."""
    levels, unit = np.geomspace(0.05, MOST_HAZARD, 100), life.typical_age
    ages = life.age_at_hazard(levels)
    # Each failure adds 1 to the cumulative hazard on average, and each repair takes some off.
    # Where it takes off more, the chance of getting further falls at about this rate.
    falls = np.fmax(1 - (levels - life.cumulative_hazard(factor * ages)) ** -2.0, 0.0)
    rarity = np.cumsum(falls * np.diff(levels, prepend=0.0))
    is_unreached = rarity - np.log(np.maximum(ages / unit, 1.0)) > _UNREACHED
    oldest = float(ages[is_unreached & (ages < 1e100 * unit)].min(initial=math.inf))
    end = ages[levels < MOST_HAZARD / 2][-1] / 1.5 if oldest == math.inf else math.inf
    return oldest, math.floor(min(math.log2(end / unit), _LAST_NARROW_OCTAVE[oldest > 1e3 * unit]))
