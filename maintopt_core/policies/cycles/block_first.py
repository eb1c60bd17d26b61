"""What the two policies share that begin as block replacement and switch to another rule."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.renewals import Renewals
from maintopt_core.lifetimes.processes.unit_in_service import UnitInService
from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import Event, Kind, Policy, Second
from maintopt_core.policies.cycles.renewal_ages import settled_age, wave_ages


@dataclass(frozen=True, kw_only=True)
class BlockFirst(Policy):
    second = Second.SWITCH_AGE
    switches_without_age = False

    lifetime: Lifetime
    preventive_cost: float
    interim_cost: float

    def interim(self, switch_age: Floats) -> Event:
        """The failures before the switch."""
        endless_rate = np.where(switch_age == math.inf, 1 / self.lifetime.mean, 0.0)
        return Event(
            Kind.FAILURE, self.interim_cost, self._renewals.count(switch_age), endless_rate
        )

    @cached_property
    def in_service(self) -> UnitInService:
        return UnitInService(self.lifetime)

    @property
    def search_ages(self) -> Floats:
        return wave_ages(self.lifetime, most_waves=4)

    @property
    def farthest_age(self) -> float:
        return settled_age(self.lifetime)

    @cached_property
    def _renewals(self) -> Renewals:
        return Renewals(self.lifetime)
