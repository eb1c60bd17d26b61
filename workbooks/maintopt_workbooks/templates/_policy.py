"""What the policy templates share: the formulas of a problem, and its cost curve."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, number_or, when
from maintopt_workbooks.layout.options import optional
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result
from maintopt_workbooks.layout.policy import Problem
from maintopt_workbooks.layout.style import NOTHING
from maintopt_workbooks.templates._inputs import Units, cost
from maintopt_workbooks.templates._verdict import BEST, Verdict, extra_over

_SHARES = tuple(round(0.4 + 0.05 * step, 2) for step in range(41))
_TABLED_SHARES = (0.5, 0.75, 1, 1.25, 1.5, 2)
PART_LABELS = {"preventive_cost": "Planned replacement", "failure_cost": "Failure"}


def part_costs(panel: Panel, units: Units, planned: float, failure: float) -> dict[str, Content]:
    panel.heading("Costs")
    each = joined(units.money, " each time")
    cells = panel.inputs(
        cost("Planned replacement", planned, each, "The part, labour and any lost output."),
        cost(
            "Failure",
            failure,
            each,
            "The whole cost: the new part, labour, damage and lost output.",
        ),
    ).values
    return as_options(PART_LABELS, cells)


def as_options(names: Mapping[str, str], cells: Ref) -> dict[str, Content]:
    return {name: optional(cell) for name, cell in zip(names, cells, strict=True)}


def own_age(label: str, units: Units, rule: rules.Rule = rules.AGE) -> Input:
    return Input(label, "never", rule, joined(units.time, ", or never"), style.AMOUNT)


def window(answer: Verdict) -> Result:
    low, high = answer.output("window_low"), answer.output("window_high")
    upper = when(f"ISNUMBER({high})", joined("to ", answer.units.said(high)), "or any later")
    return Result("Within 1% of the best from", low, note=when(f"ISNUMBER({low})", upper))


def events(problem: Problem, answer: Verdict, failures: str, planned: str) -> list[Result]:
    return [
        Result(label, answer.a_year(problem.best(output)), note="a year")
        for label, output in ((failures, "failures_per_time"), (planned, "preventives_per_time"))
    ]


class Curve:
    """The cost a year at ages around the best, or around `typical` where that is never."""

    def __init__(self, answer: Verdict, age: Ref, typical: Content, axis: str) -> None:
        self._answer, self._age = answer, age
        finite = answer.shown(number_or(age, typical))
        middle = answer.keep("Middle of the age axis", finite, style.AMOUNT)
        self._axis = answer.keep("Age axis", joined(f"{axis}, ", answer.units.time), spill=True)
        answer.workings.take()
        self._columns: dict[str, Ref] = {}
        self._next_header = answer.workings.take(1 + len(_SHARES))[0]
        answer.workings.canvas.keep_together(replace(self._next_header, height=1 + len(_SHARES)))
        answer.workings.take()
        self.ages = self._column("Age", (answer.shown(Formula(f"{s}*{middle}")) for s in _SHARES))

    def switch_ages(self, switch_age: Ref) -> Ref:
        """The best switch age at each point, but no later than that point."""
        return self._column("Switch age", (call("MIN", age, switch_age) for age in self.ages))

    def rates(self, prices: Formula) -> Ref:
        """The cells of a formula that prices all of `ages` at once."""
        return self._block("Cost rate", prices)

    def cost_chart(
        self, rates: Iterable[Formula | Ref], title: str, *more: Series, passive: bool = True
    ) -> Chart:
        answer, age = self._answer, self._age
        costs = self._column("Cost a year", map(answer.a_year, rates))
        series = [Series("Planned", self.ages, costs)]
        if passive:
            # Where running to failure has no finite cost, its line hides under the curve.
            is_finite = f"ISNUMBER({answer.passive_yearly})"
            levels = (when(is_finite, answer.passive_yearly, each) for each in costs)
            level = self._column("Run to failure", levels)
            series.append(Series("Run to failure", self.ages, level, "dashed", style.GREY))
        # A plan without a planned stop is marked at the right end.
        marked = answer.keep("Marked age", number_or(age, self.ages[-1]), style.AMOUNT)
        name = answer.keep("Its name", when(f'{age}="never"', "Best: never", "Best"))
        best = Series(name, marked, answer.yearly, "points", style.ORANGE)
        return Chart("scatter", title, self._axis, answer.cost_axis, [*series, *more, best])

    def risk_chart(self, lifetime: Content, title: str) -> Chart:
        return self.chance_chart(call("RELIABILITY", self.ages, lifetime), title)

    def chance_chart(self, no_failure: Formula, title: str) -> Chart:
        """`no_failure` gives that chance for all of `ages` at once."""
        answer, age = self._answer, self._age
        sound = self._block("Reliability", no_failure)
        chances = (answer.shown(Formula(f"1-{each}")) for each in sound)
        risks = self._column("Failure risk", chances, "0.00%")
        place = when(f"ISNUMBER({age})", _SHARES.index(1) + 1, len(_SHARES))
        x, y = (
            answer.keep(label, call("INDEX", cells, place), code)
            for label, cells, code in (
                ("Age marked for its risk", self.ages, style.AMOUNT),
                ("That risk", risks, "0.00%"),
            )
        )
        series = [
            Series("Chance", self.ages, risks, colour=style.TEAL),
            Series("Best", x, y, "points", style.ORANGE),
        ]
        return Chart(
            "scatter",
            title,
            self._axis,
            "Chance",
            series,
            y_format=style.PERCENT,
            y_range=(0, None),
            legend=False,
        )

    def tabulate(self, panel: Panel, heading: str, headers: Sequence[str]) -> None:
        """A few points of both charts. `headers` name the age and the risk."""
        answer = self._answer
        panel.heading(answer.units.titled(heading))
        columns = [
            Column(headers[0], span=2),
            Column(headers[1], "0.00%", span=2),
            Column("Cost a year"),
            Column("Extra cost"),
        ]
        shown = [self._columns[header] for header in ("Age", "Failure risk", "Cost a year")]
        points = ([cells[_SHARES.index(share)] for cells in shown] for share in _TABLED_SHARES)
        rows: list[list[Content]] = [
            [*p, answer.shown(extra_over(p[2], answer.yearly))] for p in points
        ]
        table = panel.table(columns, rows)
        panel.canvas.highlight(table.body, f'${table[3][0].address}="{BEST}"')

    def _column(self, header: str, values: Iterable[Content], shown: str = style.AMOUNT) -> Ref:
        cells = self._add(header)
        for cell, value in zip(cells, values, strict=True):
            self._answer.workings.canvas.put(cell, value, style.VALUE.showing(shown))
        return cells

    def _block(self, header: str, values: Formula) -> Ref:
        """No chart reads a block: without the add-in, LibreOffice drops its stored values."""
        formula, look = call("IFERROR", values, NOTHING), style.VALUE.showing(style.AMOUNT)
        return self._answer.workings.canvas.put_array(self._add(header), formula, look)

    def _add(self, header: str) -> Ref:
        """The empty cells of a new column."""
        top, self._next_header = self._next_header, self._next_header.offset(across=1)
        self._answer.workings.header(top, header)
        self._columns[header] = replace(top.offset(1), height=len(_SHARES))
        return self._columns[header]
