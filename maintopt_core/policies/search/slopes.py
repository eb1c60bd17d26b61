"""The last digits of an optimum, from the root of a policy's exact slope."""

import math
from collections.abc import Callable

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import Second
from maintopt_core.policies.search.landscape import Landscape, Point
from maintopt_core.policies.search.lines import roots_between

_REACH = 0.01  # values alone place an optimum well within this share
_INSET = 1e-13  # a slope is read this far from a kink, so that it is on the near side


def sharpened(landscape: Landscape, point: Point, age_is_free: bool, second_is_free: bool) -> Point:
    policy, age, second = landscape.policy, point.age, point.second
    has_switch = policy.second is Second.SWITCH_AGE
    if has_switch and second >= age:  # both slopes are those of a plan that does switch
        return point

    def by_switch_age(at: Floats) -> Floats | None:
        return policy.switch_slope(np.full_like(at, age), at, landscape.rates(age, at))

    def by_age(at: Floats) -> Floats | None:
        return policy.age_slope(at, np.full_like(at, second), landscape.rates(at, second))

    if has_switch and second_is_free:
        second = _root_near(landscape, by_switch_age, second, 0.0, age)
    if age_is_free:
        age = _root_near(landscape, by_age, age, policy.earliest_age(second), policy.age_limit)
    if (age, second) == (point.age, point.second):
        return point
    (moved,) = landscape.points(age, second)
    return moved if moved.rate <= point.rate * (1 + 1e-11) else point


def _root_near(
    landscape: Landscape,
    slope: Callable[[Floats], Floats | None],
    at: float,
    lowest: float,
    highest: float,
) -> float:
    """A position on a bound or a kink stays where it is, and so does one without a slope."""
    fences = np.concatenate([[lowest, highest], landscape.kinks])
    if at == math.inf or at in fences:
        return at
    low = max(at * (1 - _REACH), fences[fences < at].max() * (1 + _INSET))
    high = min(at * (1 + _REACH), fences[fences > at].min() * (1 - _INSET))

    def known(position: Floats) -> Floats:
        slopes = slope(position)
        return np.full_like(position, np.nan) if slopes is None else slopes

    root = roots_between(known, np.array([low]), np.array([high]))[0] if low < high else np.nan
    return at if np.isnan(root) else float(root)
