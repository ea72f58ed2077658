"""Each vehicle's day, stop by stop, in one form for a plan and for a day report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from dimasa.routing.checking.history import History
from dimasa.routing.day.report import DayReport, DayRoute
from dimasa.routing.day.stops import Origin, Stop, StopKind, drives
from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle
from dimasa.routing.plan import Plan, Route
from dimasa.routing.stated import StatedPlan
from dimasa.routing.travel import travel_matrices
from dimasa.routing.vehicle.timetable import timetable


def unloading_name(position: int) -> str:
    return f"unloading place {position + 1}"


@dataclass(frozen=True)
class Call:
    """The vehicle `leaves` the stop before, `arrives`, waits until `start`, and is done when it `ends`.

    Only a service has a `number`. `distance` is from the `place` before. A break is no drive and so has no
    `place`, though it may be taken at a `customer`. `unloading` is the position of such a place among the
    vehicle's. A coordinator does not know where that is.
    """

    kind: StopKind
    customer: Customer | None
    number: int | None
    place: Place | None
    leaves: float
    arrives: float
    start: float
    ends: float
    distance: float | None = None
    unloading: int | None = None

    @property
    def unloading_name(self) -> str:
        return "" if self.unloading is None else unloading_name(self.unloading)


@dataclass(frozen=True)
class Itinerary:
    """A day report gives no `distance`: where a vehicle starts and ends may be its owner's secret."""

    vehicle: Vehicle
    route: Route
    origin: Place
    calls: tuple[Call, ...]
    distance: float | None

    @property
    def served(self) -> list[Customer]:
        return [call.customer for call in self.calls if call.customer and call.number]

    @property
    def places(self) -> list[Place]:
        return [self.origin, *(call.place for call in self.calls if call.place)]

    @property
    def revenue(self) -> float:
        return sum(customer.revenue for customer in self.served)

    @property
    def costs(self) -> float:
        return self.revenue - self.route.profit

    @property
    def bonus(self) -> float:
        return self.route.bonus if isinstance(self.route, DayRoute) else 0.0

    @property
    def departs(self) -> float | None:
        return self.calls[0].leaves if self.calls else None

    @property
    def returns(self) -> float | None:
        return self.calls[-1].start if self.calls and self.calls[-1].kind is StopKind.END else None


def as_events_left(problem: Problem, plan: Plan) -> Problem:
    """The problem with the customers and the vehicles that a day report tells of."""
    if not isinstance(plan, DayReport):
        return problem
    stated = StatedPlan.of(plan)
    return replace(History(problem, stated.told, stated).problem, details=problem.details)


def itineraries(problem: Problem, plan: Plan) -> tuple[Itinerary, ...]:
    """Raises `ValueError` for a plan that is not one of `problem`."""
    customers = {customer.id: customer for customer in problem.territory.customers}
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    named = [*(id_ for route in plan.routes for id_ in route.customers), *(u.customer for u in plan.unserved)]
    if unknown := [id_ for id_ in named if id_ not in customers]:
        raise ValueError(f"{unknown[0]} is not one of its customers")
    # A member who enrols in a deployment is in the day's report, but not in its problem.
    return tuple(
        _itinerary(vehicles.get(route.vehicle, Vehicle(route.vehicle)), route, problem.territory, customers)
        for route in plan.routes
    )


def _itinerary(
    vehicle: Vehicle, route: Route, territory: Territory, customers: Mapping[str, Customer]
) -> Itinerary:
    origin = vehicle.start or territory.depot
    own_places: dict[int | None, Place] = {None: vehicle.end or territory.depot}
    own_places |= {position: at.place for position, at in enumerate(vehicle.unload)}
    if isinstance(route, DayRoute):
        return Itinerary(vehicle, route, origin, tuple(_calls(route.stops, own_places, customers)), None)
    # A territory of just these stops keeps the matrices small, however large the problem.
    own = replace(territory, customers=tuple(customers[id_] for id_ in route.customers))
    calls = list(_calls(timetable(vehicle, own, Origin(), route.customers), own_places, customers))
    distances, _ = travel_matrices(territory, [origin, *(call.place for call in calls if call.place)])
    legs: list[float] = distances.diagonal(1).tolist()
    ahead = iter(legs)
    measured = tuple(replace(call, distance=next(ahead)) if call.place else call for call in calls)
    return Itinerary(vehicle, route, origin, measured, sum(legs))


def _calls(
    stops: Sequence[Stop], own_places: Mapping[int | None, Place], customers: Mapping[str, Customer]
) -> Iterator[Call]:
    numbers, driven = count(1), set(drives(stops))
    for stop in stops:
        customer = None if stop.at is None else customers[stop.at]
        place = customer.place if customer else own_places.get(stop.unloading)
        times = stop.leaves, stop.arrives, stop.start, stop.start
        call = Call(stop.kind, customer, None, place, *times, unloading=stop.unloading)
        if customer and stop.kind is StopKind.SERVICE:
            yield replace(call, number=next(numbers), ends=stop.start + customer.service)
        elif stop.kind is StopKind.BREAK:
            if replace(stop, kind=StopKind.VISIT) in driven:
                yield replace(call, kind=StopKind.VISIT)
            yield replace(call, place=None, ends=stop.start + stop.duration)
        else:
            yield replace(call, ends=stop.start + stop.duration)
