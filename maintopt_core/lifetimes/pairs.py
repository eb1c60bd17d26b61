"""The two kinds of dependent pair, and their lifetime text."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.families import Exponential
from maintopt_core.lifetimes.forms import bind_numbers
from maintopt_core.lifetimes.grammar import parse_call
from maintopt_core.lifetimes.groups import Group
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.spelling import label_key, name_key


@dataclass(frozen=True)
class Pair(Group):
    """Two dependent units, each exponential on its own."""

    rate1: float
    rate2: float
    rate3: float

    def __post_init__(self) -> None:
        for name, rate in (("rate1", self.rate1), ("rate2", self.rate2)):
            if not 0 < rate < math.inf:
                raise InputError(f"the pair's {name} must be a number above 0, not {rate:g}.")
        if not 0 <= self.rate3 < math.inf:
            raise InputError(f"the pair's rate3 must be a number from 0 up, not {self.rate3:g}.")

    @property
    def mean_last_failure(self) -> float:
        return sum(unit.mean for unit in self.units) - self.mean_first_failure


@dataclass(frozen=True)
class GumbelPair(Pair):
    """Both outlive ages x and y with chance exp(-rate1 x - rate2 y - rate3 x y)."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._dependence > 1 + 1e-12:
            raise InputError(
                f"gumbel_pair's rate3 can be at most rate1 × rate2 ({self.rate1 * self.rate2:g}); "
                "lower it, or use marshall_olkin_pair for failures with a common cause."
            )

    @property
    def units(self) -> tuple[Lifetime, ...]:
        return Exponential(1 / self.rate1), Exponential(1 / self.rate2)

    def all_working(self, age: Floats) -> Floats:
        a, b, c = self._levels(age)
        return np.exp(-a - b - c)

    def all_failed(self, age: Floats) -> Floats:
        # 1 - S1 - S2 + S12, regrouped into terms that are all positive.
        a, b, c = self._levels(age)
        one_a, one_b = a * np.exp(-a), b * np.exp(-b)
        more_a, more_b = special.gammainc(2, a), special.gammainc(2, b)
        curvature = -c * np.expm1(-c) - special.gammainc(2, c)
        return np.asarray(
            max(1 - self._dependence, 0.0) * one_a * one_b
            + one_a * more_b
            + more_a * (one_b + more_b)
            + np.exp(-a - b) * curvature
        )

    @property
    def mean_first_failure(self) -> float:
        total = self.rate1 + self.rate2
        if self.rate3 == 0:
            return 1 / total
        root = 2 * math.sqrt(self.rate3)
        return math.sqrt(math.pi) / root * float(special.erfcx(total / root))

    def draw(self, runs: int, rng: "np.random.Generator") -> Floats:
        # Given the first life, the second is a mixture of one and of two exponential stages.
        first = rng.exponential(size=runs) / self.rate1
        rate = self.rate2 + self.rate3 * first
        stages = 1 + (rng.random(runs) < self.rate3 / self.rate1 / rate)
        return np.array([first, rng.gamma(stages) / rate])

    def _levels(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        """The three terms of the exponent, cut where nothing survives."""
        a, b = np.minimum(self.rate1 * age, 800.0), np.minimum(self.rate2 * age, 800.0)
        return a, b, self._dependence * a * b

    @property
    def _dependence(self) -> float:
        return self.rate3 / self.rate1 / self.rate2


@dataclass(frozen=True)
class MarshallOlkinPair(Pair):
    """Shocks fail the first unit at rate1, the second at rate2, and both at once at rate3."""

    @property
    def units(self) -> tuple[Lifetime, ...]:
        return tuple(Exponential(1 / (rate + self.rate3)) for rate in (self.rate1, self.rate2))

    def all_working(self, age: Floats) -> Floats:
        return np.exp(-age / self.mean_first_failure)

    def all_failed(self, age: Floats) -> Floats:
        each_alone = np.expm1(-self.rate1 * age) * np.expm1(-self.rate2 * age)
        shocks = self.rate3 * age if self.rate3 else np.zeros_like(age)
        return np.asarray(np.exp(-shocks) * each_alone - np.expm1(-shocks))

    @property
    def mean_first_failure(self) -> float:
        return 1 / (self.rate1 + self.rate2 + self.rate3)

    def draw(self, runs: int, rng: "np.random.Generator") -> Floats:
        shocks = rng.exponential(size=(3, runs)) / [[self.rate1], [self.rate2], [self.rate3]]
        return np.asarray(np.minimum(shocks[:2], shocks[2]))


_PAIRS: dict[str, type[Pair]] = {
    "gumbel_pair": GumbelPair,
    "marshall_olkin_pair": MarshallOlkinPair,
}


def is_pair_text(text: str) -> bool:
    return label_key(text.partition("(")[0]).endswith("pair")


def parse_pair(text: str) -> Pair:
    call = parse_call(text)
    for name, pair in _PAIRS.items():
        if label_key(name) == name_key(call.name):
            return pair(*bind_numbers(call, ("rate1", "rate2", "rate3")))
    raise InputError(f"{quoted(call.name)} is not a kind of pair; {suggest(call.name, _PAIRS)}")
