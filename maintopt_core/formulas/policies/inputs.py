"""From a policy's name, its lifetime and its labelled inputs to a problem that can be solved.

    problem = pose(read_policy(...), read_asset(...), read_inputs(...))

`reports.report(problem)` then optimises it, and `problem.policy.cost_rate` prices any plan.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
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
    read_positive,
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
from maintopt_core.policies.inputs import SHARED_PRICES, Role, Takes, inputs_of
from maintopt_core.policies.optimiser import Held
from maintopt_core.policies.registry import policies

MAX_UNITS = 1000

read_max_failures = number_reader(
    lambda x: x == math.inf or (x >= 1 and x.is_integer()), 'a whole number from 1 up, or "never"'
)

_READERS: Mapping[Takes, Reader[Any]] = {
    Takes.NON_NEGATIVE: read_non_negative,
    Takes.POSITIVE: read_positive,
    Takes.SHARE: read_share,
    Takes.LIMIT: read_age,
    Takes.LIFETIME: read_lifetime,
}
_TAKEN = {name: each for kind in policies().values() for name, each in inputs_of(kind).items()}
_DECLARED = {**SHARED_PRICES, **{name: each.declared for name, each in _TAKEN.items()}}
_BY_ROLE = {role: [name for name, each in _DECLARED.items() if each.role is role] for role in Role}
_DECISIONS = (
    Label("age", "Holds the age or interval of planned action.", read_positive_age),
    Label("switch_age", "Holds the age at which failures are met another way.", read_age),
    Label("max_failures", "Holds the failure that ends a cycle.", read_max_failures),
)


def _label(name: str) -> Label:
    declared, takes = _DECLARED[name], _DECLARED[name].takes
    read = (
        _READERS[takes] if isinstance(takes, Takes) else choice_reader({e.value: e for e in takes})
    )
    return Label(name, declared.help, read, declared.numbered)


read_inputs = LabelReader(
    (*(_label(name) for role in Role for name in _BY_ROLE[role]), *_DECISIONS)
)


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
    takes = inputs_of(kind)
    if not kind.per_unit and len(group.units) > 1:
        raise InputError(
            f"lifetime describes {len(group.units)} units but {kind.name} takes one; join them "
            "with K_OUT_OF_N, or use hybrid, inspection_series or inspection_parallel."
        )
    _refuse_what_is_not_honoured(kind, inputs, len(group.units))
    values: dict[str, Any] = {"lifetime": group if kind.per_unit else group.units[0]}
    for label, taken in takes.items():
        source = "failure_cost" if label == "interim_cost" and label not in inputs.names else label
        if source in inputs.names:
            values[label] = _value(kind, source, inputs, len(group.units))
        elif taken.is_required:
            raise InputError(f"{kind.name} needs {source}; add it to inputs.")
    held = Held(inputs.get("age"), inputs.get(kind.second) if kind.second else None)
    return Problem(_shared(kind(**values)), held, _remarks(kind, inputs))


def without_other_settings(kind: type[Policy], inputs: Labelled) -> Labelled:
    """The inputs, less the other second decisions and the settings of other models."""
    others = {*Second, *_BY_ROLE[Role.SETTING]} - {kind.second, *inputs_of(kind)}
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


def _remarks(kind: type[Policy], inputs: Labelled) -> tuple[str, ...]:
    takes = inputs_of(kind)
    left_out = {name: takes[name].declared.assumed for name in takes if name not in inputs.names}
    remarks = [f"{name} is taken as {what}" for name, what in left_out.items() if what]
    spare = inputs.names - takes.keys()
    if unused := [name for name in _BY_ROLE[Role.SETTING] if name in spare]:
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
    takes = inputs_of(kind)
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
    for name in _BY_ROLE[Role.TERM]:
        if name not in takes and inputs.get(name) not in (None, _TAKEN[name].default):
            raise InputError(f"{kind.name} cannot honour {name}; {_DECLARED[name].mend}.")
