"""The template that goes from a pasted export of work orders to a dated plan, by live formulas."""

from collections.abc import Sequence
from dataclasses import replace

from maintopt_core.formulas.planning.briefing import CANDIDATES, FIGURES
from maintopt_core.formulas.planning.options import DELAY_DAYS
from maintopt_core.formulas.planning.outlook import YEAR, YEARS
from maintopt_core.lifetimes.families import FAMILIES
from maintopt_core.tables.work import WORK_KINDS
from maintopt_workbooks import samples
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book, Sheet
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, counted, joined, when
from maintopt_workbooks.layout.options import optional
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result, Table
from maintopt_workbooks.plan import pages
from maintopt_workbooks.plan.pages import NAME, Pages
from maintopt_workbooks.templates._inputs import HAS_ADD_IN
from maintopt_workbooks.templates._verdict import keep

MAX_POSITIONS = 500
# Each formula sends the whole log to the add-in, so it takes the least of these that holds it.
_HEIGHTS, _WIDTHS = (500, 1_000, 2_000, 5_000, 10_000, 20_000), (8, 16, 32, 52)
_LOG = "'Log'!$1:$1048576"  # the whole sheet, which no deleted row or column shrinks
_CODES, _PRICED_PARTS, _MORE_OPTIONS = 20, 20, 5
_BLOCKS = {
    "positions": (MAX_POSITIONS, 7), "candidates": (MAX_POSITIONS, len(CANDIDATES)),
    "months": (YEAR, 7), "years": (YEARS, 7), "spares": (60, 6), "parts": (60, 7),
    "codes": (_CODES, 3), "notes": (40, 1),
}  # fmt: skip
_PRINTED_ROWS = {"positions": 50, "candidates": 25, "spares": 15, "parts": 30, "notes": 20}
_SUMMARY = "From an export of work orders to what to replace, next year's cost, and a budget."
_GUIDE = {
    "How to use it": [
        "On the sheet Log, select everything and press Delete. Then paste your export at A1, as "
        "it comes, with its header. It needs a column each for the asset, the date and the kind "
        "of work. Columns for the part, the cost, a meter and the order's status are read too.",
        "On the sheet Inputs, give a meaning to each work code that shows as unknown; none is "
        "guessed. Check the costs: orders seldom carry lost production.",
        "Read the sheet Checks before anyone signs the sheet Summary. On the sheet Budget, type "
        "what you can spend.",
        f"It takes {_HEIGHTS[-1]:,} rows and {_WIDTHS[-1]} columns, and lists {MAX_POSITIONS:,} "
        "positions. For more, select a cell of the export and press Plan.",
    ],
    "How to read it": [
        "One lifetime is fitted to each kind of part, and each position is replaced at the age "
        "that costs least in the long run. Every failure is taken to renew the part.",
        "The next 12 months are forecast from the present ages, so they include the overdue "
        "work. The saving is a long-run average, and the first year may save less.",
        "The backtest fits the earlier part of the log, and predicts the failures since. If the "
        "count that was seen is outside its range, doubt the plan.",
        "The cost of waiting is the risk of a failure, less the worth of the service gained. "
        "Below 0, waiting is cheaper than replacing today.",
    ],
}


class _Live:
    """The outputs of PLAN_FROM_LOG, which are empty while there is no plan."""

    has_other_policies = False

    def __init__(self, workings: Panel, log: Formula, options: Ref, costs: Ref, fault: Ref) -> None:
        self._arguments, self._workings = (log, options, costs), workings
        self._blocks: dict[str, Ref] = {}
        status = keep(workings, "Status", call("IFERROR", self._output("status"), ""))
        self.has_plan = keep(
            workings, "There is a plan", Formula(f'AND({status}="optimal",{fault}="")')
        )
        no_add_in = "The add-in is not loaded; see the sheet Guide."
        reason = call("IFERROR", self._output("reason"), no_add_in)
        self.reason = keep(workings, "Reason", reason, spill=True)
        self._values: dict[str, Content] = {
            label: keep(workings, label.title(), self._if_planned(label), spill=True)
            for label in ("due", "baseline", "backtest", "coverage", "account")
        }
        table = replace(workings.take(2 + len(FIGURES)), width=2)
        workings.canvas.put_array(table, self._block("table"), NAME)
        self._values |= {label: table[1].offset(2 + at) for at, label in enumerate(FIGURES)}

    def value(self, label: str) -> Content:
        return self._values[label]

    def rows(self, label: str) -> Sequence[Sequence[Content]]:
        if label not in self._blocks:
            height, width = _BLOCKS[label]
            formula = self._block(label)
            if label == "codes":
                formula = call("IFERROR", self._output(label), "")
            self._workings.take()
            block = replace(self._workings.take(1 + height), width=width)
            self._blocks[label] = self._workings.canvas.put_array(block, formula, NAME)
        block = self._blocks[label]
        return [list(replace(block.offset(down), height=1)) for down in range(1, block.height)]

    def limit(self, warning: Ref, label: str, table: Table) -> None:
        for at, column in enumerate(table.columns):  # spare rows stay blank
            cells = replace(table[at], width=column.span)
            table.canvas.paint(cells, replace(column.look, line=None, format=column.format))
        names = table[label == "candidates"]
        cut = f"Only the first {len(names):,} rows fit here; the Plan button gives them all."
        unprinted: Content = ""
        if printed := _PRINTED_ROWS.get(label):
            table.canvas.last_printed_row = names[printed - 1].row
            partly = f"Only the first {printed} rows print; clear the print area for all."
            unprinted = when(f'{names[printed]}=""', "", partly)
        said = when(f'{names[-1]}=""', unprinted, cut)
        table.canvas.put(warning, said, replace(style.NOTE, colour=style.RED))

    def _output(self, label: str) -> Formula:
        return call("PLAN_FROM_LOG", *self._arguments, label)

    def _if_planned(self, label: str) -> Formula:
        return when(self.has_plan, self._output(label))

    def _block(self, label: str) -> Formula:
        """LibreOffice recomputes blocks and empty results, which must not show #NAME?."""
        return when(HAS_ADD_IN[0], self._if_planned(label))


def _lay_out(book: Book) -> None:
    summary = book.sheet(
        "Summary", pages.WIDTHS, "Maintenance plan", "", False, "The page to sign."
    )
    _add_log(book)
    inputs = book.sheet(
        "Inputs", [24, 16, 16, 3, 26, 15, 15], "Inputs", "Every yellow cell may stay empty.", False,
        "Your work codes, your costs and the date of the plan.",
    )  # fmt: skip
    workings = book.sheet(
        "Workings", [30, *[18] * 7], "Workings", "What the other sheets read. Nothing to fill in."
    ).panel()
    workings.canvas.prints_one_page = True
    log, fault, is_simulated = _pasted_log(workings)
    options, costs, typed_codes = _inputs(inputs.panel("B:D"), workings)
    live = _Live(workings, log, options, costs, fault)
    shown = Pages(live)
    codes = _found_codes(inputs, live, typed_codes)

    plan = book.sheet(
        "Plan", [32, 24, 8, 16, 16, 14, 16], "Every position", "The most urgent first.", False,
        "Every position, the most urgent first.",
    )  # fmt: skip
    positions = shown.listing(plan.panel(row=3), "positions", shown.position_columns())
    plan.highlight(positions[1], '{cell}="overdue"', (style.RED, style.WHITE))
    plan.freeze(plan.at(positions.body.row, 1))
    chart = shown.forecast(book)
    budget = shown.budget(book, None, "")
    notes = _add_checks(book, live)

    simulated = when(is_simulated, " Its work orders are simulated: paste your own there.")
    dated = when(live.has_plan, joined(", as of ", live.value("as_of")))
    summary.put(
        summary.at(2, 2), joined("From the sheet Log", dated, ".", simulated), style.SUBTITLE
    )
    panel = summary.panel()
    _banner(panel, live, fault, codes, notes)
    panel.take()
    shown.figures(panel)
    panel.take()
    due = live.value("due_rows")
    rows = [
        [when(f"N({due})>{down}", cell) for cell in replace(positions.body.offset(down), height=1)]
        for down in range(pages.DUE_LISTED)
    ]
    more = Formula(f"(N({due})-{pages.DUE_LISTED})")
    rest = joined("And ", counted(more, "more row"), ", which follow on the sheet Plan.")
    shown.due(panel, rows, when(f"{more}>0", rest))
    panel.chart(chart, rows=12)
    panel.take()
    shown.evidence(panel, when(live.has_plan, budget))
    panel.take()
    pages.approval(panel)
    book.move_to_end("Workings")
    book.guide(_SUMMARY, _GUIDE, place=len(book.sheets) - 1)


def _add_log(book: Book) -> None:
    """A bare sheet, so that a whole export can be pasted at A1."""
    sheet = Sheet(book.workbook.create_sheet("Log"), [18] * 7, landscape=False)
    sheet.add_unprinted_columns([18] * 8)
    sheet.purpose = "Your export. The work orders that it opens with are simulated."
    for down, row in enumerate([samples.ORDER_HEADERS, *samples.work_orders()], 1):
        for across, content in enumerate(row, 1):
            sheet.put(sheet.at(down, across), content, style.Look(bold=down == 1))
    sheet.is_bare = sheet.prints_one_page = True
    sheet.freeze(sheet.at(2, 1))
    book.sheets.append(sheet)


def _pasted_log(workings: Panel) -> tuple[Formula, Ref, Ref]:
    """The range, what is wrong with the paste, and whether it is still the simulated log."""

    def corner(rows: Content, columns: Content) -> Formula:
        return Formula(f"INDEX({_LOG},1,1):INDEX({_LOG},{rows},{columns})")

    filled = keep(workings, "Filled cells in the log", Formula(f"COUNTA({_LOG})"))
    height: Content = 0
    for rows in reversed(_HEIGHTS):
        height = when(f"COUNTA({corner(rows, _WIDTHS[-1])})={filled}", rows, height)
    tall = keep(workings, "Rows read", height)
    width: Content = _WIDTHS[-1]
    for columns in reversed(_WIDTHS[:-1]):
        width = when(f"COUNTA({corner(f'MAX({tall},2)', columns)})={filled}", columns, width)
    wide = keep(workings, "Columns read", width)
    marks = Formula(f'COUNTIF({_LOG},"{samples.SIMULATED}")+COUNTIF({_LOG},"SIM-0*")>0')
    is_simulated = keep(workings, "It has simulated rows", marks)
    checks = {
        f"{filled}=0": "The sheet Log is empty; paste your export there, at A1.",
        f"{tall}=0": f"The log has over {_HEIGHTS[-1]:,} rows or "
        f"{_WIDTHS[-1]} columns; select a cell of it and press Plan.",
        f'AND({is_simulated},LEFT(INDEX({_LOG},2,1),4)<>"SIM-")': "Some of the simulated log is "
        "left beside yours. On the sheet Log, select everything, press Delete, and paste again.",
    }
    fault: Content = ""
    for condition, message in reversed(checks.items()):
        fault = when(condition, message, fault)
    return corner(f"MAX({tall},2)", wide), keep(workings, "Fault", fault, spill=True), is_simulated


def _inputs(panel: Panel, workings: Panel) -> tuple[Ref, Ref, Ref]:
    """The ranges of options and of costs, and the cells for work codes."""
    panel.heading("What your work codes mean")
    panel.note("Choose each code that shows as unknown on the right, then its meaning.")
    code, meaning = Column("Code", "@", style.TEXT_INPUT), rules.one_of(*WORK_KINDS)
    columns = [code, Column("Meaning", style.GENERAL, style.TEXT_INPUT, meaning, span=2)]
    codes = panel.table(columns, [[None, None]] * _CODES)
    panel.take()
    panel.heading("The plan")
    every_part = "for every part"
    settings = {
        "as_of": Input("Date of the plan", None, rules.POSITIVE, "or the log's last", "yyyy-mm-dd"),
        "delay": Input("Look ahead", DELAY_DAYS, rules.POSITIVE, "days"),
        "current_interval": Input("Today you replace at", None, rules.AGE, "or as logged"),
        "preventive_cost": Input("Planned replacement", None, rules.NON_NEGATIVE, every_part),
        "failure_cost": Input("Failure", None, rules.NON_NEGATIVE, every_part),
        "merge_days": Input("Join follow-up orders", None, rules.NON_NEGATIVE, "within days"),
        "date_order": Input("Order in dates", None, rules.one_of("dmy", "mdy", "ymd"), "if text"),
        "family": Input("Distribution", "weibull", rules.one_of(*FAMILIES, "best"), "or best"),
    }
    cells = panel.inputs(*settings.values()).values
    panel.take()
    panel.heading("Any other option that a message asks for")
    columns = [
        Column("Option", style.GENERAL, style.TEXT_INPUT),
        Column("Value", style.GENERAL, style.TEXT_INPUT, span=2),
    ]
    more = panel.table(columns, [[None, None]] * _MORE_OPTIONS)
    panel = Panel(panel.canvas, panel.column + 4, 3, codes.body[-1].row + 2)
    panel.heading("The whole cost, part by part")
    panel.note("A cost that you give nowhere is the mean of those in the log.")
    prices = (
        Column(header, style.TYPED, style.INPUT, rules.NON_NEGATIVE)
        for header in ("Planned", "Failure")
    )
    part = Column("Part", style.GENERAL, style.TEXT_INPUT)
    costs = panel.table([part, *prices], [[None] * 3] * _PRICED_PARTS)

    def listed(kind: str) -> Formula:
        pairs = zip(codes[0], codes[1], strict=True)
        return joined(*(when(f'{said}="{kind}"', joined(code, "|")) for code, said in pairs))

    options: list[tuple[Content, Content]] = [
        *((f"{kind}_codes", listed(kind)) for kind in WORK_KINDS),
        *zip(settings, map(optional, cells), strict=True),
        *zip(map(optional, more[0]), map(optional, more[1]), strict=True),
        ("skip_bad_rows", True),
        ("pad_rows", MAX_POSITIONS),
    ]
    block = workings.results(*(Result(*each, style.GENERAL) for each in options))
    return block.range, costs.body, codes[0]


def _found_codes(sheet: Sheet, live: _Live, typed: Ref) -> Ref:
    """Beside the user's table, and not in it: a new log would put other codes by their meanings."""
    panel = sheet.panel("F:H")
    panel.heading("The work codes in the log")
    columns = [
        Column("Code", style.GENERAL, NAME),
        Column("Rows", style.WHOLE),
        Column("Taken for", style.GENERAL),
    ]
    table = Pages(live).listing(panel, "codes", columns)
    sheet.highlight(table[2], '{cell}="unknown"', style.BAD)
    choices = rules.Rule("a code of the log", "list", str(table[0])).validation(typed[0].address)
    choices.showErrorMessage = False
    choices.add(typed.address)
    sheet.worksheet.add_data_validation(choices)
    return table[2]


def _add_checks(book: Book, live: _Live) -> Ref:
    """Adds the fits and the notes, and gives the cells of the notes."""
    subtitle = "The fitted lives, and how they would have fared. For bounds, press Fit in the log."
    parts = book.sheet("Fits", [24, 40, *[11] * 5], "Fits and backtest", subtitle, False).panel()
    parts.text(live.value("backtest"))
    columns = [
        Column("Part", style.GENERAL, NAME),
        Column(joined("Lifetime, in ", live.value("time_unit")), style.GENERAL, NAME),
        Column("Failures in the log", style.WHOLE),
        Column("Backtest: predicted", "#,##0.0"),
        *(Column(header, style.WHOLE) for header in ("Low", "High", "Seen")),
    ]
    Pages(live).listing(parts, "parts", columns)
    subtitle = "Faulty rows of the log, and what was assumed."
    notes = book.sheet("Checks", [60, 60], "Faults and notes", subtitle, False).panel(row=3)
    wrapped = replace(style.LABEL, wrap=True)
    column = Column(
        "Faults come first; mend each in the log or on Inputs", style.GENERAL, wrapped, span=2
    )
    cells = Pages(live).listing(notes, "notes", [column])[0]
    for cell in cells:
        notes.canvas.make_room(cell.row, 30)
    return cells


def _banner(panel: Panel, live: _Live, fault: Ref, meanings: Ref, notes: Ref) -> None:
    unknown = Formula(f'COUNTIF({meanings},"unknown")')
    to_explain = joined(
        "The log has ", counted(unknown, "work code"),
        " that only you can explain; fill in the table on the sheet Inputs.",
    )  # fmt: skip
    no_costs = "The log gives no costs; type yours on the sheet Inputs."
    reason = when(f'ISNUMBER(FIND("add a column cost",{live.reason}))', no_costs, live.reason)
    why = when(f'{fault}<>""', fault, when(f"{unknown}>0", to_explain, reason))
    faults = Formula(f"N({live.value('faults')})")
    # A part that has only ever been run to failure has no planned cost in the log.
    unpriced = when(
        f'COUNTIF({notes},"*_cost is missing*")>0', " Type the missing costs on the sheet Inputs."
    )
    left_out = joined(unpriced, " The sheet Checks names ", counted(faults, "fault"), ".")
    sentence = when(
        live.has_plan, joined(live.reason, when(f"{faults}>0", left_out)), joined("No plan. ", why)
    )
    cell = panel.text(sentence, style.BANNER, 240)
    panel.canvas.highlight(cell, 'LEFT({cell},8)="No plan."', style.BAD)
    for words in ("leaves out", "Checks names"):
        panel.canvas.highlight(cell, f'ISNUMBER(FIND("{words}",{{cell}}))', style.CAUTION)


WORKBOOK = Design("plan-from-work-orders", "Plan from work orders", _SUMMARY, _lay_out)
