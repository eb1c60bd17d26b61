"""The pages of a dated plan. A plan workbook fills them with values, a template with formulas."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from openpyxl.utils import get_column_letter

from maintopt_core.formulas.planning.briefing import CANDIDATES
from maintopt_core.formulas.planning.fleet import CURVE_STEPS
from maintopt_core.formulas.planning.outlook import SERVICE_LEVEL
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import FIRST_ROW, Book
from maintopt_workbooks.layout.canvas import Canvas
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.formulas import (
    Content,
    Formula,
    Ref,
    call,
    counted,
    joined,
    spoken,
    when,
)
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result, Table

WIDTHS = (16.0,) * 8
DUE_LISTED = 12
NAME = replace(style.LABEL, shrink=True)

_COUNT, _AGE = "#,##0.0", "[>=10]#,##0;0.0#"
_NO_PARTS = (None, 0, 0, 1, 0, 1, 1, "exponential(1)")
_NO_ADD_IN = 'To follow a change, this sheet needs the add-in, or "maintopt recalc" on the file.'


class Source(Protocol):
    """The figures, sentences and tables of a Briefing, by their labels."""

    @property
    def has_other_policies(self) -> bool: ...

    def value(self, label: str) -> Content: ...

    def rows(self, label: str) -> Sequence[Sequence[Content]]:
        """Without the header."""

    def limit(self, warning: Ref, label: str, table: Table) -> None:
        """Says in `warning` if the table is longer than the sheet or the paper."""


@dataclass(frozen=True)
class Pages:
    source: Source

    def listing(self, panel: Panel, label: str, columns: Sequence[Column]) -> Table:
        warning = panel.take()
        table = panel.table(columns, self.source.rows(label))
        self.source.limit(warning, label, table)
        return table

    def figures(self, panel: Panel) -> None:
        value = self.source.value
        due = words("To replace within ", value("delay"), " days")
        panel.tiles(
            [
                Result(due, value("due_parts"), style.WHOLE, "parts, with the overdue"),
                Result("Replacing them costs", value("due_cost"), note=value("currency")),
                Result("The next 12 months cost", value("year_cost"), note=self._in("expected")),
                Result("Saving in 12 months", value("year_saving"), note=self._in("long run")),
            ],
            (2, 2, 2, 2),
        )

    def position_columns(self, span: int = 1) -> list[Column]:
        value = self.source.value
        return [
            Column("Asset", style.GENERAL, NAME, span=span),
            Column("What to do", style.GENERAL, NAME),
            Column("Parts", style.WHOLE),
            Column(words("Age now, ", value("time_unit")), _AGE),
            Column(words("Replace at, ", value("time_unit")), _AGE),
            Column(self._in("Cost")),
            Column(words("Cost of waiting ", value("delay"), " days")),
        ]

    def due(self, panel: Panel, rows: Sequence[Sequence[Content]], more: Content) -> None:
        panel.heading(words("What to replace in the next ", self.source.value("delay"), " days"))
        panel.text(self.source.value("due"), length=120)
        if rows:
            asset, action, _, *rest = self.position_columns(span=2)
            shown = [[name, what, *figures] for name, what, _, *figures in rows]
            table = panel.table([asset, replace(action, span=2), *rest], shown)
            panel.canvas.highlight(table[1], '{cell}="overdue"', (style.RED, style.WHITE))
        if more:
            panel.note(more, length=100)

    def evidence(self, panel: Panel, budget: Content) -> None:
        panel.heading("What the figures rest on")
        sentences = {
            "Baseline": self.source.value("baseline"),
            "Check": self.source.value("backtest"),
            "The log": self.source.value("account"),
            "Forecast": self.source.value("coverage"),
            "Budget": budget,
        }
        sheet, wrapped = panel.canvas, replace(style.LABEL, wrap=True)
        for name, sentence in sentences.items():
            if sentence:
                line = panel.take()
                place = line[1].to(line)
                sheet.put(line[0], name, replace(style.LABEL, bold=True, colour=style.NAVY))
                sheet.put(place, sentence, wrapped)
                is_text = isinstance(sentence, str)
                lines = sheet.lines_needed(str(sentence), place, wrapped) if is_text else 2
                sheet.make_room(line.row, 2 + 14 * max(lines, 1.5))

    def forecast(self, book: Book) -> Chart:
        """Adds the sheet, and gives the chart of the months for page one."""
        subtitle = "Expected values under this plan. Overdue parts are replaced in the first month."
        sheet = book.sheet("Forecast", [28, *[17] * 6], "Forecast and spares", subtitle, False)
        panel, charts = sheet.panel(), []
        panel.text(self.source.value("coverage"), length=200)
        for label, title in (("months", "The next 12 months"), ("years", "The next five years")):
            panel.heading(title)
            sheet.second_page = panel.row - 1
            costs = ("Failure cost", "Planned cost", "Other policies")
            columns = [
                Column(label[:-1].title(), style.GENERAL, NAME),
                Column("Failures", _COUNT),
                Column("Planned replacements", _COUNT),
                *map(Column, costs),
                Column(self._in("Total"), look=style.KEY_VALUE),
            ]
            table = panel.table(columns, self.source.rows(label))
            _add_totals(panel, table)
            bars = [
                Series("Planned work", table[0], table[4], colour=style.BLUE),
                Series("Failures", table[0], table[3], colour=style.ORANGE),
                Series("Other policies", table[0], table[5], colour=style.SILVER),
            ]
            money = self._in("Cost")
            side = table.header[-1] if isinstance(money, Formula) else str(money)
            shown = bars[: 2 + self.source.has_other_policies]
            charts.append(Chart("stacked", f"{title}: expected cost", "", side, shown))
            panel.take()
            panel.chart(charts[-1], rows=14)
            panel.take()
        _hide(sheet, table[5].column, not self.source.has_other_policies)
        if self.source.rows("spares"):
            self._spares(panel)
        return charts[0]

    def _spares(self, panel: Panel) -> None:
        panel.heading("Spares for the next 12 months")
        panel.note(
            f"So many parts cover every replacement with a chance of {SERVICE_LEVEL:.0%}. The "
            "method is exact, as in SPARES, or else a Poisson count, which asks for a few too "
            "many of a part that wears. Only parts that are replaced by age or at failure count."
        )
        columns = [
            Column("Part", style.GENERAL, NAME),
            Column("In service", style.WHOLE),
            Column("Failures", _COUNT),
            Column("Planned replacements", _COUNT),
            Column("Parts to provide", style.WHOLE, style.KEY_VALUE),
            Column("Method", style.GENERAL, span=2),
        ]
        self.listing(panel, "spares", columns)

    def budget(self, book: Book, money: float | None, scope: str) -> Formula:
        """Adds the sheet, and gives a sentence on its answer."""
        value = self.source.value
        subtitle = "Change the yellow cell: the list follows, with the best choice for that money."
        sheet = book.sheet(
            "Budget", [27, 32, 11, 18, 14, 18], "What a budget buys", subtitle, False
        )
        sheet.add_unprinted_columns([14] * 11)
        panel = sheet.panel()
        note = words(value("currency"), " (empty for no limit)")
        cell = panel.input(Input("To spend now", money, rules.NON_NEGATIVE, note, style.TYPED))
        limit = when(f'{cell}=""', "never", cell)
        panel.take()
        answer = Panel(sheet, panel.column, panel.width, panel.row)
        panel.take(22)
        panel.heading("What to replace now")
        assumed = (
            " days, or until it fails. Listed are the parts for which that costs more, best value "
            "first. Only cost is weighed: keep what safety or the law demands. "
        )
        explained = words("A part that is not replaced now waits ", value("delay"), assumed, scope)
        panel.note(explained, length=220)
        assets, chosen = self._candidates(panel)

        def best(
            label: str, budget: Content = limit, otherwise: Content = style.NOTHING
        ) -> Formula:
            asked = call("OPT_BUDGET", assets, budget, value("delay"), label)
            return call("IFERROR", asked, otherwise)

        sheet.put_array(chosen, best("replace"))
        has_plan = f"ISNUMBER({value('delay')})"
        reason = when(has_plan, best("reason", otherwise=_NO_ADD_IN), "There is no plan yet.")
        banner = answer.text(reason, style.BANNER, 150)
        answer.take()
        tiles = [
            Result("Parts to replace now", best("replaced"), style.WHOLE),
            Result("Money spent", best("spend"), note=value("currency")),
            Result("Cost avoided", best("avoided_cost"), note=self._in("expected")),
            Result("To replace all listed", best("full_spend"), note=value("currency")),
        ]
        count, spend, avoided, _ = answer.tiles(tiles, (1, 1, 2, 2))
        sheet.highlight(banner, f"NOT(ISNUMBER({spend}))", style.BAD)
        answer.take()
        _add_curve(answer, chosen.column + 1, best("curve", "never", 0), spend, avoided)
        said = joined(
            when(f'{cell}=""', "With no limit", joined("With ", spoken(cell), " to spend")),
            ", replace ", counted(count, "part"), " today rather than in ", value("delay"),
            " days. That takes ", spoken(spend), " and avoids ", spoken(avoided), ".",
        )  # fmt: skip
        return when(f"N({count})>0", said, banner)

    def _candidates(self, panel: Panel) -> tuple[Ref, Ref]:
        """OPT_BUDGET's assets, and a hidden column for its choice.

        Without the add-in, LibreOffice drops the stored values of an array formula, but keeps
        those of the cells that refer to it. So no array is ever on show.
        """
        sheet, rows = panel.canvas, self.source.rows("candidates")
        columns = [
            Column("Decision", style.GENERAL, replace(style.LABEL, colour=style.GREY, bold=True)),
            Column("Asset", style.GENERAL, NAME),
            Column("Parts", style.WHOLE),
            Column(words("Age now, ", self.source.value("time_unit")), _AGE),
            Column("Cost of one"),
            Column("Cost of waiting, each"),
            *[Column(None, style.GENERAL)] * 3,
        ]
        warning = panel.take()
        # The labels come first. A row of no parts comes last, as the choice ends with a filled row.
        padded = [CANDIDATES, *rows, _NO_PARTS]
        table = panel.table(columns, [[None, *row] for row in padded])
        for hidden in (table[0][0], table[0][-1]):
            sheet.worksheet.row_dimensions[hidden.row].hidden = True
        listed = replace(table, body=replace(table.body.offset(1), height=len(rows)))
        chosen = replace(listed[8].offset(across=1), height=len(rows) + 1)
        listed.fill(0, map(_decision, chosen, listed[2]))
        sheet.highlight(listed[0], 'LEFT({cell},7)="Replace"')
        self.source.limit(warning, "candidates", listed)
        _hide(sheet, listed[6].column, 4)
        return table[1].to(table[8]), chosen

    def _in(self, what: str) -> Content:
        """With the currency, if there is one."""
        currency = self.source.value("currency")
        if isinstance(currency, str):
            return f"{what}, {currency}" if currency else what
        return joined(what, when(f'{currency}=""', "", joined(", ", currency)))


def words(*parts: Content) -> Content:
    """Text, or a formula if any part is one."""
    if any(isinstance(part, Formula | Ref) for part in parts):
        return joined(*parts)
    return "".join(part if isinstance(part, str) else f"{part:,.10g}" for part in parts)


def approval(panel: Panel) -> None:
    panel.heading("Approval")
    line, below = panel.take(), panel.take()
    panel.canvas.make_room(line.row, 32)
    for name, first, last in (("Name", 0, 1), ("Signature", 2, 4), ("Date", 5, 7)):
        panel.canvas.paint(line[first].to(line[last]), style.Look(line=style.GREY))
        panel.canvas.put(below[first], name, style.NOTE)


def _decision(count: Ref, quantity: Ref) -> Formula:
    some = when(f"{quantity}=1", "Replace now", joined("Replace ", count, " now"))
    return when(f"ISNUMBER({count})", when(f"{count}>0", some, "Wait"))


def _add_curve(panel: Panel, column: int, curve: Formula, spend: Ref, avoided: Ref) -> None:
    """The chart, with its points beside the printed area from `column` on."""
    sheet = panel.canvas
    block = sheet.put_array(sheet.at(FIRST_ROW, column, CURVE_STEPS + 2, 3), curve)
    _hide(sheet, column, 3)
    beside = Panel(sheet, column + 4, 2, FIRST_ROW)
    rows = [[block[3 * at + 1], block[3 * at + 2]] for at in range(1, block.height)]
    points = beside.table([Column("Money spent"), Column("Cost avoided")], rows)
    series = [
        Series("The best for each budget", points[0], points[1], "line+points"),
        Series("Your budget", spend, avoided, "points", style.ORANGE),
    ]
    title = "Cost avoided against money spent"
    chart = Chart("scatter", title, "Money spent now", "Cost avoided", series)
    panel.chart(replace(chart, x_range=(0, None), y_range=(0, None)), rows=13)


def _hide(sheet: Canvas, first: int, columns: int) -> None:
    for column in range(first, first + columns):
        sheet.worksheet.column_dimensions[get_column_letter(column)].hidden = True


def _add_totals(panel: Panel, table: Table) -> None:
    for at, (cell, column) in enumerate(zip(panel.take(), table.columns, strict=True)):
        look = replace(column.look, bold=True, fill=style.MIST, format=column.format)
        panel.canvas.put(cell, call("SUM", table[at]) if at else "Total", look)
