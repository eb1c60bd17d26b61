"""From files to a plan."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from maintopt_core.cells.reports import attempt
from maintopt_core.formulas.fitting.fits import read_family
from maintopt_core.formulas.planning.asset import Asset
from maintopt_core.formulas.planning.recommendation import Recommendation, recommend
from maintopt_core.numerics.arrays import Flags
from maintopt_core.outcomes import InputError, Status
from maintopt_workbooks.plan.answers import UNHELD, Answers
from maintopt_workbooks.plan.arrays import solve_plain_rows
from maintopt_workbooks.plan.fits import TYPE_HEADERS, Fits, fit_key, fit_types
from maintopt_workbooks.plan.headings import AGE, Choices
from maintopt_workbooks.plan.register import TYPE, Register, read_register, with_fits
from maintopt_workbooks.plan.result import Plan
from maintopt_workbooks.tables.cells import folded
from maintopt_workbooks.tables.reading import Source

Solver = Callable[[Sequence[Asset]], Iterable[tuple[Asset, Recommendation]]]
"""Gives each asset with its recommendation, in any order."""


@dataclass(frozen=True)
class Fitting:
    records: Source
    family: str = "weibull"
    options: str = ""


def load_register(assets: Source, choices: Choices, fitting: Fitting | None = None) -> Register:
    register = read_register(assets, replace(choices, has_records=fitting is not None))
    if fitting is None:
        return register
    headers = (register.fields[TYPE].heading.column.header, *TYPE_HEADERS)

    @cache
    def fits_of(family: str) -> Fits:
        return fit_types(fitting.records, family, fitting.options, headers)

    fits = fits_of(fitting.family)
    by_type = dict(fits.by_type)
    wanted = {(folded(name), family) for name, family in set(register.wanted_fits)}
    for name, family in wanted:
        is_family = family and not isinstance(attempt(read_family, family, ""), InputError)
        if is_family and fit_key(name) in fits.by_type:
            by_type[fit_key(name, family)] = fits_of(family).by_type[fit_key(name)]
            if (name, "") not in wanted:  # no such row takes the fit of the whole plan
                by_type.pop(fit_key(name), None)
    return with_fits(register, replace(fits, by_type=dict(sorted(by_type.items()))))


def one_by_one(assets: Sequence[Asset]) -> Iterable[tuple[Asset, Recommendation]]:
    return ((asset, recommend(asset)) for asset in assets)


def make_plan(register: Register, solve: Solver = one_by_one) -> Plan:
    answers = _answer(register, np.ones(len(register.table), bool), solve)
    is_held = register.gives(("age",)) & ~np.isnan(answers.numbers["cost_rate"])
    if is_held.any():
        fields = {key: field for key, field in register.fields.items() if key != AGE}
        free = _answer(replace(register, fields=fields), is_held, solve).numbers
        for best, label in UNHELD.items():
            answers.numbers[best] = np.where(is_held, free[label], answers.numbers[label])
    return Plan(register, answers, int(is_held.sum()))


def _answer(register: Register, is_wanted: Flags, solve: Solver) -> Answers:
    answers = Answers(len(register.table))
    is_solved = solve_plain_rows(register, is_wanted, answers)
    rows_of: dict[Asset, list[int]] = {}
    for row in np.flatnonzero(is_wanted & ~is_solved).tolist():
        try:
            rows_of.setdefault(register.asset(row), []).append(row)
        except InputError as error:
            answers.record([row], Recommendation(Status.INVALID, str(error)))
    for asset, answer in solve(list(rows_of)):
        if answer.status is Status.INVALID:
            answer = replace(answer, reason=register.naming_headers(answer.reason))
        answers.record(rows_of[asset], answer)
    return answers
