"""Reads the binary workbooks of Excel 97-2003."""

import io

import xlrd  # type: ignore[import-untyped]

from maintopt_core.cells.values import error_named
from maintopt_core.tables.entries import Entry
from maintopt_core.tables.layout import Sheet
from maintopt_workbooks.tables.sheet import as_shown, changes_meaning, fill_merged, is_elapsed


class XlsBook:
    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.is_visible = {each.name: not each.visibility for each in self._book.sheets()}
        known = self._book.format_map
        codes = (known.get(style.format_key) for style in self._book.xf_list)
        self._formats = [(code and code.format_str) or "" for code in codes]

    def sheet(self, name: str) -> Sheet:
        source = self._book.sheet_by_name(name)
        rows = [list(map(self._entry, row)) for row in source.get_rows()]
        fill_merged(rows, ((top, end - 1, column) for top, end, column, _ in source.merged_cells))
        return Sheet(name, rows)

    def _entry(self, cell: xlrd.sheet.Cell) -> Entry:
        entry: Entry = cell.value
        code = self._formats[cell.xf_index] if cell.xf_index < len(self._formats) else ""
        if cell.ctype == xlrd.XL_CELL_ERROR:
            entry = error_named(xlrd.error_text_from_code.get(cell.value, ""))
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            entry = bool(cell.value)
        elif isinstance(entry, float) and (changes_meaning(code) or is_elapsed(code)):
            entry = as_shown(entry, code)
        elif cell.ctype == xlrd.XL_CELL_DATE:
            entry = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return entry
