"""The small workbooks that `doctor --excel` opens, and what their cells must show."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.external_link.external import (
    ExternalBook,
    ExternalDefinedName,
    ExternalLink,
    ExternalSheetNames,
)
from openpyxl.worksheet.formula import ArrayFormula

from maintopt_addin.excel.places import FILE_NAME
from maintopt_core.cells.values import Value
from maintopt_core.formulas import CellError, evaluate

SHEET = "Trial"
SAMPLE_CALL, SAMPLE_VALUE = 'MTBF("exponential(500)")', 500.0
START_AGE = 100.0
_WEIBULL = "weibull(2.5, 1000)"
ARRAY_VALUE = math.exp(-2) + 0.5
_INPUTS = {
    "A1": date(2024, 1, 1),
    "A2": True,
    "A3": '=""',
    "A4": "=1/0",
    "A6": 100,
    "A7": 200,
    # Its function, separator and decimal mark are all spelt otherwise in other languages.
    "G1": ArrayFormula("G1:G2", '=RELIABILITY(A6:A7,"exponential(100)")+SUM(0.25,0.25)'),
}
_DATE_SERIAL = 45292


@dataclass(frozen=True)
class Probe:
    check: str
    formula: str
    expected: Value


def probes() -> list[Probe]:
    """Formulas for the sheet that `write_inputs` fills."""

    def arrives(what: str, cell: str, value: Value) -> Probe:
        # The reason for refusing a cost says what was given.
        expected = evaluate("OPT_AGE", [_WEIBULL, value, 5, None, "reason"]).value
        return Probe(f"{what} arrives", f'=OPT_AGE("{_WEIBULL}",{cell},5,,"reason")', expected)

    life = '"exponential(100000)"'
    twelve = [f"weibull(2,{1000 + number})" for number in range(12)]  # over 255 characters in all
    units, system = ",".join(f'"{unit}"' for unit in twelve), evaluate("K_OUT_OF_N", [twelve, 2])
    return [
        Probe("A date arrives", f"=RELIABILITY(A1,{life})", math.exp(-_DATE_SERIAL / 1e5)),
        arrives("TRUE", "A2", True),
        arrives("Empty text", "A3", ""),
        arrives("An error cell", "A4", CellError.DIV0),
        arrives("A blank cell", "A5", None),
        Probe("A range arrives", f"=INDEX(RELIABILITY(A6:A7,{life}),2,1)", math.exp(-0.002)),
        Probe("A row stays a row", f"=INDEX(RELIABILITY({{0,100}},{life}),1,2)", math.exp(-0.001)),
        Probe("An error value returns", '=MTBF("no such family")', CellError.VALUE),
        Probe(
            "An error in an array returns",
            f"=INDEX(RELIABILITY(A4:A6,{life}),1,1)",
            CellError.VALUE,
        ),
        Probe("Long text returns", f"=K_OUT_OF_N({{{units}}},2)", system.value),
    ]


def write_inputs(path: Path) -> Path:
    return _saved(_holding(_INPUTS), path)


def write_records(path: Path) -> Path:
    return _saved(_holding({"A1": "age", "A2": 410, "A3": 620, "A4": 930, "A5": 1150}), path)


def write_sample(path: Path, *, linked_elsewhere: bool = False) -> Path:
    """The sample call in A1: by its bare name, or as Excel saves it on a colleague's machine."""
    workbook = _holding({"A1": f"=[1]!{SAMPLE_CALL}" if linked_elsewhere else f"={SAMPLE_CALL}"})
    if linked_elsewhere:
        names = [ExternalDefinedName(name="MTBF")]
        link = ExternalLink(
            ExternalBook(ExternalSheetNames(["Sheet1"]), definedNames=names, id="rId1")
        )
        target = f"file:///{path.parent / 'elsewhere' / FILE_NAME}"
        link.file_link = Relationship(
            type="externalLinkPath", Target=target, TargetMode="External", Id="rId1"
        )
        workbook._external_links.append(link)  # type: ignore[attr-defined]
    return _saved(workbook, path)


def write_decision(path: Path) -> Path:
    """An objective in A1, its age in A2, and a formula to explain in A3.

    The name and the computed argument make Optimize ask Excel to work them out.
    """
    objective = f'=COST_RATE("age","{_WEIBULL}","preventive_cost=1; failure_cost="&B1,in_age)'
    workbook = _holding({"A1": objective, "B1": 5, "A2": START_AGE, "A3": '=MTBF("weibul(2, 9)")'})
    workbook.defined_names["in_age"] = DefinedName("in_age", attr_text=f"{SHEET}!$A$2")
    return _saved(workbook, path)


def best_age() -> Value:
    return evaluate("OPT_AGE", [_WEIBULL, 1, 5, None, "age"]).value


def _holding(cells: Mapping[str, Any]) -> Workbook:
    workbook = Workbook()
    sheet = workbook.worksheets[0]
    sheet.title = SHEET
    for address, value in cells.items():
        sheet[address] = value
    return workbook


def _saved(workbook: Workbook, path: Path) -> Path:
    workbook.save(path)
    return path
