"""The templates for shutdowns, standby, allocation and defects follow their inputs."""

import pytest
from pytest import approx

from tests.calls import call
from tests.workbooks.built import Paste, Plan, find

PARTS = [
    ["A", "weibull", 2.5, 1000, 1, 1000, 8000, None],
    [None] * 8,
    ["B", "weibull", 3, 400, None, 300, 4000, None],
    ["C", None, 2, 3000, 1, 2500, None, 1500],
    ["D", "weibull", 1.1, 800, 1, 500, 900, None],
    *[[None] * 8] * 3,
]


def test_a_shutdown_calendar():
    plan = Plan("shutdown", {"One stop": 2000}, Parts={"Name": Paste(PARTS)})
    assert plan.sentence.startswith("Stop every 349 days and replace 3 kinds of part")
    assert plan.tile("Cost") == approx(19.29538 * 365)
    assert plan.figure("They cost") + plan.figure("Parts and failures cost") == approx(
        19.29538 * 365
    )
    assert plan.column("Part", 5) == ["A", "B", "C", "D", ""]
    assert plan.column("Every", 4) == [1, 1, 11, "never"]
    assert plan.column(11, 4) == ["●", "●", "●", ""]
    assert plan.column("Parts due at every stop", 12, "Workings") == [1300] * 12
    assert plan.column("Parts due less often", 12, "Workings") == [0] * 10 + [2500, 0]
    assert not plan.problems


def test_a_held_shutdown_and_none_at_all():
    assert Plan("shutdown", {"Hold the interval": 365}).tile("Stop every") == 365
    dear = Plan("shutdown", {"One stop": 1e8})
    assert dear.sentence.startswith("Plan no stops: ")
    assert dear.column("Parts due at every stop", 12, "Workings") == [0] * 12


def test_an_allocation_lists_what_it_totals():
    plan = Plan("allocation")
    makes = set(plan.column("Make", 11)) - {""}
    rows = [row for row in plan.rows if row[6] in makes]
    assert sum(row[7] for row in rows) == plan.tile("Units")
    assert sum(row[8] for row in rows) == plan.tile("Cost") <= 72_000
    assert sum(row[9] for row in rows) == plan.tile("Weight") <= 8000
    cheapest = Plan("allocation", {"Budget": None, "Reliability needed": 0.995})
    assert cheapest.sentence.endswith("the cheapest that is enough.")
    assert cheapest.tile("Reliability") >= 0.995
    assert cheapest.tile("Cost") > plan.tile("Cost")


def test_a_list_too_long_for_the_first_sheet_goes_on_in_its_own():
    names = [f"P{number}" for number in range(17)]
    parts = [[name, *PARTS[0][1:]] for name in names]
    makes = [[name, name, 0.99, 1, 1, None] for name in names]
    for plan, sheet, header in (
        (Plan("shutdown", Parts={"Name": Paste(parts)}), "Calendar", "Part"),
        (Plan("allocation", Choices={"Stage": Paste(makes)}), "Design", "Make"),
    ):
        assert find(plan.rows, f"The list goes on: the sheet {sheet} has all 17 rows.")
        assert plan.column(header, 18, sheet) == [*names, ""]
    assert not any("goes on" in str(cell) for row in Plan("shutdown").rows for cell in row)


def test_standby_wins_only_while_the_spare_starts():
    cold = Plan("standby")
    assert " in standby" in cold.sentence
    assert cold.tile("Cost") == approx(min(cold.column("Standby: cost a year", 6)))
    options = "standby=TRUE; switch_reliability=0.97; holding_cost=0.25; n=2"
    rate = call(
        "OPT_REDUNDANCY", "weibull(2.2, 20000)", 6000, 1200, 60_000, 1, 0, options, "cost_rate"
    )
    assert cold.column("Standby: cost a year", 2)[1] == approx(8000 * rate)
    warm = Plan("standby", {"A spare starts": 0.1, "System failure": 500_000})
    assert " units together" in warm.sentence
    assert warm.tile("Cost") == approx(min(warm.column("Running: cost a year", 6)))


def test_defect_inspection():
    plan = Plan("defect-inspection")
    assert plan.sentence.startswith("Inspect every 7.03 days: 7,307 EUR a year")
    assert plan.figure("Failures") == approx(7.3 * (1 - plan.tile("Caught in time")))
    assert "over 99.9% less" in Plan("defect-inspection", {"Failure": 1e10}).sentence
    assert Plan("defect-inspection", {"Inspection": 9000}).sentence.startswith("Do not inspect")


@pytest.mark.parametrize(
    ("name", "changes", "sheets", "words"),
    [
        ("shutdown", {}, {"Parts": {"Screen panels": "weibul"}}, "Row 7 of Parts needs"),
        (
            "shutdown",
            {},
            {"Parts": {"Name": Paste([[*PARTS[0][:7], 5]])}},
            "“Repair cost” in row 5",
        ),
        ("shutdown", {}, {"Parts": {"Name": Paste([[None] * 8] * 8)}}, "List a part"),
        ("shutdown", {"One stop": None}, {}, "“One stop” is empty"),
        ("allocation", {"Budget": 10_000}, {}, "The budget, 10000, is below"),
        ("allocation", {"Budget": None, "Highest weight": None}, {}, "Give a budget"),
        ("allocation", {}, {"Choices": {"Sand": 92}}, "the reliability in row 9"),
        ("standby", {"A spare starts": 97}, {}, "“A spare starts” must be from 0% to 100%"),
        ("standby", {"Common-cause share": 5}, {}, "“Common-cause share”"),
        ("defect-inspection", {"Defects arising": None}, {}, "“Defects arising”"),
        ("defect-inspection", {"Inspection": None}, {}, "“Inspection”"),
    ],
)
def test_bad_input_is_named_in_the_banner(name, changes, sheets, words):
    plan = Plan(name, changes, **sheets)
    assert plan.sentence.startswith("No plan. ")
    assert words in plan.sentence
