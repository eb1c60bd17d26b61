"""Many lifetimes of one form at once: each row of ages has its own parameters."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from maintopt_core.lifetimes import families
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import delayed, split_delay
from maintopt_core.lifetimes.family import Family
from maintopt_core.lifetimes.mixture import Mixture
from maintopt_core.lifetimes.systems import EqualUnits
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.numerics.libraries import special
from maintopt_core.numerics.roots import find_roots

Form: TypeAlias = Hashable
"""A lifetime without its numbers: a family, or a system with families in place of its parts."""
Described = tuple[Form, tuple[float, ...]]
"""The numbers are the location, and then the parameters."""

_MOST_GROUPS = 3


class Group(NamedTuple):
    form: Form
    rows: Ints
    numbers: Floats

    def where(self, is_kept: Flags) -> "Group":
        return Group(self.form, self.rows[is_kept], self.numbers[is_kept])


def described(life: Any) -> Described | None:
    """None for what no stack takes."""
    if not isinstance(life, Lifetime):
        return None
    base: Any
    base, location = split_delay(life)
    if type(base) in STACKS:
        return cast(Form, type(base)), (location, *base.parameters.values())
    if not isinstance(base, EqualUnits | Mixture):
        return None
    base, location = split_delay(life.in_units(1.0))  # which takes the parts' shared location out
    if len(base.parts) > _MOST_GROUPS or any(type(part) not in STACKS for part in base.parts):
        return None
    kinds: Any = tuple(map(type, base.parts))
    numbers = (location, *(value for part in base.parts for value in part.parameters.values()))
    if isinstance(base, Mixture):
        return Mixture(kinds, ()), (*numbers, *base.shares)
    return replace(base, unit=kinds[0]), numbers


def by_form(lives: Iterable[Described | None]) -> list[Group]:
    found: dict[Form, dict[int, tuple[float, ...]]] = {}
    for row, life in enumerate(lives):
        if life:
            found.setdefault(life[0], {})[row] = life[1]
    return [Group(form, np.array([*by]), np.array([*by.values()])) for form, by in found.items()]


def lifetime_of(form: Form, numbers: Sequence[float]) -> Lifetime:
    return delayed(_filled(form, iter(numbers[1:])), numbers[0])


def stack_of(form: Form, numbers: Floats) -> "Stack":
    """Without the location."""
    life = _filled(form, iter(numbers.T[1:, :, None].copy()))
    return STACKS.get(type(life), _Systems)(life, len(numbers))


def _filled(form: Any, values: Iterator[Any]) -> Any:
    if isinstance(form, EqualUnits):
        return replace(form, unit=_filled(form.unit, values))
    if isinstance(form, Mixture):
        return Mixture(tuple(_filled(group, values) for group in form.groups), tuple(values))
    life = object.__new__(form)  # past the check of each parameter, which takes no arrays
    vars(life).update(zip(form.__annotations__, values, strict=False))
    return life


class Stack:
    """A lifetime's own formulas, run on columns of parameters. Ages are finite, from 0 up."""

    parts: Sequence["Stack"] = ()
    """Those of a system. Only without them is the hazard known to turn once at most."""

    def __init__(self, life: Any, rows: int) -> None:
        self._life, self._zeros = life, np.zeros((rows, 1))

    @cached_property
    def limiting_hazard(self) -> Floats:
        return np.asarray(self._zeros + self._life.limiting_hazard)

    @cached_property
    def tail_index(self) -> Floats:
        return np.asarray(self._zeros + self._life.tail_index)

    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.asarray(self._life._cumulative_hazard(age))

    def hazard(self, age: Floats) -> Floats:
        return np.asarray(self._life._hazard(age))

    def density(self, age: Floats) -> Floats:
        return np.nan_to_num(self.hazard(age) * np.exp(-self.cumulative_hazard(age)), copy=False)

    def age_at_hazard(self, level: Floats) -> Floats:
        return np.asarray(self._life._age_at_hazard(self._zeros + level))

    def age_near_hazard(self, level: Floats) -> Floats:
        """Quicker, where that matters, and only good enough for laying panels."""
        return self.age_at_hazard(level)

    def peak(self) -> Floats | None:
        """Where a hazard that rises and then falls is highest."""
        return None


class _Gammas(Stack):
    def density(self, age: Floats) -> Floats:
        shape, scale = self._life.shape, self._life.scale
        return np.asarray(np.exp(families.log_gamma_density(shape, age / scale)) / scale)

    def age_near_hazard(self, level: Floats) -> Floats:
        shape, score = self._life.shape, -special.ndtri_exp(-level)
        early = np.exp((np.log(-np.expm1(-level)) + special.gammaln(shape + 1)) / shape)
        cube_root = 1 - 1 / (9 * shape) + score / (3 * np.sqrt(shape))  # Wilson and Hilferty
        late = np.minimum(shape * cube_root**3, level + shape * np.log(3 + 3 * level / shape))
        return np.asarray(self._life.scale * np.maximum(early, late))


class _Lognormals(Stack):
    def density(self, age: Floats) -> Floats:
        return np.asarray(_bell(self._life._score(age)) / (self._life.sigma * age))

    def peak(self) -> Floats:
        sigma = self._life.sigma

        def slope(score: Floats) -> Floats:
            return np.asarray(families.normal_hazard(score) - score - sigma)

        score = find_roots(slope, -sigma - 1, 1 / sigma + 1, tolerance=1e-6)
        return np.asarray(self._life.median * np.exp(sigma * score))


class _LogLogistics(Stack):
    def peak(self) -> Floats:
        shape = self._life.shape
        return np.asarray(self._life.scale * np.maximum(shape - 1, 0) ** (1 / shape))


class _Normals(Stack):
    def density(self, age: Floats) -> Floats:
        mean, sd = self._life.mean_life, self._life.sd
        return np.asarray(_bell((age - mean) / sd) / (sd * special.ndtr(mean / sd)))


class _Systems(Stack):
    def __init__(self, life: EqualUnits | Mixture, rows: int) -> None:
        super().__init__(life, rows)
        kinds: Any = STACKS
        self.parts = [kinds[type(part)](part, rows) for part in life.parts]
        self._units = life.n if isinstance(life, EqualUnits) else 1

    def hazard(self, age: Floats) -> Floats:
        return np.asarray(self._life._raw_hazard(age))

    def age_at_hazard(self, level: Floats) -> Floats:
        return self._age_between_the_parts(level, 1e-15)

    def age_near_hazard(self, level: Floats) -> Floats:
        return self._age_between_the_parts(level, 1e-3)

    def _age_between_the_parts(self, level: Floats, tolerance: float) -> Floats:
        """No system fails before all its units would in series, or after they would in parallel."""
        n = self._units
        ends = level / n / 100, 2 * (level + np.minimum(level * 100, 1) ** (1 / n) + np.log(n))
        ages = ([part.age_near_hazard(at) for part in self.parts] for at in ends)
        low, high = (np.log(np.clip(each, 1e-300, 1e300)) for each in ages)

        def excess(log_age: Floats) -> Floats:
            return np.log(self.cumulative_hazard(np.exp(log_age)) / level)

        log_age = find_roots(excess, low.min(axis=0), high.max(axis=0), tolerance=tolerance)
        is_met = np.abs(excess(log_age)) < 1e4 * tolerance
        return np.where(level > 0, np.where(is_met, np.exp(log_age), np.nan), 0.0)


def _bell(score: Floats) -> Floats:
    return np.asarray(np.exp(-score * score / 2) / np.sqrt(2 * np.pi))


STACKS: Mapping[type[Family], type[Stack]] = {
    families.Weibull: Stack,
    families.Exponential: Stack,
    families.Gamma: _Gammas,
    families.Lognormal: _Lognormals,
    families.LogLogistic: _LogLogistics,
    families.Normal: _Normals,
    families.Gompertz: Stack,
}
"""The families whose hazard is known to turn once at most. Any other is solved row by row."""
