"""The lifetimes that the data leave plausible, laid out on a plane of standard normal scores.

The first score is the signed root of the form's profile deviance, and the second that of the
size's deviance at that form. Their squares add up to the whole deviance, so a circle is a
likelihood contour, however bent that is in the parameters themselves.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.fitting.fit import Fit
from maintopt_core.fitting.rounds import ANGLES, ages_round
from maintopt_core.fitting.search import Peak, contour_radius, find_fall
from maintopt_core.fitting.small_samples import Correction
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats

_BORDER = 72

AgeAt = Callable[[float, float], float]


class Region:
    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self.dimensions = len(fit.free)
        self._is_form_free = fit.model.form in fit.free
        self._ridge = cache(self._on_ridge)

    def lifetime(self, first: float, second: float) -> Lifetime:
        return self._fit.lifetime_at(*self.place(first, second))

    def place(self, first: float, second: float) -> tuple[float, float]:
        """The log form and log size. With one free parameter only `first` counts.

        An open side ends at the search limit.
        """
        fit = self._fit
        if not self.dimensions or first == second == 0:
            return fit.log_form, fit.log_size
        if self.dimensions == 1:
            place = fit.place_at(fit.free[0], first)
            return (place, fit.log_size) if self._is_form_free else (fit.log_form, place)
        log_form, peak = self._ridge(first)
        if abs(second) < 1e-9:
            return log_form, peak.place
        _, spread = fit.model.size_guess(math.exp(log_form))
        log_size = find_fall(
            lambda size: fit.likelihood(log_form, size),
            peak,
            second * second / 2,
            second * spread / math.sqrt(fit.failures),
            fit.likelihood.size_limits,
        )
        return log_form, log_size

    def extreme(self, age_at: AgeAt, side: int, confidence: float) -> float:
        """The bound, lower (side -1) or upper (1), of an age given by scores."""
        radius = contour_radius(confidence)
        if self.dimensions == 2:
            ages = self._ages_round(age_at, side, radius)
        else:
            ages = [age_at(radius * share, 0.0) for share in (-1, -0.5, 0.5, 1)]
        ages.append(age_at(0.0, 0.0))
        return max(ages) if side > 0 else min(ages)

    def _ages_round(self, age_at: AgeAt, side: int, radius: float) -> list[float]:
        """A plan may pay in a band of forms so narrow that the first round steps over it."""
        contour = self.contour(age_at, side, radius)
        ages = ages_round(contour, side)
        if side < 0 and min(ages) >= age_at(0.0, 0.0):
            inner, form = min((age_at(at, 0.0), at) for at in (-radius / 3, 0.0, radius / 3))
            if inner < min(ages):
                firsts, seconds = self.circle(ANGLES, side, radius, is_open=True)
                start = ANGLES[np.where(seconds < 0, np.abs(firsts - form), np.inf).argmin()]
                ages += [inner, *ages_round(contour, side, float(start))]
        return ages

    def contour(self, age_at: AgeAt, side: int, radius: float) -> Callable[[float], float]:
        """The age at each angle round the circle, once that is corrected for few failures."""
        is_open = side < 0 and age_at(*map(float, self._scores(-radius, 0.0))) == math.inf
        return lambda angle: age_at(*map(float, self.circle(angle, side, radius, is_open)))

    def circle(
        self, angle: ArrayLike, side: int, radius: float, is_open: bool = False
    ) -> tuple[Floats, Floats]:
        """The scores at these angles. It `is_open` if the upper bound is never."""
        wider, elsewhere = self._correction.lower_reach(is_open) if side < 0 else (1.0, 1.0)
        form, size = radius * np.cos(angle), radius * np.sin(angle)
        return self._scores(form * np.where(form < 0, wider, elsewhere), size * elsewhere)

    def _scores(self, form: ArrayLike, size: ArrayLike) -> tuple[Floats, Floats]:
        direction = 1 if self._fit.model.narrows_with_form else -1
        first = direction * self._correction.form_root(np.asarray(form).round(12))
        return first, self._correction.size_root(np.asarray(size).round(12))

    @cached_property
    def _correction(self) -> Correction:
        return Correction.of(self._fit)

    def borderline(self, confidence: float) -> list[Lifetime]:
        """Lifetimes all round the plain likelihood contour."""
        radius = contour_radius(confidence)
        angles = np.linspace(0, 2 * math.pi, _BORDER if self.dimensions == 2 else 2, endpoint=False)
        scores = (radius * np.array([np.cos(angles), np.sin(angles)])).round(12)
        return [self.lifetime(first, second) for first, second in scores.T.tolist()]

    def _on_ridge(self, first: float) -> tuple[float, Peak]:
        fit = self._fit
        known = {fit.log_form: Peak(fit.log_size, fit.height)}

        def peak_at(log_form: float) -> Peak:
            if log_form not in known:
                known[log_form] = fit.likelihood.best_size_beside(log_form, known)
            return known[log_form]

        log_form = fit.place_at(str(fit.model.form), first, lambda at: peak_at(at).height)
        return log_form, peak_at(log_form)
