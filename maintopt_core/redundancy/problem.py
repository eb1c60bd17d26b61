"""A redundant system, what its life cycle costs, and the limits on how it may be run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property, lru_cache

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.standby import MAX_STANDBY_UNITS
from maintopt_core.lifetimes.systems import MAX_DIFFERENT_UNITS, MAX_EQUAL_UNITS, CcfForm
from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.outcomes import InputError
from maintopt_core.redundancy.arrangement import Arrangement
from maintopt_core.redundancy.standby import InStandby, check_standby

MAX_INTERVALS = 1000
_LARGEST_FACTOR = 1e100  # a trend is followed only so far, which keeps products from overflowing
_NO_LIFE_LEFT = 1e-12


class Method(StrEnum):
    JOINT = "joint"
    GREEDY = "greedy"


@dataclass(frozen=True)
class Trend:
    """In interval r a value is (1 + step (r - 1)) ratio^(r - 1) times its own."""

    step: float = 0.0
    ratio: float = 1.0

    def factors(self, count: int) -> Floats:
        before = np.arange(count, dtype=float)
        return np.asarray(np.maximum(1 + self.step * before, 0.0) * self.ratio**before)

    def reach(self, least: float) -> int:
        """How many intervals keep the linear part at `least` or more."""
        return MAX_INTERVALS if self.step >= 0 else 1 + int(min((least - 1) / self.step, 1e9))

    @property
    def computable_reach(self) -> int:
        growth = abs(math.log(self.ratio))
        return 1 + int(math.log(_LARGEST_FACTOR) / growth) if growth else MAX_INTERVALS


@dataclass(frozen=True)
class Unit:
    """One row of a table of units. A cost left out is the problem's own."""

    lifetime: Lifetime
    acquisition_cost: float | None = None
    preventive_cost: float | None = None


@dataclass(frozen=True)
class PerInterval:
    """A constraint: its value in single intervals, which count from 1, and in all the others."""

    general: float
    single: Mapping[int, float] = field(default_factory=dict)

    def values(self, count: int) -> Floats:
        values = np.full(count, self.general)
        for number, value in self.single.items():
            values[number - 1 : number] = value
        return values


@dataclass(frozen=True)
class Held:
    """Decisions that are already made."""

    n: int | None = None
    m: int | None = None
    ages: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Limits:
    max_n: int | None = None
    min_m: int = 1
    max_m: int | None = None
    min_age: PerInterval = PerInterval(0.0)
    min_mtbf_fraction: PerInterval = PerInterval(0.0)
    max_failure_probability: PerInterval = PerInterval(1.0)
    budget: float = math.inf

    @property
    def on_ages(self) -> tuple[PerInterval, ...]:
        return self.min_age, self.min_mtbf_fraction, self.max_failure_probability


@dataclass(frozen=True)
class Problem:
    """Each tuple of costs, betas or lifetimes holds one value, or one for each interval."""

    lifetimes: tuple[Lifetime, ...]
    """Empty if `units` is given."""
    acquisition_cost: float
    preventive_cost: tuple[float, ...]
    hazard_cost: tuple[float, ...]
    k: int = 1
    ccf_beta: tuple[float, ...] = (0.0,)
    ccf_form: CcfForm = CcfForm.SYSTEM
    units: tuple[Unit, ...] = ()
    """Units that differ: the system takes the first n, and the last one repeats."""
    scale_trend: Trend = Trend()
    preventive_trend: Trend = Trend()
    hazard_trend: Trend = Trend()
    hazard_includes_repair: bool = False
    switch_reliability: float | None = None
    """If given, one unit runs and the others wait in cold standby."""
    repaired: int | None = None
    installed: int = 0
    resale_value: float = 0.0
    fixed_cost: float = 0.0
    holding_cost: float = 0.0
    method: Method = Method.JOINT
    held: Held = Held()
    limits: Limits = Limits()

    def __post_init__(self) -> None:
        if self.is_standby:
            check_standby(self.k, any(self.ccf_beta), (*self.lifetimes, *self._unit_lifetimes))
        if len(self._unit_lifetimes) > 1 and any(self.ccf_beta):
            raise InputError(
                "ccf_beta is defined for equal units only; set it to 0, or give one lifetime."
            )
        if self.k > self.most_units:
            raise InputError(f"k may be at most {self.most_units:,} with these units; lower it.")
        if min(self.hazard_cost) < 0:
            self._check_failure_costs()

    def _check_failure_costs(self) -> None:
        """A range may be a fixed cost less a growing repair, so only the sum must be 0 or more."""
        m = min(self.intervals_described[0], self.intervals_computable)
        planned, failure = self.interval_costs(np.array([self.k]), m)
        gains = np.flatnonzero(failure[0] < -1e-12 * planned[0])
        if len(gains):
            raise InputError(
                f"hazard_cost (cell {gains[0] + 1}) is so far below 0 that a failure would earn "
                "money, even after its repair; raise it."
            )

    @property
    def is_standby(self) -> bool:
        return self.switch_reliability is not None

    @property
    def fewest_units(self) -> int:
        return max(self.k, self.repaired or 1)

    @property
    def most_units(self) -> int:
        if self.is_standby:
            return MAX_STANDBY_UNITS
        return MAX_DIFFERENT_UNITS if len(self._unit_lifetimes) > 1 else MAX_EQUAL_UNITS

    @property
    def intervals_with_life(self) -> int:
        return self.scale_trend.reach(_NO_LIFE_LEFT)

    @property
    def intervals_described(self) -> tuple[int, str]:
        """How many intervals the inputs describe, and why no more."""
        ends = [
            (len(values), f"the {name} range ends there")
            for name, values in self._ranges.items()
            if len(values) > 1
        ]
        ends += [
            (self.intervals_with_life, "scale_step leaves no life after it"),
            (
                self.preventive_trend.reach(-_NO_LIFE_LEFT),
                "preventive_cost_step makes the next cost negative",
            ),
            (
                self.hazard_trend.reach(-_NO_LIFE_LEFT),
                "hazard_cost_step makes the next cost negative",
            ),
        ]
        return min(ends, key=lambda end: end[0])

    @property
    def intervals_computable(self) -> int:
        return min(MAX_INTERVALS, *(trend.computable_reach for trend in self._trends))

    @property
    def changes(self) -> bool:
        """Whether any interval differs from the first."""
        return any(trend != Trend() for trend in self._trends) or any(
            len(set(values)) > 1 for values in self._ranges.values()
        )

    @property
    def only_worsens(self) -> bool:
        """Whether each interval is known to be no better than the one before."""
        scale, costs = self.scale_trend, (self.preventive_trend, self.hazard_trend)
        return (
            all(len(values) <= 1 for values in self._ranges.values())
            and (scale.step <= 0 and scale.ratio <= 1)
            and all(trend.step >= 0 and trend.ratio >= 1 for trend in costs)
        )

    def check_units(self, n: int, name: str = "n") -> None:
        if n < self.k:
            raise InputError(f"{name} is {n}, but k = {self.k} units must work; raise {name}.")
        if n < self.fewest_units:
            raise InputError(f"{name} is {n}, but repaired is {self.repaired}; lower repaired.")
        if n > self.most_units:
            raise InputError(f"{name} may be at most {self.most_units:,} with these units.")

    def check_intervals(self, m: int, name: str) -> None:
        last, why = min(
            self.intervals_described,
            (self.intervals_computable, "no more can be computed"),
            key=lambda end: end[0],
        )
        if m > last:
            raise InputError(
                f"{name} needs {m:,} intervals, but interval {last:,} is the last, "
                f"because {why}; use fewer."
            )

    def arrangements(self, m: int) -> tuple[list[Arrangement], Ints]:
        """The distinct systems of the first m intervals, and which one each interval has."""
        count = m if max(len(self.lifetimes), len(self.ccf_beta)) > 1 else 1
        places: dict[Arrangement, int] = {}
        which = []
        for interval in range(count):
            units = self._unit_lifetimes or (self.lifetimes[interval % len(self.lifetimes)],)
            beta = self.ccf_beta[interval % len(self.ccf_beta)]
            system = Arrangement(units, self.k, beta, self.ccf_form)
            if self.switch_reliability is not None:
                system = InStandby(units, 1, 0.0, self.ccf_form, self.switch_reliability)
            which.append(places.setdefault(system, len(places)))
        return list(places), np.broadcast_to(which, m)

    def acquisition(self, n: Ints) -> Floats:
        """What it costs to start a cycle with each number of units."""
        own, unpriced = _running_totals(tuple(unit.acquisition_cost for unit in self.units))
        owned = np.minimum(n, self.installed)
        bought = own[n] - own[owned] + (unpriced[n] - unpriced[owned]) * self.acquisition_cost
        return np.asarray(self.fixed_cost + bought - self.resale_value * (self.installed - owned))

    def interval_costs(self, n: Ints, m: int) -> tuple[Floats, Floats]:
        """The cost of ending as planned and of ending in failure, by n (rows) and interval."""
        own, unpriced = _running_totals(tuple(unit.preventive_cost for unit in self.units))
        per_unit, factors = np.resize(self.preventive_cost, m), self.preventive_trend.factors(m)

        def repairs(after: int, up_to: Ints) -> Floats:
            priced, others = own[up_to] - own[after], unpriced[up_to] - unpriced[after]
            return np.asarray((priced[:, None] + others[:, None] * per_unit) * factors)

        planned = repairs(0, np.minimum(n, self.repaired or n))
        hazard = np.resize(self.hazard_cost, m) * self.hazard_trend.factors(m)
        return planned, hazard + repairs(int(self.hazard_includes_repair), n - self.k + 1)

    @cached_property
    def _unit_lifetimes(self) -> tuple[Lifetime, ...]:
        """The table's lifetimes, up to where the last one starts to repeat."""
        lifetimes = [unit.lifetime for unit in self.units]
        while len(lifetimes) > 1 and lifetimes[-1] == lifetimes[-2]:
            lifetimes.pop()
        return tuple(lifetimes)

    @property
    def _trends(self) -> tuple[Trend, ...]:
        return self.scale_trend, self.preventive_trend, self.hazard_trend

    @property
    def _ranges(self) -> dict[str, tuple[object, ...]]:
        return {
            "lifetime": self.lifetimes,
            "preventive_cost": self.preventive_cost,
            "hazard_cost": self.hazard_cost,
            "ccf_beta": self.ccf_beta,
        }


@lru_cache(maxsize=8)
def _running_totals(costs: tuple[float | None, ...]) -> tuple[Floats, Floats]:
    """Over the first 0, 1, 2... units: the costs that they state, and how many state none."""
    each = np.full(MAX_EQUAL_UNITS + 1, costs[-1] if costs else None, dtype=float)
    each[: len(costs) + 1] = [0.0, *costs]
    unpriced = np.isnan(each)
    return np.where(unpriced, 0.0, each).cumsum(), unpriced.cumsum(dtype=float)
