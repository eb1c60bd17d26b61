"""Where to look for the dips in the cost of a policy that fits new units on a running clock."""

import math

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import resolving_ages

_WAVE_SHARES = np.array([0.001, 0.03, 0.2, 0.6])
_SETTLING_LIVES = 32


def wave_ages(life: Lifetime, most_waves: int) -> Floats:
    """Ages that resolve the lifetime, and the rise of each later wave of failures."""
    low, middle, high = life.quantile([0.16, 0.5, 0.84])
    centre = min(life.mean, high)
    scatter = (high - low) / 2 / middle
    waves = np.arange(2, min(most_waves, 0.3 / (scatter**2 + 1e-9)) + 1)[:, None]
    ages = waves * centre + np.sqrt(waves) * (life.quantile(_WAVE_SHARES) - centre)
    return np.concatenate([resolving_ages(life), ages[ages > 0]])


def settled_age(life: Lifetime) -> float:
    """Past this age nearly every first unit has failed, and the deepest wave is over."""
    mean = life.mean if life.mean < math.inf else life.typical_age
    return min(max(_SETTLING_LIVES * mean, 2 * float(life.age_at_hazard(28.0))), 1e300)


def fewest_failures(life: Lifetime, age: Floats) -> tuple[Floats, Floats]:
    """The least expected failures for each cycle that lasts to the age, and a unit's longest run.

    By Wald's identity, the units that a cycle starts, times that run, cover its length.
    """
    run = life.mtgo(age)
    return np.maximum(life.failure_probability(age), age / run - 1), run


def renewing_floor(life: Lifetime, age: Floats, planned: float, failure: float) -> Floats:
    """Of any cycle that ends by the age, and meets each failure with a new unit at this cost."""
    failures, run = fewest_failures(life, age)
    return np.asarray(np.minimum((planned + failure * failures) / (1 + failures), failure) / run)
