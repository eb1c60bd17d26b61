"""The fleet template's register. Each row has its own formulas, so a fault stays in its row."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import Outline

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import FIRST_ROW, Book, Sheet
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, has_plan, joined, when
from maintopt_workbooks.layout.panel import Column, Table
from maintopt_workbooks.samples import KINDS
from maintopt_workbooks.templates._equipment import LIFE_COLUMNS, LIFE_FAULT, NAME
from maintopt_workbooks.templates._inputs import (
    HAS_ADD_IN,
    PARAMETERS_HELP,
    Units,
    first_fault,
    lifetime_in_row,
)
from maintopt_workbooks.templates._verdict import in_labels

ROOM = 200
_WATCHED_ROWS = 2_000  # below the register, where rows would otherwise go unnoticed
_HEADER_HEIGHT = 46  # two lines of words above the filter's button
_AREAS = (("intake", 1.0, 1.5), ("cooling", 0.9, 0.9), ("packing", 1.1, 0.55))
"""Each with the factors on its planned and failure costs."""
_LABELS = {"preventive_cost": "Planned cost", "failure_cost": "Failure cost"}
_INPUTS = {
    "asset": (9, Column("Asset", "@", NAME)),
    "description": (28, Column("Description", style.GENERAL, NAME)),
    "quantity": (9, Column("Quantity", style.TYPED, style.INPUT, rules.whole(1, 1_000_000))),
    "rule": (9, Column("Replace by", style.GENERAL, style.INPUT, rules.one_of("age", "calendar"))),
    "family": (12, LIFE_COLUMNS[0]),
    "shape": (7, LIFE_COLUMNS[1]),
    "scale": (9, LIFE_COLUMNS[2]),
    "planned": (9, Column("Planned cost", style.TYPED, style.INPUT, rules.NON_NEGATIVE)),
    "failure": (11, Column("Failure cost", style.TYPED, style.INPUT, rules.NON_NEGATIVE)),
    "use": (9, Column("Own use per year", style.TYPED, style.INPUT, rules.POSITIVE)),
    "note": (12, Column("Note", style.GENERAL, replace(NAME, indent=1))),
}
_RESULTS = {
    "status": (10, Column("Status", style.GENERAL)),
    "age": (9, Column("Replace at", look=style.KEY_VALUE)),
    "cost": (10, Column("Cost a year")),
    "passive": (10, Column("Run to failure")),
    "saving": (10, Column("Saving a year")),
    "stops": (9, Column("Planned a year")),
    "failures": (9, Column("Failures a year")),
    "rank": (6, Column("Rank", style.WHOLE)),
    "reason": (50, Column("Reason", style.GENERAL, style.REMARK)),
}
_HELPERS = {
    "lifetime": (30, Column("Lifetime", style.GENERAL, style.REMARK)),
    "fault": (20, Column("Fault", style.GENERAL, style.REMARK)),
    "time": (10, Column("Use of all", look=style.PRINTED)),
    "left_out": (8, Column("Left out", style.WHOLE, style.PRINTED)),
}
_COLUMNS = _INPUTS | _RESULTS | _HELPERS


@dataclass(frozen=True)
class Register:
    table: Table

    def __getitem__(self, name: str) -> Ref:
        return self.table[list(_COLUMNS).index(name)]

    @property
    def rows_entered(self) -> Formula:
        """Also those without formulas: rows that were inserted, or typed below the end."""
        columns = (replace(self[name], height=ROOM + _WATCHED_ROWS) for name in _INPUTS)
        empty = "*".join(f"ISBLANK({column})" for column in columns)
        return Formula(f"SUMPRODUCT(1-{empty})")


def register(book: Book, units: Units) -> Register:
    subtitle = (
        "One row for each asset, or group of equal assets. Those that it opens with are simulated."
    )
    widths, columns = zip(*_COLUMNS.values(), strict=True)
    sheet = book.sheet("Register", widths[: -len(_HELPERS)], "Asset register", subtitle)
    sheet.add_unprinted_columns(widths[-len(_HELPERS) :])
    panel = sheet.panel()
    scales = joined("Times are in ", units.time, " and costs in ", units.money, " for one event. ")
    panel.note(joined(scales, PARAMETERS_HELP), length=240)
    cells = Register(panel.table(columns, ROOM))
    samples = list(_simulated())
    for index, name in enumerate(_INPUTS):
        cells.table.fill(
            index, [*(row.get(name) for row in samples), *[None] * (ROOM - len(samples))]
        )
    rows = [_formulas(cells, row, units) for row in range(ROOM)]
    for index, name in enumerate(_RESULTS | _HELPERS, len(_INPUTS)):
        cells.table.fill(index, (row[name] for row in rows))
    _spare_the_printer(sheet, cells, len(samples))
    sheet.worksheet.auto_filter.ref = cells.table.header.to(cells.table.body).address
    sheet.make_room(cells.table.header.row, _HEADER_HEIGHT)
    for cell, column in zip(cells.table.header, columns, strict=True):
        sheet.paint(
            cell,
            replace(style.HEADER, align=column.look.align, indent=column.look.indent, top=True),
        )
    is_left_out = f"ISNUMBER(${cells['left_out'][0].address})"
    sheet.highlight(cells["status"].to(cells["reason"]), is_left_out, style.BAD)
    sheet.freeze(cells["quantity"][0])
    return cells


def _spare_the_printer(sheet: Sheet, cells: Register, used: int) -> None:
    """LibreOffice ignores a print area that follows the rows, so the spare ones are folded away."""
    entries = cells["asset"].to(cells["note"])
    sheet.print_only_used(replace(entries, height=ROOM + _WATCHED_ROWS))
    sheet.worksheet.row_dimensions.group(entries[0].row + used, entries[-1].row, hidden=True)
    sheet.worksheet.row_dimensions[entries[0].row + used - 1].collapsed = True
    sheet.worksheet.sheet_properties.outlinePr = Outline(summaryBelow=False)
    for name in _HELPERS:
        sheet.worksheet.column_dimensions[get_column_letter(cells[name].column)].hidden = True
    above = sheet.panel(row=FIRST_ROW - 1).take()  # below, `maintopt plan` would read an asset
    hint = "For more rows, press the + in the margin. If this line is red, hidden rows hold assets."
    sheet.put(above, hint, replace(style.NOTE, top=False))
    sheet.make_room(above.row, style.ROW_HEIGHT)
    is_hiding = f"SUBTOTAL(103,{entries})<COUNTA({entries})"
    sheet.highlight(above, is_hiding, style.BAD)


def _simulated() -> Iterator[dict[str, Content]]:
    for series, kind in enumerate(KINDS, 1):
        for number, (area, planned, failure) in enumerate(_AREAS, 1):
            yield {
                "asset": f"{kind.machine[0]}-{series}0{number}",
                "description": f"{kind.name}, {area}",
                "quantity": max(1, kind.assets // 2 - number + 1),
                "rule": "calendar" if kind.name == "Drive belt" else "age",
                "family": "weibull",
                "shape": kind.shape,
                "scale": kind.scale,
                "planned": round(kind.preventive_cost * planned, -1),
                "failure": round(kind.failure_cost * failure, -2),
                "note": "simulated",
            }


def _formulas(cells: Register, row: int, units: Units) -> dict[str, Content]:
    """They refer to their own row relatively, so that a user can copy a row."""
    at = {name: Formula("$" + cells[name][row].address) for name in _COLUMNS}
    status, fault, saving = at["status"], at["fault"], at["saving"]

    def best(output: str) -> Formula:
        arguments = (at["lifetime"], at["planned"], at["failure"], "", output)
        by_calendar = f'TRIM({at["rule"]})="calendar"'
        return when(by_calendar, call("OPT_BLOCK", *arguments), call("OPT_AGE", *arguments))

    def if_used(value: Content) -> Formula:
        return when(f'{status}=""', "", value)

    def if_planned(value: Content) -> Formula:
        return when(f'{at["time"]}=""', "", value)

    def a_year(output: str) -> Formula:
        return if_planned(Formula(f"{best(output)}*{at['time']}"))

    is_empty = f"COUNTA({at['asset']}:{at['note']})=0"
    life = lifetime_in_row(at["family"], at["shape"], at["scale"])
    quantity, use = (
        when(f"ISBLANK({at[n]})", v, at[n]) for n, v in (("quantity", 1), ("use", units.per_year))
    )
    so_far = f"{cells['saving'][0].offset(-1)}:{saving}"
    rank = Formula(f"RANK({saving},{cells['saving']})+COUNTIF({so_far},{saving})-1")
    return {
        "lifetime": when(is_empty, "", call("IFERROR", life, "?")),
        "fault": when(is_empty, "", _fault(at, units)),
        "status": when(is_empty, "", when(f'{fault}=""', best("status"), "invalid")),
        "reason": if_used(when(f'{fault}=""', in_labels(best("reason"), _LABELS), fault)),
        "time": when(has_plan(str(status)), Formula(f"{quantity}*{use}")),
        "left_out": if_used(when(f'{at["time"]}=""', call("ROW"))),
        "age": if_planned(best("age")),
        "cost": a_year("cost_rate"),
        "passive": a_year("run_to_failure_rate"),
        "saving": if_planned(Formula(f"{at['passive']}-{at['cost']}")),
        "stops": a_year("preventives_per_time"),
        "failures": a_year("failures_per_time"),
        "rank": when(f"N({saving})>0", rank),
    }


def _fault(at: dict[str, Formula], units: Units) -> Content:
    rule, use = f"TRIM({at['rule']})", at["use"]
    quantity = at["quantity"]
    return first_fault(
        [
            HAS_ADD_IN,
            (f'{at["lifetime"]}<>"?"', f"The row {LIFE_FAULT}"),
            (
                f"COUNT({at['planned']}:{at['failure']})=2",
                "“Planned cost” and “Failure cost” must both be numbers.",
            ),
            (
                f"OR(ISBLANK({quantity}),N({quantity})>0)",
                "“Quantity” must be a number above 0, or empty for 1.",
            ),
            (
                f'OR({rule}="",{rule}="age",{rule}="calendar")',
                "“Replace by” must be age or calendar.",
            ),
            (
                f"IF(ISBLANK({use}),N({units.per_year}),N({use}))>0",
                "The use per year must be a number above 0.",
            ),
        ]
    )
