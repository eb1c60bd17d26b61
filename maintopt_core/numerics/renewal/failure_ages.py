"""The ages at successive failures, where each repair multiplies the age by a factor.

A function of the age at failure is held, on each of a row of panels, at the Gauss nodes of the
life's own distribution there. The step from one failure to the next is projected onto them by
quadrature that breaks at every kink, so the panels need not follow the kinks.
"""

import math
from functools import cache
from itertools import pairwise

import numpy as np

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.quadrature import gauss_rule
from maintopt_core.numerics.renewal.age_mesh import AgeMesh
from maintopt_core.numerics.renewal.lattice import Complexes
from maintopt_core.numerics.renewal.life import Life, failure_free_age
from maintopt_core.numerics.renewal.panel_steps import applied, panel_steps
from maintopt_core.numerics.renewal.smooth_ages import SmoothAges

_NODES = 16  # in a panel
PANEL_PHASE = 24.0  # radians of the fastest wave
_PANEL_HAZARD, _PANEL_LOG_AGE = 3.0, 2.0
_FEWEST_POINTS = 32  # of the quadrature, in a panel
_FEW_KINKS = 30
_AT_ONCE = 160  # arguments of the transform
_STRIDE = 8
_COMPLEX_STEP = 1e-30
_SHARES = np.append(np.linspace(0, 1, 200), np.geomspace(1e-6, 1, 60))


class FailureAges:
    """Callers turn NumPy's warnings off.

    Past `oldest`, failures go uncounted if the factor is below 1, and otherwise come from `older`.
    The panels resolve waves up to `frequency`, and at least `bulk` of them share the chance of
    failure.

    In a transform, a panel's state is what all ages from its start on add to it, then what each of
    the panel's nodes adds.
    """

    def __init__(
        self, mesh: AgeMesh, oldest: float, frequency: float, bulk: float, older: SmoothAges | None
    ) -> None:
        life, factor = mesh.life, mesh.factor
        self._life, self._factor, self._oldest, self._older = life, factor, oldest, older
        edges = _panel_edges(life, factor, mesh.breaks, oldest, frequency, bulk)
        points = _Points(life, factor, mesh.breaks, edges)
        self._ages, basis = points.gauss_nodes()
        # Values at nodes are held times the square root of the node's weight within its panel.
        self._ones = np.add.reduceat(basis * points.shares[:, None], points.firsts)
        self._weights = self._ones * points.panel_masses[:, None]
        self._steps = _steps(life, factor, points, basis)
        self._within = np.zeros((len(self._steps), _NODES, _NODES))
        for panel, (reached, step) in enumerate(self._steps):
            if reached.start <= panel < reached.stop:
                block = step.reshape(_NODES, -1, _NODES + 1)[:, panel - reached.start]
                # Going downwards, the panel's own nodes are not yet in the total from its start.
                self._within[panel] = (
                    block[:, 1:] + (factor > 1) * block[:, :1] * self._weights[panel]
                )
        self._leaving: list[tuple[slice, Floats]] = []
        """The steps of the last panels, from which a repair leads to the wide ones."""
        if older:
            leaves = edges[points.panel] >= oldest / factor * (1 - 1e-15)
            target, reading = older.reading(factor * points.ages[leaves])
            tested = (basis * points.shares[:, None])[leaves]
            self._leaving = panel_steps(points.panel[leaves], target, tested, reading)
            self._within[len(self._steps) - len(self._leaving) :] = 0.0
        self._rounds = _rounds_to_vanish(self._within)

    def transforms(self, origin: complex, spacing: float, count: int) -> Complexes:
        """Of the rates of the second failure and of all later ones, at origin + i k spacing."""
        parts = []
        for first in range(0, count, _AT_ONCE):
            start, size = origin + 1j * spacing * first, min(_AT_ONCE, count - first)
            size += -size % _STRIDE
            if self._older:
                second, later = self._downwards(self._older, start, spacing, size)
            else:
                second, later, denominator = self._upwards(start, spacing, size)
                later /= denominator
            parts.append([second, later - second])
        return np.concatenate(parts, axis=1)[:, :count]

    def long_run_rate(self) -> float:
        """The residue of the transform's pole at 0, for a factor below 1."""
        step = _COMPLEX_STEP / self._oldest
        _, later, denominator = self._upwards(1j * step, 0.0, 1)
        return float(later[0].real / denominator[0].imag * step)

    def _upwards(self, start: complex, spacing: float, size: int) -> tuple[Complexes, ...]:
        """The second failure's transform, and that of all from it on as a fraction.

        A repair leads only to lower ages, so one pass gives every state from the first: once for a
        first of 0, and once for each unit of it. Nothing may be left at the oldest age, and that
        fixes the first.
        """
        firsts = self._first_failures(start, spacing, size, 0.0)
        long, short = _waves((1 - self._factor) * self._ages, start, spacing, size)
        states = np.zeros((len(firsts), _NODES + 1, 2, size), complex)
        states[0, 0, 1] = 1.0
        seconds = np.zeros(size, complex)
        for panel, (reached, step) in enumerate(self._steps):
            delay = (long[panel] * short[panel]).reshape(_NODES, size)
            second = applied(step, firsts[reached], 2) * delay
            seconds += applied(self._weights[panel], second)
            own = np.multiply(applied(step, states[reached], 2), delay[:, None], states[panel, 1:])
            own[:, 0] += second
            states[panel + 1, 0] = states[panel, 0] - self._completed(panel, own, delay[:, None])
        return seconds, -states[-1, 0, 0], states[-1, 0, 1]

    def _downwards(
        self, older: SmoothAges, start: complex, spacing: float, size: int
    ) -> tuple[Complexes, Complexes]:
        """The second failure's transform, and that of all from it on, where repairs add age."""
        s, inside = start + 1j * spacing * np.arange(size), len(self._steps) - len(self._leaving)
        far, beyond = older.by_failure(s, 2, self._oldest)
        beyond *= self._life.reliability(self._oldest) * np.exp(-s * self._oldest)
        firsts = self._first_failures(start, spacing, size, beyond[0])
        states, seconds, all_far = np.zeros_like(firsts), beyond[1].copy(), far.sum(axis=0)
        states[-1] = beyond[1] + beyond[2]
        ages = (
            self._ages * np.where(np.arange(len(self._ages)) < inside, 1 - self._factor, 1)[:, None]
        )
        long, short = _waves(ages, start, spacing, size)
        for panel in reversed(range(len(self._steps))):
            delay, own = (long[panel] * short[panel]).reshape(_NODES, size), states[panel, 1:]
            states[panel, 0] = states[panel + 1, 0]
            if panel < inside:
                reached, step = self._steps[panel]
                second = applied(step, firsts[reached], 2) * delay
                own += applied(step, states[reached], 2) * delay + second
                states[panel, 0] += self._completed(panel, own, delay)
            else:
                reached, step = self._leaving[panel - inside]
                second = applied(step, far[0, reached], 2) * delay
                own += applied(step, all_far[reached], 2) * delay
                states[panel, 0] += applied(self._weights[panel], own)
            seconds += applied(self._weights[panel], second)
        return seconds, states[0, 0]

    def _first_failures(
        self, start: complex, spacing: float, size: int, beyond: Complexes | Floats | float
    ) -> Complexes:
        """The first failure's states, and one more for the ages beyond the panels."""
        long, short = _waves(self._ages, start, spacing, size)
        firsts = np.empty((len(long) + 1, _NODES + 1, size), complex)
        firsts[:-1, 1:] = (long * (short * self._ones[..., None, None])).reshape(-1, _NODES, size)
        firsts[:-1, :1] = (self._weights[:, None] @ firsts[:-1, 1:].view(float)).view(complex)
        firsts[-1] = beyond
        firsts[:, 0] = firsts[::-1, 0].cumsum(axis=0)[::-1]
        return firsts

    def _completed(self, panel: int, own: Complexes, delay: Complexes) -> Complexes:
        """Adds the failures after repairs that stay within the panel, and gives its total."""
        term, within = own, self._within[panel]
        for _ in range(self._rounds[panel]):
            term = applied(within, term) * delay
            own += term
        return applied(self._weights[panel], own)


def _rounds_to_vanish(matrices: Floats) -> list[int]:
    rounds, open_ones, powers = np.zeros(len(matrices), int), np.arange(len(matrices)), matrices
    while (is_open := np.abs(powers).max(axis=(1, 2)) > 1e-14).any() and rounds.max() < 60:
        open_ones = open_ones[is_open]
        rounds[open_ones] += 1
        powers = powers[is_open] @ matrices[open_ones]
    return list(rounds.tolist())


def _waves(ages: Floats, start: complex, step: float, count: int) -> tuple[Complexes, Complexes]:
    """Two short tables whose product is exp(-(start + i k step) ages), for k up to `count`."""
    short = _powers(np.exp(-start * ages), np.exp(-1j * step * ages), min(_STRIDE, count))
    long = _powers(1.0, np.exp(-1j * step * _STRIDE * ages), -(-count // _STRIDE))
    return long[..., None], short[..., None, :]


def _powers(first: Complexes | float, ratio: Complexes, count: int) -> Complexes:
    factors = np.repeat(ratio[..., None], count, axis=-1)
    factors[..., 0] = first
    return factors.cumprod(axis=-1)


def _panel_edges(
    life: Life, factor: float, breaks: Floats, oldest: float, frequency: float, bulk: float
) -> Floats:
    start = failure_free_age(life)
    marks = np.append(breaks, breaks / factor)
    marks = marks[(marks > start) & (marks < oldest)]
    ages = np.union1d(start + (oldest - start) * _SHARES, marks)
    # The hazard may be infinite at the oldest age, but no repair leaves a unit near it.
    levels = life.cumulative_hazard(np.minimum(ages, oldest * (7 + factor) / 8))
    failed = life.failure_probability(ages)
    failed /= failed[-1]
    early = ages[np.searchsorted(failed, 0.02)] - start
    needs = [
        levels / _PANEL_HAZARD,
        bulk * failed,
        np.log1p((ages - start) / early) / _PANEL_LOG_AGE,
        (ages - start) * frequency / PANEL_PHASE,
    ]
    needs += [_roughness(life, each, bulk) for each in (ages, factor * ages)]
    if factor > 1:
        repaired = np.minimum(factor * ages, oldest)
        needs += [life.cumulative_hazard(repaired), repaired * frequency / PANEL_PHASE]
    panels = np.append(0.0, np.diff(needs).max(axis=0).cumsum())
    edges = np.interp(np.linspace(0, panels[-1], math.ceil(panels[-1]) + 1), panels, ages)
    edges[[0, -1]] = start, oldest
    if start < oldest / factor < oldest:
        edges = np.union1d(edges, oldest / factor)
    return np.append(edges[:-1][_masses(life, edges) > 1e-280], oldest)


def _roughness(life: Life, ages: Floats, bulk: float) -> Floats:
    """The panels that the hazard's changes deserve, up to each of these rising ages."""
    levels, panels = life.cumulative_hazard(ages), np.zeros_like(ages)
    if len(life.kinks) > 1:  # panels do not follow steps, and the rare late ones are the largest
        panels += np.minimum(levels, np.fmin(life.cumulative_hazard(life.kinks[-1]), 10)) * bulk / 8
    if len(life.kinks) < _FEW_KINKS:
        changes = np.nan_to_num(np.diff(np.log(life.hazard(ages))), posinf=0.0, neginf=0.0)
        is_felt = (levels[1:] > 0.01) & (levels[1:] < 30)
        panels[1:] += np.cumsum(np.minimum(np.abs(changes), 1) * is_felt) / 1.5
    return panels


def _masses(life: Life, edges: Floats) -> Floats:
    levels = life.cumulative_hazard(edges)
    return np.asarray(np.fmax(-np.exp(-levels[:-1]) * np.expm1(-np.diff(levels)), 0.0))


def _divided(edges: Floats, parts: Ints) -> Floats:
    places = np.append(0, parts.cumsum())
    return np.unique(np.interp(np.arange(places[-1] + 1), places, edges))


class _Points:
    """Gauss rules on cells, within which the life is smooth both before a repair and after it."""

    def __init__(self, life: Life, factor: float, breaks: Floats, edges: Floats) -> None:
        self.edges, self.size = edges, 8 if len(life.kinks) < 100 else 4
        kinks = np.array(life.kinks)
        # Next to no chance, on next to no width, needs no cells of its own.
        is_slight = (breaks - edges[0]) * life.failure_probability(breaks) < 1e-12 * (
            (edges[1] - edges[0]) * life.failure_probability(edges[1])
        )
        # A hazard may be singular at a kink, and that is felt again where a repair leads there.
        repaired = breaks if 0 < kinks.size < 100 else kinks
        ends = np.concatenate([breaks[~is_slight], edges / factor, kinks, repaired / factor])
        ends = np.union1d(
            _divided(edges, np.full(edges.size - 1, 256 // self.size**2)),
            ends[(ends > edges[0]) & (ends < edges[-1])],
        )
        panel, is_live = self.panel_of(ends[:-1]), _masses(life, ends) > 0
        parts = np.ceil(_FEWEST_POINTS / self.size / np.bincount(panel, is_live))
        self.ends = _divided(ends, np.where(is_live, parts[panel], 1).astype(int))
        nodes, weights = gauss_rule(self.size)
        ages = self.ends[:-1, None] + np.diff(self.ends)[:, None] * nodes
        # Each cell's chance is exact, even where the density is singular.
        masses = np.minimum(life.density(ages), 1e300) * weights + 1e-300
        masses *= (_masses(life, self.ends) / masses.sum(axis=1))[:, None]
        self.ages, self.masses = ages.ravel(), masses.ravel()
        self.panel = np.repeat(self.panel_of(self.ends[:-1]), self.size)
        self.firsts = np.searchsorted(self.panel, np.arange(edges.size - 1))
        self.panel_masses = np.add.reduceat(self.masses, self.firsts)
        self.shares = self.masses / self.panel_masses[self.panel]

    def panel_of(self, ages: Floats) -> Ints:
        return np.searchsorted(self.edges[1:-1], ages, side="right")

    def gauss_nodes(self) -> tuple[Floats, Floats]:
        """Each panel's nodes, and at each point the orthonormal polynomials that pick one node."""
        low, width, panel = self.edges[:-1], np.diff(self.edges), self.panel
        local = (self.ages - low[panel]) / width[panel]
        jacobi = np.zeros((low.size, _NODES + 1, _NODES + 1))
        values = np.zeros((_NODES + 1, local.size))
        values[0], below = self.shares > 0, np.zeros(local.size)
        for degree in range(_NODES):
            raised = local * values[degree] - below
            centre = np.add.reduceat(raised * values[degree] * self.shares, self.firsts)
            raised -= centre[panel] * values[degree]
            norm = np.sqrt(np.add.reduceat(raised * raised * self.shares, self.firsts)) + 1e-100
            jacobi[:, degree, degree], jacobi[:, degree + 1, degree] = centre, norm
            norms = norm[panel]
            values[degree + 1], below = raised / norms, norms * values[degree]
        nodes, vectors = np.linalg.eigh(jacobi[:, :-1, :-1])
        basis = np.empty((local.size, _NODES))
        for (first, end), by in zip(pairwise([*self.firsts.tolist(), None]), vectors, strict=True):
            np.matmul(values[:-1, first:end].T, by, basis[first:end])
        return low[:, None] + width[:, None] * nodes, basis

    def integrals(self, basis: Floats, ages: Floats) -> Floats:
        """Of the basis against the distribution, from the start of each age's panel to the age."""
        terms = (basis * self.masses[:, None]).reshape(-1, self.size, _NODES)
        totals = np.ones(self.size) @ terms
        before = -totals
        for first, end in pairwise([*(self.firsts // self.size).tolist(), None]):
            before[first:end] += totals[first:end].cumsum(axis=0)
        cell = np.searchsorted(self.ends[1:-1], ages, side="right")
        local = np.maximum(ages - self.ends[cell], 0.0) / np.diff(self.ends)[cell]
        parts = np.vander(local, self.size + 1, increasing=True)[:, 1:] @ _to_parts(self.size)
        return np.asarray(before[cell] + (parts[:, None] @ terms[cell])[:, 0])


@cache
def _to_parts(size: int) -> Floats:
    """From the powers of a share of a cell, to the part of each Gauss weight within it."""
    nodes, weights = gauss_rule(size)
    orders = np.arange(1, size + 1)[:, None]
    return np.asarray(np.linalg.inv(np.vander(nodes, increasing=True)) / orders / weights)


def _steps(life: Life, factor: float, points: _Points, basis: Floats) -> list[tuple[slice, Floats]]:
    """For each panel: the panels to which a repair leads, and the matrix on their states."""
    repaired = np.minimum(factor * points.ages, points.edges[-1])
    target = (np.minimum if factor < 1 else np.maximum)(points.panel_of(repaired), points.panel)
    tested = basis * (points.shares / life.reliability(repaired))[:, None]
    reading = np.hstack([np.ones((target.size, 1)), -points.integrals(basis, repaired)])
    if factor > 1:  # past a panel's last failure, its share would cancel only to rounding
        is_past = life.reliability(repaired) <= life.reliability(points.edges[1:])[target]
        target, reading[is_past, 1:] = target + is_past, 0.0
    return panel_steps(points.panel, target, tested, reading)
