"""Reads the arguments that PHI_M and OPT_REDUNDANCY share into a redundancy problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from maintopt_core.cells.labelled import NO_LABELS, Label, Labelled, LabelReader
from maintopt_core.cells.readers import (
    Reader,
    choice_reader,
    list_reader,
    number_reader,
    read_age,
    read_flag,
    read_non_negative,
    read_number,
    read_number_or_never,
    read_positive,
    read_positive_age,
    read_share,
    whole_reader,
)
from maintopt_core.cells.values import Cell, Grid, Value, is_blank
from maintopt_core.formulas.lifetimes.readers import read_ccf_form, read_lifetime, read_lifetimes
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.systems import MAX_EQUAL_UNITS, CcfForm
from maintopt_core.outcomes import InputError
from maintopt_core.redundancy.problem import (
    MAX_INTERVALS,
    Held,
    Limits,
    Method,
    PerInterval,
    Problem,
    Trend,
    Unit,
)
from maintopt_core.spelling import label_key

read_unit_count = whole_reader(1, MAX_EQUAL_UNITS)
_read_intervals = whole_reader(1, MAX_INTERVALS)
_read_risk = number_reader(lambda x: 0 < x <= 1, "above 0 and at most 1")
_read_method = choice_reader({method.value: method for method in Method})
UNIT_COLUMNS = ("lifetime", "acquisition_cost", "preventive_cost")
_read_heading = choice_reader({name: name for name in UNIT_COLUMNS})

_BY_STEP = "by this share of the first interval's at each interval. Default 0."
_BY_RATIO = "over that of the interval before. Default 1."


def _or_no_limit(read: Reader[int]) -> Reader[int | None]:
    return lambda value, name: (
        None if read_number_or_never(value, name) == math.inf else read(value, name)
    )


_read_shrinkage = number_reader(
    lambda x: -math.inf < x <= 1, "a share up to 1, such as 0.08 for 8%"
)

OPTIONS = LabelReader(
    (
        Label("n", "Holds the number of units.", read_unit_count),
        Label(
            "m", "Holds the number of intervals: m - 1 repairs, then replacement.", _read_intervals
        ),
        Label("min_m", "The fewest intervals to consider.", _read_intervals),
        Label("max_n", "The most units to consider.", _or_no_limit(read_unit_count)),
        Label("max_m", "The most intervals to consider.", _or_no_limit(_read_intervals)),
        Label("scale_step", f"A unit's life shrinks {_BY_STEP}", _read_shrinkage),
        Label("preventive_cost_step", f"preventive_cost grows {_BY_STEP}", read_number),
        Label("hazard_cost_step", f"hazard_cost grows {_BY_STEP}", read_number),
        Label("scale_ratio", f"A unit's life in each interval {_BY_RATIO}", read_positive),
        Label(
            "preventive_cost_ratio", f"Each interval's preventive_cost {_BY_RATIO}", read_positive
        ),
        Label("hazard_cost_ratio", f"Each interval's hazard_cost {_BY_RATIO}", read_positive),
        Label(
            "hazard_includes_repair",
            "TRUE if hazard_cost already pays for one unit's repair.",
            read_flag,
        ),
        Label("method", '"greedy" fixes the ages in turn. Default "joint".', _read_method),
        Label(
            "ccf_form",
            'How the common cause acts: "system" (default) or "component".',
            read_ccf_form,
        ),
        Label("standby", "TRUE: one unit runs, and the others wait without ageing.", read_flag),
        Label(
            "switch_reliability",
            "With standby, the chance that a waiting unit starts. Default 1.",
            read_share,
        ),
        Label(
            "repaired", "How many units a preventive repair pays for. Default n.", read_unit_count
        ),
        Label("installed", "How many units are already owned.", whole_reader(0, MAX_EQUAL_UNITS)),
        Label(
            "resale_value", "What an owned unit sells for if it is not needed.", read_non_negative
        ),
        Label(
            "fixed_cost",
            "Paid once in each life cycle, however many units are bought.",
            read_non_negative,
        ),
        Label("holding_cost", "Cost per unit per unit of time.", read_non_negative),
        Label("min_age", "The earliest allowed age.", read_age, numbered=True),
        Label(
            "min_mtbf_fraction",
            "The earliest allowed age, as a share of the system's MTBF in that interval.",
            read_non_negative,
            numbered=True,
        ),
        Label(
            "max_failure_probability",
            "The highest allowed chance that an interval ends in failure.",
            _read_risk,
            numbered=True,
        ),
        Label("budget", "The highest allowed cycle_cost.", read_positive_age),
    )
)


@dataclass(frozen=True)
class UnitTable:
    units: tuple[Unit, ...]


def read_units(value: Value, name: str) -> list[Lifetime] | UnitTable:
    """One lifetime, one for each interval, or a table of units under a header."""
    if not isinstance(value, list):
        return read_lifetimes(value, name)
    rows = [(place, row) for place, row in enumerate(value, 1) if not all(map(is_blank, row))]
    header = rows[0][1] if rows else []
    if any(isinstance(cell, str) and label_key(cell) == "lifetime" for cell in header):
        return _read_unit_table(value, rows, name)
    if (
        len(rows) > 1
        and len(header) > 1
        and isinstance(header[0], str)
        and "(" in str(rows[1][1][0])
    ):
        raise InputError(
            f"{name} has several rows and columns; for units that differ, "
            f"start the range at a header row: {', '.join(UNIT_COLUMNS)}."
        )
    return read_lifetimes(value, name)


def _read_unit_table(grid: Grid, rows: list[tuple[int, list[Cell]]], name: str) -> UnitTable:
    (_, header), *body = rows
    columns: dict[str, int] = {}
    for column, cell in enumerate(header):
        if not all(is_blank(row[column]) for row in grid):
            heading = _read_heading(cell, f"{name} (the heading of column {column + 1})")
            if columns.setdefault(heading, column) != column:
                raise InputError(f"{name} has two columns headed {heading}; keep one.")
    if len(columns) == 1:  # it could as well be a lifetime for each interval
        raise InputError(
            f"{name} has only one heading; leave it out for a lifetime in each interval, "
            f"or for units that differ give all three: {', '.join(UNIT_COLUMNS)}."
        )
    if not 1 <= len(body) <= MAX_EQUAL_UNITS:
        raise InputError(f"{name} must list 1 to {MAX_EQUAL_UNITS:,} units under its header.")

    def cost(place: int, row: list[Cell], heading: str) -> float | None:
        cell = row[columns[heading]] if heading in columns else None
        return read_optional_cost(cell, f"{name} (the {heading} in row {place})")

    return UnitTable(
        tuple(
            Unit(
                read_lifetime(row[columns["lifetime"]], f"{name} (row {place})"),
                cost(place, row, "acquisition_cost"),
                cost(place, row, "preventive_cost"),
            )
            for place, row in body
        )
    )


def read_optional_cost(value: Value, name: str) -> float | None:
    """Blank is allowed here, because a table of units may give every cost itself."""
    return None if is_blank(value) else read_non_negative(value, name)


def read_hazard_costs(value: Value, name: str) -> list[float]:
    """After the first interval one may be below 0, as long as the repair makes up for it."""
    costs = list_reader(read_number)(value, name)
    read_non_negative(costs[0], name if len(costs) == 1 else f"{name} (cell 1)")
    return costs


def read_optional_costs(value: Value, name: str) -> list[float] | None:
    return None if is_blank(value) else list_reader(read_non_negative)(value, name)


def redundancy_problem(
    lifetime: Sequence[Lifetime] | UnitTable,
    acquisition_cost: float | None,
    preventive_cost: Sequence[float] | None,
    hazard_cost: Sequence[float],
    k: int = 1,
    ccf_beta: Sequence[float] = (0.0,),
    options: Labelled = NO_LABELS,
) -> Problem:
    units = lifetime.units if isinstance(lifetime, UnitTable) else ()
    for name, cost in ("acquisition_cost", acquisition_cost), ("preventive_cost", preventive_cost):
        if cost is None and (not units or any(getattr(unit, name) is None for unit in units)):
            raise InputError(f"{name} is empty; give it a value.")

    def trend(name: str, sign: int = 1) -> Trend:
        return Trend(sign * options.get(f"{name}_step", 0.0), options.get(f"{name}_ratio", 1.0))

    return Problem(
        lifetimes=() if isinstance(lifetime, UnitTable) else tuple(lifetime),
        units=units,
        acquisition_cost=acquisition_cost or 0.0,
        preventive_cost=tuple(preventive_cost or (0.0,)),
        hazard_cost=tuple(hazard_cost),
        k=k,
        ccf_beta=tuple(ccf_beta),
        ccf_form=options.get("ccf_form", CcfForm.SYSTEM),
        scale_trend=trend("scale", -1),
        preventive_trend=trend("preventive_cost"),
        hazard_trend=trend("hazard_cost"),
        hazard_includes_repair=options.get("hazard_includes_repair", False),
        switch_reliability=_switch_reliability(options),
        repaired=options.get("repaired"),
        installed=options.get("installed", 0),
        resale_value=options.get("resale_value", 0.0),
        fixed_cost=options.get("fixed_cost", 0.0),
        holding_cost=options.get("holding_cost", 0.0),
        method=options.get("method", Method.JOINT),
        held=Held(options.get("n"), options.get("m")),
        limits=_limits(options),
    )


def _switch_reliability(options: Labelled) -> float | None:
    """It may stand beside standby=FALSE, so that one cell turns a sheet from one to the other."""
    if "standby" not in options.names and options.get("switch_reliability", 1) != 1:
        raise InputError("switch_reliability applies to standby units only; add standby=TRUE.")
    return options.get("switch_reliability", 1.0) if options.get("standby") else None


def _limits(options: Labelled) -> Limits:
    def per_interval(name: str, default: float) -> PerInterval:
        return PerInterval(options.get(name, default), options.numbered.get(name, {}))

    return Limits(
        max_n=options.get("max_n"),
        min_m=options.get("min_m", 1),
        max_m=options.get("max_m"),
        min_age=per_interval("min_age", 0.0),
        min_mtbf_fraction=per_interval("min_mtbf_fraction", 0.0),
        max_failure_probability=per_interval("max_failure_probability", 1.0),
        budget=options.get("budget", math.inf),
    )
