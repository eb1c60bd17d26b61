"""The inputs of many assets that share a policy and a family of lifetime."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from maintopt_core.lifetimes.family import Family
from maintopt_core.lifetimes.stacks import STACKS, Stack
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
_PLACES = {family: float(place) for place, family in enumerate(STACKS)}


@dataclass(frozen=True)
class Assets:
    """Every array is a column, with a row for each asset."""

    kind: type[BasicPolicy]
    family: type[Family]
    objective: Goal
    first_parameter: Floats
    second_parameter: Floats
    preventive_cost: Floats
    failure_price: Floats
    discount_rate: Floats
    preventive_time: Floats
    failure_time: Floats
    max_failure_probability: Floats
    age: Floats
    """Where it is held, and else NaN."""

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Ints | Flags) -> Self:
        columns = {each.name: getattr(self, each.name)[rows] for each in fields(self)[3:]}
        return replace(self, **columns)

    @cached_property
    def life(self) -> Stack:
        parameters = np.array([self.first_parameter, self.second_parameter])
        return STACKS[self.family](self.family, parameters)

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
        own = self.take(capped)
        limit[capped] = own.life.age_at_hazard(-np.log1p(-own.max_failure_probability))
        return limit

    @cached_property
    def limiting_hazard(self) -> Floats:
        count = len(self.family.parameter_names)
        rows = np.hstack([self.first_parameter, self.second_parameter])[:, :count].tolist()
        return np.array([self.family(*row).limiting_hazard for row in rows]).reshape(-1, 1)

    def policy(self, row: int) -> BasicPolicy:
        parameters = self.first_parameter.item(row), self.second_parameter.item(row)
        inputs: dict[str, Any] = {
            "lifetime": self.family(*parameters[: len(self.family.parameter_names)]),
            "preventive_cost": self.preventive_cost.item(row),
            self.kind.failure_label: self.failure_price.item(row),
        }
        terms = {label: getattr(self, label).item(row) for label in TERMS if label != "age"}
        return self.kind(objective=self.objective, **inputs, **terms)


def parameters_of(life: object) -> tuple[float, float, float]:
    """The family's place in `STACKS` and its parameters; NaN for any other lifetime."""
    if not isinstance(life, Family) or type(life) not in _PLACES:
        return math.nan, math.nan, math.nan
    values = [*life.parameters.values(), 1.0]
    return _PLACES[type(life)], values[0], values[1]


def by_family(
    kind: type[BasicPolicy], objective: Goal, columns: Floats
) -> Iterator[tuple[Ints, Assets]]:
    """Each family's rows. The columns are those of `parameters_of`, two costs, and `TERMS`."""
    for family, place in _PLACES.items():
        if (rows := np.flatnonzero(columns[0] == place)).size:
            yield rows, Assets(kind, family, objective, *columns[1:, rows, None])
