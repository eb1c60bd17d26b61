"""How a user's header is matched with one of our labels."""

from difflib import SequenceMatcher

from maintopt_core.spelling import label_key, name_key
from maintopt_core.tables.units import split_header

QUANTITY_SYNONYMS = ("qty", "count", "units")
SLIP, RESEMBLANCE = 0.88, 0.78  # how alike two names are, from 0 to 1
_SHORTEST_SLIP = 4


def header_key(header: str) -> str:
    """Without its unit, letter case, spaces and hyphens."""
    return name_key(split_header(header)[0])


def likeness(name: str, label: str) -> float:
    key = label_key(label)
    if min(len(name), len(key)) < _SHORTEST_SLIP:
        return 0.0
    ratio = SequenceMatcher(None, name[:60], key).ratio()
    if len(name) == len(key) > _SHORTEST_SLIP and sum(map(str.__ne__, name, key)) <= (
        2 if sorted(name) == sorted(key) else 1
    ):  # one wrong letter, or two that have changed places
        return max(ratio, SLIP)
    return max(ratio, RESEMBLANCE) if "_" in label and key in name else ratio
