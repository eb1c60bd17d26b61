"""What fitting needs to know of each family.

A family has a `size`, which stretches or shifts it along the ages, and all but the exponential
have a `form`, which sets how widely lives scatter.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maintopt_core.lifetimes import families
from maintopt_core.lifetimes.family import TIME_PARAMETERS, Family
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class Model:
    family: type[Family]
    form: str | None
    size: str
    log_density: Callable[[Floats, float, float], Floats]
    """Of ages, form and size. Unlike the log of a density, it survives a far outlier."""
    form_limits: tuple[float, float] = (1.0, 1.0)
    """The forms searched; beyond them a lifetime is no different from its limit, or is absurd."""
    narrows_with_form: bool = True

    def lifetime(self, form: float, size: float) -> Family:
        names = self.family.parameter_names
        return self.family(*(size if name == self.size else form for name in names))

    def size_guess(self, form: float) -> tuple[float, float]:
        """The log size that puts the median near age 1, and the lifetime's spread in log age."""
        if self.family is families.Normal:
            return 0.0, min(form, 1.0)
        early, late = np.log(self.lifetime(form, 1.0).age_at_hazard([0.3, 0.7]))
        return float(-late), float(late - early)


def _weibull(ages: Floats, shape: float, scale: float) -> Floats:
    score = shape * np.log(ages / scale)
    return np.asarray(score - np.exp(score) + np.log(shape / ages))


def _gamma(ages: Floats, shape: float, scale: float) -> Floats:
    ratio = ages / scale / shape
    # Stirling's series, where the plain constant would lose its digits to cancellation.
    constant = (
        math.log(shape) / 2 - _LOG_ROOT_TWO_PI - (1 - 1 / (30 * shape**2)) / (12 * shape)
        if shape > 300
        else shape * math.log(shape) - shape - float(special.gammaln(shape))
    )
    return np.asarray(shape * (np.log(ratio) - (ratio - 1)) - np.log(ages) + constant)


def _lognormal(ages: Floats, sigma: float, median: float) -> Floats:
    score = np.log(ages / median) / sigma
    return np.asarray(-score * score / 2 - np.log(sigma * ages) - _LOG_ROOT_TWO_PI)


def _loglogistic(ages: Floats, shape: float, scale: float) -> Floats:
    score = shape * np.log(ages / scale)
    return np.asarray(score - 2 * np.logaddexp(0.0, score) + np.log(shape / ages))


def _normal(ages: Floats, sd: float, mean: float) -> Floats:
    score = (ages - mean) / sd
    return -score * score / 2 - (math.log(sd) + _LOG_ROOT_TWO_PI + special.log_ndtr(mean / sd))


def _gompertz(ages: Floats, shape: float, scale: float) -> Floats:
    x = ages / scale
    return x - shape * np.expm1(x) + (math.log(shape) - math.log(scale))


MODELS = {
    model.family: model
    for model in (
        Model(families.Weibull, "shape", "scale", _weibull, (0.02, 1e6)),
        Model(families.Exponential, None, "mean", _weibull),
        Model(families.Gamma, "shape", "scale", _gamma, (0.02, 1e9)),
        Model(families.Lognormal, "sigma", "median", _lognormal, (1e-6, 50), False),
        Model(families.LogLogistic, "shape", "scale", _loglogistic, (0.02, 1e6)),
        Model(families.Normal, "sd", "mean", _normal, (1e-6, 1e12), False),
        Model(families.Gompertz, "shape", "scale", _gompertz, (1e-280, 1e9), False),
    )
}


def _general(family: type[Family]) -> Model:
    """For a family that needs no more care than its hazard gives."""
    names = family.parameter_names
    form = next((name for name in names if name not in TIME_PARAMETERS), None)

    def log_density(ages: Floats, form: float, size: float) -> Floats:
        life = model.lifetime(form, size)
        return np.asarray(np.log(life.hazard(ages)) - life.cumulative_hazard(ages))

    size = next(name for name in names if name != form)
    model = Model(family, form, size, log_density, (0.02, 1e6) if form else (1.0, 1.0))
    return model


MODELS |= {each: _general(each) for each in families.FAMILIES.values() if each not in MODELS}
