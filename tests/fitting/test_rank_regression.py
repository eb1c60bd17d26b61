"""Rank regression, against worked figures and a plain unit-by-unit calculation."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from maintopt_core.fitting.ranks import beta_median
from tests.calls import call, refusal
from tests.fitting.samples import as_table, fit, highest, log_likelihood, records_of

COURSE = [16, 34, 53, 75, 93, 120]
PAPERS = {
    "weibull": (np.log, stats.gumbel_l.ppf, lambda at, by: {"shape": 1 / by, "scale": np.exp(at)}),
    "lognormal": (np.log, stats.norm.ppf, lambda at, by: {"sigma": by, "median": np.exp(at)}),
    "loglogistic": (np.log, special.logit, lambda at, by: {"shape": 1 / by, "scale": np.exp(at)}),
    "normal": (np.asarray, stats.norm.ppf, lambda at, by: {"mean": at, "sd": by}),
}


def tied_records(size=150):
    rng = np.random.default_rng(3)
    records = records_of(np.ceil(40 * rng.weibull(3, size)), rng.integers(5, 80, size))
    records[:, 3] = rng.integers(1, 4, size)
    return records


def plotted(records):
    units = sorted((age, end == np.inf) for age, end, _, n in records for _ in range(int(n)))
    rank, points = 0.0, []
    for before, (age, is_running) in enumerate(units):
        if not is_running:
            rank += (len(units) + 1 - rank) / (1 + len(units) - before)
            points.append((age, special.betaincinv(rank, len(units) + 1 - rank, 0.5)))
    return np.transpose(points)


@pytest.mark.parametrize(
    ("data", "method", "shape", "scale"),
    [
        (COURSE, "rry", 1.430179, 76.31703),
        (COURSE, "rrx", 1.442875, 76.08209),
        ([5100, "9500+", 15000, "22000+", 40000], "RRX", 1.062725, 32507.59),
    ],
)
def test_worked_figures(data, method, shape, scale):
    result = fit(data, options=f"method={method}")
    assert (result["shape"], result["scale"]) == approx((shape, scale), rel=5e-7)
    assert "rank regression" in result["reason"]


@pytest.mark.parametrize("method", ["rrx", "rry"])
@pytest.mark.parametrize("family", PAPERS)
def test_every_paper_with_ties_counts_and_suspensions(family, method):
    records, (across, up, parameters) = tied_records(), PAPERS[family]
    ages, shares = plotted(records)
    x, y = across(ages), up(shares)
    line = stats.linregress(y, x) if method == "rrx" else stats.linregress(x, y)
    by = line.slope if method == "rrx" else 1 / line.slope
    expected = parameters(x.mean() - by * y.mean(), by)
    result = fit(as_table(records), family, f"method={method}")
    assert {name: result[name] for name in expected} == approx(expected, rel=1e-9)
    assert result["r_squared"] == approx(line.rvalue**2, rel=1e-9)
    assert result["log_likelihood"] == approx(log_likelihood(family, expected.values(), records))


def test_an_exponential_line_and_a_held_scale_have_a_fixed_point():
    ages, shares = plotted(records_of(np.array(COURSE, float)))
    x, y = np.log(ages / 70), -np.log1p(-shares)
    assert fit(COURSE, "exponential", "method=rrx")["mean"] == approx(ages @ y / (y @ y))
    assert fit(COURSE, "exponential", "method=rry")["mean"] == approx(ages @ ages / (ages @ y))
    assert fit(COURSE, options="method=rry; scale=70")["shape"] == approx(x @ np.log(y) / (x @ x))
    held = fit(COURSE, options="method=rrx; shape=2")
    assert (held["shape"], held["scale"]) == approx((2, stats.gmean(ages / np.sqrt(y))))


def test_a_location_is_held_or_gives_the_straightest_line():
    records = records_of(300 + 500 * np.random.default_rng(1).weibull(1.8, 40), 1000)
    ages, shares = plotted(records)
    y = stats.gumbel_l.ppf(shares)
    best, at = highest(lambda at: np.corrcoef(np.log(ages - at[0]), y)[0, 1] ** 2, [200])
    found = fit(as_table(records), "weibull3", "method=rry")
    assert (found["location"], found["r_squared"]) == approx((at[0], best), rel=1e-6)
    held = fit(as_table(records), options=f"method=rry; location={found['location']!r}")
    assert held["lifetime"] == found["lifetime"]


@pytest.mark.parametrize("total", [121, 400, 1e4, 1e9])
def test_the_series_for_a_median_rank(total):
    ranks = np.concatenate([[1, 59.5, 60, total - 60], np.linspace(1, total - 1, 50)])
    expected = special.betaincinv(ranks, total - ranks, 0.5)
    assert beta_median(ranks, total) == approx(expected, rel=2e-9, abs=0)


def test_bounds_and_the_interval_are_those_of_the_likelihood():
    costs = "preventive_cost=1; failure_cost=9"
    assert fit(COURSE, options="method=rrx")["shape_low"] == fit(COURSE)["shape_low"]
    ranked, plain = (
        dict(call("OPT_FROM_DATA", "age", COURSE, costs + m)) for m in (";method=rrx", "")
    )
    assert ranked["age"] == approx(call("OPT_AGE", ranked["lifetime"], 1, 9, "", "age"))
    assert ranked["age"] != plain["age"]
    assert ranked["age_low"] == plain["age_low"]


def test_best_chooses_among_the_papers():
    ranking = call("FIT_LIFETIME", COURSE, "best", "method=rrx", "ranking")
    assert [row[0] for row in ranking[-2:]] == ["gamma", "gompertz"]
    assert call("FIT_LIFETIME", COURSE, "best", "method=rrx") == ranking[1][3]


@pytest.mark.parametrize(
    ("data", "family", "options", "words"),
    [
        (["<5", 8, 12], "weibull", "", "between two ages"),
        ([["age", "entry_age"], [5, 1], [8, 0], [9, 0]], "weibull", "", "entered late"),
        (COURSE, "weibull", "repairable=TRUE", "has repairs"),
        ([5, 5, "9+"], "weibull", "", "2 different ages"),
        (["5+", "9+"], "weibull", "", "no failures"),
        (COURSE, "gamma", "", "has none"),
        (COURSE, "mixture", "", "has none"),
        (COURSE, "weibull3", "", "no best location"),
        ([["age", "count"], [5, 1e9], [8, 1]], "weibull", "", "up to 2,000,000"),
    ],
)
def test_what_ranks_cannot_handle_is_refused(data, family, options, words):
    assert words in refusal("FIT_LIFETIME", data, family, f"method=rrx; {options}")
