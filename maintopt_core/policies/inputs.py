"""How a policy declares an input of its own: `damage_limit: Annotated[float, Input(...)]`."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from enum import Enum, IntEnum, StrEnum, auto
from functools import cache
from typing import Any


class Takes(Enum):
    NON_NEGATIVE = auto()
    POSITIVE = auto()
    SHARE = auto()
    LIMIT = auto()  # from 0 up, or never
    LIFETIME = auto()


class Role(IntEnum):
    """What the policies that lack an input make of it."""

    PRICE = auto()  # they have no such event, so it does no harm
    SETTING = auto()  # it defines one model; they let it pass, and say that they have
    TERM = auto()  # it would change their answer, so they refuse any value but its default


@dataclass(frozen=True)
class Input:
    help: str
    role: Role = Role.PRICE
    takes: Takes | type[StrEnum] = Takes.NON_NEGATIVE
    numbered: bool = False
    """`name_2` addresses one unit."""
    assumed: str = ""
    """The default in words, if a reason should mention it."""
    mend: str = ""
    """Of a term: what to do where it is refused."""


SHARED_PRICES = {
    "preventive_cost": Input("One planned replacement, service or inspection.", numbered=True),
    "failure_cost": Input("The whole cost of a failure that forces a replacement.", numbered=True),
    "interim_cost": Input("Renewing a failed unit in mid-cycle. Left out, it is failure_cost."),
    "repair_cost": Input("One repair that leaves the unit as old as it was."),
}
"""A field under one of these names needs no declaration."""


@dataclass(frozen=True)
class Taken:
    declared: Input
    default: Any

    @property
    def is_required(self) -> bool:
        return self.default is MISSING


@cache
def inputs_of(kind: Any) -> Mapping[str, Taken]:
    """A policy class's inputs by label."""
    taken = {}
    for field in fields(kind):
        if field.name != "lifetime":
            (declared,) = getattr(field.type, "__metadata__", None) or [SHARED_PRICES[field.name]]
            taken[field.name] = Taken(declared, field.default)
    return taken
