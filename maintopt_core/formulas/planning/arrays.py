"""A register's rows under age, block or periodic replacement, solved together as arrays."""

import math
from functools import cache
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
from maintopt_core.lifetimes.stacks import STACKS, Described, Group, by_form, described
from maintopt_core.lifetimes.text import parse_lifetime, plain_family
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.policies.cycles.basic import Goal
from maintopt_core.policies.fleets.assets import TERMS, Assets
from maintopt_core.policies.fleets.solver import solve
from maintopt_core.policies.fleets.verdicts import verdicts
from maintopt_core.policies.registry import policies

_DESCRIPTIVE = ("policy", "type", "family", "lifetime", "shape", "scale", "objective")
_PRICES = {"preventive_cost", "failure_cost", *PRICES_WITHOUT_EFFECT_ON_AGE}


def solve_in_arrays(register: Register, is_wanted: Flags, answers: Answers) -> Flags:
    """Enters their answers, and tells which rows they are."""
    is_wanted = is_wanted & _asks_nothing_more(register)
    is_solved, groups = np.zeros(len(register.table), bool), lifetime_groups(register)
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
        columns = np.array([register.numbers("preventive_cost"), price, *terms])
        for goal in Goal:
            is_chosen = is_wanted & register.has_policy(name) & (goals == goal)
            for form, rows, numbers in (each.where(is_chosen[each.rows]) for each in groups):
                if rows.size:
                    assets = Assets(kind, form, goal, numbers, *columns[:, rows, None])
                    is_solved[rows] = _enter(assets, rows, answers)
    return is_solved


def _enter(assets: Assets, rows: Ints, answers: Answers) -> Flags:
    table = solve(assets, with_window=True)
    done = ~np.isnan(table["cost_rate"])
    for label, values in table.items():
        if not np.isnan(values[done]).all():
            answers.column(label)[rows[done]] = values[done]
    said = list(filter(None, verdicts(assets, table)))
    answers.status[rows[done]] = np.array([each[0].value for each in said], dtype=object)
    answers.reason[rows[done]] = np.array([each[1] for each in said], dtype=object)
    return done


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


def lifetime_groups(register: Register) -> list[Group]:
    """The rows whose lifetime the arrays take, and which give it in one way only."""
    texts = register.fitted if register.fits.by_type else [""] * len(register.table)
    if own := register.fields.get(("lifetime", None)):
        texts = [text or fitted for text, fitted in zip(own.texts, texts, strict=True)]
    has_text = np.fromiter(map(bool, texts), bool, len(texts))
    rows = np.flatnonzero(has_text & ~register.gives(("shape", "scale")))
    read = cache(_read)
    by_text = by_form(read(texts[row]) for row in rows.tolist())
    groups = [Group(form, rows[places], numbers) for form, places, numbers in by_text]
    families = _by_text(register, "family", Weibull)
    given = np.column_stack([0 * has_text, register.numbers("shape"), register.numbers("scale")])
    for family in STACKS:
        if family.parameter_names == ("shape", "scale"):
            rows = np.flatnonzero((families == family) & ~has_text)
            groups.append(Group(family, rows, given[rows]))
    return [each.where(_are_sound(each.numbers[:, 1:])) for each in groups]


def _are_sound(parameters: Floats) -> Flags:
    return np.asarray(((parameters > 0) & (parameters < math.inf)).all(axis=1))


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


def _read(text: str) -> Described | None:
    plain = plain_family(text)
    return plain if plain and plain[0] in STACKS else described(attempt(parse_lifetime, text))
