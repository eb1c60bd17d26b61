"""A run of lives that may end at each failure, and the transforms of its totals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.numerics.renewal.lattice import Complexes

_MOST_MULTIPLIED = 64
_TERMS_AT_ONCE, _UNFELT = 24, 1e-24


class Row(IntEnum):
    """What is known of a run at an age. An endless run has only the first two."""

    SURVIVED = 0  # the expected number of failures that it has outlasted
    SURVIVED_RATE = 1
    ENDED = 2  # the chance that it is over
    ENDED_RATE = 3
    LENGTH = 4  # the time for which it is expected to have lasted


@dataclass(frozen=True)
class Series:
    """The run outlasts the first `certain` failures, the next ones by the chances in `then`.

    An endless run may weight failure j by `ratio` ** (j - 1). Any run may weight what happens at
    age t by exp(-`discount` * t), but then has no length.
    """

    certain: float = math.inf
    then: tuple[float, ...] = ()
    ratio: float = 1.0
    discount: float = 0.0

    def __hash__(self) -> int:
        return self._hash

    @property
    def is_endless(self) -> bool:
        return self.certain == math.inf

    @property
    def last(self) -> float:
        """The failure by which the run is surely over."""
        return self.certain + len(self.then) + 1

    @property
    def mean_survived(self) -> float:
        return self.certain + math.fsum(self.then)

    @cached_property
    def endings(self) -> Floats:
        """The chance of ending at each failure after the certain ones."""
        return -np.diff([1.0, *self.then, 0.0])

    def outlasts(self, failure: int) -> float:
        if failure <= self.certain:
            return self.ratio ** max(failure - 1, 0)
        return self.then[failure - int(self.certain) - 1] if failure < self.last else 0.0

    def ends_at(self, failure: int) -> float:
        return 0.0 if self.is_endless else self.outlasts(failure - 1) - self.outlasts(failure)

    def transforms(self, life: Complexes, rest: Complexes, after: int) -> Complexes:
        """The parts of the failures past number `after` in three totals.

        `life` is the transform of one life's density and `rest` is 1 minus it. The results are the
        transforms of the two rates, and s times that of the chance that the run goes on.
        """
        if self.is_endless:
            lead = self.ratio**after * _Powers(life, rest, after).of(after + 1)
            return np.asarray(lead / (1 - self.ratio + self.ratio * rest))[None]
        powers, skipped = _Powers(life, rest, self.certain), int(max(after - self.certain, 0))
        lead = powers.of(self.certain + skipped + 1)
        survived = lead * _polynomial(life, self.then[skipped:])
        if self.certain > after:
            survived += powers.of(after + 1) * powers.sum_below(self.certain - after)
        ended = lead * _polynomial(life, self.endings[skipped:].tolist())
        going = rest * (survived + self.outlasts(after) * powers.sum_below(after + 1))
        return np.stack([survived, ended, going])

    @cached_property
    def _hash(self) -> int:
        return hash((self.certain, self.then, self.ratio, self.discount))


class _Powers:
    """Of a life's transform: by multiplying, or where the highest is large through logarithms."""

    def __init__(self, life: Complexes, rest: Complexes, highest: float) -> None:
        self._life, self._rest = life, rest
        self._log = logarithm(life, rest) if highest > _MOST_MULTIPLIED else None

    def of(self, power: float) -> Complexes:
        if self._log is not None:
            return np.exp(power * self._log)
        if power == 1:
            return self._life
        half = self.of(power // 2)
        return half * half * self._life if power % 2 else half * half

    def sum_below(self, power: float) -> Complexes | float:
        if self._log is not None:
            return np.asarray(-np.expm1(power * self._log) / self._rest)
        if power == 1:
            return 1.0
        even = self.sum_below(power // 2) * (1 + self.of(power // 2))
        return 1 + self._life * even if power % 2 else even


def _polynomial(life: Complexes, chances: Sequence[float]) -> Complexes | float:
    """The lowest power's is first. High powers are summed only where they can be felt."""
    head, tail = chances[:_TERMS_AT_ONCE], chances[_TERMS_AT_ONCE:]
    if len(head) < 2:
        return sum(head)
    total = np.zeros_like(life)
    if tail:
        is_felt = np.abs(life) > _UNFELT ** (1 / _TERMS_AT_ONCE)
        total[is_felt] = polyval(life[is_felt], tail)
    for chance in reversed(head):
        total *= life
        total += chance
    return total


def logarithm(life: Complexes, rest: Complexes) -> Complexes:
    """The logarithm of a life's transform, exact enough for powers in the millions."""
    logs = np.where(np.abs(rest) < 0.5, special.log1p(-rest), np.log(life + 1e-300))
    return np.asarray(np.minimum(logs.real, 0.0) + 1j * logs.imag)
