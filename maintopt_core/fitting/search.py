"""Searches along one parameter: for a function's peak, and for where it falls to a level."""

import math
from collections.abc import Callable
from typing import NamedTuple

from maintopt_core.numerics.libraries import special

Curve = Callable[[float], float]
Limits = tuple[float, float]

WORST = -1e100  # stands for a likelihood of 0, and keeps interpolation finite
_FLAT = 1e-10  # a relative difference in height that rounding could explain


class Peak(NamedTuple):
    place: float
    height: float
    edge: int = 0
    """-1 or 1 if the curve is as high at its lower or upper limit, so that it has no true peak."""


def find_peak(curve: Curve, start: float, width: float, limits: Limits) -> Peak:
    """The highest point of a curve with one hump, which is very roughly `width` wide."""
    from scipy.optimize import minimize_scalar

    heights = _survey(curve, start, width, limits)
    places = sorted(heights)
    best = max(places, key=heights.__getitem__)
    for edge, place in ((-1, places[0]), (1, places[-1])):
        if _is_level(heights[place], heights[best]):
            return Peak(place, heights[place], edge)
    left = max(place for place in places if place < best and heights[place] < heights[best])
    right = min(place for place in places if place > best and heights[place] < heights[best])

    # Brent's tolerance is relative, so the best point so far is put at 1.
    bracket = {1 + (place - best) / width: -heights[place] for place in (left, best, right)}

    def depth(x: float) -> float:
        return bracket[x] if x in bracket else -curve(best + (float(x) - 1) * width)

    low, middle, high = bracket
    found = minimize_scalar(depth, bracket=(low, middle, high), options={"xtol": 1e-7})
    return Peak(best + (float(found.x) - 1) * width, -float(found.fun))


def peak_beside(curve: Curve, place: float, width: float, limits: Limits) -> Peak | None:
    """By Newton's method, from a good guess; None if that does not do."""
    step = 3e-4 * width
    for _ in range(5):
        if not limits[0] + width < place < limits[1] - width:
            break
        left, middle, right = (curve(place + side * step) for side in (-1, 0, 1))
        slope, bend = (right - left) / 2, 2 * middle - left - right
        if not bend > max(1e-13 * abs(middle), abs(slope) * step / width):
            break
        place, gain = place + step * slope / bend, slope * slope / bend / 2
        if gain < 1e-8:
            return Peak(place, middle + gain)
    return None


def polished(curve: Curve, peak: Peak, width: float) -> float | None:
    """The peak's place to full accuracy, from its slope; None if the curve is not smooth there."""
    step = 1e-3 * width
    drop = 2 * peak.height - curve(peak.place - step) - curve(peak.place + step)
    step *= min(max(0.01 / math.sqrt(drop), 1e-3), 10) if drop > 0 else 10
    far_left, left, right, far_right = (curve(peak.place + k * step) for k in (-2, -1, 1, 2))
    slope = 8 * (right - left) - (far_right - far_left)
    bend = 30 * peak.height - 16 * (right + left) + far_right + far_left
    return peak.place + step * slope / bend if abs(slope) < 0.1 * bend else None


def contour_radius(confidence: float) -> float:
    """The root of the deviance on the contour that gives two-sided bounds at this confidence."""
    return float(special.ndtri((1 + confidence) / 2))


def find_fall(curve: Curve, top: Peak, fall: float, step: float, limits: Limits) -> float:
    """Where the curve is `fall` below its top, in the direction of `step`; else that limit."""
    from scipy.optimize import brentq

    # The root of the fall is nearly straight, which makes both loops short.
    target = math.sqrt(fall)
    known = {top.place: -target}

    def excess(place: float) -> float:
        if place not in known:
            known[place] = math.sqrt(min(max(top.height - curve(place), 0.0), 1e4)) - target
        return known[place]

    inside, limit = top.place, limits[step > 0]
    while excess(outside := _within(top.place + step, limits)) < 0:
        if outside == limit:
            return limit
        inside = outside
        step *= 1.2 * target / max(excess(outside) + target, target / 3)
    return float(brentq(excess, inside, outside, xtol=1e-11 * abs(step), disp=False))


def _survey(curve: Curve, start: float, width: float, limits: Limits) -> dict[float, float]:
    """Heights in doubling steps each way, until the curve has clearly fallen or a limit is met."""
    start = _within(start, limits)
    heights = {start: curve(start)}
    for step, limit in zip((-width, width), limits, strict=True):
        before = place = start
        while place != limit and (place == start or _is_level(heights[place], _top(heights))):
            before, place = place, _within(place + step, limits)
            heights[place] = curve(place)
            step *= 2
        if heights[place] > heights[before] and place == limit:  # the last stride may hide a peak
            nearer = (limit + (before - limit) / 2**halvings for halvings in range(1, 6))
            heights.update({each: curve(each) for each in nearer})
    return heights


def _top(heights: dict[float, float]) -> float:
    return max(heights.values())


def _is_level(height: float, top: float) -> bool:
    return height >= top - _FLAT * (10 + abs(top))


def _within(place: float, limits: Limits) -> float:
    return min(max(place, limits[0]), limits[1])
