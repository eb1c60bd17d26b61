"""A table of machines or units, each with its own life and prices, and with rows to spare."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from maintopt_core.lifetimes.families import FAMILIES
from maintopt_workbooks.layout import rules, style
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, when
from maintopt_workbooks.layout.options import optional
from maintopt_workbooks.layout.panel import Column, Panel, Table
from maintopt_workbooks.templates._inputs import PARAMETERS_HELP, Check, lifetime_in_row
from maintopt_workbooks.templates._listing import looked_up

PLAN_WIDTHS = (25, 11, 19, 2, 17, 12, 8, 9, 13, 13, 2, 30, 30)
NAME = style.TEXT_INPUT
LIFE_COLUMNS = (
    Column("Distribution", style.GENERAL, style.INPUT, rules.one_of(*FAMILIES)),
    Column("Shape", style.TYPED, style.INPUT, rules.POSITIVE),
    Column("Scale", style.TYPED, style.INPUT, rules.POSITIVE),
)
LIFE_FAULT = "needs a distribution, with a shape (none for exponential) and a scale above 0."
_FIRST_PRICE = 1 + len(LIFE_COLUMNS)


@dataclass(frozen=True)
class Price:
    label: str
    """Of the policy's inputs; each unit's number is added to it."""
    header: str
    is_required: bool = True


@dataclass(frozen=True)
class Equipment:
    table: Table
    lifetimes: Ref
    """Those of the rows in use, with no gaps."""
    count: Ref
    prices: Mapping[str, Content]
    checks: Sequence[Check]


def equipment(
    panel: Panel,
    workings: Panel,
    noun: str,
    prices: Sequence[Price],
    sample: Sequence[Sequence[Content]],
    room: int,
) -> Equipment:
    columns = [
        Column(noun, style.GENERAL, NAME),
        *LIFE_COLUMNS,
        *(Column(price.header, style.TYPED, style.INPUT, rules.NON_NEGATIVE) for price in prices),
    ]
    table = panel.table(columns, [*sample, *[[None] * len(columns)] * (room - len(sample))])
    panel.note(PARAMETERS_HELP)
    read = _read_rows(workings, table, noun, prices)
    count = read[0][-1]
    workings.take()
    wide = Column("Its lifetime", style.GENERAL, span=3)
    used = workings.table([Column("Row in use", style.WHOLE), wide], room)
    places = used.fill(
        0, (when(f"{k}<={count}", call("MATCH", k, read[0], 0)) for k in range(1, room + 1))
    )
    lifetimes = used.fill(1, (optional(at, call("INDEX", read[1], at)) for at in places))
    workings.take()
    numbered: dict[str, Content] = {}
    for column, price in enumerate(prices, _FIRST_PRICE):
        for number, at in enumerate(places, 1):
            numbered[f"{price.label}_{number}"] = looked_up(table[column], at)
    faults = joined(*read[2])
    checks: list[Check] = [
        (f"{count}>0", f"List at least one {noun.lower()} in the table."),
        (f'{faults}=""', Formula(f'LEFT({faults},FIND(".",{faults}&"."))')),
    ]
    return Equipment(table, lifetimes, count, numbered, checks)


def _read_rows(workings: Panel, table: Table, noun: str, prices: Sequence[Price]) -> Table:
    """For each row: how many are in use so far, its lifetime, and its fault."""
    columns = [
        Column("In use so far", style.WHOLE),
        Column("Lifetime", style.GENERAL, span=3),
        Column("Fault", style.GENERAL, style.REMARK, span=4),
    ]
    read = workings.table(columns, table.body.height)
    counts, lives, faults = [], [], []
    for row, life in enumerate(read[1]):
        cells = replace(table.body.offset(row), height=1)
        is_used = f"COUNTA({cells})>0"
        counts.append(Formula(f"N({read[0][row].offset(-1)})+IF({is_used},1,0)"))
        text = lifetime_in_row(cells[1], cells[2], cells[3])
        lives.append(when(is_used, call("IFERROR", text, "?")))
        who = f"{noun} {row + 1} of the table"
        fault = when(f'{life}="?"', f"{who} {LIFE_FAULT}")
        for column, price in enumerate(prices, _FIRST_PRICE):
            cell = cells[column]
            otherwise = "FALSE" if price.is_required else f"ISBLANK({cell})"
            is_sound = f"IF(ISNUMBER({cell}),{cell}>=0,{otherwise})"
            fault = when(is_sound, fault, f"{who} needs a number from 0 up under “{price.header}”.")
        faults.append(when(is_used, fault))
    read.fill_all((counts, lives, faults))
    return read
