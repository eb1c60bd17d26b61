"""Panels on which lifetimes' hazards are smooth enough for one Gauss rule each."""

import math
from collections.abc import Sequence

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.numerics.mesh import refined
from maintopt_core.numerics.quadrature import gauss_panels

_LAST_LEVEL = 1e9  # a unit this worn lives on for a negligible share of its age
_FAR_LEVEL = 1e200
_TOLERANCE, _UNFELT = 1e-12, 1e-22
_WIDEST_RISE = 8.0
_QUARTERS = np.arange(1, 4)[:, None] / 4
_MOST_ROUNDS = 30
_APPROACH = 1 - 0.25 ** np.arange(1, 22)
_MOST_TRIPLINGS = 1300


def resolving_mesh(life: Lifetime, others: Sequence[Lifetime]) -> Floats:
    """Edges from 0 to where `life` is spent, or to just before any hazard becomes infinite."""
    lives = list(dict.fromkeys([life, *others]))

    def is_rough(low: Floats, high: Floats) -> Flags:
        before, after = life.cumulative_hazard([low, high])
        rough: Flags = after - before > np.maximum(_WIDEST_RISE, 3 * before)
        for each in lives:
            rough |= _is_rough(each, low, high, fades=each is life)
        return rough

    def quarters(low: Floats, high: Floats) -> Floats:
        return low + (high - low) * _QUARTERS

    return np.append(0.0, refined(_first_edges(life, lives), is_rough, quarters, _MOST_ROUNDS))


def _first_edges(life: Lifetime, lives: Sequence[Lifetime]) -> Floats:
    kinks = [kink for each in lives for kink in each.kinks]
    marks = np.append(life.landmarks, kinks)
    first = max(min(marks.min(), *(each.typical_age * 1e-9 for each in lives)), 1e-300)
    end = min(each.max_age for each in lives)
    steps = np.exp(math.log(first) + math.log(3) * np.arange(_MOST_TRIPLINGS))
    edges = np.unique(np.concatenate([marks, steps, end * _APPROACH]))
    edges = edges[edges <= min(end * _APPROACH[-1], 1e300)]
    for each in lives:
        levels = each.cumulative_hazard(edges)
        enough = np.searchsorted(levels, _LAST_LEVEL if each is life else _FAR_LEVEL)
        is_overflow = enough < len(edges) and levels[enough] > 1e290
        if is_overflow:
            last = each.age_at_hazard(_LAST_LEVEL if each is life else _FAR_LEVEL)
            edges = np.union1d(edges[:enough], last)
        else:
            edges = edges[: enough + 1]
    return edges


def _is_rough(life: Lifetime, low: Floats, high: Floats, fades: bool) -> np.ndarray:
    """Whether the rule misses the hazard's known integral by enough to matter.

    If it `fades` the hazard is weighted by survival, which can be far less like a polynomial.
    """
    before, after = life.cumulative_hazard([low, high])
    rise, width = after - before, (high - low) / high
    if fades:
        pace = np.minimum(_WIDEST_RISE / rise, 1.0)[:, None]

        def density(age: Floats) -> Floats:
            lasting: Floats = np.exp(pace * (before[:, None] - life.cumulative_hazard(age)))
            return life.hazard(age) * lasting

        miss = np.abs(gauss_panels(density, low, high) + np.expm1(-pace.T[0] * rise) / pace.T[0])
    else:
        miss = np.abs(gauss_panels(life.hazard, low, high) - rise)
    effect = np.minimum(np.maximum(width, rise), 1.0)
    rounding = 1e-14 * rise / width
    matters = (width > 1e-13) & (after > _UNFELT)  # sooner, a singular hazard may overflow
    return np.asarray(((miss - rounding) * effect > _TOLERANCE * after + _UNFELT) & matters)
