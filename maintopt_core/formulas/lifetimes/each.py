"""Arguments that take ranges of ages and lifetimes, and their evaluation in arrays."""

from collections.abc import Callable, Sequence
from typing import Annotated

import numpy as np

from maintopt_core.cells.declaration import Argument
from maintopt_core.cells.readers import read_age
from maintopt_core.cells.reports import Scalar, attempt
from maintopt_core.formulas.lifetimes.readers import is_lifetime_table, read_lifetime
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import MaintoptError

EachAge = Annotated[list[float], Argument('The age, from new, or "never".', read_age, each=True)]
EachLifetime = Annotated[
    list[Lifetime],
    Argument(
        "Text like weibull(shape=2.5, scale=1000), or a two-column range (age, reliability).",
        read_lifetime,
        each=True,
        is_single=is_lifetime_table,
    ),
]


def by_lifetime(
    compute: Callable[[Lifetime, Floats], Floats],
    numbers: Sequence[float],
    lifetimes: Sequence[Lifetime],
) -> list[Scalar]:
    """A result for each pair, with one array call for each distinct lifetime."""
    places: dict[int, list[int]] = {}
    for place, life in enumerate(lifetimes):
        places.setdefault(id(life), []).append(place)
    results: list[Scalar] = [0.0] * len(numbers)
    for group in places.values():
        life = lifetimes[group[0]]
        values = attempt(compute, life, np.array([numbers[place] for place in group]))
        if isinstance(values, MaintoptError):  # find out which elements are at fault
            values = [
                attempt(lambda one, x: compute(one, np.array([x]))[0], life, numbers[place])
                for place in group
            ]
        for place, value in zip(group, values, strict=True):
            results[place] = value
    return results
