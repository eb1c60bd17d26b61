"""Probability papers: the axes on which a family's lifetimes are straight lines."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maintopt_core.lifetimes import families
from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special


@dataclass(frozen=True)
class Paper:
    """A lifetime is the line across = middle + spread × height."""

    height: Callable[[Floats], Floats]
    """Of the share failed."""
    power: int
    """The form is the spread to this power; 0 where there is no form and the middle is 0."""
    is_logged: bool = True

    def across(self, ages: Floats) -> Floats:
        return np.log(ages) if self.is_logged else ages

    def form_and_size(self, middle: float, spread: float) -> tuple[float, float]:
        size = math.exp(middle) if self.is_logged else middle if self.power else spread
        return spread**self.power, size


PAPERS: dict[type[Family], Paper] = {
    families.Weibull: Paper(lambda shares: np.log(-np.log1p(-shares)), -1),
    families.Exponential: Paper(lambda shares: -np.log1p(-shares), 0, is_logged=False),
    families.Lognormal: Paper(special.ndtri, 1),
    families.LogLogistic: Paper(special.logit, -1),
    families.Normal: Paper(special.ndtri, 1, is_logged=False),
}
