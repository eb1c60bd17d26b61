"""One age at a time: each is the best for a cycle that ends with it, and is then frozen."""

import math

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.redundancy.branching import JUST_UNDER
from maintopt_core.redundancy.budget import Effort, best_within, fits
from maintopt_core.redundancy.cycles import Cycles
from maintopt_core.redundancy.joint import MAX_STEPS, has_settled
from maintopt_core.redundancy.schedule import TIE, Schedule, cheaper, cheapest
from maintopt_core.redundancy.stopping import AGE, Stops, stretched

_STEPS_AHEAD = 3


def best_greedy(
    cycles: Cycles, min_m: int, best: Schedule | None, budget: float
) -> tuple[Schedule | None, Flags]:
    """The best of `best` and of each row's greedy cycle, and the rows that can go on."""
    stops, rates = greedy_steps(cycles, min_m, budget)
    last = _before_first_rise(rates, min_m)
    at_last = np.where(np.arange(cycles.m) == last[:, None], rates, math.inf)
    return cheaper(best, cheapest(cycles, stops, at_last)), np.isfinite(at_last[:, -1])


def greedy_steps(cycles: Cycles, min_m: int, budget: float) -> tuple[Stops, Floats]:
    """The stops and each step's cost rate, up to the first rise after `min_m` intervals.

    A step depends on the earlier ones only, so Dinkelbach's iteration can run on all at once.
    """
    stops = cycles.longest.copy()
    rates = cycles.cost_rates(stops)
    holding, places = cycles.holding[:, None], np.arange(cycles.m)
    roughly, rows, depth = True, np.arange(len(cycles.n)), cycles.m
    for _ in range(MAX_STEPS + 4 * cycles.m):
        # Only the rows that still move, and only as far as their cycles go.
        part, before = cycles.rows(rows).columns(slice(depth)), rates[rows]
        known = before[:, :depth]
        new_stops = part.best_stops(np.where(np.isfinite(known), known, 0.0), roughly=roughly)
        # A step that would leave the cycle no length, or end an endless one, has gone too far.
        is_sound = np.isfinite(part.cost_rates(new_stops)) & (known != holding[rows])
        stops[:, rows, :depth] = np.where(is_sound, new_stops, stops[:, rows, :depth])
        rates = cycles.cost_rates(stops)
        ends = _before_first_rise(rates[rows], min_m)[:, None] + 1
        if roughly:
            roughly = bool((np.abs(before / rates[rows] - 1) > 1e-5)[places <= ends].any())
        else:
            is_open = ~has_settled(before, rates[rows], holding[rows]) | (places >= depth)
            rows = rows[(is_open & (places <= ends)).any(axis=1)]
        if not len(rows):
            break
        depth = min(int(ends.max()) + _STEPS_AHEAD, cycles.m)
    if budget < math.inf:
        _keep_within(cycles, min_m, budget, stops, rates)
    return stops, rates


def _before_first_rise(rates: Floats, min_m: int) -> Ints:
    falls = rates[:, min_m:] < rates[:, min_m - 1 : -1] - TIE * np.abs(rates[:, min_m:])
    return np.asarray(min_m - 1 + np.logical_and.accumulate(falls, axis=1).sum(axis=1))


def _keep_within(cycles: Cycles, min_m: int, budget: float, stops: Stops, rates: Floats) -> None:
    """Redoes the steps from the first that overspends, sparing enough for those that must come."""
    cheapest_stops = cycles.best_stops(0.0)
    least = cycles.interval_costs(cheapest_stops)
    spared = [least[:, step + 1 : min_m].sum(axis=1) for step in range(cycles.m)]
    left = budget - np.transpose(spared)
    is_redone = np.logical_or.accumulate(~fits(cycles.cycle_costs(stops), left), axis=1)
    for step in range(cycles.m):
        goes_on = _before_first_rise(rates, min_m) >= step - 1
        rows = np.flatnonzero(is_redone[:, step] & goes_on)
        if not len(rows):
            continue
        head = cycles.rows(rows).columns(slice(step + 1))
        found = stops[:, rows, : step + 1]
        found[:, :, step] = cheapest_stops[:, rows, step]
        is_possible = fits(head.cycle_costs(found)[:, -1], left[rows, step]) & head.feasible[:, -1]
        rates[rows[~is_possible], step:] = math.inf
        is_redone[rows[~is_possible]] = False
        if is_possible.any():
            rows, head = rows[is_possible], head.rows(np.flatnonzero(is_possible))
            found = _best_last(head, found[:, is_possible], left[rows, step])
            stops[:, rows, step], rates[rows, step] = found[:, :, -1], head.cost_rates(found)[:, -1]


def _best_last(head: Cycles, stops: Stops, budget: Floats) -> Stops:
    """With the best last age that each row can afford, given stops that end with its cheapest."""
    last = head.columns(slice(-1, None))
    penalty = (last.failure - last.planned)[:, 0]
    spent = head.cycle_costs(stops)[:, -1] - last.interval_costs(stops[:, :, -1:])[:, 0]
    # Where a failure is the dearer end, the cost rises with age, so the budget only caps the age.
    is_capped = (penalty >= 0) & ~fits(spent + last.interval_costs(last.longest)[:, 0], budget)
    latest = last.latest.copy()
    if is_capped.any():
        curves, scale = last.curves[last.curves_of[0]], last.scale[0]
        allowed = np.maximum(budget * JUST_UNDER - spent - last.planned[:, 0], 0.0)
        terms = last.n - curves.counts.start, allowed, penalty, last.holding * scale
        ages = stretched(curves.last_age_within(*(each[is_capped] for each in terms)), scale)
        latest[is_capped] = np.clip(ages[:, None], last.earliest[is_capped], latest[is_capped])
    last = last.between(last.earliest, latest)
    stops[:, :, -1:] = last.longest
    rates = head.cost_rates(stops)[:, -1:]
    for _ in range(MAX_STEPS):
        trial = stops.copy()
        trial[:, :, -1:] = last.best_stops(np.where(np.isfinite(rates), rates, 0.0))
        before, reached = rates, head.cost_rates(trial)[:, -1:]
        no_worse = reached <= rates + TIE * np.abs(rates)
        stops, rates = np.where(no_worse, trial, stops), np.where(no_worse, reached, rates)
        if has_settled(before, rates, head.holding[:, None]).all():
            break
    for row in np.flatnonzero((penalty < 0) & ~fits(head.cycle_costs(stops)[:, -1], budget)):
        cycle, is_frozen = head.rows([row]), np.arange(head.m) < head.m - 1
        cycle = cycle.between(*np.where(is_frozen, stops[AGE, row], [cycle.earliest, cycle.latest]))
        if found := best_within(cycle, budget[row], math.inf, Effort()):
            stops[:, row] = cycle.stops(np.array([found.ages]))[:, 0]
    return stops
