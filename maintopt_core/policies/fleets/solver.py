"""Every output of many assets. A row that is not certain is NaN, and is left to `optimise`."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from maintopt_core.lifetimes.families import Weibull
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.policies.cycles.basic import Goal
from maintopt_core.policies.fleets import search, weibull_age
from maintopt_core.policies.fleets.assets import Assets
from maintopt_core.policies.fleets.landscapes import ATTEMPTS, Landscapes, landscapes

FEWEST_ROWS = 6  # below this, one by one is quicker
WINDOW = ("window_low", "window_high")

_ROWS_AT_ONCE = 2048
_TOLERANCE = 1e-10

Table = dict[str, Floats]


def solve(assets: Assets, with_window: bool) -> Table:
    """Flat arrays by label. `cost_rate` is NaN in a row that was not solved."""
    table: Table = {"cost_rate": np.full(len(assets), math.nan)}
    with np.errstate(all="ignore"):
        is_plain = _is_plain(assets) & (assets.objective is Goal.COST)
        for rows in _in_parts(np.flatnonzero(is_plain), 25 * _ROWS_AT_ONCE):
            _enter(table, rows, weibull_age.outputs(assets.take(rows), with_window))
        is_left = ~is_plain & (assets.preventive_cost > 0)[:, 0] & (assets.failure_price > 0)[:, 0]
        if is_left.sum() >= FEWEST_ROWS:
            kinds = (assets.discount_rate > 0) + 2 * (assets.location > 0) + 4 * (assets.age > 0)
            by_kind = np.flatnonzero(is_left)[np.argsort(kinds[is_left, 0], kind="stable")]
            for rows in _in_parts(by_kind, _ROWS_AT_ONCE):
                _enter(table, rows, _outputs(assets.take(rows), with_window))
    return table


def _is_plain(assets: Assets) -> Flags:
    terms = assets.discount_rate + assets.preventive_time + assets.failure_time + assets.location
    is_weibull_age = assets.kind.name == "age" and assets.form is Weibull
    return np.ravel((terms == 0) & (assets.max_failure_probability == 1) & is_weibull_age)


def _in_parts(rows: Ints, size: int) -> list[Ints]:
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _enter(table: Table, rows: Ints, found: Mapping[str, Floats]) -> None:
    for label, values in found.items():
        table.setdefault(label, np.full(len(table["cost_rate"]), math.nan))[rows] = values.ravel()


def _outputs(assets: Assets, with_window: bool) -> Table:
    is_held = ~np.isnan(assets.age)
    if (assets.objective is Goal.COST and not is_held.any()) or (is_held.all() and not with_window):
        return _by_attempts(assets, with_window)
    free = replace(assets, age=math.nan * assets.age)
    if assets.objective is Goal.AVAILABILITY:
        # With each stop priced at its duration, the cost rate is the share of time spent stopped.
        times = assets.preventive_time, assets.failure_time
        rate = 0 * assets.discount_rate
        free = replace(free, preventive_cost=times[0], failure_price=times[1], discount_rate=rate)
    best = _by_attempts(free, with_window)
    is_found = ~np.isnan(best["cost_rate"])
    age = np.where(is_held, assets.age, np.where(is_found, best["age"], math.inf)[:, None])
    priced = _by_attempts(replace(assets, age=age), with_window=False)
    priced["cost_rate"][~is_found] = math.nan
    return priced | {label: best[label] for label in WINDOW if with_window}


def _by_attempts(assets: Assets, with_window: bool) -> Table:
    """Every age is held, or none. Rows in doubt are tried again, on finer or longer ladders."""
    table: Table = {"cost_rate": np.full(len(assets), math.nan)}
    rows, reach = np.arange(len(assets)), np.zeros_like(assets.age)
    for attempt in range(ATTEMPTS):
        own = assets.take(rows)
        found = landscapes(own, attempt, reach)
        outputs = _attempt(found, with_window)
        _enter(table, rows, outputs)
        # Where only digits were lacking, the next attempt need look no further than this answer.
        farthest = 1.05 * outputs[WINDOW[1] if with_window else "age"] - own.location
        reach = np.where(np.isfinite(farthest), farthest, found.reach)
        is_left = np.isnan(outputs["cost_rate"][:, 0])
        rows, reach = rows[is_left], reach[is_left]
        if not rows.size:
            break
    return table


def _attempt(found: Landscapes, with_window: bool) -> Table:
    curves, beyond, assets = found.curves, found.beyond, found.curves.assets
    outputs, start, is_held = {}, assets.location, ~np.isnan(assets.age)
    if is_held.all():
        age = np.where(assets.age > start + assets.limit, math.nan, assets.age - start)
        rate = search.rate_at(curves, beyond, age)
    else:
        age, rate = search.best_age(curves, beyond)
    doubt = found.error_at(age)
    if with_window:
        ends = search.window(curves, beyond, age, rate)
        outputs = {label: start + end for label, end in zip(WINDOW, ends, strict=True)}
        doubt = doubt + sum(0.01 * found.error_at(end) for end in ends)
    uptime, preventives, failures = found.plain_cycle(age)
    length = uptime + assets.preventive_time * preventives + assets.failure_time * failures
    is_sure = (doubt < _TOLERANCE) & (start + age > 0)
    is_sure &= np.isfinite(rate) & ~np.isnan(beyond.never)
    # A cycle without end has failures at a steady rate, which may be infinite.
    between = np.reciprocal(found.endless_failure_rate)
    is_endless = uptime == math.inf
    running = np.where(assets.failure_time > 0, 1 / (1 + assets.failure_time / between), 1.0)
    return outputs | {
        "age": np.where(is_held, assets.age, start + age),
        "cost_rate": np.where(is_sure, rate, math.nan),
        "run_to_failure_rate": beyond.never,
        "saving": np.where(
            (beyond.never == 0) | (beyond.never == rate), 0.0, 1 - rate / beyond.never
        ),
        "cycle_length": np.where(is_endless, math.inf, length),
        "failures_per_time": np.where(
            is_endless, 1 / (between + assets.failure_time), failures / length
        ),
        "preventives_per_time": np.where(is_endless, 0.0, preventives / length),
        "availability": np.where(
            assets.preventive_time + assets.failure_time > 0,
            np.where(is_endless, running, uptime / length),
            math.nan,
        ),
    }
