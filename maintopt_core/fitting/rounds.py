"""The extreme of an age round a circle of lifetimes, with few of the slow optima that give it."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.polynomial import polyvander

from maintopt_core.numerics.arrays import Floats

_DIRECTIONS = 8
_TURNS = (0.5, -0.5, 0.3, -0.3, 0.15, -0.15)  # as shares of the gap between directions
_TOLERANCE, _MAX_REFINEMENTS, _PARABOLAS = 0.025, 10, 5
_FLAT = 1e-6  # in log age: no more than the optimiser's own noise
# As shares of the log age's whole range. An error of place costs only about its square.
_RIVAL = 0.15  # a second hump this close to the first may prove the higher
_FORESEEN, _SKETCHED = 2e-4, 3e-3

ANGLES = np.linspace(0, 2 * math.pi, 1440, endpoint=False)


def ages_round(age_at: Callable[[float], float], side: int, start: float = math.pi) -> list[float]:
    """The ages all round the circle, and more closely near their extreme.

    The usual start is at the widest scatter, where `never` is likeliest.
    """
    step, ages = 2 * math.pi / _DIRECTIONS, []

    def height(steps: float) -> float:
        ages.append(age_at(start + steps * step))
        return side * math.log(ages[-1])

    if any(height(index) == math.inf for index in range(_DIRECTIONS)):
        return ages
    ring = side * np.log(ages)
    finite = ring[np.isfinite(ring)]
    if (finite.size == _DIRECTIONS and np.ptp(finite) < _FLAT) or not finite.size:
        return ages
    spread = float(np.ptp(finite))
    is_hump = (ring > np.roll(ring, 1)) & (ring >= np.roll(ring, -1))
    for at in np.flatnonzero(is_hump & (ring >= ring.max() - _RIVAL * spread)).tolist():
        known = {float(each): float(ring[each % _DIRECTIONS]) for each in (at - 1, at, at + 1)}
        _climb(height, known, _FORESEEN * min(spread, 1.0) + _FLAT)
    return ages


def grazing_extreme(
    age_at: Callable[[float], float], farther_out: Callable[[float], float], side: int, bound: float
) -> float:
    """The bound, or an age past it on an arc so short that it lies between two directions."""
    step = 2 * math.pi / _DIRECTIONS
    hits = [at for at in range(_DIRECTIONS) if side * farther_out(at * step) > side * bound]
    turns = sorted({(at + turn) % _DIRECTIONS for at in hits for turn in _TURNS})
    heights = {turn * step: side * age_at(turn * step) for turn in turns}
    if max(heights.values(), default=-math.inf) <= side * bound:
        return bound
    start = max(heights, key=heights.__getitem__)
    return side * max(side * age for age in ages_round(age_at, side, start))


def _climb(height: Callable[[float], float], known: dict[float, float], allowed: float) -> None:
    """By parabolas, until one foretells its own top; a corner or a jump takes Brent's method."""
    from scipy.optimize import minimize_scalar

    def around_best() -> list[float]:
        places = sorted(known)
        best = max(range(1, len(places) - 1), key=lambda at: known[places[at]])
        return places[best - 1 : best + 2]

    is_trusted = False
    for _ in range(_PARABOLAS):
        left, best, right = around_best()
        rise, fall = ((known[end] - known[best]) / (end - best) for end in (left, right))
        bend = (fall - rise) / (right - left)
        if not -math.inf < bend < 0:
            break
        top = (left + best - rise / bend) / 2
        if is_trusted and -bend * (top - best) ** 2 < allowed / 10:
            return
        # Next to a known point, the parabola would be right whatever lies elsewhere.
        if abs(top - best) < 2 * _TOLERANCE < max(right - best, best - left) / 2:
            top = best + math.copysign(2 * _TOLERANCE, left + right - 2 * best)
        foretold = known[best] + (top - best) * (rise + bend * (top - left))
        known[top] = height(top)
        is_trusted = abs(known[top] - foretold) < allowed
    left, best, right = around_best()
    minimize_scalar(
        lambda turn: -math.atan(height(float(turn)) - known[best]),
        bounds=(left, right),
        method="bounded",
        options={"xatol": _TOLERANCE, "maxiter": _MAX_REFINEMENTS},
    )


def sketched_extreme(
    age_at: Callable[[float, float], float],
    grid: tuple[Sequence[float], Sequence[float]],
    circle: tuple[Floats, Floats],
    side: int,
) -> float | None:
    """The age where a polynomial through the grid's log ages is most extreme on the circle.

    It is None if the grid's outer rows bend the polynomial, or the age there is not as foreseen.
    """
    firsts, seconds = grid
    ends = (age_at(firsts[at], 0.0) for at in (0, -1))
    if np.abs(circle[0]).max() > firsts[-1] or math.inf in ends:
        return None
    logs = np.log([[age_at(first, second) for second in seconds] for first in firsts])
    if not np.isfinite(logs).all():
        return None
    across = _weights(seconds, circle[1]) @ logs.T
    fine = (_weights(firsts, circle[0]) * across).sum(axis=1)
    coarse = (_weights(firsts[1:-1], circle[0]) * across[:, 1:-1]).sum(axis=1)
    best, allowed = int((side * fine).argmax()), _SKETCHED * min(np.ptp(fine), 1) + _FLAT
    # Far from the extreme, a larger doubt does no harm.
    if (np.abs(fine - coarse) > allowed + np.abs(fine - fine[best]) / 10).any():
        return None
    age = age_at(float(circle[0][best]), float(circle[1][best]))
    return age if abs(math.log(age) - fine[best]) <= allowed else None


def _weights(nodes: Sequence[float], places: Floats) -> Floats:
    """A row for each place, of the weights of the nodes' values in their polynomial."""
    degree = len(nodes) - 1
    return np.asarray(polyvander(places, degree) @ np.linalg.inv(polyvander(nodes, degree)))
