"""`doctor --excel`: tries, in a private Excel, everything that only Excel itself can confirm."""

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from maintopt_addin.excel import places, trial_books
from maintopt_addin.excel.values import from_excel
from maintopt_addin.findings import Finding
from maintopt_core.cells.values import CellError, Value, flatten
from maintopt_workbooks.templates import TEMPLATES

CHECK_BY_EYE = (
    "No program can check these, so start Excel and look: the ribbon has a maintopt tab; Insert "
    "Function, under User Defined, lists only our functions, each with its help; and Esc cancels a "
    "long Plan."
)
_REPORT = "See to the other faults listed here; if this one stays, report it with this output."
_TRUST = (
    "Run maintopt install. If that fails too, open Excel's Trust Center and allow macros in the "
    "XLSTART trusted location, or ask whoever sets your Office policies."
)
_SECURITY_AS_SET_BY_USER = 2  # msoAutomationSecurityByUI; a script's default trusts every file
_MANY_ROWS = 70_000  # old Excels cut an array short at 65,536

Outcome = tuple[bool, str]


def start_excel() -> Any:
    """A new Excel, apart from the user's. One started this way opens nothing from XLSTART."""
    from win32com.client import DispatchEx

    return DispatchEx("Excel.Application")


def try_in_excel() -> Iterator[Finding]:
    if not places.on_windows():
        yield Finding("Excel", False, "This is not Windows.", "Run this on a PC with Excel.")
        return
    try:
        application = start_excel()
    except Exception as error:  # COM's one type, or pywin32 missing
        yield Finding("Excel starts", False, str(error), "Install Excel for Windows.")
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            yield from _Trial(application, Path(folder)).findings()
        finally:
            with suppress(Exception):  # it may have crashed, which the findings then show
                application.Quit()


def _tried(check: str, step: Callable[[], Outcome], mend: str = _REPORT) -> Finding:
    try:
        return Finding(check, *step(), mend)
    except Exception as error:  # one refusal must not hide the other findings
        return Finding(check, False, f"Excel refused: {error}", mend)


def _compared(value: Value, expected: Value, tolerance: float = 1e-12) -> Outcome:
    if isinstance(value, float) and isinstance(expected, float):
        same = math.isclose(value, expected, rel_tol=tolerance)
    else:
        same = value == expected
    if same:
        return True, "As expected."
    hint = " Python did not answer." if value is CellError.NA else ""
    return False, f"The cell shows {value}, not {expected}.{hint}"


class _Trial:
    def __init__(self, application: Any, folder: Path) -> None:
        self.application = application
        self.folder = folder

    def findings(self) -> Iterator[Finding]:
        loads = _tried("Excel runs the add-in's macros", self._load, _TRUST)
        if not loads.passed:
            yield Finding("Names bind on opening", False, "The add-in did not load.", _TRUST)
            yield loads
            return
        yield _tried("Names bind on opening", self._names_bind, f"Press Repair. {_REPORT}")
        yield _tried("A link to another path is mended on opening", self._link_mended)
        yield _tried("Repair binds names", self._repair)
        yield loads
        startup_mend = "Run maintopt install --out FILE, to write maintopt.xlam in that folder."
        yield _tried("The add-in is in Excel's start-up folder", self._startup, startup_mend)
        for probe in trial_books.probes():
            yield _tried(probe.check, partial(self._probe, probe))
        yield _tried("Arithmetic on a range arrives", self._range_arithmetic)
        yield _tried(f"An array of {_MANY_ROWS:,} rows returns", self._many_rows)
        yield _tried("Repair keeps an array formula, in this language", self._array_kept)
        yield _tried("Optimize", self._optimize)
        yield _tried("Undo Optimize", self._undo)
        yield _tried("Explain", self._explain)
        yield _tried("New", self._new)
        yield _tried("Fit", self._fit)

    def _load(self) -> Outcome:
        self.application.DisplayAlerts = False
        self.application.AutomationSecurity = _SECURITY_AS_SET_BY_USER
        self.application.Visible = True  # a security prompt must not wait unseen
        self.application.Workbooks.Open(str(places.addin_path()))
        self.application.Visible = False
        self.application.Run(f"{places.FILE_NAME}!MaintoptBridge.MaintoptNames")
        return True, f"Excel {self.application.Version}, with no Import Functions."

    def _press(self, action: str) -> str:
        return str(self.application.Run(f"{places.FILE_NAME}!MaintoptRibbon.MaintoptPress", action))

    @contextmanager
    def _sheet(self, write: Callable[[Path], Path], *, events: bool = True) -> Iterator[Any]:
        """Without `events`, the add-in does not see the workbook open."""
        self.application.EnableEvents = events
        workbook = self.application.Workbooks.Open(str(write(self.folder / "trial.xlsx")), 0)
        try:
            self.application.EnableEvents = True
            yield workbook.Worksheets(trial_books.SHEET)
        finally:
            workbook.Close(False)

    def _value(self, sheet: Any, address: str) -> Value:
        self.application.CalculateFull()
        return from_excel(sheet.Range(address).Value2)

    def _sample(self, sheet: Any) -> Outcome:
        return _compared(self._value(sheet, "A1"), trial_books.SAMPLE_VALUE)

    def _names_bind(self) -> Outcome:
        with self._sheet(trial_books.write_sample, events=False) as sheet:
            if self._sample(sheet)[0]:
                return True, "Excel binds them by itself."
        with self._sheet(trial_books.write_sample) as sheet:
            passed, detail = self._sample(sheet)
        return passed, "The add-in binds them; Excel alone does not." if passed else detail

    def _link_mended(self) -> Outcome:
        with self._sheet(partial(trial_books.write_sample, linked_elsewhere=True)) as sheet:
            return self._sample(sheet)

    def _repair(self) -> Outcome:
        with self._sheet(trial_books.write_sample, events=False) as sheet:
            message = self._press("repair")
            passed, detail = self._sample(sheet)
        return passed, message if passed else f"{detail} {message}"

    def _array_kept(self) -> Outcome:
        with self._sheet(trial_books.write_inputs, events=False) as sheet:
            message = self._press("repair")
            passed, detail = _compared(self._value(sheet, "G2"), trial_books.ARRAY_VALUE)
            return passed and sheet.Range("G2").HasArray, f"{detail} {message}"

    def _startup(self) -> Outcome:
        folder = Path(self.application.StartupPath)
        return (folder / places.FILE_NAME).is_file(), f"That folder is {folder}."

    def _entered(self, sheet: Any, formula: str) -> Value:
        sheet.Range("C7").Formula = formula
        return self._value(sheet, "C7")

    def _probe(self, probe: trial_books.Probe) -> Outcome:
        with self._sheet(trial_books.write_inputs) as sheet:
            return _compared(self._entered(sheet, probe.formula), probe.expected)

    def _range_arithmetic(self) -> Outcome:
        with self._sheet(trial_books.write_inputs) as sheet:
            value = self._entered(sheet, '=SUM(RELIABILITY(A6:A7*2,"exponential(100)"))')
        if _compared(value, math.exp(-4))[0]:
            return True, "As the formula's own row only, unless entered as an array."
        passed, detail = _compared(value, math.exp(-2) + math.exp(-4))
        return passed, "As a whole array." if passed else detail

    def _many_rows(self) -> Outcome:
        with self._sheet(trial_books.write_inputs) as sheet:
            sheet.Range(f"E1:E{_MANY_ROWS}").Value2 = 0
            formula = f'=SUM(RELIABILITY(E1:E{_MANY_ROWS},"exponential(1)"))'
            return _compared(self._entered(sheet, formula), float(_MANY_ROWS))

    def _optimize(self) -> Outcome:
        with self._sheet(trial_books.write_decision) as sheet:
            message = self._press("optimize")
            return _compared(self._value(sheet, "A2"), trial_books.best_age(), 1e-6)[0], message

    def _undo(self) -> Outcome:
        with self._sheet(trial_books.write_decision) as sheet:
            self._press("optimize")
            changed = self._value(sheet, "A2") != trial_books.START_AGE
            message = self._press("undo")
            return changed and self._value(sheet, "A2") == trial_books.START_AGE, message

    def _explain(self) -> Outcome:
        with self._sheet(trial_books.write_decision) as sheet:
            sheet.Range("A3").Select()
            message = self._press("explain")
        return '"weibull"' in message, message

    def _new(self) -> Outcome:
        return self._opens(f"new {next(iter(TEMPLATES))}")

    def _fit(self) -> Outcome:
        with self._sheet(trial_books.write_records):
            return self._opens("fit")

    def _opens(self, action: str) -> Outcome:
        before = self.application.Workbooks.Count
        message = self._press(action)
        if self.application.Workbooks.Count == before:
            return False, message
        workbook = self.application.ActiveWorkbook
        try:
            self.application.CalculateFull()
            shown = [from_excel(sheet.UsedRange.Value2) for sheet in workbook.Worksheets]
        finally:
            workbook.Close(False)
        if any(CellError.NAME in flatten(cells) for cells in shown):
            return False, f"The new workbook shows #NAME?. {message}"
        return True, "A new workbook opens and computes."
