"""The first sheet of a plan workbook, for the manager who signs it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from maintopt_core.formulas.fitting.wording import FEW_FAILURES
from maintopt_core.formulas.planning.register import TYPE
from maintopt_core.formulas.planning.result import WITHOUT_PLAN, Baseline, Plan
from maintopt_core.outcomes import Status
from maintopt_core.planning.deferral import rows_by_key
from maintopt_core.planning.totals import FleetCosts
from maintopt_core.spelling import amount, counted
from maintopt_core.tables.entries import Entry, folded
from maintopt_core.tables.units import Unit
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.formulas import Content
from maintopt_workbooks.layout.panel import Column, Panel, Result, Table
from maintopt_workbooks.plan import pages
from maintopt_workbooks.plan.pages import Pages
from maintopt_workbooks.plan.stored import Stored

LISTED = 10

_LONGEST_NAME = 45
_WORDS = replace(style.LABEL, wrap=True)
_GROUPS = {
    "Act on schedule": (Status.OPTIMAL,),
    "Act on schedule, at a limit": (Status.AT_LIMIT,),
    "Run to failure": (Status.NEVER,),
    "No plan": WITHOUT_PLAN,
}
_COST_COLUMNS = (
    Column("Baseline"),
    Column("This plan"),
    Column("Saving", look=style.KEY_VALUE),
    Column("Share saved", style.PERCENT),
)


def add_summary(book: Book, plan: Plan) -> Panel:
    """The sheet with its headline, for `fill_summary` to go on with once other sheets exist."""
    table = plan.register.table
    fitted = (
        f", with lifetimes fitted to {plan.register.fits.source}"
        if plan.register.fits.by_type and not plan.register.is_from_log
        else ""
    )
    as_of = f", as of {plan.schedule.as_of}" if plan.schedule and plan.schedule.as_of else ""
    subtitle = f"{counted(plan.assets_in(), 'asset')} from {table.source}{fitted}{as_of}."
    if any(folded(cell) == "simulated" for cell in _first_row(plan)):
        subtitle += " The data are simulated."
    panel = book.sheet("Summary", pages.WIDTHS, book.title, subtitle, landscape=False).panel()
    is_whole = not (plan.answers.rows_with(WITHOUT_PLAN) or plan.problems)
    caution = replace(style.BANNER, colour=style.AMBER, fill=style.PALE_AMBER)
    count = len(_faults(plan))
    faults = f" The next page lists {counted(count, 'fault')} to mend." * bool(count)
    panel.text(plan.headline + faults, style.BANNER if is_whole else caution)
    panel.take()
    return panel


def fill_summary(
    panel: Panel, plan: Plan, stored: Stored | None, chart: Chart | None, budget: Content
) -> None:
    """Page one is signed, and the next has the detail."""
    if stored and chart:
        Pages(stored).figures(panel)
        panel.take()
    else:
        _add_sections(panel, plan, _rates)
    if stored:
        _due(panel, stored)
        panel.take()
    if chart:
        panel.chart(chart, rows=12)
        panel.take()
    if stored:
        Pages(stored).evidence(panel, budget)
        panel.take()
    else:
        _add_sections(panel, plan, _savers, _without_ages)
    pages.approval(panel)
    panel.canvas.second_page = panel.row
    _add_sections(panel, plan, _decisions, _attention, _faults_to_mend, *[_savers] * bool(stored))
    _add_sections(panel, plan, _fits, _backtest, _notes)


def _add_sections(panel: Panel, plan: Plan, *sections: Callable[[Panel, Plan], None]) -> None:
    for section in sections:
        top = panel.row
        section(panel, plan)
        if panel.row > top:
            panel.take()


def _first_row(plan: Plan) -> list[Entry]:
    log = plan.register.fits.log
    table = log.orders.table if log else plan.register.table
    return [column.cells[0] for column in table.columns]


def _rates(panel: Panel, plan: Plan) -> None:
    if not plan.costs.is_costed.any():
        return
    costs, unit = plan.costs, plan.rate_unit()
    totals = {
        "Baseline": costs.total_baseline,
        "This plan": costs.total,
        "Saving": costs.total_saving,
    }
    tiles = [Result(name, total, note=unit) for name, total in totals.items()]
    share = _costs(costs)[-1]
    panel.tiles([*tiles, Result("Share saved", share, style.PERCENT)], (2, 2, 2, 2))


def _due(panel: Panel, stored: Stored) -> None:
    briefing = stored.briefing
    count = int(briefing.figures["due_rows"])
    listed = briefing.positions(min(count, pages.DUE_LISTED))[1:]
    rows = [
        [_short(str(name)) + f" (× {parts:,.0f})" * (parts != 1), action, parts, *rest]
        for name, action, parts, *rest in listed
    ]
    more = count - len(rows)
    note = f"And {counted(more, 'more row')}, which follow on the sheet Plan." * bool(more)
    Pages(stored).due(panel, rows, note)


def _without_ages(panel: Panel, plan: Plan) -> None:
    panel.heading("What the figures rest on")
    panel.text(f"Costs are long-run averages, {plan.rate_unit()}. The baseline is {plan.baseline}.")
    if set(plan.baselines) <= {"", Baseline.RUN_TO_FAILURE}:
        panel.text(
            "Few sites run everything to failure. Add a column current_interval to see the saving "
            "against what you do today."
        )
    panel.text(
        "No present age is known. Add a column current_age or installed to get due dates, a "
        "forecast, spares and a budget."
    )


def _faults(plan: Plan) -> list[str]:
    """Those of a log, and of rows that keep their plan."""
    log, numbers = plan.register.fits.log, plan.register.table.row_numbers
    faults = log.problems(with_costs=plan.register.is_from_log) if log else []
    own = sorted(plan.situation.faults.items())
    return faults + [f"Row {numbers[at]}: {why}" for at, why in own]


def _faults_to_mend(panel: Panel, plan: Plan) -> None:
    log = plan.register.fits.log
    if faults := _faults(plan):
        panel.heading("Faults to mend")
        for fault in faults[:LISTED]:
            panel.text(fault)
        if faults[LISTED:]:
            panel.note(f"And {len(faults) - LISTED:,} more{'; see Log rows' * bool(log)}.")


def _backtest(panel: Panel, plan: Plan) -> None:
    if not plan.backtests:
        return
    panel.heading("Would the fits have foreseen the failures?")
    panel.text(plan.backtests.sentence)
    if tests := plan.backtests.by_type[:LISTED]:
        counts = (Column(header, style.WHOLE) for header in ("Low", "High", "Seen"))
        columns = [Column("Type", style.GENERAL, _WORDS, span=4), Column("Predicted"), *counts]
        _table(panel, columns, [[_short(t.name), t.expected, *t.range, t.seen] for t in tests])


def _decisions(panel: Panel, plan: Plan) -> None:
    rows: list[list[Content]] = []
    for name, statuses in _GROUPS.items():
        if chosen := plan.answers.rows_with(statuses):
            rows.append([name, plan.assets_in(chosen), *_costs(plan.costs.among(chosen))])
    rows.append(["All assets", plan.assets_in(), *_costs(plan.costs)])
    panel.heading(f"Cost by recommendation, {plan.rate_unit()}")
    first = Column("Recommendation", style.GENERAL, style.LABEL, span=3)
    table = panel.table([first, Column("Assets", style.WHOLE), *_COST_COLUMNS], rows)
    for index, column in enumerate(table.columns):
        look = replace(column.look, bold=True, fill=style.MIST, format=column.format)
        panel.canvas.paint(table[index][-1], look)


def _costs(costs: FleetCosts) -> list[Content]:
    if not costs.is_costed.any():
        return [None] * len(_COST_COLUMNS)
    baseline, saving = costs.total_baseline, costs.total_saving
    return [baseline, costs.total, saving, saving / baseline if 0 < baseline < math.inf else None]


def _savers(panel: Panel, plan: Plan) -> None:
    best = [(_name(plan, at), [at]) for at in plan.costs.best_savers(LISTED)]
    if not best:
        return
    kind = "Part" if plan.register.is_from_log else "Asset"
    if plan.register.is_from_log:  # the positions of a part all save the same
        savings, parts = plan.costs.savings, rows_by_key(plan.register.fields[TYPE].texts)
        best = sorted(parts.items(), key=lambda part: -savings[part[1]].sum())[:LISTED]
        best = [(_short(name), at) for name, at in best if savings[at].sum() > 0]
    rows = [[name, _decision(plan, at[0]), *_costs(plan.costs.among(at))] for name, at in best]
    panel.heading(f"The {kind.lower()}s that save most, {plan.rate_unit()}")
    words = [Column(header, style.GENERAL, _WORDS, span=2) for header in (kind, "What to do")]
    table = _table(panel, [*words, *_COST_COLUMNS], rows)
    panel.take()
    bars = [
        Series("Baseline", table[0], table[2], colour=style.SILVER),
        Series("This plan", table[0], table[3], colour=style.BLUE),
    ]
    title = "Cost with and without the plan"
    chart = Chart("horizontal", title, kind, f"Cost, {plan.rate_unit()}", bars, y_range=(0, None))
    panel.chart(chart, rows=8 + len(best))


def _name(plan: Plan, row: int) -> str:
    return _short(plan.asset_name(row))


def _short(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."


def _decision(plan: Plan, row: int) -> str:
    def spelt(label: str) -> str:
        value = float(plan.answers.numbers[label][row])
        return (
            "never" if value == math.inf else f"{value:,.0f}" if value % 1 == 0 else amount(value)
        )

    policy, time = plan.register.policies[row], plan.time_unit
    if policy == "age" and spelt("age") == "never":
        return "Run to failure"
    if policy == "age":
        return f"Replace at age {spelt('age')} {Unit(time=time)}".strip()
    labels = plan.answers.decisions_of(row)
    return f"{policy}: {', '.join(f'{label} {spelt(label)}' for label in labels[:5])}" + (
        ", ..." * (len(labels) > 5)
    )


def _attention(panel: Panel, plan: Plan) -> None:
    answers = plan.answers
    places = answers.rows_with(WITHOUT_PLAN) + answers.rows_with((Status.AT_LIMIT,))
    panel.heading("Rows that need attention")
    if not places:
        panel.text("None. Every row has a plan, and no limit binds.")
        return
    numbers = plan.register.table.row_numbers
    columns = [
        Column("Asset", style.GENERAL, _WORDS, span=2),
        Column("Status and row in the register", style.GENERAL, _WORDS),
        Column("Reason", style.GENERAL, _WORDS, span=5),
    ]
    rows = [
        [_name(plan, at), f"{answers.status[at]}, row {numbers[at]}", answers.reason[at]]
        for at in places[:LISTED]
    ]
    _table(panel, columns, rows)
    if len(places) > LISTED:
        more = counted(len(places) - LISTED, "more row")
        panel.note(f"And {more}: filter the Plan sheet by {plan.headers['status']}.")


def _fits(panel: Panel, plan: Plan) -> None:
    fits = list(plan.register.fits.by_type.values())
    if not fits:
        return
    panel.heading("Lifetimes fitted to the records")
    columns = [
        Column("Type", style.GENERAL, _WORDS, span=2),
        Column("Lifetime", style.GENERAL, _WORDS, span=4),
        Column("Failures", style.WHOLE),
        Column("Suspensions", style.WHOLE),
    ]
    rows: list[list[Content]] = []
    for fit in fits[:LISTED]:
        failures = fit.output("failures")
        is_thin = isinstance(failures, float) and failures < FEW_FAILURES
        caution = "; few failures, so mind its bounds" * is_thin
        rows.append(
            [_short(fit.name), fit.described + caution, failures, fit.output("suspensions")]
        )
    _table(panel, columns, rows)
    everything = f"all {len(fits):,} types" if len(fits) > LISTED else "every digit and bound"
    panel.note(f"The Fits sheet has {everything}. The plan takes each fit as exact.")


def _notes(panel: Panel, plan: Plan) -> None:
    notes = [*plan.notes]
    if unmatched := int(plan.costs.lacks_baseline.sum()):
        notes.append(
            f"For {counted(unmatched, 'asset')}, never acting has no finite cost; "
            "the totals count no saving there."
        )
    if notes:
        panel.heading("Notes")
    for note in notes:
        panel.note(note)


def _table(panel: Panel, columns: Sequence[Column], rows: Sequence[Sequence[Content]]) -> Table:
    """A table whose rows are tall enough for their words."""
    table = panel.table(columns, rows)
    for index, column in enumerate(columns):
        for cell, row in zip(table[index], rows, strict=True):
            if isinstance(text := row[index], str):
                lines = panel.canvas.lines_needed(text, replace(cell, width=column.span), _WORDS)
                panel.canvas.make_room(cell.row, 4 + 14 * lines)
    return table
