"""The Excel functions that IronCalc computes, by their signatures (see `declaring`).

It knows more, but gets some of them wrong, so only those that the tests check are listed, and only
for the arguments that `_CHECKED` allows.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from maintopt_core.cells.areas import Area
from maintopt_workbooks.headless.engine.functions.declaring import by_name, function
from maintopt_workbooks.headless.engine.functions.distributions import exactly
from maintopt_workbooks.headless.engine.functions.totals import numbers_in_step
from maintopt_workbooks.headless.engine.scope import Scope
from maintopt_workbooks.headless.engine.values import (
    MAX_ARRAY_CELLS,
    Argument,
    Data,
    Omitted,
    Scalar,
    as_array,
    checked,
    elements,
    elementwise,
    first,
    to_number,
    unsupported,
)
from maintopt_workbooks.xlsx.dates import MARCH_1900, last_serial

_SIGNATURES = {
    "": "PI",
    "n": """ABS ACOS ACOSH ASIN ASINH ATAN ATANH CHAR COS COSH DEGREES EVEN EXP FACT GAMMA GAMMALN
        GAMMALN.PRECISE LN LOG10 NORM.S.INV NORMSDIST NORMSINV ODD RADIANS SIGN SIN SINH SQRT TAN
        TANH UNICHAR""",
    "n|n": "CEILING.PRECISE FLOOR.PRECISE LOG TRUNC",
    "n|nn": "CEILING.MATH FLOOR.MATH",
    "nb": "NORM.S.DIST",
    "nn": "ATAN2 CEILING COMBIN FLOOR MOD PERMUT ROUND ROUNDDOWN ROUNDUP",
    "ni": """CHIDIST CHIINV CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT T.DIST.2T T.DIST.RT T.INV T.INV.2T
        TINV""",
    "nib": "CHISQ.DIST T.DIST",
    "xii": "F.DIST.RT F.INV F.INV.RT FDIST FINV TDIST",
    "nnb": "EXPON.DIST EXPONDIST POISSON POISSON.DIST",
    "nnn": "BINOM.INV DATE GAMMA.INV GAMMAINV LOGINV LOGNORM.INV NORM.INV NORMINV SLN TIME",
    "xxx|xx": "BETA.INV BETAINV",
    "nnn|nn": "FV NPER PMT PV",
    "nnnb": "BINOM.DIST BINOMDIST GAMMA.DIST GAMMADIST LOGNORM.DIST NORM.DIST NORMDIST",
    "xxxb": "WEIBULL WEIBULL.DIST",
    "nnnn|nn": "IPMT PPMT",
    "x": "ERFC ISEVEN ISODD",
    "x|x": "ERF",
    "xx": "MROUND QUOTIENT",
    "d": "ISOWEEKNUM",
    "d|x": "WEEKDAY WEEKNUM",
    "dd": "DAYS",
    "dd|x": "YEARFRAC",
    "ddt": "DATEDIF",
    "dx": "EDATE EOMONTH",
    "t": "CLEAN CODE LEN LOWER PROPER TRIM UNICODE",
    "t|n": "LEFT RIGHT",
    "tt": "EXACT",
    "tt|n": "FIND SEARCH",
    "tnn": "MID",
    "tnnt": "REPLACE",
    "r*r": "AND AVEDEV AVERAGEA DEVSQ GEOMEAN HARMEAN MAXA MEDIAN MINA OR SUMSQ XOR",
    "rn": "PERCENTILE.EXC QUARTILE.EXC",
    "nr*r": "NPV",
    "m": "TRANSPOSE",
    "a*a": "MODE MODE.SNGL",
    "aa": "FREQUENCY MMULT",
    "ma|m": "FILTER",
    "m|aa": "UNIQUE",
    "a|aaa": "SEQUENCE",
    "pp": "CORREL INTERCEPT PEARSON RSQ SLOPE SUMX2MY2 SUMX2PY2 SUMXMY2",
    "npp": "FORECAST FORECAST.LINEAR",
}
# For these, an error of IronCalc's may be its own, so the formula counts as not computed.
_RARER = {
    "x": "COT ERF.PRECISE ERFC.PRECISE FACTDOUBLE FISHER FISHERINV GAUSS PHI ROMAN SQRTPI",
    "xx": "COMBINA EFFECT NOMINAL",
    "xxx": """CONFIDENCE CONFIDENCE.NORM CONFIDENCE.T CRITBINOM LOGNORMDIST NEGBINOMDIST PDURATION
        RRI STANDARDIZE""",
    "xiib": "F.DIST",
    "xxxb": "NEGBINOM.DIST",
    "xxxx": "HYPGEOMDIST SYD",
    "xxxxb": "HYPGEOM.DIST",
    "xxxxxx": "CUMIPMT CUMPRINC",
    "dd|b": "DAYS360",
    "dd|h": "NETWORKDAYS",
    "dd|ah": "NETWORKDAYS.INTL",
    "dx|h": "WORKDAY",
    "dx|ah": "WORKDAY.INTL",
    "nn|aaa": "ADDRESS",
    "xxx|x": "BINOM.DIST.RANGE",
    "xxx|xx": "BETADIST",
    "nnn|nnx": "RATE",
    "xxxx|x": "DDB",
    "xxxb|xx": "BETA.DIST",
    "t": "TIMEVALUE",
    "tt|a": "TEXTAFTER TEXTBEFORE TEXTSPLIT",
    "t|tt": "NUMBERVALUE",
    "r*r": "GCD KURT LCM MULTINOMIAL SKEW SKEW.P STDEVA VARA",
    "rvr": "DAVERAGE DCOUNT DMAX DMIN DSUM",
    "a|x": "IRR",
    "a|aaa": "GROWTH LINEST LOGEST TREND",
    "m|aa": "TOCOL TOROW",
    "m|ooa": "SORT",
    "m*a": "CHOOSECOLS CHOOSEROWS DROP SORTBY TAKE",
    "m*m": "HSTACK VSTACK",
    "ax": "TRIMMEAN",
    "axx": "MIRR",
    "ax|x": "PERCENTRANK PERCENTRANK.EXC PERCENTRANK.INC Z.TEST",
    "aa": "CHISQ.TEST F.TEST",
    "pp": "COVAR COVARIANCE.P COVARIANCE.S STEYX",
    "aa|x": "XIRR",
    "aaxx": "T.TEST",
    "xaa": "XNPV",
    "xxxa": "SERIESSUM",
}
_GIVE_DATES = ("DATE", "EDATE", "EOMONTH", "WORKDAY", "WORKDAY.INTL")
_LAST_DATE = last_serial(date1904=False)
_DAYS_TO_1904 = 1462
# Moved by whole weeks, these reach back to the date of an empty cell.
_BY_WEEKS, _NINE_WEEKS = ("DAYS", "WEEKDAY", "NETWORKDAYS", "NETWORKDAYS.INTL"), 63
_PLAIN_TEXT = re.compile(r"[a-z0-9 .,()/]*")
_MOST_STEPS = 1_000_000
_ZERO = 5e-324  # stands in for 0 while values are moved, as IronCalc gives 0 for an empty cell


def _few_steps(*arguments: Any) -> bool:
    return all(abs(each) <= _MOST_STEPS for each in arguments if isinstance(each, float))


def _size(*sides: Any) -> bool:
    rows, columns = (1.0 if isinstance(each, Omitted) else each for each in (*sides, 1.0)[:2])
    return type(rows) is type(columns) is float and rows * columns <= MAX_ARRAY_CELLS


def _sorts_plainly(*sources: Any) -> bool:
    """Excel passes over hyphens, and has its own places for accents and other signs."""
    texts = sorted(v.lower() for each in sources for v in elements(each) if isinstance(v, str))
    bare = [text.replace("-", "") for text in texts]
    return bare == sorted(bare) and all(map(_PLAIN_TEXT.fullmatch, bare))


_CHECKED: dict[str, Callable[..., bool]] = by_name({
    # Given huge numbers, these take a step for each unit, or break down.
    """FACT FACTDOUBLE COMBINA BINOM.INV CRITBINOM BINOM.DIST.RANGE HYPGEOMDIST HYPGEOM.DIST
        POISSON POISSON.DIST DATE T.DIST T.DIST.RT T.DIST.2T TDIST F.DIST F.DIST.RT FDIST BETADIST
        BETA.DIST""": _few_steps,
    "COMBIN PERMUT EDATE EOMONTH WORKDAY WORKDAY.INTL": lambda _, count, *rest: _few_steps(count),
    "CUMIPMT CUMPRINC": lambda rate, periods, sum, *terms: _few_steps(periods, *terms),
    "DDB": lambda cost, salvage, *terms: _few_steps(*terms),
    "GCD LCM": lambda *sources: all(None not in elements(each) for each in sources),
    "MULTINOMIAL": lambda *sources: all(_few_steps(*elements(each)) for each in sources),
    "SORT SORTBY": _sorts_plainly,
    # It takes "=pump" to match "pumps".
    "DAVERAGE DCOUNT DMAX DMIN DSUM": lambda *given: not any(
        str(each).startswith("=") for each in elements(given[-1])
    ),
    "SEQUENCE": _size,
    "MMULT": lambda a, b: _size(float(len(as_array(a))), float(len(as_array(b)[0]))),
})  # fmt: skip


def _call(name: str, kinds: str, trusted: bool, scope: Scope, *arguments: Argument) -> Data:
    """A column of formulas that ask the same of one range computes it once."""
    areas = [each for each in arguments if isinstance(each, Area)]
    if not areas or any(isinstance(each, list) for each in arguments):
        return _compute(name, kinds, trusted, scope, arguments)
    for area in areas:
        scope.cells.require(area)
    key = repr((name, arguments))
    if key in scope.cells.known:
        return scope.cells.known[key]
    result = _compute(name, kinds, trusted, scope, arguments)
    if not isinstance(result, list):
        scope.cells.known[key] = result
    return result


def _compute(name: str, kinds: str, trusted: bool, scope: Scope, given: Sequence[Argument]) -> Data:
    shift = _DAYS_TO_1904 if scope.cells.workbook.date1904 else _NINE_WEEKS * (name in _BY_WEEKS)
    arguments = [
        _prepared(name, kinds[min(at, len(kinds) - 1)], scope, each, shift)
        for at, each in enumerate(given)
    ]
    if kinds.endswith("pp"):
        if min(len(list(elements(each))) for each in arguments[-2:]) < 2:
            raise unsupported(name)
        pairs = list(numbers_in_step(scope, arguments[-2:])) or [(None, None)]
        arguments[-2:] = [[[pair[side]] for pair in pairs] for side in (0, 1)]
    if name in _CHECKED and not _CHECKED[name](*arguments):
        raise unsupported(name)
    result = exactly(name, arguments, trusted)
    if kinds.startswith("m"):
        return elementwise(_restored, (result,))  # type: ignore[no-any-return]
    if name in _GIVE_DATES and isinstance(result, float):
        return _date(name, result - shift, shift) - shift
    return result


def _restored(value: Scalar) -> Scalar:
    return {0.0: None, _ZERO: 0.0}.get(value, value) if isinstance(value, float) else value


def _prepared(name: str, kind: str, scope: Scope, argument: Argument, shift: int) -> Any:
    data: Any = scope.cells.array(argument) if isinstance(argument, Area) else argument
    if kind == "r" and not isinstance(data, list):  # IronCalc would pass over it, as if in a cell
        is_logical = isinstance(data, bool) and name in ("AND", "OR", "XOR")
        if isinstance(data, str | bool | Omitted | None) and not is_logical:
            raise unsupported(name)
        return to_number(data)
    if isinstance(data, Omitted):
        return 1.0 if kind == "o" else data
    if kind == "m":
        return [[_ZERO if repr(each) == "0.0" else each for each in row] for row in as_array(data)]
    if kind == "d":
        return _date(name, to_number(data), shift)
    if kind == "h":
        days = [checked(each) for each in elements(data) if each is not None]
        if not all(type(day) is float for day in days):
            raise unsupported(name)
        return [[_date(name, to_number(day), shift)] for day in days] or [[_LAST_DATE]]
    if kind == "r":
        list(map(checked, elements(data)))
    if kind == "t" and max(data, default="") > "\uffff":  # Excel may count it as two characters
        raise unsupported(name)
    is_one_cell = isinstance(argument, Area) and argument.size == 1
    return first(data) if kind in "ao" and is_one_cell else data


def _date(name: str, serial: float, shift: int) -> float:
    """As IronCalc counts it, which before March 1900 is a day out."""
    if not max(shift, MARCH_1900) <= serial + shift < _LAST_DATE + 1:
        raise unsupported(name)
    return serial + shift


for _table in (_SIGNATURES, _RARER):
    for _signature, _names in _table.items():
        for _name in _names.split():
            _kinds = "".join(filter(str.isalpha, _signature))
            _body = partial(_call, _name, _kinds, _table is _SIGNATURES)
            function(_name, _signature, scoped=True)(_body)
