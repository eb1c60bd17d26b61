"""A workbook file: its contents, and the same file with some values changed."""

from collections.abc import Iterator, Mapping

from maintopt_workbooks.files import FileError
from maintopt_workbooks.headless.addresses import area_at
from maintopt_workbooks.headless.model import Changes, Table, Workbook
from maintopt_workbooks.xlsx.charts import ChangedPoints, patch_chart
from maintopt_workbooks.xlsx.markup import Node, damaged, decode_text, is_true, scan
from maintopt_workbooks.xlsx.package import Package
from maintopt_workbooks.xlsx.sheet_patcher import patch_sheet
from maintopt_workbooks.xlsx.sheet_reader import MAX_CELLS, Layout, SheetReader


class Document:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._package = Package(data)
        self.layouts: dict[str, Layout] = {}
        part, root = self._find_workbook()
        self._relationships = self._package.relationships(part)
        if any(node.get("fullPrecision") in ("0", "false") for node in root.find_all("calcPr")):
            raise FileError(
                'The workbook rounds its values as they are shown; turn off "Set precision as '
                "displayed\" in Excel's advanced options."
            )
        date1904 = any(is_true(node.get("date1904")) for node in root.find_all("workbookPr"))
        self.workbook = Workbook(links=dict(self._links(root)), date1904=date1904)
        self._read_sheets(root, self._package.related(part, "sharedStrings"))
        self._read_names(root)

    def patched(self, changes: Mapping[str, Changes], changed_points: ChangedPoints) -> bytes:
        """The very same bytes if there is nothing to change."""
        parts = {
            self.layouts[name].part: patch_sheet(self.layouts[name], each)
            for name, each in changes.items()
            if each.values
        }
        if not parts:
            return self._data
        for part in self._charts():
            old = self._package.xml(part)
            if (new := patch_chart(old, part, changed_points)) != old:
                parts[part] = new
        return self._package.with_parts(parts)

    def _find_workbook(self) -> tuple[str, Node]:
        for part in self._package.related("", "officeDocument"):
            if not part.endswith(".bin") and (root := self._package.tree(part)).name == "workbook":
                return part, root
        raise FileError("The file is not an .xlsx or .xlsm workbook; open it and save it as one.")

    def _links(self, root: Node) -> Iterator[tuple[str, str]]:
        for number, node in enumerate(root.find_all("externalReference"), 1):
            if link := self._relationships.get(node.get("id")):
                for file in self._package.relationships(link.target).values():
                    yield f"[{number}]", file.target

    def _read_sheets(self, root: Node, string_parts: list[str]) -> None:
        strings = [text for part in string_parts for text in self._read_strings(part)]
        room = MAX_CELLS
        for node in root.find_all("sheet"):
            name, link = decode_text(node.get("name")), self._relationships.get(node.get("id"))
            if link is None or link.kind != "worksheet":
                if link is None and node.get("id"):
                    raise damaged("a sheet is missing", name)
                continue
            parts = (layout.part for layout in self.layouts.values())
            if name.casefold() in self.workbook.sheets or link.target in parts:
                raise damaged("a sheet is listed twice", name)
            reader = SheetReader(name, strings, self.workbook.date1904, room)
            self.layouts[name] = reader.read(self._package.xml(link.target), link.target)
            self.workbook.sheets[name.casefold()], room = reader.sheet, reader.room
            for part in self._package.related(link.target, "table"):
                self._read_table(part, name)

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

        if part in self._package:
            scan(self._package.xml(part), part, lambda *_: None, end)
        return strings

    def _read_table(self, part: str, sheet: str) -> None:
        root = self._package.tree(part)
        area = area_at(root.get("ref"), sheet)
        if area is None:
            raise damaged("a table has no range", part)
        columns = (decode_text(node.get("name")) for node in root.find_all("tableColumn"))
        self.workbook.tables[root.get("displayName", root.get("name")).casefold()] = Table(
            area,
            tuple(map(str.casefold, columns)),
            header_rows=int(root.get("headerRowCount") != "0"),
            total_rows=int(root.get("totalsRowCount", "0") != "0"),
        )

    def _read_names(self, root: Node) -> None:
        owners = {"": self.workbook.names}
        for index, node in enumerate(root.find_all("sheet")):
            if sheet := self.workbook.sheets.get(decode_text(node.get("name")).casefold()):
                owners[str(index)] = sheet.names
        for node in root.find_all("definedName"):
            names = owners.get(node.get("localSheetId"), {})
            names[node.get("name").casefold()] = decode_text(node.text)

    def _charts(self) -> set[str]:
        return {
            chart
            for sheet in self._relationships.values()
            for drawing in self._package.related(sheet.target, "drawing")
            for chart in self._package.related(drawing, "chart")
            if chart in self._package
        }
