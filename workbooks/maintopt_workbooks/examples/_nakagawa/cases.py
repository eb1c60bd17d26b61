"""The worked cases, and the cells that hold their inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from maintopt_workbooks.examples._printed import data_file
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.formulas import Formula, Ref, call, weibull
from maintopt_workbooks.layout.panel import Block, Input, Panel

_MEANINGS = {
    "preventive_cost": "c1: a planned replacement",
    "failure_cost": "c1 + c2: a replacement at a failure",
    "interim_cost": "c3: a new unit that keeps the schedule",
    "repair_cost": "c4: one repair",
    "shock_cost": "c3: a shock that the unit survives",
    "minor_probability": "the share of failures that are minor",
    "age_factor": "a repair multiplies the age by this",
    "damage_limit": "the total damage that the unit survives",
}
_SHARES = {"minor_probability": "0%", "age_factor": style.GENERAL}


@dataclass(frozen=True)
class Case:
    name: str
    policy: str
    title: str
    suits: str
    rule: str
    advice: str
    asset: str
    life: Sequence[float]
    inputs: Mapping[str, float]
    minor_life: Sequence[float] = ()
    damage: Sequence[float] = ()
    second: str = ""
    """The decision besides the age, if there is one."""
    switch: str = ""
    """What to do from the switch age on."""
    rivals: Sequence[str] = ()


def cases() -> list[Case]:
    return [Case(name, **each) for name, each in data_file("_nakagawa/cases.toml").items()]


def case_inputs(panel: Panel, case: Case) -> tuple[Formula, Block]:
    """The lifetime, and the block that the formulas take as `inputs`."""
    lifetime = weibull(*_shape_and_scale(panel, "Weibull", case.life, "hours"))
    derived = []
    if case.minor_life:
        minor = weibull(*_shape_and_scale(panel, "Minor part's", case.minor_life, "hours"))
        derived.append(Input("Minor lifetime", minor, note="from its shape and scale"))
    if case.damage:
        cells = _shape_and_scale(panel, "Damage", case.damage, "gamma; the mean is shape × scale")
        derived.append(Input("Damage", call("LIFETIME", "gamma", *cells), note="of one shock"))
    return lifetime, panel.inputs(*map(labelled_input, case.inputs, case.inputs.values()), *derived)


def labelled_input(label: str, value: float) -> Input:
    rule = rules.between(0, 1) if label in _SHARES else rules.NON_NEGATIVE
    shown = _SHARES.get(label, style.TYPED)
    return Input(label.replace("_", " ").capitalize(), value, rule, _MEANINGS[label], shown)


def _shape_and_scale(panel: Panel, owner: str, values: Sequence[float], note: str) -> Ref:
    return panel.inputs(
        Input(f"{owner} shape", values[0], rules.POSITIVE),
        Input(f"{owner} scale", values[1], rules.POSITIVE, note, style.TYPED),
    ).values
