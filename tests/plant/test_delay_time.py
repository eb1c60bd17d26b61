import math

import pytest
from scipy import optimize, special

from tests.calls import call, refusal

DELAY = "weibull(1.5, 30)"
INPUTS = "defect_rate=0.02; inspection_cost=50; preventive_cost=400; failure_cost=6000"


def test_the_worked_example():
    found = dict(call("OPT_POLICY", "delay_time", DELAY, INPUTS))
    assert found["age"] == pytest.approx(7.0334, abs=5e-5)
    assert found["cost_rate"] == pytest.approx(20.019006, abs=5e-7)
    assert found["run_to_failure_rate"] == pytest.approx(120)
    assert found["failures_per_time"] + found["preventives_per_time"] == pytest.approx(0.02)


@pytest.mark.parametrize("price", [1e-9, 0.5, 50, 3300])
def test_an_exponential_delay_has_a_closed_form(price):
    """The optimum solves 1 - (1 + x) exp(-x) = price / (rate * excess * mean)."""
    x = optimize.brentq(lambda x: special.gammainc(2, x) - price / 3360, 1e-12, 50, xtol=1e-300)
    inputs = INPUTS.replace("=50", f"={price}")
    found = dict(call("OPT_POLICY", "delay_time", "exponential(30)", inputs))
    assert found["age"] == pytest.approx(30 * x, rel=1e-8)
    assert found["cost_rate"] == pytest.approx(8 - 112 * math.expm1(-x), rel=1e-11)


@pytest.mark.parametrize("inputs", [INPUTS.replace("=50", "=3400"), INPUTS.replace("400", "7000")])
def test_inspection_that_cannot_pay(inputs):
    found = dict(call("OPT_POLICY", "delay_time", "exponential(30)", inputs))
    assert (found["status"], found["age"], found["cost_rate"]) == ("never", "never", 120)


def test_a_history_ends_at_its_horizon():
    """Defects that are still hidden at the end have cost nothing yet."""
    inputs = f"{INPUTS}; age=never; runs=200000"
    found = dict(call("SIMULATE_POLICY", "delay_time", "exponential(30)", inputs, 45))
    expected = 120 * (45 + 30 * math.expm1(-1.5))
    assert abs(found["cost_mean"] - expected) < 4 * found["standard_error"]
    rare = INPUTS.replace("0.02", "1e-12") + "; age=0.1"
    assert call("SIMULATE_POLICY", "delay_time", DELAY, rare, 0.7, "cost_mean") == 350


def test_a_delay_is_not_ranked_as_if_it_were_a_life():
    _, *rows = call("COMPARE_POLICIES", DELAY, INPUTS)
    assert [row[:2] for row in rows] == [
        ["delay_time", pytest.approx(20.019006)],
        ["run_to_failure", 120],
    ]


def test_refusals():
    assert "defect_rate" in refusal("OPT_POLICY", "delay_time", DELAY, INPUTS.replace("0.02", "0"))
    free = INPUTS.replace("=50", "=0")
    assert "check inspection_cost" in refusal("OPT_POLICY", "delay_time", DELAY, free)
    lacking = INPUTS.replace("inspection_cost=50", "")
    assert "inspection_cost" in refusal("OPT_POLICY", "delay_time", DELAY, lacking)
    assert "inspection_cost" in refusal("COMPARE_POLICIES", DELAY, lacking)
