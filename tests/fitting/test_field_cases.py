"""Small inputs of kinds that have broken other tools."""

import pytest

from maintopt_core.cells.values import CellError
from maintopt_core.formulas import evaluate
from tests.calls import call, refusal
from tests.fitting.samples import fit


@pytest.mark.parametrize(
    ("data", "options", "shape", "scale"),
    [
        ([1, 3, 4, 6, *["8+"] * 200], "", 0.995668, 410.452),
        ([["age", "count"], [1, 1], [3, 1], [4, 1], [6, 1], ["8+", 200]], "", 0.995668, 410.452),
        (["410+", "520+", "880+", 950], "shape=2", 2, 1454.44),
        ([210, 340, 395, 480, 620], "shape=2.5", 2.5, 441.607),
        ([150, None, 260, "", 410, "530+"], "", 1.93990, 423.933),
    ],
)
def test_known_fits(data, options, shape, scale):
    result = fit(data, options=options)
    assert (result["shape"], result["scale"]) == pytest.approx((shape, scale), rel=2e-6)


def test_few_failures_among_many_survivors():
    assert fit([1, 2, 3, 4, 5, *["6+"] * 100])["shape"] == pytest.approx(1.2155, abs=5e-5)


@pytest.mark.parametrize(("name", "value"), [("shape", 2.3), ("scale", 441.7)])
def test_a_held_parameter_comes_back_to_the_last_digit(name, value):
    assert call("FIT_LIFETIME", [210, 340, 395, 480], "weibull", f"{name}={value}", name) == value


def test_no_finite_fit_offers_to_hold_the_shape():
    answer = evaluate("FIT_LIFETIME", [["410+", "520+", "880+", 950]])
    assert answer.value is CellError.NUM
    assert "hold the shape" in answer.reason


@pytest.mark.parametrize("second", [-15, CellError.NA, "soon", True, "never", 0])
def test_a_bad_cell_is_named_by_its_row(second):
    assert "row 2" in refusal("FIT_LIFETIME", [120, second, 340, "410+"])
    assert evaluate("FIT_LIFETIME", [[120, second, 340]]).value is CellError.VALUE
