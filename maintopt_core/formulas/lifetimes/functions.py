"""Worksheet functions that describe a lifetime."""

import math
from collections.abc import Sequence
from typing import Annotated

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.readers import (
    list_reader,
    read_non_negative,
    read_positive,
    read_share,
    read_text,
    set_reader,
    whole_reader,
)
from maintopt_core.cells.reports import Scalar, attempt
from maintopt_core.cells.values import Value
from maintopt_core.formulas.lifetimes.each import EachAge, EachLifetime, by_lifetime
from maintopt_core.formulas.lifetimes.readers import (
    is_lifetime_table,
    read_ccf_form,
    read_lifetime,
    read_lifetimes,
)
from maintopt_core.lifetimes import mixture as mixtures
from maintopt_core.lifetimes import systems
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import Delayed
from maintopt_core.lifetimes.families import FAMILIES, family_named
from maintopt_core.lifetimes.family import Family
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.outcomes import InputError, NoAnswerError

GROUP = "Lifetimes"

_read_count = whole_reader(1, systems.MAX_EQUAL_UNITS)
_SIGNATURES = ", ".join(f"{name}({', '.join(f.parameter_names)})" for name, f in FAMILIES.items())


def _read_family(value: Value, name: str) -> type[Family]:
    text = read_text(value, name)
    try:
        return family_named(text)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read_units(value: Value, name: str) -> list[Lifetime]:
    if is_lifetime_table(value):
        return [read_lifetime(value, name)]
    return set_reader(read_lifetime)(value, name)


@worksheet_function(GROUP, '=LIFETIME("weibull", 2.5, 1000)', "weibull(shape=2.5, scale=1000)")
def lifetime(
    family: Annotated[type[Family], Argument(f"One of {_SIGNATURES}.", _read_family)],
    p1: Annotated[list[float], Argument("The family's first parameter.", read_positive, each=True)],
    p2: Annotated[
        Sequence[float | None],
        Argument("Its second parameter, if it has one.", read_positive, each=True),
    ] = (),
    p3: Annotated[
        Sequence[float | None],
        Argument("A failure-free period (location). Default 0.", read_non_negative, each=True),
    ] = (),
) -> list[Scalar]:
    """Lifetime text from a family and its parameters, for use in every other function."""
    names = family.parameter_names

    def text(first: float, second: float | None, location: float | None) -> str:
        values = [first] if second is None else [first, second]
        if len(values) < len(names):
            raise InputError(f"p2 is the {family.name} {names[1]}; give a number above 0.")
        if len(values) > len(names):
            raise InputError(f"{family.name} takes only its {names[0]}; leave p2 out.")
        life = family(*values)
        return (Delayed(life, location) if location else life).text

    return [attempt(text, *values) for values in zip(p1, p2, p3, strict=True)]


@worksheet_function(GROUP, '=MTBF(K_OUT_OF_N("exponential(600)", 2, 3))', 500)
def k_out_of_n(
    lifetimes: Annotated[
        list[Lifetime],
        Argument("One unit's lifetime, or a range with a lifetime for each unit.", read_units),
    ],
    k: Annotated[int, Argument("How many units must work. k = n is a series system.", _read_count)],
    n: Annotated[
        int | None, Argument("How many equal units there are. Default: as listed.", _read_count)
    ] = None,
    ccf_beta: Annotated[
        float, Argument("The share of failures with a common cause. Default 0.", read_share)
    ] = 0.0,
    ccf_form: Annotated[
        systems.CcfForm,
        Argument('How the common cause acts: "system" (default) or "component".', read_ccf_form),
    ] = systems.CcfForm.SYSTEM,
) -> str:
    """Lifetime text of a system that works while k of its n units do. Systems nest."""
    return systems.k_out_of_n(lifetimes, k, n, ccf_beta, ccf_form).text


@worksheet_function(
    GROUP, '=MTBF(MIXTURE({"exponential(100)";"exponential(1000)"}, {0.2;0.8}))', 820
)
def mixture(
    lifetimes: Annotated[
        list[Lifetime],
        Argument("A range with the lifetime of each group of units.", read_lifetimes),
    ],
    shares: Annotated[
        list[float],
        Argument(
            "Each group's share of new units. They add up to 1; the last may be left out.",
            list_reader(read_share),
        ),
    ],
) -> str:
    """Lifetime text of a mixed population, such as a weak batch among sound units."""
    return mixtures.mixture(lifetimes, shares).text


@worksheet_function(GROUP, '=RELIABILITY(500, "weibull(2.5, 1000)")', 0.837967)
def reliability(age: EachAge, lifetime: EachLifetime) -> list[Scalar]:
    """The chance of surviving to an age."""
    return by_lifetime(Lifetime.reliability, age, lifetime)


@worksheet_function(GROUP, '=HAZARD_RATE(500, "weibull(2.5, 1000)")', 0.000883883)
def hazard_rate(age: EachAge, lifetime: EachLifetime) -> list[Scalar]:
    """Failures per unit of time among units that have survived to an age."""
    infinite = NoAnswerError("The hazard rate is infinite at this age; try one beside it.")
    rates = by_lifetime(Lifetime.hazard, age, lifetime)
    return [infinite if rate == math.inf else rate for rate in rates]


@worksheet_function(GROUP, '=MTGO(500, "weibull(2.5, 1000)")', 475.996)
def mtgo(age: EachAge, lifetime: EachLifetime) -> list[Scalar]:
    """Mean time of good operation (MTBR): how long a unit runs if it is stopped at an age."""
    return by_lifetime(Lifetime.mtgo, age, lifetime)


@worksheet_function(GROUP, '=MTBF("weibull(2.5, 1000)")', 887.264)
def mtbf(lifetime: EachLifetime) -> list[Scalar]:
    """The mean life. It is "never" where the tail is too heavy to have one."""
    return mtgo([math.inf] * len(lifetime), lifetime)


@worksheet_function(GROUP, '=LIFE_AT(0.1, "weibull(2.5, 1000)")', 406.510)
def life_at(
    probability: Annotated[
        list[float], Argument("The share that has failed: 0.1 for B10.", read_share, each=True)
    ],
    lifetime: EachLifetime,
) -> list[Scalar]:
    """The age by which a share of the units has failed."""
    return by_lifetime(Lifetime.quantile, probability, lifetime)


@worksheet_function(GROUP, '=RENEWALS(2000, "weibull(2.5, 1000)")', 1.84391)
def renewals(age: EachAge, lifetime: EachLifetime) -> list[Scalar]:
    """The expected number of failures by an age, if each failed unit is replaced by a new one."""
    return by_lifetime(lambda life, ages: Renewals(life).count(ages), age, lifetime)
