"""Statuses, reasons, outputs and refusals."""

import math

import pytest

from maintopt_core.cells.values import CellError
from maintopt_core.formulas import evaluate
from maintopt_core.formulas.redundancy.inputs import OPTIONS
from tests.calls import call, refusal
from tests.redundancy.cases import TRENDS, Case

TABLE_4 = Case(k=2, options=TRENDS)  # its optimum is n = 5, m = 7
NO_FINITE_M = Case(
    "weibull(2, 1)", 20, 1, 18, options={"preventive_cost_ratio": 1.5, "hazard_includes_repair": 1}
)


def test_the_table_lists_every_output_in_order():
    table = call("OPT_REDUNDANCY", *TABLE_4.arguments)
    assert [label for label, _ in table] == [
        *("status", "reason", "n", "m", "cost_rate", "cycle_cost", "cycle_length"),
        *("run_to_failure_rate", "saving", *(f"age_{r}" for r in range(1, 8))),
    ]
    assert all(TABLE_4.output(label) == value for label, value in table)
    best = TABLE_4.solve()
    assert TABLE_4.output("ages") == [[age] for age in best["ages"]]
    assert best["run_to_failure_rate"] == TABLE_4.phi(5, ["never"] * 7)
    assert best["saving"] == pytest.approx(1 - best["cost_rate"] / best["run_to_failure_rate"])
    assert evaluate("OPT_REDUNDANCY", [*TABLE_4.arguments, "age_8"]).value is CellError.NUM


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (TABLE_4.given(max_n=4), "max_n"),
        (TABLE_4.given(max_m=6), "max_m"),
        (TABLE_4.given(min_m=9), "min_m"),
        (TABLE_4.given(min_age=0.3), "min_age"),
        (TABLE_4.given(min_mtbf_fraction_2=0.9), "age_2 is as early as min_mtbf_fraction"),
        (TABLE_4.given(max_failure_probability=0.01), "max_failure_probability"),
        (TABLE_4.given(budget=100), "budget"),
        (TABLE_4.given(repaired=9), "repaired"),
        (Case(hazard=[60, 61, 62]), "hazard_cost range ends"),
        (Case(options={"preventive_cost_step": -0.5}), "negative"),
        (Case(options={"scale_ratio": 1.01}), "ended at 100,"),
        (Case(options={"hazard_cost_step": 1e-7, "n": 3}), "ended at 1,000,"),
        (Case("exponential(1)", 0, 0, 60, options={"fixed_cost": 1}), "search for n"),
        (Case("exponential(1)", options={"n": 1, "m": 5, "scale_step": 0.2}), "is 0"),
        (Case("lognormal(0.7, 1)", 1, 1, 30, options={"n": 1, "min_age": 5}), "a constraint"),
    ],
)
def test_what_binds_is_named(case, words):
    best = case.solve()
    assert best["status"] == "at_limit"
    assert words in best["reason"]


def test_limits_that_do_not_bind_change_nothing():
    slack = TABLE_4.given(max_n=5, max_m=7, min_m=2, min_age=0.1, budget=1000)
    assert slack.output("status") == "optimal"
    assert slack.solve()["ages"] == pytest.approx(TABLE_4.solve()["ages"], rel=1e-10)
    assert TABLE_4.given(budget=TABLE_4.output("cycle_cost")).output("status") == "optimal"
    assert TABLE_4.given(n=3, m=2).output("status") == "optimal"


@pytest.mark.parametrize(
    ("case", "m"),
    [
        (Case(), 1),
        (Case(options={"max_m": 5, "scale_step": 0, "scale_ratio": 1}), 1),
        (Case(preventive=[1, 1, 1]), 1),
        (Case(options={"min_m": 3}), 3),
        (Case(options={"m": 4}), 4),
    ],
)
def test_m_is_as_low_as_allowed_where_nothing_changes(case, m):
    assert (case.output("m"), case.output("status")) == (m, "optimal")


def test_never_lifts_a_cap_and_as_min_age_forbids_planned_stops():
    assert TABLE_4.given(max_n="never", max_m="inf").solve() == TABLE_4.solve()
    best = TABLE_4.given(n=4, m=3, min_age_2="never").solve()
    assert best["status"] == "at_limit"
    assert [age == math.inf for age in best["ages"]] == [False, True, False]


def test_repaired_binds_only_if_fewer_units_cost_less():
    assert Case().output("n") == 2
    assert Case(options={"repaired": 2}).solve() == Case().solve()
    assert "repaired asks for at least 3" in Case(options={"repaired": 3}).output("reason")


def test_the_reason_admits_that_more_units_were_not_ruled_out():
    assert "up to 1,000 units" in Case("lognormal(3, 1)", hazard=5000).output("reason")
    beyond = Case("lognormal(3, 1)", hazard=6000)
    assert "give a higher max_n" in beyond.output("reason")
    wider = beyond.given(max_n=1200).solve()
    assert (wider["status"], 1000 < wider["n"] < 1200) == ("never", True)
    assert wider["cost_rate"] < beyond.output("cost_rate")


def test_a_range_of_hazard_costs_may_be_a_fixed_cost_less_a_growing_repair():
    repairs = [1, 9, 20, 30]
    fixed = Case(preventive=repairs, hazard=18, options={"hazard_includes_repair": True}).solve()
    by_hand = Case(preventive=repairs, hazard=[18 - repair for repair in repairs]).solve()
    assert by_hand["ages"] == pytest.approx(fixed["ages"], rel=1e-9)
    assert by_hand["cost_rate"] == pytest.approx(fixed["cost_rate"], rel=1e-12)


def test_a_budget_that_just_pays_for_the_repairs_buys_only_failure_free_time():
    assert Case(options={"budget": 16}).solve()["status"] == "infeasible"
    best = Case("weibull(2, 1, location=3)", options={"budget": 16}).solve()
    assert (best["ages"], best["cycle_cost"]) == ([3], 16)


def test_a_cap_on_one_interval_may_leave_a_whole_batch_of_intervals_free():
    units = (("weibull(2, 1)", None, None), ("gamma(3, 1)", None, None))
    options = {"n": 3, "scale_step": 1e-4, "m": 1000, "max_failure_probability_1": 1e-4}
    case = Case(units=units + tuple((f"weibull(30, {9**i})", 0, 0) for i in range(8)))
    case = case.given(**options)
    assert case.output("age_1") == pytest.approx(case.bounds(3, 0)[1], rel=1e-9)


@pytest.mark.parametrize("options", [{}, {"method": "greedy"}, {"budget": 500}])
def test_the_grid_of_an_infinite_mean_life_is_0(options):
    _, *rows = Case("loglogistic(0.7, 1)", options=TRENDS | options).output("grid")
    assert {rate for _, *rates in rows for rate in rates} == {0}


def test_running_to_failure_can_be_best():
    best = Case("exponential(2)", options={"n": 1}).solve()
    assert (best["status"], best["ages"], best["saving"]) == ("never", [math.inf], 0)
    assert best["cost_rate"] == pytest.approx(38)


def test_a_negligible_saving_is_never():
    # The optimum is finite for any rising hazard, but here it saves about 1e-14.
    assert Case("weibull(1.2, 1)", 10, 1, 11, options={"n": 1}).output("age_1") == "never"


def test_an_infinite_mean_life_leaves_only_the_holding_cost():
    best = Case("loglogistic(0.9, 1)", options=TRENDS | {"holding_cost": 2}).solve()
    assert [best[key] for key in ("status", "n", "m", "cost_rate")] == ["never", 1, 1, 2]
    assert best["cycle_length"] == "never"


def test_a_failure_free_period_is_used_to_its_last_digit():
    case = Case("weibull(0.2, 1, location=0.7)", 5, 1, 1e5, options={"n": 1, "m": 7, **TRENDS})
    best = case.solve()
    assert best["ages"] == pytest.approx([0.7 * (1 - 0.1 * r) for r in range(7)], rel=1e-15)
    assert best["cycle_cost"] == pytest.approx(5 + 7 + 0.05 * 21, rel=1e-15)


@pytest.mark.parametrize("method", ["joint", "greedy"])
def test_no_finite_m_reports_the_limit_unless_m_is_capped(method):
    case, limit = NO_FINITE_M.given(n=1, method=method), 18 / math.gamma(1.5)
    best = case.solve()
    assert (best["status"], best["m"], best["cycle_length"]) == ("at_limit", "never", "never")
    assert best["cost_rate"] == pytest.approx(limit, rel=1e-12)
    assert "no finite m" in best["reason"]
    assert best["ages"].index(math.inf) == len(best["ages"]) - 1
    capped = case.given(max_m=20).solve()
    assert (capped["status"], capped["m"]) == ("at_limit", 20)
    assert capped["cost_rate"] == case.phi(1, capped["ages"]) > limit


def test_an_endless_cycle_competes_with_other_n():
    assert (NO_FINITE_M.output("n"), NO_FINITE_M.output("m")) == (1, "never")


@pytest.mark.parametrize(
    ("case", "status"),
    [
        (Case(options={"installed": 6, "resale_value": 5}), "unbounded"),
        (Case(options={"installed": 6, "resale_value": 5, "method": "greedy"}), "unbounded"),
        (Case(acquisition=0, preventive=0), "unbounded"),
        (Case("gompertz(0.1, 1)", 0, 0, options={"n": 1, "holding_cost": 1}), "unbounded"),
        (Case(options={"budget": 15}), "infeasible"),
        (Case(options={"min_age": 2, "max_failure_probability": 0.1, "max_n": 5}), "infeasible"),
    ],
)
def test_an_answer_that_does_not_exist_is_never_a_number(case, status):
    best = case.solve()
    assert (best["status"], best["cost_rate"]) == (status, CellError.NUM)


@pytest.mark.parametrize(
    ("lifetime", "age", "rate"),
    [("exponential(2)", math.inf, 30), ("weibull(2, 1, location=3)", 3, 0)],
)
def test_free_repairs_can_still_have_a_best_age(lifetime, age, rate):
    best = Case(lifetime, 0, 0, options={"n": 1}).solve()
    assert (*best["ages"], best["cost_rate"]) == pytest.approx((age, rate))


def test_the_grid_knows_which_n_have_a_failure_free_period():
    units = (("weibull(2, 1)", 0, 0), ("weibull(2, 1, location=3)", 0, 0))
    assert Case(units=units, options={"max_n": 2}).output("grid")[1:] == [[1, "unbounded"], [2, 0]]


def test_resale_can_make_the_cost_rate_negative():
    case = Case(options={"installed": 9, "resale_value": 50, "min_age": 0.5})
    best = case.solve()
    assert best["cost_rate"] == pytest.approx(min(case.brute_force(n, 1) for n in range(1, 10)))
    assert best["cost_rate"] < 0 < best["saving"]


def test_the_reason_admits_to_extrapolating_a_table():
    points = [[1, 0.9], [2, 0.7]]
    assert "beyond its last age, 2" in Case(points, hazard=5).output("reason")
    assert "run_to_failure_rate extrapolates" in Case([[1, 1], [2, 0.5]]).output("reason")
    assert "extrapolates" not in Case([*points, [3, 0]], hazard=5).output("reason")


@pytest.mark.parametrize("options", [{}, {"method": "greedy"}, {"budget": 70}])
def test_the_grid_holds_what_holding_n_and_m_gives(options):
    case = TABLE_4.given(max_n=5, max_m=3, **options)
    header, *rows = case.output("grid")
    assert (header[1:], [row[0] for row in rows]) == ([1, 2, 3], [2, 3, 4, 5])
    for n, *rates in rows:
        for m, rate in enumerate(rates, 1):
            held = case.given(n=n, m=m).solve()
            is_number = held["status"] != "infeasible"
            assert rate == (
                pytest.approx(held["cost_rate"], rel=1e-9) if is_number else "infeasible"
            )


def test_the_grid_reaches_past_the_optimum():
    header, *rows = TABLE_4.output("grid")
    assert (header[-1], rows[-1][0]) == (10, 8)
    assert min(min(row[1:]) for row in rows) == pytest.approx(TABLE_4.output("cost_rate"))


def test_phi_m_accepts_every_option_and_prices_its_own_arguments():
    decisions = "n=9; m=1; min_m=1; max_n=2; max_m=1; method=greedy; budget=1; min_age=7; "
    decisions += "min_mtbf_fraction=1; max_failure_probability_2=0.01"
    rate = call("PHI_M", 3, [0.5, "never", None, ""], "weibull(2, 1)", 15, 1, 60, 0, 0, decisions)
    assert rate == pytest.approx(Case().rate(3, [0.5, math.inf]), rel=1e-13)
    assert all(label.help.endswith(".") for label in OPTIONS.labels)


def test_a_table_of_units_may_give_every_cost_in_any_order():
    table = [
        ["Preventive cost", "Lifetime", "acquisition_cost"],
        [1, "weibull(2, 1)", 15],
        [None] * 3,
    ]
    assert call("PHI_M", 3, 0.5, table, None, None, 60) == Case().phi(3, [0.5])


HEADER = ["lifetime", "acquisition_cost"]
DIFFERENT = [HEADER, ["weibull(2, 1)", 1], ["weibull(3, 1)", None]]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"n": 1, "k": 2}, "k = 2"),
        ({"n": 2.5}, "whole number"),
        ({"ages": [1, None, 1]}, "ages (cell 2) is empty"),
        ({"ages": [0, 0]}, "all 0"),
        ({"ages": -1}, "ages must be"),
        ({"ages": [1] * 1001}, "1,000 is the last"),
        ({"ages": [1] * 3, "hazard": [1, 2]}, "hazard_cost range ends"),
        ({"ages": [1] * 3, "options": "scale_step=0.5"}, "scale_step leaves no life"),
        ({"acquisition": None}, "acquisition_cost is empty"),
        ({"preventive": [1, CellError.NA]}, "#N/A"),
        ({"hazard": -0.5}, "hazard_cost must be a number from 0 up"),
        ({"hazard": [60, -1.5]}, "hazard_cost (cell 2) is so far below 0"),
        ({"beta": 2}, "ccf_beta"),
        ({"options": "scale_stepp=0.1"}, '"scale_step"'),
        ({"options": "repaired=4"}, "lower repaired"),
        ({"lifetime": DIFFERENT, "beta": 0.1}, "equal units only"),
        ({"lifetime": DIFFERENT, "n": 201}, "at most 200"),
        ({"lifetime": DIFFERENT, "acquisition": None}, "acquisition_cost is empty"),
        ({"lifetime": DIFFERENT[1:]}, "header row"),
        ({"lifetime": ["lifetime", "weibull(2, 1)"]}, "only one heading"),
        ({"lifetime": [HEADER]}, "units under its header"),
        ({"lifetime": [HEADER, [None, 3]]}, "lifetime (row 2) is empty"),
        ({"lifetime": [["lifetime", "aquisition_cost"], ["weibull(2, 1)", 1]]}, "acquisition_cost"),
    ],
)
def test_bad_input_is_refused_by_name(changes, words):
    arguments = {"n": 3, "ages": 1, "lifetime": "weibull(2, 1)", "acquisition": 15, "preventive": 1}
    arguments |= {"hazard": 60, "k": 1, "beta": 0, "options": None}
    assert words in refusal("PHI_M", *(arguments | changes).values())


@pytest.mark.parametrize(
    "options",
    ["n=1", "max_n=1", "n=5; max_n=4", "m=2; min_m=3", "m=4; max_m=3", "m=11; scale_step=0.1"],
)
def test_options_that_contradict_are_invalid(options):
    table = dict(evaluate("OPT_REDUNDANCY", ["weibull(2, 1)", 15, 1, 60, 2, 0, options]).value)
    assert (table["status"], table["cost_rate"]) == ("invalid", CellError.VALUE)


def test_a_percentage_typed_as_a_whole_number_is_not_a_scale_step():
    reason = refusal("OPT_REDUNDANCY", "weibull(2, 1)", 15, 1, 60, 2, 0, "scale_step=8")
    assert "scale_step must be a share" in reason
