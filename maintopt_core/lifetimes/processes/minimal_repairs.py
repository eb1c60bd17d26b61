"""What happens when each failure is repaired minimally, so that failures are Poisson."""

import math
from functools import cached_property, lru_cache

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats, filled_in
from maintopt_core.numerics.libraries import special
from maintopt_core.numerics.quadrature import RunningIntegral
from maintopt_core.numerics.renewal.series import Row, Series

_TERMS_AT_ONCE = 500_000
_SCORES = np.array([-9.0, -6, -3, 0, 3, 6, 9, 14, 22, 40])
_WIDEST_PANEL = 5.0  # in log age


def repair_totals(life: Lifetime, series: Series, ages: Floats, *, rates: bool = True) -> Floats:
    """Every `Row` of an unweighted run, at flat ages up to infinity. Without `rates` they are 0."""
    levels = life.cumulative_hazard(ages)
    hazards = life.hazard(ages) if rates else np.zeros_like(ages)
    if series.is_endless:
        return np.stack([levels, hazards, np.zeros_like(ages), np.zeros_like(ages), ages])
    certain, then = series.certain, np.array(series.then)
    levels = np.minimum(levels, 1e300)
    # Failure number certain + 1 + i is the next to come while just certain + i have.
    later = _mixed(levels, certain, [np.append(then, 0.0), series.endings, *_partial_sums(series)])
    beyond = special.gammainc(series.last, levels)
    is_before = special.gammaincc(certain, levels) if certain else np.zeros_like(levels)
    totals = np.empty((len(Row), ages.size))
    totals[Row.SURVIVED] = levels * is_before + certain * special.gammainc(certain + 1, levels)
    totals[Row.SURVIVED] += later[2] + then.sum() * beyond
    totals[Row.ENDED] = later[3] + beyond
    with np.errstate(all="ignore"):
        for row, share in (Row.SURVIVED_RATE, is_before + later[0]), (Row.ENDED_RATE, later[1]):
            totals[row] = np.where(share > 0, share * hazards, 0.0)
        shape, unit = life.apart_from_unit
        totals[Row.LENGTH] = (
            life.mtgo(ages) if series.last == 1 else unit * _lengths(shape, series)(ages / unit)
        )
    return totals


def _partial_sums(series: Series) -> list[Floats]:
    """By the count from `certain` on: further failures outlasted, and the chance of an end."""
    return [np.cumsum([0.0, *series.then]), 1 - np.array([1.0, *series.then])]


def _mixed(levels: Floats, first: float, weights: list[Floats]) -> Floats:
    """For each list of weights, the mean of weights[count - first] over Poisson counts."""
    counts = first + np.arange(len(weights[0]))
    log_factorials = special.gammaln(counts + 1)
    means = np.empty((len(weights), levels.size))
    batch = max(_TERMS_AT_ONCE // counts.size, 1)
    for start in range(0, levels.size, batch):
        level = levels[start : start + batch, None]
        chances = np.exp(counts * np.log(np.maximum(level, 1e-308)) - level - log_factorials)
        means[:, start : start + batch] = [(chances * each).sum(axis=1) for each in weights]
    return means


class _Lengths:
    """The expected length of a run that is stopped at any age."""

    def __init__(self, life: Lifetime, series: Series) -> None:
        self._life, self._series = life, series
        ends = np.array([[series.certain + 1], [series.last]])
        levels = np.append(ends + np.sqrt(ends) * _SCORES, 2 * series.last + np.array([200, 800]))
        ages = np.append(life.age_at_hazard(levels[levels > 0]), life.landmarks)
        edges = np.unique(np.clip(ages, 1e-300, 1e300))
        self._running = RunningIntegral(self._goes_on, filled_in(edges, _WIDEST_PANEL))

    def __call__(self, ages: Floats) -> Floats:
        running, is_inside = self._running, ages < self._running.edges[-1]
        lengths = np.minimum(ages, running.edges[0]) + np.where(is_inside, 0.0, running.total)
        if is_inside.any():
            lengths[is_inside] += running(ages[is_inside])
        return np.asarray(lengths + np.where(ages == math.inf, self._far_tail, 0.0))

    def _goes_on(self, ages: Floats) -> Floats:
        series, levels = self._series, np.minimum(self._life.cumulative_hazard(ages), 1e300)
        chances = special.gammaincc(series.certain + 1, levels)
        if series.then:
            later = _mixed(levels.ravel(), series.certain + 1, [np.array(series.then)])
            chances += later.reshape(levels.shape)
        return np.asarray(chances)

    @cached_property
    def _far_tail(self) -> float:
        """What a tail that falls as a power of age adds past the last edge."""
        index, last = self._life.tail_index, self._running.edges[-1:]
        if index <= 1:
            return math.inf
        return float((last * self._goes_on(last))[0]) / (index - 1)


_lengths = lru_cache(maxsize=256)(_Lengths)
