"""Ages that resolve every system built from some units.

Between two neighbouring ages a short Gauss rule integrates the system's reliability to rounding
error, and its hazard has no room to rise and fall again by much.
"""

import math
from functools import lru_cache

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.quadrature import resolving
from maintopt_core.outcomes import InputError
from maintopt_core.redundancy.arrangement import USUAL_UNITS

MAX_KINKS = 20_000

_WIDEST_RATIO = 1e200
_TOLERANCE = 2e-14
NODES = 8


@lru_cache(maxsize=64)
def mesh(units: tuple[Lifetime, ...], most: int) -> tuple[Floats, Floats]:
    """Rising ages from 0 for up to `most` units, and those at which a hazard may jump."""
    distinct = list(dict.fromkeys(units))
    kinks = np.unique([kink for unit in distinct for kink in unit.kinks])
    if len(kinks) > MAX_KINKS:
        raise InputError(f"lifetime may have {MAX_KINKS:,} table points here; keep fewer rows.")
    ages = _merged([_ladder(unit, _levels(most)) for unit in distinct])
    if len(kinks):  # a cell that rounding alone made would hide which side of the kink it is on
        after = np.minimum(np.searchsorted(kinks, ages * (1 - 1e-12)), len(kinks) - 1)
        ages = np.union1d(ages[np.abs(kinks[after] - ages) > 1e-12 * ages], kinks)
    for unit in distinct:
        ages = resolving(unit.reliability, ages, NODES, _TOLERANCE)
    return np.concatenate([[0.0, ages[0] * 1e-30], ages]), kinks


def _levels(most: int) -> Floats:
    """A unit's cumulative hazards, in fine steps from where the first of `most` units fails.

    That step is about twice the narrowest spread that a system can have in these terms, which is
    that of one that needs half its units.
    """
    first, step = -math.ceil(math.log(most)), 0.1 * math.sqrt(USUAL_UNITS / most)
    logs: Floats = np.concatenate([np.arange(-40.0, first), np.arange(first, 6.55, step)])
    return np.exp(logs)


def _ladder(unit: Lifetime, levels: Floats) -> Floats:
    typical = unit.typical_age
    least, most = max(typical / _WIDEST_RATIO, 1e-270), min(typical * _WIDEST_RATIO, 1e300)
    return np.unique(np.clip(unit.age_at_hazard(levels), least, most))


def _merged(ladders: list[Floats]) -> Floats:
    """About as fine as the finest ladder at each age, and no finer."""
    if len(ladders) == 1:
        return ladders[0]
    ages = np.unique(np.concatenate(ladders))
    rungs = [np.interp(np.log(ages), np.log(each), np.arange(len(each))) for each in ladders]
    climbed = np.floor(1.5 * np.cumsum(np.diff(rungs).max(axis=0)))
    kept = np.concatenate([[True], np.diff(climbed, prepend=-math.inf) > 0])
    return np.union1d(ages[kept], [each[end] for each in ladders for end in (0, -1)])
