"""A fleet's expected failures and planned replacements, period by period from its present ages.

The failures of one position are a delayed renewal process. The time to its first failure, and
between two failures, runs through any number of planned replacements and has a closed form. So
the first failure and the replacements before it are exact, and only later failures need a lattice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.quadrature import GAUSS_NODES, GAUSS_WEIGHTS
from maintopt_core.outcomes import InputError
from maintopt_core.planning.deferral import rows_by_key
from maintopt_core.planning.spares import SAME_TIME

MAX_LIVES = 5000  # of one position within the forecast

_STEPS_PER_LIFE, _FEWEST_STEPS, _MOST_STEPS = 256, 1024, 2**19
_DAMPING = 8.0  # over the lattice, so that what the FFT wraps round three lattices is under 1e-10
_VALUES_AT_ONCE = 200_000
# A very old or very young part may fail at once, so the first cells get a graded rule.
_GRADED_CELLS = 4
_GRADED_TIMES = (np.arange(_GRADED_CELLS)[:, None] + GAUSS_NODES**3).ravel()
_GRADED_WEIGHTS = 3 * GAUSS_NODES**2 * GAUSS_WEIGHTS


@dataclass(frozen=True)
class Fleet:
    """Positions under age replacement, one entry for each row of a register."""

    lifetimes: Sequence[Lifetime]
    preventive_cost: Floats
    failure_cost: Floats
    current_age: Floats
    quantity: Floats
    replace_age: Floats


@dataclass(frozen=True)
class Forecast:
    """Expected values, one for each period."""

    failures: Floats
    preventives: Floats
    cost: Floats


class TooManyLivesError(InputError):
    def __init__(self, row: int) -> None:
        super().__init__(
            f"The forecast spans over {MAX_LIVES:,} lives of a part; shorten it, or check that "
            "period_length and the lifetimes use one unit of time."
        )
        self.row = row


def forecast(fleet: Fleet, period_ends: Floats) -> Forecast:
    """`period_ends` rise from above 0. An overdue part is replaced at once, in the first period."""
    totals = np.zeros((3, len(period_ends)))
    columns = (fleet.replace_age, fleet.preventive_cost, fleet.failure_cost)
    kinds = rows_by_key(zip(fleet.lifetimes, *(each.tolist() for each in columns), strict=True))
    for (life, replace_age, preventive_cost, failure_cost), rows in kinds.items():
        if period_ends[-1] > MAX_LIVES * life.mtgo(replace_age):
            raise TooManyLivesError(rows[0])
        ages, places = np.unique(
            np.minimum(fleet.current_age[rows], replace_age), return_inverse=True
        )
        quantity = np.bincount(places, fleet.quantity[rows]).astype(float)
        with np.errstate(all="ignore"):
            position = _Position(life, replace_age, period_ends)
            failures, planned = position.counts(ages, quantity)
        totals += [failures, planned, failure_cost * failures + preventive_cost * planned]
    return Forecast(*totals)


class _Position:
    def __init__(self, life: Lifetime, replace_age: float, ends: Floats) -> None:
        self._life, self._ends, self._replace_age = life, ends, replace_age
        horizon = float(ends[-1])
        self._cycle = min(replace_age, 2 * horizon)  # finite, and the same within the horizon
        self._cycle_hazard = min(max(float(life.cumulative_hazard(self._cycle)), 1e-300), 1e3)
        low, median, high = life.quantile([0.25, 0.5, 0.75])
        # A cycle in which few fail leaves little ripple to resolve.
        cycle = self._cycle / min(max(2 * math.sqrt(self._cycle_hazard), 1 / 32), 1.0)
        steps = _STEPS_PER_LIFE * horizon / max(min(cycle, median, high - low), 1e-300)
        self._steps = math.ceil(min(max(steps, _FEWEST_STEPS), _MOST_STEPS))
        self._step = horizon / (self._steps - 1)
        self._middles = self._step * (np.arange(self._steps) + 0.5)

    def counts(self, ages: Floats, quantity: Floats) -> tuple[Floats, Floats]:
        """The failures and planned replacements in each period, of so many parts at each age."""
        ends, periods = self._ends, len(self._ends)
        times = np.concatenate([ends, self._step * _GRADED_TIMES, self._middles[_GRADED_CELLS:]])
        first, planned = np.zeros(len(times)), np.zeros(periods)
        at_once = max(1, _VALUES_AT_ONCE // len(times))
        for start in range(0, len(ages), at_once):
            own, number = ages[start : start + at_once, None], quantity[start : start + at_once]
            first += number @ -np.expm1(-self._hazard_met(own, times))
            planned += number @ self._planned_before_second_failure(own)
        by_end, graded, rest = np.split(first, [periods, periods + len(_GRADED_TIMES)])
        later = self._later_failures(
            np.append(graded.reshape(_GRADED_CELLS, -1) @ _GRADED_WEIGHTS, rest)
        )
        grid = np.append(0.0, self._middles), np.append(0.0, later)
        cycles = np.arange(1, ends[-1] // self._cycle + 1)[:, None]
        chances = np.exp(-self._cycle_hazard * cycles)
        planned += (chances * np.interp(ends - cycles * self._cycle, *grid)).sum(axis=0)
        totals = np.stack([by_end + np.interp(ends, *grid), planned])
        failures, planned = np.maximum(np.diff(totals, prepend=0.0), 0.0)
        return failures, planned

    def _whole_cycles(self, ages: Floats, time: Floats) -> tuple[Floats, Floats]:
        """Without a failure: the cycles done since the first replacement (-1 before it), and
        the age of the part then fitted."""
        since = time - np.minimum(self._replace_age - ages, 2 * self._ends[-1])
        cycles = np.maximum(np.floor((since + SAME_TIME * self._ends[-1]) / self._cycle), -1.0)
        return cycles, np.where(cycles < 0, ages + time, since - cycles * self._cycle)

    def _hazard_met(self, ages: Floats, time: Floats) -> Floats:
        """-ln of the chance of no failure by each time."""
        cycles, age_then = self._whole_cycles(ages, time)
        level = self._life.cumulative_hazard(age_then)
        in_first = np.nan_to_num(level - self._life.cumulative_hazard(ages), nan=math.inf)
        after_first = self._hazard_left(ages) + cycles * self._cycle_hazard + level
        return np.maximum(np.where(cycles < 0, in_first, after_first), 0.0)

    def _hazard_left(self, ages: Floats) -> Floats:
        levels = self._life.cumulative_hazard
        left = np.nan_to_num(levels(self._replace_age) - levels(ages), nan=math.inf)
        return np.where(ages < self._replace_age, left, 0.0)

    def _planned_before_second_failure(self, ages: Floats) -> Floats:
        """Those before any failure, and those that follow the first at multiples of the cycle."""
        ends, level = self._ends, self._cycle_hazard
        cycles = self._whole_cycles(ages, ends)[0]
        unbroken = np.exp(-self._hazard_left(ages)) * self._chain(cycles + 1)
        # The sum over j of p^j F(t - jT); but for its last term, each is p^j less R(t).
        whole = self._chain(cycles + 1) - 1 - cycles * np.exp(-self._hazard_met(ages, ends))
        rest = np.maximum(ends - (cycles + 1) * self._cycle, 0.0)
        last = np.exp(-level * (cycles + 1)) * -np.expm1(-self._hazard_met(ages, rest)) * (rest > 0)
        return np.where(cycles < 0, 0.0, unbroken + whole + last)

    def _chain(self, cycles: Floats) -> Floats:
        """1 + p + p² + ... to so many terms, where p is the chance that a cycle ends as planned."""
        return np.expm1(-self._cycle_hazard * cycles) / math.expm1(-self._cycle_hazard)

    def _later_failures(self, first: Floats) -> Floats:
        """From each cell's mean count of first failures, its mean count of the later ones."""
        cycles, age = np.divmod(self._step * np.arange(self._steps + 1), self._cycle)
        unfailed_time = self._life.mtgo(self._cycle) * self._chain(cycles) + np.exp(
            -self._cycle_hazard * cycles
        ) * self._life.mtgo(age)
        between = 1 - np.diff(unfailed_time) / self._step
        damping = np.exp(-_DAMPING * np.arange(self._steps) / self._steps)
        size = fft.next_fast_len(3 * self._steps, real=True)
        start, gap = fft.rfft(np.diff([first, between], prepend=0.0) * damping, size)
        return np.cumsum(fft.irfft(start * gap / (1 - gap), size)[: self._steps] / damping)
