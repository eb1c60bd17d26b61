"""What is known of each unit's life, in a form that does not depend on the order of rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.numerics.arrays import Floats


class Tally(NamedTuple):
    """Distinct ages, rising, and the number of units at each."""

    ages: Floats
    counts: Floats

    @classmethod
    def of(cls, ages: Floats, counts: Floats) -> "Tally":
        if not len(ages):
            return cls(ages, counts)
        if (counts == counts[0]).all():
            ages = np.sort(ages)
        else:
            order = np.argsort(ages)
            ages, counts = ages[order], counts[order]
        starts = np.concatenate([[True], ages[1:] != ages[:-1]]).nonzero()[0]
        if len(starts) == len(ages):
            return cls(ages, counts)
        return cls(ages[starts], np.add.reduceat(counts, starts))

    def past(self, location: float, unit: float) -> "Tally":
        """The ages beyond `location`, measured from it in this unit."""
        first = np.searchsorted(self.ages, location, side="right")
        return Tally((self.ages[first:] - location) / unit, self.counts[first:])

    def count_from(self, ages: Floats) -> Floats:
        """The units at or beyond each age."""
        remaining = np.concatenate([self.counts[::-1].cumsum()[::-1], [0.0]])
        return remaining[self.ages.searchsorted(ages)]


class Spans(NamedTuple):
    """Distinct intervals (lower, upper], and the number of units that failed in each."""

    lower: Floats
    upper: Floats
    counts: Floats

    @classmethod
    def of(cls, lower: Floats, upper: Floats, counts: Floats) -> "Spans":
        if not len(lower):
            return cls(lower, upper, counts)
        order = np.lexsort((upper, lower))
        lower, upper = lower[order], upper[order]
        is_new = (lower[1:] != lower[:-1]) | (upper[1:] != upper[:-1])
        starts = np.flatnonzero(np.append(True, is_new))
        return cls(lower[starts], upper[starts], np.add.reduceat(counts[order], starts))


@dataclass(frozen=True, eq=False)
class Observations:
    exact: Tally
    """Failures at a known age."""
    spans: Spans
    """Failures between two ages."""
    running: Tally
    entries: Tally
    """The ages above 0 from which units were observed."""

    @classmethod
    def of(
        cls, lower: ArrayLike, upper: ArrayLike, entry: ArrayLike = 0.0, count: ArrayLike = 1.0
    ) -> "Observations":
        """Each row is `count` units, seen from `entry`, that failed between `lower` and `upper`.

        Equal ends are an exact failure, and an infinite `upper` is a unit still running.
        The caller has checked that 0 <= entry <= lower <= upper, and that `upper` is above 0.
        """
        zeros = np.zeros(np.broadcast(lower, upper, entry, count).shape)
        low, high, start, units = (zeros + np.asarray(x) for x in (lower, upper, entry, count))
        is_exact, is_running, counted = low == high, high == np.inf, units > 0
        exact, running, spans, late = (
            (rows & counted).ravel().nonzero()[0]
            for rows in (is_exact, is_running, ~(is_exact | is_running), start > 0)
        )
        # A unit that failed at its entry age was at risk of that failure.
        entries = np.minimum(start[late], np.nextafter(high[late], 0.0))
        return cls(
            Tally.of(low[exact], units[exact]),
            Spans.of(low[spans], high[spans], units[spans]),
            Tally.of(low[running], units[running]),
            Tally.of(entries, units[late]),
        )

    @cached_property
    def failures(self) -> int:
        return round(float(self.exact.counts.sum() + self.spans.counts.sum()))

    @cached_property
    def suspensions(self) -> int:
        return round(float(self.running.counts.sum()))

    @cached_property
    def first_failure(self) -> float:
        """The earliest age by which some unit is known to have failed."""
        return float(np.concatenate([self.exact.ages[:1], self.spans.upper]).min(initial=np.inf))

    @cached_property
    def last_survival(self) -> float:
        """The latest age that some unit is known to have reached."""
        lasts = (self.exact.ages[-1:], self.running.ages[-1:], self.spans.lower[-1:])
        return float(np.concatenate(lasts).max(initial=0.0))

    def past(self, location: float, unit: float) -> "Observations":
        """Ages measured from `location`, which precedes every failure, in this unit."""
        lower, upper, counts = self.spans
        return Observations(
            self.exact.past(location, unit),
            Spans(np.maximum(lower - location, 0.0) / unit, (upper - location) / unit, counts),
            self.running.past(location, unit),
            self.entries.past(location, unit),
        )
