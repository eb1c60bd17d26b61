"""From lifetime text to a lifetime."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache

from maintopt_core.discovery import modules_of
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import Delayed
from maintopt_core.lifetimes.families import FAMILIES, family_named
from maintopt_core.lifetimes.forms import FORMS, FormReader, bind_numbers, number
from maintopt_core.lifetimes.grammar import Call, parse_call
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.spelling import name_key

_NUMBER = r"([0-9]{1,30}(?:\.[0-9]{1,30})?(?:e[+-]?[0-9]{1,2})?)"
_PLAIN = re.compile(rf"([a-z]+)\((?:([a-z]+)=)?{_NUMBER}, ?(?:([a-z]+)=)?{_NUMBER}\)")


@lru_cache(maxsize=512)
def parse_lifetime(text: str) -> Lifetime:
    """Equal texts share one object, and so its integrals."""
    return _plain_family(text) or _lifetime(parse_call(text))


def _plain_family(text: str) -> Lifetime | None:
    """A short cut past the grammar, for the two spellings that fill a fleet's column."""
    match = _PLAIN.fullmatch(text)
    if match is None or match[1] not in FAMILIES:
        return None
    family, labels = FAMILIES[match[1]], (match[2], match[4])
    if len(family.parameter_names) != 2 or labels not in (family.parameter_names, (None, None)):
        return None
    return family(float(match[3]), float(match[5]))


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
