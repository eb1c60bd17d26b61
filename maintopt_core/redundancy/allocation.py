"""How many units of which make to put in each of several stages in series."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.knapsack import TooManyChoicesError, best_choice, rounding
from maintopt_core.numerics.pareto import undominated
from maintopt_core.outcomes import InputError, NoAnswerError, quoted

COST = "cost"
MAX_STAGES = 500
MAX_CHOICES = 5000
MAX_CAPS = 8
MAX_UNITS = 100  # in one stage

_PRUNE_ABOVE = 600
_MOST_IN_A_STAGE = 100_000  # part-built designs held at once
_MOST_DESIGNS = 1_000_000
_SMALLER = "lower max_n, set mix to FALSE, or leave out choices or caps"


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
    max_n: int = 8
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
    def _designs(self) -> list[tuple[Ints, Floats]]:
        """For each stage, its designs' counts, and their -ln(reliability) and use of resources."""
        found, total = [], 0
        for stage in self.stages:
            found.append(_stage_designs(stage, self._resources, self.max_n, self.mix))
            total += len(found[-1][0])
            if total > _MOST_DESIGNS:
                raise InputError(f"The stages have over {_MOST_DESIGNS:,} designs; {_SMALLER}.")
        return found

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


def _stage_designs(
    stage: Stage, resources: Sequence[str], max_n: int, mix: bool
) -> tuple[Ints, Floats]:
    """Adds one make at a time. Designs with fewer units come first, so that they win ties."""
    use = np.array([[choice.use[name] for name in resources] for choice in stage.choices])
    counts = np.zeros((1, len(use)), dtype=np.int8)
    chances = np.eye(1, stage.k + 1)  # that 0, 1, ... k - 1 units work, and that enough do
    for place, choice in enumerate(stage.choices):
        grown = [(counts, chances)]
        more, after = (counts, chances) if mix else (counts[:1], chances[:1])
        held = len(counts)
        for _ in range(max_n if choice.working else 0):
            has_room = more.sum(axis=1) < max_n
            more, before = more[has_room], after[has_room]
            more[:, place] += 1
            after = before * np.append(np.full(stage.k, choice.failed), 1.0)
            after[:, 1:] += before[:, :-1] * choice.working
            grown.append((more, after))
            held += len(more)
            if held > _MOST_IN_A_STAGE:
                raise InputError(
                    f"Stage {quoted(stage.name)} has over {_MOST_IN_A_STAGE:,} designs; {_SMALLER}."
                )
        counts, chances = map(np.concatenate, zip(*grown, strict=True))
        if mix and len(counts) > _PRUNE_ABOVE:
            fewer = np.cumsum(chances[:, :-1], axis=1)
            odds = fewer / np.cumsum(chances[:, :0:-1], axis=1)[:, ::-1]
            merits = np.column_stack([counts.sum(axis=1), counts @ use, odds])
            kept = undominated(merits, rounding(0))
            counts, chances = counts[kept], chances[kept]
    order = np.argsort(counts.sum(axis=1), kind="stable")
    order = order[chances[order, -1] > 0]
    if not len(order):
        raise InputError(
            f"Stage {quoted(stage.name)} has no chance of working with any of its choices; "
            "check their reliability."
        )
    counts, working, failed = counts[order], chances[order, -1], chances[order, :-1].sum(axis=1)
    loss = np.where(failed < 0.5, -np.log1p(-failed), -np.log(working))
    values = np.column_stack([loss, counts @ use])
    kept = undominated(values, rounding(0))
    return counts[kept].astype(np.intp), values[kept]
