"""The status and the reason of each solved asset, in the words of `policies.wording`."""

import math
from collections.abc import Hashable, Mapping

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.outcomes import Status
from maintopt_core.policies import wording
from maintopt_core.policies.cycles.basic import Goal
from maintopt_core.policies.fleets.assets import Assets


def verdicts(assets: Assets, table: Mapping[str, Floats]) -> list[tuple[Status, str] | None]:
    """None for a row that was not solved."""
    if np.isnan(table["cost_rate"]).all():
        return [None] * len(assets)
    best = wording.best_age if assets.objective is Goal.COST else wording.most_available
    shared: dict[Hashable, str] = {}

    def verdict(
        row: int, age: float, rate: float, never: float, held: float, limit: float
    ) -> tuple[Status, str]:
        if age < math.inf and math.isnan(held):
            status = Status.AT_LIMIT if age == limit else Status.OPTIMAL
            reason = wording.capped_at(age) if age == limit else best(assets.kind.action, age)
        else:
            status, is_held = Status.NEVER if age == math.inf else Status.OPTIMAL, age == held
            key = is_held or _grounds_for_never(assets, row)
            if key not in shared:
                shared[key] = wording.explain(assets.policy(row), age, 0.0, status, (is_held, True))
            reason = shared[key]
        if never != rate and never in wording.WITHOUT_SHARES:
            reason = f"{reason[:-1]}; {wording.WITHOUT_SHARES[never]}."
        return status, reason

    columns = [table[label] for label in ("age", "cost_rate", "run_to_failure_rate")]
    columns += [assets.age, assets.location + assets.limit]
    rows = zip(*(each.ravel().tolist() for each in columns), strict=True)
    return [None if math.isnan(each[1]) else verdict(row, *each) for row, each in enumerate(rows)]


def _grounds_for_never(assets: Assets, row: int) -> Hashable:
    """All that `why_never` looks at."""
    late = assets.life.limiting_hazard.item(row) if assets.kind.name == "periodic" else 1.0
    return (
        assets.failure_price.item(row) <= assets.preventive_cost.item(row),
        assets.discount_rate.item(row) > 0,
        assets.failure_time.item(row) > 0,
        assets.life.tail_index.item(row) > 1,
        late == 0,
        late == math.inf,
    )
