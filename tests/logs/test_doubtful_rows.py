"""Rows that must stop the reading, with their own cause, rather than be guessed."""

import pytest

from maintopt_core.formulas import evaluate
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
    ],
)
def test_words_that_undo_their_neighbour_are_asked_about(work):
    answer = evaluate("LIFE_DATA", [[*WORKED, ["P2", "2025-06-01", work]]])
    assert f'unknown work: "{work}"' in answer.reason


def test_a_meter_that_cannot_be_read_is_not_said_to_fall():
    log = [[*WORKED[0], "meter"], [*WORKED[6], "1,000"], [*WORKED[7], "12,500"]]
    assert '(row 2, column "meter")' in evaluate("LIFE_DATA", [log]).reason
