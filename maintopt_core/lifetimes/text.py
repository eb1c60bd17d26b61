"""From lifetime text to a lifetime."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache

from maintopt_core.discovery import modules_of
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import Delayed, delayed
from maintopt_core.lifetimes.families import FAMILIES, family_named
from maintopt_core.lifetimes.family import Family
from maintopt_core.lifetimes.forms import FORMS, FormReader, bind_numbers, number
from maintopt_core.lifetimes.grammar import Call, parse_call
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.spelling import name_key

_NUMBER = r"([0-9]{1,30}(?:\.[0-9]{1,30})?(?:e[+-]?[0-9]{1,2})?)"
_PLAIN = re.compile(
    rf"([a-z]+)\((?:([a-z]+)=)?{_NUMBER}(?:, ?(?!location)(?:([a-z]+)=)?{_NUMBER})?"
    rf"(?:, ?location={_NUMBER})?\)"
)


@lru_cache(maxsize=512)
def parse_lifetime(text: str) -> Lifetime:
    """Equal texts share one object, and so its integrals."""
    if plain := plain_family(text):
        family, (location, *parameters) = plain
        return delayed(family(*parameters), location)
    return _lifetime(parse_call(text))


def plain_family(text: str) -> tuple[type[Family], tuple[float, ...]] | None:
    """The family, with the location and the parameters, which are not checked. This is a short cut
    past the grammar, for the spellings that fill a fleet's column."""
    if not (match := _PLAIN.fullmatch(text)):
        return None
    name, label, first, second_label, second, location = match.groups()
    family = FAMILIES.get(name)
    if not family or len(family.parameter_names) != (2 if second else 1):
        return None
    if (label or second_label) and (label, second_label) != (*family.parameter_names, None)[:2]:
        return None
    numbers = float(location or 0), float(first)
    return family, (*numbers, float(second)) if second else numbers


def _lifetime(call: Call) -> Lifetime:
    location = number(call.named.pop("location", 0.0), "location")
    key = name_key(call.name)
    if key not in FAMILIES and key in _forms():
        nested = [_lifetime(item) for item in call.positional if isinstance(item, Call)]
        life = FORMS[key](call, nested)
    elif key.endswith("pair"):
        raise InputError(
            f"{quoted(call.name)} describes two units, so only the inspection policies take it."
        )
    else:
        family = family_named(call.name)
        life = family(*bind_numbers(call, family.parameter_names))
    return Delayed(life, location) if location else life


@cache
def _forms() -> Mapping[str, FormReader]:
    modules_of(str(__package__))
    return FORMS
