"""A row's recommendation, from the same code as OPT_POLICY and OPT_REDUNDANCY."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from maintopt_core.cells.evaluation import name_arguments, read_arguments
from maintopt_core.cells.reports import Report, attempt
from maintopt_core.cells.values import Cell, Grid, Value
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.formulas.planning.asset import Asset
from maintopt_core.formulas.planning.labels import (
    LABELS,
    REDUNDANCY,
    is_demand,
    is_read,
    spelt,
)
from maintopt_core.formulas.policies.inputs import read_inputs
from maintopt_core.formulas.redundancy.inputs import OPTIONS, UNIT_COLUMNS
from maintopt_core.outcomes import InputError, MaintoptError, Status, internal_fault

DECISIONS = ("age", "switch_age", "max_failures", "n", "m")
FIGURES = ("cost_rate", "run_to_failure_rate", "saving", "availability")
DETAILS = (
    "cycle_length", "cycle_cost", "failures_per_time", "preventives_per_time", "mean_system_life",
    "window_low", "window_high",
)  # fmt: skip

_PER_INTERVAL = ("preventive_cost", "hazard_cost", "ccf_beta")
_IN_A_REGISTER = {
    r"^(\w+) needs (\w+); add it to inputs": r"\2 is missing; the policy \1 needs it",
    " from inputs": "",
}


@dataclass(frozen=True)
class Recommendation:
    status: Status
    reason: str
    numbers: Mapping[str, float] = field(default_factory=dict)
    ages: Sequence[float] = ()
    """Of a redundant system's intervals."""


def recommend(asset: Asset) -> Recommendation:
    """It never raises, so that one row spoils no other."""
    try:
        with np.errstate(all="ignore"):
            report = attempt(_report, asset)
            if isinstance(report, MaintoptError):
                return Recommendation(report.status, _for_a_register(str(report)))
            labels = (label for label in (*DECISIONS, *FIGURES, *DETAILS) if label in report.rows)
            outputs = {label: report.output(label) for label in labels}
            ages = [report.output(each) for each in report.rows if re.fullmatch(r"age_\d+", each)]
    except Exception as error:
        return Recommendation(Status.INVALID, internal_fault(error))
    numbers = {label: float(v) for label, v in outputs.items() if isinstance(v, float | int)}
    return Recommendation(report.status, report.reason, numbers, np.array(ages, float).tolist())


def recommend_each(assets: Sequence[Asset]) -> list[Recommendation]:
    return list(map(recommend, assets))


def _report(asset: Asset) -> Report:
    is_redundancy = asset.policy == REDUNDANCY
    for (label, number), cell in asset.cells.items():
        if not is_read(label, is_redundancy) and is_demand(label, cell):
            raise InputError(f"{asset.policy} cannot honour {spelt(label, number)}; clear it.")
    if is_redundancy:
        return _call("OPT_REDUNDANCY", _redundancy_arguments(asset))
    lifetimes = asset.lifetimes(asset.highest_number(*(label for label, _ in asset.cells)))
    inputs = _pairs(asset, {label.name for label in read_inputs.labels})
    return _call("OPT_POLICY", [asset.policy, _column(lifetimes), inputs])


def _call(name: str, arguments: Sequence[Value]) -> Report:
    function = catalogue()[name]
    given = name_arguments(function, arguments)
    report: Report = function.body(**read_arguments(function, given, skip={"output"}))
    return report


def _redundancy_arguments(asset: Asset) -> list[Value]:
    limits = (LABELS[name].read(cell, name) for name in ("m", "max_m") if (cell := asset.get(name)))
    intervals = max(
        asset.highest_number("lifetime", "shape", "scale", *_PER_INTERVAL), next(limits, 0)
    )
    preventive, hazard, ccf_beta = (_by_interval(asset, each, intervals) for each in _PER_INTERVAL)
    return [
        _unit_table(asset) or _column(asset.lifetimes(intervals)),
        asset.get("acquisition_cost"),
        preventive,
        hazard,
        None if asset.get("k") is None else LABELS["k"].read(asset.get("k"), "k"),
        ccf_beta,
        _pairs(asset, {label.name for label in OPTIONS.labels}),
    ]


def _by_interval(asset: Asset, label: str, intervals: int) -> Value:
    own = asset.highest_number(label)
    if not own:
        return asset.get(label)
    numbers = range(1, (own if asset.get(label) is None else intervals) + 1)
    return _column([LABELS[label].read(asset.get(label, n), spelt(label, n)) for n in numbers])


def _unit_table(asset: Asset) -> Grid:
    labels = [f"unit_{name}" for name in UNIT_COLUMNS]
    if not any(label in labels for label, _ in asset.cells):
        return []
    if any(label in ("lifetime", "shape", "scale") for label, _ in asset.cells):
        raise InputError("Units that differ take unit_lifetime_1, _2...; clear the other lifetime.")
    table: Grid = [list(UNIT_COLUMNS)]
    for number in range(1, max(asset.highest_number(*labels), 1) + 1):
        table.append([asset.get(label, number) for label in labels])
        for label, cell in zip(labels, table[-1], strict=True):
            if cell is not None or label == "unit_lifetime":
                LABELS[label].read(cell, spelt(label, number))  # so that a fault names its column
    return table


def _pairs(asset: Asset, labels: set[str]) -> Value:
    return [[spelt(*key), cell] for key, cell in asset.cells.items() if key[0] in labels] or None


def _column(cells: Sequence[Cell]) -> Grid:
    return [[cell] for cell in cells]


def _for_a_register(reason: str) -> str:
    for of_a_formula, of_a_register in _IN_A_REGISTER.items():
        reason = re.sub(of_a_formula, of_a_register, reason)
    return reason
