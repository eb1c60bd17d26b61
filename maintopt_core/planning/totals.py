"""What a plan costs over a whole fleet."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats


@dataclass(frozen=True)
class FleetCosts:
    """Cost rates by row, for all its assets. NaN marks one with no plan, and no total counts it."""

    planned: Floats
    baseline: Floats
    """What is done today or, where that is not known, running to failure."""

    def among(self, chosen: list[int]) -> "FleetCosts":
        return FleetCosts(self.planned[chosen], self.baseline[chosen])

    @property
    def is_costed(self) -> Flags:
        return np.asarray(np.isfinite(self.planned))

    @property
    def lacks_baseline(self) -> Flags:
        """Never acting has no finite cost, as when a wearing unit is only ever repaired."""
        return np.asarray(self.is_costed & ~np.isfinite(self.baseline))

    @property
    def savings(self) -> Floats:
        """An asset without a baseline counts as saving nothing, so no total overstates."""
        is_compared = self.is_costed & ~self.lacks_baseline
        nothing = np.zeros_like(self.planned)
        return np.subtract(self.baseline, self.planned, out=nothing, where=is_compared)

    @property
    def total(self) -> float:
        return _sum(self.planned[self.is_costed])

    @property
    def total_saving(self) -> float:
        return _sum(self.savings)

    @property
    def total_baseline(self) -> float:
        return self.total + self.total_saving

    def best_savers(self, count: int) -> list[int]:
        savings = self.savings
        order = np.argsort(-savings, kind="stable")[:count]
        return [at for at in order.tolist() if savings[at] > 0]


def _sum(values: Floats) -> float:
    """Exact, so that the order of the rows does not change a digit."""
    try:
        return math.fsum(values.tolist())
    except OverflowError:
        return math.inf
