"""A short cut for the total of two lives of which one is a table.

Between its points a table's density is constant, so the integral over it is a sum of the other
life's `mtgo`, one term for each point. That is exact, but only to a rounding error of the whole.
"""

from collections.abc import Callable

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.families import Exponential
from maintopt_core.lifetimes.table import Table
from maintopt_core.numerics.arrays import Floats

Adder = Callable[[Lifetime, Lifetime], Lifetime]

_TERMS_AT_ONCE = 20_000
_MOST_ROUNDING = 1e-10


def failed_by(first: Lifetime, second: Lifetime, ages: Floats, added: Adder) -> Floats:
    """The chance that both lives are over by each flat age, or NaN where rounding spoils it."""
    if not isinstance(first, Table):
        if not isinstance(second, Table):
            return added(first, second).failure_probability(ages)
        first, second = second, first
    points, left = np.array(first.ages), first.reliabilities[-1]
    jumps = np.diff(-np.diff(first.reliabilities) / np.diff(points), prepend=0.0, append=0.0)
    batches = np.array_split(ages, ages.size * points.size // _TERMS_AT_ONCE + 1)
    # The last point comes first, as a table finds rising ages most quickly.
    lasting = [second.mtgo(each[:, None] - points[::-1]) @ jumps[::-1] for each in batches]
    failed = np.minimum(first.failure_probability(ages), 1 - left) - np.concatenate(lasting)
    is_beyond = ages > points[-1]
    if left and is_beyond.any():
        tail = Exponential(1 / first.limiting_hazard)
        failed[is_beyond] += left * failed_by(second, tail, ages[is_beyond] - points[-1], added)
    rounding = 2e-16 * second.mtgo(ages) * np.sqrt(jumps @ jumps)
    return np.where(rounding < _MOST_ROUNDING, failed, np.nan)
