"""From cells of records to a fit and its report, for worksheet functions and for fleets."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from maintopt_core.cells.labelled import Label, Labelled, LabelReader
from maintopt_core.cells.readers import (
    number_reader,
    read_non_negative,
    read_positive,
    read_text,
)
from maintopt_core.cells.reports import Output, Report, Scalar
from maintopt_core.cells.values import Value
from maintopt_core.fitting.estimation import fit_family, rank_families
from maintopt_core.fitting.fit import Fit
from maintopt_core.fitting.observations import Observations
from maintopt_core.lifetimes.families import FAMILIES
from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Ints
from maintopt_core.outcomes import InputError, NoAnswerError, Status, quoted, suggest
from maintopt_core.spelling import counted, name_key
from maintopt_core.tables.options import RECORD_LABELS
from maintopt_core.tables.records import RecordTable
from maintopt_core.tables.units import Unit

BEST = "best"
DEFAULT_CONFIDENCE = 0.95
FEW_FAILURES = 20
_TOO_FEW_FOR_AICC = "AICc needs two more records than fitted parameters; add records."
PARAMETERS = tuple(dict.fromkeys(n for each in FAMILIES.values() for n in each.parameter_names))

FIT_LABELS = (
    *(Label(name, f"Holds the {name} at this value.", read_positive) for name in PARAMETERS),
    Label("location", "A failure-free period, which is held and not fitted.", read_non_negative),
    Label(
        "confidence",
        "The two-sided confidence of the bounds. Default 0.95.",
        number_reader(lambda x: 0.01 <= x <= 0.999999, "a share from 0.01 to 0.999999, like 0.9"),
    ),
    *RECORD_LABELS,
)
read_fit_options = LabelReader(FIT_LABELS)

FIT_OUTPUTS = {
    "lifetime": "The fitted lifetime, as text.",
    "family": "The family's name.",
    **{
        f"{name}{suffix}": meaning.format(name)
        for name in PARAMETERS
        for suffix, meaning in (
            ("", "The {}, if the family has one."),
            ("_low", "The lower likelihood-ratio bound of the {}; 0 if there is none."),
            ("_high", 'The upper likelihood-ratio bound of the {}; "never" if there is none.'),
        )
    },
    "location": "The failure-free period that was held.",
    "log_likelihood": "The log-likelihood, from the density of age.",
    "aicc": "Akaike's criterion, corrected for small samples. Lower is better.",
    "failures": "The number of failures read.",
    "suspensions": "The number of units read as still running, or removed sound.",
    "ranking": "A table of every family, from the lowest AICc up.",
    "columns": "A table of the columns read, and the role of each.",
}


def read_family(value: Value, name: str) -> type[Family] | None:
    """None stands for the best."""
    text = read_text(value, name)
    key = name_key(text)
    if key != BEST and key not in FAMILIES:
        raise InputError(f"{name} cannot be {quoted(text)}; {suggest(text, [*FAMILIES, BEST])}")
    return FAMILIES.get(key)


@dataclass(frozen=True)
class Fitted:
    fit: Fit
    data: Observations
    confidence: float
    report: Report
    cautions: Sequence[str] = ()
    """Clauses on what the fit hides of a log, which the reason ends with."""


def fit_records(data: Value, family: type[Family] | None, options: Labelled) -> Fitted:
    table = RecordTable.read(data, options)
    return fit_chosen(table, table.filled, family)


def fit_chosen(
    table: RecordTable, rows: Ints, family: type[Family] | None, among: int = 1
) -> Fitted:
    """One fit `among` so many to the same table."""
    fitted = fit_rows(table, table.observations(rows), family)
    if table.log is None:
        return fitted
    cautions = table.log.cautions(rows, among)
    opening = f"{fitted.report.reason[:-1]}; ages are in {Unit(time=table.time_unit)}"
    columns = [[role, each.header] for role, each in table.log.columns_read]
    extras = {**fitted.report.extras, "columns": columns}
    report = replace(fitted.report, reason="; ".join([opening, *cautions]) + ".", extras=extras)
    return replace(fitted, report=report, cautions=cautions)


def fit_rows(table: RecordTable, data: Observations, family: type[Family] | None) -> Fitted:
    options = table.options
    held = {name: options.get(name) for name in PARAMETERS if name in options.names}
    location = options.get("location", 0.0)
    ranking = cache(partial(rank_families, data, location))
    if family is not None:
        fit = fit_family(data, family, held, location)
    elif held:
        raise InputError(f'{min(held)} cannot be held while family is "best"; name the family.')
    else:
        fit = next(each for each in ranking().values() if isinstance(each, Fit))
    confidence = options.get("confidence", DEFAULT_CONFIDENCE)
    extras: dict[str, Output] = {
        "location": location,
        "aicc": NoAnswerError(_TOO_FEW_FOR_AICC),
        "ranking": lambda: _ranking_table(ranking()),
        "columns": [[str(role), each.header or each.title] for role, each in table.roles.items()],
    }
    reason = _reason(fit, table, is_best=family is None)
    report = Report(Status.OPTIMAL, reason, _rows(fit, confidence), extras)
    return Fitted(fit, data, confidence, report)


def _rows(fit: Fit, confidence: float) -> dict[str, Output]:
    rows: dict[str, Output] = {"lifetime": fit.lifetime.text, "family": fit.model.family.name}
    for name, value in fit.parameters.items():
        rows[name] = value
        rows[f"{name}_low"] = partial(fit.bound, name, -1, confidence)
        rows[f"{name}_high"] = partial(fit.bound, name, 1, confidence)
    if fit.location:
        rows["location"] = fit.location
    rows["log_likelihood"] = fit.log_likelihood
    if math.isfinite(fit.aicc):
        rows["aicc"] = fit.aicc
    return rows | {"failures": fit.failures, "suspensions": fit.suspensions}


def _reason(fit: Fit, table: RecordTable, is_best: bool) -> str:
    name = fit.model.family.name
    subject = f"The {name} family {'has the lowest AICc for' if is_best else 'was fitted to'}"
    events = counted(fit.failures, "repair" if table.options.get("repairable") else "failure")
    unit = f", with ages in {table.dated_unit}" if table.is_dated else ""
    caution = "; with so few, mind the bounds" if fit.free and fit.failures < FEW_FAILURES else ""
    return f"{subject} {events} and {counted(fit.suspensions, 'suspension')}{unit}{caution}."


def _ranking_table(ranking: Mapping[str, Fit | NoAnswerError]) -> list[list[Scalar]]:
    rows: list[list[Scalar]] = [["family", "aicc", "log_likelihood", "lifetime", "reason"]]
    for name, fit in ranking.items():
        if not isinstance(fit, Fit):
            rows.append([name, "", "", "", str(fit)])
        elif math.isfinite(fit.aicc):
            rows.append([name, fit.aicc, fit.log_likelihood, fit.lifetime.text, ""])
        else:
            rows.append([name, "", fit.log_likelihood, fit.lifetime.text, _TOO_FEW_FOR_AICC])
    return rows
