"""Formula text, and the trees that formualizer parses it into."""

import re
from functools import lru_cache
from typing import Any

import formualizer as fz

from maintopt_workbooks.headless.engine.values import UncomputableError
from maintopt_workbooks.xlsx.addresses import area_at
from maintopt_workbooks.xlsx.model import Position

MAX_FORMULA_LENGTH = 32_767  # Excel allows 8,192 characters, before it adds its prefixes
ERROR_LITERAL = "_ERROR"

Node = dict[str, Any]

_QUALIFIED = re.compile(r"('(?:[^']|'')*+'|[^'!]*+)!(.*)", re.DOTALL)
# XlsxWriter saves [@cost] like this, which the parser does not take. Text is passed over.
_OWN_ROW = re.compile(r"""("[^"]*+")|\[\[#This Row\], *""", re.IGNORECASE)
_MARKERS = re.compile(r"(?:_XLFN\.|_XLWS\.|_XLUDF\.|_XLL\.)*")


class UnreadableFormulaError(UncomputableError):
    pass


@lru_cache(maxsize=1024)
def parse(text: str) -> Node:
    if len(text) > MAX_FORMULA_LENGTH:
        raise UnreadableFormulaError(f"it is over {MAX_FORMULA_LENGTH:,} characters long")
    formula = "=" + text.strip().removeprefix("=")
    try:
        if "#" in formula:
            formula = _errors_as_calls(_OWN_ROW.sub(lambda found: found[1] or "[@", formula))
        tree: Node = fz.parse(formula).to_dict()
    except (fz.ParserError, fz.TokenizerError, UnicodeError):
        raise UnreadableFormulaError("its syntax is wrong, or it is nested too deeply") from None
    return tree


def is_omitted(node: Node) -> bool:
    return bool(node["node_type"] == "Omitted")


def split_qualifier(text: str) -> tuple[str | None, str]:
    """The sheet or file before a `!`, if there is one, and the rest."""
    found = _QUALIFIED.fullmatch(text) if "!" in text else None
    if found is None or (found[1].count("[") != found[1].count("]")):
        return None, text
    qualifier = found[1][1:-1].replace("''", "'") if found[1].startswith("'") else found[1]
    return qualifier, found[2]


@lru_cache(maxsize=1024)
def function_name(text: str) -> tuple[str | None, str]:
    """The file that a call names, if any, and the function without Excel's markers."""
    file, name = split_qualifier(text)
    return file, _MARKERS.sub("", name.upper(), count=1)


def shifted(text: str, shift: Position) -> str:
    """A shared formula's text, as it reads in a cell this far from the first."""
    try:
        tokens = fz.tokenize(f"={text}").tokens()
    except fz.TokenizerError:
        return text
    pieces = []
    for token in tokens:
        sheet, bang, rest = token.value.rpartition("!")
        area = area_at(rest, "", shift) if token.subtype == fz.TokenSubType.Range else None
        pieces.append(sheet + bang + (area.address if area else rest))
    return "".join(pieces)


def _errors_as_calls(formula: str) -> str:
    """The tree does not tell the error #N/A from the text "#N/A"."""
    pieces, after_error = ["="], False
    for token in fz.tokenize(formula).tokens():
        is_error = token.subtype == fz.TokenSubType.Error
        if is_error:
            pieces.append(f'{ERROR_LITERAL}("{token.value.upper()}")')
        elif not (after_error and token.subtype == fz.TokenSubType.Range):  # as in #REF!A1
            pieces.append(token.value)
        after_error = is_error
    return "".join(pieces)
