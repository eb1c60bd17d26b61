"""Excel's, LibreOffice's and the headless adapter turn the same cells into the same values."""

import io
import json
from datetime import date

import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.formula import ArrayFormula

from maintopt_addin.libreoffice.worker import respond
from maintopt_core.cells.areas import Place
from maintopt_core.cells.values import as_grid, flatten, to_value
from maintopt_core.cells.wire import from_wire, to_wire
from maintopt_core.formulas import CellError
from maintopt_workbooks.headless import recalculate
from tests.excel.stand_in import Excel
from tests.hosts.cases import CASES, SKIPPED, Typed

FIRST_ARGUMENT_ROW, ROWS_PER_ARGUMENT = 11, 10


def literal(value):
    if isinstance(value, list):
        return "{" + ";".join(",".join(map(literal, row)) for row in value) + "}"
    return f'"{value}"' if isinstance(value, str) else str(value)


def laid_out(name, arguments):
    """A formula, and the cells that it refers to."""
    cells, texts = {}, []
    for position, argument in enumerate(arguments):
        if argument is SKIPPED or isinstance(argument, Typed):
            texts.append("" if argument is SKIPPED else literal(argument.value))
            continue
        top = FIRST_ARGUMENT_ROW + position * ROWS_PER_ARGUMENT
        block = {
            Place("", top + down, 1 + across).address: cell
            for down, row in enumerate(as_grid(argument))
            for across, cell in enumerate(row)
        }
        cells |= block
        first, last = f"A{top}", list(block)[-1]
        texts.append(f"{first}:{last}" if isinstance(argument, list) else first)
    return f"={name}({','.join(texts)})", cells


def workbook_file(name, arguments, result_range):
    workbook = openpyxl.Workbook()
    formula, cells = laid_out(name, arguments)
    for address, cell in cells.items():
        is_error = isinstance(cell, CellError)
        workbook.active[address] = '=""' if cell == "" else cell.value if is_error else cell
    workbook.active["A1"] = ArrayFormula(result_range, formula)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def in_excel(excel, path, result_range):
    """The built add-in's VBA, then our UDFs."""
    excel.open(path)
    return excel.value(result_range)


def headless(path, result_range):
    sheet = openpyxl.load_workbook(io.BytesIO(recalculate(path.read_bytes()).data), data_only=True)
    return to_value(
        [
            [CellError(cell.value) if cell.data_type == "e" else cell.value for cell in row]
            for row in sheet.active[result_range]
        ]
    )


def in_libreoffice(name, arguments):
    """The worker, given what Calc's Basic gives: dates as serials, TRUE as 1, 0 for a skip."""

    def as_calc_passes(value):
        if isinstance(value, list):
            return [as_calc_passes(item) for item in value]
        if isinstance(value, Typed):
            return value.value
        if isinstance(value, date):
            return to_excel(value)
        return 0.0 if value is SKIPPED else int(value) if isinstance(value, bool) else value

    wire = [to_wire(as_calc_passes(each)) for each in arguments]
    request = json.loads(json.dumps({"function": name, "arguments": wire}))
    return to_value(from_wire(json.loads(json.dumps(respond(request)))["value"]))


@pytest.mark.parametrize(("name", "arguments", "expected"), CASES.values(), ids=CASES)
def test_every_host_gives_the_expected_value(name, arguments, expected, monkeypatch, tmp_path):
    grid = as_grid(expected)
    result_range = f"A1:{Place('', len(grid), len(grid[0])).address}"
    path = tmp_path / "case.xlsx"
    path.write_bytes(workbook_file(name, arguments, result_range))

    value = in_libreoffice(name, arguments)
    assert in_excel(Excel(monkeypatch), path, result_range) == value
    assert headless(path, result_range) == value
    assert [len(row) for row in as_grid(value)] == [len(row) for row in grid]
    assert flatten(value) == [
        pytest.approx(cell, rel=1e-9) if isinstance(cell, float) else cell
        for cell in flatten(expected)
    ]
