"""Convolutions by direct quadrature, on panels that break wherever either factor needs it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.mesh import refined
from maintopt_core.numerics.quadrature import gauss_rule
from maintopt_core.numerics.renewal.life import RESOLVING_NODES, Life

Mirror = tuple[Floats, Floats]
"""An origin for each integral, and the distances back from it at which to break."""

_EDGES_AT_ONCE = 30_000


def panels(
    low: Floats, high: Floats, edges: Floats, mirrors: Sequence[Mirror], nearest: Floats
) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Batches of the panels of several integrals: which integral, and the two ends.

    Each integral leaves out the edges and distances up to its own `nearest`.
    """
    count = 2 + edges.size + sum(distances.size for _, distances in mirrors)
    batch = max(_EDGES_AT_ONCE // count, 1)
    for start in range(0, low.size, batch):
        rows = slice(start, start + batch)
        least, most = low[rows, None], high[rows, None]
        near = nearest[rows, None]
        mirrored = [origin[rows, None] - each * (each > near) for origin, each in mirrors]
        ends = np.hstack([least, most, edges * (edges > near), *mirrored])
        ends = np.sort(np.clip(ends, least, most), axis=1)
        owner, place = np.nonzero(ends[:, 1:] > ends[:, :-1])
        yield owner + start, ends[owner, place], ends[owner, place + 1]


class Nodes(NamedTuple):
    """Of the panels of several integrals. An end that two panels share is listed once."""

    ages: Floats
    owners: Ints
    """The integral of each age."""
    by_panel: Ints
    """A row of indices into the ages for each panel."""
    panel_owners: Ints


@dataclass(frozen=True)
class StieltjesRule:
    """The integral of one function against another, from their values at Lobatto nodes."""

    size: int
    tolerance: float
    """How closely a panel's polynomial must follow a function; the integral is far closer."""

    def nodes_on(self, low: Floats, high: Floats) -> Floats:
        return low[:, None] + (high - low)[:, None] * (self._nodes + 1) / 2

    def joined_nodes(self, owner: Ints, low: Floats, high: Floats) -> Nodes:
        """Each integral's panels follow one another without a gap."""
        own, count = self.size - 1, len(owner)
        last = np.flatnonzero(np.diff(owner, append=-1))
        ages = low + (high - low) * (self._nodes[:-1, None] + 1) / 2
        by_node = np.arange(self.size * count).reshape(self.size, count)
        by_node[-1] = by_node[0] + 1
        by_node[-1, last] = own * count + np.arange(len(last))
        owners = np.append(np.tile(owner, own), owner[last])
        return Nodes(np.append(ages, high[last]), owners, by_node.T.copy(), owner)

    def integrate(self, values: Floats, against: Floats) -> Floats:
        """On each panel. Only the last axis is summed, so no panel's digits depend on another."""
        rises = against - against[..., :1]
        return np.asarray(
            np.einsum("...i,...i", np.einsum("...j,ij->...i", rises, self._matrix), values)
        )

    def resolve(self, function: Callable[[Floats], Floats], edges: Floats) -> Floats:
        """The edges, with more where polynomials do not follow the function."""
        to_highest = self._to_legendre[max(self.size - 2, 2) :].T

        def is_rough(low: Floats, high: Floats) -> np.ndarray:
            values = function(self.nodes_on(low, high))
            allowed = self.tolerance + 1e-12 * np.abs(values[:, -1])
            return np.asarray(np.abs(values @ to_highest).max(axis=1) > allowed)

        return refined(edges, is_rough)

    @cached_property
    def _nodes(self) -> Floats:
        # From NumPy 2.5, roots come back as complex numbers even when all are real.
        inner = legendre.Legendre.basis(self.size - 1).deriv().roots().real
        return np.array([-1.0, *inner, 1.0])

    @cached_property
    def _to_legendre(self) -> Floats:
        return np.asarray(np.linalg.inv(legendre.legvander(self._nodes, self.size - 1)), float)

    @cached_property
    def _matrix(self) -> Floats:
        slopes = legendre.legval(self._nodes, legendre.legder(self._to_legendre)).T
        return np.asarray(2 * self._to_legendre[0][:, None] * slopes)


def sum_of_two(life: Life, edges: Floats, ages: Floats, rows: int) -> Floats:
    """The distribution, density and mean time of good operation of two lives in a row.

    The edges resolve the life. One of the two ends by half the age, so the integrals stop there.
    """
    half = life.failure_probability(ages / 2)
    totals = np.zeros((rows, ages.size))
    for owner, first, masses, spans in _first_failures(life, ages / 2, edges, (ages, edges)):
        second = ages[owner, None] - first
        ended = life.failure_probability(second)
        parts = [2 * masses * ended]
        if rows > 1:
            parts.append(2 * masses * np.minimum(life.density(second), 1e300))
        if rows > 2:
            lasting = life.reliability(first) * spans
            parts.append(masses * life.mtgo(second) + lasting * (ended - half[owner, None]))
        for total, part in zip(totals, parts, strict=True):
            total += np.bincount(owner, part.sum(axis=1), ages.size)
    totals[0] -= half * half
    if rows > 2:
        totals[2] += life.mtgo(ages)
    return totals


def second_failure(life: Life, edges: Floats, factor: float, ages: Floats) -> Floats:
    """The chance of two failures by each age, if the first multiplies the age by a factor."""
    totals = np.zeros_like(ages)
    mirror = ages / (1 - factor), edges / (1 - factor)
    # Where a table's reliability falls steeply, the edges follow it but not its reciprocal.
    levels = np.arange(0, 12 if life.kinks else 0, 0.4 if len(life.kinks) < 100 else 0.06)
    breaks = np.append(edges, np.append(edges, life.age_at_hazard(levels)) / factor)
    for owner, first, masses, _ in _first_failures(life, ages, breaks, mirror):
        before, after = life.cumulative_hazard(
            [factor * first, ages[owner, None] - (1 - factor) * first]
        )
        chances = np.where(before < np.inf, -np.expm1(before - after), 1.0)
        totals += np.bincount(owner, (masses * chances).sum(axis=1), ages.size)
    return totals


def _first_failures(
    life: Life, until: Floats, edges: Floats, mirror: Mirror
) -> Iterator[tuple[Ints, Floats, Floats, Floats]]:
    """Batches of Gauss nodes up to each age: which age, the nodes, their chances, their spans."""
    kinks = len(life.kinks)
    nodes, weights = gauss_rule(RESOLVING_NODES if kinks < 100 else 3 if kinks < 500 else 2)
    at_end, everywhere = life.failure_probability(until), np.full_like(until, -np.inf)
    for owner, low, high in panels(np.zeros_like(until), until, edges, [mirror], everywhere):
        first = low[:, None] + (high - low)[:, None] * nodes
        # Each panel's chance is exact, even where the density is singular.
        before = life.failure_probability(low)
        after = np.where(np.diff(owner, append=-1), at_end[owner], np.roll(before, -1))
        shares = np.minimum(life.density(first), 1e300) * weights + 1e-300
        masses = shares / shares.sum(axis=1, keepdims=True) * (after - before)[:, None]
        yield owner, first, masses, (high - low)[:, None] * weights
