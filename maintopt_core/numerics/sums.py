"""The cumulative hazard of one life followed by another, to relative accuracy in both tails.

With u the first life and v = t - u the second, the chance of ending by t, or of not doing so, is
an integral over u. Its halves are taken from u = 0 and from v = 0, so that the smaller of the two
keeps its digits, and in logarithms, so that nothing underflows.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.numerics.quadrature import gauss_rule
from maintopt_core.numerics.renewal.life import Life
from maintopt_core.outcomes import NoAnswerError

_MARK_LEVELS = np.array([1e-10, 2e-3, 0.3, 4, 36])
_DOUBT = 3e-7  # of a panel's last Legendre terms; the Gauss rule's error is about its square
_MANY_KINKS = 40
_MOST_ROUNDS = 60
_NODES_AT_ONCE = 400_000
_MOST_NODES = 30_000_000
_NOTHING = -1e300  # the logarithm of 0


class Convolution:
    """Neither life has a failure-free period. Callers turn NumPy's warnings off."""

    def __init__(self, first: Life, second: Life) -> None:
        self._first, self._second = first, second
        self._marks = _marks(first), _marks(second)
        self._middle = sum(float(life.age_at_hazard(math.log(2))) for life in (first, second))
        self._is_rough = bool(first.kinks or second.kinks)
        has_many = len(first.kinks) + len(second.kinks) > _MANY_KINKS
        self._nodes, self._weights = gauss_rule(4 if has_many else 16)
        self._doubt = _DOUBT * (30 if has_many else 1)
        size = len(self._nodes)
        self._last_terms = (legvander(2 * self._nodes - 1, size - 1) * 2 * size)[:, -2:]
        self._nodes_used = 0.0

    def cumulative_hazard(self, ages: Floats) -> Floats:
        """At flat, positive ages."""
        levels = np.empty_like(ages)
        batch = _NODES_AT_ONCE // (len(self._nodes) * sum(map(len, self._marks))) + 1
        for start in range(0, len(ages), batch):
            own = ages[start : start + batch]
            is_late = own > self._middle
            logs = self._log_integrals(own, is_late)
            late = -np.logaddexp(logs, -self._first.cumulative_hazard(own))
            levels[start : start + batch] = np.where(is_late, late, -np.log1p(-np.exp(logs)))
        return levels

    def charge(self, nodes: float) -> None:
        """Counts work, and refuses when there is too much."""
        self._nodes_used += nodes
        if self._nodes_used > _MOST_NODES:
            raise NoAnswerError(
                "The standby units' tables are too long and uneven to add up exactly; "
                "keep fewer points, or fit a family to them."
            )

    def _log_integrals(self, ages: Floats, is_late: Flags) -> Floats:
        """Of the first life's density times the second's chance of lasting, if late, or ending."""
        owner, from_v, low, high = self._panels(ages)
        settled = np.full(len(ages), _NOTHING)
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            scale, area, doubt = self._areas(ages[owner], is_late[owner], from_v, low, high)
            top = settled.copy()
            np.maximum.at(top, owner, scale)
            shrink, before = np.exp(scale - top[owner]), np.exp(settled - top)
            total = before + np.bincount(owner, area * shrink, len(ages))
            # A remote chance needs fewer digits; a rough life has no more to give there.
            leeway = np.exp(-top) / total if self._is_rough else (top / 50) ** 2
            allowed = total * np.fmin(self._doubt * np.maximum(leeway, 1.0), 1e-3)
            is_rough = (doubt * shrink > allowed[owner] / np.where(low > 0, 1, 30)) & (
                high - low > 1e-14 * high
            )
            is_rough &= rounds_left > 0
            done = before + np.bincount(owner, area * shrink * ~is_rough, len(ages))
            settled = np.maximum(top + np.log(done), _NOTHING)
            if not is_rough.any():
                break
            owner, from_v = np.tile(owner[is_rough], 2), np.tile(from_v[is_rough], 2)
            low, high = low[is_rough], high[is_rough]
            cut = np.where(low > 0, np.sqrt(low) * np.sqrt(high), high / 16)
            low, high = np.append(low, cut), np.append(cut, high)
        return settled

    def _panels(self, ages: Floats) -> tuple[Ints, Flags, Floats, Floats]:
        """For each: its age, whether its ends are values of v and not of u, and those ends."""
        t, halves = ages[:, None], []
        for own, other in self._marks, self._marks[::-1]:
            ends = np.hstack([0 * t, t / 2, own + 0 * t, t - other])
            halves.append(np.sort(np.clip(ends, 0, t / 2), axis=1))
        low, high = np.array(halves)[..., :-1], np.array(halves)[..., 1:]
        half, owner, _ = places = np.nonzero(high > low)
        return owner, half == 1, low[places], high[places]

    def _areas(
        self, t: Floats, is_late: Flags, from_v: Flags, low: Floats, high: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Each panel's logarithmic scale, and in that scale its integral and the doubt of it."""
        self.charge(len(t) * len(self._nodes))
        # Nodes are even in log age or, from 0, in its fourth root, which smooths a power of age.
        s, at_zero, width = self._nodes, low == 0, np.log1p((high - low) / low)[:, None]
        near = low[:, None] * np.exp(width * s)
        steps = near * width
        near[at_zero], steps[at_zero] = high[at_zero, None] * s**4, high[at_zero, None] * 4 * s**3
        far, flipped = t[:, None] - near, from_v[:, None]
        u, v = np.where(flipped, far, near), np.where(flipped, near, far)

        densities = np.log(self._first.hazard(u) * steps * self._weights)
        densities -= self._first.cumulative_hazard(u)
        densities[~np.isfinite(densities)] = _NOTHING
        chances = self._log_chances(v, is_late)
        terms = np.maximum(densities + chances, _NOTHING)
        scale = terms.max(axis=1)
        terms = np.exp(terms - scale[:, None])

        # Where the second factor changes little, its value at the start of the panel is taken
        # with the first life's exact chance of ending there, so a singular density does no harm.
        start, end = self._first.cumulative_hazard(
            np.where(from_v, [t - high, t - low], [low, high])
        )
        at_start = self._log_chances(np.where(from_v, high, t - low), is_late)
        is_gentle = np.abs(chances[:, [0, -1]] - at_start[:, None]).max(axis=1) < 0.3
        is_gentle &= (end - start < 2) & (scale > _NOTHING)
        terms[is_gentle] *= -np.expm1(at_start[is_gentle, None] - chances[is_gentle])
        exact = np.log(-np.expm1(np.minimum(start - end, 0.0))) - start + at_start
        top = np.where(is_gentle, np.maximum(scale, exact), scale)
        terms *= np.exp(scale - top)[:, None]
        area = terms.sum(axis=1) + np.where(is_gentle, np.exp(exact - top), 0.0)
        return top, np.maximum(area, 0.0), np.abs(terms @ self._last_terms).sum(axis=1)

    def _log_chances(self, v: Floats, is_late: Flags) -> Floats:
        chances = -self._second.cumulative_hazard(v)
        chances[~is_late] = np.log(-np.expm1(chances[~is_late]))
        return chances


def _marks(life: Life) -> Floats:
    """Where panels must start. A rise that begins long before its middle needs no mark."""
    ages = life.age_at_hazard(_MARK_LEVELS)
    return np.union1d(ages[(ages > ages[2] / 30) & (ages < math.inf)], life.kinks)
