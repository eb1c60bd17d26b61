"""Rows that are solved together as arrays get the answers that they get one by one."""

import numpy as np
import pytest
from pytest import approx

import maintopt
from maintopt_core.formulas import CellError, evaluate
from maintopt_core.formulas.planning import planning
from maintopt_core.formulas.policies import functions
from tests.calls import call

ROWS = 8
FAMILIES = {
    "weibull": lambda shape, scale: f"weibull({shape}, {scale})",
    "exponential": lambda shape, scale: f"exponential({scale})",
    "gamma": lambda shape, scale: f"gamma({shape}, {scale / shape})",
    "lognormal": lambda shape, scale: f"lognormal({1.2 / shape}, {scale})",
    "loglogistic": lambda shape, scale: f"loglogistic({shape + 0.7}, {scale})",
    "normal": lambda shape, scale: f"normal({scale}, {scale / shape})",
    "gompertz": lambda shape, scale: f"gompertz({shape**-2}, {scale})",
}
OPTIONS = [
    {},
    {"discount_rate": 2e-4},
    {"discount_rate": 1e-4, "preventive_time": 2, "failure_time": 15},
    {"max_failure_probability": 0.08, "failure_time": 5},
    {"objective": "availability", "preventive_time": 2, "failure_time": 15, "discount_rate": 1e-4},
]


def fleet(family, seed):
    random = np.random.default_rng(seed)
    shapes, scales = 0.6 * 15 ** random.random(ROWS), random.uniform(500, 2000, ROWS)
    lives = list(map(FAMILIES[family], shapes.tolist(), scales.tolist()))
    return lives, (0.9 * 150 ** random.random(ROWS)).tolist()


def assert_same(together, alone):
    for label, value in alone.items():
        if isinstance(value, str):
            assert together[label] == value
        else:
            loosely = label.startswith("window") or label == "saving"  # these magnify an error
            near = approx(value, rel=1e-5 if loosely else 2e-8, abs=0, nan_ok=True)
            assert together[label] == near, label


def one_by_one(policy, life, price, options):
    prices = {"preventive_cost": 1, "failure_cost": price, "repair_cost": price}
    try:
        return maintopt.opt_policy(policy, life, **prices, **options).to_dict()
    except maintopt.NoAnswerError as error:
        return {"status": str(error.status)}


@pytest.mark.parametrize("policy", ["age", "block", "periodic"])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("terms", range(len(OPTIONS)))
def test_a_range_gives_each_cells_answer(policy, family, terms, monkeypatch):
    lives, prices = fleet(family, seed=terms)
    left, general = [], functions._optimise_basic
    monkeypatch.setattr(functions, "_optimise_basic", lambda *a: left.append(a) or general(*a))
    found = maintopt.formula(f"OPT_{policy}", lives, 1, prices, **OPTIONS[terms]).to_dict()
    assert len(left) <= ROWS // 2 + (found["status"] == "unbounded").sum()
    for row in range(0, ROWS, 3):
        together = {label: column[row] for label, column in found.items()}
        assert_same(together, one_by_one(policy, lives[row], prices[row], OPTIONS[terms]))


FORMS = {
    "delayed": lambda life, other, share: f"{life[:-1]}, location={share})",
    "mixed": lambda life, other, share: f"mixture({other}, {life}, 0.15)",
    "redundant": lambda life, other, share: f"k_out_of_n({life}, k=2, n=3, ccf_beta=0.1)",
}


@pytest.mark.parametrize("policy", ["age", "block", "periodic"])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(len(FAMILIES)))
def test_any_form_at_any_scale(policy, form, seed, monkeypatch):
    random, spell = np.random.default_rng(seed), list(FAMILIES.values())
    unit = 10.0 ** (7 * seed - 20)
    draws = zip(*random.uniform([0.8, 0.5, 0.05], [6, 2, 1.5], (ROWS, 3)).T.tolist(), strict=True)
    lives = [
        FORMS[form](spell[seed](shape, scale * unit), spell[0](1.5, share * unit), share * unit)
        for shape, scale, share in draws
    ]
    prices = (1.1 * 1000 ** random.random(ROWS)).tolist()
    sizes = {"discount_rate": 1e3 / unit, "preventive_time": unit / 1e3, "failure_time": unit / 1e3}
    terms = {k: v * sizes[k] if k in sizes else v for k, v in OPTIONS[seed % len(OPTIONS)].items()}
    left, general = [], planning.recommend
    monkeypatch.setattr(planning, "recommend", lambda asset: left.append(asset) or general(asset))
    costs = {"preventive_cost": [1] * ROWS, "failure_cost": prices, "repair_cost": prices}
    shared = {label: [value] * ROWS for label, value in (terms | {"policy": policy}).items()}
    planned = maintopt.plan({"lifetime": lives, **costs, **shared}).to_dict()
    assert len(left) <= ROWS // 2
    ranged = maintopt.formula(f"OPT_{policy}", lives, 1, prices, **terms).to_dict()
    for row in (0, 4):
        alone = one_by_one(policy, lives[row], prices[row], terms)
        for found in (planned, ranged):
            assert_same({label: column[row] for label, column in found.items()}, alone)


@pytest.mark.parametrize(
    ("policy", "life", "price", "terms"),
    [
        # An early dip, and a deeper one far beyond it.
        ("block", "mixture(lognormal(1.31, 0.341), normal(1.1, 0.107), 0.21)", 378, {}),
        # A narrow group, seen from a window that opens thirty mean lives out.
        (
            "block",
            "mixture(exponential(4.637), loglogistic(15.356, 9.06), 0.83)",
            2.265,
            {"failure_time": 0.0172, "preventive_time": 0.00178},
        ),
        # A shallow dip, after which the rate soon falls again.
        (
            "age",
            "mixture(loglogistic(1.38885, 14.4555), normal(669.21, 1244.4), 0.24581)",
            1.99872,
            {"discount_rate": 7.0583e-6},
        ),
        # One group outlives the other at the very edge of a panel.
        (
            "periodic",
            "mixture(weibull(2.5902256, 1056.20326), gompertz(0.00840337, 1830.39861), 0.841355)",
            31335,
            {"discount_rate": 2.428495e-6, "failure_time": 41.120115},
        ),
    ],
)
def test_a_mixture_hides_nothing_between_or_beyond_the_rungs(policy, life, price, terms):
    found = maintopt.formula(f"OPT_{policy}", [life] * ROWS, 1, price, **terms).to_dict()
    together = {label: column[0] for label, column in found.items()}
    assert_same(together, one_by_one(policy, life, price, terms))


def test_a_plan_with_every_kind_of_row(monkeypatch):
    rows = [
        {"policy": policy, "lifetime": life, "preventive_cost": 1, "failure_cost": price}
        | {"repair_cost": price, **OPTIONS[at % 4]}
        for policy in ("age", "block", "periodic")
        for family in ("weibull", "gamma", "lognormal")
        for seed in (9, 10)
        for at, (life, price) in enumerate(zip(*fleet(family, seed), strict=True))
    ]
    for row in rows[1::2]:
        row["held_age"] = 400
    rows[3]["discount_rate"], rows[12]["lifetime"] = -1, "gamma(0, 5)"
    left, general = [], planning.recommend
    monkeypatch.setattr(planning, "recommend", lambda asset: left.append(asset) or general(asset))
    found = maintopt.plan(rows).to_dict()
    assert np.flatnonzero(found["status"] == "invalid").tolist() == [3, 12]
    assert len(left) < len(rows) / 4
    for at in range(1, len(rows), 7):
        row = rows[at]
        terms = OPTIONS[at % 4] | {"age": row.get("held_age")}
        alone = one_by_one(row["policy"], row["lifetime"], row["failure_cost"], terms)
        assert_same({label: column[at] for label, column in found.items()}, alone)


@pytest.mark.parametrize("name", ["OPT_AGE", "OPT_BLOCK", "OPT_PERIODIC"])
def test_awkward_rows_spoil_only_themselves(name):
    scales = [1e-200, 1e-6, 1, 1e9, 1e200]
    lives = [f"gamma(3, {scale})" for scale in scales] + ["gamma(1e-4, 1)", "gamma(1e9, 1)"] * 2
    costs = [1] * 7 + [0, -1]
    ages = np.ravel(evaluate(name, [lives, costs, 9, None, "age"]).value).tolist()
    best = call(name, "gamma(3, 1)", 1, 9, None, "age")
    assert ages[:5] == approx([best * scale for scale in scales], rel=1e-8)
    assert ages[-1] is CellError.VALUE


def test_the_window_of_never_acting_may_open_far_out():
    # With a constant hazard the rate is 1/age + 1.2/20, which is within 1% from this age on.
    low = call("OPT_BLOCK", "exponential(20)", 1, 1.2, None, "window_low")
    assert low == approx(100 * 20 / 1.2)
