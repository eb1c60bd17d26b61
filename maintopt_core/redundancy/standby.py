"""The chances of a cold-standby system, for many n at once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.standby import Standby, check_points
from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.outcomes import InputError
from maintopt_core.redundancy.arrangement import Arrangement, Chances

USUAL_STANDBY_UNITS = 20  # how far the search for n goes unless max_n is higher


def check_standby(k: int, has_common_cause: bool, units: Sequence[Lifetime]) -> None:
    if k > 1:
        raise InputError(
            f"standby has one unit running at a time, so it is not defined for k = {k}; "
            "set k to 1, or standby to FALSE."
        )
    if has_common_cause:
        raise InputError(
            "standby is not defined with ccf_beta, as a common cause strikes units that run "
            "together; set ccf_beta to 0 and use switch_reliability, or set standby to FALSE."
        )
    check_points(units)


@dataclass(frozen=True)
class InStandby(Arrangement):
    switch_reliability: float

    def chances(self, n: range | Ints, ages: Floats) -> Chances:
        return _InTurn(self, n, ages)

    def to_resolve(self, n: int) -> tuple[Lifetime, ...]:
        """The total lives of the first 1, 2... n units."""
        return _totals(self.units, n)

    def mean_lives(self, n: Ints) -> Floats:
        means = [self._system(count).mean for count in n.tolist()]
        return np.minimum(means, self.endless_life)

    def _system(self, n: int) -> Lifetime:
        return Standby(_first(self.units, n), self.switch_reliability)


class _InTurn(Chances):
    """With n units, the life is the total of the first j < n if start j fails, or else of all."""

    _system: InStandby

    @cached_property
    def working(self) -> Floats:  # type: ignore[override]
        return self._mixed(Lifetime.reliability)

    @cached_property
    def failed(self) -> Floats:  # type: ignore[override]
        return self._mixed(Lifetime.failure_probability)

    @cached_property
    def density(self) -> Floats:  # type: ignore[override]
        return self._mixed(Lifetime.density)

    def _mixed(self, chance: Callable[[Lifetime, Floats], Floats]) -> Floats:
        p, counts = self._system.switch_reliability, np.unique(self._n).tolist()
        rows = np.zeros((counts[-1], *self._ages.shape))
        stopped = np.zeros(self._ages.shape)
        for place, total in enumerate(self._system.to_resolve(counts[-1])):
            reached = math.pow(p, place)
            is_needed = reached > 0 and (p < 1 or place + 1 in counts)
            term = reached * chance(total, self._ages) if is_needed else 0.0
            rows[place] = stopped + term
            if p < 1:
                stopped = stopped + (1 - p) * term
        return self._picked(list(rows))


def _first(units: tuple[Lifetime, ...], n: int) -> tuple[Lifetime, ...]:
    return units[:n] + units[-1:] * (n - len(units))


@lru_cache(maxsize=256)
def _totals(units: tuple[Lifetime, ...], n: int) -> tuple[Lifetime, ...]:
    return (*_totals(units, n - 1), Standby(_first(units, n))) if n > 1 else units[:1]
