"""The chances of a k-out-of-n system, for many n at once.

`lifetimes.systems` describes one system at a time. The search needs dozens, and each follows from
the one with a unit fewer by a single added term. Callers turn NumPy's warnings off.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.counting import weighted
from maintopt_core.lifetimes.systems import MAX_EQUAL_UNITS, CcfForm, k_out_of_n
from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.libraries import special

USUAL_UNITS = 1000  # tables are made for this many, or where that is too few for the most allowed

_CERTAIN = 1e5  # stands for an infinite logarithm, so that 0 times it is 0
_TERMS_WORTH_SUMMING = 24  # fewer than these cost less than one incomplete beta function


def units_to_tabulate(n: int) -> int:
    return USUAL_UNITS if n <= USUAL_UNITS else MAX_EQUAL_UNITS


@dataclass(frozen=True)
class Arrangement:
    """A system but for its number of units. The last of `units` repeats."""

    units: tuple[Lifetime, ...]
    k: int
    ccf_beta: float
    ccf_form: CcfForm

    def chances(self, n: range | Ints, ages: Floats) -> "Chances":
        """A range of n gives a row for each n; an array gives each age an n of its own."""
        return (_Equal if len(self.units) == 1 else _Different)(self, n, ages)

    def to_resolve(self, n: int) -> tuple[Lifetime, ...]:
        """Ages that resolve these lifetimes resolve the systems of up to n units."""
        return self.units

    @property
    def endless_life(self) -> float:
        """Stands for an infinite mean life while schedules are compared."""
        return 1e120 * self.units[0].typical_age

    def tail_indices(self, counts: range) -> Floats:
        if all(unit.tail_index == math.inf for unit in self.units):
            return np.full(len(counts), math.inf)
        if len(self.units) == 1:  # the tail is that of the last k units, however many there were
            return np.full(len(counts), self._system(self.k).tail_index)
        return np.array([self._system(n).tail_index for n in counts])

    def _system(self, n: int) -> Lifetime:
        units = self.units[:n] + self.units[-1:] * (n - len(self.units))
        return k_out_of_n(units, self.k, n, self.ccf_beta, self.ccf_form)


class Chances:
    """Each is computed when first asked for, and keeps its relative accuracy when it is small."""

    working: Floats
    failed: Floats
    density: Floats

    def __init__(self, system: Arrangement, n: range | Ints, ages: Floats) -> None:
        self._system, self._n, self._ages = system, n, ages

    @property
    def hazard(self) -> Floats:
        return self.density / self.working

    def _picked(self, by_count: list[Floats]) -> Floats:
        if isinstance(self._n, range):
            return np.array(by_count[self._n.start - 1 :])
        own = np.broadcast_to(self._n - 1, (1, *self._ages.shape))
        return np.asarray(np.take_along_axis(np.array(by_count), own, axis=0)[0])


class _Equal(Chances):
    @cached_property
    def working(self) -> Floats:  # type: ignore[override]
        k, n = self._system.k, self._n
        own = np.exp(-self._own_level)
        if not isinstance(n, range):
            independent = special.betainc(k, n - k + 1, own)
        elif n.start - k < _TERMS_WORTH_SUMMING:
            independent = _running_sum(self._rescues(np.arange(k, n.stop)[:, None]))[n.start - k :]
        else:
            independent = special.betainc(k, n.start - k, own) + _running_sum(self._rescued)
        beta = self._system.ccf_beta
        if not beta:
            return np.asarray(independent)
        if self._system.ccf_form is CcfForm.COMPONENT:
            return np.asarray(self._no_shock * independent)
        return np.asarray((1 - beta) * independent + beta * own)

    @cached_property
    def failed(self) -> Floats:  # type: ignore[override]
        k, n = self._system.k, self._n
        own = -np.expm1(-self._own_level)
        if isinstance(n, range):
            largest = special.betainc(n.stop - k, k, own)
            independent = _running_sum(np.vstack([largest, self._rescued[:0:-1]]))[::-1]
        else:
            independent = np.asarray(special.betainc(n - k + 1, k, own), dtype=float)
        beta = self._system.ccf_beta
        if self._system.ccf_form is CcfForm.COMPONENT:
            return np.asarray(self._no_shock * independent - np.expm1(-beta * self._level))
        return np.asarray((1 - beta) * independent + beta * own)

    @cached_property
    def density(self) -> Floats:  # type: ignore[override]
        beta = self._system.ccf_beta
        independent = (1 - beta) * self._counts * self._rescued
        if self._system.ccf_form is CcfForm.COMPONENT:
            exposure = self._no_shock * independent + beta * self.working
        else:
            exposure = independent + beta * np.exp(-self._level)
        return np.asarray(exposure * self._system.units[0].hazard(self._ages))

    @cached_property
    def _counts(self) -> Ints:
        n = self._n
        return np.arange(n.start, n.stop)[:, None] if isinstance(n, range) else n

    @cached_property
    def _level(self) -> Floats:
        return np.minimum(self._system.units[0].cumulative_hazard(self._ages), _CERTAIN)

    @cached_property
    def _own_level(self) -> Floats:
        if self._system.ccf_form is CcfForm.COMPONENT:
            return (1 - self._system.ccf_beta) * self._level
        return self._level

    @property
    def _no_shock(self) -> Floats:
        return np.exp(-self._system.ccf_beta * self._level)

    @cached_property
    def _rescued(self) -> Floats:
        return self._rescues(self._counts)

    def _rescues(self, n: Ints) -> Floats:
        """The chance that n independent units are enough where the first n - 1 are not."""
        k, level = self._system.k, self._own_level
        logs: Floats = np.maximum(np.log(-np.expm1(-level)), -_CERTAIN) * (n - k)
        logs += _log_choices(k, units_to_tabulate(int(n.max())))[n - k]
        logs -= k * level
        return np.asarray(np.exp(logs, out=logs))


class _Different(Chances):
    def __init__(self, system: Arrangement, n: range | Ints, ages: Floats) -> None:
        """Folds the units in one by one, keeping the chance that exactly j of them work."""
        super().__init__(system, n, ages)
        levels = [unit.cumulative_hazard(ages) for unit in system.units[: np.max(n)]]
        self._units = [(np.exp(-level), -np.expm1(-level)) for level in levels]
        exactly, enough = self._none_yet(), np.zeros(ages.shape)
        working, failed = [], []
        for place in range(np.max(n)):
            works, fails = self._units[min(place, len(levels) - 1)]
            enough = enough + exactly[-1] * works
            exactly = _with_unit(exactly, works, fails)
            working.append(enough)
            failed.append(exactly.sum(axis=0))
        self.working, self.failed = self._picked(working), self._picked(failed)

    @cached_property
    def density(self) -> Floats:  # type: ignore[override]
        densities = [
            weighted(works, unit.hazard(self._ages))
            for unit, (works, _) in zip(self._system.units, self._units, strict=False)
        ]
        exactly = self._none_yet()
        falling = np.zeros_like(exactly)  # row j: the flow from j + 1 working units down to j
        rows = []
        for place in range(np.max(self._n)):
            unit = min(place, len(densities) - 1)
            falling = _with_unit(falling, *self._units[unit]) + exactly * densities[unit]
            exactly = _with_unit(exactly, *self._units[unit])
            rows.append(falling[-1].copy())
        return self._picked(rows)

    def _none_yet(self) -> Floats:
        exactly = np.zeros((self._system.k, *self._ages.shape))
        exactly[0] = 1.0
        return exactly


def _with_unit(exactly: Floats, works: Floats, fails: Floats) -> Floats:
    result = exactly * fails
    result[1:] += exactly[:-1] * works
    return result


def _running_sum(rows: Floats) -> Floats:
    """Several times quicker than `cumsum` down the columns of a wide array."""
    sums = rows.copy()
    for row in range(1, len(sums)):
        sums[row] += sums[row - 1]
    return sums


@lru_cache(maxsize=32)
def _log_choices(k: int, most: int) -> Floats:
    """ln C(n - 1, k - 1) for each n from k to `most`."""
    logs, choices = [], 1
    for n in range(k, most + 1):
        logs.append(math.log(choices))
        choices = choices * n // (n - k + 1)
    return np.array(logs)
