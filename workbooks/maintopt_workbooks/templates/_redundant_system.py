"""What the two redundancy templates share: their inputs and their answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.formulas import Content, Formula, joined, when
from maintopt_workbooks.layout.options import optional
from maintopt_workbooks.layout.panel import Input, Panel
from maintopt_workbooks.layout.redundancy import UNITS, Problem
from maintopt_workbooks.templates._inputs import (
    Check,
    Units,
    cost,
    if_any,
    lifetime_check,
    lifetime_inputs,
    unit_inputs,
)
from maintopt_workbooks.templates._verdict import Verdict, keep

_LABELS = {
    " and min_mtbf_fraction": "",
    " or min_mtbf_fraction": "",
    "scale_step": "Life is shorter by",
    "scale_ratio": "Life is shorter by",
    "preventive_cost_step": "A repair costs more by",
    "preventive_cost_ratio": "A repair costs more by",
    "hazard_cost_step": "A failure costs more by",
    "hazard_cost_ratio": "A failure costs more by",
    "acquisition_cost": "Purchase",
    "preventive_cost": "Planned repair",
    "hazard_cost": "System failure",
    "fixed_cost": "Fixed purchase cost",
    "holding_cost": "Holding",
    "ccf_beta": "Common-cause share",
    "min_age": "Shortest interval",
    "max_failure_probability": "Highest failure chance",
    "switch_reliability": "A spare starts",
    "max_n": "At most this many units",
    "max_m": "At most this many intervals",
    "resale_value": "Resale value",
}


@dataclass(frozen=True)
class Sample:
    """The illustrative figures that a template opens with."""

    shape: float
    scale: float
    k: int | None
    """None where one unit is always enough, so that there is nothing to ask."""
    ccf_beta: float
    acquisition_cost: float
    preventive_cost: float
    hazard_cost: float
    holding_cost: float | None = None


@dataclass(frozen=True)
class System:
    units: Units
    problem: Problem
    options: Mapping[str, Content]


def system_inputs(panel: Panel, workings: Panel, sample: Sample) -> System:
    panel.heading("Your system")
    units = unit_inputs(panel, "hours", "EUR", 8000)
    beta_help = "The share of a unit's failures that stop all units at once. 2% to 10% is usual."
    k = panel.input(Input("Units that must work", sample.k, UNITS, "k")) if sample.k else 1
    beta = panel.inputs(
        Input("Common-cause share", sample.ccf_beta, rules.SHARE, "β", style.PERCENT, beta_help),
    ).values
    panel.heading("Life of one unit")
    life = lifetime_inputs(panel, units.time, sample.shape, sample.scale)
    lifetime = keep(workings, "Lifetime of one unit", life, spill=True)
    panel.heading("Costs")
    each, money = joined(units.money, " per unit"), units.money
    buy, repair, failure, fixed, holding = panel.inputs(
        cost("Purchase", sample.acquisition_cost, each, "Price and installation of one unit."),
        cost("Planned repair", sample.preventive_cost, each, "Parts and labour for one unit."),
        cost(
            "System failure",
            sample.hazard_cost,
            joined(money, " each time"),
            "Lost output and damage. The repair of the failed units is added to it.",
        ),
        cost("Fixed purchase cost", None, if_any(money), "Paid per purchase, however many units."),
        cost(
            "Holding",
            sample.holding_cost,
            joined(each, " a year"),
            "Space, insurance, idle energy, if any.",
        ),
    ).values
    options = {
        "fixed_cost": optional(fixed),
        "holding_cost": optional(holding, Formula(f"{holding}/{units.per_year}")),
    }
    return System(units, Problem(lifetime, buy, repair, failure, k, beta), options)


def spread_inputs(panel: Panel, workings: Panel, sample: Sample) -> tuple[System, Check]:
    """The system, with each purchase spread over the intervals that it lasts."""
    system = system_inputs(panel, workings, sample)
    help_text = "1 if every stop buys new units. More if a repair makes the old ones as new."
    rule, note = rules.between(1, 10_000), "1 = new at every stop"
    intervals = panel.inputs(Input("Intervals per purchase", 1, rule, note, help=help_text)).values

    def spread(cost: Content) -> Formula:
        return when(f'{cost}=""', "", Formula(f"{cost}/{intervals}"))

    purchase = spread(system.problem.acquisition_cost)
    cell = keep(workings, "Purchase per interval", purchase, style.AMOUNT)
    options = {**system.options, "fixed_cost": spread(system.options["fixed_cost"])}
    check = (f"N({intervals})>=1", "Intervals per purchase must be a number from 1 up.")
    return System(system.units, replace(system.problem, acquisition_cost=cell), options), check


def limit_inputs(panel: Panel, units: Units) -> tuple[dict[str, Content], dict[str, Content]]:
    """The options that limit every plan, and those that limit only the choice of n."""
    panel.heading("Limits (leave empty for none)")
    risk_help = "The highest chance that the system fails before a planned stop."
    age, risk, n, max_n = panel.inputs(
        Input("Shortest interval", None, rules.NON_NEGATIVE, units.time, style.TYPED),
        Input("Highest failure chance", None, rules.SHARE, "per interval", "0.0#%", risk_help),
        Input("Exactly this many units", None, UNITS, "n"),
        Input("At most this many units", None, UNITS),
    ).values
    limits: dict[str, Content] = {
        "min_age": optional(age),
        "max_failure_probability": optional(risk),
    }
    return limits, {"n": optional(n), "max_n": optional(max_n)}


class Answer(Verdict):
    def __init__(
        self, workings: Panel, problem: Problem, units: Units, checks: Sequence[Check]
    ) -> None:
        needed = (f'{problem.k}<>""', "Say how many units must work.")
        checks = [lifetime_check(problem.lifetime), needed, *checks]
        super().__init__(workings, units, problem.best, checks, _LABELS)
        self.problem = problem
        self.n, self.cycle_cost = self.output("n", style.WHOLE), self.output("cycle_cost")
        system = self.shown(problem.system(self.n))
        self.system = self.keep("Lifetime of the system", system, spill=True)
