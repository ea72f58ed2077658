"""Each vehicle's day, stop by stop, in one form for a plan and for a day report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import count

from dimasa.routing.checking.history import History
from dimasa.routing.day.report import DayReport, DayRoute
from dimasa.routing.day.stops import Origin, Stop, StopKind, drives, on_board_after
from dimasa.routing.margin import Margin
from dimasa.routing.model import ANYWHERE, Customer, Place, Problem, Territory, Vehicle, total_of
from dimasa.routing.plan import Plan, Route
from dimasa.routing.stated import StatedPlan
from dimasa.routing.steps import StepKind
from dimasa.routing.tariff import at_tariff
from dimasa.routing.vehicle.timetable import timetable
from dimasa.routing.wording import stop_name


def unloading_name(position: int) -> str:
    return f"unloading place {position + 1}"


@dataclass(frozen=True)
class ScheduledStop:
    """The vehicle `leaves` the stop before, `arrives`, waits until `start`, and is done when it `ends`.

    Only a service and a pickup have a `number`. `distance` is from the `place` before. A break is no drive
    and so has no `place`, though it may be taken at a `customer`. `unloading` is the position of such a place
    among the vehicle's. A coordinator does not know where that is. A day report also says when the start was
    `planned`, how `late` it came, and what a failed try `paid`.

    A stop of any kind may be `at_pickup`. Either half of a pair has the `load` that pairs have on board
    after it. The goods of the pairs that were `left` here stayed for another vehicle to fetch.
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
    planned: float | None = None
    late: float = 0.0
    paid: float | None = None
    _: KW_ONLY
    at_pickup: bool = False
    load: tuple[float, ...] | None = None
    left: tuple[str, ...] = ()
    has_moved: bool = False
    """This half of a pair was given another place afterwards."""

    @property
    def half(self) -> Customer | None:
        """The customer with the place, the windows and the service of this stop."""
        if not (self.customer and self.customer.pickup and self.at_pickup):
            return self.customer
        return replace(self.customer.at_pickup, place=self.place or self.customer.pickup.place)

    @property
    def step(self) -> StepKind | None:
        """Which half of a pair it is at."""
        if self.at_pickup:
            return StepKind.PICKUP
        return StepKind.SERVICE if self.customer and self.customer.pickup else None

    @property
    def name(self) -> str:
        return stop_name(self.customer.id, self.step) if self.customer else self.unloading_name

    @property
    def unloading_name(self) -> str:
        return "" if self.unloading is None else unloading_name(self.unloading)


@dataclass(frozen=True)
class RouteSchedule:
    """In a day report, a vehicle of the first release has told no `distance`."""

    vehicle: Vehicle
    route: Route
    origin: Place
    stops: tuple[ScheduledStop, ...]
    distance: float | None

    @property
    def served(self) -> list[Customer]:
        return [stop.customer for stop in self.stops if stop.customer and stop.kind is StopKind.SERVICE]

    @property
    def is_open(self) -> bool:
        return self.vehicle.end == ANYWHERE

    @property
    def places(self) -> list[Place]:
        return [self.origin, *(stop.place for stop in self.stops if stop.place)]

    @property
    def revenue(self) -> float:
        return sum(c.revenue for c in self.served) + sum(stop.paid or 0.0 for stop in self.stops)

    @property
    def costs(self) -> float:
        return self.revenue - self.route.profit

    @property
    def bonus(self) -> float:
        return self.route.bonus if isinstance(self.route, DayRoute) else 0.0

    @property
    def departs(self) -> float | None:
        return self.stops[0].leaves if self.stops else None

    @property
    def returns(self) -> float | None:
        return self.stops[-1].start if self.stops and self.stops[-1].kind is StopKind.END else None


def as_events_left(problem: Problem, plan: Plan) -> Problem:
    """The problem with the customers and the vehicles that a day report tells of."""
    if not isinstance(plan, DayReport):
        return problem
    stated = StatedPlan.of(plan)
    details = {**problem.details, **{customer: dict(given) for customer, given in plan.details}}
    return replace(History(problem, stated.told, stated).problem, details=details)


def schedules(problem: Problem, plan: Plan) -> tuple[RouteSchedule, ...]:
    """Raises `ValueError` for a plan that is not one of `problem`."""
    customers = {customer.id: customer for customer in problem.territory.customers}
    vehicles = {vehicle.id: vehicle for vehicle in at_tariff(problem).vehicles}
    named = [*(id_ for route in plan.routes for id_ in route.sequence), *(u.customer for u in plan.unserved)]
    if unknown := [id_ for id_ in named if id_ not in customers]:
        raise ValueError(f"{unknown[0]} is not one of its customers")
    # A member who enrols in a deployment is in the day's report, but not in its problem.
    driven = ((vehicles.get(route.vehicle, Vehicle(route.vehicle)), route) for route in plan.routes)
    margin = Margin.of(plan)
    return tuple(_route_schedule(v, route, problem.territory, customers, margin) for v, route in driven)


def _route_schedule(
    vehicle: Vehicle, route: Route, territory: Territory, customers: Mapping[str, Customer], margin: Margin
) -> RouteSchedule:
    origin = vehicle.start or territory.depot
    own_places: dict[int | None, Place] = {None: vehicle.end or territory.depot}
    own_places |= {position: at.place for position, at in enumerate(vehicle.unload)}
    if isinstance(route, DayRoute):
        made = tuple(_scheduled(route.stops, origin, own_places, customers))
        return RouteSchedule(vehicle, route, origin, made, route.distance)
    # A territory of just these stops keeps the matrices small, however large the problem.
    own = replace(territory, customers=tuple(margin.kept_at(customers[id_]) for id_ in route.customers))
    planned = timetable(vehicle, own, Origin(), route.sequence)
    stops = tuple(_scheduled(planned, origin, own_places, customers))
    return RouteSchedule(vehicle, route, origin, stops, sum(stop.distance or 0.0 for stop in stops))


def _scheduled(
    stops: Sequence[Stop],
    last: Place,
    own_places: Mapping[int | None, Place],
    customers: Mapping[str, Customer],
) -> Iterator[ScheduledStop]:
    numbers, driven = count(1), set(drives(stops))
    behind: float | None = 0.0
    for position, stop in enumerate(stops):
        customer = None if stop.at is None else customers[stop.at]
        half, is_work = (
            stop.half_of(customer) if customer and customer.pickup else customer,
            stop.kind.is_work,
        )
        place = half.place if half else own_places.get(stop.unloading)
        place = last if place == ANYWHERE else place
        last = place or last
        start = stop.start if stop.began is None else stop.began
        work = half.service if half and is_work else stop.duration
        times = stop.leaves, stop.arrives, start, start + work if stop.ended is None else stop.ended
        leg = None if stop.distance is None or behind is None else stop.distance - behind
        facts = stop.unloading, stop.planned, stop.late, stop.paid
        scheduled = ScheduledStop(
            stop.kind, customer, None, place, *times, leg, *facts, at_pickup=stop.at_pickup
        )
        if scheduled.step and is_work:
            # What is left here was still on board when the work was done.
            goods = on_board_after([*stops[:position], replace(stop, left=())])
            scheduled = replace(scheduled, load=total_of(customers[id_].demand for id_ in goods))
        if stop.left or stop.place:
            scheduled = replace(scheduled, left=stop.left, has_moved=bool(stop.place))
        if stop.kind is not StopKind.BREAK:
            behind = stop.distance
            yield replace(scheduled, number=next(numbers)) if is_work else scheduled
            continue
        if replace(stop, kind=StopKind.VISIT) in driven:
            behind = stop.distance
            yield replace(scheduled, kind=StopKind.VISIT, ends=start)
        yield replace(scheduled, place=None, distance=None)
