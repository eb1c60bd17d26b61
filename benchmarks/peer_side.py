"""Runs in the peers' environment: reads the work as JSON, and prints their answers and times."""

import json
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import surpyval
from relife.lifetime_models import Weibull
from relife.policies import AgeReplacementPolicy
from relife.stochastic_processes import RenewalProcess
from repyability import NonRepairable


def repyability_optimum(shape: float, scale: float, failure_cost: float) -> list[float]:
    unit = NonRepairable(surpyval.Weibull.from_params([scale, shape]))
    unit.set_costs_planned_and_unplanned(cp=1, cu=failure_cost)
    policy = unit.optimal_replacement_policy()
    return [float(policy.interval), float(policy.cost_rate)]


def relife_optimum(shape: float, scale: float, failure_cost: float) -> float:
    policy = AgeReplacementPolicy(Weibull(shape, 1 / scale))
    return float(policy.compute_optimal_ar(cp=1.0, cf=failure_cost))


def repyability_renewals(shape: float, age: float) -> float:
    unit = NonRepairable(surpyval.Weibull.from_params([1, shape]))
    return float(unit.failures(age).expected_failures)


def relife_renewals(shape: float, age: float) -> float:
    return float(RenewalProcess(Weibull(shape, 1.0)).renewal_function(age, 1001)[1][-1])


def surpyval_fit(ages: Any, failed: Any) -> list[float]:
    scale, shape = surpyval.Weibull.fit(ages, c=1 - failed).params
    return [float(shape), float(scale)]


def timed(task: Callable[..., Any], cases: Sequence[Sequence[Any]]) -> dict[str, Any]:
    clock = time.process_time if "--cpu" in sys.argv else time.perf_counter
    answers, seconds = [], []
    for case in cases:
        arguments = [np.array(each) if isinstance(each, list) else each for each in case]
        start = clock()
        answers.append(task(*arguments))
        seconds.append(clock() - start)
    return {"answers": answers, "seconds": float(np.median(seconds[1:]))}


if __name__ == "__main__":
    work = json.load(sys.stdin)
    print(json.dumps({name: timed(globals()[name], cases) for name, cases in work.items()}))
