"""Competing failure modes."""

import numpy as np
import pytest
from pytest import approx

from maintopt_core.cells.values import CellError
from tests.calls import call, refusal
from tests.fitting.samples import fit

MODES = "modes=TRUE"


def sample(size=120, lives=(("seal", 1.1, 2500), ("bearing", 3.5, 1200))):
    rng = np.random.default_rng(4)
    ages = [scale * rng.weibull(shape, size) for _, shape, scale in lives]
    ages = np.ceil([*ages, rng.uniform(200, 2500, size)])
    names = [*(name for name, _, _ in lives), ""]
    return [
        [age, "F" if names[at] else "S", names[at]]
        for age, at in zip(ages.min(0).tolist(), ages.argmin(0), strict=True)
    ]


ROWS = sample()
TABLE = [["Hours", "Status", "Failure mode"], *ROWS]


@pytest.mark.parametrize(
    ("family", "method"), [("weibull", "mle"), ("lognormal", "rrx"), ("best", "mle")]
)
def test_each_mode_is_fitted_with_the_others_as_suspensions(family, method):
    result, working = fit(TABLE, family, f"{MODES}; method={method}"), 1.0
    table = call("FIT_LIFETIME", TABLE, family, f"{MODES}; method={method}", "modes")
    for number, name in enumerate(("bearing", "seal"), 1):
        alone = fit(
            [age if mode == name else f"{age}+" for age, _, mode in ROWS],
            family,
            f"method={method}",
        )
        share = alone["failures"] / result["failures"]
        assert table[number][:4] == [name, alone["failures"], share, alone["lifetime"]]
        assert (result[f"mode_{number}"], result[f"share_{number}"]) == (name, share)
        for label in alone.keys() & {"shape", "scale_low", "sigma_high", "mean"}:
            assert result[f"{label}_{number}"] == alone[label]
        working *= call("RELIABILITY", 800, alone["lifetime"])
    assert call("RELIABILITY", 800, result["lifetime"]) == approx(working)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ([["age", "cause"], *([age, mode] for age, _, mode in ROWS)], MODES),
        (
            [["age", "status"], *([age, mode or "running"] for age, _, mode in ROWS)],
            "mode_column=status",
        ),
        ([["age", "mode"], *([age if mode else f"{age}+", mode] for age, _, mode in ROWS)], MODES),
        (
            [
                TABLE[0],
                *(
                    [age, status, mode.upper() if age % 2 else mode or "seal"]
                    for age, status, mode in ROWS
                ),
            ],
            MODES,
        ),
        (
            [[age, status, {"seal": 1, "bearing": 2, "": 0}[mode]] for age, status, mode in ROWS],
            "mode_column=3",
        ),
    ],
)
def test_layouts(table, options):
    assert fit(table, options=options)["lifetime"] == fit(TABLE, options=MODES)["lifetime"]


def test_a_mode_with_too_few_failures_is_named_and_kept():
    table = [*TABLE, [700, "F", "lightning"], [300, "F", ""], [900, "F", ""]]
    result = fit(table, options=MODES)
    assert '"lightning" with a constant rate' in result["reason"]
    assert '"(no mode)" rough' in result["reason"]
    assert result["mean_4"] == approx(sum(row[0] for row in table[1:]))
    assert sum(result[f"share_{number}"] for number in range(1, 5)) == approx(1)
    assert "lightning" in call(
        "OPT_FROM_DATA", "age", table, f"{MODES}; preventive_cost=1; failure_cost=5", "reason"
    )


def test_many_modes_still_give_their_lifetime():
    table = [TABLE[0], *sample(300, [(f"m{at}", 2 + at / 3, 2000) for at in range(7)])]
    assert call("FIT_LIFETIME", table, "", MODES).count("weibull") == 7
    assert fit(table, options=MODES)["shape_7"] == call("FIT_LIFETIME", table, "", MODES, "shape_7")


def test_a_decision_from_modes():
    result = dict(
        call("OPT_FROM_DATA", "age", TABLE, f"{MODES}; preventive_cost=1; failure_cost=5")
    )
    assert result["age"] == call("OPT_AGE", result["lifetime"], 1, 5, "", "age")
    truth = call(
        "OPT_AGE", "k_out_of_n(weibull(1.1, 2500), weibull(3.5, 1200), k=2)", 1, 5, "", "age"
    )
    assert 0.7 * truth < result["age_low"] < truth < result["age_high"] < 1.4 * truth


def test_a_log_gives_each_life_the_mode_of_the_order_that_ended_it():
    log, day = [["unit", "date", "work", "mode"], ["P1", 40000, "installed", ""]], 40000
    for age, _, mode in ROWS:
        day += age
        log.append(["P1", day, "breakdown" if mode else "preventive", mode])
    expected = fit(TABLE, options=MODES)["lifetime"]
    assert call("FIT_LIFETIME", log, "", MODES) == expected


@pytest.mark.parametrize(
    ("table", "family", "words"),
    [
        ([row[:2] for row in TABLE], "weibull", "mode_column"),
        ([*TABLE, ["<50", "F", "seal"]], "weibull", "between two ages"),
        ([*TABLE, [50, "F", CellError.NA]], "weibull", "row 122"),
        (TABLE, "mixture", "another family"),
    ],
)
def test_refusals(table, family, words):
    assert words in refusal("FIT_LIFETIME", table, family, MODES)
