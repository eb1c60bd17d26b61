"""The cycle that ends at the age, or at a failure that is one too many.

Four policies share it. They differ in which failure is the last, and in whether a unit goes on
from each earlier one as good as new or as old as it was.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.minimal_repairs import repair_totals
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.series import Row, Series
from maintopt_core.policies.contract import Cycle, Event, Kind
from maintopt_core.policies.cycles.sketch import CountsRenewals
from maintopt_core.policies.play import AS_OLD, NEW, Response

MOST_WAVES = 100


@dataclass(frozen=True, kw_only=True)
class CountedFailures(CountsRenewals):
    renews: ClassVar[bool]
    """Whether an outlasted failure makes the unit as good as new."""
    outlasted_kind: ClassVar[Kind]

    lifetime: Lifetime
    preventive_cost: float
    failure_cost: float

    @property
    @abstractmethod
    def outlasted_cost(self) -> float:
        """The price of a failure that does not end the cycle."""

    @abstractmethod
    def series(self, second: float) -> Series:
        """Which failures the cycle outlasts."""

    @property
    def is_sketched(self) -> bool:
        return self.renews and super().is_sketched

    def cost_floor(self, age: Floats, second: Floats) -> Floats:
        return min(self.preventive_cost, self.failure_cost) / age

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        totals, life = self._totals(age, second, rates=False), self.lifetime
        is_endless = (second == np.inf) | self.series(1.0).is_endless
        endless_rate = np.where(
            is_endless, 1 / life.mean if self.renews else life.limiting_hazard, 0
        )
        ended = np.minimum(totals[Row.ENDED], 1.0)
        events = (
            Event(Kind.PREVENTIVE, self.preventive_cost, 1 - ended),
            Event(Kind.FAILURE, self.failure_cost, ended),
            Event(self.outlasted_kind, self.outlasted_cost, totals[Row.SURVIVED], endless_rate),
        )
        return Cycle(totals[Row.LENGTH], events)

    def age_slope(self, age: Floats, second: Floats, rate: Floats) -> Floats:
        totals = self._totals(age, second, rates=True)
        return np.asarray(
            (self.failure_cost - self.preventive_cost) * totals[Row.ENDED_RATE]
            + self.outlasted_cost * totals[Row.SURVIVED_RATE]
            - rate * (1 - totals[Row.ENDED])
        )

    @property
    def outlasted(self) -> Response:
        """For simulation: how a failure is met that does not end the cycle."""
        return Response(self.outlasted_cost, NEW if self.renews else AS_OLD)

    def _totals(self, age: Floats, second: Floats, *, rates: bool) -> Floats:
        totals = np.empty((len(Row), age.size))
        for each in np.unique(second).tolist():
            chosen, series = second == each, self.series(each)
            if self.renews:
                totals[:, chosen] = self.renewals.totals(series, age[chosen])
            else:
                totals[:, chosen] = repair_totals(self.lifetime, series, age[chosen], rates=rates)
        return totals
