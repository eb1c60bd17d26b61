"""How many units of which make to put in each of several stages in series."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from maintopt_core.numerics.arrays import Floats
from maintopt_core.numerics.knapsack import TooManyChoicesError, best_choice, rounding
from maintopt_core.numerics.pareto import undominated
from maintopt_core.outcomes import InputError, NoAnswerError, quoted

COST = "cost"
MAX_STAGES = 500
MAX_CHOICES = 5000
MAX_CAPS = 8
MAX_UNITS = 100  # in one stage
USUAL_UNITS = 8

_AS_GOOD_AS_SURE = 1e-20  # past the usual number, no unit is added to a stage that fails so seldom
_PRUNE_ABOVE = 200
_MOST_WORK, _WORK_PER_DESIGN = 3e9, 1500  # in comparisons of two designs
_SMALLER = "lower max_n, set mix to FALSE, or leave out choices or caps"

_Designs = tuple[NDArray[np.int8], Floats]
"""A row for each: its counts; and its -ln(reliability) and use of resources."""


@dataclass(frozen=True)
class Choice:
    """A make of unit. Both chances are given, as either may be too small to find from the other."""

    working: float
    failed: float
    use: Mapping[str, float]
    """What one unit takes of cost, and of each resource that has a cap."""


@dataclass(frozen=True)
class Stage:
    name: str
    choices: tuple[Choice, ...]
    k: int = 1


@dataclass(frozen=True)
class Design:
    counts: list[list[int]]
    """By stage and choice."""
    stage_reliabilities: list[float]
    reliability: float
    totals: Mapping[str, float]


@dataclass(frozen=True)
class Allocation:
    stages: Sequence[Stage]
    caps: Mapping[str, float] = field(default_factory=dict)
    floor: float | None = None
    """With a floor on reliability, cost is minimised; without, reliability is maximised."""
    max_n: int = USUAL_UNITS
    mix: bool = True

    def best(self) -> Design:
        """Of equally reliable designs the cheapest, and of equally cheap ones the most reliable."""
        design = self._search(self.caps, self.floor)
        if design is None:
            raise NoAnswerError(self._why_infeasible())
        return design

    def by_budget(self, spent: float, points: int) -> list[tuple[float, float]]:
        """The highest reliability at budgets from the least possible to well past `spent`."""
        free = replace(self, caps={**self.caps, COST: math.inf}, floor=0.0)
        least = free.best().totals[COST]
        budgets = np.linspace(least, max(least + 1.5 * (spent - least), 1.5 * least), points)
        designs = (free._search({**self.caps, COST: each}, None) for each in budgets)
        return [
            (budget, design.reliability if design else 0.0)
            for budget, design in zip(budgets.tolist(), designs, strict=True)
        ]

    @cached_property
    def _resources(self) -> list[str]:
        return [COST, *(name for name in self.caps if name != COST)]

    def _search(self, caps: Mapping[str, float], floor: float | None) -> Design | None:
        allowed = [_allowed_loss(floor, len(self.stages))]
        allowed += [caps.get(name, math.inf) for name in self._resources]
        order = list(range(len(allowed)))
        if floor is not None:
            order[:2] = 1, 0
        try:
            picks = best_choice([v[:, order] for _, v in self._designs], np.array(allowed)[order])
        except TooManyChoicesError:
            raise InputError(
                f"Too many designs are nearly as good for the best to be proved; {_SMALLER}."
            ) from None
        if picks is None:
            return None
        taken = [(c[pick], v[pick]) for (c, v), pick in zip(self._designs, picks, strict=True)]
        losses, *uses = np.transpose([values for _, values in taken])
        return Design(
            [counts.tolist() for counts, _ in taken],
            np.exp(-losses).tolist(),
            math.exp(-math.fsum(losses)),
            dict(zip(self._resources, map(math.fsum, uses), strict=True)),
        )

    @cached_property
    def _designs(self) -> list[_Designs]:
        designer = _Designer(self._resources, self.max_n, self.mix)
        return [designer.designs(stage) for stage in self.stages]

    def _why_infeasible(self) -> str:
        least = np.sum([values.min(axis=0) for _, values in self._designs], axis=0)
        for name, needed in zip(self._resources, least[1:], strict=True):
            if needed > self.caps.get(name, math.inf) * (1 + rounding(len(self.stages))):
                return (
                    f"The limit on {name}, {self.caps[name]:.15g}, is below the {needed:.15g} "
                    "that the fewest units need; raise it."
                )
        capped = [name for name, cap in self.caps.items() if cap < math.inf]
        # The fewest limits that cannot be met together are the ones to name.
        for size in range(len(capped) + 1):
            for names in combinations(capped, size) if size < 3 else [tuple(capped)]:
                caps = {name: self.caps[name] for name in names}
                if self._search(caps, self.floor) is None:
                    return self._conflict(caps)
        return self._conflict(self.caps)

    def _conflict(self, caps: Mapping[str, float]) -> str:
        listed = " and ".join(f"{name} ({cap:.15g})" for name, cap in caps.items())
        best = self._search(caps, None) if self.floor else None
        if best is None:
            return f"No design meets the limits on {listed} together; raise one of them."
        within = f"the limit{'s' * (len(caps) > 1)} on {listed}" if caps else "max_n"
        return (
            f"The reliability of {self.floor:.15g} cannot be reached: {within} "
            f"allow{'s' * (len(caps) < 2)} {best.reliability:.12g} at most; relax one of them."
        )


def _allowed_loss(floor: float | None, stages: int) -> float:
    """A reliability is typed to 16 places, so two units of 0.9 must be let reach 0.99."""
    if not floor:
        return math.inf
    return -math.log(floor) + min(rounding(stages) / 8, 1e-3 * (1 - floor))


class _Designer:
    """Lists each stage's designs, and gives up soon if there are too many."""

    def __init__(self, resources: Sequence[str], max_n: int, mix: bool) -> None:
        self._resources, self._max_n, self._mix = resources, max_n, mix
        self._work = 0.0

    def designs(self, stage: Stage) -> _Designs:
        """Adds one unit at a time, so designs with fewer units come first and win ties."""
        use = np.array([[each.use[name] for name in self._resources] for each in stage.choices])
        works, fails = np.array([(each.working, each.failed) for each in stage.choices]).T
        makes, last = np.arange(len(use)), np.zeros(1, np.intp)
        counts = np.zeros((1, len(use)), dtype=np.int8)
        chances = np.eye(1, stage.k + 1)  # that 0, 1, ... k - 1 units work, and that enough do
        found = []
        for n in range(1, self._max_n + 1):
            follows = (makes >= last[:, None]) if self._mix or n == 1 else (makes == last[:, None])
            if n > USUAL_UNITS:
                follows[chances[:, :-1].sum(axis=1) < _AS_GOOD_AS_SURE] = False
            before, last = np.nonzero(follows & (works > 0))
            self._charge(len(last) * (_WORK_PER_DESIGN + 10 * len(use)), stage)
            counts, earlier = counts[before], chances[before]
            counts[np.arange(len(last)), last] += 1
            chances = earlier * fails[last, None]
            chances[:, -1] = earlier[:, -1]
            chances[:, 1:] += earlier[:, :-1] * works[last, None]
            if self._mix and (len(last) > _PRUNE_ABOVE or n == 1):
                fewer = np.cumsum(chances[:, :-1], axis=1)
                odds = fewer / np.cumsum(chances[:, :0:-1], axis=1)[:, ::-1]
                self._charge(len(last) ** 2 / 8 * (len(self._resources) + stage.k > 2), stage)
                kept = undominated(np.column_stack([counts @ use, odds]), rounding(0))
                counts, chances, last = counts[kept], chances[kept], last[kept]
            found.append((counts[chances[:, -1] > 0], chances[chances[:, -1] > 0]))
        counts, chances = map(np.concatenate, zip(*found, strict=True))
        if not len(counts):
            raise InputError(
                f"Stage {quoted(stage.name)} has no chance of working with any of its choices; "
                "check their reliability."
            )
        failed = chances[:, :-1].sum(axis=1)
        loss = np.where(failed < 0.5, -np.log1p(-failed), -np.log(chances[:, -1]))
        return counts, np.column_stack([loss, counts @ use])

    def _charge(self, work: float, stage: Stage) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise InputError(
                f"By stage {quoted(stage.name)} there are too many designs to compare; {_SMALLER}."
            )
