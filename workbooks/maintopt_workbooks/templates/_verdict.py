"""What every plan sheet shares: its columns, the recommendation, and the user's own plan."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book, Sheet
from maintopt_workbooks.layout.formulas import (
    Content,
    Formula,
    Ref,
    call,
    has_plan,
    joined,
    spoken,
    spoken_percent,
    when,
)
from maintopt_workbooks.layout.options import OptionsSheet
from maintopt_workbooks.layout.panel import Input, Panel, Result
from maintopt_workbooks.layout.style import NOTHING
from maintopt_workbooks.templates._inputs import HAS_ADD_IN, Check, Units, first_fault

PLAN_WIDTHS = (25, 11, 19, 2, *[11.5] * 6, 2, 30, 30)
INPUTS, RESULTS, TABLES, CHARTS = "B:D", "F:N", "F:K", "M:N"
TILE_SPANS = (2, 2, 3, 1, 1)
BODY_ROW = 9  # below the recommendation and its reason
TABLES_ROW = BODY_ROW + 6  # below the headline figures
BEST = "best"
STATUS_HELP = (
    "The recommendation is green for an optimum, and for running to failure where that is "
    "cheapest. It is amber where one of your limits, or the end of the search, holds the plan "
    "back, and red where there is no answer. The line under it gives the reason."
)
OWN_PLAN_HELP = (
    "Under Your own plan, type what you do today or have in mind into the blue cells, and see "
    "what it costs beside the recommendation. The Optimize button fills them with the best plan."
)


class Outcome:
    """An optimiser's status and outputs, each computed once on the workings sheet."""

    def __init__(
        self,
        workings: Panel,
        best: Callable[[str], Formula],
        checks: Sequence[Check],
        labels: Mapping[str, str],
    ) -> None:
        """`best` gives an output by name. `labels` are the user's names for the arguments."""
        self.workings, self._best = workings, best
        fault = self.keep("Fault in the inputs", first_fault([HAS_ADD_IN, *checks]), spill=True)
        self.status = self.keep("Status", when(f'{fault}=""', best("status"), "invalid"))
        reason = when(f'{fault}=""', in_labels(_as_request(best("reason")), labels), fault)
        self.reason = self.keep("Reason", reason, spill=True)
        self.exists = self.keep("There is a plan", has_plan(self.status))

    def keep(
        self, label: str, value: Content, number_format: str = style.GENERAL, spill: bool = False
    ) -> Ref:
        return keep(self.workings, label, value, number_format, spill)

    def output(self, label: str, number_format: str = style.AMOUNT) -> Ref:
        return self.keep(label, self.shown(self._best(label)), number_format)

    def shown(self, value: Content) -> Formula:
        """The value, or a dash where it or the whole plan does not exist."""
        return when(self.exists, call("IFERROR", value, NOTHING), NOTHING)

    def declare(self, sheet: Sheet, advice: Content) -> None:
        """The banner, with status and reason below."""
        top = sheet.panel()
        sentence = when(self.exists, advice, joined("No plan. ", self.reason))
        line = sheet.at(BODY_ROW - 2, top.column, 1, top.width)
        look = replace(style.NOTE, bold=True, indent=1).showing(
            'General;General;General;"Status: "@'
        )
        status = sheet.put(line[0], self.status, look)
        top.banner(sentence, status, length=400)
        reason = when(self.exists, self.reason, "")
        sheet.put(line[1].to(line.offset(1)), reason, style.NOTE)


class Verdict(Outcome):
    """The outcome of minimising a cost rate."""

    def __init__(
        self,
        workings: Panel,
        units: Units,
        best: Callable[[str], Formula],
        checks: Sequence[Check],
        labels: Mapping[str, str],
    ) -> None:
        super().__init__(workings, best, [units.check, *checks], labels)
        self.units = units
        self.saving = self.output("saving", style.PERCENT)
        self.cycle_length = self.output("cycle_length")
        self.yearly = self.keep("Cost a year", self.a_year(best("cost_rate")), style.AMOUNT)
        passive = self.a_year(best("run_to_failure_rate"))
        self.passive_yearly = self.keep("Run to failure, a year", passive, style.AMOUNT)
        self.cost_axis = self.keep("Cost axis", units.money_a_year)

    def a_year(self, rate: Formula | Ref) -> Formula:
        return self.shown(Formula(f"{rate}*{self.units.per_year}"))

    def announce(
        self,
        sheet: Sheet,
        action: Content,
        passive: str = "running to failure",
        aside: Content = None,
    ) -> None:
        """The recommendation in one sentence and any `aside`, with status and reason below."""
        share = spoken_percent(Formula(f"ABS({self.saving})"))
        side = when(f"{self.saving}>0", " less", " more")
        against = joined(", ", share, side, f" than {passive}")
        is_telling = f"AND(ABS({self.saving})>=0.0005,{self.yearly}>0,N({self.passive_yearly})>0)"
        against = call("IFERROR", when(is_telling, against), "")
        cost = joined(": ", spoken(self.yearly), " ", self.units.money_a_year, against, ".")
        self.declare(sheet, joined(*filter(None, (action, cost, aside))))

    def headline(
        self,
        sheet: Sheet,
        decisions: Sequence[Result],
        passive: str = "Running to failure",
        heading: str = "The best plan",
    ) -> tuple[Panel, Panel]:
        """Two decisions and the money as tiles. Returns the panels for tables and for charts."""
        a_year, results = self.units.money_a_year, sheet.panel(RESULTS, BODY_ROW)
        saved = self.shown(Formula(f"{self.passive_yearly}-{self.yearly}"))
        money = [
            Result("Cost", self.yearly, note=a_year),
            Result(f"{passive} would cost", self.passive_yearly, note=a_year),
            Result("Saving", saved, note=a_year),
        ]
        results.heading(heading)
        results.tiles([*decisions, *money], TILE_SPANS)
        return sheet.panel(TABLES, TABLES_ROW), sheet.panel(CHARTS, TABLES_ROW)

    def price_own_plan(self, panel: Panel, price: Formula) -> None:
        """The cost of the user's decisions, which is the sheet's objective."""
        units, a_year = self.units, self.units.money_a_year
        priced = when(f'{self.status}="invalid"', NOTHING, call("IFERROR", price, NOTHING))
        rate = figure(panel, Result("Cost rate", priced, note=units.money_per_time))
        panel.canvas.name_objective(rate)
        yearly = call("IFERROR", Formula(f"{rate}*{units.per_year}"), NOTHING)
        own = figure(panel, Result("Your plan costs", yearly, note=a_year))
        extra = self.shown(extra_over(own, self.yearly, if_equal=0))
        figure(panel, Result("Yours costs more by", extra, note=a_year, look=style.KEY_VALUE))

    def own_plan(
        self, panel: Panel, decisions: Sequence[Input], price: Callable[..., Formula]
    ) -> None:
        """Decision cells, and what `price` makes of them."""
        panel.heading("Your own plan: type it, or press Optimize")
        self.price_own_plan(panel, price(*(decision(panel, each) for each in decisions)))


def plan_sheets(
    book: Book, summary: str, widths: Sequence[float] = PLAN_WIDTHS
) -> tuple[Sheet, Panel, Panel, OptionsSheet]:
    """The sheet Plan and its panel for inputs, the workings, and the options."""
    plan = book.sheet("Plan", widths, book.title, summary)
    return plan, plan.panel(INPUTS, BODY_ROW), workings_panel(book), OptionsSheet(book)


def workings_panel(book: Book, columns: int = 6) -> Panel:
    purpose = "The optimum's outputs and the points of the charts. Nothing to fill in."
    subtitle = f"{purpose} Without the add-in, LibreOffice shows dashes for the block formulas."
    widths = [24, *[14] * columns, 20]
    sheet = book.sheet("Workings", widths, "Workings", subtitle, False, purpose)
    sheet.prints_one_page = True
    return sheet.panel()


def in_labels(reason: Formula, labels: Mapping[str, str]) -> Formula:
    """A reason names the functions' arguments; the user sees labels. Give longer names first.

    A phrase, unlike a name, is reworded without quotes.
    """
    for name, label in labels.items():
        shown = f"“{label}”" if label and name.isidentifier() else label
        reason = call("SUBSTITUTE", reason, name, shown)
    return reason


def _as_request(reason: Formula) -> Formula:
    """`age needs x; add it to inputs.` becomes `Fill in x.`, as a template has no `inputs`."""
    ending = "; add it to inputs."
    needed = call("MID", reason, Formula(f"{call('FIND', ' needs ', reason)}+7"), 255)
    request = joined("Fill in ", call("SUBSTITUTE", needed, ending, "."))
    return when(f'{call("RIGHT", reason, len(ending))}="{ending}"', request, reason)


def keep(
    workings: Panel,
    label: str,
    value: Content,
    number_format: str = style.GENERAL,
    spill: bool = False,
) -> Ref:
    """A labelled cell on the workings sheet. Long text may `spill` over the whole row."""
    look = replace(style.VALUE, align="left").showing(number_format)
    return workings.labelled(label, value, look, spill=spill)


def figure(panel: Panel, result: Result) -> Ref:
    """A row whose label takes the first half of the panel, for panels of narrow columns."""
    return panel.result(result, panel.width // 2)


def figures(panel: Panel, heading: Content, *results: Result) -> None:
    panel.heading(heading)
    for result in results:
        figure(panel, result)


def decision(panel: Panel, each: Input) -> Ref:
    return panel.input(replace(each, look=style.DECISION), panel.width // 2)


def extra_over(cost: Formula | Ref, best: Ref, if_equal: Content = BEST) -> Formula:
    """The difference. Two routes to one cost, which differ by rounding, count as equal."""
    return when(f"ABS({cost}-{best})<=1E-9*ABS({best})", if_equal, Formula(f"{cost}-{best}"))
