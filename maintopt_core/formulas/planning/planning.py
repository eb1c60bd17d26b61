"""From sheets of cells to a plan."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.values import Value
from maintopt_core.formulas.planning.answers import UNHELD, Answers
from maintopt_core.formulas.planning.arrays import solve_in_arrays
from maintopt_core.formulas.planning.asset import Asset
from maintopt_core.formulas.planning.fields import number_field
from maintopt_core.formulas.planning.from_log import backtests, history_rates
from maintopt_core.formulas.planning.headings import AGE, Choices
from maintopt_core.formulas.planning.loading import load_register
from maintopt_core.formulas.planning.options import read_plan_options
from maintopt_core.formulas.planning.recommendation import Recommendation, recommend
from maintopt_core.formulas.planning.register import Register
from maintopt_core.formulas.planning.result import Baseline, Plan
from maintopt_core.formulas.planning.situation import Situation
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.outcomes import InputError, Status
from maintopt_core.tables.layout import Sheet
from maintopt_core.tables.work import with_codes

Solver = Callable[[Sequence[Asset]], Iterable[tuple[Asset, Recommendation]]]
"""Gives each asset with its recommendation, in any order."""


def one_by_one(assets: Sequence[Asset]) -> Iterable[tuple[Asset, Recommendation]]:
    return ((asset, recommend(asset)) for asset in assets)


def plan_table(
    sheet: Sheet,
    records: Sheet | None = None,
    options: Value = None,
    today: date | None = None,
    solve: Solver = one_by_one,
    codes: Mapping[str, str] | None = None,
) -> Plan:
    """The plan for a log, or for a register whose lifetimes may be fitted to records or a log.

    `today` stands for `as_of` where neither the options nor a log give it.
    """
    settings = with_codes(read_plan_options(options, "options"), codes or {})
    return make_plan(load_register(sheet, records, settings, Choices()), settings, today, solve)


def make_plan(register: Register, options: Labelled, today: date | None, solve: Solver) -> Plan:
    with register.table.naming_errors():
        situation = Situation(register, options, today)
    fits, wanted = register.fits, set(register.fit_keys)
    used = replace(fits, by_type={key: fit for key, fit in fits.by_type.items() if key in wanted})
    tested = backtests(used, options) if fits.log else None
    answers = _answer(register, np.ones(len(register.table), bool), solve)
    is_costed = ~np.isnan(answers.numbers["cost_rate"])
    is_held = register.gives(("age",)) & is_costed
    if is_held.any():
        fields = {key: field for key, field in register.fields.items() if key != AGE}
        free = _answer(replace(register, fields=fields), is_held, solve).numbers
        for best, label in UNHELD.items():
            answers.numbers[best] = np.where(is_held, free[label], answers.numbers[label])

    kinds = np.full(len(is_held), Baseline.RUN_TO_FAILURE, object)
    rates = answers.numbers["run_to_failure_rate"].copy()

    def prefer(kind: Baseline, found: Floats) -> None:
        at = is_costed & ~np.isnan(found)
        kinds[at], rates[at] = kind, found[at]

    if register.fits.log:
        prefer(
            Baseline.HISTORY,
            np.where(register.is_plainly_costed, history_rates(register), math.nan),
        )
    prefer(Baseline.INTERVAL, np.where(is_held, answers.numbers["cost_rate"], math.nan))
    if (has_interval := is_costed & ~np.isnan(situation.current_interval)).any():
        fields = {**register.fields, AGE: number_field(AGE, situation.current_interval)}
        held = _answer(replace(register, fields=fields), has_interval, solve)
        prefer(Baseline.INTERVAL, held.numbers["cost_rate"])
        for row in np.flatnonzero(has_interval & np.isnan(held.numbers["cost_rate"])).tolist():
            situation.faults[row] = f"current_interval cannot be priced. {held.reason[row]}"
    kinds[~is_costed] = ""
    return Plan(register, answers, int(is_held.sum()), situation, kinds.tolist(), rates, tested)


def _answer(register: Register, is_wanted: Flags, solve: Solver) -> Answers:
    answers = Answers(len(register.table))
    for row, reason in register.too_few.items():
        answers.record([row], Recommendation(Status.INFEASIBLE, reason))
    is_wanted = is_wanted & (answers.status == "")
    is_solved = solve_in_arrays(register, is_wanted, answers)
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
