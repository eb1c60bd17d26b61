"""A sheet that holds one long table, which a function reads as it stands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.formulas import Content, Formula, Ref, call, joined, when
from maintopt_workbooks.layout.panel import Column, Panel, Table


@dataclass(frozen=True)
class Listing:
    table: Table
    range: Ref
    """It starts at the sheet's top, so that the row in a message is the sheet's own."""


def listing(
    book: Book,
    name: str,
    subtitle: str,
    columns: Sequence[tuple[Column, float]],
    sample: Sequence[Sequence[Content]],
    room: int,
) -> Listing:
    """Each column comes with its width. Those past the sample's are left to fill."""
    sheet = book.sheet(name, [width for _, width in columns], name, subtitle, landscape=False)
    table = sheet.panel().table([column for column, _ in columns], room)
    blank = [None] * (room - len(sample))
    table.fill_all([*cells, *blank] for cells in zip(*sample, strict=True))
    return Listing(table, replace(table.header, row=1).to(table.body))


def nth(column: Formula, place: int) -> Formula:
    """One cell of a function's column, which ends at the table's last filled row."""
    return call("IFERROR", call("INDEX", column, place, 1), "")


def rows_in_use(workings: Panel, is_used: Sequence[str], room: int) -> Ref:
    """The places, in the table, of its first rows that meet their condition; then empty text."""
    workings.take()
    columns = [Column("In use so far", style.WHOLE), Column("Row in use", style.WHOLE)]
    table = workings.table(columns, len(is_used))
    pairs = zip(table[0], is_used, strict=True)
    counts = table.fill(0, (Formula(f"N({at.offset(-1)})+IF({used},1,0)") for at, used in pairs))
    numbers = range(1, len(is_used) + 1)
    table.fill(1, (when(f"{k}<={counts[-1]}", call("MATCH", k, counts, 0)) for k in numbers))
    return replace(table[1], height=room)


def point_to_rest(panel: Panel, places: Ref, shown: int, sheet: str) -> None:
    """A line under the first rows of a list. Room for them all would print as a blank page."""
    rest = joined(f"The list goes on: the sheet {sheet} has all ", call("COUNT", places), " rows.")
    panel.text(when(f'{places[shown]}=""', "", rest), replace(style.NOTE, colour=style.RED), 60)


def looked_up(cells: Ref, place: Ref) -> Formula:
    value = call("INDEX", cells, place)
    return when(f'{place}=""', "", when(f'{value}=""', "", value))
