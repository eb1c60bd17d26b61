"""Defined names whose meaning depends on the cell that uses them.

`Worksheet.Evaluate` belongs to no cell, so it would read other cells than the formula does.
"""

import re
from functools import cached_property
from typing import Any

from maintopt_core.outcomes import InputError

BRACKETED = r"(?:\[[^\[\]]*\]|[^\[\]])*"
QUOTED = r"'(?:[^']|'')*'"
TEXT = r'"(?:[^"]|"")*"'

_WORD = re.compile(
    rf"{TEXT}|(?P<own>(?<![\w.])(?:ROW|COLUMN)\(\)|\[@|\[\[#This Row\])|\[{BRACKETED}\]"
    rf"|(?:(?P<sheet>{QUOTED}|[\w.]+)!)?"
    r"(?P<word>\$?(?:[A-Z]{1,3}:\$?[A-Z]{1,3}|\d+:\$?\d+)(?![\w.$])|[\w.$\\]++)(?![(\[])",
    re.IGNORECASE,
)
_REFERENCE = re.compile(r"\$?[A-Z]{1,3}\$?\d+|.*:.*")


class Names:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook

    @cached_property
    def _all(self) -> dict[tuple[str, str], Any]:
        return {_key(*name.Name.rpartition("!")[::2]): name for name in self._workbook.Names}

    def has_local(self, name: str, sheet: str) -> bool:
        return _key(sheet, name) in self._all

    def refuse_relative(self, expression: str, sheet: str) -> None:
        for match in _WORD.finditer(expression):
            if self._is_relative(match, sheet, set()):
                raise InputError(
                    f"The name {match['word']} means other cells in each formula that uses it; "
                    "write the cells' address in its place, or make the name absolute with $."
                )

    def _is_relative(self, match: re.Match[str], sheet: str, seen: set[tuple[str, str]]) -> bool:
        keys = (_key(scope, match["word"] or "") for scope in (match["sheet"] or sheet, ""))
        key = next((key for key in keys if key in self._all), None)
        if key is None or key in seen:
            return False
        seen.add(key)
        return any(
            inner["own"] or _moves(inner["word"] or "") or self._is_relative(inner, sheet, seen)
            for inner in _WORD.finditer(self._all[key].RefersTo)
        )


def _moves(word: str) -> bool:
    return bool(_REFERENCE.fullmatch(word)) and word.count("$") < 2


def _key(sheet: str, name: str) -> tuple[str, str]:
    bare = sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
    return bare.upper(), name.upper()
