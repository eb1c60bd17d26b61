"""Distribution functions whose tails or edges formualizer gets wrong."""

import math

from scipy import special

from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless.engine.functions.declaring import function
from maintopt_workbooks.headless.engine.values import Scalar, failure, finite


def _require(holds: bool, name: str) -> None:
    if not holds:
        raise failure(CellError.NUM, f"{name} has a number outside the range that it allows.")


@function("GAMMA", "n")
def _gamma(x: float) -> Scalar:
    _require(x > 0 or not x.is_integer(), "GAMMA")
    return finite(float(special.gamma(x)))


@function("POISSON", "nnn")
@function("POISSON.DIST", "nnn")
def _poisson(events: float, mean: float, cumulative: float) -> Scalar:
    _require(min(events, mean) >= 0, "POISSON")
    count = events // 1
    if cumulative:
        return finite(float(special.pdtr(count, mean)))
    return finite(math.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1)))


@function("BINOMDIST", "nnnn")
@function("BINOM.DIST", "nnnn")
def _binomial(successes: float, trials: float, chance: float, cumulative: float) -> Scalar:
    k, n = successes // 1, trials // 1
    _require(0 <= k <= n and 0 <= chance <= 1, "BINOM.DIST")
    if cumulative:
        return finite(float(special.betaincc(k + 1, n - k, chance))) if k < n else 1.0
    ways = -math.log1p(n) - special.betaln(k + 1, n - k + 1)
    return finite(math.exp(ways + special.xlogy(k, chance) + special.xlog1py(n - k, -chance)))


@function("CHIDIST", "nn")
@function("CHISQ.DIST.RT", "nn")
def _chi_squared_tail(x: float, freedom: float) -> Scalar:
    _require(x >= 0 and freedom >= 1, "CHISQ.DIST.RT")
    return finite(float(special.chdtrc(freedom // 1, x)))


@function("GAMMADIST", "nnnn")
@function("GAMMA.DIST", "nnnn")
def _gamma_distribution(x: float, shape: float, scale: float, cumulative: float) -> Scalar:
    _require(x >= 0 and min(shape, scale) > 0, "GAMMA.DIST")
    if cumulative:
        return finite(float(special.gammainc(shape, x / scale)))
    logarithm = special.xlogy(shape - 1, x / scale) - x / scale - special.gammaln(shape)
    return finite(math.exp(logarithm) / scale)


@function("T.DIST.RT", "nn")
def _t_tail(x: float, freedom: float) -> float:
    _require(freedom >= 1, "T.DIST.RT")
    return float(special.stdtr(freedom // 1, -x))


@function("TDIST", "nni")
@function("T.DIST.2T", "nn")
def _t_tails(x: float, freedom: float, tails: int = 2) -> Scalar:
    _require(x >= 0 and tails in (1, 2), "T.DIST.2T")
    return finite(tails * _t_tail(x, freedom))


@function("FDIST", "nnn")
@function("F.DIST.RT", "nnn")
def _f_tail(x: float, upper: float, lower: float) -> Scalar:
    _require(x >= 0 and min(upper, lower) >= 1, "F.DIST.RT")
    return finite(float(special.fdtrc(upper // 1, lower // 1, x)))


@function("F.INV", "nnn")
def _f_quantile(chance: float, upper: float, lower: float) -> Scalar:
    _require(0 <= chance < 1 and min(upper, lower) >= 1, "F.INV")
    return finite(float(special.fdtri(upper // 1, lower // 1, chance)))


@function("FINV", "nnn")
@function("F.INV.RT", "nnn")
def _f_upper_quantile(chance: float, upper: float, lower: float) -> Scalar:
    _require(0 < chance <= 1 and min(upper, lower) >= 1, "F.INV.RT")
    inverse = float(special.fdtri(lower // 1, upper // 1, chance))
    return finite(1 / inverse if inverse else math.inf)
