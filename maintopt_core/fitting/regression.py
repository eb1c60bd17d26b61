"""Rank regression: the least-squares line through the failures on probability paper."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.estimation import check_support, fit_family
from maintopt_core.fitting.likelihood import Likelihood
from maintopt_core.fitting.location import NEAREST, WEIBULL3, fit_location
from maintopt_core.fitting.models import MODELS
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.paper import PAPERS
from maintopt_core.fitting.ranks import median_ranks
from maintopt_core.fitting.search import WORST
from maintopt_core.fitting.surface import Surface
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import delayed
from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.roots import find_roots
from maintopt_core.outcomes import InputError, NoAnswerError

MAX_RANKED = 2_000_000
_USE_MLE = "use method=mle"


class Method(StrEnum):
    MLE = "mle"
    RRX = "rrx"  # age on probability
    RRY = "rry"  # probability on age


@dataclass(frozen=True, eq=False)
class RankFit(Estimate):
    name: str
    line: Family
    location: float
    fitted: list[str]
    r_squared: float
    """NaN if the failures fall at one age."""
    by_likelihood: Callable[[], Estimate]
    height: Callable[[], float]
    failures: int
    suspensions: int

    @property
    def family(self) -> str:
        return self.name

    @cached_property
    def lifetime(self) -> Lifetime:
        return delayed(self.line, self.location)

    @cached_property
    def log_likelihood(self) -> float:  # type: ignore[override]
        return height if (height := self.height()) > WORST else -math.inf

    @property
    def parameters(self) -> dict[str, float]:
        return self.line.parameters | ({"location": self.location} if self.name == WEIBULL3 else {})

    @property
    def free(self) -> list[str]:
        return self.fitted

    @cached_property
    def likeliest(self) -> Estimate:
        return self.by_likelihood()

    @property
    def surface(self) -> Surface:
        return self.likeliest.surface

    def bound(self, name: str, side: int, confidence: float) -> float:
        return self.likeliest.bound(name, side, confidence)


def regress(
    data: Observations,
    family: type[Family],
    method: Method,
    held: Mapping[str, float],
    location: float | None = 0.0,
) -> RankFit:
    """With no `location` the family is the Weibull, and the one that is straightest is found."""
    model, paper = MODELS[family], PAPERS.get(family)
    if paper is None:
        raise no_paper(family.name, method)
    _check_ranks(data, method)
    free = [name for name in family.parameter_names if name not in held]
    if data.failures and len(data.exact.ages) < (needed := len(free) + (location is None)):
        raise NoAnswerError(
            f"Rank regression needs failures at {needed} different ages here; add records, "
            f"hold the {model.form} at a value known from similar units, or {_USE_MLE}."
        )
    check_support(data, model, held, location or 0.0)
    ages, shares = median_ranks(data, MAX_RANKED)
    heights = paper.height(shares)
    shift = _straightest_location(ages, heights, held) if location is None else location
    across = paper.across(ages - shift)
    form, size = held.get(str(model.form)), held.get(model.size)
    middle = float(paper.across(np.array(size))) if size and paper.power else None
    spread = (form and form**paper.power) if paper.power else size
    line = _line(across, heights, method, middle if paper.power else 0.0, spread)
    if not line[1] > 0 or (found := paper.form_and_size(*line))[1] <= 0:
        raise NoAnswerError(
            f"No {family.name} lifetime has the line that rank regression gives for these "
            f"failures; check any held parameter, or {_USE_MLE}."
        )
    form, size = form or found[0], size or found[1]
    return RankFit(
        WEIBULL3 if location is None else family.name,
        model.lifetime(form, size),
        shift,
        [*free, "location"] if location is None else free,
        _correlation(across, heights) ** 2 if len(data.exact.ages) > 1 else math.nan,
        lambda: (
            fit_location(data, held) if location is None else fit_family(data, family, held, shift)
        ),
        lambda: Likelihood(model, data.past(shift, 1.0))(math.log(form), math.log(size)),
        data.failures,
        data.suspensions,
    )


def no_paper(family: str, method: Method) -> NoAnswerError:
    papers = ", ".join(each.name for each in PAPERS)
    return NoAnswerError(
        f"method={method} draws a line on probability paper, and {family} has none; {_USE_MLE}, "
        f"or one of {papers} and {WEIBULL3}."
    )


def _check_ranks(data: Observations, method: Method) -> None:
    ranks = f"method={method} ranks the failures by age"
    if len(data.spans.counts):
        raise InputError(f"{ranks}, but some are known only to lie between two ages; {_USE_MLE}.")
    if len(data.entries.ages):
        raise InputError(f"{ranks} among units seen from new, but some entered late; {_USE_MLE}.")
    if data.failures > MAX_RANKED:
        raise InputError(f"{ranks}, for up to {MAX_RANKED:,} of them; {_USE_MLE}.")


def _line(
    across: Floats, heights: Floats, method: Method, middle: float | None, spread: float | None
) -> tuple[float, float]:
    """The middle and the spread, of which either may be given."""
    if middle is not None and spread is not None:
        return middle, spread
    pivot = (_mean(across), _mean(heights)) if middle is None else (middle, 0.0)
    if spread is None:
        x, y = across - pivot[0], heights - pivot[1]
        spread = float(x @ y / (y @ y) if method is Method.RRX else x @ x / (x @ y))
    return float(pivot[0] - spread * pivot[1]), spread


def _mean(values: Floats) -> float:
    return float(values.sum()) / len(values)  # a third of the time of NumPy's own


def _correlation(across: Floats, heights: Floats) -> float:
    x, y = across - _mean(across), heights - _mean(heights)
    return min(float(x @ y / np.sqrt((x @ x) * (y @ y))), 1.0)


def _straightest_location(ages: Floats, heights: Floats, held: Mapping[str, float]) -> float:
    """The interior maximum of the correlation on Weibull paper."""
    if held:
        raise InputError(
            f"{WEIBULL3} by rank regression takes the location that gives the straightest line, "
            f"whatever its slope, so {min(held)} cannot be held; {_USE_MLE}."
        )
    first, y = float(ages[0]), heights - heights.mean()
    beyond = ages / first - 1

    def gain(log_gaps: Floats) -> Floats:
        """Has the sign of the correlation's slope, as the gap before the first failure widens."""
        lives = beyond + np.exp(log_gaps)[..., None]
        x, moves = np.log(lives), 1 / lives
        x -= x.mean(axis=-1, keepdims=True)
        return np.asarray((moves @ y) / (x @ y) - (moves * x).sum(-1) / (x * x).sum(-1))

    places = np.linspace(NEAREST, 0.0, 16)
    gains = np.array([gain(place) for place in places])
    turns = np.flatnonzero((gains[:-1] > 0) & (gains[1:] <= 0))
    gaps = np.exp(find_roots(gain, places[turns], places[turns + 1], tolerance=1e-12))
    if not (gaps := gaps[gaps < 1]).size:
        where = "with no failure-free period" if gains[-1] >= 0 else "as it nears the first failure"
        raise NoAnswerError(
            f"{WEIBULL3} has no best location: the points lie straightest {where}; use weibull."
        )
    return first * (1 - float(max(gaps, key=lambda gap: _correlation(np.log(beyond + gap), y))))
