"""Finds every policy in `models/`."""

from collections.abc import Mapping
from functools import cache

from maintopt_core.discovery import modules_of
from maintopt_core.policies.contract import Policy

_FIRST = ("age", "block", "periodic")


@cache
def policies() -> Mapping[str, type[Policy]]:
    """Every policy by name: the basic three, the numbered models, then the rest."""
    found = [
        member
        for module in modules_of(f"{__package__}.models")
        for member in vars(module).values()
        if isinstance(member, type) and issubclass(member, Policy) and "name" in vars(member)
    ]
    return {policy.name: policy for policy in sorted(found, key=_place)}


def _place(policy: type[Policy]) -> tuple[int, int, str]:
    if policy.name in _FIRST:
        return 0, _FIRST.index(policy.name), ""
    numbers = [alias.removeprefix("model") for alias in policy.aliases]
    return next(((1, int(each), "") for each in numbers if each.isdigit()), (2, 0, policy.name))
