"""From a choice of family and method to the fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.estimation import check_support, fit_family
from maintopt_core.fitting.location import WEIBULL3, fit_location
from maintopt_core.fitting.mixture import MIXTURE, fit_mixture
from maintopt_core.fitting.models import MODELS
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.regression import Method, no_paper, regress
from maintopt_core.lifetimes.families import FAMILIES, Weibull
from maintopt_core.outcomes import InputError, NoAnswerError

BEST = "best"
FIT_FAMILIES = (*FAMILIES, WEIBULL3, MIXTURE, BEST)


@dataclass(frozen=True)
class Recipe:
    family: str = Weibull.name
    method: Method = Method.MLE
    held: Mapping[str, float] = field(default_factory=dict)
    location: float = 0.0

    def fit(self, data: Observations) -> Estimate:
        if self.held and self.family in (BEST, MIXTURE):
            mend = "name the family" if self.family == BEST else "leave it out"
            raise InputError(
                f'{min(self.held)} cannot be held while family is "{self.family}"; {mend}.'
            )
        if self.family == BEST:
            return next(each for each in self.ranking(data).values() if isinstance(each, Estimate))
        if self.family == MIXTURE:
            if self.method is not Method.MLE:
                raise no_paper(MIXTURE, self.method)
            check_support(data, MODELS[Weibull], {}, self.location)
            return fit_mixture(data, self.location)
        seeks_location = self.family == WEIBULL3 and not self.location
        family = Weibull if self.family == WEIBULL3 else FAMILIES[self.family]
        if self.method is not Method.MLE:
            location = None if seeks_location else self.location
            return regress(data, family, self.method, self.held, location)
        if seeks_location:
            return fit_location(data, self.held)
        return fit_family(data, family, self.held, self.location)

    def ranking(self, data: Observations) -> dict[str, Estimate | NoAnswerError]:
        """The candidates of `best`: the fits from the lowest AICc up, then those that have none."""
        fits: list[Estimate] = []
        refused: dict[str, NoAnswerError] = {}
        for name in FAMILIES:
            try:
                fits.append(replace(self, family=name, held={}).fit(data))
            except NoAnswerError as error:
                refused[name] = error
        if not fits:
            raise next(iter(refused.values()))
        lowest = min(fit.aicc for fit in fits)
        if lowest == math.inf:
            raise NoAnswerError("It takes at least 3 records to compare families; name one family.")
        # Families that fit equally well keep their listed order, whatever the rounding.
        fits.sort(key=lambda fit: round(fit.aicc - lowest, 7))
        return {**{fit.family: fit for fit in fits}, **refused}
