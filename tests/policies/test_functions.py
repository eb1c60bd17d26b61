"""The worksheet functions' inputs, outputs and refusals, and what Optimize is told."""

import math

import pytest
from pytest import approx

from maintopt_core.cells.evaluation import name_arguments
from maintopt_core.cells.values import CellError
from maintopt_core.formulas import evaluate
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.outcomes import InputError
from tests.calls import call, refusal
from tests.policies.cases import NEVER, WEIBULL

COSTS = "preventive_cost=5; failure_cost=7; repair_cost=4"
MODEL_4 = ("repair_then_age", WEIBULL, COSTS)


def decide(*arguments, free):
    function = catalogue()["COST_RATE"]
    return function.objective.decide(
        name_arguments(function, arguments), dict.fromkeys(free, (True,))
    )


def comparison(lifetime, inputs):
    header, *rows = call("COMPARE_POLICIES", lifetime, inputs)
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_the_table_lists_every_output_that_applies():
    table = dict(call("OPT_POLICY", *MODEL_4))
    assert " ".join(table) == (
        "status reason age switch_age cost_rate run_to_failure_rate saving cycle_length "
        "failures_per_time preventives_per_time window_low window_high"
    )
    assert table["run_to_failure_rate"] == approx(7 / call("MTBF", WEIBULL))
    assert table["saving"] == approx(1 - table["cost_rate"] / table["run_to_failure_rate"])
    repairs = (table["switch_age"] / 1000) ** 2.5
    stops = table["failures_per_time"] + table["preventives_per_time"]
    assert stops * table["cycle_length"] == approx(1 + repairs)
    at_end = call("COST_RATE", *MODEL_4, table["window_low"], table["switch_age"])
    assert at_end == approx(1.01 * table["cost_rate"])


def test_a_bad_asset_spoils_only_its_own_row():
    lifetimes = [[WEIBULL], ["weibul(2, 1)"], ["gamma(3, 200)"], [WEIBULL]]
    rows = evaluate("OPT_AGE", [lifetimes, [[1], [1], [1], [0]], 5]).value
    assert [row[2] for row in rows] == ["optimal", "invalid", "optimal", "unbounded"]
    assert [rows[1][0], rows[3][0]] == [CellError.VALUE, CellError.NUM]
    assert rows[2][0] == call("OPT_AGE", "gamma(3, 200)", 1, 5, "", "age")


def test_a_range_of_plans_costs_exactly_what_each_does_alone():
    ages = [[300.0], [900.0], [NEVER], [2500.0]]
    alone = [[call("COST_RATE", *MODEL_4, age, 250)] for (age,) in ages]
    assert call("COST_RATE", *MODEL_4, ages, 250) == alone
    mixed = evaluate("COST_RATE", [*MODEL_4, [[100.0], [900.0]], 250])
    assert mixed.value == [[CellError.VALUE], alone[1]]
    assert "switch_age (250) lies after age (100)" in mixed.reason


def test_arguments_override_held_decisions_which_are_their_defaults():
    held = ("model4", WEIBULL, f"{COSTS}; age=50; switch_age=30")
    for argument, switch_age in ((None, 30), (600, 600)):
        assert call("COST_RATE", *held, 900, argument) == call(
            "COST_RATE", *MODEL_4, 900, switch_age
        )
    sweep = [[0.0, 600.0]]
    assert call("COST_RATE", *held, 900, sweep) == call("COST_RATE", *MODEL_4, 900, sweep)
    unlimited = call("COST_RATE", "model3", WEIBULL, COSTS, 900)
    assert unlimited == approx(call("COST_RATE", "periodic", WEIBULL, COSTS, 900))


def test_one_range_serves_several_policies():
    shared = f"{COSTS}; shock_cost=1; group_cost=3; downtime_rate=2; discount_rate=0"
    assert call("OPT_POLICY", "Model 4", WEIBULL, shared) == call("OPT_POLICY", *MODEL_4)
    reason = call("OPT_POLICY", "periodic", WEIBULL, f"{COSTS}; age_factor=0.5", "reason")
    assert "periodic does not use age_factor" in reason


def test_block_prices_its_failures_at_the_interim_cost():
    expected = call("OPT_BLOCK", WEIBULL, 1, 4)
    for inputs in ("failure_cost=4", "interim_cost=4", "interim_cost=4; failure_cost=9"):
        assert call("OPT_POLICY", "block", WEIBULL, f"preventive_cost=1; {inputs}") == expected


@pytest.mark.parametrize(
    ("policy", "lifetime", "inputs", "words"),
    [
        ("periodik", WEIBULL, COSTS, 'mean "periodic"'),
        ("periodic", WEIBULL, "preventive_cost=1", "needs repair_cost"),
        ("model5", WEIBULL, COSTS, "needs minor_probability"),
        ("age", WEIBULL, "preventive_cost=-1; failure_cost=5", "preventive_cost must be"),
        ("model4", WEIBULL, f"{COSTS}; discount_rate=0.1", "cannot honour discount_rate"),
        ("model3", WEIBULL, f"{COSTS}; failure_time=3", "cannot honour failure_time"),
        ("model2", WEIBULL, f"{COSTS}; objective=availability", "cannot honour objective"),
        ("model7", WEIBULL, f"{COSTS}; max_failure_probability=0.1", "cannot honour max_failure"),
        ("age", WEIBULL, f"{COSTS}; failure_downtime_cost=9", "only hybrid takes it"),
        ("age", WEIBULL, f"{COSTS}; switch_age=9", "has no switch_age"),
        ("age", WEIBULL, f"{COSTS}; failure_cost_2=9", "only 1 unit"),
        ("age", [[WEIBULL], [WEIBULL]], COSTS, "K_OUT_OF_N"),
        ("model3", WEIBULL, f"{COSTS}; max_failures=2.5", "whole number"),
        ("model4", WEIBULL, f"{COSTS}; age=5; switch_age=9", "lies after age"),
        ("hybrid", [[WEIBULL]] * 1001, COSTS, "over 1,000 units"),
        ("hybrid", [[WEIBULL]] * 2, "failure_cost_1=1", "needs failure_cost_2"),
        ("hybrid", [[WEIBULL]] * 2, "failure_cost=1; repair_cost=1; group_cost=1", "preventive_"),
    ],
)
def test_refusals_name_the_input(policy, lifetime, inputs, words):
    assert words in refusal("OPT_POLICY", policy, lifetime, inputs)


def test_options_may_not_contradict_an_argument():
    assert call("OPT_AGE", WEIBULL, 5, 7, COSTS) == call("OPT_AGE", WEIBULL, 5, 7)
    assert "failure_cost" in refusal("OPT_AGE", WEIBULL, 5, 9, COSTS)


def test_a_count_alone_can_be_the_optimum():
    inputs = "preventive_cost=10; failure_cost=9; repair_cost=1"
    table = dict(call("OPT_POLICY", "model3", "weibull(1.01, 1)", inputs))
    assert (table["status"], table["age"]) == ("optimal", NEVER)
    assert table["max_failures"] == approx((9 - 1) / 0.01, abs=1)


def test_a_large_count_can_win_where_no_age_pays():
    inputs = "preventive_cost=1000; failure_cost=12; repair_cost=1"
    table = dict(call("OPT_POLICY", "model3", "gamma(3, 1)", inputs))
    counts = [[float(count)] for count in range(20, 2000, 20)]
    (least,) = min(call("COST_RATE", "model3", "gamma(3, 1)", inputs, NEVER, 0, counts))
    assert table["cost_rate"] <= least < 1


def test_the_end_of_the_search_is_not_called_an_optimum():
    inputs = "preventive_cost=2e7; failure_cost=2e7; repair_cost=1; age=never"
    assert call("OPT_POLICY", "model3", "weibull(2, 1)", inputs, "status") == "at_limit"


def test_optimize_frees_cells_and_holds_the_rest():
    both = decide(*MODEL_4, "junk", 5e9, 3, free=["age", "switch_age", "max_failures"])
    assert both.cells == {"age": [approx(1336.014678)], "switch_age": [approx(464.869974)]} | {
        "max_failures": [None]
    }
    assert decide(*MODEL_4, 1, 300, free=["age"]).cells == {"age": [approx(1340.585345)]}
    held = decide("model4", WEIBULL, f"{COSTS}; switch_age=300", 1, 1, free=["age", "switch_age"])
    assert held.cells == {"age": [approx(1340.585345)], "switch_age": [300]}
    assert decide(*MODEL_4, 1, free=["age"]).cells == {"age": [approx(1349.838819)]}


def test_optimize_can_write_a_switch_age_of_zero_and_never():
    dear_repair = ("model4", WEIBULL, "preventive_cost=5; failure_cost=7; repair_cost=8")
    decided = decide(*dear_repair, 1, 1, free=["age", "switch_age"])
    assert decided.cells["switch_age"] == [0]
    assert call("COST_RATE", *dear_repair, *decided.cells["age"], 0) == decided.cost_rate
    assert decide("age", "exponential(9)", COSTS, 1, free=["age"]).cells == {"age": [math.inf]}


def test_optimize_needs_one_free_cell_that_matters():
    with pytest.raises(InputError, match="nothing to change"):
        decide("age", WEIBULL, COSTS, 400, 3, free=["switch_age"])
    with pytest.raises(InputError, match="one cell for each"):
        decide("age", WEIBULL, COSTS, [[400], [500]], free=["age"])


def test_comparison_ranks_what_the_inputs_can_price():
    rows = comparison(WEIBULL, COSTS)
    assert len(rows) == 9
    rates = [row["cost_rate"] for row in rows.values()]
    assert rates == approx(sorted(rates), rel=1e-9)
    assert rows["run_to_failure"]["cost_rate"] == approx(7 / call("MTBF", WEIBULL))
    assert list(rows).index("run_to_failure") < list(rows).index("block")  # equal, but simpler
    for name, row in rows.items():
        if name != "run_to_failure":
            assert row["cost_rate"] == call("OPT_POLICY", name, WEIBULL, COSTS, "cost_rate")
        assert row["saving"] == approx(1 - row["cost_rate"] / rows["run_to_failure"]["cost_rate"])


def test_a_policy_without_an_answer_does_not_spoil_the_comparison():
    rows = comparison(WEIBULL, f"{COSTS}; age_factor=1.2; max_failures=2")
    assert list(rows)[-1] == "imperfect_repair"
    assert (rows["imperfect_repair"]["status"], rows["imperfect_repair"]["cost_rate"]) == (
        "unbounded",
        "",
    )
    assert rows["repair_until_nth_failure"]["max_failures"] == 2


def test_comparison_under_options_keeps_the_policies_that_honour_them():
    options = "preventive_time=2; failure_time=30; objective=availability"
    rows = comparison(WEIBULL, f"{COSTS}; {options}; max_failure_probability=0.5")
    assert list(rows) == ["age", "block", "periodic", "run_to_failure"]
    assert rows["age"]["availability"] > rows["block"]["availability"]
    assert rows["run_to_failure"]["status"] == "infeasible"


def test_comparison_of_several_units_and_of_nothing():
    inputs = "preventive_cost=10; failure_cost=50; downtime_rate=400"
    rows = comparison("gumbel_pair(0.001, 0.002, 0)", inputs)
    assert list(rows) == ["inspection_parallel", "inspection_series", "run_to_failure"]
    assert "needs preventive_cost" in refusal("COMPARE_POLICIES", WEIBULL, "failure_cost=5")


def test_cost_rate_refuses_a_decision_that_the_policy_lacks():
    by_age = ("age", WEIBULL, COSTS, 400)
    assert "age has no switch_age" in refusal("COST_RATE", *by_age, 200)
    assert "has no max_failures" in refusal("COST_RATE", *MODEL_4, 400, 200, 3)
    for idle in ((0, 0), (400, NEVER), (NEVER, "")):
        assert call("COST_RATE", *by_age, *idle) == call("COST_RATE", *by_age)
    with pytest.raises(InputError, match="has no max_failures"):
        decide(*by_age, None, 3, free=["age"])


def test_a_group_service_costs_the_single_ones_unless_it_is_priced():
    line, inputs = [[WEIBULL], ["gamma(3, 400)"]], f"{COSTS}; preventive_cost_2=1"
    table = dict(call("OPT_POLICY", "hybrid", line, inputs))
    assert "group_cost is taken as the sum" in table["reason"]
    priced = call("OPT_POLICY", "hybrid", line, f"{inputs}; group_cost=6", "cost_rate")
    assert table["cost_rate"] == priced == comparison(line, inputs)["hybrid"]["cost_rate"]
    assert "hybrid" in comparison(WEIBULL, f"{COSTS}; failure_downtime_cost=1")
    assert "needs group_cost" in refusal(
        "OPT_POLICY", "hybrid", WEIBULL, "failure_cost=7; repair_cost=4"
    )


def test_survived_shocks_are_free_unless_they_are_priced():
    shocks = ("model9", WEIBULL)
    inputs = f"{COSTS}; damage=gamma(2, 1); damage_limit=6"
    table = dict(call("OPT_POLICY", *shocks, inputs))
    assert "shock_cost is taken as 0" in table["reason"]
    assert table["cost_rate"] == call("OPT_POLICY", *shocks, f"{inputs}; shock_cost=0", "cost_rate")
    assert "needs shock_cost" in refusal("OPT_POLICY", *shocks, f"{inputs}; interim_cost=1")


def test_saving_is_always_a_number_and_the_reason_explains_its_limits():
    endless = dict(call("OPT_PERIODIC", WEIBULL, 1, 5))
    assert endless["saving"] == 1
    assert "for ever would cost without bound" in endless["reason"]
    life = "lognormal(0.3, 1000)"
    free = dict(call("OPT_PERIODIC", life, 1, 5, "age=600"))
    assert (free["run_to_failure_rate"], free["saving"]) == (0, 0)
    assert "never acting would cost 0" in free["reason"]
    replacing = call("OPT_POLICY", "model4", life, f"{COSTS}; age=600", "run_to_failure_rate")
    assert replacing == approx(7 / call("MTBF", life))


def test_comparison_keeps_its_yardstick_where_running_to_failure_is_no_option():
    cap = "max_failure_probability=0.01"
    rows = comparison(WEIBULL, f"{COSTS}; {cap}")
    assert list(rows)[-1] == "run_to_failure"
    assert rows["age"]["saving"] == approx(call("OPT_AGE", WEIBULL, 5, 7, cap, "saving"))
    rows = comparison(WEIBULL, "preventive_cost=5; repair_cost=4")
    assert (rows["run_to_failure"]["cost_rate"], rows["periodic"]["saving"]) == (NEVER, 1)


def test_the_window_of_a_held_age_is_that_of_the_free_optimum():
    for end in ("window_low", "window_high"):
        held = call("OPT_POLICY", "model4", WEIBULL, f"{COSTS}; age=300", end)
        assert held == call("OPT_POLICY", *MODEL_4, end)
