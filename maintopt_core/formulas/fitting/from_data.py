"""From cells of records to a decision, with the uncertainty that the fit leaves in it."""

from dataclasses import replace
from functools import cache

from maintopt_core.cells.labelled import Label, Labelled, LabelReader
from maintopt_core.cells.reports import Output, Report, attempt
from maintopt_core.cells.values import Value
from maintopt_core.fitting.estimation import fit_family
from maintopt_core.fitting.fit import Fit
from maintopt_core.fitting.joint_uncertainty import JointUncertainty
from maintopt_core.fitting.mixture import has_idle_group
from maintopt_core.fitting.recipe import BEST
from maintopt_core.fitting.uncertainty import Uncertainty
from maintopt_core.formulas.fitting.fits import (
    FIT_LABELS,
    fit_records,
    read_family,
)
from maintopt_core.formulas.fitting.reports import FIT_OUTPUTS
from maintopt_core.formulas.fitting.wording import FEW_FAILURES
from maintopt_core.formulas.policies.inputs import pose, read_inputs
from maintopt_core.formulas.policies.reports import POLICY_OUTPUTS, report
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.families import Exponential, Weibull
from maintopt_core.outcomes import MaintoptError, NoAnswerError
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
        "age_low": "The lower confidence bound of the best age.",
        "age_high": 'The upper bound; "never" if running to failure cannot be ruled out.',
        "probability_never": "The chance that running to failure is really best.",
        "expected_regret": "The cost per time expected to be lost by not knowing the lifetime.",
        **POLICY_OUTPUTS.labels,
        **FIT_OUTPUTS,
    },
    per_element=(),
)
_IDLE_GROUP = (
    "One group of the mixture has had no failure, so the records set no bounds to its life or to "
    "the best age."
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
    family = inputs.get("family", Weibull.name)
    fitted = fit_records(data, family, inputs)
    fit = fitted.fit
    problem = pose(kind, fit.lifetime, inputs)
    decided = report(problem)

    def policy_for(life: Lifetime) -> Policy:
        return pose(kind, life, inputs).policy

    likeliest = (
        NoAnswerError(_IDLE_GROUP) if has_idle_group(fit) else attempt(lambda: fit.likeliest)
    )

    @cache
    def doubt() -> Uncertainty | JointUncertainty:
        if isinstance(likeliest, MaintoptError):
            raise likeliest
        if not isinstance(likeliest, Fit):
            return JointUncertainty(likeliest.surface, policy_for, problem.held.second)
        # `best` picks the exponential where wear is unproven, which is not to say ruled out.
        is_unproven = family == BEST and likeliest.model.family is Exponential
        basis = (
            fit_family(fitted.data, Weibull, location=likeliest.location)
            if is_unproven
            else likeliest
        )
        return Uncertainty(basis, policy_for, problem.held.second, _is_timeless(inputs))

    def regret() -> float:
        second = decided.rows[kind.second] if kind.second else 0.0
        age = decided.rows["age"]
        assert isinstance(age, int | float) and isinstance(second, int | float)
        return doubt().expected_regret(age, second)

    doubts: dict[str, Output] = {
        "age_low": lambda: doubt().age_bound(-1, fitted.confidence),
        "age_high": lambda: doubt().age_bound(1, fitted.confidence),
        "probability_never": lambda: doubt().probability_never(),
        "expected_regret": regret,
    }
    shown = {label: fitted.report.rows[label] for label in _FIT_ROWS if label in fitted.report.rows}
    known = {} if isinstance(likeliest, MaintoptError) else dict(doubts)
    if not isinstance(likeliest, Fit):
        known.pop("probability_never", None)
    rows = {**decided.rows, **known, **shown}
    reason = decided.reason
    if fit.free and fit.failures < FEW_FAILURES:
        reason = f"{reason[:-1]}; under {FEW_FAILURES} failures, the bounds are rough."
    elif known and not isinstance(likeliest, Fit):
        reason = f"{reason[:-1]}; with over two parameters, the age's bounds are rough."
    reason = "; ".join([reason[:-1], *fitted.cautions]) + reason[-1]
    extras = {**fitted.report.extras, **fitted.report.rows, **decided.extras, **doubts}
    return Report(decided.status, reason, rows, extras)


def _is_timeless(inputs: Labelled) -> bool:
    given = inputs.names.intersection(label.name for label in read_inputs.labels)
    return all(name.endswith("_cost") or name in _TIMELESS for name in given)
