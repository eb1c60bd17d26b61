"""From the replacements of each position to its lives, and what those say beyond a fit.

A position is a unit, or a part of one, and is known by its number from 0. Days are whole numbers.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from maintopt_core.fitting.observations import Observations
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.numerics.libraries import special

_BACKTEST_TAIL = 0.025


class Work(IntEnum):
    """Orders that merge into one event take the highest."""

    IGNORE = 0
    INSTALL = 1
    PREVENTIVE = 2
    FAILURE = 3


class Events(NamedTuple):
    """Replacements, by position and then by day."""

    position: Ints
    day: Floats
    work: Ints
    cost: Floats
    leader: Ints
    """The order that stands for the event."""


def merge_orders(
    position: Ints, day: Floats, work: Ints, cost: Floats, merge_days: float
) -> Events:
    """Orders up to `merge_days` after an event's first belong to it. An unknown cost is NaN."""
    order = np.lexsort((cost, -work, day, position))
    position, day, work, cost = position[order], day[order], work[order], cost[order]
    is_first = np.append(True, (np.diff(position) != 0) | (np.diff(day) > merge_days))
    if merge_days:  # frequent orders must not chain into one endless event
        start, days = 0.0, day.tolist()
        for at in np.flatnonzero(~is_first).tolist():
            start = days[at - 1] if is_first[at - 1] else start
            is_first[at] = days[at] - start > merge_days
    first = np.flatnonzero(is_first)
    costs = np.add.reduceat(np.nan_to_num(cost), first)
    return Events(
        position[first], day[first], np.maximum.reduceat(work, first), costs, order[first]
    )


class Lives(NamedTuple):
    """One begins at each event."""

    position: Ints
    start: Floats
    end: Floats
    age: Floats
    ended_by: Ints
    """IGNORE for a life that is still open."""
    first_event: Ints

    @classmethod
    def between(cls, events: Events, as_of: float) -> "Lives":
        """With ages in days."""
        is_last = np.append(np.diff(events.position) != 0, True)
        end = np.where(is_last, as_of, np.roll(events.day, -1))
        ended_by = np.where(is_last, Work.IGNORE, np.roll(events.work, -1))
        numbers = np.arange(len(end))
        return cls(events.position, events.day, end, end - events.day, ended_by, numbers)

    @property
    def failed(self) -> Flags:
        return np.asarray(self.ended_by == Work.FAILURE)

    @property
    def is_open(self) -> Flags:
        return np.asarray(self.ended_by == Work.IGNORE)

    def take(self, chosen: Ints | Flags) -> "Lives":
        return Lives._make(np.asarray(each)[chosen] for each in self)


def trend_score(lives: Lives) -> float:
    """Standard normal if lives do not depend on when they began; positive if they shorten.

    It is the log-rank test for a trend: does the part that fails tend to be a later one than the
    others that reached its age? Unlike Laplace's test, it is misled neither by wear-out nor by a
    change in planned replacement.
    """
    order = np.argsort(-lives.age, kind="stable")
    ages, failed = lives.age[order], lives.failed[order]
    if not failed.any():
        return 0.0
    began = lives.start[order] - lives.start.mean()
    reached = np.searchsorted(-ages, -ages[failed], side="right")
    mean = np.cumsum(began)[reached - 1] / reached
    variance = float((np.cumsum(began**2)[reached - 1] / reached - mean**2).sum())
    return float((began[failed] - mean).sum()) / math.sqrt(variance) if variance > 1e-6 else 0.0


def known_at(lives: Lives, cut: float, age_at_cut: Floats) -> Observations:
    """What the lives showed at the end of that day."""
    begun = lives.start < cut
    ages = np.where(lives.end <= cut, lives.age, age_at_cut)
    upper = np.where(lives.failed & (lives.end <= cut), ages, math.inf)
    return Observations.of(ages[begun], upper[begun])


@dataclass(frozen=True)
class Backtest:
    """The failures after a cut date, as a fit to the time before it foresaw them and as seen."""

    name: str
    expected: float
    seen: int

    @property
    def range(self) -> tuple[int, int]:
        """Holds a Poisson count 95 times in 100."""
        spread = 3 * math.sqrt(self.expected) + 5
        counts = np.arange(max(0, int(self.expected - spread)), int(self.expected + spread))
        ends = np.searchsorted(
            special.pdtr(counts, self.expected), [_BACKTEST_TAIL, 1 - _BACKTEST_TAIL]
        )
        return int(counts[ends[0]]), int(counts[ends[1]])

    @property
    def agrees(self) -> bool:
        return self.range[0] <= self.seen <= self.range[1]
