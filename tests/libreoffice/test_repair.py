"""Calls as Excel saves them, in a real LibreOffice."""

import openpyxl
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.external_link.external import ExternalBook, ExternalLink, ExternalSheetNames
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

from tests.libreoffice.office import run_office, run_steps

PREFIXES = [
    "[1]!", "[1]!_xludf.", "_xludf.", "_xll.", "maintopt.xlam!", r"'C:\O''Neil (a)\maintopt.xlam'!",
]  # fmt: skip


def linked_book():
    book = openpyxl.Workbook()
    for name in ("maintopt.xlam", "other.xlam"):
        link = ExternalLink(ExternalBook(ExternalSheetNames(["Sheet1"]), id="rId1"))
        link.file_link = Relationship(
            type="externalLinkPath", Target=f"file:///C:/{name}", TargetMode="External", Id="rId1"
        )
        book._external_links.append(link)
    return book


def test_every_spelling_is_mended_on_opening_and_nothing_else_changes(profile, tmp_path):
    book = linked_book()
    sheet, locked = book.active, book.create_sheet("Locked")
    for at in PREFIXES:
        sheet.append([f'=SUM({{1,2;3,4}})+{at}MTBF({at}LIFETIME("exponential",$E$2))'])
    sheet["B1"] = ArrayFormula("B1:B2", '=[1]!MTBF([1]!LIFETIME("exponential",E2:E3))')
    book.defined_names["mean"] = DefinedName("mean", attr_text='[1]!MTBF("exponential(7)")')
    sheet["B3"], sheet["B4"] = "=mean", '="[1]!MTBF("&[1]!MTBF("exponential(8)")'
    sheet["B5"], sheet["B6"] = "[1]!MTBF(", '=[1]!MTBF("exponential("&SUM(Lives[mean_life])&")")'
    sheet["C1"], sheet["C2"] = '=[2]!MTBF("exponential(5)")', "=_xludf.THEIRS(1)"
    sheet["E1"], sheet["E2"], sheet["E3"] = "mean_life", 5, 6
    sheet.add_table(Table(displayName="Lives", ref="E1:E3"))
    locked["A1"] = ArrayFormula("A1:A2", '=[1]!MTBF("exponential(9)")')
    locked.protection.sheet = True
    book.save(tmp_path / "saved.xlsx")
    steps = [
        ["open", tmp_path / "saved.xlsx"],
        ["is_modified"],
        ["read", "Sheet", "A1:C6"],
        ["press", "Repair", "Sheet", "A1"],
        ["unprotect", "Locked"],
        ["press", "Repair", "Sheet", "A1"],
        ["read", "Locked", "A1"],
        ["press", "Repair", "Sheet", "A1"],
        ["formula", "Sheet", "C1"],
    ]
    _, is_modified, rows, refusal, _, done, mended, again, theirs = run_steps(
        profile, tmp_path, steps
    )

    spellings, others, foreign = zip(*rows, strict=True)
    assert not is_modified
    assert spellings == (15,) * len(PREFIXES)
    assert others == (5, 6, 7, "[1]!MTBF(8", "[1]!MTBF(", 11)
    assert all(cell.startswith(("#NAME?", "Err:")) for cell in foreign[:2])
    assert theirs == '=[2]!MTBF("exponential(5)")'
    assert "Locked is protected" in refusal
    assert (done, mended) == ("Formulas mended: 1.", [[9]])
    assert again == "No maintopt formula needs repair."


def test_a_conversion_from_the_command_line_is_mended_too(profile, tmp_path):
    book = linked_book()
    book.active["A1"] = '=[1]!MTBF("exponential(5)")'
    book.save(tmp_path / "saved.xlsx")
    run_office(profile, "--convert-to", "csv", "--outdir", tmp_path, tmp_path / "saved.xlsx")
    assert (tmp_path / "saved.csv").read_text().strip() == "5"
