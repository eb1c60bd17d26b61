"""Builds maintopt.xlam from the blank add-in that xlwings ships."""

import re
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pyopenvba  # type: ignore[import-untyped]
from pyopenvba.vba import VBAModuleKind, split_attribute_header  # type: ignore[import-untyped]

from maintopt_addin.excel import loader, wrappers
from maintopt_addin.excel.places import FILE_NAME
from maintopt_addin.excel.ribbon import ribbon_xml
from maintopt_addin.excel.vba_text import module_source, text_expression
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.outcomes import MaintoptError
from maintopt_workbooks.layout.package import pack, unpack

RIBBON_PART = "customUI/customUI.xml"
WORKBOOK_PART = "xl/workbook.xml"
RELATIONSHIPS_PART = "_rels/.rels"
LOADER = "XlwingsLoader"

_PROPERTIES = (
    '<cp:coreProperties xmlns:dc="http://purl.org/dc/elements/1.1/" '
    'xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties">'
    "<dc:title>maintopt</dc:title></cp:coreProperties>"
)


def blank_addin() -> Path:
    # Found without importing xlwings, which on Windows would close idle Excels when we exit.
    package = find_spec("xlwings")
    if package is None or package.origin is None:
        raise MaintoptError(f"xlwings is not installed. {loader.REINSTALL_XLWINGS}")
    return Path(package.origin).with_name("quickstart_addin_ribbon.xlam")


def addin_bytes(launch: loader.Launch) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, FILE_NAME)
        with pyopenvba.ExcelFile(blank_addin()) as addin:
            _replace_modules(addin, launch)
            addin.save(draft)
        return _with_our_parts(draft)


def read_modules(path: Path) -> dict[str, str]:
    """The VBA of an add-in file, by module."""
    with pyopenvba.ExcelFile(path) as addin:
        modules = addin.vba_modules()
    return {name: split_attribute_header(source)[1] for name, source in modules.items()}


def _replace_modules(addin: pyopenvba.ExcelFile, launch: loader.Launch) -> None:
    # Unused, and it points into its author's temporary folder; a broken one stops all VBA.
    addin.remove_reference("MSForms")
    project = addin.vba_project()
    for name in ("xlwings", "Dictionary", "RibbonMyAddin"):
        project.delete_module(name)
    project.add_module(LOADER, _crlf(launch.class_source()), kind=VBAModuleKind.other)
    project.add_module("MaintoptFunctions", _crlf(wrappers.functions_module()))
    fields = {"file_name": FILE_NAME, "function_names": text_expression(" ".join(catalogue()))}
    for name in ("MaintoptBridge", "MaintoptRibbon"):
        project.add_module(name, _crlf(module_source(f"{name}.bas", **fields)))
    addin.set_module("ThisWorkbook", _crlf(module_source("ThisWorkbook.cls", **fields)))


def _crlf(source: str) -> str:
    return source.replace("\n", "\r\n")


def _with_our_parts(draft: Path) -> bytes:
    parts = unpack(draft.read_bytes())
    for name, target, pattern, replacement in (
        (WORKBOOK_PART, "a saved path", "<mc:AlternateContent.*</mc:AlternateContent>", ""),
        (WORKBOOK_PART, "extLst", "(?=</extLst>)", wrappers.argument_help_xml()),
        # The blank add-in declares its ribbon to be of a later schema than it is.
        (RELATIONSHIPS_PART, "the ribbon's type", "2007(?=/relationships/ui/)", "2006"),
    ):
        before, *after = re.split(pattern, parts[name].decode(), flags=re.DOTALL)
        if len(after) != 1:
            raise MaintoptError(f"xlwings' blank add-in lacks {target}. {loader.REINSTALL_XLWINGS}")
        parts[name] = (before + replacement + after[0]).encode()
    parts[RIBBON_PART] = ribbon_xml()
    parts["docProps/core.xml"] = _PROPERTIES.encode()
    return pack(parts)
