"""The rules that every function shares, seen through the lifetime functions."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from maintopt_core.cells.labelled import Label, LabelReader
from maintopt_core.cells.readers import read_flag, read_number
from maintopt_core.cells.values import to_value
from maintopt_core.formulas import CellError, evaluate
from maintopt_core.formulas.lifetimes.readers import read_lifetime
from maintopt_core.outcomes import InputError
from tests.calls import call, refusal

LIFE = "exponential(1)"
R1, R2 = pytest.approx(math.exp(-1)), pytest.approx(math.exp(-2))


def test_results_take_the_shape_of_the_range():
    assert call("RELIABILITY", [[1], [2]], LIFE) == [[R1], [R2]]
    assert call("RELIABILITY", [[1, 2]], LIFE) == [[R1, R2]]
    assert call("RELIABILITY", [[1, 2], [2, 1]], LIFE) == [[R1, R2], [R2, R1]]
    assert call("RELIABILITY", np.array([[1]]), LIFE) == R1


def test_a_row_pairs_with_a_column():
    assert call("RELIABILITY", [[1], [4]], [[LIFE, "exponential(2)"]]) == [[R1], [R2]]
    assert "one size" in refusal("RELIABILITY", [1, 2, 3], [LIFE, LIFE])


@pytest.mark.parametrize("bad", [-1, "soon", None, "", True, CellError.NA, math.nan])
def test_one_bad_element_spoils_only_itself(bad):
    answer = evaluate("RELIABILITY", [[1, bad, 2], LIFE])
    assert answer.value == [[R1], [CellError.VALUE], [R2]]
    assert answer.reason.startswith("age (cell 2)")


@pytest.mark.parametrize("never", ["never", "NEVER", "inf", "∞", math.inf])
def test_never_goes_in(never):
    assert call("MTGO", never, "exponential(8)") == 8


def test_infinity_comes_out_as_never_or_an_error():
    assert call("LIFE_AT", 1, LIFE) == call("MTBF", "loglogistic(1, 1)") == "never"
    assert evaluate("HAZARD_RATE", [0, "weibull(0.5, 1)"]).value is CellError.NUM


@pytest.mark.parametrize("skipped", [None, "", 0])
def test_an_optional_argument_may_arrive_as_blank_empty_or_zero(skipped):
    assert call("LIFETIME", "exponential", 5, skipped, skipped) == "exponential(mean=5)"
    assert call("K_OUT_OF_N", LIFE, 1, 2, skipped, skipped).endswith("k=1, n=2)")


def test_an_error_in_an_optional_argument_is_not_a_default():
    assert "ccf_beta holds the error #N/A" in refusal("K_OUT_OF_N", LIFE, 1, 2, CellError.NA)


def test_a_table_is_one_lifetime_and_nests():
    table = [["Age (h)", "Reliability"], [0, 1], [10, 0], [None, None]]
    assert call("RELIABILITY", [2, 5], table) == [[pytest.approx(0.8)], [0.5]]
    assert call("MTBF", call("K_OUT_OF_N", table, 1, 2)) == pytest.approx(20 / 3, rel=1e-13)
    assert "row 3" in refusal("MTBF", [[0, 1], [5, 0.5], [9, CellError.NA]])


def test_a_scipy_distribution_is_a_lifetime():
    assert call("MTBF", stats.chi2(7)) == pytest.approx(7, rel=1e-12)


def test_wrong_calls():
    assert "too many arguments" in refusal("MTBF", LIFE, 1)
    assert "lifetime is empty" in refusal("MTBF")
    assert evaluate("MTFB", [LIFE]).value is CellError.NAME


INPUTS = LabelReader(
    (
        Label("failure_cost", "", read_number, numbered=True),
        Label("damage", "", read_lifetime),
        Label("repairable", "", read_flag),
    )
)


@pytest.mark.parametrize(
    "inputs",
    [
        "failure_cost=2.5; failure_cost_2=7; damage=gamma(1,5; 2); repairable=TRUE",
        " Failure Cost = 2,5 ;; FAILURECOST 2=7;damage=gamma(shape=1.5, scale=2);repairable=1;",
        [
            ["Input", "Value"],
            ["Failure cost", 2.5],
            [None, None],
            ["A heading", ""],
            ["failure_cost_2", "7"],
            ["damage", "gamma(1.5, 2)"],
            ["repairable", 1],
        ],
    ],
)
def test_labelled_inputs(inputs):
    given = INPUTS(to_value(inputs), "inputs")
    assert [given.for_item("failure_cost", item) for item in (1, 2)] == [2.5, 7]
    assert given.get("damage").text == "gamma(shape=1.5, scale=2)"
    assert given.get("repairable") is True


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ("failure_cots=1", 'did you mean "failure_cost"'),
        ("failure_cost=1; failure cost=2", "twice"),
        ("failure_cost=1, repairable=1", "semicolons"),
        ("failure_cost=1,500", "thousands"),
        ("failure_cost_0=1", "no label"),
        ("repairable_2=1", "no label"),
        ([["failure_cost", CellError.DIV0]], "#DIV/0!"),
        ([[CellError.REF, None]], "#REF!"),
        ([[None, 4]], "without a label"),
        ([["a", 1, 2]], "3 columns"),
    ],
)
def test_bad_labelled_inputs(inputs, words):
    with pytest.raises(InputError, match=words):
        INPUTS(to_value(inputs), "inputs")


PIECES = st.sampled_from(["failure_cost", "damage", "_2", "=", ";", "(", ")", "1", ",", "\n", " "])
CELLS = st.lists(PIECES, max_size=9).map("".join) | st.floats() | st.sampled_from([None, True])


@settings(max_examples=400)
@given(CELLS | st.lists(st.lists(CELLS, max_size=3), max_size=4))
def test_any_labelled_input_is_read_or_refused(inputs):
    try:
        assert INPUTS(to_value(inputs), "inputs").names <= {"failure_cost", "damage", "repairable"}
    except InputError as error:
        assert len(str(error)) <= 255
