"""Groups of units whose failures are told apart."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.systems import DifferentUnits, EqualUnits
from maintopt_core.numerics.arrays import Floats


class Group(ABC):
    """Its methods take ages from 0 to infinity; callers turn NumPy's warnings off."""

    @property
    @abstractmethod
    def units(self) -> tuple[Lifetime, ...]:
        """Each unit's own lifetime, whatever the others do."""

    @abstractmethod
    def all_working(self, age: Floats) -> Floats: ...

    @abstractmethod
    def all_failed(self, age: Floats) -> Floats:
        """To full relative accuracy, however small."""

    @property
    @abstractmethod
    def mean_first_failure(self) -> float: ...

    @property
    @abstractmethod
    def mean_last_failure(self) -> float: ...

    @abstractmethod
    def draw(self, runs: int, rng: "np.random.Generator") -> Floats:
        """Random lives, a row for each unit."""


@dataclass(frozen=True)
class Independent(Group):
    lifetimes: tuple[Lifetime, ...]

    @property
    def units(self) -> tuple[Lifetime, ...]:
        return self.lifetimes

    @cached_property
    def in_series(self) -> Lifetime:
        parts = [EqualUnits(life, n, n) if n > 1 else life for life, n in self._kinds.items()]
        return DifferentUnits(tuple(parts), len(parts)) if len(parts) > 1 else parts[0]

    def all_working(self, age: Floats) -> Floats:
        return self.in_series.reliability(age)

    def all_failed(self, age: Floats) -> Floats:
        chances = (life.failure_probability(age) ** n for life, n in self._kinds.items())
        return math.prod(chances, start=np.ones_like(age))

    @property
    def mean_first_failure(self) -> float:
        return self.in_series.mean

    @property
    def mean_last_failure(self) -> float:
        parts = [EqualUnits(life, 1, n) if n > 1 else life for life, n in self._kinds.items()]
        return (DifferentUnits(tuple(parts), 1) if len(parts) > 1 else parts[0]).mean

    def draw(self, runs: int, rng: "np.random.Generator") -> Floats:
        return np.array([unit.next_failure(np.zeros(runs), rng) for unit in self.units])

    @cached_property
    def _kinds(self) -> Counter[Lifetime]:
        return Counter(self.lifetimes)
