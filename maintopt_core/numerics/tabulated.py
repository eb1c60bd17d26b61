"""A slow, positive function of a positive number, read from a table wherever that is exact."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from maintopt_core.numerics.arrays import Floats

_PANELS, _DEGREE = (128, 768), 7
_MISFIT = 1e-9  # of the two highest Chebyshev terms; the error is far smaller
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_HIGHEST = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))[-2:]
_TO_POWERS = np.linalg.inv(np.vander(_NODES / 2))


class Tabulated:
    """Polynomials in logs. Callers turn NumPy's warnings off.

    Unlike an `Interpolant`'s, the panels are even, so that random points need no search.
    """

    def __init__(self, function: Callable[[Floats], Floats], low: float, high: float) -> None:
        self._function = function
        for panels in _PANELS:
            self._panels = panels
            self._width = (np.log(high) - np.log(low)) / self._panels
            self._start = np.log(low) - self._width
            places = np.arange(1, self._panels + 1) + _NODES[:, None] / 2
            logs = np.log(function(np.exp(self._start + self._width * places)))
            fits = np.abs(_TO_HIGHEST @ logs).sum(axis=0) < _MISFIT
            if fits.all():
                break
        powers = _TO_POWERS @ (logs - logs[0])
        powers[-1] += logs[0]
        # NaN, here and in a further panel at each end, sends a point to the function itself.
        self._powers = np.pad(
            np.where(fits, powers, np.nan), [(0, 0), (1, 1)], constant_values=np.nan
        )

    def __call__(self, x: Floats) -> Floats:
        place = np.fmin(np.fmax((np.log(x) - self._start) / self._width, 0), self._panels + 1)
        nearest = np.rint(place)
        panel, offset = nearest.astype(np.intp), place - nearest
        logs = self._powers[0].take(panel)
        for coefficients in self._powers[1:]:
            logs *= offset
            logs += coefficients.take(panel)
        values: Floats = np.exp(logs)
        missing = np.flatnonzero(np.isnan(values))
        if missing.size:
            values[missing] = self._function(x[missing])
        return values
