"""The worksheet function SIMULATE_POLICY."""

import math
from typing import Annotated

import numpy as np

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.labelled import Label, Labelled, LabelReader
from maintopt_core.cells.readers import read_positive, whole_reader
from maintopt_core.cells.reports import Outputs, Report
from maintopt_core.formulas.policies.functions import GROUP, Asset, PolicyName
from maintopt_core.formulas.policies.inputs import pose, read_inputs
from maintopt_core.outcomes import InputError, Status
from maintopt_core.policies.contract import Second
from maintopt_core.policies.optimiser import check_order
from maintopt_core.policies.simulation import MAX_RUNS, Simulation

_RESULTS = {
    "cost_mean": "The mean total cost over the horizon; a present value with discount_rate.",
    "cost_p10": "The total that one history in ten stays under.",
    "cost_p90": "The total that one history in ten exceeds.",
    "standard_error": "The simulation's own uncertainty in cost_mean.",
    "cost_rate": "cost_mean as a cost per time, which nears COST_RATE over a long horizon.",
    "runs": "How many histories were simulated.",
}
_read_inputs = LabelReader(
    (
        *read_inputs.labels,
        Label("runs", "How many histories. Default 100 to 20,000.", whole_reader(2, MAX_RUNS)),
        Label("seed", "Another seed gives other histories. Default 1.", whole_reader(0, 2**31)),
    )
)


@worksheet_function(
    GROUP,
    '=SIMULATE_POLICY("periodic", "weibull(2, 1000)", '
    '"preventive_cost=5; repair_cost=2; age=1500", 15000, "cost_mean")',
    95,
    Outputs(_RESULTS, on_failure=tuple(_RESULTS)),
)
def simulate_policy(
    policy: PolicyName,
    lifetime: Asset,
    inputs: Annotated[
        Labelled,
        Argument(
            "The costs and every decision (age...), and optionally runs and seed.", _read_inputs
        ),
    ],
    horizon: Annotated[float, Argument("The time to simulate, from a new asset.", read_positive)],
) -> Report:
    """The spread of total cost over a horizon, from a seeded simulation of a policy's events."""
    problem = pose(policy, lifetime, inputs)
    age, second = problem.held.age, problem.held.second if policy.second else 0.0
    if age is None or second is None:
        missing = "age" if age is None else policy.second
        raise InputError(
            f"inputs lacks {missing}, a decision to simulate; OPT_POLICY gives the best."
        )
    if policy.second is Second.SWITCH_AGE:
        check_order(age, second)
    simulation = Simulation(problem.policy, age, second, horizon)
    costs = simulation.costs(inputs.get("seed", 1), inputs.get("runs"))
    mean, error = costs.mean(), costs.std(ddof=1) / math.sqrt(len(costs))
    low, high = np.quantile(costs, [0.1, 0.9])
    results = mean, low, high, error, mean / simulation.weighted_horizon, len(costs)
    reason = f"These are the costs of {len(costs):,} simulated histories under the given decisions."
    return Report(Status.OPTIMAL, reason, dict(zip(_RESULTS, results, strict=True)))
