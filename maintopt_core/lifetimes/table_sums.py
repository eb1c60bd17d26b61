"""A short cut for the total of two lives of which one is a table.

Between its points a table's density is constant, so the integral over it is a sum of the other
life's `mtgo`, one term for each point. That is exact, but only to a rounding error of the whole.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.table import Table
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.interpolant import Interpolant
from maintopt_core.numerics.quadrature import RunningIntegral

_FEW_POINTS = 8
_TERMS_AT_ONCE = 20_000
_MOST_ROUNDING = 1e-10
_LONGEST_TAIL = 500.0  # in the tail's mean lives; its exponential must not overflow


def is_long_table(life: Lifetime) -> bool:
    return isinstance(life, Table) and len(life.kinks) > _FEW_POINTS


class TableSum:
    def __init__(self, table: Table, other: Lifetime) -> None:
        self._table, self._other, self.points = table, other, np.array(table.ages)
        densities = -np.diff(table.reliabilities) / np.diff(self.points)
        self._jumps = np.diff(densities, prepend=0.0, append=0.0)

    def failure_probability(self, ages: Floats) -> Floats:
        """At flat ages; NaN where rounding would spoil it."""
        table, other, left = self._table, self._other, self._table.reliabilities[-1]
        batches = np.array_split(ages, ages.size * self.points.size // _TERMS_AT_ONCE + 1)
        # The last point comes first, as a table finds rising ages most quickly.
        points, jumps = self.points[::-1], self._jumps[::-1]
        lasting = np.concatenate([self._mtgo(each[:, None] - points) @ jumps for each in batches])
        failed = np.minimum(table.failure_probability(ages), 1 - left) - lasting
        if left:
            beyond = np.maximum(ages - points[0], 0.0)
            lives = table.limiting_hazard * beyond
            in_tail = -np.expm1(-lives) - np.exp(-lives) * self._outlasting(beyond)
            failed += left * np.where(lives < _LONGEST_TAIL, in_tail, np.nan)
        rounding = 2e-16 * other.mtgo(ages) * np.sqrt(jumps @ jumps)
        return np.where(rounding < _MOST_ROUNDING, failed, np.nan)

    @cached_property
    def _mtgo(self) -> Callable[[Floats], Floats]:
        """The other life's, tabulated if each value would take an integral."""
        other, unit = self._other, self._other.typical_age
        if isinstance(other, Table):
            return other.mtgo
        allowed = _MOST_ROUNDING / np.sqrt(self._jumps @ self._jumps)
        table = Interpolant.of(
            lambda x: other.mtgo(unit * np.expm1(x)),
            np.unique(np.log1p(np.append(0.0, other.landmarks) / unit).round(6)),
            lambda values: np.maximum(allowed, 1e-15 * values[:, -1]),
            most_panels=20_000,
        )
        return lambda age: table(np.log1p(np.maximum(age, 0.0) / unit))

    @cached_property
    def _outlasting(self) -> RunningIntegral:
        """The other life's reliability, weighted for the table's exponential tail."""
        rate, other = self._table.limiting_hazard, self._other
        steps = np.append(1e-17, np.arange(1, _LONGEST_TAIL + 5, 4)) / rate
        edges = np.union1d(steps, np.clip(other.landmarks, steps[0], steps[-1]))
        return RunningIntegral(
            lambda age: rate * np.exp(rate * age) * other.reliability(age), edges
        )
