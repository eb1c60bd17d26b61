"""Labelled inputs: a two-column range (label, value) or text like `a=1; b=2`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from maintopt_core.cells.readers import Reader, read_text, shown
from maintopt_core.cells.values import Cell, CellError, Value, flatten, is_blank
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.spelling import MAX_TEXT_LENGTH, label_key

_NUMBERED = re.compile(r"(.*[^0-9])([0-9]{1,6})")
_HEADERS = {"label", "name", "input", "inputs", "option", "options", "parameter", "setting"}


@dataclass(frozen=True)
class Label:
    name: str
    help: str
    read: Reader[Any]
    numbered: bool = False
    """`name_2` addresses one machine or interval."""


@dataclass(frozen=True)
class Labelled:
    """Values that have been read, under their labels' own spelling."""

    values: Mapping[str, Any]
    numbered: Mapping[str, Mapping[int, Any]]
    """For each label, the values given to single items, which count from 1."""

    def get(self, name: str, default: Any = None) -> Any:
        return self.values.get(name, default)

    def for_item(self, name: str, number: int, default: Any = None) -> Any:
        return self.numbered.get(name, {}).get(number, self.get(name, default))

    @property
    def names(self) -> set[str]:
        return {*self.values, *self.numbered}


NO_LABELS = Labelled({}, {})


@dataclass(frozen=True)
class LabelReader:
    """The reader of an argument that takes these labels."""

    labels: tuple[Label, ...]

    def __call__(self, value: Value, name: str) -> Labelled:
        return self.read_pairs(labelled_pairs(value, name), name)

    def read_pairs(self, pairs: Iterable[tuple[str, Cell]], name: str) -> Labelled:
        values: dict[str, Any] = {}
        numbered: dict[str, dict[int, Any]] = {}
        for text, cell in pairs:
            if is_blank(cell):
                continue
            found = self.find(text)
            if found is None:
                known = (label.name for label in self.labels)
                raise InputError(f"{name} has no label {quoted(text)}; {suggest(text, known)}")
            label, number = found
            spelt = label.name if number is None else f"{label.name}_{number}"
            target: dict[Any, Any] = (
                values if number is None else numbered.setdefault(label.name, {})
            )
            if (number or label.name) in target:
                raise InputError(f"{name} gives {spelt} twice; keep one.")
            target[number or label.name] = label.read(cell, spelt)
        return Labelled(values, numbered)

    def find(self, text: str) -> tuple[Label, int | None] | None:
        """The label that the text spells, with its item number if it has one."""
        key = label_key(text)
        if key in self._by_key:
            return self._by_key[key], None
        match = _NUMBERED.fullmatch(key[:100])
        label = self._by_key.get(match[1]) if match else None
        return (
            (label, int(match[2])) if match and label and label.numbered and int(match[2]) else None
        )

    @cached_property
    def _by_key(self) -> dict[str, Label]:
        return {label_key(label.name): label for label in self.labels}


def labelled_pairs(value: Value, name: str) -> Iterator[tuple[str, Cell]]:
    """Each label with its cell, unread. A column of `a=1` texts is accepted too."""
    if not isinstance(value, list) or len(value[0]) == 1:
        for cell in flatten(value):
            if not is_blank(cell):
                yield from _pairs_in_text(read_text(cell, name), name)
        return
    if len(value[0]) != 2:
        raise InputError(f"{name} has {len(value[0])} columns; give two, the label and its value.")
    for place, (label, cell) in enumerate(value, 1):
        if is_blank(cell) and not isinstance(label, CellError):
            if isinstance(label, str) and "=" in label:
                yield from _pairs_in_text(label, name)
            continue
        if is_blank(label):
            raise InputError(f"{name} has the value {shown(cell)} in row {place} without a label.")
        text = read_text(label, f"{name} (the label in row {place})")
        if not (label_key(text) in _HEADERS and label_key(str(cell)) == "value"):
            yield text, cell


def _pairs_in_text(text: str, name: str) -> Iterator[tuple[str, Cell]]:
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"{name} is over {MAX_TEXT_LENGTH:,} characters long; use a range.")
    depth = start = 0
    entries = []
    for mark in re.finditer(r"[();\n]", text):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if depth == 0 and mark[0] in ";\n":
            entries.append(text[start : mark.start()])
            start = mark.end()
    for entry in filter(str.strip, [*entries, text[start:]]):
        label, equals, value = entry.partition("=")
        if not equals or "=" in value.partition("(")[0]:
            raise InputError(
                f"{name} has {quoted(entry)}; write label=value, with semicolons between entries."
            )
        yield label.strip(), value.strip()
