"""What every kind of fit gives, whatever its family and method."""

import math
from abc import ABC, abstractmethod

from maintopt_core.fitting.surface import Surface
from maintopt_core.lifetimes.base import Lifetime


class Estimate(ABC):
    log_likelihood: float
    """In the data's unit, from the density of age, with no combinatorial constant."""
    failures: int
    suspensions: int

    @property
    @abstractmethod
    def family(self) -> str: ...

    @property
    @abstractmethod
    def lifetime(self) -> Lifetime: ...

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """By name. Those of one group or mode end in its number: `shape_2`."""

    @property
    @abstractmethod
    def free(self) -> list[str]:
        """The parameters that were fitted."""

    @abstractmethod
    def bound(self, name: str, side: int, confidence: float) -> float:
        """The lower (side -1) or upper (1) two-sided bound; 0 or infinity where that is open."""

    @property
    @abstractmethod
    def surface(self) -> Surface:
        """The likelihood around its maximum."""

    @property
    def likeliest(self) -> "Estimate":
        """The same model by maximum likelihood, from which all bounds come."""
        return self

    @property
    def aicc(self) -> float:
        """Infinite where there are too few records for the correction to exist."""
        free = len(self.free)
        spare = self.failures + self.suspensions - free - 1
        if free and spare <= 0:
            return math.inf
        return 2 * (free - self.log_likelihood) + 2 * free * (free + 1) / max(spare, 1)
