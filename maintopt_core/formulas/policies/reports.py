"""A policy's optimum as labelled outputs."""

import math
from functools import cache, partial

from maintopt_core.cells.reports import MAX_ARRAY_TEXT, Output, Outputs, Report, attempt
from maintopt_core.formulas.policies.fleets import fleet_reports
from maintopt_core.formulas.policies.inputs import Problem
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.outcomes import MaintoptError
from maintopt_core.policies.contract import Kind
from maintopt_core.policies.cycles.basic import BasicPolicy
from maintopt_core.policies.models.age import Age
from maintopt_core.policies.optimiser import NOTHING_HELD, Optimum, optimise, run_to_failure_rate
from maintopt_core.policies.window import window
from maintopt_core.policies.wording import WITHOUT_SHARES

POLICY_OUTPUTS = Outputs(
    {
        "age": "The age, or interval, of planned action.",
        "cost_rate": "The long-run cost per time; with discounting, the equivalent cost per time.",
        "saving": "The share of run_to_failure_rate that is saved.",
        "run_to_failure_rate": "The cost rate of this policy with no planned action.",
        "switch_age": "The age from which failures are met the second way.",
        "max_failures": "The failure that ends a cycle.",
        "cycle_length": "The mean time from one fresh start to the next.",
        "failures_per_time": "Failures of every kind, per unit of time.",
        "preventives_per_time": "Planned actions per unit of time.",
        "availability": "The share of time spent running, where stop times are given.",
        "mean_system_life": "The mean time to system failure (hybrid and inspection).",
        "window_low": "The earliest age at which the cost is within 1% of the best.",
        "window_high": "The latest age at which the cost is within 1% of the best.",
    },
    on_failure=("age", "cost_rate"),
    per_element=("age", "cost_rate", "status"),
)


def report(problem: Problem) -> Report:
    """Optimises the decisions that are not held. Raises a MaintoptError if there is no answer."""
    policy = problem.policy
    if (
        isinstance(policy, Age)
        and isinstance(policy.lifetime, Weibull)
        and policy.is_plain
        and problem == Problem(policy, NOTHING_HELD)
    ):
        costs = [policy.preventive_cost], [policy.failure_cost]
        (quick,) = fleet_reports(Age, [policy.lifetime], *costs, {})
        if quick:
            return quick
    optimum = optimise(policy, problem.held)
    never = attempt(run_to_failure_rate, policy, problem.held, optimum)
    remarks = list(problem.remarks)
    if never != optimum.cost_rate and never in WITHOUT_SHARES:
        remarks.append(WITHOUT_SHARES[never])
    reason = optimum.reason
    for remark in remarks:
        if len(reason) + len(remark) + 2 <= MAX_ARRAY_TEXT:
            reason = f"{reason[:-1]}; {remark}."
    return Report(optimum.status, reason, _rows(problem, optimum, never))


def saving(cost_rate: float, reference: float) -> float:
    """The share of the reference that is saved: all of an infinite one, and none of a free one."""
    return 0.0 if reference in (0, cost_rate) else 1 - cost_rate / reference


def _rows(problem: Problem, optimum: Optimum, never: float | MaintoptError) -> dict[str, Output]:
    policy, held = problem.policy, problem.held
    plain = policy.undiscounted if isinstance(policy, BasicPolicy) else policy
    cycle = cache(lambda: plain.cycle_at(optimum.age, optimum.second))
    ends = cache(lambda: window(policy, held, optimum))
    rows: dict[str, Output] = {"age": optimum.age}
    if policy.second:
        rows[policy.second.value] = optimum.second
    rows |= {
        "cost_rate": optimum.cost_rate,
        "run_to_failure_rate": never,
        "saving": never if isinstance(never, MaintoptError) else saving(optimum.cost_rate, never),
        "cycle_length": lambda: float(cycle().length[0]),
        "failures_per_time": lambda: float(cycle().per_time(Kind.FAILURE)[0]),
        "preventives_per_time": lambda: float(cycle().per_time(Kind.PREVENTIVE)[0]),
    }
    if isinstance(policy, BasicPolicy) and policy.has_stop_times:
        rows["availability"] = partial(policy.availability, optimum.age)
    if policy.per_unit:
        rows["mean_system_life"] = lambda: policy.mean_system_life or math.nan
    return rows | {"window_low": lambda: ends()[0], "window_high": lambda: ends()[1]}
