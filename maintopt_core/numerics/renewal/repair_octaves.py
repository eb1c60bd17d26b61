"""Failures under imperfect repair, an octave at a time, each refined until it is exact enough."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cache

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.age_mesh import AgeMesh
from maintopt_core.numerics.renewal.failure_ages import PANEL_PHASE, FailureAges
from maintopt_core.numerics.renewal.failure_chains import FailureChains
from maintopt_core.numerics.renewal.lattice import Complexes, read_octaves
from maintopt_core.numerics.renewal.octave import (
    LOWEST_COARSE_CUT,
    LOWEST_CUT,
    SPACING,
    Octave,
    Sharpened,
    arguments,
    filter_width,
    highest,
    passed,
    sample_times,
)
from maintopt_core.numerics.renewal.smooth_ages import SmoothAges

MOST_HAZARD = 500.0  # cumulative; its exponential must not overflow
_BULK_PANELS = {False: 4, True: 32}  # by whether the life has kinks
_WANTED_DOUBT = {False: 3e-8, True: 5e-8}
_ROUGH_DOUBT = 2e-3
_FINER = 1.5
_KINKS_CUT = 500.0  # with many kinks, a lower cut finds too little doubt
_SHORT_WAVES = 400.0
_MOST_WORK, _WORK_BESIDE_LATTICE = 300_000, 80_000  # panels times frequencies
_LATTICE_WORK = 3e5, 1e6, 1.6e6  # steps times chains
_MOST_LINKS = 14
_HOPELESS = 1e-5  # a doubt from failures past the last link, which no finer lattice mends
_COARSE_ERROR = 1e-6  # of the usual narrow panels on a table
_WAVES_FROM = 6.0  # failures; before so many, no wave is short enough to go unseen
_REACHES = 5, 9, 15, 25, 40  # of narrow panels over the time, for each mesh of wide ones
_ALL_ROWS, _LATER_ROW = slice(0, 2), slice(1, 2)


class Octaves(ABC):
    """Octave k ends 2^k typical lives after `origin`. Each is solved when first asked for."""

    _damping: float
    """Rounding grows by its exponential, and wrap-around falls by the 2.75th power of that."""

    def __init__(self, mesh: AgeMesh, origin: float, *, has_kinks: bool) -> None:
        self._mesh, self._life, self._factor = mesh, mesh.life, mesh.factor
        self._unit, self.origin, self.has_kinks = mesh.life.typical_age, origin, has_kinks
        self._wanted = _WANTED_DOUBT[has_kinks]
        self.rough, self._exact = cache(self._solve_roughly), cache(self._solve_exactly)
        self.smooth_ages = cache(lambda level: SmoothAges(mesh, _FINER**level))

    def roughly(self, ages: Floats) -> tuple[Floats, Floats]:
        """The later failures and their relative doubts, which seldom pass 0.002."""
        shares = self._shares(ages)
        rows = read_octaves(lambda octave: self.rough(octave).samples, shares, 2)
        octaves, places = np.unique(np.frexp(shares)[1], return_inverse=True)
        doubts = np.array([self.rough(octave).rough_doubt for octave in octaves.tolist()])
        return rows.sum(axis=0), doubts[places]

    def exactly(self, ages: Floats) -> tuple[Floats, Floats]:
        """The later failures, without the second if `has_kinks`, and their relative doubts."""
        shares, counts, doubts = self._shares(ages), np.zeros_like(ages), np.full_like(ages, np.inf)
        parts, octaves = np.frexp(shares)
        for octave in np.unique(octaves).tolist():
            for level in range(len(_LATTICE_WORK)):
                if (at := (octaves == octave) & (doubts > self._wanted)).any():
                    solved = self._solution(octave, level)
                    counts[at] = read_octaves(solved.counts, shares[at], 1)[0]
                    places = np.linspace(0.5, 1, solved.doubts.size)
                    doubts[at] = np.interp(parts[at], places, solved.doubts)
        return counts, doubts

    @abstractmethod
    def _rates(self, end: float, cut: float, mesh: int) -> Complexes:
        """The transforms of the rates of the second failure and of the later ones."""

    def _solution(self, octave: int, level: int) -> Octave | Sharpened:
        return self._exact(octave)

    def _first_cut(self, octave: int) -> tuple[float, float]:
        """A cut that shows every wave, and the size of those that it misses if none does."""
        return LOWEST_CUT, 0.0

    def _most_cut(self, octave: int, work: float, mesh: int) -> float:
        return work * SPACING / 100

    def _work(self, octave: int) -> float:
        return _MOST_WORK

    @property
    def _has_wide_panels(self) -> bool:
        return True

    def _crowding(self, lives: float) -> float:
        """How many times the usual narrow panels it takes to count many failures on many steps."""
        return max(min(lives, len(self._life.kinks) / 25, 4), 1)

    def _shares(self, ages: Floats) -> Floats:
        return np.maximum((ages - self.origin) / self._unit, 1e-300)

    def _solve_roughly(self, octave: int) -> Octave:
        solved = self._solve(octave, *self._first_cut(octave), mesh=0)
        return self._refined(octave, solved, _ALL_ROWS, _ROUGH_DOUBT, _WORK_BESIDE_LATTICE)

    def _solve_exactly(self, octave: int) -> Octave:
        solved = self.rough(octave)
        for mesh in range(1, len(_REACHES) * self._has_wide_panels):
            coarse, solved = solved, self._solve(octave, solved.cut, 0.0, mesh)
            changes = (solved.samples - coarse.samples)[solved.rows].sum(axis=0)
            # Where the hazard is smooth, the finer mesh is far closer than the change.
            share = 0.1 if len(self._life.kinks) < 2 else 1.0
            solved = replace(solved, unseen=share * float(solved.relative(changes).max()))
            if solved.unseen <= self._wanted:
                break
        if self.has_kinks:
            cut = max(solved.cut, _KINKS_CUT * (solved.doubts[0] > 5e-9))
            is_coarse = not solved.mesh and self._crowding(2.0**octave) > 1
            if cut > solved.cut or (is_coarse and solved.unseen < _COARSE_ERROR):
                solved = self._solve(octave, cut, solved.unseen, max(solved.mesh, 1))
        return self._refined(octave, solved, solved.rows, self._wanted, self._work(octave))

    def _refined(
        self, octave: int, solved: Octave, rows: slice, wanted: float, work: float
    ) -> Octave:
        while (doubt := solved.waves(solved.cut / 2, rows).max()) > max(wanted, solved.unseen):
            most = self._most_cut(octave, work, solved.mesh)
            if solved.cut * 1.2 > most:
                break
            cut = solved.cut * (min(_growth(doubt / wanted), 8) if self.has_kinks else 2)
            solved = self._solve(
                octave, most if cut * 2 > most else cut, solved.unseen, solved.mesh
            )
        return solved

    def _solve(self, octave: int, cut: float, unseen: float, mesh: int) -> Octave:
        end = math.ldexp(self._unit, octave)
        first = self._life.failure_probability(self.origin + end * sample_times(cut))
        transforms = self._rates(end, cut, mesh) / arguments(self._damping, cut)
        rows = _LATER_ROW if self.has_kinks else _ALL_ROWS
        return Octave(cut, self._damping, transforms, first, rows, unseen, mesh)


class WideOctaves(Octaves):
    """From wide panels alone. A factor below 1 comes here long after the first failure."""

    _damping = 13.0

    def __init__(self, mesh: AgeMesh) -> None:
        super().__init__(mesh, mesh.start, has_kinks=False)

    def _rates(self, end: float, cut: float, mesh: int) -> Complexes:
        s, ages = arguments(self._damping, cut) / end, self.smooth_ages(mesh)
        if self._factor < 1:
            return np.array([np.full_like(s, -1.0), ages.from_start(s)])
        return np.array([np.zeros_like(s), ages.by_failure(s, 1, self.origin)[1][1]])


class NarrowOctaves(Octaves):
    """From narrow panels up to `oldest`. If repairs add age, wide ones serve beyond them."""

    _damping = 11.0

    def __init__(self, mesh: AgeMesh, oldest: float) -> None:
        super().__init__(mesh, 0.0, has_kinks=bool(mesh.life.kinks))
        self._oldest, self._sharpened = oldest, cache(self._sharpen)

    @property
    def _has_wide_panels(self) -> bool:
        return self._factor > 1

    def _rates(self, end: float, cut: float, mesh: int) -> Complexes:
        oldest = self._reach(end * (1.03 + 9 / filter_width(cut)), mesh)  # the filter looks ahead
        bulk = _BULK_PANELS[self.has_kinks] * math.sqrt(self._life.failure_probability(end))
        bulk *= self._crowding(end / self._unit) if mesh else 1
        older = self.smooth_ages(mesh) if self._factor > 1 else None
        ages = FailureAges(self._mesh, oldest, highest(cut) / end, bulk, older)
        start, step = self._damping / end, SPACING / end
        count, dense = (arguments(0.0, each).size for each in (cut, _SHORT_WAVES))
        if count <= 1.5 * dense:
            return ages.transforms(start, step, count)
        # Short waves are too small for wrap-around to matter, so half the period serves for them.
        rates, long = np.zeros((2, count), complex), passed(_SHORT_WAVES, count)
        rates[:, ::2] = ages.transforms(start, 2 * step, (count + 1) // 2)
        rates[:, 1:dense:2] = ages.transforms(start + 1j * step, 2 * step, dense // 2)
        return np.asarray(rates * np.where(np.arange(count) % 2, long, 2 - long))

    def _reach(self, time: float, mesh: int) -> float:
        """The oldest age for the narrow panels."""
        if self._factor < 1:
            return min(time, self._oldest)
        failures = 10 + 2 * float(self._life.cumulative_hazard(time))
        growth = min(failures * math.log(self._factor), math.log(_REACHES[mesh]))
        return min(time * math.exp(growth), self._oldest)

    def _first_cut(self, octave: int) -> tuple[float, float]:
        """Waves past the cut would go unseen. They die down, so the octave before shows them."""
        if self._factor > 1 or octave < 1 or not self._has_many(octave - 1):
            return LOWEST_CUT, 0.0
        before, cut = self.rough(octave - 1), 2 * LOWEST_COARSE_CUT
        most, late = self._most_cut(octave, _MOST_WORK, 0), -before.first.size // 4
        while (
            cut < 2 * before.cut
            and (waves := float(before.waves(cut / 2, _LATER_ROW)[late:].max())) > 3e-8
        ):
            if cut >= most:
                return cut, max(waves, before.unseen / 2)
            cut = min(cut * math.sqrt(2), most)
        return cut, before.unseen / 2

    def _has_many(self, octave: int) -> bool:
        """Failures by the octave's end. A hazard that only rises gives fewer than its total."""
        level = self._life.cumulative_hazard(math.ldexp(self._unit, octave))
        return bool(level > _WAVES_FROM / 2 and self.rough(octave).total[-1] > _WAVES_FROM)

    def _most_cut(self, octave: int, work: float, mesh: int) -> float:
        end = math.ldexp(self._unit, octave)
        panels_per_cut = (self._reach(1.2 * end, mesh) - self._mesh.start) / end / PANEL_PHASE
        panels_per_cut = max(panels_per_cut * min(max(self._factor, 1), 2), 1e-9)
        return min(math.sqrt(work * SPACING / panels_per_cut), work * SPACING / 50)

    def _work(self, octave: int) -> float:
        return _WORK_BESIDE_LATTICE if self._takes_lattice(octave) else _MOST_WORK

    def _takes_lattice(self, octave: int) -> bool:
        return self.has_kinks and self.rough(octave).total[0] < _MOST_LINKS / 2

    def _solution(self, octave: int, level: int) -> Octave | Sharpened:
        solved = self._exact(octave)
        if solved.doubts[0] <= max(self._wanted, solved.unseen) or not self._takes_lattice(octave):
            return solved
        return self._sharpened(octave, level)

    def _sharpen(self, octave: int, level: int) -> Sharpened:
        end, steps = math.ldexp(self._unit, octave), math.inf
        if level:
            before = self._sharpened(octave, level - 1)
            if before.misfits.max() > _HOPELESS and len(before.chains) + 3 >= _MOST_LINKS:
                return before
            if before.misfits.max() > self._wanted:
                finer = self._refined(octave, before.octave, _LATER_ROW, self._wanted, _MOST_WORK)
                before = replace(before, octave=finer)
            # A lattice has each failure's waves to a few per cent, so slight ones need no finer.
            sizes, slight = before.sizes(), self._wanted * (10 if level == 1 else 2)
            links = 3 + max(np.flatnonzero(np.array(sizes) > slight), default=0)
            links = len(sizes) + 5 if sizes[-1] > self._wanted else links
            steps = before.steps * _growth(before.shortest_waves.max() / self._wanted)
        else:  # the closer the factor is to 1, the less a repair blurs the next failure
            before = Sharpened(self._exact(octave))
            links = round(5.5 - 1.3 * math.log(min(abs(1 - self._factor), 1)))
        oldest = np.full(min(links, _MOST_LINKS), self._reach(1.1 * end, before.octave.mesh))
        if self._factor > 1:  # past the kinks, a failure is too smooth to matter
            oldest = np.minimum(oldest + 1.1 * end, self._life.age_at_hazard(MOST_HAZARD))
            oldest = oldest / self._factor ** np.arange(oldest.size)
            oldest = np.maximum(oldest, self._mesh.start * (1 + 1e-9))
        chains = FailureChains(self._life, self._factor, oldest)
        most = _LATTICE_WORK[level] / math.comb(oldest.size + 1, 2) / max(chains.span / end, 0.5)
        if most < before.steps * (1.5 if oldest.size <= len(before.chains) + 2 else 1):
            return before
        return before.with_lattice(chains, end, min(steps, most))


def _growth(excess: float) -> float:
    """Of the cut, for a doubt so many times too large. At a kink it falls as a low power."""
    return float(max(1.2 * excess**0.4, 2))
