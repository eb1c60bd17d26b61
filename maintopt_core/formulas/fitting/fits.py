"""From cells of records to a fit, for worksheet functions and for fleets."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from maintopt_core.cells.labelled import Label, Labelled, LabelReader
from maintopt_core.cells.readers import (
    choice_reader,
    number_reader,
    read_flag,
    read_non_negative,
    read_positive,
    read_text,
)
from maintopt_core.cells.reports import Report
from maintopt_core.cells.values import Value
from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.estimation import NoFailuresError, least_size
from maintopt_core.fitting.location import WEIBULL3
from maintopt_core.fitting.mixture import MIXTURE
from maintopt_core.fitting.models import MODELS
from maintopt_core.fitting.modes import fit_modes
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.plot import Plot
from maintopt_core.fitting.recipe import FIT_FAMILIES, Recipe
from maintopt_core.fitting.regression import Method
from maintopt_core.formulas.fitting.reports import (
    PARAMETERS,
    estimates_table,
    fit_extras,
    fit_rows_of,
)
from maintopt_core.formulas.fitting.wording import cautions_on, fit_reason
from maintopt_core.lifetimes.families import FAMILIES
from maintopt_core.numerics.arrays import Ints
from maintopt_core.outcomes import InputError, NoAnswerError, Status, quoted, suggest
from maintopt_core.spelling import counted, name_key
from maintopt_core.tables.options import RECORD_LABELS, read_name
from maintopt_core.tables.records import RecordTable
from maintopt_core.tables.units import Unit

DEFAULT_CONFIDENCE = 0.95
_OTHER_NAMES = {"weibull3p": WEIBULL3, "mixedweibull": MIXTURE, "weibullmixture": MIXTURE}

FIT_LABELS = (
    *(Label(name, f"Holds the {name} at this value.", read_positive) for name in PARAMETERS),
    Label("location", "Holds a failure-free period at this value.", read_non_negative),
    Label(
        "confidence",
        "The two-sided confidence of the bounds. Default 0.95.",
        number_reader(lambda x: 0.01 <= x <= 0.999999, "a share from 0.01 to 0.999999, like 0.9"),
    ),
    Label(
        "method",
        "mle (maximum likelihood, the default), or rank regression: rrx or rry.",
        choice_reader({method.value: method for method in Method}),
    ),
    Label("modes", "TRUE: fits each failure mode, and gives their series system.", read_flag),
    Label("mode_column", "The header or number of the column with each failure's mode.", read_name),
    *RECORD_LABELS,
)
read_fit_options = LabelReader(FIT_LABELS)


def read_family(value: Value, name: str) -> str:
    text = read_text(value, name)
    key = _OTHER_NAMES.get(name_key(text), name_key(text))
    if key not in FIT_FAMILIES:
        raise InputError(f"{name} cannot be {quoted(text)}; {suggest(text, FIT_FAMILIES)}")
    return key


@dataclass(frozen=True)
class Fitted:
    fit: Estimate
    data: Observations
    confidence: float
    report: Report
    cautions: Sequence[str] = ()
    """Clauses on what the fit hides, which the reason ends with."""


class OnlyABoundError(NoAnswerError):
    """Records with no failure have no fit, but a report all the same."""

    def __init__(self, reason: str, rows: Mapping[str, float | str]) -> None:
        super().__init__(reason)
        self.rows = rows

    @property
    def report(self) -> Report:
        return Report(self.status, str(self), {"lifetime": self, **self.rows}, otherwise=self)


def fit_records(data: Value, family: str, options: Labelled) -> Fitted:
    table = RecordTable.read(data, options)
    return fit_chosen(table, table.filled, family)


def fit_chosen(table: RecordTable, rows: Ints, family: str, among: int = 1) -> Fitted:
    """One fit `among` so many to the same table."""
    data = table.observations(rows)
    modes = {name: table.observations(own) for name, own in table.modes(rows).items()}
    fitted = fit_rows(table, data, family, modes)
    clauses, cautions = [fitted.report.reason], [*fitted.cautions]
    if table.log:
        clauses.append(f"ages are in {Unit(time=table.time_unit)}")
        cautions += table.log.cautions(rows, among)
    report = replace(fitted.report, reason="; ".join([*clauses, *cautions]) + ".")
    return replace(fitted, report=report, cautions=cautions)


def fit_rows(
    table: RecordTable, data: Observations, family: str, modes: Mapping[str, Observations]
) -> Fitted:
    """`modes` share out the data, if it is to be fitted by mode. The reason is one open clause."""
    options = table.options
    held = {name: options.get(name) for name in PARAMETERS if name in options.names}
    recipe = Recipe(family, options.get("method", Method.MLE), held, options.get("location", 0.0))
    confidence = options.get("confidence", DEFAULT_CONFIDENCE)
    _check_together(recipe, options, bool(modes))
    try:
        failures = {name: own.exact for name, own in modes.items()}
        fit = fit_modes(data, failures, recipe.fit, recipe.location) if modes else recipe.fit(data)
    except NoFailuresError as error:
        raise _only_a_bound(data, recipe, confidence) or error from None
    extras = fit_extras(Plot(data, fit, recipe), table, confidence)
    rows = fit_rows_of(fit, recipe, confidence)
    report = Report(Status.OPTIMAL, fit_reason(fit, recipe, table), rows, extras)
    extras["estimates"] = partial(estimates_table, report)
    return Fitted(fit, data, confidence, report, list(cautions_on(fit, data, recipe)))


def _check_together(recipe: Recipe, options: Labelled, has_modes: bool) -> None:
    if has_modes and recipe.family == MIXTURE:
        raise InputError("modes=TRUE already splits the failures; use it with another family.")
    if options.get("repairable") and recipe.family == MIXTURE:
        raise InputError("A mixture is of lives, but repairable=TRUE has repairs; use weibull.")
    if options.get("repairable") and recipe.method is not Method.MLE:
        raise InputError(
            f"method={recipe.method} ranks lives, but repairable=TRUE has repairs; use method=mle."
        )


def _only_a_bound(data: Observations, recipe: Recipe, confidence: float) -> OnlyABoundError | None:
    """Weibayes, for any family whose form is known."""
    model = MODELS[FAMILIES[recipe.family]] if recipe.family in FAMILIES else None
    if model is None or (model.form and model.form not in recipe.held):
        return None
    low = least_size(
        data, model, recipe.held.get(str(model.form), 1.0), recipe.location, confidence
    )
    if not low:
        return None
    held = {
        name + end: value for name, value in recipe.held.items() for end in ("", "_low", "_high")
    }
    bounds = {f"{model.size}_low": low, f"{model.size}_high": math.inf}
    return OnlyABoundError(
        f"With no failures among {counted(data.suspensions, 'unit')} there is no estimate, but the "
        f"{model.size} is at least {low:.6g} with {100 * confidence:g}% confidence (one-sided); "
        f"that is the output {model.size}_low, and holding it gives a cautious lifetime.",
        {"family": recipe.family, **held, **bounds, "failures": 0, "suspensions": data.suspensions},
    )
