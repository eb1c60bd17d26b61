"""Lifetimes, and the ways to make one."""

import math
from collections.abc import Callable, Iterable
from typing import Any, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike

from maintopt._cells import HasModel, cells_of, is_many
from maintopt._formula import broadcast, formula
from maintopt_core.cells.readers import read_number
from maintopt_core.cells.values import to_value
from maintopt_core.formulas.lifetimes.readers import read_lifetime
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import exact_text


class Frozen(Protocol):
    """A frozen `scipy.stats` distribution."""

    def logsf(self, x: Any, /) -> Any: ...


class _OverArrays(Protocol):
    @overload
    def __call__(self, value: float, /) -> float: ...
    @overload
    def __call__(self, value: ArrayLike, /) -> Floats: ...


def _over_arrays(compute: Callable[[Floats], Floats], name: str, most: float) -> _OverArrays:
    def at(value: ArrayLike, /) -> Any:
        try:
            numbers = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number, or an array of numbers.") from None
        if (bad := numbers[~((numbers >= 0) & (numbers <= most))]).size:
            raise InputError(f"{name} must be from 0 to {most:g}, not {bad[0]:g}.")
        return compute(numbers) if numbers.ndim else float(compute(numbers))

    return at


class Lifetime(HasModel):
    """A time to failure: lifetime text, rows of (age, reliability), or a SciPy distribution."""

    def __init__(self, source: "LifetimeLike | ArrayLike") -> None:
        self._model = read_lifetime(to_value(cells_of(source)), "lifetime")

    @property
    def text(self) -> str:
        """What a cell would hold; it reads back with every digit."""
        return self._model.text

    @property
    def mtbf(self) -> float:
        return self._model.mean

    @property
    def reliability(self) -> _OverArrays:
        """The chance of surviving to an age."""
        return _over_arrays(self._model.reliability, "age", math.inf)

    @property
    def hazard_rate(self) -> _OverArrays:
        """Failures per unit of time among the survivors to an age."""
        return _over_arrays(self._model.hazard, "age", math.inf)

    @property
    def mtgo(self) -> _OverArrays:
        """How long a unit runs on average if it is stopped at an age."""
        return _over_arrays(self._model.mtgo, "age", math.inf)

    @property
    def life_at(self) -> _OverArrays:
        """The age by which a share has failed: 0.1 for B10."""
        return _over_arrays(self._model.quantile, "probability", 1)

    @property
    def renewals(self) -> _OverArrays:
        """The expected failures by an age, if each failed unit is replaced."""
        return _over_arrays(Renewals(self._model).count, "age", math.inf)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Lifetime) and self._model == other._model

    def __hash__(self) -> int:
        return hash(self._model)

    def __repr__(self) -> str:
        try:
            return f"Lifetime({self.text!r})"
        except InputError:
            return "Lifetime(<a SciPy distribution>)"


LifetimeLike = Lifetime | str | Frozen
Lifetimes = LifetimeLike | Iterable[LifetimeLike]


@overload
def lifetime(family: str, /, **parameters: float) -> Lifetime: ...
@overload
def lifetime(family: str, /, **parameters: ArrayLike) -> list[Lifetime]: ...
def lifetime(family: str, /, **parameters: ArrayLike) -> Lifetime | list[Lifetime]:
    """A family with its parameters by name; arrays of them give a lifetime for each asset."""
    columns, shape = broadcast({name: each for name, each in parameters.items() if is_many(each)})

    def one(row: int) -> Lifetime:
        own = parameters | {name: column[row] for name, column in columns.items()}
        numbers = {name: read_number(to_value(cells_of(each)), name) for name, each in own.items()}
        pairs = ", ".join(f"{name}={exact_text(number)}" for name, number in numbers.items())
        return Lifetime(f"{family}({pairs})" if pairs else family)

    if len(shape) > 1:
        raise InputError("The parameters have several axes; give one value for each asset.")
    return [one(row) for row in range(shape[0])] if shape else one(0)


def k_out_of_n(
    lifetimes: Lifetimes,
    k: int,
    n: int | None = None,
    *,
    ccf_beta: float = 0.0,
    ccf_form: str = "system",
) -> Lifetime:
    """A system that works while k of its units do: n equal ones, or those listed."""
    return Lifetime(formula("K_OUT_OF_N", lifetimes, k, n, ccf_beta, ccf_form))


def standby(
    lifetimes: Lifetimes, n: int | None = None, *, switch_reliability: float = 1.0
) -> Lifetime:
    """A cold-standby system: n equal units, or those listed in starting order."""
    if switch_reliability == 0:  # which a sheet reads as left out
        raise InputError("switch_reliability must be above 0; with 0 there is only the first unit.")
    return Lifetime(formula("STANDBY", lifetimes, n, switch_reliability))


def mixture(lifetimes: Lifetimes, shares: ArrayLike) -> Lifetime:
    """A population of several groups, each with its share of new units."""
    return Lifetime(formula("MIXTURE", lifetimes, shares))
