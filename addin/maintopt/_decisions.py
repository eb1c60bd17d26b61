"""Fits and optima, with typed results."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from maintopt._cells import cells_of, is_many
from maintopt._formula import broadcast, formula, solved
from maintopt._lifetime import LifetimeLike, Lifetimes
from maintopt._results import Design, Fit, Optimum, Result, Solved
from maintopt_core.cells.reports import attempt
from maintopt_core.cells.values import to_value
from maintopt_core.formulas.catalogue import function_named
from maintopt_core.formulas.lifetimes.readers import is_lifetime_table
from maintopt_core.formulas.policies.inputs import read_policy
from maintopt_core.formulas.policies.pricing import DECISIONS
from maintopt_core.formulas.policies.reports import POLICY_OUTPUTS
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError, MaintoptError

R = TypeVar("R", bound=Result)
Input = float | LifetimeLike
OfMachines = Literal["hybrid", "inspection_series", "inspection_parallel"]


def fit_lifetime(
    data: object,
    family: str = "weibull",
    *,
    suspensions: ArrayLike | None = None,
    **options: object,
) -> Fit:
    """Fits failure ages, with the ages of `suspensions`; or a table of records or work orders."""
    if suspensions is not None:
        ages = [broadcast({"ages": each})[0]["ages"] for each in (data, suspensions)]
        status = ["failed"] * len(ages[0]) + ["suspended"] * len(ages[1])
        data = [("age", "status"), *zip(ages[0] + ages[1], status, strict=True)]
    return _result(Fit, "FIT_LIFETIME", {"data": data, "family": family, "options": options})


@overload
def opt_policy(  # type: ignore[overload-overlap]
    policy: OfMachines, lifetime: Lifetimes, **inputs: Input | ArrayLike
) -> Optimum[float]: ...
@overload
def opt_policy(  # type: ignore[overload-overlap]
    policy: str, lifetime: LifetimeLike, **inputs: Input
) -> Optimum[float]: ...
@overload
def opt_policy(
    policy: str, lifetime: Lifetimes, **inputs: Input | ArrayLike
) -> Optimum[Floats]: ...
def opt_policy(policy: str, lifetime: Lifetimes, **inputs: Input | ArrayLike) -> Optimum[Any]:
    """The best decisions under a policy; a decision among `inputs` is held.

    Arrays have one entry for each asset or, under a policy for several machines, for each machine.
    """
    kind, given = read_policy(policy, "policy"), {"lifetime": lifetime, **inputs}
    many = {} if kind.per_unit else {name: each for name, each in given.items() if is_many(each)}
    if not many:
        return _result(Optimum, "OPT_POLICY", {"policy": policy, **given})
    if kind.name in ("age", "block", "periodic"):
        function = function_named(f"OPT_{kind.name}")
        in_arrays = {each.name for each in function.arguments if each.each}
        if many.keys() <= in_arrays <= given.keys():
            return _result(Optimum, function.name, given)
    columns, shape = broadcast(many)
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    found = [
        attempt(solved, function_named("OPT_POLICY"), {"policy": policy, **given, **row})
        for row in rows
    ]
    if found and all(isinstance(each, MaintoptError) for each in found):
        raise found[0]
    reports = [each.results[0] if isinstance(each, Solved) else each for each in found]
    return Optimum(Solved(reports, shape), POLICY_OUTPUTS)


@overload
def cost_rate(policy: OfMachines, lifetime: Lifetimes, age: float, **inputs: Input) -> float: ...
@overload
def cost_rate(policy: str, lifetime: LifetimeLike, age: float, **inputs: Input) -> float: ...
@overload
def cost_rate(
    policy: str, lifetime: Lifetimes, age: ArrayLike, **inputs: Input | ArrayLike
) -> Floats: ...
def cost_rate(policy: str, lifetime: Lifetimes, age: ArrayLike, **inputs: Input | ArrayLike) -> Any:
    """The long-run cost per time. Arrays broadcast, but for those with one entry per machine."""
    lifetime = list(lifetime) if isinstance(lifetime, Iterator) else lifetime  # it is read twice
    given = {"lifetime": lifetime, "age": age, **inputs}
    many = {name: each for name, each in given.items() if is_many(each)}
    if "lifetime" in many and is_lifetime_table(to_value(cells_of(lifetime))):
        del many["lifetime"]
    if read_policy(policy, "policy").per_unit or many.keys() <= {*DECISIONS}:
        return formula("COST_RATE", policy, **given)
    columns, shape = broadcast(many)
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return np.reshape([formula("COST_RATE", policy, **given | row) for row in rows], shape)


def opt_redundancy(
    lifetime: Lifetimes | Mapping[str, Iterable[object]],
    *,
    acquisition_cost: float | None = None,
    preventive_cost: ArrayLike | None = None,
    hazard_cost: ArrayLike,
    k: int = 1,
    ccf_beta: ArrayLike = 0.0,
    **options: str | ArrayLike,
) -> Design:
    """The best number of units and repair schedule. Arrays have one entry for each interval."""
    given = {
        "lifetime": lifetime,
        "acquisition_cost": acquisition_cost,
        "preventive_cost": preventive_cost,
        "hazard_cost": hazard_cost,
        "k": k,
        "ccf_beta": ccf_beta,
    }
    return _result(Design, "OPT_REDUNDANCY", given | {"options": options})


def _result(kind: type[R], name: str, given: Mapping[str, object]) -> R:
    function = function_named(name)
    if function.outputs is None or "output" in given:
        raise InputError("Leave output out, and read that field of the result.")
    return kind(solved(function, given), function.outputs)
