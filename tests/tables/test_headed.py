import pytest

from maintopt_core.cells.readers import read_positive
from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import InputError
from maintopt_core.tables.headed import read_headed


def table(rows):
    return read_headed(rows, "parts", ["failure_cost"], ["quantity"], 3)


def test_titles_empty_rows_units_and_own_columns_are_passed_over():
    parts = table(
        [
            ["Line 4", None, None],
            ["Tag", "Failure Cost (EUR)", "Qty"],
            ["a", 5.0, None],
            [None, "", None],
            ["b", "7", 2.0],
            [None, None, None],
        ]
    )
    assert parts.read("failure_cost", read_positive) == [5, 7]
    assert parts.read_optional("quantity", read_positive, 1) == [1, 2]
    assert parts.others == ("Tag",)
    assert parts.beside([8, 9]) == [[8], [""], [9]]


def test_a_bare_unit_is_passed_over_unless_the_label_has_its_own_column():
    assert table([["failure_cost_eur"], [5.0]]).columns == {"failure_cost": [5.0]}
    both = table([["failure_cost_usd", "Failure-cost (EUR)"], [6.0, 5.0]])
    assert both.columns == {"failure_cost_usd": [6.0], "failure_cost": [5.0]}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("failure_cost", "is one value"),
        (CellError.REF, "#REF!"),
        ([[1.0], [2.0]], "no header"),
        ([["quantity"], [2.0]], "no column failure_cost"),
        ([["failure_cost", "quantty"], [2.0, 3.0]], 'did you mean "quantity"'),
        ([["failure_cost", "failure cost"], [2.0, 3.0]], "two columns"),
        ([["failure_cost", CellError.NA], [2.0, 3.0]], "#N/A in its header"),
        ([["failure_cost"], [None]], "1 to 3 rows"),
        ([["failure_cost"], [1.0], [None], [-1.0]], "the failure_cost in row 4"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(rows, words):
    with pytest.raises(InputError, match=words):
        table(rows).read("failure_cost", read_positive)


@pytest.mark.parametrize(
    "header",
    [
        ["preventive_cost (k€)", "failure_cost (€)"],
        ["preventive_cost (USD)", "failure_cost (EUR)"],
        ["current_age (h)", "replace_age (days)"],
    ],
)
def test_columns_in_different_units_are_refused(header):
    labels = [each.split()[0] for each in header]
    with pytest.raises(InputError, match="converts no units"):
        read_headed([header, [1.0, 2.0]], "assets", labels, [], 3)
