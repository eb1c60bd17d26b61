"""The paper on combined replacement models: three basic policies and ten combinations."""

from collections.abc import Sequence
from dataclasses import replace

from maintopt_workbooks.examples._nakagawa.cases import Case, case_inputs, cases
from maintopt_workbooks.examples._nakagawa.policy_sheets import (
    fill_overview,
    overview_sheet,
    policy_sheet,
)
from maintopt_workbooks.examples._nakagawa.regimes import regimes_sheet
from maintopt_workbooks.examples._policies.curves import Curves
from maintopt_workbooks.examples._policies.optimize import OptimizeSheet
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import call
from maintopt_workbooks.layout.options import OptionsSheet
from maintopt_workbooks.layout.panel import Input
from maintopt_workbooks.layout.policy import Problem

_SOURCE = (
    'T. Nakagawa, "Combined replacement models", RAIRO Recherche opérationnelle 17 (1983), 193-203.'
)
_GUIDE = {
    "The question": [
        "A unit wears out. Should it be replaced at a set age, or by the calendar? Should a "
        "failure get a new unit, or a repair? The paper combines three basic answers in ten ways. "
        "For each, the best plan is the one with the lowest cost per hour in the long run.",
    ],
    "How to read it": [
        "Start at Overview. Each policy has a sheet that says when to use it, and works a case "
        "from the yellow input cells. The paper prints no numbers, so every case is invented. "
        "The sheet Section 3 checks the three conclusions that it does print.",
        "Every cost here is a full price. The paper's c2 is only the extra that a "
        "failure adds, so the failure cost is c1 + c2. In the formulas T is age, T0 is "
        "switch_age and N is max_failures.",
    ],
    "Take care": [
        "The paper lets the age factor of model 8 exceed 1. A Weibull unit that wears out then "
        "fails ever faster, and its expected cost is infinite for every T. The input cell "
        "therefore takes 0 to 1.",
    ],
}
_OTHER_INPUTS = {
    "interim_cost": 30000,
    "shock_cost": 500,
    "minor_probability": 0.7,
    "age_factor": 0.5,
    "damage_limit": 30,
}


def _optimize_sheet(book: Book, curves: Curves, worked: Sequence[Case]) -> None:
    sheet = OptimizeSheet(book, curves, "Any of the thirteen policies")
    case = next(each for each in worked if each.policy == "repair_then_age")
    panel = sheet.left
    panel.heading("Inputs")
    choices = rules.one_of(*(each.policy for each in worked))
    note = "each reads only the inputs that it needs"
    policy = panel.inputs(Input("Policy", case.policy, choices, note)).values
    inputs = {**case.inputs, **_OTHER_INPUTS}
    lifetime, block = case_inputs(
        panel, replace(case, inputs=inputs, minor_life=(2, 12000), damage=(4, 5))
    )
    decisions = {
        "age": Input("Planned replacement T", 10000, rules.AGE, "hours, or never", style.AMOUNT),
        "switch_age": Input(
            "Switch age T0", 5000, rules.SWITCH_AGE, "models 2, 4 and 7", style.AMOUNT
        ),
        "max_failures": Input("Failure N", 2, rules.FAILURE_COUNT, "models 1 and 3"),
    }
    sheet.finish(Problem(policy, lifetime, block.range), decisions, call("MTBF", lifetime))


def _lay_out(book: Book) -> None:
    curves, options, worked = Curves(book), OptionsSheet(book), cases()
    overview = overview_sheet(book)
    fill_overview(overview, [policy_sheet(book, curves, case) for case in worked])
    regimes_sheet(book, options, curves)
    _optimize_sheet(book, curves, worked)
    book.move_to_end(Curves.NAME, "Options")
    book.guide(f"Every policy of {_SOURCE}", _GUIDE)


WORKBOOK = Design(
    "nakagawa-combined",
    "Thirteen replacement policies",
    "Nakagawa's policies for one unit, each with when to use it and a worked case.",
    _lay_out,
)
