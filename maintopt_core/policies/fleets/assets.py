"""The inputs of many assets that share a policy and a form of lifetime."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from maintopt_core.lifetimes.stacks import Form, Stack, lifetime_of, stack_of
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.policies.cycles.basic import BasicPolicy, Goal

TERMS = {
    "discount_rate": 0.0,
    "preventive_time": 0.0,
    "failure_time": 0.0,
    "max_failure_probability": 1.0,
    "age": math.nan,
}
"""The optional inputs, with what stands for one that is left out."""


@dataclass(frozen=True)
class Assets:
    """Every array has a row for each asset.

    The solver counts ages from the end of the failure-free period, so those within it are negative.
    """

    kind: type[BasicPolicy]
    form: Form
    objective: Goal
    numbers: Floats
    """The location, and the form's parameters."""
    preventive_cost: Floats
    failure_price: Floats
    discount_rate: Floats
    preventive_time: Floats
    failure_time: Floats
    max_failure_probability: Floats
    age: Floats
    """From new, where it is held, and else NaN."""

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Ints | Flags) -> Self:
        columns = {each.name: getattr(self, each.name)[rows] for each in fields(self)[3:]}
        return replace(self, **columns)

    @cached_property
    def life(self) -> Stack:
        return stack_of(self.form, self.numbers)

    @property
    def location(self) -> Floats:
        return self.numbers[:, :1]

    @cached_property
    def loss(self) -> Floats:
        """The share of present value that a stop for a failure takes from all that follows."""
        return -np.expm1(-self.discount_rate * self.failure_time)

    @cached_property
    def stops(self) -> tuple[Floats, Floats]:
        """The discounted lengths of a planned stop and of one for a failure."""
        rate, times = self.discount_rate, np.array([self.preventive_time, self.failure_time])
        planned, failed = np.where(rate > 0, -np.expm1(-rate * times) / rate, times)
        return planned, failed

    @cached_property
    def limit(self) -> Floats:
        """The largest age that the cap allows."""
        limit, capped = np.full_like(self.age, math.inf), self.max_failure_probability[:, 0] < 1
        own = self if capped.all() else self.take(capped)
        limit[capped] = own.life.age_at_hazard(-np.log1p(-own.max_failure_probability))
        return limit

    def policy(self, row: int) -> BasicPolicy:
        inputs: dict[str, Any] = {
            "lifetime": lifetime_of(self.form, self.numbers[row].tolist()),
            "preventive_cost": self.preventive_cost.item(row),
            self.kind.failure_label: self.failure_price.item(row),
        }
        terms = {label: getattr(self, label).item(row) for label in TERMS if label != "age"}
        return self.kind(objective=self.objective, **inputs, **terms)
