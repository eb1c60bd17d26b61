"""Nakagawa's model 2."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import Cycle, Event, Kind
from maintopt_core.policies.cycles.block_first import BlockFirst
from maintopt_core.policies.cycles.renewing import RenewsEveryFailure
from maintopt_core.policies.play import NEW, Failure, Response


@dataclass(frozen=True, kw_only=True)
class BlockThenAge(RenewsEveryFailure, BlockFirst):
    """Fit a new unit at each failure until the switch age, then start afresh at the next failure or
    at the age."""

    name = "block_then_age"
    aliases = ("model2",)

    failure_cost: float

    def cycle(self, age: Floats, second: Floats) -> Cycle:
        life, interim = self.lifetime, self.interim(second)
        is_block = second == age
        failed = np.where(is_block, 0.0, life.failure_probability(age))
        length = np.where(age == math.inf, life.mean * (1 + interim.count), life.mtgo(age))
        length[is_block] = age[is_block]
        mixed = (second > 0) & ~is_block & (age < math.inf)
        if mixed.any():
            failed[mixed], length[mixed] = self.in_service.until_failure(
                second[mixed], age[mixed], interim.count[mixed]
            )
        planned = Event(Kind.PREVENTIVE, self.preventive_cost, 1 - failed)
        return Cycle(length, (planned, Event(Kind.FAILURE, self.failure_cost, failed), interim))

    def on_failure(self, failure: Failure) -> Response:
        is_late = failure.time > failure.decision
        return Response(self.interim_cost, NEW).unless(is_late, self.failure_cost)
