"""Median ranks: the share failed at which each failure is plotted on probability paper."""

import numpy as np

from maintopt_core.fitting.observations import Observations
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special

_SERIES_FROM = 60.0  # ranks this far from both ends have their median to 1e-9 by the series


def can_be_ranked(data: Observations) -> bool:
    return not len(data.spans.counts) and not len(data.entries.ages)


def median_ranks(data: Observations, most: int) -> tuple[Floats, Floats]:
    """The age and median rank of each failed unit, or of `most` of them, evenly chosen.

    Suspensions adjust the ranks by Johnson's rule, and at a tie come after the failures.
    """
    ages, counts = data.exact
    slots = data.failures + data.suspensions + 1.0
    at_risk = data.exact.count_from(ages) + data.running.count_from(ages)
    logs_left = np.concatenate([[0.0], np.log1p(-counts / (at_risk + 1)).cumsum()[:-1]])
    # Units that fail at one age share a step from rank to rank.
    before, step = -slots * np.expm1(logs_left), slots * np.exp(logs_left) / (at_risk + 1)
    if data.failures == len(ages) <= most:
        return ages, beta_median(before + step, slots)
    units = np.linspace(1, data.failures, min(data.failures, most)).round()
    ends = np.cumsum(counts)
    tie = np.searchsorted(ends, units)
    return ages[tie], beta_median(before[tie] + step[tie] * (units - (ends - counts)[tie]), slots)


def beta_median(a: Floats, total: float) -> Floats:
    """Of Beta(a, total - a). SciPy's iteration would take most of a large fit's time."""
    b = total - a
    if total < 2 * _SERIES_FROM:
        return np.asarray(special.betaincinv(a, b, 0.5))
    p = (a - 1 / 3) / (total - 2 / 3)
    q = 1 - p
    first = 8 / 405 * (q / a - p / b + (q - p) / (2 * total))
    second = 184 / 25515 * (q / (a * a) - p / (b * b))
    medians = p + (first + second) / (total - 2 / 3)
    near_end = np.minimum(a, b) < _SERIES_FROM
    medians[near_end] = special.betaincinv(a[near_end], b[near_end], 0.5)
    return np.asarray(medians)
