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
_LEAST_LEVEL = 1e-7  # the ladders start where the cumulative hazard is 1e-12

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
            by_discount = np.flatnonzero(is_left)[np.argsort(assets.discount_rate[is_left, 0] > 0)]
            for rows in _in_parts(by_discount, _ROWS_AT_ONCE):
                _enter(table, rows, _outputs(assets.take(rows), with_window))
    return table


def _is_plain(assets: Assets) -> Flags:
    terms = assets.discount_rate + assets.preventive_time + assets.failure_time
    is_weibull_age = assets.kind.name == "age" and assets.family is Weibull
    return np.ravel((terms == 0) & (assets.max_failure_probability == 1) & is_weibull_age)


def _in_parts(rows: Ints, size: int) -> list[Ints]:
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _enter(table: Table, rows: Ints, found: Mapping[str, Floats]) -> None:
    for label, values in found.items():
        table.setdefault(label, np.full(len(table["cost_rate"]), math.nan))[rows] = values.ravel()


def _outputs(assets: Assets, with_window: bool) -> Table:
    if assets.objective is Goal.COST:
        return _by_attempts(assets, with_window)
    # With each stop priced at its duration, the cost rate is the share of time spent stopped.
    stopped = replace(
        assets,
        preventive_cost=assets.preventive_time,
        failure_price=assets.failure_time,
        discount_rate=0 * assets.discount_rate,
    )
    best = _by_attempts(stopped, with_window)
    priced = _by_attempts(replace(assets, age=best["age"][:, None]), with_window=False)
    priced["cost_rate"][np.isnan(best["cost_rate"])] = math.nan
    return priced | {label: best[label] for label in WINDOW if with_window}


def _by_attempts(assets: Assets, with_window: bool) -> Table:
    """Rows in doubt are tried again, on finer and longer ladders."""
    table: Table = {"cost_rate": np.full(len(assets), math.nan)}
    rows, reach = np.arange(len(assets)), np.zeros_like(assets.age)
    for attempt in range(ATTEMPTS):
        found = landscapes(assets.take(rows), attempt, reach)
        outputs = _attempt(found, with_window)
        is_done = ~np.isnan(outputs["cost_rate"][:, 0])
        _enter(table, rows, outputs)
        rows, reach = rows[~is_done], found.reach[~is_done]
        if not rows.size:
            break
    return table


def _attempt(found: Landscapes, with_window: bool) -> Table:
    curves, beyond, assets = found.curves, found.beyond, found.curves.assets
    age, rate = search.best_age(curves, beyond)
    doubt = found.error_at(age)
    outputs = {}
    if with_window:
        outputs = dict(zip(WINDOW, search.window(curves, beyond, age, rate), strict=True))
        doubt = doubt + sum(0.01 * found.error_at(end) for end in outputs.values())
    if (is_held := ~np.isnan(assets.age)).any():
        age = np.where(is_held, np.where(assets.age > assets.limit, math.nan, assets.age), age)
        rate = np.where(is_held, search.rate_at(curves, beyond, age), rate)
        doubt = np.where(is_held & (not with_window), 0.0, doubt) + found.error_at(age)
    uptime, preventives, failures = found.plain_cycle(age)
    length = uptime + assets.preventive_time * preventives + assets.failure_time * failures
    is_sure = (doubt < _TOLERANCE) & (failures > _LEAST_LEVEL * (age < math.inf))
    is_sure &= np.isfinite(rate) & ~np.isnan(beyond.never)
    # A cycle without end has failures at a steady rate, which may be infinite.
    between = np.reciprocal(found.endless_failure_rate)
    is_endless = uptime == math.inf
    running = np.where(assets.failure_time > 0, 1 / (1 + assets.failure_time / between), 1.0)
    return outputs | {
        "age": age,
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
