"""A lifetime that starts after a failure-free period."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import exact_text


@dataclass(frozen=True)
class Delayed(Lifetime):
    base: Lifetime
    location: float

    def __post_init__(self) -> None:
        if not 0 < self.location < math.inf:
            raise InputError(
                f"location, the failure-free period, must be 0 or more, not {self.location:g}."
            )

    @property
    def typical_age(self) -> float:
        return self.location + self.base.typical_age

    @property
    def limiting_hazard(self) -> float:
        return self.base.limiting_hazard

    @property
    def tail_index(self) -> float:
        return self.base.tail_index

    @property
    def kinks(self) -> tuple[float, ...]:
        return (self.location, *(self.location + kink for kink in self.base.kinks))

    @property
    def max_age(self) -> float:
        return self.location + self.base.max_age

    @property
    def extrapolated_from(self) -> float:
        return self.location + self.base.extrapolated_from

    @property
    def time_unit(self) -> float | None:
        return self.base.time_unit

    def in_units(self, unit: float) -> Lifetime:
        return delayed(self.base.in_units(unit), self.location / unit)

    @property
    def text(self) -> str:
        return f"{self.base.text[:-1]}, location={exact_text(self.location)})"

    @cached_property
    def mean(self) -> float:
        return self.location + self.base.mean

    def _cumulative_hazard(self, age: Floats) -> Floats:
        return self.base.cumulative_hazard(age - self.location)

    def _hazard(self, age: Floats) -> Floats:
        return np.where(age < self.location, 0.0, self.base.hazard(age - self.location))

    def _age_at_hazard(self, level: Floats) -> Floats:
        return self.location + self.base.age_at_hazard(level)

    def _mtgo(self, age: Floats) -> Floats:
        return np.minimum(age, self.location) + self.base.mtgo(age - self.location)


def split_delay(life: Lifetime) -> tuple[Lifetime, float]:
    """The lifetime without its failure-free period, and that period."""
    return (life.base, life.location) if isinstance(life, Delayed) else (life, 0.0)


def delayed(life: Lifetime, location: float) -> Lifetime:
    base, own = split_delay(life)
    return Delayed(base, own + location) if own + location else base
