"""The status of a best schedule, and the sentence that explains it."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from maintopt_core.outcomes import NEGLIGIBLE_SAVING, NoAnswerError, Status
from maintopt_core.redundancy.cycles import Cycles
from maintopt_core.redundancy.problem import Limits, Method, Problem
from maintopt_core.redundancy.ranges import search_limit, unit_search_limit
from maintopt_core.redundancy.schedule import Schedule, beats
from maintopt_core.redundancy.search import Search


def verdict(search: Search, cycle: Cycles, best: Schedule, m_limit_name: str) -> tuple[Status, str]:
    problem = search.problem
    limit = (
        _no_finite_m(best)
        or _budget(search, best)
        or _end_of_search(search, best)
        or _age_at_bound(problem, cycle, best)
        or _repaired(problem, best)
        or _users_limit(problem, best, m_limit_name)
    )
    plan = f"n = {best.n}" + ("" if best.goes_on else f" and m = {len(best.ages)}")
    if limit:
        status, reason = Status.AT_LIMIT, f"With {plan}, {limit}"
    elif min(best.ages) == math.inf:
        status, reason = Status.NEVER, f"Running to failure is cheapest, with {plan}"
    elif problem.method is Method.GREEDY:
        status = Status.OPTIMAL
        reason = f"Choosing one age at a time gives {plan}; method=joint may cost less"
    else:
        status, reason = Status.OPTIMAL, f"The cost rate is lowest with {plan}, at these ages"
    if not (limit or problem.changes or problem.held.m) and len(best.ages) == 1:
        reason += " (m is 1 because nothing changes between intervals)"
    elif not (limit or problem.held.m or problem.only_worsens) and _is_open_ended(problem):
        reason += f" (among cycles of up to {search_limit(problem):,} intervals)"
    if not limit and search.leaves_more_units_open:
        reason += f" (among systems of up to {unit_search_limit(problem):,} units)"
    return status, f"{reason}{_extrapolation(problem, cycle, best)}."


def _no_finite_m(best: Schedule) -> str:
    if not best.goes_on:
        return ""
    return (
        f"no finite m is best: the cost rate falls towards {best.cost_rate:.6g} as replacement is "
        "put off, so give max_m for a finite plan"
    )


def _budget(search: Search, best: Schedule) -> str:
    budget, floor = search.problem.limits.budget, search.effort.untried_floor
    if budget == math.inf:
        return ""
    if beats(floor, best.cost_rate, NEGLIGIBLE_SAVING):
        return (
            "the budget binds, and the search ended before it had compared every schedule; "
            f"none costs less than {floor:.7g}"
        )
    return f"the budget of {budget:,.10g} rules out a lower cost rate"


def _age_at_bound(problem: Problem, cycle: Cycles, best: Schedule) -> str:
    min_age = problem.limits.min_age.values(cycle.m)
    for interval, age in enumerate(best.ages):
        name = f"age_{interval + 1}"
        if interval + 1 in problem.held.ages or age == math.inf:
            continue
        if age == 0:
            return f"{name} is 0, because running in that interval costs more than it earns"
        if math.isclose(age, cycle.latest[0, interval], rel_tol=1e-12):
            return f"{name} is as late as max_failure_probability allows"
        if math.isclose(age, cycle.earliest[0, interval], rel_tol=1e-12):
            is_fixed = cycle.earliest[0, interval] == min_age[interval]
            return f"{name} is as early as {'min_age' if is_fixed else 'min_mtbf_fraction'} allows"
    return ""


def _is_open_ended(problem: Problem) -> bool:
    return problem.intervals_described[0] >= search_limit(problem) and not problem.limits.max_m


def _end_of_search(search: Search, best: Schedule) -> str:
    problem, m = search.problem, len(best.ages)
    (described, why), limit = problem.intervals_described, search_limit(problem)
    if problem.changes and not problem.held.m:
        if m == described != problem.intervals_with_life and m < limit:
            return f"no longer cycle was tried, because {why}"
        if m == limit or search.is_cut_short:
            return f"the search for m ended at {limit:,}, and a longer cycle may cost less"
    if problem.held.n is None and best.n == unit_search_limit(problem):
        mend = "; give a higher max_n" if best.n < problem.most_units else ""
        if problem.switch_reliability == 1 and not problem.holding_cost:
            mend = ", as waiting is free; give holding_cost, switch_reliability or max_n"
        return f"the search for n ended at {best.n:,}, and more units may cost less{mend}"
    return ""


def _rival(problem: Problem, best: Schedule) -> Schedule | None:
    """A schedule of this other problem that is cheaper; raises NoAnswerError if it is unbounded."""
    to_beat = replace(best, cost_rate=best.cost_rate - 2 * NEGLIGIBLE_SAVING * abs(best.cost_rate))
    rival = Search(problem, to_beat).run()
    return None if rival is to_beat else rival


def _repaired(problem: Problem, best: Schedule) -> str:
    if problem.held.n or problem.fewest_units == problem.k:
        return ""
    fewer = replace(problem.limits, max_n=problem.fewest_units - 1)
    with suppress(NoAnswerError):
        if not _rival(replace(problem, repaired=None, limits=fewer), best):
            return ""
    return f"fewer units would cost less, but repaired asks for at least {problem.repaired}"


def _users_limit(problem: Problem, best: Schedule, m_limit_name: str) -> str:
    """A limit binds if anything beyond it is cheaper, wherever the best within it lies."""
    lifted = Limits() if problem.changes else Limits(min_m=problem.limits.min_m)
    if problem.limits.max_n == unit_search_limit(problem):  # it widens the search
        lifted = replace(lifted, max_n=problem.limits.max_n)
    if problem.limits == lifted:
        return ""
    try:
        rival = _rival(replace(problem, limits=lifted), best)
    except NoAnswerError:
        return "the limits given are all that keeps the cost rate from falling further"
    if rival is None:
        return ""
    limits, m = problem.limits, math.inf if rival.goes_on else len(rival.ages)
    broken = {
        "max_n": rival.n > (limits.max_n or math.inf),
        "min_m": m < limits.min_m,
        m_limit_name: m > (limits.max_m or math.inf),
    }
    names = [name for name, is_broken in broken.items() if is_broken] or ["a constraint"]
    return f"{' and '.join(names)} {'rule' if len(names) > 1 else 'rules'} out a lower cost rate"


def _extrapolation(problem: Problem, cycle: Cycles, best: Schedule) -> str:
    ends = np.array(
        [
            min(unit.extrapolated_from for unit in each.system.units[: best.n])
            for each in cycle.curves
        ]
    )[cycle.curves_of[: len(best.ages)]]
    uses_mtbf = problem.limits.min_mtbf_fraction.values(len(ends)) > 0
    beyond = np.array(best.ages) > ends * cycle.scale[: len(ends)] * (1 + 1e-12)
    relies = np.isfinite(ends) & (beyond | uses_mtbf)
    if relies.any():
        return f"; this extrapolates the lifetime table beyond its last age, {ends[relies][0]:.6g}"
    if np.isfinite(ends).any():
        return "; run_to_failure_rate extrapolates the lifetime table"
    return ""
