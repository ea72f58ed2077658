"""A problem as a coordinator may know it, in a form that can be sent and stored."""

from dataclasses import dataclass, replace

from dimasa.routing.day.events import Details, details_in
from dimasa.routing.model import Customer, Member, Problem, Territory, Vehicle
from dimasa.routing.ownership import owners_of
from dimasa.routing.tariff import FleetTariff, fleet_tariff


@dataclass(frozen=True)
class PublicProblem:
    """`owners` are by vehicle, and `details` by customer. Orders alone have no `members`."""

    territory: Territory
    members: tuple[Member, ...] = ()
    owners: tuple[tuple[str, str], ...] = ()
    tariff: FleetTariff | None = None
    details: tuple[tuple[str, Details], ...] = ()
    name: str = ""
    open_fleet: bool = False
    units: tuple[tuple[str, str], ...] = ()
    load_names: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> "PublicProblem":
        return cls(
            problem.territory,
            tuple(vehicle.member for vehicle in problem.vehicles),
            tuple(owners_of(problem.vehicles).items()),
            fleet_tariff(problem),
            details_in(problem),
            problem.name,
            problem.open_fleet,
            tuple(problem.units.items()),
            problem.load_names,
        )

    def problem(self) -> Problem:
        """Its vehicles have the default of every private figure."""
        owners, tariff = dict(self.owners), self.tariff
        vehicles = [Vehicle(m.id, m.type, m.carried, owner=owners.get(m.id)) for m in self.members]
        return Problem(
            self.territory,
            tuple(tariff.figures_of(v.id).applied_to(v) if tariff else v for v in vehicles),
            self.name,
            {customer: dict(given) for customer, given in self.details},
            self.open_fleet,
            tariff.general if tariff else None,
            dict(tariff.by_type) if tariff else {},
            units=dict(self.units),
            load_names=self.load_names,
        )

    @property
    def customers(self) -> dict[str, Customer]:
        return {customer.id: customer for customer in self.territory.customers}

    def with_customer(self, customer: Customer, details: Details | None = None) -> "PublicProblem":
        """In the place of the one with its id, or else as the last. Without `details`, those stay."""
        customers = tuple((self.customers | {customer.id: customer}).values())
        every = dict(self.details) | ({} if details is None else {customer.id: details})
        return replace(
            self, territory=replace(self.territory, customers=customers), details=tuple(every.items())
        )
