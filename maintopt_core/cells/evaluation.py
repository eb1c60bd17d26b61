"""Runs a worksheet function: cleans its arguments, calls it, and shapes the result into cells."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from maintopt_core.cells.declaration import Function
from maintopt_core.cells.elements import Elements
from maintopt_core.cells.memory import Memory
from maintopt_core.cells.reports import CellWriter, Outputs, Qualified, Report, Result, attempt
from maintopt_core.cells.values import Answer, CellError, Value, means_default, to_value
from maintopt_core.outcomes import InputError, MaintoptError, internal_fault

_MEMORY = Memory()


def call(function: Function, arguments: Sequence[object]) -> Answer:
    """The function's value as cells. It never raises."""
    writer = CellWriter()
    try:
        with np.errstate(all="ignore"):
            result, reason = _run(function, name_arguments(function, arguments), writer)
            value = writer.value(result)
    except MaintoptError as error:
        value = writer.value(error)
    except Exception as error:  # a fault of ours must still not reach a cell as a traceback
        return Answer(CellError.VALUE, internal_fault(error), failed=True)
    if writer.first_error:
        return Answer(value, str(writer.first_error), failed=True)
    return Answer(value, reason)


def name_arguments(function: Function, arguments: Sequence[object]) -> dict[str, Value]:
    """Every argument's cells by name; those left out are blank."""
    if len(arguments) > len(function.arguments):
        raise InputError(f"There are too many arguments; write {function.signature}.")
    given: dict[str, Value] = dict.fromkeys(each.name for each in function.arguments)
    given.update(zip(given, map(to_value, arguments), strict=False))
    return given


def read_arguments(
    function: Function, given: Mapping[str, Value], skip: Collection[str] = ()
) -> dict[str, Any]:
    """Typed values by name, without the optional arguments that are left at their default."""
    return {
        each.name: each.read(given[each.name], each.name)
        for each in function.arguments
        if each.name not in skip and not (each.optional and means_default(given[each.name]))
    }


def _run(function: Function, given: dict[str, Value], writer: CellWriter) -> tuple[Result, str]:
    outputs = function.outputs
    if outputs is None:
        results, width = solve(function, given)
        reason = next((each.reason for each in results if isinstance(each, Qualified)), "")
        return (results[0] if width is None else _in_rows(results, width)), reason

    wanted = given.pop("output")
    label = outputs.default if means_default(wanted) else outputs.read(wanted, "output")
    reports, width = _MEMORY.recall(function.name, given.values(), lambda: solve(function, given))
    for report in reports:
        if isinstance(report, InputError):
            writer.note(report)
    if width is None:
        report = reports[0]
        reason = report.reason if isinstance(report, Report) else str(report)
        return (_table(report, outputs) if label == "table" else _output(report, label)), reason
    labels = outputs.per_element if label == "table" else (label,)
    return [[_output(report, each) for each in labels] for report in reports], ""


def solve(function: Function, given: Mapping[str, Value]) -> tuple[list[Any], int | None]:
    """A result or an error for each element, and the width of their range if there is one."""
    each = [argument for argument in function.arguments if argument.each]
    skip = {"output", *(argument.name for argument in each)}
    if not each:
        return [attempt(lambda: function.body(**read_arguments(function, given, skip)))], None
    elements = attempt(Elements.of, each, given)
    if isinstance(elements, MaintoptError):
        return [elements], None
    results = elements.compute(
        each, given, lambda lists: function.body(**lists, **read_arguments(function, given, skip))
    )
    return results, elements.width


def _in_rows(results: list[Any], width: int) -> list[list[Any]]:
    return [results[start : start + width] for start in range(0, len(results), width)]


def _output(report: Report | MaintoptError, label: str) -> Any:
    if isinstance(report, Report):
        return report.output(label)
    return {"status": report.status, "reason": str(report)}.get(label, report)


def _table(report: Report | MaintoptError, outputs: Outputs) -> list[list[Any]]:
    labels = report.rows if isinstance(report, Report) else outputs.on_failure
    return [[label, _output(report, label)] for label in ("status", "reason", *labels)]
