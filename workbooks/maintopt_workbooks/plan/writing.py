"""Writes a plan as CSV or as a workbook."""

import os
import re
import zlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from maintopt_core.formulas.planning.result import Plan
from maintopt_core.outcomes import InputError
from maintopt_core.tables.table import Table
from maintopt_workbooks.files import atomic_writer
from maintopt_workbooks.tables.csv_writer import csv_parts

SUFFIXES = (".xlsx", ".csv")
MAX_SHEET_ROWS = 1_048_575
MAX_SHEET_CELLS = 15_000_000  # keeps the sheet's XML below the 2 GB that a plain zip entry holds
_HEAD = 100_000
_OUR_PROPERTIES = (
    b">Maintenance plan<",
    b">maintopt<",
    b">2026-01-01T00:00:00Z</dcterms:modified>",
)


def check_room(table: Table, path: Path) -> None:
    """Refuses, before the work is done, a register that no workbook could hold."""
    is_large = len(table) > MAX_SHEET_ROWS or len(table) * len(table.columns) > MAX_SHEET_CELLS
    if is_large and path.suffix.lower() != ".csv":
        raise InputError(
            f"A plan workbook holds a register of up to {MAX_SHEET_ROWS:,} rows and "
            f"{MAX_SHEET_CELLS:,} cells; plan fewer rows at a time, or write CSV."
        )


def may_replace(path: Path) -> bool:
    """Whether nothing is lost: there is no such file, it is empty, or it is a plan of ours."""
    try:
        if not os.path.isfile(path) or not path.stat().st_size:  # noqa: PTH113
            return True
        if path.suffix.lower() == ".csv":
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                header = re.split(r"[,;\r\n]+(?:plan_)*", "," + file.read(_HEAD))
            return {"status", "cost_rate", "run_to_failure_rate", "saving", "reason"} <= set(header)
        with ZipFile(path) as archive, archive.open("docProps/core.xml") as part:
            properties = part.read(_HEAD)
        # Any program that saves the workbook again, with the user's changes, stamps its own time.
        return all(mark in properties for mark in _OUR_PROPERTIES)
    except (OSError, KeyError, BadZipFile, zlib.error, NotImplementedError, RuntimeError):
        return False


def write_plan(plan: Plan, path: Path, semicolons: bool = False) -> None:
    with atomic_writer(path) as file:
        if path.suffix.lower() == ".csv":
            own = plan.register.table.columns
            headers = [*(column.header for column in own), *plan.headers.values()]
            cells = [*(column.cells.tolist() for column in own), *plan.outputs.values()]
            file.writelines(csv_parts(headers, cells, decimal_comma=semicolons))
        else:
            # openpyxl takes longer to load than a small CSV plan takes to make.
            from maintopt_workbooks.plan.workbook import write_workbook

            write_workbook(plan, file)
