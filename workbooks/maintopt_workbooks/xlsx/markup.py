"""XML with byte offsets, so that one element can be replaced and its neighbours left as they are.

A tree library would write the whole part anew, and Excel rejects a part whose namespace
declarations have been tidied.
"""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from html import escape
from xml.parsers import expat

from maintopt_core.outcomes import quoted
from maintopt_core.spelling import exact_text
from maintopt_workbooks.files import FileError

_ENCODING = re.compile(r"""(<\?xml[^>]*?encoding\s*=\s*["'])([\w.-]+)""")
_ATTRIBUTE = rb"""\s+([^\s=/>]+)\s*=\s*(?:"[^"]*"|'[^']*')"""
_ATTRIBUTES = re.compile(_ATTRIBUTE)
_MARKUP = re.compile(
    rb"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(?P<closing></[^>]*>)"
    rb"|<(?P<name>[^\s/>]+)(?P<attributes>(?:%s)*)\s*(?P<empty>/?)>" % _ATTRIBUTE,
    re.DOTALL,
)
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")

Edit = tuple[int, int, bytes]
"""Bytes that replace those from a start to an end."""


def damaged(what: str, part: str = "") -> FileError:
    where = f" ({quoted(part, 60)})" if part else ""
    return FileError(f"The workbook is damaged: {what}{where}; open it in Excel and save it again.")


def as_utf8(xml: bytes, part: str) -> bytes:
    is_wide = xml.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    declared = _ENCODING.match(xml[:200].decode("latin-1"))
    encoding = "utf-16" if is_wide else declared[2].lower() if declared else "utf-8"
    if encoding == "utf-8":
        return xml
    try:
        return _ENCODING.sub(r"\1UTF-8", xml.decode(encoding), count=1).encode()
    except (LookupError, ValueError):
        raise damaged("a part has an unknown encoding", part) from None


def scan(
    xml: bytes,
    part: str,
    on_start: Callable[[str, dict[str, str], int], None],
    on_end: Callable[[str, str], None],
) -> None:
    """Reports each element by its name without a prefix: its attributes and offset, then its text.

    A handler that meets a malformed number or index need not catch the error.
    """
    parser = expat.ParserCreate("utf-8")
    pieces: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        pieces.clear()
        on_start(name.rpartition(":")[2], attributes, parser.CurrentByteIndex)

    def end(name: str) -> None:
        on_end(name.rpartition(":")[2], "".join(pieces))
        pieces.clear()

    def refuse_entities(*_: object) -> None:
        raise damaged("a part declares a document type", part)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.StartDoctypeDeclHandler = refuse_entities
    try:
        parser.Parse(xml, True)
    except (expat.ExpatError, ValueError, LookupError, OverflowError):
        raise damaged("a part cannot be read", part) from None


@dataclass(slots=True)
class Node:
    name: str
    attributes: dict[str, str]
    offset: int
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    def child(self, name: str) -> "Node | None":
        return next((node for node in self.children if node.name == name), None)

    def children_of(self, name: str) -> list["Node"]:
        return [each for node in self.children if node.name == name for each in node.children]

    def find_all(self, *names: str) -> Iterator["Node"]:
        """At any depth, in document order."""
        stack = [self]
        while stack:
            node = stack.pop()
            if node.name in names:
                yield node
            stack.extend(reversed(node.children))


def read_tree(xml: bytes, part: str) -> Node:
    path = [Node("", {}, 0)]

    def start(name: str, attributes: dict[str, str], offset: int) -> None:
        node = Node(name, {key.rpartition(":")[2]: v for key, v in attributes.items()}, offset)
        path[-1].children.append(node)
        path.append(node)

    def end(_: str, text: str) -> None:
        path.pop().text = text

    scan(xml, part, start, end)
    return path[0].children[0]


@dataclass(slots=True)
class Tag:
    """The opening tag of an element in XML that is known to be well formed."""

    name: bytes
    attributes: dict[bytes, bytes]
    """The whole text of each, by its name."""
    start: int
    end: int
    is_empty: bool

    @classmethod
    def at(cls, xml: bytes, offset: int) -> "Tag":
        found = _MARKUP.match(xml, offset)
        assert found is not None
        attributes = {each[1]: each[0] for each in _ATTRIBUTES.finditer(found["attributes"])}
        return cls(found["name"], attributes, offset, found.end(), bool(found["empty"]))

    @property
    def prefix(self) -> bytes:
        return self.name[: self.name.find(b":") + 1]

    def set(self, name: bytes, value: str | None) -> None:
        if value is None:
            self.attributes.pop(name, None)
        else:
            self.attributes[name] = b' %s="%s"' % (name, value.encode())

    def opening(self, *, empty: bool = False) -> bytes:
        return b"<%s%s%s>" % (self.name, b"".join(self.attributes.values()), b"/" * empty)

    def around(self, content: bytes) -> bytes:
        if not content:
            return self.opening(empty=True)
        return b"%s%s</%s>" % (self.opening(), content, self.name)

    def rewritten(self) -> Edit:
        return self.start, self.end, self.opening(empty=self.is_empty)

    def contents(self, xml: bytes) -> tuple[list[tuple[bytes, int, int]], int]:
        """The name without a prefix, start and end of each child, and this element's end."""
        children: list[tuple[bytes, int, int]] = []
        if self.is_empty:
            return children, self.end
        depth, name, start = 0, b"", 0
        for found in _MARKUP.finditer(xml, self.end):
            if found["name"]:
                if depth == 0:
                    name, start = found["name"].rpartition(b":")[2], found.start()
                depth += not found["empty"]
            elif found["closing"]:
                depth -= 1
            else:
                continue
            if depth < 0:
                break
            if depth == 0:
                children.append((name, start, found.end()))
        return children, found.end()


def element(prefix: bytes, name: bytes, content: bytes, attributes: bytes = b"") -> bytes:
    return b"<%s%s%s>%s</%s%s>" % (prefix, name, attributes, content, prefix, name)


def apply_edits(xml: bytes, edits: Iterable[Edit]) -> bytes:
    """Insertions at one offset keep their order."""
    pieces: list[bytes] = []
    done = 0
    for start, end, content in sorted(edits, key=lambda edit: edit[:2]):
        pieces += xml[done:start], content
        done = end
    return b"".join((*pieces, xml[done:]))


def decode_text(text: str) -> str:
    """Undoes `_x000D_`, the spelling of characters that XML cannot hold."""
    if "_x" not in text:
        return text
    plain = _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def encode_text(text: str) -> bytes:
    return escape(_TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text), False).encode()


def encode_number(number: float) -> bytes:
    return exact_text(number).encode()


def is_true(attribute: str | None) -> bool:
    return attribute in ("1", "true")
