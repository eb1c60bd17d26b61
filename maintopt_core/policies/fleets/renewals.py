"""The renewal functions of many assets, each up to a horizon of its own.

M = F + ratio M * f is collocated at Chebyshev points in the square root of age, which takes up the
power law at 0. In that variable all assets share one table of interpolation weights.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.quadrature import gauss_rule
from maintopt_core.policies.fleets.assets import Assets

_ENTRIES_AT_ONCE = 300_000


@cache
def _scheme(size: int) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The nodes' shares of the horizon; the first life's shares, with their weights; the table
    that reads M at what is left of a node; and the one from values to coefficients."""
    roots = (1 - np.cos(np.pi * np.arange(size + 1) / size)) / 2
    to_series = np.linalg.inv(chebyshev.chebvander(2 * roots - 1, size))[:, 1:]  # M(0) is 0
    z, weights = gauss_rule(size + 8)
    first_life = z**3 * (4 - 3 * z)  # graded towards both ends
    reading = chebyshev.chebvander(2 * np.outer(roots[1:], np.sqrt(1 - first_life)) - 1, size)
    reading = reading @ to_series - np.eye(size)[:, None, :]
    ages = roots[1:] ** 2
    return (
        ages,
        np.outer(ages, first_life),
        np.outer(ages, 12 * z * z * (1 - z) * weights),
        reading,
        to_series,
    )


class RenewedFailures:
    """Of a position in which every failed unit is replaced by a new one."""

    def __init__(self, assets: Assets, loss: Floats, horizon: Floats, size: int) -> None:
        self.loss, self._life, self._horizon = loss, assets.life, horizon
        rows = np.arange(len(assets))
        parts = np.array_split(rows, 1 + len(rows) * size * size // _ENTRIES_AT_ONCE)
        later = [_later(assets.take(at), 1 - loss[at], horizon[at], size) for at in parts]
        self._series = (_scheme(size)[-1] @ np.vstack(later).T)[..., None]
        self._slopes = chebyshev.chebder(self._series)
        self.error: Floats = np.abs(self._series[-4:]).max(axis=0)
        """About the largest error in the count."""

    def count(self, age: Floats) -> tuple[Floats, Floats]:
        later = chebyshev.chebval(2 * np.sqrt(age / self._horizon) - 1, self._series, tensor=False)
        count = np.maximum(later, 0.0) - np.expm1(-self._life.cumulative_hazard(age))
        return count, 1 - self.loss * count

    def intensity(self, age: Floats) -> Floats:
        root = np.sqrt(age / self._horizon)
        later = chebyshev.chebval(2 * root - 1, self._slopes, tensor=False) / (self._horizon * root)
        return np.asarray((self._life.density(age) + later) / self.count(age)[1])


def _later(assets: Assets, ratio: Floats, horizon: Floats, size: int) -> Floats:
    """M - F at the nodes. Taking M(t) out of the integrand tames a density that starts infinite."""
    ages, lives, weights, reading, _ = _scheme(size)
    failed = -np.expm1(-assets.life.cumulative_hazard(horizon * ages))
    masses = assets.life.density(horizon * lives.ravel()) * (horizon * ratio) * weights.ravel()
    system = -(masses.reshape(-1, *lives.shape).swapaxes(0, 1) @ reading).swapaxes(0, 1)
    system[:, np.arange(size), np.arange(size)] += 1 - ratio * failed
    is_sound = np.isfinite(system.sum(axis=(1, 2)) + failed.sum(axis=1))
    system[~is_sound] = np.eye(size)
    try:
        counts = np.linalg.solve(system, failed[..., None])[..., 0]
    except np.linalg.LinAlgError:  # a density so narrow that it falls between the nodes
        return np.full_like(failed, np.nan)
    return np.where(is_sound[:, None], counts - failed, np.nan)
