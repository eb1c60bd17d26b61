"""A probability plot that follows the records and their fit.

A native chart has no probability axis. So points are scaled into a unit square, and each rule of
the paper is a series that shows its name.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from openpyxl.chart.label import DataLabel, DataLabelList

from maintopt_core.fitting.plot import LINE_POINTS, MAX_POINTS
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, when
from maintopt_workbooks.layout.panel import Column, Panel, Table
from maintopt_workbooks.layout.style import NOTHING
from maintopt_workbooks.templates._verdict import keep

_PERCENTS = (0.1, 1, 5, 10, 20, 50, 90, 99)
_AGE_RULES = 5
_MARGIN = 0.3  # the most that the bounds widen the paper on each side, as a share
_HAIRLINE = 6350
_NO_LABELS = '" ";" "'


@dataclass(frozen=True)
class _Paper(Chart):
    """Its series are the rules for shares, those for ages, two bounds, the fit and the points."""

    def draw(self) -> Any:
        chart = super().draw()
        *rules, _, _, _, points = chart.series
        for index, rule in enumerate(rules):
            rule.spPr.ln.w = _HAIRLINE
            hidden = dict.fromkeys(
                ("showVal", "showCatName", "showLegendKey", "showPercent", "showBubbleSize"), False
            )
            side = "l" if index < len(_PERCENTS) else "b"
            name = DataLabel(0, txPr=chart.x_axis.txPr, dLblPos=side, showSerName=True, **hidden)
            rule.dLbls = DataLabelList([name], showSerName=False, **hidden)
        points.marker.size = 5
        for axis in (chart.x_axis, chart.y_axis):
            axis.majorTickMark, axis.numFmt.formatCode = "none", _NO_LABELS
            axis.majorGridlines = axis.spPr.ln.solidFill = None
            axis.spPr.ln.noFill = True
        return chart


def probability_plot(
    workings: Panel, output: Callable[[str], Formula], is_fitted: Ref, unit: Ref, level: Formula
) -> Chart:
    """`output` gives one of FIT_LIFETIME's outputs, and `level` names the confidence."""
    paper = keep(workings, "Paper", when(is_fitted, _or_dash(str(output("plot_paper"))), NOTHING))
    headers = ("Age plotted", "Share failed")
    _, points = copied(workings, output("plot_points"), is_fitted, headers, MAX_POINTS, 2)
    headers_of_line = ("Share on the line", "Fitted age", "Earliest", "Latest")
    _, line = copied(workings, output("plot_line"), is_fitted, headers_of_line, LINE_POINTS, 4)

    def place(age: Content) -> str:
        return f'IF({paper}="normal",{age},LN({age}))'

    def height(share: Content) -> str:
        others = f'IF({paper}="loglogistic",LN({share}/(1-{share})),NORMSINV({share}))'
        return f'IF({paper}="weibull",LN(-LN(1-{share})),{others})'

    def kept(label: str, value: str) -> Ref:
        return keep(workings, label, _or_dash(value), style.AMOUNT)

    ages, shares = f"{points[1]},{line[2]}", f"{points[2]},{line[1]}"
    first, last = kept("First age", place(f"MIN({ages})")), kept("Last age", place(f"MAX({ages})"))
    room = f"{_MARGIN}*({last}-{first})"
    left = kept("Left of the paper", f"MAX({place(f'MAX(MIN({line[3]}),1E-300)')},{first}-{room})")
    right = kept("Right of the paper", f"MIN({place(f'MAX({line[4]},{ages})')},{last}+{room})")
    lowest = kept("Least share", f"MIN({shares},0.05)")
    bottom = kept("Bottom of the paper", height(lowest))
    top = kept(
        "Top of the paper",
        height(kept("Greatest share", f"MAX({shares},MIN(5*MAX({shares}),0.99))")),
    )

    def across(age: Content) -> Formula:
        inside = f"MAX(0,MIN(1,({place(f'MAX({age},1E-300)')}-{left})/({right}-{left})))"
        return _or_dash(f'IF({age}="never",1,{inside})')

    def up(share: Content) -> Formula:
        return _or_dash(f"MAX(0,MIN(1,({height(share)}-{bottom})/({top}-{bottom})))")

    rules = []
    workings.take()
    workings.table([*map(Column, ("Rule of the paper", "Across, from", "to", "Up, from", "to"))], 0)
    for percent in _PERCENTS:
        own = height(percent / 100)
        is_shown = f"AND({own}>=N({bottom})-1E-9,{own}<=N({top})+1E-9)"
        name = when(is_shown, joined(percent, "%"), " ")
        rules.append(_rule(workings, name, (0, 1), (up(percent / 100),) * 2))
    gap = kept("Gap between the rules", f"({right}-{left})/{_AGE_RULES - 0.2}")
    for step in range(_AGE_RULES):
        at = f"({left}+{step + 0.4}*{gap})"
        exact = kept("Near the next rule", f'IF({paper}="normal",{at},EXP({at}))')
        age = kept("Age of the next rule", _round_age(exact, gap, f'{paper}="normal"'))
        is_on_paper = f"AND({place(age)}>={left},{place(age)}<={right})"
        name = call("IFERROR", when(is_on_paper, _in_full(age), " "), " ")
        rules.append(_rule(workings, name, (across(age),) * 2, (0, 1)))
    y = line.fill(5, map(up, line[1]))
    fit, low, high = (line.fill(at + 4, map(across, line[at])) for at in (2, 3, 4))
    marks = points.fill(3, map(across, points[1])), points.fill(4, map(up, points[2]))
    series = [
        *rules,
        *(Series("Bound", x, y, "dashed", style.TEAL) for x in (low, high)),
        Series("Fit", fit, y, colour=style.BLUE),
        Series("Records", *marks, "points", style.ORANGE),
    ]
    axis = keep(workings, "Axis of the paper", joined("Age, ", unit), spill=True)
    words = joined(call("PROPER", paper), " plot: failures, fit and ", level, " bounds")
    title = keep(workings, "Title of the plot", when(is_fitted, words, "No fit"), spill=True)
    chart = _Paper("scatter", title, axis, "Share failed", series, legend=False)
    return replace(chart, x_range=(-0.11, 1.02), y_range=(-0.11, 1.04))


def copied(
    workings: Panel, source: Formula, is_fitted: Ref, headers: Sequence[str], rows: int, spare: int
) -> tuple[Ref, Table]:
    """How many rows a function's table has, and a copy in which its last fills the rest.

    The first column numbers the rows, and `spare` more are left to fill.
    """
    size = when(is_fitted, _or_dash(f"ROWS({source})-1"), NOTHING)
    count = keep(workings, "Rows of the next table", size)
    columns = [Column("Row", style.WHOLE), *map(Column, (*headers, *["Scaled"] * spare))]
    table = workings.table(columns, rows)
    step = table.fill(0, (_or_dash(f"MIN({k},{count}+0)") for k in range(1, rows + 1)))
    for column in range(1, len(headers) + 1):
        values = _or_dash(f"INDEX({source},{step}+1,{column})")
        look = style.VALUE.showing(style.AMOUNT)
        workings.canvas.put_array(table[column], when(f"ISNUMBER({count})", values, NOTHING), look)
    workings.take()
    return count, table


def _round_age(exact: Ref, gap: Ref, is_linear: str) -> str:
    """1, 2 or 5 times a power of ten, as on printed paper; on a narrow plot, enough digits."""
    power = f"10^INT(LOG10({exact}))"
    lead = f"{exact}/{power}"
    usual = f"{power}*IF({lead}<1.41,1,IF({lead}<3.16,2,IF({lead}<7.07,5,10)))"
    fine = f"ROUND({exact},-INT(LOG10(0.7*{gap}*IF({is_linear},1,{exact}))))"
    return f"IF(OR({is_linear},{gap}<0.6),{fine},{usual})"


def _in_full(age: Ref) -> Formula:
    return when(f"{age}=INT({age})", call("FIXED", age, 0), joined(age, ""))


def _or_dash(expression: str) -> Formula:
    return call("IFERROR", Formula(expression), NOTHING)


def _rule(workings: Panel, name: Content, x: tuple[Content, ...], y: tuple[Content, ...]) -> Series:
    line = workings.take()
    for cell, content in zip(line, (name, *x, *y), strict=False):
        workings.canvas.put(cell, content, style.VALUE.showing("0.000"))
    return Series(line[0], line[1].to(line[2]), line[3].to(line[4]), colour=style.RULE)
