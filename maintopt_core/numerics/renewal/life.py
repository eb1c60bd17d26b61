"""What the numerical methods need to know of a time to failure, and panels that resolve one."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.quadrature import resolving

RESOLVING_NODES = 6
_PANEL_TOLERANCE = 2e-15


class Life(Protocol):
    @property
    def typical_age(self) -> float: ...
    @property
    def kinks(self) -> tuple[float, ...]: ...
    @property
    def landmarks(self) -> Floats: ...
    @property
    def max_age(self) -> float: ...
    @property
    def limiting_hazard(self) -> float: ...
    @property
    def tail_index(self) -> float: ...
    def cumulative_hazard(self, age: ArrayLike) -> Floats: ...
    def hazard(self, age: ArrayLike) -> Floats: ...
    def reliability(self, age: ArrayLike) -> Floats: ...
    def failure_probability(self, age: ArrayLike) -> Floats: ...
    def density(self, age: ArrayLike) -> Floats: ...
    def mtgo(self, age: ArrayLike) -> Floats: ...
    def age_at_hazard(self, cumulative_hazard: ArrayLike) -> Floats: ...


def resolving_edges(life: Life) -> Floats:
    """Ages between which `RESOLVING_NODES` Gauss nodes integrate the life to rounding."""
    low, high = np.log2(np.clip(life.landmarks[[0, -1]] / life.typical_age, 2.0**-45, 1e300))
    edges = np.union1d(
        life.landmarks, life.typical_age * 2 ** np.arange(math.floor(low), high, 0.5)
    )
    return resolving(life.reliability, edges, RESOLVING_NODES, _PANEL_TOLERANCE)


def failure_free_age(life: Life) -> float:
    """The end of the time in which no unit can fail."""
    kinks = np.array(life.kinks)
    return float(kinks[life.cumulative_hazard(kinks) == 0].max(initial=0.0))
