"""The lowest point of each of several curves: scan a grid, then refine every dip at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from maintopt_core.numerics.arrays import Flags, Floats, Ints

Curves = Callable[[Floats, Ints], Floats]
"""The value at each position on the curve of that index. It is never NaN."""

_NOISE = 1e-12  # relative differences below this say nothing about a curve's shape
_MOST_DIPS, _MOST_ROUGH_DIPS = 8, 3
_MOST_ZOOMS = 14

_DEGREE = 11
_NODES = chebyshev.chebpts2(_DEGREE + 1)  # with both ends, so that no wall hides beside one
_SHARES = (_NODES + 1) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_DERIVATIVES = np.stack(
    [np.pad(chebyshev.chebder(np.eye(_DEGREE + 1), m), ((0, m), (0, 0))) for m in (0, 1, 2)]
)
_SAMPLES = np.linspace(-1, 1, 65)
_AT_SAMPLES = chebyshev.chebvander(_SAMPLES, _DEGREE)


@dataclass(frozen=True)
class Scan:
    """Every curve's grid and values, end to end."""

    positions: Floats
    curve: Ints
    values: Floats

    @classmethod
    def of(cls, curves: Curves, grids: Sequence[Floats]) -> "Scan":
        """Each grid is positive, finite, rising and not empty."""
        positions = np.concatenate(grids)
        curve = np.repeat(np.arange(len(grids)), [len(grid) for grid in grids])
        return cls(positions, curve, curves(positions, curve))

    def extended(self, curves: Curves, positions: Floats, curve: Ints) -> "Scan":
        values = np.append(self.values, curves(positions, curve))
        positions, curve = np.append(self.positions, positions), np.append(self.curve, curve)
        order = np.lexsort((positions, curve))
        return Scan(positions[order], curve[order], values[order])

    def promising_spans(self, *, roughly: bool = False) -> "Spans":
        """The gaps beside each point that may hide its curve's lowest value.

        `roughly` takes only the plainest dips, and joins the two gaps beside each.
        """
        values, curve = self.values, self.curve
        joined = curve[1:] == curve[:-1]
        before = np.append(values[0], np.where(joined, values[:-1], values[1:]))
        after = np.append(np.where(joined, values[1:], values[:-1]), values[-1])
        rise = np.maximum(before, after) - values
        is_dip = values * (1 - _NOISE) <= np.minimum(before, after)
        hope = values - rise
        lowest = values[_lowest_of_each(values, curve)][curve]
        is_shaped = np.isfinite(values) & (rise > _NOISE * values)
        # Beside a kink, a gap can hold a dip although neither of its ends is one.
        is_low = _rank(values, curve) < 2 - roughly
        may_win = is_shaped & (is_dip | is_low) & (hope <= lowest)
        most = _MOST_ROUGH_DIPS if roughly else _MOST_DIPS
        is_chosen = may_win & (_rank(np.where(may_win, values, np.inf), curve) < most)
        if roughly:
            (at,) = np.nonzero(is_chosen)
            first, last = at - np.append(False, joined)[at], at + np.append(joined, False)[at]
            return Spans(self.positions[first], self.positions[last], curve[at])
        (left,) = np.nonzero(joined & (is_chosen[:-1] | is_chosen[1:]))
        return Spans(self.positions[left], self.positions[left + 1], curve[left])


@dataclass(frozen=True)
class Spans:
    low: Floats
    high: Floats
    curve: Ints

    def __len__(self) -> int:
        return len(self.curve)

    def __getitem__(self, chosen: Flags) -> "Spans":
        return Spans(self.low[chosen], self.high[chosen], self.curve[chosen])

    def at(self, share: Floats) -> Floats:
        """The position that lies this share of the way across, in logs."""
        across = np.log1p((self.high - self.low) / self.low)
        return np.where(
            share < 1, np.minimum(self.low * np.exp(share * across), self.high), self.high
        )


def lowest_points(curves: Curves, scan: Scan, *, roughly: bool = False) -> tuple[Floats, Floats]:
    """The position and the value of each curve's lowest point, the grid's ends included."""
    best = _lowest_of_each(scan.values, scan.curve)
    positions, values = scan.positions[best], scan.values[best]
    spans = scan.promising_spans(roughly=roughly)
    if not len(spans):
        return positions, values
    found, curve = _zoom(curves, spans, values.copy(), 1 if roughly else _MOST_ZOOMS)
    if len(found):
        reached = curves(found, curve)
        best = _lowest_of_each(reached, curve)
        # Near a minimum values cannot tell points apart, so the refined point wins a tie.
        best = best[reached[best] <= values[curve[best]] * (1 + _NOISE / 10)]
        positions[curve[best]], values[curve[best]] = found[best], reached[best]
    return positions, values


def only_minima(curves: Curves, spans: Spans) -> tuple[Floats, Ints]:
    """For spans of one curve each: the lowest points that are at neither end, and their curves.

    There are none if a curve is seen to have a second dip, since others may then hide.
    """
    humps: list[bool] = []

    def watched(positions: Floats, curve: Ints) -> Floats:
        values = curves(positions, curve)
        rows = values.reshape(len(_NODES), -1)
        humps.append(bool((rows[1:-1] * (1 - _NOISE) > np.maximum(rows[:-2], rows[2:])).any()))
        return values

    found, curve = _zoom(watched, spans, np.full(len(spans), np.inf), _MOST_ZOOMS)
    return (found[:0], curve[:0]) if any(humps) else (found, curve)


def roots_between(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where the function changes sign between each two positive positions, or NaN if it does not.

    Of several, it is the nearest to the end where the function is negative. A call costs much
    the same for one position as for many, so each span is fitted by a polynomial.
    """
    spans, roots = Spans(low, high, np.arange(len(low))), np.full(len(low), np.nan)
    doubts = np.full(len(low), np.inf)
    while len(spans):
        nodes, columns = spans.at(_SHARES[:, None]), np.arange(len(spans))
        values = function(nodes.ravel()).reshape(nodes.shape)
        signs = np.sign(values)
        changes = signs[:-1] * signs[1:] <= 0
        first = np.where(
            signs[0] > 0, _DEGREE - 1 - changes[::-1].argmax(axis=0), changes.argmax(axis=0)
        )
        around = np.array([first, first + 1])
        (low, high), (before, after) = nodes[around, columns], values[around, columns]
        series = np.einsum("ij,jk->ik", _TO_SERIES, values)
        left, right = _NODES[around]
        start = left + (right - left) * np.nan_to_num(before / (before - after))
        share = _newton(np.einsum("mij,jk->mik", _DERIVATIVES[:2], series), start, left, right)
        crosses = signs[0] * signs[-1] <= 0
        roots[spans.curve[crosses]] = spans.at(share)[crosses]
        width = high / low - 1
        doubt = np.abs(series[-2:]).sum(axis=0) / np.abs(after - before) * width
        # Rounding leaves a doubt that no narrowing mends.
        is_done = (doubt < 1e-11) | (width < 1e-14) | (doubt > doubts[spans.curve] / 2)
        doubts[spans.curve] = np.where(doubt < 1e-7, doubt, np.inf)
        spans = Spans(low, high, spans.curve)[crosses & ~is_done]
    return roots


def _lowest_of_each(values: Floats, curve: Ints) -> Ints:
    """For each curve that is present, the index of its first lowest value."""
    order = np.lexsort((values, curve))
    return np.asarray(order[np.append(True, np.diff(curve[order]) > 0)])


def _rank(values: Floats, curve: Ints) -> Ints:
    """Each value's place among its own curve's, from 0; `curve` is in order."""
    rank = np.empty_like(curve)
    rank[np.lexsort((values, curve))] = np.arange(len(curve)) - np.searchsorted(curve, curve)
    return rank


def _zoom(curves: Curves, spans: Spans, lowest: Floats, zooms: int) -> tuple[Floats, Ints]:
    """Narrows each span until a polynomial fits it. Gives the minima that lie inside spans."""
    settled: list[tuple[Floats, Ints]] = []
    for zooms_left in reversed(range(zooms)):
        nodes = spans.at(_SHARES[:, None])
        values = curves(nodes.ravel(), np.tile(spans.curve, len(nodes))).reshape(nodes.shape)
        best, columns = values.argmin(axis=0), np.arange(len(spans))
        least = values[best, columns]
        np.minimum.at(lowest, spans.curve, least)
        series = np.einsum("ij,jk->ik", _TO_SERIES, values - least)
        spread = values.max(axis=0) - least
        misfit = np.abs(series[-2:]).sum(axis=0)
        fits = np.isfinite(spread) & (misfit <= 1e-9 * spread + _NOISE * least)
        is_done = fits | (not zooms_left) | (spans.high - spans.low < 1e-12 * spans.low)
        trusted = misfit <= 1e-3 * spread
        share = np.where(trusted, _polynomial_minimum(series), _SHARES[best])
        is_found = is_done & (share > 0) & (share < 1)
        settled.append((spans.at(share)[is_found], spans.curve[is_found]))

        around = np.clip([best - 1, best + 1], 0, _DEGREE)
        beside, (low, high) = values[around, columns].max(axis=0), nodes[around, columns]
        may_win = least - 2 * (beside - least) <= lowest[spans.curve]
        spans = Spans(low, high, spans.curve)[~is_done & may_win]
        if not len(spans):
            break
    found, curve = map(np.concatenate, zip(*settled, strict=True))
    return found, curve


def _polynomial_minimum(series: Floats) -> Floats:
    """As a share of the span, for each column of Chebyshev coefficients."""
    start = _SAMPLES[np.einsum("ij,jk->ik", _AT_SAMPLES, series).argmin(axis=0)]
    reach = _SAMPLES[1] - _SAMPLES[0]
    low, high = np.maximum(start - reach, -1), np.minimum(start + reach, 1)
    derivatives = np.einsum("mij,jk->mik", _DERIVATIVES[1:], series)
    return _newton(derivatives, start, low, high, is_rising=True)


def _newton(
    series: Floats, x: Floats, low: Floats, high: Floats, is_rising: bool = False
) -> Floats:
    """A root as a share of the span, from the coefficients of polynomials and of their slopes."""
    orders = np.arange(_DEGREE + 1)[:, None]
    for _ in range(5):
        value, slope = (series * np.cos(orders * np.arccos(x))).sum(axis=1)
        step = np.where((slope if is_rising else np.abs(slope)) > 0, value / slope, 0.0)
        x = np.fmin(np.fmax(x - step, low), high)
    return np.asarray((x + 1) / 2)
