"""A likelihood over any number of parameters, and the extremes within one of its contours."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement

import numpy as np

from maintopt_core.fitting.search import Peak, contour_radius, find_fall
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats

Aim = Callable[[Floats], float]

_SLACK = 1e-6  # of the log-likelihood, by which a point may lie outside a contour
_EXACT = 1e-8
_WIDEST = 3.0  # standard error, where the peak is flat in some direction
_RESTARTS = 4
_PROBE = 1e-6  # of a standard error


@dataclass(frozen=True, eq=False)
class Surface:
    """Places are arrays of parameters, each on a scale, such as its log, that has no unit."""

    peak: Floats
    limits: Floats
    """A row of lower limits and a row of upper ones."""
    height_at: Aim
    lifetime_at: Callable[[Floats], Lifetime]
    slope_at: Callable[[Floats], Floats] | None = None
    """The height's, where that is quicker than differences."""
    _edges: dict[tuple[int, int, float, float], Floats] = field(default_factory=dict)

    @classmethod
    def joined(
        cls, parts: Sequence["Surface"], join: Callable[[list[Lifetime]], Lifetime]
    ) -> "Surface":
        """Of models that share no parameter, and whose likelihoods multiply."""
        cuts = np.cumsum([len(part.peak) for part in parts])[:-1]

        def split(place: Floats) -> list[tuple[Surface, Floats]]:
            return list(zip(parts, np.split(place, cuts), strict=True))

        return cls(
            np.concatenate([part.peak for part in parts]),
            np.concatenate([part.limits for part in parts], axis=1),
            lambda place: sum(part.height_at(own) for part, own in split(place)),
            lambda place: join([part.lifetime_at(own) for part, own in split(place)]),
        )

    @cached_property
    def height(self) -> float:
        return self.height_at(self.peak)

    @cached_property
    def axes(self) -> Floats:
        """Columns that are each one standard error long, and uncorrelated."""
        size = len(self.peak)
        steps = np.eye(size) * 1e-4
        bends = np.zeros((size, size))
        middle = np.clip(self.peak, self.limits[0] + 2e-4, self.limits[1] - 2e-4)
        for i, j in combinations_with_replacement(range(size), 2):
            corners = (
                (a * b, middle + a * steps[i] + b * steps[j]) for a in (-1, 1) for b in (-1, 1)
            )
            bends[i, j] = bends[j, i] = -sum(s * self.height_at(at) for s, at in corners) / 4e-8
        values, vectors = np.linalg.eigh(bends)
        return np.asarray(vectors / np.sqrt(np.maximum(values, _WIDEST**-2)))

    def within(self, place: Floats) -> Floats:
        return np.asarray(np.minimum(np.maximum(place, self.limits[0]), self.limits[1]))

    def towards(self, step: Floats, radius: float) -> Floats:
        """Where the root of the deviance is `radius`, going from the peak by such steps."""
        reach = find_fall(
            lambda steps: self.height_at(self.within(self.peak + steps * step)),
            Peak(0.0, self.height),
            radius * radius / 2,
            radius,
            (0.0, 1e3),
        )
        return self.within(self.peak + reach * step)

    def slope_of(
        self, aim: Callable[[Floats], float | Floats], place: Floats, step: float = 1e-5
    ) -> Floats:
        """The rise of `aim` for a unit rise in each parameter."""
        here, steps = aim(place), step * self._errors
        steps = np.where(place + steps > self.limits[1], -steps, steps)
        return np.array([(aim(place + each) - here) / each.sum() for each in np.diag(steps)])

    def edge(self, index: int, side: int, confidence: float, tolerance: float = _EXACT) -> Floats:
        """The place within the contour at which one parameter is least (side -1) or greatest."""
        key = index, side, confidence, tolerance
        if key not in self._edges:
            self._edges[key] = self.highest(
                side * np.eye(len(self.peak))[index], confidence, tolerance
            )
        return self._edges[key]

    def highest(self, aim: Aim | Floats, confidence: float, tolerance: float = _EXACT) -> Floats:
        """The place within the contour around the peak at which a smooth `aim` is greatest.

        An array is the slope of a linear aim. `tolerance` is in the aim's standard errors.
        """
        if not len(self.peak):
            return self.peak
        radius = contour_radius(confidence)
        scores = (self.slope_of(aim, self.peak) if callable(aim) else aim) @ self.axes
        gain = float(np.linalg.norm(scores))
        if not 0 < gain < math.inf:
            return self.peak
        best = self.towards(self.axes @ scores / gain, radius)
        for _ in range(_RESTARTS):
            best, is_settled = self._climb(aim, gain, best, radius, tolerance)
            if is_settled:
                break
        return best

    def _climb(
        self, aim: Aim | Floats, gain: float, start: Floats, radius: float, tolerance: float
    ) -> tuple[Floats, bool]:
        """The best place that the search meets inside the contour, and whether it ended there."""
        from scipy.optimize import minimize

        floor, errors = self.height - radius * radius / 2, self._errors
        found, slack = [start], max(_SLACK, tolerance)
        value = aim if callable(aim) else lambda place: float(aim @ place)

        def room(scaled: Floats) -> float:
            place = self.within(start + scaled * errors)
            spare = self.height_at(place) - floor
            if spare > -slack:
                found.append(place)
            return spare if spare > 0 else -math.log1p(-spare)

        def room_slope(scaled: Floats) -> Floats:
            if self.slope_at is None:
                return room_differences(scaled)
            slope = self.slope_at(self.within(start + scaled * errors))
            return np.asarray(slope * errors * math.exp(min(room_at(scaled), 0.0)))

        def loss(scaled: Floats) -> float:
            return -value(self.within(start + scaled * errors)) / gain

        def loss_slope(scaled: Floats) -> Floats:
            return loss_differences(scaled) if callable(aim) else -aim * errors / gain

        bounds = (self.limits - start) / errors
        loss_at, loss_differences = _with_slope(loss, bounds[1])
        room_at, room_differences = _with_slope(room, bounds[1])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # of steps clipped to the limits
            result = minimize(
                loss_at,
                np.zeros_like(start),
                method="SLSQP",
                jac=loss_slope,
                bounds=bounds.T.tolist(),
                constraints=[{"type": "ineq", "fun": room_at, "jac": room_slope}],
                options={"ftol": tolerance, "maxiter": 60},
            )
        best = max([start, *found[-3 * len(start) - 3 :]], key=value)
        return best, bool(result.success) or best is start

    @cached_property
    def _errors(self) -> Floats:
        return np.asarray(np.linalg.norm(self.axes, axis=1))


def _with_slope(function: Aim, highest: Floats) -> tuple[Aim, Callable[[Floats], Floats]]:
    """A function and its forward differences, since SciPy's own cost more than a likelihood."""
    latest = lru_cache(maxsize=1)(lambda *place: function(np.array(place)))

    def slope(place: Floats) -> Floats:
        moved = place + np.diag(np.where(place + _PROBE > highest, -_PROBE, _PROBE))
        rises = np.array([function(each) for each in moved]) - latest(*place.tolist())
        return np.asarray(rises / (moved.diagonal() - place))

    return (lambda place: latest(*place.tolist())), slope
