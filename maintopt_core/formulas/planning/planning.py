"""From sheets of cells to a plan."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from maintopt_core.cells.labelled import Label, Labelled, LabelReader
from maintopt_core.cells.reports import attempt
from maintopt_core.cells.values import Value
from maintopt_core.formulas.fitting.fits import FIT_LABELS, read_family
from maintopt_core.formulas.fitting.groups import (
    TYPE_HEADERS,
    Fits,
    fit_key,
    fit_table,
)
from maintopt_core.formulas.planning.answers import UNHELD, Answers
from maintopt_core.formulas.planning.arrays import solve_plain_rows
from maintopt_core.formulas.planning.asset import Asset
from maintopt_core.formulas.planning.headings import AGE, Choices
from maintopt_core.formulas.planning.recommendation import Recommendation, recommend
from maintopt_core.formulas.planning.register import (
    TYPE,
    Register,
    read_register,
    wanted_register,
    with_fits,
)
from maintopt_core.formulas.planning.result import Plan
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Flags
from maintopt_core.outcomes import InputError, Status
from maintopt_core.tables.entries import folded
from maintopt_core.tables.layout import Sheet
from maintopt_core.tables.records import cut_records
from maintopt_core.tables.table import cut_table

Solver = Callable[[Sequence[Asset]], Iterable[tuple[Asset, Recommendation]]]
"""Gives each asset with its recommendation, in any order."""


read_plan_options = LabelReader(
    (Label("family", "The family to fit, or best. Default weibull.", read_family), *FIT_LABELS)
)


def one_by_one(assets: Sequence[Asset]) -> Iterable[tuple[Asset, Recommendation]]:
    return ((asset, recommend(asset)) for asset in assets)


def plan_table(
    sheet: Sheet,
    records: Sheet | None = None,
    options: Value = None,
    today: date | None = None,
    solve: Solver = one_by_one,
) -> Plan:
    """The plan for a register, whose lifetimes may be fitted to records."""
    settings = read_plan_options(options, "options")
    return make_plan(load_register(sheet, records, settings, Choices()), solve)


def type_headers(choices: Choices) -> list[str]:
    return [choices.headers[TYPE], *TYPE_HEADERS] if TYPE in choices.headers else [*TYPE_HEADERS]


def load_register(
    sheet: Sheet, records: Sheet | None, options: Labelled, choices: Choices
) -> Register:
    choices = replace(choices, has_records=records is not None)
    register = read_register(cut_table(sheet, wanted_register(choices)), choices)
    if records is None:
        return register
    headers = (register.fields[TYPE].heading.column.header, *TYPE_HEADERS)
    table = cut_records(records, options, headers)

    @cache
    def fits_of(family: type[Family] | None) -> Fits:
        return fit_table(table, family, options, headers)

    fits = fits_of(options.get("family", Weibull))
    by_type = dict(fits.by_type)
    wanted = {(folded(name), family) for name, family in set(register.wanted_fits)}
    for name, family in wanted:
        chosen = attempt(read_family, family, "")
        if not isinstance(chosen, InputError) and fit_key(name) in fits.by_type:
            by_type[fit_key(name, family)] = fits_of(chosen).by_type[fit_key(name)]
            if (name, "") not in wanted:  # no such row takes the fit of the whole plan
                by_type.pop(fit_key(name), None)
    return with_fits(register, replace(fits, by_type=dict(sorted(by_type.items()))))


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
