"""Means over the unit that is in service at the switch age, after new ones at each failure."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.numerics.arrays import Floats, Ints, thinned
from maintopt_core.numerics.renewal.convolution import Mirror, Nodes, StieltjesRule, panels

# By the number of kinks, since each one adds a panel.
_RULES = (
    (8, StieltjesRule(16, 1e-7)),
    (200, StieltjesRule(6, 1e-6)),
    (math.inf, StieltjesRule(4, 3e-6)),
)
_SKETCH_RULE = StieltjesRule(3, 3e-4)
_SKETCH_KINKS = 24
_SPENT_LEVELS = np.array([45.0, 70, 120, 300, 700])  # the first whose survivors add no running time
_ALL = slice(None)
_RUNG = 4.0
_DEEPEST_RUNG = -40
_FINEST_DETAIL = 1e-8
_STEADY_AFTER = 1e6  # mean lives; by then rounding in their count outweighs any further change
_APPROACH = 1 - _RUNG ** -np.arange(1.0, 24)


class UnitInService:
    """Switch ages lie above 0 and below their finite ages; `count` is the renewals by each.

    Callers turn NumPy's warnings off.
    """

    def __init__(self, renewals: Renewals) -> None:
        shape, self._unit = renewals.life.apart_from_unit
        self._means = _means_of(shape, renewals.sketched)

    def until_failure(self, switch: Floats, age: Floats, count: Floats) -> tuple[Floats, Floats]:
        """The chance of a failure between the two ages, and the time from 0 to it or to `age`."""
        failed, length = self._means.until_failure(switch / self._unit, age / self._unit, count)
        return failed, length * self._unit

    def repairs(self, switch: Floats, age: Floats, count: Floats) -> Floats:
        """The expected minimal repairs between the two ages, the later one below `max_age`."""
        return self._means.repairs(switch / self._unit, age / self._unit, count)


def shared_repairs(life: Lifetime, gap: Floats) -> Floats:
    """Those past the last kink, which over a long gap a unit of any age needs much alike."""
    if not (life.kinks and 0 < life.limiting_hazard < math.inf):
        return np.zeros_like(gap)
    return np.maximum(life.cumulative_hazard(gap) - life.cumulative_hazard(life.kinks[-1]), 0.0)


class _Means:
    """The same for one shape, whose meshes every scale shares."""

    def __init__(self, life: Lifetime, sketched: bool) -> None:
        self._life, self._kinks = life, np.array(life.kinks)
        self._renewals = Renewals(life, sketched=sketched)
        self._rule = next(rule for most, rule in _RULES if len(life.kinks) <= most)
        if sketched and len(life.kinks) > 4 * _SKETCH_KINKS:
            # Few units are left to fail at the last kinks, so each moves the hazard most.
            self._rule, last = _SKETCH_RULE, self._kinks[-_SKETCH_KINKS:]
            self._kinks = np.union1d(thinned(self._kinks, _SKETCH_KINKS), last)
        ages = np.minimum(life.age_at_hazard(_SPENT_LEVELS), 1e300)
        is_spent = ages * np.exp(-_SPENT_LEVELS) < 1e-16 * life.typical_age
        self._spent = float(ages[is_spent].min(initial=ages[-1]))
        self._rung_edges: dict[int, Floats] = {}

    def until_failure(self, switch: Floats, age: Floats, count: Floats) -> tuple[Floats, Floats]:
        life, gap = self._life, age - switch
        start, count = self._no_later_than_steady(switch, count)
        end = np.where(start < switch, start + gap, age)
        failed = life.failure_probability(end) - count * life.reliability(gap)
        length = life.mtgo(end) + count * life.mtgo(gap) + (switch - start)
        for nodes, counts in self._nodes(start, [(end, self._life_edges)]):
            lasting = life.reliability(end[nodes.owners] - nodes.ages)[nodes.by_panel]
            owner, fitted = nodes.panel_owners, nodes.ages[nodes.by_panel]
            failed += np.bincount(owner, self._rule.integrate(counts, lasting), age.size)
            length += np.bincount(owner, self._rule.integrate(counts * lasting, fitted), age.size)
        return np.clip(failed, 0.0, 1.0), length

    def repairs(self, switch: Floats, age: Floats, count: Floats) -> Floats:
        life, gap = self._life, age - switch
        start, count = self._no_later_than_steady(switch, count)

        # Left in the integral, their error would pass for a saving over never replacing.
        shared = shared_repairs(life, gap)

        def repairs_from(own_age: Floats, whose: Ints | slice = _ALL) -> Floats:
            level = life.cumulative_hazard(own_age)
            more = life.cumulative_hazard(own_age + gap[whose]) - level - shared[whose]
            return np.where(level < 700, np.exp(-level) * more, 0.0)

        mirrors = [(start, self._life_edges)]
        if life.kinks:
            steep = life.max_age * _APPROACH if life.max_age < math.inf else []
            mirrors.append((start + gap, np.append(self._life_edges, steep)))
        repairs = shared + repairs_from(start) + count * repairs_from(0 * gap)
        for nodes, counts in self._nodes(start, mirrors):
            later = repairs_from(start[nodes.owners] - nodes.ages, nodes.owners)
            parts = self._rule.integrate(counts, later[nodes.by_panel])
            repairs -= np.bincount(nodes.panel_owners, parts, age.size)
        return np.where(np.isnan(repairs), math.inf, repairs)  # the hazard has overflowed

    def _no_later_than_steady(self, switch: Floats, count: Floats) -> tuple[Floats, Floats]:
        is_late = switch > self._steady_age
        if is_late.any():
            count = np.where(is_late, self._renewals.count(self._steady_age), count)
        return np.minimum(switch, self._steady_age), count

    def _nodes(self, switch: Floats, mirrors: list[Mirror]) -> Iterator[tuple[Nodes, Floats]]:
        """Batches of ages at which a unit is fitted, and by panel the renewals until then.

        The means are integrated by parts, since the renewal density may be singular. Ages from
        which no unit lasts until the first mirror's origin are left out.
        """
        low = np.clip(mirrors[0][0] - self._spent, 0.0, switch)
        edges = self._count_edges(low, switch)
        for owner, left, right in panels(low, switch, edges, mirrors, self._finest(switch)):
            nodes = self._rule.joined_nodes(owner, left, right)
            yield nodes, self._renewals.smoothed_count(nodes.ages)[nodes.by_panel]

    def _count_edges(self, low: Floats, high: Floats) -> Floats:
        """Ages that resolve the renewal function wherever these integrals need it."""
        ends = np.log(np.stack([low, high]) / self._life.typical_age) / math.log(_RUNG)
        first, last = np.floor(np.maximum(ends, self._lowest_rung)).astype(int)
        rungs = {
            rung
            for pair in {*zip(first.tolist(), last.tolist(), strict=True)}
            for rung in range(pair[0], pair[1] + 1)
        }
        for rung in rungs - self._rung_edges.keys():
            self._rung_edges[rung] = self._resolved(
                self._renewals.smoothed_count, self._corners, rung, rung + 1
            )
        return np.concatenate([self._rung_edges[rung] for rung in rungs])

    def _finest(self, switch: Floats) -> Floats:
        """How close to the start of a function a break still resolves anything that matters."""
        if self._life.kinks:
            return np.zeros_like(switch)
        edges = self._life_edges
        felt = edges * self._life.failure_probability(_RUNG * edges)
        reach = _FINEST_DETAIL * np.minimum(switch, self._life.typical_age)
        return np.append(0.0, edges)[np.searchsorted(felt, reach)]

    @cached_property
    def _life_edges(self) -> Floats:
        top = math.ceil(math.log(self._spent / self._life.typical_age, _RUNG))
        return self._resolved(
            self._life.reliability, self._kinks, self._lowest_rung, max(top, self._lowest_rung + 1)
        )

    def _resolved(
        self, function: Callable[[Floats], Floats], corners: Floats, first: int, last: int
    ) -> Floats:
        ladder = self._life.typical_age * _RUNG ** np.arange(first, last + 1.0)
        inside = corners[(corners > ladder[0]) & (corners < ladder[-1])]
        return self._rule.resolve(function, np.union1d(ladder, inside))

    @cached_property
    def _corners(self) -> Floats:
        """The renewal function's sharpest corners: the kinks, and the first one's multiples."""
        kinks = self._kinks
        sums = np.add.outer(kinks, kinks).ravel() if kinks.size <= _RULES[0][0] else []
        return np.concatenate([kinks, sums, np.outer(kinks[:1], np.arange(3, 9)).ravel()])

    @cached_property
    def _lowest_rung(self) -> int:
        young = float(self._life.age_at_hazard(1e-7)) / self._life.typical_age
        first_kink = min(self._life.kinks, default=math.inf) / self._life.typical_age
        return max(math.floor(math.log(max(min(young, first_kink), 1e-300), _RUNG)), _DEEPEST_RUNG)

    @cached_property
    def _steady_age(self) -> float:
        """From here on the age of the unit in service has its long-run law, if it has one."""
        life = self._life
        ages = np.minimum(_STEADY_AFTER * life.mean * _RUNG ** np.arange(100.0), 1e300)
        is_steady = life.mtgo(ages) > life.mean * (1 - 1e-10)
        return float(ages[is_steady].min(initial=math.inf))


_means_of = lru_cache(maxsize=32)(_Means)
