"""The parametric families, in the order in which users see them listed.

`stacks` runs their hazards on columns of parameters, so those formulas must broadcast.
"""

import math
import sys
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.numerics.quadrature import gauss_panels
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.spelling import name_key

FAMILIES = Family.by_name
_FAR_TAIL = 300.0  # a cumulative hazard past which the gamma's survival nears underflow
_TAIL_TERMS = 10  # that far out, term n shrinks the error by n/600 or better
_EARLY_NODES = 6  # they integrate the start of the normal's density to rounding


def family_named(name: str) -> type[Family]:
    try:
        return FAMILIES[name_key(name)]
    except KeyError:
        raise InputError(
            f"{quoted(name)} is not a lifetime family; {suggest(name, FAMILIES)}"
        ) from None


@dataclass(frozen=True)
class Weibull(Family):
    shape: float
    scale: float

    @property
    def typical_age(self) -> float:
        return self.scale

    @property
    def limiting_hazard(self) -> float:
        return cast(float, math.inf ** (self.shape - 1) / self.scale)

    @cached_property
    def mean(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    def _cumulative_hazard(self, age: Floats) -> Floats:
        return (age / self.scale) ** self.shape

    def _hazard(self, age: Floats) -> Floats:
        return self.shape / self.scale * (age / self.scale) ** (self.shape - 1)

    def _age_at_hazard(self, level: Floats) -> Floats:
        return self.scale * level ** (1 / self.shape)

    def _mtgo(self, age: Floats) -> Floats:
        if self.shape < 0.1:  # the closed form becomes a huge number times a tiny one
            return super()._mtgo(age)
        level = self._cumulative_hazard(age)
        return np.where(level < 1e-17, age, self.mean * special.gammainc(1 / self.shape, level))


@dataclass(frozen=True)
class Exponential(Family):
    mean_life: float

    @property
    def typical_age(self) -> float:
        return self.mean_life

    @property
    def limiting_hazard(self) -> float:
        return 1 / self.mean_life

    @cached_property
    def mean(self) -> float:
        return self.mean_life

    def _cumulative_hazard(self, age: Floats) -> Floats:
        return age / self.mean_life

    def _hazard(self, age: Floats) -> Floats:
        return np.full_like(age, 1 / self.mean_life)

    def _age_at_hazard(self, level: Floats) -> Floats:
        return level * self.mean_life

    def _mtgo(self, age: Floats) -> Floats:
        return -self.mean_life * np.expm1(-age / self.mean_life)


@dataclass(frozen=True)
class Gamma(Family):
    is_quick = False

    shape: float
    scale: float

    @property
    def typical_age(self) -> float:
        return self.shape * self.scale

    @property
    def limiting_hazard(self) -> float:
        return 1 / self.scale

    @cached_property
    def mean(self) -> float:
        return self.shape * self.scale

    def _cumulative_hazard(self, age: Floats) -> Floats:
        x = self._in_scales(age)
        level, late = np.empty_like(x), x > self._late_from
        level[~late] = -np.log1p(-special.gammainc(_at(self.shape, ~late), x[~late]))
        level[late] = -np.log(special.gammaincc(_at(self.shape, late), x[late]))
        far = level > _FAR_TAIL
        if far.any():
            shape, x = _at(self.shape, far), x[far]
            level[far] = np.log(_gamma_tail_hazard(shape, x)) - log_gamma_density(shape, x)
        return level

    def _hazard(self, age: Floats) -> Floats:
        x, level = self._in_scales(age), self._cumulative_hazard(age)
        rate = np.asarray(np.exp(log_gamma_density(self.shape, x) + level))
        far = level > _FAR_TAIL
        if far.any():
            rate[far] = _gamma_tail_hazard(_at(self.shape, far), x[far])
        return np.asarray(rate / self.scale)

    def _age_at_hazard(self, level: Floats) -> Floats:
        ages, early = np.empty_like(level), level < 0.7
        ages[early] = special.gammaincinv(_at(self.shape, early), -np.expm1(-level[early]))
        ages[~early] = special.gammainccinv(_at(self.shape, ~early), np.exp(-level[~early]))
        ages *= self.scale
        far = level > 700
        if far.any():
            ages[far] = super()._age_at_hazard(level[far])
        return ages

    def _mtgo(self, age: Floats) -> Floats:
        x = age / self.scale
        failed_part = self.mean * special.gammainc(self.shape + 1, x)
        return np.asarray(age * special.gammaincc(self.shape, x) + failed_part)

    def _in_scales(self, age: Floats) -> Floats:
        return np.asarray(np.minimum(age / self.scale, sys.float_info.max))

    @cached_property
    def _late_from(self) -> Floats:
        """In scales. Until here the chance of failure, which is quicker, keeps the digits too."""
        return np.asarray(special.gammainccinv(self.shape, 0.1))


@dataclass(frozen=True)
class Lognormal(Family):
    sigma: float
    median: float

    @property
    def typical_age(self) -> float:
        return self.median

    @property
    def limiting_hazard(self) -> float:
        return 0.0

    @cached_property
    def mean(self) -> float:
        with np.errstate(over="ignore"):
            return float(self.median * np.exp(self.sigma * self.sigma / 2))

    def _score(self, age: Floats) -> Floats:
        return _log_ratio(age, self.median) / self.sigma

    def _cumulative_hazard(self, age: Floats) -> Floats:
        return -special.log_ndtr(-self._score(age))

    def _hazard(self, age: Floats) -> Floats:
        return np.where(age > 0, normal_hazard(self._score(age)) / self.sigma / age, 0.0)

    def _age_at_hazard(self, level: Floats) -> Floats:
        return self.median * np.exp(-self.sigma * special.ndtri_exp(-level))

    def _mtgo(self, age: Floats) -> Floats:
        score = self._score(age)
        failed_part = np.exp(self.sigma * self.sigma / 2 + special.log_ndtr(score - self.sigma))
        return np.asarray(age * special.ndtr(-score) + self.median * failed_part)


@dataclass(frozen=True)
class LogLogistic(Family):
    shape: float
    scale: float

    @property
    def typical_age(self) -> float:
        return self.scale

    @property
    def limiting_hazard(self) -> float:
        return 0.0

    @property
    def tail_index(self) -> float:
        return self.shape

    @cached_property
    def mean(self) -> float:
        return self.scale / float(np.sinc(1 / self.shape)) if self.shape > 1 else math.inf

    def _cumulative_hazard(self, age: Floats) -> Floats:
        return np.logaddexp(0.0, self.shape * _log_ratio(age, self.scale))

    def _hazard(self, age: Floats) -> Floats:
        x = age / self.scale
        rate = self.shape / self.scale / (x ** (1 - self.shape) + x)
        return np.where(x < math.inf, rate, self.shape / age)

    def _age_at_hazard(self, level: Floats) -> Floats:
        return self.scale * np.exp((level + np.log(-np.expm1(-level))) / self.shape)


@dataclass(frozen=True)
class Normal(Family):
    """Cut at age 0; the parameters are those of the uncut curve."""

    is_quick = False

    mean_life: float
    sd: float

    @property
    def typical_age(self) -> float:
        return max(self.mean_life, self.sd)

    @property
    def limiting_hazard(self) -> float:
        return math.inf

    @cached_property
    def mean(self) -> float:
        return self.mean_life + self.sd * float(self._first_hazard)

    def _cumulative_hazard(self, age: Floats) -> Floats:
        score = self.mean_life / self.sd
        level = special.log_ndtr(score) - special.log_ndtr((self.mean_life - age) / self.sd)
        level, cancels = np.asarray(level), age < self._early_until
        if np.count_nonzero(cancels):
            early, rise = (age / self.sd)[cancels], np.asarray(_at(score, cancels))[..., None]
            share = gauss_panels(lambda x: np.exp(x * (rise - x / 2)), 0.0, early, _EARLY_NODES)
            level[cancels] = -np.log1p(-share * _at(self._first_hazard, cancels))
        return level

    @cached_property
    def _early_until(self) -> float:
        return self.sd / (1 + self.mean_life / self.sd) / 4

    @cached_property
    def _first_hazard(self) -> Floats:
        """Per standard deviation."""
        return normal_hazard(np.array(-self.mean_life / self.sd))

    def _hazard(self, age: Floats) -> Floats:
        return normal_hazard((age - self.mean_life) / self.sd) / self.sd

    def _age_at_hazard(self, level: Floats) -> Floats:
        at_zero = special.log_ndtr(self.mean_life / self.sd)
        ages = np.asarray(self.mean_life - self.sd * special.ndtri_exp(at_zero - level))
        cancels = ages < 0.01 * np.maximum(self.mean_life, self.sd)
        if cancels.any():
            # Either start is good to eight digits, so a step of Newton's method gives the rest.
            steady = level / self._first_hazard * self.sd
            start = np.where(steady < 1e-7 * self._early_until, steady, ages)
            step = (self._cumulative_hazard(start) - level) / self._hazard(start)
            ages = np.where(cancels, start - np.where(np.isfinite(step), step, 0.0), ages)
        return ages


@dataclass(frozen=True)
class Gompertz(Family):
    shape: float
    scale: float

    @property
    def typical_age(self) -> float:
        return self.scale * math.log1p(1 / self.shape)

    @property
    def limiting_hazard(self) -> float:
        return math.inf

    def _cumulative_hazard(self, age: Floats) -> Floats:
        return self.shape * np.expm1(age / self.scale)

    def _hazard(self, age: Floats) -> Floats:
        return self.shape / self.scale * np.exp(age / self.scale)

    def _age_at_hazard(self, level: Floats) -> Floats:
        return self.scale * np.log1p(level / self.shape)


def _at(parameter: Floats | float, places: Flags) -> Floats | float:
    """For each chosen age. In a stack it is a column."""
    is_column = isinstance(parameter, np.ndarray) and parameter.ndim
    return np.broadcast_to(parameter, places.shape)[places] if is_column else parameter


def log_gamma_density(shape: Floats | float, x: Floats) -> Floats:
    return np.asarray(special.xlogy(shape - 1, x) - x - special.gammaln(shape))


def _gamma_tail_hazard(shape: Floats | float, x: Floats) -> Floats:
    """Legendre's continued fraction, for where the survival function underflows."""
    fraction = np.zeros_like(x)
    for term in range(_TAIL_TERMS, 0, -1):
        fraction = term * (term - shape) / (x + (2 * term + 1 - shape) - fraction)
    return (x + 1 - shape - fraction) / x


def _log_ratio(age: Floats, scale: float) -> Floats:
    """Heavy tails still matter at ages whose ratio to the scale overflows."""
    logs = np.log(age / scale)
    overflows = logs == math.inf
    return np.where(overflows, np.log(age) - np.log(scale), logs) if overflows.any() else logs


def normal_hazard(score: Floats) -> Floats:
    return np.asarray(math.sqrt(2 / math.pi) / special.erfcx(score / math.sqrt(2)))
