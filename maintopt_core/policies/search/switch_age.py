"""The best age and switch age together: every edge, then every valley between them."""

import math
from itertools import compress

import numpy as np

from maintopt_core.numerics.arrays import Floats, thinned
from maintopt_core.numerics.libraries import special
from maintopt_core.policies.search.landscape import TIE, Landscape, Point, Sketch, simplest_best
from maintopt_core.policies.search.lines import Scan, lowest_points

_SHARES = np.array([0.07, 0.2, 0.34, 0.48, 0.61, 0.72, 0.82, 0.9, 0.96])
_PROFILE_AGES = 28
_HOPELESS = 2.0  # times the best edge: no valley lies between edges that both cost more
_FAR = 16.0  # times the last age that resolves the lifetime
_CONTENDING = 1.005  # times the best that a sketch reaches, since a descent may stop at a corner
_MOST_ROUNDS = 8
_MOST_NEWTON_STEPS = 30
_STEPS_OF_GRACE = 4
_PROBE = 3e-4
_STENCIL = _PROBE * np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
_STEP_SIZES = np.array([1.0, 2.0, 0.4, 0.1, 0.01])


def best_switch_age(landscape: Landscape, age: float) -> Point:
    ends = landscape.points(age, [0.0, age])
    return simplest_best([*ends, *landscape.best_switch_ages([age])])


def best_pair(landscape: Landscape) -> Point:
    corners = landscape.points(math.inf, [0.0, math.inf])
    never = min(corner.rate for corner in corners)
    if never == 0:
        return simplest_best(corners)
    at_once, unswitched = landscape.best_ages([0.0, math.inf])
    unswitched = Point(unswitched.age, unswitched.age, unswitched.rate)
    if landscape.policy.extremes_suffice:
        return simplest_best([*corners, at_once, unswitched])
    # An edge that only falls towards never ends absurdly far out, where a scan is dear.
    far = _FAR * float(landscape.policy.search_ages.max())
    ages = [at.age if at.rate < never else min(at.age, far) for at in (at_once, unswitched)]
    ages = list(dict.fromkeys(ages))
    valleys = None
    if landscape.policy.is_sketched and not landscape.policy.switches_without_age:
        ages, valleys = _contenders(landscape, ages, [at_once, unswitched], never)
    if landscape.policy.switches_without_age:
        ageless, *starts = landscape.best_switch_ages([math.inf, *ages])
    else:
        ageless, starts = simplest_best(corners), landscape.best_switch_ages(ages)
    switches = {start.age: start for start in starts}
    edges = [at_once, unswitched, ageless]
    simple = simplest_best([*corners, *edges])
    if ageless.rate < never:
        starts += landscape.best_ages([ageless.second])
    starts += _valleys(landscape, edges) if valleys is None else valleys
    inside = min(descend(landscape, starts, simple.rate), key=lambda point: point.rate)
    if inside.rate >= simple.rate * (1 - TIE / 100) and not len(landscape.kinks):
        return simple
    inside = _settle(landscape, inside, switches)
    return simplest_best([simple, *landscape.points(math.inf, inside.second), inside])


def _contenders(
    landscape: Landscape, ages: list[float], edges: list[Point], never: float
) -> tuple[list[float], list[Point]]:
    """Of these ages, and of the valleys, those from which a sketch descends to about its best."""
    sketch = Sketch(landscape.policy)
    starts = sketch.best_switch_ages(ages) + _valleys(sketch, edges)
    ends = descend(sketch, starts, min(never, *(edge.rate for edge in edges)))
    contends = sketch.may_be_near_best(ends, _CONTENDING)
    valleys = [(at.age, at.second) for at in compress(ends[len(ages) :], contends[len(ages) :])]
    priced = landscape.points(*np.transpose(valleys)) if valleys else []
    return list(compress(ages, contends)), priced


def _valleys(landscape: Landscape, edges: list[Point]) -> list[Point]:
    """The dips of the best cost as the switch age goes from 0 to the whole age."""
    ages = landscape.smooth_ages
    ages = ages[ages <= landscape.policy.search_ages.max()]
    best = min(edge.rate for edge in edges[:2])
    floors = landscape.floors(ages.repeat(len(_SHARES)), np.outer(ages, _SHARES).ravel())
    may_win = floors.reshape(len(ages), -1).min(axis=1) <= best
    ages = ages[np.convolve(may_win, np.ones(3))[1:-1] > 0]
    on_edges = landscape.rates(ages[:, None], np.outer(ages, [0.0, 1.0])).min(axis=1)
    has_hope = on_edges <= _HOPELESS * best
    dips = [edge.age for edge in edges[:2] if edge.age < landscape.smooth_ages[-1]]
    ages = np.union1d(thinned(ages[has_hope], _PROFILE_AGES), np.outer(dips, [0.8, 1.0, 1.25]))
    if not len(ages):
        return []

    def curves(age: Floats, curve: np.ndarray) -> Floats:
        return landscape.rates(age, age * _SHARES[curve])

    ages, rates = lowest_points(curves, Scan.of(curves, [ages] * len(_SHARES)), roughly=True)
    profile = np.concatenate([[edges[0].rate], rates, [edges[1].rate]])
    is_dip = rates < np.minimum(profile[:-2], profile[2:])
    is_dip[rates.argmin()] = True
    return [Point(ages[at], ages[at] * _SHARES[at], rates[at]) for at in np.flatnonzero(is_dip)]


def _settle(landscape: Landscape, point: Point, switches: dict[float, Point]) -> Point:
    """Searches each whole axis in turn, which finds the corners that Newton's method cannot.

    `switches` holds the best point at each age that has been searched already.
    """
    ages: dict[float, Point] = {}
    for _ in range(_MOST_ROUNDS):
        before = point.rate
        if point.age not in switches:
            (switches[point.age],) = landscape.best_switch_ages([point.age])
        point = _unless_worse(switches[point.age], point)
        if point.second not in ages:
            (ages[point.second],) = landscape.best_ages([point.second])
        point = _unless_worse(ages[point.second], point)
        if not point.rate < before * (1 - TIE / 100):
            break
        (point,) = descend(landscape, [point], math.inf)
    return point


def _unless_worse(challenger: Point, holder: Point) -> Point:
    return challenger if challenger.rate <= holder.rate * (1 + 1e-13) else holder


def descend(
    landscape: Landscape, starts: list[Point], to_beat: float, steps: int = _MOST_NEWTON_STEPS
) -> list[Point]:
    """Newton's method from every start at once, in log age and the log odds of the switch."""
    ages, switch_ages, rates = np.array([(at.age, at.second, at.rate) for at in starts]).T
    odds = special.logit(switch_ages / ages)

    def rates_after(moves: Floats, active: np.ndarray) -> Floats:
        moved = ages[active, None] * np.exp(moves[..., 0])
        return landscape.rates(moved, moved * special.expit(odds[active, None] + moves[..., 1]))

    active = np.flatnonzero((np.abs(odds) < 20) & np.isfinite(rates) & (rates > 0))
    for step in range(steps):
        if not len(active):
            break
        rises = rates_after(_STENCIL[None], active) / rates[active, None] - 1
        moves = _newton_steps(rises)[:, None] * _STEP_SIZES[:, None]
        reached = rates_after(moves, active)
        # The full step is the most exact, even where rounding makes another look better.
        best = (reached * np.where(_STEP_SIZES == 1, 1 - 1e-14, 1)).argmin(axis=1)
        move, reached = moves[np.arange(len(active)), best], reached[np.arange(len(active)), best]
        gain = 1 - reached / rates[active]
        taken = gain > -1e-14
        moved = active[taken]
        ages[moved] *= np.exp(move[taken, 0])
        odds[moved] += move[taken, 1]
        rates[moved] = reached[taken]
        switch_ages[moved] = ages[moved] * special.expit(odds[moved])
        # Give up a start that is too slow to catch the leader, or only crawls towards an edge.
        pace = 10 * gain if step < _STEPS_OF_GRACE else 0.0
        can_lead = rates[active] * (1 - pace) <= min(rates.min(), to_beat * (1 - TIE / 100))
        active = active[(gain > 1e-13) & can_lead]
    return list(map(Point, ages.tolist(), switch_ages.tolist(), rates.tolist()))


def _newton_steps(rises: Floats) -> Floats:
    """From the rise at each point of the stencil; downhill even where the bend is not upward."""
    east, west, north, south, north_east, south_west = np.where(np.isfinite(rises), rises, 1.0).T
    gradient = np.stack([east - west, north - south], axis=-1) / (2 * _PROBE)
    across, along = east + west, north + south
    twist = (north_east + south_west - across - along) / 2
    hessian = np.array([[across, twist], [twist, along]]).transpose(2, 0, 1) / _PROBE**2
    bends, axes = np.linalg.eigh(hessian)
    pulls = np.einsum("nij,ni->nj", axes, gradient)
    steps = -pulls / np.maximum(np.abs(bends), np.abs(pulls) + 1e-300)  # at most 1 long
    return np.asarray(np.einsum("nij,nj->ni", axes, steps))
