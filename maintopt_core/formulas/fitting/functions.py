"""Worksheet functions that start from failure records."""

from typing import Annotated

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.labelled import NO_LABELS, Labelled, LabelReader
from maintopt_core.cells.reports import Outputs, Report
from maintopt_core.cells.values import Value
from maintopt_core.fitting.kaplan_meier import survival_curve
from maintopt_core.formulas.fitting.fits import (
    OnlyABoundError,
    fit_records,
    read_family,
    read_fit_options,
)
from maintopt_core.formulas.fitting.from_data import (
    DATA_OUTPUTS,
    decide_from_data,
    read_data_inputs,
)
from maintopt_core.formulas.fitting.reports import FIT_OUTPUTS
from maintopt_core.formulas.policies.inputs import read_policy
from maintopt_core.lifetimes.families import FAMILIES, Weibull
from maintopt_core.policies.contract import Policy
from maintopt_core.tables.options import RECORD_LABELS
from maintopt_core.tables.records import RecordTable

GROUP = "From records"

Data = Annotated[
    Value,
    Argument(
        "A column of ages (410+ for a unit still running), or a table with headers such as age, "
        "status, count, entry_age, age_upper, or the dates installed and removed.",
        lambda value, _: value,  # only the options can tell how to read it
    ),
]


@worksheet_function(
    GROUP,
    '=FIT_LIFETIME({150;260;410;"530+"}, "weibull", "", "shape")',
    1.93990,
    Outputs(FIT_OUTPUTS, on_failure=("lifetime",), default="lifetime"),
)
def fit_lifetime(
    data: Data,
    family: Annotated[
        str,
        Argument(
            f"{', '.join(FAMILIES)}, best (the lowest AICc of those), weibull3 (with a fitted "
            "location) or mixture (two Weibulls). Default weibull.",
            read_family,
        ),
    ] = Weibull.name,
    options: Annotated[
        Labelled,
        Argument(
            "A parameter to hold (shape=2), method (mle, rrx, rry), modes, confidence, repairable, "
            "as_of, failed_value, or which column is which (age_column=2).",
            read_fit_options,
        ),
    ] = NO_LABELS,
) -> Report:
    """The lifetime that best explains failure records, by maximum likelihood or rank regression."""
    try:
        return fit_records(data, family, options).report
    except OnlyABoundError as error:
        return error.report


@worksheet_function(GROUP, '=RELIABILITY(260, KAPLAN_MEIER({150;260;410;"530+"}))', 0.5)
def kaplan_meier(
    data: Data,
    options: Annotated[
        Labelled,
        Argument(
            "How to read the data: as_of, date_order, failed_value, age_column and the like.",
            LabelReader(tuple(label for label in RECORD_LABELS if label.name != "repairable")),
        ),
    ] = NO_LABELS,
) -> list[list[float]]:
    """The range (age, reliability) that the records show, with no family assumed. It goes
    wherever a lifetime goes."""
    ages, shares = survival_curve(RecordTable.read(data, options).observations())
    return [[age, share] for age, share in zip(ages.tolist(), shares.tolist(), strict=True)]


@worksheet_function(
    GROUP,
    '=OPT_FROM_DATA("age", {210;340;395;480;620;"500+"}, '
    '"preventive_cost=1; failure_cost=5", "age_low")',
    176.8,
    DATA_OUTPUTS,
)
def opt_from_data(
    policy: Annotated[
        type[Policy], Argument("age, block, periodic, or any policy of OPT_POLICY.", read_policy)
    ],
    data: Data,
    inputs: Annotated[
        Labelled,
        Argument(
            "The policy's inputs, such as preventive_cost and failure_cost, and also family and "
            "the options of FIT_LIFETIME.",
            read_data_inputs,
        ),
    ],
) -> Report:
    """The best decisions for the lifetime that fits the records, and how sure they are."""
    return decide_from_data(policy, data, inputs)
