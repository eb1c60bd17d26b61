"""LibreOffice computes and shows what the build stored."""

import csv
import re

import openpyxl
import pytest

from maintopt_addin.libreoffice import installer
from maintopt_workbooks import headless
from maintopt_workbooks.build import workbook_bytes
from maintopt_workbooks.layout import style
from maintopt_workbooks.layout.book import Book
from maintopt_workbooks.layout.panel import Column
from tests.libreoffice.office import convert, require_libreoffice, run_office
from tests.workbooks.built import Paste, edited, fresh, values


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    require_libreoffice()
    folder = tmp_path_factory.mktemp("office")
    installer.install(folder / "profile")

    def by_name(files, suffix):
        out = convert(folder / "profile", folder, files, suffix)
        return {name: (out / f"{name}.{suffix}").read_bytes() for name in files}

    return by_name


BAD_ASSET = ["X-1", "", 1, "age", "weibull", 2, "=1/0", 10, 90]
EDITS = {
    "limited": ("life-cycle", "Plan", {"Trend": "compound", "At most this many units": 3}),
    "never": ("replace-a-part", "Plan", {"Shape": 0.8, "Replace by": "calendar"}),
    "unranked": ("compare-policies", "Plan", {"Distribution": "lognormal", "Shape": 0.5}),
    "gap": ("production-line", "Plan", {"Capper": Paste([[None] * 6], 0)}),
    "invalid": ("inspection", "Plan", {"Diesel pump": "weibul"}),
    "few": ("records-to-decision", "Records", {"B-006": Paste([[None] * 4] * 55, 0)}),
    "none": ("records-to-decision", "Records", {"Tag": Paste([[None] * 4] * 60)}),
    "yearly": ("shutdown", "Plan", {"Hold the interval": 365}),
    "too poor": ("allocation", "Plan", {"Budget": 10_000}),
    "running": ("standby", "Plan", {"A spare starts": 0.1}),
    "bad row": ("fleet-plan", "Register", {"Asset": Paste([BAD_ASSET], 20)}),
}


@pytest.fixture(scope="module")
def before_and_after(converted):
    files = {name: edited(*edit) for name, edit in EDITS.items()}
    return files, converted(files, "xlsx")


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_template_has_the_same_values(before_and_after, edit):
    data, recomputed = (files[edit] for files in before_and_after)
    theirs = values(recomputed)
    for sheet, rows in values(headless.recalculate(data).data).items():
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if cell != "":
                    wanted = (
                        pytest.approx(cell, rel=1e-9, abs=1e-9) if isinstance(cell, float) else cell
                    )
                    assert theirs[sheet][r][c] == wanted, (sheet, r, c)


def test_numbers_of_any_size_keep_their_sign_and_their_leading_digits(converted):
    numbers = [sign * 1.2345 * 10.0**power for sign in (1, -1) for power in range(-7, 13)]
    book = Book("Formats")
    columns = [Column("Amount"), Column("Typed", style.TYPED)]
    book.sheet("Formats", [30, 30], "Formats").panel().table(columns, [[x, x] for x in numbers])
    rows = list(
        csv.reader(converted({"formats": book.to_bytes()}, "csv")["formats"].decode().splitlines())
    )[4:]
    for column in (1, 2):
        shown = [float(row[column].replace(",", "")) for row in rows]
        assert shown == pytest.approx(numbers, rel=5e-3)


def test_no_blank_page_is_printed_and_no_log_or_workings_bury_the_plan(converted):
    second_pages = {"allocation": 0, "shutdown": 0, "life-cycle": 0, "plan-from-work-orders": 1}
    printed = converted({name: fresh(name) for name in second_pages}, "pdf")
    for name, more in second_pages.items():
        pages = len(re.findall(rb"/Type\s*/Page\b", printed[name]))
        assert pages == len(values(fresh(name))) + more, name


def test_without_the_add_in_a_template_says_so(tmp_path):
    require_libreoffice()
    path = tmp_path / "seal.xlsx"
    path.write_bytes(edited("replace-a-part", "Plan", {"Shape": 3}))
    run_office(
        tmp_path / "profile", "--convert-to", "xlsx", "--outdir", str(tmp_path / "out"), str(path)
    )
    sentence = values((tmp_path / "out" / path.name).read_bytes())["Plan"][3][1]
    assert sentence.startswith("No plan. The add-in is not loaded.")


def test_without_the_add_in_the_plan_from_work_orders_reads_as_stored(tmp_path):
    require_libreoffice()
    path = tmp_path / "plant.xlsx"
    path.write_bytes(workbook_bytes("plan-from-work-orders"))
    run_office(
        tmp_path / "profile", "--convert-to", "xlsx", "--outdir", str(tmp_path / "out"), str(path)
    )
    book = openpyxl.load_workbook(tmp_path / "out" / path.name, read_only=True, data_only=True)
    assert book["Summary"]["B4"].value.startswith("The plan costs")
    assert not [sheet.title for sheet in book if any("#NAME?" in row for row in sheet.values)]
