"""Profit by the cooperative's agreed rates, which makes it a function of public data.

A vehicle plans as if the rates were its own costs, over customers whose revenues are net of their service.
Each half of a pair is charged at its own stop.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from dimasa.routing.day.stops import Origin, Stop, StopKind, Waypoint
from dimasa.routing.model import (
    ANYWHERE,
    Customer,
    Member,
    Place,
    Problem,
    Tariff,
    Territory,
    UnloadingPlace,
    Vehicle,
)


@dataclass(frozen=True)
class PublicFigures:
    """What a tariff makes public of a vehicle. A route that `ends_anywhere` has no `end`."""

    type: str | None = None
    start: Place | None = None
    end: Place | None = None
    ends_anywhere: bool = False
    unload: tuple[UnloadingPlace, ...] = ()

    @classmethod
    def of(cls, vehicle: Vehicle) -> "PublicFigures":
        is_open = vehicle.end == ANYWHERE
        return cls(vehicle.type, vehicle.start, None if is_open else vehicle.end, is_open, vehicle.unload)

    @property
    def places(self) -> tuple[Place, ...]:
        return self.applied_to(Vehicle("")).own_places

    def applied_to(self, vehicle: Vehicle) -> Vehicle:
        end = ANYWHERE if self.ends_anywhere else self.end
        return replace(vehicle, type=self.type, start=self.start, end=end, unload=self.unload)


@dataclass(frozen=True)
class Costing:
    """All that one vehicle's profits depend on, besides the territory."""

    tariff: Tariff
    figures: PublicFigures = field(default_factory=PublicFigures)

    def applied_to(self, vehicle: Vehicle) -> Vehicle:
        """With none of its own costs left. Paid time would change its timetable, so that goes too."""
        return replace(
            self.figures.applied_to(vehicle),
            cost_per_distance=self.tariff.cost_per_distance,
            fixed_cost=self.tariff.fixed_cost,
            cost_per_time=0.0,
        )

    def service_cost(self, customer: Customer, kind: StopKind = StopKind.SERVICE) -> float:
        """Of one stop, and so of one half of a pair."""
        half = customer.pickup if kind is StopKind.PICKUP and customer.pickup else customer
        return self.tariff.cost_per_service_time * half.service

    def net_territory(self, territory: Territory, on_board: Collection[str] = ()) -> Territory:
        """The pickups of the orders `on_board` have been charged already."""
        rate = self.tariff.cost_per_service_time
        return _net_territory(territory, rate, frozenset(on_board)) if rate else territory

    def net_origin(self, origin: Origin) -> Origin:
        """A pickup pays nothing, so the revenue of its waypoint is less than nothing."""
        return replace(origin, behind=tuple(map(self._net_waypoint, origin.behind)))

    def with_service_costs(self, stops: Iterable[Stop], territory: Territory) -> tuple[Stop, ...]:
        customers = {customer.id: customer for customer in territory.customers}
        return tuple(
            replace(stop, service_cost=self.service_cost(customers[stop.at], stop.kind))
            if stop.at and stop.kind.is_work
            else stop
            for stop in stops
        )

    def _net_waypoint(self, waypoint: Waypoint) -> Waypoint:
        if not (customer := waypoint.customer):
            return waypoint
        pay = 0.0 if waypoint.kind is StopKind.PICKUP else customer.revenue
        net = replace(customer, revenue=pay - self.service_cost(customer, waypoint.kind))
        return replace(waypoint, customer=net)


@lru_cache(maxsize=4)
def _net_territory(territory: Territory, rate: float, on_board: frozenset[str]) -> Territory:
    """Vehicles in one process share their matrices only if they have the very same territory."""
    customers = (
        replace(c, revenue=c.revenue - rate * (c.service if c.id in on_board else c.whole_service))
        for c in territory.customers
    )
    return replace(territory, customers=tuple(customers))


@dataclass(frozen=True)
class FleetTariff:
    """The rates `by_type`, the `general` ones for any other vehicle, and the `vehicles`' figures by id.

    A vehicle that is not listed has no type, and starts and ends at the depot.
    """

    general: Tariff | None = None
    by_type: tuple[tuple[str, Tariff], ...] = ()
    vehicles: tuple[tuple[str, PublicFigures], ...] = ()

    @property
    def places(self) -> tuple[Place, ...]:
        return tuple(place for _, figures in self.vehicles for place in figures.places)

    def rates_for(self, vehicle_type: str | None) -> Tariff | None:
        return next((rates for name, rates in self.by_type if name == vehicle_type), self.general)

    def figures_of(self, vehicle: str) -> PublicFigures:
        return self._figures.get(vehicle, PublicFigures())

    def with_vehicle(self, vehicle: str, figures: PublicFigures) -> "FleetTariff":
        return replace(self, vehicles=tuple((self._figures | {vehicle: figures}).items()))

    def costing(self, member: Member) -> Costing:
        """The listed type chooses the rates. A newcomer has stated one too, which its entry must repeat."""
        figures = self.figures_of(member.id)
        rates = self.rates_for(figures.type)
        assert rates, "a vehicle without rates is refused before it takes part"
        return Costing(rates, replace(figures, type=member.type))

    def costings(self, members: Mapping[str, Member]) -> dict[str, Costing]:
        """Under the keys of the `members`."""
        return {key: self.costing(member) for key, member in members.items()}

    @cached_property
    def _figures(self) -> dict[str, PublicFigures]:
        return dict(self.vehicles)


def has_tariff(problem: Problem) -> bool:
    return problem.tariff is not None or bool(problem.tariffs)


def fleet_tariff(problem: Problem) -> FleetTariff | None:
    if not has_tariff(problem):
        return None
    vehicles = tuple((vehicle.id, PublicFigures.of(vehicle)) for vehicle in problem.vehicles)
    return FleetTariff(problem.tariff, tuple(sorted(problem.tariffs.items())), vehicles)


def costing_in(problem: Problem, vehicle: Vehicle) -> Costing | None:
    """None without a tariff for it."""
    rates = problem.tariffs.get(vehicle.type or "", problem.tariff)
    return Costing(rates, PublicFigures.of(vehicle)) if rates else None


def as_planned(problem: Problem, vehicle: Vehicle) -> tuple[Vehicle, Territory]:
    """The vehicle and the territory from which its route rules give the profit that counts."""
    if costing := costing_in(problem, vehicle):
        return costing.applied_to(vehicle), costing.net_territory(problem.territory)
    return vehicle, problem.territory


def at_tariff(problem: Problem) -> Problem:
    """With the tariff's rates in place of the vehicles' own costs, if it has one."""
    costings = ((vehicle, costing_in(problem, vehicle)) for vehicle in problem.vehicles)
    return replace(problem, vehicles=tuple(c.applied_to(v) if c else v for v, c in costings))
