"""A standing fleet's members, and the day that they and the orders make."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.day.events import Enrolment
from dimasa.routing.model import Problem
from dimasa.routing.tariff import PublicFigures, has_tariff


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

    def completed(self, enrolment: Enrolment) -> Enrolment:
        """A member who is called in on a day off has the owner and the public figures that it always has."""
        for vehicle in self.fleet.vehicles:
            if vehicle.id == enrolment.vehicle:
                figures = (
                    PublicFigures.of(vehicle.with_places(lambda place: place.point))
                    if has_tariff(self.fleet)
                    else None
                )
                return replace(
                    enrolment, owner=enrolment.owner or vehicle.owner, figures=enrolment.figures or figures
                )
        return enrolment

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
