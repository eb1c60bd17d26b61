"""A register's input columns, read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from maintopt_core.cells.values import Cell, CellError
from maintopt_core.formulas.planning.asset import Key
from maintopt_core.formulas.planning.headings import Heading
from maintopt_core.formulas.planning.labels import FOR_THE_FLEET, TEXT_LABELS, read_time_unit, spelt
from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.outcomes import InputError, quoted
from maintopt_core.spelling import NEVER
from maintopt_core.tables.columns import Column
from maintopt_core.tables.entries import Uncomputed, entry_text, is_placeholder, why_unreadable
from maintopt_core.tables.numbers import Numbers, read_numbers
from maintopt_core.tables.table import Table
from maintopt_core.tables.units import METER_UNIT, NO_UNIT, Unit


@dataclass(frozen=True)
class Field:
    heading: Heading
    unit: Unit
    numbers: Floats
    """NaN where the cell holds none."""
    texts: Sequence[str]
    """Empty where the cell holds none."""
    faults: Mapping[int, str]

    @cached_property
    def has_text(self) -> Flags:
        return np.fromiter(map(bool, self.texts), bool, len(self.texts))

    @cached_property
    def is_given(self) -> Flags:
        given = self.has_text | ~np.isnan(self.numbers)
        given[list(self.faults)] = True
        return given

    def cell(self, row: int) -> Cell:
        number = self.numbers.item(row)
        return (self.texts[row] or None) if math.isnan(number) else number


def read_fields(headings: Sequence[Heading], table: Table) -> dict[Key, Field]:
    inputs = {each.key: each for each in headings if each.key}
    numeric = {key: each for key, each in inputs.items() if key[0] not in TEXT_LABELS}
    pairs = [(each.column.cells.tolist(), each.unit) for each in numeric.values()]
    numbers = dict(zip(numeric, read_numbers(pairs, table.separator, table.decimal), strict=True))
    return {
        key: _number_field(each, numbers[key]) if key in numbers else _text_field(each)
        for key, each in inputs.items()
    }


def _number_field(heading: Heading, numbers: Numbers) -> Field:
    texts = [""] * len(numbers.values)
    for row, word in numbers.words.items():
        texts[row] = "" if is_placeholder(word) else word
    return Field(heading, numbers.unit, numbers.values, texts, numbers.faults)


def _text_field(heading: Heading) -> Field:
    cells = heading.column.cells
    faults = {
        row: why_unreadable(cell)
        for row, cell in enumerate(cells)
        if isinstance(cell, CellError | Uncomputed)
    }
    texts = [text if (text := entry_text(cell).strip()) != "-" else "" for cell in cells]
    return Field(heading, heading.unit, np.full(len(cells), math.nan), texts, faults)


def number_field(key: Key, numbers: Floats, unit: Unit = NO_UNIT) -> Field:
    """An input that has no column in the register."""
    return Field(_heading(key), unit, numbers, [""] * len(numbers), {})


def text_field(key: Key, texts: Sequence[str]) -> Field:
    return Field(_heading(key), NO_UNIT, np.full(len(texts), math.nan), texts, {})


def _heading(key: Key) -> Heading:
    return Heading(Column(spelt(*key), 0, np.empty(0, object), np.empty(0, int)), key)


def with_defaults(
    fields: Mapping[Key, Field], cells: Mapping[Key, Cell], rows: int
) -> dict[Key, Field]:
    filled = dict(fields)
    for key, cell in cells.items():
        own = fields.get(key) or text_field(key, [""] * rows)
        if isinstance(cell, float) and math.isfinite(cell):
            filled[key] = replace(own, numbers=np.where(own.is_given, own.numbers, cell))
        else:
            text = NEVER if cell == math.inf else str(cell)
            texts = [
                each if given else text for each, given in zip(own.texts, own.is_given, strict=True)
            ]
            filled[key] = replace(own, texts=texts)
    return filled


def common_unit(fields: Mapping[Key, Field], records_time: str) -> Unit:
    """The units of the whole plan. Raises where two columns state different ones."""
    ages = [fields.get((label, None)) for label in ("current_age", "current_interval")]
    named = fields.get(("time_unit", None))
    fields = {key: each for key, each in fields.items() if key[0] not in FOR_THE_FLEET}
    stated = {f"column {each.heading.title}": each.unit for each in fields.values()}
    for text in sorted(set(named.texts) - {""}) if named else ():
        stated[f"time_unit {quoted(text)}"] = Unit(time=read_time_unit(text, "time_unit"))
    is_named = records_time == METER_UNIT and named and named.has_text.any()
    stated["the records"] = Unit(time="" if is_named else records_time)
    for (one, first), (other, second) in combinations(stated.items(), 2):
        if first.contradicts(second):
            raise InputError(
                f"{one} is in {first}, and {other} in {second}; maintopt converts no units, so "
                "give every time in one unit and every cost in one currency, or rename a column "
                "that is only your own."
            )
    _check_multiples_and_rates(fields)
    unit = NO_UNIT
    for each in stated.values():
        unit |= each
    for age in filter(None, ages):  # these are converted where they differ
        unit |= Unit(time=age.unit.time)
    costs = (each for key, each in fields.items() if _is_money(key[0]) and each.is_given.any())
    return replace(unit, multiple=next((each.unit.multiple for each in costs), ""))


def _check_multiples_and_rates(fields: Mapping[Key, Field]) -> None:
    first_cost = None
    for (label, _), each in fields.items():
        title = f"column {each.heading.title}"
        if not _is_money(label):
            if each.unit.multiple and each.unit.time:
                raise InputError(f"{title} counts in {each.unit.multiple}s; write it in full.")
        elif each.unit.time and label not in ("holding_cost", "downtime_rate"):
            raise InputError(
                f"{title} is a cost per {each.unit.time}, but {label} is the cost of one event; "
                "give that, or rename a column that is only your own."
            )
        elif each.is_given.any():
            first_cost = first_cost or each
            if each.unit.multiple != first_cost.unit.multiple:
                raise InputError(
                    f"{title} and column {first_cost.heading.title} count money in different "
                    "multiples; give every cost in one."
                )


def _is_money(label: str) -> bool:
    return label.endswith("_cost") or label in ("downtime_rate", "resale_value", "budget")
