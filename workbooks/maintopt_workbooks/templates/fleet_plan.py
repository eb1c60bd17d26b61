"""The template for a fleet: a live register, and a summary to sign."""

from dataclasses import dataclass, replace

from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book, Sheet
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import (
    Content,
    Formula,
    Ref,
    call,
    counted,
    joined,
    spoken,
    spoken_percent,
    when,
)
from maintopt_workbooks.layout.panel import Column, Panel, Result
from maintopt_workbooks.layout.style import NOTHING
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._inputs import Units, unit_inputs
from maintopt_workbooks.templates._register import ROOM, Register, register

_WIDTHS = (25, 11, 19, 2, 9, 27, *[10.5] * 4, 2, 30, 30)
_BODY_ROW = 8
_TOP, _LISTED = 10, 6
_SUMMARY = "When to replace each asset of a fleet, and what the whole plan costs and saves."
_GUIDE = {
    "How to use it": [
        "On the sheet Summary, set the units. On the sheet Register, clear the yellow cells, "
        "whose assets are simulated, and type or paste your own as values. Do not cut and paste "
        "them, since the formulas would follow the move.",
        "A row needs a shape, a scale and the two costs. Left empty, the quantity is 1, the "
        "replacement is by age, the distribution is Weibull, and the use per year is the "
        "summary's. The template records-to-decision finds a shape and a scale.",
        "A row with a fault turns red and gives its reason. It is left out of every total, and "
        "the summary turns amber, counts it and lists it.",
        "The register's spare rows are folded away; the + in its left margin shows them. Excel "
        "prints only down to the last row in use. In LibreOffice, once you have shown the spare "
        "rows, untick the empty entry in the filter on Status before you print.",
        f"The register has {ROOM} rows. For more, insert rows above the last one and copy a whole "
        'row into them. For thousands, or for other policies, use the command "maintopt plan". '
        "That takes the rule from a column headed policy, and gives costs per unit of time.",
    ],
    "What it assumes": [
        "A failed asset is replaced at once. By age, the count restarts with each new one. By "
        "calendar, the planned change comes at fixed intervals. Each cost is a full price, "
        "lost output included.",
        "Yearly figures are long-run means, for the row's whole quantity. A single year will "
        "differ, above all the first, in which overdue assets are caught up.",
    ],
}


@dataclass(frozen=True)
class _Totals:
    assets: Ref
    left_out: Ref
    cost: Ref
    passive: Ref
    saving: Ref


def _lay_out(book: Book) -> None:
    sheet = book.sheet("Summary", _WIDTHS, book.title, _SUMMARY)
    left = sheet.panel(verdict.INPUTS, _BODY_ROW)
    left.heading("Your fleet")
    units = unit_inputs(left, "days", "EUR", 365)
    assets = register(book, units)
    planned, left_out = _counts(left, assets)
    results = sheet.panel(verdict.RESULTS, _BODY_ROW)
    totals = _tiles(results, assets, units, planned, left_out)
    _announce(sheet, totals, units)
    _sign_off(left)
    results.take()
    tables, charts = (
        sheet.panel(verdict.TABLES, results.row),
        sheet.panel(verdict.CHARTS, results.row),
    )
    chart = _top_savers(tables, assets, units)
    charts.chart(chart, tables.row - charts.row)
    _attention(sheet.panel(verdict.RESULTS, tables.row + 1), assets, left_out)
    book.guide(_SUMMARY, _GUIDE, place=2)


def _counts(panel: Panel, assets: Register) -> tuple[Ref, Ref]:
    panel.take()
    panel.heading("The register")
    entered = panel.result(Result("Rows entered", assets.rows_entered, style.WHOLE))
    planned = panel.result(Result("Rows with a plan", call("COUNT", assets["cost"]), style.WHOLE))
    passive = call("COUNTIF", assets["status"], "never")
    panel.result(Result("Of those, run to failure", passive, style.WHOLE, "no planned age pays"))
    left_out = panel.result(Result("Rows left out", Formula(f"{entered}-{planned}"), style.WHOLE))
    panel.canvas.highlight(left_out, "{cell}>0", style.BAD)
    panel.take()
    verdict.figures(
        panel,
        "Work to expect",
        Result("Planned replacements", call("SUM", assets["stops"]), note="a year"),
        Result("Failures", call("SUM", assets["failures"]), note="a year"),
    )
    return planned, left_out


def _tiles(panel: Panel, assets: Register, units: Units, planned: Ref, left_out: Ref) -> _Totals:
    quantity, is_planned = assets["quantity"], f"ISNUMBER({assets['cost']})"
    count = Formula(
        f'SUMIF({assets["time"]},">0",{quantity})+SUMPRODUCT({is_planned}*ISBLANK({quantity}))'
    )
    money = (("Cost", "cost"), ("Running to failure would cost", "passive"), ("Saving", "saving"))
    source = when(f'COUNTIF({assets["note"]},"simulated")>0', ", for simulated assets")
    panel.heading(joined("The plan", source))
    tiles = [
        Result("Assets planned", count, style.WHOLE, joined("in ", counted(planned, "row"))),
        Result("Left out", left_out, style.WHOLE, "rows"),
        *(
            Result(
                label,
                when(f"{planned}>0", call("SUM", assets[name]), NOTHING),
                note=units.money_a_year,
            )
            for label, name in money
        ),
    ]
    return _Totals(*panel.tiles(tiles, verdict.TILE_SPANS))


def _announce(sheet: Sheet, totals: _Totals, units: Units) -> None:
    share = spoken_percent(Formula(f"{totals.saving}/{totals.passive}"))
    saved = joined(
        ", which is ",
        spoken(totals.saving),
        " ",
        units.money,
        " (",
        share,
        ") less than running them to failure.",
    )
    plan = joined(
        "Maintain ",
        counted(totals.assets, "asset"),
        " as the register says: ",
        spoken(totals.cost),
        " ",
        units.money_a_year,
        when(f"{totals.saving}>0", saved, "."),
    )
    missing = joined(" This leaves out ", counted(totals.left_out, "row"), "; see below.")
    none = when(
        f"{totals.left_out}>0",
        "No plan. No row of the register is sound; see below.",
        "No plan. The register is empty.",
    )
    sentence = when(f"{totals.assets}>0", joined(plan, when(f"{totals.left_out}>0", missing)), none)
    banner = sheet.panel().banner(sentence, length=400)
    sheet.highlight(banner, f"{totals.assets}=0", style.BAD)
    sheet.highlight(banner, f"AND({totals.assets}>0,{totals.left_out}>0)", style.CAUTION)


def _sign_off(panel: Panel) -> None:
    panel.take()
    panel.heading("Approval")
    for label in ("Prepared by", "Approved by", "Date", "Signature"):
        panel.labelled(label, None, style.TEXT_INPUT, spill=True)


def _top_savers(panel: Panel, assets: Register, units: Units) -> Chart:
    panel.heading(joined("The rows that save most, in ", units.time, " and ", units.money))
    shrunk = replace(style.LABEL, shrink=True)
    columns = {
        "asset": Column("Asset", style.GENERAL, shrunk),
        "description": Column("Description", style.GENERAL, shrunk),
        "rule": Column("By", style.GENERAL),
        "age": Column("Replace at", look=style.KEY_VALUE),
        "cost": Column("Cost a year"),
        "saving": Column("Saving"),
    }
    places = (call("MATCH", rank, assets["rank"], 0) for rank in range(1, _TOP + 1))
    rows = [[_looked_up(assets, name, place) for name in columns] for place in places]
    table = panel.table(list(columns.values()), rows)
    series = [
        Series("Cost", table[0], table[4]),
        Series("Saving", table[0], table[5], colour=style.TEAL),
    ]
    return Chart("stacked", "Cost and saving of those rows", "Asset", "A year", series)


def _looked_up(assets: Register, name: str, place: Formula) -> Formula:
    value = call("INDEX", assets[name], place)
    return call("IFERROR", when(f'{value}=""', "age" if name == "rule" else "", value), "")


def _attention(panel: Panel, assets: Register, left_out: Ref) -> None:
    panel.heading(when(f"{left_out}=0", "No row needs attention", "Rows that need attention"))
    rows = assets["left_out"]
    # Nothing of this table shows, or prints, until it has something to list.
    unruled, has_rows = replace(style.LABEL, line=None, shrink=True), f"{left_out}>0"
    columns = [Column(None, "0", unruled), Column(None, style.GENERAL, unruled)]
    table = panel.table(
        [*columns, Column(None, style.GENERAL, unruled, span=panel.width - 2)], _LISTED
    )
    for cell, header in zip(table.header, ("Row", "Asset", "Why it is left out"), strict=False):
        panel.canvas.put(cell, when(has_rows, header))
    panel.canvas.paint(table.header, replace(style.HEADER, align="left", fill=None, line=None))
    panel.canvas.highlight(table.header, has_rows, (style.NAVY, style.MIST))
    numbers = table.fill(
        0, (call("IFERROR", call("SMALL", rows, k), "") for k in range(1, _LISTED + 1))
    )
    for column, name in ((1, "asset"), (2, "reason")):
        found = (_looked_up(assets, name, call("MATCH", number, rows, 0)) for number in numbers)
        table.fill(column, (when(f'{n}=""', "", f) for n, f in zip(numbers, found, strict=True)))
    unlisted, bare = Formula(f"(COUNT({rows})-{_LISTED})"), Formula(f"({left_out}-COUNT({rows}))")
    notes: list[Content] = [
        when(f"{unlisted}>0", joined("The register shows ", unlisted, " more in red. ")),
        when(
            f"{bare}>0",
            joined(
                "No formulas stand beside ",
                counted(bare, "row"),
                "; the guide says how to add rows.",
            ),
        ),
    ]
    panel.note(joined(*notes), length=120)


WORKBOOK = Design("fleet-plan", "Fleet plan", _SUMMARY, _lay_out)
