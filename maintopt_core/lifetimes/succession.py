"""The total life of units that run one after another."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import delayed, split_delay
from maintopt_core.lifetimes.table import Table
from maintopt_core.lifetimes.table_sums import TableSum, is_long_table
from maintopt_core.numerics.arrays import Floats, thinned
from maintopt_core.numerics.interpolant import Interpolant
from maintopt_core.numerics.sums import Convolution

# The table's first panels end at sums of the two lives' ages at these cumulative hazards.
_LEVELS = np.array([1e-20, 1e-6, 3e-3, 0.12, 0.9, 4, 20, 300, 2e4])
_WIDEST_RATIO = 1e250
_NEAREST_END = 1e-7  # as a share of a life that has a last age
_MOST_KINKS = 32
_TERMS_PER_NODE = 8  # of a long table's short cut, for the same work
_BULK = (1e-4, 9.0)  # the cumulative hazards between which it keeps enough digits
# By whether there are kinks: the error allowed in reliability, and in a tail as a share of it.
_ERRORS = {False: (1e-11, 1e-8), True: (1e-8, 1e-4)}


def in_succession(units: Sequence[Lifetime]) -> Lifetime:
    """Totals of the first few units share their tables with totals of more."""
    if len(units) == 1:
        return units[0]
    if all(unit == units[0] for unit in units):
        return _copies(units[0], len(units))
    equal = next(place for place, unit in enumerate(units) if unit != units[0])
    total = _copies(units[0], equal)
    for unit in units[equal:]:
        total = _added(unit, total)
    return total


def _copies(unit: Lifetime, n: int) -> Lifetime:
    if n == 1:
        return unit
    if is_long_table(unit):
        return _added(unit, _copies(unit, n - 1))
    half = _copies(unit, n // 2)
    return _added(unit, _added(half, half)) if n % 2 else _added(half, half)


@lru_cache(maxsize=512)
def _added(first: Lifetime, second: Lifetime) -> Lifetime:
    (first, wait), (second, other_wait) = split_delay(first), split_delay(second)
    return delayed(_Sum(first, second), wait + other_wait)


class _Sum(Lifetime):
    """Holds ln(cumulative hazard) against ln(age), in which both tails are nearly straight.

    If the life has a last age, age over the time left takes the place of age.
    """

    def __init__(self, first: Lifetime, second: Lifetime) -> None:
        self._parts = first, second
        self._typical = first.typical_age + second.typical_age
        self._last = first.max_age + second.max_age
        self._limiting_hazard = min(first.limiting_hazard, second.limiting_hazard)
        self._tail_index = min(first.tail_index, second.tail_index)
        self.mean = first.mean + second.mean
        own = (thinned(np.array([0.0, *life.kinks]), _MOST_KINKS) for life in self._parts)
        kinks = np.unique(np.add.outer(*own))
        kinks = kinks[np.diff(kinks, prepend=0.0) > 1e-9 * kinks]
        self._kinks = tuple(thinned(kinks, _MOST_KINKS).tolist())
        with np.errstate(all="ignore"):
            self._table = self._tabulated()

    @property
    def typical_age(self) -> float:
        return self._typical

    @property
    def limiting_hazard(self) -> float:
        return self._limiting_hazard

    @property
    def tail_index(self) -> float:
        return self._tail_index

    @property
    def kinks(self) -> tuple[float, ...]:
        return self._kinks

    @property
    def max_age(self) -> float:
        return self._last

    @property
    def text(self) -> str:
        return f"standby({', '.join(part.text for part in self._parts)})"

    def _cumulative_hazard(self, age: Floats) -> Floats:
        x = self._place(age)
        (first, last), (first_slope, last_slope), (last_age, _) = self._ends
        beyond = first_slope * np.minimum(x - first, 0.0)
        if self._settles:
            late = self.limiting_hazard * np.maximum(age - last_age, 0.0)
            return np.asarray(np.exp(self._table(x) + beyond) + late)
        return np.asarray(np.exp(self._table(x) + beyond + last_slope * np.maximum(x - last, 0.0)))

    def _hazard(self, age: Floats) -> Floats:
        _, (first_slope, _), (last_age, first_age) = self._ends
        # Before the table the hazard is a power of age.
        inside = np.maximum(age, first_age)
        slope = np.maximum(self._table.slope(self._place(inside)), 0.0)
        rate = self._cumulative_hazard(inside) / inside * slope / (1 - inside / self._last)
        rate = np.where(age < self._last, rate, math.inf)
        rate = rate * (age / inside) ** (first_slope - 1 if abs(first_slope - 1) > 1e-6 else 0.0)
        return np.where(age > last_age, self.limiting_hazard, rate) if self._settles else rate

    @property
    def _settles(self) -> bool:
        return 0 < self.limiting_hazard < math.inf

    @cached_property
    def _ends(self) -> tuple[Floats, Floats, Floats]:
        """The table's first and last places, the slopes there, and the last and first ages."""
        places = self._table.edges[[0, -1]]
        return places, np.maximum(self._table.slope(places), 1e-9), self._age(places[::-1])

    def _place(self, age: Floats) -> Floats:
        place = np.log(age / self._typical)
        if self._last < math.inf:
            place = place - np.log1p(-np.minimum(age / self._last, 1.0))
        return np.asarray(place)

    def _age(self, place: Floats) -> Floats:
        return np.asarray(self._typical / (np.exp(-place) + self._typical / self._last))

    def _tabulated(self) -> Interpolant:
        ages = np.sum([life.age_at_hazard(_LEVELS) for life in self._parts], axis=0)
        first = max(ages[0], self._typical / _WIDEST_RATIO, 1e-290)
        last = min(ages[-1], self._typical * _WIDEST_RATIO, 1e290, self._last * (1 - _NEAREST_END))
        edges = np.unique(self._place(np.clip(np.append(ages, self.kinks), first, last)))
        edges = edges[np.diff(edges, prepend=-math.inf) > 1e-9]
        convolution = Convolution(*self._parts)
        table, other = sorted(self._parts, key=is_long_table, reverse=True)
        quick = (
            TableSum(table, other) if isinstance(table, Table) and is_long_table(table) else None
        )
        in_reliability, in_tails = _ERRORS[bool(self.kinks)]

        def allowed(logs: Floats) -> Floats:
            effect = np.exp(logs - np.exp(logs)).max(axis=1)
            is_remote = (logs.max(axis=1) < -35) | (logs.min(axis=1) > 7)
            return np.asarray(np.minimum(in_reliability / effect, in_tails * 100.0**is_remote))

        def log_levels(places: Floats) -> Floats:
            ages, levels = self._age(places), np.full(len(places), np.nan)
            if quick:
                convolution.charge(len(ages) * len(quick.points) / _TERMS_PER_NODE)
                levels = -np.log1p(-quick.failure_probability(ages))
            is_open = ~((levels > _BULK[0]) & (levels < _BULK[1]))
            levels[is_open] = convolution.cumulative_hazard(ages[is_open])
            return np.asarray(np.log(np.clip(levels, 1e-300, 1e300)))

        return Interpolant.of(log_levels, edges, allowed, most_panels=20_000)
