"""Failures under imperfect repair from the generator of the age, where units can grow very old.

The generator's exponential is squared up from a tiny step. Each squaring tabulates one more octave
of time, and two meshes that agree give the result.
"""

import math
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.ageing import AgeMesh, Generator
from maintopt_core.numerics.renewal.convolution import second_failure
from maintopt_core.numerics.renewal.lattice import octave_places, read_octaves
from maintopt_core.numerics.renewal.life import Life
from maintopt_core.outcomes import NoAnswerError

# In typical lives. The shorter one is for repairs that drive a falling hazard ever lower.
_HORIZON, _SHORT_HORIZON = 2.0**30, 2.0**10
_STEP_DOUBLINGS, _BLOCK_DOUBLINGS = 10, 5
_PLACES = octave_places(2**_STEP_DOUBLINGS)
_FINER = 1.4
# By whether the life has kinks.
_MOST_NODES = {False: 700, True: 450}
_WANTED_DOUBT = 1e-7  # of the coarser mesh; the finer is several times closer
_WORST_DOUBT = {False: 1e-6, True: 5e-4}
_SETTLED = 1e-11
_MOST_KINKS_FOR_QUADRATURE = 500
_COMPLEX_STEP = 1e-20
_ENDLESS_GAP = 1e10  # typical lives between failures, from which their rate counts as 0


def check_doubt(doubt: float, life: Life) -> None:
    if not doubt <= _WORST_DOUBT[bool(life.kinks)]:
        raise NoAnswerError(
            "With this age_factor the lifetime's failures bunch too tightly to be counted "
            "exactly; use a lower age, or a smooth lifetime with more scatter."
        )


class SquaringSolver:
    """The second and later failures, for a factor with which they stay finite in number."""

    def __init__(self, life: Life, factor: float, breaks: Floats) -> None:
        self._life, self._factor, self._breaks = life, factor, breaks
        self._unit = life.typical_age
        # The first failures are the roughest, so the mesh's version of them is taken out again.
        # A factor below 1 comes here only for ages at which they are long over.
        self._apart = 2 if factor > 1 and 0 < len(life.kinks) <= _MOST_KINKS_FOR_QUADRATURE else 1
        horizon = _SHORT_HORIZON if factor > 1 and not life.limiting_hazard else _HORIZON
        self._mesh = AgeMesh(life, factor, horizon * self._unit)

    @cached_property
    def valid_until(self) -> float:
        """Past this time only a settled rate can carry the count on."""
        return self._mesh.valid_until

    def later(self, ages: Floats, *, roughly: bool) -> Floats:
        """At flat, finite ages."""
        table, doubts = (self._coarsest[0], {}) if roughly else self._solution
        shares = np.maximum((ages - self._mesh.start) / self._unit, 1e-300)
        for octave in np.unique(np.minimum(np.frexp(shares)[1], table.last)).tolist():
            check_doubt(doubts.get(octave, 0.0), self._life)
        if not table.is_settled and (ages > self.valid_until).any():
            raise NoAnswerError(
                "The failure rate under imperfect repair is still changing this far out; "
                f'use an age below {self.valid_until / self._unit:.3g} typical lives, or "never".'
            )
        counts = np.maximum(table.read(shares), 0.0)
        if self._apart == 2:
            counts += second_failure(self._life, self._breaks, self._factor, ages)
        return counts

    @cached_property
    def long_run_rate(self) -> float:
        """Failures per time, for a factor below 1 and a tail that gives them a mean gap."""
        if self._mesh.oldest < self.valid_until:
            return 1 / self._mean_gap(self.valid_until, self._finest(_MOST_NODES[False]))
        gaps = [self._mean_gap(self._unit * horizon, _FINER) for horizon in (1e20, 1e40, 1e60)]
        first, second = np.diff(gaps)
        if abs(second) <= 1e-8 * gaps[-1]:
            return 1 / gaps[-1]
        if first > second > 0:  # a power tail leaves a geometric remainder
            return float(1 / (gaps[-1] + second**2 / (first - second)))
        if abs(gaps[-1]) > _ENDLESS_GAP * self._unit:
            return 0.0
        raise NoAnswerError(
            "With this age_factor the lifetime's long tail leaves the long-run failure rate "
            "uncertain; use a lower age_factor, or a lifetime that wears out."
        )

    def _mean_gap(self, horizon: float, fineness: float) -> float:
        mesh = AgeMesh(self._life, self._factor, horizon)
        generator = mesh.generator(fineness)
        size = generator.failures.size
        system = np.zeros((size + 1, size + 1))
        system[:size, :size], system[:size, size] = generator.ageing + generator.restart, -1.0
        system[size, :size] = generator.at_start
        scales = np.append(np.abs(system[:size, :size]).max(axis=1), 1.0)
        solution = np.linalg.solve(
            system / scales[:, None], np.append(-generator.failures, 0) / scales
        )
        return float(1 / solution[-1])

    def _finest(self, most_nodes: int) -> float:
        fineness = 1.0
        while self._mesh.size(fineness * 1.04) <= most_nodes:
            fineness *= 1.04
        return fineness

    @cached_property
    def _coarsest(self) -> tuple["_Table", float]:
        """A table, and its fineness."""
        fineness = 1.0
        if self._life.kinks:  # such a life will mostly need the finest mesh, so the steps end on it
            fineness = self._finest(_MOST_NODES[True]) / (_FINER**2 * 1.001)
        return self._table(fineness), fineness

    @cached_property
    def _solution(self) -> tuple["_Table", dict[int, float]]:
        """The finest table, and each octave's doubt."""
        most, (coarse, fineness) = _MOST_NODES[bool(self._life.kinks)], self._coarsest
        while True:
            fineness *= _FINER
            fine = self._table(fineness)
            doubts = {octave: self._doubt(octave, coarse, fine) for octave in fine.octaves}
            if max(doubts.values()) <= _WANTED_DOUBT or self._mesh.size(fineness * _FINER) > most:
                return fine, doubts
            coarse = fine

    def _doubt(self, octave: int, coarse: "_Table", fine: "_Table") -> float:
        samples, shares = fine.octaves[octave], np.ldexp(_PLACES, octave - _STEP_DOUBLINGS)
        checked = (_PLACES % 4 == 0) & (_PLACES <= 2**_STEP_DOUBLINGS)
        between_samples = 3e-6 * np.abs(np.diff(samples, 16)).max()
        between_meshes = np.abs(coarse.read(shares[checked]) - samples[checked]).max()
        first = float(self._life.failure_probability(self._mesh.start + shares[-1] * self._unit))
        return float(max(between_samples, between_meshes) / (samples[-1] + max(first, 0.02)))

    def _table(self, fineness: float) -> "_Table":
        generator = self._mesh.generator(fineness)
        last = math.ceil(math.log2(self.valid_until / self._unit) - 1e-9)
        return _Table(generator, self._unit, last, self._apart)


class _Table:
    """The failures past number `apart` by octave of time, until their rate settles."""

    def __init__(self, generator: Generator, unit: float, last: int, apart: int) -> None:
        stiffness = np.abs(generator.ageing).sum(axis=1).max() * unit
        first = -math.frexp(stiffness)[1] - 2
        counts = _octaves(generator, unit, first, 1.0)
        # With an imaginary chance of going on, the imaginary part counts second failures.
        firsts: Iterator[NDArray[Any]] | None
        firsts = _octaves(generator, unit, first, 1j * _COMPLEX_STEP if apart == 2 else 0.0)
        self.octaves: dict[int, Floats] = {}
        self.rate, self.is_settled, taken_out = math.nan, False, np.ones(1)
        for self.last in range(first, last + 1):
            if firsts:
                both = next(firsts)
                taken_out = both.real + both.imag / _COMPLEX_STEP
                if np.abs(taken_out - apart).max() < 1e-12:
                    firsts, taken_out = None, np.full(1, apart)
            samples = self.octaves[self.last] = next(counts) - taken_out
            before, (low, high) = self.rate, samples[[0, -1]]
            self.rate = math.ldexp((high - low) / np.ptp(_PLACES), _STEP_DOUBLINGS - self.last)
            bend = np.abs(samples - np.linspace(low, high, samples.size)).max()
            if high > 4 and bend < _SETTLED * high and abs(self.rate / before - 1) < 10 * _SETTLED:
                self.is_settled = True
                break

    def read(self, shares: Floats) -> Floats:
        nothing = np.zeros(_PLACES.size)
        inside = np.minimum(shares, math.ldexp(1 - 1e-16, self.last))
        counts = read_octaves(lambda octave: self.octaves.get(octave, nothing)[None], inside, 1)
        return np.asarray(counts[0] + self.rate * (shares - inside))


def _octaves(
    generator: Generator, unit: float, first: int, going_on: complex
) -> Iterator[NDArray[Any]]:
    """The expected failures at the places of each octave from `first` on.

    `going_on` is the chance that a unit is repaired after a failure.

    Exponentials are held less the identity, which keeps the digits of slow changes. The last state
    counts the failures.
    """
    size = generator.failures.size
    step = np.zeros((size + 1, size + 1), type(going_on))
    step[:size, :size] = generator.ageing + generator.restart * going_on
    step[:size, size] = generator.failures
    step *= math.ldexp(unit, first - _STEP_DOUBLINGS)
    changes = deque([step + step @ (step / 2 + step @ step / 6)], maxlen=_STEP_DOUBLINGS + 1)
    while True:
        change = 2 * changes[-1] + changes[-1] @ changes[-1]
        # Rounding must not make or lose units, or each squaring would double the slip.
        slip = change[:size, :size].sum(axis=1) + change[:size, size] * (1 - going_on)
        change[np.diag_indices(size)] -= slip
        parts = change.view(float)
        parts[np.abs(parts) < 1e-150] = 0.0  # products of these would be slow subnormals
        changes.append(change)
        if len(changes) > _STEP_DOUBLINGS:
            yield _samples(list(changes), np.append(generator.at_start, 0.0))


def _samples(changes: list[Floats], at_start: Floats) -> Floats:
    """From the changes over 1, 2, 4, ... steps: short strides times long ones."""
    short = np.zeros((at_start.size, 1))
    short[-1] = 1.0
    for change in changes[:_BLOCK_DOUBLINGS]:
        short = np.hstack([short, short + change @ short])
    long = at_start[None]
    for change in changes[_BLOCK_DOUBLINGS:-1]:
        long = np.vstack([long, long + long @ change])
    long = np.vstack([long, at_start + at_start @ changes[-1]])
    return np.asarray((long @ short).ravel()[_PLACES])
