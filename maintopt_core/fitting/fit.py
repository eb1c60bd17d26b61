"""A fitted lifetime, with the likelihood-ratio bounds of its parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.likelihood import Likelihood
from maintopt_core.fitting.models import Model
from maintopt_core.fitting.search import Curve, Peak, contour_radius, find_fall, find_peak
from maintopt_core.fitting.surface import Surface
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import Delayed
from maintopt_core.lifetimes.family import TIME_PARAMETERS, Family
from maintopt_core.numerics.arrays import Floats


@dataclass(frozen=True)
class Fit(Estimate):
    likelihood: Likelihood
    log_form: float
    log_size: float
    """With `log_form`, the maximum, in the likelihood's own unit of time."""
    unit: float
    held: Mapping[str, float]
    location: float
    log_likelihood: float
    failures: int
    suspensions: int

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @property
    def family(self) -> str:
        return self.model.family.name

    @cached_property
    def lifetime(self) -> Lifetime:
        return self.lifetime_at(self.log_form, self.log_size)

    @cached_property
    def parameters(self) -> dict[str, float]:
        return self.family_at(self.log_form, self.log_size).parameters

    @property
    def free(self) -> list[str]:
        return [name for name in self.model.family.parameter_names if name not in self.held]

    @cached_property
    def surface(self) -> Surface:
        likelihood = self.likelihood
        return Surface(
            np.array([self.log_form, self.log_size])[self._is_free],
            np.transpose([likelihood.form_limits, likelihood.size_limits])[:, self._is_free],
            lambda place: likelihood(*self.filled(place)),
            lambda place: self.lifetime_at(*self.filled(place)),
        )

    def filled(self, place: Floats) -> tuple[float, float]:
        """The log form and log size, from those of them that are free."""
        both = np.array([self.log_form, self.log_size])
        both[self._is_free] = place
        return float(both[0]), float(both[1])

    @cached_property
    def _is_free(self) -> list[bool]:
        return [name in self.free for name in (self.model.form, self.model.size)]

    def lifetime_at(self, log_form: float, log_size: float) -> Lifetime:
        family = self.family_at(log_form, log_size)
        return Delayed(family, self.location) if self.location else family

    def bound(self, name: str, side: int, confidence: float) -> float:
        if name in self.held:
            return self.held[name]
        score = side * contour_radius(confidence)
        place = self.place_at(name, score)
        limits = self.likelihood.size_limits, self.likelihood.form_limits
        is_form = name == self.model.form
        # A profile that falls only because the form has met its search limit is open too.
        is_cut = not is_form and self.model.form in self.free and self._best_form(place).edge
        if is_cut or place in limits[is_form]:
            return math.inf if side > 0 else 0.0
        return self._value(name, place)

    def place_at(self, name: str, score: float, quicker: Curve | None = None) -> float:
        """The log parameter at which the signed root of its profile's deviance is `score`."""
        likelihood = self.likelihood
        profile: Curve
        if name == self.model.form:
            place, profile, limits = self.log_form, self._form_profile, likelihood.form_limits
        else:
            place, profile, limits = self.log_size, self._size_profile, likelihood.size_limits
        if abs(score) < 1e-9:
            return place
        step = score / math.sqrt(self.failures)
        top = Peak(place, self.height)
        return find_fall(quicker or profile, top, score * score / 2, step, limits)

    def _form_profile(self, log_form: float) -> float:
        if self.model.size in self.held:
            return self.likelihood(log_form, self.log_size)
        return self.likelihood.best_size(log_form).height

    @cached_property
    def height(self) -> float:
        """The maximum of `likelihood`."""
        return self.likelihood(self.log_form, self.log_size)

    def _size_profile(self, log_size: float) -> float:
        if self.model.form not in self.free:
            return self.likelihood(self.log_form, log_size)
        return self._best_form(log_size).height

    def _best_form(self, log_size: float) -> Peak:
        curve = partial(self.likelihood, log_size=log_size)
        return find_peak(curve, self.log_form, 0.5, self.likelihood.form_limits)

    def family_at(self, log_form: float, log_size: float) -> Family:
        model = self.model
        return model.lifetime(self._value(model.form, log_form), self._value(model.size, log_size))

    def _value(self, name: str | None, place: float) -> float:
        if name and name in self.held:
            return self.held[name]
        return math.exp(place) * (self.unit if name in TIME_PARAMETERS else 1.0)
