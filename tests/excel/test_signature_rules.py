"""What Excel, VBA and LibreOffice demand of every worksheet function's name and signature."""

import inspect
import math
import re

import pytest
import pyvbaanalysis
from openpyxl.utils import FORMULAE
from pyopenvba.formula._calc.catalog import EXCEL_FUNCTIONS

from maintopt_addin.excel.book import ExcelBook
from maintopt_addin.excel.wrappers import _RESERVED, parameter_names
from maintopt_core.cells.areas import Place
from maintopt_core.cells.values import as_grid, flatten
from maintopt_core.formulas import CellError, evaluate
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.formulas.optimize.calls import calls_in
from tests.excel.stand_in import built_modules

# Excel 4 macro functions, which Excel refuses as names, and a word that hangs LibreOffice.
REFUSED = {"RESULT", "RETURN", "EVALUATE", "CALL", "ERROR", "GROUP", "SYSTEM"}
LIKE_A_CELL = re.compile(r"[A-Z]{1,3}[0-9]+|(R[0-9]*)?(C[0-9]*)?")
WITH_OPTIONS = {name: each for name, each in catalogue().items() if each.arguments[-1].optional}

every_function = pytest.mark.parametrize("function", catalogue().values(), ids=catalogue())


@every_function
def test_the_name_is_legal_and_free_in_every_host(function):
    name = function.name
    assert re.fullmatch(r"[A-Z][A-Z0-9_]*", name)
    assert not LIKE_A_CELL.fullmatch(name)
    assert name not in REFUSED | EXCEL_FUNCTIONS | FORMULAE
    assert name.lower() not in _RESERVED
    others = "".join(text for each, text in built_modules().items() if each != "MaintoptFunctions")
    assert not re.search(rf"(Function|Sub|Const) {name}\b", others, re.IGNORECASE)


@every_function
def test_parameters_are_legal_in_vba(function):
    names = parameter_names(function)
    assert len({name.lower() for name in names}) == len(names) <= 60
    assert len(",".join(names)) < 255
    assert all(re.fullmatch(r"[a-z][a-z0-9_]*", name) for name in names)
    assert not {"caller", function.name.lower(), *_RESERVED} & set(names)


@pytest.mark.parametrize("word", ["scale", "type", "end", "to", "option", "input"])
def test_words_that_vba_rejects_are_renamed(word):
    def rejected(name):
        source = f"Option Explicit\nFunction F({name})\nF = {name}\nEnd Function\n"
        return bool(pyvbaanalysis.analyze_module(source))

    assert word in _RESERVED
    assert rejected(word)
    assert not rejected(f"{word}_")


@every_function
def test_arguments_are_positional_with_the_optional_ones_last(function):
    kinds = {each.kind for each in inspect.signature(function.body).parameters.values()}
    assert kinds == {inspect.Parameter.POSITIONAL_OR_KEYWORD}
    optional = [each.optional for each in function.arguments]
    assert optional == sorted(optional)


@every_function
def test_help_fits_the_function_wizard(function):
    for text in (function.help, *(each.help for each in function.arguments)):
        assert 0 < len(text) <= 255, text
    function.help.encode("cp1252")  # the VBA project's code page


@every_function
def test_the_example_has_no_text_too_long_for_a_formula(function):
    assert all(len(text) <= 255 for text in re.findall(r'"((?:[^"]|"")*)"', function.example))


@pytest.fixture
def example_arguments(function, excel):
    book = ExcelBook(excel.new_book())
    calls = calls_in(function.example, Place("Sheet1", 1, 1))
    given = next(call for call in calls if call.function is function).values(book)
    return given + [None] * (len(function.arguments) - len(given))


@pytest.mark.parametrize("function", WITH_OPTIONS.values(), ids=WITH_OPTIONS)
def test_a_skipped_argument_means_the_default_however_it_arrives(function, example_arguments):
    answers = [
        evaluate(function.name, [skipped if each is None else each for each in example_arguments])
        for skipped in (None, 0.0, "")
    ]
    assert not answers[0].failed
    assert answers == [answers[0]] * 3


@every_function
def test_results_are_rectangles_of_plain_finite_cells(function, example_arguments):
    without_output = example_arguments[: len(function.arguments) - bool(function.outputs)]
    for arguments in (without_output, []):
        value = evaluate(function.name, arguments).value
        grid = as_grid(value)
        assert len({len(row) for row in grid}) == 1
        for cell in flatten(value):
            assert type(cell) in (float, str, bool, CellError)
            assert not isinstance(cell, float) or math.isfinite(cell)
            assert not (isinstance(value, list) and isinstance(cell, str)) or len(cell) <= 255


@every_function
def test_an_error_in_any_argument_is_never_read_as_empty(function, example_arguments):
    for position, argument in enumerate(function.arguments):
        spoilt = example_arguments.copy()
        spoilt[position] = CellError.NA
        answer = evaluate(function.name, spoilt)
        assert answer.failed, argument.name
        assert "internal fault" not in answer.reason
