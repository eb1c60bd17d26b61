"""The best age on each asset's curve, and the window round it. NaN is for what is not certain.

The cost rate's slope has the sign of K (hU - N) + Eh - preventive_cost, with constants K and E, the
hazard h, the uptime U and the failures N. Where K > 0 it crosses 0 upwards only while h rises, so
once at most for a hazard that turns once; under block replacement the first dip is the deepest.
So the first crossing is compared with never acting, and a lower rate on any rung casts doubt.
A system's hazard may turn more often, so each of its crossings is tried, and what lies beyond the
ladder must be no lower. Where the rate rises as soon as a failure-free period ends, that end is a
crossing.
"""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.outcomes import NEGLIGIBLE_SAVING
from maintopt_core.policies.fleets.assets import Assets
from maintopt_core.policies.fleets.curves import Curves, Points
from maintopt_core.policies.search.landscape import TIE
from maintopt_core.policies.window import WINDOW_SHARE


@dataclass(frozen=True)
class Beyond:
    """The cost rate of never acting, and bounds on the rate past the ladder's end."""

    never: Floats
    lowest: Floats
    highest: Floats


def rate_at(curves: Curves, beyond: Beyond, age: Floats) -> Floats:
    """NaN past the ladder."""
    if (age == math.inf).all():
        return beyond.never
    inside = np.minimum(age, curves.ages[:, -1:])
    rate = np.where(inside == age, curves.at(inside).rate, math.nan)
    return np.where(age == math.inf, beyond.never, rate)


def best_age(curves: Curves, beyond: Beyond) -> tuple[Floats, Floats]:
    """With its cost rate."""
    assets, ages, limit = curves.assets, curves.ages, curves.assets.limit
    slopes = curves.slope(ages, curves.on_ladder)
    rising = slopes > 0
    crossings = rising & np.hstack([rising[:, :1], ~rising[:, :-1]])
    dip, rate = _first_dip(curves, crossings)
    while assets.life.parts and (crossings := crossings & (crossings.cumsum(axis=1) > 1)).any():
        other, other_rate = _first_dip(curves, crossings)
        is_deeper = (other_rate < rate) | np.isnan(other)
        dip, rate = np.where(is_deeper, other, dip), np.where(is_deeper, other_rate, rate)

    simple = rate_at(curves, beyond, limit)
    margin = np.where(limit < math.inf, TIE, NEGLIGIBLE_SAVING)
    pays = rate < np.where(np.isnan(simple), beyond.never, simple) * (1 - margin)
    best = np.where(pays, rate, simple)
    floor = best * (1 - 2 * NEGLIGIBLE_SAVING)
    is_last = (limit <= ages[:, -1:]) if assets.life.parts else pays | (limit < math.inf)
    is_sure = is_last | (beyond.lowest >= floor)
    is_sure &= ~(
        _any((curves.on_ladder.rate < floor) & (ages <= limit))
        | (rising[:, :1] & (assets.location == 0))
        | _any(np.isnan(slopes + dip))
    )
    is_sure &= assets.preventive_cost > best * assets.stops[0] * (1 + 1e-6)  # or sooner is better
    return np.where(is_sure, np.where(pays, dip, limit), math.nan), best


def _first_dip(curves: Curves, crossings: Flags) -> tuple[Floats, Floats]:
    """With its rate, which is infinite if there is none within the cap."""
    above = crossings.argmax(axis=1, keepdims=True)
    low, high = (_pick(curves.ages, at) for at in (np.maximum(above - 1, 0), above))
    dip = np.where(above > 0, curves.root(curves.slope, low, high), 0.0)
    is_allowed = _any(crossings) & (dip < curves.assets.limit)
    return dip, np.where(is_allowed, curves.at(dip).rate, math.inf)


def window(curves: Curves, beyond: Beyond, age: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """As `policies.window.window`."""
    ages, limit, ceiling = curves.ages, curves.assets.limit, rate * (1 + WINDOW_SHARE)
    outside, last = curves.on_ladder.rate > ceiling, ages.shape[1] - 1

    def excess(_: Floats, points: Points) -> Floats:
        """The rate is a parabola round its least, which the square root straightens."""
        return np.sqrt(np.maximum(np.log(points.rate / rate), 0) / math.log1p(WINDOW_SHARE)) - 1

    earlier = outside & (ages < age)
    below = last - earlier[:, ::-1].argmax(axis=1, keepdims=True)
    low = curves.root(
        excess, _pick(ages, below), np.minimum(_pick(ages, np.minimum(below + 1, last)), age)
    )
    stays_within = beyond.highest <= ceiling
    low = np.where(_any(earlier), low, _age_without_failures(curves.assets, ceiling))
    low = np.where((age < math.inf) | stays_within, low, math.nan)

    later = outside & (ages > age)
    above = np.maximum(later.argmax(axis=1, keepdims=True), 1)
    outer = _pick(ages, above)
    inner = np.where(_any(later), np.maximum(_pick(ages, above - 1), age), outer)
    high = curves.root(excess, inner, outer)
    is_open = (age == limit) | (limit <= ages[:, -1:]) | stays_within
    high = np.minimum(np.where(_any(later), high, np.where(is_open, math.inf, math.nan)), limit)
    is_free = (age == math.inf) & (rate == 0)
    return np.where(is_free, math.inf, low), high


def _age_without_failures(assets: Assets, rate: Floats) -> Floats:
    """The age below the ladder at which planned replacements alone cost this much."""
    span, fading = (
        np.maximum(assets.preventive_cost / rate - assets.stops[0], 0),
        assets.discount_rate,
    )
    time = np.where(fading > 0, np.log1p(fading * span) / fading, span)
    return np.where((assets.location > 0) | (time == 0), time - assets.location, math.nan)


def _pick(table: Floats, places: Ints) -> Floats:
    return np.take_along_axis(table, places, axis=1)


def _any(flags: Flags) -> Flags:
    return np.asarray(flags.any(axis=1, keepdims=True))
