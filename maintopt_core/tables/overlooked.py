"""Refuses to leave a column unread where it may change the fit."""

from collections.abc import Mapping

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.outcomes import InputError
from maintopt_core.tables.columns import Column, mark_of, spells_number
from maintopt_core.tables.entries import is_placeholder
from maintopt_core.tables.headers import (
    STATUS_ROLES,
    Role,
    faintly_hints_at,
    hints_at,
    role_of,
)
from maintopt_core.tables.service import holds_dates
from maintopt_core.tables.statuses import (
    MOST_STATUSES,
    are_statuses,
    says_failed,
    status_key,
)


def refuse_if_overlooked(column: Column, roles: Mapping[Role, Column], options: Labelled) -> None:
    """`column` has no role, and no option names it."""
    if not column.sample:
        return
    name = column.header if 0 < len(column.header) < 30 else column.number
    role = _suspected_role(column, roles, options)
    if role is Role.STATUS and holds_dates(column):
        raise InputError(
            f"data's {column.title} has gaps, which suggest units still running; add a "
            f"status column, or the option ignore_columns={name} if every row is a failure."
        )
    if role is Role.AGE:
        raise InputError(
            f"data's {column.title} may hold the ages of other units; put all ages in one column "
            f"with a status beside it, or add the option ignore_columns={name}."
        )
    if role is Role.ENTRY_AGE:
        raise InputError(
            f"data's {column.title} may hold each row's entry_age, or a meter reading; add the "
            f"option entry_age_column={name}, or meter_start_column and meter_end_column, or "
            f"ignore_columns={name}."
        )
    if role:
        raise InputError(
            f"data's {column.title} may hold each row's {role}; add the option "
            f"{role}_column={name} to use it, or ignore_columns={name} to leave it out."
        )


def _suspected_role(column: Column, roles: Mapping[Role, Column], options: Labelled) -> Role | None:
    if Role.ENTRY_AGE not in roles and role_of(column.header) == (Role.ENTRY_AGE, True):
        return Role.ENTRY_AGE
    if _may_be_status(column, roles, options):
        return Role.STATUS
    if all(map(spells_number, column.sample)) and not column.numbers_the_rows:
        for role in (Role.COUNT, Role.ENTRY_AGE, Role.AGE_UPPER):
            is_hinted = hints_at(column.header, role) or not column.header
            if role not in roles and (is_hinted or _suits(column, role, roles.get(Role.AGE))):
                return role
        if _may_be_other_ages(column, roles) and "age_column" not in options.names:
            return Role.AGE
    return Role.UNIT if options.get("repairable") and Role.UNIT not in roles else None


def _suits(column: Column, role: Role, ages: Column | None) -> bool:
    """Whether the header leaves this role open, and every number bears it out."""
    if not faintly_hints_at(column.header, role, ages.header if ages else ""):
        return False
    values = column.any_numbers()
    if role is Role.COUNT:  # unlike a serial number or a price, a count is whole and often 1
        return bool((values == 1).sum() > 1 and not (values % 1 > 0).any())
    if ages is None or len(column.distinct) == 1:  # a limit or a setting
        return False
    gaps = (values - ages.any_numbers()) * (1 if role is Role.AGE_UPPER else -1)
    return bool((gaps[values > 0] > 0).any() and not (gaps < 0).any())


def _may_be_other_ages(column: Column, roles: Mapping[Role, Column]) -> bool:
    """Failures and survivors are often listed side by side, each list with its own gaps."""
    ages, claim = roles.get(Role.AGE), role_of(column.header)
    if ages is None or claim is None or claim[0] is not Role.AGE or roles.keys() & STATUS_ROLES:
        return False
    if hints_at(ages.header, Role.FAILED):
        return not np.array_equal(column.blank, ages.blank)
    return bool((ages.blank & ~column.blank).any())


def _may_be_status(column: Column, roles: Mapping[Role, Column], options: Labelled) -> bool:
    if options.names.intersection(f"{role}_column" for role in STATUS_ROLES):
        return False
    if roles.keys() & {*STATUS_ROLES, Role.AGE_UPPER}:
        return hints_at(column.header, Role.STATUS) and are_statuses(column.distinct)
    if hints_at(column.header, Role.STATUS):
        return True
    # A failure's mode or date is left out for a unit that is still running.
    is_removal = role_of(column.header) == (Role.REMOVED, True)
    if (is_removal or hints_at(column.header, Role.FAILED)) and Role.AGE in roles:
        has_gaps = column.blank.any() or column.others(is_placeholder).any()
        if has_gaps and not roles[Role.AGE].others(mark_of).any():
            return True
    if len(column.distinct) > MOST_STATUSES:
        return False
    cells = {status_key(cell): cell for cell in column.distinct}
    says_suspended = any(says_failed(cell) is False and len(key) > 2 for key, cell in cells.items())
    return says_suspended or (len(cells) > 1 and are_statuses(column.distinct))
