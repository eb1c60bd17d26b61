"""Reads the figures that the papers print, from the data files beside the sheets' code."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from maintopt_workbooks.layout.comparison import Pair, Printed
from maintopt_workbooks.layout.formulas import Content

_FLAT = 0.007  # on a flat optimum, ages this far apart cost the same to the printed digits


@cache
def data_file(path: str) -> Mapping[str, Any]:
    return tomllib.loads((files(__package__) / path).read_text("utf-8"))


def printed(word: str, erratum: str) -> Printed:
    """A printed value, which ends in `~` on a flat optimum, and in `!` if it is wrong."""
    flat = _FLAT if word.endswith("~") else 0.0
    return Printed(word.rstrip("~!"), flat, erratum if word.endswith("!") else "")


@dataclass(frozen=True)
class PrintedTable:
    rows: Mapping[str, str]
    erratum: str = ""

    def numbers(self, row: str, count: int | None = None) -> list[float]:
        """A row, or its start, without its gaps."""
        return [float(word.rstrip("~!")) for word in self.rows[row].split()[:count] if word != "-"]

    def pairs(self, row: str, live: Sequence[Content], other_format: str = "0.0000") -> list[Pair]:
        """The live values beside a row. Those that it lacks get the other format."""
        words = [*self.rows.get(row, "").split(), *["-"] * len(live)]
        return [
            Pair(value, None, other_format)
            if word == "-"
            else Pair(value, printed(word, self.erratum))
            for value, word in zip(live, words, strict=False)
        ]
