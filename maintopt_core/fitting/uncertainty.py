"""Carries a fit's uncertainty through to the decision that rests on it, with no random numbers."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from maintopt_core.fitting.fit import Fit
from maintopt_core.fitting.region import Region
from maintopt_core.fitting.rounds import ANGLES, grazing_extreme, sketched_extreme
from maintopt_core.fitting.search import contour_radius
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.families import Normal
from maintopt_core.numerics.libraries import special
from maintopt_core.outcomes import MaintoptError, NoAnswerError, Status
from maintopt_core.policies.contract import Policy, Second
from maintopt_core.policies.nearby import Plan, best_among, best_like, paying_near
from maintopt_core.policies.optimiser import Held

_HALVINGS = 10
_GUESSES = 2
_LEAP = 2.0  # an age so many times the bound, just outside the contour, shows `never` to be near
_BEYOND = 1.2  # radii: this far out, what only grazes the contour is easy to find
_FAR_SCORE = 3.7  # the outermost of the rule's scores lies just beyond it


def _normal_rule(size: int) -> list[tuple[float, float]]:
    """Gauss-Hermite scores, rising, with their weights."""
    scores, weights = np.polynomial.hermite_e.hermegauss(size)
    return list(zip(scores.round(12).tolist(), (weights / weights.sum()).tolist(), strict=True))


class Solved(NamedTuple):
    """An optimum, on a clock whose every age is to be multiplied by `stretch`."""

    best: Plan
    stretch: float

    def regret(self, age: float, second: float) -> float:
        if self.best.policy.second is Second.SWITCH_AGE:
            second /= self.stretch
        taken, least = self.best.policy.to_minimise.cost_rate(
            [age / self.stretch, self.best.age], [second, self.best.second]
        )
        return max(float(taken) - float(least), 0.0) / self.stretch


class Uncertainty:
    """`policy_for` gives the policy under any lifetime. The age is always left free.

    A policy `is_timeless` if none of its inputs has a unit of time. A longer life of the same form
    then only stretches its optimum, so each form is optimised once.
    """

    def __init__(
        self,
        fit: Fit,
        policy_for: Callable[[Lifetime], Policy],
        held_second: float | None,
        is_timeless: bool,
    ) -> None:
        self._fit, self._region = fit, Region(fit)
        self._policy_for, self._held = policy_for, Held(second=held_second)
        is_timeless, is_normal = is_timeless and not fit.location, fit.model.family is Normal
        self._stretches = is_timeless and not is_normal
        self._is_cut_normal = is_timeless and is_normal
        self._firsts = _normal_rule(7 if self._region.dimensions else 1)
        self._seconds = _normal_rule(3 if self._region.dimensions == 2 else 1)
        self._scores, self._lines = (
            [at for at, _ in rule] for rule in (self._firsts, self._seconds)
        )
        self._solve, self._plan = cache(self._solve_at), cache(self._plan_at)
        self._place = cache(self._region.place)

    def age_bound(self, side: int, confidence: float) -> float:
        """The earliest (side -1) or latest (1) optimal age along the likelihood contour."""

        def age_at(first: float, second: float) -> float:
            solved = self._solve(first, second)
            return solved.best.age * solved.stretch

        if self._region.dimensions < 2:
            return self._region.extreme(age_at, side, confidence)
        radius, grid = contour_radius(confidence), (self._scores, self._lines)
        circle = self._region.circle(ANGLES, side, radius)
        with suppress(MaintoptError):
            if age := sketched_extreme(age_at, grid, circle, side):
                return side * max(side * age, side * age_at(0.0, 0.0))
        bound = self._region.extreme(age_at, side, confidence)
        # Where `never` depends on the size too, its edge can meet the contour in any direction.
        if (bound < math.inf) == (side > 0) and not self._stretches:
            reach = radius + 1 + 10 / self._fit.failures  # few failures widen the contour
            with suppress(MaintoptError):
                near = (age_at(*at) for at in product(*grid) if math.hypot(*at) < reach)
                if any(side * age > side * _LEAP * bound for age in near):
                    ring = partial(self._region.contour, age_at, side)
                    return grazing_extreme(ring(radius), ring(_BEYOND * radius), side, bound)
        return bound

    def probability_never(self) -> float:
        """The weight of the lifetimes under which running to failure is best."""
        changes: dict[float, tuple[float, float]] = {}
        total = sum(weight * self._never_along(at, changes) for at, weight in self._seconds)
        return round(total, 4)

    def expected_regret(self, age: float, second: float) -> float:
        """The mean excess of these decisions' objective over the best for the true lifetime."""
        return sum(
            weight * across_weight * self._solve(first, across).regret(age, second)
            for first, weight in self._firsts
            for across, across_weight in self._seconds
        )

    def _never_along(self, second: float, changes: dict[float, tuple[float, float]]) -> float:
        """The weight of `never` along one line. `changes` holds where the last line changed."""

        is_never = partial(self._is_never, second=second)
        total = float(is_never(self._scores[-1]))
        for start, stop in pairwise(self._scores):
            if is_never(start) == is_never(stop):
                continue
            # The change mostly depends on the form alone, and so stands where it stood before.
            low, high = changes.get(start, (start, start))
            if low == high or (not self._stretches and is_never(low) == is_never(high)):
                ends = (start, stop) if is_never(start) else (stop, start)
                low, high = changes[start] = self._change_between(*ends, second)
            total += (is_never(start) - is_never(stop)) * float(special.ndtr((low + high) / 2))
        return total

    def _is_never(self, first: float, second: float) -> bool:
        return self._solve(first, second).best.status is Status.NEVER

    def _change_between(self, never: float, pays: float, second: float) -> tuple[float, float]:
        """Two close scores, with `never` best at the first only.

        One plan that pays rules `never` out, so the halving at first only tries plans near the last
        that paid. The whole search then confirms the `never` at which that ends.
        """
        scores = np.linspace(never, pays, 2**_HALVINGS + 1).tolist()
        low, high = 0, len(scores) - 1
        for _ in range(_GUESSES):
            guess, plan = low, self._solve(scores[high], second).best
            while high - guess > 1:
                middle, paying = (guess + high) // 2, None
                with suppress(MaintoptError):
                    paying = paying_near(self._policy_at(scores[middle], second), self._held, plan)
                guess, high, plan = (guess, middle, paying) if paying else (middle, high, plan)
            for at in range(guess, max(guess - 2, low - 1), -1):
                if self._is_never(scores[at], second):
                    return scores[at], scores[at + 1]
                high = at
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self._is_never(scores[middle], second) else (low, middle)
        return scores[low], scores[high]

    def _policy_at(self, first: float, second: float) -> Policy:
        log_form, log_size = self._place(first, second)
        size = self._fit.log_size if self._stretches else log_size
        return self._policy_for(self._fit.lifetime_at(log_form, size))

    def _solve_at(self, first: float, second: float) -> Solved:
        try:
            if not self._stretches:
                return Solved(self._plan(first, second), 1.0)
            log_form, log_size = self._place(first, second)
            plan = self._plan(0.0 if log_form == self._fit.log_form else first, 0.0)
            return Solved(plan, math.exp(log_size - self._fit.log_size))
        except MaintoptError as error:
            if abs(first) > _FAR_SCORE > abs(second):
                return self._solve(0.75 * first, second)  # too unlikely to spoil the answer
            raise no_answer_for_one(error) from None

    def _plan_at(self, first: float, second: float) -> Plan:
        """The rule's scores lie on lines, and each plan is sought among those that flank it.

        The whole search is for the centre and the ends, and for where that does not do.
        """
        policy, held, far = self._policy_at(first, second), self._held, self._scores[-1]
        with suppress(MaintoptError):
            if second and self._is_cut_normal:
                return self._among(policy, self._flanks(self._score_of_cut(first, second), 0.0))
            lines = [second] if second in self._lines else [0.0, self._lines[-(second > 0)]]
            if first in (-far, 0, far) and second in self._lines:
                return best_like(policy, held, [self._plan(first, 0.0)] if second else [])
            if abs(first) < far:
                is_node = first in self._scores and second in self._lines
                flanks = (self._flanks(first, line, is_node) for line in lines)
                return self._among(policy, [plan for pair in flanks for plan in pair])
        return Plan.best(policy, held)

    def _among(self, policy: Policy, flanks: list[Plan]) -> Plan:
        if self._is_idle(flanks):
            return flanks[0]._replace(policy=policy)
        return best_among(policy, self._held, flanks)

    def _is_idle(self, flanks: list[Plan]) -> bool:
        return (self._stretches or self._is_cut_normal) and flanks[0].is_idle_like(flanks[1])

    def _flanks(self, first: float, line: float, is_node: bool = False) -> list[Plan]:
        """The nearest plans on each side. A node's are the widest that are alike."""
        scores = sorted(abs(at) for at in self._scores if at * math.copysign(1, first) >= 0)
        while True:
            plans = [self._plan(math.copysign(scores[at], first) + 0.0, line) for at in (0, -1)]
            middle = len(scores) // 2
            is_near = is_node and (scores[middle] == abs(first) or plans[0].is_like(plans[1]))
            if len(scores) == 2 or is_near or self._is_idle(plans):
                return plans
            scores = scores[: middle + 1] if abs(first) < scores[middle] else scores[middle:]

    def _score_of_cut(self, first: float, second: float) -> float:
        """Where on the ridge a normal lifetime has this one's ratio of sd to mean."""
        ratios = [np.subtract(*self._place(at, 0.0)) for at in self._scores]
        ratio = np.subtract(*self._place(first, second))
        return float(np.interp(ratio, np.maximum.accumulate(ratios), self._scores))


def no_answer_for_one(error: MaintoptError) -> NoAnswerError:
    return NoAnswerError(
        "The data also allow lifetimes for which this policy has no answer; hold a "
        f"parameter, or add records. One gave: {error}"[:255]
    )
