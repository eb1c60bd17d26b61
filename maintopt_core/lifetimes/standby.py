"""Cold standby: one unit runs, and the next starts when it fails. Waiting units do not age."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.forms import bind, number, text_form, whole
from maintopt_core.lifetimes.grammar import Call
from maintopt_core.lifetimes.succession import in_succession
from maintopt_core.lifetimes.systems import System
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import exact_text

MAX_STANDBY_UNITS = 100
MAX_STANDBY_POINTS = 2000


def standby(
    units: Sequence[Lifetime], n: int | None = None, switch_reliability: float = 1.0
) -> "Standby":
    """`n` copies of one unit, or the units as listed, in starting order."""
    if len(units) > 1 and n not in (None, len(units)):
        raise InputError(f"n is {n} but {len(units)} lifetimes are listed; leave n out.")
    if n is None and len(units) == 1:
        raise InputError(
            "there is only one lifetime; give n, the number of units with the running one."
        )
    n = len(units) if n is None else n
    if not 1 <= n <= MAX_STANDBY_UNITS:
        raise InputError(f"a standby system has 1 to {MAX_STANDBY_UNITS} units, not {n:,}.")
    if not 0 <= switch_reliability <= 1:
        raise InputError(f"switch_reliability must be from 0 to 1, not {switch_reliability:g}.")
    check_points(units)
    return Standby(tuple(units) * (n // len(units)), switch_reliability)


def check_points(units: Sequence[Lifetime]) -> None:
    if max(len(unit.kinks) for unit in units) > MAX_STANDBY_POINTS:
        raise InputError(
            f"A standby unit may have {MAX_STANDBY_POINTS:,} table points; keep fewer rows."
        )


@text_form("standby")
def _from_text(call: Call, units: list[Lifetime]) -> Lifetime:
    given = bind(call, call.plain, ("n", "switch_reliability"))
    if not units:
        raise InputError("write a standby system like standby(weibull(2, 1000), n=2).")
    n = whole(given["n"], "n") if "n" in given else None
    return standby(units, n, number(given.get("switch_reliability", 1.0), "switch_reliability"))


@dataclass(frozen=True)
class Standby(System):
    """A failed start ends the system, so its life is the total of the first 1, 2... or n lives."""

    units: tuple[Lifetime, ...]
    switch_reliability: float = 1.0

    @property
    def parts(self) -> tuple[Lifetime, ...]:
        """Those that may come to run."""
        return self.units[: max(self._log_shares)]

    @cached_property
    def typical_age(self) -> float:
        return sum(chance * unit.typical_age for chance, unit in self._starts)

    @cached_property
    def mean(self) -> float:
        return sum(chance * unit.mean for chance, unit in self._starts)

    @property
    def limiting_hazard(self) -> float:
        return min(unit.limiting_hazard for unit in self.parts)

    @property
    def tail_index(self) -> float:
        return min(unit.tail_index for unit in self.parts)

    @cached_property
    def max_age(self) -> float:
        return sum(unit.max_age for unit in self.parts)

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        totals, unit = self._totals
        kinks = {kink * unit for total in totals for kink in total.kinks}
        return tuple(sorted(kink for kink in kinks if kink <= self.max_age))

    @property
    def text(self) -> str:
        first, *others = self.units
        items = [unit.text for unit in self.units]
        if all(unit == first for unit in others):
            items = [first.text, f"n={len(self.units)}"]
        if self.switch_reliability < 1:
            items.append(f"switch_reliability={exact_text(self.switch_reliability)}")
        return f"standby({', '.join(items)})"

    def in_units(self, unit: float) -> Lifetime:
        return replace(self, units=tuple(each.in_units(unit) for each in self.units))

    def _cumulative_hazard(self, age: Floats) -> Floats:
        totals, unit = self._totals
        levels = [total.cumulative_hazard(age / unit) for total in totals]
        if len(levels) == 1:
            return levels[0]
        pairs = list(zip(self._log_shares.values(), levels, strict=True))
        failed = sum(-math.exp(share) * np.expm1(-level) for share, level in pairs)
        log_working = np.logaddexp.reduce([share - level for share, level in pairs], axis=0)
        return np.where(failed < 0.5, -np.log1p(-failed), -log_working)

    def _raw_hazard(self, age: Floats) -> Floats:
        totals, unit = self._totals
        rates = np.array([total.hazard(age / unit) for total in totals]) / unit
        if len(totals) == 1:
            return np.asarray(rates[0])
        pairs = zip(self._log_shares.values(), totals, strict=True)
        logs = np.array([share - total.cumulative_hazard(age / unit) for share, total in pairs])
        weights = np.exp(logs - logs.max(axis=0))
        mean = np.where(weights > 0, weights * rates, 0.0).sum(axis=0) / weights.sum(axis=0)
        return np.asarray(np.where(logs.max(axis=0) > -math.inf, mean, rates[-1]))

    @property
    def _starts(self) -> list[tuple[float, Lifetime]]:
        """Each unit that may run, with the chance that it does."""
        return [(self.switch_reliability**place, unit) for place, unit in enumerate(self.parts)]

    @cached_property
    def _log_shares(self) -> dict[int, float]:
        """For each number of units that may be all that run, the logarithm of that chance."""
        n, p = len(self.units), self.switch_reliability
        shares = {j: p ** (j - 1) * (1 - p if j < n else 1) for j in range(1, n + 1)}
        return {j: math.log(share) for j, share in shares.items() if share > 0}

    @cached_property
    def _totals(self) -> tuple[list[Lifetime], float]:
        """Their total lives, in a unit of time that lets all scales share one table."""
        unit = self.time_unit or 1.0
        units = [each.in_units(unit) for each in self.parts] if self.time_unit else self.parts
        return [in_succession(units[:count]) for count in self._log_shares], unit
