"""Writes values into a sheet's XML."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Mapping

from maintopt_core.cells.areas import Area, column_letters
from maintopt_core.cells.values import Cell, CellError
from maintopt_workbooks.xlsx.addresses import area_at
from maintopt_workbooks.xlsx.markup import (
    Edit,
    Tag,
    apply_edits,
    element,
    encode_number,
    encode_text,
)
from maintopt_workbooks.xlsx.model import Changes, Position
from maintopt_workbooks.xlsx.sheet_reader import Layout

_KEEP_SPACES = b' xml:space="preserve"'


def patch_sheet(layout: Layout, changes: Changes) -> bytes:
    edits = []
    new_cells: dict[int, dict[int, Cell]] = defaultdict(dict)
    for position, value in sorted(changes.values.items()):
        if position in layout.cells:
            edits.append(_patch_cell(layout, position, value, changes.spills.get(position)))
        elif value is not None:
            new_cells[position[0]][position[1]] = value
    if new_cells:
        edits += *_insertions(layout, new_cells), *_widen_dimension(layout, new_cells)
    return apply_edits(layout.xml, edits)


def _patch_cell(layout: Layout, position: Position, value: Cell, spill: Area | None) -> Edit:
    xml = layout.xml
    tag = Tag.at(xml, layout.cells[position])
    children, end = tag.contents(xml)
    formula = b"".join(xml[start:stop] for name, start, stop in children if name == b"f")
    rest = b"".join(xml[start:stop] for name, start, stop in children if name == b"extLst")
    if spill:
        formula_tag = Tag.at(formula, 0)
        formula_tag.set(b"ref", spill.address)
        formula = apply_edits(formula, [formula_tag.rewritten()])
    stored = _store(tag, value, inline=not formula)
    return tag.start, end, tag.around(formula + stored + rest)


def _store(tag: Tag, value: Cell, inline: bool) -> bytes:
    """Marks the cell's tag with the value's type, and returns the element that holds the value."""
    tag.set(b"vm", None)  # further detail of the old value
    prefix = tag.prefix
    if value is None:
        tag.set(b"t", None)
        return b""
    if isinstance(value, str):
        tag.set(b"t", "inlineStr" if inline else "str")
        spaces = _KEEP_SPACES if value != value.strip() else b""
        text = element(prefix, b"t" if inline else b"v", encode_text(value), spaces)
        return element(prefix, b"is", text) if inline else text
    if isinstance(value, CellError):
        tag.set(b"t", "e")
        return element(prefix, b"v", value.value.encode())
    tag.set(b"t", "b" if isinstance(value, bool) else None)
    return element(prefix, b"v", encode_number(float(value)))


def _insertions(layout: Layout, new_cells: Mapping[int, Mapping[int, Cell]]) -> Iterator[Edit]:
    xml = layout.xml
    prefix = Tag.at(xml, layout.sheet_data).prefix
    rows = sorted(layout.rows)
    columns: dict[int, list[int]] = {row: [] for row in new_cells}
    for row, column in layout.cells:
        if row in columns:
            columns[row].append(column)
    end_of_rows = Tag.at(xml, layout.rows[rows[-1]]).contents(xml)[1] if rows else 0
    only_rows = []
    for row, values in new_cells.items():
        cells = {at: _new_cell(layout, prefix, row, at, value) for at, value in values.items()}
        if row in layout.rows:
            yield from _into_row(layout, row, sorted(columns[row]), cells)
            continue
        new_row = element(prefix, b"row", b"".join(cells.values()), b' r="%d"' % row)
        if rows:
            following = bisect(rows, row)
            offset = layout.rows[rows[following]] if following < len(rows) else end_of_rows
            yield offset, offset, new_row
        else:
            only_rows.append(new_row)
    if only_rows:
        yield _prepend(Tag.at(xml, layout.sheet_data), b"".join(only_rows))


def _into_row(
    layout: Layout, row: int, columns: list[int], cells: Mapping[int, bytes]
) -> Iterator[Edit]:
    xml = layout.xml
    tag = Tag.at(xml, layout.rows[row])
    tag.set(b"spans", None)  # an optional hint of which columns the row uses
    if not columns:
        yield _prepend(tag, b"".join(cells.values()))
        return
    yield tag.rewritten()
    end = Tag.at(xml, layout.cells[row, columns[-1]]).contents(xml)[1]
    for column, cell in cells.items():
        following = bisect(columns, column)
        offset = layout.cells[row, columns[following]] if following < len(columns) else end
        yield offset, offset, cell


def _prepend(tag: Tag, content: bytes) -> Edit:
    return tag.start, tag.end, tag.around(content) if tag.is_empty else tag.opening() + content


def _new_cell(layout: Layout, prefix: bytes, row: int, column: int, value: Cell) -> bytes:
    """It keeps the look that its row or column gave it while it was empty."""
    tag = Tag(prefix + b"c", {}, 0, 0, is_empty=False)
    tag.set(b"r", f"{column_letters(column)}{row}")
    of_column = (style for columns, style in layout.column_styles if column in columns)
    if style := layout.row_styles.get(row, next(of_column, 0)):
        tag.set(b"s", str(style))
    return tag.around(_store(tag, value, inline=True))


def _widen_dimension(layout: Layout, new_cells: Mapping[int, Mapping[int, Cell]]) -> Iterator[Edit]:
    if layout.dimension and (old := area_at(layout.dimension[1], "")):
        rows = [old.top, old.bottom, *new_cells]
        columns = [old.left, old.right, *(at for cells in new_cells.values() for at in cells)]
        tag = Tag.at(layout.xml, layout.dimension[0])
        tag.set(b"ref", Area("", min(rows), min(columns), max(rows), max(columns)).address)
        yield tag.rewritten()
