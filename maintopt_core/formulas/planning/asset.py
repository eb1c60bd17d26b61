"""What one row gives, and the lifetimes among it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from maintopt_core.cells.labelled import labelled_pairs
from maintopt_core.cells.readers import read_positive
from maintopt_core.cells.values import Cell
from maintopt_core.formulas.lifetimes.readers import read_lifetime
from maintopt_core.formulas.planning.labels import (
    FOR_THE_FLEET,
    LABELS,
    LIFETIME_LABELS,
    find_label,
    spelt,
)
from maintopt_core.lifetimes.pairs import is_pair_text
from maintopt_core.outcomes import InputError, quoted, suggest

MAX_ITEM_NUMBER = 1000

Key = tuple[str, int | None]
"""A label, and the number of the machine or interval that it addresses."""


@dataclass(frozen=True)
class Asset:
    """Equal rows give equal assets."""

    policy: str
    given: tuple[tuple[Key, Cell], ...]

    @cached_property
    def cells(self) -> Mapping[Key, Cell]:
        """With the entries of `options` among them."""
        cells = dict(self.given)
        for text, cell in labelled_pairs(cells.pop(("options", None), None), "options"):
            found = find_label(text)
            if not found or found[0].name in _NOT_OPTIONS or (found[1] or 0) > MAX_ITEM_NUMBER:
                known = (label for label in LABELS if label not in _NOT_OPTIONS)
                raise InputError(f"options has no label {quoted(text)}; {suggest(text, known)}")
            key = found[0].name, found[1]
            if cell and key in cells:
                raise InputError(f"{spelt(*key)} is given twice, once in options; keep one.")
            if cell:
                cells[key] = cell
        return cells

    def get(self, label: str, number: int | None = None) -> Cell:
        """The item's own value, or else the one for all."""
        return self.cells.get((label, number), self.cells.get((label, None)))

    def highest_number(self, *labels: str) -> int:
        return max((number or 0 for label, number in self.cells if label in labels), default=0)

    def lifetimes(self, at_least: int = 0) -> list[str]:
        """One text, or one for each machine or interval. `lifetime` fills up to `at_least`."""
        count = self.highest_number("lifetime", "shape", "scale")
        if not count:
            return list(_split(self._lifetime(None)))
        has_default = any((label, None) in self.cells for label in ("lifetime", "scale"))
        numbers = range(1, max(count, at_least * has_default) + 1)
        return [self._lifetime(number) for number in numbers]

    def _lifetime(self, number: int | None) -> str:
        name, text = spelt("lifetime", number), self.get("lifetime", number)
        is_own = ("lifetime", number) in self.cells
        has_parameters = any((label, number) in self.cells for label in ("shape", "scale"))
        if text is not None and (is_own or not has_parameters):
            parts = [] if is_pair_text(str(text)) else _split(str(text))
            lives = [read_lifetime(part, name) for part in parts]
            if has_parameters and lives != [read_lifetime(self._from_parameters(number), name)]:
                raise InputError(f"{name} disagrees with shape and scale; clear one or the other.")
            return str(text)
        if not has_parameters and self.get("scale") is None:
            raise InputError(
                f"{name} is empty; give lifetime text, or shape and scale, or a type that "
                "the records have."
            )
        return self._from_parameters(number)

    def _from_parameters(self, number: int | None) -> str:
        family = LABELS["family"].read(self.get("family") or "weibull", "family")
        if family.parameter_names != ("shape", "scale"):
            raise InputError(
                f"family {family.name} has no shape and scale; give lifetime text like "
                f"{family.name}({', '.join(family.parameter_names)})."
            )
        values = (
            read_positive(self.get(label, number), spelt(label, number))
            for label in family.parameter_names
        )
        return str(family(*values).text)


_NOT_OPTIONS = ("policy", "type", "options", "family", *LIFETIME_LABELS, *FOR_THE_FLEET)


def _split(text: str) -> Iterator[str]:
    """Lifetime texts that follow one another in a cell."""
    depth = start = 0
    for mark in re.finditer(r"[(]|[)](\s*[;,|\n]\s*(?=\S))?", text):
        depth += 1 if mark[0] == "(" else -1
        if depth == 0 and mark[1]:
            yield text[start : mark.start() + 1]
            start = mark.end()
    yield text[start:]
