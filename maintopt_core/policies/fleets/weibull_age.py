"""Age replacement of Weibull units, for whole fleets in one array solve.

With x = (age/scale)^shape and a = 1/shape, the optimum solves G(x) = preventive / (failure -
preventive), where G = x^(1-a) γ(a, x) - (1 - e^-x). For shape > 1, G rises from 0 without bound, so
the root is the global optimum. ln G is close to linear in ln x, and Halley's method is run there.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.numerics.arrays import Flags, Floats
from maintopt_core.numerics.libraries import special
from maintopt_core.numerics.roots import find_roots
from maintopt_core.outcomes import NEGLIGIBLE_SAVING
from maintopt_core.policies.fleets.assets import Assets
from maintopt_core.policies.window import WINDOW_SHARE

# Past this cumulative hazard the saving, which is below e^-x, is negligible.
_LAST_LEVEL = 22.0
# Halley's method triples the digits, so a step this small leaves an error under 1e-15.
_LAST_STEP = 1e-5
_MAX_STEPS = 30
_SERIES_REACH, _SERIES_TERMS = 1.0, 18  # 1/19! is below 1e-17


@dataclass(frozen=True)
class AgeOptima:
    age: Floats
    """Infinite where running to failure is best."""
    cost_rate: Floats
    run_to_failure_rate: Floats
    cycle_length: Floats
    failure_probability: Floats
    solved: Flags
    """False where the row needs the general optimiser: a cost of 0, or inputs out of range."""


def weibull_age_cost_rate(
    age: ArrayLike,
    shape: ArrayLike,
    scale: ArrayLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
) -> Floats:
    """The cost rate of replacing at these ages, which may be infinite."""
    age, shape, scale = (np.asarray(each, dtype=float) for each in (age, shape, scale))
    with np.errstate(all="ignore"):
        level = (age / scale) ** shape
        share_of_mean = special.gammainc(1 / shape, level)
        length = np.where(level < 1e-17, age, scale * special.gamma(1 + 1 / shape) * share_of_mean)
        return np.asarray(
            (np.exp(-level) * preventive_cost - np.expm1(-level) * failure_cost) / length
        )


def solve_weibull_age(
    shape: ArrayLike, scale: ArrayLike, preventive_cost: ArrayLike, failure_cost: ArrayLike
) -> AgeOptima:
    """The optimum of every row; the arguments broadcast, and the results have at least one axis."""
    inputs = (shape, scale, preventive_cost, failure_cost)
    shapes, scales, planned, failure = np.broadcast_arrays(
        *(np.array(each, dtype=float, ndmin=1) for each in inputs)
    )
    with np.errstate(all="ignore"):
        mean = scales * special.gamma(1 + 1 / shapes)
        never_rate = failure / mean
        surcharge = failure - planned
        is_sound = (shapes > 0) & (scales > 0) & (planned > 0) & (failure >= 0)
        is_sound &= np.isfinite(shapes + mean + planned + never_rate)
        may_pay = is_sound & (shapes > 1) & (surcharge > 0)
        level = np.full(shapes.shape, np.inf)
        level[may_pay] = _optimal_levels(shapes[may_pay], (planned / surcharge)[may_pay])

        age = scales * level ** (1 / shapes)
        cost_rate = surcharge * shapes * level / age  # the surcharge times the hazard rate
        pays = cost_rate < never_rate * (1 - NEGLIGIBLE_SAVING)
        failed = -np.expm1(-level)
        return AgeOptima(
            age=np.where(pays, age, np.inf),
            cost_rate=np.where(pays, cost_rate, never_rate),
            run_to_failure_rate=never_rate,
            cycle_length=np.where(pays, (planned + surcharge * failed) / cost_rate, mean),
            failure_probability=np.where(pays, failed, 1.0),
            solved=is_sound & (level > 1e-290) & (age > 0) & (pays | (never_rate > 0)),
        )


def outputs(assets: Assets, with_window: bool) -> dict[str, Floats]:
    """As `solver.solve`, for assets with no input but the two costs and perhaps a held age."""
    inputs = np.hstack([assets.numbers[:, 1:], assets.preventive_cost, assets.failure_price]).T
    best, age = solve_weibull_age(*inputs), assets.age[:, 0]
    rate, length, is_held = best.cost_rate.copy(), best.cycle_length.copy(), ~np.isnan(age)
    age = np.where(is_held, age, best.age)
    level = (age / inputs[1]) ** inputs[0]
    survived, failed = (
        np.exp(-level),
        np.where(is_held, -np.expm1(-level), best.failure_probability),
    )
    if is_held.any():
        rate[is_held] = weibull_age_cost_rate(age[is_held], *inputs[:, is_held])
        length[is_held] = ((survived * inputs[2] + failed * inputs[3]) / rate)[is_held]
    return (_window(best, inputs) if with_window else {}) | {
        "age": age,
        "cost_rate": np.where(best.solved & np.isfinite(rate + length), rate, np.nan),
        "run_to_failure_rate": best.run_to_failure_rate,
        "saving": 1 - rate / best.run_to_failure_rate,
        "cycle_length": length,
        "failures_per_time": failed / length,
        "preventives_per_time": survived / length,
    }


def _window(optima: AgeOptima, inputs: Floats) -> dict[str, Floats]:
    shape, scale, preventive_cost, failure_cost = inputs
    ceiling = optima.cost_rate * (1 + WINDOW_SHARE)

    def crossing(low: Floats, high: Floats) -> Floats:
        def excess(log_age: Floats) -> Floats:
            return np.log(weibull_age_cost_rate(scale * np.exp(log_age), *inputs) / ceiling)

        return np.asarray(scale * np.exp(find_roots(excess, low, high, tolerance=1e-13)))

    # No cycle costs less than the cheaper event, or outlasts the age.
    soonest = np.log(np.minimum(preventive_cost, failure_cost) / ceiling / scale) - 1
    latest = np.log(800 + 10 / shape) / shape
    best = np.minimum(np.log(optima.age / scale), latest)
    closes = optima.run_to_failure_rate > ceiling
    return {
        "window_low": np.where(ceiling > 0, crossing(soonest, best), np.inf),
        "window_high": np.where(closes, crossing(best, latest), np.inf),
    }


def _optimal_levels(shape: Floats, cost_ratio: Floats) -> Floats:
    """The root x of each row: infinite if it is too late to matter, NaN if it was not found."""
    a = 1 / shape
    # The asymptotes of G at both ends; the late one is an upper bound, and tight from x = 20.
    early = cost_ratio / (shape - 1)
    late = np.exp((np.log1p(cost_ratio) - special.gammaln(a)) / (1 - a))
    guess = np.minimum(early * (1 + early * a / (2 + 2 * a)), late)
    level = np.where(late < _LAST_LEVEL, guess, np.inf)
    rows = np.flatnonzero(late < _LAST_LEVEL)
    for _ in range(_MAX_STEPS):
        if not rows.size:
            break
        step = _halley_step(level[rows], a[rows], cost_ratio[rows])
        level[rows] *= np.exp(step)
        rows = rows[np.abs(step) > _LAST_STEP]
    level[rows] = np.nan
    return level


def _halley_step(x: Floats, a: Floats, cost_ratio: Floats) -> Floats:
    """The step in ln x towards the root of ln(G / cost_ratio)."""
    weighted_density = x * np.exp(-x)
    hazard_times_length = weighted_density * _kummer_series(x, a) / a
    g = hazard_times_length + np.expm1(-x)
    slope = (1 - a) * hazard_times_length / g
    bend = (1 - a) * (slope + weighted_density / g) - slope * slope
    newton = np.log(cost_ratio / g) / slope
    return np.asarray(newton / np.maximum(1 + newton * bend / (2 * slope), 0.5))


def _kummer_series(x: Floats, a: Floats) -> Floats:
    """The sum of x^n / ((a + 1)...(a + n)), which is a γ(a, x) e^x / x^a."""
    # Most optima are early, where a few terms over the whole array beat SciPy's loop. A single
    # cell takes the same steps in plain floats, which are quicker than arrays of one.
    rise, base = (x.item(), a.item()) if x.size == 1 else (x, a)
    partial: Floats | float = 1.0
    for n in range(_SERIES_TERMS, 0, -1):
        partial = partial * rise / (base + n) + 1
    total = np.array(partial, ndmin=1)
    late = x > _SERIES_REACH
    if late.any():
        x, a = x[late], a[late]
        total[late] = special.gammainc(a, x) * special.gamma(a + 1) * np.exp(x) / x**a
    return total
