"""Every policy that the inputs can price, ranked in one table."""

import math
from dataclasses import dataclass

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.reports import Report, Scalar, attempt
from maintopt_core.formulas.policies.inputs import Problem, pose, without_other_settings
from maintopt_core.formulas.policies.pricing import DECISIONS
from maintopt_core.formulas.policies.reports import report, saving
from maintopt_core.lifetimes.groups import Group
from maintopt_core.outcomes import NEGLIGIBLE_SAVING, InputError, MaintoptError, Status
from maintopt_core.policies.contract import Policy
from maintopt_core.policies.cycles.basic import BasicPolicy, Goal
from maintopt_core.policies.models.age import Age
from maintopt_core.policies.models.hybrid import Hybrid
from maintopt_core.policies.optimiser import infinite_cost
from maintopt_core.policies.registry import policies

RUN_TO_FAILURE = "run_to_failure"


@dataclass(frozen=True)
class _Entry:
    name: str
    result: Report | MaintoptError

    def number(self, label: str) -> float | None:
        value = self.result.output(label) if isinstance(self.result, Report) else None
        return value if isinstance(value, float) else None


def compare(asset: Group, inputs: Labelled) -> list[list[Scalar]]:
    """Best first, and the simpler first among equals. Policies without an answer come last."""
    posed = {name: attempt(_pose, kind, asset, inputs) for name, kind in policies().items()}
    if alone := [name for name, kind in policies().items() if _stands_alone(kind, inputs)]:
        posed = {name: posed[name] for name in alone}
    problems = {name: each for name, each in posed.items() if isinstance(each, Problem)}
    # A policy that the inputs describe in full is listed even if it has no answer.
    entries = [
        _Entry(name, attempt(report, each) if isinstance(each, Problem) else each)
        for name, each in posed.items()
        if not isinstance(each, InputError)
    ]
    if not entries:
        raise _why_nothing_is_priced(posed, asset, inputs)
    reference = None
    if problems:
        baseline = _Entry(RUN_TO_FAILURE, attempt(_run_to_failure, problems))
        entries.insert(0, baseline)
        reference = baseline.number("cost_rate")
    has_times = any(entry.number("availability") is not None for entry in entries)
    numbers = (*DECISIONS, *["availability"] * has_times)
    ranked = _ranked(entries, by_availability=inputs.get("objective") is Goal.AVAILABILITY)
    header: list[Scalar] = ["policy", "cost_rate", "saving", *numbers, "status", "reason"]
    return [header, *(_row(entry, reference, numbers) for entry in ranked)]


def _stands_alone(kind: type[Policy], inputs: Labelled) -> bool:
    return kind.stands_alone and kind.meant_by in inputs.names


def _pose(kind: type[Policy], asset: Group, inputs: Labelled) -> Problem:
    """A held decision applies to the policies that have it, and a setting to its own model."""
    if kind.repeats_another(len(asset.units), inputs.names):
        raise InputError(f"{kind.name} would only repeat another policy.")
    return pose(kind, asset, without_other_settings(kind, inputs))


def _run_to_failure(problems: dict[str, Problem]) -> Report:
    """The simplest policy with nothing planned: the yardstick, even if it breaks the cap."""
    first = next(iter(problems.values())).policy
    rate = float(first.cost_rate(math.inf, first.extremes[0]))
    if math.isnan(rate):
        raise infinite_cost(rate)
    rows = {"age": math.inf, "cost_rate": rate}
    if isinstance(first, BasicPolicy) and first.has_stop_times:
        rows["availability"] = first.availability(math.inf)
    if first.age_limit < math.inf:
        return Report(Status.INFEASIBLE, "Running to failure breaks max_failure_probability.", rows)
    if rate == math.inf:
        reason = "Repairing for ever costs without bound; give failure_cost to price a replacement."
        return Report(Status.UNBOUNDED, reason, rows)
    if isinstance(first, Age | Hybrid):
        reason = "Nothing is planned, and each failure is met by a replacement."
    else:
        reason = f"This is {first.name} with no planned {first.action}."
    return Report(Status.NEVER, reason, rows)


def _why_nothing_is_priced(
    posed: dict[str, MaintoptError], asset: Group, inputs: Labelled
) -> MaintoptError:
    """The complaint of the policy that the user most likely meant."""
    meant = (name for name, kind in policies().items() if kind.meant_by in inputs.names)
    return posed[
        next(filter(posed.__contains__, meant), Hybrid.name if len(asset.units) > 1 else Age.name)
    ]


def _ranked(entries: list[_Entry], *, by_availability: bool) -> list[_Entry]:
    def score(entry: _Entry) -> float:
        value = entry.number("availability" if by_availability else "cost_rate")
        if value is None or entry.result.status is Status.INFEASIBLE:
            return math.inf
        return 1 - value if by_availability else value

    ranked: list[_Entry] = []
    waiting = list(entries)
    while waiting:
        ceiling = min(map(score, waiting)) * (1 + NEGLIGIBLE_SAVING)
        ranked += [entry for entry in waiting if score(entry) <= ceiling]
        waiting = [entry for entry in waiting if score(entry) > ceiling]
    return ranked


def _row(entry: _Entry, reference: float | None, numbers: tuple[str, ...]) -> list[Scalar]:
    rate, result = entry.number("cost_rate"), entry.result
    saved = None if rate is None or reference is None else saving(rate, reference)
    cells = (rate, saved, *map(entry.number, numbers))
    reason = result.reason if isinstance(result, Report) else str(result)
    return [entry.name, *("" if cell is None else cell for cell in cells), result.status, reason]
