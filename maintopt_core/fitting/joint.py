"""A maximum-likelihood fit with more than two parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.surface import Surface
from maintopt_core.lifetimes.base import Lifetime


class Coordinate(NamedTuple):
    """How a parameter follows from one element of a place on the surface."""

    at: int
    value: Callable[[float], float]
    extent: tuple[float, float] = (0.0, math.inf)
    """The bounds that stand for the search's limits."""


@dataclass(frozen=True, eq=False)
class JointFit(Estimate):
    name: str
    peaked: Surface
    coordinates: Mapping[str, Coordinate]
    log_likelihood: float
    failures: int
    suspensions: int
    held: Mapping[str, float] = field(default_factory=dict)

    @property
    def family(self) -> str:
        return self.name

    @property
    def surface(self) -> Surface:
        return self.peaked

    @cached_property
    def lifetime(self) -> Lifetime:
        return self.surface.lifetime_at(self.surface.peak)

    @cached_property
    def parameters(self) -> dict[str, float]:
        peak = self.surface.peak.tolist()
        fitted = {name: each.value(peak[each.at]) for name, each in self.coordinates.items()}
        return {**self.held, **fitted}

    @property
    def free(self) -> list[str]:
        return list({each.at: name for name, each in self.coordinates.items()}.values())

    def bound(self, name: str, side: int, confidence: float) -> float:
        if name in self.held:
            return self.held[name]
        at, value, extent = self.coordinates[name]
        low, high = self.surface.limits[:, at].tolist()
        towards = side if value(high) > value(low) else -side
        place = float(self.surface.edge(at, towards, confidence)[at])
        return value(place) if low + 1e-6 < place < high - 1e-6 else extent[side > 0]
