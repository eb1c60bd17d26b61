"""Rows that must stop the reading, with their own cause, rather than be guessed."""

import pytest

from maintopt_core.formulas import evaluate
from tests.calls import call
from tests.logs.simulated import WORKED


@pytest.mark.parametrize(
    "work",
    [
        "un-planned replacement",
        "failure finding",
        "failure prevention",
        "potential failure",
        "imminent failure",
        "breakdown (cancelled)",
        "power failure",
        "Tripped after instrument air failure",
        "failure of cooling water",
        "panne de courant",
    ],
)
def test_words_that_undo_their_neighbour_are_asked_about(work):
    answer = evaluate("LIFE_DATA", [[*WORKED, ["P2", "2025-06-01", work]]])
    assert f'unknown work: "{work}"' in answer.reason


@pytest.mark.parametrize(
    "work", ["water pump failure", "Air filter failed", "burst, leaking steam"]
)
def test_a_part_may_be_named_after_what_it_handles(work):
    assert call("LIFE_DATA", [*WORKED, ["P2", "2025-06-01", work]])[-2][2:4] == [86, "failed"]


@pytest.mark.parametrize(
    ("more", "options", "sign"),
    [
        ([["P2", "Seal", "breakdown"]], "", '"Bearing" in "P2"'),
        ([["P2", "Belt", "breakdown"], ["P2", "Seal", "inspection"]], "", '"Seal" in "P2"'),
        ([], "new_on=2020-01-01", "new_on dates only"),
        ([["F1", "Belt", "breakdown"], ["F1", "Bearing", "breakdown"]], "", None),
    ],
)
def test_signs_of_parts_that_were_never_replaced_are_noted(more, options, sign):
    rows = [["P1", "Seal", "breakdown"], ["P1", "Bearing", "breakdown"], *more]
    log = [["unit", "part", "work", "date"], *([*row, "2024-03-01"] for row in rows)]
    notes = str(call("LIFE_DATA", log, f"as_of=2025-01-01; {options}", "notes"))
    assert sign in notes if sign else "never replaced" not in notes


def test_a_meter_that_cannot_be_read_is_not_said_to_fall():
    log = [[*WORKED[0], "meter"], [*WORKED[6], "1,000"], [*WORKED[7], "12,500"]]
    assert '(row 2, column "meter")' in evaluate("LIFE_DATA", [log]).reason
