"""The lowest cost rate whose cycle cost is within a budget, by branch and bound.

Ages that are best for a lower rate than the true one spend less, and each such rate also bounds
what any affordable schedule can reach. Where hazards rise, the rate that just spends the budget
closes the gap. Where one falls, the cost jumps past the budget at some rate, because one age
jumps; the range of ages is then split in two, and each half is searched in the same way.
"""

import heapq
import math
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.redundancy.branching import JUST_UNDER, Brancher
from maintopt_core.redundancy.cycles import Cycles
from maintopt_core.redundancy.joint import best_of_each
from maintopt_core.redundancy.schedule import Schedule, beats, cheaper, cheapest, rate_of
from maintopt_core.redundancy.stopping import AGE, LENGTH, Stops

MAX_BRANCHES = 2000  # in one search; after that, each n and m still gets a few
_FEW_BRANCHES = 10
_GAP = 1e-10
_SCREENING_RATES = np.append(0.0, 2.0 ** np.arange(-5, 1.1, 0.5))
_TRIAL_SHARES = np.linspace(0, 1, 10)[1:-1]


@dataclass
class Effort:
    """Nearly equal intervals with falling hazards make a knapsack problem, so work is capped."""

    branches: int = 0
    untried_floor: float = math.inf
    """The lowest cost rate that a branch left untried might reach."""


def fits(cost: Floats | float, budget: Floats | float) -> Flags:
    return np.asarray(cost <= budget + 1e-12 * np.abs(budget))


def best_affordable(
    cycles: Cycles, min_m: int, best: Schedule | None, budget: float, effort: Effort
) -> tuple[Schedule | None, Flags]:
    """The best of `best` and of any row and length of cycle, and the rows that can go on."""
    typical = best.cost_rate if best else cycles.cost_rates(cycles.longest)[:, min_m - 1 :].min()
    if typical == math.inf:
        return best, cycles.feasible[:, -1]
    possible = cycles.feasible & (np.arange(cycles.m) >= min_m - 1)
    possible &= fits(cycles.cycle_costs(cycles.best_stops(0.0)), budget)
    if not possible.any():
        return best, possible[:, -1]
    floors = np.where(possible, _screened(cycles, abs(typical), budget), math.inf)
    while _may_beat(floors.min(), rate_of(best)):
        row, last = divmod(int(floors.argmin()), cycles.m)
        floors[row, last] = math.inf
        cycle = cycles.rows([row]).columns(slice(last + 1))
        best = cheaper(best, best_within(cycle, budget, rate_of(best), effort))
        if best and abs(best.cost_rate) < abs(typical) / 2:  # floors from nearer rates are higher
            typical = best.cost_rate
            floors = np.maximum(floors, _screened(cycles, abs(typical), budget))
    return best, possible[:, -1]


def _screened(cycles: Cycles, typical: float, budget: float) -> Floats:
    """A floor for each row and length of cycle."""
    rates = np.repeat(typical * _SCREENING_RATES, len(cycles.n))[:, None]
    copies = cycles.rows(np.tile(np.arange(len(cycles.n)), len(_SCREENING_RATES)))
    stops = copies.best_stops(rates)
    floors = _floors(copies.cycle_costs(stops), stops[LENGTH].cumsum(axis=1), rates, budget)
    return np.asarray(floors.reshape(-1, *cycles.planned.shape).max(axis=0))


def _may_beat(floor: float, rate: float) -> bool:
    return floor == -math.inf or beats(floor, rate, _GAP)


def _floors(costs: Floats, lengths: Floats, rate: Floats | float, budget: float) -> Floats:
    """Cost rates that no affordable schedule is below, from the stops that are best for `rate`."""
    net = costs - rate * lengths
    floors = np.where(rate > 0, rate * budget / np.maximum(budget - net, 0.0), 0.0)
    return np.where(net >= 0, floors, -math.inf)


class _Branch(NamedTuple):
    """What the ages between some bounds can reach."""

    floor: float
    under: Stops | None = None
    """Affordable stops."""
    over: Stops | None = None
    """If the cost jumps past the budget, the stops that it jumps to."""


def best_within(cycle: Cycles, budget: float, ceiling: float, effort: Effort) -> Schedule | None:
    """The best affordable ages of a single row with all its intervals, if below the ceiling."""
    best: Stops | None = None
    order = count()
    queue = [(-math.inf, next(order), cycle)]
    brancher = Brancher(cycle, budget)
    last_branch = max(MAX_BRANCHES, effort.branches + _FEW_BRANCHES)
    while queue and _may_beat(queue[0][0], ceiling):
        if effort.branches == last_branch:
            effort.untried_floor = min(effort.untried_floor, queue[0][0])
            break
        effort.branches += 1
        box = heapq.heappop(queue)[2]
        floor, under, over = _explore(box, budget, ceiling)
        if under is None:
            continue
        found, halves = (under, ()) if over is None else brancher.split(box, under, over)
        rate = float(cycle.cost_rates(found)[0, -1])
        if rate < ceiling:
            best, ceiling = found, rate
        if over is not None and _may_beat(floor, ceiling):
            if not halves:
                effort.untried_floor = min(effort.untried_floor, floor)
            for half in halves:
                heapq.heappush(queue, (floor, next(order), half))
    if best is None:
        return None
    is_spent = cycle.cycle_costs(best)[0, -1] > budget * (1 - 1e-9)
    stops = _balanced(cycle, best, budget) if is_spent else best
    rates = cycle.cost_rates(stops)
    rates[:, :-1] = math.inf
    return cheapest(cycle, stops, rates)


def _explore(box: Cycles, budget: float, ceiling: float) -> _Branch:
    def totals(stops: Stops) -> tuple[Floats, Floats]:
        return box.cycle_costs(stops)[:, -1], stops[LENGTH].sum(axis=1)

    if not box.feasible.all():
        return _Branch(math.inf)
    under = box.best_stops(0.0)
    least = totals(under)[0]
    if not fits(least, budget):
        return _Branch(math.inf)
    if fits(budget, least):  # nothing is left over, and rounding must not buy running time
        return _Branch(float(box.cost_rates(under)[0, -1]), under)
    over, (floor,) = best_of_each(box, ceiling)
    if floor >= ceiling or fits(totals(over)[0], budget):
        return _Branch(floor, over if floor < ceiling else None)

    trials = box.rows(np.zeros(len(_TRIAL_SHARES) + 2, dtype=int))
    low, high = 0.0, floor
    for _ in range(60):
        (cost, dear), (length, long) = totals(np.concatenate([under, over], axis=1))
        chord = (dear - cost) / (long - length)
        if not beats(floor, budget / (length + max(budget - cost, 0.0) / chord), _GAP / 20):
            break
        shares = np.append(_TRIAL_SHARES, (budget - cost) / (dear - cost))
        rates = np.sort(np.clip(np.append(low + (high - low) * shares, chord), low, high))
        stops = trials.best_stops(rates[:, None])
        costs, lengths = totals(stops)
        floor = max(floor, _floors(costs, lengths, rates, budget).max())
        if not _may_beat(floor, ceiling):
            return _Branch(floor)
        affordable = int(np.logical_and.accumulate(fits(costs, budget)).sum())
        if affordable > 0:
            under, low = stops[:, [affordable - 1]], rates[affordable - 1]
        if affordable < len(rates):
            over, high = stops[:, [affordable]], rates[affordable]
    return _Branch(floor, under, over)


def _balanced(cycle: Cycles, stops: Stops, budget: float) -> Stops:
    """Newton's method gives the free ages one marginal cost, which fixes their last digits."""
    ages, nudge = stops[AGE], 1e-6
    free = (cycle.earliest < ages) & (ages < cycle.latest)
    for interval, which in enumerate(cycle.curves_of):
        kinks = cycle.curves[which].kinks * cycle.scale[interval]
        free[0, interval] &= not np.any(np.abs(kinks / ages[0, interval] - 1) < 2 * nudge)
    trial = stops
    for _ in range(4):
        ages, later = trial[AGE], trial[AGE] * (1 + nudge)
        marginal = cycle.marginal_rates(ages)[free]
        rise = cycle.marginal_rates(later)[free] - marginal
        spend = marginal * (cycle.stops(later) - trial)[LENGTH][free] / rise
        spare = budget * JUST_UNDER - cycle.cycle_costs(trial)[0, -1]
        common = (spare + spend @ marginal) / spend.sum()
        ages = ages.copy()
        ages[free] *= 1 + nudge * (common - marginal) / rise
        if not np.all((cycle.earliest <= ages) & (ages <= cycle.latest)):
            return stops
        trial = cycle.stops(ages)
    is_worse = beats(cycle.cost_rates(stops)[0, -1], cycle.cost_rates(trial)[0, -1], _GAP / 10)
    return trial if cycle.cycle_costs(trial)[0, -1] <= budget and not is_worse else stops
