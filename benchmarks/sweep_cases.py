"""Seeded worksheet calls: every function and policy, on every kind of lifetime.

A function's arguments are filled in by their names, so a new function joins by itself. One that
has an argument unknown here is run on its own example.
"""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maintopt_core.cells.declaration import Function
from maintopt_core.formulas import evaluate
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.lifetimes.families import FAMILIES
from maintopt_core.lifetimes.text import parse_lifetime
from maintopt_core.policies.inputs import inputs_of
from maintopt_core.policies.registry import policies

SHAPES, COST_RATIOS = (0.5, 20.0), (1.1, 1e6)
_SCHEDULES = ("joint", "greedy", "joint with a budget", "greedy with a budget")
_MOST_POLICIES = "of most policies"
_TERMS = ("plain", "discounted")


@dataclass(frozen=True)
class Case:
    work: str
    kind: str
    function: Function
    arguments: list[Any] | None
    """None runs the function's example."""


class Draw:
    """One asset. Planned work costs 1, and a failure `ratio`."""

    def __init__(self, function: str, variant: str, kind: str, number: int) -> None:
        self.function, self.variant, self.kind = function, variant, kind
        self._random = random.Random(f"{function} {variant} {kind} {number}")
        self.shape, self.ratio = self.between(*SHAPES), self.between(*COST_RATIOS)
        self.scale = self.between(1, 10_000)

    def between(self, low: float, high: float) -> float:
        """Evenly in logs."""
        return float(f"{math.exp(self._random.uniform(math.log(low), math.log(high))):.6g}")

    def age(self, low: float = 0.2, high: float = 3.0) -> float:
        return self.scale * self.between(low, high)

    def weibull(self) -> str:
        return f"weibull({self.between(*SHAPES)}, {self.age(0.5, 2)})"

    @property
    def unit(self) -> str:
        return f"weibull({self.shape}, {self.scale})"

    @cached_property
    def lifetime(self) -> Any:
        return KINDS[self.kind](self)

    def records(self, life: str, count: int) -> list[list[Any]]:
        """Simulated, with about a third still running."""
        rng = np.random.default_rng(self._random.getrandbits(32))
        lives, ends = parse_lifetime(life).quantile(rng.random((2, count)) ** [[1], [0.5]])
        rows = zip(np.minimum(lives, ends).tolist(), (lives <= ends).tolist(), strict=True)
        return [["age", "failed"], *([age, float(failed)] for age, failed in rows)]

    def data(self) -> list[list[Any]]:
        life = self.lifetime if isinstance(self.lifetime, str) else self.unit
        count = round(self.between(10, 1000)) if life is self.lifetime else len(self.lifetime) + 5
        return self.records(life, count)

    def log(self) -> list[list[Any]]:
        """Ten work orders for each of up to a hundred units."""
        orders = range(10 * round(self.between(1, 100)))
        days = (40_000 + 200 * (at % 10) + self.between(1, 150) for at in orders)
        rows = ([f"P{at // 10}", day, "breakdown"] for at, day in enumerate(days))
        return [["unit", "date", "work"], *rows]

    @property
    def family(self) -> str:
        return self.kind if self.kind in FAMILIES or self.kind == "mixture" else "weibull"

    def asset(self) -> Any:
        takes_units = self.variant in policies() and policies()[self.variant].per_unit
        if takes_units and isinstance(self.lifetime, str):
            return [[self.lifetime], [f"weibull({self.between(0.5, 4)}, {self.age(0.5, 2)})"]]
        return self.lifetime

    def inputs(self) -> str:
        """Every required input of the policy; for a comparison, the four usual prices or most."""
        repair = self.ratio * self.between(0.05, 1)
        known = {
            "preventive_cost": 1,
            "failure_cost": self.ratio,
            "interim_cost": self.ratio * self.between(0.6, 1),
            "repair_cost": repair,
            "minor_probability": self.between(0.3, 0.95),
            "minor_lifetime": f"weibull({self.between(0.5, 4)}, {self.age(0.5, 2)})",
            "age_factor": self.between(0.1, 0.9),
            "damage": f"gamma({self.between(0.5, 5)}, 1)",
            "damage_limit": self.between(2, 30),
            "shock_cost": 0.0,
            "downtime_rate": self.ratio / self.scale,
            "defect_rate": self.between(0.1, 10) / self.scale,
            "inspection_cost": self.between(0.05, 1),
        }
        labels = list(known)[:4]
        if self.variant == _MOST_POLICIES:  # delay_time's inputs would exclude every other policy
            labels = [each for each in known if each not in ("defect_rate", "inspection_cost")]
        kind = policies().get(self.variant)
        if kind:
            taken = inputs_of(kind).items()
            labels = ["preventive_cost", *(name for name, each in taken if each.is_required)]
        given = {label: known[label] for label in labels}
        if self.function == "OPT_FROM_DATA":
            given["family"] = self.family
        if self.function == "SIMULATE_POLICY":
            given |= {name: value for name, value in self.decisions.items() if value}
        return "; ".join(f"{label}={value}" for label, value in given.items())

    @cached_property
    def decisions(self) -> dict[str, float | None]:
        age, kind = self.age(), policies().get(self.variant)
        if self.function == "SIMULATE_POLICY":  # later, a cycle can hold millions of repairs
            age = min(age, self.scale * 5 ** (1 / self.shape))
        seconds = {"switch_age": age * self.between(0.2, 0.9), "max_failures": 3.0}
        return {"age": age} | {
            name: value if kind and kind.second == name else None for name, value in seconds.items()
        }

    def options(self) -> str:
        if self.function == "PLAN_FROM_LOG":
            return f"preventive_cost=1; failure_cost={self.ratio}"
        if self.variant == "discounted":
            return f"discount_rate={self.between(0.01, 1) / self.scale}"
        if self.variant not in _SCHEDULES:
            return ""
        step = self.between(0.02, 0.2)
        options = f"method={self.variant.split()[0]}; scale_step={step}; hazard_cost_step={step}"
        return options + f"; budget={self.between(20, 200)}" * self.variant.endswith("budget")

    def table(self, *more: str) -> list[list[Any]]:
        """Twenty assets or parts, the first with this lifetime."""
        first = self.lifetime if isinstance(self.lifetime, str) else self.unit
        rows = [
            [life, 1.0, self.ratio * self.between(1, 2), *(self.age(0.1, 1) for _ in more)]
            for life in (first, *(self.weibull() for _ in range(19)))
        ]
        return [["lifetime", "preventive_cost", "failure_cost", *more], *rows]


def _kaplan_meier(count: int) -> Callable[[Draw], Any]:
    return lambda d: evaluate("KAPLAN_MEIER", [d.records(d.unit, count)]).value


KINDS: dict[str, Callable[[Draw], Any]] = {
    "weibull": lambda d: d.unit,
    "exponential": lambda d: f"exponential({d.scale})",
    "gamma": lambda d: f"gamma({d.shape}, {d.scale / d.shape})",
    "lognormal": lambda d: f"lognormal({1 / d.shape}, {d.scale})",
    "loglogistic": lambda d: f"loglogistic({d.shape}, {d.scale})",
    "normal": lambda d: f"normal({d.scale}, {d.scale / d.shape})",
    "gompertz": lambda d: f"gompertz({math.exp(-d.shape)}, {d.scale / d.shape})",
    "failure-free period": lambda d: f"{d.unit[:-1]}, location={d.age(0.05, 1)})",
    "equal units": lambda d: f"k_out_of_n({d.unit}, k=2, n=4, ccf_beta=0.05)",
    "different units": lambda d: f"k_out_of_n({d.unit}, {d.weibull()}, {d.weibull()}, k=2)",
    "table of 4 points": lambda d: [
        [d.scale * (-math.log(share)) ** (1 / d.shape), share] for share in (0.95, 0.7, 0.4, 0.1)
    ],
    **{f"Kaplan-Meier of {count}": _kaplan_meier(count) for count in (20, 200, 2000)},
}
if "STANDBY" in catalogue():
    KINDS["standby"] = lambda d: evaluate("STANDBY", [d.unit, 3, 0.95]).value
if "MIXTURE" in catalogue():
    KINDS["mixture"] = lambda d: (
        evaluate("MIXTURE", [[[d.unit], [d.weibull()]], [[0.3], [0.7]]]).value
    )

_ARGUMENTS: Mapping[str, Callable[[Draw], Any]] = {
    "policy": lambda d: d.variant,
    "lifetime": Draw.asset,
    "lifetimes": Draw.asset,
    "data": Draw.data,
    "log": Draw.log,
    "family": lambda d: d.family,
    "inputs": Draw.inputs,
    "options": Draw.options,
    "preventive_cost": lambda d: 1.0,
    "failure_cost": lambda d: d.ratio,
    "repair_cost": lambda d: d.ratio,
    "hazard_cost": lambda d: d.ratio,
    "acquisition_cost": lambda d: d.between(2, 15),
    "setup_cost": lambda d: d.between(0.5, 20),
    "k": lambda d: float(round(d.between(1, 3))),
    "n": lambda d: 3.0,
    "age": lambda d: d.decisions["age"],
    "switch_age": lambda d: d.decisions["switch_age"],
    "max_failures": lambda d: d.decisions["max_failures"],
    "ages": lambda d: [[d.age(0.2, 1)] for _ in range(4)],
    "current_age": lambda d: d.age(0.1, 1),
    "current_ages": lambda d: [[d.age(0.01, 0.7)] for _ in range(30)],
    "probability": lambda d: d.between(0.001, 0.99),
    "horizon": lambda d: d.age(2, 20),
    "delay": lambda d: d.age(0.05, 0.5),
    "assets": lambda d: d.table("current_age"),
    "parts": Draw.table,
    "period_length": lambda d: d.age(0.05, 0.5),
    "periods": lambda d: 12.0,
    "budget": lambda d: d.between(2, 15),
}


def _variants(function: Function) -> list[str]:
    if "policy" in (each.name for each in function.arguments):
        return list(policies())
    if function.name == "OPT_REDUNDANCY":
        return list(_SCHEDULES)
    if function.name == "COMPARE_POLICIES":
        return ["", _MOST_POLICIES]
    return list(_TERMS) if function.name in ("OPT_AGE", "OPT_BLOCK", "OPT_PERIODIC") else [""]


def cases(draws: int, wanted: Callable[[str, str], bool]) -> Iterator[Case]:
    """`draws` calls for each piece of work and kind of lifetime that is wanted."""
    for function in catalogue().values():
        is_known = all(each.optional or each.name in _ARGUMENTS for each in function.arguments)
        for variant in _variants(function):
            work = f"{function.name} {variant}".strip()
            if not is_known:
                if wanted(work, "example"):
                    yield Case(work, "example", function, None)
                continue
            for kind in (kind for kind in KINDS if wanted(work, kind)):
                for number in range(draws):
                    draw = Draw(function.name, variant, kind, number)
                    fills = (_ARGUMENTS.get(each.name) for each in function.arguments)
                    yield Case(work, kind, function, [fill and fill(draw) for fill in fills])
