"""What the Fit and Plan buttons call."""

import csv

import openpyxl
import pytest

from maintopt_workbooks.results import Cancelled, fit_workbook, plan_workbook
from tests.plan.running import PLAIN, SAMPLES

REGISTER = [[*PLAIN, "policy"], [*PLAIN.values(), "block"], [*PLAIN.values(), "blok"]]
RECORDS = list(csv.reader((SAMPLES / "records.csv").read_text().splitlines()))


def test_a_selected_register_is_planned_with_the_sheets_own_row_numbers(tmp_path):
    written = plan_workbook(REGISTER, tmp_path / "plan.xlsx", name="Pumps", first_row=5)
    assert written.problems[0].startswith("Pumps: row 7: policy cannot be")
    assert openpyxl.load_workbook(written.path)["Summary"]["B4"].value == written.headline


def test_selected_records_are_fitted_by_type(tmp_path):
    written = fit_workbook(RECORDS, tmp_path / "fit.xlsx", [["family", "gamma"]])
    fits = list(openpyxl.load_workbook(written.path)["Fits"].values)
    assert [row[1] for row in fits[1:]] == ["gamma"] * 6


@pytest.mark.parametrize("share", [0, 0.3, 1])
@pytest.mark.parametrize(("press", "rows"), [(plan_workbook, REGISTER), (fit_workbook, RECORDS)])
def test_cancelling_writes_nothing(tmp_path, press, rows, share):
    with pytest.raises(Cancelled):
        press(rows, tmp_path / "out.xlsx", progress=lambda _, done: done < share)
    assert not list(tmp_path.iterdir())
