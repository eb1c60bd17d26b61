"""Each row gets what the worksheet functions give, whatever the other rows hold."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from maintopt_core.formulas.planning.headings import read_key
from maintopt_core.formulas.planning.labels import PRICES_WITHOUT_EFFECT_ON_AGE
from maintopt_core.formulas.policies.inputs import read_inputs
from maintopt_core.formulas.redundancy.inputs import OPTIONS
from maintopt_core.policies.registry import policies
from tests.calls import call
from tests.plan.running import BEST_AGE, PLAIN, as_csv, plan
from tests.tables.files import xlsx

LIFE = "weibull(2.5, 1000)"
COSTS = {"preventive_cost": 1, "failure_cost": 5}
REDUNDANT = {
    "policy": "redundancy", "lifetime": "weibull(2, 1)", "acquisition_cost": 10,
    "preventive_cost": 1, "hazard_cost": 120,
}  # fmt: skip


def assert_same(row, table):
    expected = dict(table)
    assert (row["status"], row["reason"]) == (expected["status"], expected["reason"])
    for label in expected.keys() - {"status", "reason"}:
        text = row.get(f"plan_{label}", row.get(label))
        assert (text if text == "never" else float(text)) == expected[label], label


@pytest.mark.parametrize("shape", [0.6, 1, 2.5])
def test_held_ages_are_priced_in_arrays_as_the_worksheet_prices_them(tmp_path, shape):
    ages = (1e-6, 300, 2500, 1e6)
    result = plan(tmp_path, as_csv(*(PLAIN | {"shape": shape, "age": age} for age in ages)))
    for row, age in zip(result.rows, ages, strict=True):
        table = call("OPT_AGE", f"weibull({shape}, 1000)", 1, 5, f"age={age}")
        assert_same(row, [(k, v if isinstance(v, str) else approx(v, rel=1e-9)) for k, v in table])


def test_an_asset_with_no_optimum_does_not_spoil_the_fleet(tmp_path):
    header = "shape,scale,preventive_cost,failure_cost\n"
    result = plan(tmp_path, header + "2.2,40,3,20\n0.9,40,3,20\n3.1,55,8,8\n")
    assert (result.status, result.errors) == (0, "")
    assert result.texts("status") == ["optimal", "never", "never"]
    assert result.numbers("age") == approx([16.912457, math.inf, math.inf], abs=5e-7)
    assert sum(result.numbers("cost_rate")) == approx(0.97065086, abs=5e-9)


@given(
    st.lists(
        st.tuples(
            st.floats(0.3, 8),
            st.floats(1e-3, 1e6),
            st.floats(0.01, 10),
            st.floats(0.5, 100),
            st.sampled_from([None, "weibull({}, {})", "WEIBULL( scale={1}; shape={0} )"]),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_rows_solved_in_arrays_equal_the_worksheet_function(tmp_path_factory, assets):
    rows = [
        ({"lifetime": form.format(shape, scale)} if form else {"shape": shape, "scale": scale})
        | {"preventive_cost": planned, "failure_cost": failure}
        for shape, scale, planned, failure, form in assets
    ]
    result = plan(tmp_path_factory.mktemp("plan"), as_csv(*rows))
    for row, (shape, scale, *costs, _) in zip(result.rows, assets, strict=True):
        assert_same(row, call("OPT_AGE", f"weibull({shape}, {scale})", *costs))


def test_the_prices_that_the_arrays_pass_over_have_no_effect():
    every = [[label, 3.0] for label in PRICES_WITHOUT_EFFECT_ON_AGE]
    assert call("OPT_POLICY", "age", LIFE, [*COSTS.items(), *every]) == call("OPT_AGE", LIFE, 1, 5)


def test_every_policy_in_one_register(tmp_path):
    inputs = COSTS | {
        "repair_cost": 2, "minor_probability": 0.5, "minor_lifetime": "weibull(2, 900)",
        "age_factor": 0.5, "damage": "exponential(1)", "damage_limit": 3, "shock_cost": 0.2,
        "group_cost": 1, "downtime_rate": 0.01, "defect_rate": 0.02, "inspection_cost": 0.1,
    }  # fmt: skip
    result = plan(tmp_path, as_csv(*({"policy": p, "lifetime": LIFE} | inputs for p in policies())))
    assert result.status == 0, result.errors
    for row, policy in zip(result.rows, policies(), strict=True):
        assert_same(row, call("OPT_POLICY", policy, LIFE, list(inputs.items())))


def test_every_label_is_a_column():
    for label in (*read_inputs.labels, *OPTIONS.labels):
        assert read_key(label.name.upper().replace("_", " ")) == (label.name, None)
        assert not label.numbered or read_key(f"{label.name}_2") == (label.name, 2)


@pytest.mark.parametrize(
    ("columns", "inputs"),
    [
        ({"discount_rate": "0.1%"}, "discount_rate=0.001"),
        ({"Discount rate (%)": 0.1}, "discount_rate=0.001"),
        ({"options": "discount_rate=0.001"}, "discount_rate=0.001"),
        ({"discount_rate": 0}, ""),
        ({"held_age": 300, "discount_rate": 0.001}, "age=300; discount_rate=0.001"),
        ({"held_age": "never"}, "age=never"),
        ({"max_failure_probability": 0.01}, "max_failure_probability=0.01"),
        ({"preventive_time": 2, "failure_time": 40}, "preventive_time=2; failure_time=40"),
    ],
)
def test_a_row_that_asks_for_more_gets_it_and_its_neighbour_does_not(tmp_path, columns, inputs):
    result = plan(tmp_path, as_csv(PLAIN | columns, PLAIN))
    assert_same(result.rows[0], call("OPT_AGE", LIFE, 1, 5, inputs))
    assert result.numbers("age")[1] == approx(BEST_AGE, abs=5e-4)


@pytest.mark.parametrize(
    "lifetimes",
    [
        {"lifetime_1": LIFE, "lifetime_2": "weibull(3, 700)"},
        {"lifetime": f"{LIFE}; weibull(3; 700)"},
        {"lifetime": LIFE, "shape_2": 3, "scale_2": 700},
    ],
)
def test_several_machines(tmp_path, lifetimes):
    inputs = COSTS | {"failure_cost_2": 9, "downtime_rate": 0.02}
    (row,) = plan(tmp_path, as_csv({"policy": "inspection_series"} | lifetimes | inputs)).rows
    units = [LIFE, "weibull(3, 700)"]
    assert_same(row, call("OPT_POLICY", "inspection_series", units, list(inputs.items())))


def test_redundancy_beside_age_replacement(tmp_path):
    trends = {"scale_step": 0.1, "preventive_cost_step": 0.05, "hazard_cost_step": 0.1}
    system = {"lifetime": "weibull(0.9, 1)", "acquisition_cost": 15, "hazard_cost": 60, "k": 2}
    result = plan(tmp_path, as_csv(REDUNDANT | system | trends, PLAIN))
    assert result.numbers("cost_rate")[0] == approx(50.901, abs=5e-4)
    assert len(result.rows[0]["ages"].split("; ")) == int(result.rows[0]["m"])
    assert result.texts("n")[1] == result.texts("age")[0] == ""


@pytest.mark.parametrize(
    ("columns", "arguments"),
    [
        ({"n": 3, "min_age_1": 0.9}, ("weibull(2, 1)", 10, 1, 120, 1, 0, "n=3; min_age_1=0.9")),
        ({"hazard_cost_2": 200, "m": 3}, ("weibull(2, 1)", 10, 1, [120, 200, 120], 1, 0, "m=3")),
        ({"installed": 2}, ("weibull(2, 1)", 10, 1, 120, 1, 0, "installed=2")),
        (
            {"lifetime": "", "unit_lifetime_1": "weibull(2, 1)", "unit_lifetime_2": "gamma(2, 1)"}
            | {"unit_acquisition_cost_2": 14},
            (
                [["lifetime", "acquisition_cost"], ["weibull(2, 1)", None], ["gamma(2, 1)", 14]],
                *(10, 1, 120),
            ),
        ),
    ],
)
def test_redundancy_inputs(tmp_path, columns, arguments):
    (row,) = plan(tmp_path, as_csv(REDUNDANT | columns)).rows
    assert_same(row, call("OPT_REDUNDANCY", *arguments))


def test_family_says_what_shape_and_scale_belong_to(tmp_path):
    (row,) = plan(tmp_path, as_csv(PLAIN | {"distribution": "Gamma"})).rows
    assert_same(row, call("OPT_AGE", "gamma(2.5, 1000)", 1, 5))


@pytest.mark.parametrize(
    ("fault", "column"),
    [
        ({"shape": -1}, "shape"),
        ({"scale": ""}, "scale"),
        ({"scale": "inf"}, "scale"),
        ({"scale": "#DIV/0!"}, "scale"),
        ({"shape": "", "scale": ""}, "lifetime"),
        ({"preventive_cost": "about 5"}, "preventive_cost"),
        ({"failure_cost": "NaN"}, "failure_cost"),
        ({"failure_cost": ""}, "failure_cost"),
        ({"failure_cost": -5}, "failure_cost"),
        ({"repair_cost": -1}, "repair_cost"),
        ({"policy": "blok"}, "policy"),
        ({"lifetime": "weibull(3, 1000)"}, "lifetime"),
        ({"family": "lognormal"}, "family"),
        ({"min_age": 600}, "min_age"),
        ({"switch_age": 100}, "switch_age"),
        ({"options": "discount=1"}, "options"),
        ({"options": "failure_cost=9"}, "failure_cost"),
        (REDUNDANT | {"shape": "", "scale": "", "discount_rate": 0.1}, "discount_rate"),
        (REDUNDANT | {"shape": "", "scale": "", "k": 0}, "k must"),
    ],
)
def test_one_bad_row_spoils_nothing_else(tmp_path, fault, column):
    result = plan(tmp_path, as_csv(PLAIN, PLAIN | fault, PLAIN))
    assert result.status == 1
    assert result.texts("status") == ["optimal", "invalid", "optimal"]
    bad = result.rows[1]
    assert column in bad["reason"]
    assert bad["age"] == bad["cost_rate"] == bad["saving"] == ""
    assert f"assets.csv: row 3: {bad['reason']}" in result.errors


@pytest.mark.parametrize("column", ["discount_rate", "policy"])
@pytest.mark.parametrize(("cell", "words"), [("#N/A", "#N/A"), ("=MACRO(Z9)", "no stored value")])
def test_an_error_in_an_optional_column_is_not_read_as_empty(tmp_path, column, cell, words):
    values = list(PLAIN.values())
    result = plan(tmp_path, xlsx(A=[[*PLAIN, column], values, [*values, cell]]))
    assert result.texts("status") == ["optimal", "invalid"]
    assert words in result.rows[1]["reason"]


def test_formulas_that_a_script_left_without_values_are_computed(tmp_path):
    header = ["lifetime", "preventive_cost", "failure_cost"]
    rows = [['=LIFETIME("weibull",2.5,1000)', 1, "=B2*5"], [LIFE, 1, "=1/0"]]
    result = plan(tmp_path, xlsx(A=[header, *rows]))
    assert result.numbers("age")[0] == approx(BEST_AGE, abs=5e-4)
    assert "#DIV/0!" in result.rows[1]["reason"]


def test_a_shifted_row_is_not_planned(tmp_path):
    result = plan(tmp_path, as_csv(PLAIN) + "008,2,5,1000,1,5\n")
    assert result.texts("status") == ["optimal", "invalid"]


def test_a_row_that_no_plan_can_satisfy_is_listed(tmp_path):
    result = plan(tmp_path, as_csv(REDUNDANT | {"budget": 1}))
    assert (result.status, result.texts("status")) == (1, ["infeasible"])
    assert "row 2" in result.errors


def test_swapped_costs_get_a_note(tmp_path):
    swapped = PLAIN | {"preventive_cost": 5, "failure_cost": 1}
    result = plan(tmp_path, as_csv(PLAIN, swapped, PLAIN | {"shape": 1}))
    assert (result.status, result.texts("status")) == (0, ["optimal", "never", "never"])
    assert "In 1 row a failure costs less" in result.errors


def test_a_fault_of_every_row_is_listed_once(tmp_path):
    lacking = {label: value for label, value in PLAIN.items() if label != "failure_cost"}
    result = plan(tmp_path, as_csv(*[lacking] * 30))
    assert (result.status, result.texts("status")) == (1, ["invalid"] * 30)
    (line,) = result.errors.splitlines()
    assert "every row, 2 to 31: failure_cost is missing" in line
