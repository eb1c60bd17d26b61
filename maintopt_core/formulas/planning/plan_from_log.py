"""The worksheet function PLAN_FROM_LOG."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import filterfalse
from typing import Annotated

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.labelled import NO_LABELS, Label, Labelled, LabelReader
from maintopt_core.cells.readers import read_cell, read_non_negative, whole_reader
from maintopt_core.cells.reports import Output, Outputs, Report, Scalar, attempt
from maintopt_core.cells.values import Value, as_grid, flatten, is_blank
from maintopt_core.formulas.planning.briefing import FIGURES, Briefing
from maintopt_core.formulas.planning.fleet import GROUP
from maintopt_core.formulas.planning.from_log import PartCosts
from maintopt_core.formulas.planning.life_data import LogRange, code_rows, orders_of
from maintopt_core.formulas.planning.loading import register_of_log
from maintopt_core.formulas.planning.options import read_plan_options
from maintopt_core.formulas.planning.planning import make_plan, one_by_one
from maintopt_core.formulas.planning.register import PRICES
from maintopt_core.outcomes import InputError, MaintoptError, NoAnswerError, Status, quoted
from maintopt_core.tables.entries import entry_text, folded
from maintopt_core.tables.orders import Orders

_Rows = Sequence[Sequence[Scalar]]

OUTPUTS = Outputs(
    {
        "positions": "Each position, the most urgent first: asset, action, quantity, current_age, "
        "age, cost, deferral_cost.",
        "months": "The expected failures, planned replacements and cost in each of 12 months.",
        "years": "The same for each of 5 years.",
        "spares": "Each part's needs in 12 months, and the stock that covers them 95 times in 100.",
        "candidates": "The parts for which waiting costs more, as OPT_BUDGET takes them.",
        "parts": "Each part's fitted lifetime, with its backtest.",
        "codes": "Each kind of work, its number of rows, and what it is taken for; the unknown "
        "first.",
        "notes": "The faulty rows, and what was assumed.",
        "due": "A sentence: how many parts are overdue, and how many are due within delay.",
        "baseline": "A sentence: what the saving is measured against.",
        "backtest": "A sentence: the failures predicted after cut_date, and those seen.",
        "coverage": "A sentence: what the forecast covers.",
        "account": "A sentence: the rows of the log that were used, merged and left out.",
        "as_of": "The date of the plan, as text.",
        "time_unit": "The unit of every age.",
        "currency": "That of the log's costs, if it names one.",
        "delay": "The days that due_parts and deferral_cost cover.",
        "rows": "The number of positions.",
        "due_rows": "The positions that are overdue, or due within delay.",
        "due_parts": "The parts in those positions.",
        "due_cost": "The preventive cost of those parts.",
        "year_cost": "The expected cost of the next 12 months.",
        "year_saving": "The long-run saving in 12 months, against the baseline.",
        "faults": "The number of faulty rows, and of parts that cannot be planned for a fault.",
        "without_plan": "The positions that have no plan, and are in no total.",
    },
    on_failure=("year_cost",),
    default="positions",
)
_PAD = Label(
    "pad_rows",
    "Lists get empty rows up to this many, to fill a fixed block.",
    whole_reader(1, 60_000),
)


def _read_costs(value: Value, name: str) -> PartCosts:
    rows = [row for row in as_grid(value) if not all(map(is_blank, row))]
    for cell in filterfalse(is_blank, flatten(value)):
        read_cell(cell, name)
    if any(len(row) != 1 + len(PRICES) for row in rows):
        raise InputError(f"{name} must have three columns: part, {', '.join(PRICES)}.")
    costs: dict[str, dict[str, float]] = {}
    for at, (part, *prices) in enumerate(rows):
        if not at and folded(part) == "part":
            continue
        text = entry_text(part).strip()
        if not text or folded(text) in map(folded, costs):
            raise InputError(f"{name} must name each part once, beside its costs.")
        costs[text] = {
            label: read_non_negative(price, f"{name} (the {label} of {quoted(text)})")
            for label, price in zip(PRICES, prices, strict=True)
            if not is_blank(price)
        }
    return costs


@worksheet_function(
    GROUP,
    '=PLAN_FROM_LOG({"unit","date","work";"P1","2024-01-10","installed";"P1","2024-07-28",'
    '"breakdown";"P1","2025-05-24","breakdown"}, "shape=3; preventive_cost=1; failure_cost=5; '
    'as_of=2025-12-31", , "due_parts")',
    1,
    OUTPUTS,
)
def plan_from_log(
    log: LogRange,
    options: Annotated[
        Labelled,
        Argument(
            "Those of LIFE_DATA, and preventive_cost, failure_cost, current_interval, delay, "
            "family, min_failures or cut_date.",
            LabelReader((*read_plan_options.labels, _PAD)),
        ),
    ] = NO_LABELS,
    costs: Annotated[
        PartCosts | None,
        Argument(
            "Rows of part, preventive_cost, failure_cost. They overrule the options and the log.",
            _read_costs,
        ),
    ] = None,
) -> Report:
    """A dated plan from a log of work orders: what is due, the forecast, and the spares."""
    height = options.get(_PAD.name, 0)
    options = replace(options, values={k: v for k, v in options.values.items() if k != _PAD.name})

    def padded(make: Callable[[], _Rows]) -> Callable[[], _Rows]:
        def rows() -> _Rows:
            made = make()
            return [*made, *[[""]] * (1 + height - len(made))]

        return rows

    orders = orders_of(log, options)
    header, *codes = code_rows(orders)
    codes.sort(key=lambda row: row[-1] != "unknown")
    outputs: dict[str, Output] = {"codes": padded(lambda: [header, *codes])}
    briefing = attempt(_briefing, orders, costs or {})
    if isinstance(briefing, MaintoptError):
        failed = dict.fromkeys(OUTPUTS.labels, briefing)
        return Report(briefing.status, str(briefing), {"year_cost": briefing}, failed | outputs)
    plan = briefing.plan
    lists: Mapping[str, Callable[[], _Rows]] = {
        "positions": briefing.positions,
        "spares": briefing.spares,
        "candidates": briefing.candidates,
        "parts": briefing.parts,
        "notes": lambda: [["note"], *([note] for note in (*plan.problems, *plan.notes))],
    }
    outputs |= {label: padded(make) for label, make in lists.items()}
    outputs |= {"months": briefing.months, "years": briefing.years, **briefing.sentences}
    figures = {label: briefing.figures[label] for label in FIGURES}
    return Report(Status.OPTIMAL, plan.headline, figures, outputs)


def _briefing(orders: Orders, costs: PartCosts) -> Briefing:
    register = register_of_log(orders, costs)
    if register.fits.log and (refusal := register.fits.log.refusal):
        raise InputError(orders.table.reworded(refusal))
    plan = make_plan(register, orders.options, None, one_by_one)
    if not (plan.schedule and plan.costs.is_costed.any()):
        raise NoAnswerError(f"No part has a plan. {plan.answers.reason[0]}")
    return Briefing(plan, plan.schedule)
