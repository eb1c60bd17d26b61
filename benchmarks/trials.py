"""Each trial gives both sides distinct inputs, times them, and checks their answers."""

import csv
from collections.abc import Iterator
from operator import sub
from pathlib import Path
from statistics import median
from typing import Any

import mpmath as mp
import numpy as np
import openpyxl
from algorithm_one import algorithm_one
from harness import (
    PEER_PYTHON,
    Row,
    ask_peer,
    cpu_time,
    maintopt,
    mixed_fleet,
    reference_cost_rate,
    run,
    timed,
    worst_error,
)
from scipy import optimize

from maintopt_core.fitting.estimation import fit_family
from maintopt_core.fitting.observations import Observations
from maintopt_core.formulas import evaluate
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.policies.fleets.weibull_age import solve_weibull_age
from maintopt_core.policies.registry import policies as registered

_CHECKED_ROWS = 300
_TABLE_4 = 11, 7, 50.90078925  # n, m and the cost rate, as the tests hold them
_TRENDS = "scale_step=0.1; preventive_cost_step=0.05; hazard_cost_step=0.1"


def value(name: str, *arguments: object) -> Any:
    answer = evaluate(name, arguments)
    if answer.failed:
        raise RuntimeError(answer.reason)
    return answer.value


def _rate_error(rates: Any, fleet: list[list[float]]) -> float:
    expected = [reference_cost_rate(*asset) for asset in fleet[:_CHECKED_ROWS]]
    return worst_error(rates[:_CHECKED_ROWS], expected)


def age_replacement(folder: Path) -> Iterator[Row]:
    fleet = mixed_fleet(100_000, seed=0)
    answers, optimum = ask_peer("repyability_optimum", fleet[:60])
    their_error = _rate_error([rate for _, rate in answers], fleet[:60])

    def row(work: str, seconds: float, target: float, error: float) -> Row:
        return Row(work, seconds, optimum, "RePyability's optimum", target, error, their_error)

    seconds, rates = _recalculate_cells(folder / "cells.xlsx", fleet[:10_000])
    yield row("One OPT_AGE cell in a recalculated workbook", seconds, 20, _rate_error(rates, fleet))
    seconds, rates = _plan_rows(folder, fleet)
    yield row("One row of maintopt plan, 100,000 rows", seconds, 200, _rate_error(rates, fleet))

    fleets = [np.array(fleet[start : start + 10_000]).T for start in range(0, 100_000, 10_000)]
    optima, seconds = timed(lambda s, a, c: solve_weibull_age(s, a, 1, c), map(tuple, fleets))
    error = _rate_error(optima[0].cost_rate, fleet)
    yield row("One row of a 10,000-row fleet in the core", seconds / 10_000, 5000, error)
    _, relife = ask_peer("relife_optimum", fleet[:30])
    yield Row("The same", seconds / 10_000, relife, "ReLife's optimum", None)
    yield from _redundancy(optimum)


def _recalculate_cells(path: Path, fleet: list[list[float]]) -> tuple[float, list[Any]]:
    book = openpyxl.Workbook()
    for shape, scale, cost in fleet:
        formula = f'=OPT_AGE("weibull({shape!r}, {scale!r})",1,{cost!r},"","cost_rate")'
        book.worksheets[0].append([formula])
    book.save(path)
    _, seconds = timed(maintopt, [("recalc", path)])
    stored = openpyxl.load_workbook(path, data_only=True).worksheets[0]
    return seconds / len(fleet), [cells[0] for cells in stored.values]


def _plan_rows(folder: Path, fleet: list[list[float]]) -> tuple[float, list[float]]:
    assets, plan = folder / "assets.csv", folder / "plan.csv"
    with assets.open("w", newline="") as file:
        header = ["asset", "preventive_cost", "shape", "scale", "failure_cost"]
        csv.writer(file).writerows([header, *([f"A{i}", 1, *row] for i, row in enumerate(fleet))])
    _, seconds = timed(maintopt, [("plan", assets, "--out", plan)])
    with plan.open(newline="", encoding="utf-8-sig") as file:
        return seconds / len(fleet), [float(row["cost_rate"]) for row in csv.DictReader(file)]


def _redundancy(peer_optimum: float) -> Iterator[Row]:
    def afresh(step: int) -> tuple[float, float, float]:
        # Another shape each time, so that no table of the lifetime can be reused.
        life = f"weibull({0.9 + step * 1e-13!r}, 1)"
        table = dict(value("OPT_REDUNDANCY", life, 15, 1, 60, 2, 0, _TRENDS))
        return table["n"], table["m"], table["cost_rate"]

    found, seconds = timed(afresh, [(step,) for step in range(21)])
    [baseline], plain = timed(algorithm_one, [(60.0,)])
    work, error = "Table 4 of the life-cycle paper", worst_error(found, _TABLE_4)
    yield Row(work, seconds, peer_optimum, "RePyability's optimum", 1, error)
    yield Row(
        "The same", seconds, plain, "Algorithm 1", 500, error, worst_error(baseline, _TABLE_4)
    )


def renewal_function(_: Path) -> Iterator[Row]:
    cases = [(0.7 + step * 1e-4, 10.0) for step in range(9)]
    expected = [_renewal_series(*case) for case in cases[:3]]
    found, seconds = timed(lambda shape, age: value("RENEWALS", age, f"weibull({shape}, 1)"), cases)
    for peer, target in (("RePyability", 1), ("ReLife", None)):
        answers, theirs = ask_peer(f"{peer.lower()}_renewals", cases)
        errors = worst_error(found[:3], expected), worst_error(answers[:3], expected)
        work = "The renewal function, M(10) at shape 0.7" if target else "The same"
        yield Row(work, seconds, theirs, peer, target, *errors, min(1e-9, errors[1] / 10))


def _renewal_series(shape: float, age: float) -> float:
    """Smith and Leadbetter's power series, at 100 digits."""
    with mp.workdps(100):
        orders = range(1, 120)
        gammas = [mp.gamma(k * mp.mpf(shape) + 1) for k in orders]
        moments = [gamma / mp.factorial(k) for k, gamma in zip(orders, gammas, strict=True)]
        terms: list[Any] = []
        for moment in moments:
            terms.append(moment - mp.fdot(moments, terms[::-1]))
        x = -(mp.mpf(age) ** shape)
        return float(-mp.fsum(a * x**k / g for k, a, g in zip(orders, terms, gammas, strict=True)))


def weibull_fit(_: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    samples = []
    for _sample in range(9):
        life, end = 1000 * rng.weibull(2.5, 10_000), rng.uniform(0, 1950, 10_000)
        samples.append((np.minimum(life, end), (life <= end).astype(int)))
    expected = [_reference_fit(*sample) for sample in samples]

    def in_core(ages: Any, failed: Any) -> list[float]:
        fit = fit_family(Observations.of(ages, np.where(failed, ages, np.inf)), Weibull)
        return list(fit.parameters.values())

    answers, theirs = ask_peer("surpyval_fit", [[a.tolist(), f.tolist()] for a, f in samples])
    their_error = worst_error(answers, expected)
    found, seconds = timed(in_core, samples)
    work = "A Weibull fit of 10,000 censored rows"
    yield Row(work, seconds, theirs, "SurPyval", 10, worst_error(found, expected), their_error)
    grids = [([["age", "failed"], *np.column_stack(sample).tolist()],) for sample in samples]
    shapes, seconds = timed(lambda grid: value("FIT_LIFETIME", grid, "", "", "shape"), grids)
    error = worst_error(shapes, [shape for shape, _ in expected])
    yield Row("The same, from worksheet cells", seconds, theirs, "SurPyval", None, error)


def _reference_fit(ages: Any, failed: Any) -> list[float]:
    logs = np.log(ages)

    def score(shape: float) -> float:
        return float(1 / shape + logs[failed == 1].mean() - np.average(logs, weights=ages**shape))

    shape = optimize.brentq(score, 0.1, 20, xtol=1e-14)
    return [shape, float(((ages**shape).sum() / failed.sum()) ** (1 / shape))]


def whole_processes(folder: Path) -> Iterator[Row]:
    fleet = mixed_fleet(8, seed=1)
    formulas = (f'=OPT_AGE("weibull({s}, {a})", 1, {c}, , "cost_rate")' for s, a, c in fleet)
    printed, seconds = timed(
        maintopt, [("eval", formula, "--json") for formula in formulas], cpu_time
    )
    _, importing = timed(run, [(PEER_PYTHON, "-P", "-c", "import repyability")] * 6, cpu_time)
    error = _rate_error(printed, fleet)
    yield Row("maintopt eval, whole process", seconds, importing, "importing RePyability", 2, error)
    _, seconds = timed(maintopt, [("build", folder / "built")], cpu_time)
    yield Row("maintopt build, everything", seconds, 20, "the limit", 1)


def policies(_: Path) -> Iterator[Row]:
    inputs = (
        "preventive_cost=2; failure_cost=7; interim_cost=6; repair_cost=5.5; shock_cost=0.2; "
        "group_cost=2; downtime_rate=0.1; minor_probability=0.6; minor_lifetime=weibull(1.5, 900); "
        "age_factor=0.5; damage=gamma(2, 1); damage_limit=6"
    )
    shapes = iter(np.random.default_rng(2).uniform(1.5, 4, 200))

    def seconds(function: str, *policy: str) -> float:
        own = inputs + "; defect_rate=0.01; inspection_cost=1" * ("delay_time" in policy)
        cases = [(function, *policy, f"weibull({next(shapes)}, 1000)", own) for _ in range(4)]
        return timed(value, cases)[1]

    times = {name: seconds("OPT_POLICY", name) for name in registered()}
    yield Row("One optimum of imperfect_repair", times.pop("imperfect_repair"), 1, "the limit", 1)
    slowest = max(times, key=times.__getitem__)
    yield Row(f"The slowest other optimum: {slowest}", times[slowest], 0.2, "the limit", 1)
    yield Row("COMPARE_POLICIES, sixteen policies", seconds("COMPARE_POLICIES"), 2, "the limit", 1)


def budget(_: Path) -> Iterator[Row]:
    """Simulated assets that all differ. The peer is given their deferral costs ready made."""
    rng = np.random.default_rng(3)
    shape, scale, failure = np.transpose(mixed_fleet(5000, seed=3))
    price = rng.uniform(100, 5000, shape.size).round(2)
    lives = [f"weibull({one}, {other})" for one, other in zip(shape, scale, strict=True)]
    columns = lives, price.tolist(), (price * failure).tolist(), (scale * rng.random(5000)).tolist()
    header = "lifetime", "preventive_cost", "failure_cost", "current_age"
    money = 0.1 * price.sum()
    case = "OPT_BUDGET", [header, *zip(*columns, strict=True)], money, 90, "avoided_cost"
    avoided, ours = timed(value, [case])
    costs = np.ravel(value("DEFERRAL_COST", *columns, 90))

    def by_milp() -> float:
        within = optimize.LinearConstraint(price, ub=money)
        found = optimize.milp(
            -costs,
            constraints=within,
            integrality=np.ones(price.size, dtype=int),
            bounds=optimize.Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        return -float(found.fun or 0)

    best, theirs = timed(by_milp, [()])
    work, error = "OPT_BUDGET on 5,000 assets", worst_error(avoided, best)
    yield Row(work, ours, 2, "the limit", 1, error)
    yield Row("The same", ours, theirs, "scipy.optimize.milp", None, error)


def any_fleet(folder: Path) -> Iterator[Row]:
    """10,000 simulated rows that all differ: six families, discounted, with stops and caps."""
    rng, rows = np.random.default_rng(5), 10_000
    spellings = (
        lambda shape, scale: f"weibull({shape}, {scale})",
        lambda shape, scale: f"gamma({shape}, {scale / shape})",
        lambda shape, scale: f"lognormal({1.2 / shape}, {scale})",
        lambda shape, scale: f"loglogistic({shape + 1}, {scale})",
        lambda shape, scale: f"normal({scale}, {scale / shape})",
        lambda shape, scale: f"gompertz({shape**-2}, {scale})",
    )
    shape, scale = rng.uniform(1.2, 5, rows).tolist(), rng.uniform(300, 3000, rows).tolist()
    lives = [spellings[at % 6](shape[at], scale[at]) for at in range(rows)]
    price = (2 * 50 ** rng.random(rows)).tolist()
    terms = {"discount_rate": 2e-4, "failure_time": 2, "max_failure_probability": 0.3}
    options = [list(pair) for pair in terms.items()]
    header = "policy", "lifetime", "preventive_cost", "failure_cost", "repair_cost", *terms
    assets, few, checked = folder / "mixed.csv", folder / "few.csv", range(0, rows, 97)
    for policy, target in (("age", 300), ("periodic", 300), ("block", 15)):
        name, plan = f"OPT_{policy}", folder / f"{policy}.csv"
        expected = [value(name, lives[at], 1, price[at], options, "cost_rate") for at in checked]
        with assets.open("w", newline="") as file:
            pairs = zip(lives, price, strict=True)
            body = ((policy, life, 1, cost, cost, *terms.values()) for life, cost in pairs)
            csv.writer(file).writerows([header, *body])
        few.write_bytes(b"".join(assets.read_bytes().splitlines(keepends=True)[:2]))

        # The sides take turns, as the machine's speed drifts. Rolled rows defeat the cache.
        peer, in_range, start_up, whole = (list[float]() for _ in range(4))
        for turn in range(5, 0, -1):
            peer.append(ask_peer("repyability_optimum", mixed_fleet(40, seed=4), "--cpu")[1])
            texts, costs = (each[turn:] + each[:turn] for each in (lives, price))
            call = name, texts, 1, costs, options, "cost_rate"
            (rates,), seconds = timed(value, [call], cpu_time)
            in_range.append(seconds)
            for times, register in (start_up, few), (whole, assets):
                times.append(timed(maintopt, [("plan", register, "--out", plan)], cpu_time)[1])
        with plan.open(encoding="utf-8-sig") as file:
            planned = np.array([row["cost_rate"] for row in csv.DictReader(file)], float)
        for work, times, found in (
            (f"One row of a mixed, discounted fleet: {name.upper()}", in_range, np.roll(rates, 1)),
            ("The same in maintopt plan, once started", list(map(sub, whole, start_up)), planned),
            ("The same in maintopt plan, whole process", whole, planned),
        ):
            error, against = worst_error(found.ravel()[checked], expected), "RePyability's optimum"
            yield Row(work, median(times) / rows, median(peer), against, target, error, None, 1e-8)


TRIALS = (
    age_replacement,
    any_fleet,
    renewal_function,
    weibull_fit,
    whole_processes,
    policies,
    budget,
)
