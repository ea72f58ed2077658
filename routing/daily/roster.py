"""A standing fleet's members, and the day that they and the orders make."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.model import Problem


@dataclass(frozen=True)
class Roster:
    """The `fleet` has no customers. `addresses` are by id, and may also name former members."""

    fleet: Problem
    addresses: Mapping[str, str]

    @property
    def members(self) -> dict[str, str]:
        """Their addresses, by id."""
        return {vehicle.id: self.addresses[vehicle.id] for vehicle in self.fleet.vehicles}

    def member_at(self, address: str) -> str | None:
        return next((member for member, own in self.members.items() if own == address), None)

    def with_orders(self, orders: PublicProblem, name: str, absent: Collection[str]) -> Problem:
        given, fleet = orders.problem(), self.fleet
        return replace(
            fleet,
            territory=given.territory,
            vehicles=tuple(vehicle for vehicle in fleet.vehicles if vehicle.id not in absent),
            name=", ".join(filter(None, (fleet.name, name))),
            details=given.details,
            units=given.units,
            load_names=given.load_names,
        )
