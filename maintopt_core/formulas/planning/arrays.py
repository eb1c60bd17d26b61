"""Plain age replacement of Weibull units, solved for all such rows at once."""

import math
import re
from collections.abc import Sequence

import numpy as np

from maintopt_core.cells.reports import attempt
from maintopt_core.formulas.planning.answers import Answers
from maintopt_core.formulas.planning.headings import AGE
from maintopt_core.formulas.planning.labels import (
    DEFAULT_POLICY,
    FOR_POLICIES,
    FOR_THE_FLEET,
    PRICES_WITHOUT_EFFECT_ON_AGE,
    may_demand,
)
from maintopt_core.formulas.planning.register import Register
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.lifetimes.text import parse_lifetime
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.outcomes import Status
from maintopt_core.policies.models.age import FAILURE_IS_CHEAP, LITTLE_WEAR, Age
from maintopt_core.policies.weibull_age import solve_weibull_age, weibull_age_cost_rate
from maintopt_core.policies.window import weibull_age_windows
from maintopt_core.policies.wording import best_age

_SOLVED_FROM = ("policy", "type", "lifetime", "shape", "scale", "preventive_cost", "failure_cost")
_ROWS_AT_ONCE = 50_000  # small enough to stay in the processor's cache
_NUMBER = r" *([0-9]+(?:\.[0-9]*)?(?:e[+-]?[0-9]{1,2})?) *"
_USUAL_TEXT = re.compile(rf"weibull\((?:shape *=)?{_NUMBER}[,;] *(?:scale *=)?{_NUMBER}\)", re.I)
_ALL_GIVEN = "Every decision is given, so this is their cost and nothing was optimised."
_NOT_WEIBULL = (math.nan, math.nan)


def solve_plain_rows(register: Register, is_wanted: Flags, answers: Answers) -> Flags:
    """Enters their answers, and tells which rows they are."""
    costs = (register.numbers(f"{each}_cost") for each in ("preventive", "failure"))
    inputs, held = np.array([*weibull_parameters(register), *costs]), register.numbers("age")
    is_plain = is_wanted & _asks_nothing_more(register) & np.isfinite(inputs[0] + inputs[1])
    plain = np.flatnonzero(is_plain)
    is_solved = np.zeros(len(register.table), bool)
    for start in range(0, len(plain), _ROWS_AT_ONCE):
        rows = plain[start : start + _ROWS_AT_ONCE]
        solved, outputs = _solve(inputs[:, rows], held[rows])
        is_solved[rows[solved]] = True
        for label, values in outputs.items():
            answers.column(label)[rows[solved]] = values[solved]
    age, is_free = answers.numbers["age"], np.isnan(held)
    pays = is_solved & (age < math.inf)
    answers.status[is_solved], answers.reason[is_solved] = Status.NEVER.value, LITTLE_WEAR
    answers.reason[is_solved & (inputs[3] <= inputs[2])] = FAILURE_IS_CHEAP
    answers.status[pays] = Status.OPTIMAL.value
    reasons = [best_age(Age.action, each) for each in age[pays & is_free].tolist()]
    answers.reason[pays & is_free] = np.array(reasons, dtype=object)
    answers.reason[is_solved & ~is_free] = _ALL_GIVEN
    return is_solved


def _solve(inputs: Floats, held: Floats) -> tuple[Flags, dict[str, Floats]]:
    """From rows of shapes, scales and the two costs. An age that is not held is NaN."""
    shape, scale, preventive, failure = inputs
    best = solve_weibull_age(*inputs)
    rate, length = best.cost_rate.copy(), best.cycle_length.copy()
    at = ~np.isnan(held)
    age = np.where(at, held, best.age)
    with np.errstate(all="ignore"):
        level = (age / scale) ** shape
        survived = np.exp(-level)
        failed = np.where(at, -np.expm1(-level), best.failure_probability)
        rate[at] = weibull_age_cost_rate(held[at], *inputs[:, at])
        length[at] = ((survived * preventive + failed * failure) / rate)[at]
        low, high = weibull_age_windows(best, inputs)
        outputs = {
            "age": age,
            "cost_rate": rate,
            "run_to_failure_rate": best.run_to_failure_rate,
            "saving": 1 - rate / best.run_to_failure_rate,
            "cycle_length": length,
            "failures_per_time": failed / length,
            "preventives_per_time": survived / length,
            "window_low": low,
            "window_high": high,
        }
        return best.solved & np.isfinite(rate + length), outputs


def _asks_nothing_more(register: Register) -> Flags:
    is_plain = register.has_policy(DEFAULT_POLICY)
    is_plain[list(register.faults)] = False
    for (label, number), field in register.fields.items():
        if number is None and (label in _SOLVED_FROM or label in FOR_THE_FLEET):
            continue
        if number is None and label in PRICES_WITHOUT_EFFECT_ON_AGE:
            is_plain &= ~field.is_given | (field.numbers >= 0)
        elif (label, number) == AGE:
            is_plain &= ~field.is_given | (field.numbers > 0)
        elif label == "discount_rate":
            is_plain &= ~field.is_given | (field.numbers == 0)
        elif label == "family":
            is_plain &= register.has_family(Weibull.name)
        elif label in FOR_POLICIES or may_demand(label):
            is_plain &= ~field.is_given
    return is_plain


def weibull_parameters(register: Register) -> tuple[Floats, Floats]:
    """NaN where a row has no Weibull lifetime, or gives its lifetime in two ways."""
    shape, scale = register.numbers("shape").copy(), register.numbers("scale").copy()
    sources = [register.fitted] if register.fits.by_type else []
    if own := register.fields.get(("lifetime", None)):
        sources.append(own.texts)
    has_parameters = register.gives(("shape", "scale"))
    for texts in sources:
        has_text = np.fromiter(map(bool, texts), bool, len(texts))
        shape[has_text], scale[has_text] = _read_all(list(filter(None, texts))).T
        shape[has_text & has_parameters] = math.nan
    return shape, scale


def _read_all(texts: Sequence[str]) -> Floats:
    known = {text: _read(text) for text in set(texts)}
    return np.array(list(map(known.__getitem__, texts)), dtype=float).reshape(-1, 2)


def _read(text: str) -> tuple[float, float]:
    if usual := _USUAL_TEXT.fullmatch(text):  # ten times quicker than the whole grammar
        return float(usual[1]), float(usual[2])
    life = attempt(parse_lifetime, text)
    return (life.shape, life.scale) if isinstance(life, Weibull) else _NOT_WEIBULL
