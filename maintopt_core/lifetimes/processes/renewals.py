"""What happens when each failed unit is followed by a new one."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.later_failures import (
    add_term,
    later_failures,
    sketched_failures,
)
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.series import Row, Series

_SETTLED_AFTER = 1e30  # mean lives


class Renewals:
    """Totals over successive lives. The first failure comes from the lifetime's own formulas."""

    def __init__(self, life: Lifetime, *, sketched: bool = False) -> None:
        self.life, self.sketched = life, sketched
        shape, self._unit = life.apart_from_unit
        self._later = (sketched_failures if sketched else later_failures)(shape)

    def count(self, age: ArrayLike) -> Floats:
        """The renewal function: the expected number of failures by each age."""
        ages = np.asarray(age, dtype=float)
        distinct, places = np.unique(ages.ravel(), return_inverse=True)
        return np.take(self.endless(distinct, rows=1)[0], places).reshape(ages.shape)

    def smoothed_count(self, ages: Floats) -> Floats:
        """`count` at finite ages, for integrands: quicker, and less exact only at single ages."""
        later = self._later.smoothed_count(ages.ravel() / self._unit)
        return self.life.failure_probability(ages) + later.reshape(ages.shape)

    def endless(self, ages: Floats, rows: int, ratio: float = 1.0) -> Floats:
        """The renewal function, then its density, with failure j weighted by ratio ** (j - 1)."""
        life, totals = self.life, np.empty((rows, ages.size))
        is_settled = ages >= (_SETTLED_AFTER * life.typical_age if ratio == 1 else math.inf)
        if is_settled.any():
            is_settled &= life.mtgo(ages * 1e-15) >= life.mean * (1 - 1e-13)
            with np.errstate(all="ignore"):
                totals[Row.SURVIVED] = np.where(ages == math.inf, ages, ages / life.mean)
            totals[Row.SURVIVED_RATE :] = 1 / life.mean
        early = ages[~is_settled]
        first = [each(early) for each in (life.failure_probability, life.density)[:rows]]
        totals[:, ~is_settled] = first + self.later(Series(ratio=ratio), early, rows)
        return totals

    def totals(self, series: Series, ages: Floats) -> Floats:
        """Every `Row` of an unweighted run, at flat ages from 0 to infinity."""
        if series.is_endless:
            return np.vstack([self.endless(ages, rows=2), np.zeros((2, ages.size)), ages])
        totals = np.zeros((len(Row), ages.size))
        finite = ages < math.inf
        totals[:, finite] = self.later(series, ages[finite], len(Row))
        add_term(totals, series, 1, _first_failure(self.life, ages))
        totals[Row.SURVIVED, ~finite] = series.mean_survived
        totals[Row.ENDED, ~finite] = 1.0
        totals[Row.LENGTH, ~finite] = self.life.mean * (1 + series.mean_survived)
        return totals

    def later(self, series: Series, ages: Floats, rows: int) -> Floats:
        """The first rows of a run's totals at flat, finite ages, without the first failure's."""
        series = (
            replace(series, discount=series.discount * self._unit) if series.discount else series
        )
        with np.errstate(over="ignore"):
            totals = self._later.totals(series, np.minimum(ages / self._unit, 1e300), rows)
        totals[Row.SURVIVED_RATE :: 2] /= self._unit
        totals[Row.LENGTH :] *= self._unit
        return totals

    def staying_below(self, limit: float, most: int) -> Series | None:
        """The run that lasts while the lives add up to `limit` at most; None past `most` lives."""
        if limit == math.inf:
            return Series()
        if limit > 2 * most * float(self.life.mtgo(limit)):
            return None
        first = float(self.life.failure_probability(limit))
        later = self._later.sums_below(limit / self._unit, most)
        if later.size >= most:
            return None
        chances = np.minimum.accumulate(np.append(first, later))
        certain = int(np.sum(chances >= 1))
        return Series(certain, tuple(chances[certain:][chances[certain:] > 0].tolist()))


def _first_failure(life: Lifetime, ages: Floats) -> Floats:
    return np.stack([life.failure_probability(ages), life.density(ages), life.mtgo(ages)])
