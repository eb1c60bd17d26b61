"""The sum of two lives from a table, in closed form.

A table's density is a staircase, and then an exponential tail. So a convolution with the staircase
is a sum, over its jumps, of the other factor's integral.
"""

import numpy as np

from maintopt_core.lifetimes.table import Table
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special

_TERMS_AT_ONCE = 16_000
_MOST_CANCELLATION = 3e5


class TableSums:
    def __init__(self, table: Table) -> None:
        self._ages, reliabilities = np.array(table.ages), np.array(table.reliabilities)
        self._end, self._left = table.ages[-1], table.reliabilities[-1]
        self._rate = table.limiting_hazard if self._left else 1 / self._end
        widths, failed = np.diff(self._ages), 1 - reliabilities
        density = np.append(-np.diff(reliabilities) / widths, 0.0)
        self._jumps = np.diff(density, prepend=0.0)
        once = np.append(0.0, np.cumsum(widths * (failed[:-1] + failed[1:]) / 2))
        rises = widths * (once[:-1] + widths * (2 * failed[:-1] + failed[1:]) / 6)
        # At each point: the staircase, and its first three integrals.
        self._integrals = density, failed, once, np.append(0.0, np.cumsum(rises))
        reach = _MOST_CANCELLATION / float(np.linalg.norm(self._jumps))
        self.exact_until = np.inf if reach > 2 * self._end else reach
        """Later, a nearly vertical step would cost the sum its digits."""

    def __call__(self, ages: Floats, rows: int) -> Floats:
        """The first of: the sum's distribution, its density, its mean time of good operation."""
        inside = np.minimum(ages, 2 * self._end)
        distinct, places = np.unique(inside, return_inverse=True)
        totals = np.empty((rows, distinct.size))
        batch = max(_TERMS_AT_ONCE // self._ages.size, 1)
        for start in range(0, distinct.size, batch):
            totals[:, start : start + batch] = self._sums(distinct[start : start + batch], rows)
        totals = totals[:, places]
        totals[2:] = inside - totals[2:]
        past = ages > inside
        if self._left and past.any():
            level = np.minimum((ages - inside)[past] * self._rate, 1e4)
            both = self._left**2  # the chance that both lives reach the tail
            one = np.maximum(1 - totals[0, past] - both, 0.0)
            first, second, fading = -np.expm1(-level), special.gammainc(2, level), np.exp(-level)
            totals[0, past] += one * first + both * second
            totals[1:2, past] = (one + both * level) * fading * self._rate
            totals[2:, past] += (one * first + both * (first + second)) / self._rate
        return totals

    def _sums(self, ages: Floats, rows: int) -> list[Floats]:
        """For rising ages. The last row is the integral of the first."""
        count = np.searchsorted(self._ages, ages[-1])
        other = np.maximum(ages[:, None] - self._ages[:count][::-1], 0.0)
        point = np.searchsorted(self._ages, other, side="right") - 1
        past = other - self._ages.take(point)
        density, failed, once = (each.take(point) for each in self._integrals[:3])
        rise = past * density
        terms = [once + past * (failed + rise / 2)]
        if rows > 1:
            terms.append(failed + rise)
        if rows > 2:
            inner = once + past * (failed / 2 + rise / 6)
            terms.append(self._integrals[3].take(point) + past * inner)
        if self._left and ages[-1] > self._end:
            # Either life may be the one in the tail.
            in_tail = other > self._end
            span = past[in_tail]
            ended = -np.expm1(-self._rate * span)
            integral = span - ended / self._rate
            tails = integral, ended, span * span / 2 - integral / self._rate
            for term, tail in zip(terms, tails, strict=False):
                term[in_tail] += 2 * self._left * tail
        # Added in order, so that the zeros which other ages bring in change no digit.
        jumps = self._jumps[:count][::-1]
        return [(term * jumps).cumsum(axis=1)[:, -1] for term in terms]
