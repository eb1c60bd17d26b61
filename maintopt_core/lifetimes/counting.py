"""The chance that at least k units work, from the units' cumulative hazards.

Each function returns the system's cumulative hazard and how its hazard follows from the units'.
Callers turn NumPy's warnings off.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special

_NEAR_UNDERFLOW = 300.0
_FEW_TERMS = 12
_FAR_TERMS = 200  # that far out, each further working unit is at most 0.7 times as likely


def equal_units_level(unit_level: Floats, k: int, n: int) -> Floats:
    """The cumulative hazard of k out of n independent, equal units."""
    if k == n:
        return n * unit_level
    works, fails = np.exp(-unit_level), -np.expm1(-unit_level)
    failed = _at_least(n - k + 1, n, fails, works)
    level = np.asarray(-np.log1p(-failed))
    late = failed > 0.5
    level[late] = -np.log(_at_least(k, n, works[late], fails[late]))
    far = level > _NEAR_UNDERFLOW
    if far.any():
        tail = unit_level[far]
        level[far] = np.log(_far_critical_share(tail, k, n)) - _log_exactly(tail, k, n)
    return level


def _at_least(k: int, n: int, chance: Floats, rest: Floats) -> Floats:
    """The binomial tail; `rest` is 1 - `chance`. A short sum is far quicker than SciPy's."""
    if n > _FEW_TERMS:
        return np.asarray(special.betainc(k, n - k + 1, chance))
    total: Floats | float = 0.0
    for others in reversed(range(n - k + 1)):
        total = total * rest + math.comb(k - 1 + others, others)
    return np.asarray(total * chance**k)


def equal_units_gain(unit_level: Floats, level: Floats, k: int, n: int) -> Floats:
    """The system's hazard over one unit's: k times the chance that just k work, given k do."""
    if k == n:
        return np.full_like(unit_level, n)
    critical = np.asarray(np.exp(_log_exactly(unit_level, k, n) + level))
    far = level > _NEAR_UNDERFLOW
    if far.any():
        critical[far] = _far_critical_share(unit_level[far], k, n)
    return np.asarray(k * critical)


def _log_exactly(unit_level: Floats, k: int, n: int) -> Floats:
    log_failed = np.log(-np.expm1(-unit_level))
    return np.asarray(_log_choices(n, k) - k * unit_level + (n - k) * log_failed)


@lru_cache(maxsize=64)
def _log_choices(n: int, k: int) -> float:
    return math.log(math.comb(n, k))


def _far_critical_share(unit_level: Floats, k: int, n: int) -> Floats:
    odds = 1 / np.expm1(unit_level)
    total = np.ones_like(odds)
    for working in reversed(range(k, min(n, k + _FAR_TERMS))):
        total = 1 + total * odds * (n - working) / (working + 1)
    return 1 / total


def different_units_level(levels: Sequence[Floats], k: int) -> Floats:
    """The cumulative hazard alone, from plain chances wherever they do not underflow."""
    chance = np.zeros((k + 1, *np.shape(levels[0])))  # the last row gathers k or more working
    chance[0] = 1.0
    for unit_level in levels:
        unit_works = chance[:-1] * np.exp(-unit_level)
        chance[:-1] *= -np.expm1(-unit_level)
        chance[1:] += unit_works
    failed = sum(chance[:k])
    level = np.where(failed < 0.5, -np.log1p(-failed), -np.log(chance[k]))
    far = level > _NEAR_UNDERFLOW
    if far.any():
        level[far] = different_units([each[far] for each in levels], k)[0]
    return np.asarray(level)


def different_units(
    levels: Sequence[Floats], k: int, hazards: Sequence[Floats] | None = None
) -> tuple[Floats, Floats]:
    """The cumulative hazard and (given the units') the hazard of k out of these units.

    Units are folded in one at a time. Row j holds the log chance that j work, and their mean total
    hazard when they do; the last row gathers every count above k.
    """
    log_chance = np.full((k + 2, *np.shape(levels[0])), -np.inf)
    log_chance[0] = 0.0
    total_hazard = np.zeros_like(log_chance[:-1])
    for index, unit_level in enumerate(levels):
        unit_works = log_chance[:-1] - unit_level
        log_failed = np.where(
            unit_level < 1, np.log(-np.expm1(-unit_level)), np.log1p(-np.exp(-unit_level))
        )
        log_chance[:-1] += log_failed
        if hazards is not None:
            lead = np.nan_to_num(unit_works[:-1] - log_chance[1:-1], nan=-np.inf)
            total_hazard[1:] = weighted(special.expit(-lead), total_hazard[1:]) + weighted(
                special.expit(lead), total_hazard[:-1] + hazards[index]
            )
        log_chance[1:] = np.logaddexp(log_chance[1:], unit_works)
    failed = np.exp(log_chance[:k]).sum(axis=0)
    log_working = np.logaddexp(log_chance[k], log_chance[k + 1])
    level = np.where(failed < 0.5, -np.log1p(-failed), -log_working)
    return level, special.expit(log_chance[k] - log_chance[k + 1]) * total_hazard[k]


def weighted(weight: Floats, value: Floats) -> Floats:
    """The product, where no weight cancels even an infinite value."""
    return np.where(weight > 0, weight * value, 0.0)
