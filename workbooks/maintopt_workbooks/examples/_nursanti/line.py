"""The paper's line of two machines, as input cells."""

from collections.abc import Mapping
from dataclasses import dataclass

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.formulas import Content, Ref, weibull
from maintopt_workbooks.layout.options import OptionsSheet
from maintopt_workbooks.layout.panel import Input, Panel, Result
from maintopt_workbooks.layout.policy import Problem

SHAPES_AND_SCALES = ((2, 5), (2, 2))
PLANNED_AGE = 10


@dataclass(frozen=True)
class Cost:
    label: str
    """As the worksheet functions know it."""
    value: float
    meaning: str


COSTS = {
    "cm": Cost("Repair cost", 1, "Minimal repair"),
    "cr1": Cost("Failure cost 1", 4, "Full repair of machine 1"),
    "cr2": Cost("Failure cost 2", 3, "Full repair of machine 2"),
    "cp1": Cost("Preventive cost 1", 2, "Early service of machine 1"),
    "cp2": Cost("Preventive cost 2", 2, "Early service of machine 2"),
    "cpg": Cost("Group cost", 3, "Group service at U"),
    "cd1": Cost("Repair downtime cost", 0.5, "Stop for a minimal repair"),
    "cd2": Cost("Failure downtime cost", 2, "Stop for a full repair"),
    "cd3": Cost("Preventive downtime cost", 1, "Stop for the group service"),
}


@dataclass(frozen=True)
class Line:
    lifetimes: Ref
    costs: Mapping[str, Ref]
    """By the paper's symbols."""
    planned_age: Ref
    options: OptionsSheet

    def problem(self, title: str, changes: Mapping[str, Ref], free_age: bool = False) -> Problem:
        costs = {**self.costs, **changes}
        inputs: dict[str, Content] = {COSTS[symbol].label: cell for symbol, cell in costs.items()}
        if not free_age:
            inputs["Age"] = self.planned_age
        return Problem("hybrid", self.lifetimes, self.options.add(title, inputs))


def cost_inputs() -> list[Input]:
    return [
        Input(c.label, c.value, rules.NON_NEGATIVE, f"{symbol}: {c.meaning}", style.TYPED)
        for symbol, c in COSTS.items()
    ]


def machine_inputs(panel: Panel) -> Ref:
    """Cells for each machine's Weibull life. Returns the range of their lifetime texts."""
    lives = []
    for number, (shape, scale) in enumerate(SHAPES_AND_SCALES, 1):
        whose = f"{number}: Weibull, machine {number}"
        cells = panel.inputs(
            Input(f"Shape {number}", shape, rules.POSITIVE, f"β{whose}"),
            Input(f"Scale {number}", scale, rules.POSITIVE, f"α{whose}", style.TYPED),
        )
        lives.append(Result(f"Lifetime {number}", weibull(*cells.values), style.GENERAL))
    return panel.results(*lives).values
