"""The cycle that `repair_then_age` and `hybrid` share.

Failures are repaired minimally until the switch age. The next failure then ends the cycle, at a
price that may depend on which machine failed; so does reaching the age.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.exposure import Exposure
from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import (
    ENDLESS_REPAIR,
    Cycle,
    Event,
    Kind,
    Policy,
    Second,
    resolving_ages,
)


@dataclass(frozen=True)
class Line:
    """Machines in series, and what each kind of stop costs in all."""

    life: Lifetime
    """The time to the first failure of any machine."""
    repair_price: float
    planned_price: float
    ending_prices: Mapping[Lifetime, list[float]]
    """For the machines that share each lifetime, the price of a cycle that one of them ends."""


def ends_dearly(planned: float, failure: float, repair: float) -> bool:
    """Whether a repair and then a planned replacement cost no more than one at the failure.

    Any cycle of length T then costs at least planned + repair * H(T) on average, so no rule for
    ending it beats the best fixed interval.
    """
    return failure >= planned + repair


class RepairFirst(Policy):
    second = Second.SWITCH_AGE

    @property
    @abstractmethod
    def line(self) -> Line: ...

    @property
    def search_ages(self) -> Floats:
        return resolving_ages(self.line.life)

    def why_never(self) -> str | None:
        return ENDLESS_REPAIR if self.line.life.limiting_hazard == 0 else None

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        line = self.line
        repairs = line.life.cumulative_hazard(second)
        rise = line.life.cumulative_hazard(age) - repairs
        rise = np.where(age > second, np.where(np.isnan(rise), np.inf, rise), 0.0)
        running, *tallies = self._exposure.between(second, age)
        price = self._mean_price(*tallies) if tallies else self._dearest
        endless_rate = np.where(second == math.inf, line.life.limiting_hazard, 0.0)
        return Cycle(
            second + running,
            (
                Event(Kind.PREVENTIVE, line.planned_price, np.exp(-rise)),
                Event(Kind.FAILURE, price, -np.expm1(-rise)),
                Event(Kind.FAILURE, line.repair_price, repairs, endless_rate),
            ),
        )

    def age_slope(self, age: Floats, second: Floats, rate: Floats) -> Floats:
        surcharge = self._price_at(age) - self.line.planned_price
        return surcharge * self.line.life.hazard(age) - rate

    def switch_slope(self, age: Floats, switch_age: Floats, rate: Floats) -> Floats:
        cycle = self.cycle(age, switch_age)
        ending = sum(event.price * event.count for event in cycle.events[:2])
        gain = rate * (cycle.length - switch_age) + self._price_at(switch_age)
        return np.asarray(self.line.repair_price + ending - gain)

    def _price_at(self, age: Floats) -> Floats | float:
        """The mean price of a cycle that a failure ends at this age."""
        if not self._tallies:
            return self._dearest
        rates = (np.outer(weights, life.hazard(age)) for life, weights in self._tallies.items())
        return self._mean_price(*sum(rates, np.zeros((2, len(age)))))

    def _mean_price(self, failures: Floats, cost: Floats) -> Floats:
        mean = cost / failures
        return np.where(np.isfinite(mean), mean, self._dearest)

    @cached_property
    def _dearest(self) -> float:
        return max(sum(prices) / len(prices) for prices in self.line.ending_prices.values())

    @cached_property
    def _tallies(self) -> dict[Lifetime, tuple[float, float]]:
        """Failures and their cost; none is needed if it does not matter which machine fails."""
        tallies = {life: (len(each), sum(each)) for life, each in self.line.ending_prices.items()}
        return dict(tallies) if len({cost / n for n, cost in tallies.values()}) > 1 else {}

    @cached_property
    def _exposure(self) -> Exposure:
        return Exposure(self.line.life, self._tallies)
