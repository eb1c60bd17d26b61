"""What it costs to replace a working part after a delay, rather than now."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.quadrature import gauss_panels

K = TypeVar("K", bound=Hashable)

_LEAST_SHARE = 1e-4  # a difference of two areas this much smaller than they are keeps 12 digits
_HAZARD_STEPS = np.array([0, 0.01, 0.1, 0.5, 1, 2, 4, 8, 16, 26, 40])


def rows_by_key(keys: Iterable[K]) -> dict[K, list[int]]:
    rows: dict[K, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return rows


def deferral_costs(
    lifetimes: Sequence[Lifetime], surcharge: Floats, best_rate: Floats, age: Floats, delay: Floats
) -> Floats:
    """Dekker's penalty for each row: the risk run by waiting, less the worth of the time gained.

    `surcharge` is the failure cost less the preventive cost, and `best_rate` the part's best
    long-run cost rate. A part older than its lifetime allows is taken to fail at once.
    """
    ends = np.stack([age, age + delay])
    levels, areas = np.empty_like(ends), np.empty_like(ends)
    with np.errstate(all="ignore"):
        groups = rows_by_key(lifetimes)
        for life, rows in groups.items():
            own = ends[:, rows]
            levels[:, rows], areas[:, rows] = life.cumulative_hazard(own), life.mtgo(own)
        gained = (areas[1] - areas[0]) * np.exp(levels[0])
        is_blurred = (areas[1] - areas[0] < _LEAST_SHARE * areas[1]) & (delay > 0)
        for life, rows in groups.items():
            if blurred := [row for row in rows if is_blurred[row]]:
                gained[blurred] = _time_served(life, age[blurred], delay[blurred])
        risk = -np.expm1(-np.nan_to_num(levels[1] - levels[0], nan=math.inf))
        worth = np.where(best_rate > 0, best_rate * gained, 0.0)
        return np.where(delay > 0, surcharge * risk - worth, 0.0)


def _time_served(life: Lifetime, age: Floats, delay: Floats) -> Floats:
    """The mean time that a part still runs within the delay, from ratios of reliability in logs."""
    level = life.cumulative_hazard(age)[:, None]
    steps = life.age_at_hazard(level + _HAZARD_STEPS) - age[:, None]
    longest = np.minimum(delay, steps[:, -1])[:, None]
    kinks = [kink for kink in life.kinks if age.min() < kink < (age + delay).max()]
    edges = np.hstack([np.zeros_like(level), steps, np.array(kinks) - age[:, None]])
    edges = np.sort(np.clip(edges, 0.0, np.maximum(longest, 0.0)))

    def surviving(time: Floats) -> Floats:
        ahead = life.cumulative_hazard(age[:, None, None] + time) - level[..., None]
        return np.exp(-np.maximum(ahead, 0.0))

    return np.asarray(np.nansum(gauss_panels(surviving, edges[:, :-1], edges[:, 1:]), axis=1))
