"""Systems that work while at least k of their units do."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.counting import (
    different_units,
    different_units_level,
    equal_units_gain,
    equal_units_level,
)
from maintopt_core.lifetimes.delayed import delayed, split_delay
from maintopt_core.lifetimes.forms import bind, number, text_form, whole
from maintopt_core.lifetimes.grammar import Call
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.spelling import exact_text

MAX_EQUAL_UNITS = 10_000
MAX_DIFFERENT_UNITS = 200


class CcfForm(StrEnum):
    """How a share `ccf_beta` of failures has a common cause."""

    SYSTEM = "system"  # with that chance, the system lives as a single unit does
    COMPONENT = "component"  # that share of a unit's hazard strikes every unit at once


def k_out_of_n(
    units: Sequence[Lifetime],
    k: int,
    n: int | None = None,
    ccf_beta: float = 0.0,
    ccf_form: CcfForm = CcfForm.SYSTEM,
) -> Lifetime:
    """`n` copies of one unit, or the units as listed."""
    if len(units) > 1 and n not in (None, len(units)):
        raise InputError(f"n is {n} but {len(units)} lifetimes are listed; leave n out.")
    if n is None and len(units) == 1 and k > 1:
        raise InputError(f"k is {k} but there is only one lifetime; give n, the number of units.")
    n = len(units) if n is None else n
    if not 1 <= k <= n:
        raise InputError(f"k, the number of units that must work, must be from 1 to n ({n}).")
    if not 0 <= ccf_beta <= 1:
        raise InputError(f"ccf_beta is a share, so it must be from 0 to 1, not {ccf_beta:g}.")
    are_equal = all(unit == units[0] for unit in units)
    limit = MAX_EQUAL_UNITS if are_equal else MAX_DIFFERENT_UNITS
    if n > limit:
        raise InputError(f"n is {n:,}, above the limit of {limit:,} such units; nest the system.")
    if are_equal:
        return EqualUnits(units[0], k, n, ccf_beta, ccf_form if ccf_beta else CcfForm.SYSTEM)
    if ccf_beta:
        raise InputError(
            "ccf_beta is defined for equal units only; "
            "make each group of equal units a system of its own, and nest those."
        )
    return DifferentUnits(tuple(units), k)


@text_form("k_out_of_n")
def _from_text(call: Call, units: list[Lifetime]) -> Lifetime:
    given = bind(call, call.plain, ("k", "n", "ccf_beta", "ccf_form"))
    if not units or "k" not in given:
        raise InputError("write a system like k_out_of_n(weibull(2, 1000), k=2, n=3).")
    form = str(given.get("ccf_form", CcfForm.SYSTEM)).lower()
    if form not in list(CcfForm):
        raise InputError(f"ccf_form cannot be {quoted(form)}; {suggest(form, CcfForm)}")
    return k_out_of_n(
        units,
        whole(given["k"], "k"),
        whole(given["n"], "n") if "n" in given else None,
        number(given.get("ccf_beta", 0.0), "ccf_beta"),
        CcfForm(form),
    )


class System(Lifetime):
    @property
    @abstractmethod
    def parts(self) -> tuple[Lifetime, ...]:
        """The units, with equal ones listed once or more."""

    @abstractmethod
    def _raw_hazard(self, age: Floats) -> Floats:
        """The hazard, or NaN where an infinite rate meets a chance of zero."""

    @cached_property
    def typical_age(self) -> float:
        return math.exp(sum(math.log(part.typical_age) for part in self.parts) / len(self.parts))

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        return tuple(sorted({kink for part in self.parts for kink in part.kinks}))

    @property
    def extrapolated_from(self) -> float:
        return min(part.extrapolated_from for part in self.parts)

    @property
    def time_unit(self) -> float | None:
        units = [part.time_unit for part in self.parts]
        return units[0] if all(units) else None

    def _hazard(self, age: Floats) -> Floats:
        rate = np.where(age < self.max_age, self._raw_hazard(age), np.inf)
        unsettled = np.isnan(rate)
        if unsettled.any():
            later = np.nan_to_num(self._raw_hazard(np.nextafter(age, np.inf)), nan=np.inf)
            rate = np.where(unsettled, np.where(age > 0, later, self._initial_hazard), rate)
        return rate

    @cached_property
    def _initial_hazard(self) -> float:
        """Near age 0 the hazard is a power of age, whose sign decides the limit."""
        nearer, near = self._raw_hazard(self.typical_age * np.array([1e-120, 1e-60]))
        if math.isclose(nearer, near, rel_tol=1e-6):
            return float(nearer)
        return math.inf if nearer > near else 0.0


@dataclass(frozen=True)
class EqualUnits(System):
    unit: Lifetime
    k: int
    n: int
    ccf_beta: float = 0.0
    ccf_form: CcfForm = CcfForm.SYSTEM

    @property
    def parts(self) -> tuple[Lifetime, ...]:
        return (self.unit,)

    @property
    def limiting_hazard(self) -> float:
        return self._late_gain * self.unit.limiting_hazard

    @property
    def tail_index(self) -> float:
        return self._late_gain * self.unit.tail_index

    @property
    def max_age(self) -> float:
        return self.unit.max_age

    @property
    def text(self) -> str:
        text = f"k_out_of_n({self.unit.text}, k={self.k}, n={self.n}"
        if self.ccf_beta:
            text += f", ccf_beta={exact_text(self.ccf_beta)}, ccf_form={self.ccf_form}"
        return text + ")"

    def in_units(self, unit: float) -> Lifetime:
        """The units' failure-free period moves outside the system."""
        base, location = split_delay(self.unit.in_units(unit))
        return delayed(replace(self, unit=base), location)

    @property
    def _late_gain(self) -> float:
        if self.ccf_form is CcfForm.COMPONENT:
            return self.ccf_beta + (1 - self.ccf_beta) * self.k
        return 1.0 if self.ccf_beta else self.k

    def _cumulative_hazard(self, age: Floats) -> Floats:
        unit_level, beta = self.unit.cumulative_hazard(age), self.ccf_beta
        if beta == 1:
            return unit_level
        independent = equal_units_level(self._own_level(unit_level), self.k, self.n)
        if beta == 0:
            return independent
        if self.ccf_form is CcfForm.COMPONENT:
            return beta * unit_level + independent
        failed = -(1 - beta) * np.expm1(-independent) - beta * np.expm1(-unit_level)
        log_working = np.logaddexp(math.log1p(-beta) - independent, math.log(beta) - unit_level)
        return np.where(failed < 0.5, -np.log1p(-failed), -log_working)

    def _raw_hazard(self, age: Floats) -> Floats:
        unit_hazard, beta = self.unit.hazard(age), self.ccf_beta
        if beta == 1:
            return unit_hazard
        unit_level = self.unit.cumulative_hazard(age)
        own_level = self._own_level(unit_level)
        independent = equal_units_level(own_level, self.k, self.n)
        gain = equal_units_gain(own_level, independent, self.k, self.n)
        if beta == 0:
            return unit_hazard * gain
        if self.ccf_form is CcfForm.COMPONENT:
            return unit_hazard * (beta + (1 - beta) * gain)
        lead = special.logit(beta) + np.nan_to_num(independent - unit_level)
        return np.asarray(unit_hazard * (special.expit(lead) + special.expit(-lead) * gain))

    def _own_level(self, unit_level: Floats) -> Floats:
        """The part of a unit's cumulative hazard that fails it alone."""
        if self.ccf_form is CcfForm.COMPONENT:
            return np.asarray((1 - self.ccf_beta) * unit_level)
        return unit_level


@dataclass(frozen=True)
class DifferentUnits(System):
    units: tuple[Lifetime, ...]
    k: int

    @property
    def parts(self) -> tuple[Lifetime, ...]:
        return self.units

    @property
    def limiting_hazard(self) -> float:
        return sum(sorted(unit.limiting_hazard for unit in self.units)[: self.k])

    @property
    def tail_index(self) -> float:
        return sum(sorted(unit.tail_index for unit in self.units)[: self.k])

    @cached_property
    def max_age(self) -> float:
        return sorted(unit.max_age for unit in self.units)[-self.k]

    @property
    def text(self) -> str:
        return f"k_out_of_n({', '.join(unit.text for unit in self.units)}, k={self.k})"

    def in_units(self, unit: float) -> Lifetime:
        """A failure-free period that all the units share moves outside the system."""
        parts = [split_delay(part.in_units(unit)) for part in self.units]
        shared = min(location for _, location in parts)
        units = tuple(delayed(base, location - shared) for base, location in parts)
        return delayed(replace(self, units=units), shared)

    def _cumulative_hazard(self, age: Floats) -> Floats:
        levels = [unit.cumulative_hazard(age) for unit in self.units]
        if self.k == len(levels):
            return np.asarray(np.sum(levels, axis=0))
        return different_units_level(levels, self.k)

    def _raw_hazard(self, age: Floats) -> Floats:
        hazards = [unit.hazard(age) for unit in self.units]
        if self.k == len(hazards):
            return np.asarray(np.sum(hazards, axis=0))
        levels = [unit.cumulative_hazard(age) for unit in self.units]
        return different_units(levels, self.k, hazards)[1]
