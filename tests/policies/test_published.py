"""Every row of the three papers' tables, through real formula text."""

import pytest

from maintopt_core.cells.values import CellError
from maintopt_workbooks.headless.single_formula import evaluate_formula
from tests.policies.cases import number
from tests.policies.published_rows import formula_of, rows_of

ROWS = [
    pytest.param(row, id=f"{name}-{row['table']}-{row['case']}-{row['quantity']}")
    for name in ("nakagawa_combined", "nursanti_hybrid", "badia_inspection")
    for row in rows_of(name)
]


@pytest.mark.parametrize("row", ROWS)
def test_row_reproduces(row):
    answer = evaluate_formula(formula_of(row))
    if row["quantity"] == "cost_rate" and row["recomputed"] == "inf":
        assert answer.value is CellError.NUM
        assert "infinite" in answer.reason
        return
    assert not answer.failed, answer.reason
    value = number(answer.value)
    is_location = row["quantity"] in ("optimal_T", "optimal_T0", "optimal_Z")
    assert value == pytest.approx(
        float(row["recomputed"]), rel=1e-6 if is_location else 1e-8, abs=0
    )
    if row["printed"]:
        last_digit = 10.0 ** -len(row["printed"].partition(".")[2])
        assert (abs(value - float(row["printed"])) <= last_digit) == (row["status"] == "agrees")
