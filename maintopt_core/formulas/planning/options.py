"""The options of a plan: how to read and fit, when it is, and inputs for rows that lack them."""

from dataclasses import replace

from maintopt_core.cells.labelled import Label, Labelled, LabelReader
from maintopt_core.cells.readers import read_cell, read_non_negative, whole_reader
from maintopt_core.cells.values import Cell, Value
from maintopt_core.formulas.fitting.fits import FIT_LABELS, read_family
from maintopt_core.formulas.planning.asset import Key
from maintopt_core.formulas.planning.labels import LABELS
from maintopt_core.formulas.policies.inputs import read_inputs
from maintopt_core.outcomes import InputError

DELAY_DAYS = 90.0
MIN_FAILURES = 5


def _as_cell(label: Label) -> Label:
    def read(value: Value, name: str) -> Cell:
        checked = label.read(value, name)
        return checked if isinstance(checked, float) else read_cell(value, name)

    return replace(label, read=read)


_FOR_ROWS = (
    *(LABELS[name] for name in ("policy", "current_interval", "use_per_day", "time_unit")),
    *read_inputs.labels,
)
_FOR_FITS = (
    Label("family", "The family to fit, or best. Default weibull.", read_family),
    Label("cut_date", "The backtest fits a log up to this date.", read_cell),
    Label("min_failures", "The fewest for a plan from a log. Default 5.", whole_reader(1, 10**9)),
    *FIT_LABELS,
)
_FOR_DATES = ("as_of", "date_order")
read_plan_options = LabelReader(
    (
        *map(_as_cell, _FOR_ROWS),
        Label("delay", "The days that deferral_cost covers. Default 90.", read_non_negative),
        *_FOR_FITS,
    )
)


class NothingToFit(InputError):
    """The call is wrong, and not the table."""


def defaults(options: Labelled) -> dict[Key, Cell]:
    """What stands for an empty cell of a register."""
    cells: dict[Key, Cell] = {(name, None): cell for name, cell in options.values.items()}
    for name, numbered in options.numbered.items():
        cells |= {(name, number): cell for number, cell in numbered.items()}
    return {key: cell for key, cell in cells.items() if any(key[0] == e.name for e in _FOR_ROWS)}


def refuse_fit_options(options: Labelled) -> None:
    if given := options.names.intersection(each.name for each in _FOR_FITS) - {*_FOR_DATES}:
        raise NothingToFit(
            f"{min(given)} says how to fit, but this register has no records; leave it out."
        )


def without_dates(options: Labelled) -> Labelled:
    """For records of ages, where these concern only the register."""
    return replace(options, values={k: v for k, v in options.values.items() if k not in _FOR_DATES})
