"""Decides which of a register's columns are inputs. Every doubt is told to the user."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import islice

from maintopt_core.cells.reports import attempt
from maintopt_core.cells.values import CellError
from maintopt_core.fitting.recipe import FIT_FAMILIES
from maintopt_core.formulas.fitting.groups import TYPE_HEADERS
from maintopt_core.formulas.planning.asset import MAX_ITEM_NUMBER, Key
from maintopt_core.formulas.planning.labels import (
    FOR_THE_FLEET,
    LABELS,
    TEXT_LABELS,
    find_label,
    spelt,
)
from maintopt_core.outcomes import InputError, MaintoptError, quoted, suggest
from maintopt_core.spelling import label_key
from maintopt_core.tables.columns import Column
from maintopt_core.tables.dates import DateOrder, is_date_text, read_date
from maintopt_core.tables.entries import Uncomputed, entry_text, is_empty
from maintopt_core.tables.matching import QUANTITY_SYNONYMS, RESEMBLANCE, SLIP, header_key, likeness
from maintopt_core.tables.numbers import is_amount
from maintopt_core.tables.service import RECENT
from maintopt_core.tables.units import Unit, plain_unit, split_header, unit_in

AGE: Key = ("age", None)
HELD_AGE = "held_age"  # says beyond doubt what a column "age" may only seem to say

_SYNONYMS = {
    label_key(synonym): label
    for label, synonyms in {
        "type": " ".join(TYPE_HEADERS),
        "shape": "weibull_shape shape_parameter weibull_beta beta β",
        "scale": "weibull_scale scale_parameter weibull_eta eta η characteristic_life",
        "family": "distribution",
        "options": "inputs",
        "quantity": " ".join([*QUANTITY_SYNONYMS, "number_of_units"]),
        "current_age": "present_age age_now age_today",
        "last_replaced": "last_replacement last_replacement_date date_replaced install_date "
        "installation_date installed_date date_installed installed_on fitted date_fitted",
        "current_interval": "present_interval pm_interval current_pm_interval replacement_interval "
        "existing_interval current_replacement_age current_replace_age replace_age interval",
        "current_meter": "meter meter_reading hour_meter odometer",
        "preventive_cost": "preventative_cost planned_cost pm_cost cp preventive_replacement_cost",
        "failure_cost": "corrective_cost unplanned_cost breakdown_cost cm_cost cf cost_of_failure",
    }.items()
    for synonym in synonyms.split()
} | {label_key(f"{label}s"): label for label in LABELS if label.endswith(("_cost", "time"))}
_FAILURE_FREE = ("location", "threshold", "gamma", "γ")
_SAMPLE = 200
_FLEET_KEYS = {label_key(each): each for each in FOR_THE_FLEET}
_MISSPELT = (*(each for each in LABELS if each not in FOR_THE_FLEET), HELD_AGE)


@dataclass(frozen=True)
class Choices:
    """What the user has said about the columns."""

    headers: Mapping[Key, str] = field(default_factory=dict)
    kept: Collection[str] = ()
    has_records: bool = False

    def key_of(self, header: str) -> Key | None:
        return next((key for key, name in self.headers.items() if _is_named(header, name)), None)


@dataclass(frozen=True)
class Heading:
    """What one column is taken for."""

    column: Column
    key: Key | None = None
    """None for a column that is only the user's own."""
    rank: int = 0
    """Of two columns for one label, the lower rank is the input."""
    remark: str = ""
    """A note for the user, which follows the column's name."""
    about: str = ""
    """The label that a remark concerns, if only some policies read it."""
    slip: str = ""
    """The label that the header misspells. A row with a value here has no plan."""

    @property
    def title(self) -> str:
        return quoted(self.column.header)

    @property
    def unit(self) -> Unit:
        return split_header(self.column.header)[1] | unit_in(self.column.unit)


def read_key(text: str) -> Key | None:
    found = find_label("age" if label_key(text) == label_key(HELD_AGE) else text.replace("-", " "))
    return (found[0].name, found[1]) if found and (found[1] or 0) <= MAX_ITEM_NUMBER else None


def label_of(header: str, choices: Choices) -> str | None:
    """What the header alone suggests."""
    key = choices.key_of(header) or _by_name(header)[0]
    return key[0] if key else None


def read_headings(columns: Sequence[Column], choices: Choices) -> list[Heading]:
    headers = [column.header for column in columns]
    for name in (*choices.headers.values(), *choices.kept):
        if not any(_is_named(header, name) for header in headers):
            raise InputError(f"it has no column {quoted(name)}; {suggest(name, headers)}")
    is_kept = [any(_is_named(header, name) for name in choices.kept) for header in headers]
    claims = [
        Heading(column) if kept else _claim(column, choices)
        for column, kept in zip(columns, is_kept, strict=True)
    ]
    labels = {each.key[0] for each in claims if each.key}
    claims = [_checked(each, labels, choices) for each in claims]
    headings = [_against_rivals(each, claims) for each in claims]
    keys = {each.key for each in headings if each.key}
    return [
        each if kept or each.key or each.remark else _unknown(each, keys)
        for each, kept in zip(headings, is_kept, strict=True)
    ]


def _is_named(header: str, name: str) -> bool:
    return label_key(name) in (label_key(header), label_key(split_header(header)[0]))


def _by_name(header: str) -> tuple[Key | None, int]:
    name = split_header(header)[0]
    if key := read_key(header) or read_key(name):
        return key, 1
    label = _SYNONYMS.get(header_key(header))
    return ((label, None) if label else None), 2


def _claim(column: Column, choices: Choices) -> Heading:
    if key := choices.key_of(column.header):
        return Heading(column, key)
    if _is_named(column.header, "age"):
        remark = (
            "is held as the age of planned action, and best_age shows the optimum; if it is the "
            f"present age, head {quoted(column.header)} as current_age, and if it is neither, "
            f"rename {quoted(column.header)}."
        )
        return Heading(column, AGE, 2, remark) if _sample(column) else Heading(column)
    key, rank = _by_name(column.header)
    words = _sample(column) if label_key(column.header) in ("unit", "units", "uom") else []
    if words and all(len(word) > 1 and plain_unit(word).time for word in words):
        key, rank = ("time_unit", None), 2
    if key and not choices.has_records and key[0] in ("type", "current_meter"):
        return Heading(column)
    return Heading(column, key, rank, f"is read as {key[0]}." if key and rank > 1 else "")


def _checked(heading: Heading, labels: Collection[str], choices: Choices) -> Heading:
    """Some labels are everyday words, so what stands under them must bear them out."""
    sample = _sample(heading.column)
    if not heading.key or not heading.rank or not sample:
        return heading
    label, doubt = heading.key[0], ""
    if label == "installed":
        if 2 * sum(text.isdecimal() and len(text) < 4 for text in sample) > len(sample):
            remark = "is read as the number of units already owned; if it is not, rename it."
            return replace(heading, remark=remark, about=label)
        doubt = "a number of units already owned"
        if _holds_days(heading.column):
            remark = f"is taken as your own dates, not as {doubt}."
            return Heading(heading.column, ("last_replaced", None), 3, remark, about=label)
    elif label in FOR_THE_FLEET and not _bears_out(label, heading.column):
        remark = f"is taken as your own data, not as {label}." * (heading.rank == 1)
        return Heading(heading.column, remark=remark)
    elif label in ("shape", "scale") and heading.rank > 1 and not {"shape", "scale"} <= {*labels}:
        doubt = f"a Weibull {label}, as its partner is missing"
    elif label == "age" and heading.rank > 1 and not _suits(label, sample):
        doubt = "the age of planned action"
    elif label == "family" and not any(get_close_matches(s.lower(), FIT_FAMILIES) for s in sample):
        doubt = "the family of a lifetime"
    elif label == "options" and not _any_holds(heading.column, "="):
        doubt = "options like a=1; b=2"
    elif label == "damage" or (label == "lifetime" and (choices.has_records or "shape" in labels)):
        doubt = "" if _any_holds(heading.column, "(") else "lifetime text like weibull(2, 1000)"
    remark = f"is taken as your own data, not as {doubt}."
    return Heading(heading.column, remark=remark, about=label) if doubt else heading


def _against_rivals(heading: Heading, claims: Sequence[Heading]) -> Heading:
    rivals = [each for each in claims if each is not heading and each.key == heading.key]
    if not heading.key or not rivals:
        return heading
    rival, label = min(rivals, key=lambda each: each.rank), spelt(*heading.key)
    if rival.rank == heading.rank > 1 and heading.key[0] in FOR_THE_FLEET:
        remark = f"is not used, as {rival.title} may give {label} too; head the right one so."
        return Heading(heading.column, remark=remark)
    if rival.rank == heading.rank:
        raise InputError(
            f"columns {heading.title} and {rival.title} both give {label}; "
            "rename a column that is only your own."
        )
    remark = f"is not used, as {rival.title} gives {label}."
    return heading if heading.rank < rival.rank else Heading(heading.column, remark=remark)


def _unknown(heading: Heading, keys: Collection[Key]) -> Heading:
    """A column that is no input, unless it was meant for one."""
    name, sample = header_key(heading.column.header), _sample(heading.column)
    if name in _FAILURE_FREE and ("shape", None) in keys and _suits("scale", sample):
        remark = "is taken as your own data; a failure-free period goes in lifetime text."
        return replace(heading, remark=remark)
    for near in get_close_matches(name[:60], _FLEET_KEYS, 1, SLIP):
        if (_FLEET_KEYS[near], None) not in keys and _bears_out(_FLEET_KEYS[near], heading.column):
            remark = f"does not change the plan; if it means {_FLEET_KEYS[near]}, head it so."
            return replace(heading, remark=remark)
    stem = name.rstrip("0123456789")
    number = int(name[len(stem) :][:6] or 0) or None
    alike, label = max((likeness(stem, label), label) for label in _MISSPELT)
    key = read_key(spelt(label, number))
    if key and key not in keys and alike >= SLIP and _suits(key[0], sample):
        return replace(heading, slip=spelt(label, number))
    if alike < RESEMBLANCE:
        label = next((each for each in ("policy", "lifetime") if _suits(each, sample[:3])), "")
    key = read_key(label)
    if key and (key not in keys or alike >= SLIP) and _suits(key[0], sample):
        remark = f"does not change the plan; if it means {label}, head it so."
        return replace(heading, remark=remark, about=key[0])
    return heading


def _suits(label: str, sample: Sequence[str]) -> bool:
    """Whether these could be values of the label."""
    if label in ("type", "options"):
        return label == "options" and any("=" in text for text in sample)
    if label not in TEXT_LABELS and any(map(is_amount, sample[:20])):
        return True
    reads = (attempt(LABELS[label].read, text, label) for text in sample[:20])
    return any(not isinstance(each, MaintoptError) for each in reads)


def _bears_out(label: str, column: Column) -> bool:
    if label == "last_replaced":
        return _holds_days(column)
    return _suits(label, _sample(column))


def _holds_days(column: Column) -> bool:
    """Dates, or their serial numbers from about 1950 to 2100."""
    texts = _sample(column)[:20]
    days = (read_date(text, DateOrder.DMY) or 0 for text in texts)
    return any(map(is_date_text, texts)) or any(RECENT < day < 4 * RECENT for day in days)


def _sample(column: Column) -> list[str]:
    filled = (entry_text(cell).strip() for cell in column.cells if not is_empty(cell))
    return list(dict.fromkeys(islice(filled, _SAMPLE)))


def _any_holds(column: Column, mark: str) -> bool:
    """An error cell or a formula without a value may hide the text."""
    return any(
        isinstance(cell, CellError | Uncomputed) or (isinstance(cell, str) and mark in cell)
        for cell in column.cells
    )
