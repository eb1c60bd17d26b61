"""Where Excel is harsher than pyOpenVBA's model of it, each with its source."""

from dataclasses import replace

from pyopenvba.apps.excel import _model
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method


def refusal():
    return VBARuntimeError(1004, "Application-defined or object-defined error")


def items(value):
    return value.items if isinstance(value, vba.VBAArray) else [value]


def longest(value):
    return max((len(item) for item in items(value) if isinstance(item, str)), default=0)


class Toolbar(VBAObject):
    """Both the Standard toolbar and its first button, which a dialog disables."""

    in_dialog = False

    @method
    def Controls(self, index):
        return self

    @member
    def Enabled(self):
        return not self.in_dialog


class Quirks:
    def __init__(self, excel, monkeypatch):
        self.excel, self.toolbar = excel, Toolbar()
        self.has_dynamic_arrays = True
        self.editable, self.uncalculated, self.calculated = set(), set(), []

        def wrap(owner, name, getter=None, setter=None):
            """Each is given the model's own first."""
            old = owner._vba_members[name.lower()]
            new = replace(old)
            if getter:
                new.getter = lambda *args: getter(old.getter, *args)
            if setter:
                new.setter = lambda target, value: setter(old.setter, target, value)
            monkeypatch.setitem(owner._vba_members, name.lower(), new)

        def add(owner, name, getter, kind="property"):
            spec = MemberSpec(name, kind, getter, varargs=kind == "method")
            monkeypatch.setitem(owner._vba_members, name.lower(), spec)

        wrap(_model.Range, "Formula", self._short_texts_only)
        wrap(_model.Range, "Formula2", self._short_texts_only)
        wrap(_model.Range, "FormulaArray", setter=self._enter_array)
        wrap(_model.Range, "Value2", self._value, self._store)
        wrap(_model.Worksheet, "Evaluate", self._short_results_only)
        wrap(_model.Worksheet, "Calculate", self._calculate_sheet)
        wrap(_model.Application, "Calculate", self._calculate_all)
        wrap(_model.Application, "DisplayAlerts", setter=self._set_alerts)
        wrap(_model.Application, "WorksheetFunction", lambda own, app: Counting(self, own(app)))
        add(_model.Application, "CommandBars", lambda _, name: self.toolbar, "method")
        add(_model.Range, "AllowEdit", self._allows_edit)

    def through_com(self, name):
        # Excel 2016 and 2019 list these, and refuse them (sbroenne/mcp-server-excel, 750).
        if name in ("Formula2", "HasSpill") and not self.has_dynamic_arrays:
            raise refusal()
        # COM has it in the user's language, which need not be English (xlwings, 459).
        if name == "FormulaArray":
            raise refusal()

    def _enter_array(self, own, cells, text):
        self.excel.before_write(cells, "FormulaArray", text)
        if len(text) > 255:  # Microsoft's reference, Range.FormulaArray
            raise refusal()
        own(cells, text)

    def _short_texts_only(self, own, cells):
        if longest(texts := own(cells)) > 8221:  # xlwings, 887
            raise refusal()
        return texts

    def _short_results_only(self, own, sheet, formula):
        result = own(sheet, formula)
        too_long = len(formula) > 255 or longest(result) > 255  # Rubberduck, 3108
        return vba.VBAErrorValue(2015) if too_long else result

    def _allows_edit(self, cells):
        """Microsoft's reference: true in an "Allow Edit Range", whose cells are still Locked."""
        return _address(cells) in self.editable or not cells.vba_get("Locked")

    def _store(self, own, cells, value):
        if _address(cells) not in self.editable or not cells.sheet.vba_get("ProtectContents"):
            return own(cells, value)
        cells.sheet.vba_get("Unprotect")
        own(cells, value)
        return cells.sheet.vba_get("Protect")

    def _value(self, own, cells, *rest):
        """An input that is still to be calculated reads as empty (FastExcel, UDFs part 7)."""
        return vba.EMPTY if _address(cells) in self.uncalculated else own(cells, *rest)

    def _calculate_sheet(self, own, sheet):
        self.calculated.append(sheet.book)
        return own(sheet)

    def _calculate_all(self, own, application):
        """Microsoft's reference: every open workbook, in manual mode too."""
        self.calculated += application.workbooks_.books
        return own(application)

    def _set_alerts(self, own, application, value):
        if self.excel.protected_view.count:  # feared, and not confirmed
            raise refusal()
        own(application, value)


class Counting(VBAObject):
    def __init__(self, quirks, functions):
        self.quirks, self.functions = quirks, functions

    @method
    def CountA(self, cells):
        is_empty = _address(cells) in self.quirks.uncalculated
        return 0.0 if is_empty else self.functions.vba_get("CountA", [cells])


def _address(cells):
    return cells.vba_get("Address", [False, False])
