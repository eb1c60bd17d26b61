"""One octave of the failures under imperfect repair, from their transform through a smooth filter.

Times are shares of the octave's end, and frequencies are radians over that time.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.numerics.renewal.failure_chains import FailureChains, quick_length
from maintopt_core.numerics.renewal.lattice import Complexes, octave_places

_PERIOD = 2.75
SPACING = 2 * math.pi / _PERIOD
LOWEST_CUT, LOWEST_COARSE_CUT = 150.0, 100.0
_FEWEST_FAILURES = 1e-6  # a smaller count needs no more digits than this one
_LATTICE_CUT = 1.8  # radians in a step
_LOOK_AHEAD = 1.2


@dataclass(frozen=True)
class Octave:
    cut: float
    """The frequency past which the filter lets nothing through."""
    damping: float
    transforms: Complexes
    """Of the chance of a second failure, and of the number of later ones."""
    first: Floats
    """The chance of a first failure at each sample."""
    rows: slice
    """The counts that must be exact. Quadrature may replace the second failure."""
    unseen: float = 0.0
    """The size of the errors that no other filter shows."""
    mesh: int = 0
    """How many times the panels have been refined."""

    @cached_property
    def samples(self) -> Floats:
        """The two counts at `octave_places`."""
        return self.filtered(self.transforms, self.cut)

    @cached_property
    def total(self) -> Floats:
        return np.asarray(self.first + self.samples.sum(axis=0))

    @cached_property
    def doubts(self) -> Floats:
        """Relative, at even steps through the octave."""
        return np.array([max(self.waves(self.cut / 2, self.rows).max(), self.unseen)])

    @cached_property
    def rough_doubt(self) -> float:
        """Of both counts together."""
        return max(float(self.waves(self.cut / 2, slice(2)).max()), self.unseen)

    def counts(self, _: int) -> Floats:
        return np.asarray(self.samples[self.rows].sum(axis=0, keepdims=True))

    def waves(self, cut: float, rows: slice) -> Floats:
        """The relative size of those past this frequency, at each sample."""
        shorter = 1 - passed(max(cut, LOWEST_COARSE_CUT), self.transforms.shape[1])
        return self.relative(self.filtered(self.transforms[rows].sum(axis=0) * shorter, self.cut))

    def relative(self, changes: Floats) -> Floats:
        total = _resampled(self.total, changes.size)
        return np.asarray(np.abs(changes) / (np.abs(total) + _FEWEST_FAILURES))

    def filtered(self, transforms: Complexes, cut: float) -> Floats:
        steps, shares = sample_steps(cut), sample_times(cut)
        samples = np.fft.irfft(
            transforms * passed(cut, transforms.shape[-1]), round(_PERIOD * steps)
        )
        return np.asarray(
            samples[..., octave_places(steps)] * steps * np.exp(self.damping * shares)
        )


@dataclass(frozen=True)
class Sharpened:
    """An octave, with the shorter waves of its third and next few failures from a lattice."""

    octave: Octave
    steps: int = 0
    chains: tuple[Complexes, ...] = ()
    """The transform of the chance of each of those failures, filtered to what its lattice shows."""

    @property
    def cut(self) -> float:
        return _LATTICE_CUT * self.steps

    def with_lattice(self, chains: FailureChains, end: float, about: float) -> "Sharpened":
        """Of about so many steps. Failures past the chains' last keep the lattice that they had."""
        steps = 4 * quick_length(int(max(about, 2 * self.octave.cut, self.steps) / 4))
        cut, size = _LATTICE_CUT * steps, round(_PERIOD * steps)
        s = arguments(self.octave.damping, cut)
        blur, found = (np.sinh(s / steps / 2) / (s / steps / 2)) ** -2, []
        weights, shown = blur**2 / s, int(_LOOK_AHEAD * steps)
        fading = np.exp(-self.octave.damping * np.arange(shown) / steps)
        for first, chances in chains.chances(end / steps)[1:]:
            timed = np.pad(chances[max(-first, 0) :], (max(first, 0), shown))[:shown]
            weights = weights * blur
            found.append(np.fft.rfft(timed * fading, size)[: s.size] * weights)
        kept = (each * passed(self.cut, each.size) for each in self.chains[len(found) :])
        return replace(self, steps=steps, chains=(*found, *kept))

    def sizes(self) -> list[float]:
        """Of each failure's waves just past the octave's own cut."""
        cut = 2 * self.octave.cut
        count = arguments(0.0, cut).size
        shorter = 1 - passed(cut / 2, count)
        waves = (self.octave.filtered(_fitted(each, count) * shorter, cut) for each in self.chains)
        return [float(self.octave.relative(each).max()) for each in waves]

    def counts(self, _: int) -> Floats:
        return self._samples

    @cached_property
    def _samples(self) -> Floats:
        lattice = self._lattice()
        own = _fitted(self.octave.transforms[1], lattice.size)
        blend = lattice + (own - lattice) * passed(self.octave.cut, lattice.size)
        return self.octave.filtered(blend, self.cut)[None]

    @cached_property
    def misfits(self) -> Floats:
        """Between the two methods, on the shortest waves that both show."""
        octave, own = self.octave, self.octave.transforms[1]
        misfit = (own - _fitted(self._lattice(), own.size)) * (1 - passed(octave.cut / 2, own.size))
        return _envelope(octave.relative(octave.filtered(misfit, octave.cut)))

    @cached_property
    def shortest_waves(self) -> Floats:
        lattice = self._lattice()
        shortest = self.octave.filtered(
            lattice * (1 - passed(self.cut / 2, lattice.size)), self.cut
        )
        return _envelope(self.octave.relative(shortest))

    @cached_property
    def doubts(self) -> Floats:
        shortest = self.shortest_waves
        misfits = _resampled(self.misfits, shortest.size)
        return np.maximum(np.maximum(shortest, misfits), self.octave.unseen)

    def _lattice(self) -> Complexes:
        return sum((_fitted(each, self.chains[0].size) for each in self.chains[1:]), self.chains[0])


def arguments(damping: float, cut: float) -> Complexes:
    """Of the transform, as far as a filter lets anything through."""
    return np.asarray(damping + 1j * SPACING * np.arange(math.ceil(highest(cut) / SPACING)))


def filter_width(cut: float) -> float:
    return 21 * math.sqrt(cut / LOWEST_CUT)


def highest(cut: float) -> float:
    return cut + 5 * filter_width(cut)


def passed(cut: float, count: int) -> Floats:
    return np.asarray(special.erfc((SPACING * np.arange(count) - cut) / filter_width(cut)) / 2)


def sample_steps(cut: float) -> int:
    return 1 << int(highest(cut)).bit_length()


def sample_times(cut: float) -> Floats:
    return octave_places(sample_steps(cut)) / sample_steps(cut)


def _fitted(transform: Complexes, count: int) -> Complexes:
    return np.pad(transform[:count], (0, max(count - transform.size, 0)))


def _resampled(values: Floats, count: int) -> Floats:
    if count == values.size:
        return values
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, values.size), values)


def _envelope(waves: Floats) -> Floats:
    """The highest within a wave or two, at every eighth sample."""
    tops = np.pad(np.maximum.reduceat(waves, np.arange(0, waves.size, 8)), 2)
    return np.asarray(np.lib.stride_tricks.sliding_window_view(tops, 5).max(axis=1))
