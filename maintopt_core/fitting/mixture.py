"""Two mixed Weibulls: the highest interior peak that Newton's method reaches from fixed starts.

The likelihood has no highest point, as a group can close in on one failure. Such a climb never
ends at a peak, and is given up. A few failures that happen to lie close together do make a peak,
which must lead by a margin to count. One edge is a real answer: a group that has not failed.
"""

import math
from collections.abc import Callable

import numpy as np

from maintopt_core.fitting.condensing import COARSE, condensed
from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.estimation import fit_family, typical_failure
from maintopt_core.fitting.joint import Coordinate, JointFit
from maintopt_core.fitting.mixture_likelihood import Local, MixtureLikelihood
from maintopt_core.fitting.observations import Observations, Spans, Tally
from maintopt_core.fitting.surface import Surface
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import delayed
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.lifetimes.mixture import Mixture
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.outcomes import NoAnswerError

MIXTURE = "mixture"
LEAST_FAILURES = 5

# Each start gives one group the failures between two of their quantiles.
_WINDOWS = np.array(
    [
        *((0.0, end) for end in (0.02, 0.06, 0.12, 0.25, 0.4, 0.55, 0.75, 0.9)),
        *((start, start + 0.3) for start in (0.1, 0.25, 0.4, 0.6)),
        *((start / 10, start / 10 + 0.15) for start in range(1, 9)),
        *((start, 1.0) for start in (0.5, 0.7, 0.9, 0.97)),
        (0.15, 0.85),
        (0.0, 1.0),
    ]
)
_LEAST_SHAPE, _SPIKE = 0.05, 50.0  # a spike's shape, in those of all the failures together
_CLUSTER_FAILURES, _CLUSTER_SHAPE, _CLUSTER_MARGIN = 5, 0.4, 4.0  # the shape, in those of a spike
_IDLE = 1e-7  # the failures expected, in all the records, of a group that has had none
_MAX_STEPS, _MOST_SPANS = 80, 200


def fit_mixture(data: Observations, location: float = 0.0) -> JointFit:
    distinct = len(data.exact.ages) + len(data.spans.counts)
    if distinct < LEAST_FAILURES:
        raise NoAnswerError(
            f"A mixture has five parameters, so it needs failures at {LEAST_FAILURES} different "
            f"ages or more, not {distinct}; use weibull, or add records."
        )
    unit = typical_failure(data, location)
    scaled = data.past(location, unit)
    whole, outline = MixtureLikelihood(scaled), _outline(scaled)
    places, is_idle, limits = _starts(outline)
    places, heights = _climb(MixtureLikelihood(outline), places, is_idle, limits, 1e-4)
    chosen = _leaders(heights)
    places, is_idle, brief = places[chosen], is_idle[chosen], condensed(scaled)
    places, heights = _climb(MixtureLikelihood(brief), places, is_idle, limits, 1e-11)
    if not heights.max() > _one_group(brief):
        raise NoAnswerError(
            "The mixture's likelihood has no maximum with two distinct groups, so these records "
            "show only one; use weibull."
        )
    best = slice(top := int(heights.argmax()), top + 1)
    peak = places[top]
    if brief is not scaled:
        exact, height = _climb(whole, places[best], is_idle[best], limits, 1e-9)
        peak = exact[0] if np.isfinite(height[0]) else peak
    log_likelihood = whole(peak) - float(data.exact.counts.sum()) * math.log(unit)
    surface, coordinates = _described(whole, peak, bool(is_idle[top]), limits, unit, location)
    return JointFit(MIXTURE, surface, coordinates, log_likelihood, data.failures, data.suspensions)


def has_idle_group(fit: Estimate) -> bool:
    """Whether only a weak share has failed, and the other group's life stands for "never"."""
    return fit.family == MIXTURE and "scale_2" not in fit.parameters


def _one_group(data: Observations) -> float:
    try:
        return fit_family(data, Weibull).log_likelihood
    except NoAnswerError:
        return -math.inf


def _outline(data: Observations) -> Observations:
    brief = condensed(data, COARSE)
    lower, upper, counts = brief.spans
    if len(counts) <= _MOST_SPANS:
        return brief
    ends = np.cumsum(counts)
    each = ends[-1] / _MOST_SPANS
    kept = np.searchsorted(ends, (np.arange(_MOST_SPANS) + 0.5) * each)
    spans = Spans(lower[kept], upper[kept], np.full(_MOST_SPANS, each))
    return Observations(brief.exact, spans, brief.running, brief.entries)


def _starts(data: Observations) -> tuple[Floats, Flags, Floats]:
    """Places, whether the second group of each is idle, and the limits of the search."""
    lower, upper, counts = data.spans
    failed = Tally.of(
        np.append(data.exact.ages, (lower + upper) / 2), np.append(data.exact.counts, counts)
    )
    logs, ends = np.log(failed.ages), np.cumsum(failed.counts)
    at_risk = failed.count_from(failed.ages) + data.running.count_from(failed.ages)
    falls = -np.diff(np.cumprod(np.append(1.0, 1 - failed.counts / at_risk)))
    cuts = _WINDOWS * ends[-1]
    cuts[:, 1] = np.maximum(cuts[:, 1], cuts[:, 0] + 2)
    cuts[:, 0] = np.minimum(cuts[:, 0], ends[-1] - 2)
    overlap = np.minimum(ends, cuts[:, 1:]) - np.maximum(ends - failed.counts, cuts[:, :1])
    inside = np.clip(overlap / failed.counts, 0.0, 1.0)
    weights = np.stack([inside * falls, (1.001 - inside) * falls])
    means = weights @ logs / weights.sum(axis=2)
    variances = (weights * (logs - means[..., None]) ** 2).sum(axis=2) / weights.sum(axis=2)
    pooled = variances[0, -1] + 1e-12
    shapes = np.pi / np.sqrt(6 * np.maximum(variances, pooled / 200))
    scales = means + np.euler_gamma / shapes
    shares = np.clip(weights[0].sum(axis=1), 1e-12, 0.97)
    # The second group's scale is raised to leave alive the units that outlived the last failure.
    unfailed = max(1 - falls.sum(), 1e-9) / (1 - shares)
    oldest = math.log(data.last_survival) if data.last_survival else logs[-1]
    needed = oldest - np.log(-np.log(np.minimum(unfailed, 0.999))) / shapes[1]
    scales[1] = np.maximum(scales[1], needed)
    log_shapes = np.log(shapes)
    places = np.column_stack(
        [special.logit(shares), log_shapes[0], scales[0], log_shapes[1], scales[1]]
    )
    exposure = float(data.running.counts @ data.running.ages)
    is_idle = np.arange(len(places)) == len(places) - 1
    if exposure:
        places[-1, 3:] = 0.0, math.log(exposure / _IDLE)
    else:
        places, is_idle = places[:-1], is_idle[:-1]
    steepest = math.log(_SPIKE * max(math.pi / math.sqrt(6 * pooled), 2.0))
    group = [(math.log(_LEAST_SHAPE), steepest), (-300.0, 300.0)]
    return places, is_idle, np.transpose([(-35.0, 35.0), *group, *group])


def _climb(
    likelihood: MixtureLikelihood, places: Floats, is_idle: Flags, limits: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """Where each climb ends, and its height less any margin: -inf unless it is a proper peak."""
    ends, peaks = places.copy(), np.full(len(places), -np.inf)
    going, reach = np.arange(len(places)), np.ones(len(places))
    here = likelihood.around(places)
    for _ in range(_MAX_STEPS):
        # A step of 1 in any of these units changes a group's log hazard by about 1.
        units = np.ones_like(places)
        units[:, 2::2] = np.exp(-places[:, 1::2])
        units[is_idle, 3:] = 0.0
        bend = here.bend * units[:, :, None] * -units[:, None]
        bend[is_idle, 3, 3] = bend[is_idle, 4, 4] = 1.0
        bends, axes = np.linalg.eigh(bend)
        slopes = np.einsum("pij,pi->pj", axes, here.slope * units)
        steps = slopes / np.maximum(np.abs(bends), 1e-12)
        is_level = np.einsum("pj,pj->p", steps, slopes) < tolerance * (1 + 1e-3 * abs(here.height))
        is_concave = bends[:, 0] > 1e-7
        steps = np.minimum(np.maximum(steps, -reach[:, None]), reach[:, None])
        trials = places + np.einsum("pij,pj->pi", axes, steps) * units

        has_groups = (here.failures[:, 0] > 0.2) & ((here.failures[:, 1] > 0.2) | is_idle)
        is_inside = ((limits[0] < places) & (places < limits[1])).all(axis=1)
        is_peak = is_level & is_concave & has_groups & is_inside & (np.abs(steps).max(axis=1) < 0.1)
        if is_peak.any():
            is_steep = places[:, 1::2] > limits[1, 1] + math.log(_CLUSTER_SHAPE)
            is_cluster = (is_steep & (here.failures < _CLUSTER_FAILURES)).any(axis=1)
            merits = here.height - _CLUSTER_MARGIN * is_cluster
            ends[going[is_peak]], peaks[going[is_peak]] = trials[is_peak], merits[is_peak]
        stays = ~is_peak & is_inside & (reach > 1e-6) & (is_concave | ~is_level)
        stays &= (here.failures[:, 0] > 0.01) & ((here.failures[:, 1] > 0.01) | is_idle)
        if not stays.any():
            break
        if not stays.all():
            going, reach, is_idle = going[stays], reach[stays], is_idle[stays]
            places, trials, steps = places[stays], trials[stays], steps[stays]
            here = Local(*(each[stays] for each in here))
        there = likelihood.around(trials)
        rose = (there.height >= here.height) & np.isfinite(there.bend).all(axis=(1, 2))
        reach = np.where(rose, np.minimum(2 * reach, 2.0), np.abs(steps).max(axis=1) / 4)
        for kept, new in zip((places, *here), (trials, *there), strict=True):
            kept[rose] = new[rose]
    return ends, peaks


def _leaders(heights: Floats) -> list[int]:
    """The distinct peaks that could still be the highest on the whole data."""
    chosen: list[int] = []
    for index in np.argsort(-heights, kind="stable").tolist():
        is_new = not chosen or heights[chosen[-1]] - heights[index] > 1e-3
        if is_new and len(chosen) < 3 and (not chosen or np.isfinite(heights[index])):
            chosen.append(index)
    return chosen


def _described(
    likelihood: MixtureLikelihood,
    peak: Floats,
    is_idle: bool,
    limits: Floats,
    unit: float,
    location: float,
) -> tuple[Surface, dict[str, Coordinate]]:
    """The group that fails sooner comes first."""
    if peak[2] > peak[4]:
        peak = np.array([-peak[0], *peak[3:], *peak[1:3]])
    size = 3 if is_idle else 5

    def filled(place: Floats) -> Floats:
        return np.append(place, peak[size:]) if is_idle else place

    def scale(place: float) -> float:
        return math.exp(place) * unit

    def share(sign: int) -> Callable[[float], float]:
        return lambda odds: float(special.expit(sign * odds))

    def lifetime_at(place: Floats) -> Lifetime:
        odds, *logs = filled(place).tolist()
        groups = tuple(Weibull(math.exp(logs[at]), scale(logs[at + 1])) for at in (0, 2))
        return delayed(Mixture(groups, (share(1)(odds), share(-1)(odds))), location)

    coordinates = {}
    for number, sign in ((1, 1), (2, -1)):
        coordinates[f"share_{number}"] = Coordinate(0, share(sign), (0.0, 1.0))
        if 2 * number < size:
            coordinates[f"shape_{number}"] = Coordinate(2 * number - 1, math.exp)
            coordinates[f"scale_{number}"] = Coordinate(2 * number, scale)
    surface = Surface(
        peak[:size],
        limits[:, :size],
        lambda at: likelihood(filled(at)),
        lifetime_at,
        lambda at: likelihood.slope(filled(at))[:size],
    )
    return surface, coordinates
