"""A register's rows under age, block or periodic replacement, solved together as arrays."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from maintopt_core.cells.reports import attempt
from maintopt_core.formulas.planning.answers import Answers
from maintopt_core.formulas.planning.labels import (
    FOR_POLICIES,
    FOR_THE_FLEET,
    LABELS,
    PRICES_WITHOUT_EFFECT_ON_AGE,
    may_demand,
)
from maintopt_core.formulas.planning.register import Register
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.lifetimes.text import parse_lifetime
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.policies.cycles.basic import Goal
from maintopt_core.policies.fleets.assets import TERMS, by_family, parameters_of
from maintopt_core.policies.fleets.solver import solve
from maintopt_core.policies.fleets.verdicts import verdicts
from maintopt_core.policies.registry import policies

_DESCRIPTIVE = ("policy", "type", "family", "lifetime", "shape", "scale", "objective")
_PRICES = {"preventive_cost", "failure_cost", *PRICES_WITHOUT_EFFECT_ON_AGE}
_NUMBER = r" *([0-9]+(?:\.[0-9]*)?(?:e[+-]?[0-9]{1,2})?) *"
_USUAL_TEXT = re.compile(rf"weibull\((?:shape *=)?{_NUMBER}[,;] *(?:scale *=)?{_NUMBER}\)", re.I)
WEIBULL = parameters_of(Weibull(1, 1))[0]


def solve_in_arrays(register: Register, is_wanted: Flags, answers: Answers) -> Flags:
    """Enters their answers, and tells which rows they are."""
    is_wanted = is_wanted & _asks_nothing_more(register)
    is_solved, lives = np.zeros(len(register.table), bool), lifetime_parameters(register)
    terms = [
        np.nan_to_num(register.numbers(label), nan=left_out, posinf=math.inf)
        for label, left_out in TERMS.items()
    ]
    goals = _by_text(register, "objective", Goal.COST)
    for name in {"age", "block", "periodic"}.intersection(register.policies):
        kind: Any = policies()[name]
        price = register.numbers(kind.failure_label)
        if kind.failure_label == "interim_cost":
            price = np.where(np.isnan(price), register.numbers("failure_cost"), price)
        columns = np.array([*lives, register.numbers("preventive_cost"), price, *terms])
        for goal in Goal:
            chosen = np.flatnonzero(is_wanted & register.has_policy(name) & (goals == goal))
            for own, assets in by_family(kind, goal, columns[:, chosen]):
                table = solve(assets, with_window=True)
                done = ~np.isnan(table["cost_rate"])
                rows = chosen[own][done]
                for label, values in table.items():
                    if not np.isnan(values[done]).all():
                        answers.column(label)[rows] = values[done]
                said = list(filter(None, verdicts(assets, table)))
                answers.status[rows] = np.array([each[0].value for each in said], dtype=object)
                answers.reason[rows] = np.array([each[1] for each in said], dtype=object)
                is_solved[rows] = True
    return is_solved


def _asks_nothing_more(register: Register) -> Flags:
    """Whether a row gives only inputs that the arrays take, each within its range."""
    is_plain = np.ones(len(register.table), bool)
    is_plain[list(register.faults)] = False
    for (label, number), field in register.fields.items():
        if number is None and (label in _DESCRIPTIVE or label in FOR_THE_FLEET):
            continue
        if number is None and (label in _PRICES or label in TERMS):
            is_sound = (field.numbers >= 0) & (field.numbers < math.inf)
            if label == "age":
                is_sound = field.numbers > 0
            elif label == "max_failure_probability":
                is_sound &= field.numbers <= 1
            is_plain &= ~field.is_given | is_sound
        elif label in FOR_POLICIES or may_demand(label):
            is_plain &= ~field.is_given
    return is_plain


def lifetime_parameters(register: Register) -> Floats:
    """`parameters_of` each row's lifetime, as columns. NaN too where it is given in two ways."""
    families = _by_text(register, "family", Weibull)
    places = {
        family: parameters_of(family(1, 1))[0]
        for family in set(families.tolist())
        if getattr(family, "parameter_names", ()) == ("shape", "scale")
    }
    place = np.array([places.get(family, math.nan) for family in families.tolist()])
    found = np.array([place, register.numbers("shape"), register.numbers("scale")])
    sources = [register.fitted] if register.fits.by_type else []
    if own := register.fields.get(("lifetime", None)):
        sources.append(own.texts)
    has_parameters = register.gives(("shape", "scale"))
    for texts in sources:
        has_text = np.fromiter(map(bool, texts), bool, len(texts))
        found[:, has_text] = _read_all(list(filter(None, texts))).T
        found[0, has_text & has_parameters] = math.nan
    is_sound = ((found[1:] > 0) & (found[1:] < math.inf)).all(axis=0)
    return np.where(is_sound, found, math.nan)


def _by_text(register: Register, label: str, default: object) -> Any:
    """What a column of words says in each row; None where it cannot be read."""
    found = np.full(len(register.table), None, dtype=object)
    found.fill(default)
    if field := register.fields.get((label, None)):
        read = {text: attempt(LABELS[label].read, text, label) for text in set(field.texts)}
        for row in np.flatnonzero(field.is_given).tolist():
            word = read[field.texts[row]]
            found[row] = None if isinstance(word, Exception) else word
    return found


def _read_all(texts: Sequence[str]) -> Floats:
    known = {text: _read(text) for text in set(texts)}
    return np.array(list(map(known.__getitem__, texts)), dtype=float).reshape(-1, 3)


def _read(text: str) -> tuple[float, float, float]:
    if usual := _USUAL_TEXT.fullmatch(text):  # ten times quicker than the whole grammar
        return WEIBULL, float(usual[1]), float(usual[2])
    return parameters_of(attempt(parse_lifetime, text))
