"""Distributions whose last digits, far tails or quantiles IronCalc loses, taken from SciPy."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean, stdev
from typing import Any

import numpy as np

from maintopt_core.numerics.libraries import special
from maintopt_workbooks.headless.engine.functions.declaring import by_name
from maintopt_workbooks.headless.engine.library import borrow
from maintopt_workbooks.headless.engine.values import Data, elements, unsupported


def _z_test(sample: Data, mean: float, sd: float = 0) -> Any:
    numbers = [each for each in elements(sample) if isinstance(each, float)]
    return special.ndtr((mean - fmean(numbers)) * len(numbers) ** 0.5 / (sd or stdev(numbers)))


# False where IronCalc's result stands, as it does for densities.
_TAILS: dict[str, Callable[..., Any]] = by_name({
    "NORMSDIST NORM.S.DIST": lambda z, summed=True: summed and special.ndtr(z),
    "NORMDIST NORM.DIST": lambda x, mean, sd, summed: summed and special.ndtr((x - mean) / sd),
    "LOGNORMDIST LOGNORM.DIST": lambda x, mean, sd, summed=True: (
        summed and special.ndtr((math.log(x) - mean) / sd)
    ),
    "ERF ERF.PRECISE": lambda *ends: math.erf(ends[-1]) - sum(map(math.erf, ends[:-1])),
    "ERFC ERFC.PRECISE": math.erfc,
    "GAMMALN GAMMALN.PRECISE": math.lgamma,
    "GAUSS": lambda z: math.erf(z / math.sqrt(2)) / 2,
    "Z.TEST": _z_test,
    "EXPONDIST EXPON.DIST": lambda x, rate, summed: summed and -math.expm1(-rate * x),
    "T.DIST.RT": lambda x, freedom: special.stdtr(freedom, -x),
    "TDIST T.DIST.2T": lambda x, freedom, tails=2: tails * special.stdtr(freedom, -x),
    "FDIST F.DIST.RT": lambda x, upper, lower: special.fdtrc(upper, lower, x),
})  # fmt: skip
_QUANTILES: dict[str, Callable[..., Any]] = by_name({
    "GAMMAINV GAMMA.INV": lambda p, shape, scale: scale * special.gammaincinv(shape, p),
    "CHISQ.INV": lambda p, freedom: 2 * special.gammaincinv(freedom / 2, p),
    "CHIINV CHISQ.INV.RT": lambda p, freedom: special.chdtri(freedom, p),
    "BETAINV BETA.INV": lambda p, a, b, low=0, high=1: (
        low + (high - low) * special.betaincinv(a, b, p) if low < high else math.nan
    ),
    "T.INV": lambda p, freedom: special.stdtrit(freedom, p) if p != 0.5 else 0,
    "TINV T.INV.2T": lambda p, freedom: -special.stdtrit(freedom, p / 2),
    "CONFIDENCE.T": lambda p, sd, n: -special.stdtrit(n // 1 - 1, p / 2) * sd / (n // 1) ** 0.5,
    "F.INV": lambda p, upper, lower: special.fdtri(upper, lower, p),
    "FINV F.INV.RT": lambda p, upper, lower: 1 / (special.fdtri(lower, upper, p) or math.nan),
})  # fmt: skip


def exactly(name: str, arguments: Sequence[Any], trusted: bool) -> Data:
    """IronCalc still decides what happens at the edge of a function's range and beyond it."""
    if name in _QUANTILES and 0 < arguments[0] < 1 and min(arguments[1:3]) > 0:
        result = None
    else:
        result = borrow(name, arguments, trusted)
        if name not in _TAILS or not isinstance(result, float):
            return result
    try:
        with np.errstate(all="ignore"):
            exact = (_QUANTILES if result is None else _TAILS)[name](*arguments)
    except (ArithmeticError, ValueError):
        exact = math.nan
    if not math.isfinite(exact):
        raise unsupported(name)
    return result if exact is False else float(exact) + 0.0
