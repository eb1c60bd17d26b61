"""A register with its lifetimes: its own, fitted to records, or taken with its ages from a log."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.reports import attempt
from maintopt_core.formulas.fitting.fits import read_family
from maintopt_core.formulas.fitting.groups import (
    TYPE_HEADERS,
    Fits,
    fit_groups,
    fit_key,
    read_groups,
    type_column,
)
from maintopt_core.formulas.planning import from_log
from maintopt_core.formulas.planning.fields import number_field
from maintopt_core.formulas.planning.headings import Choices, label_of
from maintopt_core.formulas.planning.labels import LIFETIME_LABELS
from maintopt_core.formulas.planning.options import defaults, refuse_fit_options, without_dates
from maintopt_core.formulas.planning.register import (
    PRICES,
    TYPE,
    Register,
    read_register,
    with_fits,
)
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.numerics.arrays import Ints
from maintopt_core.outcomes import InputError, MaintoptError
from maintopt_core.tables.entries import folded
from maintopt_core.tables.layout import Sheet, Wanted
from maintopt_core.tables.log import Log, read_orders
from maintopt_core.tables.log_columns import headed, or_a_log
from maintopt_core.tables.orders import Orders
from maintopt_core.tables.records import RecordTable, cut_records
from maintopt_core.tables.table import Table, cut_table


def wanted_assets(choices: Choices, options: Labelled) -> Wanted:
    register = Wanted(
        "assets",
        lambda header: label_of(header, choices),
        lambda labels: any(label.endswith("_cost") or label == "options" for label in labels),
    )
    return or_a_log(register, options)


def type_headers(choices: Choices) -> list[str]:
    return [choices.headers[TYPE], *TYPE_HEADERS] if TYPE in choices.headers else [*TYPE_HEADERS]


def load_register(
    sheet: Sheet, records: Sheet | None, options: Labelled, choices: Choices
) -> Register:
    table = cut_table(sheet, wanted_assets(choices, options))
    if records is not None:
        history = cut_records(records, options, type_headers(choices))
        if orders := read_orders(history, options):
            return _beside_log(table, orders, choices)
        register = read_register(table, replace(choices, has_records=True), defaults(options))
        return _beside_records(register, history, options)
    labels = {label_of(each.header, choices) for each in table.columns}
    if labels.isdisjoint(LIFETIME_LABELS) and (orders := read_orders(table, options)):
        if choices.headers or choices.kept:
            raise InputError(
                f"{table.source} is a log of work orders; name its columns with the option "
                "unit_column and the like, or ignore_columns."
            )
        return register_of_log(orders, {})
    register = read_register(table, choices, defaults(options))
    refuse_fit_options(options)
    return register


def _beside_records(register: Register, table: Table, options: Labelled) -> Register:
    headers = (register.fields[TYPE].heading.column.header, *TYPE_HEADERS)
    records = attempt(read_groups, table, options, headers)
    if isinstance(records, MaintoptError):  # the dates among the options may be the register's
        by_ages = attempt(read_groups, table, without_dates(options), headers)
        if isinstance(by_ages, MaintoptError) or by_ages.is_dated:
            raise records
        records = by_ages
    return with_fits(register, _fits(register, records, table))


def register_of_log(orders: Orders, part_costs: from_log.PartCosts) -> Register:
    with orders.table.naming_errors():
        log = Log(orders)
    kinds = from_log.kinds_of(log)
    register = read_register(
        from_log.register_table(log, part_costs), Choices(), defaults(orders.options), kinds
    )
    register = _with_log(register, log, kinds, np.arange(len(kinds)))
    needed = [row for row in range(len(kinds)) if row not in register.too_few]
    for label, costs in zip(PRICES, register.prices, strict=True):
        if needed and np.isnan(costs[needed]).all() and "policy" not in orders.options.names:
            faults = [orders.table.reworded(each) for each in orders.cost_faults.values()]
            reason = (
                f"{orders.table.source} gives no {label}; add a column cost, or give the option "
                '"preventive_cost=1000; failure_cost=5000" with your own figures.'
            )
            raise InputError(" ".join([reason, *faults[:1]]))
    return replace(register, is_from_log=True)


def _beside_log(table: Table, orders: Orders, choices: Choices) -> Register:
    """A row is found in the log by its unit and, if the log has parts, by its type."""
    parts = headed(table.columns, "part") if orders.part.names[1:] else []
    if parts and TYPE not in choices.headers:
        choices = replace(choices, headers={**choices.headers, TYPE: parts[0].header})
    has_types = TYPE in choices.headers or type_column(table) or orders.part.names[1:]
    types = None if has_types else [from_log.EVERY_UNIT] * len(table)
    register = read_register(
        table, replace(choices, has_records=True), defaults(orders.options), types
    )
    places = from_log.places_in(register, orders)
    with orders.table.naming_errors():
        log = Log(orders, from_log.known_from(register, places, orders))
    numbers = {place: at for at, place in enumerate(log.places)}
    positions = np.array([numbers.get(place, -1) for place in places] or [-1] * len(table))
    kinds = from_log.kinds_of(log) if has_types else [from_log.EVERY_UNIT] * len(log.units)
    for at, name in zip(positions.tolist(), register.fields[TYPE].texts, strict=True):
        if at >= 0 and name:
            kinds[at] = name
    fields = dict(register.fields)
    if not any(label == "options" for label, _ in fields):
        keys = list(map(fit_key, fields[TYPE].texts))
        for label, costs in from_log.mean_costs(log, kinds).items():
            if costs and (label, None) not in fields:
                fields[label, None] = number_field(
                    (label, None), np.array([costs.get(k, np.nan) for k in keys]), orders.money
                )
    return _with_log(replace(register, fields=fields), log, kinds, positions)


def _with_log(register: Register, log: Log, kinds: Sequence[str], positions: Ints) -> Register:
    table, options = log.orders.table, log.orders.options
    fits = _fits(register, RecordTable.of_log(log, log.names_of_lives(kinds)), table)
    register = with_fits(register, fits)
    if any(
        policy == "delay_time" and key in fits.by_type
        for policy, key in zip(register.policies, register.fit_keys, strict=True)
    ):
        raise InputError(
            "delay_time needs the delay from defect to failure, which no log of replacements "
            "shows; give it as the lifetime in a register."
        )
    reasons = from_log.too_few_failures(fits, options)
    too_few = {row: reasons[key] for row, key in enumerate(register.fit_keys) if key in reasons}
    return replace(register, positions=positions, too_few=too_few)


def _fits(register: Register, records: RecordTable, table: Table) -> Fits:
    """Each type in the family of the whole plan, or in those that its rows name."""
    fits_of = cache(lambda family: fit_groups(records, table, family))
    fits: Fits = fits_of(records.options.get("family", Weibull.name))
    by_type = dict(fits.by_type)
    wanted = {(folded(name), family) for name, family in set(register.wanted_fits)}
    for name, family in wanted:
        chosen = attempt(read_family, family, "")
        if not isinstance(chosen, InputError) and fit_key(name) in fits.by_type:
            by_type[fit_key(name, family)] = fits_of(chosen).by_type[fit_key(name)]
            if (name, "") not in wanted:  # no such row takes the fit of the whole plan
                by_type.pop(fit_key(name), None)
    return replace(fits, by_type=dict(sorted(by_type.items())))
