"""The labels that a register's columns may bear, and which policies read each."""

from dataclasses import replace

from maintopt_core.cells.labelled import Label, LabelReader
from maintopt_core.cells.readers import (
    choice_reader,
    read_cell,
    read_non_negative,
    read_positive,
    read_positive_age,
    read_share,
    read_text,
)
from maintopt_core.cells.values import Cell, Value
from maintopt_core.formulas.lifetimes.readers import read_lifetime
from maintopt_core.formulas.policies.inputs import read_inputs
from maintopt_core.formulas.redundancy.inputs import OPTIONS, read_unit_count
from maintopt_core.lifetimes.families import FAMILIES
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.policies.registry import policies
from maintopt_core.tables.units import AGE_UNITS, METER_UNIT, plain_unit

REDUNDANCY = "redundancy"
DEFAULT_POLICY = "age"

_read_policy = choice_reader(
    {name: name for name in (DEFAULT_POLICY, REDUNDANCY, *policies())}
    | {alias: name for name, kind in policies().items() for alias in kind.aliases}
)


def read_policy_name(value: Value, name: str) -> str:
    return _read_policy(str(value).removesuffix("."), name) if value else DEFAULT_POLICY


def read_time_unit(value: Value, name: str) -> str:
    text = read_text(value, name)
    unit = plain_unit(text).time or (AGE_UNITS.get(text.lower()) or "").removesuffix("s")
    if not unit and text.lower() != "meter units":
        raise InputError(f"{name} cannot be {quoted(text)}; give a unit such as days, hours or km.")
    return unit or METER_UNIT


_ASSET = (
    Label("policy", "A policy, or redundancy. Default age.", read_policy_name),
    Label("type", "The kind of asset, whose lifetime is fitted to the records.", read_cell),
    Label("lifetime", "Lifetime text.", read_lifetime, numbered=True),
    Label("shape", "With scale, in place of lifetime.", read_positive, numbered=True),
    Label("scale", "With shape, in place of lifetime.", read_positive, numbered=True),
    Label("family", "Of shape and scale. Default weibull.", choice_reader(FAMILIES)),
    Label("options", "More labels, as text like a=1; b=2.", read_text),
)
_REDUNDANCY_ARGUMENTS = (
    Label("acquisition_cost", "The price of one unit.", read_non_negative),
    Label("preventive_cost", "The repair of one unit.", read_non_negative, numbered=True),
    Label("hazard_cost", "One system failure.", read_non_negative, numbered=True),
    Label("k", "How many units must work.", read_unit_count),
    Label("ccf_beta", "The share of failures with a common cause.", read_share, numbered=True),
    Label("unit_lifetime", "Of one unit, where units differ.", read_lifetime, numbered=True),
    Label("unit_acquisition_cost", "Of one such unit.", read_non_negative, numbered=True),
    Label("unit_preventive_cost", "Of one such unit.", read_non_negative, numbered=True),
)
# These say how many there are and where they stand, and change no row's best decision.
_FLEET = (
    Label("quantity", "How many such assets the row stands for. Default 1.", read_non_negative),
    Label("current_age", "The age of the part in service.", read_non_negative),
    Label("last_replaced", "The date on which the part in service was new.", read_cell),
    Label("current_interval", "The age of planned action today.", read_positive_age),
    Label("current_meter", "The meter's reading at as_of, beside a log.", read_non_negative),
    Label("use_per_day", "The hours, km or the like that a day adds to the age.", read_positive),
    Label("time_unit", "The unit of every time, such as days or hours.", read_time_unit),
)
FOR_THE_FLEET = frozenset(label.name for label in _FLEET)
_ALL = (*_FLEET, *_ASSET, *read_inputs.labels, *_REDUNDANCY_ARGUMENTS, *OPTIONS.labels)

FOR_POLICIES = frozenset(label.name for label in (*_ASSET, *read_inputs.labels))
FOR_REDUNDANCY = frozenset(
    label.name for label in (*_ASSET, *_REDUNDANCY_ARGUMENTS, *OPTIONS.labels)
)
LABELS = {
    label.name: replace(label, numbered=any(e.numbered for e in _ALL if e.name == label.name))
    for label in _ALL
}
find_label = LabelReader(tuple(LABELS.values())).find

TEXT_LABELS = frozenset(
    ("policy", "type", "family", "options", "lifetime", "unit_lifetime", "minor_lifetime", "damage")
) | {"last_replaced", "time_unit"}
LIFETIME_LABELS = ("lifetime", "shape", "scale", "unit_lifetime")
PRICES_WITHOUT_EFFECT_ON_AGE = frozenset(
    ("interim_cost", "repair_cost", "shock_cost", "group_cost", "downtime_rate")
)
# A price that a policy never pays can be passed over. These ask for something, so they cannot.
_DEMANDS = frozenset(
    [
        "discount_rate",
        "preventive_time",
        "failure_time",
        "objective",
        "age",
        "switch_age",
        "max_failures",
        "min_age",
        "min_mtbf_fraction",
    ]
)


def is_read(label: str, by_redundancy: bool) -> bool:
    return label in (FOR_REDUNDANCY if by_redundancy else FOR_POLICIES)


def may_demand(label: str) -> bool:
    return label in _DEMANDS


def is_demand(label: str, cell: Cell) -> bool:
    return may_demand(label) and str(cell).lower() not in ("0", "0.0", "cost")


def spelt(label: str, number: int | None) -> str:
    return f"{label}_{number}" if number else label
