"""What the two policies share that begin as block replacement and switch to another rule."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.processes.unit_in_service import UnitInService
from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import Event, Kind, Second
from maintopt_core.policies.cycles.renewal_ages import settled_age, wave_ages
from maintopt_core.policies.cycles.sketch import CountsRenewals

_MESH_ERROR = 3e-3  # of a sketch's integrals over the unit in service


@dataclass(frozen=True, kw_only=True)
class BlockFirst(CountsRenewals):
    second = Second.SWITCH_AGE
    switches_without_age = False

    lifetime: Lifetime
    preventive_cost: float
    interim_cost: float

    def interim(self, switch_age: Floats) -> Event:
        """The failures before the switch."""
        endless_rate = np.where(switch_age == math.inf, 1 / self.lifetime.mean, 0.0)
        return Event(Kind.FAILURE, self.interim_cost, self.renewals.count(switch_age), endless_rate)

    def sketch_errors(
        self, age: Floats, second: Floats, rates: Floats, one_of_each: Floats
    ) -> Floats:
        """Only cycles with a failure before the switch are sketched."""
        renewed = self.lifetime.failure_probability(second)
        mesh = _MESH_ERROR * renewed * (rates + one_of_each)
        counts = super().sketch_errors(second, second, rates, one_of_each)
        return counts + np.where(second < age, mesh, 0.0)

    @property
    def in_service(self) -> UnitInService:
        return UnitInService(self.renewals)

    @property
    def search_ages(self) -> Floats:
        return wave_ages(self.lifetime, most_waves=4)

    @property
    def farthest_age(self) -> float:
        return settled_age(self.lifetime)
