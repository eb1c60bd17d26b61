"""The worksheet function LIFE_DATA."""

from typing import Annotated

import numpy as np

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.labelled import NO_LABELS, Labelled, LabelReader
from maintopt_core.cells.readers import read_cell
from maintopt_core.cells.reports import Output, Outputs, Report, Scalar, attempt
from maintopt_core.cells.values import Value
from maintopt_core.outcomes import InputError, Status
from maintopt_core.tables.days import date_of
from maintopt_core.tables.layout import Sheet
from maintopt_core.tables.log import Log
from maintopt_core.tables.log_columns import log_columns
from maintopt_core.tables.options import LOG_LABELS
from maintopt_core.tables.orders import Orders
from maintopt_core.tables.records import cut_records

OUTPUTS = Outputs(
    {
        "lives": "One row for each life: unit, part, age, status, installed, removed.",
        "rows": "Each row of the log: whether it was used, merged or left out, and why.",
        "codes": "Each kind of work, its number of rows, and what it is taken for.",
        "notes": "What was assumed, and any trend in the lives.",
    },
    on_failure=("lives",),
    default="lives",
)


def _read_range(value: Value, name: str) -> Value:
    return value if isinstance(value, list) else read_cell(value, name)


LogRange = Annotated[
    Value,
    Argument(
        "Work orders, under headers such as unit, date and work, and perhaps part, meter and "
        "order_status.",
        _read_range,
    ),
]


def orders_of(log: Value, options: Labelled) -> Orders:
    table = cut_records(Sheet("log", Sheet.of(log).rows, None), options)
    with table.naming_errors():
        return Orders(table, log_columns(table, options, surely=True) or {}, options)


def code_rows(orders: Orders) -> list[list[Scalar]]:
    codes: list[list[Scalar]] = [["code", "rows", "meaning"]]
    for code, (count, work) in sorted(orders.codes.items(), key=lambda pair: -pair[1][0]):
        codes.append([code, count, "unknown" if work is None else work.name.lower()])
    return codes


@worksheet_function(
    "From records",
    '=FIT_LIFETIME(LIFE_DATA({"unit","date","work";"P1","2024-01-10","installed";'
    '"P1","2024-07-28","breakdown"}, "as_of=2024-11-05"), "exponential", "", "mean")',
    300,
    OUTPUTS,
)
def life_data(
    log: LogRange,
    options: Annotated[
        Labelled,
        Argument(
            "as_of, merge_days, failure_codes, preventive_codes, install_codes, ignore_codes, "
            "date_order, or which column is which (unit_column=2).",
            LabelReader(LOG_LABELS),
        ),
    ] = NO_LABELS,
) -> Report:
    """The lives between the replacements in a log of work orders, as FIT_LIFETIME takes them."""
    orders = orders_of(log, options)
    outputs: dict[str, Output] = {"codes": code_rows(orders)}
    read = attempt(Log, orders)
    if isinstance(read, Log):
        outputs["rows"] = lambda: [["row", "outcome", "why"], *read.account()]
        outputs["notes"] = lambda: [[note] for note in (*read.notes, *_cautions(read))]
    if error := read.refusal if isinstance(read, Log) else read:
        error = InputError(orders.table.reworded(error))
        failed = dict.fromkeys(OUTPUTS.labels, error)
        return Report(Status.INVALID, str(error), {"lives": error}, failed | outputs)
    reason = " ".join([read.summary, *_cautions(read), read.extent])
    counts: dict[str, Output] = {"failures": int(read.lives.failed.sum())}
    counts["suspensions"] = int((~read.lives.failed).sum())
    return Report(Status.OPTIMAL, reason, counts, outputs | {"lives": lambda: _lives(read)})


def _lives(log: Log) -> list[list[Scalar]]:
    lives = log.lives
    text = {day: str(date_of(day)) for day in np.unique([lives.start, lives.end]).tolist()}
    columns = (lives.position, lives.age, lives.failed, lives.start, lives.end, lives.is_open)
    rows: list[list[Scalar]] = [["unit", "part", "age", "status", "installed", "removed"]]
    for at, age, failed, start, end, is_open in zip(*(c.tolist() for c in columns), strict=True):
        status, removed = "failed" if failed else "suspended", "" if is_open else text[end]
        rows.append([log.units[at], log.parts[at], age, status, text[start], removed])
    return rows


def _cautions(log: Log) -> list[str]:
    groups = log.names_of_lives(log.kinds).groups()
    return [
        f"{f'For {name}' if name else 'In this log'}, {clause}."
        for name, rows in groups.items()
        for clause in log.cautions(rows, len(groups))
    ]
