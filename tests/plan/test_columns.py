"""No column changes the answer, or is lost from it, without a word."""

import pytest
from pytest import approx

from tests.plan.running import BEST_AGE, PLAIN, as_csv, plan, run, saved
from tests.plan.test_rows import REDUNDANT

IS_BEST = approx([BEST_AGE], abs=5e-4)


def renamed(**headers):
    return {headers.get(label, label): value for label, value in PLAIN.items()}


def test_the_users_columns_come_back_unchanged(tmp_path):
    own = PLAIN | {
        "Note ": ' a "b",\nc ',
        "serial": "1.50",
        "big": "12345678901234567890",
        "d": "-5",
    }
    result = plan(tmp_path, as_csv(own))
    assert list(result.rows[0].items())[: len(own)] == [(k, str(v)) for k, v in own.items()]
    assert result.errors == ""


@pytest.mark.parametrize(
    "register",
    [
        "Plant 7\n\nSHAPE (k);Scale [h];Preventive Cost (€);failure-cost, €\n2,5;1.000;1,0;5\n",
        "id\tbeta\teta\tPM cost\tBreakdown cost\nx\t2.5\t1,000 h\t$1\t$5.00\n",
        "lifetime,preventive_cost_usd,failure_costs,discount_rate\nweibull(2.5, 1000),1,5,n/a\n",
        'lifetime;preventive_cost;failure_cost;policy\n"Weibull(2,5; 1000)";1;5; AGE. \n',
    ],
)
def test_registers_as_people_write_them(tmp_path, register):
    assert plan(tmp_path, register).numbers("age") == IS_BEST


def test_a_doubtful_number_asks_for_the_option(tmp_path):
    register = "shape;scale;preventive_cost;failure_cost\n2;1.000;1;5\n"
    assert 'row 2: scale is "1.000"' in plan(tmp_path, register).errors
    point, comma = (plan(tmp_path, register, "--decimal", mark) for mark in ("point", "comma"))
    assert comma.numbers("age")[0] == approx(1000 * point.numbers("age")[0])


def test_age_is_held_and_the_best_age_stands_beside_it(tmp_path):
    rows = PLAIN | {"Age": 120, "status": "in use"}, PLAIN, PLAIN | {"Age": 9, "policy": "block"}
    result = plan(tmp_path, as_csv(*rows))
    assert (result.texts("Age")[0], result.texts("status")[0]) == ("120", "in use")
    assert result.numbers("plan_age") == approx([120, BEST_AGE, 9], abs=5e-4)
    assert '--keep "Age"' in result.errors
    assert "plan_status, plan_age" in result.errors
    free = plan(tmp_path, as_csv(*rows), "--keep", "Age")
    assert result.texts("best_age") == free.texts("plan_age")
    assert result.texts("best_cost_rate") == free.texts("cost_rate")
    assert "best_age" not in free.rows[0]


def test_the_headline_says_what_held_ages_cost(tmp_path):
    register = saved(tmp_path / "assets.csv", as_csv(PLAIN | {"age": 300}))
    said = run("plan", register, "--out", tmp_path / "plan.csv").stdout
    assert "costs 0.004031" in said
    assert "as given in 1 row; at the best ages it would cost 0.003462." in said
    run("plan", tmp_path / "plan.csv", "--out", tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "plan.csv").read_bytes()


@pytest.mark.parametrize(
    ("columns", "age"), [({"age": "old"}, BEST_AGE), ({"age": 7, "held_age": 300}, 300)]
)
def test_an_age_that_cannot_be_the_decision_is_the_users_own(tmp_path, columns, age):
    result = plan(tmp_path, as_csv(PLAIN | columns))
    assert result.numbers("plan_age") == [approx(age, abs=5e-4)]
    assert 'Column "age" is' in result.errors


@pytest.mark.parametrize("value", ["2019-05-01", "2019", "43586", "yes"])
def test_installed_is_no_count_when_it_holds_something_else(tmp_path, value):
    result = plan(tmp_path, as_csv(REDUNDANT | {"installed": value}))
    assert result.texts("cost_rate") == plan(tmp_path, as_csv(REDUNDANT)).texts("cost_rate")
    assert '"installed" is taken as your own' in result.errors


@pytest.mark.parametrize(
    ("header", "value"),
    [("discont_rate", 0.001), ("discount_rtae", 0.001), ("polcy", "block"), ("failure_cots_1", 9)],
)
def test_a_misspelt_label_stops_the_rows_that_use_it(tmp_path, header, value):
    register = as_csv(PLAIN | {header: value}, PLAIN)
    result = plan(tmp_path, register)
    assert result.texts("status") == ["invalid", "optimal"]
    assert f'"{header}" looks like a misspelling' in result.errors
    kept = plan(tmp_path, register, "--keep", header)
    assert (kept.status, kept.errors) == (0, "")


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("discount", 0.001),
        ("strategy", "block"),
        ("location", 50),
        ("lifetime", 20),
        ("family", "Pumps"),
        ("hazard_cost", 40),
        ("breakdown_cost", 9),
    ],
)
def test_a_column_that_might_have_been_meant_is_mentioned(tmp_path, header, value):
    result = plan(tmp_path, as_csv(PLAIN | {header: value}))
    assert result.numbers("age") == IS_BEST
    assert f'"{header}"' in result.errors


def test_everyday_columns_pass_in_silence(tmp_path):
    own = {
        "location": "Hall 2", "failure_mode": "wear", "failure_date": "2024-01-02", "type": "Pump",
        "asset_type": "Rotating", "installed": "2019-05-01", "repair_code": "R7", "year": 2019,
    }  # fmt: skip
    result = plan(tmp_path, as_csv(PLAIN | own))
    assert (result.numbers("age"), result.errors) == (IS_BEST, "")


def test_any_header_can_be_given_a_label_and_reasons_then_name_it(tmp_path):
    row = renamed(failure_cost="Ausfall")
    result = plan(tmp_path, as_csv(row, row | {"Ausfall": -1}), "--column", "failure_cost=ausfall")
    assert result.texts("status") == ["optimal", "invalid"]
    assert 'column "Ausfall"' in result.rows[1]["reason"]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (renamed(preventive_cost="preventive_cost ($)", failure_cost="failure_cost (€)"), "EUR"),
        (renamed(failure_cost="failure_cost (k€)"), "multiples"),
        (renamed(scale="scale (years)") | {"failure_time (h)": 4}, "converts no units"),
        (renamed(scale="scale (h)") | {"discount_rate (% per year)": 4}, "converts no units"),
        (renamed(failure_cost="Failure cost per year"), "cost of one event"),
        (renamed(scale="scale (1000 h)"), "in full"),
        (PLAIN | {"Failure cost (old)": 4}, "both give failure_cost"),
        (renamed(shape="a", scale="b"), "no column lifetime"),
    ],
)
def test_a_register_that_contradicts_itself_is_refused(tmp_path, row, words):
    result = plan(tmp_path, as_csv(row))
    assert (result.status, result.rows) == (1, None)
    assert words in result.errors


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_planning_a_plan_gives_the_same_plan(tmp_path, suffix):
    rows = PLAIN | {"age": 3}, REDUNDANT | {"n": 2}, REDUNDANT, PLAIN | {"shape": -1}
    first = plan(tmp_path, as_csv(*rows))
    run("plan", tmp_path / "assets.csv", "--out", tmp_path / f"first{suffix}")
    again = plan(tmp_path, (tmp_path / f"first{suffix}").read_bytes())
    assert again.rows == first.rows
    assert "earlier plan" in again.errors


@pytest.mark.parametrize(
    "options",
    [
        ["--out", "assets.csv"],
        ["--out", "new/../assets.csv"],
        ["--out", "other.csv", "--records", "other.csv"],
        ["--out", "plan.pdf"],
        ["--out", "plan.csv", "--family", "gamma"],
        ["--out", "plan.csv", "--records", "other.csv", "--options", "shap=2"],
        ["--out", "plan.csv", "--column", "cost=a"],
        ["--out", "plan.csv", "--encoding", "klingon"],
        ["--out", "plan.xlsx", "--semicolons"],
        [],
    ],
    ids=" ".join,
)
def test_a_wrong_call_ends_with_status_2_and_touches_nothing(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    before = {name: as_csv(PLAIN).encode() for name in ("assets.csv", "other.csv")}
    for name, content in before.items():
        saved(tmp_path / name, content)
    assert run("plan", "assets.csv", *options).exit_code == 2
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_input_added_to_an_earlier_plan_is_kept_and_used(tmp_path):
    [row] = plan(tmp_path, as_csv(PLAIN)).rows
    again = plan(tmp_path, as_csv(row | {"policy": "model3", "repair_cost": 1, "max_failures": 2}))
    assert again.texts("max_failures") == again.texts("plan_max_failures") == ["2"]
