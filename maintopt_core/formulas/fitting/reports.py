"""The outputs of a fit."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from maintopt_core.cells.reports import MAX_ARRAY_TEXT, Output, Report, Scalar, attempt
from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.modes import ModesFit
from maintopt_core.fitting.plot import Plot
from maintopt_core.fitting.recipe import Recipe
from maintopt_core.fitting.regression import RankFit
from maintopt_core.lifetimes.families import FAMILIES
from maintopt_core.outcomes import NoAnswerError
from maintopt_core.tables.records import RecordTable

PARAMETERS = tuple(dict.fromkeys(n for each in FAMILIES.values() for n in each.parameter_names))
ENDS = ("", "_low", "_high")
_FITTED = (*PARAMETERS, "location")
_NAMES = ("share", *_FITTED)
_PARAMETER = re.compile(rf"({'|'.join(_NAMES)})(_[0-9]+)?")
_TOO_FEW_FOR_AICC = "AICc needs two more records than fitted parameters; add records."
_MEANINGS = (
    "The {}, if the fit has one.",
    "The lower likelihood-ratio bound of the {}; 0 if there is none.",
    'The upper likelihood-ratio bound of the {}; "never" if there is none.',
)

FIT_OUTPUTS = {
    "lifetime": "The fitted lifetime, as text.",
    "family": "The family's name.",
    **{
        name + end: meaning.format(name)
        for name in _FITTED
        for end, meaning in zip(ENDS, _MEANINGS, strict=True)
    },
    "r_squared": "With rank regression, the squared correlation of the points on the paper.",
    "log_likelihood": "The log-likelihood, from the density of age.",
    "aicc": "Akaike's criterion, corrected for small samples. Lower is better.",
    "failures": "The number of failures read.",
    "suspensions": "The number of units read as still running, or removed sound.",
    "ranking": "A table of the families that best chooses from, from the lowest AICc up.",
    "columns": "A table of the columns read, and the role of each.",
    "estimates": "A table of the parameters: parameter, estimate, low, high.",
    "modes": "With modes=TRUE, a table of the modes, the commonest first.",
    "mode_1": "A mode's name.",
    "failures_1": "A mode's number of failures.",
    "share_1": "A mode's share of the failures, or a mixture's group's share of the units.",
    **{f"share{end}_1": "A bound of a group's share." for end in ENDS[1:]},
    **{f"{name}{end}_1": "The same, of one mode or group." for name in _FITTED for end in ENDS},
    "plot_paper": "The family whose probability paper suits the fit.",
    "plot_points": "A table of up to 100 failures: age, share_failed.",
    "plot_line": "A table along the fit: share_failed, age, age_low, age_high.",
    "plot_advice": "In words, whether the points bend away from the fit, and what to try.",
}


def with_end(name: str, end: str) -> str:
    """The label of a parameter's bound: `shape_low`, or `shape_low_2`."""
    return _PARAMETER.sub(lambda match: match[1] + end + (match[2] or ""), name, count=1)


def parameters_among(labels: Mapping[str, object]) -> list[str]:
    """In a fixed order: by group or mode, and then by name."""
    found = filter(None, map(_PARAMETER.fullmatch, labels))
    order = sorted((int((at[2] or "_0")[1:]), _NAMES.index(at[1]), at[0]) for at in found)
    return [label for _, _, label in order]


def estimates_table(report: Report) -> list[list[Any]]:
    """A mode's parameter has the mode's name in front, and a bound that is lacking is empty."""
    rows: list[list[Any]] = [["parameter", "estimate", "low", "high"]]
    for name in parameters_among(report.rows):
        own, _, number = name.rpartition("_")
        title = (
            f"{report.rows[f'mode_{number}']}: {own}" if f"mode_{number}" in report.rows else name
        )
        labels = (with_end(name, end) for end in ENDS)
        rows.append([title, *(report.output(at) if at in report.rows else "" for at in labels)])
    return rows


def fit_rows_of(fit: Estimate, recipe: Recipe, confidence: float) -> dict[str, Output]:
    text = fit.lifetime.text  # of many modes, it is too long for a table
    rows: dict[str, Output] = {"lifetime": text} if len(text) <= MAX_ARRAY_TEXT else {}
    rows["family"] = fit.family
    if isinstance(fit, ModesFit):
        for number, mode in enumerate(fit.modes, 1):
            own: dict[str, Output] = {"mode": mode.name, "failures": mode.fit.failures}
            own |= {"share": mode.fit.failures / fit.failures, **_estimates(mode.fit, confidence)}
            rows |= {f"{label}_{number}": value for label, value in own.items()}
    else:
        rows |= _estimates(fit, confidence)
    if recipe.location:
        rows["location"] = recipe.location
    if isinstance(fit, RankFit) and math.isfinite(fit.r_squared):
        rows["r_squared"] = fit.r_squared
    if math.isfinite(fit.log_likelihood):
        rows["log_likelihood"] = fit.log_likelihood
    if math.isfinite(fit.aicc):
        rows["aicc"] = fit.aicc
    return rows | {"failures": fit.failures, "suspensions": fit.suspensions}


def _estimates(fit: Estimate, confidence: float) -> dict[str, Output]:
    # A straightest location need not be matched by a likeliest one, from which bounds come.
    is_in_doubt = isinstance(fit, RankFit) and "location" in fit.free
    has_bounds = not is_in_doubt or isinstance(attempt(lambda: fit.likeliest), Estimate)
    rows: dict[str, Output] = {}
    for name, value in fit.parameters.items():
        rows[name] = value
        for end, side in zip(ENDS[1:], (-1, 1) if has_bounds else (), strict=False):
            rows[with_end(name, end)] = partial(fit.bound, name, side, confidence)
    return rows


def fit_extras(plot: Plot, table: RecordTable, confidence: float) -> dict[str, Output]:
    """The outputs that the table form leaves out."""
    fit, roles = plot.fit, [*table.roles.items(), *([("mode", table.mode)] if table.mode else [])]
    columns = [*table.log.columns_read, *roles[2:]] if table.log else roles
    extras: dict[str, Output] = {
        "lifetime": lambda: fit.lifetime.text,
        "location": plot.recipe.location,
        "aicc": NoAnswerError(_TOO_FEW_FOR_AICC),
        "ranking": lambda: _ranking_table(plot.recipe.ranking(plot.data)),
        "columns": [[str(role), each.header or each.title] for role, each in columns],
        "plot_paper": plot.paper.name,
        "plot_points": lambda: [["age", "share_failed"], *np.transpose(plot.points).tolist()],
        "plot_line": lambda: [
            ["share_failed", "age", "age_low", "age_high"],
            *np.transpose(plot.line(confidence)).tolist(),
        ],
        "plot_advice": partial(plot.advice, table.has_modes),
    }
    if isinstance(fit, ModesFit):
        extras["modes"] = partial(_modes_table, fit)
    return extras


def _modes_table(fit: ModesFit) -> list[list[Scalar]]:
    names = list(dict.fromkeys(name for mode in fit.modes for name in mode.fit.parameters))
    ranked = any(isinstance(mode.fit, RankFit) for mode in fit.modes)
    rows: list[list[Scalar]] = [
        ["mode", "failures", "share", "lifetime", *names, *["r_squared"] * ranked, "reason"]
    ]
    for mode in fit.modes:
        own, why = mode.fit, mode.why_constant and f"It has a constant rate. {mode.why_constant}"
        values: list[Scalar] = [own.parameters.get(name, "") for name in names]
        if ranked:
            is_known = isinstance(own, RankFit) and math.isfinite(own.r_squared)
            values.append(own.r_squared if isinstance(own, RankFit) and is_known else "")
        share = own.failures / fit.failures
        rows.append([mode.name, own.failures, share, own.lifetime.text, *values, why])
    return rows


def _ranking_table(ranking: Mapping[str, Estimate | NoAnswerError]) -> list[list[Scalar]]:
    rows: list[list[Scalar]] = [["family", "aicc", "log_likelihood", "lifetime", "reason"]]
    for name, fit in ranking.items():
        if not isinstance(fit, Estimate):
            rows.append([name, "", "", "", str(fit)])
        elif math.isfinite(fit.aicc):
            rows.append([name, fit.aicc, fit.log_likelihood, fit.lifetime.text, ""])
        else:
            rows.append([name, "", fit.log_likelihood, fit.lifetime.text, _TOO_FEW_FOR_AICC])
    return rows
