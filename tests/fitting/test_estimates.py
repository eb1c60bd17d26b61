"""The fits and their bounds, against SciPy, mpmath and closed forms."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from maintopt_core.cells.values import CellError
from maintopt_core.fitting.estimation import fit_family
from maintopt_core.fitting.likelihood import Likelihood
from maintopt_core.fitting.observations import Observations
from maintopt_core.formulas import evaluate
from maintopt_core.lifetimes.families import family_named
from maintopt_core.lifetimes.family import TIME_PARAMETERS
from tests.calls import call, refusal
from tests.fitting.samples import FAMILIES, as_table, fit, log_likelihood, mixed_records

RECORDS = mixed_records(1)


def parameters(result):
    return [result[name] for name in family_named(result["family"]).parameter_names]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_fit_is_the_peak_of_an_independent_likelihood(family):
    result = fit(as_table(RECORDS), family)
    found = np.array(parameters(result))
    top = log_likelihood(family, found, RECORDS)
    assert result["log_likelihood"] == pytest.approx(top, rel=1e-11)
    for step in 1e-5 * np.eye(len(found)):
        up, down = (log_likelihood(family, found * np.exp(s), RECORDS) for s in (step, -step))
        assert max(up, down) < top
        assert abs(up - down) / 2e-5 < 1e-5


@pytest.mark.parametrize("family", FAMILIES)
def test_a_bound_is_where_the_profile_has_fallen_by_half_the_chi_squared(family):
    result = fit(as_table(RECORDS), family, "confidence=90%")
    for name in family_named(family).parameter_names:
        assert result[f"{name}_low"] < result[name] < result[f"{name}_high"]
        for side in ("low", "high"):
            held = fit(as_table(RECORDS), family, [[name, result[f"{name}_{side}"]]])
            height = log_likelihood(family, parameters(held), RECORDS)
            fall = result["log_likelihood"] - height
            assert 2 * fall == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-7)


@pytest.mark.parametrize(
    ("family", "reference"),
    [("weibull", stats.weibull_min), ("gamma", stats.gamma), ("lognormal", stats.lognorm)],
)
def test_agrees_with_scipys_censored_fit(family, reference):
    records = mixed_records(2, 40)
    records[:, 2:] = 0, 1
    form, _, size = reference.fit(stats.CensoredData(interval=records[:, :2]), 2, floc=0, scale=700)
    assert parameters(fit(as_table(records), family)) == pytest.approx([form, size], rel=2e-4)


def test_weibull_to_thirteen_digits():
    failed, running = [150, 260, 260, 410, 777], [90, 530, 900]
    with mpmath.workdps(40):
        ages = [mpmath.mpf(age) for age in failed + running]

        def slope(k):
            mean = sum(t**k * mpmath.log(t) for t in ages) / sum(t**k for t in ages)
            return 1 / k + sum(map(mpmath.log, failed)) / 5 - mean

        shape = mpmath.findroot(slope, 1.5)
        scale = (sum(t**shape for t in ages) / 5) ** (1 / shape)
    result = fit([*failed, *(f"{age}+" for age in running)])
    assert parameters(result) == pytest.approx([float(shape), float(scale)], rel=1e-13)


@pytest.mark.parametrize("sigma", [1e-4, 0.3, 6])
def test_lognormal_closed_form_at_any_scatter(sigma):
    logs = np.random.default_rng(3).normal(5, sigma, 25)
    result = fit(np.exp(logs).tolist(), "lognormal")
    assert parameters(result) == pytest.approx([logs.std(), np.exp(logs.mean())], rel=1e-9)


def test_one_far_outlier_does_not_underflow_the_likelihood():
    ages = np.append(np.random.default_rng(4).normal(1000, 1, 5000), 10)
    result = fit(ages.tolist(), "normal")
    assert parameters(result) == pytest.approx([ages.mean(), ages.std()], rel=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_neither_the_unit_nor_the_order_of_rows_matters(family):
    plain = fit(as_table(RECORDS), family)
    assert fit(as_table(np.random.default_rng(0).permutation(RECORDS)), family) == plain
    for unit in (1e-9, 3.6e12):
        scaled = fit(as_table(RECORDS * [unit, unit, unit, 1]), family)
        for name in family_named(family).parameter_names:
            factor = unit if name in TIME_PARAMETERS else 1
            for label in (name, f"{name}_low", f"{name}_high"):
                assert scaled[label] == pytest.approx(plain[label] * factor, rel=1e-8, abs=0)


@pytest.mark.parametrize("family", FAMILIES[2:])
def test_a_large_table_is_condensed_without_moving_the_peak(family):
    rng = np.random.default_rng(5)
    lives, stops = rng.weibull(2, 4000), rng.uniform(0.1, 2, 4000)
    lower, upper = np.minimum(lives, stops), np.where(lives < stops, lives, np.inf)
    found = (lives < stops) & (np.arange(4000) % 2 == 0)
    data = Observations.of(np.where(found, 0, lower), np.where(found, stops, upper))
    result = fit_family(data, family_named(family))
    brief = result.likelihood.data
    assert max(len(brief.exact.ages), len(brief.spans.upper)) < 400
    whole = Likelihood(result.model, data.past(0, result.unit))
    for step in 1e-5 * np.eye(2):
        place = np.array([result.log_form, result.log_size])
        assert abs(whole(*place + step) - whole(*place - step)) / 2e-5 < 1e-4


def test_a_held_location_shifts_the_ages():
    shifted = fit([250, 360, 510, "630+", "40+"], options="location=100")
    assert parameters(shifted) == pytest.approx(parameters(fit([150, 260, 410, "530+"])))
    assert shifted["lifetime"].endswith("location=100)")
    assert "location" in refusal("FIT_LIFETIME", [90, 360, 510], "weibull", "location=100")


def test_power_law_process_has_its_closed_form():
    repairs = {"A": [30, 95, 95, 160], "B": [120, 188], "C": []}
    rows = [[unit, age, "F"] for unit, ages in repairs.items() for age in ages]
    rows += [[unit, 200, "S"] for unit in repairs]
    result = fit([["unit", "age", "status"], *reversed(rows)], options="repairable=TRUE")
    shape = 6 / sum(np.log(200 / age) for ages in repairs.values() for age in ages)
    assert parameters(result) == pytest.approx([shape, 200 / 2 ** (1 / shape)], rel=1e-10)
    assert (result["failures"], result["suspensions"]) == (6, 3)


def test_one_machine_observed_from_an_entry_age_to_its_last_repair():
    ages = np.array([130.0, 170, 185, 199])
    result = fit([["age", "entry_age"], *([age, 100] for age in ages)], options="repairable=1")
    peak = optimize.minimize_scalar(
        lambda k: -4 * np.log(k / (199**k - 100**k)) - k * np.log(ages).sum(), (1, 3)
    )
    assert result["shape"] == pytest.approx(peak.x, rel=1e-6)


def test_best_has_the_lowest_aicc_and_a_failed_family_stops_no_other():
    data = np.random.default_rng(6).weibull(0.6, 30).tolist()
    _, *ranking = call("FIT_LIFETIME", data, "best", "", "ranking")
    scores = [row[1] for row in ranking if row[3]]
    assert scores == sorted(scores)
    assert call("FIT_LIFETIME", data, "best") == ranking[0][3]
    assert {row[0] for row in ranking if not row[3]} == {"normal", "gompertz"}
    weibull = fit(data)
    assert weibull["aicc"] == pytest.approx(4 - 2 * weibull["log_likelihood"] + 12 / 27)


def test_an_open_side_is_zero_or_never():
    result = fit([["age", "inspected", "failed"], [100, 10, 2], [200, 10, 3]])
    assert (result["shape_low"], result["scale_high"]) == (0, "never")


@pytest.mark.parametrize("family", [each for each in FAMILIES if each != "exponential"])
@pytest.mark.parametrize(
    "data",
    [
        ["100+", "200+"],
        [100],
        [100, 100, 100, "40+"],
        ["<100", "<200"],
        [["age", "age_upper"], [0, 100], [100, 200]],
        [["age", "inspected", "failed"], [100, 10, 3]],
        [["age", "inspected", "failed"], [100, 10, 6], [200, 10, 2]],
    ],
)
def test_data_without_a_peak_get_no_number(family, data):
    assert evaluate("FIT_LIFETIME", [data, family]).value is CellError.NUM


def test_late_entry_can_leave_the_likelihood_without_a_peak():
    rows = [["age", "entry_age"], [101, 100], [102, 100], [104, 100], ["9000+", 100]]
    assert "no maximum" in refusal("FIT_LIFETIME", rows)


@pytest.mark.parametrize(
    ("family", "options", "words"),
    [
        ("weibul", "", 'did you mean "weibull"'),
        ("lognormal", "shape=2", "no shape to hold"),
        ("best", "shape=2", "name the family"),
        ("weibull", "confidence=95", "confidence must be"),
        ("weibull", "as_of=2025-01-01", "needs dates"),
    ],
)
def test_options_that_cannot_be_honoured(family, options, words):
    assert words in refusal("FIT_LIFETIME", [150, 260, 410, 500], family, options)


@given(st.integers(0, 10**6), st.integers(2, 9), st.sampled_from(FAMILIES))
def test_any_small_sample_gives_a_true_peak_or_a_refusal(seed, size, family):
    records = mixed_records(seed, size)
    answer = evaluate("FIT_LIFETIME", [as_table(records), family, "", "table"])
    if answer.failed:
        assert dict(answer.value)["lifetime"] is CellError.NUM, answer.reason
        return
    found = np.array(parameters(dict(answer.value)))
    top = log_likelihood(family, found, records)
    for step in np.random.default_rng(seed).normal(0, 0.02, (4, len(found))):
        assert log_likelihood(family, found * np.exp(step), records) < top
