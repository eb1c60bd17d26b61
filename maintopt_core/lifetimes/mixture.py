"""A mixed population: each new unit belongs by chance to one of several groups."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import delayed, split_delay
from maintopt_core.lifetimes.forms import bind_numbers, text_form
from maintopt_core.lifetimes.grammar import Call
from maintopt_core.lifetimes.systems import System
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import counted, exact_text

MAX_GROUPS = 50
_ROUNDED = 2e-3  # by which typed shares, such as three of 0.333, may miss 1


def mixture(groups: Sequence[Lifetime], shares: Sequence[float]) -> Lifetime:
    """The last share may be left out."""
    if len(groups) > MAX_GROUPS:
        raise InputError(f"a mixture has up to {MAX_GROUPS} lifetimes, not {len(groups):,}.")
    if len(shares) not in (len(groups), len(groups) - 1):
        raise InputError(
            f"shares has {counted(len(shares), 'value')} for {counted(len(groups), 'lifetime')}; "
            "give one for each."
        )
    if wrong := [share for share in shares if not 0 <= share <= 1]:
        raise InputError(f"shares must each be from 0 to 1, like 0.3, not {wrong[0]:g}.")
    if len(shares) < len(groups):
        shares = [*shares, max(1 - math.fsum(shares), 0.0)]
    total = math.fsum(shares)
    if abs(total - 1) > _ROUNDED:
        raise InputError(f"shares add up to {total:g}; make them add up to 1.")
    scale = total if abs(total - 1) > 1e-14 else 1.0  # so that text reads back as it was written
    kept = [(group, share / scale) for group, share in zip(groups, shares, strict=True) if share]
    return Mixture(*zip(*kept, strict=True)) if len(kept) > 1 else kept[0][0]


@text_form("mixture")
def _from_text(call: Call, groups: list[Lifetime]) -> Lifetime:
    if not groups:
        raise InputError("write a mixture like mixture(weibull(1, 50), weibull(3, 900), 0.2, 0.8).")
    given = len(call.plain) + len(call.named)
    names = [f"share_{number}" for number in range(1, len(groups) + (given >= len(groups)))]
    shares = Call(call.name, list(call.plain), call.named, call.points)
    return mixture(groups, bind_numbers(shares, names))


@dataclass(frozen=True)
class Mixture(System):
    groups: tuple[Lifetime, ...]
    shares: tuple[float, ...]

    @property
    def parts(self) -> tuple[Lifetime, ...]:
        return self.groups

    @cached_property
    def typical_age(self) -> float:
        return max(self._weighted, key=lambda pair: pair[0])[1].typical_age

    @property
    def limiting_hazard(self) -> float:
        return _least(group.limiting_hazard for group in self.groups)

    @property
    def tail_index(self) -> float:
        return _least(group.tail_index for group in self.groups)

    @cached_property
    def max_age(self) -> float:
        return max(group.max_age for group in self.groups)

    @cached_property
    def mean(self) -> float:
        return sum(share * group.mean for share, group in self._weighted)

    @cached_property
    def landmarks(self) -> Floats:
        """A small, tight group lies between the landmarks of the whole."""
        return np.unique(np.concatenate([group.landmarks for group in self.groups]))

    @property
    def text(self) -> str:
        shares = (f"share_{at}={exact_text(share)}" for at, share in enumerate(self.shares, 1))
        return f"mixture({', '.join([*(group.text for group in self.groups), *shares])})"

    def in_units(self, unit: float) -> Lifetime:
        """A failure-free period that all the groups share moves outside the mixture."""
        parts = [split_delay(group.in_units(unit)) for group in self.groups]
        shared = min(location for _, location in parts)
        groups = tuple(delayed(base, location - shared) for base, location in parts)
        return delayed(Mixture(groups, self.shares), shared)

    @cached_property
    def _weighted(self) -> list[tuple[float, Lifetime]]:
        return list(zip(self.shares, self.groups, strict=True))

    def reliability(self, age: ArrayLike) -> Floats:
        return self._mean_of(lambda group: group.reliability(age))

    def failure_probability(self, age: ArrayLike) -> Floats:
        return self._mean_of(lambda group: group.failure_probability(age))

    def _mean_of(self, chance: Callable[[Lifetime], Floats]) -> Floats:
        """The shares are added in the same order, so that a sure thing is exactly 1."""
        total = reduce(add, (share * chance(group) for share, group in self._weighted))
        return np.asarray(total / reduce(add, self.shares))

    def _cumulative_hazard(self, age: Floats) -> Floats:
        levels = [(share, group._cumulative_hazard(age)) for share, group in self._weighted]
        failed = np.asarray(sum(share * -np.expm1(-level) for share, level in levels))
        whole, is_late = np.asarray(-np.log1p(-failed)), failed >= 0.5
        if is_late.any():
            logs = ((np.log(share) - level)[is_late] for share, level in levels)
            whole[is_late] = -reduce(np.logaddexp, logs)
        return whole

    def _raw_hazard(self, age: Floats) -> Floats:
        logs = [np.log(share) - group._cumulative_hazard(age) for share, group in self._weighted]
        rates, top = [group._hazard(age) for group in self.groups], reduce(np.maximum, logs)
        weights = [np.exp(each - top) for each in logs]
        total = sum(np.where(w > 0, w * rate, 0.0) for w, rate in zip(weights, rates, strict=True))
        return np.where(top > -np.inf, total / sum(weights), reduce(np.minimum, rates))

    def _mtgo(self, age: Floats) -> Floats:
        return np.asarray(sum(share * group._mtgo(age) for share, group in self._weighted))


def _least(values: Iterable[float]) -> float:
    """In a stack they are columns."""
    least = reduce(np.minimum, values)
    return least if np.ndim(least) else float(least)
