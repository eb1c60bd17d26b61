"""Section 3 of the paper, which proves where the optimum of model 4 lies."""

from collections.abc import Sequence
from dataclasses import replace

from maintopt_workbooks.examples._policies.curves import Curves
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.charts import Chart
from maintopt_workbooks.layout.comparison import Comparison, Pair, Printed
from maintopt_workbooks.layout.formulas import (
    Content,
    Formula,
    Ref,
    call,
    joined,
    number_or,
    weibull,
    when,
)
from maintopt_workbooks.layout.options import OptionsSheet
from maintopt_workbooks.layout.policy import Problem
from maintopt_workbooks.layout.style import NOTHING

_INPUTS = {
    "Weibull shape": 2.5,
    "Weibull scale": 1000,
    "Planned replacement, c1": 500,
    "Extra at a failure, c2": 200,
}
# The paper's condition on the repair cost, a cost that meets it, and the paper's conclusion.
_REGIMES = (
    ("c4 ≤ c2", 150, "periodic"),
    ("c2 < c4 < c1 + c2", 400, "both"),
    ("c4 ≥ c1 + c2", 800, "age"),
)
_SHOWN = "#,##0.000"


def regimes_sheet(book: Book, options: OptionsSheet, curves: Curves) -> None:
    subtitle = "The paper's one result on an optimum, set against ours for three costs of a repair."
    widths = [36, *(11, 9, 3) * len(_REGIMES), 3, 62]
    sheet = book.sheet(
        "Section 3", widths, "Section 3. When model 4 beats both its parts", subtitle
    )
    panel = sheet.panel("B:K")
    panel.heading("Inputs")
    shape, scale, planned, extra = (
        panel.labelled(*each, style.NUMBER_INPUT, rule=rules.POSITIVE) for each in _INPUTS.items()
    )
    panel.take()
    lifetime = weibull(shape, scale)
    panel.heading("Results")
    table = Comparison(sheet, panel, [condition for condition, _, _ in _REGIMES])
    table.case_header()
    repairs = table.input_row("Repair, c4", [cost for _, cost, _ in _REGIMES], rules.NON_NEGATIVE)
    table.pair_header()
    costs: dict[str, Content] = {
        "preventive_cost": planned,
        "failure_cost": Formula(f"{planned}+{extra}"),
    }
    problems = [
        Problem("repair_then_age", lifetime, options.add(name, {**costs, "repair_cost": repair}))
        for (name, _, _), repair in zip(_REGIMES, repairs, strict=True)
    ]
    switch_ages = _row(table, "Best switch age T0", [p.best("switch_age") for p in problems])
    ages = _row(table, "Best age T", [p.best("age") for p in problems])
    _row(table, "Cost rate", [p.best("cost_rate") for p in problems])
    for rival in ("periodic", "age"):
        rates = [replace(p, policy=rival).best("cost_rate") for p in problems]
        _row(table, f"Cost rate of the best {rival} policy", rates)
    kinds = table.row(
        ["The best plan uses"],
        [
            Pair(when(f"{t0}=0", "age", when(f"{t0}={t}", "periodic", "both")), Printed(word))
            for t0, t, (_, _, word) in zip(switch_ages, ages, _REGIMES, strict=True)
        ],
    )
    plans = zip(repairs, switch_ages, ages, strict=True)
    sides = [_equations(lifetime, planned, extra, *plan) for plan in plans]
    for label in sides[0]:
        values = [
            when(f'AND({kind}="both",ISNUMBER({age}))', side[label], NOTHING)
            for kind, age, side in zip(kinds, ages, sides, strict=True)
        ]
        _row(table, label, values)
    table.finish()
    panel.note(
        "The result needs a hazard rate that rises without limit: a Weibull shape above 1. Where "
        "the plan uses both policies, the two sides of each equation must be equal."
    )
    sheet.panel("M:M").chart(_chart(curves, problems, repairs, ages, scale), rows=22)


def _row(table: Comparison, label: str, values: Sequence[Content]) -> list[Ref]:
    return table.row([label], [Pair(value, format=_SHOWN) for value in values])


def _equations(
    lifetime: Formula, planned: Ref, extra: Ref, repair: Ref, switch_age: Ref, age: Ref
) -> dict[str, Formula]:
    hazard = call("HAZARD_RATE", age, lifetime)
    run = f"({call('MTGO', age, lifetime)}-{call('MTGO', switch_age, lifetime)})"
    at_switch, at_end = (call("RELIABILITY", each, lifetime) for each in (switch_age, age))
    return {
        "Equation 14, left side": Formula(f"({hazard}*{run}+{at_end})/{at_switch}"),
        "Equation 14, right side": Formula(f"{repair}/{extra}"),
        "Equation 15, left side": Formula(
            f"{extra}*{switch_age}*{hazard}+{repair}*LN({at_switch})"
        ),
        "Equation 15, right side": Formula(f"{planned}+{extra}-{repair}"),
    }


def _chart(
    curves: Curves,
    problems: Sequence[Problem],
    repairs: Sequence[Ref],
    ages: Sequence[Ref],
    scale: Ref,
) -> Chart:
    plot = curves.plot("Section 3")
    shares = plot.evenly("T0 / T", 1)
    for problem, repair, age in zip(problems, repairs, ages, strict=True):
        end = number_or(age, scale)
        plot.curve(joined("c4 = ", repair), problem.price(end, Formula(f"{shares}*{end}")))
    title = "The cost rate against T0, with T as in the best plan"
    across = "T0 as a share of T: 0% is age, 100% is periodic"
    return Chart("scatter", title, across, "Cost rate", plot.series, "0%", x_range=(0, 1))
