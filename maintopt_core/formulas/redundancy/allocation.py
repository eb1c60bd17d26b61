"""The worksheet function OPT_ALLOCATION."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import partial
from typing import Annotated

from maintopt_core.cells.declaration import Argument, worksheet_function
from maintopt_core.cells.labelled import Label, Labelled, LabelReader, labelled_pairs
from maintopt_core.cells.readers import (
    number_reader,
    read_age,
    read_cell,
    read_flag,
    read_non_negative,
    read_positive,
    read_share,
    read_text,
    whole_reader,
)
from maintopt_core.cells.reports import Output, Outputs, Report, Result, attempt
from maintopt_core.cells.values import Cell, Value
from maintopt_core.formulas.lifetimes.readers import read_lifetime
from maintopt_core.outcomes import InputError, MaintoptError, NoAnswerError, Status, quoted, suggest
from maintopt_core.redundancy.allocation import (
    COST,
    MAX_CAPS,
    MAX_CHOICES,
    MAX_STAGES,
    MAX_UNITS,
    USUAL_UNITS,
    Allocation,
    Choice,
    Design,
    Stage,
)
from maintopt_core.spelling import amount, counted, label_key
from maintopt_core.tables.headed import HeadedTable, read_headed

_CURVE_POINTS = 21
_NAMES = {"choice", "vendor", "make", "option", "id"}  # numbered, perhaps, but no resource
_UNIT = re.compile(r"\s*[(\[].*")
_read_units = whole_reader(1, MAX_UNITS)
_LIMITS = (
    Label(COST, "The most that may be spent. Any other resource is capped alike.", read_age),
    Label(
        "reliability",
        "The lowest reliability allowed. Given this, cost is minimised.",
        number_reader(lambda x: 0 < x <= 1, "above 0 and at most 1"),
    ),
    Label("max_n", f"The most units in one stage. Default {USUAL_UNITS}.", _read_units),
    Label("mix", "FALSE keeps each stage to one choice. Default TRUE.", read_flag),
    Label("mission_time", "The age at which a lifetime gives a reliability.", read_positive),
)


class _OpenLimits(LabelReader):
    """The resources' labels are known only once `choices` is read, so the cells wait till then."""

    def __call__(self, value: Value, name: str) -> Labelled:
        return Labelled({name: list(labelled_pairs(value, name))}, {})


class _OpenOutputs(Outputs):
    def read(self, value: Value, name: str) -> str:
        known = attempt(super().read, value, name)
        return read_text(value, name) if isinstance(known, MaintoptError) else str(known)


class _OpenReport(Report):
    def output(self, label: str) -> Result:
        labels = ["status", "reason", *self.rows, *self.extras]
        for known in labels:
            if label_key(known) == label_key(_UNIT.sub("", label)):
                return super().output(known)
        return InputError(f"output cannot be {quoted(label)}; {suggest(label, labels)}")


_OUTPUTS = _OpenOutputs(
    {
        "reliability": "The chance that every stage works.",
        COST: "The design's total cost. Any other resource's name gives its total.",
        "counts": "A column: how many units of each choice to install.",
        "stage_reliabilities": "A column: the reliability of each choice's stage.",
        "curve": f"Under a header, {_CURVE_POINTS} budgets and the best reliability for each.",
    },
    on_failure=("reliability", COST),
)
_EXAMPLE = '{"stage","reliability","cost";"pump",0.9,4;"pump",0.8,2;"valve",0.95,1}'


def _read_table(value: Value, name: str) -> HeadedTable:
    optional = ("reliability", "lifetime", "name", "k")
    return read_headed(value, name, ("stage", COST), optional, MAX_CHOICES)


@worksheet_function(
    "Redundancy", f'=OPT_ALLOCATION({_EXAMPLE}, "cost=10", "reliability")', 0.995904, _OUTPUTS
)
def opt_allocation(
    choices: Annotated[
        HeadedTable,
        Argument(
            "A range under the header stage, reliability (or lifetime), cost, and any other "
            "resources such as weight; perhaps name and k.",
            _read_table,
        ),
    ],
    limits: Annotated[
        Labelled,
        Argument(
            'A range (label, value) or text like "cost=130; weight=170" or "reliability=0.99".',
            _OpenLimits(_LIMITS),
        ),
    ],
) -> Report:
    """How many units of which make to put in each stage of a series system: the most reliable
    design within limits, or the cheapest that reaches a reliability."""
    headers = _resource_headers(choices)
    given = _read_limits(limits.get("limits"), list(headers))
    caps = {name: given.get(name) for name in headers if given.get(name, math.inf) < math.inf}
    if len(caps) > MAX_CAPS:
        raise InputError(f"limits caps {len(caps)} resources; keep at most {MAX_CAPS}.")
    use = {name: choices.read(headers[name], read_non_negative) for name in {COST: 0} | caps}
    units = [
        Choice(*chances, {name: column[row] for name, column in use.items()})
        for row, chances in enumerate(_chances(choices, given.get("mission_time")))
    ]
    max_n, rows_of = given.get("max_n", USUAL_UNITS), _rows_by_stage(choices)
    needed = choices.read_optional("k", _read_units, 0)
    stages = [
        Stage(name, tuple(units[row] for row in rows), _k(choices, needed, rows, max_n))
        for name, rows in rows_of.items()
    ]
    problem = Allocation(stages, caps, given.get("reliability"), max_n, given.get("mix", True))
    design = problem.best()

    counts, by_stage = [0] * len(choices), [0.0] * len(choices)
    for stage, rows in enumerate(rows_of.values()):
        for row, count in zip(rows, design.counts[stage], strict=True):
            counts[row], by_stage[row] = count, design.stage_reliabilities[stage]

    def total(name: str) -> float:
        each = choices.read(headers[name], read_non_negative)
        return math.fsum(count * one for count, one in zip(counts, each, strict=True))

    def curve() -> Result:
        spent = caps.get(COST, design.totals[COST])
        return [["budget", "reliability"], *problem.by_budget(spent, _CURVE_POINTS)]

    totals = {name: attempt(total, name) for name in headers}
    table: dict[str, Output] = {"reliability": design.reliability}
    table |= {name: each for name, each in totals.items() if isinstance(each, float)}
    extras: dict[str, Output] = {name: partial(total, name) for name in totals if name not in table}
    extras |= {
        "counts": choices.beside(counts),
        "stage_reliabilities": choices.beside(by_stage),
        "curve": curve,
    }
    return _OpenReport(Status.OPTIMAL, _reason(problem, design), table, extras)


def _resource_headers(table: HeadedTable) -> dict[str, str]:
    """Each resource's header, under its name without a unit in brackets."""
    headers = {COST: COST}
    taken = {label_key(name) for name in ("status", "reason", "table", *_OUTPUTS.labels)}
    taken |= {label_key(label.name) for label in _LIMITS}
    for header in table.others:
        name = _UNIT.sub("", header) or header
        if label_key(name) in map(label_key, headers):
            raise InputError(f"{table.name} has two columns headed {quoted(name)}; keep one.")
        if label_key(name) in {"maxn", "mix", "missiontime"}:
            raise InputError(
                f"{table.name} has a column {quoted(header)}, but that applies to every stage "
                "alike; move it to limits."
            )
        if label_key(name) not in taken | _NAMES:
            headers[name] = header
    return headers


def _read_limits(pairs: Sequence[tuple[str, Cell]], resources: Sequence[str]) -> Labelled:
    labels = (*_LIMITS, *(Label(name, "", read_age) for name in resources if name != COST))
    plain = [(_UNIT.sub("", text) or text, cell) for text, cell in pairs]
    named = [(COST if label_key(text) == "budget" else text, cell) for text, cell in plain]
    is_resource = "budget" in map(label_key, resources)
    given = LabelReader(labels).read_pairs(plain if is_resource else named, "limits")
    if not given.names - {"mix", "mission_time"}:
        raise InputError('limits sets no limit; give one like "cost=130" or "reliability=0.99".')
    return given


def _chances(table: HeadedTable, mission_time: float | None) -> list[tuple[float, float]]:
    """Each row's chances of working and of failing."""
    stated = table.read_optional("reliability", read_share, None)
    lifetimes = table.read_optional("lifetime", read_lifetime, None)
    chances = []
    for place, share, life in zip(table.places, stated, lifetimes, strict=True):
        if life is None and share is not None:
            chances.append((share, 1 - share))
        elif life is None or share is not None:
            has = "neither a reliability nor" if life is None else "both a reliability and"
            raise InputError(f"{table.name} has {has} a lifetime in row {place}; fill in one.")
        elif mission_time is None:
            raise InputError(
                f"{table.name} has a lifetime in row {place}; give mission_time in limits, "
                "the time for which the system must work."
            )
        else:
            level = float(life.cumulative_hazard(mission_time))
            chances.append((math.exp(-level), -math.expm1(-level)))
    return chances


def _rows_by_stage(table: HeadedTable) -> dict[str, list[int]]:
    """Stages are told apart as labels are, whatever their case, spaces and unseen marks."""
    spellings: dict[str, str] = {}
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(table.read("stage", read_cell)):
        name = cell.strip() if isinstance(cell, str) else f"{cell:.15g}"
        key = "".join(filter(str.isprintable, label_key(unicodedata.normalize("NFKC", name))))
        rows.setdefault(spellings.setdefault(key.rstrip(".,;:"), name), []).append(row)
    if len(rows) > MAX_STAGES:
        raise InputError(f"{table.name} has {len(rows):,} stages; keep at most {MAX_STAGES}.")
    return rows


def _k(table: HeadedTable, needed: Sequence[int], rows: Sequence[int], max_n: int) -> int:
    """A stage's k may stand in any of its rows."""
    first, *others = [row for row in rows if needed[row]] or [rows[0]]
    for row in others:
        if needed[row] != needed[first]:
            raise InputError(
                f"{table.cell_name('k', row)} is {needed[row]}, but row {table.places[first]} "
                f"gives the same stage {needed[first]}; a stage has one k."
            )
    if needed[first] > max_n:
        raise NoAnswerError(
            f"{table.cell_name('k', first)} is {needed[first]}, but max_n allows only {max_n} "
            "units; raise max_n in limits."
        )
    return needed[first] or 1


def _reason(problem: Allocation, design: Design) -> str:
    units = [sum(counts) for counts in design.counts]
    nines = -math.log10(max(1 - design.reliability, 1e-12))
    best = "most reliable design within the limits"
    if problem.floor is not None:
        best = "cheapest design that is reliable enough"
    reason = (
        f"The {best} has {counted(sum(units), 'unit')} in {counted(len(units), 'stage')}, "
        f"costs {amount(design.totals[COST])} "
        f"and has a reliability of {design.reliability:.{int(nines) + 4}g}"
    )
    if full := units.count(problem.max_n):
        reason += f"; max_n is reached in {counted(full, 'stage')}"
    return f"{reason}."
