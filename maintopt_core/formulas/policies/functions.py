"""Worksheet functions that price, optimise and compare maintenance policies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from maintopt_core.cells.declaration import Argument, Objective, worksheet_function
from maintopt_core.cells.labelled import NO_LABELS, Labelled
from maintopt_core.cells.readers import read_age, read_non_negative, read_positive_age
from maintopt_core.cells.reports import Report, Scalar, attempt
from maintopt_core.formulas.lifetimes.each import EachLifetime
from maintopt_core.formulas.policies.comparison import compare
from maintopt_core.formulas.policies.fleets import fleet_reports
from maintopt_core.formulas.policies.inputs import (
    pose,
    read_asset,
    read_inputs,
    read_max_failures,
    read_policy,
)
from maintopt_core.formulas.policies.pricing import DECISIONS, decide, price_each
from maintopt_core.formulas.policies.reports import POLICY_OUTPUTS, report
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.groups import Group
from maintopt_core.outcomes import InputError, MaintoptError
from maintopt_core.policies.contract import Policy, Second
from maintopt_core.policies.fleets.assets import TERMS
from maintopt_core.policies.registry import policies

GROUP = "Policies"

Reports = list[Report | MaintoptError]
_UNNUMBERED = [name for name, kind in policies().items() if not kind.aliases]
PolicyName = Annotated[
    type[Policy],
    Argument(
        f"{', '.join(_UNNUMBERED)}, or a combined model (model1 to model10).",
        read_policy,
    ),
]
Asset = Annotated[
    Group,
    Argument(
        "Lifetime text or a table; for hybrid and inspection, a range with one for each unit.",
        read_asset,
    ),
]
Inputs = Annotated[
    Labelled,
    Argument(
        'A two-column range (label, value), or text like "preventive_cost=1; failure_cost=5".',
        read_inputs,
    ),
]
Options = Annotated[
    Labelled,
    Argument(
        "discount_rate, preventive_time, failure_time, objective or max_failure_probability, "
        'as a two-column range or text like "discount_rate=0.05".',
        read_inputs,
    ),
]
EachPreventiveCost = Annotated[
    list[float], Argument("The cost of one planned replacement.", read_non_negative, each=True)
]
EachFailureCost = Annotated[
    list[float],
    Argument("The whole cost of a failure, replacement included.", read_non_negative, each=True),
]

_LIFE, _COSTS = '"weibull(2.5, 1000)"', '"preventive_cost=5; failure_cost=7; repair_cost=4"'


@worksheet_function(GROUP, f'=OPT_AGE({_LIFE}, 1, 5, "", "age")', 493.047, POLICY_OUTPUTS)
def opt_age(
    lifetime: EachLifetime,
    preventive_cost: EachPreventiveCost,
    failure_cost: EachFailureCost,
    options: Options = NO_LABELS,
) -> Reports:
    """The best age at which to replace a unit that is also replaced when it fails."""
    return _optimise_each("age", "failure_cost", options, lifetime, preventive_cost, failure_cost)


@worksheet_function(GROUP, f'=OPT_BLOCK({_LIFE}, 1, 5, "", "age")', 478.413, POLICY_OUTPUTS)
def opt_block(
    lifetime: EachLifetime,
    preventive_cost: EachPreventiveCost,
    failure_cost: EachFailureCost,
    options: Options = NO_LABELS,
) -> Reports:
    """The best calendar interval at which to replace a unit that is also replaced when it fails."""
    return _optimise_each("block", "failure_cost", options, lifetime, preventive_cost, failure_cost)


@worksheet_function(GROUP, f'=OPT_PERIODIC({_LIFE}, 5, 2, "", "age")', 1226.70, POLICY_OUTPUTS)
def opt_periodic(
    lifetime: EachLifetime,
    preventive_cost: EachPreventiveCost,
    repair_cost: Annotated[
        list[float],
        Argument(
            "The cost of a repair that leaves the age as it is.", read_non_negative, each=True
        ),
    ],
    options: Options = NO_LABELS,
) -> Reports:
    """The best interval at which to replace a unit that is only repaired in between."""
    return _optimise_each(
        "periodic", "repair_cost", options, lifetime, preventive_cost, repair_cost
    )


@worksheet_function(
    GROUP,
    f'=OPT_POLICY("repair_then_age", {_LIFE}, {_COSTS}, "switch_age")',
    464.870,
    POLICY_OUTPUTS,
)
def opt_policy(policy: PolicyName, lifetime: Asset, inputs: Inputs) -> Report:
    """The best decisions under any policy. A decision that inputs gives is held."""
    return report(pose(policy, lifetime, inputs))


@worksheet_function(
    GROUP,
    f'=COST_RATE("age", {_LIFE}, "preventive_cost=1; failure_cost=5", 400)',
    0.00356244,
    objective=Objective(DECISIONS, decide),
)
def cost_rate(
    policy: PolicyName,
    lifetime: Asset,
    inputs: Inputs,
    age: Annotated[
        list[float],
        Argument(
            'The age or interval of planned action, or "never".', read_positive_age, each=True
        ),
    ],
    switch_age: Annotated[
        Sequence[float | None],
        Argument("Where the policy has one. Default: as in inputs, or 0.", read_age, each=True),
    ] = (),
    max_failures: Annotated[
        Sequence[float | None],
        Argument(
            'Where the policy has one. Default: as in inputs, or "never".',
            read_max_failures,
            each=True,
        ),
    ] = (),
) -> list[Scalar]:
    """The long-run cost per time of a policy with these decisions. Optimize works on it."""
    seconds = {Second.SWITCH_AGE: switch_age, Second.MAX_FAILURES: max_failures}
    return price_each(pose(policy, lifetime, inputs), age, seconds)


@worksheet_function(GROUP, f"=COMPARE_POLICIES({_LIFE}, {_COSTS})", "policy")
def compare_policies(lifetime: Asset, inputs: Inputs) -> list[list[Scalar]]:
    """Run to failure and every policy that the inputs can price, each optimised, best first."""
    return compare(lifetime, inputs)


def _optimise_each(
    name: str,
    label: str,
    options: Labelled,
    lives: Sequence[Lifetime],
    preventive: Sequence[float],
    failure: Sequence[float],
) -> Reports:
    """In arrays where that can be done, and the rest one by one."""
    kind: Any = policies()[name]
    quick: Sequence[Report | None] = [None] * len(lives)
    if not options.numbered and options.names <= {*TERMS, "objective"} - {"age"}:
        quick = fleet_reports(kind, lives, preventive, failure, options.values)
    return [
        found or attempt(_optimise_basic, name, label, options, *asset)
        for found, *asset in zip(quick, lives, preventive, failure, strict=True)
    ]


def _optimise_basic(
    name: str, label: str, options: Labelled, life: Lifetime, preventive: float, failure: float
) -> Report:
    """`label` is the name of the argument that prices a failure."""
    kind: Any = policies()[name]
    costs = {"preventive_cost": preventive, label: failure, kind.failure_label: failure}
    for each, cost in costs.items():
        if options.for_item(each, 1, cost) != cost:
            raise InputError(f"options gives {each} unlike the argument; remove it from options.")
    inputs = replace(options, values={**options.values, **costs})
    return report(pose(kind, life, inputs))
