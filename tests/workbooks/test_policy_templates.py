"""The templates for a part, a choice of policies, a line and an inspection, as users edit them."""

import math

import pytest

from maintopt_workbooks import headless
from maintopt_workbooks.templates._policy_choices import RANKED, SPECIAL
from tests.calls import call
from tests.workbooks.built import Paste, Plan, beside, edited, find, values

PART, COMPARE, LINE, INSPECTION = (
    "replace-a-part",
    "compare-policies",
    "production-line",
    "inspection",
)
EMPTY = [None] * 6
GEARBOX = "weibull(3, 16000)", "preventive_cost=6000; failure_cost=19000; repair_cost=14000"


def assert_whole(plan):
    """No error, and only numbers under the cost curve: a spreadsheet would plot text as 0."""
    assert plan.problems == []
    rows = plan.sheets["Workings"]
    top, _ = find(rows, "Age")
    for header in ("Age", "Cost a year"):
        assert all(isinstance(beside(rows[top:], header, 0, down), float) for down in range(1, 42))


@pytest.mark.parametrize(
    ("name", "sheet", "changes"),
    [
        ("redundancy", "Plan", {"Units, n": 2}),
        ("life-cycle", "Own plan", {"Units, n": 2}),
        (PART, "Plan", {"You replace at": "never"}),
        (COMPARE, "Plan", {"Your policy": "Repair while young", "Failure": 14000, "Repair": 9000}),
        (LINE, "Plan", {"Your quick repairs until": 0}),
        (INSPECTION, "Plan", {"You inspect every": 30}),
        ("records-to-decision", "Plan", {"You replace at": 365}),
    ],
)
def test_the_opening_sheet_prices_an_own_plan_and_optimize_mends_it(name, sheet, changes):
    worse = edited(name, sheet, changes)
    before = values(headless.recalculate(worse).data)["Plan"]
    assert 0 < beside(before, "Yours costs more by", 1 if name == INSPECTION else 3) < math.inf
    result = headless.optimize(worse)
    assert result.notes[0].startswith("The cost rate in Plan!")
    assert " went from " in result.notes[0]
    assert not [note for note in result.notes if note.startswith("Passed over")]
    after = values(result.data)["Plan"]
    assert beside(after, "Yours costs more by", 1 if name == INSPECTION else 3) == 0


def test_a_part_with_a_uniform_life_has_its_closed_form_optimum():
    # With R = 1 - t, planned cost 1 and failure cost 5, the best age solves 2t^2 + t = 1.
    costs = {"Use per year": 10, "Planned replacement": 1, "Failure": 5}
    plan = Plan(PART, {"Or lifetime text": "table(0: 1, 1: 0)", **costs})
    tiles = "Replace at", "Failure risk", "Cost", "Running to failure would cost", "Saving"
    assert list(map(plan.tile, tiles)) == pytest.approx([0.5, 0.5, 80, 100, 20])
    assert plan.sentence == (
        "Replace the part at an age of 0.500 hours, or when it fails: 80.0 EUR a year, "
        "20.0% less than running to failure."
    )
    assert plan.figure("Failures") == pytest.approx(10 * 0.5 / 0.375)
    assert plan.column("Cost a year", 1) == pytest.approx([10 * 2 / (0.25 - 0.25**2 / 2)])


def test_a_part_honours_the_calendar_a_yearly_discount_and_stop_times():
    changes = {"Replace by": "calendar", "Discount rate": 0.08, "A failure stop takes": 48}
    plan = Plan(PART, changes)
    options = f"discount_rate={math.log(1.08) / 8000}; failure_time=48"
    best = dict(call("OPT_BLOCK", "weibull(2.5, 12000)", 1400, 11000, options))
    assert plan.tile("Replace every") == pytest.approx(best["age"])
    assert plan.figure("Availability") == pytest.approx(best["availability"])
    assert_whole(plan)


@pytest.mark.parametrize(
    ("name", "changes", "status", "words"),
    [
        (
            PART,
            {"Distribution": "exponential", "Shape": 9000},
            "never",
            "only when it fails: 9,778",
        ),
        (PART, {"Distribution": "loglogistic", "Shape": 0.9}, "never", "only when it fails"),
        (PART, {"Distribution": "lognormal", "Shape": 0.4}, "optimal", "at an age of"),
        (PART, {"Highest failure chance": 0.001}, "at_limit", "more than running"),
        (COMPARE, {"Failure": 6000}, "never", "only when it fails"),
        (COMPARE, {"Repair": None}, "optimal", "when it fails, or at an age of"),
        (COMPARE, {"Repair": 2000}, "optimal", "Repair each failure, and replace"),
        (COMPARE, {"Failure": 7000, "Repair": 3000}, "optimal", "Repair failures"),
        (COMPARE, {"Failure, calendar kept": 9000, "Repair": None}, "never", "calendar kept”: "),
        (COMPARE, {"Shape": 0.7}, "never", "only when it fails"),
        (LINE, {"During a quick repair": 0}, "optimal", "Meet each failure with a quick"),
        (LINE, {"Quick repair": 90_000}, "optimal", "Service the line at its first failure, or at"),
        (LINE, {"Planned line service": 90_000}, "optimal", "at the next failure: "),
        (LINE, {"Planned line service": 9e4, "Quick repair": 9e4}, "never", "first failure: "),
        (LINE, {"Fixed service interval": 6000}, "optimal", "6,000 hours at the latest"),
        (INSPECTION, {"Loss while failed": 0.1}, "never", "Do not inspect: 36.5 EUR a year."),
        (INSPECTION, {"Units work in": "series"}, "optimal", "less than never inspecting"),
        (INSPECTION, {"Diesel pump": Paste([EMPTY], 0)}, "optimal", "Inspect every"),
    ],
)
def test_other_answers_read_as_plans_and_keep_their_curve(name, changes, status, words):
    plan = Plan(name, changes)
    assert plan.status == status
    assert words in plan.sentence
    assert_whole(plan)


def lives(*rows):
    return {"Machine": Paste([["M", *row, 500, 100] for row in rows] + [EMPTY] * (4 - len(rows)))}


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        (PART, {"Failure": None}, "“Failure”"),
        (PART, {"Scale": 0}, "parameters above 0"),
        (PART, {"Discount rate": "high"}, "“Discount rate”"),
        (PART, {"Replace by": "hours"}, "age or calendar"),
        (PART, {"Planned replacement": 0}, "sooner"),
        (COMPARE, {"Repair": -1}, "“Repair”"),
        (COMPARE, {"Distribution": None}, "Choose a distribution"),
        (LINE, {"Quick repair": None}, "No plan. Fill in “Quick repair”."),
        (LINE, {"Planned line service": None}, "planned line service"),
        (LINE, lives(), "at least one machine"),
        (LINE, lives(["weibull", 2, 900], ["exponential", 2, 900]), "Machine 2 of the table"),
        (LINE, lives(["lognormal", 0.5, 900]), "come out as free"),
        (LINE, {"Capper": Paste([["Capper", None, 2, 900, None]], 0)}, "“Full repair”."),
        (INSPECTION, {"Own loss": Paste([[50]])}, "clear “Own loss”"),
        (INSPECTION, {"Use per year": 0}, "Use per year"),
    ],
)
def test_without_an_answer_the_plan_gives_the_reason_and_no_number(name, changes, words):
    plan = Plan(name, changes)
    assert plan.sentence.startswith("No plan.")
    assert words in plan.sentence
    assert {plan.tile("Cost"), plan.tile("Saving")} == {"–"}
    assert not [problem for problem in plan.problems if problem.place.startswith("Plan")]


def test_the_ranking_is_that_of_compare_policies():
    plan = Plan(COMPARE)
    _, *rows = call("COMPARE_POLICIES", *GEARBOX)
    names = {choice.policy: choice.name for choice in RANKED} | {"run_to_failure": RANKED[0].name}
    top, left = find(plan.rows[14:], "Policy")
    shown = [row[left : left + 6] for row in plan.rows[15 + top : 15 + top + len(rows)]]
    assert {row[0]: row[4] for row in shown} == pytest.approx(
        {names[r[0]]: 6000 * r[1] for r in rows}
    )
    assert [row[5] for row in shown] == pytest.approx([row[2] for row in rows], abs=1e-8)


@pytest.mark.parametrize(
    ("changes", "is_cheapest"),
    [
        ({}, False),
        ({"Repair": 2000}, True),
        ({"Repair": 17000}, False),
        ({"Failure": 8000, "Repair": None}, False),  # an age would save under 1%
        ({"Failure": 8200, "Repair": None}, True),
    ],
)
def test_the_simplest_policy_within_one_per_cent_is_recommended(changes, is_cheapest):
    plan = Plan(COMPARE, changes)
    yearly = plan.column("Cost a year", len(RANKED), "Policies")
    costs = {c.name: cost for c, cost in zip(RANKED, yearly, strict=True) if cost != "–"}
    simplest = next(name for name, cost in costs.items() if cost <= 1.01 * min(costs.values()))
    assert (plan.tile("Policy"), plan.problems) == (simplest, [])
    assert plan.tile("Cost") == pytest.approx(costs[simplest])
    assert (plan.status == "never") == (simplest == "Run to failure")
    assert ("the simplest policy within 1% of the best" not in plan.sentence) == is_cheapest


def test_every_policy_for_one_asset_is_offered_and_priced():
    settings = {
        "Life of the minor part": "weibull(1.5, 30000)",
        "Age factor of a repair": 0.5,
        "A shock survived": 100,
        "Damage limit": 3,
        "Damage of one shock": "exponential(1)",
    }
    plan = Plan(COMPARE, settings)
    inputs = (
        f"{GEARBOX[1]}; minor_probability=0.4; minor_lifetime=weibull(1.5, 30000); "
        "age_factor=0.5; shock_cost=100; damage_limit=3; damage=exponential(1)"
    )
    rates = {row[0]: row[1] for row in call("COMPARE_POLICIES", GEARBOX[0], inputs)[1:]}
    assert {choice.policy for choice in RANKED + SPECIAL} == set(rates) - {"run_to_failure"}
    for choice in SPECIAL:
        assert beside(plan.rows, choice.name, 4) == pytest.approx(6000 * rates[choice.policy])
    assert plan.sentence == Plan(COMPARE).sentence


def test_repairing_for_ever_is_not_recommended_as_free():
    plan = Plan(COMPARE, {"Distribution": "lognormal", "Shape": 0.4})
    assert plan.tile("Policy") == "Replace by age"
    assert "falls to 0" in beside(plan.sheets["Policies"], "Repair while young", 7)
    assert_whole(plan)


def test_a_line_with_gaps_in_its_table_gives_nursantis_optimum():
    machines = [EMPTY, ["A", None, 2, 5, 6, 2], EMPTY, EMPTY, EMPTY, ["B", "weibull", 2, 2, 5, 2]]
    lost = dict.fromkeys(
        ("During a quick repair", "During a full repair", "During a planned service")
    )
    costs = {"Quick repair": 1.5, "Planned line service": 4, "Fixed service interval": 10}
    plan = Plan(LINE, {"Machine": Paste(machines), **lost, **costs})
    assert plan.tile("Quick repairs until") == pytest.approx(3.19411, abs=1e-5)
    # Only quick repairs: the service, and 1.5 for each of (10/5)^2 + (10/2)^2 failures.
    only_repairs = beside(plan.sheets["Workings"], "Only quick repairs")
    assert only_repairs == pytest.approx(6000 * (4 + 1.5 * 29) / 10)


def test_units_in_series_take_their_own_loss_or_the_common_one():
    units = [["A", "normal", 100, 900, 2000, 50], ["B", "exponential", None, 1500, 3000, None]]
    plan = Plan(INSPECTION, {"Units work in": "series", "Unit": Paste(units)})
    inputs = "preventive_cost=650; failure_cost_1=2000; failure_cost_2=3000; downtime_rate_1=50"
    lifetimes = [["normal(mean=900, sd=100)"], ["exponential(1500)"]]
    age = call(
        "OPT_POLICY", "inspection_series", lifetimes, f"{inputs}; downtime_rate_2=900", "age"
    )
    assert plan.tile("Inspect every") == pytest.approx(age)
    assert plan.tile("Never inspecting would cost") == pytest.approx(365 * 950)
    hidden = 1 - 1500 * -math.expm1(-age / 1500) / age
    assert plan.tile("Failed unseen") == pytest.approx(hidden, rel=1e-6)


@pytest.mark.parametrize("typed", [8, "8", -0.05])
@pytest.mark.parametrize(
    ("name", "label"), [(PART, "Discount rate"), ("life-cycle", "Life is shorter by")]
)
def test_a_pasted_number_that_is_no_share_gives_no_plan(name, label, typed):
    plan = Plan(name, {label: typed})
    assert plan.status == "invalid"
    assert f"“{label}” must be from 0% to " in plan.sentence


@pytest.mark.parametrize(("unit", "one"), [("hours", "hour"), ("km", "km"), ("ms", "ms")])
def test_the_cost_rate_is_per_one_unit(unit, one):
    assert beside(Plan(PART, {"Unit of time": unit}).rows, "Cost rate", 4) == f"EUR per {one}"


def test_a_free_planned_stop_is_named_by_the_templates_own_labels():
    part = Plan(PART, {"Planned replacement": 0}).sentence
    assert part.endswith("check “Planned replacement” and any “A planned stop takes”.")
    line = Plan(LINE, {"Planned line service": 0, "During a planned service": 0}).sentence
    assert line.endswith("check “Planned line service” and “During a planned service”.")
