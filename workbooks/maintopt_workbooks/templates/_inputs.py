"""Input blocks that suit any template: a lifetime, and the units of time and money."""

from collections.abc import Sequence
from dataclasses import dataclass

from maintopt_core.lifetimes.families import FAMILIES
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, spoken, when
from maintopt_workbooks.layout.options import optional
from maintopt_workbooks.layout.panel import Input, Panel

_LABELS = {"sd": "Standard deviation"}
PARAMETERS_HELP = (
    "Shape and Scale are sigma and the median for lognormal, and the standard deviation and the "
    "mean for normal. For exponential, leave Shape empty and give the mean as Scale."
)

Check = tuple[str, Content]
"""A condition that sound inputs meet, and the message for those that do not."""
HAS_ADD_IN: Check = (
    'ISNUMBER(MTBF("exponential(1)"))',
    'The add-in is not loaded. Run "maintopt install", or "maintopt recalc" on the saved file.',
)
"""It comes first: without the add-in, the other checks would blame sound inputs."""


@dataclass(frozen=True)
class Units:
    time: Ref
    money: Ref
    per_year: Ref
    """Operating time in a year, which turns a cost rate into a budget figure."""

    @property
    def money_a_year(self) -> Formula:
        return joined(self.money, " a year")

    @property
    def money_per_time(self) -> Formula:
        """`EUR per hour` from `hours`. A short unit, such as `ms`, is no plural."""
        is_plural = f'AND(LEN({self.time})>3,RIGHT({self.time},1)="s")'
        one = when(is_plural, Formula(f"LEFT({self.time},LEN({self.time})-1)"), self.time)
        return joined(self.money, " per ", one)

    @property
    def check(self) -> Check:
        return f"N({self.per_year})>0", "“Use per year” must be a number above 0."

    def titled(self, heading: str) -> Formula:
        return joined(heading, ", in ", self.time, " and ", self.money)

    def said(self, age: Ref) -> Formula:
        """A time with its unit, for a sentence."""
        return when(f"ISNUMBER({age})", joined(spoken(age), " ", self.time), age)


def first_fault(checks: Sequence[Check]) -> Content:
    """The message of the first check that fails, or empty text."""
    fault: Content = ""
    for holds, message in reversed(checks):
        fault = when(f"IFERROR({holds},FALSE)", fault, message)
    return fault


def lifetime_check(lifetime: Content) -> Check:
    message = "Choose a distribution for the life, with parameters above 0."
    return f"NOT(ISERROR({lifetime}))", message


def share_check(label: str, cell: Ref, most: float = 1) -> Check:
    """Pasting gets round a cell's rule, and 8 would be priced as 800%. Text is refused later."""
    holds = f"IFERROR(AND({cell}+0>=0,{cell}+0<={most}),TRUE)"
    return holds, f"“{label}” must be from 0% to {most:.0%}; type it with its percent sign."


def cost(label: str, value: float | None, note: Content, help_text: str) -> Input:
    return Input(label, value, rules.NON_NEGATIVE, note, style.TYPED, help_text)


def lifetime_in_row(family: Content, shape: Content, scale: Content) -> Formula:
    """Lifetime text from a table's row, as PARAMETERS_HELP describes. No family is Weibull."""
    name = Formula(f"TRIM({family})")
    text = call("LIFETIME", when(f'{name}=""', "weibull", name), shape, scale)
    mean_first = call("LIFETIME", name, scale, shape)
    return when(f'OR({name}="normal",{name}="exponential")', mean_first, text)


def unit_inputs(panel: Panel, time: str, money: str, per_year: float) -> Units:
    block = panel.inputs(
        Input("Unit of time", time, note="hours, days, km, cycles"),
        Input("Currency", money),
    )
    time_unit, currency = block.values
    help_text = "How long the system runs in a year. It only turns costs into yearly figures."
    use = Input("Use per year", per_year, rules.POSITIVE, time_unit, style.TYPED, help_text)
    return Units(time_unit, currency, panel.inputs(use).values)


def lifetime_inputs(panel: Panel, time_unit: Ref, shape: float, scale: float) -> Formula:
    """Cells for a distribution, Weibull at first, and the formula that gives its text."""
    family = panel.inputs(Input("Distribution", "weibull", rules.one_of(*FAMILIES))).values
    pasted_help = "Text from FIT_LIFETIME or K_OUT_OF_N. It replaces the four cells above."
    first, second, location, pasted = panel.inputs(
        _parameter(family, 0, shape, time_unit),
        _parameter(family, 1, scale, time_unit),
        Input("Failure-free period", None, rules.NON_NEGATIVE, if_any(time_unit), style.TYPED),
        Input("Or lifetime text", None, rules.ANY, "replaces the above", help=pasted_help),
    ).values
    used_second = when(f'{family}="exponential"', "", optional(second))
    return when(f'{pasted}=""', call("LIFETIME", family, first, used_second, location), pasted)


def if_any(unit: Content) -> Formula:
    return joined(unit, ", if any")


def _parameter(family: Ref, place: int, value: float, time_unit: Ref) -> Input:
    label, unit = parameter_label(family, place, time_unit)
    return Input(label, value, rules.POSITIVE, unit, style.TYPED)


def parameter_label(family: Ref, place: int, time_unit: Ref) -> tuple[Content, Formula]:
    """The name that the chosen family has for a parameter, and its unit."""
    label: Content = "(not used)"
    is_time = []
    for name, each in FAMILIES.items():
        for parameter in each.parameter_names[place : place + 1]:
            chosen = f'{family}="{name}"'
            label = when(chosen, _LABELS.get(parameter, parameter.capitalize()), label)
            if parameter not in ("shape", "sigma"):
                is_time.append(chosen)
    return label, when(f"OR({','.join(is_time)})", time_unit)
