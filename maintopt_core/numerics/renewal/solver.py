"""The renewal solver: totals over sums of lives, one octave of age at a time.

An octave is solved when first asked for, from the life alone, so a result depends neither on the
order of the calls nor on the other ages in one.
"""

import math
from bisect import bisect
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.lattice import (
    Complexes,
    Lattice,
    lattice_of,
    read_octaves,
)
from maintopt_core.numerics.renewal.life import Life, resolving_edges
from maintopt_core.numerics.renewal.series import Series, logarithm
from maintopt_core.numerics.renewal.store import ArrayStore
from maintopt_core.outcomes import NoAnswerError

Result = TypeVar("Result")

_STORE = ArrayStore(max_bytes=200_000_000)

_FEWEST_STEPS = 256
_MOST_STEPS = 2**18
_AMPLE_STEPS = 2**15  # from here on, more steps are taken only to avoid a refusal
# By whether the life is rough. A doubt is a few times the error at a kink, far more elsewhere.
_WANTED_DOUBT = {False: 2e-11, True: 3e-10}
_WORST_DOUBT = {False: 1e-9, True: 2e-5}
_WORST_SMOOTHED_DOUBT = 0.05  # it is confined to a few steps beside the roughest ages
SKETCH_DOUBT = 3e-5
_MOST_SKETCH_STEPS = 2**13
SMOOTH_FROM = 4  # the sum of more lives than this is smooth, even if one life has kinks

_NO_CHANCE, _NEARLY_SURE = 1e-14, 1 - 5e-12


class RenewalSolver:
    """`is_rough` says that the sums asked for have kinks; past `smooth_from` lives none has.

    A `sketched` solver settles for `SKETCH_DOUBT`, on coarse lattices alone.
    """

    def __init__(
        self, life: Life, *, is_rough: bool, smooth_from: int = SMOOTH_FROM, sketched: bool = False
    ) -> None:
        self._life = life
        self.is_rough = is_rough
        self._wanted, self._worst = _WANTED_DOUBT[is_rough], _WORST_DOUBT[is_rough]
        self._sketched, self._most_steps = sketched, _MOST_STEPS
        if sketched:
            self._wanted = self._worst = SKETCH_DOUBT
            self._most_steps = _MOST_SKETCH_STEPS
        self._smooth_from = smooth_from
        self._unit = life.typical_age
        self._waves: dict[int, tuple[int, float]] = {}

    def later(
        self,
        series: Series,
        after: int,
        ages: Floats,
        rows: int,
        *,
        smoothed: bool = False,
        enough: float = 0.0,
    ) -> Floats:
        """The first rows of the totals, counting only the failures past number `after`.

        `smoothed` lets a rough life's steepest rises be rounded off, as an integrand's may be.
        `enough` is a doubt that suffices, even if the solver would want less.
        """
        worst = _WORST_SMOOTHED_DOUBT if smoothed else self._worst

        def samples_of(octave: int) -> Floats:
            key = (self, series, after, octave, worst, enough)
            return _STORE.get(key, lambda: self._samples(series, after, octave, worst, enough))

        with np.errstate(all="ignore"):
            return read_octaves(samples_of, np.clip(ages / self._unit, 1e-300, 1e300), rows)

    def sums_below(self, age: float, after: int, most: int) -> Floats:
        """The chances that after + 1, after + 2, ... lives end by the age: `most` at most."""
        share, octave = math.frexp(age / self._unit)

        def attempt(lattice: Lattice) -> tuple[Floats, float]:
            life = np.exp(logarithm(*self._transform(octave, lattice, 0.0)))
            inverters = lattice.inverters_at(share * lattice.steps)
            term, found = life**after / lattice.s, list[Floats]()
            while len(found) < most and (not found or found[-1][0] > _NO_CHANCE):
                term = term * life
                found.append((inverters @ term).real)
            chances, doubts = np.transpose(found)
            return chances, float(np.abs(doubts).max())

        with np.errstate(all="ignore"):
            chances = self._refined(attempt, octave, self._worst)[0]
        return np.where(chances > _NEARLY_SURE, 1.0, np.maximum(chances, 0.0))

    def _samples(
        self, series: Series, after: int, octave: int, worst: float, enough: float
    ) -> Floats:
        totals, lattice = self._refined(
            lambda lattice: self._totals(series, after, octave, lattice), octave, worst, enough
        )
        step = math.ldexp(self._unit / lattice.steps, octave)
        rows = [totals[0] / lattice.s, totals[0] / step]
        if not series.is_endless:
            rows += [totals[1] / lattice.s, totals[1] / step, totals[2] * step / lattice.s**2]
        return lattice.invert(np.array(rows))

    def _totals(
        self, series: Series, after: int, octave: int, lattice: Lattice
    ) -> tuple[Complexes, float]:
        """The series' transforms, and their doubt as a share of the totals at the octave's end."""
        totals = series.transforms(*self._transform(octave, lattice, series.discount), after)
        rising = totals[:2] / lattice.s
        sizes = np.abs((rising @ lattice.end_inverter).real)
        first = self._life.failure_probability(math.ldexp(self._unit, octave))
        doubts = np.abs(lattice.invert(rising, doubt=True)).max(axis=1)
        return totals, float((doubts / (sizes + first + 1e-300)).max())

    def _refined(
        self,
        attempt: Callable[[Lattice], tuple[Result, float]],
        octave: int,
        worst: float,
        enough: float = 0.0,
    ) -> tuple[Result, Lattice]:
        steps, unseen = self._wave_steps(octave)
        steps = max(steps, self._kink_steps(octave))
        result, doubt = attempt(lattice_of(steps))
        while (
            not (doubt <= enough or self._suffices(steps, doubt, worst))
            and steps < self._most_steps
        ):
            # Doubt falls as a low power of the step at a kink, and far faster elsewhere.
            is_far = (
                self.is_rough
                and steps < _AMPLE_STEPS // 2
                and doubt > max(33 * self._wanted, 5 * enough)
            )
            steps = min(steps * (4 if is_far else 2), self._most_steps)
            result, doubt = attempt(lattice_of(steps))
        if not (doubt <= worst and unseen <= worst):
            raise NoAnswerError(
                "The lifetime's failures bunch at single ages too tightly for renewals to be "
                "counted exactly this far; use a lower age, or a lifetime with more scatter."
            )
        return result, lattice_of(steps)

    def _suffices(self, steps: int, doubt: float, worst: float) -> bool:
        is_ample = self.is_rough and steps >= _AMPLE_STEPS
        return doubt <= (worst if is_ample else self._wanted)

    def _kink_steps(self, octave: int) -> int:
        """A few steps for each kink, where evenly spaced kinks could make waves of their own."""
        kinks, end = self._life.kinks, math.ldexp(self._unit, octave)
        if not self.is_rough or self._sketched or end > 2 * SMOOTH_FROM * kinks[-1]:
            return _FEWEST_STEPS
        needed = 4 * bisect(kinks, end) * max(end / kinks[-1], 1.0)
        return min(1 << int(needed).bit_length(), _AMPLE_STEPS)

    def _wave_steps(self, octave: int) -> tuple[int, float]:
        """The steps that show every wave of the renewal density, and the doubt if none do.

        Waves shorter than a few steps pass both filters unseen. But they only die down with age,
        so an octave may start from the steps that were enough for the one before.
        """
        first, last = self._wavy_octaves
        steps, unseen = _FEWEST_STEPS, 0.0
        for each in range(first, octave + 1):
            if each not in self._waves:
                self._waves[each] = self._follow_waves(each, steps, unseen)
            steps, unseen = self._waves[each]
            if each >= last and steps == _FEWEST_STEPS:
                return steps, math.ldexp(unseen, each - octave)
        return steps, unseen

    def _follow_waves(self, octave: int, steps: int, unseen: float) -> tuple[int, float]:
        def doubt_with(steps: int) -> float:
            return self._totals(Series(), self._smooth_from, octave, lattice_of(steps))[1]

        doubt = doubt_with(steps)
        if doubt <= self._wanted:
            while steps > _FEWEST_STEPS and doubt_with(steps // 2) <= self._wanted:
                steps //= 2
        while not self._suffices(steps, doubt, self._worst) and steps < self._most_steps:
            steps *= 2
            doubt = doubt_with(steps)
        return steps, max(unseen / 2, doubt)

    @cached_property
    def _wavy_octaves(self) -> tuple[int, int]:
        """The first octave that may hide waves, and the last in which new ones may begin."""
        ages = self._life.age_at_hazard(-np.log([*np.linspace(0.9, 0.1, 9), 1e-3])) / self._unit
        first = ages[4] if self._life.kinks else _FEWEST_STEPS * np.median(np.diff(ages[:-1]))
        last = 2 * (self._smooth_from + 2) * min(ages[-1], 1e6)
        return math.frexp(first)[1], math.frexp(last)[1]

    def _transform(
        self, octave: int, lattice: Lattice, discount: float
    ) -> tuple[Complexes, Complexes]:
        """The transform of the discounted density and 1 minus it, each free of cancellation."""

        def compute() -> Complexes:
            step = math.ldexp(self._unit / lattice.steps, octave)
            s = lattice.s + discount * step
            failed = float(self._life.failure_probability(lattice.cells * step))
            chance = self._life.failure_probability if failed < 0.5 else self._life.reliability

            def discounted(place: Floats) -> Floats:
                values = chance(place * step)
                return values * np.exp(-discount * step * place) if discount else values

            known = s * lattice.transform(discounted, self.edges / step)
            if failed >= 0.5:
                return np.stack([1 - known, known])
            known += failed * lattice.beyond * math.exp(-discount * step * lattice.cells)
            return np.stack([known, 1 - known])

        life, rest = _STORE.get((self, octave, lattice.steps, discount), compute)
        return life, rest

    @cached_property
    def edges(self) -> Floats:
        return resolving_edges(self._life)
