"""A stand-in for Excel: pyOpenVBA's workbook model and VBA interpreter, running the built add-in.

What is ours is the glue that Windows would supply: values crossing COM as pywin32 converts them,
xlwings' DLL, formulas calling VBA, the WorkbookOpen event, and links. It assumes the worst of
Excel, as Microsoft's reference and users' reports describe it: see `quirks.py`. A bare name read
from a file stays #NAME? until its formula is entered again.
"""

import io
import re
import tempfile
from datetime import UTC
from functools import cache
from pathlib import Path

import openpyxl
import pyopenvba
from pyopenvba._a1 import Area
from pyopenvba.apps.excel import ExcelApplication, _engine_book, _model
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.formula._calc import registry
from pyopenvba.formula._calc import values as engine
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._inventory import members_of
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method
from pyopenvba.interpreter._parse import parse_module
from pyopenvba.interpreter._runtime import ModuleRuntime

from maintopt_addin.excel import udfs
from maintopt_addin.excel.addin_file import LOADER, addin_bytes
from maintopt_addin.excel.loader import Launch
from maintopt_addin.excel.server import UDF_MODULE
from maintopt_addin.excel.values import from_excel
from maintopt_core.formulas.catalogue import catalogue
from tests.excel import quirks

LAUNCH = Launch("C:\\Users\\Zoë O'Neil\\日本 & 100%\\python.exe", "C:\\Users\\Zoë O'Neil")
ADDIN_FOLDER = "/XLSTART"
_VT_ERROR = -2146828288

# Class procedures in place of the DLL calls. They take a string where those take its address.
_DLLS = """
Private Function LoadLibraryW(path) As Long
    LoadLibraryW = Application.Windows32.LoadLibrary(path)
End Function
Private Function GetCurrentDirectoryW(size, path) As Long
    path = Application.Windows32.GetCurrentDirectory()
End Function
Private Function SetCurrentDirectoryW(path) As Long
    SetCurrentDirectoryW = Application.Windows32.SetCurrentDirectory(path)
End Function
Private Function XLPyDLLActivateAuto(ByRef result As Variant, ByVal command As String, mode) As Long
    Dim reply As Variant
    reply = Application.Windows32.Activate(command, mode)
    If IsObject(reply(1)) Then Set result = reply(1) Else result = reply(1)
    XLPyDLLActivateAuto = reply(0)
End Function
"""


@cache
def built_addin() -> bytes:
    return addin_bytes(LAUNCH)


@cache
def built_modules(data=None) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "maintopt.xlam")
        path.write_bytes(data or built_addin())
        with pyopenvba.ExcelFile(path) as addin:
            return addin.vba_modules()


@cache
def _parsed_modules(data):
    """The interpreter knows neither attributes nor events; `Excel._open` calls the handler."""
    parsed = []
    for name, source in built_modules(data).items():
        code = re.sub(r"^Attribute .*\n|WithEvents ", "", source, flags=re.MULTILINE)
        if name == LOADER:
            code = re.sub(r"StrPtr\((\w+)\)", r"\1", code)
            parsed.append(parse_module(code + _DLLS, name=name, kind="class"))
        else:
            parsed.append(parse_module(code, name=name))
    return parsed


def to_python(value):
    """A VARIANT as pywin32 presents it."""
    if any(value is each for each in (vba.EMPTY, vba.NULL, vba.NOTHING)):
        return None
    if isinstance(value, vba.VBAErrorValue):
        return _VT_ERROR + value.number
    if isinstance(value, vba.VBAArray):
        items = [to_python(item) for item in value.items]
        height = value.bounds[0][1] - value.bounds[0][0] + 1
        if value.dimensions == 1:
            return tuple(items)
        return tuple(tuple(items[row::height]) for row in range(height))
    if isinstance(value, VBAObject):
        return Dispatch(value)
    if isinstance(value, vba.VBADate):
        return value.to_datetime().replace(tzinfo=UTC)
    return int(value) if isinstance(value, vba.VBAInt) else value


def to_variant(value):
    if isinstance(value, Dispatch):
        return value.model
    if isinstance(value, list | tuple):
        return vba.VBAArray([(0, len(value) - 1)], items=[to_variant(item) for item in value])
    if type(value) is int:
        return vba.VBAInt(value, "Long")
    assert value is None or type(value) in (float, str, bool), f"COM cannot carry {value!r}"
    return vba.EMPTY if value is None else value


class Dispatch:
    """A COM object as pywin32 presents it, with names in their exact case."""

    def __init__(self, model):
        vars(self)["model"] = model

    def __getattr__(self, name):
        if is_method(self.model, name):
            return lambda *args: to_python(com_get(self.model, name, [*map(to_variant, args)]))
        return to_python(com_get(self.model, name))

    def __setattr__(self, name, value):
        com_set(self.model, name, to_variant(value))

    def __call__(self, index):
        return to_python(self.model.vba_get("Item", [to_variant(index)]))

    def __iter__(self):
        return map(to_python, self.model.vba_iterate())


def is_method(model, name):
    """Whether the member takes arguments. pyOpenVBA's copy of Excel's type library must list it."""
    spec, listed = model.vba_member(name), members_of(model.vba_type_name, "excel")
    if spec is None or spec.name != name or (listed and name.lower() not in listed):
        raise AttributeError(name)
    return spec.kind == "method" or (name == "Range" and isinstance(model, _model.Worksheet))


def com_get(model, name, arguments=()):
    Excel.current.quirks.through_com(name)
    return model.vba_get(name, arguments)


def com_set(model, name, value):
    is_method(model, name)
    Excel.current.quirks.through_com(name)
    Excel.current.before_write(model, name, value)
    model.vba_set(name, value)


class Windows32(VBAObject):
    """Windows and xlwings' DLL. Each server that it starts is Python in this process."""

    def __init__(self):
        self.libraries, self.commands, self.calls = [], [], []
        self.python_starts, self.server, self.folder = True, None, "C:\\received"

    @method
    def LoadLibrary(self, path):
        self.libraries.append(path)
        return vba.VBAInt(1, "Long")

    @method
    def GetCurrentDirectory(self):
        return self.folder

    @method
    def SetCurrentDirectory(self, path):
        self.folder = path
        return vba.VBAInt(1, "Long")

    @method
    def Activate(self, command, mode):
        if mode == -1:
            self.server = None
            return to_variant([0, None])
        self.commands.append((self.folder, command))
        if not self.python_starts:
            return to_variant([1, "Could not create Python process."])
        self.server = self.server or Server(self.calls)
        return to_variant([0, Dispatch(self.server)])


class Server(VBAObject):
    def __init__(self, calls):
        self.calls, self.is_alive = calls, True

    @method
    def CallUDF(self, module, name, arguments):
        assert module == UDF_MODULE
        if not self.is_alive:
            raise VBARuntimeError(-2147023170, "The remote procedure call failed.")
        self.calls.append((name, to_python(arguments)))
        return to_variant(getattr(udfs, name)(*to_python(arguments)))


class Control(VBAObject):
    vba_type_name = "IRibbonControl"

    def __init__(self, tag):
        self.tag = tag

    @member
    def Tag(self):
        return self.tag


class ProtectedViewWindows(VBAObject):
    count = 0

    @member
    def Count(self):
        return vba.VBAInt(self.count, "Long")


class Excel:
    current = None

    def __init__(self, monkeypatch, windows=None, addin=None):
        """`addin` is the bytes of the file, and `windows` what stands for Windows."""
        monkeypatch.setattr(Excel, "current", self)
        self.vba = ExcelApplication()
        self.model = self.vba.application
        self.application = Dispatch(self.model)
        self.windows = windows or Windows32()
        self.caller = vba.VBAErrorValue(2023)
        self.unbound, self.links, self.followed, self.statuses = set(), {}, [], []
        self.binds_on_load, self.has_quit, self.visible = False, False, True
        self.on_write = lambda address, value: None
        self.startup_path, self.frame = ADDIN_FOLDER, 1
        self.show_status = self.statuses.append
        self.protected_view, self.has_macros = ProtectedViewWindows(), False
        self._extend_model(monkeypatch)
        self.quirks = quirks.Quirks(self, monkeypatch)
        self.addin = self.model._this_workbook = _model.Workbook(self.model, "maintopt.xlam")
        self.addin.path = ADDIN_FOLDER
        interpreter = self.vba.interpreter
        for module in _parsed_modules(addin):
            interpreter.modules[module.name.lower()] = ModuleRuntime(module, interpreter)

    def _extend_model(self, monkeypatch):
        def add(owner, name, getter, setter=None, kind="property"):
            spec = MemberSpec(name, kind, getter, setter, varargs=kind == "method")
            monkeypatch.setitem(owner._vba_members, name.lower(), spec)

        application, workbook, books = _model.Application, _model.Workbook, _model.Workbooks
        add(application, "Windows32", lambda _: self.windows)
        add(
            application,
            "Visible",
            lambda _: self.visible,
            lambda _, on: setattr(self, "visible", on),
        )
        add(application, "Caller", lambda _: self.caller)
        add(application, "Hwnd", lambda _: to_variant(self.frame))
        add(application, "EnableCancelKey", None, lambda _, value: None)
        add(application, "StatusBar", None, lambda _, text: self.show_status(text))
        add(application, "StartupPath", lambda _: self.startup_path)
        add(application, "AutomationSecurity", None, lambda _, value: None)
        add(application, "Run", self._run, kind="method")
        add(application, "CalculateFull", lambda _: self._calculate_full(), kind="method")
        add(application, "Quit", lambda _: setattr(self, "has_quit", True), kind="method")
        add(application, "ProtectedViewWindows", lambda _: self.protected_view)
        add(workbook, "IsAddin", lambda _: False)
        add(workbook, "HasVBProject", lambda _: self.has_macros)
        add(workbook, "LinkSources", self._link_sources, kind="method")
        add(workbook, "ChangeLink", self._change_link, kind="method")
        add(workbook, "FollowHyperlink", lambda _, to: self.followed.append(to), kind="method")
        add(books, "Open", lambda _, path, *rest: self._open(Path(path)), kind="method")
        add(books, "Add", self._add, kind="method")
        # The model would cut a range's values off at the last used cell.
        monkeypatch.setattr(_model.Range, "bounded", lambda cells: cells.first)
        for name, function in catalogue().items():
            count = len(function.arguments)
            entry = registry.Function(name, self._udf(name), (registry.R,) * count, 0, count)
            monkeypatch.setitem(registry.FUNCTIONS, name, entry)

    # What a test does.

    def new_book(self, cells=None):
        book = Dispatch(self.vba.add_workbook())
        for address, value in (cells or {}).items():
            book.ActiveSheet.Range(address).Formula2 = value
        return book

    def open(self, path):
        return self.application.Workbooks.Open(str(path))

    def enable_editing(self, path):
        """Until the workbook is activated, it has no window and Excel refuses changes."""
        self.protected_view.count = 1
        book = self.open(path)
        self.protected_view.count = 0
        self.vba.interpreter.run("ThisWorkbook.host_WorkbookActivate", [book.model])

    def click(self, tag):
        """Clicks a ribbon button, and gives the text of the message box, if one shows."""
        shown = len(self.vba.dialogs)
        self.vba.run("MaintoptRibbon.OnButton", Control(tag))
        return "".join(dialog[1] for dialog in self.vba.dialogs[shown:])

    def range(self, address):
        return self.application.ActiveSheet.Range(address)

    def value(self, address):
        return from_excel(self.range(address).Value2)

    # What Excel does.

    def before_write(self, target, name, value):
        if self.protected_view.count:
            raise VBARuntimeError(1004, f"Unable to set the {name} property.")
        if isinstance(target, _model.Range):
            self.on_write(target.vba_get("Address", [False, False]), value)
            if name.startswith("Formula"):
                self.unbound.discard(_key(target.sheet, target.first.top, target.first.left))

    def _udf(self, name):
        def call(context, *arguments):
            sheet = context.book.book.sheet_named(context.sheet)
            if _key(sheet, context.row, context.column) in self.unbound:
                return engine.NAME
            passed = [_argument(each, sheet.book) for each in arguments]
            cell = Area(context.row, context.column, context.row, context.column, sheet.name)
            outer, self.caller = self.caller, _model.Range(sheet, [cell])
            try:
                result = to_python(self.vba.interpreter.run(f"MaintoptFunctions.{name}", passed))
            finally:
                self.caller = outer
            if isinstance(result, tuple):
                return engine.Array([[_result(cell) for cell in row] for row in result])
            return _result(result)

        return call

    def _run(self, _, macro, *arguments):
        file, _, procedure = macro.partition("!")
        assert file.strip("'") == self.addin.name
        return self.vba.interpreter.run(procedure, list(arguments))

    def _calculate_full(self):
        for book in self.model.workbooks_.books:
            book.calculator.rebuild()
            for sheet in book.sheets_:
                for (row, column), cell in list(sheet.cells_.items()):
                    if cell.formula:
                        book.calculator.value_of(sheet.name, row, column, force=True)

    def _add(self, books, template=None):
        if template is None:
            return books.Add()
        book = self._open(Path(template), announce=False)
        book.path = ""
        return book

    def _open(self, path, announce=True):
        if path.suffix == ".xlam":
            if not path.is_file():
                raise VBARuntimeError(1004, f"Sorry, we couldn't find {path}.")
            self.vba.run("ThisWorkbook.Workbook_Open")
            return self.addin
        loaded = openpyxl.load_workbook(io.BytesIO(path.read_bytes()))
        links = [link.file_link.Target.removeprefix("file:///") for link in loaded._external_links]
        book = self.model.workbooks_.Open(str(path))
        self.links[book] = links
        for sheet in book.sheets_:
            for (row, column), cell in list(sheet.cells_.items()):
                if cell.formula and (links or not self.binds_on_load):
                    self.unbound.add(_key(sheet, row, column))
                if cell.formula and links:
                    cell.formula = re.sub(r"\[1\]!", "", cell.formula)
        book.calculator.rebuild()
        book.saved = True
        if self.model.enable_events and announce:
            self.vba.interpreter.run("ThisWorkbook.host_WorkbookOpen", [book])
        return book

    def _link_sources(self, book, kind):
        return to_variant(self.links.get(book) or None)

    def _change_link(self, book, old, new, kind):
        if any(sheet.vba_get("ProtectContents") for sheet in book.sheets_):
            raise VBARuntimeError(1004, "The sheet is protected.")
        self.links[book] = [new if link == old else link for link in self.links[book]]
        self.unbound = {key for key in self.unbound if key[0] is not book}
        self._calculate_full()


def _key(sheet, row, column):
    return sheet.book, sheet.name, row, column


def _argument(value, book):
    """What Excel hands to a VBA function."""
    if isinstance(value, engine.Reference):
        areas = [Area(a.top, a.left, a.bottom, a.right, a.sheet) for a in value.areas]
        return _model.Range(book.sheet_named(value.areas[0].sheet), areas)
    if isinstance(value, engine.Array):
        items = [
            _argument(item, book) for column in zip(*value.rows, strict=True) for item in column
        ]
        bounds = [(1, value.width)] if value.height == 1 else [(1, value.height), (1, value.width)]
        return vba.VBAArray(bounds, items=items)
    if isinstance(value, engine.CellError):
        return vba.VBAErrorValue(_engine_book.ERROR_NUMBERS[value.code])
    return vba.MISSING if isinstance(value, engine.Empty) else value


def _result(cell):
    return _engine_book.scalar(vba.VBAErrorValue(cell - _VT_ERROR) if type(cell) is int else cell)
