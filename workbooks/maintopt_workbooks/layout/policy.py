"""The formulas of a policy problem, for the templates and the examples alike."""

from dataclasses import dataclass

from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, when
from maintopt_workbooks.layout.style import NOTHING


@dataclass(frozen=True)
class Problem:
    """The arguments that OPT_POLICY and COST_RATE share."""

    policy: Content
    lifetime: Content
    inputs: Ref

    def best(self, output: str) -> Formula:
        return call("OPT_POLICY", self.policy, self.lifetime, self.inputs, output)

    def price(self, *decisions: Content) -> Formula:
        return call("COST_RATE", self.policy, self.lifetime, self.inputs, *decisions)


def saving(rate: Ref, reference: Ref | Formula) -> Formula:
    """A reference that is free or endless has no shares. Rounding keeps a tie from reading -0%."""
    return when(f"N({reference})>0", Formula(f"ROUND(1-{rate}/{reference},9)"), NOTHING)
