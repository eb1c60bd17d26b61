"""Simulated records, and a likelihood that shares no code with the product."""

import numpy as np
from scipy import optimize, stats

from tests.calls import call

FAMILIES = ["weibull", "exponential", "gamma", "lognormal", "loglogistic", "normal", "gompertz"]
SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "exponential": lambda mean: stats.expon(scale=mean),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda sigma, median: stats.lognorm(sigma, scale=median),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "normal": lambda mean, sd: stats.truncnorm(-mean / sd, np.inf, mean, sd),
    "gompertz": lambda shape, scale: stats.gompertz(shape, scale=scale),
}
HEADER = ["age", "age_upper", "entry_age", "count"]


def mixed_records(seed, size=60):
    """Rows under HEADER, with every kind of censoring, late entry, ties and counts."""
    rng = np.random.default_rng(seed)
    lives = np.ceil(1000 * rng.weibull(2.4, size))
    kind = rng.integers(0, 5, size)
    entry = np.where((kind < 2) & (rng.random(size) < 0.4), lives * rng.random(size) / 2, 0.0)
    lower = np.select([kind == 1, kind == 2, kind == 3], [lives * 0.8, 0, lives * 0.7], lives)
    upper = np.select([kind == 1, kind == 2, kind == 3], [np.inf, lives * 1.3, lives * 1.1], lives)
    return np.column_stack([lower, upper, entry, rng.integers(1, 4, size)])


def as_table(records):
    return [HEADER, *([None if x == np.inf else x for x in row] for row in records.tolist())]


def log_likelihood(family, parameters, records):
    life = SCIPY[family](*parameters)
    lower, upper, entry, count = records.T
    with np.errstate(all="ignore"):
        spans = np.log(life.sf(lower) - life.sf(upper))
        return count @ (np.where(lower == upper, life.logpdf(lower), spans) - life.logsf(entry))


def fit(data, family="weibull", options=""):
    return dict(call("FIT_LIFETIME", data, family, options, "table"))


def fitted(data, options=""):
    return call("FIT_LIFETIME", data, "weibull", options)


def records_of(lives, ends=np.inf):
    """Rows under HEADER, of units that are watched from new until these ages."""
    upper = np.where(lives <= ends, lives, np.inf)
    return np.column_stack([np.minimum(lives, ends), upper, 0 * lives, 1 + 0 * lives])


def highest(height, start):
    """The local maximum and its place, by a method that the product does not use."""
    options = {"xatol": 1e-9, "fatol": 1e-11, "maxfev": 20_000, "adaptive": True}
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda x: -height(x), start, method="Nelder-Mead", options=options
        )
    return -found.fun, found.x


def mixed_log_likelihood(groups, records):
    """Of (share, shape, scale, location) groups of Weibull lives."""
    lower, upper, entry, count = records.T

    def working(ages):
        return sum(p * np.exp(-((np.maximum(ages - at, 0) / a) ** b)) for p, b, a, at in groups)

    with np.errstate(all="ignore"):
        lives = [(p, b, a, np.maximum(lower - at, 0) / a) for p, b, a, at in groups]
        density = sum(p * b / a * x ** (b - 1) * np.exp(-(x**b)) for p, b, a, x in lives)
        chances = np.where(lower == upper, density, working(lower) - working(upper))
        return np.nan_to_num(count @ np.log(chances / working(entry)), nan=-np.inf)
