"""Native charts that follow their cells.

Excel plots text as 0, and one text among a scatter chart's x values turns them all into 1, 2, 3.
So give a line only numbers (repeat its last point if it is short), and a missing bar `""`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from openpyxl.chart import BarChart, LineChart, ScatterChart
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumFmt, NumRef, StrRef
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series as DrawnSeries
from openpyxl.chart.series import SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Font,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.formulas import Ref

_POINT = 12700  # in the drawing's own unit
_QUARTER_TURN = -5400000


@dataclass(frozen=True)
class Series:
    name: str | Ref
    x: Ref
    """Numbers in a scatter chart; categories in a line or bar chart."""
    y: Ref
    draw: Literal["line", "dashed", "points", "line+points"] = "line"
    colour: str | None = None


@dataclass(frozen=True)
class Chart:
    """A title that is a cell follows that cell, so it can name the user's own units."""

    kind: Literal["scatter", "line", "bar", "stacked", "horizontal"]
    title: str | Ref
    x_title: str | Ref
    y_title: str | Ref
    series: Sequence[Series]
    x_format: str = style.TYPED
    y_format: str = style.TYPED
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
    x_step: float | None = None
    log_x: bool = False
    legend: bool = True
    """Shown only if there are several series."""

    def draw(self) -> Any:
        chart = self._empty()
        for index, series in enumerate(self.series):
            chart.series.append(self._series(index, series))
        chart.title = _title(self.title, _font(11.5, style.NAVY, bold=True))
        chart.varyColors = chart.roundedCorners = False
        chart.graphical_properties = GraphicalProperties(
            solidFill=style.WHITE, ln=_line(style.RULE)
        )
        if self.legend and len(self.series) > 1:
            chart.legend.position, chart.legend.overlay = "b", False
            chart.legend.txPr = _text_style(_font(9, style.INK))
        else:
            chart.legend = None
        sideways = self.kind == "horizontal"
        _dress_axis(chart.x_axis, self.x_title, self.x_format, upright=sideways)
        _dress_axis(chart.y_axis, self.y_title, self.y_format, upright=not sideways)
        chart.x_axis.scaling.min, chart.x_axis.scaling.max = self.x_range
        chart.y_axis.scaling.min, chart.y_axis.scaling.max = self.y_range
        chart.x_axis.scaling.logBase = 10 if self.log_x else None
        chart.x_axis.majorGridlines = None
        chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=_line(style.RULE, 0.5))
        return chart

    def _empty(self) -> Any:
        chart: Any
        if self.kind == "scatter":
            chart = ScatterChart(scatterStyle="lineMarker")
            chart.x_axis.majorUnit = self.x_step
            chart.x_axis.crosses = chart.y_axis.crosses = "min"
            chart.x_axis.crossBetween = chart.y_axis.crossBetween = "midCat"
            return chart
        chart = LineChart() if self.kind == "line" else BarChart(gapWidth=60)
        chart.y_axis.crossBetween = "between"
        if self.kind == "stacked":
            chart.grouping, chart.overlap = "stacked", 100
        if self.kind == "horizontal":
            chart.type, chart.x_axis.scaling.orientation = "bar", "maxMin"
            chart.y_axis.crosses = "max"
        return chart

    def _series(self, index: int, series: Series) -> DrawnSeries:
        colour = series.colour or style.SERIES_COLOURS[index % len(style.SERIES_COLOURS)]
        name, values = series.name, NumDataSource(NumRef(f=str(series.y)))
        label = SeriesLabel(StrRef(str(name))) if isinstance(name, Ref) else SeriesLabel(v=name)
        drawn: DrawnSeries
        if self.kind == "scatter":
            across = AxDataSource(NumRef(f=str(series.x)))
            drawn = XYSeries(idx=index, order=index, tx=label, xVal=across, yVal=values)
        else:
            across = AxDataSource(strRef=StrRef(str(series.x)))
            drawn = DrawnSeries(idx=index, order=index, tx=label, cat=across, val=values)
        if self.kind in ("scatter", "line"):
            _dress_line(drawn, series, colour)
        else:
            drawn.spPr, drawn.invertIfNegative = GraphicalProperties(solidFill=colour), False
        return drawn


def _dress_line(drawn: DrawnSeries, series: Series, colour: str) -> None:
    line = LineProperties(noFill=True) if series.draw == "points" else _line(colour, 2)
    if series.draw == "dashed":
        line.prstDash, line.w = "dash", int(1.25 * _POINT)
    drawn.spPr, drawn.smooth = GraphicalProperties(ln=line), False
    size = {"points": 9, "line+points": 5}.get(series.draw)
    dot = GraphicalProperties(solidFill=colour, ln=_line(colour))
    drawn.marker = Marker("circle", size, dot) if size else Marker("none")


def _dress_axis(axis: Any, title: str | Ref, number_format: str, upright: bool) -> None:
    axis.delete = False
    axis.axPos = "l" if upright else "b"
    if title:
        axis.title = _title(title, _font(9.5, style.GREY), _QUARTER_TURN if upright else None)
    axis.numFmt = NumFmt(number_format, sourceLinked=False)
    axis.majorTickMark, axis.minorTickMark, axis.tickLblPos = "out", "none", "nextTo"
    axis.spPr = GraphicalProperties(ln=_line(style.SILVER))
    axis.txPr = _text_style(_font(9, style.GREY))


def _line(colour: str, points: float = 0.75) -> LineProperties:
    return LineProperties(solidFill=colour, w=int(points * _POINT))


def _font(size: float, colour: str, bold: bool = False) -> CharacterProperties:
    face = Font(typeface=style.FONT)
    return CharacterProperties(sz=int(size * 100), b=bold, solidFill=colour, latin=face)


def _text_style(font: CharacterProperties, turn: int | None = None) -> RichText:
    paragraph = Paragraph(ParagraphProperties(defRPr=font), endParaRPr=font, r=[])
    return RichText(RichTextProperties(rot=turn), p=[paragraph])


def _title(words: str | Ref, font: CharacterProperties, turn: int | None = None) -> Title:
    text = _text_style(font, turn)
    if isinstance(words, Ref):
        return Title(Text(StrRef(str(words))), overlay=False, txPr=text)
    text.p[0].r = [RegularTextRun(font, words)]
    return Title(Text(rich=text), overlay=False)
