"""A slow, smooth function stored as polynomials on panels that are halved until they fit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.numerics.mesh import refined

_DEGREE = 15  # one less than a power of 2
# The nodes include both ends, so neighbouring panels meet.
_NODES = -np.cos(np.linspace(0, np.pi, _DEGREE + 1))
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_TO_POWERS = np.transpose(
    [np.pad(chebyshev.cheb2poly(row), (0, _DEGREE))[: _DEGREE + 1] for row in np.eye(_DEGREE + 1)]
)
_AT_ONCE = 2048  # places, whose terms then stay in the processor's cache
_NARROWEST = 1e-10
_MOST_NOISE = 3.0  # times the error allowed: halving ends if it no longer lowers such a misfit


@dataclass(frozen=True, eq=False)
class Interpolant:
    edges: Floats
    powers: Floats
    """Row j holds each panel's coefficient of z^j, where z runs from -1 to 1 across the panel."""

    @classmethod
    def of(
        cls,
        function: Callable[[Floats], Floats],
        edges: Floats,
        allowed: Callable[[Floats], Floats | float],
        most_panels: int,
    ) -> "Interpolant":
        """`function` takes flat arrays. `allowed` gives a panel's error from its row of values."""
        starts, kept, before = [], [], np.full(len(edges) - 1, np.inf)

        def fit_panels(low: Floats, high: Floats) -> Flags:
            nonlocal most_panels, before
            most_panels -= len(low)
            nodes = low[:, None] + (high - low)[:, None] * (_NODES + 1) / 2
            values = function(nodes.ravel()).reshape(nodes.shape)
            series = (values - values[:, :1]) @ _TO_SERIES.T
            series[:, 0] += values[:, 0]
            # The nodes are themselves rounded, so a steep function is noisy.
            noise = 2e-15 * (1 + np.abs(low)) * np.ptp(values, axis=1) / (high - low)
            misfit = np.abs(series[:, -2:]).sum(axis=1) / (allowed(values) + noise)
            is_noise = (misfit < _MOST_NOISE) & (misfit > before / 2)
            is_rough: Flags = (misfit > 1) & ~is_noise & (high - low > _NARROWEST)
            is_rough[np.argsort(-misfit)[max(most_panels // 4, 0) :]] = False
            starts.append(low[~is_rough])
            kept.append(series[~is_rough])
            before = np.tile(misfit[is_rough], 2)
            return is_rough

        refined(edges, fit_panels)
        start = np.concatenate(starts)
        order = np.argsort(start)
        return cls(np.append(start[order], edges[-1]), _TO_POWERS @ np.concatenate(kept)[order].T)

    def __call__(self, x: Floats) -> Floats:
        """Places outside the edges count as the nearest edge."""
        return self._sum(self.powers, x)

    def slope(self, x: Floats) -> Floats:
        return self._sum(self._slope_powers, x)

    @cached_property
    def _slope_powers(self) -> Floats:
        return np.roll(self.powers * np.arange(_DEGREE + 1)[:, None] * self._stretch, -1, axis=0)

    @cached_property
    def _stretch(self) -> Floats:
        return np.asarray(2 / np.diff(self.edges))

    def _sum(self, powers: Floats, x: Floats) -> Floats:
        if x.size > _AT_ONCE:
            pieces = np.array_split(x.ravel(), x.size // _AT_ONCE + 1)
            return np.concatenate([self._sum(powers, each) for each in pieces]).reshape(x.shape)
        inside = np.minimum(np.maximum(x, self.edges[0]), self.edges[-1])
        panel = np.searchsorted(self.edges[1:-1], inside, side="right")
        z = (inside - self.edges.take(panel)) * self._stretch.take(panel) - 1
        # Estrin's scheme: its few array operations suit the many small calls of a search.
        terms = powers.take(panel, axis=1)
        while len(terms) > 1:
            terms, z = terms[1::2] * z + terms[::2], z * z
        return np.asarray(terms[0])
