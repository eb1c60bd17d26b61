"""What is said of a fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from maintopt_core.cells.reports import attempt
from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.mixture import MIXTURE, has_idle_group
from maintopt_core.fitting.modes import Mode, ModesFit
from maintopt_core.fitting.observations import Observations
from maintopt_core.fitting.recipe import BEST, Recipe
from maintopt_core.fitting.regression import Method
from maintopt_core.lifetimes.families import Weibull
from maintopt_core.outcomes import quoted
from maintopt_core.spelling import amount, counted
from maintopt_core.tables.records import RecordTable

FEW_FAILURES = 20
_FEW_FOR_A_MODE = 5
_FAR_ORDERS = 2


def fit_reason(fit: Estimate, recipe: Recipe, table: RecordTable) -> str:
    """It lacks its full stop."""
    subject = f"The {fit.family} family was fitted to"
    if isinstance(fit, ModesFit):
        subject = (
            f"A series system of {counted(len(fit.modes), 'mode')} ({fit.family}) was fitted to"
        )
    elif recipe.family == BEST:
        subject = f"The {fit.family} family has the lowest AICc for"
    events = counted(fit.failures, "repair" if table.options.get("repairable") else "failure")
    method = "" if recipe.method is Method.MLE else f" by rank regression ({recipe.method})"
    unit = f", with ages in {table.dated_unit}" if table.is_dated else ""
    unit += "".join(f", {remark}" for remark in table.remarks)
    caution = "; with so few, mind the bounds" if fit.free and fit.failures < FEW_FAILURES else ""
    return f"{subject} {events} and {counted(fit.suspensions, 'suspension')}{method}{unit}{caution}"


def cautions_on(fit: Estimate, data: Observations, recipe: Recipe) -> Iterator[str]:
    """Clauses for the reason of a fit, and of every decision that rests on it."""
    if isinstance(fit, ModesFit):
        if constant := [mode for mode in fit.modes if mode.why_constant]:
            yield f"too few failures leave {_named(constant)} with a constant rate"
        few = [mode for mode in fit.modes if mode.fit.failures < _FEW_FOR_A_MODE]
        if few := [mode for mode in few if not mode.why_constant]:
            yield f"under {_FEW_FOR_A_MODE} failures make the fit of {_named(few)} rough"
    elif has_idle_group(fit):
        yield (
            f"only a weak {100 * fit.parameters['share_1']:.2g}% fails, and the rest are taken "
            f"never to fail, which is known only up to age {amount(data.last_survival)}"
        )
    elif fit.family == MIXTURE:
        single = attempt(replace(recipe, family=Weibull.name).fit, data)
        if isinstance(single, Estimate) and single.aicc <= fit.aicc:
            yield "one Weibull has a lower AICc, so the two groups are not proven"
    elif fit.free and fit.suspensions and data.last_survival:
        beyond = float(fit.lifetime.age_at_hazard(1.0)) / data.last_survival
        if beyond >= 10**_FAR_ORDERS:
            orders = math.floor(math.log10(min(beyond, 1e300)))
            yield (
                f"the fitted life lies {orders} orders of magnitude beyond the data, so if only a "
                f"weak share ever fails, use the family {MIXTURE}"
            )


def _named(modes: Sequence[Mode]) -> str:
    names = ", ".join(quoted(mode.name, 24) for mode in modes[:4])
    return names + f" and {len(modes) - 4} more (see the output modes)" * (len(modes) > 4)
