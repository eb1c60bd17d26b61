"""What happens when each repair multiplies the unit's whole effective age by a factor."""

import math
from functools import cached_property, lru_cache

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.imperfect_repair import RepairSolver
from maintopt_core.numerics.renewal.life import failure_free_age
from maintopt_core.outcomes import NoAnswerError

# A chance of a first failure below which later ones are lost, by whether repairs add age.
_TOO_RARE = {False: 1e-12, True: 1e-15}


class ImperfectRepairs:
    """Callers turn NumPy's warnings off."""

    def __init__(self, life: Lifetime, factor: float) -> None:
        self._life, self._factor = life, factor
        self._shape, self._unit = life.apart_from_unit
        self.safe_until = failure_free_age(life)

    @property
    def runs_away(self) -> bool:
        """Whether infinitely many failures can fit into a finite time.

        Ages then grow geometrically, and with a hazard that rises as a power of age or faster, the
        waits shrink so fast that their total is bounded.
        """
        return self._factor > 1 and self._life.limiting_hazard == math.inf

    @property
    def countable_until(self) -> float:
        """`count` serves every age up to this one, unless failures run away."""
        if self._factor in (0, 1):
            return 1e300
        return min(self._solver.valid_until * self._unit * (1 - 1e-9), 1e300)

    def count(self, ages: Floats) -> Floats:
        """The expected number of failures by each of these flat, finite ages."""
        if self._factor == 0:
            return Renewals(self._life).count(ages)
        if self._factor == 1:
            return self._life.cumulative_hazard(ages)
        if self.runs_away:
            return self._runaway_count(ages)
        return self.with_doubts(ages)[0]

    @property
    def is_solved_for(self) -> bool:
        """Whether the count needs a solution of its own, so that the bounds below are of use."""
        return self._factor not in (0, 1) and not self.runs_away

    @property
    def last_dip(self) -> float:
        return self._solver.last_dip * self._unit

    def fewest(self, ages: Floats) -> Floats:
        """A bound on `count` that needs no solution: the waits that begin by an age cover it."""
        longest = self._solver.longest_mean_wait * self._unit
        return np.fmax(self._life.failure_probability(ages), ages / longest - 1)

    def roughly(self, ages: Floats) -> tuple[Floats, Floats]:
        """Quicker than `count`, and with a generous allowance for its error."""
        counts, doubts = self.with_doubts(ages, roughly=True)
        return counts, counts * (8 * doubts + 1e-6)

    def with_doubts(self, ages: Floats, *, roughly: bool = False) -> tuple[Floats, Floats]:
        """`count` and its estimated relative errors, if it `is_solved_for`."""
        counts, doubts = self._life.failure_probability(ages), np.zeros_like(ages)
        has_more = counts > _TOO_RARE[self._factor > 1]
        has_more &= ages > self.safe_until * (2 - min(self._factor, 1))
        if has_more.any():
            lives = ages[has_more] / self._unit
            later, doubts[has_more] = self._solver.later(lives, roughly=roughly)
            counts[has_more] += later
        return counts, doubts

    @property
    def long_run_rate(self) -> float:
        """Failures per time, if the unit is never replaced."""
        if self._factor == 0:
            return 1 / self._life.mean
        if self._factor >= 1:
            return self._life.limiting_hazard
        return self._solver.long_run[0] / self._unit

    @property
    def long_run_doubt(self) -> float:
        return self._solver.long_run[1]

    def _runaway_count(self, ages: Floats) -> Floats:
        if ((ages > self.safe_until) & (ages <= self.surely_endless_after)).any():
            raise NoAnswerError(
                "With age_factor above 1 the cost of this lifetime has no bound past age "
                f"{self.surely_endless_after:.6g}, and cannot be computed just before; "
                "use an age_factor of 1 or less."
            )
        return np.where(ages > self.safe_until, math.inf, 0.0)

    @cached_property
    def surely_endless_after(self) -> float:
        """The time that a runaway needs, if it waits out each stretch of ages without failures."""
        life, kinks = self._life, np.array(self._life.kinks)
        levels = life.cumulative_hazard(kinks)
        is_gap = (levels[1:] == levels[:-1]) & (levels[1:] > 0) & (levels[1:] < math.inf)
        waited = 0.0
        for start, end in zip(kinks[:-1][is_gap], kinks[1:][is_gap], strict=True):
            # A stretch narrower than one repair's jump can be cleared from the right age.
            if self.safe_until or start * self._factor <= end:
                waited += end - start
        return self.safe_until + waited

    @property
    def _solver(self) -> RepairSolver:
        kept = _table_solver_of if len(self._shape.kinks) > 1 else _solver_of
        return kept(self._shape, self._factor)


_solver_of = lru_cache(maxsize=128)(RepairSolver)
_table_solver_of = lru_cache(maxsize=20)(RepairSolver)  # each can hold 10 MB of lattices
