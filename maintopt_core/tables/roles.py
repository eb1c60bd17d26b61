"""Decides which column plays which role."""

from collections.abc import Sequence

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.values import Cell
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.spelling import label_key
from maintopt_core.tables.columns import Column, spells_number
from maintopt_core.tables.headers import (
    STATUS_ROLES,
    Role,
    hints_at,
    names_an_age,
    role_of,
    unit_of,
    words_of,
)
from maintopt_core.tables.overlooked import refuse_if_overlooked
from maintopt_core.tables.service import holds_dates, unit_of_dates
from maintopt_core.tables.statuses import (
    MOST_STATUSES,
    are_statuses,
    explains_codes,
    says_failed,
    status_key,
)

Roles = dict[Role, Column]
_DATE_ROLES = (Role.INSTALLED, Role.REMOVED)
_DATE_OPTIONS = ("as_of", "observed_from", "date_order")


def assign_roles(columns: list[Column], options: Labelled, settled: Roles) -> Roles:
    ignored = [find_column(columns, n, "ignore_columns") for n in options.get("ignore_columns", ())]
    roles = dict(settled)
    for role in Role:
        if name := options.get(f"{role}_column"):
            column = find_column(columns, name, f"{role}_column")
            if column in (*roles.values(), *ignored):
                raise InputError(f"options name data's {column.title} twice; give it one role.")
            roles[role] = column
    spare = [each for each in columns if each not in (*roles.values(), *ignored)]
    _add_by_header(roles, spare, options)
    _add_by_content(roles, [each for each in spare if each not in roles.values()], options)
    _check_complete(roles, options)
    for column in spare:
        if column not in roles.values():
            refuse_if_overlooked(column, roles, options)
    return roles


def find_column(columns: Sequence[Column], name: str, option: str) -> Column:
    """The column with this header, which may be given without its unit, or this number."""
    key = label_key(name)
    found = (
        [each for each in columns if label_key(each.header) == key]
        or [each for each in columns if str(each.number or 1) == key]
        or [each for each in columns if label_key(each.header.partition("(")[0]) == key]
    )
    if len(found) > 1:
        raise InputError(f"data has several columns {quoted(name)}; give {option} as a number.")
    if not found:
        headers = [each.header.lower()[:14] for each in columns if each.header]
        hint = suggest(name, headers) if headers else "give the column's number."
        raise InputError(f"{option} is {quoted(name, 24)}, but data has no such column; {hint}")
    return found[0]


def _add_by_header(roles: Roles, spare: list[Column], options: Labelled) -> None:
    claims: dict[Role, list[tuple[bool, Column]]] = {}
    has_installed = Role.INSTALLED in roles or any(
        role_of(each.header) == (Role.INSTALLED, True) or _is_in_service_date(each)
        for each in spare
    )
    for column in spare:
        if claim := _claim(column, options, has_installed):
            claims.setdefault(claim[0], []).append((claim[1], column))
    asks_for_dates = roles.keys() & _DATE_ROLES or (
        options.names.intersection(_DATE_OPTIONS) and claims.keys() >= set(_DATE_ROLES)
    )
    by_dates = Role.AGE not in roles and (Role.AGE not in claims or asks_for_dates)
    settled = {*roles, *((Role.AGE,) if by_dates else _DATE_ROLES)}
    if roles.keys() & STATUS_ROLES:
        settled.update(STATUS_ROLES)
    if any(sure for role in STATUS_ROLES for sure, _ in claims.get(role, ())):
        for role in STATUS_ROLES:
            claims[role] = [claim for claim in claims.get(role, ()) if claim[0]]
    for role, claimants in claims.items():
        best = [column for sure, column in claimants if sure] or [each for _, each in claimants]
        if role in settled or not best:
            continue
        if len(best) > 1:
            raise InputError(
                f"data's {best[0].title} and {best[1].title} could both be the {role}; "
                f"choose one with the option {role}_column."
            )
        roles[role] = best[0]


def _claim(column: Column, options: Labelled, has_installed: bool) -> tuple[Role, bool] | None:
    """The header's role, corrected by what stands under it."""
    claim = role_of(column.header)
    if claim is None:
        return (Role.STATUS, False) if explains_codes(column) else None
    role, sure = claim
    sample = column.sample
    if role is Role.UNIT:
        return claim if options.get("repairable") else None
    if role in STATUS_ROLES and (holds_dates(column) or (has_installed and _are_serials(sample))):
        return (Role.INSTALLED if _is_in_service_date(column) else Role.REMOVED), True
    if role is Role.AGE and holds_dates(column):
        return (Role.REMOVED, False) if hints_at(column.header, Role.FAILED) else None
    if role is Role.REMOVED and sure and sample and are_statuses(sample):
        # On a repairable machine every replacement is an event; elsewhere it may be preventive.
        return (Role.FAILED if options.get("repairable") else Role.STATUS), False
    if role in _DATE_ROLES and not sure:
        return claim if holds_dates(column) or (role is Role.REMOVED and not sample) else None
    if role is Role.ENTRY_AGE and not names_an_age(column.header):
        is_flag = 1 in sample and set(column.distinct) <= {0, 1, None, ""}
        return None if is_flag or column.numbers_the_rows else claim
    if sure:
        return claim
    if role in STATUS_ROLES:
        return claim if sample else None
    is_row_number = role is Role.COUNT and column.numbers_the_rows
    return claim if any(map(spells_number, sample)) and not is_row_number else None


def _add_by_content(roles: Roles, spare: list[Column], options: Labelled) -> None:
    """Columns whose header we do not know, where what they hold leaves no doubt."""
    if not roles.keys() & STATUS_ROLES and (spare[1:] or roles):
        coded = options.get("failed_value", ()) + options.get("suspended_value", ())
        statuses = [each for each in spare if _is_plainly_status(each, coded)]
        if len(statuses) == 1:
            roles[Role.STATUS] = statuses[0]
            spare = [each for each in spare if each is not statuses[0]]
    if not roles.keys() & {Role.AGE, Role.AGE_UPPER, *_DATE_ROLES}:
        filled = [each for each in spare if each.sample]
        if len(filled) > 1 and not any(each.header for each in filled):
            filled = [each for each in filled if any(map(spells_number, each.sample))]
        if len(filled) == 1 and "date" not in words_of(filled[0].header):
            roles[Role.AGE] = filled[0]
        elif not filled and list(roles) == [Role.FAILED]:  # a lone column headed "failures"
            roles[Role.AGE] = roles.pop(Role.FAILED)


def _check_complete(roles: Roles, options: Labelled) -> None:
    dated = [role for role in _DATE_ROLES if role in roles]
    if Role.AGE in roles and dated:
        raise InputError(f"options give both age_column and {dated[0]}_column; keep one.")
    if Role.AGE not in roles and len(dated) < 2:
        if not dated:
            raise InputError(
                'data has no column of ages that we recognise; head it "age", or name it in the '
                "option age_column (for intervals also age_upper_column; for dates, "
                "installed_column and removed_column; for readings, meter_start_column and "
                "meter_end_column)."
            )
        missing = next(role for role in _DATE_ROLES if role not in dated)
        raise InputError(
            f"data has {dated[0]} dates but no {missing} dates and no ages; name that column with "
            f"the option {missing}_column or age_column."
        )
    needs = {
        "dates in place of ages": (bool(dated), _DATE_OPTIONS),
        "a status column": (bool(roles.keys() & STATUS_ROLES), ("failed_value", "suspended_value")),
        "repairable=TRUE": (options.get("repairable", False), ("unit_column",)),
    }
    for need, (is_met, names) in needs.items():
        if not is_met and (given := options.names.intersection(names)):
            raise InputError(f"The option {min(given)} needs {need}; add that, or leave it out.")
    timed = [roles[role] for role in (Role.AGE, Role.ENTRY_AGE, Role.AGE_UPPER) if role in roles]
    units = {unit_of(each.header) for each in timed} | {
        unit_of_dates(roles[Role.INSTALLED]) if dated else None
    }
    if len(stated := sorted(filter(None, units))) > 1:
        raise InputError(f"data has ages in both {stated[0]} and {stated[1]}; convert them to one.")


def _is_plainly_status(column: Column, coded: tuple[str, ...]) -> bool:
    if len(column.distinct) > MOST_STATUSES:
        return False
    keys = set(map(status_key, column.distinct)) - {""}
    if coded:
        return bool(keys.intersection(coded)) and (len(keys) < 3 or not any(map(str.isdigit, keys)))
    if not column.header:
        return bool(keys) and are_statuses(column.distinct)
    return {says_failed(cell) for cell in column.distinct if status_key(cell)} == {True, False}


def _is_in_service_date(column: Column) -> bool:
    is_dated = holds_dates(column) or _are_serials(column.sample)
    return words_of(column.header) == ("in", "service") and is_dated


def _are_serials(sample: list[Cell]) -> bool:
    return bool(sample) and all(type(cell) is float and cell > 1000 for cell in sample)
