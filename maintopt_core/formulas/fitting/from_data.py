"""From cells of records to a decision, with the uncertainty that the fit leaves in it."""

from dataclasses import replace
from functools import cache

from maintopt_core.cells.labelled import Label, Labelled, LabelReader
from maintopt_core.cells.reports import Output, Report
from maintopt_core.cells.values import Value
from maintopt_core.fitting.estimation import fit_family
from maintopt_core.fitting.uncertainty import Uncertainty
from maintopt_core.formulas.fitting.fits import (
    FEW_FAILURES,
    FIT_LABELS,
    FIT_OUTPUTS,
    fit_records,
    read_family,
)
from maintopt_core.formulas.policies.inputs import pose, read_inputs
from maintopt_core.formulas.policies.reports import POLICY_OUTPUTS, report
from maintopt_core.lifetimes.families import Exponential, Weibull
from maintopt_core.policies.contract import Policy

read_data_inputs = LabelReader(
    (
        *read_inputs.labels,
        Label("family", "The family to fit, or best. Default weibull.", read_family),
        *FIT_LABELS,
    )
)

DATA_OUTPUTS = replace(
    POLICY_OUTPUTS,
    labels={
        "age": POLICY_OUTPUTS.labels["age"],
        "age_low": "The lower likelihood-ratio bound of the best age.",
        "age_high": 'The upper bound; "never" if running to failure cannot be ruled out.',
        "probability_never": "The chance that running to failure is really best.",
        "expected_regret": "The cost per time expected to be lost by not knowing the lifetime.",
        **POLICY_OUTPUTS.labels,
        **FIT_OUTPUTS,
    },
    per_element=(),
)
_FIT_ROWS = ("lifetime", "failures", "suspensions")
# Besides the costs of events, the inputs that bring no unit of time into the best decisions.
_TIMELESS = (
    "age",
    "age_factor",
    "damage",
    "damage_limit",
    "max_failure_probability",
    "max_failures",
    "minor_probability",
)


def decide_from_data(kind: type[Policy], data: Value, inputs: Labelled) -> Report:
    family = inputs.get("family", Weibull)
    fitted = fit_records(data, family, inputs)
    fit = fitted.fit
    problem = pose(kind, fit.lifetime, inputs)
    decided = report(problem)

    @cache
    def doubt() -> Uncertainty:
        # `best` picks the exponential where wear is unproven, which is not to say ruled out.
        is_unproven = family is None and fit.model.family is Exponential
        return Uncertainty(
            fit_family(fitted.data, Weibull, location=fit.location) if is_unproven else fit,
            lambda life: pose(kind, life, inputs).policy,
            problem.held.second,
            _is_timeless(inputs),
        )

    def regret() -> float:
        second = decided.rows[kind.second] if kind.second else 0.0
        age = decided.rows["age"]
        assert isinstance(age, int | float) and isinstance(second, int | float)
        return doubt().expected_regret(age, second)

    rows: dict[str, Output] = {
        **decided.rows,
        "age_low": lambda: doubt().age_bound(-1, fitted.confidence),
        "age_high": lambda: doubt().age_bound(1, fitted.confidence),
        "probability_never": lambda: doubt().probability_never(),
        "expected_regret": regret,
        **{label: fitted.report.rows[label] for label in _FIT_ROWS},
    }
    reason = decided.reason
    if fit.free and fit.failures < FEW_FAILURES:
        reason = f"{reason[:-1]}; under {FEW_FAILURES} failures, the bounds are rough."
    reason = "; ".join([reason[:-1], *fitted.cautions]) + reason[-1]
    extras = {**fitted.report.extras, **fitted.report.rows, **decided.extras}
    return Report(decided.status, reason, rows, extras)


def _is_timeless(inputs: Labelled) -> bool:
    given = inputs.names.intersection(label.name for label in read_inputs.labels)
    return all(name.endswith("_cost") or name in _TIMELESS for name in given)
