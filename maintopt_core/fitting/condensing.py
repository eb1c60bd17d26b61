"""Replaces many ages by a few hundred weighted ones that give the same smooth sums."""

from typing import NamedTuple

import numpy as np

from maintopt_core.fitting.observations import Observations, Spans, Tally
from maintopt_core.numerics.arrays import Floats


class Grain(NamedTuple):
    worth_from: int
    """The most ages that are left as they are."""
    bins: int
    nodes: int


FINE = Grain(500, 24, 6)
COARSE = Grain(60, 8, 2)  # enough to tell one peak of a likelihood from another


def condensed(data: Observations, grain: Grain = FINE) -> Observations:
    """The same object where there is nothing to gain. Counts need no longer be whole."""
    lower, upper, counts = data.spans
    from_new = lower == 0  # only these spans depend on a single age
    tallies = (data.exact, data.running, data.entries, Tally.of(upper[from_new], counts[from_new]))
    if max(len(tally.ages) for tally in tallies) <= grain.worth_from:
        return data
    exact, running, entries, found = (_condensed(tally, grain) for tally in tallies)
    spans = Spans(
        np.append(np.zeros_like(found.ages), lower[~from_new]),
        np.append(found.ages, upper[~from_new]),
        np.append(found.counts, counts[~from_new]),
    )
    return Observations(exact, spans, running, entries)


def _condensed(tally: Tally, grain: Grain) -> Tally:
    size = len(tally.ages)
    if size <= grain.worth_from:
        return tally
    logs = np.log(tally.ages)
    equal_counts = np.arange(grain.bins + 1) * size // grain.bins
    # The first and last of these widths are halves, so that no edge falls on an end age.
    widths = logs[0] + (logs[-1] - logs[0]) * (np.arange(grain.bins) + 0.5) / grain.bins
    sizes = np.diff(np.union1d(equal_counts, np.searchsorted(logs, widths)))
    is_crowded = sizes > 2 * grain.nodes
    crowded = np.repeat(is_crowded, sizes)
    nodes, weights = _gauss_rules(
        logs[crowded], tally.counts[crowded], sizes[is_crowded], grain.nodes
    )
    return Tally.of(
        np.append(tally.ages[~crowded], np.exp(nodes)), np.append(tally.counts[~crowded], weights)
    )


def _gauss_rules(
    points: Floats, counts: Floats, sizes: np.ndarray, order: int
) -> tuple[Floats, Floats]:
    """Each bin's own Gauss rule, by the Lanczos recurrence and its matrix's eigenvalues."""
    starts = np.cumsum(sizes) - sizes
    offsets = points - np.repeat(points[starts], sizes)
    totals = np.add.reduceat(counts, starts)
    jacobi = np.zeros((len(sizes), order + 1, order + 1))
    vector, behind = np.sqrt(counts / np.repeat(totals, sizes)), np.zeros_like(points)
    for step in range(order):
        ahead = offsets * vector - behind
        jacobi[:, step, step] = diagonal = np.add.reduceat(ahead * vector, starts)
        ahead -= np.repeat(diagonal, sizes) * vector
        jacobi[:, step + 1, step] = length = np.sqrt(np.add.reduceat(ahead * ahead, starts))
        lengths = np.repeat(np.maximum(length, 1e-300), sizes)
        vector, behind = ahead / lengths, lengths * vector
    nodes, vectors = np.linalg.eigh(jacobi[:, :order, :order])
    return nodes + points[starts, None], totals[:, None] * vectors[:, 0, :] ** 2
