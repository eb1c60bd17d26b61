"""The probability plot: its points, the fitted line with its bounds, and what a bend suggests."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.fit import Fit
from maintopt_core.fitting.kaplan_meier import survival_curve
from maintopt_core.fitting.location import WEIBULL3
from maintopt_core.fitting.mixture import MIXTURE
from maintopt_core.fitting.modes import ModesFit
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.paper import PAPERS
from maintopt_core.fitting.ranks import can_be_ranked, median_ranks
from maintopt_core.fitting.recipe import Recipe
from maintopt_core.fitting.region import Region
from maintopt_core.fitting.regression import Method, RankFit
from maintopt_core.fitting.surface import Surface
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.families import FAMILIES, Exponential, Weibull
from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Floats, thinned
from maintopt_core.outcomes import NoAnswerError

MAX_POINTS, LINE_POINTS = 100, 41
TOO_FEW_TO_JUDGE = 8

_OVERHANG = 0.4  # of the line beyond the points, in log hazard
_BOUNDED_AGES = 11
# The lead in AICc that shows a bend. A mixture needs more, as it can pick its own cluster.
_CLEAR_LEAD, _MIXTURE_HANDICAP = 5.0, 3.0
_REJECTED = 6.0  # a deviance that puts a line outside the joint 95% region of two parameters


@dataclass(frozen=True)
class Plot:
    data: Observations
    fit: Estimate
    recipe: Recipe

    @property
    def paper(self) -> type[Family]:
        """The family's own, or else the Weibull's, on which an exponential is straight too."""
        family = FAMILIES.get(self.fit.family, Weibull)
        return family if family in PAPERS and family is not Exponential else Weibull

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """Ages and shares failed: median ranks, or else halfway down each Kaplan-Meier step."""
        if can_be_ranked(self.data):
            return median_ranks(self.data, MAX_POINTS)
        ages, working = survival_curve(self.data)
        falls = np.flatnonzero(np.diff(working) < 0)
        before, after = working[falls], working[falls + 1]
        # At the end of an interval the whole of its fall is known to have happened.
        is_read_off = (after > 0) & bool(len(self.data.spans.counts))
        shares = 1 - np.where(is_read_off, after, (before + after) / 2)
        return thinned(ages[falls + 1], MAX_POINTS), thinned(shares, MAX_POINTS)

    def line(self, confidence: float) -> tuple[Floats, Floats, Floats, Floats]:
        """Shares failed, the fitted age for each, and that age's likelihood-ratio bounds."""
        life, (ages, plotted) = self.fit.lifetime, self.points
        levels = np.log(-np.log1p(-plotted[[0, -1]]))
        first = life.age_at_hazard(math.exp(levels[0] - _OVERHANG))
        last = min(float(life.age_at_hazard(math.exp(levels[1] + _OVERHANG))), 1.5 * ages[-1])
        # Even steps along the plot's diagonal follow both the steep and the level stretches.
        grid = np.geomspace(min(max(first, ages[0] / 3), last / 2), last, 2000)
        heights = np.log(np.clip(life.cumulative_hazard(grid), math.exp(levels[0] - 1), 12.0))
        along = np.linspace(0, 1, len(grid)) + (heights - heights[0]) / (np.ptp(heights) or 1.0)
        heights = np.interp(np.linspace(0, along[-1], LINE_POINTS), along, heights)
        shares = -np.expm1(-np.exp(heights))
        likeliest = self.fit.likeliest
        lives = (
            Region(likeliest).borderline(confidence)
            if isinstance(likeliest, Fit)
            else list(_borderline(likeliest.surface, shares, confidence))
        )
        bounds = np.array([each.quantile(shares) for each in lives])
        return shares, life.quantile(shares), bounds.min(axis=0), bounds.max(axis=0)

    def advice(self, has_modes: bool) -> str:
        """Whether the points leave the line by more than chance, and what to try if so."""
        fit = self.fit
        if isinstance(fit, ModesFit):
            return "The line is the series system of the modes, so it may bend upwards."
        if fit.failures < TOO_FEW_TO_JUDGE:
            return f"With under {TOO_FEW_TO_JUDGE} failures, chance alone can bend the points."
        likeliest = fit.likeliest
        rivals = {rival.family: rival for rival in self._rivals()}
        leads = {name: likeliest.aicc - rival.aicc for name, rival in rivals.items()}
        if self.recipe.held and leads[fit.family] > _CLEAR_LEAD:
            known = min(self.recipe.held)
            return f"The points leave the line: they reject the known {known}. Try without it."
        best = max(leads, key=lambda name: leads[name] - _MIXTURE_HANDICAP * (name == MIXTURE))
        if leads[best] - _MIXTURE_HANDICAP * (best == MIXTURE) > _CLEAR_LEAD:
            if len(rivals[best].free) < len(fit.free):
                return f"The points do not need so many parameters. Try the simpler family {best}."
            shape, cause = self._bend(best)
            split = "fitting each mode (modes=TRUE), or " * (has_modes and best != WEIBULL3)
            return (
                f"The points {shape}, {cause}. Try {split}the family {best}, whose AICc is "
                f"{leads[best]:,.0f} lower."
            )
        if (
            isinstance(fit, RankFit)
            and 2 * (likeliest.log_likelihood - fit.log_likelihood) > _REJECTED
        ):
            return (
                "The points show no clear bend, but the records as a whole make this line "
                "unlikely, and the bounds are not centred on it. Try the method mle."
            )
        return "The points follow the line: no other family, location or mixture is clearly better."

    def _rivals(self) -> Iterator[Estimate]:
        yield self.fit.likeliest
        for family in (*FAMILIES, WEIBULL3, MIXTURE):
            try:
                yield replace(self.recipe, family=family, method=Method.MLE, held={}).fit(self.data)
            except NoAnswerError:
                continue

    def _bend(self, better: str) -> tuple[str, str]:
        """How the points look, and the usual cause."""
        if better == MIXTURE:
            return "bend", "as when the units come from two populations or fail in two ways"
        paper, (ages, shares) = PAPERS[self.paper], self.points
        if self.fit.family == Exponential.name or len(np.unique(ages)) < 4:
            return "bend away from the line", "so the family does not suit them"
        across = paper.across(ages)
        if np.polyfit((across - across.mean()) / across.std(), paper.height(shares), 2)[0] > 0:
            return "bend upwards", "as when wear-out overtakes an earlier kind of failure"
        return "bend downwards", "as when failures begin only after some age"


def _borderline(surface: Surface, shares: Floats, confidence: float) -> Iterator[Lifetime]:
    """The lifetimes within the contour that have the least and most failed, at a few ages."""
    chosen = shares[np.linspace(0, len(shares) - 1, _BOUNDED_AGES).round().astype(int)]
    for age in surface.lifetime_at(surface.peak).quantile(chosen).tolist():
        for side in (-1, 1):

            def level(place: Floats, age: float = age, side: int = side) -> float:
                gathered = float(surface.lifetime_at(place).cumulative_hazard(age))
                return side * math.log(min(max(gathered, 1e-12), 1e3))

            yield surface.lifetime_at(surface.highest(level, confidence))
