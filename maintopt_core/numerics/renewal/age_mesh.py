"""Wide panels of effective age, for a unit whose age each repair multiplies by a factor."""

import math
from functools import cached_property

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats, thinned
from maintopt_core.numerics.renewal.life import Life, failure_free_age

_WIDEST_PANEL = 2.8  # in log age
_UNREACHED = 30.0  # a cumulative hazard that no unit gathers between two failures
_FEW_KINKS = 30
_BREAKS_IN_A_PANEL, _MOST_BREAKS = 8, 400


class AgeMesh:
    """The ages that a unit may reach within `horizon`. Callers turn NumPy's warnings off.

    Polynomials on the panels are in an age's place, which is close to its logarithm.
    """

    def __init__(self, life: Life, factor: float, breaks: Floats, horizon: float) -> None:
        self.life, self.factor, self.breaks, self._horizon = life, factor, breaks, horizon
        self.start = failure_free_age(life)
        self._youngest = self.start if factor > 1 else 0.0

    @cached_property
    def _offset(self) -> float:
        young = float(self.life.age_at_hazard(1e-8)) - self._youngest
        return max(young, 1e-20 * self.life.typical_age, 1e-14 * self.start)

    def place(self, ages: Floats | float) -> Floats:
        return np.log1p(np.maximum(ages - self._youngest, 0.0) / self._offset)

    def age(self, places: Floats) -> Floats:
        return self._youngest + self._offset * np.expm1(places)

    def speed(self, places: Floats) -> Floats:
        """At which a working unit's place grows."""
        return np.exp(-places) / self._offset

    def edges(self, fineness: float) -> Floats:
        """As places."""
        places, panels = self._panels_up_to
        kinks = self.life.kinks if len(self.life.kinks) <= _FEW_KINKS else self.life.kinks[-1:]
        fixed = np.unique(self.place(np.minimum([0, self.start, *kinks, math.inf], self.oldest)))
        marks = np.interp(fixed, places, panels)
        counts = np.ceil(np.maximum(np.diff(marks), 0.5) * fineness).astype(int)
        spans = zip(marks[:-1], marks[1:], counts + 1, strict=True)
        between = np.concatenate([np.linspace(*span)[1:-1] for span in spans])
        return np.union1d(fixed, np.interp(between, panels, places))

    @cached_property
    def oldest(self) -> float:
        """Older ages are out of reach or, where repairs age the unit, all alike."""
        life = self.life
        ages = life.typical_age * 2 ** np.arange(0, 900, 1 / 16)
        ages = ages[ages < 1e290]
        if self.factor < 1:
            gathered = life.cumulative_hazard(ages) - life.cumulative_hazard(self.factor * ages)
            is_beyond = ~(gathered < _UNREACHED) | (ages > 1e3 * self._horizon)
        else:
            is_beyond = self._is_alike_beyond(ages) & (ages > max(life.kinks, default=0.0))
            # The hazard may pass through its limit on the way.
            is_beyond = np.logical_and.accumulate(is_beyond[::-1])[::-1]
        return float(min(ages[is_beyond].min(initial=ages[-1]), life.max_age * (1 - 1e-12)))

    @property
    def is_cut_short(self) -> bool:
        """Whether only the horizon keeps a unit whose repairs take age off from getting older."""
        return self.oldest > 1e3 * self._horizon

    @cached_property
    def valid_until(self) -> float:
        """The time within which no unit gets near an oldest age that only floating point sets."""
        if self.factor < 1 or self._is_alike_beyond(np.array([self.oldest]))[0]:
            return self._horizon
        failures = math.log(self.oldest / self._horizon) / math.log(self.factor)
        return min(failures / float(self.life.hazard(self.oldest)) / 4, self._horizon)

    def _is_alike_beyond(self, ages: Floats) -> Flags:
        """Whether the hazard has reached its limit, or is too low for any unit to get further."""
        hazard, horizon = self.life.hazard, self._horizon
        if self.life.limiting_hazard:
            return ~(np.abs(hazard(ages) / self.life.limiting_hazard - 1) > 1e-11)
        earlier = ages * math.exp(-12 * math.log(self.factor))  # twelve failures back
        is_out_of_reach = (earlier > 4 * horizon) & (hazard(earlier) * horizon < 0.1)
        return is_out_of_reach | (ages > 16 * horizon) & (hazard(ages) * horizon < 1e-9)

    @cached_property
    def _panels_up_to(self) -> tuple[Floats, Floats]:
        """Places, and how many panels the ages up to each deserve."""
        life, last = self.life, float(self.place(self.oldest))
        breaks = self.breaks[life.cumulative_hazard(self.breaks) > 1e-9]
        breaks = self.place(thinned(breaks, _MOST_BREAKS))
        places = np.union1d(np.linspace(0, last, 600), np.minimum(breaks, last))
        ages = self.age(places)
        levels, logs = life.cumulative_hazard(ages), np.log(life.hazard(ages))
        # Further on, a unit's age no longer changes with time, only by failures.
        has_limit = life.limiting_hazard and self.factor > 1
        far = self.place(1e3 * life.typical_age if has_limit else 100 * self._horizon)
        beyond = np.maximum(places - far, 0.0)
        needs = [
            (places - beyond) / _WIDEST_PANEL + 2 * np.log1p(beyond / 2 / _WIDEST_PANEL),
            np.interp(places, breaks, np.arange(breaks.size)) / _BREAKS_IN_A_PANEL,
            np.log(np.clip(levels, 1e-14, 1)) / 4,
            np.where(ages > max((*life.kinks, life.typical_age)), logs / 2, np.nan),
        ]
        panels = np.fmax.reduce(np.nan_to_num(np.abs(np.diff(needs)), posinf=0.0))
        return places, np.append(0.0, panels.cumsum())
