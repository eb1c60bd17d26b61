"""How often OPT_FROM_DATA's 95% interval covers the true optimal age, on simulated records.

    python benchmarks/coverage.py [--samples N] [--failures 20 50 ...] [--rows 0 1 ...]

It prints a Markdown table. A share outside 93-97% with 20 or more failures is marked, and makes the
exit status 1. Weibull rows find each optimum with the fleet solver, for speed; every row checks its
first interval against the worksheet function.
"""

import argparse
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from maintopt_core.fitting.estimation import fit_family
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.region import AgeAt, Region
from maintopt_core.formulas import evaluate
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.families import Gamma, Lognormal, Weibull
from maintopt_core.lifetimes.family import Family
from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import NoAnswerError
from maintopt_core.policies.fleets.weibull_age import solve_weibull_age
from maintopt_core.policies.models.age import Age
from maintopt_core.policies.optimiser import optimise

PROMISED_FROM, PROMISED = 20, (0.93, 0.97)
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

    def plausible(self, records: Records) -> tuple[Region, AgeAt]:
        region = Region(fit_family(Observations.of(*records), type(self.life)))
        return region, cache(lambda first, second: self.best_age(region.lifetime(first, second)))

    def check_against_worksheet(self, records: Records) -> None:
        region, age_at = self.plausible(records)
        rows = [["age", "age_upper", "entry_age"], *np.column_stack(records).tolist()]
        inputs = f"family={self.life.name}; preventive_cost=1; failure_cost={self.cost_ratio}"
        for label, side in (("age_low", -1), ("age_high", 1)):
            bound = region.extreme(age_at, side, 0.95)
            shown = evaluate("OPT_FROM_DATA", ["age", rows, inputs, label]).value
            if not math.isclose(
                shown if isinstance(shown, float) else math.inf, bound, rel_tol=1e-6
            ):
                sys.exit(f"OPT_FROM_DATA gives {label} {shown}, but the benchmark has {bound}.")

    def coverage(self, failures: int, samples: int, seed: int) -> tuple[float, float]:
        """The share of intervals that cover the truth, and the share of samples refused."""
        rng, truth = np.random.default_rng([seed, failures]), self.best_age(self.life)
        covered: list[bool] = []
        for _ in range(samples):
            records = self.simulate(failures, rng)
            try:
                covered.append(_covers(*self.plausible(records), truth))
            except NoAnswerError:
                continue
            if len(covered) == 1:
                self.check_against_worksheet(records)
        return float(np.mean(covered)), 1 - len(covered) / samples


def _covers(region: Region, age_at: AgeAt, truth: float) -> bool:
    side = 1 if truth > age_at(0.0, 0.0) else -1
    # These points are on the contour, so one beyond the truth saves the search for the extreme.
    quick = ((0.0, side * _RADIUS), (-_RADIUS, 0.0), (_RADIUS, 0.0))
    if any(side * (age_at(*scores) - truth) >= 0 for scores in quick):
        return True
    return side * (region.extreme(age_at, side, 0.95) - truth) >= 0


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
    parser.add_argument("--samples", type=int, default=2000, help="for each row and column")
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
            if case.is_slow and failures != PROMISED_FROM:
                cells.append("|")
                continue
            with np.errstate(all="ignore"):
                share, refused = case.coverage(failures, chosen.samples, seed)
            is_within = failures < PROMISED_FROM or PROMISED[0] <= share <= PROMISED[1]
            is_kept &= is_within
            cell = f"{share:.1%}" if is_within else f"**{share:.1%}, outside 93-97%**"
            cells.append(f"{cell} ({refused:.0%} refused) |" if refused > 0.005 else f"{cell} |")
        life = f"{case.life.name}({next(iter(case.life.parameters.values())):g})"
        scheme = case.scheme.__name__.replace("_", " ")
        print(f"| {life} | {case.cost_ratio:g} | {scheme} |", *cells, flush=True)
    return 0 if is_kept else 1


if __name__ == "__main__":
    sys.exit(main())
