"""How many spares a fleet will use: every failed or time-expired unit is replaced by a new one."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.planning.spares_cycles import CycleSums

MAX_CYCLES = 500  # for one unit within the horizon
MAX_DISTINCT_AGES = 100_000
MAX_CHANCES = 5_000_000  # different ages times the replacements that one unit may need

_NEGLIGIBLE = 1e-13
SAME_TIME = 1e-12  # of the horizon: a replacement due on its last day counts despite rounding
_FIRST_CYCLE_EDGES = np.linspace(0, 1, 2049) ** 3  # graded, since a new unit may fail at once
_AGES_AT_ONCE = 256

_Count = tuple[int, Floats]
"""A random count: its least value, and the chances of that and of each one above."""


@dataclass(frozen=True)
class Demand:
    failures: float
    preventives: float
    least: int
    chances: Floats
    """The chance that the fleet needs `least`, `least` + 1, ... spares."""

    def __add__(self, other: "Demand") -> "Demand":
        """The demand of two fleets that draw on one store."""
        count = _added((self.least, self.chances), (other.least, other.chances))
        return Demand(self.failures + other.failures, self.preventives + other.preventives, *count)

    def stock_for(self, service_level: float) -> tuple[int, float]:
        """The smallest stock that suffices with that chance, and its own chance."""
        covered = np.cumsum(self.chances) / self.chances.sum()
        extra = int(np.searchsorted(covered, service_level * (1 - 1e-10)))
        return self.least + extra, min(float(covered[extra]), 1.0)


def fleet_demand(lifetime: Lifetime, ages: Floats, horizon: float, replace_age: float) -> Demand:
    """A unit at or past `replace_age` is replaced at once."""
    distinct, counts = np.unique(np.minimum(ages, replace_age), return_counts=True)
    _check(lifetime, distinct, horizon, replace_age)
    process = _Replacements(lifetime, horizon, replace_age)
    at_least = process.chances_of_at_least(distinct, horizon)
    preventives = process.first_is_planned(distinct, horizon)
    if process.planned_chance:  # any replacement early enough may be followed by a planned one
        earlier = process.chances_of_at_least(distinct, max(horizon - replace_age, 0.0))
        preventives = preventives + process.planned_chance * earlier.sum(axis=1)
    failures = np.maximum(at_least.sum(axis=1) - preventives, 0.0)
    exactly = np.maximum(-np.diff(at_least, axis=1, prepend=1.0, append=0.0), 0.0)
    least, chances = _sum_of_units(exactly, counts.tolist())
    return Demand(float(counts @ failures), float(counts @ preventives), least, chances)


def _check(lifetime: Lifetime, ages: Floats, horizon: float, replace_age: float) -> None:
    if len(ages) > MAX_DISTINCT_AGES:
        raise InputError(f"current_ages has over {MAX_DISTINCT_AGES:,} different ages; round them.")
    oldest = ages[ages < replace_age].max(initial=0.0)
    if lifetime.cumulative_hazard(oldest) > 1e6:
        raise InputError(
            f"current_ages has {oldest:g}, an age that this lifetime says no unit reaches; "
            "check that both use the same unit of time."
        )
    if horizon > MAX_CYCLES * lifetime.mtgo(replace_age):
        raise _too_many_cycles()


def _too_many_cycles() -> InputError:
    return InputError(
        f"horizon spans over {MAX_CYCLES} lives of a unit; shorten it, or check its unit of time."
    )


class _Replacements:
    def __init__(self, lifetime: Lifetime, horizon: float, replace_age: float) -> None:
        self._lifetime, self._replace_age = lifetime, replace_age
        self._slack = SAME_TIME * horizon
        in_reach = replace_age <= horizon + self._slack
        self._sums = CycleSums(lifetime, horizon, replace_age if in_reach else math.inf)
        self.planned_chance = self._sums.planned_chance

    def first_is_planned(self, ages: Floats, time: float) -> Floats:
        """The chance that the unit now fitted reaches the replacement age within this time."""
        due = self._replace_age - ages <= time + self._slack
        return np.where(due, np.exp(-self._hazard_ahead(ages, math.inf)), 0.0)

    def chances_of_at_least(self, ages: Floats, time: float) -> Floats:
        """For each age (row), the chance of at least 1, 2, ... replacements within this time."""
        last = self._lifetime.age_at_hazard(self._lifetime.cumulative_hazard(ages) + 40) - ages
        edges = min(time, self._replace_age, max(last.max(), 0.0)) * _FIRST_CYCLE_EDGES
        after_failure = time - (edges[:-1] + edges[1:]) / 2
        after_planned = time - np.minimum(self._replace_age - ages, time)
        planned = self.first_is_planned(ages, time)

        columns, weights = [self._first_ends(ages, time)], []
        for later_cycles, ended in enumerate(self._sums, 1):
            left = time - later_cycles * self._replace_age
            all_planned = self.planned_chance**later_cycles * (left >= -self._slack)
            if all_planned + np.interp(time, self._sums.times, ended) < _NEGLIGIBLE:
                break
            if later_cycles > 3 * MAX_CYCLES:
                raise _too_many_cycles()
            if later_cycles * len(ages) > MAX_CHANCES:
                raise InputError(
                    "current_ages has too many different ages for so long a horizon; round them."
                )
            weights.append(np.interp(after_failure, self._sums.times, ended))
            columns.append(planned * np.interp(after_planned, self._sums.times, ended))
            if all_planned:
                columns[-1] += all_planned * self._first_ends(ages, max(left, 0.0))

        chances = np.column_stack(columns)
        for start in range(0, len(ages) if weights else 0, _AGES_AT_ONCE):
            rows = slice(start, start + _AGES_AT_ONCE)
            failing = np.diff(self._fails_by(ages[rows, None], edges), axis=1)
            chances[rows, 1:] += failing @ np.transpose(weights)
        return chances

    def _first_ends(self, ages: Floats, time: float) -> Floats:
        return self._fails_by(ages, time) + self.first_is_planned(ages, time)

    def _fails_by(self, ages: Floats, time: Floats | float) -> Floats:
        return -np.expm1(-self._hazard_ahead(ages, time))

    def _hazard_ahead(self, ages: Floats, time: Floats | float) -> Floats:
        """What the unit now fitted meets within this time; none if it is due at once."""
        levels = self._lifetime.cumulative_hazard
        ahead = levels(np.minimum(ages + time, self._replace_age)) - levels(ages)
        return np.where(ages < self._replace_age, ahead, 0.0)


def _sum_of_units(chances: Floats, units: list[int]) -> _Count:
    """The demand of so many units with each row of chances. Halving keeps convolutions short."""
    if len(units) > 1:
        middle = len(units) // 2
        one = _sum_of_units(chances[:middle], units[:middle])
        return _added(one, _sum_of_units(chances[middle:], units[middle:]))
    if units[0] == 1:
        return 0, chances[0]
    half = _sum_of_units(chances, [units[0] // 2])
    return _added(half, _added(half, (0, chances[0])) if units[0] % 2 else half)


def _added(one: _Count, other: _Count) -> _Count:
    chances = np.convolve(one[1], other[1])
    kept = np.flatnonzero(chances > 1e-18)
    return one[0] + other[0] + int(kept[0]), chances[kept[0] : kept[-1] + 1]
