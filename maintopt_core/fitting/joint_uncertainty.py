"""Carries the uncertainty of a fit with more than two parameters through to the decision."""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import TypeVar

import numpy as np

from maintopt_core.fitting.search import contour_radius
from maintopt_core.fitting.surface import Aim, Surface
from maintopt_core.fitting.uncertainty import Solved, no_answer_for_one
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import MaintoptError, NoAnswerError
from maintopt_core.policies.contract import Policy
from maintopt_core.policies.nearby import Plan, age_beside, best_like
from maintopt_core.policies.optimiser import Held

Found = TypeVar("Found")

_ROUNDS, _SETTLED, _NO_GAIN = 3, 0.003, 2e-5  # in log age
_ROUGHLY = 2e-4  # of a standard error
_AXIS_SCORE = math.sqrt(3)
_STEP = 0.02  # of a standard error: well above the optimiser's own tolerance


class JointUncertainty:
    """Optimising is slow beside the likelihood, so the search follows the age's tangent plane."""

    def __init__(
        self, surface: Surface, policy_for: Callable[[Lifetime], Policy], held_second: float | None
    ) -> None:
        self._surface, self._policy_for, self._held = surface, policy_for, Held(second=held_second)
        self._solved = cache(self._solve_at)

    def _solve(self, place: Floats) -> Solved:
        return self._solved(*place.tolist())

    def _solve_at(self, *place: float) -> Solved:
        peak = self._surface.peak
        known = [] if place == tuple(peak.tolist()) else [self._solve(peak).best]
        return Solved(self._under(np.array(place), partial(best_like, known=known)), 1.0)

    def _under(self, place: Floats, search: Callable[[Policy, Held], Found]) -> Found:
        try:
            return search(self._policy_for(self._surface.lifetime_at(place)), self._held)
        except MaintoptError as error:
            raise no_answer_for_one(error) from None

    def age_bound(self, side: int, confidence: float) -> float:
        """The earliest (side -1) or latest (1) optimal age found within the likelihood contour."""
        surface, aim = self._surface, partial(self._aim, side)
        indices = range(len(surface.peak))
        edges = (surface.edge(at, end, confidence, _ROUGHLY) for at in indices for end in (-1, 1))
        starts = [max([surface.peak, *edges], key=aim)]
        if math.isfinite(aim(starts[0])) and contour_radius(confidence) >= _AXIS_SCORE:
            # A better place well inside the contour is the foot of another hill.
            inner = max(self._axis_ends, key=aim, default=surface.peak)
            starts += [inner] if aim(inner) > aim(starts[0]) else []
        best = max((self._climb(side, start, confidence) for start in starts), key=aim)
        return self._solve(best).best.age

    def _aim(self, side: int, place: Floats, beside: Plan | None = None) -> float:
        if beside:
            return side * float(np.log(self._under(place, partial(age_beside, known=beside))))
        return side * float(np.log(self._solve(place).best.age))

    def _climb(self, side: int, best: Floats, confidence: float) -> Floats:
        surface, aim, radius = self._surface, partial(self._aim, side), contour_radius(confidence)
        for _ in range(_ROUNDS):
            if not math.isfinite(before := aim(best)):
                break
            tried = [best]
            nearby = partial(aim, beside=self._solve(best).best)
            for tangent in self._tangents(nearby, best):
                ahead = surface.highest(tangent, confidence, _ROUGHLY)
                promised = tangent(ahead) - tangent(best)
                if abs(promised) < _NO_GAIN:
                    continue
                tried.append(ahead)
                gained = aim(ahead) - before
                if _SETTLED < promised > 2 * gained:  # past the top of the parabola through both
                    between = best + (ahead - best) * max(promised / (promised - gained) / 2, 0.1)
                    tried.append(surface.towards((between - surface.peak) / radius, radius))
            best = max(tried, key=aim)
            if aim(best) - before < _SETTLED:
                break
        return best

    def _tangents(self, aim: Aim, place: Floats) -> tuple[Aim, Aim]:
        """Linear in the parameters, and in the log hazards at a few ages, which bend less."""
        surface = self._surface
        ages = surface.lifetime_at(place).quantile(np.linspace(0.05, 0.9, 3 * len(place)))

        def levels(at: Floats) -> Floats:
            return np.log(np.clip(surface.lifetime_at(at).cumulative_hazard(ages), 1e-9, 1e9))

        slope = np.nan_to_num(surface.slope_of(aim, place, _STEP), posinf=1e3, neginf=-1e3)
        weights = np.linalg.lstsq(surface.slope_of(levels, place, _STEP), slope)[0]
        return (lambda at: float(slope @ at)), (lambda at: float(weights @ levels(at)))

    @cached_property
    def _axis_ends(self) -> list[Floats]:
        axes = self._surface.axes.T
        return [self._surface.towards(step, _AXIS_SCORE) for step in (*axes, *-axes)]

    def probability_never(self) -> float:
        raise NoAnswerError(
            "probability_never is given for fits of up to two parameters; here, age_high is never "
            "if running to failure cannot be ruled out."
        )

    def expected_regret(self, age: float, second: float) -> float:
        """By the three-point Gauss-Hermite rule along each axis, whose effects are added."""
        places = self._surface.peak, *self._axis_ends
        middle, *others = (self._solve(at).regret(age, second) for at in places)
        return (
            middle
            if middle == math.inf
            else max(middle + sum(each - middle for each in others) / 6, 0.0)
        )
