"""A workbook file: its contents, and the same file with some values changed."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from maintopt_workbooks.files import MEGABYTE, FileError
from maintopt_workbooks.xlsx.addresses import area_at
from maintopt_workbooks.xlsx.charts import ChangedPoints, patch_chart
from maintopt_workbooks.xlsx.markup import Node, damaged, decode_text, is_true, scan
from maintopt_workbooks.xlsx.model import Changes, Table, Workbook
from maintopt_workbooks.xlsx.package import Package
from maintopt_workbooks.xlsx.sheet_patcher import patch_sheet
from maintopt_workbooks.xlsx.sheet_reader import MAX_CELLS, Layout, SheetReader

MAX_UNPACKED_BYTES = 400 * MEGABYTE


class Document:
    def __init__(self, data: bytes, limit: int | None = None) -> None:
        self._data = data
        self.package = Package(data, limit or MAX_UNPACKED_BYTES)
        self._layouts: dict[str, Layout] = {}
        self._part, self._root = self._find_workbook()
        self._relationships = self.package.relationships(self._part)
        self.settings = {
            key: value
            for node in self._root.find_all("workbookPr", "calcPr")
            for key, value in node.attributes.items()
        }

    @cached_property
    def workbook(self) -> Workbook:
        if self._is_off("fullPrecision"):
            raise FileError(
                'The workbook rounds its values as they are shown; turn off "Set precision as '
                "displayed\" in Excel's advanced options."
            )
        book = Workbook(links=dict(self._links()), date1904=is_true(self.settings.get("date1904")))
        book.has_placeholders = is_true(self.settings.get("fullCalcOnLoad"))
        book.is_current = self.package.is_packed_by_excel and not (
            book.has_placeholders
            or self._is_off("calcCompleted")
            or (self.settings.get("calcMode") == "manual" and self._is_off("calcOnSave"))
        )
        parts = self.package.related(self._part, "sharedStrings")
        strings = dict(enumerate(text for part in parts for text in self._read_strings(part)))
        room = MAX_CELLS
        for name, part in self.sheet_parts.items():
            reader = SheetReader(name, strings, book.date1904, room)
            self._layouts[name] = reader.read(self.package.xml(part), part)
            book.sheets[name.casefold()], room = reader.sheet, reader.room
            book.tables |= (self._table(each, name) for each in self.package.related(part, "table"))
        self._read_names(book)
        return book

    @cached_property
    def sheet_parts(self) -> dict[str, str]:
        """For each worksheet by name."""
        parts: dict[str, str] = {}
        for node in self._root.find_all("sheet"):
            name, link = decode_text(node.get("name")), self._relationships.get(node.get("id"))
            if link is None and node.get("id"):
                raise damaged("a sheet is missing", name)
            if link and link.kind == "worksheet":
                if name.casefold() in map(str.casefold, parts) or link.target in parts.values():
                    raise damaged("a sheet is listed twice", name)
                parts[name] = link.target
        return parts

    def number_formats(self) -> Iterator[str]:
        """Of each style in turn. Of the built-in formats, only percentages are spelled out."""
        for part in filter(self.package.__contains__, self.package.related(self._part, "styles")):
            root, codes = self.package.tree(part), {"9": "0%", "10": "0.00%"}
            for each in root.children_of("numFmts"):
                codes[each.get("numFmtId")] = each.get("formatCode")
            yield from (codes.get(xf.get("numFmtId"), "") for xf in root.children_of("cellXfs"))

    def patched(self, changes: Mapping[str, Changes], changed_points: ChangedPoints) -> bytes:
        """The very same bytes if there is nothing to change."""
        parts = {
            self._layouts[name].part: patch_sheet(self._layouts[name], each)
            for name, each in changes.items()
            if each.values
        }
        if not parts:
            return self._data
        for part in self._charts():
            old = self.package.xml(part)
            if (new := patch_chart(old, part, changed_points)) != old:
                parts[part] = new
        return self.package.with_parts(parts)

    def _is_off(self, setting: str) -> bool:
        return not is_true(self.settings.get(setting, "1"))

    def _find_workbook(self) -> tuple[str, Node]:
        for part in self.package.related("", "officeDocument"):
            if not part.endswith(".bin") and (root := self.package.tree(part)).name == "workbook":
                return part, root
        raise FileError("The file is not an .xlsx or .xlsm workbook; open it and save it as one.")

    def _links(self) -> Iterator[tuple[str, str]]:
        for number, node in enumerate(self._root.find_all("externalReference"), 1):
            if link := self._relationships.get(node.get("id")):
                for file in self.package.relationships(link.target).values():
                    yield f"[{number}]", file.target

    def _read_strings(self, part: str) -> list[str]:
        strings: list[str] = []
        runs: list[str] = []

        def end(name: str, text: str) -> None:
            if name == "t":
                runs.append(text)
            elif name == "rPh":  # a guide to pronunciation, which is no part of the text
                runs.pop()
            elif name == "si":
                strings.append(decode_text("".join(runs)))
                runs.clear()

        if part in self.package:
            scan(self.package.xml(part), part, lambda *_: None, end)
        return strings

    def _table(self, part: str, sheet: str) -> tuple[str, Table]:
        root = self.package.tree(part)
        area = area_at(root.get("ref"), sheet)
        if area is None:
            raise damaged("a table has no range", part)
        columns = (decode_text(node.get("name")) for node in root.find_all("tableColumn"))
        return root.get("displayName", root.get("name")).casefold(), Table(
            area,
            tuple(map(str.casefold, columns)),
            header_rows=int(root.get("headerRowCount") != "0"),
            total_rows=int(root.get("totalsRowCount", "0") != "0"),
        )

    def _read_names(self, book: Workbook) -> None:
        owners = {"": book.names}
        for index, node in enumerate(self._root.find_all("sheet")):
            if sheet := book.sheets.get(decode_text(node.get("name")).casefold()):
                owners[str(index)] = sheet.names
        for node in self._root.find_all("definedName"):
            names = owners.get(node.get("localSheetId"), {})
            names[node.get("name").casefold()] = decode_text(node.text)

    def _charts(self) -> set[str]:
        return {
            chart
            for sheet in self._relationships.values()
            for drawing in self.package.related(sheet.target, "drawing")
            for chart in self.package.related(drawing, "chart")
            if chart in self.package
        }
