"""Failures under imperfect repair, by inverting their transform an octave at a time.

Times within an octave are shares of its end, and frequencies are radians over that time.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.numerics.renewal.failure_ages import PANEL_PHASE, FailureAges
from maintopt_core.numerics.renewal.lattice import Complexes, octave_places
from maintopt_core.numerics.renewal.life import Life, failure_free_age

_PERIOD, _DAMPING = 2.75, 11.0  # wrap-around is exp(-30), and rounding grows by exp(11)
_SPACING = 2 * math.pi / _PERIOD
_LOWEST_CUT, _LOWEST_COARSE_CUT = 150.0, 100.0
_KINKS_CUT = 500.0  # with many kinks, a lower cut finds too little doubt
_SHORT_WAVES = 400.0
_MOST_WORK = 250_000  # panels times frequencies
_BULK_PANELS = {False: 4, True: 24}  # by whether the life has kinks
_WANTED_DOUBT = {False: 3e-8, True: 2e-7}
_ROUGH_DOUBT = 2e-3
_FEWEST_FAILURES = 1e-5  # a smaller count needs no more digits than this one
_WAVES_FROM = 6.0  # failures; before so many, no wave is short enough to go unseen
_MOST_HAZARD = 500.0  # cumulative; its exponential must not overflow
_UNREACHED = 36.0  # minus the log of a chance
_LAST_OCTAVE = 20  # rounding grows with the number of failures
_MOST_REACH = 50  # the oldest age over the octave's end; the damping must not overflow
_STRAIGHT = 1e-9


@dataclass(frozen=True)
class Octave:
    cut: float
    """The frequency past which the filter lets nothing through."""
    transforms: Complexes
    """Of the chance of a second failure, and of the number of later ones."""
    first: Floats
    """The chance of a first failure at each sample."""
    unseen: float
    """The size of the waves that may lie beyond the cut."""

    @cached_property
    def samples(self) -> Floats:
        """The two counts at `octave_places`."""
        return self._filtered(self.cut)

    @cached_property
    def total(self) -> Floats:
        return np.asarray(self.first + self.samples.sum(axis=0))

    def doubt(self, rows: slice) -> float:
        return max(
            float(self._changes(max(self.cut / 2, _LOWEST_COARSE_CUT), rows).max()), self.unseen
        )

    def late_waves(self, cut: float) -> float:
        """The size, near the octave's end, of the waves past this frequency."""
        return float(self._changes(cut, slice(1, 2))[-self.first.size // 4 :].max())

    def _changes(self, cut: float, rows: slice) -> Floats:
        changes = (self._filtered(cut) - self.samples)[rows].sum(axis=0)
        return np.asarray(np.abs(changes) / (np.abs(self.total) + _FEWEST_FAILURES))

    def _filtered(self, cut: float) -> Floats:
        steps, passed = _steps(self.cut), _passed(cut, self.transforms.shape[1])
        places = octave_places(steps)
        samples = np.fft.irfft(self.transforms * passed, round(_PERIOD * steps))[:, places]
        return np.asarray(samples * steps * np.exp(_DAMPING * places / steps))


def _width(cut: float) -> float:
    return 21 * math.sqrt(cut / _LOWEST_CUT)


def _highest(cut: float) -> float:
    return cut + 5 * _width(cut)


def _passed(cut: float, count: int) -> Floats:
    return np.asarray(special.erfc((_SPACING * np.arange(count) - cut) / _width(cut)) / 2)


def _steps(cut: float) -> int:
    return 1 << int(_highest(cut)).bit_length()


def _rates(ages: FailureAges, end: float, count: int) -> Complexes:
    """Short waves are too small for wrap-around to matter, so half the period serves for them."""
    start, step, dense = (
        _DAMPING / end,
        _SPACING / end,
        math.ceil(_highest(_SHORT_WAVES) / _SPACING),
    )
    if count <= 1.5 * dense:
        return ages.transforms(start, step, count)
    rates, places = np.zeros((2, count), complex), np.arange(count)
    rates[:, ::2] = ages.transforms(start, 2 * step, (count + 1) // 2)
    rates[:, 1:dense:2] = ages.transforms(start + 1j * step, 2 * step, dense // 2)
    passed = _passed(_SHORT_WAVES, count)
    return np.asarray(rates * np.where(places % 2, passed, 2 - passed))


def _rejuvenated(life: Life, factor: float) -> tuple[float, int]:
    """The age that no unit passes, if it is within reach of panels, and the last octave."""
    levels, unit = np.geomspace(0.05, _MOST_HAZARD, 100), life.typical_age
    ages = life.age_at_hazard(levels)
    # Each failure adds 1 to the cumulative hazard on average, and each repair takes some off.
    # Where it takes off more, the chance of getting further falls at about this rate.
    falls = np.fmax(1 - (levels - life.cumulative_hazard(factor * ages)) ** -2.0, 0.0)
    rarity = np.cumsum(falls * np.diff(levels, prepend=0.0))
    is_unreached = rarity - np.log(np.maximum(ages / unit, 1.0)) > _UNREACHED
    oldest = float(ages[is_unreached & (ages < 1e100 * unit)].min(initial=math.inf))
    end = ages[levels < _MOST_HAZARD / 2][-1] / 1.5 if oldest == math.inf else math.inf
    return oldest, math.floor(min(math.log2(end / unit), _LAST_OCTAVE))


def _aged(life: Life, factor: float) -> tuple[float, int]:
    """The age from which the hazard is level, as it is past a table, and the last octave."""
    age = max((*life.kinks, life.typical_age))
    changes = life.hazard(age * np.geomspace(1, 1e12, 200)) / life.limiting_hazard - 1
    is_level = np.abs(changes).max() < 1e-12 and life.cumulative_hazard(age) < _MOST_HAZARD / 2
    return age if is_level else math.inf, _LAST_OCTAVE


class RepairOctaves:
    """Octave k ends at 2^k typical lives. Each is solved when first asked for."""

    def __init__(self, life: Life, factor: float, breaks: Floats) -> None:
        self._life, self._factor, self._breaks = life, factor, breaks
        self._unit, self._start = life.typical_age, failure_free_age(life)
        self._is_rough = bool(life.kinks)
        self.exact_rows = slice(int(self._is_rough), 2)
        """A rough life's second failure is left to quadrature."""
        self._rough: dict[int, Octave] = {}
        self._exact: dict[int, Octave] = {}
        self.oldest, self.last = (_rejuvenated if factor < 1 else _aged)(life, factor)
        """Panels need go no further than this age, and this is the last octave that they serve."""

    @classmethod
    def of(cls, life: Life, factor: float, breaks: Floats) -> "RepairOctaves | None":
        """None where repairs add age, and can soon take a unit too far for the panels to follow."""
        octaves = cls(life, factor, breaks)
        if factor < 1:
            return octaves
        if octaves.oldest == math.inf:
            return None
        ends = life.typical_age * 2.0 ** np.arange(-40, 40)
        ends = ends[(ends * _MOST_REACH < octaves.oldest) & (life.failure_probability(ends) > 1e-7)]
        return (
            octaves if all(octaves._reach(1.5 * end) < _MOST_REACH * end for end in ends) else None
        )

    @cached_property
    def long_run_rate(self) -> float:
        if self._factor > 1:
            return self._life.limiting_hazard
        bulk = 4 * _BULK_PANELS[self._is_rough]
        return self._failure_ages(self.oldest, 0.0, bulk).long_run_rate()

    def settled_by(self, octave: int) -> int | None:
        """The first octave before this one, if any, from which failures come at a steady rate."""
        if self.oldest < math.inf:
            for each in range(1, min(octave, self.last + 1)):
                if self.rough(each).total[0] > 2 and self._is_steady(each):
                    return each
        return None

    def _is_steady(self, octave: int) -> bool:
        solved = self.rough(octave)
        total, steps = solved.total, _steps(solved.cut)
        rate = (total[-1] - total[0]) / (total.size - 1) * steps / math.ldexp(self._unit, octave)
        bend = np.abs(total - np.linspace(total[0], total[-1], total.size)).max()
        is_straight = max(bend / total[-1], solved.unseen) < _STRAIGHT
        return bool(is_straight and abs(rate / self.long_run_rate - 1) < 1e-5)

    def rough(self, octave: int) -> Octave:
        """Good to a few parts in a thousand, if that is within reach."""
        if octave not in self._rough:
            solved = self._solve(octave, *self._first_cut(octave))
            self._rough[octave] = self._refined(octave, solved, slice(0, 2), _ROUGH_DOUBT)
        return self._rough[octave]

    def exact(self, octave: int) -> Octave:
        if octave not in self._exact:
            solved, wanted = self.rough(octave), _WANTED_DOUBT[self._is_rough]
            if self._is_rough and solved.cut < _KINKS_CUT and solved.doubt(self.exact_rows) > 5e-9:
                solved = self._solve(octave, _KINKS_CUT, solved.unseen)
            self._exact[octave] = self._refined(octave, solved, self.exact_rows, wanted)
        return self._exact[octave]

    def _first_cut(self, octave: int) -> tuple[float, float]:
        """A cut that shows every wave, and the size of those that it misses if none does.

        Waves past the cut would go unseen. They only die down, so the octave before shows them.
        """
        if octave < 1 or (before := self.rough(octave - 1)).total[-1] < _WAVES_FROM:
            return _LOWEST_CUT, 0.0
        cut, most = 2 * _LOWEST_COARSE_CUT, self._most_cut(octave)
        while cut < 2 * before.cut and (waves := before.late_waves(cut / 2)) > 3e-8:
            if cut >= most:
                return cut, max(waves, before.unseen / 2)
            cut = min(cut * math.sqrt(2), most)
        return cut, before.unseen / 2

    def _refined(self, octave: int, solved: Octave, rows: slice, wanted: float) -> Octave:
        while (doubt := solved.doubt(rows)) > max(wanted, solved.unseen):
            most = self._most_cut(octave)
            if solved.cut * 1.2 > most:
                break
            # Doubt falls as a low power of the cut at a kink, and far faster elsewhere.
            growth = min(max(1.2 * (doubt / wanted) ** 0.4, 2), 8) if self._is_rough else 2
            cut = solved.cut * growth
            solved = self._solve(octave, most if cut * 2 > most else cut, solved.unseen)
        return solved

    def _most_cut(self, octave: int) -> float:
        end = math.ldexp(self._unit, octave)
        panels_per_cut = (self._reach(1.2 * end) - self._start) / end / PANEL_PHASE
        panels_per_cut = max(panels_per_cut * min(max(self._factor, 1), 2), 1e-9)
        work = _MOST_WORK * _SPACING
        return min(math.sqrt(work / panels_per_cut), work / 50)

    def _reach(self, time: float) -> float:
        """The age that a unit may reach within this time. It needs a failure for each factor."""
        if self._factor < 1 or time >= self.oldest:
            return min(time, self.oldest)
        ages = np.append(0.0, self._breaks)
        tops = np.maximum.accumulate(self._life.hazard(ages)) * time
        ages_before = np.maximum(ages - time, 0.0)
        levels = self._life.cumulative_hazard([ages_before, ages, ages + time])
        failing = np.maximum.accumulate(-np.expm1(-np.diff(levels, axis=0).max(axis=0)))
        # Two bounds on the chance of so many repairs: each in the time, or all at the top hazard.
        age, singly, together = time, 1.0, 1.0
        for repairs in range(2, 200):
            age *= self._factor
            place = min(int(np.searchsorted(ages, age)), ages.size - 1)
            singly, together = singly * failing[place], together * tops[place] / repairs
            if age >= self.oldest or min(singly, together) < 1e-8:
                return min(age, self.oldest)
        return self.oldest

    def _solve(self, octave: int, cut: float, unseen: float) -> Octave:
        end, steps = math.ldexp(self._unit, octave), _steps(cut)
        count = math.ceil(_highest(cut) / _SPACING)
        oldest = self._reach(end * (1.03 + 9 / _width(cut)))  # the filter looks past the end
        first = self._life.failure_probability(end * octave_places(steps) / steps)
        bulk = _BULK_PANELS[self._is_rough] * math.sqrt(first[-1])
        ages = self._failure_ages(oldest, _highest(cut) / end, bulk)
        rates = _rates(ages, end, count)
        return Octave(cut, rates / (_DAMPING + 1j * _SPACING * np.arange(count)), first, unseen)

    def _failure_ages(self, oldest: float, frequency: float, bulk: float) -> FailureAges:
        return FailureAges(self._life, self._factor, self._breaks, oldest, frequency, bulk)
