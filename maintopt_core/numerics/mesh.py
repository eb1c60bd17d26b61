"""The one adaptive loop: panels are cut for as long as a test finds them rough."""

from collections.abc import Callable

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats

_MOST_OPEN_PANELS = 20_000


def middle(low: Floats, high: Floats) -> Floats:
    return (low + high) / 2


def log_middle(low: Floats, high: Floats) -> Floats:
    return np.asarray(np.minimum(np.maximum(np.sqrt(low) * np.sqrt(high), low), high))


def refined(
    edges: Floats,
    is_rough: Callable[[Floats, Floats], Flags],
    cut: Callable[[Floats, Floats], Floats] = middle,
    most_rounds: int = 50,
) -> Floats:
    """The edges, with more. `cut` gives a row of ages, or rising rows, between two rows of ends.

    Each round tests the first pieces of all the panels that were cut, then their second pieces...
    """
    low, high, found = edges[:-1], edges[1:], [edges]
    for _ in range(most_rounds):
        rough = is_rough(low, high)
        if not 0 < np.count_nonzero(rough) <= _MOST_OPEN_PANELS:
            break
        low, high = low[rough], high[rough]
        found.append(cuts := cut(low, high).ravel())
        low, high = np.concatenate([low, cuts]), np.concatenate([cuts, high])
    return np.unique(np.concatenate(found))
