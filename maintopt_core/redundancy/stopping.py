"""The best age at which to stop an interval, when running time is worth a given rate.

This is the inner problem of Dinkelbach's method: minimise cost - rate x length over the age. The
minimum is at a bound, at a kink, or where (failure cost - planned cost) x hazard rises through the
rate. Every such age is tried, so the minimum is global.
"""

from typing import NamedTuple

import numpy as np

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.redundancy.curves import Curves

AGE, COST, LENGTH = range(3)
Stops = Floats
"""Ages with the expected cost and length of stopping at them, along a first axis of three."""


class Lanes(NamedTuple):
    """Intervals that share their curves, in flat arrays."""

    curves: Curves
    row: Ints
    planned: Floats
    failure: Floats
    scale: Floats

    def part(self, which: Ints | slice) -> "Lanes":
        row, planned, failure, scale = self.row, self.planned, self.failure, self.scale
        return Lanes(self.curves, row[which], planned[which], failure[which], scale[which])

    def stops(self, age: Floats) -> Stops:
        return self._priced(age, *self.curves.at(self.row, age / self.scale))

    def stops_on_mesh(self, place: Ints) -> Stops:
        """`place` may have a first axis more than the lanes."""
        curves, cell = self.curves, (self.row, place)
        age = stretched(curves.ages[place], self.scale)
        return self._priced(age, curves.working[cell], curves.failed[cell], curves.mtgo[cell])

    def _priced(self, age: Floats, working: Floats, failed: Floats, mtgo: Floats) -> Stops:
        return np.array([age, self.planned * working + self.failure * failed, self.scale * mtgo])


def stretched(age: Floats, scale: Floats) -> Floats:
    """The product, rounded so that it never falls beyond a kink when it is divided again."""
    product = age * scale
    return np.where(product / scale > age, np.nextafter(product, 0), product)


def net_cost(stops: Stops, rate: Floats) -> Floats:
    return np.asarray(stops[COST] - rate * stops[LENGTH])


def best_stops(lanes: Lanes, rate: Floats, low: Stops, high: Stops, roughly: bool) -> Stops:
    """Of ages that cost the same, the latest."""
    best = high
    if len(lanes.curves.kinks):
        best = _better(best, _best_kinks(lanes, rate, low, high), rate)
    best = _better(best, low, rate)
    lane, cell, hazard = _promising_cells(lanes, rate, low, high, net_cost(best, rate))
    if len(lane):
        turning = lanes.part(lane)
        age = turning.scale * lanes.curves.age_at_hazard(turning.row, cell, hazard, roughly=roughly)
        stops = turning.stops(np.clip(age, low[AGE, lane], high[AGE, lane]))
        order = np.lexsort((net_cost(stops, rate[lane]), lane))
        winners = order[np.diff(lane[order], prepend=-1) > 0]
        lane = lane[winners]
        best[:, lane] = _better(best[:, lane], stops[:, winners], rate[lane])
    return best


def _better(stops: Stops, others: Stops, rate: Floats) -> Stops:
    return np.where(net_cost(others, rate) < net_cost(stops, rate), others, stops)


def _best_kinks(lanes: Lanes, rate: Floats, low: Stops, high: Stops) -> Stops:
    """Of those between the bounds, which are themselves tried apart."""
    curves = lanes.curves
    kinks, working, failed, mtgo = curves.at_kinks
    net = working[lanes.row] * lanes.planned[:, None]
    net += failed[lanes.row] * lanes.failure[:, None]
    net -= mtgo[lanes.row] * (rate * lanes.scale)[:, None]
    if low[AGE].any() or np.isfinite(high[AGE]).any():
        net[
            (kinks < (low[AGE] / lanes.scale)[:, None])
            | (kinks > (high[AGE] / lanes.scale)[:, None])
        ] = np.inf
    stops = lanes.stops_on_mesh(curves.kink_places[::-1][net.argmin(axis=1)])
    stops[COST, (stops[AGE] < low[AGE]) | (stops[AGE] > high[AGE])] = np.inf
    return stops


def _promising_cells(
    lanes: Lanes, rate: Floats, low: Stops, high: Stops, to_beat: Floats
) -> tuple[Ints, Ints, Floats]:
    """Each lane and cell with a local minimum that may be the lowest, and the hazard there."""
    penalty = lanes.failure - lanes.planned
    hazard = rate * lanes.scale / penalty
    least, most = lanes.curves.hazard_ranges
    (cells,) = np.nonzero((least < np.fmax.reduce(hazard)) & (most >= np.fmin.reduce(hazard)))
    tables = (each.take(cells, axis=1) for each in lanes.curves.cell_hazards)
    starts, ends = (each[lanes.row] >= hazard[:, None] for each in tables)
    lane, place = np.divmod(np.flatnonzero(starts != ends), max(len(cells), 1))
    cell = cells[place]
    start, end = lanes.part(lane).stops_on_mesh(np.array([cell, cell + 1])).swapaxes(0, 1)
    most_worth = np.maximum(rate[lane] * start[LENGTH], rate[lane] * end[LENGTH])
    kept = (
        (ends[lane, place] == (penalty[lane] > 0))
        & (start[AGE] < high[AGE, lane])
        & (low[AGE, lane] < np.minimum(end[AGE], high[AGE, lane]))
        & (np.minimum(start[COST], end[COST]) - most_worth < to_beat[lane])
    )
    return lane[kept], cell[kept], hazard[lane[kept]]
