"""Corrects a two-parameter likelihood contour for the number of failures.

With few failures the signed roots of the deviance are not standard normal: above all, the fit
understates the scatter. Each root is that of a gamma pivot, exactly so for complete normal samples
and for Weibull fleets with a small share failed, so a normal score maps to it by gamma quantiles.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.fitting.fit import Fit
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.libraries import special

# Over the form, the best age has a least value. With few failures an interval can therefore hardly
# lie wholly below the truth, and its lower end takes more of the misses. These four constants
# are set by simulation; see benchmarks/coverage.py.
_WIDER_LIVES, _OPEN, _OPEN_WHEN_FEW, _OPEN_UNDER_FIVE = 0.4, 0.06, 0.3, 0.0125


@dataclass(frozen=True)
class Correction:
    """A positive form score stands for less scatter, and a size score for longer lives."""

    failures: float
    lost: ArrayLike
    """The failures' worth of evidence on the form that fitting the size uses up, from 0 to 1."""
    skew: float = 1.0
    """Of the evidence on the size, as a share of that of a count of failures."""

    @classmethod
    def of(cls, fit: Fit) -> "Correction":
        data, life = fit.likelihood.data, fit.model.lifetime(*np.exp([fit.log_form, fit.log_size]))
        lower, upper, counts = data.spans
        failed, running = (
            float(units @ life.cumulative_hazard(ages))
            for ages, units in (
                (
                    np.append(data.exact.ages, (lower + upper) / 2),
                    np.append(data.exact.counts, counts),
                ),
                data.running,
            )
        )
        share = fit.failures / (fit.failures + fit.suspensions)
        skew = 1.0 if fit.model.family is Weibull else max(1 - share, 0.01)
        return cls(fit.failures, lost_to_size(share, failed / (failed + running)), skew)

    def form_root(self, score: ArrayLike) -> Floats:
        weight = 1 / (1 + np.asarray(self.lost))
        left = np.maximum(self.failures - np.asarray(self.lost), 0.25)
        return _root(score, weight * self.failures, weight * left)

    def size_root(self, score: ArrayLike) -> Floats:
        count = self.failures / self.skew**2
        return -_root(-np.asarray(score), count, count)

    def lower_reach(self, is_open: ArrayLike) -> tuple[Floats, Floats]:
        """The radius for an age's lower bound, as shares: towards more scatter, and elsewhere.

        It `is_open` if the upper bound is never.
        """
        failures = max(self.failures, 3)
        few = _OPEN_WHEN_FEW / failures + _OPEN_UNDER_FIVE * max(5 - failures, 0)
        elsewhere = np.where(is_open, 1 - _OPEN + few, 1.0)
        return np.asarray(1 - _WIDER_LIVES / failures), elsewhere


def lost_to_size(share_of_units: ArrayLike, share_of_hazard: ArrayLike) -> Floats:
    """From the shares of the failed units, whose records end by chance and not by the calendar."""
    return np.asarray(np.add(share_of_units, share_of_hazard) / 2)


def _root(score: ArrayLike, peak: ArrayLike, order: ArrayLike) -> Floats:
    """Of the deviance about `peak`, at this normal score's quantile of a gamma of this order."""
    chance = special.ndtr(np.asarray(score, float))
    ratio = np.maximum(special.gammaincinv(np.asarray(order, float), chance) / peak, 1e-300)
    deviance = 2 * np.multiply(peak, ratio - 1 - np.log(ratio))
    return np.asarray(np.sign(ratio - 1) * np.sqrt(np.maximum(deviance, 0.0)))
