"""Who owns which vehicle, and so whose incomes fairness compares."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

from dimasa.routing.plan import FairTo, OwnerProfit, Plan, Route

if TYPE_CHECKING:
    from dimasa.routing.model import Vehicle

_Plan = TypeVar("_Plan", bound=Plan)


def owners_of(vehicles: Iterable["Vehicle"]) -> dict[str, str]:
    """By vehicle id, for the vehicles that name an owner."""
    return {vehicle.id: vehicle.owner for vehicle in vehicles if vehicle.owner}


def carried_by(vehicles: Iterable["Vehicle"]) -> dict[str, float]:
    return {vehicle.id: vehicle.carried for vehicle in vehicles}


@dataclass(frozen=True)
class Ownership:
    """`owners` are by vehicle id. A vehicle that has none is its own owner, under its id.

    `settled` are the incomes of vehicles that a search has no part for. They still count for their owners.
    """

    owners: Mapping[str, str] = field(default_factory=dict, hash=False)
    fair_to: FairTo = FairTo.VEHICLE
    settled: Mapping[str, float] = field(default_factory=dict, hash=False)

    @classmethod
    def of(cls, vehicles: Iterable["Vehicle"], fair_to: FairTo) -> "Ownership":
        return cls(owners_of(vehicles), fair_to)

    def owner_of(self, vehicle: str) -> str:
        return self.owners.get(vehicle, vehicle)

    def earner_of(self, vehicle: str) -> str:
        """Whose income the vehicle's profit is, as fairness counts: its own or its owner's."""
        return self.owner_of(vehicle) if self.fair_to is FairTo.OWNER else vehicle

    def profits(self, routes: Iterable[Route], carried: Mapping[str, float]) -> tuple[OwnerProfit, ...]:
        """In the order of their first vehicles. There are none where owners play no part."""
        if not self.owners and self.fair_to is FairTo.VEHICLE:
            return ()
        owned: dict[str, list[Route]] = {}
        for route in routes:
            owned.setdefault(self.owner_of(route.vehicle), []).append(route)
        return tuple(
            OwnerProfit(
                owner,
                tuple(route.vehicle for route in own),
                sum(route.profit for route in own),
                sum(carried.get(route.vehicle, 0.0) for route in own),
            )
            for owner, own in owned.items()
        )

    def incomes(self, routes: Sequence[Route], carried: Mapping[str, float]) -> dict[str, float]:
        """By earner, for those that have a working vehicle."""
        incomes = {self.earner_of(route.vehicle): 0.0 for route in routes if not route.broken}
        for route in routes:
            if (earner := self.earner_of(route.vehicle)) in incomes:
                incomes[earner] += carried.get(route.vehicle, 0.0) + route.profit
        return incomes

    def worst(self, routes: Sequence[Route], carried: Mapping[str, float]) -> float | None:
        return min(self.incomes(routes, carried).values(), default=None)

    def applied_to(self, plan: _Plan, carried: Mapping[str, float]) -> _Plan:
        """The plan with its owners' sums, and with the worst profit of those whom it is fair to."""
        worst, owners = self.worst(plan.routes, carried), self.profits(plan.routes, carried)
        return replace(plan, worst_profit=worst, fair_to=self.fair_to, owners=owners)
