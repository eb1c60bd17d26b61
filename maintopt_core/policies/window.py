"""How far the age may stray from the best before the cost rises noticeably."""

import math
from collections.abc import Callable

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.policies.contract import Policy
from maintopt_core.policies.optimiser import Held, Optimum, optimise
from maintopt_core.policies.search.landscape import landscape_of
from maintopt_core.policies.search.lines import roots_between

WINDOW_SHARE = 0.01
_FIRST_REACH = 5
_NEAR = 1.5  # times the best age
_FAR_STRIDES = np.array([4.0, 30, 1000])


def window(policy: Policy, held: Held, optimum: Optimum) -> tuple[float, float]:
    """The unbroken stretch around the best age, with the second decision as in the optimum.

    A held age is set aside. A switch age that was not held gives way to an earlier age, and follows
    an age that it equals.
    """
    if held.age is not None:
        held = Held(second=held.second)
        optimum = optimise(policy, held)
    gives_way = held.frees_switch_age(policy)
    second = math.inf if gives_way and optimum.second == optimum.age else optimum.second
    floor = 0.0 if gives_way else policy.earliest_age(second)
    with np.errstate(all="ignore"):
        landscape = landscape_of(policy.to_minimise)
        ceiling = float(landscape.rates(optimum.age, optimum.second)) * (1 + WINDOW_SHARE)
        if optimum.age == math.inf and ceiling == 0:
            return math.inf, math.inf

        def excess(age: Floats) -> Floats:
            return landscape.rates(age, second) - ceiling

        def is_outside(age: Floats) -> Flags:
            return landscape.screened(age, np.full_like(age, second), ceiling) > ceiling

        ages = np.union1d(
            landscape.age_grid(0.0 if gives_way else second), [optimum.age, policy.age_limit]
        )
        if optimum.age == math.inf:  # the cost may near that of never acting only far out
            ages = np.union1d(ages, ages[ages < math.inf][-1] * _FAR_STRIDES)
        below, above = _nearest_outside(is_outside, ages, int(np.searchsorted(ages, optimum.age)))
        # Each crossing lies between the age at this place and the next.
        places = np.array([below, above - 1])
        ends = np.array([floor, policy.age_limit])
        is_found = np.array([below >= 0, above < len(ages)])
        is_found[is_found] = ages[places[is_found] + 1] < math.inf
        if below >= 0:
            ends[0] = math.inf
        low, high = ages[places[is_found]], ages[places[is_found] + 1]
        ends[is_found] = np.fmax(roots_between(excess, low, high), low)
        return float(ends[0]), float(ends[1])


def _nearest_outside(
    is_outside: Callable[[Floats], Flags], ages: Floats, centre: int
) -> tuple[int, int]:
    """The places of the first ages outside, on each side; past the end where none is.

    Ages are priced outwards, since far ones can be dear.
    """
    below, above, done, reach = -1, len(ages), 0, _FIRST_REACH
    near = int(np.searchsorted(ages, _NEAR * ages[centre])) - centre  # many, among a table's ages
    while True:
        steps = np.arange(done, reach) + 1
        places = np.append(
            centre - steps if below < 0 else [], centre + steps if above == len(ages) else []
        )
        places = places[(places >= 0) & (places < len(ages))].astype(int)
        if not len(places):
            return below, above
        outside = places[is_outside(ages[places])]
        below = int(outside[outside < centre].max(initial=below))
        above = int(outside[outside > centre].min(initial=above))
        done, reach = reach, min(8 * reach, near if near > reach else len(ages))
