"""The template for a line that is stopped as a whole: how often, and what to replace each time."""

from dataclasses import replace

from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.charts import Chart, Series
from maintopt_workbooks.layout.design import Design
from maintopt_workbooks.layout.formulas import Formula, Ref, call, counted, joined, when
from maintopt_workbooks.layout.options import optional
from maintopt_workbooks.layout.panel import Column, Input, Panel, Result, Table
from maintopt_workbooks.templates import _verdict as verdict
from maintopt_workbooks.templates._equipment import LIFE_COLUMNS, LIFE_FAULT, NAME
from maintopt_workbooks.templates._inputs import (
    PARAMETERS_HELP,
    Check,
    cost,
    lifetime_in_row,
    unit_inputs,
)
from maintopt_workbooks.templates._listing import (
    Listing,
    listing,
    looked_up,
    nth,
    point_to_rest,
    rows_in_use,
)

ROOM, _STOPS, _ON_PLAN = 40, 12, 10
_WIDTHS = (25, 11, 19, 2, 22, 9, 10, *[7.5] * _STOPS)
_RESULTS = "F:T"
_PARTS = (
    ("Mill liners", "weibull", 3.5, 420, 1, 18_000, 95_000, None),
    ("Slurry pump impeller", "weibull", 2.5, 500, 2, 3_500, 21_000, None),
    ("Screen panels", "weibull", 3, 330, 1, 4_000, 24_000, None),
    ("Conveyor belt", "weibull", 3, 1_100, 1, 14_000, 70_000, None),
    ("Cyclone liners", "lognormal", 0.35, 800, 4, 1_500, 7_000, None),
    ("Gearbox", "gamma", 6, 200, 1, 16_000, None, 14_000),
    ("Pinion bearings", "weibull", 2.8, 1_700, 2, 6_000, 40_000, None),
    ("Level sensors", "weibull", 1.1, 800, 6, 500, 900, None),
)
_NAME, _QUANTITY, _PLANNED, _LIFETIME = 0, 4, 5, 8
_NO_LIFE = "check the life"
_LABELS = {
    "setup_cost": "One stop",
    "preventive_cost": "Preventive cost",
    "failure_cost": "Failure cost",
    "repair_cost": "Repair cost",
    "parts has": "The sheet Parts has",
    "parts (": "The sheet Parts (",
}
_SUMMARY = "How often to stop the whole line, and which parts to replace at each stop."
_GUIDE = {
    "How to use it": [
        "On the sheet Plan, give the cost of one stop. On the sheet Parts, replace the yellow "
        f"cells with up to {ROOM} kinds of part. Those that it opens with are made up: a grinding "
        "line. For a longer list, point OPT_SHUTDOWN at a table of your own.",
        "Give each part a Failure cost if a failure brings a new part, or a Repair cost if it is "
        "patched and stays as old as it was. Fill in one of the two. Costs are for one item.",
        PARAMETERS_HELP,
        "To price the yearly shutdown, type its interval into “Hold the interval”. The parts are "
        "then still chosen for the best.",
        verdict.STATUS_HELP,
    ],
    "What it assumes": [
        "Parts are replaced as planned only at stops, each at every first, second, third... stop, "
        "counted from when all are new. A part that failed in between is still replaced then.",
        "Every stop costs the same, whatever is replaced in it. Stops and repairs take no time, "
        "so put lost output into their costs. A failure is no chance to do other work.",
        "Yearly figures are long-run means, failures included. The chart shows only planned costs.",
    ],
}


def _lay_out(book: Book) -> None:
    plan = book.sheet("Plan", _WIDTHS, book.title, _SUMMARY)
    parts, checks = _parts(book)
    workings, inputs = verdict.workings_panel(book), plan.panel(verdict.INPUTS, verdict.BODY_ROW)
    inputs.heading("Your line")
    units = unit_inputs(inputs, "days", "EUR", 365)
    each = joined(units.money, " each time")
    setup, held = inputs.inputs(
        cost("One stop", 20_000, each, "Lost output, cooling down and starting up; no parts."),
        Input("Hold the interval", None, rules.POSITIVE, joined(units.time, ", if fixed")),
    ).values
    options = workings.results(Result("interval", optional(held))).range

    def best(output: str) -> Formula:
        label = "interval" if output == "cycle_length" else output
        return call("OPT_SHUTDOWN", parts.range, setup, options, label)

    answer = verdict.Verdict(workings, units, best, checks, _LABELS)
    interval, rows = answer.cycle_length, range(1, ROOM + 1)
    workings.take()
    found = workings.table([Column("Every", style.WHOLE), Column("Cost rate")], ROOM)
    found.fill_all(
        (nth(best(output), row) for row in rows) for output in ("every", "part_cost_rates")
    )
    places = rows_in_use(workings, [f'{cell}<>""' for cell in found[0]], ROOM)

    replaced = counted(call("COUNT", found[0]), "kind")
    stop = joined(
        "Stop every ",
        units.said(interval),
        " and replace ",
        replaced,
        " of part as the calendar shows",
    )
    answer.announce(plan, when(f"ISNUMBER({interval})", stop, "Plan no stops"), "never stopping")
    results = plan.panel(_RESULTS, verdict.BODY_ROW)
    results.heading("The best plan")
    saved = answer.shown(Formula(f"{answer.passive_yearly}-{answer.yearly}"))
    is_endless = f"AND({answer.exists},NOT(ISNUMBER({answer.passive_yearly})))"
    passive = when(is_endless, "without bound, as a patched part wears out", units.money_a_year)
    tiles = [
        Result("Stop every", interval, note=units.time),
        Result("Cost", answer.yearly, note=units.money_a_year),
        Result("Never stopping would cost", answer.passive_yearly, note=passive),
        Result("Saving", saved, note=units.money_a_year),
    ]
    results.tiles(tiles, (2, 4, 5, 4))
    results.take()
    stops = _stops(workings, answer, parts, found[0], setup)
    results.chart(_chart(answer, stops), rows=14)
    results.take()
    _calendar(results, answer, parts, found, replace(places, height=_ON_PLAN))
    point_to_rest(results, places, _ON_PLAN, "Calendar")
    subtitle = "Every kind of part, and the stops at which it is replaced."
    calendar = book.sheet("Calendar", [26, 8, 12, *[5] * _STOPS], "Calendar", subtitle, False)
    _calendar(calendar.panel(), answer, parts, found, places)
    inputs.take()
    a_year = when(f"ISNUMBER({interval})", Formula(f"{units.per_year}/{interval}"), 0)
    inputs.heading("What to expect")
    inputs.results(
        Result("Stops", answer.shown(a_year), note="a year"),
        Result("They cost", answer.shown(Formula(f"{setup}*{a_year}")), note=units.money_a_year),
        Result(
            "Parts and failures cost", answer.a_year(call("SUM", found[1])), note=units.money_a_year
        ),
    )
    book.move_to_end("Workings")
    book.guide(_SUMMARY, _GUIDE, place=3)


def _parts(book: Book) -> tuple[Listing, list[Check]]:
    prices = ("Preventive cost", "Failure cost", "Repair cost")
    columns = [
        (Column("Name", style.GENERAL, NAME), 26),
        *((column, 12) for column in LIFE_COLUMNS),
        (Column("Quantity", style.TYPED, style.INPUT, rules.whole(0, 1_000_000)), 10),
        *((Column(name, style.TYPED, style.INPUT, rules.NON_NEGATIVE), 15) for name in prices),
        (Column("Lifetime", style.GENERAL, style.REMARK), 34),
    ]
    subtitle = "One row for each kind of part. Give a failure cost or a repair cost, not both."
    parts = listing(book, "Parts", subtitle, columns, _PARTS, ROOM)
    table = parts.table
    rows = (table[0][row].to(table[_LIFETIME - 1][row]) for row in range(ROOM))
    lives = table.fill(
        _LIFETIME,
        (
            when(
                f"COUNTA({row})>0",
                call("IFERROR", lifetime_in_row(row[1], row[2], row[3]), _NO_LIFE),
            )
            for row in rows
        ),
    )
    bad = call("MATCH", _NO_LIFE, lives, 0)
    fault = joined("Row ", Formula(f"({bad}+{table.header.row})"), f" of Parts {LIFE_FAULT}")
    return parts, [
        (f"COUNTA({table[0].to(table[_LIFETIME - 1])})>0", "List a part on the sheet Parts."),
        (f"ISERROR({bad})", fault),
    ]


def _stops(
    workings: Panel, answer: verdict.Verdict, parts: Listing, every: Ref, setup: Ref
) -> Table:
    """For each stop: its time, and what is spent on it."""
    workings.take()
    planned = workings.table(
        [Column("Every, as a number", style.WHOLE), Column("Planned cost")], ROOM
    )
    planned.fill(0, (Formula(f"IF(ISNUMBER({cell}),{cell},{_STOPS + 1})") for cell in every))
    pairs = zip(parts.table[_QUANTITY], parts.table[_PLANNED], strict=True)
    planned.fill(
        1, (call("IFERROR", Formula(f'IF({n}="",1,{n})*{price}'), 0) for n, price in pairs)
    )
    workings.take()
    headers = "Time", "The stop itself", "Parts due at every stop", "Parts due less often"
    table = workings.table([*map(Column, headers)], _STOPS)
    interval, (counts, prices) = answer.cycle_length, (planned[0], planned[1])
    has_stops, numbers = f"ISNUMBER({interval})", range(1, _STOPS + 1)
    table.fill(
        0, (when(has_stops, Formula(f"{stop}*{interval}"), style.NOTHING) for stop in numbers)
    )
    table.fill(1, (when(has_stops, setup, 0) for _ in numbers))
    table.fill(2, (Formula(f"SUMPRODUCT(({counts}=1)*{prices})") for _ in numbers))
    due = (f"({counts}>1)*(MOD({stop},{counts})=0)" for stop in numbers)
    table.fill(3, (Formula(f"SUMPRODUCT({each}*{prices})") for each in due))
    return table


def _chart(answer: verdict.Verdict, stops: Table) -> Chart:
    colours = style.SILVER, style.BLUE, style.TEAL
    series = [
        Series(stops.header[at], stops[0], stops[at], colour=colours[at - 1]) for at in (1, 2, 3)
    ]
    axis = answer.keep("Time axis", joined("Time of the stop, ", answer.units.time), spill=True)
    title = f"Planned cost of each of the first {_STOPS} stops"
    return Chart("stacked", title, axis, answer.units.money, series, x_format=style.AMOUNT)


def _calendar(
    panel: Panel, answer: verdict.Verdict, parts: Listing, found: Table, places: Ref
) -> None:
    panel.heading("Calendar: what to replace at each stop")
    plain, name = replace(style.VALUE, line=None), replace(style.LABEL, line=None, shrink=True)
    mark = replace(plain, align="center", colour=style.TEAL)
    columns = [
        Column("Part", style.GENERAL, name),
        Column("Every", style.WHOLE, plain),
        Column("Cost a year", look=plain),
        *(Column(stop, style.GENERAL, mark) for stop in range(1, _STOPS + 1)),
    ]
    table = panel.table(columns, len(places))
    table.fill(0, (looked_up(parts.table[_NAME], at) for at in places))
    every = table.fill(1, (looked_up(found[0], at) for at in places))
    table.fill(2, (optional(at, answer.a_year(call("INDEX", found[1], at))) for at in places))
    for stop in range(1, _STOPS + 1):
        marks = (when(f"ISNUMBER({each})", when(f"MOD({stop},{each})=0", "●")) for each in every)
        table.fill(2 + stop, marks)
    is_shaded = f'AND(${every[0].address}<>"",MOD(ROW(),2)=0)'
    panel.canvas.highlight(table[0].to(table[2]), is_shaded, (style.INK, style.MIST))
    panel.canvas.highlight(table[3].to(table.body), is_shaded, (style.TEAL, style.MIST))


WORKBOOK = Design("shutdown", "Shutdown plan", _SUMMARY, _lay_out)
