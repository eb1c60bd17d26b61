"""Runs in the peers' environment: fits each job on standard input with SurPyval and reliability."""

import contextlib
import io
import json
import sys
import time
import warnings
from typing import Any

import numpy as np
import surpyval
from reliability import Fitters

_QUIET = {"show_probability_plot": False, "print_results": False}


def with_surpyval(kind: str, ages: Any, modes: Any) -> float:
    """The shape by rank regression, or else the log-likelihood."""
    censored = 1 * (modes == 0)
    if kind in ("rrx", "rry"):
        found = surpyval.Weibull.fit(ages, censored, how="MPP", rr=kind[-1], heuristic="Benard")
        return float(found.params[1])
    if kind == "mixture":
        return float(
            surpyval.MixtureModel.fit(ages, censored, dist=surpyval.Weibull).log_likelihood
        )
    if kind == "weibull3":
        return -float(surpyval.Weibull.fit(ages, censored, offset=True).neg_ll())
    return -sum(float(surpyval.Weibull.fit(ages, 1 * (modes != each)).neg_ll()) for each in (1, 2))


def with_reliability(kind: str, ages: Any, modes: Any) -> float:
    def fit(fitter: Any, failed: Any, **options: str) -> Any:
        return fitter(ages[failed], None if failed.all() else ages[~failed], **_QUIET, **options)

    if kind in ("rrx", "rry"):
        return float(fit(Fitters.Fit_Weibull_2P, modes > 0, method=kind.upper()).beta)
    if kind == "modes":
        return sum(float(fit(Fitters.Fit_Weibull_2P, modes == each).loglik) for each in (1, 2))
    fitter = Fitters.Fit_Weibull_Mixture if kind == "mixture" else Fitters.Fit_Weibull_3P
    return float(fit(fitter, modes > 0).loglik)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    replies = []
    for kind, ages, modes in json.load(sys.stdin):
        for peer in (with_surpyval, with_reliability):
            start = time.process_time()
            with contextlib.redirect_stdout(io.StringIO()):
                answer = peer(kind, np.array(ages), np.array(modes))
            replies.append([answer, time.process_time() - start])
    print(json.dumps(replies))
