"""Maximum likelihood: finds the fit, or says why the data cannot support one."""

import math
from collections.abc import Mapping

import numpy as np

from maintopt_core.fitting.condensing import condensed
from maintopt_core.fitting.fit import Fit
from maintopt_core.fitting.likelihood import Likelihood
from maintopt_core.fitting.models import MODELS, Model
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.search import WORST, Curve, Peak, find_fall, find_peak, polished
from maintopt_core.lifetimes.families import Gompertz, Normal
from maintopt_core.lifetimes.family import TIME_PARAMETERS, Family
from maintopt_core.outcomes import InputError, NoAnswerError

_CONDENSING_ERROR = 1e-11  # of the log-likelihood, per failure


class NoFailuresError(NoAnswerError):
    """With the form held, `least_size` still has an answer."""


def fit_family(
    data: Observations,
    family: type[Family],
    held: Mapping[str, float] | None = None,
    location: float = 0.0,
) -> Fit:
    model, held = MODELS[family], held or {}
    check_support(data, model, held, location)
    unit = typical_failure(data, location)
    whole = Likelihood(model, data.past(location, unit))
    start = {
        name: math.log(value) - (math.log(unit) if name in TIME_PARAMETERS else 0.0)
        for name, value in held.items()
    }
    brief = whole.data if whole.closed_form else condensed(whole.data)
    likelihood = whole if brief is whole.data else Likelihood(model, brief)
    place = _maximum(likelihood, start)
    height = whole(*place)
    allowed = _CONDENSING_ERROR * data.failures
    if likelihood is not whole and abs(likelihood(*place) - height) > allowed:
        likelihood, place = whole, _maximum(whole, start)
        height = whole(*place)
    if height == WORST:
        raise NoAnswerError(
            "The held parameters make these records all but impossible; check their values and "
            "their unit of time."
        )
    log_likelihood = height - float(data.exact.counts.sum()) * math.log(unit)
    return Fit(
        likelihood, *place, unit, held, location, log_likelihood, data.failures, data.suspensions
    )


def least_size(
    data: Observations, model: Model, form: float, location: float, confidence: float
) -> float:
    """The one-sided bound from records with no failure (Weibayes), or 0 if they set none.

    Under a smaller size, so clean a record has a chance below 1 - confidence.
    """
    unit = typical_failure(data, location)
    likelihood = Likelihood(model, data.past(location, unit))
    log_form = math.log(form / unit if model.form in TIME_PARAMETERS else form)
    low, high = likelihood.size_limits
    place = find_fall(
        lambda log_size: likelihood(log_form, log_size),
        Peak(high, 0.0),
        -math.log1p(-confidence),
        -1.0,
        (low, high),
    )
    return 0.0 if place == low else math.exp(place) * unit


def check_support(
    data: Observations, model: Model, held: Mapping[str, float], location: float
) -> None:
    names = model.family.parameter_names
    if foreign := [name for name in held if name not in names]:
        raise InputError(
            f"The {model.family.name} family has no {foreign[0]} to hold; "
            f"it has {' and '.join(names)}."
        )
    if data.first_failure <= location:
        raise InputError(
            f"location is {location:g}, but a unit had failed by age {data.first_failure:g}; "
            "a failure-free period must end before that."
        )
    if len(held) == len(names):
        return
    if not data.failures:
        raise NoFailuresError(
            "The data hold no failures, so they set no upper limit to the life; check the status "
            "column, state a lifetime from handbook figures or similar units, or hold the shape "
            "for a lower limit."
        )
    if data.last_survival <= location and model.size not in held:
        raise NoAnswerError(
            "Every unit had failed when it was first seen, so the data set no lower limit to the "
            "life; add the units that were found sound."
        )
    if model.form and not held and data.last_survival <= data.first_failure:
        raise _no_scatter(model)


def typical_failure(data: Observations, location: float) -> float:
    ages = np.append(data.exact.ages, data.spans.upper) - location
    if not len(ages):
        return max(data.last_survival - location, 0.0) or 1.0
    counts = np.append(data.exact.counts, data.spans.counts)
    return math.exp(float((counts * np.log(ages)).sum() / counts.sum()))


def _maximum(likelihood: Likelihood, held: Mapping[str, float]) -> tuple[float, float]:
    """The log form and log size; `held` is in the same terms."""
    model = likelihood.model
    log_size = held.get(model.size)
    log_form = held.get(model.form) if model.form else 0.0
    if log_form is None:
        log_form = _best_form(likelihood, log_size)
    if log_size is not None:
        return log_form, log_size
    peak = likelihood.best_size(log_form)
    if peak.edge:
        raise _no_peak(model, model.size, peak.edge)
    if likelihood.closed_form:
        return log_form, peak.place
    _, width = model.size_guess(math.exp(log_form))
    return log_form, _settled(model, lambda size: likelihood(log_form, size), peak, width)


def _best_form(likelihood: Likelihood, log_size: float | None) -> float:
    model = likelihood.model
    if log_size is None and likelihood.closed_form:
        place = likelihood.closed_form.best_log_shape(likelihood.form_limits)
        if place is not None:
            return place

    def curve(log_form: float) -> float:
        if log_size is None:
            return likelihood.best_size(log_form).height
        return likelihood(log_form, log_size)

    peak = find_peak(curve, 0.0, 0.5, likelihood.form_limits)
    if peak.edge and log_size is None and (peak.edge > 0) == model.narrows_with_form:
        raise _no_scatter(model)
    if peak.edge:
        raise _no_peak(model, str(model.form), peak.edge)
    return _settled(model, curve, peak, 1.0)


def _settled(model: Model, curve: Curve, peak: Peak, width: float) -> float:
    place = polished(curve, peak, width)
    if place is None:
        raise NoAnswerError(
            f"The {model.family.name} likelihood has no clear maximum for these data; "
            f"{_mend(model)}."
        )
    return place


def _no_scatter(model: Model) -> NoAnswerError:
    return NoAnswerError(
        "The data allow every failure to fall at one age that no unit has outlived, so they "
        f"cannot show how lives scatter; {_mend(model)}."
    )


def _no_peak(model: Model, name: str, edge: int) -> NoAnswerError:
    trend = "grows without end" if edge > 0 else "falls towards 0"
    lacks_wear = (model.family, name, edge) in ((Gompertz, "shape", 1), (Normal, "mean", -1))
    mend = (
        "the data show too little wear-out for it, so use weibull" if lacks_wear else _mend(model)
    )
    return NoAnswerError(
        f"The {model.family.name} likelihood has no maximum, but keeps rising as {name} {trend}; "
        f"{mend}."
    )


def _mend(model: Model) -> str:
    if model.form is None:
        return "check the ages and entry ages"
    example = {"shape": ", such as shape=2", "sigma": ", such as sigma=0.5"}.get(model.form, "")
    return f"hold the {model.form} at a value known from similar units{example}, or add records"
