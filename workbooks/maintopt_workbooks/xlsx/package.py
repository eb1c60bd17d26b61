"""The zip file of parts that a workbook is."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import unquote

from maintopt_workbooks.files import FileError, check_unpacked_size
from maintopt_workbooks.xlsx.markup import Node, as_utf8, damaged, read_tree

_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")
_EXCELS_FLAGS, _EXCELS_DATE = 0b110, (1980, 1, 1, 0, 0, 0)  # the flags mean "fastest compression"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Relationship:
    kind: str
    target: str
    """A part's name, or the address of something outside the file."""


class Package:
    def __init__(self, data: bytes, limit: int) -> None:
        if data.startswith(_COMPOUND_FILE):
            raise FileError(
                "The file has a password, or is in the old .xls format; "
                "save it as .xlsx without a password."
            )
        check_unpacked_size(data, limit)
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                self._entries = [(info, _unpack(archive, info)) for info in archive.infolist()]
        except _ZIP_FAULTS:
            raise FileError(
                "The file is damaged or is not an Excel workbook; open it and save it as .xlsx."
            ) from None
        self._parts = {_key(info.filename): content for info, content in self._entries}
        if len(self._parts) < len(self._entries):
            raise damaged("two of its parts have the same name")

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._parts

    @property
    def is_packed_by_excel(self) -> bool:
        """A program that rewrites a part packs it with its own flags, or dates it."""
        marks = {(info.flag_bits & _EXCELS_FLAGS, info.date_time) for info, _ in self._entries}
        return marks == {(_EXCELS_FLAGS, _EXCELS_DATE)}

    def xml(self, part: str) -> bytes:
        if part not in self:
            raise damaged("a part is missing", part)
        return as_utf8(self._parts[_key(part)], part)

    def tree(self, part: str) -> Node:
        return read_tree(self.xml(part), part)

    def relationships(self, part: str) -> dict[str, Relationship]:
        """What a part, or with "" the whole file, points at, by id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        found = {}
        for node in self.tree(listing).children if listing in self else ():
            target = node.get("Target")
            if node.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
            found[node.get("Id")] = Relationship(node.get("Type").rpartition("/")[2], target)
        return found

    def related(self, part: str, kind: str) -> list[str]:
        return [each.target for each in self.relationships(part).values() if each.kind == kind]

    def with_parts(self, replaced: Mapping[str, bytes]) -> bytes:
        """The file with new content in some parts; their order, dates and Excel's flags stay."""
        contents = {_key(part): content for part, content in replaced.items()}
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for old, content in self._entries:
                info = zipfile.ZipInfo(old.filename, old.date_time)
                info.create_system, info.external_attr = old.create_system, old.external_attr
                info.compress_type = old.compress_type
                with archive.open(info, "w") as file:
                    info.flag_bits |= old.flag_bits & _EXCELS_FLAGS
                    file.write(contents.get(_key(old.filename), content))
        return buffer.getvalue()


def _unpack(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    """No more than the declared size, which has been checked, is ever unpacked."""
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or not info.filename:
        raise zipfile.BadZipFile
    with archive.open(info) as file:
        return file.read(info.file_size + 1)


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lower()
