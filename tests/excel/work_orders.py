"""A simulated export of work orders, as a user has it open."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl

HEADER = ["unit", "part", "date", "work", "cost"]


def orders(failure="failure", preventive="preventive"):
    rng, rows = np.random.default_rng(7), []
    for unit in range(1, 9):
        day = datetime(2019, 1, 1)
        rows.append([f"泵-{unit}", "seal", day, "install", None])
        while (day := day + timedelta(life := min(int(400 * rng.weibull(3)), 480))).year < 2025:
            work, cost = (failure, 9000) if life < 480 else (preventive, 800)
            rows.append([f"泵-{unit}", "seal", day, work, cost])
    return rows


def export(path, rows, header=HEADER):
    """The table starts at B3, under a title, with an empty row in it and another table beside."""
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    sheet.title = "Orders 泵"
    sheet["B1"] = "Work orders of plant 4"
    for down, row in enumerate([header, *rows[:10], [], *rows[10:]], 3):
        for across, cell in enumerate(row, 2):
            sheet.cell(down, across, cell)
    sheet["J3"], sheet["J4"], sheet["K3"], sheet["K4"] = "crew", "north", "size", 4
    workbook.save(path)
    return path


def texts(book):
    """All that a workbook of the stand-in says."""
    cells = (cell for sheet in book.Worksheets for cell in sheet.model.cells_.values())
    return [cell.value for cell in cells if isinstance(cell.value, str)]


def answer(excel, answers):
    """Types beside each of these codes or options, on the sheet of questions."""
    for row, (label,) in enumerate(excel.value("B1:B60"), 1):
        if label in answers:
            excel.range(f"C{row}").Value2 = answers[label]
