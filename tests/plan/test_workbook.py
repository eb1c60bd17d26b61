import io
from datetime import date, datetime

import openpyxl
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from maintopt_workbooks.plan import writing
from tests.archives import unzipped
from tests.plan.running import PLAIN, SAMPLES, as_csv, plan, run, saved
from tests.tables.files import xlsx


def planned(folder, register, *options):
    out = folder / "plan.xlsx"
    run("plan", saved(folder / "assets.csv", register), "--out", out, "--jobs=1", *options)
    return out.read_bytes()


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def row_starting(sheet, label):
    filled = ([cell for cell in row if cell is not None] for row in sheet.values)
    return next(row[1:] for row in filled if row and row[0] == label)


def test_the_samples_become_a_workbook_that_opens_on_true_totals(tmp_path):
    register, options = (
        (SAMPLES / "assets.csv").read_bytes(),
        ("--records", SAMPLES / "records.csv"),
    )
    data, rows = planned(tmp_path, register, *options), plan(tmp_path, register, *options)
    book = opened(data)
    assert (book.sheetnames, book.active.title) == (["Summary", "Plan", "Fits"], "Summary")
    cost, baseline = rows.numbers("cost_rate"), rows.numbers("run_to_failure_rate")
    totals = [
        50,
        sum(baseline),
        sum(cost),
        sum(baseline) - sum(cost),
        1 - sum(cost) / sum(baseline),
    ]
    assert row_starting(book["Summary"], "All assets") == approx(totals)
    best = rows.rows[max(range(50), key=lambda at: baseline[at] - cost[at])]
    name = f"{best['asset_id']} {best['description']}"
    assert f'<pt idx="0"><v>{name}</v>'.encode() in unzipped(data)["xl/charts/chart1.xml"]
    sheet = book["Plan"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
    columns = {column[0]: list(column[1:]) for column in zip(*sheet.values, strict=True)}
    assert columns["cost_rate"] == cost
    assert columns["asset_id"] == rows.texts("asset_id")
    assert book["Fits"].max_row == 7


def test_totals_leave_out_bad_rows_and_claim_no_endless_saving(tmp_path):
    repaired = PLAIN | {"id": "r", "policy": "periodic", "repair_cost": 2}
    register = as_csv(PLAIN, repaired, PLAIN | {"id": "bad", "shape": 0})
    rows, summary = plan(tmp_path, register), opened(planned(tmp_path, register))["Summary"]
    cost, baseline = rows.numbers("cost_rate"), rows.numbers("run_to_failure_rate")
    expected = [3, baseline[0] + cost[1], cost[0] + cost[1], baseline[0] - cost[0]]
    assert row_starting(summary, "All assets")[:4] == approx(expected)
    assert row_starting(summary, "bad") == ["invalid, row 4", rows.rows[2]["reason"]]
    assert "leaves out 1 row" in summary["B4"].value


def test_a_register_with_no_good_row_still_gives_a_workbook(tmp_path):
    summary = opened(planned(tmp_path, as_csv(PLAIN | {"shape": "x"})))["Summary"]
    assert "No asset could be costed" in summary["B4"].value


def test_names_stay_text_in_every_file(tmp_path):
    names = ["=1+1", "@SUM(A1)", "#N/A"]
    register = as_csv(*(PLAIN | {"id": name, "type": "=2+2", "=3": "-4"} for name in names))
    book = opened(planned(tmp_path, register))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"n", "s"}
    assert [cell.value for cell in book["Plan"]["A"][1:]] == names
    assert book["Plan"]["G2"].value == -4
    assert plan(tmp_path, register).texts("id") == ["'=1+1", "'@SUM(A1)", "#N/A"]


def test_a_text_files_codes_stay_text_and_its_numbers_become_numbers(tmp_path):
    register = "id;size;year;long;shape;scale;preventive_cost;failure_cost\n"
    register += "007;1.50;2019;1234567890123456;2,5;1.000;1 €;5\n"
    row = list(opened(planned(tmp_path, register))["Plan"].values)[1]
    assert row[:8] == ("007", "1.50", 2019, "1234567890123456", 2.5, 1000, "1 €", 5)


def test_a_workbooks_cells_keep_their_kinds(tmp_path):
    own = [date(2020, 5, 1), datetime(2020, 5, 1, 6, 30), True, "#REF!", "12"]
    register = xlsx(A=[[*"abcde", *PLAIN], [*own, *PLAIN.values()]])
    row = list(opened(planned(tmp_path, register))["Plan"].values)[1]
    assert row[:5] == (datetime(2020, 5, 1), *own[1:])


def test_any_name_survives(tmp_path):
    odd = [*map(chr, range(1, 0xA1)), "\ufffe", "\U0001f527", "_x0041_", "&amp;", "]]>", "\r\n"]
    names = [f" a{text}b{text}" for text in odd]
    data = planned(tmp_path, as_csv(*(PLAIN | {"id": name} for name in names)))
    rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name("Plan").to_python()
    assert [row[0] for row in rows[1:]] == names


@pytest.mark.parametrize(("rows", "name"), [(3, "a"), (1, "a" * 40_000)], ids=["rows", "text"])
def test_what_no_workbook_holds_is_refused_and_the_old_plan_kept(tmp_path, monkeypatch, rows, name):
    monkeypatch.setattr(writing, "MAX_SHEET_ROWS", 2)
    register = saved(tmp_path / "assets.csv", as_csv(*[PLAIN | {"id": name}] * rows))
    result = run("plan", register, "--out", saved(tmp_path / "plan.xlsx", "old"), "--force")
    assert (result.exit_code, (tmp_path / "plan.xlsx").read_text()) == (1, "old")
    assert ".csv" in result.stderr
