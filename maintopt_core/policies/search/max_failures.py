"""The best number of failures, with the age held or chosen for each number."""

import math
from collections.abc import Sequence

import numpy as np

from maintopt_core.policies.search.landscape import TIE, Landscape, Point, simplest_best

_BATCHES = (
    (1, 2, 3, 4, math.inf),
    (6, 8, 11),
    (16, 23, 32, 45, 64),
    (100, 160, 250, 500),
    (1000, 3000, 10_000, 30_000, 100_000, 1_000_000),
)
_TRIALS_IN_A_GAP = 4
_STEADY_EXCESS = 0.85


def best_count(landscape: Landscape, age: float | None) -> Point:
    most = landscape.policy.most_failures
    tried: dict[float, Point] = {}

    def try_counts(counts: Sequence[float]) -> None:
        points = landscape.points(math.inf if age is None else age, counts)
        if age is None:
            pairs = zip(points, landscape.best_ages(counts), strict=True)
            points = [simplest_best(pair) for pair in pairs]
        tried.update(zip(counts, points, strict=True))

    is_plain = age is None and landscape.policy.extremes_suffice
    for batch in [landscape.policy.extremes] if is_plain else _BATCHES:
        counts = {count if count == math.inf else min(count, most) for count in batch} - {*tried}
        if not counts:
            break
        try_counts(sorted(counts))
        if is_plain or _is_exhausted([tried[count].rate for count in sorted(tried)]):
            break
        if age is None and _is_left_behind(landscape, tried):
            break
    while not is_plain and (untried := _counts_beside_dips(tried)):
        try_counts(untried)

    least = min(point.rate for point in tried.values())
    fewest = min(count for count, point in tried.items() if point.rate <= least * (1 + 1e-14))
    corners = landscape.points(math.inf, [1, math.inf]) if age is None else []
    return simplest_best([*corners, tried[1], tried[math.inf], tried[fewest]])


def _is_left_behind(landscape: Landscape, tried: dict[float, Point]) -> bool:
    """Whether large counts lose even with an age, which is slow to search for each of them.

    They do if no age helps an endless count, a whole cycle's excess over the best is not fading
    as its count grows, and no larger count wins without an age.
    """
    counts = sorted(tried)[:-1]
    if counts[-1] < _BATCHES[1][-1] or tried[math.inf].age < math.inf:
        return False
    least = min(point.rate for point in tried.values())
    previous, last = ((tried[count].rate - least) * count for count in counts[-2:])
    if not last >= _STEADY_EXCESS * previous > 0:
        return False
    larger = [each for batch in _BATCHES[2:] for each in batch if each > counts[-1]]
    larger = [min(each, landscape.policy.most_failures) for each in larger]
    return not larger or bool(landscape.rates(math.inf, larger).min() >= least)


def _is_exhausted(rates: list[float]) -> bool:
    """Whether larger counts, given these in order with infinity last, cannot do better."""
    *_, previous, last, endless = [math.inf, *rates]
    near = max(TIE * last, 0.3 * (endless - min(rates)))
    has_arrived = max(abs(last - endless), abs(previous - endless)) <= near < math.inf
    return endless == 0 or has_arrived or (last > previous and last > 2 * min(rates))


def _counts_beside_dips(tried: dict[float, Point]) -> list[float]:
    counts = sorted(tried)[:-1]
    rates = [math.inf, *(tried[count].rate for count in counts), math.inf]
    least, endless = min(rates), tried[math.inf].rate
    untried: set[float] = set()
    for at, count in enumerate(counts):
        before, rate, after = rates[at : at + 3]
        # A dip can also hide just before the cost levels off at that of no limit.
        is_dip = rate < before * (1 - TIE / 100) and rate <= after * (1 + TIE / 100)
        is_falling_to_limit = after == math.inf and rate > endless * (1 + TIE)
        if is_dip and not is_falling_to_limit and rate - (max(before, after) - rate) <= least:
            for beside in counts[max(at - 1, 0) : at + 2]:
                untried.update(np.linspace(count, beside, _TRIALS_IN_A_GAP + 2).round().tolist())
    return sorted(untried - {*tried})
