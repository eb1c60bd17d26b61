"""The search's bounds for a policy that puts in a new unit at every failure."""

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.numerics.arrays import Floats
from maintopt_core.policies.contract import Policy
from maintopt_core.policies.cycles.renewal_ages import renewing_floor
from maintopt_core.policies.models.age import Age


class RenewsEveryFailure:
    """Stands first among a policy's bases; the policy has these fields."""

    lifetime: Lifetime
    preventive_cost: float
    failure_cost: float
    interim_cost: float

    @property
    def yardstick(self) -> Policy:
        """Every unit is in effect replaced at an age."""
        failure = min(self.interim_cost, self.failure_cost)
        return Age(
            lifetime=self.lifetime, preventive_cost=self.preventive_cost, failure_cost=failure
        )

    def cost_floor(self, age: Floats, second: Floats) -> Floats:
        failure = min(self.interim_cost, self.failure_cost)
        return renewing_floor(self.lifetime, age, self.preventive_cost, failure)
