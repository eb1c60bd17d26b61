"""The Weibull with a fitted failure-free period: the interior peak of its profile likelihood.

The likelihood has no highest point: with a shape below 1 it grows without end as the location
nears the first failure. Places here are the log of the gap between the two, over that age.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache, lru_cache

import numpy as np

from maintopt_core.fitting.condensing import COARSE, condensed
from maintopt_core.fitting.estimation import check_support, fit_family
from maintopt_core.fitting.fit import Fit
from maintopt_core.fitting.joint import Coordinate, JointFit
from maintopt_core.fitting.likelihood import Likelihood
from maintopt_core.fitting.models import MODELS
from maintopt_core.fitting.observations import Observations, Tally
from maintopt_core.fitting.search import WORST
from maintopt_core.fitting.surface import Surface
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import delayed
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import NoAnswerError

WEIBULL3 = "weibull3"
NEAREST = -20.0

_PLACES = np.append(np.arange(NEAREST, -8, 1.0), np.linspace(-8, 0, 25))
_MODEL = MODELS[Weibull]
_FLAT = 1e-7  # a rise in the log-likelihood that could be rounding


def fit_location(data: Observations, held: Mapping[str, float]) -> JointFit:
    check_support(data, _MODEL, held, 0.0)
    if not data.failures:
        raise NoAnswerError("The data hold no failures, so they cannot show when failures begin.")
    is_plain = not held and not len(data.spans.counts) and not len(data.entries.ages)
    peaks, rises_inwards = _plain_peaks(data) if is_plain else _any_peaks(data, held)
    fits = [fit_family(data, Weibull, held, _location(data, at)) for at in peaks if at < 0]
    if fits:
        return _joint(data, max(fits, key=lambda fit: fit.log_likelihood))
    trend = (
        "keeps rising as the location nears the first failure, which is no estimate"
        if rises_inwards
        else "only falls as a failure-free period is brought in"
    )
    raise NoAnswerError(
        f"The {WEIBULL3} likelihood has no interior maximum: it {trend}; use weibull, with the "
        "option location if that is known."
    )


def _location(data: Observations, place: float) -> float:
    return -data.first_failure * math.expm1(place) + 0.0


def _plain_peaks(data: Observations) -> tuple[list[float], bool]:
    """From the profile's slope, which has a closed form, and whether that favours a location."""
    from scipy.optimize import brentq

    first = data.first_failure
    slopes, shapes = _Slope(_outline(data), first)(_PLACES, None)
    whole, peaks = _Slope(data, first), []
    for turn in np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0)):
        shape = shapes[turn : turn + 1]

        @cache
        def slope(place: float) -> float:
            nonlocal shape
            found, shape = whole(np.array([place]), shape)
            return float(found[0])

        # The outline may put the turn one step away.
        for low, high in ((turn, turn + 1), (turn - 1, turn), (turn + 1, turn + 2)):
            ends = _PLACES[np.clip([low, high], 0, len(_PLACES) - 1)].tolist()
            if slope(ends[0]) > 0 >= slope(ends[1]):
                peaks.append(float(brentq(slope, ends[0], ends[1], xtol=1e-10)))
                break
    return peaks, bool(slopes[-1] < 0)


def _outline(data: Observations) -> Observations:
    """Few ages that stand for the data under any location, as the crowding is after the first."""
    if len(data.exact.ages) + len(data.running.ages) <= 3 * COARSE.worth_from:
        return data
    first = data.first_failure
    later, early = condensed(data.past(first, 1.0), COARSE), data.running.ages <= first
    before = Tally(data.running.ages[early], data.running.counts[early])
    before = condensed(Observations(before, data.spans, before, data.entries), COARSE).running
    return Observations(
        Tally(
            np.append(first, later.exact.ages + first),
            np.append(data.exact.counts[0], later.exact.counts),
        ),
        data.spans,
        Tally(
            np.append(before.ages, later.running.ages + first),
            np.append(before.counts, later.running.counts),
        ),
        data.entries,
    )


class _Slope:
    """Has the sign of the profile's slope over the places, for exact failures and suspensions."""

    def __init__(self, data: Observations, first: float) -> None:
        self._beyond = (np.append(data.exact.ages, data.running.ages) - first) / first
        self._counts = np.append(data.exact.counts, data.running.counts)
        self._shares = data.exact.counts / data.exact.counts.sum()

    def __call__(self, places: Floats, shapes: Floats | None) -> tuple[Floats, Floats]:
        """With the best shape at each place, found from these by Newton's method."""
        gaps, failed = np.exp(places), len(self._shares)
        lives = self._beyond + gaps[:, None]
        counts = self._counts * (lives > 0)
        lives = np.where(lives > 0, lives, gaps[:, None])
        logs = np.log(lives / lives.max(axis=1, keepdims=True))
        mean_log, allowed = logs[:, :failed] @ self._shares, 1e-4 if shapes is None else 1e-10
        shapes = -1 / mean_log if shapes is None else shapes
        for _ in range(60):
            terms = counts * np.exp(shapes[:, None] * logs)
            total, weighted = terms.sum(axis=1), terms * logs
            mean = weighted.sum(axis=1) / total
            variance = np.einsum("ij,ij->i", weighted, logs) / total - mean * mean
            step = (1 + shapes * (mean_log - mean)) / (1 + shapes * shapes * variance)
            if np.abs(step).max() < allowed:
                break
            shapes = shapes * (1 + np.clip(step, -0.6, 1.5))
        inverses = 1 / lives
        exposure = np.einsum("ij,ij->i", terms, inverses) / total
        slopes = (shapes - 1) * (inverses[:, :failed] @ self._shares) - shapes * exposure
        return slopes * gaps, shapes


def _any_peaks(data: Observations, held: Mapping[str, float]) -> tuple[list[float], bool]:
    """From the profile's heights."""
    from scipy.optimize import minimize_scalar

    def height(place: float) -> float:
        try:
            return fit_family(data, Weibull, held, _location(data, place)).log_likelihood
        except NoAnswerError:
            return WORST

    places = np.append(_PLACES[:-1:2], [-0.1, -1e-3, 0.0])
    heights = np.array([height(place) for place in places])
    rises, peaks = np.diff(heights), []
    is_fitted = (heights[:-2] > WORST) & (heights[2:] > WORST)
    for turn in np.flatnonzero((rises[:-1] > _FLAT) & (rises[1:] < -_FLAT) & is_fitted):
        bracket = places[turn], places[turn + 1], places[turn + 2]
        peaks.append(float(minimize_scalar(lambda at: -height(at), bracket=bracket).x))
    return peaks, bool(rises[-1] < 0)


def _joint(data: Observations, fit: Fit) -> JointFit:
    first, inner = data.first_failure, fit.surface

    @lru_cache(maxsize=4)
    def likelihood(place: float) -> Likelihood:
        return Likelihood(_MODEL, data.past(_location(data, place), fit.unit))

    def height_at(place: Floats) -> float:
        return likelihood(float(place[-1]))(*fit.filled(place[:-1]))

    def lifetime_at(place: Floats) -> Lifetime:
        family = fit.family_at(*fit.filled(place[:-1]))
        return delayed(family, _location(data, float(place[-1])))

    limits = np.column_stack([inner.limits, [NEAREST, 0.0]])
    if "shape" in fit.free and fit.log_form > 0:
        limits[0, 0] = 0.0  # below a shape of 1 the contour opens out to the first failure
    peak = np.append(inner.peak, math.log1p(-fit.location / first))
    values: dict[str, Callable[[float], float]] = {
        "shape": math.exp,
        "scale": lambda place: math.exp(place) * fit.unit,
    }
    coordinates = {name: Coordinate(at, values[name]) for at, name in enumerate(fit.free)}
    coordinates["location"] = Coordinate(len(fit.free), lambda at: _location(data, at), (0, first))
    surface = Surface(peak, limits, height_at, lifetime_at)
    return JointFit(
        WEIBULL3, surface, coordinates, fit.log_likelihood, fit.failures, fit.suspensions, fit.held
    )
