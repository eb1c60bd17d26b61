"""The second and later failures in a run of lives: the rough sums apart, the rest by lattice."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.delayed import Delayed
from maintopt_core.lifetimes.processes.table_sums import TableSums
from maintopt_core.lifetimes.table import Table
from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.renewal.convolution import sum_of_two
from maintopt_core.numerics.renewal.series import Row, Series
from maintopt_core.numerics.renewal.solver import SMOOTH_FROM, RenewalSolver

_NEGLIGIBLE = 1e-15  # of second failures, as a share of first ones
_UNFELT = 1e-9  # the same in an integrand, whose rule is less exact than that
_RARE = 1e-3  # below this chance of failure, rounding in the later failures is cut to their bound
_MOST_SHIFTED = 40
_FEW_KINKS = 100
_MOST_KINKS_FOR_QUADRATURE = 3000  # more kinks are each too slight to matter
_MOST_KINKS_IN_A_SKETCH = 300
# An integral averages out the errors beside a jagged table's many kinks, to a sixth of the doubt.
_JAGGED_KINKS, _JAGGED_DOUBT = 20, 3e-8


class LaterFailures:
    """For a life without kinks, whose sums the lattice takes whole."""

    def __init__(self, life: Lifetime, solver: RenewalSolver) -> None:
        self._life = life
        self._solver = solver
        self._integrand_doubt = 0.0

    def totals(self, series: Series, ages: Floats, rows: int) -> Floats:
        """The first rows of the totals at flat, finite ages, without the first failure's parts."""
        totals = np.zeros((rows, ages.size))
        totals[Row.LENGTH :] = series.outlasts(1) * ages
        bound = self._bound(ages)
        matters = bound > 0
        if series.last > 1 and matters.any():
            totals[:, matters] = self._summed(series, ages[matters], rows)
            chances = totals[: Row.LENGTH : 2]
            chances[:] = np.clip(chances, 0.0, bound)
        return totals

    def smoothed_count(self, ages: Floats) -> Floats:
        if self._apart(Series()) > 1 and not self._solver.is_rough:
            return self.totals(Series(), ages, rows=1).ravel()
        counts, matters = np.zeros_like(ages), ages > self._unfelt_until
        if matters.any():
            smoothed, enough = self._solver.is_rough, self._integrand_doubt
            (counts[matters],) = self._solver.later(
                Series(), 1, ages[matters], 1, smoothed=smoothed, enough=enough
            )
        return counts

    def sums_below(self, age: float, most: int) -> Floats:
        """The chances that 2, 3, ... lives end by the age."""
        ages, apart = np.array([age]), self._apart(Series())
        if not self._bound(ages)[0]:
            return np.zeros(0)
        first = [self._sum_of(lives, ages, 0.0, rows=1)[0, 0] for lives in range(2, apart + 1)]
        return np.append(first, self._solver.sums_below(age, apart, most))

    def _apart(self, series: Series) -> int:
        """The sums of up to this many lives come from `_sum_of`."""
        return 1

    def _sum_of(self, lives: int, ages: Floats, discount: float, rows: int) -> Floats:
        """The first of: the sum's distribution, its density, its mean time of good operation."""
        series = Series(lives - 1, discount=discount)
        return self._solver.later(series, lives - 1, ages, Row.ENDED + rows)[Row.ENDED :]

    def _summed(self, series: Series, ages: Floats, rows: int) -> Floats:
        apart = self._apart(series)
        totals = np.zeros((rows, ages.size))
        if series.last > apart:
            totals += self._solver.later(series, apart, ages, rows)
        for lives in range(2, int(min(apart, series.last)) + 1):
            term = self._sum_of(lives, ages, series.discount, max(min(rows, 2), rows - 2))
            add_term(totals, series, lives, term)
        return totals

    def _bound(self, ages: Floats) -> Floats:
        """At most this many later failures: of two lives that end by an age, one ends by half."""
        bound = np.full_like(ages, math.inf)
        is_early = ages < self._rare_until
        if is_early.any():
            half, whole = self._life.failure_probability([ages[is_early] / 2, ages[is_early]])
            bound[is_early] = np.where(half > _NEGLIGIBLE, 2 * half * whole / (1 - whole), 0.0)
        return bound

    @property
    def _rare_until(self) -> float:
        return float(self._early_ages[1])

    @property
    def _unfelt_until(self) -> float:
        return 2 * float(self._early_ages[0])

    @cached_property
    def _early_ages(self) -> Floats:
        return self._life.quantile([_UNFELT, _RARE])


class _Kinked(LaterFailures):
    """The sum of two lives is the roughest, so it is integrated directly."""

    def __init__(self, life: Lifetime, *, sketched: bool = False) -> None:
        super().__init__(life, RenewalSolver(life, is_rough=True, sketched=sketched))
        kinks = np.array(life.kinks)
        jumps = np.diff(np.minimum(life.density(kinks) * life.typical_age, 1e6))
        is_gentle = kinks.size > _FEW_KINKS and jumps @ jumps < 1
        most = _MOST_KINKS_IN_A_SKETCH if sketched else _MOST_KINKS_FOR_QUADRATURE
        self._integrates = kinks.size <= most and not is_gentle
        if kinks.size >= _JAGGED_KINKS and jumps @ jumps >= 1:
            self._integrand_doubt = _JAGGED_DOUBT
        self._closed_form = TableSums(life) if isinstance(life, Table) else None

    def _summed(self, series: Series, ages: Floats, rows: int) -> Floats:
        if not series.discount:
            return super()._summed(series, ages, rows)
        # The lattice rounds off a rise alike with and without discounting, so that can be undone.
        plain = replace(series, discount=0.0)
        totals, rounded = (
            self._solver.later(each, 1, ages, rows, smoothed=True) for each in (series, plain)
        )
        exact = super()._summed(plain, ages, rows)
        return np.asarray(totals + np.exp(-series.discount * ages) * (exact - rounded))

    def _apart(self, series: Series) -> int:
        if SMOOTH_FROM <= series.certain < math.inf and not series.then:
            return SMOOTH_FROM  # runs of every length then share the sums that need fine lattices
        return 2 if self._integrates else 1

    def _sum_of(self, lives: int, ages: Floats, discount: float, rows: int) -> Floats:
        if lives != 2 or not self._integrates:
            return super()._sum_of(lives, ages, discount, rows)
        totals, is_open = np.empty((rows, ages.size)), np.ones(ages.size, dtype=bool)
        if self._closed_form:
            is_open = ages > self._closed_form.exact_until
            totals[:, ~is_open] = self._closed_form(ages[~is_open], rows)
        if is_open.any():
            totals[:, is_open] = sum_of_two(self._life, self._solver.edges, ages[is_open], rows)
        return totals


class _AfterDelay(LaterFailures):
    """The sum of j lives is that of lives without the failure-free period, j periods later."""

    def __init__(self, life: Delayed) -> None:
        self._base, self._location = later_failures(life.base), life.location
        # Enough lives for the next sum to start as the sixth power of age, or flatter.
        earlier, later = np.log(np.maximum(life.base.age_at_hazard([1e-6, 1e-4]), 1e-300))
        needed = math.ceil(6 * (later - earlier) / math.log(100) - 0.01)
        self._shifted = min(max(needed, 2), _MOST_SHIFTED)
        smooth_from = max(self._shifted, SMOOTH_FROM)
        solver = RenewalSolver(life, is_rough=bool(life.base.kinks), smooth_from=smooth_from)
        super().__init__(life, solver)

    def _apart(self, series: Series) -> int:
        return self._shifted

    def _sum_of(self, lives: int, ages: Floats, discount: float, rows: int) -> Floats:
        delay = lives * self._location
        series = Series(lives - 1, discount=discount)
        running = np.maximum(ages - delay, 0.0)
        term = self._base.totals(series, running, Row.ENDED + rows)[Row.ENDED :]
        term[:2] *= math.exp(-discount * delay)
        term[2:] += np.minimum(ages, delay)
        return term


@lru_cache(maxsize=64)
def later_failures(shape: Lifetime) -> LaterFailures:
    if isinstance(shape, Delayed):
        return _AfterDelay(shape)
    if shape.kinks:
        return _Kinked(shape)
    return LaterFailures(shape, RenewalSolver(shape, is_rough=False))


@lru_cache(maxsize=64)
def sketched_failures(shape: Lifetime) -> LaterFailures:
    return _Kinked(shape, sketched=True)


def add_term(totals: Floats, series: Series, failure: int, term: Floats) -> None:
    """Adds one failure's part, given its distribution, density and mean time of good operation."""
    survived, ended = totals[: Row.ENDED], totals[Row.ENDED :]
    if weight := series.outlasts(failure):
        survived += weight * term[: len(survived)]
    if weight := series.ends_at(failure):
        ended += weight * term[: len(ended)]
