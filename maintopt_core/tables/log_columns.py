"""Tells a log of work orders from a table of lives, and finds its columns."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

import numpy as np

from maintopt_core.cells.labelled import NO_LABELS, Labelled
from maintopt_core.cells.reports import attempt
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import InputError
from maintopt_core.planning.history import Work
from maintopt_core.spelling import label_key
from maintopt_core.tables.columns import Column
from maintopt_core.tables.days import read_days
from maintopt_core.tables.entries import folded
from maintopt_core.tables.headers import Role, plain_words, role_of, unit_of
from maintopt_core.tables.layout import Wanted
from maintopt_core.tables.numbers import is_amount, read_numbers
from maintopt_core.tables.options import LOG_COLUMNS, LOG_ONLY, RECORDS_ONLY
from maintopt_core.tables.roles import find_column
from maintopt_core.tables.statuses import says_failed
from maintopt_core.tables.table import Table
from maintopt_core.tables.units import NO_UNIT, split_header
from maintopt_core.tables.work import code_key, given_codes, work_of

LogColumns = Mapping[str, Sequence[Column]]
"""By role, the best first. Further dates fill gaps in the first, and several costs add up."""

_FAILURE_DATES = (
    "failure date, date of failure, date failed, breakdown date, malfunction start, malfunct start,"
    "malf start, ausvn, faildate"
)
# Each role's headers, the most telling first: plain words, then the labels and field names of
# SAP PM (IW38, IW39, IW28), Maximo and Fiix.
_HEADERS = {
    "unit": "unit, unit id, unit no, unit number, asset id, asset code, asset no, asset number,"
    "assetnum, asset tag, equipment, equipment id, equipment no, equipment number, equipment code,"
    "equipment tag, equnr, asset, assets, strassets, machine, machine id, machine no, tag, tag no,"
    "tag number, vehicle, vehicle id, fleet no, position, functional location, functional loc,"
    "funct location, func loc, floc, tplnr, technischer platz, technical object, asset name,"
    "equipment name, machine name, pump, truck, engine, maschine, anlage, équipement, equipo,"
    "location, serial number, serial no",
    "date": "date, work date, event date, actual finish, actual finish date, actfinish, act finish,"
    "act finish date, gltri, getri, actual end, actual end date, date completed, completed date,"
    "completion date, completed on, completed, dtmdatecompleted, date done, done on, finish date,"
    "finished, replacement date, date replaced, repair date, service date, maintenance date,"
    f"datum, fecha, date time, timestamp, {_FAILURE_DATES}, actual start, actual start date,"
    "actstart, act start, act start date, gstri, reference date, addat, date closed, closed date,"
    "closed on, end date, start date, basic start date, bas start date, basic start, gstrp,"
    "eckstarttermin, basic finish date, basic fin date, basic finish, gltrp, order date, wo date,"
    "work order date, reported date, reportdate, date reported, notification date, notif date,"
    "date created, created date, created on, dtmdatecreated, erdat, status date, statusdate",
    "work": "work, work type, worktype, type of work, maintenance type, maint type, order type,"
    "auart, auftragsart, work order type, wo type, job type, maintenance activity type,"
    "maintactivtype, maint activity type, activity type, ilart, notification type, notifictn type,"
    "intmaintenancetypeid, work code, work done, work performed, type of maintenance",
    "part": "part, part name, component, component name, part type, component type, part replaced,"
    "replaced part, maintainable item, object part, assembly, bautl, subunit, bauteil, part no,"
    "part number, part id",
    "type": "asset type, equipment type, object type, machine type, asset category, type",
    "cost": "cost, costs, total cost, total costs, actual cost, actual costs, total actual cost,"
    "total actual costs, actual total cost, total act costs, totalactcosts, acttotalcost, act cost,"
    "act costs, total sum actual, order cost, work order cost, wo cost, job cost, repair cost,"
    "maintenance cost, gesamtkosten ist, kosten, coût, coste, costo, amount, price",
    "cost share": "actlabcost, actmatcost, actservcost, acttoolcost, actual labor cost,"
    "actual labour cost, actual material cost, actual service cost, actual tool cost, labor cost,"
    "labour cost, material cost, materials cost, parts cost, part cost, misc cost, service cost",
    "meter": "meter, meter reading, hour meter, hours meter, hour meter reading, meter hours,"
    "odometer, odometer reading, counter, counter reading, total counter reading, reading, smu,"
    "zählerstand, betriebsstunden",
    "order_status": "order status, work order status, wo status, system status, sys status, status,"
    "systemstatus, job status, user status",
    "order": "order, order no, order number, order id, aufnr, auftrag, work order, work order no,"
    "work order number, work order id, work order code, wonum, wo, wo no, wo number, wo id, job no,"
    "job number, strcode, notification",
    "currency": "currency, currency code, currency key, waers, crcy, währung",
    "site": "site, siteid, site id, plant, maintenance plant, maintplant",
    # These hold the work only if their words bear it out.
    "maybe work": "event, event type, activity, action, job, task, maintenance, kind, category,"
    "reason, what, description, short text, summary, notes, remarks, comment, comments",
}
_LONGEST_JOB_DAYS, _LONGEST_JOB_HOURS = 21, 48
_RISING = 0.8  # of a meter's steps; half of the steps of any other column rise
_SAMPLE_ROWS = 5000


def _key(header: str) -> str:
    return "".join(plain_words(header.lower()))


_KNOWN = {
    _key(header): (role, rank)
    for role, headers in _HEADERS.items()
    for rank, header in enumerate(headers.split(","))
}


@lru_cache(maxsize=4096)
def _known(header: str) -> tuple[str, int]:
    return _KNOWN.get(_key(header)) or _KNOWN.get(_key(split_header(header)[0]), ("", 0))


def headed(columns: Sequence[Column], *roles: str) -> list[Column]:
    """The columns with anything in them under a header of these roles, the most telling first."""
    found = [each for each in columns if _known(each.header)[0] in roles and each.sample]
    return sorted(found, key=lambda each: _known(each.header)[1])


def or_a_log(wanted: Wanted, options: Labelled = NO_LABELS) -> Wanted:
    """The wanted table or, failing that, a log."""
    given = {role: options.get(f"{role}_column") for role in ("unit", *LOG_COLUMNS)}
    named = {label_key(header): role for role, header in given.items() if header}

    def meaning(header: str) -> str | None:
        role = named.get(label_key(header)) or _known(header)[0]
        return wanted.meaning(header) or (
            role if role not in ("", "site", "currency", "maybe work") else None
        )

    def suffices(labels: Collection[str]) -> int:
        is_log = "unit" in labels and not {"date", Role.REMOVED, Role.INSTALLED}.isdisjoint(labels)
        return 2 if wanted.suffices(labels) else is_log

    return Wanted(wanted.name, meaning, suffices)


def log_columns(table: Table, options: Labelled, surely: bool = False) -> LogColumns | None:
    """None if the table is no log, unless it `surely` is one."""
    asked, against = options.names & LOG_ONLY, options.names & RECORDS_ONLY
    against -= set() if options.get("repairable") else {"repairable"}
    if asked and against:
        raise InputError(
            f"The option {min(asked)} is for a log of work orders, and {min(against)} for a table "
            "of lives; keep one."
        )
    if against or not (asked or surely or headed(table.columns, "date")):
        return None
    if not table:
        raise InputError("data has no work orders under its header; add a row for each.")
    found = _find(table, options)
    if not (asked or surely or _is_log(table, found, options)):
        return None
    for role in ("unit", "date", "work"):
        if not found[role] and not (role == "work" and _dates_failures(found)):
            raise InputError(
                f"data has no column that we know for each work order's {role}; head it "
                f'"{role}", or give its header in the option {role}_column.'
            )
    return found


def _find(table: Table, options: Labelled) -> dict[str, list[Column]]:
    def column(name: str, option: str) -> Column:
        return find_column(table.columns, name, option)

    named = {
        role: [column(name, f"{role}_column")]
        for role in ("unit", *LOG_COLUMNS)
        if (name := options.get(f"{role}_column"))
    }
    ignored = [column(name, "ignore_columns") for name in options.get("ignore_columns", ())]
    free = [c for c in table.columns if c not in ignored and [c] not in named.values()]
    work = named.get("work") or _work(free, given_codes(options))
    free = [each for each in free if each not in work]
    found = {role: headed(free, role) for role in _HEADERS} | {"work": work}
    for role in ("unit", "date"):  # an export has fields that the site seldom fills
        found[role].sort(key=lambda each: each.blank.mean() > 0.5)
    found["cost"] = found["cost"][:1] or found["cost share"]
    found |= named
    if "meter" not in named and found["unit"] and found["date"]:
        others = (
            each for each in free if _may_be_age(each) and _rises(each, found, table, options)
        )
        found["meter"] = found["meter"] or list(others)
    return found


def _work(columns: Sequence[Column], codes: Mapping[str, Work]) -> list[Column]:
    def merit(column: Column) -> tuple[bool, bool, bool]:
        is_coded = any(code_key(cell) in codes for cell in column.sample)
        return is_coded, _share_known(column, codes) == 1, not is_amount(column.sample[0])

    if sure := headed(columns, "work"):
        return [max(sure, key=merit)]
    others = headed(columns, "maybe work", "type", "order_status")
    plain = [each for each in others if _share_known(each, codes) >= 0.5]
    # "Planned" and "scheduled" are also what an order is before it is done.
    plain = [c for c in plain if any(work_of(cell, codes) is Work.FAILURE for cell in c.sample)]
    return [max(plain, key=lambda each: _share_known(each, codes))] if plain else []


def _share_known(column: Column, codes: Mapping[str, Work]) -> float:
    return sum(work_of(cell, codes) is not None for cell in column.sample) / len(column.sample)


def _dates_failures(found: LogColumns) -> bool:
    return _key(found["date"][0].header) in map(_key, _FAILURE_DATES.split(","))


def _is_log(table: Table, found: LogColumns, options: Labelled) -> bool:
    """A table that gives each row's life, by an age or by two dates, is no log."""
    if not found["date"] or not (found["unit"] or headed(found["work"], "work")):
        return False
    claims = {each: claim for each in table.columns if (claim := role_of(each.header))}
    starts, ends = (
        [each for each, claim in claims.items() if claim[0] is role]
        for role in (Role.INSTALLED, Role.REMOVED)
    )
    ages = [each for each in claims if _may_be_age(each)]
    words = found["work"][0].sample if found["work"] else []
    has_jobs = any(work_of(cell, {}) in (Work.IGNORE, Work.INSTALL) for cell in words)
    if (Role.AGE, True) in claims.values() and not (has_jobs and headed(found["work"], "work")):
        return False
    if not found["work"]:
        has_orders = bool(found["order"]) or _dates_failures(found)
        return has_orders and not ages and not (starts and ends)
    if any(says_failed(cell) is False and work_of(cell, {}) is None for cell in words):
        return False  # "running" or "suspended"
    if starts and ends and _spans_lives(starts[0], ends[0], found, options):
        return False
    is_sure = bool(headed(found["work"], "work"))
    return bool(has_jobs or (is_sure and found["order"])) or all(
        (each in found["meter"] and (is_sure or _rises(each, found, table, options)))
        or (is_sure and _is_labour(each, table))
        for each in ages
    )


def _may_be_age(column: Column) -> bool:
    is_named = role_of(column.header) == (Role.AGE, False)
    return is_named and any(map(is_amount, column.sample[:20]))


def _is_labour(column: Column, table: Table) -> bool:
    unit, values = unit_of(column.header), _numbers(column, table)
    is_short = not (values > _LONGEST_JOB_HOURS).sum() > (values <= _LONGEST_JOB_HOURS).sum()
    return unit == "minutes" or (unit in (None, "hours") and is_short)


def _rises(column: Column, found: LogColumns, table: Table, options: Labelled) -> bool:
    """Whether each unit's numbers grow with the date, as a meter's do."""
    days = attempt(read_days, found["date"][:1], options)
    if not found["unit"] or isinstance(days, InputError):
        return False
    values, units = _numbers(column, table), found["unit"][0].numbered(folded)[0]
    rows = np.lexsort((values, days.days[0], units))
    rows = rows[np.isfinite(values + days.days[0])[rows]]
    steps = np.diff(values[rows])[(np.diff(units[rows]) == 0) & (np.diff(days.days[0][rows]) > 0)]
    is_large = np.nanmax(values, initial=0) > 2 * _LONGEST_JOB_HOURS
    return bool(is_large and len(steps) > 1 and (steps > 0).mean() >= _RISING)


def _spans_lives(start: Column, end: Column, found: LogColumns, options: Labelled) -> bool:
    """Two dates may also be those of a job, or of the machine's commissioning and a job."""
    rows = np.arange(min(len(start.rows), _SAMPLE_ROWS))
    read = attempt(read_days, [start.take(rows), end.take(rows)], options)
    if isinstance(read, InputError):
        return not found["order"]
    spans = read.days[1] - read.days[0]
    if (spans <= _LONGEST_JOB_DAYS).sum() > (spans > _LONGEST_JOB_DAYS).sum() and end.sample:
        return not (found["order"] or headed(found["work"], "work"))
    units = found["unit"][0].cells[rows].tolist() if found["unit"] else rows.tolist()
    is_fixed = len(set(zip(units, start.cells[rows], strict=True))) == len(set(units)) < len(rows)
    return not (is_fixed and (found["order"] or headed(found["work"], "work")))


def _numbers(column: Column, table: Table) -> Floats:
    return read_numbers([(column.cells.tolist(), NO_UNIT)], table.separator, table.decimal)[
        0
    ].values
