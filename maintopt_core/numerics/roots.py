"""Bracketed roots over arrays.

SciPy's `elementwise.find_root` uses the same method, but its bookkeeping and its import each cost
more than a whole worksheet cell may.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.numerics.arrays import Floats

_EPSILON = float(np.finfo(float).eps)
_MAX_STEPS = 200


def find_roots(
    function: Callable[[Floats], Floats],
    low: ArrayLike,
    high: ArrayLike,
    *,
    tolerance: float = 1e-15,
    close_enough: float = 0.0,
    at_ends: tuple[Floats, Floats] | None = None,
) -> Floats:
    """A root of `function` in each bracket, by Chandrupatla's method.

    `function` always receives arrays of the brackets' shape. `tolerance` is absolute, so solve in
    logs where the scale is unknown. A bracket without a change of sign yields its better end.
    A value within `close_enough` of 0 also ends the search.
    """
    newest, opposite = (np.array(end, dtype=float) for end in np.broadcast_arrays(low, high))
    with np.errstate(all="ignore"):
        f_newest, f_opposite = at_ends or (function(newest), function(opposite))
        root = np.where(np.abs(f_newest) <= np.abs(f_opposite), newest, opposite)
        active = np.sign(f_newest) * np.sign(f_opposite) < 0
        secant = f_newest / (f_newest - f_opposite)
        share = np.where((secant > 1e-3) & (secant < 1 - 1e-3), secant, 0.5)
        for _ in range(_MAX_STEPS):
            if not np.count_nonzero(active):
                break
            trial = np.where(active, newest + share * (opposite - newest), root)
            f_trial = function(trial)
            same_side = (f_trial > 0) == (f_newest > 0)
            dropped = np.where(same_side, newest, opposite)
            f_dropped = np.where(same_side, f_newest, f_opposite)
            opposite = np.where(same_side, opposite, newest)
            f_opposite = np.where(same_side, f_opposite, f_newest)
            newest, f_newest = trial, f_trial

            best = np.where(np.abs(f_newest) <= np.abs(f_opposite), newest, opposite)
            root = np.where(active, best, root)
            least_share = (2 * _EPSILON * np.abs(root) + tolerance) / np.abs(opposite - newest)
            active &= (least_share < 0.5) & (np.abs(f_newest) > close_enough)

            run = (newest - opposite) / (dropped - opposite)
            rise = (f_newest - f_opposite) / (f_dropped - f_opposite)
            interpolated = f_newest / (f_opposite - f_dropped) * (
                f_dropped / (f_opposite - f_newest)
                - (dropped - newest) / (opposite - newest) * f_opposite / (f_dropped - f_newest)
            )  # fmt: skip
            is_smooth = (rise * rise < run) & ((1 - rise) ** 2 < 1 - run)
            share = np.where(is_smooth & np.isfinite(interpolated), interpolated, 0.5)
            share = np.minimum(np.maximum(share, least_share), 1 - least_share)
    return root
