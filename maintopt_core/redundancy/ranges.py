"""Which numbers of units and of intervals a problem allows, and which of them can be best."""

import math

import numpy as np

from maintopt_core.lifetimes.systems import MAX_EQUAL_UNITS
from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.outcomes import InputError
from maintopt_core.redundancy.arrangement import USUAL_UNITS, Arrangement
from maintopt_core.redundancy.budget import fits
from maintopt_core.redundancy.mesh import mesh
from maintopt_core.redundancy.problem import MAX_INTERVALS, Problem
from maintopt_core.redundancy.standby import USUAL_STANDBY_UNITS, InStandby

# No bound ends the search for m where a trend improves for ever, so every n meets this limit.
MAX_IMPROVING_INTERVALS = 100
_UNITS_PER_NEEDED = 5  # how far the search for n goes where k is large
_SPAN_STARTS = np.unique(np.geomspace(1, MAX_EQUAL_UNITS, 160).round().astype(int))


def unit_counts(problem: Problem) -> range:
    held, most = problem.held.n, problem.limits.max_n
    if held is None:
        last = min(most or MAX_EQUAL_UNITS, unit_search_limit(problem))
        problem.check_units(last, "max_n")
        return range(problem.fewest_units, last + 1)
    problem.check_units(held)
    if most and held > most:
        raise InputError(f"n is {held}, above max_n, which is {most}; change one of them.")
    return range(held, held + 1)


def unit_search_limit(problem: Problem) -> int:
    """The most units that we would try, were there no lower limit."""
    in_play = _UNITS_PER_NEEDED * max(problem.fewest_units, problem.installed)
    usual = USUAL_STANDBY_UNITS if problem.is_standby else USUAL_UNITS
    return min(problem.most_units, max(usual, in_play, problem.limits.max_n or 0))


def interval_counts(problem: Problem) -> range:
    held, limits = problem.held, problem.limits
    needs = {"min_m": limits.min_m, "ages": max(held.ages, default=1), "m": held.m or 1}
    name = max(needs, key=needs.__getitem__)
    fewest = needs[name]
    for cap, most in ("m", held.m), ("max_m", limits.max_m):
        if most is not None and fewest > most:
            raise InputError(f"{name} needs {fewest} intervals, but {cap} is {most}; change one.")
    problem.check_intervals(fewest, name)
    if held.m or not problem.changes:
        return range(fewest, fewest + 1)
    most = min(problem.intervals_described[0], search_limit(problem))
    return range(fewest, min(most, limits.max_m or most) + 1)


def search_limit(problem: Problem) -> int:
    """The most intervals that we would try, were there no other limit."""
    if problem.only_worsens or problem.intervals_described[0] < MAX_INTERVALS:
        return problem.intervals_computable
    asked = max(problem.limits.max_m or 0, 2 * max([problem.limits.min_m, *problem.held.ages]))
    return min(problem.intervals_computable, max(MAX_IMPROVING_INTERVALS, asked))


class UnitBound:
    """Rules out large numbers of units.

    Over a span of n, no interval costs less than the cheaper way of ending it with the fewest
    units, and none lasts longer than running the most units to failure.
    """

    def __init__(self, problem: Problem) -> None:
        counts, lengths = unit_counts(problem), interval_counts(problem)
        within = (counts[0] < _SPAN_STARTS) & (counts[-1] >= _SPAN_STARTS)
        fewest = np.append(counts[0], _SPAN_STARTS[within])
        self._most = np.append(fewest[1:] - 1, counts[-1])
        self._holding = problem.holding_cost * fewest
        self._budget = problem.limits.budget

        least = np.minimum(*problem.interval_costs(fewest, lengths[-1]))
        systems, which = problem.arrangements(lengths[-1])
        lives = np.array([_mtbf_ceilings(system, self._most) for system in systems])
        longest = lives[which].T * problem.scale_trend.factors(lengths[-1])
        costs = problem.acquisition(fewest)[:, None] + least.cumsum(axis=1)
        times = longest.cumsum(axis=1)
        if lengths[-1] == problem.intervals_computable:  # an endless cycle has its last rate
            costs, times = np.c_[costs, least[:, -1]], np.c_[times, longest[:, -1]]
        self._costs, self._times = costs[:, lengths.start - 1 :], times[:, lengths.start - 1 :]

    def last_promising(self, rate: float) -> int:
        """The largest n that might cost less than `rate`, or 0."""
        worth = np.maximum(rate - self._holding, 0.0)[:, None] * self._times
        promising = ((self._costs < worth) & fits(self._costs, self._budget)).any(axis=1)
        return int(self._most[promising].max(initial=0))


def _mtbf_ceilings(system: Arrangement, n: Ints) -> Floats:
    """By Markov's inequality, k units work with at most 1/k of the mean number that do."""
    if isinstance(system, InStandby):
        return system.mean_lives(n)
    ages = mesh(system.units, USUAL_UNITS)[0]
    if any(unit.tail_index < math.inf for unit in system.units):
        beyond = np.array([unit.mean - unit.mtgo(ages) for unit in system.units])
    else:
        beyond = np.array([unit.mtgo(ages[-1]) - unit.mtgo(ages) for unit in system.units])
    total = beyond.cumsum(axis=0)[np.minimum(n, len(beyond)) - 1]
    total += np.where(n > len(beyond), n - len(beyond), 0)[:, None] * beyond[-1]
    total[np.isnan(total)] = math.inf
    return np.asarray(np.minimum((ages + total / system.k).min(axis=1), system.endless_life))
