"""What fairness costs."""

from dataclasses import dataclass, replace

from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Plan, Status
from dimasa.routing.pool import settled


@dataclass(frozen=True)
class Comparison:
    """Two plans of one problem: the `fair` one, and one that was made for the objective `total`.

    Under a tariff it `shows_pool` too. If it `chooses_pool`, that is the plan to drive, and else the fair
    one.
    """

    fair: Plan
    for_total: Plan
    shows_pool: bool = False
    chooses_pool: bool = False

    @property
    def pool(self) -> Plan | None:
        return settled(self._for_pool) if self.shows_pool or self.chooses_pool else None

    @property
    def chosen(self) -> Plan:
        return settled(self._for_pool) if self.chooses_pool else self.fair

    @property
    def most_profitable(self) -> Plan:
        """The fair plan itself, if the other serves no more mandatory customers and earns no more."""
        fair, other = self.fair, self.for_total
        richer = other.total_profit > fair.total_profit + TOLERANCE
        return other if richer or _mandatory_unserved(other) < _mandatory_unserved(fair) else fair

    @property
    def given_up(self) -> float:
        return self.most_profitable.total_profit - self.fair.total_profit

    @property
    def like_for_like(self) -> bool:
        """Whether both plans have the same vehicles at work and serve as many mandatory customers."""
        return _alike(self.fair, self.most_profitable)

    @property
    def total_proved(self) -> bool:
        """Whether no plan earns the fleet more than `most_profitable`."""
        proved = self.for_total.status is Status.OPTIMAL and not self.for_total.levels_proved
        return proved and _alike(self.for_total, self.most_profitable)

    @property
    def total_bound(self) -> float | None:
        """For the plans that serve as many mandatory customers as `most_profitable`."""
        return self.for_total.total_bound if _alike(self.for_total, self.most_profitable) else None

    @property
    def worst_proved(self) -> bool:
        """Whether every plan leaves some member with no more than the fair plan's worst-off has."""
        worst, bound = self.fair.worst_profit, self.fair.worst_bound
        return worst is not None and bound is not None and bound <= worst + TOLERANCE

    @property
    def _for_pool(self) -> Plan:
        """What is proved of the fair plan's routes does not speak of a pool."""
        if self.most_profitable is self.for_total or self.total_proved:
            return self.for_total
        return replace(self.fair, status=Status.FEASIBLE, worst_bound=None, levels_proved=0)


def _mandatory_unserved(plan: Plan) -> int:
    return sum(entry.mandatory for entry in plan.unserved)


def _alike(one: Plan, other: Plan) -> bool:
    working = [{route.vehicle for route in plan.routes if not route.broken} for plan in (one, other)]
    return working[0] == working[1] and _mandatory_unserved(one) == _mandatory_unserved(other)
