"""The policies for one asset, in the user's words."""

from collections.abc import Callable
from dataclasses import dataclass

from maintopt_workbooks.layout.formulas import Content, Formula, Ref, joined, when
from maintopt_workbooks.templates._inputs import Units


@dataclass(frozen=True)
class Decisions:
    units: Units
    age: Ref
    switch_age: Ref
    max_failures: Ref

    def at_age(self, words: str, otherwise: str = "") -> Formula:
        """The words and the planned age, if there is one."""
        return when(f"ISNUMBER({self.age})", joined(words, self.units.said(self.age)), otherwise)

    @property
    def switch(self) -> Formula:
        return self.units.said(self.switch_age)


@dataclass(frozen=True)
class Choice:
    name: str
    policy: str
    rule: str
    needs: tuple[str, ...] = ()
    """The optional inputs without which it has no price."""
    second: str | None = None
    action: Callable[[Decisions], Content] | None = None
    """Its rule with the best decisions, for a policy that can be recommended."""


RUN_TO_FAILURE = Choice(
    "Run to failure",
    "age",
    "Replace the asset when it fails, and plan nothing.",
    action=lambda _: "Replace the asset only when it fails",
)
_REPAIR = ("repair_cost",)
# The simpler first: the first that is nearly as cheap as the best is recommended.
RANKED = (
    RUN_TO_FAILURE,
    Choice(
        "Replace by age",
        "age",
        "Replace at failure or at the planned age, whichever comes first.",
        action=lambda d: joined("Replace the asset when it fails", d.at_age(", or at an age of ")),
    ),
    Choice(
        "Replace by calendar",
        "block",
        "Replace at fixed intervals, and at each failure. Nobody needs to track ages.",
        action=lambda d: joined(
            "Replace the asset whenever it fails",
            d.at_age(", and every ", ", at the cost “Failure, calendar kept”"),
        ),
    ),
    Choice(
        "Repair, replace by calendar",
        "periodic",
        "Repair every failure, and replace at fixed intervals.",
        _REPAIR,
        action=lambda d: joined(
            "Repair each failure", d.at_age(", and replace the asset every ", ", and never replace")
        ),
    ),
    Choice(
        "Repair up to a count",
        "repair_until_nth_failure",
        "Repair failures, but replace at a set failure or at the planned age.",
        _REPAIR,
        "max_failures",
        lambda d: joined(
            "Repair failures, but replace the asset at failure number ",
            d.max_failures,
            d.at_age(", or at an age of "),
        ),
    ),
    Choice(
        "Repair while young",
        "repair_then_age",
        "Repair until the switch age; after it, a failure or the planned age brings a new unit.",
        _REPAIR,
        "switch_age",
        lambda d: joined(
            "Repair failures up to an age of ",
            d.switch,
            ", then replace the asset at its next failure",
            d.at_age(" or at "),
        ),
    ),
    Choice(
        "Calendar, reset by a count",
        "block_until_nth_failure",
        "Replace by calendar and at each failure, but a set failure restarts the calendar.",
        second="max_failures",
        action=lambda d: joined(
            "Replace the asset whenever it fails",
            d.at_age(" and every "),
            ", and restart the calendar at failure number ",
            d.max_failures,
        ),
    ),
    Choice(
        "Calendar, reset when late",
        "block_then_age",
        "Replace by calendar and at each failure, but one after the switch restarts the calendar.",
        second="switch_age",
        action=lambda d: joined(
            "Replace the asset whenever it fails",
            d.at_age(" and every "),
            ", and restart the calendar at a failure after ",
            d.switch,
        ),
    ),
    Choice(
        "Calendar, repair when late",
        "block_then_repair",
        "Replace by calendar. A failure gets a new asset before the switch, and a repair after it.",
        _REPAIR,
        "switch_age",
        lambda d: joined(
            "Replace the asset if it fails in the first ",
            d.switch,
            ", repair it after that",
            d.at_age(", and replace it every "),
        ),
    ),
)
_SHOCKS = ("shock_cost", "damage", "damage_limit")
SPECIAL = (
    Choice(
        "Some failures are minor",
        "minor_and_major_failures",
        "Only a share of the failures can be repaired; replace at any other or at the planned age.",
        (*_REPAIR, "minor_probability"),
    ),
    Choice(
        "A minor part also fails",
        "minor_and_major_units",
        "Repair a minor part; replace all when the main one fails or at the planned age.",
        (*_REPAIR, "minor_lifetime"),
    ),
    Choice(
        "Repairs rejuvenate",
        "imperfect_repair",
        "Each repair multiplies the asset's age by a factor; replace at fixed intervals.",
        (*_REPAIR, "age_factor"),
    ),
    Choice(
        "Shocks at intervals",
        "damage_renewal",
        "The life is the time between shocks; replace at the damage limit or the planned age.",
        _SHOCKS,
    ),
    Choice(
        "Shocks that quicken",
        "damage_poisson",
        "The same, but shocks arrive at the life's failure rate, so they come faster with age.",
        _SHOCKS,
    ),
)
