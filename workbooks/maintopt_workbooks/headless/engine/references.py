"""What a reference in a formula points at: cells, part of a table, or a defined name."""

import re

from maintopt_core.cells.areas import Area, Place
from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import quoted
from maintopt_workbooks.headless.engine.syntax import split_qualifier
from maintopt_workbooks.headless.engine.values import UncomputableError, failure
from maintopt_workbooks.xlsx.addresses import area_at
from maintopt_workbooks.xlsx.model import Position, Table, Workbook

_THIS_WORKBOOK = "[0]"
_BRACKETED = re.compile(r"\[((?:'.|[^\[\]'])*+)\]", re.DOTALL)
_ESCAPE = re.compile(r"'(.)", re.DOTALL)


def resolve(workbook: Workbook, text: str, place: Place, shift: Position) -> Area | str:
    """An area, or the formula of a defined name."""
    qualifier, rest = split_qualifier(text)
    is_global = qualifier == _THIS_WORKBOOK
    sheet = workbook.sheets.get(
        (qualifier if qualifier and not is_global else place.sheet).casefold()
    )
    if sheet is None:
        raise UncomputableError(_foreign(qualifier or "", text), CellError.REF)
    if area := area_at(rest, sheet.name, shift):
        return area
    name, bracket, specifier = rest.casefold().partition("[")
    if not bracket:
        if name in sheet.names and not is_global:
            return sheet.names[name]
        if name in workbook.names:
            return workbook.names[name]
    around = (table for table in workbook.tables.values() if table.area.overlap(place.area))
    table = workbook.tables.get(name) if name else next(around, None)
    if table is None:
        raise UncomputableError(f"the name {quoted(text)} is not defined", CellError.NAME)
    return _in_table(table, specifier.removesuffix("]").strip(), place)


def on_each_sheet(workbook: Workbook, text: str) -> list[str]:
    """Jan:Mar!A1 as one reference for each sheet. Any other reference stays as it is."""
    qualifier, rest = split_qualifier(text) if ":" in text else (None, text)
    ends = (qualifier or "").casefold().split(":")
    if len(ends) != 2 or not workbook.sheets.keys() >= set(ends):
        return [text]
    low, high = sorted(map(list(workbook.sheets).index, ends))
    names = (name.replace("'", "''") for name in list(workbook.sheets)[low : high + 1])
    return [f"'{name}'!{rest}" for name in names]


def _foreign(qualifier: str, text: str) -> str:
    if "[" in qualifier or "." in qualifier:
        return f"{quoted(text)} lies in another workbook"
    if ":" in qualifier:
        return f"{quoted(text)} spans several sheets"
    return f"there is no sheet {quoted(qualifier)}"


def _in_table(table: Table, specifier: str, place: Place) -> Area:
    items = ["#this row"] if specifier.startswith("@") else []
    specifier = specifier.removeprefix("@")
    if not specifier.startswith("["):
        items.append(specifier)
    elif _BRACKETED.sub("", specifier).strip(" ,:"):
        raise UncomputableError(f"the table reference {quoted(specifier)} is not understood")
    else:
        items += _BRACKETED.findall(specifier)
    parts = [item for item in items if item.startswith("#")] or ["#data"]
    names = [_ESCAPE.sub(r"\1", item) for item in items if item and not item.startswith("#")]
    rows = [_rows(table, part, place) for part in parts]
    if not any(rows):
        raise failure(CellError.REF, "The table has no such row; check the table reference.")
    columns = [_column(table, name) for name in names] or [table.area.left, table.area.right]
    top, bottom = min(each[0] for each in rows if each), max(each[-1] for each in rows if each)
    return Area(table.area.sheet, top, min(columns), bottom, max(columns))


def _rows(table: Table, part: str, place: Place) -> range:
    every = range(table.area.top, table.area.bottom + 1)
    data = range(every.start + table.header_rows, every.stop - table.total_rows)
    if part == "#this row" and place.row not in data:
        raise failure(CellError.VALUE, "The formula asks for its own row of a table that lacks it.")
    known = {
        "#all": every,
        "#data": data,
        "#headers": range(every.start, data.start),
        "#totals": range(data.stop, every.stop),
        "#this row": range(place.row, place.row + 1),
    }
    if part not in known:
        raise UncomputableError(f"a table has no part {quoted(part)}")
    return known[part]


def _column(table: Table, name: str) -> int:
    for spellings in (table.columns, tuple(map(str.strip, table.columns))):
        if name in spellings:
            return table.area.left + spellings.index(name)
    raise UncomputableError(f"the table has no column {quoted(name)}")
