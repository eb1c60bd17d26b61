"""Many lifetimes of one family at once: each row of ages has its own parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from maintopt_core.lifetimes import families
from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.numerics.roots import find_roots


class Stack:
    """The family's own formulas, run on columns of parameters. Ages are positive and finite."""

    def __init__(self, family: type[Family], columns: Floats) -> None:
        self._life: Any = _with_arrays(family, columns)

    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.asarray(self._life._cumulative_hazard(age))

    def hazard(self, age: Floats) -> Floats:
        return np.asarray(self._life._hazard(age))

    def density(self, age: Floats) -> Floats:
        return np.nan_to_num(self.hazard(age) * np.exp(-self.cumulative_hazard(age)), copy=False)

    def age_at_hazard(self, level: Floats) -> Floats:
        return np.asarray(self._life._age_at_hazard(level))

    def age_near_hazard(self, level: Floats) -> Floats:
        """Quicker, where that matters, and only good enough for laying panels."""
        return self.age_at_hazard(level)

    def peak(self) -> Floats | None:
        """Where a hazard that rises and then falls is highest. The others never turn."""
        return None


class _Exponentials(Stack):
    def hazard(self, age: Floats) -> Floats:
        return np.asarray(np.ones_like(age) / self._life.mean_life)


class _Gammas(Stack):
    def cumulative_hazard(self, age: Floats) -> Floats:
        shape, x = np.broadcast_arrays(self._life.shape, age / self._life.scale)
        level, late = np.empty_like(x), x > 2 * shape + 2
        level[~late] = -np.log1p(-special.gammainc(shape[~late], x[~late]))
        level[late] = -np.log(special.gammaincc(shape[late], x[late]))
        if (far := level > families.FAR_TAIL).any():
            tail = _with_arrays(families.Gamma, np.array([shape[far], x[far]]))
            level[far] = np.log(tail._tail_hazard(x[far])) - tail._log_density(x[far])
        return level

    def hazard(self, age: Floats) -> Floats:
        log_density = self._life._log_density(age / self._life.scale)
        return np.asarray(np.exp(log_density + self.cumulative_hazard(age)) / self._life.scale)

    def density(self, age: Floats) -> Floats:
        x, shape = age / self._life.scale, self._life.shape
        return np.asarray(
            np.exp((shape - 1) * np.log(x) - x - special.gammaln(shape)) / self._life.scale
        )

    def age_at_hazard(self, level: Floats) -> Floats:
        failed = -np.expm1(-level)
        return np.asarray(self._life.scale * special.gammaincinv(self._life.shape, failed))

    def age_near_hazard(self, level: Floats) -> Floats:
        shape, score = self._life.shape, -special.ndtri_exp(-level)
        early = np.exp((np.log(-np.expm1(-level)) + special.gammaln(shape + 1)) / shape)
        cube_root = 1 - 1 / (9 * shape) + score / (3 * np.sqrt(shape))  # Wilson and Hilferty
        late = np.minimum(shape * cube_root**3, level + shape * np.log(3 + 3 * level / shape))
        return np.asarray(self._life.scale * np.maximum(early, late))


class _Lognormals(Stack):
    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.asarray(-special.log_ndtr(np.log(self._life.median / age) / self._life.sigma))

    def density(self, age: Floats) -> Floats:
        score = np.log(age / self._life.median) / self._life.sigma
        return np.asarray(
            np.exp(-score * score / 2) / (np.sqrt(2 * np.pi) * self._life.sigma * age)
        )

    def peak(self) -> Floats:
        sigma = self._life.sigma

        def slope(score: Floats) -> Floats:
            return np.asarray(families.normal_hazard(score) - score - sigma)

        score = find_roots(slope, -sigma - 1, 1 / sigma + 1, tolerance=1e-6)
        return np.asarray(self._life.median * np.exp(sigma * score))


class _LogLogistics(Stack):
    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.asarray(np.log1p((age / self._life.scale) ** self._life.shape))

    def peak(self) -> Floats:
        shape = self._life.shape
        return np.asarray(self._life.scale * np.maximum(shape - 1, 0) ** (1 / shape))


class _Normals(Stack):
    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.asarray(
            self._at_zero - special.log_ndtr((self._life.mean_life - age) / self._life.sd)
        )

    def density(self, age: Floats) -> Floats:
        score = (age - self._life.mean_life) / self._life.sd
        return np.asarray(
            np.exp(-score * score / 2 - self._at_zero) / (np.sqrt(2 * np.pi) * self._life.sd)
        )

    def age_at_hazard(self, level: Floats) -> Floats:
        score = special.ndtri_exp(self._at_zero - level)
        return np.asarray(self._life.mean_life - self._life.sd * score)

    @property
    def _at_zero(self) -> Floats:
        return np.asarray(special.log_ndtr(self._life.mean_life / self._life.sd))


STACKS: Mapping[type[Family], type[Stack]] = {
    families.Weibull: Stack,
    families.Exponential: _Exponentials,
    families.Gamma: _Gammas,
    families.Lognormal: _Lognormals,
    families.LogLogistic: _LogLogistics,
    families.Normal: _Normals,
    families.Gompertz: Stack,
}
"""The families whose hazard is known to turn once at most. Any other is solved row by row."""


def _with_arrays(family: type[Family], columns: Floats) -> Any:
    life = object.__new__(family)  # past the check of each parameter, which takes no arrays
    vars(life).update(zip(family.__annotations__, columns, strict=False))
    return life
