"""The times of the first few failures under imperfect repair, on a fine lattice.

Number a chain's links back from its last failure, and let link j come at age y_j. With factor a,
the last comes at time y_0 + (1 - a)(y_1 + y_2 + ...), and all that ties the ages together is that
their ranks a^j y_j fall as j grows. So the chains within a stretch of ranks come from convolving
those within its two halves, and the work grows little faster than the lattice.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.renewal.lattice import Complexes
from maintopt_core.numerics.renewal.life import Life, failure_free_age

_LEAF = 8  # steps, within which the ranks are taken to come in any order

Spectra = dict[tuple[int, int], Complexes]
"""For the links from one number up to before another: a row for each stretch, until all are 0."""


class FailureChains:
    """Link j comes at an age up to `oldest[j]`. Callers turn NumPy's warnings off."""

    def __init__(self, life: Life, factor: float, oldest: Floats) -> None:
        self._life, self._factor, start = life, factor, failure_free_age(life)
        self._bounds = start, oldest[:, None]
        links = np.arange(oldest.size)[:, None]
        self._scales = max(factor, 1e-12) ** links
        self._times = np.where(links, 1 - factor, 1.0)
        self._ranks = np.union1d(start * self._scales, oldest[:, None] * self._scales)
        self._spans = (np.abs(self._times) * self._ages(self._ranks)).sum(axis=0)
        self.span = float(np.ptp(self._spans))
        """The time over which the longest chains are spread."""

    def chances(self, step: float) -> list[tuple[int, Floats]]:
        """For the second failure and each later one: its first step, and the chances from there.

        Each link's time is shared between the two nearest steps.
        """
        count = 1 << int(self.span / step / _LEAF).bit_length()
        spans = np.linspace(self._spans[0], self._spans[-1], count + 1)
        edges = self._ages(np.interp(spans, self._spans, self._ranks))
        places = np.floor(edges * (self._times / step)).astype(int)
        lows, size = _frames(places)
        spectra: Spectra = {}
        for link, (ages, low) in enumerate(zip(edges, lows, strict=True)):
            own = spectra[link, link + 1] = np.fft.rfft(self._leaves(link, ages, step, low, size))
            for first in range(link):
                spectra[first, link + 1] = _product(spectra[first, link], own) / (link + 1 - first)
        while places.shape[1] > 2:
            places, halves, half = places[:, ::2], lows, size
            lows, size = _frames(places)
            shifts = np.pad(halves - lows.repeat(2, axis=1), ((1, 0), (0, 0))).cumsum(axis=0)
            for (first, end), each in spectra.items():
                moved = _shifted(np.fft.irfft(each, half), shifts[end] - shifts[first], size)
                spectra[first, end] = np.fft.rfft(moved)
            spectra = {links: _joined(spectra, *links) for links in spectra}
        ends = range(2, len(edges) + 1)
        return [(int(lows[:end].sum()), np.fft.irfft(spectra[0, end][0], size)) for end in ends]

    def _ages(self, ranks: Floats) -> Floats:
        return np.clip(ranks / self._scales, *self._bounds)

    def _leaves(self, link: int, edges: Floats, step: float, lows: Ints, size: int) -> Floats:
        """A link's chances, each over that of reaching the age that its repair leaves."""
        life, speed = self._life, self._times[link, 0] / step
        first, last = sorted(edges[[0, -1]] * speed)
        ends = np.concatenate([edges, np.arange(math.ceil(first), last) / speed, life.kinks])
        ends = np.unique(np.clip(ends, edges[0], edges[-1]))
        ages, levels = (ends[:-1] + ends[1:]) / 2, life.cumulative_hazard(ends)
        regained = life.cumulative_hazard(self._factor * ages) if link else 0.0
        masses = np.fmax(-np.exp(regained - levels[:-1]) * np.expm1(-np.diff(levels)), 0.0)
        leaf = np.searchsorted(edges, ends[:-1], side="right") - 1
        share, whole = np.modf(np.maximum(ages * speed - lows[leaf], 0.0))
        at, count = leaf * size + whole.astype(int), (leaf[-1] + 1) * size
        spread = np.bincount(np.append(at, at + 1), (masses * [1 - share, share]).ravel(), count)
        return np.asarray(spread[:count].reshape(-1, size), float)


def _frames(places: Ints) -> tuple[Ints, int]:
    """Each link's first step in each stretch, and a quick length that holds any chain there."""
    needed = int((np.abs(np.diff(places)) + 1).sum(axis=0).max()) + 1
    return np.minimum(places[:, :-1], places[:, 1:]), quick_length(needed)


def quick_length(least: int) -> int:
    """For an FFT."""
    return min(odd << ((least - 1) // odd).bit_length() for odd in (1, 3, 5, 9, 15))


def _joined(halves: Spectra, first: int, end: int) -> Complexes:
    total, upper = halves[first, end][::2].copy(), halves[first, end][1::2]
    total[: len(upper)] += upper
    for middle in range(first + 1, end):
        product = _product(halves[first, middle][1::2], halves[middle, end][::2])
        total[: len(product)] += product
    return total


def _product(one: Complexes, other: Complexes) -> Complexes:
    return one[: len(other)] * other[: len(one)]


def _shifted(rows: Floats, shifts: Ints, size: int) -> Floats:
    count, width = rows.shape
    padded = np.zeros((count, size + width))
    windows = sliding_window_view(padded, width, axis=1, writeable=True)
    windows[np.arange(count), shifts[:count]] = rows
    return padded[:, :size]
