"""From a policy's name, its lifetime and its labelled inputs to a problem that can be solved.

    problem = pose(read_policy(...), read_asset(...), read_inputs(...))

`reports.report(problem)` then optimises it, and `problem.policy.cost_rate` prices any plan.
"""

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from functools import cache, lru_cache
from typing import Any

from maintopt_core.cells.labelled import Label, Labelled, LabelReader
from maintopt_core.cells.readers import (
    Reader,
    choice_reader,
    line_of,
    number_reader,
    read_age,
    read_non_negative,
    read_positive_age,
    read_share,
)
from maintopt_core.cells.values import Value
from maintopt_core.formulas.lifetimes.readers import read_lifetime, read_lifetimes
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.groups import Group, Independent
from maintopt_core.lifetimes.pairs import is_pair_text, parse_pair
from maintopt_core.outcomes import InputError
from maintopt_core.policies.contract import Policy, Second
from maintopt_core.policies.cycles.basic import Goal
from maintopt_core.policies.optimiser import Held
from maintopt_core.policies.registry import policies

MAX_UNITS = 1000

read_max_failures = number_reader(
    lambda x: x == math.inf or (x >= 1 and x.is_integer()), 'a whole number from 1 up, or "never"'
)


def _price(name: str, help_text: str, *, numbered: bool = False) -> Label:
    return Label(name, help_text, read_non_negative, numbered)


# A policy that lacks one of these has no such event, so the price does no harm.
_PRICES = (
    _price("preventive_cost", "One planned replacement, service or inspection.", numbered=True),
    _price("failure_cost", "The whole cost of a failure that forces a replacement.", numbered=True),
    _price("interim_cost", "Renewing a failed unit in mid-cycle. Left out, it is failure_cost."),
    _price("repair_cost", "One repair that leaves the unit as old as it was."),
    _price("shock_cost", "One shock that the unit survives. Default 0."),
    _price("group_cost", "A line's planned service (hybrid). Default: every preventive_cost."),
    _price("downtime_rate", "The loss per time from a failure that lies unseen.", numbered=True),
)
# Each defines one model. Other policies let it pass, and say that they have.
_MODEL_SETTINGS = (
    Label("minor_probability", "The chance that a failure is minor.", read_share),
    Label("minor_lifetime", "The lifetime of the minor part.", read_lifetime),
    Label("age_factor", "What each repair multiplies the unit's age by.", read_non_negative),
    Label("damage", "The damage done by one shock, as lifetime text.", read_lifetime),
    Label("damage_limit", "The total damage that the unit survives.", read_age),
)
_STOP_COSTS = (
    _price("repair_downtime_cost", "The production lost to one repair (hybrid)."),
    _price("failure_downtime_cost", "The production lost when a failure ends a cycle (hybrid)."),
    _price("preventive_downtime_cost", "The production lost to one group service (hybrid)."),
)
_TERMS = (
    Label("discount_rate", "Continuous, per unit of time.", read_non_negative),
    Label("preventive_time", "How long a planned stop takes.", read_non_negative),
    Label("failure_time", "How long a stop for a failure takes.", read_non_negative),
    Label(
        "objective", "cost (default) or availability.", choice_reader({g.value: g for g in Goal})
    ),
    Label("max_failure_probability", "A cap on the chance of failing before the age.", read_share),
)
_NEUTRAL: Mapping[str, Any] = {"objective": Goal.COST, "max_failure_probability": 1.0}  # else 0
_ASSUMED = {"shock_cost": "0", "group_cost": "the sum of preventive_cost"}
_DECISIONS = (
    Label("age", "Holds the age or interval of planned action.", read_positive_age),
    Label("switch_age", "Holds the age at which failures are met another way.", read_age),
    Label("max_failures", "Holds the failure that ends a cycle.", read_max_failures),
)

read_inputs = LabelReader((*_PRICES, *_MODEL_SETTINGS, *_STOP_COSTS, *_TERMS, *_DECISIONS))
FOR_HYBRID = frozenset({"group_cost", *(each.name for each in _STOP_COSTS)})


@dataclass(frozen=True)
class Problem:
    policy: Policy
    held: Held
    remarks: tuple[str, ...] = ()
    """Clauses for the reason: what was assumed, and which settings were passed over."""


def read_policy(value: Value, name: str) -> type[Policy]:
    return _policy_reader()(value, name)


def read_asset(value: Value, name: str) -> Group:
    """One lifetime, a row or column with one for each unit, or the text of a dependent pair."""
    is_line = not isinstance(value, list) or 1 in (len(value), len(value[0]))
    cells = line_of(value, name) if is_line else []
    if len(cells) > MAX_UNITS:
        raise InputError(f"{name} lists over {MAX_UNITS:,} units; group some with K_OUT_OF_N.")
    if len(cells) == 1 and isinstance(cells[0], str) and is_pair_text(cells[0]):
        try:
            return parse_pair(cells[0])
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return Independent(tuple(read_lifetimes(value, name)))


def pose(kind: type[Policy], asset: Lifetime | Group, inputs: Labelled) -> Problem:
    """Raises InputError if an input is missing, or is one that the policy cannot honour."""
    group = asset if isinstance(asset, Group) else Independent((asset,))
    takes = _inputs_of(kind)
    if not kind.per_unit and len(group.units) > 1:
        raise InputError(
            f"lifetime describes {len(group.units)} units but {kind.name} takes one; join them "
            "with K_OUT_OF_N, or use hybrid, inspection_series or inspection_parallel."
        )
    _refuse_what_is_not_honoured(kind, inputs, len(group.units))
    values: dict[str, Any] = {"lifetime": group if kind.per_unit else group.units[0]}
    for label, is_required in takes.items():
        source = "failure_cost" if label == "interim_cost" and label not in inputs.names else label
        if source in inputs.names:
            values[label] = _value(kind, source, inputs, len(group.units))
        elif is_required:
            raise InputError(f"{kind.name} needs {source}; add it to inputs.")
    held = Held(inputs.get("age"), inputs.get(kind.second) if kind.second else None)
    return Problem(_shared(kind(**values)), held, _remarks(kind, inputs))


def without_other_settings(kind: type[Policy], inputs: Labelled) -> Labelled:
    """The inputs, less the other second decisions and the settings of other models."""
    others = {*Second, *(each.name for each in _MODEL_SETTINGS)} - {kind.second, *_inputs_of(kind)}
    values = {label: value for label, value in inputs.values.items() if label not in others}
    return Labelled(values, inputs.numbered)


@lru_cache(maxsize=32)
def _shared(policy: Policy) -> Policy:
    """Equal policies are one object, so that a chart's cells share its integrals."""
    return policy


@cache
def _policy_reader() -> Reader[type[Policy]]:
    aliases = {alias: kind for kind in policies().values() for alias in kind.aliases}
    return choice_reader({**policies(), **aliases})


@cache
def _inputs_of(kind: Any) -> Mapping[str, bool]:
    """Whether each of a policy's inputs is required."""
    return {each.name: each.default is MISSING for each in fields(kind) if each.name != "lifetime"}


def _remarks(kind: type[Policy], inputs: Labelled) -> tuple[str, ...]:
    takes = _inputs_of(kind).keys()
    left_out, spare = takes - inputs.names, inputs.names - takes
    remarks = [f"{name} is taken as {what}" for name, what in _ASSUMED.items() if name in left_out]
    if unused := [each.name for each in _MODEL_SETTINGS if each.name in spare]:
        remarks.append(f"{kind.name} does not use {', '.join(unused)}")
    return tuple(remarks)


def _value(kind: type[Policy], label: str, inputs: Labelled, units: int) -> Any:
    if label not in kind.per_unit:
        if units > 1 and label in inputs.numbered:
            raise InputError(f"{kind.name} takes one {label} for all units; drop its number.")
        return inputs.for_item(label, 1)
    values = tuple(inputs.for_item(label, unit) for unit in range(1, units + 1))
    if None in values:
        raise InputError(
            f"{kind.name} needs {label}_{values.index(None) + 1}; "
            f"add it to inputs, or give {label} for all units."
        )
    return values


def _refuse_what_is_not_honoured(kind: type[Policy], inputs: Labelled, units: int) -> None:
    takes = _inputs_of(kind)
    for label, numbered in inputs.numbered.items():
        if max(numbered) > units:
            raise InputError(
                f"{label}_{max(numbered)} is given but lifetime has only {units} "
                f"unit{'s' * (units > 1)}; remove it, or add a lifetime."
            )
    # Nakagawa writes c3 for both, so this user may well have meant the shock.
    if "shock_cost" in takes.keys() - inputs.names and "interim_cost" in inputs.names:
        raise InputError(f"{kind.name} needs shock_cost, not interim_cost; add it to inputs.")
    for decision in Second:
        if decision in inputs.values and decision is not kind.second:
            raise InputError(f"{kind.name} has no {decision} to hold; remove it from inputs.")
    for labels, mend in (
        (_TERMS, "remove it, or use age, block or periodic"),
        (_STOP_COSTS, "only hybrid takes it, so add it to the cost of its event"),
    ):
        for name in (label.name for label in labels if label.name in inputs.values):
            if name not in takes and inputs.get(name) != _NEUTRAL.get(name, 0.0):
                raise InputError(f"{kind.name} cannot honour {name}; {mend}.")
