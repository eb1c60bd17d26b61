"""The renewal functions of many assets, each up to a horizon of its own.

M = F + ratio M * f is collocated at Chebyshev points in the square root of age, which takes up the
power law at 0. In that variable all assets share one table of interpolation weights.

After a failure-free period L, the nth failure cannot come before nL, where M has a kink. M is then
the sum of the convolutions of F, each a series of its own that starts at its own age.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.quadrature import gauss_rule
from maintopt_core.policies.fleets.assets import Assets

_ENTRIES_AT_ONCE = 300_000
_MOST_TERMS = 100
_NEGLIGIBLE = 1e-14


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
        self.loss, self._life = loss, assets.life
        everyone = np.arange(len(assets))
        parts = np.array_split(everyone, 1 + len(assets) * size * size // _ENTRIES_AT_ONCE)
        found = [_later(assets.take(at), 1 - loss[at], horizon[at], size) for at in parts]
        counts, delays, values = map(np.concatenate, zip(*found, strict=True))
        rows = np.repeat(everyone, counts)
        self._rows, self._firsts = rows, np.cumsum(counts) - counts
        self._horizon, self._start = horizon[rows], assets.location[rows] * delays[:, None]
        ages, lives, weights, _, to_series = _scheme(size)
        self._series = (to_series @ values.T)[..., None]
        self._slopes = chebyshev.chebder(self._series)
        self._errors = np.abs(self._series[-4:]).max(axis=0)
        # A narrow density can fall between the nodes and leave M smooth; ∫F dF = F²/2 shows it.
        first_lives, failed = horizon * lives[-1], self.first_count(horizon)[0]
        masses = self.first_count(first_lives)[0] * self._life.density(first_lives) * horizon
        miss = np.abs(masses @ weights[-1:].T - failed * failed / 2)
        self._errors += miss[rows] * (1 + np.abs(values[:, -1:]))
        self._areas = None
        if (rate := assets.discount_rate[rows]).any():
            time = assets.location[rows] + self._start + self._horizon * ages
            faded = values * np.exp(-rate * time) * self._horizon * np.sqrt(ages)
            self._areas = chebyshev.chebint((to_series @ faded.T)[..., None], lbnd=-1)
            self._errors += rate * np.abs(self._areas[-4:]).max(axis=0)

    def count(self, age: Floats) -> tuple[Floats, Floats]:
        later = np.maximum(self._sum(self._series, age), 0.0)
        count = self.first_count(age)[0] + later
        return count, 1 - self.loss * count

    def intensity(self, age: Floats) -> Floats:
        later = self._sum(self._slopes, age, is_slope=True)
        kept = self.count(age)[1] if self.loss.any() else 1.0
        return np.asarray((self._life.density(age) + later) / kept)

    def first_count(self, age: Floats) -> tuple[Floats, Floats]:
        count = -np.expm1(-self._life.cumulative_hazard(age))
        return count, 1 - self.loss * count

    def later_area(self, age: Floats) -> Floats | float:
        return 0.0 if self._areas is None else self._sum(self._areas, age)

    def error_at(self, age: Floats) -> Floats:
        """About the largest error in the count."""
        return self._sum(self._errors[None], age)

    def _sum(self, series: Floats, age: Floats, is_slope: bool = False) -> Floats:
        """Of each asset's terms that have started."""
        root = np.sqrt((age[self._rows] - self._start) / self._horizon)
        terms = np.zeros_like(root)
        live = np.flatnonzero((root > 0).any(axis=1))
        terms[live] = chebyshev.chebval(2 * root[live] - 1, series[:, live], tensor=False)
        terms = np.where(root > 0, terms / (self._horizon * root) if is_slope else terms, 0.0)
        return np.asarray(np.add.reduceat(terms, self._firsts))


def _later(assets: Assets, ratio: Floats, horizon: Floats, size: int) -> tuple[Ints, Ints, Floats]:
    """The terms of M - F: how many each asset has, their delays in locations, and their values.

    Taking M(t) out of the integrand tames a density that starts infinite.
    """
    ages, lives, weights, reading, _ = _scheme(size)
    failed = -np.expm1(-assets.life.cumulative_hazard(horizon * ages))
    masses = assets.life.density(horizon * lives.ravel()) * (horizon * ratio) * weights.ravel()
    convolve = (masses.reshape(-1, *lives.shape).swapaxes(0, 1) @ reading).swapaxes(0, 1)
    convolve[:, np.arange(size), np.arange(size)] += ratio * failed
    is_sound = np.isfinite(convolve.sum(axis=(1, 2)) + failed.sum(axis=1))
    convolve[~is_sound], failed[~is_sound] = 0.0, np.nan
    terms = [(convolve @ failed[..., None])[..., 0]]
    is_needed = [np.ones(len(assets), bool)]
    is_plain = assets.location[:, 0] == 0
    try:
        system = np.eye(size) - convolve[is_plain]
        terms[0][is_plain] = np.linalg.solve(system, terms[0][is_plain, :, None])[..., 0]
    except np.linalg.LinAlgError:  # a density so narrow that it falls between the nodes
        terms[0][is_plain] = np.nan
    while (more := is_needed[-1] & ~is_plain).any():
        if len(terms) == _MOST_TERMS:
            terms[0][more] = np.nan
            break
        terms.append((convolve @ terms[-1][..., None])[..., 0])
        left = 1 - len(terms) * assets.location / horizon
        last = np.take_along_axis(terms[-1], np.searchsorted(ages[:-1], left), axis=1)
        is_needed.append(more & ((left > 0) & (last > _NEGLIGIBLE * failed[:, -1:]))[:, 0])
    rows, places = np.nonzero(np.transpose(is_needed))
    return np.sum(is_needed, axis=0), places + 1, np.array(terms)[places, rows]
