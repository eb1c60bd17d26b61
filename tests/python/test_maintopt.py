"""`import maintopt` gives the sheet's answers, from Python's own kinds of value."""

import math
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import maintopt
from maintopt_core.cells.values import flatten
from maintopt_core.formulas.catalogue import catalogue
from tests.calls import call
from tests.formulas.test_every_function import example_arguments
from tests.logs import simulated
from tests.plan import running

WEIBULL = "weibull(2.5, 1000)"
COSTS = {"preventive_cost": 1, "failure_cost": 5}
HOURS, FAILED = [1250, 860, 1730, 2100, 2400], [True, True, True, False, False]
START = pd.Timestamp("2020-01-01")


@pytest.mark.parametrize("name", catalogue())
def test_formula_gives_the_value_of_each_functions_example(name):
    arguments = example_arguments(catalogue()[name])
    found, cells = maintopt.formula(name, *arguments), flatten(call(name, *arguments))
    if isinstance(found, dict):
        assert list(found) == cells[: len(found)]
    elif isinstance(found, maintopt.Result):
        assert found.status == "optimal"
    else:
        assert np.ravel(found).tolist() == cells


def test_a_lifetime_has_scipys_values_and_keeps_an_arrays_shape():
    ours, theirs = maintopt.lifetime("gamma", shape=2, scale=300), stats.gamma(2, scale=300)
    ages = np.array([[0, 100.0], [900, 4000]])
    for life in (ours, maintopt.Lifetime(theirs), maintopt.Lifetime(ours.text)):
        assert life.reliability(ages) == approx(theirs.sf(ages))
        assert life.hazard_rate(100) == approx(theirs.pdf(100) / theirs.sf(100))
        assert life.life_at(0.1) == approx(theirs.ppf(0.1))
        assert life.mtbf == approx(600) == life.mtgo(math.inf)
    assert ours.renewals(600) == approx(1 - (1 - math.exp(-4)) / 4)
    assert type(ours.reliability(5)) is float
    assert maintopt.Lifetime([(0, 1), (10, 0.5), (20, 0.25)]).reliability(10) == approx(0.5)


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame({"Hours": HOURS, "Failed": FAILED}),
        pd.DataFrame({"age": [*HOURS, None], "failed": [*FAILED, None]}).convert_dtypes(),
        pd.DataFrame({"age": pd.to_timedelta(HOURS, "D"), "failed": FAILED}),
        pd.DataFrame({"age": HOURS, "failed": FAILED}).set_index("age"),
        pd.DataFrame(
            {"installed": START, "removed": START + pd.to_timedelta(HOURS, "D"), "failed": FAILED}
        ),
        {"age": np.array(HOURS), "failed": np.array(FAILED)},
        {"age": np.array(HOURS, "m8[D]").astype("m8[ns]"), "failed": FAILED},
        [{"age": age, "failed": failed} for age, failed in zip(HOURS, FAILED, strict=True)],
        np.rec.fromarrays([HOURS, FAILED], names="age,failed"),
        [1250, 860, 1730, "2100+", "2400+"],
    ],
)
def test_a_table_comes_in_any_usual_form(data):
    fit = maintopt.fit_lifetime(data)
    assert (fit.shape, fit.scale) == approx((2.158328, 2244.739), rel=1e-6)
    assert fit.lifetime.reliability(fit.scale) == approx(math.exp(-1))


def test_a_fit_takes_options_and_series():
    fit = maintopt.fit_lifetime(pd.Series(HOURS[:3]), suspensions=np.array(HOURS[3:]), shape=1)
    assert fit.scale == approx(sum(HOURS) / 3)


@pytest.mark.parametrize("policy", ["age", "block", "model1"])
def test_arrays_give_what_single_calls_give(policy):
    lives = [WEIBULL, stats.lognorm(0.4, scale=700), maintopt.Lifetime("gamma(3, 200)")]
    costs = pd.Series([5, -1, 9], index=[7, 8, 9])
    best = maintopt.opt_policy(policy, lives, preventive_cost=1, failure_cost=costs)
    assert best.status.tolist() == ["optimal", "invalid", "optimal"]
    assert "failure_cost" in best.reason[1]
    assert math.isnan(best.age[1])
    for row in (0, 2):
        one = maintopt.opt_policy(
            policy, lives[row], preventive_cost=1, failure_cost=costs[7 + row]
        )
        assert (best.age[row], best.saving[row]) == approx((one.age, one.saving))
    assert len(pd.DataFrame(best.to_dict())) == 3


def test_arrays_broadcast():
    rates = np.array([[0], [1e-4]])
    best = maintopt.opt_policy(
        "age", WEIBULL, preventive_cost=1, failure_cost=[5, 6, 7], discount_rate=rates
    )
    assert best.age.shape == (2, 3)
    assert best.age[0, 0] == approx(493.046958)
    assert maintopt.opt_policy("age", [WEIBULL], **COSTS).age.shape == (1,)
    ages = np.array([300, best.age[0, 0], math.inf])
    assert maintopt.cost_rate("age", WEIBULL, ages, **COSTS).argmin() == 1


def test_cost_rate_broadcasts_every_input():
    shapes, repairs, ages = np.array([2.0, 3.0]), np.array([[4.0], [5.0], [6.0]]), [50, 80]
    lives = maintopt.lifetime("weibull", shape=shapes, scale=100)
    rates = maintopt.cost_rate("periodic", lives, ages, preventive_cost=1, repair_cost=repairs)
    assert rates == approx((1 + repairs * (np.array(ages) / 100) ** shapes) / ages)
    table = zip([0, 100], [1, 0.5], strict=True)  # one lifetime
    rates = maintopt.cost_rate("periodic", table, 100, preventive_cost=[1, 2], repair_cost=1)
    assert rates == approx((np.array([1, 2]) + math.log(2)) / 100)
    assert maintopt.cost_rate("age", [], 5, **COSTS).shape == (0,)
    with pytest.raises(maintopt.InputError, match="failure_cost"):
        maintopt.cost_rate("age", WEIBULL, 5, preventive_cost=1, failure_cost=[5, -1])


def test_a_line_of_machines_is_one_problem():
    lives = [WEIBULL, "weibull(2, 800)"]
    best = maintopt.opt_policy(
        "inspection_series", lives, preventive_cost=1, failure_cost=[5, 8], downtime_rate=0.1
    )
    inputs = "preventive_cost=1; failure_cost_1=5; failure_cost_2=8; downtime_rate=0.1"
    assert best.age == call("OPT_POLICY", "inspection_series", [lives], inputs, "age")


def test_the_life_cycle_papers_design():
    trends = {"scale_step": 0.1, "preventive_cost_step": 0.05, "hazard_cost_step": 0.1}
    design = maintopt.opt_redundancy(
        "weibull(0.9, 1)", acquisition_cost=15, preventive_cost=1, hazard_cost=60, k=2, **trends
    )
    assert (design.n, design.m, design.ages.shape) == (11, 7, (7,))
    assert design.age_2 == design.ages[1]
    assert "cost_rate=50.9008," in repr(design)
    assert "cost_rate" in dir(design)
    with pytest.raises(AttributeError, match='did you mean "cost_rate"'):
        _ = design.cost_rat


def test_standby_and_mixtures():
    assert maintopt.standby("exponential(100)", 3).mtbf == approx(300)
    assert maintopt.mixture(["exponential(10)", "exponential(110)"], [0.3, 0.7]).mtbf == approx(80)


def test_decisions_for_a_plant_take_frames():
    parts = pd.DataFrame(
        {
            "lifetime": [
                maintopt.Lifetime(WEIBULL),
                stats.weibull_min(3, scale=400),
                "weibull(2, 3000)",
                "weibull(1.1, 800)",
            ],
            "preventive_cost": [1000, 300, 2500, 500],
            "failure_cost": [8000, 4000, None, 900],
            "repair_cost": [None, None, 1500, None],
        }
    )
    stops = maintopt.formula("OPT_SHUTDOWN", parts, 2000, interval=365)
    assert stops.cost_rate == approx(19.30703, rel=1e-6)
    assert stops.every[[0, 1, 3]].tolist() == [1, 1, math.inf]
    choices = pd.DataFrame({"stage": [1], "reliability": 0.9, "cost": 1, "Weight": 5})
    design = maintopt.formula("OPT_ALLOCATION", choices, cost=9, weight=11)
    assert (design.reliability, design["weight"], design.to_dict()["cost"]) == approx((0.99, 10, 2))


def test_a_plan_from_frames(tmp_path):
    register = pd.DataFrame({"tag": ["=P1", "P2"], "type": ["seal", "belt"], **COSTS})
    records = pd.DataFrame({"type": "seal", "age": HOURS, "failed": FAILED})
    plan = maintopt.plan(register, records)
    fitted = maintopt.fit_lifetime(records).lifetime
    assert pd.DataFrame(plan.to_dict()).age[0] == approx(
        maintopt.opt_policy("age", fitted, **COSTS).age
    )
    assert "row 3" in plan.problems[0]
    plan.save(tmp_path / "plan.xlsx")
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: maintopt.lifetime("weibull", shape=2), "lacks its scale"),
        (lambda: maintopt.lifetime("weibull", shape=[1, 2], scale=[1, 2, 3]), "do not match"),
        (lambda: maintopt.Lifetime(WEIBULL).reliability([1, -2]), "not -2"),
        (lambda: maintopt.Lifetime(WEIBULL).life_at(math.nan), "not nan"),
        (lambda: maintopt.Lifetime(stats.norm(5, 1)), "negative ages"),
        (lambda: maintopt.fit_lifetime(np.array([1, math.nan, 3])), "row 2"),
        (lambda: maintopt.opt_policy("agee", WEIBULL, **COSTS), 'did you mean "age"'),
        (lambda: maintopt.opt_policy("age", [WEIBULL] * 2, preventive_cost=1), "failure_cost"),
        (lambda: maintopt.formula("MTBF", WEIBULL, age=3), "MTBF has no age"),
        (lambda: maintopt.formula("MTFB", WEIBULL), "no function"),
        (lambda: maintopt.formula("RELIABILITY", [1, None], WEIBULL), "cell 2"),
    ],
)
def test_a_mistake_raises_with_its_reason(mistake, words):
    with pytest.raises(maintopt.InputError, match=words):
        mistake()


def test_an_answer_that_does_not_exist_raises_another_error():
    with pytest.raises(maintopt.NoAnswerError):
        maintopt.formula("HAZARD_RATE", 0, "weibull(0.5, 1)")


def test_importing_loads_no_pandas_and_no_host():
    check = "import sys, maintopt; print({'pandas', 'xlwings', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"


@pytest.fixture
def orders():
    frame = pd.DataFrame(simulated.orders(6), columns=simulated.HEADER)
    return frame.assign(date=pd.to_datetime(frame["date"]) + pd.Timedelta(hours=9))


def test_a_log_as_a_frame_gives_the_plan_and_the_fit_of_its_file(orders, tmp_path):
    printed = running.plan(tmp_path, orders.to_csv(index=False), "--options", simulated.AS_OF)
    for frame in (orders, orders.set_index("date"), orders.astype({"work": "category"})):
        plan = maintopt.plan(frame, as_of=pd.Timestamp(simulated.END))
        assert list(plan["due_in"]) == approx(printed.numbers("due_in"))
        assert list(map(str, plan["due_date"])) == printed.texts("due_date")
        fit = maintopt.fit_lifetime(frame, part="Belt", as_of=simulated.END)
        assert fit.lifetime.text == printed.texts("lifetime")[printed.texts("part").index("Belt")]


def test_a_frames_own_work_codes_are_given_as_lists(orders):
    coded = orders.replace({"work": {"breakdown": "PM01", "preventive": "PM02"}})
    with pytest.raises(maintopt.InputError, match="PM01"):
        maintopt.plan(coded)
    told = maintopt.plan(coded, failure_codes=["PM01"], preventive_codes=["PM02"])
    assert told.headline == maintopt.plan(orders).headline


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_saving_destroys_no_file_of_the_users(orders, tmp_path, name):
    plan, path = maintopt.plan(orders), tmp_path / name
    path.write_text("mine")
    with pytest.raises(maintopt.InputError, match="force=True"):
        plan.save(path)
    assert path.read_text() == "mine"
    plan.save(path, force=True)
    plan.save(path)
    assert path.stat().st_size > 1000


@pytest.mark.parametrize(
    "columns",
    [
        {"age": [300]},
        {"discont_rate": [0.1]},
        {"discount": [0.1]},
        {"scale": ["1,234"]},
        {"Shape": [2]},
        {"shape": None, "scale": None},
        {"scale": ["9 h"], "preventive_time": ["2 km"]},
    ],
)
def test_no_message_names_a_flag_of_the_command_line(columns):
    table = {"shape": [2], "scale": [900], "preventive_cost": [1], "failure_cost": [5]} | columns
    try:
        plan = maintopt.plan({header: cells for header, cells in table.items() if cells})
        said = " ".join([*plan.notes, *plan.problems])
    except maintopt.InputError as error:
        said = str(error)
    assert said
    assert "--" not in said
