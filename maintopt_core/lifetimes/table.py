"""A lifetime given as points (age, reliability)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.forms import text_form
from maintopt_core.lifetimes.grammar import Call
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import exact_text

MAX_TABLE_POINTS = 100_000
_EARLY_LEVEL = 0.05


@dataclass(frozen=True)
class Table(Lifetime):
    """Straight lines between points that start at (0, 1).

    If the last reliability is above 0, the mean hazard since the last higher point carries on.
    """

    is_quick = True

    ages: tuple[float, ...]
    reliabilities: tuple[float, ...]

    @classmethod
    def from_points(cls, points: Iterable[tuple[float, float]]) -> "Table":
        """Checks the points, which may come in any order."""
        ordered = sorted({*points})
        for age, reliability in ordered:
            if not 0 <= age < math.inf:
                raise InputError(f"the table has the age {age:g}; ages are numbers from 0 up.")
            if not 0 <= reliability <= 1:
                raise InputError(
                    f"the table has the reliability {reliability:g} at age {age:g}; "
                    "put ages first and reliabilities, between 0 and 1, second."
                )
            if age == 0 and reliability != 1:
                raise InputError(f"reliability at age 0 must be 1, not {reliability:g}.")
        ordered = sorted({*ordered, (0.0, 1.0)})
        for (age, reliability), (next_age, next_reliability) in pairwise(ordered):
            if next_age == age:
                raise InputError(f"the table has two reliabilities at age {age:g}; keep one.")
            if next_reliability > reliability:
                raise InputError(
                    f"the table's reliability rises at age {next_age:g}; "
                    "give the share still working, which can only fall."
                )
        if ordered[-1][1] == 1:
            raise InputError("the table's reliability never falls below 1; add a later point.")
        alive = sum(reliability > 0 for _, reliability in ordered)
        ages, reliabilities = zip(*ordered[: alive + 1], strict=True)
        return cls(ages, reliabilities)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.ages, self.reliabilities))

    @cached_property
    def typical_age(self) -> float:
        return float(self.quantile(0.5))

    @cached_property
    def limiting_hazard(self) -> float:
        if self.reliabilities[-1] == 0:
            return math.inf
        higher = self.reliabilities.index(self.reliabilities[-1]) - 1
        fall = math.log(self.reliabilities[higher]) - math.log(self.reliabilities[-1])
        return fall / (self.ages[-1] - self.ages[higher])

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        return self.ages[1:]

    @property
    def max_age(self) -> float:
        return self.ages[-1] if self.reliabilities[-1] == 0 else math.inf

    @property
    def extrapolated_from(self) -> float:
        return math.inf if self.reliabilities[-1] == 0 else self.ages[-1]

    @property
    def text(self) -> str:
        points = zip(self.ages[1:], self.reliabilities[1:], strict=True)
        return f"table({', '.join(f'{exact_text(a)}: {exact_text(r)}' for a, r in points)})"

    @cached_property
    def mean(self) -> float:
        return float(self._areas[-1]) + self.reliabilities[-1] / self.limiting_hazard

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        return np.array(self.ages), np.array(self.reliabilities)

    @cached_property
    def _failed(self) -> Floats:
        return 1 - self._points[1]

    @cached_property
    def _levels(self) -> Floats:
        return -np.log(self._points[1])

    @cached_property
    def _backwards(self) -> tuple[Floats, Floats]:
        ages, reliabilities = self._points
        return -ages[::-1], reliabilities[::-1].copy()

    @cached_property
    def _densities(self) -> Floats:
        ages, reliabilities = self._points
        return (reliabilities[:-1] - reliabilities[1:]) / np.diff(ages)

    @cached_property
    def _areas(self) -> Floats:
        ages, reliabilities = self._points
        trapezoids = np.diff(ages) * (reliabilities[:-1] + reliabilities[1:]) / 2
        return np.append(0.0, np.cumsum(trapezoids))

    def _locate(self, age: Floats) -> tuple[np.ndarray, Floats, Floats]:
        """The segment, the age cut at the table's end, and the reliability there."""
        ages, reliabilities = self._points
        inside = np.minimum(age, ages[-1])
        segment = np.minimum(np.searchsorted(ages, inside, side="right"), len(ages) - 1) - 1
        still_to_fall = self._densities[segment] * (ages[segment + 1] - inside)
        return segment, inside, reliabilities[segment + 1] + still_to_fall

    def _beyond(self, age: Floats) -> Floats:
        """The hazard gathered past the table's end."""
        with np.errstate(invalid="ignore", over="ignore"):
            return np.fmax((age - self.ages[-1]) * self.limiting_hazard, 0.0)

    def reliability(self, age: ArrayLike) -> Floats:
        ages = np.asarray(age, dtype=float)
        surviving, past = np.asarray(np.interp(-ages, *self._backwards)), ages > self.ages[-1]
        if np.count_nonzero(past):
            surviving[past] *= np.exp(-self._beyond(ages[past]))
        return surviving

    def failure_probability(self, age: ArrayLike) -> Floats:
        ages = np.asarray(age, dtype=float)
        failed = np.asarray(np.interp(ages, self._points[0], self._failed))
        past = ages > self.ages[-1]
        if np.count_nonzero(past):
            failed[past] -= self.reliabilities[-1] * np.expm1(-self._beyond(ages[past]))
        return failed

    def _cumulative_hazard(self, age: Floats) -> Floats:
        level = np.asarray(-np.log(np.interp(-age, *self._backwards)))
        # There the chance of failure is read instead, so that it keeps its digits.
        early = level < _EARLY_LEVEL
        level[early] = -np.log1p(-np.interp(age[early], self._points[0], self._failed))
        past = age > self.ages[-1]
        if np.count_nonzero(past):
            level[past] += self._beyond(age[past])
        return level

    def _hazard(self, age: Floats) -> Floats:
        segment, _, surviving = self._locate(age)
        inside = self._densities[segment] / surviving
        return np.where(age < self.ages[-1], inside, self.limiting_hazard)

    def _mtgo(self, age: Floats) -> Floats:
        ages, reliabilities = self._points
        segment, inside, surviving = self._locate(age)
        trapezoid = (inside - ages[segment]) * (reliabilities[segment] + surviving) / 2
        tail = -np.expm1(-self._beyond(age)) * reliabilities[-1] / self.limiting_hazard
        return np.asarray(self._areas[segment] + trapezoid + tail)

    def _age_at_hazard(self, level: Floats) -> Floats:
        ages, reliabilities = self._points
        levels = self._levels
        # Rounding must not carry a level that a point reaches across the flat stretch after it.
        reached = np.searchsorted(levels, level * (1 - 1e-14))
        segment = np.clip(reached, 1, len(ages) - 1) - 1
        fall = -reliabilities[segment] * np.expm1(levels[segment] - level)
        inside = np.minimum(ages[segment] + fall / self._densities[segment], ages[segment + 1])
        beyond = ages[-1] + (level - levels[-1]) / self.limiting_hazard
        return np.where(reached < len(ages), inside, beyond)


@text_form("table")
def _from_text(call: Call, nested: list[Lifetime]) -> Lifetime:
    if call.positional or call.named or not call.points:
        raise InputError("a table lists age: reliability, as in table(100: 0.9, 200: 0.4).")
    return Table.from_points(call.points)
