"""A row or a column of values, prepared for many searches."""

import re
from bisect import bisect_left, bisect_right
from functools import cached_property, lru_cache
from typing import Any

from maintopt_workbooks.headless.engine.values import (
    Fault,
    Scalar,
    UncomputableError,
    alphabetical,
    to_cell,
)

_WILDCARD = re.compile(r"~[*?~]|.", re.DOTALL)


class Line:
    """Searches give an index, or None. Letter case does not count, and the type of a value does."""

    def __init__(self, values: list[Scalar]) -> None:
        self.values = values

    def exact(self, wanted: Scalar, *, wildcards: bool, last: bool = False) -> int | None:
        kind, key = key_of(wanted)
        indices, keys = self._by_type.get(kind, ([], []))
        if wildcards and kind is str and any(mark in key for mark in "*?~"):
            matches = wildcard_pattern(key).fullmatch
            found = [at for at, text in zip(indices, keys, strict=True) if matches(text)]
        else:
            found = self._places.get((kind, key), [])
        return found[-1 if last else 0] if found else None

    def in_order(self, wanted: Scalar, *, descending: bool = False) -> int | None:
        """In sorted values, the last that does not go beyond the one wanted."""
        kind, key = key_of(wanted)
        indices, keys = self._by_type.get(kind, ([], []))
        limit = _rank(key)

        def is_beyond(each: Any) -> bool:
            return bool(_rank(each) < limit if descending else _rank(each) > limit)

        count = bisect_left(keys, True, key=is_beyond)
        # Out of order, the answer hangs on where a program happens to look. A header may stay.
        if descending or kind not in self._ascending:
            before = keys[1 if kind is str and count > 1 else 0 : count]
            if any(map(is_beyond, before)) or not all(map(is_beyond, keys[count:])):
                raise UncomputableError(
                    "it looks for the nearest match among values that are not sorted; "
                    "ask for an exact match"
                )
        return indices[count - 1] if count else None

    def nearest(self, wanted: Scalar, *, above: bool, last: bool) -> int | None:
        """In values of any order, the one wanted or else its neighbour on one side."""
        kind, key = key_of(wanted)
        keys = self.ordered(kind)
        at = (bisect_left if above else bisect_right)(keys, _rank(key), key=_rank) - (not above)
        if not 0 <= at < len(keys) and self._by_type.keys() - {kind}:
            raise UncomputableError("the nearest match may be a value of another kind")
        return self._places[kind, keys[at]][-1 if last else 0] if 0 <= at < len(keys) else None

    def is_strictly_sorted(self, descending: bool) -> bool:
        """Then a binary search finds what any other would."""
        kind = type(self.values[0])
        keys = self._by_type.get(kind, ([], []))[1]
        is_plain = len(keys) == len(self.values) == len(self._places)
        return is_plain and (keys[::-1] if descending else keys) == self.ordered(kind)

    def ordered(self, kind: type) -> list[Any]:
        return self._ordered.get(kind, [])

    @cached_property
    def fault(self) -> Fault | None:
        return next((value for value in self.values if isinstance(value, Fault)), None)

    @cached_property
    def _places(self) -> dict[tuple[type, Any], list[int]]:
        places: dict[tuple[type, Any], list[int]] = {}
        for at, value in enumerate(self.values):
            places.setdefault(key_of(value), []).append(at)
        return places

    @cached_property
    def _by_type(self) -> dict[type, tuple[list[int], list[Any]]]:
        groups: dict[type, tuple[list[int], list[Any]]] = {}
        for at, (kind, key) in enumerate(map(key_of, self.values)):
            if kind in (float, str, bool):
                indices, keys = groups.setdefault(kind, ([], []))
                indices.append(at)
                keys.append(key)
        return groups

    @cached_property
    def _ordered(self) -> dict[type, list[Any]]:
        return {kind: sorted(keys, key=_rank) for kind, (_, keys) in self._by_type.items()}

    @cached_property
    def _ascending(self) -> set[type]:
        return {kind for kind, (_, keys) in self._by_type.items() if keys == self._ordered[kind]}


def _rank(key: Any) -> Any:
    return alphabetical(key) if isinstance(key, str) else key


def key_of(value: Scalar) -> tuple[type, Any]:
    return type(value), value.lower() if isinstance(value, str) else to_cell(value)


@lru_cache
def wildcard_pattern(text: str) -> re.Pattern[str]:
    """Each stretch between stars takes its first match, so that no pattern is slow."""
    stretches = [""]
    for token in _WILDCARD.findall(text):
        if token == "*":
            stretches.append("")
        else:
            stretches[-1] += "." if token == "?" else re.escape(token[-1])
    middle = "".join(f"(?>.*?{each})" for each in stretches[1:-1])
    end = f".*{stretches[-1]}" if len(stretches) > 1 else ""
    return re.compile(stretches[0] + middle + end, re.DOTALL)
