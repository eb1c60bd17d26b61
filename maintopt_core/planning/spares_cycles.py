"""The distribution of the time that j replacement cycles take, for j = 1, 2, ...

A cycle ends in failure or at the replacement age. The chance that all j are planned is an atom,
which callers treat exactly. The rest is continuous, and is convolved here on a lattice that keeps
each cycle's mean and has the replacement age as a node.
"""

import math
from collections.abc import Iterator

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.quadrature import gauss_panels

_STEPS = 30_000
_FFT_SIZE = 2**16
_EXACT_CELLS = 32


class CycleSums:
    def __init__(self, lifetime: Lifetime, horizon: float, replace_age: float) -> None:
        """`replace_age` is infinite, or no later than the horizon."""
        is_planned = replace_age < math.inf
        self._cycle_steps = int(_STEPS * replace_age / horizon) if is_planned else _FFT_SIZE
        step = replace_age / self._cycle_steps if is_planned else horizon / _STEPS
        self.times: Floats = step * np.arange(math.ceil(horizon / step) + 2, dtype=np.float64)
        self.planned_chance = float(lifetime.reliability(replace_age))
        failed = _cell_means(lifetime, step, len(self.times))
        failed[self._cycle_steps :] = lifetime.failure_probability(replace_age)
        self._failure_masses = np.diff(failed, prepend=0.0)

    def __iter__(self) -> Iterator[Floats]:
        """For each j, the chance at `times` that j cycles have ended and not all as planned."""
        size, masses = len(self.times), self._failure_masses
        one_cycle = masses.copy()
        one_cycle[self._cycle_steps : self._cycle_steps + 1] += self.planned_chance
        spectrum = np.fft.rfft(one_cycle, _FFT_SIZE)
        for count in range(1, size):
            yield self._at_nodes(np.cumsum(masses))
            masses = np.fft.irfft(np.fft.rfft(masses, _FFT_SIZE) * spectrum)[:size]
            if (shift := count * self._cycle_steps) < size:
                masses[shift:] += self.planned_chance**count * self._failure_masses[: size - shift]

    def _at_nodes(self, cell_means: Floats) -> Floats:
        values = np.append(0.0, (cell_means[:-1] + cell_means[1:]) / 2)
        # At multiples of the replacement age there is a corner, so only its smooth side is used.
        corners = np.arange(self._cycle_steps, len(values), self._cycle_steps)
        values[corners] = 1.5 * cell_means[corners - 1] - 0.5 * cell_means[corners - 2]
        return values


def _cell_means(lifetime: Lifetime, step: float, cells: int) -> Floats:
    """The mean failure probability over each cell; the first cells may hold a singular start."""

    def failed(place: Floats) -> Floats:
        return lifetime.failure_probability(step * place)

    starts = np.arange(cells, dtype=float)
    offset = 0.5 / math.sqrt(3)
    means = (failed(starts + 0.5 - offset) + failed(starts + 0.5 + offset)) / 2
    means[:_EXACT_CELLS] = gauss_panels(failed, starts[:_EXACT_CELLS], starts[:_EXACT_CELLS] + 1)
    means[0] = gauss_panels(lambda root: 6 * root**5 * failed(root**6), 0.0, 1.0)
    return means
