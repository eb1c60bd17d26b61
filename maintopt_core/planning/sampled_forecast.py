"""The forecast of very many different Weibull parts, by simulating them all at once.

The exact forecast takes a millisecond for each kind of part. The errors of a few runs of each
cancel over thousands of kinds.
"""

import math

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.planning.forecast import Fleet
from maintopt_core.planning.spares import SAME_TIME

HISTORIES = 400_000


def sampled_forecast(
    fleet: Fleet, shape: Floats, scale: Floats, use: Floats, ends: Floats, early: int
) -> tuple[Floats, Floats]:
    """By period: failures, planned replacements and the cost of each. By row: the two counts
    within the first `early` periods. A row ages by `use` in each unit of `ends`."""
    size, runs = len(shape), math.ceil(HISTORIES / len(shape))
    by_period, by_row = np.zeros((4, len(ends))), np.zeros((2, size))
    rng = np.random.default_rng(0)
    row = np.tile(np.arange(size), runs)
    age, now = np.minimum(fleet.current_age, fleet.replace_age)[row], np.zeros(len(row))
    while len(row):
        with np.errstate(over="ignore"):
            level = (age / scale[row]) ** shape[row] + rng.standard_exponential(len(row))
            life = np.where(level < math.inf, scale[row] * level ** (1 / shape[row]), age)
        fails = life < fleet.replace_age[row]
        now = now + (np.minimum(life, fleet.replace_age[row]) - age) / use[row]
        period = np.searchsorted(ends * (1 + SAME_TIME), now)
        row, now, fails, period = (each[period < len(ends)] for each in (row, now, fails, period))
        for at, price in enumerate((fleet.failure_cost, fleet.preventive_cost)):
            events = (fails != at) * fleet.quantity[row] / runs
            by_period[at] += np.bincount(period, events, len(ends))
            by_period[at + 2] += np.bincount(period, events * price[row], len(ends))
            by_row[at] += np.bincount(row, events * (period < early), size)
        age = np.zeros(len(row))
    return by_period, by_row
