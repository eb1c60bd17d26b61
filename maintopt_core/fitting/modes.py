"""Competing failure modes: each is fitted with the others' failures as suspensions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt_core.fitting.estimate import Estimate
from maintopt_core.fitting.estimation import fit_family
from maintopt_core.fitting.observations import Observations, Tally
from maintopt_core.fitting.surface import Surface
from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.families import Exponential
from maintopt_core.lifetimes.systems import k_out_of_n
from maintopt_core.outcomes import InputError, NoAnswerError

MAX_MODES = 30


@dataclass(frozen=True)
class Mode:
    name: str
    fit: Estimate
    why_constant: str = ""
    """Why it has only a constant failure rate, and not the family that was asked for."""


@dataclass(frozen=True, eq=False)
class ModesFit(Estimate):
    name: str
    modes: list[Mode]
    """The commonest first."""
    log_likelihood: float
    """Of the ages and the modes together."""
    failures: int
    suspensions: int

    @property
    def family(self) -> str:
        return self.name

    @cached_property
    def lifetime(self) -> Lifetime:
        return _in_series([mode.fit.lifetime for mode in self.modes])

    @property
    def parameters(self) -> dict[str, float]:
        return {
            f"{name}_{number}": value
            for number, mode in enumerate(self.modes, 1)
            for name, value in mode.fit.parameters.items()
        }

    @property
    def free(self) -> list[str]:
        return [f"{name}_{at}" for at, mode in enumerate(self.modes, 1) for name in mode.fit.free]

    def bound(self, name: str, side: int, confidence: float) -> float:
        own, _, number = name.rpartition("_")
        return self.modes[int(number) - 1].fit.bound(own, side, confidence)

    @cached_property
    def surface(self) -> Surface:
        return Surface.joined([mode.fit.surface for mode in self.modes], _in_series)

    @property
    def likeliest(self) -> Estimate:
        return self.modes[0].fit.likeliest if len(self.modes) == 1 else self


def fit_modes(
    data: Observations,
    failures: Mapping[str, Tally],
    fit: Callable[[Observations], Estimate],
    location: float = 0.0,
) -> ModesFit:
    """`failures` share out the data's. A mode that `fit` cannot take keeps a constant rate."""
    if len(data.spans.counts):
        raise InputError(
            "modes=TRUE suspends a unit at the age when another mode failed it, but some failures "
            "are known only to lie between two ages; give exact ages, or fit without modes."
        )
    if not data.failures:
        raise NoAnswerError("The data hold no failures, so they have no modes; check the status.")
    failing = {name: own for name, own in failures.items() if len(own.ages)}
    if len(failing) > MAX_MODES:
        raise InputError(
            f"data has {len(failing):,} failure modes, and up to {MAX_MODES} can be fitted; "
            "group them, or name another column in mode_column."
        )

    def mode(name: str, own: Tally) -> Mode:
        alone = _against_the_others(data, own)
        try:
            found = fit(alone)
        except NoAnswerError as error:
            why = "One failure is too few." if alone.failures == 1 else str(error)
        else:
            if len(found.free) < 2 or alone.failures > 1:
                return Mode(name, found)
            why = "One failure is too few."
        return Mode(name, fit_family(alone, Exponential, location=location), why)

    modes = [mode(name, own) for name, own in failing.items()]
    modes.sort(key=lambda each: (-each.fit.failures, each.name.casefold()))
    asked = [each for each in modes if not each.why_constant] or modes
    family = " and ".join(dict.fromkeys(each.fit.family for each in asked))
    log_likelihood = sum(each.fit.log_likelihood for each in modes)
    return ModesFit(family, modes, log_likelihood, data.failures, data.suspensions)


def _against_the_others(data: Observations, own: Tally) -> Observations:
    others = data.exact.counts.copy()
    others[np.searchsorted(data.exact.ages, own.ages)] -= own.counts
    running = Tally.of(
        np.append(data.running.ages, data.exact.ages[others > 0]),
        np.append(data.running.counts, others[others > 0]),
    )
    return Observations(own, data.spans, running, data.entries)


def _in_series(lives: list[Lifetime]) -> Lifetime:
    return k_out_of_n(lives, len(lives)) if lives[1:] else lives[0]
