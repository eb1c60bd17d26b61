"""Optimize, Undo and Explain, on sheets laid out with no markup of ours."""

import pytest

from maintopt_core.cells.areas import Place, parse_area
from maintopt_core.formulas import CellError, evaluate
from maintopt_core.formulas.optimize.button import NoObjectiveError, optimize, undo
from maintopt_core.formulas.optimize.calls import calls_in
from maintopt_core.formulas.optimize.explain import explain
from maintopt_core.outcomes import InputError

TRENDS = '"scale_step=0.1; preventive_cost_step=0.05; hazard_cost_step=0.1"'
TABLE_4 = f'=PHI_M(B1, C1:C9, LIFETIME("weibull", 0.9, 1), 15, 1, 60, 2, , {TRENDS})'
AGE = '=COST_RATE("age", "weibull(2.5, 1000)", "preventive_cost=1; failure_cost=5", B1)'


def at(address):
    return parse_area(address, "Plan").places()[0]


class SmallBook:
    """One sheet, whose formulas are one of our calls or a Python function of the book."""

    def __init__(self, names=None, **cells):
        self.cells = {at(address): cell for address, cell in cells.items()}
        self.names, self.locked = names or {}, set()

    def __getitem__(self, address):
        return self.read(at(address).area)[0][0]

    def formulas(self, sheet):
        return {place: str(cell) for place, cell in self.cells.items() if self.is_computed(place)}

    def is_computed(self, place):
        cell = self.cells.get(place)
        return callable(cell) or str(cell).startswith("=")

    def read(self, area):
        rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
        return [[self._value(Place("Plan", row, column)) for column in columns] for row in rows]

    def write(self, cells):
        for place, cell in cells.items():
            if place in self.locked:
                raise PermissionError("locked")
            self.cells[place] = cell

    def recalculate(self):
        """Values are computed whenever they are read."""

    def locate(self, name, sheet, *, local_only=False):
        return parse_area(self.names.get(name, ""), sheet)

    def _value(self, place):
        cell = self.cells.get(place)
        if callable(cell):
            return cell(self)
        if self.is_computed(place):
            call = calls_in(cell, place)[0]
            return evaluate(call.function.name, call.values(self)).value
        return cell


def test_it_fills_and_clears_ages_and_undo_restores_them():
    book = SmallBook(A1=TABLE_4, B1=3.0, C1="soon", C8=0.5, C9=CellError.NA)
    result = optimize(book, "Plan")
    assert (book["B1"], book["C8"], book["C9"]) == (11, None, None)
    assert book["A1"] == pytest.approx(50.901, abs=5e-4)
    assert "had no value before and is now 50.9008" in result.message
    assert not optimize(book, "Plan").written
    undo(book, result.undo_record)
    restored = [book[address] for address in ("B1", "C1", "C2", "C8", "C9")]
    assert restored == [3, "soon", None, 0.5, CellError.NA]


def test_a_decision_with_a_formula_is_held():
    book = SmallBook(A1=TABLE_4, B1=lambda _: 12.0)
    assert "It held n;" in optimize(book, "Plan").message
    assert book["A1"] == pytest.approx(
        evaluate(
            "OPT_REDUNDANCY",
            ["weibull(0.9, 1)", 15, 1, 60, 2, 0, f"n=12; {TRENDS[1:-1]}", "cost_rate"],
        ).value
    )


def test_the_selection_comes_first_then_the_name():
    book = SmallBook(A1=AGE, A2=AGE.replace("B1", "in_age"), B1=100.0, names={"in_age": "$B$2"})
    with pytest.raises(NoObjectiveError, match="2 cells"):
        optimize(book, "Plan", at("D4"))
    book.names["Objective"] = "A2"
    assert optimize(book, "Plan", at("D4")).objective == at("A2")
    assert "went from 0.0101" in optimize(book, "Plan", at("A1")).message
    assert book["B1"] == book["B2"] == pytest.approx(493.0469575966, rel=1e-10)


def test_ages_given_by_offset_are_free():
    book = SmallBook(A1=TABLE_4.replace("C1:C9", "OFFSET(C1, 1, , D1)"), B1=3.0, D1=8.0)
    optimize(book, "Plan")
    assert (book["B1"], book["C1"], book["C9"]) == (11, None, None)
    assert book["A1"] == pytest.approx(50.901, abs=5e-4)


def test_a_workbook_level_name_settles_which_formula():
    book = SmallBook(A1=AGE, A2=AGE.replace("B1", "B2"))
    book.locate = lambda name, sheet, local_only=False: None if local_only else at("A2").area
    assert optimize(book, "Plan").objective == at("A2")


def test_never_is_written_as_text():
    book = SmallBook(A1=AGE.replace("2.5", "0.8"), B1=100.0)
    optimize(book, "Plan")
    assert book["B1"] == "never"


def test_an_input_that_follows_a_decision_puts_everything_back():
    book = SmallBook(A1=TABLE_4.replace("15", "D1"), B1=3.0, C1=1.0, D1=lambda b: 45 / b["B1"])
    with pytest.raises(InputError, match=r"where the optimiser found .* put back"):
        optimize(book, "Plan")
    assert (book["B1"], book["C1"], book["C2"]) == (3, 1, None)


def test_a_failed_write_puts_everything_back():
    book = SmallBook(A1=TABLE_4, B1=3.0, C1=1.0)
    book.locked.add(at("C3"))
    with pytest.raises(InputError, match="locked"):
        optimize(book, "Plan")
    assert (book["B1"], book["C1"], book["C2"]) == (3, 1, None)


def test_undo_does_not_overwrite_a_later_edit():
    book = SmallBook(A1=AGE, B1=100.0)
    record = optimize(book, "Plan").undo_record
    book.write({at("B1"): 450.0})
    with pytest.raises(InputError, match="changed or moved"):
        undo(book, record)
    assert book["B1"] == 450


@pytest.mark.parametrize("prefix", ["", "[1]!", "_xludf.", r"'C:\a (b), c\maintopt.xlam'!"])
def test_calls_are_found_under_every_spelling(prefix):
    formula = f"=IF(A1=\"MTGO(1)\",{prefix}mtgo({{1,2;3,4}},'a,)''b'!A1),MY_MTGO(T[[a],[b)]]))"
    [call] = calls_in(formula, at("A1"))
    assert (call.function.name, call.arguments) == ("MTGO", ("{1,2;3,4}", "'a,)''b'!A1"))


def test_explain_follows_an_error_to_its_source():
    book = SmallBook(A1="=MTBF(A2)", A2='=LIFETIME("weibull", A3, 1)', A3=-2.0)
    assert explain(book, at("A1")).endswith("Plan!A2: p1 must be a number above 0, not -2.")
    assert "holds no maintopt function" in explain(book, at("A3"))
