"""Refreshes the copy of its points that a chart keeps for viewers that read no cells."""

from collections.abc import Callable, Iterator

from maintopt_core.cells.values import Cell, CellError
from maintopt_workbooks.xlsx.markup import (
    Edit,
    Node,
    Tag,
    apply_edits,
    element,
    encode_number,
    encode_text,
    read_tree,
)

ChangedPoints = Callable[[str], list[Cell] | None]
"""The values of a series' reference, or None where the copy should stay as it is."""


def patch_chart(xml: bytes, part: str, changed_points: ChangedPoints) -> bytes:
    edits = []
    for reference in read_tree(xml, part).find_all("numRef", "strRef"):
        source = reference.child("f")
        cache = reference.child("numCache") or reference.child("strCache")
        if source and cache and (points := changed_points(source.text)) is not None:
            edits.append(_refill(xml, cache, points))
    return apply_edits(xml, edits)


def _refill(xml: bytes, cache: Node, points: list[Cell]) -> Edit:
    tag = Tag.at(xml, cache.offset)
    children, end = tag.contents(xml)
    kept = {name: xml[start:stop] for name, start, stop in children}
    pieces = (
        kept.get(b"formatCode", b""),
        b'<%sptCount val="%d"/>' % (tag.prefix, len(points)),
        *_points(tag.prefix, points, as_numbers=cache.name == "numCache"),
        kept.get(b"extLst", b""),
    )
    return tag.start, end, tag.around(b"".join(pieces))


def _points(prefix: bytes, points: list[Cell], as_numbers: bool) -> Iterator[bytes]:
    for index, point in enumerate(points):
        if isinstance(point, float):
            text = encode_number(point)
        elif point is None or (as_numbers and point is not CellError.NA):
            continue
        else:
            text = encode_text(str(point).upper() if isinstance(point, bool) else str(point))
        yield element(prefix, b"pt", element(prefix, b"v", text), b' idx="%d"' % index)
