"""Gauss-Legendre panels, and integrals that can be read off at any upper limit."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.numerics.mesh import log_middle, refined

_TOLERANCE = 2e-14
_AGE_ROUNDING = 1e-15

Integrand = Callable[[Floats], Floats]


@cache
def gauss_rule(size: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


GAUSS_NODES, GAUSS_WEIGHTS = gauss_rule(16)


def gauss_panels(integrand: Integrand, low: ArrayLike, high: ArrayLike, size: int = 16) -> Floats:
    """The integral over each panel; the integrand's argument gains a last axis."""
    nodes, weights = gauss_rule(size)
    start = np.asarray(low, dtype=float)
    width = np.asarray(high, dtype=float) - start
    values = integrand(start[..., None] + width[..., None] * nodes)
    return np.asarray(width * np.einsum("...i,i->...", values, weights))


def exact_panels(
    area: Callable[[Floats, Floats], Floats], edges: Floats, tolerance: float, before: float = 0.0
) -> tuple[Floats, Floats]:
    """Positive edges between which the rule `area` is exact, and the area of each panel.

    Each panel is exact relative to all that precedes it, `before` included, so small integrals keep
    their digits.
    """
    starts, areas = np.zeros(0), np.zeros(0)

    def is_rough(low: Floats, high: Floats) -> Flags:
        nonlocal starts, areas
        middle = log_middle(low, high)
        whole, left, right = area(np.array([low, low, middle]), np.array([high, middle, high]))
        # A left half starts where its parent did, and takes its place.
        starts, first = np.unique(np.concatenate([low, starts]), return_index=True)
        areas = np.concatenate([left + right, areas])[first]
        so_far = before + areas.cumsum()[np.searchsorted(starts, low)]
        # Ages are themselves rounded, so a steep integrand is noisy, and no halving mends that.
        change = np.abs(left / (middle - low) - right / (high - middle))
        noise = _TOLERANCE * whole + _AGE_ROUNDING * low * change
        is_wide = (low < middle) & (middle < high)
        error = np.abs(left + right - whole)
        return np.asarray(is_wide & (error > np.fmax(tolerance * so_far, noise)))

    with np.errstate(all="ignore"):
        refined(edges, is_rough, log_middle)
    return np.append(starts, edges[-1]), areas


def resolving(integrand: Integrand, edges: Floats, size: int, tolerance: float) -> Floats:
    """Edges between which Gauss rules of this size integrate a function that starts at 1."""
    return exact_panels(partial(gauss_panels, integrand, size=size), edges, tolerance, edges[0])[0]


class RunningIntegral:
    """The integral of a non-negative function from the first edge up to any age.

    The edges are positive and rising, and include every kink. Panels are laid in log age.
    """

    def __init__(self, integrand: Integrand, edges: Floats) -> None:
        self._integrand = integrand
        self.edges, areas = exact_panels(self._between, edges, _TOLERANCE)
        self._at_edges = np.append(0.0, np.cumsum(areas))
        self.total = float(self._at_edges[-1])

    def __call__(self, age: ArrayLike) -> Floats:
        """Ages outside the edges count as the nearest edge."""
        inside = np.clip(np.asarray(age, dtype=float), self.edges[0], self.edges[-1])
        panel = np.searchsorted(self.edges, inside, side="right") - 1
        return np.asarray(self._at_edges[panel] + self._between(self.edges[panel], inside))

    def _between(self, low: Floats, high: Floats) -> Floats:
        def in_log_age(log_ratio: Floats) -> Floats:
            age = np.asarray(low)[..., None] * np.exp(log_ratio)
            return age * self._integrand(age)

        return gauss_panels(in_log_age, np.zeros_like(low), np.log1p((high - low) / low))
