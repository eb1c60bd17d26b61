"""A band of columns that is filled from the top down, one block after another."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor

from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.canvas import Canvas
from maintopt_workbooks.layout.charts import Chart
from maintopt_workbooks.layout.formulas import Content, Ref, has_plan
from maintopt_workbooks.layout.rules import Rule
from maintopt_workbooks.layout.style import Look

_LINE_SPACING = 1.3


@dataclass(frozen=True)
class Input:
    label: Content
    value: Content
    """A formula here is shown as a result, so that a block can hold derived values too."""
    rule: Rule | None = None
    note: Content = None
    """A few words beside the cell, such as its unit."""
    format: str = style.GENERAL
    help: str = ""
    """Shown while the cell is selected; at most 255 characters."""
    look: Look = style.INPUT


@dataclass(frozen=True)
class Result:
    label: Content
    value: Content
    format: str = style.AMOUNT
    note: Content = None
    look: Look = style.VALUE


@dataclass(frozen=True)
class Block:
    """Labels with their values. `block["Failure cost"]` is a value's cell."""

    range: Ref
    """Both columns, as an `inputs` or `options` argument takes them."""
    labels: tuple[Content, ...]

    def __getitem__(self, label: str) -> Ref:
        return self.values[self.labels.index(label)]

    @property
    def values(self) -> Ref:
        return replace(self.range, column=self.range.column + 1, width=1)


@dataclass(frozen=True)
class Column:
    header: Content
    format: str = style.AMOUNT
    look: Look = style.VALUE
    rule: Rule | None = None
    span: int = 1
    """How many of the sheet's columns it takes."""


@dataclass(frozen=True)
class Table:
    """A table's cells. `table[i]` is the body of column i."""

    canvas: Canvas
    columns: tuple[Column, ...]
    header: Ref
    body: Ref

    def __getitem__(self, index: int) -> Ref:
        across = sum(column.span for column in self.columns[:index])
        return replace(self.body, column=self.body.column + across, width=1)

    def fill(self, index: int, contents: Iterable[Content]) -> Ref:
        """Writes a column, whose formulas can then refer to any cell of the table."""
        column, cells = self.columns[index], self[index]
        look = column.look.showing(column.format)
        for cell, content in zip(cells, contents, strict=True):
            self.canvas.put(replace(cell, width=column.span), content, look)
        if column.rule:
            self.canvas.validate(cells, column.rule)
        return cells

    def fill_all(self, columns: Iterable[Iterable[Content]]) -> None:
        for index, contents in enumerate(columns):
            self.fill(index, contents)


@dataclass
class Panel:
    canvas: Canvas
    column: int
    width: int
    row: int
    """The next free row."""

    def take(self, rows: int = 1) -> Ref:
        """The next rows of the panel, to fill or to leave empty."""
        place = self.canvas.at(self.row, self.column, rows, self.width)
        self.row += rows
        return place

    def heading(self, text: Content) -> None:
        self.canvas.section_starts.add(self.row)
        self.canvas.put(self.take(), text, style.HEADING)

    def text(self, content: Content, look: Look = style.TEXT, length: int = 255) -> Ref:
        """A paragraph. For a formula, `length` is the most characters that it gives."""
        sample = content if isinstance(content, str) else "words " * (length // 6)
        lines = self.canvas.lines_needed(sample, self.take(0), look)
        rows = math.ceil((lines * look.size * _LINE_SPACING + 2) / style.ROW_HEIGHT)
        return self.canvas.put(self.take(rows), content, look)

    def note(self, content: Content, length: int = 255) -> Ref:
        return self.text(content, style.NOTE, length)

    def banner(self, sentence: Content, status: Ref | None = None, length: int = 255) -> Ref:
        """The recommendation. It turns amber or red with a `status` cell on the same sheet."""
        cell = self.text(sentence, style.BANNER, length)
        if status is not None:
            self.canvas.highlight(cell, f'{status}="at_limit"', style.CAUTION)
            self.canvas.highlight(cell, f"NOT({has_plan(status)})", style.BAD)
        return cell

    def tiles(self, results: Sequence[Result], spans: Sequence[int]) -> list[Ref]:
        """Headline figures side by side, each over its span of columns."""
        corner, cells = self.take(4)[0], []
        for result, span in zip(results, spans, strict=True):
            label = replace(corner, width=span)
            self.canvas.put(label, result.label, style.TILE_LABEL)
            value = replace(label.offset(1), height=2)
            look = style.TILE_VALUE.showing(result.format)
            cells.append(self.canvas.put(value, result.value, look))
            self.canvas.put(label.offset(3), result.note, style.TILE_LABEL)
            corner = corner.offset(across=span)
        return cells

    def inputs(self, *inputs: Input) -> Block:
        """Label, marked cell and note, in the panel's first, second and remaining columns."""
        return self._block(inputs, [self.input(each) for each in inputs])

    def results(self, *results: Result) -> Block:
        return self._block(results, [self.result(each) for each in results])

    def _block(self, rows: Sequence[Input | Result], cells: Sequence[Ref]) -> Block:
        place = cells[0].offset(across=-1).to(cells[-1])
        self.canvas.keep_together(place)
        return Block(place, tuple(each.label for each in rows))

    def input(self, each: Input, at: int = 1) -> Ref:
        is_typed = each.value is None or isinstance(each.value, str | int | float)
        cell = self.result(each if is_typed else replace(each, look=style.VALUE), at)
        if each.rule:
            self.canvas.validate(cell, each.rule, each.help)
        return cell

    def result(self, each: Input | Result, at: int = 1) -> Ref:
        """One row of a block, with its value in the panel's column `at`, counted from 0."""
        line = self.take()
        self.canvas.put(line[0].to(line[at - 1]), each.label, style.LABEL)
        if at + 1 < self.width:
            self.canvas.put(line[at + 1].to(line), each.note, style.REMARK)
        return self.canvas.put(line[at], each.value, each.look.showing(each.format))

    def labelled(
        self,
        label: Content,
        value: Content,
        look: Look,
        at: int = 1,
        rule: Rule | None = None,
        spill: bool = False,
    ) -> Ref:
        """A row without a note. The value may `spill` over the rest of the panel."""
        line = self.take()
        self.canvas.put(line[0].to(line[at - 1]), label, style.LABEL)
        return self.canvas.put(line[at].to(line) if spill else line[at], value, look, rule)

    def table(self, columns: Sequence[Column], rows: int | Sequence[Sequence[Content]]) -> Table:
        """A header over the given rows, or over a number of rows to `fill` column by column."""
        width = sum(column.span for column in columns)
        header = replace(self.take(), width=width)
        body = replace(self.take(rows if isinstance(rows, int) else len(rows)), width=width)
        table = Table(self.canvas, tuple(columns), header, body)
        self.canvas.keep_together(replace(header, height=1 + body.height))
        for index, column in enumerate(columns):
            place = self.canvas.at(header.row, table[index].column, 1, column.span)
            look = replace(style.HEADER, align=column.look.align, indent=column.look.indent)
            self.header(place, column.header, look)
            if not isinstance(rows, int):
                table.fill(index, (row[index] for row in rows))
        return table

    def header(self, place: Ref, content: Content, look: Look = style.HEADER) -> None:
        """A header cell, in a row made tall enough for it. A formula gets two lines."""
        self.canvas.put(place, content, look)
        if isinstance(content, str):
            lines = self.canvas.lines_needed(content, place, look)
        else:
            lines = 1 if content is None or isinstance(content, int | float) else 2
        self.canvas.make_room(place.row, max(style.ROW_HEIGHT, 13.5 * lines + 3))

    def chart(self, chart: Chart, rows: int = 15) -> None:
        """A chart that covers the panel's width and this many rows, so that none overlap."""
        place, drawn = self.take(rows), chart.draw()
        start = AnchorMarker(col=place.column - 1, row=place.row - 1)
        end = AnchorMarker(col=place[-1].column, row=place[-1].row)
        drawn.anchor = TwoCellAnchor(_from=start, to=end)
        self.canvas.worksheet.add_chart(drawn)
        self.canvas.keep_together(place)
