"""Inspection for hidden failures, after Badía, Berrade and Campos.

Each inspection renews every unit, so a cycle is one interval.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.groups import Group
from maintopt_core.numerics.arrays import Floats, thinned
from maintopt_core.numerics.quadrature import RunningIntegral
from maintopt_core.policies.contract import Cycle, Event, Kind, Policy
from maintopt_core.policies.inputs import Input
from maintopt_core.policies.play import Player, Step

_MOST_LANDMARKS = 200
_EARLIER = 1e-6  # than the first landmark, since a loss can be ruinous even at its chance
_NO_CHANCE = 1e-40  # the integral does not chase the digits of chances below this
_WIDEST_PANEL = 5.0  # in log age
_DOWNTIME_RATE = Input("The loss per time from a failure that lies unseen.", numbered=True)


@dataclass(frozen=True, kw_only=True)
class Inspection(Policy):
    action = "inspection"

    lifetime: Group
    preventive_cost: float
    """Paid only for a visit that finds no failure."""
    failure_cost: tuple[float, ...]

    @abstractmethod
    def loss_rate(self, age: Floats) -> Floats:
        """The expected loss per time at these ages since the last inspection."""

    @abstractmethod
    def loss(self, downtimes: Floats) -> Floats:
        """For simulation: of histories with these times spent failed, a row for each unit."""

    @property
    def lifetimes(self) -> tuple[Lifetime, ...]:
        return self.lifetime.units

    def why_never(self) -> str:
        return "Inspection costs more than the downtime that it ends, so never inspecting is best."

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        found = [
            Event(
                Kind.FAILURE, sum(prices) / len(prices), len(prices) * life.failure_probability(age)
            )
            for life, prices in self.by_lifetime(self.failure_cost).items()
        ]
        sound = Event(Kind.PREVENTIVE, self.preventive_cost, self.lifetime.all_working(age))
        loss = Event(Kind.OTHER, 1.0, self._loss_until(age), self._full_loss_rate)
        return Cycle(age, (sound, *found, loss))

    def player(self, age: float, second: float, runs: int) -> Player:
        def visit(going: np.ndarray, time_left: Floats, rng: np.random.Generator) -> Step:
            lives = self.lifetime.draw(len(going), rng)
            found = lives < age
            cost = np.where(
                found.any(axis=0), np.dot(self.failure_cost, found), self.preventive_cost
            )
            downtimes = np.maximum(np.minimum(age, time_left) - lives, 0.0)
            return Step(np.full(len(going), age), cost, loss=self.loss(downtimes))

        return visit

    def by_lifetime(self, prices: tuple[float, ...]) -> dict[Lifetime, list[float]]:
        """Equal units are evaluated once."""
        return {life: [prices[at] for at in places] for life, places in self._places.items()}

    @cached_property
    def _places(self) -> dict[Lifetime, list[int]]:
        places: dict[Lifetime, list[int]] = {}
        for at, life in enumerate(self.lifetimes):
            places.setdefault(life, []).append(at)
        return places

    @cached_property
    def _full_loss_rate(self) -> float:
        return float(self.loss_rate(np.array([math.inf]))[0])

    @cached_property
    def _loss_until(self) -> Callable[[Floats], Floats]:
        marks = np.unique(np.concatenate([life.landmarks for life in self._places]))
        first, last = max(marks[0] * _EARLIER, 1e-300), marks[-1]
        steps = np.exp(np.arange(math.log(first), math.log(last), _WIDEST_PANEL))
        edges = np.unique(np.concatenate([thinned(marks, _MOST_LANDMARKS), steps, self.kinks]))
        floor = _NO_CHANCE * self._full_loss_rate
        early = RunningIntegral(lambda age: self.loss_rate(age) + floor, edges)

        def loss(age: Floats) -> Floats:
            return np.asarray(early(age) + self._full_loss_rate * np.maximum(age - last, 0.0))

        return loss


@dataclass(frozen=True, kw_only=True)
class InspectionSeries(Inspection):
    """Inspect at a fixed interval; each unit loses money while it lies failed unseen."""

    name = "inspection_series"
    per_unit = ("failure_cost", "downtime_rate")
    meant_by = "downtime_rate"

    downtime_rate: Annotated[tuple[float, ...], _DOWNTIME_RATE]

    @property
    def mean_system_life(self) -> float:
        return self.lifetime.mean_first_failure

    def loss_rate(self, age: Floats) -> Floats:
        rates = self.by_lifetime(self.downtime_rate).items()
        losses = (sum(each) * life.failure_probability(age) for life, each in rates)
        return sum(losses, np.zeros_like(age))

    def loss(self, downtimes: Floats) -> Floats:
        return np.asarray(np.dot(self.downtime_rate, downtimes))


@dataclass(frozen=True, kw_only=True)
class InspectionParallel(Inspection):
    """Inspect at a fixed interval; money is lost only while every unit lies failed."""

    name = "inspection_parallel"
    per_unit = ("failure_cost",)

    downtime_rate: Annotated[float, _DOWNTIME_RATE]

    @property
    def mean_system_life(self) -> float:
        return self.lifetime.mean_last_failure

    def loss_rate(self, age: Floats) -> Floats:
        return self.downtime_rate * self.lifetime.all_failed(age)

    def loss(self, downtimes: Floats) -> Floats:
        return np.asarray(self.downtime_rate * downtimes.min(axis=0))
