"""Laplace transforms of a life, and their inverses, on an even lattice over one octave of age.

Ages are counted in steps, and the octave runs from half the steps to all of them. Only the life's
low moments on each step enter. So a kink or a singular density costs no accuracy, except at an age
where the sum of lives is itself rough, and there two filters disagree by more than the error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.numerics.quadrature import gauss_rule
from maintopt_core.numerics.renewal.life import RESOLVING_NODES

Complexes = NDArray[np.complex128]

_PERIODS = 4  # the transform's period, in octave ends
_DAMPING = 36.0  # over one period: wrap-around is exp(-36), and rounding grows by exp(9)
_CUT, _CUT_WIDTH = 1.9, 0.11  # the fine filter, in radians a step; the coarse one cuts at half
_FILTER_REACH = 120  # in steps

_NODES, _WEIGHTS = gauss_rule(RESOLVING_NODES)
_FROM_MOMENTS = np.linalg.inv(np.vander(2 * _NODES - 1, increasing=True))
_TOWARDS_ZERO = 2.0 ** np.arange(-40, 3.1, 0.5)

_STENCIL = np.arange(-7, 9)
_MANY_AGES = 500
_BARYCENTRIC = (-1.0) ** _STENCIL * special.binom(15, _STENCIL + 7)


@dataclass(frozen=True)
class Lattice:
    steps: int

    @property
    def cells(self) -> int:
        """How far a life is read: what lies beyond cannot reach back through the filters."""
        return self.steps + _FILTER_REACH

    @cached_property
    def s(self) -> Complexes:
        """The transform's arguments, per step."""
        turns = np.arange(int((_CUT + 6.2 * _CUT_WIDTH) / (2 * np.pi) * self._period))
        return np.asarray((_DAMPING + 2j * np.pi * turns) / self._period, complex)

    def transform(self, function: Callable[[Floats], Floats], edges: Floats) -> Complexes:
        """The transform of a bounded function up to `cells`; the rising edges resolve it."""
        inner = np.append(edges[: np.searchsorted(edges, self.cells)], _TOWARDS_ZERO)
        is_broken = np.zeros(self.cells + 1, dtype=bool)
        is_broken[inner.astype(int)] = True
        broken = np.flatnonzero(is_broken)
        ends = np.sort(np.concatenate([inner, broken, broken + 1]))
        cell, width = ends[:-1].astype(int), ends[1:] - ends[:-1]
        is_piece = is_broken[cell] & (width > 0)
        low, width, cell = ends[:-1][is_piece], width[is_piece], cell[is_piece]
        nodes = low + width * _NODES[:, None]
        values = function(np.hstack([self._nodes, nodes]))
        weights = values[:, : self.cells] * _WEIGHTS[:, None]
        local, terms = 2 * (nodes - cell) - 1, [values[:, self.cells :] * width * _WEIGHTS[:, None]]
        for _ in _NODES[1:]:
            terms.append(terms[-1] * local)
        moments = np.add.reduceat(np.sum(terms, axis=1), np.searchsorted(cell, broken), axis=1)
        weights[:, broken] = _FROM_MOMENTS.T @ moments
        spectra = np.fft.rfft(weights * self._fading, self._period)
        return np.asarray((spectra[:, : self.s.size] * self._node_shifts).sum(axis=0))

    def invert(self, transforms: Complexes, *, doubt: bool = False) -> Floats:
        """Samples over the octave, or with `doubt` how much the coarse filter would change them."""
        samples = np.fft.irfft(transforms * self._filters[int(doubt)], self._period)
        first = self.steps // 2 + _STENCIL[0]
        return np.asarray(samples[..., first : first + self._regained.size] * self._regained)

    def inverters_at(self, place: float) -> Complexes:
        """Times a transform, these two rows give its value there and its doubt, as real parts."""
        rows = self._filters * np.exp(self.s * place) * (2 / self._period)
        rows[:, 0] /= 2
        return np.asarray(rows)

    @cached_property
    def beyond(self) -> Complexes:
        """The transform of a unit mass at `cells`."""
        return np.exp(-self.s * self.cells)

    @cached_property
    def end_inverter(self) -> Complexes:
        return np.asarray(self.inverters_at(self.steps)[0])

    @property
    def _period(self) -> int:
        return _PERIODS * self.steps

    @cached_property
    def _nodes(self) -> Floats:
        return np.arange(self.cells) + _NODES[:, None]

    @cached_property
    def _fading(self) -> Floats:
        return np.asarray(np.exp(-self.s[0].real * np.arange(self.cells)))

    @cached_property
    def _regained(self) -> Floats:
        return np.asarray(np.exp(self.s[0].real * octave_places(self.steps)))

    @cached_property
    def _node_shifts(self) -> Complexes:
        return np.exp(-self.s * _NODES[:, None])

    @cached_property
    def _filters(self) -> Floats:
        fine, coarse = (
            special.erfc((self.s.imag - cut) / _CUT_WIDTH) / 2 for cut in (_CUT, _CUT / 2)
        )
        return np.stack([fine, fine - coarse])


@lru_cache(maxsize=12)
def lattice_of(steps: int) -> Lattice:
    return Lattice(steps)


def octave_places(steps: int) -> NDArray[np.int_]:
    """The steps at which an octave is sampled: its own, and enough beyond to interpolate."""
    return np.arange(steps // 2 + _STENCIL[0], steps + _STENCIL[-1] + 1)


def read_octaves(samples_of: Callable[[int], Floats], ages: Floats, rows: int) -> Floats:
    """The first rows of tabulated functions, at flat, positive, finite ages.

    `samples_of(k)` holds rows of values at `octave_places`, for the ages from 2^(k-1) to 2^k.
    """
    shares, octaves = np.frexp(ages)
    least = octaves.min(initial=0)
    octaves -= least
    present = np.flatnonzero(np.bincount(octaves))
    tables = [samples_of(octave)[:rows] for octave in (present + least).tolist()]
    sizes = np.zeros(present[-1] + 1, dtype=int)
    sizes[present] = [table.shape[1] for table in tables]
    places = (2 * shares - 1) * (sizes - _STENCIL.size).take(octaves)
    first = places.astype(int)
    offset = np.maximum(places - first, 1e-100)
    first += (sizes.cumsum() - sizes).take(octaves)
    samples = np.concatenate(tables, axis=1)
    if ages.size < _MANY_AGES:
        weights = _BARYCENTRIC[:, None] / (offset - _STENCIL[:, None])
        terms = samples.take(first + np.arange(_STENCIL.size)[:, None], axis=1) * weights
        # Added in order, as below, so that no digit depends on the other ages.
        return np.asarray(terms.cumsum(axis=1)[:, -1] / weights.cumsum(axis=0)[-1])
    values, total = np.zeros((rows, ages.size)), np.zeros(ages.size)
    for shift, (node, factor) in enumerate(zip(_STENCIL, _BARYCENTRIC, strict=True)):
        weight = factor / (offset - node)
        total += weight
        for row in range(rows):
            values[row] += weight * samples[row, shift:].take(first)
    return values / total
