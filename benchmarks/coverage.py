"""How often OPT_FROM_DATA's 95% interval covers the true optimal age, on simulated records.

    python benchmarks/coverage.py [--samples N] [--failures 20 50 ...] [--rows 0 1 ...]

It prints a Markdown table. A share outside 93.5-96.5% is marked, and makes the exit status 1.
Weibull rows trace the product's corrected contour for all samples at once, on a grid of shapes; the
slow rows run its own search on a fifth as many. Every cell checks its first intervals against the
worksheet function.
"""

import argparse
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from maintopt_core.fitting.estimation import fit_family
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.region import AgeAt, Region
from maintopt_core.fitting.small_samples import Correction, lost_to_size
from maintopt_core.formulas import evaluate
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.families import Gamma, Lognormal, Weibull
from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.roots import find_roots
from maintopt_core.outcomes import NoAnswerError
from maintopt_core.policies.fleets.weibull_age import solve_weibull_age
from maintopt_core.policies.models.age import Age
from maintopt_core.policies.optimiser import optimise

PROMISED = 0.935, 0.965
_SLOW_FAILURES, _SLOW_SHARE, _CHECKED = 20, 5, 3
_BATCH, _LOG_SHAPES = 500, (math.log(0.02), math.log(1e6))
_RADIUS = NormalDist().inv_cdf(0.975)
Records = tuple[Floats, Floats, Floats]  # lower, upper, entry
Scheme = Callable[[Family, Floats, np.random.Generator], Records]


def _stopped(lives: Floats, stops: Floats | float, entries: Floats | float = 0.0) -> Records:
    upper = np.where(lives <= stops, lives, math.inf)
    return np.minimum(lives, stops), upper, entries + np.zeros_like(lives)


def complete(life: Family, lives: Floats, rng: np.random.Generator) -> Records:
    return _stopped(lives, math.inf)


def staggered(life: Family, lives: Floats, rng: np.random.Generator) -> Records:
    """Units were installed at even odds over two median lives; about half are still running."""
    return _stopped(lives, rng.uniform(0, 2 * float(life.quantile(0.5)), len(lives)))


def young_fleet(life: Family, lives: Floats, rng: np.random.Generator) -> Records:
    """Observation stops at the age by which a tenth have failed."""
    return _stopped(lives, float(life.quantile(0.1)))


def late_entry(life: Family, lives: Floats, rng: np.random.Generator) -> Records:
    """A window of half a median life, which opens at any age up to the median."""
    median = float(life.quantile(0.5))
    entries = rng.uniform(0, median, len(lives))
    seen = lives > entries
    return _stopped(lives[seen], entries[seen] + median / 2, entries[seen])


def inspected(life: Family, lives: Floats, rng: np.random.Generator) -> Records:
    """Failures are found at five inspections, a quarter of a median life apart."""
    gap = float(life.quantile(0.5)) / 4
    passed = np.minimum(lives // gap, 5)
    return passed * gap, np.where(passed < 5, (passed + 1) * gap, math.inf), np.zeros_like(lives)


@dataclass(frozen=True)
class Case:
    life: Family
    cost_ratio: float
    scheme: Scheme
    is_slow: bool = False
    """It has no closed form, and is run only with 20 failures."""

    def best_age(self, life: Lifetime) -> float:
        if isinstance(life, Weibull):
            optima = solve_weibull_age(life.shape, life.scale, 1.0, self.cost_ratio)
            if optima.solved[0]:
                return float(optima.age[0])
        return optimise(Age(lifetime=life, preventive_cost=1.0, failure_cost=self.cost_ratio)).age

    def simulate(self, failures: int, rng: np.random.Generator) -> Records:
        """Units are added until exactly this many have failed."""
        lives = self.life.age_at_hazard(rng.exponential(size=20 * failures + 200))
        lower, upper, entry = self.scheme(self.life, lives, rng)
        size = np.flatnonzero(upper < math.inf)[failures - 1] + 1
        return lower[:size], upper[:size], entry[:size]

    def stream(self, failures: int, samples: int, rng: np.random.Generator) -> tuple[Records, Ints]:
        """Many such samples end to end, and where each begins."""
        parts: list[Records] = []
        while sum(np.isfinite(upper).sum() for _, upper, _ in parts) < failures * samples:
            lives = self.life.age_at_hazard(rng.exponential(size=failures * samples))
            parts.append(self.scheme(self.life, lives, rng))
        lower, upper, entry = map(np.concatenate, zip(*parts, strict=True))
        ends = np.flatnonzero(upper < math.inf)[failures - 1 :: failures][:samples] + 1
        return (lower[: ends[-1]], upper[: ends[-1]], entry[: ends[-1]]), np.append(0, ends)

    def plausible(self, records: Records) -> tuple[Region, AgeAt]:
        region = Region(fit_family(Observations.of(*records), type(self.life)))
        return region, cache(lambda first, second: self.best_age(region.lifetime(first, second)))

    def check_against_worksheet(self, records: Records, bounds: Iterable[float]) -> None:
        rows = [["age", "age_upper", "entry_age"], *np.column_stack(records).tolist()]
        inputs = f"family={self.life.name}; preventive_cost=1; failure_cost={self.cost_ratio}"
        for label, bound in zip(("age_low", "age_high"), bounds, strict=True):
            shown = evaluate("OPT_FROM_DATA", ["age", rows, inputs, label]).value
            age = shown if isinstance(shown, float) else math.inf
            if not math.isclose(age, bound, rel_tol=0.02) and min(age, bound) < 10 * self.life.mean:
                sys.exit(f"OPT_FROM_DATA gives {label} {shown}, but the benchmark has {bound}.")

    def coverage(self, failures: int, samples: int, seed: int) -> tuple[float, float]:
        """The share of intervals that cover the truth, and the share of samples refused."""
        rng, truth = np.random.default_rng([seed, failures]), self.best_age(self.life)
        covered: list[bool] = []
        if self.is_slow:
            samples = max(samples // _SLOW_SHARE, 1)
            covered += self._searched([self.simulate(failures, rng) for _ in range(samples)], truth)
        for done in range(0, 0 if self.is_slow else samples, _BATCH):
            records, cuts = self.stream(failures, min(_BATCH, samples - done), rng)
            low, high = weibull_intervals(records, cuts, self.cost_ratio)
            fitted = np.flatnonzero(~np.isnan(low))
            for at in fitted[: 0 if done else _CHECKED]:
                lower, upper, entry = (each[cuts[at] : cuts[at + 1]] for each in records)
                self.check_against_worksheet((lower, upper, entry), (low[at], high[at]))
            covered += ((low <= truth) & (truth <= high))[fitted].tolist()
        return float(np.mean(covered)), 1 - len(covered) / samples

    def _searched(self, drawn: list[Records], truth: float) -> Iterator[bool]:
        for at, records in enumerate(drawn):
            with suppress(NoAnswerError):
                region, age_at = self.plausible(records)
                if at < _CHECKED:
                    bounds = (region.extreme(age_at, side, 0.95) for side in (-1, 1))
                    self.check_against_worksheet(records, bounds)
                yield _covers(region, age_at, truth)


def _covers(region: Region, age_at: AgeAt, truth: float) -> bool:
    side = 1 if truth > age_at(0.0, 0.0) else -1
    # These points are on the contour, so one beyond the truth saves the search for the extreme.
    round_it = region.contour(age_at, side, _RADIUS)
    if any(side * (round_it(turn * math.pi) - truth) >= 0 for turn in (1, side / 2, 0)):
        return True
    return side * (region.extreme(age_at, side, 0.95) - truth) >= 0


def weibull_intervals(records: Records, cuts: Ints, cost_ratio: float) -> tuple[Floats, Floats]:
    """The bounds from each sample, or NaN where it has no fit."""
    profiles = _Profiles(records, cuts)
    failures, best = profiles.failures, profiles.best_log_shapes()
    log_shapes = best + np.linspace(-6.5, 3.5, 31)[:, None] / math.sqrt(failures)
    log_shapes = np.maximum(log_shapes, _LOG_SHAPES[0])
    heights, levels = map(np.array, zip(*map(profiles.at, log_shapes), strict=True))
    roots = np.sign(log_shapes - best) * np.sqrt(2 * np.abs(profiles.at(best)[0] - heights))
    correction = Correction(failures, profiles.lost(best)[:, None])
    logs = np.linspace(-30, 5, 20_000)  # of the failures expected, over those seen
    size_roots = np.sign(logs) * np.sqrt(2 * failures * (np.expm1(logs) - logs))

    def ages(form_scores: Floats, size_scores: Floats) -> Floats:
        places = np.array(
            list(map(np.interp, correction.form_root(form_scores), roots.T, log_shapes.T))
        )
        ridge, shapes = (
            np.array(list(map(np.interp, places, log_shapes.T, levels.T))),
            np.exp(places),
        )
        excess = np.interp(-correction.size_root(size_scores), size_roots, logs)
        in_scales = solve_weibull_age(shapes.ravel(), 1, 1, cost_ratio).age.reshape(shapes.shape)
        return np.asarray(
            in_scales
            * np.exp(np.clip(profiles.tops[:, None] + (ridge - excess) / shapes, -500, 500))
        )

    angles = np.linspace(0, math.pi, 73 if failures < 5 else 25)  # few failures make a sharp valley
    across, up = _RADIUS * np.cos(angles), _RADIUS * np.sin(angles)
    latest = ages(across, up)
    wider, elsewhere = correction.lower_reach(np.isinf(latest[:, -1:]))
    earliest = ages(across * np.where(across < 0, wider, elsewhere), -up * elsewhere)
    has_fit = (_LOG_SHAPES[0] + 1e-3 < best) & (best < _LOG_SHAPES[1] - 1e-3)
    return np.where(has_fit, earliest.min(axis=1), np.nan), latest.max(axis=1)


class _Profiles:
    """The Weibull profile likelihood of every sample. Ages are in units of each one's oldest."""

    def __init__(self, records: Records, cuts: Ints) -> None:
        lower, upper, entry = records
        self._starts, self._sizes, self._failed = cuts[:-1], np.diff(cuts), upper < math.inf
        self.tops = np.log(np.maximum.reduceat(lower, self._starts))
        tops = np.repeat(self.tops, self._sizes)
        self._ends = [(1, np.log(lower) - tops)] + [(-1, np.log(entry) - tops)] * bool(entry.any())
        self.failures = int(self._failed.sum()) // len(self._sizes)
        self._mean_logs = self._summed(self._ends[0][1] * self._failed) / self.failures

    def at(self, log_shapes: Floats) -> tuple[Floats, Floats]:
        """The heights, and the logs of (best scale ^ shape)."""
        shapes = np.exp(log_shapes)
        levels = np.log(self._exposure(shapes, 0) / self.failures)
        return self.failures * (log_shapes - levels + shapes * self._mean_logs), levels

    def best_log_shapes(self) -> Floats:
        def slope(log_shapes: Floats) -> Floats:
            shapes = np.exp(log_shapes)
            mean = self._exposure(shapes, 1) / self._exposure(shapes, 0)
            return np.asarray(np.arcsinh(1 + shapes * (self._mean_logs - mean)))

        low, high = (np.full(len(self._sizes), each) for each in _LOG_SHAPES)
        return find_roots(slope, low, high, tolerance=1e-4)

    def lost(self, log_shapes: Floats) -> Floats:
        hazards = np.exp(np.repeat(np.exp(log_shapes), self._sizes) * self._ends[0][1])
        share = self._summed(hazards * self._failed) / self._summed(hazards)
        return lost_to_size(self.failures / self._sizes, share)

    def _exposure(self, shapes: Floats, power: int) -> Floats:
        each = np.repeat(shapes, self._sizes)
        terms = ((sign, logs, np.exp(np.maximum(each * logs, -300))) for sign, logs in self._ends)
        return np.asarray(
            sum(sign * self._summed(at * logs if power else at) for sign, logs, at in terms)
        )

    def _summed(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts)


CASES = (
    Case(Weibull(1.5, 1000), 10, complete),
    Case(Weibull(1.5, 1000), 5, staggered),
    Case(Weibull(2.5, 1000), 5, complete),
    Case(Weibull(2.5, 1000), 2, staggered),
    Case(Weibull(2.5, 1000), 20, young_fleet),
    Case(Weibull(2, 1000), 10, late_entry),
    Case(Weibull(4, 1000), 100, staggered),
    Case(Weibull(4, 1000), 3, young_fleet),
    Case(Weibull(2.5, 1000), 5, inspected, is_slow=True),
    Case(Lognormal(0.4, 1000), 10, staggered, is_slow=True),
    Case(Gamma(4, 250), 10, complete, is_slow=True),
    Case(Weibull(1.2, 1000), 100, staggered),
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=10_000, help="for each row and column")
    parser.add_argument("--failures", type=int, nargs="+", default=[3, 5, 10, 20, 100])
    rows = range(len(CASES))
    parser.add_argument("--rows", type=int, nargs="+", choices=rows, default=rows, help="from 0")
    chosen = parser.parse_args()
    print("| Lifetime | Cost ratio | Records |", *(f"{n} failures |" for n in chosen.failures))
    print("|---" * (3 + len(chosen.failures)) + "|")
    is_kept = True
    for seed in chosen.rows:
        case = CASES[seed]
        cells = []
        for failures in chosen.failures:
            if case.is_slow and failures != _SLOW_FAILURES:
                cells.append("|")
                continue
            with np.errstate(all="ignore"):
                share, refused = case.coverage(failures, chosen.samples, seed)
            is_within = PROMISED[0] <= share <= PROMISED[1]
            is_kept &= is_within
            cell = f"{share:.1%}" if is_within else f"**{share:.1%}, outside 93.5-96.5%**"
            cells.append(f"{cell} ({refused:.0%} refused) |" if refused > 0.005 else f"{cell} |")
        life = f"{case.life.name}({next(iter(case.life.parameters.values())):g})"
        scheme = case.scheme.__name__.replace("_", " ")
        print(f"| {life} | {case.cost_ratio:g} | {scheme} |", *cells, flush=True)
    return 0 if is_kept else 1


if __name__ == "__main__":
    sys.exit(main())
