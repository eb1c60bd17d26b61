"""The worksheet function OPT_SHUTDOWN."""

import math
from typing import Annotated

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.labelled import NO_LABELS, Label, Labelled, LabelReader
from maintopt_core.cells.readers import read_non_negative, read_positive_age, whole_reader
from maintopt_core.cells.reports import Output, Outputs, Report
from maintopt_core.cells.values import Value
from maintopt_core.formulas.lifetimes.readers import read_lifetime
from maintopt_core.formulas.policies.reports import saving
from maintopt_core.outcomes import InputError, NoAnswerError, Status
from maintopt_core.planning.shutdown import MAX_PARTS, Plant, Shutdown
from maintopt_core.planning.shutdown_parts import Part
from maintopt_core.spelling import amount, counted
from maintopt_core.tables.headed import HeadedTable, read_headed

_OPTIONS = LabelReader(
    (Label("interval", "Holds the time between stops, as for a yearly one.", read_positive_age),)
)
_OUTPUTS = Outputs(
    {
        "interval": 'The time between stops, or "never".',
        "cost_rate": "The expected cost of the stops and of all the parts, per unit of time.",
        "run_to_failure_rate": "The cost rate if the plant never stops.",
        "saving": "The share of run_to_failure_rate that is saved.",
        "every": 'A column: each part is replaced at every so-manieth stop, or "never".',
        "part_cost_rates": "A column: each row's share of cost_rate.",
    },
    on_failure=("interval", "cost_rate"),
)
_EXAMPLE = (
    '{"lifetime","preventive_cost","failure_cost";'
    '"weibull(2.5, 1000)",1000,8000;"weibull(3, 400)",300,4000}'
)


def _read_table(value: Value, name: str) -> HeadedTable:
    optional = ("failure_cost", "repair_cost", "name", "quantity")
    return read_headed(value, name, ("lifetime", "preventive_cost"), optional, MAX_PARTS)


@worksheet_function("Planning", f'=OPT_SHUTDOWN({_EXAMPLE}, 2000, , "interval")', 348.266, _OUTPUTS)
def opt_shutdown(
    parts: Annotated[
        HeadedTable,
        Argument(
            "A range under the header lifetime, preventive_cost, and failure_cost (a failure "
            "brings a new part) or repair_cost (it is patched); perhaps name and quantity.",
            _read_table,
        ),
    ],
    setup_cost: Annotated[
        float, Argument("The cost of one stop, whatever is replaced in it.", read_non_negative)
    ],
    options: Annotated[
        Labelled, Argument('A range (label, value) or text like "interval=365".', _OPTIONS)
    ] = NO_LABELS,
) -> Report:
    """How often to stop the plant, and at which stops to replace each part."""
    held = options.get("interval")
    kinds = _parts(parts)
    quantities = parts.read_optional("quantity", whole_reader(0, 1_000_000), 1)
    plant = Plant(kinds, quantities, setup_cost)
    plan = plant.at(held) if held else plant.best()
    if held and held < math.inf and math.inf in plan.part_rates:
        place = parts.places[plan.part_rates.index(math.inf)]
        raise NoAnswerError(
            f"The part in row {place} of parts cannot be patched for as long as the interval; "
            "shorten the interval, or give the part a failure_cost."
        )
    status, reason = _verdict(plan, is_held=held is not None)
    beyond = [
        place
        for place, part, every in zip(parts.places, kinds, plan.every, strict=True)
        if every * plan.interval > part.lifetime.extrapolated_from
    ]
    if beyond:
        reason += f"; this relies on extending the table in row {beyond[0]}"
    rows: dict[str, Output] = {
        "interval": plan.interval,
        "cost_rate": plan.cost_rate,
        "run_to_failure_rate": plan.never_rate,
        "saving": saving(plan.cost_rate, plan.never_rate),
    }
    columns = {"every": parts.beside(plan.every), "part_cost_rates": parts.beside(plan.part_rates)}
    return Report(status, f"{reason}.", rows, columns)


def _parts(table: HeadedTable) -> list[Part]:
    lifetimes = table.read("lifetime", read_lifetime)
    planned = table.read("preventive_cost", read_non_negative)
    renewed, patched = (
        table.read_optional(label, read_non_negative, None)
        for label in ("failure_cost", "repair_cost")
    )
    known: dict[Part, Part] = {}  # equal rows share their tables
    parts = []
    for place, life, cost, new, patch in zip(
        table.places, lifetimes, planned, renewed, patched, strict=True
    ):
        if (new is None) == (patch is None):
            has = "neither a failure_cost nor" if new is None else "both a failure_cost and"
            raise InputError(
                f"{table.name} has {has} a repair_cost in row {place}; fill in failure_cost if "
                "a failure brings a new part, or else repair_cost."
            )
        part = Part(life, cost, new or patch or 0.0, is_patched=new is None)
        parts.append(known.setdefault(part, part))
        try:
            _ = parts[-1].dips
        except NoAnswerError as error:
            raise NoAnswerError(f"{table.name} (row {place}): {error}") from None
    return parts


def _verdict(plan: Shutdown, *, is_held: bool) -> tuple[Status, str]:
    if plan.interval == math.inf:
        if is_held:
            return Status.NEVER, "The plant never stops, so every part runs to failure"
        return Status.NEVER, "No stop pays for itself, so run every part to failure"
    each, never = plan.every.count(1), plan.every.count(math.inf)
    shares = {"at every stop": each, "less often": len(plan.every) - each - never, "never": never}
    pattern = ", ".join(f"{counted(n, 'part')} {when}" for when, n in shares.items() if n)
    if is_held:
        sentence = f"With a stop every {amount(plan.interval)}, replace {pattern}"
        costs_more = plan.cost_rate > plan.never_rate
        return Status.OPTIMAL, sentence + "; never stopping would cost less" * costs_more
    sentence = f"Stop every {amount(plan.interval)}, and replace {pattern}"
    if plan.is_proved:
        return Status.OPTIMAL, sentence
    return Status.AT_LIMIT, f"{sentence}; stops are so cheap that this is only the best found"
