"""Presses Optimize on every sheet of a workbook file."""

from dataclasses import dataclass, field, replace

from maintopt_core.cells.areas import Place
from maintopt_core.cells.values import Grid
from maintopt_core.formulas.optimize import button
from maintopt_core.formulas.optimize.calls import calls_in
from maintopt_core.outcomes import MaintoptError
from maintopt_workbooks.headless.file_book import FileBook
from maintopt_workbooks.headless.recalculation import Problem, Recalculated, finish
from maintopt_workbooks.xlsx.document import Document

MAX_ROUNDS = 10  # a sheet is pressed again if another sheet's decisions have changed its cost


def optimize(data: bytes) -> Recalculated:
    """The file with the best decisions written in, and every stored value up to date.

    A sheet on which Optimize fails keeps its cells. Raises FileError if the file cannot be read.
    """
    document = Document(data)
    presses = _Presses(FileBook(document.workbook))
    sheets = [sheet.name for sheet in document.workbook.sheets.values()]
    for _ in range(MAX_ROUNDS):
        for sheet in sheets:
            presses.press(sheet)
        sheets = presses.disturbed()
    for sheet in sheets:
        presses.failures[sheet] = "Its optimum and another sheet's keep changing each other."
    done = finish(document, presses.book.calculation, presses.book.written)
    failures = [Problem(sheet, reason) for sheet, reason in presses.failures.items()]
    # Where the author has named the objectives, the other cost formulas are tables and curves.
    is_named = any(
        presses.book.locate(button.OBJECTIVE_NAME, sheet.name, local_only=True)
        for sheet in document.workbook.sheets.values()
    )
    notes = presses.notes + ([] if is_named else presses.passed_over)
    notes = notes or ([] if failures else ["No sheet has a PHI_M or COST_RATE formula."])
    return replace(done, problems=failures + done.problems, notes=notes + done.notes)


@dataclass
class _Presses:
    book: FileBook
    notes: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    _costs: dict[Place, Grid] = field(default_factory=dict)

    def press(self, sheet: str) -> None:
        try:
            done = button.optimize(self.book, sheet)
        except button.NoObjectiveError as error:
            formulas = self.book.formulas(sheet).items()
            if any(call.function.objective for at, f in formulas for call in calls_in(f, at)):
                is_meant = self.book.locate(button.OBJECTIVE_NAME, sheet, local_only=True)
                (self.notes if is_meant else self.passed_over).append(f"Passed over: {error}")
        except MaintoptError as error:
            self.failures[sheet] = str(error)
        else:
            self._costs[done.objective] = self.book.read(done.objective.area)
            self.notes.append(done.message)
            if done.written:
                self.notes.append("Changed " + ", ".join(_change(done, at) for at in done.written))

    def disturbed(self) -> list[str]:
        """The sheets whose cost is no longer what Optimize left."""
        places = [at for at, cost in self._costs.items() if not self._still_shows(at, cost)]
        for at in places:
            del self._costs[at]
        return [at.sheet for at in places]

    def _still_shows(self, place: Place, cost: Grid) -> bool:
        try:
            return self.book.read(place.area) == cost
        except MaintoptError:
            return False


def _change(done: button.Optimized, place: Place) -> str:
    before, after = (
        "empty" if cell is None else f"{cell:.6g}" if isinstance(cell, float) else str(cell)
        for cell in (done.previous[place], done.written[place])
    )
    name = place.address if place.sheet == done.objective.sheet else place
    return f"{name} from {before} to {after}"
