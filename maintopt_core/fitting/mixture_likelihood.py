"""The log-likelihood of two mixed Weibulls and its derivatives, at many places at once.

A place is the log odds of the first group's share, then each group's log shape and log scale.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from maintopt_core.fitting.observations import Observations
from maintopt_core.numerics.arrays import Floats

_LOG_HAZARD_LIMITS = (-700.0, 100.0)


class Local(NamedTuple):
    """One row for each place."""

    height: Floats
    slope: Floats
    bend: Floats
    failures: Floats
    """The number that each group accounts for."""


class MixtureLikelihood:
    """The data's ages are in a unit that puts a typical failure near 1."""

    def __init__(self, data: Observations) -> None:
        exact, spans, running, entries = data.exact, data.spans, data.running, data.entries
        # A failure between two ages is a survival to the first, and a factor for what followed.
        ages = np.concatenate([exact.ages, running.ages, entries.ages, spans.lower])
        self._logs = np.log(ages, out=np.full(len(ages), -1e6), where=ages > 0)
        self._counts = np.concatenate([exact.counts, running.counts, -entries.counts, spans.counts])
        self._upper = np.log(spans.upper)
        self._exact, self._spans = slice(len(exact.ages)), slice(len(ages) - len(spans.lower), None)
        self._is_exact = 1.0 * (np.arange(len(ages)) < len(exact.ages))
        self._is_failure = self._is_exact.copy()
        self._is_failure[self._spans] = 1.0
        self._constant = -float(exact.counts @ self._logs[self._exact])

    def __call__(self, place: Floats) -> float:
        terms = self._terms(place[None])[0]
        return float(np.logaddexp(terms[0, 0], terms[1, 0]) @ self._counts) + self._constant

    def slope(self, place: Floats) -> Floats:
        _, belongs, derivatives = self._by_record(place[None])
        return np.asarray(self._slope(place[None], belongs * self._counts, *derivatives[:2])[0])

    def around(self, places: Floats) -> Local:
        total, belongs, (by_shape, by_level, *seconds) = self._by_record(places)
        weights = belongs * self._counts
        shapes = np.exp(places[:, 1::2].T)
        by_scale = by_level * -shapes[..., None]
        summed = partial(_summed, weights)
        apart = np.stack(
            [np.ones_like(total), by_shape[0], by_scale[0], -by_shape[1], -by_scale[1]], 1
        )
        bend = (apart * (weights[0] * belongs[1])[:, None]) @ apart.transpose(0, 2, 1)
        share, units = 1 / (1 + np.exp(-places[:, 0])), self._counts.sum()
        bend[:, 0, 0] -= units * share * (1 - share)
        shape, scale = [1, 3], [2, 4]
        bend[:, shape, shape] += summed(seconds[0]).T
        bend[:, scale, scale] += (summed(seconds[2]) * shapes * shapes).T
        both = (summed(seconds[1]) * shapes).T
        bend[:, shape, scale] -= both
        bend[:, scale, shape] -= both
        slope = self._slope(places, weights, by_shape, by_level)
        height = total @ self._counts + self._constant
        return Local(height, slope, bend, (weights @ self._is_failure).T)

    def _by_record(self, places: Floats) -> tuple[Floats, Floats, list[Floats]]:
        """The log-likelihoods, each group's share in them, and its first and second derivatives.

        Those are by its log shape, and by its log hazard, which the scale moves.
        """
        terms, scores, levels = self._terms(places)
        total = np.logaddexp(terms[0], terms[1])
        by_level = self._is_exact - levels
        crossed = by_level - scores * levels
        by_shape = scores * by_level + self._is_exact
        derivatives = [by_shape, by_level, scores * crossed, crossed, -levels]
        if len(self._upper):
            self._add_spans(places, scores, levels, derivatives)
        return total, np.exp(terms - total), derivatives

    def _slope(self, places: Floats, weights: Floats, by_shape: Floats, by_level: Floats) -> Floats:
        slope = np.empty_like(places)
        slope[:, 0] = weights[0].sum(axis=1) - self._counts.sum() / (1 + np.exp(-places[:, 0]))
        slope[:, 1::2] = _summed(weights, by_shape).T
        slope[:, 2::2] = _summed(weights, by_level).T * -np.exp(places[:, 1::2])
        return slope

    def _terms(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        """By group, place and record: the log of share × likelihood, ln H and H."""
        scores = _scores(places, self._logs)
        levels = np.exp(scores)
        log_shares = -np.logaddexp(0.0, np.multiply.outer([-1.0, 1.0], places[:, 0]))
        terms = log_shares[..., None] - levels
        terms[..., self._exact] += scores[..., self._exact] + places[:, 1::2].T[..., None]
        if len(self._upper):
            terms[..., self._spans] += np.log(-np.expm1(-self._gathered(places, levels)))
        return terms, scores, levels

    def _gathered(self, places: Floats, levels: Floats) -> Floats:
        return np.maximum(np.exp(_scores(places, self._upper)) - levels[..., self._spans], 1e-100)

    def _add_spans(
        self, places: Floats, scores: Floats, levels: Floats, derivatives: list[Floats]
    ) -> None:
        gathered = self._gathered(places, levels)
        odds = np.exp(-gathered) / -np.expm1(-gathered)
        ends = _scores(places, self._upper), scores[..., self._spans]
        level, shape, square = (
            odds * (np.exp(ends[0]) * ends[0] ** k - np.exp(ends[1]) * ends[1] ** k)
            for k in range(3)
        )
        keeps = np.exp(np.minimum(gathered, 600.0))
        added = (
            shape,
            level,
            shape + square - shape * keeps * shape,
            level + shape - shape * keeps * level,
            level - level * keeps * level,
        )
        for derivative, more in zip(derivatives, added, strict=True):
            derivative[..., self._spans] += more


def _summed(weights: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("gpn,gpn->gp", weights, values))


def _scores(places: Floats, logs: Floats) -> Floats:
    scores = np.exp(places[:, 1::2].T)[..., None] * (logs - places[:, 2::2].T[..., None])
    return np.asarray(np.minimum(np.maximum(scores, _LOG_HAZARD_LIMITS[0]), _LOG_HAZARD_LIMITS[1]))
