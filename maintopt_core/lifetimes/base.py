"""The contract that every lifetime meets."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.numerics.arrays import Floats, filled_in
from maintopt_core.numerics.quadrature import RunningIntegral
from maintopt_core.numerics.roots import find_roots
from maintopt_core.numerics.tabulated import Tabulated

# Cumulative hazards from "cannot be told from new" to "reliability underflows".
_HAZARD_LADDER = np.array(
    [1e-17, 1e-12, 1e-8, 1e-5, 1e-3, 0.02, 0.15, 0.5, 1, 2, 4, 8, 14, 24, 40, 80, 200, 700]
)
_LOG_AGE_BRACKETS = np.sinh(np.linspace(-7.3, 7.3, 293))
_SMALLEST_AGE, _LARGEST_AGE = 1e-300, 1e300
_DRAWN_LEVELS = 1e-8, 200.0
_WIDEST_PANEL = 20.0  # in log age


class Lifetime(ABC):
    """A time to failure: immutable, hashable, and evaluated over arrays of ages from 0 to infinity.

    A subclass gives the abstract members, and closed forms where it has them. Its underscored
    methods see float arrays of finite ages from 0 up, with NumPy's warnings off.
    """

    is_quick: ClassVar[bool] = False
    """Whether the cumulative hazard and its inverse cost too little to be worth tabulating."""

    @abstractmethod
    def _cumulative_hazard(self, age: Floats) -> Floats: ...

    @abstractmethod
    def _hazard(self, age: Floats) -> Floats: ...

    @property
    @abstractmethod
    def typical_age(self) -> float:
        """A cheap time scale: an age by which a fair share has failed."""

    @property
    @abstractmethod
    def limiting_hazard(self) -> float:
        """The hazard rate as age grows without end."""

    @property
    @abstractmethod
    def text(self) -> str:
        """Lifetime text that reads back as an equal lifetime."""

    @property
    def tail_index(self) -> float:
        """The power a with which reliability falls as age^-a; infinite for lighter tails."""
        return math.inf

    @property
    def kinks(self) -> tuple[float, ...]:
        """Positive ages, rising, at which the hazard jumps or is singular."""
        return ()

    @property
    def max_age(self) -> float:
        """The age by which failure is certain."""
        return math.inf

    @property
    def extrapolated_from(self) -> float:
        """The age past which reliability is our assumption and not the user's statement."""
        return math.inf

    @property
    def time_unit(self) -> float | None:
        """A parameter that is a time. With it and `in_units`, scales share their slow solutions."""
        return None

    def in_units(self, unit: float) -> "Lifetime":
        """The lifetime whose ages are these over `unit`, which is 1 if there is no `time_unit`."""
        return self

    @cached_property
    def apart_from_unit(self) -> tuple["Lifetime", float]:
        """A lifetime, and the unit in which its ages are this one's."""
        unit = self.time_unit or 1.0
        return self.in_units(unit), unit

    @np.errstate(all="ignore")
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """-ln(reliability), to full relative accuracy at both ends."""
        ages, endless = _finite_ages(age)
        return _fill(self._cumulative_hazard(ages), endless, math.inf)

    @np.errstate(all="ignore")
    def hazard(self, age: ArrayLike) -> Floats:
        """Density over reliability; at a kink, the value just after it."""
        ages, endless = _finite_ages(age)
        rates = self._hazard(ages)
        return np.asarray(rates) if endless is None else _fill(rates, endless, self.limiting_hazard)

    def reliability(self, age: ArrayLike) -> Floats:
        return np.asarray(np.exp(-self.cumulative_hazard(age)))

    def failure_probability(self, age: ArrayLike) -> Floats:
        return np.asarray(-np.expm1(-self.cumulative_hazard(age)))

    def density(self, age: ArrayLike) -> Floats:
        surviving = self.reliability(age)
        return np.asarray(np.where(surviving > 0, self.hazard(age), 0.0) * surviving)

    @np.errstate(all="ignore")
    def mtgo(self, age: ArrayLike) -> Floats:
        """The area under reliability up to the age: how long a unit stopped there runs."""
        ages, endless = _finite_ages(age)
        areas = self._mtgo(ages)
        return np.asarray(areas) if endless is None else _fill(areas, endless, self.mean)

    @np.errstate(all="ignore")
    def age_at_hazard(self, cumulative_hazard: ArrayLike) -> Floats:
        """The first age at which the cumulative hazard reaches this level."""
        levels, endless = _finite_ages(cumulative_hazard)
        ages = np.where(levels > 0, self._age_at_hazard(levels), 0.0)
        return _fill(ages, endless, self.max_age)

    def quantile(self, probability: ArrayLike) -> Floats:
        """The age by which this share has failed."""
        with np.errstate(divide="ignore"):
            return self.age_at_hazard(-np.log1p(-np.asarray(probability, dtype=float)))

    def next_failure(self, age: Floats, rng: "np.random.Generator") -> Floats:
        """A random age at failure for units that work at these ages."""
        level_at, age_at = self._for_drawing
        levels, used = rng.exponential(size=len(age)), np.flatnonzero(age > 0)
        if used.size:
            levels[used] += level_at(age[used])
        return age_at(levels)

    @cached_property
    def _for_drawing(self) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
        if self.is_quick:
            return self.cumulative_hazard, self.age_at_hazard
        ages = np.clip(self.age_at_hazard(_DRAWN_LEVELS), _SMALLEST_AGE, _LARGEST_AGE)
        return Tabulated(self.cumulative_hazard, *ages), Tabulated(
            self.age_at_hazard, *_DRAWN_LEVELS
        )

    @cached_property
    def mean(self) -> float:
        """Infinite where the tail is too heavy."""
        if self.tail_index <= 1:
            return math.inf
        last = float(self.landmarks[-1])
        power_tail = last * float(self.reliability(last)) / (self.tail_index - 1)
        return float(self.landmarks[0]) + self._running_mtgo.total + power_tail

    @cached_property
    def landmarks(self) -> Floats:
        """Rising positive ages that resolve the whole distribution, kinks included."""
        ages = np.concatenate([self.age_at_hazard(_HAZARD_LADDER), self.kinks])
        ages = np.unique(np.clip(ages, _SMALLEST_AGE, _LARGEST_AGE))
        return filled_in(ages, _WIDEST_PANEL)

    def _mtgo(self, age: Floats) -> Floats:
        return np.asarray(np.minimum(age, self.landmarks[0]) + self._running_mtgo(age))

    @cached_property
    def _running_mtgo(self) -> RunningIntegral:
        return RunningIntegral(self.reliability, self.landmarks)

    def _age_at_hazard(self, level: Floats) -> Floats:
        def age_of(log_age: Floats) -> Floats:
            return np.exp(log_age) * self.typical_age

        at_brackets = self._at_brackets
        above = np.searchsorted(np.maximum.accumulate(at_brackets), level)
        upper = np.clip(above, 1, len(at_brackets) - 1)
        log_age = find_roots(
            lambda log_age: np.log(self.cumulative_hazard(age_of(log_age)) / level),
            _LOG_AGE_BRACKETS[upper - 1],
            _LOG_AGE_BRACKETS[upper],
            tolerance=1e-16,
            close_enough=5e-16,
            at_ends=(np.log(at_brackets[upper - 1] / level), np.log(at_brackets[upper] / level)),
        )
        return np.minimum(age_of(log_age), self.max_age)

    @cached_property
    def _at_brackets(self) -> Floats:
        return self.cumulative_hazard(np.exp(_LOG_AGE_BRACKETS) * self.typical_age)


def _finite_ages(age: ArrayLike) -> tuple[Floats, np.ndarray | None]:
    """The ages with infinity set aside, and where it stood."""
    ages = np.asarray(np.maximum(np.asarray(age, dtype=float), 0.0))
    endless = ages == math.inf
    return (np.where(endless, 0.0, ages), endless) if np.count_nonzero(endless) else (ages, None)


def _fill(values: Floats, where: np.ndarray | None, filler: float) -> Floats:
    return np.asarray(values) if where is None else np.where(where, filler, values)
