"""The log-likelihood of one family over the logs of its form and size, and its profiles."""

import math
from collections.abc import Mapping
from functools import cache, cached_property, partial

import numpy as np

from maintopt_core.fitting.models import Model
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.search import WORST, Limits, Peak, find_peak, peak_beside
from maintopt_core.fitting.weibull import WeibullProfile
from maintopt_core.lifetimes.families import Exponential, Normal, Weibull


class Likelihood:
    """The data's ages are in a unit that puts a typical failure near 1."""

    def __init__(self, model: Model, data: Observations) -> None:
        self.model, self.data = model, data
        self.form_limits: Limits = (math.log(model.form_limits[0]), math.log(model.form_limits[1]))
        self.size_limits: Limits = (-30, 30) if model.family is Normal else (-500, 500)
        is_simple = model.family in (Weibull, Exponential) and not len(data.spans.counts)
        self.closed_form = WeibullProfile(data) if is_simple and data.failures else None
        self.best_size = cache(self._best_size)

    def __call__(self, log_form: float, log_size: float) -> float:
        form, size = math.exp(log_form), math.exp(log_size)
        exact, spans = self.data.exact, self.data.spans
        with np.errstate(all="ignore"):
            total = (exact.counts * self.model.log_density(exact.ages, form, size)).sum()
            ages, counts = self._survivals
            if len(ages):
                levels = self.model.lifetime(form, size).cumulative_hazard(ages)
                total -= (counts * levels[: len(counts)]).sum()
                if width := len(spans.counts):
                    lower, upper = levels[-2 * width : -width], levels[-width:]
                    total += (spans.counts * np.log(-np.expm1(lower - upper))).sum()
        return float(total) if WORST < total < math.inf else WORST

    def _best_size(self, log_form: float) -> Peak:
        form = math.exp(log_form)
        peak = self.closed_form.best_log_scale(form) if self.closed_form else None
        if peak and self.size_limits[0] < peak.place < self.size_limits[1]:
            return peak
        start, width = self.model.size_guess(form)
        return find_peak(lambda size: self(log_form, size), start, width, self.size_limits)

    def best_size_beside(self, log_form: float, known: Mapping[float, Peak]) -> Peak:
        """Quicker, by following the best sizes of other forms."""
        if self.closed_form:
            return self.best_size(log_form)
        forms = sorted(known, key=lambda form: abs(form - log_form))[:2]
        near, *far = (known[at].place - self.model.size_guess(math.exp(at))[0] for at in forms)
        trend = (far[0] - near) * (log_form - forms[0]) / (forms[1] - forms[0]) if far else 0.0
        start, width = self.model.size_guess(math.exp(log_form))
        peak = peak_beside(partial(self, log_form), start + near + trend, width, self.size_limits)
        return peak or self.best_size(log_form)

    @cached_property
    def _survivals(self) -> tuple[np.ndarray, np.ndarray]:
        """Every age whose cumulative hazard is needed, and the weights of those that are summed."""
        running, entries, spans = self.data.running, self.data.entries, self.data.spans
        return (
            np.concatenate([running.ages, entries.ages, spans.lower, spans.upper]),
            np.concatenate([running.counts, -entries.counts, spans.counts]),
        )
